//! What depends on the pattern alone, and so is done once.

use faer::Side;
use faer::perm::PermRef;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use rayon::prelude::*;

use super::ordering::{inverted, narrow_starts, order, sort_distinct};
use super::tour::Tour;
use super::tree::{Supernodes, Tree};
use super::{Correlated, Design, Error, Layout, Pattern, Weights};
use crate::feedback::Progress;

const FEWEST_TO_SPLIT: usize = 8192;

/// The pattern of the normal matrix, the order of elimination and the symbolic factor.
#[derive(Debug)]
pub struct Analysis {
    /// Row j lists the unknowns from j on that share an observation with j. The first is j itself.
    pub(super) lower: Pattern,
    starts: Vec<u32>,
    /// For each row of the design: where each pair of its unknowns is stored, as a lower triangle by rows.
    pub(super) pairs: Pattern,
    tour: Tour,
    /// The position of each unknown in the order of elimination.
    pub(super) rank: Vec<u32>,
    pub(super) symbolic: SymbolicCholesky<u32>,
    pub(super) tree: Tree,
    /// The memory of a factor that is done with. Fresh memory costs a third of a factorisation.
    pub(super) spare: std::sync::Mutex<Vec<f64>>,
}

/// The lower triangle of a normal matrix by columns, and the order of elimination that was chosen for it.
pub struct BareMatrix {
    pub starts: Vec<u32>,
    pub rows: Vec<u32>,
    pub values: Vec<f64>,
    pub order: Vec<u32>,
    pub rank: Vec<u32>,
}

impl Analysis {
    pub fn new(pattern: &Pattern, groups: &[Correlated], layout: &Layout, progress: &Progress) -> Result<Self, Error> {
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
        progress.check()?;
        let starts = narrow_starts(&lower);
        let symbolic = || {
            let (rank, symbolic) = symbolic_factor(&lower, &starts, layout, progress)?;
            progress.check()?;
            let tree = supernodes(&symbolic).map(|supernodes| Tree::new(supernodes, &lower, &rank)).unwrap_or_default();
            Ok::<_, Error>((rank, symbolic, tree))
        };
        let (factor, (tour, pairs)) = rayon::join(symbolic, || {
            let tour = Tour::new(pattern);
            let pairs = pairs(pattern, &tour, &lower, &starts);
            (tour, pairs)
        });
        let (rank, symbolic, tree) = factor?;
        Ok(Self { lower, starts, pairs, tour, rank, symbolic, tree, spare: Default::default() })
    }

    pub fn unknowns(&self) -> usize {
        self.lower.unknowns()
    }

    /// `None` where there is no unknown.
    pub(super) fn supernodes(&self) -> Option<&Supernodes> {
        supernodes(&self.symbolic)
    }

    /// Multiplies the rows and the columns of a matrix on this pattern.
    pub(super) fn rescale(&self, matrix: &mut [f64], scale: &[f64]) {
        for (column, factor) in scale.iter().enumerate() {
            matrix[self.lower.range(column)]
                .iter_mut()
                .zip(self.lower.row(column))
                .for_each(|(entry, &row)| *entry *= factor * scale[row as usize]);
        }
    }

    /// Where the entry of two unknowns is stored, if they share an observation.
    pub(super) fn position(&self, first: usize, second: usize) -> Option<usize> {
        position(&self.lower, &self.starts, first, second)
    }

    pub(super) fn diagonal(&self, unknown: usize) -> usize {
        self.starts[unknown] as usize
    }

    /// The lower triangle of Aᵀ P A, without the held rows.
    pub(super) fn assemble(&self, design: &Design, weights: &Weights) -> Vec<f64> {
        let part = |part, parts| {
            let mut normal = vec![0.0; self.lower.entries().len()];
            self.tour
                .rows(part, parts)
                .filter(|&row| weights.diagonal[row] != 0.0)
                .for_each(|row| self.add_row(&mut normal, design, row, weights.diagonal[row]));
            normal
        };
        // Always two parts, so that the rounding does not depend on the number of threads.
        let mut normal = if weights.diagonal.len() < FEWEST_TO_SPLIT {
            part(0, 1)
        } else {
            let (mut first, second) = rayon::join(|| part(0, 2), || part(1, 2));
            first.par_iter_mut().zip(second).with_min_len(1 << 16).for_each(|(sum, entry)| *sum += entry);
            first
        };
        for block in &weights.blocks {
            let columns = design.pattern().union(&block.rows);
            let rows = design.dense(&block.rows, &columns);
            let product = rows.tr_mul(&(&block.weight * &rows));
            self.add(&mut normal, &columns, |i, j| product[(i, j)]);
        }
        normal
    }

    /// For the benchmark's yardstick.
    pub fn bare(&self, design: &Design, weights: &Weights) -> BareMatrix {
        BareMatrix {
            starts: self.starts.clone(),
            rows: self.lower.entries().into(),
            values: self.assemble(design, weights),
            order: inverted(&self.rank),
            rank: self.rank.clone(),
        }
    }

    pub(super) fn add_row(&self, normal: &mut [f64], design: &Design, row: usize, weight: f64) {
        let (values, mut positions) = (design.values(row), self.pairs.row(row).iter());
        for (i, first) in values.iter().enumerate() {
            values[..=i]
                .iter()
                .zip(&mut positions)
                .for_each(|(second, &at)| normal[at as usize] += weight * first * second);
        }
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

fn pairs(pattern: &Pattern, tour: &Tour, lower: &Pattern, starts: &[u32]) -> Pattern {
    let lengths = (0..pattern.rows()).map(|row| pattern.row(row).len()).map(|length| length * (length + 1) / 2);
    Pattern::on_tour(lengths, lower.entries().len(), tour, |row, positions| {
        let (columns, mut at) = (pattern.row(row), 0);
        for (i, &first) in columns.iter().enumerate() {
            for &second in &columns[..=i] {
                positions[at] = position(lower, starts, first as usize, second as usize).unwrap_or(0) as u32;
                at += 1;
            }
        }
    })
}

fn supernodes(symbolic: &SymbolicCholesky<u32>) -> Option<&Supernodes> {
    if let SymbolicCholeskyRaw::Supernodal(supernodes) = symbolic.raw() { Some(supernodes) } else { None }
}

fn position(lower: &Pattern, starts: &[u32], first: usize, second: usize) -> Option<usize> {
    let (column, row) = (first.min(second), first.max(second) as u32);
    let start = starts[column] as usize;
    let rows = &lower.entries()[start..starts[column + 1] as usize];
    // Counting has no chain of dependent loads, and so is quicker in a short column.
    let at = if rows.len() <= 32 {
        rows.iter().map(|&other| u32::from(other < row)).sum::<u32>() as usize
    } else {
        rows.partition_point(|&other| other < row)
    };
    (rows.get(at) == Some(&row)).then_some(start + at)
}

/// With the rank of each unknown.
fn symbolic_factor(
    lower: &Pattern,
    starts: &[u32],
    layout: &Layout,
    progress: &Progress,
) -> Result<(Vec<u32>, SymbolicCholesky<u32>), Error> {
    let (unknowns, order) = (lower.unknowns(), order(lower, layout)?);
    progress.check()?;
    let rank = inverted(&order);
    let symbolic = factorize_symbolic_cholesky(
        SymbolicSparseColMatRef::new_checked(unknowns, unknowns, starts, None, lower.entries()),
        Side::Lower,
        SymmetricOrdering::Custom(PermRef::new_checked(&order, &rank, unknowns)),
        CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
            ..Default::default()
        },
    );
    Ok((rank, symbolic.map_err(|_| Error::TooLarge)?))
}

fn normal_pattern(cliques: &Pattern) -> Pattern {
    // A distance after its direction joins no unknowns that the direction has not.
    let adds_pairs =
        |&row: &usize| row == 0 || cliques.row(row).iter().any(|unknown| !cliques.row(row - 1).contains(unknown));
    let counted: Vec<usize> =
        (0..cliques.rows()).into_par_iter().with_min_len(FEWEST_TO_SPLIT).filter(adds_pairs).collect();
    let holders = cliques.transposed_among(counted.iter().copied());
    Pattern::from_rows(cliques.unknowns(), cliques.unknowns(), |column, rows| {
        let start = rows.len();
        rows.push(column as u32);
        rows.extend(
            holders
                .row(column)
                .iter()
                .flat_map(|&clique| cliques.row(clique as usize))
                .filter(|&&other| other as usize > column),
        );
        sort_distinct(rows, start);
    })
}
