//! From a project to its [`Model`].

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;

use super::earth::Earth;
use super::{
    ByStation, Extra, ExtraId, Extras, Heights, InstrumentError, Lines, Model, Node, Reach, Reading, Reference, Relief,
    Role, Row,
};
use crate::feedback::{Choice, Diagnostic, count, list, plural};
use crate::geodesy::Crs;
use crate::geodesy::misplaced::likely_slip;
use crate::geodesy::plane::Point;
use crate::project::{Axis, Components, Estimator, Family, Kind, Observation, Position, Project, Station, StationId};

const BACKWARDS: &str =
    "This CRS counts towards west and south, but east and north here are the compass directions: change both signs.";

/// The nodes of the same stations in the same CRS, which save projecting them again.
type Placed<'a> = Option<&'a ByStation<Node>>;

/// With no rows.
pub fn stations(project: &Project, notes: &mut Vec<Diagnostic>) -> Result<Model, Diagnostic> {
    placed_stations(project, None, notes)
}

fn placed_stations(project: &Project, placed: Placed, notes: &mut Vec<Diagnostic>) -> Result<Model, Diagnostic> {
    let settings = project.settings();
    let earth = settings.crs.clone().map_or(Earth::Plane { curved: settings.curvature }, Earth::Ellipsoid);
    let nodes = nodes(project, &earth, placed)?;
    Ok(Model { relief: Relief::new(settings, &earth, &nodes, notes)?, ..Model::new(earth, nodes) })
}

pub fn compile(project: &Project, notes: &mut Vec<Diagnostic>) -> Result<Model, Diagnostic> {
    with_places(project, None, notes)
}

pub fn with_places(project: &Project, placed: Placed, notes: &mut Vec<Diagnostic>) -> Result<Model, Diagnostic> {
    let (settings, mut model) = (project.settings(), placed_stations(project, placed, notes)?);
    add_rows(&mut model, project, notes)?;
    model.relief.has_heights |= model.rows.iter().any(|row| row.kind == Kind::Height);
    let mut left_out = if settings.free { super::free::release(&mut model, notes) } else { Vec::new() };
    left_out.extend(super::side_shots::leave_out_uncomputable(&mut model, project, notes));
    left_out.sort_unstable();
    mark_use(&mut model);
    if model.used_rows().next().is_none() {
        return Err(nothing_to_adjust(project));
    }
    add_azimuth_marks(&mut model, notes);
    reduce_face_two(&mut model.rows, notes);
    add_extras(&mut model, project);
    if settings.geoid_tilt {
        add_geoid_tilt(&mut model, notes);
    }
    number_coordinates(&mut model, project);
    let (lines, correlated) = rayon::join(
        || Lines::new(model.nodes.slots(), &model.rows),
        || super::stochastic::correlated_groups(&model, project),
    );
    (model.lines, model.correlated) = (lines, correlated?);

    report_unused(&model, project, &left_out, notes);
    let is_positive = |station: &Station| matches!(station.position, Some(Position::Grid { north, .. }) if north > 0.0);
    if settings.crs.as_ref().is_some_and(Crs::counts_backwards) && project.stations().rows().any(is_positive) {
        notes.push(Diagnostic::warning(BACKWARDS));
    }
    require_a_place_on_earth(&model)?;
    Ok(model)
}

fn require_a_place_on_earth(model: &Model) -> Result<(), Diagnostic> {
    let is_lost = model.earth.crs().is_some()
        && model.nodes.values().any(Node::is_horizontal)
        && model.nodes.values().all(|node| node.place.is_none())
        && super::observed_coordinates(model).0.values().all(Option::is_none);
    let message = "No station has a position, so the network has no place on the ellipsoid. Give one station rough \
                   coordinates, or adjust without a CRS.";
    if is_lost { Err(Diagnostic::error(message)) } else { Ok(()) }
}

fn nothing_to_adjust(project: &Project) -> Diagnostic {
    if !project.observations().is_empty() {
        let message = "No observation is in use: each is switched off or only planned. Switch some on, or turn on \
                       design mode.";
        return Diagnostic::error(message).advising(Choice::Design);
    }
    Diagnostic::error(match project.records().is_empty() {
        true => "There are no observations. Import some, or draw them on the map.",
        false => "There is a campaign here, but no network. Solve it with collimate, or under Campaigns.",
    })
}

fn nodes(project: &Project, earth: &Earth, placed: Placed) -> Result<ByStation<Node>, Diagnostic> {
    let node = |id: StationId, station: &Station| {
        Ok(Node {
            name: Arc::clone(&station.name),
            place: match placed {
                Some(nodes) => nodes[id].place,
                None => station.position.map(|position| earth.place(position)).transpose()?,
            },
            height: station.height,
            fixed: station.fixed,
            datum: station.datum,
            geoid_height: station.geoid_height,
            deflection: Point::new(station.deflection.east.radians(), station.deflection.north.radians()),
            refraction: station.refraction.unwrap_or(project.settings().refraction),
            ..Node::default()
        })
    };
    let stations: Vec<_> = project.stations().iter().collect();
    let converted: Vec<Result<Node, &str>> =
        stations.par_iter().with_min_len(512).map(|&(id, station)| node(id, station)).collect();
    let mut nodes = ByStation::filled(project.stations().slots(), Node::default());
    let mut faulty = Vec::new();
    for ((id, station), node) in stations.into_iter().zip(converted) {
        match node {
            Ok(node) => nodes[id] = node,
            Err(problem) => faulty.push((Arc::clone(&station.name), problem)),
        }
    }
    let Some((name, problem)) = faulty.first() else { return Ok(nodes) };
    let others = if faulty.len() > 1 {
        format!(" The same holds for {}.", count(faulty.len() - 1, "other"))
    } else {
        String::new()
    };
    let slip = |crs: &Crs| likely_slip(crs, crs, project.find_station(name)?.1.position?.into());
    let hint = earth.crs().and_then(|crs| if crs.counts_backwards() { Some(BACKWARDS.to_owned()) } else { slip(crs) });
    let hint = hint.map(|hint| format!(" {hint}")).unwrap_or_default();
    Err(Diagnostic::error(format!("{name} {problem}.{hint}{others}"))
        .advising(Choice::Crs)
        .with_stations(faulty.into_iter().map(|(name, _)| name)))
}

fn add_rows(model: &mut Model, project: &Project, notes: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
    let is_design = project.settings().estimator == Estimator::Design;
    let mut planned = Vec::new();
    model.rows.reserve(project.observations().len());
    for (id, observation) in project.observations().iter() {
        if let Some(need) = unmet_need(observation.kind, &model.earth) {
            if !observation.enabled {
                continue;
            }
            let message = format!("The {} needs {need}. Choose one.", project.describe(observation));
            return Err(Diagnostic::error(message).with_observations([id.slot()]).advising(Choice::Crs));
        }
        if observation.value.is_none() && !is_design {
            planned.extend(observation.enabled.then_some(id.slot()));
            continue;
        }
        model.rows.push(Row {
            source: Some(id),
            role: role(observation),
            back: observation.back,
            refraction: observation.refraction,
            reading: observation.value.map_or(Reading::Planned, |value| Reading::Measured(value.si())),
            heights: Heights { instrument: observation.instrument_height, target: observation.target_height },
            ..Row::new(observation.kind, &model.earth, observation.from, observation.to)
        });
    }
    if !planned.is_empty() {
        let message = format!(
            "{} no value and {} left out. Design mode takes planned observations in.",
            count(planned.len(), "planned observation") + plural(planned.len(), " has", " have"),
            plural(planned.len(), "is", "are"),
        );
        notes.push(Diagnostic::note(message).with_observations(planned).advising(Choice::Design));
    }
    Ok(())
}

fn role(observation: &Observation) -> Role {
    match (observation.enabled, observation.held) {
        (false, _) => Role::Off,
        (true, true) => Role::Held,
        (true, false) => Role::Weighted,
    }
}

fn unmet_need(kind: Kind, earth: &Earth) -> Option<&'static str> {
    match (kind, earth.crs()) {
        (Kind::DeltaX | Kind::DeltaY | Kind::DeltaZ | Kind::Latitude | Kind::Longitude, None) => Some("a CRS"),
        (Kind::DeltaX | Kind::DeltaY, Some(crs)) if crs.meridian() != 0.0 => Some("a CRS that counts from Greenwich"),
        (Kind::East | Kind::North | Kind::GridDistance | Kind::GridBearing, Some(crs)) if !crs.is_projected() => {
            Some("a projected CRS")
        }
        _ => None,
    }
}

fn mark_use(model: &mut Model) {
    let Model { nodes, rows, earth, .. } = model;
    let mut reached = ByStation::filled(nodes.slots(), [false; 3]);
    for row in rows.iter().filter(|row| row.is_used()) {
        row.stations().for_each(|station| reached[station][row.reach as usize] = true);
    }
    for (node, &[horizontal, vertical, spatial]) in nodes.values_mut().zip(reached.values()) {
        (node.used, node.in_space) = (Components::new(horizontal || spatial, vertical || spatial), spatial);
    }
    // A row that is off has a misfit only if its stations have coordinates.
    rows.retain(|row| {
        row.is_used() || row.stations().all(|station| row.reach.components().without(nodes[station].known()).is_empty())
    });
    if nodes.values().any(|node| node.in_space) {
        rows.iter_mut().for_each(|row| raise_into_space(row, nodes, earth));
    }
}

/// A horizontal angle depends on heights where plumb lines differ.
pub fn raise_into_space(row: &mut Row, nodes: &ByStation<Node>, earth: &Earth) {
    let from = &nodes[row.from];
    // A spire of known height is sighted as steeply as any other target.
    let has_height = |station: StationId| nodes[station].known().has(Axis::Up);
    if row.kind.is_horizontal_angle()
        && row.reference == Reference::Plain
        && from.in_space
        && (earth.crs().is_some() || from.deflection != Point::zeros())
        && row.stations().all(has_height)
    {
        row.reach = Reach::Spatial;
    }
}

/// A target with no coordinates that one station sees by an azimuth and by directions or angles only orients those.
/// Its distance is unknown and does not matter, so a held row gives it one.
fn add_azimuth_marks(model: &mut Model, notes: &mut Vec<Diagnostic>) {
    let azimuths = model.used_rows().filter(|row| row.kind == Kind::Azimuth).flat_map(Row::lines);
    let mut observers: BTreeMap<StationId, (StationId, bool)> =
        azimuths.filter(|&[_, to]| model.nodes[to].place.is_none()).map(|[from, to]| (to, (from, false))).collect();
    for row in model.used_rows().take(if observers.is_empty() { 0 } else { usize::MAX }) {
        for station in row.stations() {
            match observers.get_mut(&station) {
                Some((from, is_used)) if *from == row.from && row.kind.is_horizontal_angle() => {
                    *is_used |= row.kind != Kind::Azimuth
                }
                _ => _ = observers.remove(&station),
            }
        }
    }
    for (mark, (from, _)) in observers.into_iter().filter(|(_, (_, is_used))| *is_used) {
        model.nodes[mark].is_mark = true;
        model.rows.push(Row {
            role: Role::Held,
            reading: Reading::Measured(1000.0),
            ..Row::new(Kind::Distance, &model.earth, from, Some(mark))
        });
        let message = format!(
            "{} is taken as an azimuth mark of {}, and gets no coordinates.",
            model.name(mark),
            model.name(from)
        );
        notes.push(Diagnostic::note(message).with_stations(model.names(&[mark])));
    }
}

fn add_extras(model: &mut Model, project: &Project) {
    let mut indices: HashMap<Extra, ExtraId> = HashMap::default();
    let estimates_errors = project.instruments().rows().any(|instrument| instrument.unknowns != Default::default());
    // Rows in use create the unknowns; those that are off can only share them.
    let mut last: Option<(Extra, ExtraId)> = None;
    let mut last_direction: Option<(&Observation, Extras<Option<ExtraId>>)> = None;
    let is_any_off = model.rows.iter().any(|row| !row.is_used());
    for in_use in [true, false].into_iter().filter(|&in_use| in_use || is_any_off) {
        for row in model.rows.iter_mut().filter(|row| row.is_used() == in_use) {
            if row.kind != Kind::Direction && !estimates_errors {
                continue;
            }
            let Some(observation) = row.source.and_then(|id| project.observations().get(id)) else { continue };
            let is_same_set = |(other, _): &(&Observation, _)| (other.from, &other.set) == (row.from, &observation.set);
            if let Some((_, extras)) = last_direction.filter(|_| !estimates_errors).filter(is_same_set) {
                row.extras = extras;
                continue;
            }
            row.extras = extras_of(observation, row.vertical.is_some(), project).map(|extra| {
                let extra = extra?;
                if let Some((_, index)) = last.as_ref().filter(|(known, _)| *known == extra) {
                    return Some(*index);
                }
                if in_use && !indices.contains_key(&extra) {
                    indices.insert(extra.clone(), ExtraId::from_slot(model.extras.len()));
                    model.extras.push(extra.clone());
                }
                Some(last.insert((extra.clone(), *indices.get(&extra)?)).1)
            });
            last_direction = Some((observation, row.extras));
        }
    }
    if is_any_off {
        model.rows.retain(|row| row.kind != Kind::Direction || row.orientation().is_some());
    }
}

fn add_geoid_tilt(model: &mut Model, notes: &mut Vec<Diagnostic>) {
    if model.earth.crs().is_none() || model.used_rows().all(|row| row.kind.family() != Family::Vector) {
        return notes
            .push(Diagnostic::note("Only vectors on an ellipsoid can show the geoid's tilt, so it is not estimated."));
    }
    let [east, north] = [0, 1].map(|offset| Some(ExtraId::from_slot(model.extras.len() + offset)));
    model.extras.extend([Axis::East, Axis::North].map(Extra::GeoidTilt));
    for row in model.rows.iter_mut().filter(|row| row.reach == Reach::Spatial) {
        (row.extras.geoid_east, row.extras.geoid_north) = (east, north);
    }
}

/// Only a direction that was read with a zenith angle is known to be raw, and so to hold the errors of the axes.
pub fn extras_of(observation: &Observation, is_raw: bool, project: &Project) -> Extras<Option<Extra>> {
    let instrument =
        project.instrument_of(observation).and_then(|id| Some((id, project.instruments().get(id)?.unknowns)));
    let unknowns = instrument.map(|(_, unknowns)| unknowns).unwrap_or_default();
    let error = |wanted: bool, error| instrument.filter(|_| wanted).map(|(id, _)| Extra::Instrument(id, error));
    match observation.kind.plain() {
        Kind::Direction => Extras {
            orientation: Some(Extra::Orientation { station: observation.from, set: observation.set.clone() }),
            collimation: error(unknowns.collimation && is_raw, InstrumentError::Collimation),
            tilt: error(unknowns.tilt && is_raw, InstrumentError::Tilt),
            ..Extras::default()
        },
        Kind::Distance | Kind::Slope => Extras {
            scale: error(unknowns.scale, InstrumentError::Scale),
            offset: error(unknowns.offset, InstrumentError::Offset),
            ..Extras::default()
        },
        Kind::Zenith => Extras {
            refraction: error(unknowns.refraction, InstrumentError::Refraction),
            index: error(unknowns.index, InstrumentError::Index),
            ..Extras::default()
        },
        _ => Extras::default(),
    }
}

fn number_coordinates(model: &mut Model, project: &Project) {
    let mut unknowns = ByStation::filled(model.nodes.slots(), Components::NONE);
    for (id, station) in project.stations().iter() {
        let node = &model.nodes[id];
        let mut unknown = node.used.without(node.fixed);
        // Grid east is not true east, so one fixed grid coordinate is a condition on both unknowns.
        if let (Some(Position::Grid { east, north }), Earth::Ellipsoid(_)) = (station.position, &model.earth)
            && unknown.has(Axis::East) != unknown.has(Axis::North)
        {
            let (kind, value) = if unknown.has(Axis::North) { (Kind::East, east) } else { (Kind::North, north) };
            let reading = Reading::Measured(value);
            model.rows.push(Row { role: Role::Held, reading, ..Row::new(kind, &model.earth, id, None) });
            unknown = unknown.or(Components::new(true, false));
        }
        unknowns[id] = unknown;
    }
    for station in super::locality::stations_in_order(&model.nodes) {
        model.nodes[station].columns = unknowns[station].0.map(|is_unknown| {
            model.coordinates += usize::from(is_unknown);
            is_unknown.then(|| model.coordinates as u32 - 1)
        });
    }
}

/// A direction that was read together with a zenith angle above 180° is in face II.
fn reduce_face_two(rows: &mut [Row], notes: &mut Vec<Diagnostic>) {
    let mut reduced = 0;
    let lines = rows.chunk_by_mut(|first, second| (first.from, first.to) == (second.from, second.to));
    for pointings in lines.filter(|rows| rows.iter().any(|row| row.kind == Kind::Zenith)) {
        let of_kind = |kind| (0..pointings.len()).filter(|&at| pointings[at].kind == kind).collect::<Vec<_>>();
        let (directions, zeniths) = (of_kind(Kind::Direction), of_kind(Kind::Zenith));
        // Where a reading is missing, only a zenith angle in the very next row is sure to belong.
        let pairs: Vec<(usize, usize)> = match directions.len() == zeniths.len() {
            true => directions.into_iter().zip(zeniths).collect(),
            false => directions
                .into_iter()
                .map(|at| (at, at + 1))
                .filter(|(_, next)| zeniths.binary_search(next).is_ok())
                .collect(),
        };
        for (direction, zenith) in pairs {
            let (zenith, direction) = (pointings[zenith].value(), &mut pointings[direction]);
            direction.vertical = zenith.map(|zenith| zenith as f32);
            if zenith.is_some_and(|zenith| zenith > PI) {
                direction.reading = direction.reading.changed(|value| value - PI);
                reduced += 1;
            }
        }
    }
    if reduced > 0 {
        let directions = count(reduced, "direction");
        notes.push(Diagnostic::note(format!(
            "Face II, by the zenith angle read with it: {directions}, reduced by 180°."
        )));
    }
}

fn report_unused(model: &Model, project: &Project, left_out: &[StationId], notes: &mut Vec<Diagnostic>) {
    let is_idle = |&station: &StationId| model.nodes[station].used.is_empty() && model.nodes[station].fixed.is_empty();
    let idle = project.stations().ids().filter(is_idle).filter(|id| left_out.binary_search(id).is_err());
    // An instrument's memory holds points of other days, and those that it has computed.
    let is_from_the_field = project.origins.iter().any(|origin| origin.is_download);
    let (stored, idle): (Vec<_>, Vec<_>) = idle.partition(|&id| is_from_the_field && model.nodes[id].place.is_some());
    if !stored.is_empty() {
        let message = format!("Stored, but not observed, and so kept as given: {}.", list(model.names(&stored)));
        notes.push(Diagnostic::note(message).with_stations(model.names(&stored)));
    }
    if !idle.is_empty() {
        let message = format!(
            "No observation in use reaches {}, so {} not adjusted. Check the spelling, or observe {}.",
            list(model.names(&idle)),
            plural(idle.len(), "it is", "they are"),
            plural(idle.len(), "it", "them"),
        );
        notes.push(Diagnostic::warning(message).with_stations(model.names(&idle)));
    }
}
