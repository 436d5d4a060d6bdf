//! A free network takes no position from outside.

use std::collections::BTreeMap;

use super::{Model, Role, Row};
use crate::feedback::{Diagnostic, list, plural};
use crate::project::{Components, Family, Kind, StationId};

/// Frees the fixed and weighted stations. Returns those of them that it has to leave out.
pub fn release(model: &mut Model, notes: &mut Vec<Diagnostic>) -> Vec<StationId> {
    let mut released = model.nodes.ids_where(|node| !node.fixed.is_empty());
    for row in model.rows.iter_mut().filter(|row| row.is_used() && row.kind.family() == Family::Coordinate) {
        row.role = Role::Off;
        released.push(row.from);
    }
    released.sort_unstable();
    released.dedup();
    released.iter().for_each(|&station| model.nodes[station].fixed = Components::NONE);
    if !released.is_empty() {
        let names = list(model.names(&released));
        notes.push(Diagnostic::note(format!(
            "The network is free, so the fixed or observed coordinates of {names} serve only as starting values."
        )));
    }
    let marks = leave_out_far_marks(model, &released);
    if !marks.is_empty() {
        let message = format!(
            "{} only sighted from one station, with no distance, so a free network cannot place {}. The observations \
             to {1} are left out.",
            list(model.names(&marks)) + plural(marks.len(), " is", " are each"),
            plural(marks.len(), "it", "them"),
        );
        notes.push(Diagnostic::note(message).with_stations(model.names(&marks)));
    }
    marks
}

/// A backsight that served only by its coordinates would slide along its one line.
fn leave_out_far_marks(model: &mut Model, released: &[StationId]) -> Vec<StationId> {
    let is_angle = |row: &Row| row.kind.is_horizontal_angle() || row.kind == Kind::Zenith;
    // For each, the one station that sights it, once one does.
    let mut observers: BTreeMap<StationId, Option<StationId>> =
        released.iter().map(|&station| (station, None)).collect();
    for row in model.used_rows().filter(|row| row.reach.components().any_horizontal()) {
        for station in row.stations() {
            let Some(observer) = observers.get_mut(&station) else { continue };
            if !is_angle(row) || station == row.from || *observer.get_or_insert(row.from) != row.from {
                observers.remove(&station);
            }
        }
    }
    observers.retain(|_, observer| observer.is_some());
    for row in model
        .rows
        .iter_mut()
        .filter(|row| is_angle(row) && row.stations().any(|station| observers.contains_key(&station)))
    {
        row.role = Role::Off;
    }
    observers.into_keys().collect()
}
