//! Words for what the solver found: why there is no fit, or what it had to assume.

mod anchoring;
mod in_line;
mod loose;
mod remarks;
mod ways_out;

use std::collections::HashSet;

pub use remarks::remarks;

use super::case::Case;
use super::{Findings, Remedy};
use crate::feedback::{Choice, Diagnostic, count, list, plural};
use crate::lsq;
use crate::network::model::{Extra, Model, State};
use crate::network::solve::misfit::{Coincidence, misfits};
use crate::network::solve::{Failure, Resection, Undetermined};
use crate::project::{Project, StationId};
use crate::units::{Quantity, trimmed};

/// Adds the errors for a job that has no fit, with the ways round them.
pub fn report(job: &Case, failure: &Failure, findings: &mut Findings) {
    let (project, model, remedies) = (&job.project, &*job.model, &mut findings.remedies);
    let leader = findings.explanations.first().filter(|leader| leader.is_confirmed);
    let mut is_about_loose = !matches!(failure, Failure::Coincident(_) | Failure::Equations(_));
    let errors = match failure {
        Failure::Unplaced(stations) => vec![unplaced(model, stations)],
        Failure::Coincident(coincidence) => vec![coincident(project, model, coincidence)],
        Failure::Undetermined(open) => undetermined(project, model, open, remedies),
        Failure::Loose(null_space) => loose::loose_stations(project, null_space, remedies),
        Failure::Ambiguous(stations) => vec![ambiguous(model, stations)],
        Failure::Equations(error) => vec![of_equations(project, model, error)],
        Failure::NotConverged { restless } => match in_line::distances_in_line(job, restless, remedies) {
            // The rows that miss the start are only where a mistake happens to show.
            None if let Some(leader) = leader => {
                is_about_loose = false;
                vec![gave_up(project).with_stations(model.names(leader.stations()))]
            }
            None => vec![not_converged(project, model, &job.start)],
            Some(errors) => errors,
        },
    };
    for error in errors.iter().filter(|error| is_about_loose && error.observations.is_empty()) {
        let stations = error.stations().filter_map(|name| project.station_named(name)).collect();
        remedies.extend(ways_out::leave_out(project, model, stations));
    }
    findings.diagnostics.splice(..0, errors);
}

fn gave_up(project: &Project) -> Diagnostic {
    let iterations = count(project.settings().max_iterations as usize, "iteration");
    Diagnostic::error(format!(
        "The adjustment did not converge in {iterations}. A mistake was found that accounts for that."
    ))
}

/// Names all that is loose at once, and nothing twice.
fn undetermined(project: &Project, model: &Model, open: &Undetermined, remedies: &mut Vec<Remedy>) -> Vec<Diagnostic> {
    let on_circle = |resection: &Resection| {
        let message = on_the_circle(model.name(resection.station), &list(model.names(&resection.targets)));
        Diagnostic::error(message).with_stations(model.names(&[resection.station]))
    };
    let mut errors: Vec<Diagnostic> = open.on_danger_circle.iter().map(on_circle).collect();
    errors.extend(anchoring::unanchored_parts(model, &open.datum).into_iter().filter(Diagnostic::is_error));
    let named: HashSet<_> = errors.iter().flat_map(|error| error.stations.clone()).collect();
    let observed = model.nodes.values().filter(|node| !node.used.is_empty()).count();
    // An error about the whole network says nothing of a station that is loose within it.
    let is_of_whole = named.len() + 1 >= observed && named.len() > 3;
    let is_news = |error: &Diagnostic| is_of_whole || !error.stations.iter().all(|name| named.contains(name));
    let loose = open.null_space.iter().flat_map(|null_space| loose::loose_stations(project, null_space, remedies));
    errors.extend(loose.filter(is_news));
    errors.extend(errors.is_empty().then(|| ambiguous(model, &open.ambiguous)));
    errors
}

fn on_the_circle(name: &str, targets: &str) -> String {
    format!(
        "{name} is a resection on the danger circle through {targets}, so it can move along that circle. \
         Add a distance, or a direction to a station off the circle."
    )
}

fn about_rows(diagnostic: Diagnostic, model: &Model, rows: &[usize]) -> Diagnostic {
    diagnostic.with_stations(model.names(&model.stations_of(rows))).with_observations(model.slots(rows))
}

fn unplaced(model: &Model, stations: &[StationId]) -> Diagnostic {
    let names = list(model.names(stations));
    let message = format!("A design needs to know where its stations will be. Give coordinates to {names}.");
    Diagnostic::error(message).with_stations(model.names(stations))
}

fn coincident(project: &Project, model: &Model, coincidence: &Coincidence) -> Diagnostic {
    let [first, second] = coincidence.ends[0].map(|station| model.name(station));
    let message = format!(
        "{first} and {second} coincide: they have the same coordinates, so the {} between them has no direction. \
         Correct the coordinates, or merge the two if they are one point.",
        model.describe(project, &coincidence.rows[..1]),
    );
    Diagnostic::error(message)
        .with_stations(model.names(&coincidence.stations()))
        .with_observations(model.slots(&coincidence.rows))
}

fn ambiguous(model: &Model, stations: &[StationId]) -> Diagnostic {
    let message = format!(
        "{} {} observations equally well in more than one place, such as on either side of a line. \
         Give rough coordinates, or add an observation that tells the places apart.",
        list(model.names(stations)),
        plural(stations.len(), "fits its", "fit their"),
    );
    Diagnostic::error(message).with_stations(model.names(stations))
}

fn of_equations(project: &Project, model: &Model, error: &lsq::Error) -> Diagnostic {
    match error {
        lsq::Error::Cancelled(_) | lsq::Error::TooLarge | lsq::Error::TooManyConditions(..) => Diagnostic::error(error),
        lsq::Error::Singular => {
            let estimates_errors = model.extras.iter().any(|extra| !matches!(extra, Extra::Orientation { .. }));
            Diagnostic::error(format!(
                "The equations are too ill-conditioned to solve, though no station is loose. Most likely one sigma is \
                 millions of times smaller than the others: hold that observation (fixed = yes) instead.{}",
                if estimates_errors { " Or estimate fewer instrument errors." } else { "" }
            ))
        }
        lsq::Error::DependentHeldRows(rows) => {
            let message = format!(
                "The held {} already settled by the fixed stations and the other held observations, and cannot be \
                 held as well. Give {} a sigma, or free a station.",
                model.describe(project, rows) + plural(rows.len(), " is", " are"),
                plural(rows.len(), "it", "them"),
            );
            about_rows(Diagnostic::error(message), model, rows)
        }
        lsq::Error::NotPositiveDefinite(rows) => {
            let named = model.describe(project, rows);
            let message = format!("The covariance matrix of {named} is not positive definite. Check its correlations.");
            about_rows(Diagnostic::error(message), model, rows)
        }
    }
}

/// Names the rows that fit the starting coordinates worst.
fn not_converged(project: &Project, model: &Model, start: &State) -> Diagnostic {
    let misfits = misfits(model, start);
    let mut rows: Vec<usize> = (0..misfits.len()).filter(|&row| misfits[row].share > 0.0).collect();
    rows.sort_by(|a, b| misfits[*b].share.total_cmp(&misfits[*a].share));
    let worst = rows.first().map_or(0.0, |&row| misfits[row].share);
    rows.truncate(rows.iter().take(4).take_while(|&&row| misfits[row].share > worst / 10.0).count());
    let with_size = |&row: &usize| {
        let size = match model.rows[row].kind.error_quantity() {
            Quantity::Angle => format!("{}°", trimmed(misfits[row].residual.abs().to_degrees(), 3)),
            Quantity::Length => format!("{} m", trimmed(misfits[row].residual.abs(), 3)),
        };
        format!("{} by {size}", model.describe(project, &[row]))
    };
    let message = format!(
        "The adjustment did not converge in {}. These miss the starting coordinates most: {}. Check them and the \
         coordinates of their stations, switch them off, or allow more iterations.",
        count(project.settings().max_iterations as usize, "iteration"),
        list(rows.iter().map(with_size)),
    );
    about_rows(Diagnostic::error(message), model, &rows).advising(Choice::Iterations)
}
