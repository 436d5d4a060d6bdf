//! A vector's residuals in east, north and up, where a wrong antenna height shows as it does not in X, Y and Z.

use nalgebra::Vector3;

use crate::network::model::earth::geographic;
use crate::network::model::{Model, Row, State};
use crate::project::{Kind, ObservationId};

#[derive(Debug, Clone, Copy)]
pub struct VectorResult {
    /// Its X, Y and Z.
    pub components: [ObservationId; 3],
    /// Adjusted minus observed: east, north and up at its start.
    pub residual: Vector3<f64>,
}

/// In the order of their first rows. The n-th X, Y and Z along a line are one vector.
pub fn vectors(model: &Model, state: &State, residuals: &[f64]) -> Vec<VectorResult> {
    let axis = |row: &Row| [Kind::DeltaX, Kind::DeltaY, Kind::DeltaZ].iter().position(|&kind| kind == row.kind);
    let mut lines: foldhash::HashMap<_, [Vec<usize>; 3]> = Default::default();
    for (index, row) in model.rows.iter().enumerate() {
        axis(row).into_iter().for_each(|axis| lines.entry(row.ends()).or_default()[axis].push(index));
    }
    let result = |rows: [usize; 3]| {
        let horizon = geographic(state.sites[model.rows[rows[0]].from].place).horizon();
        let [x, y, z] = rows.map(|row| model.rows[row].source);
        let residual = horizon.tr_mul(&Vector3::from(rows.map(|row| residuals[row])));
        Some(VectorResult { components: [x?, y?, z?], residual })
    };
    let triples = lines.values().flat_map(|[x, y, z]| x.iter().zip(y).zip(z).map(|((&x, &y), &z)| [x, y, z]));
    let mut vectors: Vec<VectorResult> = triples.filter_map(result).collect();
    vectors.sort_unstable_by_key(|vector| vector.components[0]);
    vectors
}
