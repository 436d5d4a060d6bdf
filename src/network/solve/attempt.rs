//! Gets a first solution: from the given coordinates if they serve, and else from computed ones.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;
use std::sync::Arc;

use super::misfit::{self, Coincidence};
use super::resection::near_danger_circles;
use super::weighting::scaled_sigmas;
use super::{Failure, Fit, GroupKey, NullSpace, Problem, Resection, Trouble, Undetermined, Weighting};
use crate::feedback::{Cancelled, Progress};
use crate::network::model::{Model, Node, State};
use crate::network::start::{self, Effort, Start, Trust};
use crate::project::{Estimator, Kind, Project, StationId};
use crate::units::wrap;

/// Computed coordinates replace the given ones if they leave less than this share of the sum of squares.
const CLEARLY_BETTER: f64 = 0.9;
/// A right cure needs next to none, and a wrong one is not worth waiting for.
const HALVINGS_IN_A_TRIAL: usize = 12;

#[derive(Debug, Clone, Copy, Default)]
pub enum Purpose<'a> {
    #[default]
    Result,
    /// It is enough to know that some coordinates fit, whether or not others would. `warm` are some that nearly do.
    Trial { warm: Option<&'a State> },
}

#[derive(Clone, Default)]
pub struct Conditions<'a> {
    pub purpose: Purpose<'a>,
    /// Rows to leave out.
    pub aside: &'a [usize],
    /// What to multiply each group's sigmas by.
    pub sigma_scales: BTreeMap<GroupKey, f64>,
    /// That of the same network before an edit.
    pub earlier: Option<&'a Problem>,
}

/// What had to be done or assumed on the way to a fit.
#[derive(Debug)]
pub enum Remark {
    NearDangerCircle(Resection),
    /// The mirror image of the whole would do as well.
    MirrorFree,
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
    let attempt = |start: &Start| Trouble::unless_cancelled(attempt(project, model, start, conditions, progress));
    let in_use =
        if conditions.aside.is_empty() { Arc::clone(model) } else { Arc::new(model.without(conditions.aside)) };
    let compute = |trust| match conditions.purpose {
        Purpose::Result => start::compute(&in_use, trust, Effort::Full, progress),
        Purpose::Trial { .. } => start::compute(&in_use, trust, Effort::OneAttempt, progress)
            .map(|start| Start { ambiguous: Vec::new(), ..start }),
    };
    let given = match conditions.purpose {
        Purpose::Trial { warm: Some(warm) } if warm.sites.slots() == model.nodes.slots() => start::near(&in_use, warm),
        _ => compute(Trust::All)?,
    };
    if project.settings().estimator == Estimator::Design {
        let unplaced = unplaced_in_design(model, &given);
        let outcome = if unplaced.is_empty() { attempt(&given)? } else { Err(Failure::Unplaced(unplaced)) };
        return Ok(Tried { outcome, given, computed: None, is_suspect: false });
    }
    let mut outcome = attempt(&given)?;
    if let Some(solved) = outcome.as_ref().ok().filter(|solved| !solved.is_strained)
        && let Some(stations) = second_solution(solved, &given, &in_use, conditions)?
    {
        outcome = Err(Failure::Ambiguous(stations));
    }
    progress.check()?;
    let is_suspect = !is_sound(&outcome) || outcome.as_ref().is_ok_and(|solved| solved.was_far_off);
    let mut tried = Tried { outcome, given, computed: None, is_suspect };
    let may_be_the_start = !tried.is_sound() && tried.outcome.as_ref().err().is_none_or(Failure::depends_on_start);
    if may_be_the_start && model.nodes.values().any(Node::is_approximate) {
        let computed = compute(Trust::FixedAndObserved)?;
        let to_beat = tried.outcome.as_ref().map_or(f64::INFINITY, |first| first.fit.sum_of_squares());
        if let Ok(mut second) = attempt(&computed)?
            && second.fit.sum_of_squares() <= CLEARLY_BETTER * to_beat
        {
            second.remarks.push(Remark::StartReplaced);
            tried.outcome = Ok(second);
        }
        tried.computed = Some(computed);
    }
    Ok(tried)
}

/// A start that was guessed leads to some solution, but a figure with a hinge has two: it may fold to either side.
/// Returns the stations that lie elsewhere in one that fits as well.
fn second_solution(
    first: &Solved,
    start: &Start,
    in_use: &Model,
    conditions: &Conditions,
) -> Result<Option<Vec<StationId>>, Cancelled> {
    /// Three sigmas, squared.
    const AS_GOOD: f64 = 9.0;
    /// Of a sight.
    const ELSEWHERE: f64 = 0.05;
    let Problem { project, model, datum, progress, .. } = &first.problem;
    // A free figure lies wherever its start does.
    if datum.defect() > 0 {
        return Ok(None);
    }
    let (state, conditions) =
        (&first.fit.state, Conditions { purpose: Purpose::Trial { warm: None }, ..conditions.clone() });
    for other in start.others(in_use) {
        let second = Trouble::unless_cancelled(attempt(project, model, &other, &conditions, &progress.quiet()))?;
        let is_as_good =
            |second: &Solved| !second.is_strained && second.fit.sum_of_squares() < first.fit.sum_of_squares() + AS_GOOD;
        let Some(second) = second.ok().filter(is_as_good) else { continue };
        let is_elsewhere = |&[station, other]: &[StationId; 2]| {
            let shift = model.earth.offset(state.sites[station], second.fit.state.sites[station]).xy().norm();
            model.nodes[station].place.is_none()
                && shift > ELSEWHERE * model.offset(state, [station, other]).xy().norm()
        };
        let sights = in_use.used_rows().flat_map(|row| row.lines()).flat_map(|[from, to]| [[from, to], [to, from]]);
        let stations = BTreeSet::from_iter(sights.filter(is_elsewhere).map(|[station, _]| station));
        if !stations.is_empty() {
            return Ok(Some(Vec::from_iter(stations)));
        }
    }
    Ok(None)
}

/// The problem linearised at `state` and solved there once. It has the residuals that a linear problem would have.
pub fn linearised(
    project: &Project,
    model: &Arc<Model>,
    state: &State,
    sigma_scales: &BTreeMap<GroupKey, f64>,
    progress: &Progress,
) -> Result<(Problem, Fit, Weighting), Trouble> {
    let (problem, linearised) = Problem::new(project, Arc::clone(model), state, None, progress)?;
    let weighting = Weighting::new(scaled_sigmas(&problem, state, sigma_scales));
    let fit = problem.one_step(weighting.sigmas(&problem), state.clone(), linearised)?;
    Ok((problem, fit, weighting))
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
    conditions: &Conditions,
    progress: &Progress,
) -> Result<Solved, Trouble> {
    let state = &start.state;
    if let Some(coincidence) = Coincidence::find(model, state) {
        return Err(Failure::Coincident(coincidence).into());
    }
    let (mut problem, (design, mut misfits)) =
        Problem::new(project, Arc::clone(model), state, conditions.earlier, progress)?;
    progress.enter("Checking the start", 0.25)?;
    let mut weighting = Weighting {
        snooped: conditions.aside.to_vec(),
        sigma_scales: conditions.sigma_scales.clone(),
        ..Weighting::new(scaled_sigmas(&problem, state, &conditions.sigma_scales))
    };
    let is_trial = matches!(conditions.purpose, Purpose::Trial { .. });
    if is_trial {
        problem.most_halvings = HALVINGS_IN_A_TRIAL;
    }
    let remarks = require_determined(&problem, start, &weighting)?;

    // A guessed start must not bend the observations to itself.
    let reversed = match conditions.aside {
        _ if start.has_guessed => Vec::new(),
        [] => start::reversed_directions(model, state, &misfits),
        aside => start::reversed_directions(&model.without(aside), state, &misfits),
    };
    if !reversed.is_empty() {
        let rows = &mut Arc::make_mut(&mut problem.model).rows;
        for &row in &reversed {
            rows[row].reading = rows[row].reading.changed(|value| value - PI);
            misfits[row] = wrap(misfits[row] + PI);
        }
    }
    let sigmas = weighting.sigmas(&problem);
    let missed = misfit::gross_rows(model, state, &misfits, &sigmas);
    let was_far_off = missed.iter().any(|&row| misfit::is_far_off(&model.rows[row], misfits[row]));
    let fit =
        weighting.settled(&problem, |resettle| problem.solve(sigmas, state.clone(), (design, misfits), resettle))?;
    let is_strained = fit.is_strained(model);
    // A free figure of distances has a mirror image anyway, which has been said.
    if start.has_conflicts && !is_strained && !start.is_mirror_free && !is_trial {
        let rivals = start::rivals(&model.without(conditions.aside), &fit.state);
        if !rivals.is_empty() {
            return Err(Failure::Ambiguous(rivals).into());
        }
    }
    Ok(Solved { problem, fit, weighting, remarks, is_strained, was_far_off })
}

/// Fails with all that is open at once, so that the user hears of all of it.
pub(super) fn require_determined(
    problem: &Problem,
    start: &Start,
    weighting: &Weighting,
) -> Result<Vec<Remark>, Failure> {
    let resections = near_danger_circles(&problem.model, &start.state, &weighting.nominal);
    let (on_danger_circle, near): (Vec<_>, Vec<_>) = resections.into_iter().partition(|one| one.is_on_circle);
    let is_anchored = problem.datum.parts.iter().all(|part| part.is_absorbed);
    if is_anchored && on_danger_circle.is_empty() && start.ambiguous.is_empty() {
        let mirror = start.is_mirror_free.then_some(Remark::MirrorFree);
        return Ok(near.into_iter().map(Remark::NearDangerCircle).chain(mirror).collect());
    }
    Err(Failure::Undetermined(Box::new(Undetermined {
        datum: Arc::clone(&problem.datum),
        on_danger_circle,
        null_space: NullSpace::of(problem, &start.state, &weighting.sigmas(problem)),
        ambiguous: start.ambiguous.clone(),
    })))
}
