//! From a project to a [`Solution`], in a line of steps that data passes once:
//!
//! `model` → `start` → `solve` → `quality` → `explain` → `verdict`
//!
//! Each uses only those before it. `closures`, `control`, `tolerances`, `plan` and `epochs` are other questions put to the same steps.

pub mod closures;
mod control;
pub mod epochs;
mod explain;
mod model;
mod outcome;
pub mod plan;
mod quality;
mod run;
mod solve;
mod start;
pub mod tolerances;
mod verdict;

pub use control::{ControlCheck, ControlPoint, check_control};
pub use explain::{Cause, Explanation, Size, Treatment};
pub use model::earth::{Coordinates, MEAN_RADIUS};
pub use model::groups::Groups;
pub use outcome::{Judgement, NoResult, Outcome, Solution, Unsolved, judgement_of};
pub use quality::{
    Candidate, Difference, Ellipse, Estimate, GlobalTest, GroundGrid, GroupResult, LineResult, ObservationResult,
    Parameter, RiseResult, StationResult, Usage, as_given,
};
pub use run::{adjust, readjust};
pub use verdict::{Lead, Status, Verdict};

use crate::feedback::{Cancelled, Progress};
use crate::geodesy::Geographic;
use crate::project::{Edit, Estimator, Project, Settings};
use model::compile;

/// Each may apply many cures; another is needed only for a mistake that the first had hidden.
const MOST_MENDING_PASSES: usize = 8;

/// Where the job is on its datum: the stations as given, and roughly those that the observations reach.
pub fn rough_places(project: &Project, progress: &Progress) -> Result<Vec<Geographic>, Cancelled> {
    let Some(crs) = &project.settings().crs else { return Ok(Vec::new()) };
    let given = project
        .stations()
        .rows()
        .filter_map(|station| station.position)
        .map(|position| Coordinates::of(position, Some(crs)));
    let mut all = Vec::from_iter(given);
    if all.len() < project.stations().len()
        && let Ok(bare) = project.edited(Edit::SetSettings(Settings { geoid: None, ..project.settings().clone() }))
        && let Ok(model) = compile::compile(&bare, &mut Vec::new())
    {
        all.extend(
            model.sketch(&start::compute(&model, start::Trust::All, start::Effort::OneAttempt, progress)?.state),
        );
    }
    let places = all.into_iter().filter_map(|coordinates| coordinates.geographic).map(|place| crs.on_datum(place));
    Ok(places.filter(|place| place.normal().norm().is_finite()).collect())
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
