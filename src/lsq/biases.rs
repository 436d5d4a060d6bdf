//! What a bias in some rows would explain, in the linearised problem, at one solve for each of its columns.
//!
//! With W = P Q_vv P, a bias with the columns C has the size −(CᵀWC)⁻¹ CᵀPv, and lowers the sum of squares by
//! vᵀPC (CᵀWC)⁻¹ CᵀPv (Baarda). Admitting it as an unknown is one step of Gaussian elimination on W and on Pv.
//! Taking a row out is the same as admitting a bias in that row alone, also in a correlated group.

use std::sync::Arc;

use foldhash::HashMap;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::{Reliability, Solver};

/// A bias of which the unknowns absorb all but this share cannot be seen.
const LEAST_VISIBLE: f64 = 1e-10;
/// Among several sizes, a combination that has less than this share of the best one's weight is taken as 0, unless it
/// gains more than two sigmas, squared; and below the square of that share, always. Otherwise noise would give it any size.
const WEAK: f64 = 1e-3;
const TELLING_GAIN: f64 = 4.0;
/// A row that keeps less than this share of its check has lost it.
const LEAST_KEPT: f64 = 1e-4;

/// So many are solved for in one pass over the factor.
const AT_ONCE: usize = 8;

/// Rows, each with how much its observed value is too large for a bias of 1.
pub type Column = Vec<(usize, f64)>;

#[derive(Debug, Clone, Default)]
pub struct Bias {
    /// One for each column. Where the data leave them open, the least that serve.
    pub sizes: Vec<f64>,
    /// By how much it lowers the sum of squares.
    pub gain: f64,
    /// How many independent sizes the data show.
    pub rank: usize,
}

#[derive(Clone)]
pub struct Biases<'a> {
    solver: &'a Solver,
    /// Pv
    weighted_residuals: Vec<f64>,
    /// The diagonal of W.
    blunder_weights: Vec<f64>,
    /// W c for each column c that has been admitted, over the root of its pivot.
    eliminated: Vec<Arc<Vec<f64>>>,
    sum_of_squares: f64,
    /// For rows that are likely to be taken out: how an error of 1 in each moves the unknowns.
    prepared: Arc<HashMap<usize, Vec<f64>>>,
}

fn product(column: &Column, by_row: &[f64]) -> f64 {
    column.iter().map(|&(row, entry)| entry * by_row[row]).sum()
}

impl<'a> Biases<'a> {
    pub fn new(solver: &'a Solver, residuals: &[f64], reliability: &[Reliability]) -> Self {
        Self {
            solver,
            weighted_residuals: solver.weights().times(residuals),
            blunder_weights: reliability.iter().map(|row| row.blunder_weight).collect(),
            eliminated: Vec::new(),
            prepared: Arc::default(),
            sum_of_squares: solver.weights().sum_of_squares(residuals),
        }
    }

    /// With the biases that have been admitted.
    pub fn sum_of_squares(&self) -> f64 {
        self.sum_of_squares.max(0.0)
    }

    /// The square of a row's test statistic: what taking it out would gain. 0 if nothing checks it.
    pub fn gain_of(&self, row: usize) -> f64 {
        let weight = self.blunder_weights[row];
        if weight > 0.0 { self.weighted_residuals[row].powi(2) / weight } else { 0.0 }
    }

    /// By how much a row is too large, if it alone is wrong. 0 if nothing checks it.
    pub fn error_of(&self, row: usize) -> f64 {
        let weight = self.blunder_weights[row];
        if weight > 0.0 { -self.weighted_residuals[row] / weight } else { 0.0 }
    }

    /// The checked row that would gain most. Among equals the first wins, whatever the rounding.
    pub fn worst(&self) -> Option<usize> {
        let checked = (0..self.blunder_weights.len()).filter(|&row| self.blunder_weights[row] > 0.0);
        let gains = checked.map(|row| (self.gain_of(row), row));
        gains.reduce(|best, next| if next.0 > best.0 * (1.0 + 2e-6) { next } else { best }).map(|(_, row)| row)
    }

    /// The rows that would gain more than `least`, the most first.
    pub fn rows_above(&self, least: f64) -> Vec<usize> {
        let mut rows: Vec<usize> = (0..self.blunder_weights.len()).filter(|&row| self.gain_of(row) > least).collect();
        rows.sort_by_cached_key(|&row| -(self.gain_of(row).ln() * 1e6).round() as i64);
        rows
    }

    /// The gain of one column with W taken as diagonal, which costs no solve.
    pub fn rough_gain(&self, column: &Column) -> f64 {
        let weight: f64 = column.iter().map(|&(row, entry)| entry * entry * self.blunder_weights[row]).sum();
        if weight > 0.0 { product(column, &self.weighted_residuals).powi(2) / weight } else { 0.0 }
    }

    pub fn estimate(&self, columns: &[Column]) -> Bias {
        if let [column] = columns
            && let [(row, entry)] = column[..]
            && entry != 0.0
        {
            let rank = usize::from(self.blunder_weights[row] > 0.0);
            return Bias { sizes: vec![self.error_of(row) / entry], gain: self.gain_of(row), rank };
        }
        let (spreads, own_weights): (Vec<Vec<f64>>, Vec<f64>) =
            columns.iter().map(|column| self.spread(column)).unzip();
        let count = columns.len();
        let normal = DMatrix::from_fn(count, count, |i, j| product(&columns[i], &spreads[j]));
        let right = DVector::from_fn(count, |i, _| -product(&columns[i], &self.weighted_residuals));
        let least = LEAST_VISIBLE * own_weights.into_iter().fold(0.0, f64::max);
        let (mut sizes, mut rank) = (DVector::zeros(count), 0);
        if let Some(eigen) = (count > 0).then(|| normal.try_symmetric_eigen(f64::EPSILON, 1000)).flatten() {
            for (direction, &weight) in eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues) {
                let (share, gain) = (weight / eigen.eigenvalues.max(), direction.dot(&right).powi(2) / weight);
                let is_telling = share > WEAK || (share > WEAK * WEAK && gain > TELLING_GAIN);
                if weight > least && least > 0.0 && is_telling {
                    sizes += direction * (direction.dot(&right) / weight);
                    rank += 1;
                }
            }
        }
        Bias { gain: sizes.dot(&right), sizes: sizes.as_slice().to_vec(), rank }
    }

    /// Solves for these rows together, which is far quicker than one at a time as they are taken out.
    pub fn prepare(&mut self, rows: &[usize]) {
        let pull = |&row: &usize| {
            self.solver.design().transposed_times(&self.solver.weights().times(&self.by_row(&vec![(row, 1.0)])))
        };
        let solve = |rows: &[usize]| self.solver.covariance_times_each(&Vec::from_iter(rows.iter().map(pull)));
        let shifts: Vec<Vec<f64>> = rows.par_chunks(AT_ONCE).flat_map_iter(solve).collect();
        self.prepared = Arc::new(rows.iter().copied().zip(shifts).collect());
    }

    fn by_row(&self, column: &Column) -> Vec<f64> {
        let mut errors = vec![0.0; self.blunder_weights.len()];
        column.iter().for_each(|&(row, entry)| errors[row] += entry);
        errors
    }

    /// W c, and cᵀPc.
    fn spread(&self, column: &Column) -> (Vec<f64>, f64) {
        let (design, weights, mut errors) = (self.solver.design(), self.solver.weights(), self.by_row(column));
        let weighted = weights.times(&errors);
        let absorbed = match column[..] {
            [(row, 1.0)] if let Some(shift) = self.prepared.get(&row) => design.times(shift),
            _ => design.times(&self.solver.covariance_times(design.transposed_times(&weighted))),
        };
        errors.iter_mut().zip(absorbed).for_each(|(error, absorbed)| *error -= absorbed);
        let mut spread = weights.times(&errors);
        for earlier in &self.eliminated {
            let share = product(column, earlier);
            spread.iter_mut().zip(earlier.iter()).for_each(|(entry, other)| *entry -= other * share);
        }
        (spread, product(column, &weighted))
    }

    /// Returns the rows that only it was checking: the blunder could as well be in one of those.
    pub fn take_out(&mut self, row: usize) -> Vec<usize> {
        let was_checked: Vec<bool> = self.blunder_weights.iter().map(|&weight| weight > 0.0).collect();
        self.admit(&vec![(row, 1.0)]);
        (0..was_checked.len())
            .filter(|&other| other != row && was_checked[other] && self.blunder_weights[other] == 0.0)
            .collect()
    }

    /// Makes the size of a column an unknown, as far as the data show it.
    pub fn admit(&mut self, column: &Column) {
        let (mut spread, own_weight) = self.spread(column);
        let pivot = product(column, &spread);
        if pivot <= LEAST_VISIBLE * own_weight {
            return;
        }
        let root = pivot.sqrt();
        let statistic = product(column, &self.weighted_residuals) / root;
        self.sum_of_squares -= statistic * statistic;
        for ((entry, weighted), weight) in
            spread.iter_mut().zip(&mut self.weighted_residuals).zip(&mut self.blunder_weights)
        {
            *entry /= root;
            *weighted -= *entry * statistic;
            let left = *weight - *entry * *entry;
            *weight = if left > LEAST_KEPT * *weight { left } else { 0.0 };
        }
        self.eliminated.push(Arc::new(spread));
    }
}
