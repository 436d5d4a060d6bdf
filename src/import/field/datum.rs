//! What lets a download be adjusted as it is: a datum from its first setup, and no target that cannot be placed.

use std::collections::{HashMap, HashSet};

use crate::feedback::{Diagnostic, list, plural};
use crate::geodesy::plane::{Point, heading};
use crate::import::Target;
use crate::project::{Components, Invalid, Kind, Observation, Position, Station, StationId};

/// The first set of a download whose station has coordinates.
pub struct Frame {
    pub file: String,
    pub station: String,
    /// The labels of its setup and of itself.
    pub set: (String, usize),
    pub origin: Point,
    /// The bearing of the circle's zero, if a stored point was sighted.
    pub turn: Option<f64>,
    /// The first target with a distance: its name, its reading and that distance.
    pub target: Option<(String, f64, f64)>,
}

/// Marks datum points and fixes nothing, so that control which comes later simply takes over.
pub fn adopt_frames(target: &mut Target) -> Result<(), Invalid> {
    let project = &mut target.project;
    let has_datum = project.stations().rows().any(|station| station.fixed.or(station.datum).any_horizontal())
        || project.observations().rows().any(|row| row.to.is_none());
    let frame = target.frames.iter().find_map(|frame| Some((frame, frame.target.as_ref()?)));
    let Some((frame, (name, reading, distance))) =
        frame.filter(|_| !has_datum && !target.options.is_free && !project.settings().free)
    else {
        return Ok(());
    };
    let polar = frame.origin + heading(reading + frame.turn.unwrap_or(0.0)) * *distance;
    for (name, place, with_height) in [(&frame.station, frame.origin, true), (name, polar, false)] {
        let id = project.station_or_new(name)?;
        let old = project.stations().get(id).cloned().unwrap_or_default();
        let (position, height) = (
            old.position.or(Some(Position::Grid { east: place.x, north: place.y })),
            old.height.or(with_height.then_some(0.0)),
        );
        project.set_station(id, Station { position, height, datum: Components::new(true, with_height), ..old })?;
    }
    let message = format!(
        "No station is fixed, so the network rests on {} and {name} as datum points, where the instrument had them. To use control, give it too, or fix stored points with --fix.",
        frame.station
    );
    target.notes.push(Diagnostic::warning(message).in_file(&frame.file));
    Ok(())
}

/// A target that one station saw without a distance cannot be placed. Its pointings still serve the instrument's errors.
pub fn switch_off_single_rays(target: &mut Target, is_new: impl Fn(StationId) -> bool) -> Result<(), Invalid> {
    let project = target.project.clone();
    let (mut observers, mut placed): (HashMap<StationId, StationId>, HashSet<StationId>) = Default::default();
    for row in project.observations().rows().filter(|row| row.enabled) {
        let is_ray = row.is_reduced && matches!(row.kind, Kind::Direction | Kind::Zenith);
        placed.extend(row.stations().filter(|&station| {
            !is_ray || station == row.from || *observers.entry(station).or_insert(row.from) != row.from
        }));
    }
    let is_loose = |id: StationId| {
        is_new(id)
            && !placed.contains(&id)
            && project.stations().get(id).is_some_and(|station| !station.fixed.any_horizontal())
    };
    let mut names = std::collections::BTreeSet::new();
    for (id, row) in project.observations().iter().filter(|(_, row)| row.enabled && row.to.is_some_and(is_loose)) {
        target.project.set_observation(id, Observation { enabled: false, ..row.clone() })?;
        names.extend(row.to.map(|to| project.name_of(to)));
    }
    let (is, it) = (plural(names.len(), "is", "are"), plural(names.len(), "it", "them"));
    let message = format!(
        "{} {is} seen from one station only, with no distance, so the observations to {it} are switched off. If known, fix {it} (--fix).",
        list(&names)
    );
    target.notes.extend(
        (!names.is_empty()).then(|| Diagnostic::warning(message).with_stations(names.into_iter().map(Into::into))),
    );
    Ok(())
}
