//! Common mistakes. Each is tried as a hypothesis: it is reported if undoing it makes most of the misfit go away.

use std::collections::HashMap;

use crate::feedback::{Cancelled, Diagnostic, Progress, list};
use crate::geodesy::plane::Point;
use crate::network::model::earth::Coordinates;
use crate::network::model::{ByStation, Model, State};
use crate::network::solve::misfit::misfits;
use crate::network::start::{self, Effort, Trust, cost};
use crate::project::{Kind, Position, Project, StationId};
use crate::units::{Quantity, trimmed};

/// How many stations are tried one by one.
const MOST_SUSPECTS: usize = 8;

fn total_cost(model: &Model, state: &State) -> f64 {
    misfits(model, state).into_iter().map(|misfit| cost(misfit.share)).sum()
}

/// The stations whose observations fit the start badly, the worst first.
fn suspects(model: &Model, start: &State) -> Vec<StationId> {
    let mut blame = ByStation::filled(model.nodes.slots(), (0.0, 0.0));
    for (row, misfit) in model.rows.iter().zip(misfits(model, start)).filter(|(row, _)| row.is_used()) {
        row.stations()
            .for_each(|station| blame[station] = (blame[station].0 + cost(misfit.share), blame[station].1 + 1.0));
    }
    let mut suspects: Vec<StationId> = blame.ids().filter(|&station| blame[station].0 > 1.0).collect();
    suspects.sort_by(|a, b| (blame[*b].0 / blame[*b].1).total_cmp(&(blame[*a].0 / blame[*a].1)));
    suspects.truncate(100);
    suspects
}

/// Swapped axes or a wrong unit. `start` is the start from all the given coordinates.
pub fn likely_mistakes(
    project: &Project,
    model: &Model,
    start: &State,
    progress: &Progress,
) -> Result<Option<Diagnostic>, Cancelled> {
    let as_given = total_cost(model, start);
    let (mut best, mut least) = (None, (0.4 * as_given).min(as_given - 2.0));
    if least <= 0.0 {
        return Ok(None);
    }
    for (corrected, diagnostic) in hypotheses(project, model, &suspects(model, start)) {
        let cost = total_cost(&corrected, &start::compute(&corrected, Trust::All, Effort::OneAttempt, progress)?.state);
        if cost < least {
            (least, best) = (0.9 * cost - 0.01, Some(diagnostic));
        }
    }
    Ok(best)
}

fn hypotheses<'a>(
    project: &'a Project,
    model: &'a Model,
    suspects: &[StationId],
) -> impl Iterator<Item = (Model, Diagnostic)> + use<'a> {
    let with_angles_times = move |factor: f64| {
        let mut corrected = model.clone();
        let angles = corrected.rows.iter_mut().filter(|row| row.kind.error_quantity() == Quantity::Angle);

        angles.for_each(|row| row.reading = row.reading.changed(|value| value * factor));
        corrected
    };
    let units = [(0.9, "gon", "degrees", "gon"), (1.0 / 0.9, "degrees", "gon", "deg")].into_iter().map(move |(factor, meant, read, option)| {
        let message = format!(
            "The angles fit far better as {meant}: it looks as if {meant} were read as {read}. Import them again in \
             that unit (--angle-unit {option})."
        );
        (with_angles_times(factor), Diagnostic::warning(message))
    });
    let given: Vec<StationId> = model.nodes.ids().filter(|&station| model.nodes[station].place.is_some()).collect();
    let fixed: Vec<StationId> =
        given.iter().copied().filter(|&station| !model.nodes[station].is_approximate()).collect();
    let mut singles: Vec<StationId> =
        suspects.iter().copied().filter(|station| given.binary_search(station).is_ok()).collect();
    // A wrong fixed station can carry the computed ones with it, and show no misfit of its own.
    singles.extend(fixed.iter().filter(|station| fixed.len() <= MOST_SUSPECTS && !suspects.contains(station)));
    let mut sets = vec![given.clone()];
    sets.extend((fixed.len() > 1 && fixed.len() < given.len()).then_some(fixed));
    sets.extend(singles.into_iter().take(MOST_SUSPECTS).map(|station| vec![station]));
    let swaps = sets.into_iter().filter_map(move |stations| {
        let mut corrected = model.clone();
        for &station in &stations {
            corrected.nodes[station].place = Some(swapped(project, model, station)?);
        }
        let is_all = stations.len() == given.len() && stations.len() > 1;
        let whose = if is_all { "all stations".to_owned() } else { list(model.names(&stations)) };
        let mut message = format!(
            "East and north of {whose} look swapped: the observations fit far better the other way round. Exchange them"
        );
        message += if is_all && model.rows.iter().any(|row| row.kind == Kind::Direction || row.kind == Kind::Angle) {
            ", unless the angles were counted anticlockwise."
        } else {
            "."
        };
        Some((corrected, Diagnostic::warning(message).with_stations(model.names(&stations))))
    });
    units.chain(swaps)
}

fn swapped(project: &Project, model: &Model, station: StationId) -> Option<Point> {
    let position = match project.stations().get(station)?.position? {
        Position::Grid { east, north } => Position::Grid { east: north, north: east },
        Position::Geographic { latitude, longitude } if longitude.degrees().abs() <= 90.0 => {
            Position::Geographic { latitude: longitude, longitude: latitude }
        }
        Position::Geographic { .. } => return None,
    };
    model.earth.place(position).ok()
}

/// One name used for two points.
pub fn shared_names(model: &Model, start: &State) -> Vec<Diagnostic> {
    let places = model.flat_places(start);
    let mut found = start::second_places(model, start, &suspects(model, start));
    found.sort_by_key(|&(.., agreeing)| std::cmp::Reverse(agreeing));
    // A line seen from both ends accuses both. The one with more evidence stays.
    let mut accused: Vec<StationId> = Vec::new();
    found.retain(|&(station, ..)| {
        let is_new = accused.iter().all(|&other| model.lines.find(station, other).is_none());
        accused.extend(is_new.then_some(station));
        is_new
    });
    let explain = |(station, place, agreeing): (StationId, Point, usize)| {
        let (name, apart) = (model.name(station), (place - places[station]).norm());
        let is_there =
            |other: &StationId| model.nodes[*other].is_horizontal() && (places[*other] - place).norm() < 0.02 * apart;
        let cure = match places.ids().find(is_there) {
            Some(other) => {
                format!("That is where {} lies; rename the target in those observations.", model.name(other))
            }
            None => {
                let at = model.earth.coordinates(model.flattening(start).inverse(place));
                let near = |Coordinates { grid, .. }| {
                    grid.map(|grid| format!(", near east {:.0} and north {:.0},", grid.x, grid.y))
                };
                format!("Give the second point{} a name of its own.", near(at).unwrap_or_default())
            }
        };
        let message = format!(
            "The name {name} seems to be used for two points: {agreeing} of its observations agree on a place {} m \
             from the rest. {cure}",
            trimmed(apart, 1)
        );
        Diagnostic::warning(message).with_stations(model.names(&[station]))
    };
    found.into_iter().take(MOST_SUSPECTS).map(explain).collect()
}

/// Names like those of the `doubted` stations: alike but for case, blanks, punctuation, O for 0, leading zeros or one
/// letter, where no observation joins the two.
pub fn similar_names(model: &Model, doubted: &[StationId]) -> Vec<Diagnostic> {
    let key = |name: &str| -> String {
        let letters = name.chars().filter(|letter| !matches!(letter, ' ' | '_' | '-')).flat_map(char::to_lowercase);
        letters.map(|letter| if letter == 'o' { '0' } else { letter }).collect()
    };
    let live = || model.nodes.ids().filter(|&station| !model.name(station).is_empty());
    let mut pairs = Vec::new();
    if !doubted.is_empty() {
        let mut first_with_key = HashMap::new();
        for station in live() {
            let first = *first_with_key.entry(key(model.name(station))).or_insert(station);
            pairs.extend(
                (first != station && (doubted.contains(&first) || doubted.contains(&station)))
                    .then_some([first, station]),
            );
        }
    }
    for &station in doubted.iter().take(MOST_SUSPECTS) {
        let name = model.name(station);
        let is_word = |name: &str| name.len() >= 5 && !name.contains(|letter: char| letter.is_ascii_digit());
        let is_close = |other: &str| {
            (is_word(name) && is_word(other) && strsim::osa_distance(name, other) == 1)
                || name.trim_start_matches('0') == other.trim_start_matches('0')
        };
        pairs.extend(
            live()
                .filter(|&other| other != station && is_close(model.name(other)))
                .map(|other| [station.min(other), station.max(other)]),
        );
    }
    pairs.sort_unstable();
    pairs.dedup();
    let explain = |pair: [StationId; 2]| {
        let [first, second] = pair.map(|station| model.name(station));
        let message = format!(
            "\"{first}\" and \"{second}\" may be two names for one point. If so, spell them alike, or merge them."
        );
        Diagnostic::warning(message).with_stations(model.names(&pair))
    };
    pairs
        .into_iter()
        .filter(|&[first, second]| model.lines.find(first, second).is_none())
        .take(MOST_SUSPECTS)
        .map(explain)
        .collect()
}
