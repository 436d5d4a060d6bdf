//! Parts of a network that lack a position, a rotation or a scale.

use crate::feedback::{Choice, Diagnostic, count, list, plural};
use crate::network::model::Model;
use crate::network::solve::datum::{NetworkDatum, Part};
use crate::project::{Axis, StationId};

/// An error for each part whose defect the datum does not absorb, and a warning for each free island.
pub fn unanchored_parts(model: &Model, datum: &NetworkDatum) -> Vec<Diagnostic> {
    let main_part = |is_horizontal: bool| {
        let alike = datum
            .parts
            .iter()
            .enumerate()
            .filter(|(_, part)| part.is_horizontal() == is_horizontal || !is_horizontal && has_heights(part));
        alike
            .rev()
            .max_by_key(|(_, part)| (!is_adrift(part), part.is_absorbed, part.coordinates.len()))
            .map(|(index, _)| index)
    };
    let mains = [main_part(false), main_part(true)];
    let diagnose = |(index, part): (usize, &Part)| {
        let is_island = is_adrift(part) && mains[usize::from(part.is_horizontal())] != Some(index);
        let moving = moving_stations(model, part);
        let diagnostic = match (part.is_absorbed, is_island) {
            (true, false) => return None,
            (true, true) => Diagnostic::warning(format!(
                "No observation ties {} to the rest. That island has a free datum of its own, so its coordinates \
                 say nothing about where it lies against the others.",
                list(model.names(&moving))
            )),
            (false, true) => Diagnostic::error(island(model, part, &moving)),
            (false, false) => missing_datum(model, part, &moving),
        };
        Some(diagnostic.with_stations(model.names(&moving)))
    };
    datum.parts.iter().enumerate().filter(|(_, part)| part.defect() > 0).filter_map(diagnose).collect()
}

fn has_heights(part: &Part) -> bool {
    part.coordinates.iter().any(|&(_, axis)| axis == Axis::Up)
}

fn is_adrift(part: &Part) -> bool {
    if part.is_horizontal() { part.missing.position } else { part.missing.height }
}

fn moving_stations(model: &Model, part: &Part) -> Vec<StationId> {
    let missing = part.missing;
    let can_move = |axis| match axis {
        Axis::Up => missing.height || missing.scale || missing.tilt,
        _ => missing.position || missing.rotation || missing.scale || missing.tilt,
    };
    let moving = part
        .coordinates
        .iter()
        .filter(|&&(station, axis)| can_move(axis) && model.nodes[station].column(axis).is_some());
    let mut stations: Vec<StationId> = moving.map(|&(station, _)| station).collect();
    stations.dedup();
    stations
}

fn island(model: &Model, part: &Part, stations: &[StationId]) -> String {
    let (names, them) = (list(model.names(stations)), plural(stations.len(), "it", "them"));
    let form = plural(stations.len(), "forms", "form");
    match part.is_horizontal() {
        true => format!(
            "{names} {form} an island: no observation ties {them} to the rest of the network, so the island can shift \
             as a whole. Observe directions and distances to it from the rest, or fix two of its stations."
        ),
        false => format!(
            "In height, {names} {form} an island: nothing ties {them} to a known height, so the island can move up and \
             down as a whole. Add a height difference from the rest, or fix one of its heights."
        ),
    }
}

fn missing_datum(model: &Model, part: &Part, moving: &[StationId]) -> Diagnostic {
    let is_fixed = |station: &StationId| model.nodes[*station].fixed.any_horizontal();
    let pivots: Vec<StationId> = part.stations().into_iter().filter(is_fixed).collect();
    let about = if let [pivot] = pivots[..] { format!(" about {}", model.name(pivot)) } else { String::new() };
    let faults = [
        (part.missing.position, "position", "shift".to_owned(), "fix a station"),
        (part.missing.height, "height", "move up and down".to_owned(), "fix a height"),
        (part.missing.rotation, "rotation", format!("turn{about}"), "add an azimuth or fix a second station"),
        (part.missing.scale, "scale", "grow or shrink".to_owned(), "add a distance or fix a second station"),
        (part.missing.tilt, "tilt", "tilt".to_owned(), "add zenith angles or fix three heights"),
    ];
    let faults: Vec<_> = faults.into_iter().filter(|fault| fault.0).collect();
    let has_marks = part.coordinates.iter().any(|&(station, axis)| model.nodes[station].datum.has(axis));
    let is_all = moving.len() > 6
        || 2 * part.stations().len() > model.nodes.values().filter(|node| !node.used.is_empty()).count();
    let subject = match is_all && moving.len() > 1 {
        true => format!("the network ({})", count(moving.len(), "station")),
        false => list(model.names(moving)),
    };
    let error = Diagnostic::error(format!(
        "Nothing fixes the {} of {subject}: {} can {}. To cure it, {}; or {}.",
        list(faults.iter().map(|fault| fault.1)),
        if is_all || moving.len() == 1 { "it" } else { "they" },
        list(faults.iter().map(|fault| &fault.2)),
        faults.iter().map(|fault| fault.3).collect::<Vec<_>>().join(", and "),
        if has_marks { "mark more datum points" } else { "adjust it as a free network" },
    ));
    if has_marks { error } else { error.advising(Choice::Free) }
}
