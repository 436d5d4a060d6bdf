//! What rests on observations that nothing checks, so that any error in them goes straight into the result.

use super::Adjusted;
use crate::network::model::{ByStation, Reach, Role};
use crate::project::{Axis, ObservationId, StationId};

/// With less redundancy, a blunder of a hundred sigmas would pass.
const LEAST_REDUNDANCY: f64 = 1e-3;
/// In metres for an error of one sigma. A lone direction is unchecked too, but moves only its own zero.
const LEAST_SHIFT: f64 = 1e-7;

#[derive(Debug, Clone, Default)]
pub struct Unchecked {
    pub stations: Vec<StationId>,
    /// Those between checked stations, such as the one backsight that turns a whole traverse.
    pub observations: Vec<ObservationId>,
}

impl Unchecked {
    pub fn of(adjusted: &Adjusted) -> Self {
        let (model, sigmas) = (&adjusted.problem.model, adjusted.fit.solver.weights().sigmas());
        let is_weighted = |row: usize| model.rows[row].role == Role::Weighted && sigmas[row].is_finite();
        let is_unchecked = |row: usize| adjusted.reliability[row].redundancy.abs() < LEAST_REDUNDANCY;
        let matters = |row: usize| {
            let moves_no_mark = model.rows[row].stations().all(|station| !model.nodes[station].is_mark);
            adjusted.reliability[row].influence * sigmas[row] > LEAST_SHIFT && moves_no_mark
        };
        let mut rows: Vec<usize> =
            (0..sigmas.len()).filter(|&row| is_unchecked(row) && is_weighted(row) && matters(row)).collect();
        if rows.is_empty() {
            return Self::default();
        }
        // In position and in height: up to two of the stations that checked rows join each to.
        let mut partners = ByStation::filled(model.nodes.slots(), [[None; 2]; 2]);
        for row in (0..sigmas.len()).filter(|&row| is_weighted(row) && !is_unchecked(row)).map(|row| &model.rows[row]) {
            let pairs = row
                .lines()
                .flat_map(|[from, to]| [[from, to], [to, from]])
                .chain(row.to.is_none().then_some([row.from; 2]));
            for ([station, partner], axis) in pairs.flat_map(|pair| axes(row.reach).map(move |axis| (pair, axis))) {
                let known = &mut partners[station][usize::from(axis == Axis::Up)];
                known[usize::from(known[0].is_some_and(|first| first != partner))] = Some(partner);
            }
        }
        let mut stations = Vec::new();
        // The ends of spurs first, so that the station that a spur hangs on is not blamed for it.
        for most_partners in [0, 1] {
            let is_open = |station: StationId, reach: Reach| {
                axes(reach).any(|axis| {
                    let known = partners[station][usize::from(axis == Axis::Up)].iter().flatten().count();
                    model.nodes[station].column(axis).is_some() && known <= most_partners
                })
            };
            rows.retain(|&row| {
                let before = stations.len();
                stations.extend(model.rows[row].stations().filter(|&station| is_open(station, model.rows[row].reach)));
                stations.len() == before
            });
        }
        stations.sort_unstable();
        stations.dedup();
        Self { stations, observations: rows.into_iter().filter_map(|row| model.rows[row].source).collect() }
    }
}

fn axes(reach: Reach) -> impl Iterator<Item = Axis> {
    [Axis::East, Axis::Up].into_iter().filter(move |&axis| reach.components().has(axis))
}
