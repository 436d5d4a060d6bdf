//! One adjustment from end to end: afresh, or after an edit from what the last one has left.

use std::sync::Arc;

use super::explain::{self, Findings};
use super::model::{Model, compile, stochastic};
use super::quality::{self, Adjusted, reductions};
use super::solve::{self, Conditions, Footing, Problem, Tried};
use super::{Outcome, Solution, Unsolved};
use crate::feedback::{Cancelled, Diagnostic, Progress};
use crate::project::Project;

/// What an adjustment leaves to the next.
pub struct Kept {
    problem: Problem,
    footing: Option<Footing>,
}

impl std::fmt::Debug for Kept {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Kept")
    }
}

/// Whether another adjustment is to follow.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sequel {
    None,
    Expected,
}

/// The model, and what there is to say of it. Without a model the first note says why.
struct Prepared {
    model: Option<Arc<Model>>,
    notes: Vec<Diagnostic>,
}

pub fn adjust(project: &Project, progress: &Progress) -> Result<Outcome, Cancelled> {
    progress.enter("Setting up", 0.05)?;
    let solve = |model: &Arc<Model>| solve::best(project, model, &Conditions::default(), progress);
    conclude(project, prepare(project, None), solve, Sequel::None, progress)
}

/// As [`adjust`] to a micrometre, and quicker if `before` is this function's result for nearly the same project.
/// `show` may first get that result with the new coordinates and residuals.
pub fn readjust(
    project: &Project,
    before: Option<&Solution>,
    show: impl FnOnce(Solution) + Send,
    progress: &Progress,
) -> Result<Outcome, Cancelled> {
    progress.enter("Setting up", 0.05)?;
    let kept = before.and_then(|before| before.kept.as_deref());
    let (earlier, footing) = (kept.map(|kept| &kept.problem), kept.and_then(|kept| kept.footing.as_ref()));
    let foresee = || {
        let (before, footing) = before.zip(footing)?;
        let forecast = footing.forecast(project)?;
        if let Some(figures) = quality::preview(before, footing, &forecast) {
            show(before.with_figures(figures));
        }
        Some((footing, forecast))
    };
    let (forecast, prepared) = rayon::join(foresee, || prepare(project, earlier));
    let solve = |model: &Arc<Model>| {
        let resumed = forecast.map(|(footing, forecast)| footing.resume(forecast, project, model, progress));
        match resumed.transpose()?.flatten() {
            Some(tried) => Ok(tried),
            None => solve::best(project, model, &Conditions { earlier, ..Conditions::default() }, progress),
        }
    };
    conclude(project, prepared, solve, Sequel::Expected, progress)
}

fn prepare(project: &Project, earlier: Option<&Problem>) -> Prepared {
    let mut notes = crate::campaign::network_notes(project);
    let has_same_places = |earlier: &&Problem| {
        earlier.project.stations().is_shared_with(project.stations())
            && earlier.project.settings().crs == project.settings().crs
    };
    let placed = earlier.filter(has_same_places).map(|earlier| &earlier.model.nodes);
    let compiled = match notes.iter().any(Diagnostic::is_error) {
        true => None,
        false => compile::with_places(project, placed, &mut notes).map_err(|error| notes.insert(0, error)).ok(),
    };
    if let Some(model) = &compiled {
        stochastic::report_defaults(model, project, &mut notes);
        notes.extend(reductions::outside_the_area(project, model));
    }
    Prepared { model: compiled.map(Arc::new), notes }
}

fn conclude(
    project: &Project,
    Prepared { model, mut notes }: Prepared,
    solve: impl FnOnce(&Arc<Model>) -> Result<Tried, Cancelled>,
    sequel: Sequel,
    progress: &Progress,
) -> Result<Outcome, Cancelled> {
    let Some(model) = model else { return Ok(Err(Unsolved::new(project, notes, Findings::default(), Vec::new()))) };
    progress.check()?;
    let tried = solve(&model)?;
    let state = tried.outcome.as_ref().map_or(&tried.given.state, |solved| &solved.fit.state);
    // A gross error can throw a station off the geoid, and is then the thing to name.
    let is_off = |state| reductions::off_the_geoid(&model, state, |node| node.in_space);
    if let Some(error) = is_off(state).filter(|_| tried.is_sound() || is_off(&tried.given.state).is_some()) {
        notes.insert(0, error);
        return Ok(Err(Unsolved::new(project, notes, Findings::default(), model.sketch(state))));
    }
    let sketch = if tried.outcome.is_ok() { Vec::new() } else { model.sketch(state) };
    let plain_start = (sequel == Sequel::Expected).then(|| tried.plain_start(&model)).flatten();
    let (adjusted, findings) = explain::judge(project, model, tried, progress)?;
    progress.check()?;
    let Some(adjusted) = adjusted else { return Ok(Err(Unsolved::new(project, notes, findings, sketch))) };
    let kept = (sequel == Sequel::Expected).then(|| {
        let Adjusted { problem, fit, covariance, weighting, .. } = &adjusted;
        let footing = plain_start.and_then(|start| Footing::new(problem, start, fit, covariance, weighting));
        Arc::new(Kept { problem: problem.clone(), footing })
    });
    let figures = quality::figures(adjusted);
    progress.check()?;
    let mut solution = Solution::new(project, notes, findings, figures);
    solution.kept = kept;
    Ok(Ok(solution))
}
