//! From a project to a [`Solution`], in a line of steps: `model`, `start`, `solve`, `quality`, `explain`. Each uses
//! only those before it.

pub mod closures;
mod explain;
mod model;
mod quality;
mod solve;
mod start;

use std::sync::Arc;

pub use model::earth::Coordinates;
pub use quality::{
    Candidate, Difference, Ellipse, Estimate, GlobalTest, GroupResult, LineResult, ObservationResult, Parameter,
    Solution, StationResult, Unsolved, Usage,
};

use crate::feedback::{Cancelled, Diagnostic, Progress};
use crate::project::{Estimator, Project, StationId};
use model::{Model, compile, stochastic};
use quality::Adjusted;
use solve::{Conditions, Failure, Solved, Tried, Trouble};

/// A solution, or the reasons why there is none.
pub type Outcome = Result<Solution, Unsolved>;

pub fn adjust(project: &Project, progress: &Progress) -> Result<Outcome, Cancelled> {
    progress.enter("Setting up", 0.05)?;
    let mut notes = crate::campaign::network_notes(project);
    let unsolved = |mut diagnostics: Vec<Diagnostic>, sketch| {
        diagnostics.sort_by_key(Diagnostic::severity);
        Ok(Err(Unsolved { diagnostics, sketch }))
    };
    if notes.iter().any(Diagnostic::is_error) {
        return unsolved(notes, Vec::new());
    }
    let model = match compile::compile(project, &mut notes) {
        Ok(model) => Arc::new(model),
        Err(error) => return unsolved([vec![error], notes].concat(), Vec::new()),
    };
    stochastic::report_defaults(&model, project, &mut notes);
    let settings = project.settings();
    let conditions = Conditions { screens: settings.snoop || settings.estimator == Estimator::Robust };
    let tried = solve::best(project, &model, &conditions, progress)?;
    notes.extend(likely_mistakes(project, &model, &tried, progress)?);
    let (start, given) = (tried.start().state.clone(), tried.given.state);
    let finished = match tried.outcome {
        Ok(solved) => {
            notes.extend(explain::remarks(&solved, &given));
            Trouble::unless_cancelled(finish(solved, &mut notes))?
        }
        Err(failure) => Err(failure),
    };
    let errors =
        finished.as_ref().err().map_or(Vec::new(), |failure| explain::errors(project, &model, failure, &start));
    // A misspelt name shows as a station that is loose, or that nothing observes.
    let named = errors.iter().filter(|error| error.stations.len() <= 3).flat_map(Diagnostic::stations);
    let idle = project.stations().ids().filter(|&id| model.nodes[id].used.is_empty());
    let doubted: Vec<StationId> = named.filter_map(|name| project.station_named(name)).chain(idle).take(100).collect();
    notes.extend(explain::similar_names(&model, &doubted));
    let Ok(mut solution) = finished else {
        let sketched = |(station, node): (StationId, &model::Node)| match node.is_horizontal() {
            true => model.earth.coordinates(given.sites[station].place),
            false => Coordinates::default(),
        };
        return unsolved([errors, notes].concat(), model.nodes.iter().map(sketched).collect());
    };
    notes.sort_by_key(Diagnostic::severity);
    solution.diagnostics = notes;
    Ok(Ok(solution))
}

fn finish(Solved { problem, fit, weighting, .. }: Solved, notes: &mut Vec<Diagnostic>) -> Result<Solution, Trouble> {
    let adjusted = Adjusted::new(&problem, fit, weighting)?;
    notes.extend(explain::suspect_control(&problem, &adjusted));
    let adjusted = adjusted.refined(&problem, notes)?;
    let (project, model, state) = (problem.project.clone(), Arc::clone(&problem.model), adjusted.fit.state.clone());
    let solution = quality::solution(problem, adjusted);
    notes.extend(quality::review(&project, &model, &state, &solution));
    Ok(solution)
}

fn likely_mistakes(
    project: &Project,
    model: &Model,
    tried: &Tried,
    progress: &Progress,
) -> Result<Vec<Diagnostic>, Cancelled> {
    let mut notes = Vec::new();
    if tried.outcome.as_ref().is_err_and(|failure| !failure.depends_on_start()) {
        return Ok(notes);
    }
    if tried.given.has_guessed && tried.given.has_conflicts && !tried.is_sound() {
        notes.push(Diagnostic::warning(
            "The computed starting coordinates rest on guesses, such as the side of a line that a station lies on, \
             and a wrong guess would look like a blunder. Give rough coordinates to a few more stations.",
        ));
    }
    let snooped = tried.outcome.as_ref().map_or(&[][..], |solved| &solved.weighting.snooped);
    let mut seen = std::collections::HashSet::new();
    let are_isolated = snooped.iter().flat_map(|&row| model.rows[row].stations()).all(|station| seen.insert(station));
    if tried.is_suspect && (snooped.is_empty() || !are_isolated) {
        progress.enter("Looking for mistakes", 0.7)?;
        notes.extend(match (explain::likely_mistakes(project, model, &tried.given.state, progress)?, &tried.outcome) {
            (Some(found), _) => vec![found],
            (None, Err(Failure::NotConverged)) => explain::shared_names(model, &tried.given.state),
            // If all observations fit in the end, no name can stand for two points.
            (None, Ok(solved)) if solved.is_strained || !snooped.is_empty() => {
                explain::shared_names(model, &tried.given.state)
            }
            (None, _) => Vec::new(),
        });
    }
    Ok(notes)
}
