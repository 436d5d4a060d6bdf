//! Gets a first solution: from the given coordinates if they serve, and else from computed ones.

use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::sync::Arc;

use super::misfit::{self, Coincidence};
use super::resection::near_danger_circles;
use super::{Failure, Fit, NullSpace, Problem, Resection, Trouble, Undetermined, Weighting};
use crate::feedback::{Cancelled, Progress};
use crate::network::model::equation::linearise;
use crate::network::model::stochastic::sigmas;
use crate::network::model::{Model, Node, Role};
use crate::network::start::{self, Effort, Start, Trust};
use crate::project::{Estimator, Kind, Project, StationId};
use crate::units::wrap;

/// Computed coordinates replace the given ones if they leave less than this share of the sum of squares.
const CLEARLY_BETTER: f64 = 0.9;
/// A sigma that changes by less than this share is not worth another fit.
const SAME_SIGMA: f64 = 1e-4;

#[derive(Debug, Clone, Default)]
pub struct Conditions {
    /// Whether rows that miss the start grossly may be switched off.
    pub screens: bool,
}

/// What had to be done or assumed on the way to a fit.
#[derive(Debug)]
pub enum Remark {
    NearDangerCircle(Resection),
    /// The mirror image of the whole would do as well.
    MirrorFree,
    /// Directions that were taken as read in face II.
    Reversed(Vec<usize>),
    /// The given approximations did not serve.
    StartReplaced,
}

pub struct Solved {
    pub problem: Problem,
    pub fit: Fit,
    pub weighting: Weighting,
    pub remarks: Vec<Remark>,
    /// Whether a residual is gross, as from a blunder or a false minimum.
    pub is_strained: bool,
    /// Whether the start contradicted the observations.
    pub was_far_off: bool,
}

pub struct Tried {
    pub outcome: Result<Solved, Failure>,
    /// From all the given coordinates.
    pub given: Start,
    /// From the fixed and observed ones alone, if the others did not serve.
    pub computed: Option<Start>,
    /// Whether the given coordinates contradicted the observations, or led to no sound fit.
    pub is_suspect: bool,
}

impl Tried {
    pub fn is_sound(&self) -> bool {
        is_sound(&self.outcome)
    }

    /// The last that was tried.
    pub fn start(&self) -> &Start {
        self.computed.as_ref().unwrap_or(&self.given)
    }
}

fn is_sound(outcome: &Result<Solved, Failure>) -> bool {
    outcome.as_ref().is_ok_and(|solved| !solved.is_strained)
}

pub fn best(
    project: &Project,
    model: &Arc<Model>,
    conditions: &Conditions,
    progress: &Progress,
) -> Result<Tried, Cancelled> {
    let attempt = |start: &Start, screens| Trouble::unless_cancelled(attempt(project, model, start, screens, progress));
    let given = start::compute(model, Trust::All, Effort::Full, progress)?;
    if project.settings().estimator == Estimator::Design {
        let unplaced = unplaced_in_design(model, &given);
        let outcome = if unplaced.is_empty() { attempt(&given, false)? } else { Err(Failure::Unplaced(unplaced)) };
        return Ok(Tried { outcome, given, computed: None, is_suspect: false });
    }
    let outcome = attempt(&given, false)?;
    let is_suspect = !is_sound(&outcome) || outcome.as_ref().is_ok_and(|solved| solved.was_far_off);
    let mut tried = Tried { outcome, given, computed: None, is_suspect };
    if tried.is_sound() || tried.outcome.as_ref().is_err_and(|failure| !failure.depends_on_start()) {
        return Ok(tried);
    }
    if model.nodes.values().any(Node::is_approximate) {
        let computed = start::compute(model, Trust::FixedAndObserved, Effort::Full, progress)?;
        let to_beat = tried.outcome.as_ref().map_or(f64::INFINITY, |first| first.fit.sum_of_squares());
        if let Ok(mut second) = attempt(&computed, false)?
            && second.fit.sum_of_squares() <= CLEARLY_BETTER * to_beat
        {
            second.remarks.push(Remark::StartReplaced);
            tried.outcome = Ok(second);
        }
        tried.computed = Some(computed);
    }
    if !tried.is_sound()
        && conditions.screens
        && let Ok(screened) = attempt(tried.start(), true)?
        && (!screened.is_strained || tried.outcome.is_err())
    {
        tried.outcome = Ok(screened);
    }
    Ok(tried)
}

/// Planned observations have no values to compute coordinates from.
fn unplaced_in_design(model: &Model, start: &Start) -> Vec<StationId> {
    let planned = model.used_rows().filter(|row| row.value().is_none());
    let lacks_height =
        |&station: &StationId| model.nodes[station].height.is_none() && start.state.sites[station].height == 0.0;
    let in_space =
        planned.clone().filter(|row| matches!(row.kind, Kind::Slope | Kind::Zenith)).flat_map(|row| row.stations());
    let forced = planned.flat_map(|row| row.stations()).filter(|station| start.forced.contains(station));
    Vec::from_iter(BTreeSet::from_iter(forced.chain(in_space.filter(lacks_height))))
}

fn attempt(
    project: &Project,
    model: &Arc<Model>,
    start: &Start,
    screens: bool,
    progress: &Progress,
) -> Result<Solved, Trouble> {
    let state = &start.state;
    if let Some(coincidence) = Coincidence::find(model, state) {
        return Err(Failure::Coincident(coincidence).into());
    }
    let mut problem = Problem::new(project, Arc::clone(model), state, progress)?;
    progress.enter("Checking the start", 0.25)?;
    let mut weighting = Weighting::new(sigmas(model, project, state));
    let mut remarks = require_determined(&problem, start, &weighting)?;
    remarks.extend(start.is_mirror_free.then_some(Remark::MirrorFree));

    let (design, mut misfits) = linearise(model, &problem.pattern, state);
    // A guessed start must not bend the observations to itself.
    let reversed = if start.has_guessed { Vec::new() } else { start::reversed_directions(model, state, &misfits) };
    if !reversed.is_empty() {
        let rows = &mut Arc::make_mut(&mut problem.model).rows;
        for &row in &reversed {
            rows[row].reading = rows[row].reading.changed(|value| value - PI);
            misfits[row] = wrap(misfits[row] + PI);
        }
        remarks.push(Remark::Reversed(reversed));
    }
    let missed = misfit::gross_rows(model, state, &misfits, &weighting.sigmas(&problem));
    let was_far_off = missed.iter().any(|&row| misfit::is_far_off(&model.rows[row], misfits[row]));
    if screens {
        weighting.snooped = missed;
    }
    let fit = problem.solve(weighting.sigmas(&problem), state.clone(), (design, misfits))?;
    let fit = with_settled_sigmas(&problem, fit, &mut weighting)?;
    let is_strained = !misfit::gross_rows(model, &fit.state, &fit.residuals, fit.solver.weights().sigmas()).is_empty();
    // A free figure of distances has a mirror image anyway, which has been said.
    if start.has_conflicts && !is_strained && !start.is_mirror_free {
        let rivals = start::rivals(model, &fit.state);
        if !rivals.is_empty() {
            return Err(Failure::Ambiguous(rivals).into());
        }
    }
    Ok(Solved { problem, fit, weighting, remarks, is_strained, was_far_off })
}

/// Fails with all that is open at once, so that the user hears of all of it.
fn require_determined(problem: &Problem, start: &Start, weighting: &Weighting) -> Result<Vec<Remark>, Failure> {
    let resections = near_danger_circles(&problem.model, &start.state, &weighting.nominal);
    let (on_danger_circle, near): (Vec<_>, Vec<_>) = resections.into_iter().partition(|one| one.is_on_circle);
    let is_anchored = problem.datum.parts.iter().all(|part| part.is_absorbed);
    if is_anchored && on_danger_circle.is_empty() && start.ambiguous.is_empty() {
        return Ok(near.into_iter().map(Remark::NearDangerCircle).collect());
    }
    Err(Failure::Undetermined(Box::new(Undetermined {
        datum: problem.datum.clone(),
        on_danger_circle,
        null_space: NullSpace::of(problem, &start.state, &weighting.sigmas(problem)),
        ambiguous: start.ambiguous.clone(),
    })))
}

/// A sigma that depends on the length of its sight must not depend on the start.
fn with_settled_sigmas(problem: &Problem, fit: Fit, weighting: &mut Weighting) -> Result<Fit, Trouble> {
    let settled = sigmas(&problem.model, &problem.project, &fit.state);
    let has_changed = |row: usize| {
        problem.model.rows[row].role == Role::Weighted
            && (weighting.nominal[row] / settled[row] - 1.0).abs() > SAME_SIGMA
    };
    if !(0..settled.len()).any(has_changed) {
        return Ok(fit);
    }
    weighting.nominal = settled;
    problem.refit(fit, weighting)
}
