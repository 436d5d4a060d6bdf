//! How well each row is checked by the others.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::weights::Block;
use super::{Covariance, Design, Solver};

/// A row with less redundancy than this is not checked, and has no test.
const LEAST_REDUNDANCY: f64 = 1e-6;

/// All figures are a priori.
#[derive(Debug, Clone, Copy, Default)]
pub struct Reliability {
    /// The diagonal of Q_vv P. Zero for a row that is off or held.
    pub redundancy: f64,
    /// The variance of the value computed from the unknowns.
    pub computed_variance: f64,
    /// The diagonal of P Q_vv P: one over the variance of a blunder's estimate. Zero if the row is not checked.
    pub blunder_weight: f64,
    /// The largest shift of one of the row's own coordinates that an error of 1 in the row causes.
    pub influence: f64,
}

/// The unknowns before `coordinates` are those on which `influence` is measured.
pub fn reliability(solver: &Solver, covariance: &Covariance, coordinates: usize) -> Vec<Reliability> {
    let (design, weights) = (solver.design(), solver.weights());
    let independent = |(row, &weight): (usize, &f64)| {
        let (mut computed_variance, mut shift) = (0.0, 0.0_f64);
        let entry = covariance.within(row);
        for (i, (first, value)) in design.row(row).enumerate() {
            let product: f64 = design.values(row).iter().enumerate().map(|(j, other)| other * entry(i, j)).sum();
            computed_variance += value * product;
            if first < coordinates {
                shift = shift.max(product.abs());
            }
        }
        let computed_variance = f64::max(computed_variance, 0.0);
        let redundancy = if weight > 0.0 { (1.0 - weight * computed_variance).max(0.0) } else { 0.0 };
        let blunder_weight = if redundancy > LEAST_REDUNDANCY { weight * redundancy } else { 0.0 };
        Reliability { redundancy, computed_variance, blunder_weight, influence: shift * weight }
    };
    let mut rows: Vec<Reliability> =
        weights.diagonal.par_iter().enumerate().with_min_len(1024).map(independent).collect();
    let of_block = |block| correlated(design, block, covariance, coordinates);
    let blocks: Vec<Vec<Reliability>> = weights.blocks.par_iter().map(of_block).collect();
    for (block, figures) in weights.blocks.iter().zip(blocks) {
        block.rows.iter().zip(figures).for_each(|(&row, figures)| rows[row] = figures);
    }
    rows
}

fn correlated(design: &Design, block: &Block, covariance: &Covariance, coordinates: usize) -> Vec<Reliability> {
    let columns = design.pattern().union(&block.rows);
    let entry = |i: usize, j: usize| covariance.get(columns[i] as usize, columns[j] as usize).unwrap_or(0.0);
    let rows = design.dense(&block.rows, &columns);
    let spread = DMatrix::from_fn(columns.len(), columns.len(), entry) * rows.transpose();
    let computed = &rows * &spread;
    let leverage = &computed * &block.weight;
    let shifts = spread * &block.weight;
    let own_coordinates = columns.partition_point(|&column| (column as usize) < coordinates);
    let figures = |row: usize| {
        let weight = block.weight[(row, row)];
        let blunder_weight = weight - block.weight.column(row).dot(&leverage.column(row));
        Reliability {
            redundancy: 1.0 - leverage[(row, row)],
            computed_variance: computed[(row, row)].max(0.0),
            blunder_weight: if blunder_weight > LEAST_REDUNDANCY * weight { blunder_weight } else { 0.0 },
            influence: shifts.column(row).iter().take(own_coordinates).fold(0.0, |most, shift| shift.abs().max(most)),
        }
    };
    (0..block.rows.len()).map(figures).collect()
}
