use std::sync::Arc;

use super::selected_inverse::selected_inverse;
use super::{Analysis, Solver, dot};
use crate::feedback::Progress;

/// The a priori covariances of all pairs of unknowns that share an observation.
#[derive(Debug)]
pub struct Covariance {
    analysis: Arc<Analysis>,
    entries: Vec<f64>,
}

impl Covariance {
    /// The caller checks `progress` afterwards: a cancelled job leaves the result incomplete.
    pub fn new(solver: &Solver, progress: &Progress) -> Self {
        let analysis = Arc::clone(&solver.factor.analysis);
        let mut entries = selected_inverse(&solver.factor, progress);
        let width = solver.schur_inverse.nrows();
        if width > 0 {
            let border = solver.solved_border.transpose();
            let reduced = &solver.schur_inverse * &border;
            for column in 0..analysis.unknowns() {
                let left = &border.as_slice()[column * width..][..width];
                for (entry, &row) in entries[analysis.lower.range(column)].iter_mut().zip(analysis.lower.row(column)) {
                    *entry -= dot(left, &reduced.as_slice()[row as usize * width..][..width]);
                }
            }
        }
        Self { analysis, entries }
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
