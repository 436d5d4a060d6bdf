//! What depends on the pattern alone, and so is done once.

use faer::Side;
use faer::perm::PermRef;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};

use super::ordering::{inverted, narrow_starts, order};
use super::{Correlated, Design, Error, Layout, Pattern, Weights};

/// The pattern of the normal matrix, the order of elimination and the symbolic factor.
#[derive(Debug)]
pub struct Analysis {
    /// Row j lists the unknowns from j on that share an observation with j. The first is j itself.
    pub(super) lower: Pattern,
    starts: Vec<u32>,
    /// The position of each unknown in the order of elimination.
    pub(super) rank: Vec<u32>,
    pub(super) symbolic: SymbolicCholesky<u32>,
}

impl Analysis {
    pub fn new(pattern: &Pattern, groups: &[Correlated], layout: &Layout) -> Result<Self, Error> {
        let lower = if groups.is_empty() {
            normal_pattern(pattern)
        } else {
            let mut cliques = pattern.clone();
            groups.iter().for_each(|group| cliques.push_row(pattern.union(&group.rows)));
            normal_pattern(&cliques)
        };
        if i32::try_from(lower.entries().len()).is_err() {
            return Err(Error::TooLarge);
        }
        let (unknowns, starts) = (pattern.unknowns(), narrow_starts(&lower));
        let order = order(&lower, layout)?;
        let rank = inverted(&order);
        let symbolic = factorize_symbolic_cholesky(
            SymbolicSparseColMatRef::new_checked(unknowns, unknowns, &starts, None, lower.entries()),
            Side::Lower,
            SymmetricOrdering::Custom(PermRef::new_checked(&order, &rank, unknowns)),
            CholeskySymbolicParams {
                supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
                ..Default::default()
            },
        );
        Ok(Self { symbolic: symbolic.map_err(|_| Error::TooLarge)?, lower, starts, rank })
    }

    pub fn unknowns(&self) -> usize {
        self.lower.unknowns()
    }

    pub(super) fn matrix_pattern(&self) -> SymbolicSparseColMatRef<'_, u32> {
        SymbolicSparseColMatRef::new_checked(self.unknowns(), self.unknowns(), &self.starts, None, self.lower.entries())
    }

    /// Where the entry of two unknowns is stored, if they share an observation.
    pub(super) fn position(&self, first: usize, second: usize) -> Option<usize> {
        let (column, row) = (first.min(second), first.max(second) as u32);
        self.lower.row(column).binary_search(&row).ok().map(|at| self.diagonal(column) + at)
    }

    pub(super) fn diagonal(&self, unknown: usize) -> usize {
        self.starts[unknown] as usize
    }

    /// The lower triangle of Aᵀ P A, without the held rows.
    pub(super) fn assemble(&self, design: &Design, weights: &Weights) -> Vec<f64> {
        let mut normal = vec![0.0; self.lower.entries().len()];
        for (row, &weight) in weights.diagonal.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            self.add_row(&mut normal, design, row, weight);
        }
        for block in &weights.blocks {
            let columns = design.pattern().union(&block.rows);
            let rows = design.dense(&block.rows, &columns);
            let product = rows.tr_mul(&(&block.weight * &rows));
            self.add(&mut normal, &columns, |i, j| product[(i, j)]);
        }
        normal
    }

    pub(super) fn add_row(&self, normal: &mut [f64], design: &Design, row: usize, weight: f64) {
        let values = design.values(row);
        self.add(normal, design.pattern().row(row), |i, j| weight * values[i] * values[j]);
    }

    fn add(&self, normal: &mut [f64], columns: &[u32], entry: impl Fn(usize, usize) -> f64) {
        for (i, &first) in columns.iter().enumerate() {
            for (j, &second) in columns[..=i].iter().enumerate() {
                if let Some(at) = self.position(first as usize, second as usize) {
                    normal[at] += entry(i, j);
                }
            }
        }
    }
}

fn normal_pattern(cliques: &Pattern) -> Pattern {
    let holders = cliques.transposed();
    let mut lower = Pattern::new(cliques.unknowns());
    let mut last_seen_in = vec![u32::MAX; cliques.unknowns()];
    let mut rows = Vec::new();
    for column in 0..cliques.unknowns() as u32 {
        rows.push(column);
        for &other in holders.row(column as usize).iter().flat_map(|&clique| cliques.row(clique as usize)) {
            if other > column && std::mem::replace(&mut last_seen_in[other as usize], column) != column {
                rows.push(other);
            }
        }
        rows.sort_unstable();
        lower.push_row(rows.drain(..));
    }
    lower
}
