//! The zero of each set of directions, once its stations have places.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::agreement::{Turn, consensus};
use crate::network::model::earth::Site;
use crate::network::model::geometry::Geometry;
use crate::network::model::{ByStation, Model, Row, State};
use crate::units::wrap;

/// For each direction in use: its row, its set, and the zero that it alone would give.
fn zeros(model: &Model, sites: &ByStation<Site>) -> Vec<(usize, usize, f64)> {
    let geometry = Geometry::of_all_lines(model, sites);
    let zero = |(index, row): (usize, &Row)| {
        let set = row.orientation().filter(|_| row.is_used())?;
        let zero = geometry.direction(row.from, row.to?).value - row.value()?;
        zero.is_finite().then_some((index, set.slot(), zero))
    };
    model.rows.par_iter().enumerate().with_min_len(2048).filter_map(zero).collect()
}

pub fn with_orientations(model: &Model, sites: ByStation<Site>) -> State {
    let mut sets = vec![Vec::new(); model.extras.len()];
    for (_, set, value) in zeros(model, &sites) {
        sets[set].push(Turn { value, either_way: false });
    }
    State {
        extras: sets.par_iter().with_min_len(512).map(|turns| consensus(turns).map_or(0.0, |(zero, _)| zero)).collect(),
        sites,
    }
}

/// The directions that point half a turn from most of their set, as a reading in face II does.
pub fn reversed_directions(model: &Model, state: &State, residuals: &[f64]) -> Vec<usize> {
    let is_reversed = |misfit: f64| wrap(misfit - PI).abs() < 0.05;
    let suspects = || model.rows.iter().zip(residuals).filter(|(row, _)| row.is_used() && row.orientation().is_some());
    if !suspects().any(|(_, &residual)| is_reversed(residual)) {
        return Vec::new();
    }
    let zeros = zeros(model, &state.sites);
    // Starting values that disagree with much of a set cannot tell a face.
    let mut others = vec![0_isize; model.extras.len()];
    for &(_, set, zero) in &zeros {
        others[set] += if wrap(2.0 * (zero - state.extras[set])).abs() < 0.1 { 1 } else { -2 };
    }
    let reversed = zeros.into_iter().filter(|&(_, set, zero)| others[set] > 0 && is_reversed(zero - state.extras[set]));
    reversed.map(|(row, ..)| row).collect()
}
