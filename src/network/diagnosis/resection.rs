//! Resections on or near the danger circle. This is judged from the observed angles, since on the circle the
//! station's computed place means nothing.

use crate::feedback::{Diagnostic, list};
use crate::geodesy::plane::{Point, bearing};
use crate::network::model::{Model, State};
use crate::project::Kind;
use crate::units::wrap;

/// Angles within this many sigmas of those on the circle leave the station anywhere along it.
const ON_THE_CIRCLE: f64 = 5.0;
const NEAR_DEGREES: f64 = 2.0;

pub(super) fn on_the_circle(name: &str, targets: &str) -> String {
    format!(
        "{name} is a resection on the danger circle through {targets}, so it can move along that circle. \
         Add a distance, or a direction to a station off the circle."
    )
}

pub fn danger_circles(model: &Model, state: &State, sigmas: &[f64]) -> Vec<Diagnostic> {
    let mut is_resection: Vec<bool> =
        model.nodes.iter().map(|node| node.columns[..2].iter().all(Option::is_some)).collect();
    for row in model.used_rows().filter(|row| row.reach.components().any_horizontal()) {
        let is_own_angle = matches!(row.kind, Kind::Direction | Kind::Angle) && !row.value.is_nan();
        row.stations().skip(usize::from(is_own_angle)).for_each(|station| is_resection[station] = false);
    }
    if !is_resection.contains(&true) {
        return Vec::new();
    }
    let (places, rows_at) = (model.flat_places(state), model.rows_by_station());
    let diagnose = |station: usize| {
        let rows: Vec<usize> =
            rows_at[station].iter().copied().filter(|&at| model.rows[at].kind.is_horizontal_angle()).collect();
        let mut targets = super::stations_of(model, &rows);
        targets.retain(|&target| target != station);
        let departure = departure(model, &rows, &targets, &places).filter(|_| targets.len() >= 3)?;
        let sigma = rows.iter().map(|&row| sigmas[row]).fold(0.0, f64::max);
        let (name, names) = (model.name(station), list(model.names(&targets)));
        let are_fixed = targets.iter().all(|&target| model.nodes[target].columns[..2] == [None; 2]);
        let diagnostic = if departure < (ON_THE_CIRCLE * sigma).min(1e-3) && are_fixed {
            Diagnostic::error(on_the_circle(name, &names))
        } else if departure < NEAR_DEGREES.to_radians() {
            Diagnostic::warning(format!(
                "{name} is a resection close to the danger circle through {names}, so it is weak along that circle. \
                 Add a distance, or a direction to a station off the circle."
            ))
        } else {
            return None;
        };
        Some(diagnostic.with_stations(model.names(&[station])))
    };
    (0..is_resection.len()).filter(|&station| is_resection[station]).filter_map(diagnose).collect()
}

/// The largest difference between an observed angle and the one that the same two targets make at another target.
/// On one circle they are equal, or half a turn apart.
fn departure(model: &Model, rows: &[usize], targets: &[usize], places: &[Point]) -> Option<f64> {
    let mut largest: Option<f64> = None;
    for row in rows.iter().map(|&row| &model.rows[row]) {
        let first =
            rows.iter().map(|&other| &model.rows[other]).find(|other| other.orientation() == row.orientation())?;
        let (left, angle) = row.back.map_or((first.to?, row.value - first.value), |back| (back, row.value));
        let (left, right) = (left as usize, row.to? as usize);
        for &third in targets.iter().filter(|&&third| left != right && third != left && third != right).take(4) {
            let on_circle = bearing(places[right] - places[third]) - bearing(places[left] - places[third]);
            largest = Some(largest.unwrap_or(0.0).max(wrap(2.0 * (angle - on_circle)).abs() / 2.0));
        }
    }
    largest
}
