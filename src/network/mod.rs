//! From a project to a [`Solution`]: starting values, observation equations, datum, quality and diagnosis.

mod adjusted;
mod attempt;
pub mod closures;
mod compile;
mod datum;
mod diagnosis;
mod earth;
mod equation;
mod groups;
mod iterate;
mod line;
mod locality;
mod model;
mod precision;
mod quality;
mod reweigh;
mod solution;
mod start;
mod stochastic;

use std::sync::Arc;

pub use earth::Coordinates;
pub use precision::{Candidate, Estimate};
pub use solution::{
    Difference, Ellipse, GlobalTest, GroupResult, LineResult, ObservationResult, Parameter, Solution, StationResult,
    Unsolved, Usage,
};

use crate::feedback::{Cancelled, Diagnostic, Progress};
use crate::project::Project;
use iterate::Trouble;

/// A solution, or the reasons why there is none.
pub type Outcome = Result<Solution, Unsolved>;

pub fn adjust(project: &Project, progress: &Progress) -> Result<Outcome, Cancelled> {
    let mut diagnostics = Vec::new();
    let mut sketch = Vec::new();
    let solved = solve(project, progress, &mut diagnostics, &mut sketch);
    let solution = match solved {
        Ok(solution) => Some(solution),
        Err(Trouble::Cancelled) => return Err(Cancelled),
        Err(Trouble::Unsolvable(errors) | Trouble::Degenerate(errors)) => {
            diagnostics.splice(..0, errors);
            None
        }
        Err(Trouble::NotConverged) => {
            diagnostics.push(Diagnostic::error(
                "The adjustment stopped converging when its weights were changed. Adjust it plainly, and look at the \
                 worst observations.",
            ));
            None
        }
    };
    diagnostics.sort_by_key(Diagnostic::severity);
    Ok(match solution {
        Some(solution) => Ok(Solution { diagnostics, ..solution }),
        None => Err(Unsolved { diagnostics, sketch }),
    })
}

fn solve(
    project: &Project,
    progress: &Progress,
    notes: &mut Vec<Diagnostic>,
    sketch: &mut Vec<Coordinates>,
) -> Result<Solution, Trouble> {
    progress.enter("Setting up", 0.05)?;
    notes.extend(crate::campaign::network_notes(project));
    if notes.iter().any(Diagnostic::is_error) {
        return Err(Trouble::Unsolvable(Vec::new()));
    }
    let model = Arc::new(compile::compile(project, notes)?);
    stochastic::report_defaults(&model, project, notes);
    let solved = attempt::best(project, &model, progress, notes, sketch).and_then(|(problem, adjusted)| {
        notes.extend(diagnosis::suspect_control(&problem, &adjusted));
        notes.extend(diagnosis::too_few_datum_points(&problem));
        let adjusted = adjusted.refined(&problem, notes)?;
        let state = adjusted.fit.state.clone();
        let solution = quality::solution(problem, adjusted);
        notes.extend(diagnosis::review(project, &model, &state, &solution));
        Ok(solution)
    });
    // A misspelt name shows as a station that is loose, or that nothing observes.
    let errors = match &solved {
        Err(Trouble::Unsolvable(errors) | Trouble::Degenerate(errors)) => errors.as_slice(),
        _ => &[],
    };
    let named = errors.iter().filter(|error| error.stations.len() <= 3).flat_map(Diagnostic::stations);
    let idle = project.stations().ids().filter(|id| model.nodes[id.slot()].used.is_empty());
    let doubted: Vec<usize> =
        named.filter_map(|name| project.station_named(name)).chain(idle).map(|id| id.slot()).take(100).collect();
    notes.extend(diagnosis::similar_names(&model, &doubted));
    solved
}
