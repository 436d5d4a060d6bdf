//! Gets a first solution: from the given coordinates if they serve, and else from computed ones.

use std::f64::consts::PI;
use std::sync::Arc;

use super::adjusted::{Adjusted, Weighting};
use super::diagnosis;
use super::earth::Coordinates;
use super::equation::linearise;
use super::iterate::{Fit, Problem, Trouble};
use super::model::{Model, Role, State};
use super::start::{self, Effort, Start, Trust};
use super::stochastic::sigmas;
use crate::feedback::{Diagnostic, Progress, count, list};
use crate::project::{Estimator, Kind, Project};

/// Starting coordinates that miss an observation by this much, in radians or as a share, are not merely rough.
const FAR_OFF: f64 = 0.5;

struct Attempt<'a> {
    problem: Problem<'a>,
    fit: Fit,
    weighting: Weighting,
    notes: Vec<Diagnostic>,
    /// Whether a residual is gross, as from a blunder or a false minimum.
    is_strained: bool,
    /// Whether the start contradicted the observations.
    was_far_off: bool,
}

impl Attempt<'_> {
    fn sum_of_squares(&self) -> f64 {
        self.fit.solver.weights().sum_of_squares(&self.fit.residuals)
    }
}

fn is_sound(attempt: &Result<Attempt, Trouble>) -> bool {
    match attempt {
        Ok(attempt) => !attempt.is_strained,
        Err(trouble) => matches!(trouble, Trouble::Cancelled),
    }
}

/// Fills `sketch` when it fails.
pub fn best<'a>(
    project: &'a Project,
    model: &Arc<Model>,
    progress: &'a Progress,
    notes: &mut Vec<Diagnostic>,
    sketch: &mut Vec<Coordinates>,
) -> Result<(Problem<'a>, Adjusted), Trouble> {
    require_a_place_on_earth(model)?;
    let settings = project.settings();
    let given = start::compute(model, Trust::All, Effort::Full, progress)?;
    let is_design = settings.estimator == Estimator::Design;
    if is_design {
        require_planned_places(model, &given)?;
    }
    let mut best = attempt(project, model, &given, false, progress);

    let is_suspect = !is_design && (!is_sound(&best) || best.as_ref().is_ok_and(|attempt| attempt.was_far_off));
    let mut computed = None;
    if !is_sound(&best) && !is_design && !matches!(best, Err(Trouble::Unsolvable(_))) {
        if model.nodes.iter().any(|node| node.is_approximate()) {
            let start = computed.insert(start::compute(model, Trust::FixedAndObserved, Effort::Full, progress)?);
            match (attempt(project, model, start, false, progress), &best) {
                (Ok(second), Ok(first)) if second.sum_of_squares() > 0.9 * first.sum_of_squares() => {}
                (Ok(mut second), _) => {
                    second.notes.push(replaced_coordinates(project, model, &given.state, &second.fit.state));
                    best = Ok(second);
                }
                (Err(_), _) => progress.check()?,
            }
        }
        if !is_sound(&best) && (settings.snoop || settings.estimator == Estimator::Robust) {
            match attempt(project, model, computed.as_ref().unwrap_or(&given), true, progress) {
                Ok(screened) if !screened.is_strained || best.is_err() => best = Ok(screened),
                _ => progress.check()?,
            }
        }
    }
    let blunders_explain_it = best.as_ref().is_ok_and(|attempt| are_isolated(model, &attempt.weighting.snooped));
    if given.has_guessed && given.has_conflicts && !is_sound(&best) && !matches!(best, Err(Trouble::Unsolvable(_))) {
        notes.push(Diagnostic::warning(
            "The computed starting coordinates rest on guesses, such as the side of a line that a station lies on, \
 and a wrong guess would look like a blunder. Give rough coordinates to a few more stations.",
        ));
    }
    if is_suspect && !blunders_explain_it && !matches!(best, Err(Trouble::Cancelled | Trouble::Unsolvable(_))) {
        progress.enter("Looking for mistakes", 0.7)?;
        let found = diagnosis::likely_mistakes(project, model, &given.state, progress)?;
        // If all observations fit in the end, no name can stand for two points.
        let is_contradicted = best.as_ref().map_or_else(
            |trouble| matches!(trouble, Trouble::NotConverged),
            |attempt| attempt.is_strained || !attempt.weighting.snooped.is_empty(),
        );
        notes.extend(if found.is_none() && is_contradicted {
            diagnosis::shared_names(model, &given.state)
        } else {
            Vec::from_iter(found)
        });
    }
    let Attempt { problem, fit, weighting, notes: own, .. } = best.map_err(|trouble| {
        let sites = model.nodes.iter().zip(&given.state.sites);
        *sketch = sites
            .map(
                |(node, site)| {
                    if node.is_horizontal() { model.earth.coordinates(site.place) } else { Coordinates::default() }
                },
            )
            .collect();
        match trouble {
            Trouble::NotConverged => {
                diagnosis::blame(project, model, &computed.as_ref().unwrap_or(&given).state).into()
            }
            other => other,
        }
    })?;
    notes.extend(own);
    let adjusted = Adjusted::new(&problem, fit, weighting)?;
    Ok((problem, adjusted))
}

/// Whether there are such rows, and no two of them meet at a station, as those of a mistake in one would.
fn are_isolated(model: &Model, rows: &[usize]) -> bool {
    let mut seen = std::collections::HashSet::new();
    !rows.is_empty() && rows.iter().flat_map(|&row| model.rows[row].stations()).all(|station| seen.insert(station))
}

/// Planned observations have no values to compute coordinates from.
fn require_planned_places(model: &Model, start: &Start) -> Result<(), Diagnostic> {
    let planned = model.used_rows().filter(|row| row.value.is_nan());
    let lacks_height =
        |&station: &usize| model.nodes[station].height.is_none() && start.state.sites[station].height == 0.0;
    let in_space =
        planned.clone().filter(|row| matches!(row.kind, Kind::Slope | Kind::Zenith)).flat_map(|row| row.stations());
    let forced = planned.flat_map(|row| row.stations()).filter(|station| start.forced.contains(station));
    let stations = Vec::from_iter(std::collections::BTreeSet::from_iter(forced.chain(in_space.filter(lacks_height))));
    let message = format!(
        "A design needs to know where its stations will be. Give coordinates to {}.",
        list(model.names(&stations))
    );
    if stations.is_empty() { Ok(()) } else { Err(Diagnostic::error(message).with_stations(model.names(&stations))) }
}

pub fn require_a_place_on_earth(model: &Model) -> Result<(), Diagnostic> {
    let is_lost = model.earth.crs().is_some()
        && model.nodes.iter().any(|node| node.is_horizontal())
        && model.nodes.iter().all(|node| node.place.is_none())
        && start::observed_coordinates(model).0.iter().all(Option::is_none);
    let message = "No station has a position, so the network has no place on the ellipsoid. Give one station rough \
                   coordinates, or adjust without a CRS.";
    if is_lost { Err(Diagnostic::error(message)) } else { Ok(()) }
}

/// With `screen`, the rows that miss the start grossly are switched off before the first iteration.
fn attempt<'a>(
    project: &'a Project,
    model: &Arc<Model>,
    start: &Start,
    screen: bool,
    progress: &'a Progress,
) -> Result<Attempt<'a>, Trouble> {
    let state = &start.state;
    if let Some(coincident) = diagnosis::coincident_stations(project, model, state) {
        return Err(Trouble::Degenerate(vec![coincident]));
    }
    let mut problem = Problem::new(project, Arc::clone(model), state, progress)?;
    progress.enter("Checking the start", 0.25)?;
    let mut weighting = Weighting::new(sigmas(model, project, state));
    let mut notes = diagnosis::danger_circles(model, state, &weighting.nominal);
    notes.extend(diagnosis::unanchored_parts(model, &problem.datum));
    let mut errors: Vec<Diagnostic> = notes.extract_if(.., |note| note.is_error()).collect();
    if !errors.is_empty() || !start.ambiguous.is_empty() {
        // Name all that is loose at once, and nothing twice.
        let named: std::collections::HashSet<_> = errors.iter().flat_map(|error| error.stations.clone()).collect();
        let is_whole = named.len() + 1 >= model.nodes.iter().filter(|node| !node.used.is_empty()).count();
        let loose = diagnosis::loose_stations(&problem, state, &weighting.sigmas(&problem));
        errors.extend(
            loose.into_iter().filter(|error| {
                (is_whole && named.len() > 3) || !error.stations.iter().all(|name| named.contains(name))
            }),
        );
        errors.extend(errors.is_empty().then(|| diagnosis::ambiguous_stations(model, &start.ambiguous)));
        return Err(Trouble::Unsolvable(errors));
    }
    if start.is_mirror_free {
        notes.push(Diagnostic::warning(
            "Distances alone cannot tell the network from its mirror image. Give three stations rough coordinates.",
        ));
    }

    let (design, mut misfits) = linearise(model, &problem.pattern, state);
    // A guessed start must not bend the observations to itself.
    let reversed = if start.has_guessed { Vec::new() } else { start::reversed_directions(model, state, &misfits) };
    if !reversed.is_empty() {
        let rows = &mut Arc::make_mut(&mut problem.model).rows;
        for &row in &reversed {
            rows[row].value -= PI;
            misfits[row] = crate::units::wrap(misfits[row] + PI);
        }
        let message = format!(
            "Taken as read in face II, since half a turn from the rest of the set: {}. If that is not so, correct the reading.",
            diagnosis::describe_rows(project, model, &reversed)
        );
        notes.push(Diagnostic::warning(message).with_observations(model.slots(&reversed)));
    }
    let missed = diagnosis::gross_rows(model, state, &misfits, &weighting.sigmas(&problem));
    let is_far = |&row: &usize| {
        misfits[row].abs() > FAR_OFF * if model.rows[row].kind.is_distance() { model.rows[row].value } else { 1.0 }
    };
    let was_far_off = missed.iter().any(is_far);
    if screen {
        weighting.snooped = missed;
    }
    let mut fit = problem.solve(weighting.sigmas(&problem), state.clone(), (design, misfits))?;

    // A sigma that depends on the length of its sight must not depend on the start.
    let settled = sigmas(model, project, &fit.state);
    let has_changed = |(row, (old, new)): (&super::model::Row, (&f64, &f64))| {
        row.role == Role::Weighted && (old / new - 1.0).abs() > 1e-4
    };
    if model.rows.iter().zip(weighting.nominal.iter().zip(&settled)).any(has_changed) {
        weighting.nominal = settled;
        fit = super::adjusted::refit(&problem, fit, &weighting)?;
    }
    let is_strained =
        !diagnosis::gross_rows(model, &fit.state, &fit.residuals, fit.solver.weights().sigmas()).is_empty();
    // A free figure of distances has a mirror image anyway, which has been said.
    if start.has_conflicts && !is_strained && !start.is_mirror_free {
        let rivals = start::rivals(model, &fit.state);
        if !rivals.is_empty() {
            return Err(diagnosis::ambiguous_stations(model, &rivals).into());
        }
    }
    Ok(Attempt { problem, fit, weighting, notes, is_strained, was_far_off })
}

fn replaced_coordinates(project: &Project, model: &Model, given: &State, solved: &State) -> Diagnostic {
    let cause = diagnosis::coincident_stations(project, model, given);
    let shift = |station: &usize| model.earth.offset(given.sites[*station], solved.sites[*station]).xy().norm();
    let mut moved: Vec<usize> =
        (0..model.nodes.len()).filter(|&station| model.nodes[station].is_approximate()).collect();
    let farthest = moved.iter().map(shift).fold(0.0, f64::max);
    moved.retain(|station| shift(station) >= farthest / 10.0);
    let message = format!(
        "The approximate coordinates {}, so new ones were computed. They were up to {:.0} m off, at {} ({}). \
         Check that those stations are the ones that were meant.",
        if cause.is_some() { "made stations coincide" } else { "led to no good solution" },
        farthest,
        count(moved.len(), "station"),
        list(model.names(&moved)),
    );
    let diagnostic = Diagnostic::warning(message);
    match cause {
        Some(cause) => diagnostic.with_stations(cause.stations),
        None => diagnostic.with_stations(model.names(&moved)),
    }
}
