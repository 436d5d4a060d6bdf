//! A few rows get other weights or other values, and the factor stays.
//!
//! Where the normal matrix gains w a aᵀ, its inverse Q loses y yᵀ w / (1 + w aᵀy), with y = Q a (Sherman and Morrison).
//! That costs one solve. A correlated group's change of weight is a sum of such terms, one for each eigenvalue.

use std::sync::Arc;

use nalgebra::DVector;

use super::{Constraint, Covariance, Solver, Weights};

/// Each is as long as the unknowns, and is applied in every solve. Beyond so many a new factor is cheaper.
const MOST_UPDATES: usize = 32;
/// Of 1 + w aᵀy, which for a row that goes is its redundancy. Below the range the row may be all that holds something,
/// and above it the difference loses too many digits.
const SAFE_PIVOTS: std::ops::Range<f64> = 0.01..1e4;
/// An eigenvalue below this share of the largest is rounding.
const ROUNDING: f64 = 1e-12;

#[derive(Debug)]
pub(super) struct Update {
    terms: Constraint,
    /// y
    pub spread: Vec<f64>,
    /// w / (1 + w aᵀy)
    pub share: f64,
}

impl Update {
    /// From a solution without it to the one with it.
    pub fn apply(&self, solved: &mut [f64]) {
        subtract(solved, &self.spread, self.share * product(&self.terms, solved));
    }
}

fn product(terms: &Constraint, vector: &[f64]) -> f64 {
    terms.iter().map(|&(unknown, value)| value * vector[unknown]).sum()
}

fn subtract(vector: &mut [f64], other: &[f64], times: f64) {
    vector.iter_mut().zip(other).for_each(|(value, other)| *value -= times * other);
}

/// The normal matrix gains `weight` a aᵀ, and the gradient `pull` a.
struct Term {
    terms: Constraint,
    weight: f64,
    pull: f64,
}

impl Solver {
    /// The same with other weights, and the step from the old solution to the new. `residuals` are those before and
    /// after, at the old solution. All that differs is in `groups`, each an independent row or a whole correlated
    /// group, and none held. `covariance` is this solver's. `None` where only a new factor is safe.
    pub fn revised(
        &self,
        covariance: &Covariance,
        weights: Weights,
        residuals: [&[f64]; 2],
        groups: &[Vec<usize>],
    ) -> Option<(Self, Vec<f64>)> {
        let mut changes = Vec::new();
        for rows in groups {
            changes.extend(self.terms_of(rows, &weights, residuals)?);
        }
        if self.updates.len() + changes.len() > MOST_UPDATES {
            return None;
        }
        // What is added goes first, so that nothing is loose on the way.
        changes.sort_by_key(|change| change.weight < 0.0);
        let inherited = Some((covariance.clone(), self.updates.len()));
        let mut revised = Self { weights: Arc::new(weights), inherited, ..self.clone() };
        let mut step = vec![0.0; self.factor.scale.len()];
        for Term { terms, weight, pull } in changes {
            let mut row = vec![0.0; step.len()];
            terms.iter().for_each(|&(unknown, value)| row[unknown] += value);
            let spread = revised.covariance_times(row);
            let pivot = Some(1.0 + weight * product(&terms, &spread)).filter(|pivot| SAFE_PIVOTS.contains(pivot))?;
            let misfit = pull + weight * product(&terms, &step);
            subtract(&mut step, &spread, misfit / pivot);
            if weight != 0.0 {
                revised.updates.push(Arc::new(Update { terms, spread, share: weight / pivot }));
            }
        }
        Some((revised, step))
    }

    fn terms_of(&self, rows: &[usize], weights: &Weights, residuals: [&[f64]; 2]) -> Option<Vec<Term>> {
        let [old, new] = [&*self.weights, weights].map(|weights| weights.among(rows));
        let [before, after] = residuals.map(|all| DVector::from_iterator(rows.len(), rows.iter().map(|&row| all[row])));
        let (pull, change) = (&new * after - &old * before, new - old);
        let combined = |shares: &[f64]| {
            let scaled =
                |(&row, &share): (&usize, &f64)| self.design().row(row).map(move |(at, value)| (at, share * value));
            rows.iter().zip(shares).flat_map(scaled).collect()
        };
        if rows.len() == 1 {
            return Some(vec![Term { terms: combined(&[1.0]), weight: change[(0, 0)], pull: pull[0] }]);
        }
        let eigen = change.try_symmetric_eigen(f64::EPSILON, 1000)?;
        let counted = (0..rows.len()).filter(|&at| eigen.eigenvalues[at].abs() > ROUNDING * eigen.eigenvalues.amax());
        let of_weight = counted.map(|at| Term {
            terms: combined(eigen.eigenvectors.column(at).as_slice()),
            weight: eigen.eigenvalues[at],
            pull: 0.0,
        });
        Some(of_weight.chain([Term { terms: combined(pull.as_slice()), weight: 0.0, pull: 1.0 }]).collect())
    }
}
