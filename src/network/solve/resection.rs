//! Resections on or near the danger circle. This is judged from the observed angles, since on the circle the
//! station's computed place means nothing.

use crate::geodesy::plane::{Point, bearing};
use crate::network::model::{ByStation, Model, State};
use crate::project::{Kind, StationId};
use crate::units::wrap;

/// Angles within this many sigmas of those on the circle leave the station anywhere along it.
const ON_THE_CIRCLE: f64 = 5.0;
/// However large the sigmas, in radians.
const WIDEST_ON_THE_CIRCLE: f64 = 1e-3;
const NEAR_DEGREES: f64 = 2.0;

#[derive(Debug)]
pub struct Resection {
    pub station: StationId,
    pub targets: Vec<StationId>,
    /// Otherwise it is only near.
    pub is_on_circle: bool,
}

pub fn near_danger_circles(model: &Model, state: &State, sigmas: &[f64]) -> Vec<Resection> {
    let mut is_resection = model.nodes.map(|node| node.columns[..2].iter().all(Option::is_some));
    for row in model.used_rows().filter(|row| row.reach.components().any_horizontal()) {
        let is_own_angle = matches!(row.kind, Kind::Direction | Kind::Angle) && row.value().is_some();
        row.stations().skip(usize::from(is_own_angle)).for_each(|station| is_resection[station] = false);
    }
    let resected = is_resection.ids_where(|&is_it| is_it);
    if resected.is_empty() {
        return Vec::new();
    }
    let (places, rows_at) = (model.flat_places(state), model.rows_by_station());
    let judge = |station: StationId| {
        let rows: Vec<usize> =
            rows_at[station].iter().copied().filter(|&at| model.rows[at].kind.is_horizontal_angle()).collect();
        let mut targets = model.stations_of(&rows);
        targets.retain(|&target| target != station);
        let departure = departure(model, &rows, &targets, &places).filter(|_| targets.len() >= 3)?;
        let sigma = rows.iter().map(|&row| sigmas[row]).fold(0.0, f64::max);
        let are_fixed = targets.iter().all(|&target| model.nodes[target].columns[..2] == [None; 2]);
        let is_on_circle = departure < (ON_THE_CIRCLE * sigma).min(WIDEST_ON_THE_CIRCLE) && are_fixed;
        (departure < NEAR_DEGREES.to_radians()).then_some(Resection { station, targets, is_on_circle })
    };
    resected.into_iter().filter_map(judge).collect()
}

/// The largest difference between an observed angle and the one that the same two targets make at another target.
/// On one circle they are equal, or half a turn apart.
fn departure(model: &Model, rows: &[usize], targets: &[StationId], places: &ByStation<Point>) -> Option<f64> {
    let mut largest: Option<f64> = None;
    for row in rows.iter().map(|&row| &model.rows[row]) {
        let first =
            rows.iter().map(|&other| &model.rows[other]).find(|other| other.orientation() == row.orientation())?;
        let (left, angle) = match row.back {
            Some(back) => (back, row.value()?),
            None => (first.to?, row.value()? - first.value()?),
        };
        let right = row.to?;
        for &third in targets.iter().filter(|&&third| left != right && third != left && third != right).take(4) {
            let on_circle = bearing(places[right] - places[third]) - bearing(places[left] - places[third]);
            largest = Some(largest.unwrap_or(0.0).max(wrap(2.0 * (angle - on_circle)).abs() / 2.0));
        }
    }
    largest
}
