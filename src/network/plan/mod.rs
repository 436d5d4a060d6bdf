//! Which observations would meet the tolerances at little cost, and which of those planned could be spared.

mod candidates;
mod choices;
mod limit;
mod outlook;
mod search;
mod trial;

use std::collections::{BTreeMap, BTreeSet};

use super::model::compile;
use super::tolerances::Confidence;
use super::{NoResult, Solution, adjust};
use crate::feedback::{Cancelled, Diagnostic, Progress, count, list, plural};
use crate::project::{Edit, Estimator, Kind, Observation, ObservationId, Project, Settings, Station, StationId};
use candidates::Field;
use choices::Choices;
use trial::LEAST_REDUNDANCY;

/// The covariance is dense, so that time grows with the cube of this. So many take about a minute.
const MOST_STATIONS: usize = 400;
/// Of more, the far lines are never tried.
const MOST_FOR_ALL_LINES: usize = 60;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Aim {
    #[default]
    Add,
    Spare,
}

#[derive(Debug)]
pub struct Plan {
    pub aim: Aim,
    /// To be added, or that can be spared. Those of one line follow each other, and so do those of one setup.
    pub observations: Vec<Observation>,
    /// The stations that are newly set up on, or no longer.
    pub setups: Vec<StationId>,
    /// Carries it out, and turns on design mode.
    pub edit: Edit,
    /// The design after that.
    pub solution: Solution,
    pub diagnostics: Vec<Diagnostic>,
}

fn edited(project: &Project, edit: Edit) -> Result<Project, Diagnostic> {
    project.edited(edit).map_err(Diagnostic::error)
}

fn design(project: &Project, progress: &Progress) -> Result<Solution, NoResult> {
    let cause = |unsolved: super::Unsolved| {
        unsolved.diagnostics.into_iter().next().unwrap_or_else(|| Diagnostic::error("The design has no solution."))
    };
    Ok(adjust(project, &progress.quiet())?.map_err(cause)?)
}

pub fn plan(given: &Project, aim: Aim, progress: &Progress) -> Result<Plan, NoResult> {
    progress.enter("Choosing observations", 0.05)?;
    if given.stations().len() > MOST_STATIONS {
        return Err(Diagnostic::error(format!(
            "A plan is made for up to {MOST_STATIONS} stations. Plan the network in parts."
        ))
        .into());
    }
    let preparation = preparation(given, progress)?;
    let project = &edited(given, preparation.clone())?;
    let stations = compile::stations(project, &mut Vec::new())?;
    let field = Field::new(project, &stations)?;
    let near = field.groups(false)?;
    if near.is_empty() && project.observations().is_empty() {
        let message = "No observation can be planned. Give the stations rough coordinates, or allow longer sights.";
        return Err(Diagnostic::error(message).into());
    }
    let choose = |confidence| match aim {
        Aim::Spare => Choices::of_planned(project).choose(confidence, progress),
        Aim::Add => match Choices::of_new(project, near.clone())?.choose(confidence, progress) {
            Err(NoResult::Because(_)) if field.has_far_lines() && project.stations().len() <= MOST_FOR_ALL_LINES => {
                Choices::of_new(project, field.groups(true)?)?.choose(confidence, progress)
            }
            first => first,
        },
    };
    let measured = outlook::of_measured(given, progress)?;
    let (chosen, remark) = match measured.map(|confidence| (choose(confidence), confidence)) {
        None => (choose(Confidence::a_priori())?, None),
        Some((Err(NoResult::Because(_)), confidence)) => {
            (choose(Confidence::a_priori())?, Some(outlook::out_of_reach(confidence)))
        }
        Some((chosen, confidence)) => (chosen?, Some(outlook::allowed_for(confidence))),
    };
    let chosen = if aim == Aim::Add { without_lone_directions(project, chosen) } else { chosen };
    let change = |(id, row): &(ObservationId, Observation)| match aim {
        Aim::Add => Edit::AddObservation(row.clone()),
        // What has been measured is never thrown away.
        Aim::Spare if row.value.is_some() => Edit::SetObservation(*id, Observation { enabled: false, ..row.clone() }),
        Aim::Spare => Edit::RemoveObservations(vec![*id]),
    };
    let change = Edit::Many(chosen.iter().map(change).collect());
    let observations = chosen.into_iter().map(|(_, row)| row).collect();
    let planned = edited(project, change.clone())?;
    let solution = design(&planned, progress)?;
    let mut diagnostics = solution.diagnostics.clone();
    diagnostics.extend(barely_checked(&planned, &solution));
    diagnostics.extend(remark.or_else(|| outlook::chance_of_passing(given, &solution)));
    let (before, after) = (planned_setups(project), planned_setups(&planned));
    let setups = before.symmetric_difference(&after).copied().collect();
    Ok(Plan { aim, observations, setups, edit: Edit::Many(vec![preparation, change]), solution, diagnostics })
}

/// Turns on design mode, and gives stations that have no position the one that their measured values give.
fn preparation(project: &Project, progress: &Progress) -> Result<Edit, Cancelled> {
    let settings = Settings {
        estimator: Estimator::Design,
        snoop: false,
        variance_components: false,
        ..project.settings().clone()
    };
    let mut edits = vec![Edit::SetSettings(settings)];
    let is_unplaced = |(_, station): &(StationId, &Station)| station.position.is_none();
    if project.stations().iter().any(|station| is_unplaced(&station))
        && let Ok(solution) = adjust(project, &progress.quiet())?
    {
        edits.extend(project.stations().iter().filter(is_unplaced).filter_map(|(id, station)| {
            let result = solution.station(id)?;
            let (position, height) = (Some(result.coordinates.position()?), station.height.or(result.height));
            Some(Edit::SetStation(id, Station { position, height, ..station.clone() }))
        }));
    }
    Ok(Edit::Many(edits))
}

/// The only direction of a set tells nothing.
fn without_lone_directions(
    project: &Project,
    mut chosen: Vec<(ObservationId, Observation)>,
) -> Vec<(ObservationId, Observation)> {
    let mut sizes = BTreeMap::<_, usize>::new();
    for row in project.observations().rows().chain(chosen.iter().map(|(_, row)| row)) {
        *sizes.entry((row.from, row.set.clone())).or_default() += usize::from(row.kind == Kind::Direction);
    }
    chosen.retain(|(_, row)| row.kind != Kind::Direction || sizes[&(row.from, row.set.clone())] > 1);
    chosen
}

fn needs_setup(observation: &Observation) -> bool {
    observation.kind.is_distance() || observation.kind.is_horizontal_angle() || observation.kind == Kind::Zenith
}

/// The stations that are yet to be stood on.
fn planned_setups(project: &Project) -> BTreeSet<StationId> {
    project
        .observations()
        .rows()
        .filter(|row| row.enabled && row.value.is_none() && needs_setup(row))
        .map(|row| row.from)
        .collect()
}

fn barely_checked(project: &Project, solution: &Solution) -> Option<Diagnostic> {
    let is_weak = |(id, result): &(ObservationId, super::ObservationResult)| {
        let is_alone = project
            .observations()
            .get(*id)
            .is_some_and(|row| row.kind.has_target() && row.correlations().next().is_none());
        result.usage == super::Usage::Weighted
            && result.redundancy < LEAST_REDUNDANCY
            && is_alone
            && solution.vector(*id).is_none()
    };
    let weak = Vec::from_iter(
        solution
            .observations()
            .filter(is_weak)
            .filter_map(|(id, _)| Some(project.describe(project.observations().get(id)?))),
    );
    let message = format!(
        "{} {} still barely checked, with a redundancy below {LEAST_REDUNDANCY}: {}. Observe {} twice.",
        count(weak.len(), "observation"),
        plural(weak.len(), "is", "are"),
        list(&weak),
        plural(weak.len(), "it", "them")
    );
    (!weak.is_empty()).then(|| Diagnostic::warning(message))
}
