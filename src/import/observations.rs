//! The observations table.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::columns::{Column, key};
use super::fault::Fault;
use super::sheet::{Row, Sheet};
use super::{Refused, Target};
use crate::feedback::{Choice, Diagnostic, list};
use crate::project::{Kind, Observation, Project, StationId};
use crate::units::{AngleUnit, Bearing, Measure, ParseError, Quantity, parse_number};

const OTHER_NAMES: &[(Kind, &str)] = &[
    (Kind::Direction, "dir hz horizontaldirection"),
    (Kind::Angle, "ang horizontalangle"),
    (Kind::Azimuth, "az bearing"),
    (Kind::Distance, "dist hd horizontaldistance"),
    (Kind::GridBearing, "gridazimuth"),
    (Kind::Slope, "sd sdistance"),
    (Kind::Zenith, "za zangle zenithdistance"),
    (Kind::HeightDifference, "dh level levelling leveling"),
];

fn kind(row: &Row) -> Result<Kind, Fault> {
    let text = row.required(Column::Kind, "kind")?;
    let by_other_name = || {
        let name = key(text);
        let other =
            OTHER_NAMES.iter().find(|(_, names)| names.split(' ').any(|other| other == name)).map(|&(kind, _)| kind);
        other.or_else(|| Kind::all().find(|kind| key(kind.name()) == name || key(kind.label()) == name))
    };
    Kind::all().find(|kind| kind.name() == text).or_else(by_other_name).ok_or_else(|| {
        let problem =
            "is not a kind of observation; use direction, angle, azimuth, grid_bearing, distance, ground_distance, grid_distance, slope, zenith or height_difference";
        ParseError::about(text, problem).into()
    })
}

pub fn read(target: &mut Target, sheet: &Sheet) -> Result<(), Refused> {
    if !sheet.has(Column::Kind) {
        return Err(sheet
            .in_header("There is no column \"kind\". Add one that says direction, distance and so on; or name the column of values by its kind, such as height_difference, and that of a levelling line length.")
            .into());
    }
    let unit = super::bare_angles::unit(target, sheet, &[Column::Value], |row| {
        kind(row).is_ok_and(|kind| kind.error_quantity() == Quantity::Angle)
    })?;
    let directions = target.project.observations().rows().filter(|row| row.kind == Kind::Direction);
    let earlier_sets: HashSet<_> = directions.map(|row| (row.from, row.set.clone())).collect();
    let mut continued = BTreeSet::new();
    let mut sets: HashMap<String, Arc<str>> = HashMap::new();
    let (before, is_design) = (target.project.clone(), target.is_design());
    let draft = |row: &Row| draft(&before, row, unit, is_design);
    sheet.read_prepared(target, draft, |target, row, draft| {
        let mut observation = completed(draft, &mut target.project, row)?;
        observation.set = row.text(Column::Set).map(|set| match sets.get(set) {
            Some(shared) => Arc::clone(shared),
            None => Arc::clone(sets.entry(set.to_owned()).or_insert(set.into())),
        });
        let kind = observation.kind;
        let id = target.project.add_observation(observation)?;
        target.note_frame(id, kind, row)?;
        // The project may have respelt its set.
        let added = target.project.observations().get(id).filter(|added| added.kind == Kind::Direction);
        if let Some(added) = added.filter(|added| earlier_sets.contains(&(added.from, added.set.clone()))) {
            continued.insert(Arc::from(target.project.name_of(added.from)));
        }
        Ok(())
    })?;
    if !continued.is_empty() {
        let message = format!(
            "The directions at {} join a set that was read earlier, and share its orientation. If the instrument was \
             set up anew, give them another \"set\".",
            list(&continued)
        );
        target.notes.push(Diagnostic::warning(message).in_file(sheet.file).with_stations(continued));
    }
    Ok(())
}

/// A row, as far as it can be read without those above it.
struct Draft {
    observation: Observation,
    /// Otherwise its stations are yet to be filled in.
    has_stations: bool,
}

fn draft(project: &Project, row: &Row, unit: AngleUnit, is_design: bool) -> Result<Draft, Fault> {
    let kind = kind(row)?;
    let grid_unit = project.settings().crs.as_ref().map_or(1.0, |crs| crs.unit());
    let value = match kind {
        _ if row.text(Column::Value).is_some_and(|text| text.eq_ignore_ascii_case("planned")) => None,
        _ if row.text(Column::Value).is_none() && !is_design => {
            return Err(Fault::new(
                "The value is missing. For an observation that is only planned, write planned, or turn on design mode.",
            )
            .advising(Choice::Design));
        }
        Kind::Latitude => row.angle(Column::Value, AngleUnit::Degrees, Bearing::Latitude)?.map(Measure::Angle),
        Kind::Longitude => row.angle(Column::Value, AngleUnit::Degrees, Bearing::Longitude)?.map(Measure::Angle),
        Kind::East | Kind::North => row.length_in(Column::Value, grid_unit)?.map(Measure::Length),
        Kind::Height if let Some(unit) = project.settings().crs.as_ref().and_then(|crs| crs.height_unit()) => {
            row.length_in(Column::Value, unit)?.map(Measure::Length)
        }
        _ if kind.quantity() == Quantity::Angle => row.angle(Column::Value, unit, Bearing::Any)?.map(Measure::Angle),
        _ => row.length(Column::Value)?.map(Measure::Length),
    };
    let instrument = |name| {
        project
            .instrument_named(name)
            .ok_or_else(|| Fault::new(format!("There is no instrument {name}. Give an instruments table that has it.")))
    };
    let instrument = row.text(Column::Instrument).map(instrument).transpose()?;
    let from = project.station_named(row.required(Column::From, "from")?);
    let [back, to] = [Column::Back, Column::To].map(|column| row.text(column).map(|name| project.station_named(name)));
    let has_stations = from.is_some() && back != Some(None) && to != Some(None);
    let observation = Observation {
        back: back.flatten(),
        instrument,
        sigma: if kind.error_quantity() == Quantity::Angle {
            row.arc_seconds(Column::Sigma)?
        } else {
            row.length(Column::Sigma)?
        },
        instrument_height: row.length(Column::InstrumentHeight)?.unwrap_or(0.0),
        target_height: row.length(Column::TargetHeight)?.unwrap_or(0.0),
        length: row.length(Column::Length)?,
        heighting: row.text(Column::Turns).unwrap_or_default().parse()?,
        refraction: row.number(Column::Refraction)?.map(|coefficient| coefficient as f32),
        held: row.yes_or_no(Column::Fixed)?.unwrap_or(false),
        enabled: row.yes_or_no(Column::Enabled)?.unwrap_or(true),
        ..Observation::new(kind, from.unwrap_or(StationId::from_slot(0)), to.flatten(), value)
    };
    Ok(Draft { observation, has_stations })
}

fn completed(
    Draft { mut observation, has_stations }: Draft,
    project: &mut Project,
    row: &Row,
) -> Result<Observation, Fault> {
    if !has_stations {
        observation.from = project.station_or_new(row.required(Column::From, "from")?)?;
        let mut station = |column| row.text(column).map(|name| project.station_or_new(name)).transpose();
        (observation.back, observation.to) = (station(Column::Back)?, station(Column::To)?);
    }
    if let Some(text) = row.text(Column::Correlations) {
        let above: Vec<f64> = text.split_whitespace().map(parse_number).collect::<Result<_, _>>()?;
        project.correlate(project.observations().next_id(), &mut observation, &above)?;
    }
    Ok(observation)
}
