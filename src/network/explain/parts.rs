//! What the mistakes' columns, cures and words are built from.

use std::collections::BTreeSet;

use nalgebra::Vector3;

use super::evidence::{Evidence, Method};
use super::mistake::Subject;
use crate::feedback::{count, list};
use crate::lsq::Column;
use crate::network::model::equation::{Equation, evaluate};
use crate::network::model::geometry::Geometry;
use crate::network::model::{InstrumentError, Row};
use crate::network::quality::Adjusted;
use crate::project::{
    Edit, Instrument, InstrumentId, InstrumentUnknowns, Observation, ObservationId, Project, Station, StationId,
};
use crate::units::Measure;

/// A column with an entry for each of these rows.
pub fn column(
    adjusted: &Adjusted,
    rows: impl Iterator<Item = usize>,
    entry: impl Fn(&Row, &Equation) -> f64,
) -> Column {
    let (model, state) = (&adjusted.problem.model, &adjusted.fit.state);
    let geometry = Geometry::on_demand(model, &state.sites);
    let with_entry =
        |index: usize| (index, entry(&model.rows[index], &evaluate(&geometry, &state.extras, &model.rows[index])));
    rows.map(with_entry).filter(|(_, entry)| entry.is_finite()).collect()
}

/// The same where an entry needs no derivative.
pub fn plain_column(on: &Subject, adjusted: &Adjusted, entry: impl Fn(&Row) -> f64) -> Column {
    let model = &adjusted.problem.model;
    on.rows(model).map(|row| (row, entry(&model.rows[row]))).collect()
}

/// Where each observation has an error of its own.
pub fn column_for_each(on: &Subject, adjusted: &Adjusted) -> Vec<Column> {
    on.rows(&adjusted.problem.model).map(|row| vec![(row, 1.0)]).collect()
}

/// By how much each is too large, in a job that was adjusted without them.
pub fn errors_of(on: &Subject, cured: &Adjusted) -> Vec<f64> {
    on.rows(&cured.problem.model).map(|row| -cured.fit.residuals[row]).collect()
}

/// The derivatives of a row by east, north and up of one station.
pub fn gradient(row: &Row, equation: &Equation, station: StationId) -> Vector3<f64> {
    equation.derivatives.by_station(row).filter(|&(other, _)| other == station).map(|(_, gradient)| gradient).sum()
}

pub fn observations<'a>(on: &'a Subject, project: &'a Project) -> impl Iterator<Item = &'a Observation> + Clone {
    on.observations.iter().filter_map(|&id| project.observations().get(id))
}

pub fn change_observations(
    ids: &[ObservationId],
    project: &Project,
    change: impl Fn(&mut Observation),
) -> Option<Edit> {
    let changed = |&id: &ObservationId| {
        let mut observation = project.observations().get(id)?.clone();
        change(&mut observation);
        Some(Edit::SetObservation(id, observation))
    };
    ids.iter().map(changed).collect::<Option<_>>().map(Edit::Many)
}

/// `change` takes and gives radians or metres.
pub fn change_values(on: &Subject, project: &Project, change: impl Fn(f64) -> f64) -> Option<Edit> {
    change_observations(&on.observations, project, |observation| {
        observation.value =
            observation.value.map(|value| match Measure::from_si(value.quantity(), change(value.si())) {
                Measure::Angle(angle) if observation.kind.has_target() => Measure::Angle(angle.in_circle()),
                changed => changed,
            })
    })
}

pub fn switch_off(ids: &[ObservationId], project: &Project) -> Option<Edit> {
    change_observations(ids, project, |observation| observation.enabled = false)
}

pub fn change_station(id: StationId, project: &Project, change: impl FnOnce(&mut Station)) -> Option<Edit> {
    let mut station = project.stations().get(id)?.clone();
    change(&mut station);
    Some(Edit::SetStation(id, station))
}

/// Gives these observations the stations that `renamed` says.
pub fn rename(on: &Subject, project: &Project, renamed: impl Fn(StationId) -> StationId) -> Option<Edit> {
    change_observations(&on.observations, project, |row| {
        (row.from, row.to, row.back) = (renamed(row.from), row.to.map(&renamed), row.back.map(&renamed));
    })
}

/// `None` stands for the default instrument of a project that has none, which is then added.
pub fn change_instrument(
    id: Option<InstrumentId>,
    project: &Project,
    change: impl FnOnce(&mut Instrument),
) -> Option<Edit> {
    let id = id.or(project.instruments().ids().next());
    let mut instrument = id.map_or(Some(Instrument::default()), |id| project.instruments().get(id).cloned())?;
    change(&mut instrument);
    Some(match id {
        Some(id) => Edit::SetInstrument(id, instrument),
        None => Edit::AddInstrument(instrument),
    })
}

/// Such as `distance A → B`, `pointing A → B` or `vector A → B`.
pub fn name_of_pointing(on: &Subject, project: &Project) -> String {
    let mut all = observations(on, project);
    match (all.next(), all.next()) {
        (Some(only), None) => project.describe(only),
        (Some(first), Some(_)) => {
            let what = match Method::of(first.kind) {
                Method::Vector => "vector",
                Method::Levelling => "levelling",
                Method::TotalStation | Method::Coordinate => "pointing",
            };
            format!("{what} {} → {}", project.name_of(first.from), first.to.map_or("", |to| project.name_of(to)))
        }
        (None, _) => "observation".into(),
    }
}

/// Such as `the pointing A → B`, or `5 observations from A and C`.
pub fn name_of_rows(on: &Subject, project: &Project) -> String {
    let lines = BTreeSet::from_iter(observations(on, project).map(|row| (row.from, row.to)));
    if lines.len() == 1 {
        return format!("the {}", name_of_pointing(on, project));
    }
    let observers = BTreeSet::from_iter(lines.iter().map(|&(from, _)| from));
    let observers = list(observers.into_iter().map(|from| project.name_of(from)));
    format!("{} from {observers}", count(on.observations.len(), "observation"))
}

/// The distances that share an error of the instrument, of a setup or of a prism.
#[derive(Debug, Clone, Copy)]
pub enum Distances {
    OfInstrument(Option<InstrumentId>),
    /// Of several instruments.
    All,
    From(StationId),
    To(StationId),
    /// A prism on a pole of its own shows in its height.
    AtTargetHeight(f64),
    /// Control often has prisms of its own.
    ToControl,
    ToNewStations,
}

impl Distances {
    /// Each with its subject. None is a single row, which would be a blunder.
    pub fn suspected(evidence: &Evidence) -> Vec<(Self, Subject)> {
        let all = evidence.in_whole_job(|row| row.kind.is_distance());
        let by_instrument = evidence.grouped(&all, |row| evidence.instrument(row));
        let by_height = evidence.grouped(&all, |row| evidence.row(row).heights.target.to_bits());
        let mut found = Vec::from_iter((by_instrument.len() > 1).then(|| (Self::All, all.clone())));
        found.extend(by_instrument.into_iter().map(|(instrument, rows)| (Self::OfInstrument(instrument), rows)));
        for &station in &evidence.suspects {
            found.push((
                Self::From(station),
                evidence.at_station(station, |row| row.kind.is_distance() && row.from == station),
            ));
            found.push((
                Self::To(station),
                evidence.at_station(station, |row| row.kind.is_distance() && row.from != station),
            ));
        }
        /// With more heights than this, they were measured each time, and mark no prism.
        const MOST_POLES: usize = 4;
        if by_height.len() <= MOST_POLES {
            found.extend(
                by_height.into_iter().map(|(height, rows)| (Self::AtTargetHeight(f64::from_bits(height)), rows)),
            );
        }
        let (to_control, to_new) =
            all.iter().partition(|&&row| !evidence.model.nodes[evidence.row(row).ends()[1]].fixed.is_empty());
        found.extend([(Self::ToControl, to_control), (Self::ToNewStations, to_new)]);
        let mut seen = BTreeSet::new();
        found.retain(|(_, rows)| rows.len() > 1 && seen.insert(rows.clone()));
        let with_subject = |(which, rows): (Self, Vec<usize>)| {
            let station = if let Self::From(station) | Self::To(station) = which { Some(station) } else { None };
            (which, Subject::new(evidence.model, station, &rows))
        };
        found.into_iter().map(with_subject).collect()
    }

    pub fn is_of_whole_job(self) -> bool {
        matches!(self, Self::OfInstrument(_) | Self::All)
    }

    /// Such as `Every distance of TS16`.
    pub fn name(self, project: &Project) -> String {
        match self {
            Self::OfInstrument(Some(id)) if project.instruments().len() > 1 => {
                format!("Every distance of {}", project.instruments().get(id).map_or("", |instrument| &instrument.name))
            }
            Self::OfInstrument(_) | Self::All => "Every distance".into(),
            Self::From(station) => format!("Every distance from {}", project.name_of(station)),
            Self::To(station) => format!("Every distance to {}", project.name_of(station)),
            Self::ToControl => "Every distance to a fixed station".into(),
            Self::ToNewStations => "Every distance to a new station".into(),
            Self::AtTargetHeight(height) => {
                let height = project.settings().display.measure_with_unit(Measure::Length(height));
                format!("Every distance with a target height of {height}")
            }
        }
    }

    /// An instrument's error becomes an unknown, which leaves the readings as they are. Others are corrected.
    pub fn cure(
        self,
        on: &Subject,
        project: &Project,
        estimate: impl FnOnce(&mut InstrumentUnknowns),
        corrected: impl Fn(f64) -> f64,
    ) -> Option<Edit> {
        match self {
            Self::OfInstrument(id) => change_instrument(id, project, |instrument| estimate(&mut instrument.unknowns)),
            _ => change_values(on, project, corrected),
        }
    }

    pub fn measured(self, on: &Subject, cured: &Adjusted, error: InstrumentError) -> Option<Vec<f64>> {
        let (Self::OfInstrument(_), model) = (self, &cured.problem.model) else { return None };
        let extras = model.rows[on.rows(model).next()?].extras;
        let extra = if error == InstrumentError::Scale { extras.scale } else { extras.offset };
        Some(vec![cured.fit.state.extras[extra?.slot()]])
    }
}

/// The size at this place, or 0 before anything has been estimated.
pub fn size_at(sizes: &[f64], at: usize) -> f64 {
    sizes.get(at).copied().unwrap_or(0.0)
}
