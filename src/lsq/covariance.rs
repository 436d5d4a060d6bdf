use std::sync::Arc;

use super::selected_inverse::selected_inverse;
use super::{Analysis, Solver, dot};
use crate::feedback::Progress;

/// The a priori covariances of all pairs of unknowns that share an observation.
#[derive(Debug, Clone)]
pub struct Covariance {
    analysis: Arc<Analysis>,
    entries: Arc<Vec<f64>>,
}

impl Covariance {
    /// The caller checks `progress` afterwards: a cancelled job leaves the result incomplete.
    pub fn new(solver: &Solver, progress: &Progress) -> Self {
        let (mut covariance, known) =
            solver.inherited.clone().unwrap_or_else(|| (Self::of_factor(solver, progress), 0));
        for update in &solver.updates[known..] {
            let loss = |column: usize, row: usize| update.share * update.spread[column] * update.spread[row];
            covariance.subtract(loss);
        }
        covariance
    }

    fn of_factor(solver: &Solver, progress: &Progress) -> Self {
        let entries = Arc::new(selected_inverse(&solver.factor, progress));
        let mut covariance = Self { analysis: Arc::clone(&solver.factor.analysis), entries };
        let width = solver.schur_inverse.nrows();
        if width > 0 {
            let border = solver.solved_border.transpose();
            let reduced = &*solver.schur_inverse * &border;
            let (left, right) = (border.as_slice(), reduced.as_slice());
            covariance.subtract(|column, row| dot(&left[column * width..][..width], &right[row * width..][..width]));
        }
        covariance
    }

    fn subtract(&mut self, loss: impl Fn(usize, usize) -> f64) {
        let (lower, entries) = (&self.analysis.lower, Arc::make_mut(&mut self.entries));
        for column in 0..lower.rows() {
            for (entry, &row) in entries[lower.range(column)].iter_mut().zip(lower.row(column)) {
                *entry -= loss(column, row as usize);
            }
        }
    }

    /// `None` for a pair that shares no observation; [`Solver::covariance_times`] gives those.
    pub fn get(&self, first: usize, second: usize) -> Option<f64> {
        self.analysis.position(first, second).map(|at| self.entries[at])
    }

    /// By the places of two unknowns in a row of the design.
    pub(super) fn within(&self, row: usize) -> impl Fn(usize, usize) -> f64 {
        let positions = self.analysis.pairs.row(row);
        move |i, j| self.entries[positions[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)] as usize]
    }

    pub fn variance(&self, unknown: usize) -> f64 {
        self.entries[self.analysis.diagonal(unknown)].max(0.0)
    }
}
