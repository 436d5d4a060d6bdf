//! Observations that contradict the coordinates grossly.

use nalgebra::Vector3;
use rayon::prelude::*;

use crate::network::model::equation::evaluate;
use crate::network::model::geometry::Geometry;
use crate::network::model::{Model, Reach, Row, State};
use crate::project::{Kind, StationId};
use crate::units::Quantity;

/// In radians, or as a share of the line: more than any error of measurement.
pub const GROSS: f64 = 0.02;
/// A gross misfit is also at least this many sigmas.
const GROSS_SIGMAS: f64 = 20.0;
/// Starting coordinates that miss an observation by this much, in radians or as a share, are not merely rough.
const FAR_OFF: f64 = 0.5;
/// In metres.
const SAME_SPOT: f64 = 1e-6;

#[derive(Debug, Clone, Copy)]
pub struct Misfit {
    /// Computed minus observed.
    pub residual: f64,
    /// Its size in radians, or as a share of its line. 0 where it could not bend the network.
    pub share: f64,
}

pub fn share(model: &Model, state: &State, row: &Row, residual: f64) -> f64 {
    let (Some(ends), true) = (row.lines().next(), row.is_used() && row.reach != Reach::Vertical) else {
        return 0.0;
    };
    let share = match row.kind.error_quantity() {
        Quantity::Angle => residual.abs(),
        Quantity::Length if row.kind.is_distance() => residual.abs() / row.value().unwrap_or(0.0).max(1.0),
        Quantity::Length => residual.abs() / model.offset(state, ends).norm().max(1.0),
    };
    if share.is_nan() { 1.0 } else { share }
}

/// Of every row.
pub fn misfits(model: &Model, state: &State) -> Vec<Misfit> {
    let geometry = Geometry::of_all_lines(model, &state.sites);
    let misfit = |row| {
        let residual = evaluate(&geometry, &state.extras, row).residual;
        Misfit { residual, share: share(model, state, row, residual) }
    };
    model.rows.par_iter().with_min_len(2048).map(misfit).collect()
}

/// The weighted rows whose residual is gross both for their line and for their sigma.
pub fn gross_rows(model: &Model, state: &State, residuals: &[f64], sigmas: &[f64]) -> Vec<usize> {
    let is_gross = |&row: &usize| {
        sigmas[row] > 0.0
            && residuals[row].abs() > GROSS_SIGMAS * sigmas[row]
            && share(model, state, &model.rows[row], residuals[row]) > GROSS
    };
    (0..residuals.len()).filter(is_gross).collect()
}

pub fn has_gross_misfit(model: &Model, state: &State, sigmas: &[f64]) -> bool {
    misfits(model, state).iter().zip(sigmas).any(|(misfit, sigma)| sigma.is_finite() && misfit.share > GROSS)
}

pub fn is_far_off(row: &Row, residual: f64) -> bool {
    residual.abs() > FAR_OFF * row.value().filter(|_| row.kind.is_distance()).unwrap_or(1.0)
}

/// Rows in use whose two ends lie on one spot, where they have no derivative.
#[derive(Debug)]
pub struct Coincidence {
    pub rows: Vec<usize>,
    /// One pair for each of `rows`.
    pub ends: Vec<[StationId; 2]>,
}

impl Coincidence {
    pub fn find(model: &Model, state: &State) -> Option<Self> {
        let geometry = Geometry::of_all_lines(model, &state.sites);
        let coincide = |row: &Row, ends: [StationId; 2]| {
            let offset = geometry.offset(ends) + Vector3::z() * row.heights.rise();
            match row.kind {
                Kind::Slope | Kind::Zenith => offset.norm() < SAME_SPOT,
                kind => (kind == Kind::Distance || kind.is_horizontal_angle()) && offset.xy().norm() < SAME_SPOT,
            }
        };
        let is_faulty = |(_, row): &(usize, &Row)| row.is_used() && row.lines().any(|ends| coincide(row, ends));
        let faulty: Vec<_> = model.rows.par_iter().enumerate().with_min_len(2048).filter(is_faulty).collect();
        let sights = faulty.into_iter().flat_map(|(index, row)| {
            row.lines().filter(move |&ends| coincide(row, ends)).map(move |ends| (index, ends))
        });
        let (rows, ends): (Vec<_>, Vec<_>) = sights.unzip();
        (!rows.is_empty()).then_some(Self { rows, ends })
    }

    pub fn stations(&self) -> Vec<StationId> {
        Vec::from_iter(std::collections::BTreeSet::from_iter(self.ends.iter().flatten().copied()))
    }
}
