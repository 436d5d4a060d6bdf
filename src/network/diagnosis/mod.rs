//! Says in words why a network has no solution, or why its solution is in doubt.

mod anchoring;
mod control;
mod loose;
mod misfit;
mod mistakes;
mod resection;
mod warnings;

pub use anchoring::unanchored_parts;
pub use control::{suspect_control, too_few_datum_points};
pub use loose::loose_stations;
pub use misfit::{blame, coincident_stations, gross_rows, has_gross_misfit};
pub use mistakes::{likely_mistakes, shared_names, similar_names};
pub use resection::danger_circles;
pub use warnings::review;

use super::iterate::Problem;
use super::model::{Extra, Model};
use crate::feedback::{Diagnostic, list, plural};
use crate::lsq;
use crate::project::Project;

/// Such as `direction A → B and distance A → C`.
pub fn describe_rows(project: &Project, model: &Model, rows: &[usize]) -> String {
    list(rows.iter().map(|&row| match model.rows[row].source.and_then(|id| project.observations().get(id)) {
        Some(observation) => project.describe(observation),
        None => format!("fixed {} of {}", model.rows[row].kind.label(), model.name(model.rows[row].from as usize)),
    }))
}

/// The stations of these rows, each once, in the order of the project.
fn stations_of(model: &Model, rows: &[usize]) -> Vec<usize> {
    let mut stations: Vec<usize> = rows.iter().flat_map(|&row| model.rows[row].stations()).collect();
    stations.sort_unstable();
    stations.dedup();
    stations
}

fn about_rows(diagnostic: Diagnostic, model: &Model, rows: &[usize]) -> Diagnostic {
    diagnostic.with_stations(model.names(&stations_of(model, rows))).with_observations(model.slots(rows))
}

pub fn explain_failure(problem: &Problem, error: lsq::Error) -> Diagnostic {
    let (model, describe) = (&problem.model, |rows: &[usize]| describe_rows(problem.project, &problem.model, rows));
    match &error {
        lsq::Error::TooLarge | lsq::Error::TooManyConditions(..) => Diagnostic::error(error),
        lsq::Error::Singular => {
            let estimates_errors = model.extras.iter().any(|extra| matches!(extra, Extra::Instrument(..)));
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
                describe(rows) + plural(rows.len(), " is", " are"),
                plural(rows.len(), "it", "them"),
            );
            about_rows(Diagnostic::error(message), model, rows)
        }
        lsq::Error::NotPositiveDefinite(rows) => {
            let message = format!(
                "The covariance matrix of {} is not positive definite. Check its correlations.",
                describe(rows)
            );
            about_rows(Diagnostic::error(message), model, rows)
        }
    }
}

pub fn ambiguous_stations(model: &Model, stations: &[usize]) -> Diagnostic {
    let message = format!(
        "{} {} observations equally well in more than one place, such as on either side of a line. \
         Give rough coordinates, or add an observation that tells the places apart.",
        list(model.names(stations)),
        plural(stations.len(), "fits its", "fit their"),
    );
    Diagnostic::error(message).with_stations(model.names(stations))
}
