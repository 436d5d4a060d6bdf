//! Normal equations under exact constraints.
//!
//! The sparse matrix M that is factored is the normal matrix, plus the held rows at an ordinary weight, plus one
//! pin for each datum parameter. A small dense border U then makes the held rows exact, imposes the datum and takes
//! the pins out again: with Y = M⁻¹U and S = UᵀY − D, where D is 1 for a pin and else 0, Q = M⁻¹ − Y S⁻¹ Yᵀ.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::factor::Factor;
use super::revision::Update;
use super::{Analysis, Covariance, Design, Error, Weights, dot};
use crate::feedback::Progress;

const MOST_CONDITIONS: usize = 2000;
/// Conditions times unknowns: 4 GB.
const LARGEST_BORDER: usize = 1 << 29;

/// The coefficients of a linear condition on the unknowns.
pub type Constraint = Vec<(usize, f64)>;

/// What removes the datum defect. There are as many pins as constraints.
#[derive(Debug, Clone, Default)]
pub struct Datum {
    /// Any unknowns that would remove the defect if they were fixed. The result does not depend on the choice.
    pub pins: Vec<usize>,
    pub constraints: Vec<Constraint>,
}

/// A clone shares all that is large.
#[derive(Debug, Clone)]
pub struct Solver {
    pub(super) factor: Arc<Factor>,
    pub(super) design: Design,
    pub(super) weights: Arc<Weights>,
    pub(super) held_weights: Vec<f64>,
    /// What each column of the border was multiplied by, to bring S near a unit diagonal.
    pub(super) border_scale: Vec<f64>,
    pub(super) solved_border: Arc<DMatrix<f64>>,
    pub(super) schur_inverse: Arc<DMatrix<f64>>,
    /// The changes of weight since the factor was made.
    pub(super) updates: Vec<Arc<Update>>,
    /// The covariance with so many of those, if it is known.
    pub(super) inherited: Option<(Covariance, usize)>,
}

impl Solver {
    pub fn new(
        analysis: &Arc<Analysis>,
        design: Design,
        weights: &Arc<Weights>,
        datum: &Datum,
        progress: &Progress,
    ) -> Result<Self, Error> {
        let (wanted, most) = (
            weights.held.len() + datum.constraints.len(),
            MOST_CONDITIONS.min(LARGEST_BORDER / analysis.unknowns().max(1)),
        );
        if wanted > most {
            return Err(Error::TooManyConditions(wanted, most));
        }
        let mut normal = analysis.assemble(&design, weights);
        let held_weights = ordinary_weights(analysis, &normal, &design, &weights.held);
        for (&row, &weight) in weights.held.iter().zip(&held_weights) {
            analysis.add_row(&mut normal, &design, row, weight);
        }
        let mut border: Vec<Constraint> = weights.held.iter().map(|&row| design.row(row).collect()).collect();
        border.extend(datum.constraints.iter().cloned());
        let conditions = border.len();
        for &pin in &datum.pins {
            let diagonal = &mut normal[analysis.diagonal(pin)];
            let weight = if *diagonal > 0.0 { *diagonal } else { 1.0 };
            *diagonal += weight;
            border.push(vec![(pin, -weight.sqrt())]);
        }
        let factor = Factor::new(analysis, normal, 0.0, progress)?;

        let mut solved_border = DMatrix::zeros(analysis.unknowns(), border.len());
        for (index, column) in border.iter().enumerate() {
            column.iter().for_each(|&(unknown, value)| solved_border[(unknown, index)] = value);
        }
        factor.solve(solved_border.as_mut_slice());
        let mut schur = DMatrix::from_fn(border.len(), border.len(), |i, j| {
            border[i].iter().map(|&(unknown, value)| value * solved_border[(unknown, j)]).sum::<f64>()
        });
        let unit_scale =
            |i: usize| if i < conditions && schur[(i, i)] > 0.0 { schur[(i, i)].sqrt().recip() } else { 1.0 };
        let border_scale: Vec<f64> = (0..border.len()).map(unit_scale).collect();
        for (index, &scale) in border_scale.iter().enumerate() {
            solved_border.column_mut(index).scale_mut(scale);
            schur.column_mut(index).scale_mut(scale);
            schur.row_mut(index).scale_mut(scale);
        }
        let held = weights.held.len();
        let dependent = dependent_rows(schur.view((0, 0), (held, held)).into_owned());
        if !dependent.is_empty() {
            // A singular M spoils S too, and is the better explanation.
            let rows = dependent.into_iter().map(|index| weights.held[index]).collect();
            return Err(if factor.smallest_eigenvalue() < 1e-13 {
                Error::Singular
            } else {
                Error::DependentHeldRows(rows)
            });
        }
        (conditions..border.len()).for_each(|pin| schur[(pin, pin)] -= 1.0);
        let schur_inverse = if border.is_empty() { schur } else { schur.lu().try_inverse().ok_or(Error::Singular)? };
        Ok(Self {
            factor: Arc::new(factor),
            design,
            weights: Arc::clone(weights),
            held_weights,
            border_scale,
            solved_border: Arc::new(solved_border),
            schur_inverse: Arc::new(schur_inverse),
            updates: Vec::new(),
            inherited: None,
        })
    }

    /// The derivatives that were factored.
    pub fn design(&self) -> &Design {
        &self.design
    }

    pub fn bare_matrix(&self) -> super::BareMatrix {
        self.factor.analysis.bare(&self.design, &self.weights)
    }

    pub fn weights(&self) -> &Arc<Weights> {
        &self.weights
    }

    /// Near zero, or below it, when the equations are singular.
    pub fn smallest_eigenvalue(&self) -> f64 {
        self.factor.smallest_eigenvalue()
    }

    /// The correction to the unknowns. `design` may be a little newer than the one that was factored.
    /// `datum_misclosures` says by how much each constraint of the datum is exceeded now.
    pub fn step(&self, design: &Design, residuals: &[f64], datum_misclosures: &[f64]) -> Vec<f64> {
        self.step_by(design, residuals, datum_misclosures, |vector| self.factor.solve(vector))
    }

    /// The same, and [`Self::smallest_eigenvalue`], for little more than the cost of one.
    pub fn eigenvalue_and_step(
        &self,
        design: &Design,
        residuals: &[f64],
        datum_misclosures: &[f64],
    ) -> (f64, Vec<f64>) {
        let mut eigenvalue = 0.0;
        let substitute = |vector: &mut [f64]| eigenvalue = self.factor.solve_with_eigenvalue(vector);
        let step = self.step_by(design, residuals, datum_misclosures, substitute);
        (eigenvalue, step)
    }

    fn step_by(
        &self,
        design: &Design,
        residuals: &[f64],
        datum_misclosures: &[f64],
        substitute: impl FnOnce(&mut [f64]),
    ) -> Vec<f64> {
        let mut weighted = self.weights.times(residuals);
        for (&row, weight) in self.weights.held.iter().zip(&self.held_weights) {
            weighted[row] = weight * residuals[row];
        }
        let misclosures = self.weights.held.iter().map(|&row| residuals[row]).chain(datum_misclosures.iter().copied());
        let mut step = self.solve(design.transposed_times(&weighted), misclosures, substitute);
        step.iter_mut().for_each(|value| *value = -*value);
        step
    }

    /// The sum of squares, in which held rows count at their ordinary weight.
    pub fn merit(&self, residual: impl Fn(usize) -> f64) -> f64 {
        let held = self.weights.held.iter().zip(&self.held_weights);
        self.weights.sum_of_squares_by(&residual)
            + held.map(|(&row, weight)| weight * residual(row).powi(2)).sum::<f64>()
    }

    /// Q b, for any b. This is how covariances outside the pattern are found.
    pub fn covariance_times(&self, vector: Vec<f64>) -> Vec<f64> {
        self.solve(vector, std::iter::empty(), |vector| self.factor.solve(vector))
    }

    /// The same for several at once, which reads the factor only once.
    pub fn covariance_times_each(&self, vectors: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut solved = vectors.concat();
        self.factor.solve(&mut solved);
        let finish = |(vector, solved): (&Vec<f64>, &[f64])| self.bordered(solved.to_vec(), self.excess(vector));
        vectors.iter().zip(solved.chunks(self.factor.scale.len().max(1))).map(finish).collect()
    }

    fn solve(
        &self,
        mut vector: Vec<f64>,
        conditions: impl Iterator<Item = f64>,
        substitute: impl FnOnce(&mut [f64]),
    ) -> Vec<f64> {
        let mut excess = self.excess(&vector);
        for (index, value) in conditions.enumerate() {
            excess[index] -= value * self.border_scale[index];
        }
        substitute(&mut vector);
        self.bordered(vector, excess)
    }

    fn border_columns(&self) -> impl Iterator<Item = &[f64]> {
        self.solved_border.as_slice().chunks_exact(self.solved_border.nrows().max(1))
    }

    /// By how much the sparse solution for `vector` misses each condition of the border.
    fn excess(&self, vector: &[f64]) -> DVector<f64> {
        let mut excess = DVector::zeros(self.border_scale.len());
        excess.iter_mut().zip(self.border_columns()).for_each(|(excess, column)| *excess = dot(column, vector));
        excess
    }

    /// Corrects a sparse solution so that it meets them, and has the weights of now.
    fn bordered(&self, mut solved: Vec<f64>, excess: DVector<f64>) -> Vec<f64> {
        for (column, multiplier) in self.border_columns().zip(&(&*self.schur_inverse * excess)) {
            solved.iter_mut().zip(column).for_each(|(value, entry)| *value -= multiplier * entry);
        }
        self.updates.iter().for_each(|update| update.apply(&mut solved));
        solved
    }
}

/// For each held row, a weight like that of the other observations of its unknowns. A huge one would ruin the pivots.
fn ordinary_weights(analysis: &Analysis, normal: &[f64], design: &Design, held: &[usize]) -> Vec<f64> {
    let weight = |&row: &usize| {
        let diagonal = |unknown| normal[analysis.diagonal(unknown)];
        let known = design.row(row).filter(|&(unknown, _)| diagonal(unknown) > 0.0);
        let variance: f64 = known.map(|(unknown, value)| value * value / diagonal(unknown)).sum();
        let length = dot(design.values(row), design.values(row));
        [variance, length].into_iter().find(|&size| size > 0.0).map_or(1.0, f64::recip)
    };
    held.iter().map(weight).collect()
}

/// The rows of a positive semidefinite matrix with a unit diagonal that depend on the rows before them.
fn dependent_rows(mut matrix: DMatrix<f64>) -> Vec<usize> {
    let mut dependent = Vec::new();
    for index in 0..matrix.nrows() {
        let pivot = matrix[(index, index)];
        if pivot > 1e-10 {
            let column = matrix.column(index).into_owned();
            matrix.ger(-1.0 / pivot, &column, &column, 1.0);
        } else {
            dependent.push(index);
        }
    }
    dependent
}
