use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::LdltRef;
use faer::{Conj, MatMut, Par};

use super::multifrontal::factorise;
use super::substitution::substitute;
use super::{Analysis, Error, dot};
use crate::feedback::Progress;

/// The supernodal L D Lᵀ factor of a symmetric matrix, scaled to a unit diagonal.
#[derive(Debug)]
pub(super) struct Factor {
    pub analysis: Arc<Analysis>,
    /// One over the root of each diagonal entry.
    pub scale: Vec<f64>,
    pub values: Vec<f64>,
}

impl Drop for Factor {
    fn drop(&mut self) {
        self.analysis.spare.lock().into_iter().for_each(|mut spare| *spare = std::mem::take(&mut self.values));
    }
}

impl Factor {
    /// Factors `matrix`, after adding `shift` to its scaled diagonal.
    pub fn new(analysis: &Arc<Analysis>, mut matrix: Vec<f64>, shift: f64, progress: &Progress) -> Result<Self, Error> {
        let unknowns = analysis.unknowns();
        let diagonal = (0..unknowns).map(|unknown| matrix[analysis.diagonal(unknown)]);
        let scale: Vec<f64> = diagonal.map(|entry| if entry > 0.0 { entry.sqrt().recip() } else { 1.0 }).collect();
        analysis.rescale(&mut matrix, &scale);
        (0..unknowns).for_each(|unknown| matrix[analysis.diagonal(unknown)] += shift);
        let spare = analysis.spare.lock().map(|mut spare| std::mem::take(&mut *spare)).unwrap_or_default();
        let values = analysis
            .supernodes()
            .map_or(Ok(Vec::new()), |supernodes| factorise(supernodes, &analysis.tree, &matrix, spare, progress))?;
        Ok(Self { analysis: Arc::clone(analysis), scale, values })
    }

    /// Replaces each column of `columns`, stored one after another, by the solution for it.
    pub fn solve(&self, columns: &mut [f64]) {
        let rescale = |columns: &mut [f64]| {
            columns.iter_mut().zip(self.scale.iter().cycle()).for_each(|(value, scale)| *value *= scale);
        };
        rescale(columns);
        self.solve_scaled(columns);
        rescale(columns);
    }

    fn solve_scaled(&self, columns: &mut [f64]) {
        if columns.is_empty() {
            return;
        }
        if columns.len() == self.scale.len() {
            return substitute::<1>(self, columns);
        }
        let (symbolic, count) = (&self.analysis.symbolic, columns.len() / self.scale.len());
        let mut memory = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(count, Par::Seq));
        let columns = MatMut::from_column_major_slice_mut(columns, self.scale.len(), count);
        let stack = MemStack::new(&mut memory);
        LdltRef::new(symbolic, &self.values).solve_in_place_with_conj(Conj::No, columns, Par::Seq, stack);
    }

    /// An estimate of the smallest scaled eigenvalue, by one step of inverse iteration. Pivots would not do:
    /// in a large matrix, rounding lifts a zero pivot far above the smallest honest ones.
    pub fn smallest_eigenvalue(&self) -> f64 {
        self.solve_with_eigenvalue(&mut vec![0.0; self.scale.len()])
    }

    /// [`Self::solve`] for one vector and [`Self::smallest_eigenvalue`], in one pass over the factor.
    pub fn solve_with_eigenvalue(&self, vector: &mut [f64]) -> f64 {
        if vector.is_empty() {
            return 1.0;
        }
        let mut random = fastrand::Rng::with_seed(1);
        let start: Vec<f64> = self.scale.iter().map(|_| random.f64() - 0.5).collect();
        let mut both = start.clone();
        both.extend(vector.iter().zip(&self.scale).map(|(value, scale)| value * scale));
        substitute::<2>(self, &mut both);
        let (iterated, solved) = both.split_at(start.len());
        vector
            .iter_mut()
            .zip(solved.iter().zip(&self.scale))
            .for_each(|(value, (solved, scale))| *value = solved * scale);
        let estimate = dot(&start, iterated) / dot(iterated, iterated);
        if estimate.is_nan() { 0.0 } else { estimate }
    }
}
