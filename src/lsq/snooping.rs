//! Data snooping in the linearised problem, at one solve for each row taken out.
//!
//! Taking a row out is the same as giving it a bias unknown, also in a correlated group. With W = P Q_vv P that is
//! one step of Gaussian elimination on W and on P v.

use super::{Reliability, Solver};

pub struct Snooper<'a> {
    solver: &'a Solver,
    weighted_residuals: Vec<f64>,
    blunder_weights: Vec<f64>,
    /// The columns of W eliminated so far, each over the root of its pivot.
    eliminated: Vec<Vec<f64>>,
    sum_of_squares: f64,
}

impl<'a> Snooper<'a> {
    pub fn new(solver: &'a Solver, residuals: &[f64], reliability: &[Reliability]) -> Self {
        Self {
            solver,
            weighted_residuals: solver.weights().times(residuals),
            blunder_weights: reliability.iter().map(|row| row.blunder_weight).collect(),
            eliminated: Vec::new(),
            sum_of_squares: solver.weights().sum_of_squares(residuals),
        }
    }

    pub fn sum_of_squares(&self) -> f64 {
        self.sum_of_squares.max(0.0)
    }

    /// The row with the largest test statistic, and its size.
    pub fn worst(&self) -> Option<(usize, f64)> {
        let checked = self.blunder_weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
        let statistics = checked.map(|(row, weight)| (row, self.weighted_residuals[row].abs() / weight.sqrt()));
        // Among equals the first wins, whatever the rounding.
        statistics.reduce(|best, next| if next.1 > best.1 * (1.0 + 1e-6) { next } else { best })
    }

    /// Takes `row` out. Returns the rows that only it was checking: the blunder could as well be in one of those.
    pub fn remove(&mut self, row: usize) -> Vec<usize> {
        let (design, weights) = (self.solver.design(), self.solver.weights());
        let mut error = vec![0.0; self.blunder_weights.len()];
        error[row] = 1.0;
        let shift = self.solver.covariance_times(design.transposed_times(&weights.times(&error)));
        error.iter_mut().zip(design.times(&shift)).for_each(|(error, absorbed)| *error -= absorbed);
        let mut column = weights.times(&error);
        for earlier in &self.eliminated {
            column.iter_mut().zip(earlier).for_each(|(entry, other)| *entry -= other * earlier[row]);
        }
        let root = self.blunder_weights[row].sqrt();
        let statistic = self.weighted_residuals[row] / root;
        self.sum_of_squares -= statistic * statistic;
        self.blunder_weights[row] = 0.0;
        let mut twins = Vec::new();
        for (other, entry) in column.iter_mut().enumerate() {
            *entry /= root;
            self.weighted_residuals[other] -= *entry * statistic;
            let (before, after) = (self.blunder_weights[other], self.blunder_weights[other] - *entry * *entry);
            self.blunder_weights[other] = if after > 1e-4 * before { after } else { 0.0 };
            if before > 0.0 && self.blunder_weights[other] == 0.0 {
                twins.push(other);
            }
        }
        self.eliminated.push(column);
        twins
    }
}
