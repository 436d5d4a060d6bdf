//! From a project to a [`Solution`], in a line of steps that data passes once:
//!
//! `model` → `start` → `solve` → `quality` → `explain` → `verdict`
//!
//! Each uses only those before it. `closures` and `control` are other questions put to the same steps.

pub mod closures;
mod control;
mod explain;
mod model;
mod outcome;
mod quality;
mod solve;
mod start;
mod verdict;

use std::sync::Arc;

pub use control::{ControlCheck, ControlPoint, check_control};
pub use explain::{Cause, Explanation, Size, Treatment};
pub use model::earth::Coordinates;
pub use outcome::{Judgement, Outcome, Solution, Unsolved, judgement_of};
pub use quality::{
    Candidate, Difference, Ellipse, Estimate, GlobalTest, GroupResult, LineResult, ObservationResult, Parameter,
    StationResult, Usage,
};
pub use verdict::{Lead, Status, Verdict};

use crate::feedback::{Cancelled, Diagnostic, Progress};
use crate::project::{Edit, Estimator, Project, Settings};
use explain::Findings;
use model::{compile, stochastic};
use solve::Conditions;

/// Each may apply many cures; another is needed only for a mistake that the first had hidden.
const MOST_MENDING_PASSES: usize = 8;

pub fn adjust(project: &Project, progress: &Progress) -> Result<Outcome, Cancelled> {
    progress.enter("Setting up", 0.05)?;
    let mut notes = crate::campaign::network_notes(project);
    let compiled = match notes.iter().any(Diagnostic::is_error) {
        true => None,
        false => compile::compile(project, &mut notes).map_err(|error| notes.insert(0, error)).ok(),
    };
    let Some(model) = compiled.map(Arc::new) else {
        return Ok(Err(Unsolved::new(project, notes, Findings::default(), Vec::new())));
    };
    stochastic::report_defaults(&model, project, &mut notes);
    let tried = solve::best(project, &model, &Conditions::default(), progress)?;
    let sketch = if tried.outcome.is_ok() { Vec::new() } else { model.sketch(&tried.given.state) };
    let (adjusted, findings) = explain::judge(project, model, tried, progress)?;
    Ok(match adjusted {
        Some(adjusted) => Ok(Solution::new(project, notes, findings, quality::figures(adjusted))),
        None => Err(Unsolved::new(project, notes, findings, sketch)),
    })
}

/// Adjusts a copy of the project to which the leading cure has been applied, for as long as it had no rival.
pub fn mend(project: &Project, progress: &Progress) -> Result<(Project, Outcome), Cancelled> {
    let asked = project.settings().clone();
    // Snooping and reweighting come after, for what has no sure cure.
    let estimator = if asked.estimator == Estimator::Robust { Estimator::LeastSquares } else { asked.estimator };
    let with =
        |project: &Project, settings| project.edited(Edit::SetSettings(settings)).unwrap_or_else(|_| project.clone());
    let mut project = with(project, Settings { snoop: false, estimator, ..asked.clone() });
    let (mut outcome, mut done) = (adjust(&project, progress)?, Vec::new());
    for _ in 0..MOST_MENDING_PASSES {
        let (mended, cures) = explain::mended(&project, &judgement_of(&outcome).explanations);
        let cures: Vec<_> = cures.into_iter().map(|cure| outcome::Mended::new(cure, &project)).collect();
        if cures.is_empty() {
            break;
        }
        let next = adjust(&mended, progress)?;
        if next.is_err() && outcome.is_ok() {
            break;
        }
        done.extend(cures);
        (project, outcome) = (mended, next);
    }
    if (asked.snoop, asked.estimator) != (false, estimator) {
        project =
            with(&project, Settings { snoop: asked.snoop, estimator: asked.estimator, ..project.settings().clone() });
        outcome = adjust(&project, progress)?;
    }
    outcome::note_mending(&mut outcome, done);
    Ok((project, outcome))
}
