//! From a project to its [`Model`].

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;

use super::earth::Earth;
use super::model::{Extra, InstrumentError, Lines, Model, Node, Reach, Role, Row};
use crate::feedback::{Diagnostic, count, list, plural};
use crate::geodesy::Crs;
use crate::project::{Axis, Components, Estimator, Family, Kind, Observation, Position, Project, Station};

const BACKWARDS: &str =
    "This CRS counts towards west and south, but east and north here are the compass directions: change both signs.";

pub fn compile(project: &Project, notes: &mut Vec<Diagnostic>) -> Result<Model, Diagnostic> {
    let settings = project.settings();
    let earth = settings.crs.clone().map_or(Earth::Plane { curved: settings.curvature }, Earth::Ellipsoid);
    let nodes = nodes(project, &earth)?;
    let mut model =
        Model { earth, nodes, rows: Vec::new(), extras: Vec::new(), coordinates: 0, lines: Lines::default() };
    add_rows(&mut model, project, notes)?;
    if settings.free {
        release(&mut model, notes);
    }
    mark_use(&mut model);
    if model.used_rows().next().is_none() {
        return Err(Diagnostic::error(match project.observations().is_empty() {
            true if !project.records().is_empty() => {
                "There is a campaign here, but no network. Solve it with collimate, or under Campaigns."
            }
            true => "There are no observations. Import some, or draw them on the map.",
            false => "No observation is in use: each is switched off or only planned. Switch some on, or use --design.",
        }));
    }
    add_azimuth_marks(&mut model, notes);
    reduce_face_two(&mut model.rows, notes);
    add_extras(&mut model, project);
    number_coordinates(&mut model, project);
    model.lines = Lines::new(model.nodes.len(), &model.rows);

    report_unused(&model, project, notes);
    let is_positive = |station: &Station| matches!(station.position, Some(Position::Grid { north, .. }) if north > 0.0);
    if settings.crs.as_ref().is_some_and(Crs::counts_backwards) && project.stations().rows().any(is_positive) {
        notes.push(Diagnostic::warning(BACKWARDS));
    }
    Ok(model)
}

fn nodes(project: &Project, earth: &Earth) -> Result<Vec<Node>, Diagnostic> {
    let node = |station: &Station| {
        Ok(Node {
            name: Arc::clone(&station.name),
            place: station.position.map(|position| earth.place(position)).transpose()?,
            height: station.height,
            fixed: station.fixed,
            datum: station.datum,
            geoid_height: station.geoid_height.unwrap_or(0.0),
            deflection: [station.deflection.east.radians(), station.deflection.north.radians()],
            refraction: station.refraction.unwrap_or(project.settings().refraction),
            ..Node::default()
        })
    };
    let stations: Vec<_> = project.stations().iter().collect();
    let converted: Vec<Result<Node, &str>> =
        stations.par_iter().with_min_len(512).map(|(_, station)| node(station)).collect();
    let mut nodes = vec![Node::default(); project.stations().slots()];
    let mut faulty = Vec::new();
    for ((id, station), node) in stations.into_iter().zip(converted) {
        match node {
            Ok(node) => nodes[id.slot()] = node,
            Err(problem) => faulty.push((Arc::clone(&station.name), problem)),
        }
    }
    let Some((name, problem)) = faulty.first() else { return Ok(nodes) };
    let others = if faulty.len() > 1 {
        format!(" The same holds for {}.", count(faulty.len() - 1, "other"))
    } else {
        String::new()
    };
    let axes = if earth.crs().is_some_and(Crs::counts_backwards) { format!(" {BACKWARDS}") } else { String::new() };
    Err(Diagnostic::error(format!("{name} {problem}.{others}{axes}"))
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
            let message = format!("The {} needs {need}. Choose one (--crs).", project.describe(observation));
            return Err(Diagnostic::error(message).with_observations([id.slot()]));
        }
        if observation.value.is_none() && !is_design {
            planned.extend(observation.enabled.then_some(id.slot()));
            continue;
        }
        model.rows.push(Row {
            source: Some(id),
            role: role(observation),
            back: observation.back.map(|back| back.slot() as u32),
            value: observation.value.map_or(f64::NAN, |value| value.si()),
            heights: [observation.instrument_height, observation.target_height],
            ..Row::new(observation.kind, &model.earth, observation.from.slot(), observation.to.map(|to| to.slot()))
        });
    }
    if !planned.is_empty() {
        let message = format!(
            "{} no value and {} left out. A design (--design) takes planned observations in.",
            count(planned.len(), "planned observation") + plural(planned.len(), " has", " have"),
            plural(planned.len(), "is", "are"),
        );
        notes.push(Diagnostic::note(message).with_observations(planned));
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
        (Kind::East | Kind::North, Some(crs)) if !crs.is_projected() => Some("a projected CRS"),
        _ => None,
    }
}

/// A free network takes no position from outside.
fn release(model: &mut Model, notes: &mut Vec<Diagnostic>) {
    let mut released = Vec::new();
    for row in model.rows.iter_mut().filter(|row| row.is_used() && row.kind.family() == Family::Coordinate) {
        row.role = Role::Off;
        released.push(row.from as usize);
    }
    for (station, node) in model.nodes.iter_mut().enumerate() {
        released.extend((!std::mem::take(&mut node.fixed).is_empty()).then_some(station));
    }
    released.sort_unstable();
    released.dedup();
    if !released.is_empty() {
        let names = list(model.names(&released));
        notes.push(Diagnostic::note(format!(
            "The network is free, so the fixed or observed coordinates of {names} serve only as starting values."
        )));
    }
}

fn mark_use(model: &mut Model) {
    let Model { nodes, rows, earth, .. } = model;
    let mut reached = vec![[false; 3]; nodes.len()];
    for row in rows.iter().filter(|row| row.is_used()) {
        row.stations().for_each(|station| reached[station][row.reach as usize] = true);
    }
    for (node, [horizontal, vertical, spatial]) in nodes.iter_mut().zip(reached) {
        (node.used, node.in_space) = (Components::new(horizontal || spatial, vertical || spatial), spatial);
    }
    // A row that is off has a misfit only if its stations have coordinates.
    rows.retain(|row| {
        let known = |node: &Node| node.used.or(node.fixed);
        row.is_used() || row.stations().all(|station| row.reach.components().without(known(&nodes[station])).is_empty())
    });
    rows.iter_mut().for_each(|row| raise_into_space(row, nodes, earth));
}

/// A horizontal angle depends on heights where plumb lines differ.
pub fn raise_into_space(row: &mut Row, nodes: &[Node], earth: &Earth) {
    let from = &nodes[row.from as usize];
    // A spire of known height is sighted as steeply as any other target.
    let has_height = |station: usize| nodes[station].used.or(nodes[station].fixed).has(Axis::Up);
    if row.kind.is_horizontal_angle()
        && from.in_space
        && (earth.crs().is_some() || from.deflection != [0.0; 2])
        && row.stations().all(has_height)
    {
        row.reach = Reach::Spatial;
    }
}

/// A target with no coordinates that one station sees by an azimuth and by directions or angles only orients those.
/// Its distance is unknown and does not matter, so a held row gives it one.
fn add_azimuth_marks(model: &mut Model, notes: &mut Vec<Diagnostic>) {
    let azimuths = model.used_rows().filter(|row| row.kind == Kind::Azimuth).flat_map(Row::lines);
    let mut observers: BTreeMap<usize, (usize, bool)> =
        azimuths.filter(|&[_, to]| model.nodes[to].place.is_none()).map(|[from, to]| (to, (from, false))).collect();
    for row in model.used_rows().take(if observers.is_empty() { 0 } else { usize::MAX }) {
        for station in row.stations() {
            match observers.get_mut(&station) {
                Some((from, is_used)) if *from == row.from as usize && row.kind.is_horizontal_angle() => {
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
            value: 1000.0,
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
    let mut indices: HashMap<Extra, u32> = HashMap::default();
    let estimates_errors = project.instruments().rows().any(|instrument| instrument.unknowns != Default::default());
    // Rows in use create the unknowns; those that are off can only share them.
    let mut last: Option<(Extra, u32)> = None;
    for in_use in [true, false] {
        for row in model.rows.iter_mut().filter(|row| row.is_used() == in_use) {
            if row.kind != Kind::Direction && !estimates_errors {
                continue;
            }
            let Some(observation) = row.source.and_then(|id| project.observations().get(id)) else { continue };
            row.extras = extras_of(observation, row.vertical.is_some(), project).map(|extra| {
                let extra = extra?;
                if let Some((_, index)) = last.as_ref().filter(|(known, _)| *known == extra) {
                    return Some(*index);
                }
                if in_use && !indices.contains_key(&extra) {
                    indices.insert(extra.clone(), model.extras.len() as u32);
                    model.extras.push(extra.clone());
                }
                Some(last.insert((extra.clone(), *indices.get(&extra)?)).1)
            });
        }
    }
    model.rows.retain(|row| row.kind != Kind::Direction || row.extras[0].is_some());
}

/// Only a direction that was read with a zenith angle is known to be raw, and so to hold the errors of the axes.
pub fn extras_of(observation: &Observation, is_raw: bool, project: &Project) -> [Option<Extra>; 3] {
    let instrument =
        project.instrument_of(observation).and_then(|id| Some((id, project.instruments().get(id)?.unknowns)));
    let unknowns = instrument.map(|(_, unknowns)| unknowns).unwrap_or_default();
    let error = |wanted: bool, error| instrument.filter(|_| wanted).map(|(id, _)| Extra::Instrument(id, error));
    match observation.kind {
        Kind::Direction => [
            Some(Extra::Orientation { station: observation.from.slot() as u32, set: observation.set.clone() }),
            error(unknowns.collimation && is_raw, InstrumentError::Collimation),
            error(unknowns.tilt && is_raw, InstrumentError::Tilt),
        ],
        Kind::Distance | Kind::Slope => {
            [error(unknowns.scale, InstrumentError::Scale), error(unknowns.offset, InstrumentError::Offset), None]
        }
        Kind::Zenith => [
            error(unknowns.refraction, InstrumentError::Refraction),
            error(unknowns.index, InstrumentError::Index),
            None,
        ],
        _ => [None, None, None],
    }
}

fn number_coordinates(model: &mut Model, project: &Project) {
    let mut unknowns = vec![Components::NONE; model.nodes.len()];
    for (id, station) in project.stations().iter() {
        let node = &model.nodes[id.slot()];
        let mut unknown = node.used.without(node.fixed);
        // Grid east is not true east, so one fixed grid coordinate is a condition on both unknowns.
        if let (Some(Position::Grid { east, north }), Earth::Ellipsoid(_)) = (station.position, &model.earth)
            && unknown.has(Axis::East) != unknown.has(Axis::North)
        {
            let (kind, value) = if unknown.has(Axis::North) { (Kind::East, east) } else { (Kind::North, north) };
            model.rows.push(Row { role: Role::Held, value, ..Row::new(kind, &model.earth, id.slot(), None) });
            unknown = unknown.or(Components::new(true, false));
        }
        unknowns[id.slot()] = unknown;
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
            let (zenith, direction) = (pointings[zenith].value, &mut pointings[direction]);
            direction.vertical = zenith.is_finite().then_some(zenith as f32);
            if zenith > PI {
                direction.value -= PI;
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

fn report_unused(model: &Model, project: &Project, notes: &mut Vec<Diagnostic>) {
    let is_idle = |&station: &usize| model.nodes[station].used.is_empty() && model.nodes[station].fixed.is_empty();
    let idle: Vec<usize> = project.stations().ids().map(|id| id.slot()).filter(is_idle).collect();
    if !idle.is_empty() {
        let message = format!(
            "No observation in use reaches {}, so {} not adjusted. Check the spelling, or observe {}.",
            list(model.names(&idle)),
            plural(idle.len(), "it is", "they are"),
            plural(idle.len(), "it", "them"),
        );
        notes.push(Diagnostic::warning(message).with_stations(model.names(&idle)));
    }
    let has_geoid = |wanted: bool| {
        let in_space = project.stations().iter().filter(|(id, _)| model.nodes[id.slot()].in_space);
        in_space.filter(move |(_, station)| station.geoid_height.is_some() == wanted).map(|(id, _)| id.slot())
    };
    let without: Vec<usize> = has_geoid(false).collect();
    if !without.is_empty() && has_geoid(true).next().is_some() {
        let message = format!(
            "No geoid height is given for {}, though others have one, so 0 is used. Give every station one.",
            list(model.names(&without))
        );
        notes.push(Diagnostic::warning(message).with_stations(model.names(&without)));
    }
}
