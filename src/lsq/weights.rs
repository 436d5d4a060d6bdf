use nalgebra::{DMatrix, DVector};

use super::Error;

/// Rows whose errors are correlated.
#[derive(Debug, Clone)]
pub struct Correlated {
    pub rows: Vec<usize>,
    pub correlation: DMatrix<f64>,
}

/// The rows of a correlated group that are in use.
#[derive(Debug, Clone)]
pub(super) struct Block {
    pub rows: Vec<usize>,
    /// The inverse of their covariance matrix, by way of its Cholesky factor.
    pub weight: DMatrix<f64>,
}

/// The stochastic model: the weight matrix P, and the rows that are held errorless.
#[derive(Debug, Clone)]
pub struct Weights {
    sigmas: Vec<f64>,
    /// 1/σ² of an independent row; 0 for a row that is off, held or in a block.
    pub(super) diagonal: Vec<f64>,
    pub(super) blocks: Vec<Block>,
    pub(super) held: Vec<usize>,
}

impl Weights {
    /// A sigma of infinity switches a row off, and one of zero holds it.
    pub fn new(sigmas: Vec<f64>, groups: &[Correlated]) -> Result<Self, Error> {
        let is_weighted = |sigma: f64| sigma > 0.0 && sigma.is_finite();
        let mut diagonal: Vec<f64> =
            sigmas.iter().map(|&sigma| if is_weighted(sigma) { sigma.powi(-2) } else { 0.0 }).collect();
        let mut blocks = Vec::new();
        for group in groups {
            let used: Vec<usize> = (0..group.rows.len()).filter(|&at| is_weighted(sigmas[group.rows[at]])).collect();
            if used.len() < 2 {
                continue;
            }
            let rows: Vec<usize> = used.iter().map(|&at| group.rows[at]).collect();
            let factor = group.correlation.select_rows(&used).select_columns(&used).cholesky();
            let factor = factor.filter(|factor| factor.l_dirty().diagonal().min() > 1e-7);
            let inverse = factor.ok_or_else(|| Error::NotPositiveDefinite(rows.clone()))?.inverse();
            let weight = inverse.map_with_location(|i, j, value| value / (sigmas[rows[i]] * sigmas[rows[j]]));
            rows.iter().for_each(|&row| diagonal[row] = 0.0);
            blocks.push(Block { rows, weight });
        }
        let held = (0..sigmas.len()).filter(|&row| sigmas[row] == 0.0).collect();
        Ok(Self { sigmas, diagonal, blocks, held })
    }

    pub fn sigmas(&self) -> &[f64] {
        &self.sigmas
    }

    /// The number of rows that are weighted or held.
    pub fn used(&self) -> usize {
        self.sigmas.iter().filter(|sigma| sigma.is_finite()).count()
    }

    /// The rows and columns of P of these rows.
    pub(super) fn among(&self, rows: &[usize]) -> DMatrix<f64> {
        let mut among = DMatrix::from_diagonal(&DVector::from_fn(rows.len(), |at, _| self.diagonal[rows[at]]));
        for block in self.blocks.iter().filter(|block| rows.contains(&block.rows[0])) {
            let places = Vec::from_iter(block.rows.iter().filter_map(|row| rows.iter().position(|other| other == row)));
            for (i, &row) in places.iter().enumerate() {
                places.iter().enumerate().for_each(|(j, &column)| among[(row, column)] = block.weight[(i, j)]);
            }
        }
        among
    }

    /// P v
    pub fn times(&self, by_row: &[f64]) -> Vec<f64> {
        let weighted = |(&weight, value): (&f64, &f64)| if weight == 0.0 { 0.0 } else { weight * value };
        let mut product: Vec<f64> = self.diagonal.iter().zip(by_row).map(weighted).collect();
        for block in &self.blocks {
            let local = DVector::from_iterator(block.rows.len(), block.rows.iter().map(|&row| by_row[row]));
            for (&row, value) in block.rows.iter().zip(&(&block.weight * local)) {
                product[row] = *value;
            }
        }
        product
    }

    /// vᵀ P v
    pub fn sum_of_squares(&self, residuals: &[f64]) -> f64 {
        self.sum_of_squares_by(|row| residuals[row])
    }

    /// The same for residuals that are not stored.
    pub(super) fn sum_of_squares_by(&self, residual: impl Fn(usize) -> f64) -> f64 {
        let independent = self
            .diagonal
            .iter()
            .enumerate()
            .filter(|(_, weight)| **weight != 0.0)
            .map(|(row, weight)| weight * residual(row).powi(2));
        let correlated = self.blocks.iter().map(|block| {
            let local = DVector::from_iterator(block.rows.len(), block.rows.iter().map(|&row| residual(row)));
            local.dot(&(&block.weight * &local))
        });
        independent.chain(correlated).fold(0.0, |sum, square| sum + square)
    }
}
