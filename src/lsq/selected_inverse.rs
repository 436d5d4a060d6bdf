//! The entries of the inverse on the pattern of the normal matrix (Takahashi's equations), by supernodes.
//!
//! For a supernode with diagonal block L₁ D L₁ᵀ and block L₂ below it, and with U = L₂ L₁⁻¹:
//! Z₂₁ = −Z₂₂ U and Z₁₁ = L₁⁻ᵀ D⁻¹ L₁⁻¹ − Uᵀ Z₂₁. All of Z₂₂ lies in the dense front of the parent, so a walk down
//! the elimination tree needs only the fronts of one path, and subtrees run in parallel.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_inverse::invert_unit_lower_triangular;
use faer::sparse::linalg::cholesky::SymbolicCholeskyRaw;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::{Accum, Mat, MatRef, Par};

use super::factor::Factor;
use super::ordering::inverted;
use super::{Error, Pattern};
use crate::feedback::Progress;

/// A front of this size is worth a task of its own.
const SMALLEST_TASK: usize = 96;

/// The inverse on the unknowns of one supernode and those below it in the factor.
struct Front {
    /// Ascending positions in the order of elimination.
    ranks: Vec<u32>,
    inverse: Mat<f64>,
}

struct Walk<'a> {
    factor: &'a Factor,
    symbolic: &'a SymbolicSupernodalCholesky<u32>,
    children: Vec<Vec<usize>>,
    order: Vec<u32>,
    /// For each unknown, those before it that share an observation with it.
    upper: Pattern,
    /// The bits of each result. Tasks write to different entries.
    entries: Vec<AtomicU64>,
    progress: &'a Progress,
}

/// The inverse, stored like the normal matrix. It is incomplete if the job was cancelled meanwhile.
pub(super) fn selected_inverse(factor: &Factor, progress: &Progress) -> Result<Vec<f64>, Error> {
    let analysis = &factor.analysis;
    let symbolic = match analysis.symbolic.raw() {
        SymbolicCholeskyRaw::Supernodal(symbolic) => symbolic,
        SymbolicCholeskyRaw::Simplicial(_) if analysis.unknowns() == 0 => return Ok(Vec::new()),
        SymbolicCholeskyRaw::Simplicial(_) => return Err(Error::Singular),
    };
    let mut children = vec![Vec::new(); symbolic.n_supernodes()];
    let mut roots = Vec::new();
    for supernode in 0..symbolic.n_supernodes() {
        match symbolic.supernode(supernode).pattern().first() {
            Some(&below) => children[symbolic.supernode_end().partition_point(|&end| end <= below)].push(supernode),
            None => roots.push(supernode),
        }
    }
    let entries = analysis.lower.entries().iter().map(|_| AtomicU64::new(0)).collect();
    let (order, upper) = (inverted(&analysis.rank), analysis.lower.transposed());
    let walk = Walk { factor, symbolic, children, order, upper, entries, progress };
    let nothing = Arc::new(Front { ranks: Vec::new(), inverse: Mat::new() });
    rayon::scope(|scope| walk.descend(scope, roots.into_iter().map(|root| (root, Arc::clone(&nothing))).collect()));
    Ok(walk.entries.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect())
}

impl Walk<'_> {
    /// A loop and not recursion, since the tree of a long traverse is very deep.
    fn descend<'s>(&'s self, scope: &rayon::Scope<'s>, mut pending: Vec<(usize, Arc<Front>)>) {
        while let Some((supernode, parent)) = pending.pop().filter(|_| self.progress.check().is_ok()) {
            let front = Arc::new(self.front(supernode, &parent));
            drop(parent);
            self.store(supernode, &front);
            for (index, &child) in self.children[supernode].iter().enumerate() {
                let task = (child, Arc::clone(&front));
                if index > 0 && front.ranks.len() >= SMALLEST_TASK {
                    scope.spawn(move |scope| self.descend(scope, vec![task]));
                } else {
                    pending.push(task);
                }
            }
        }
    }

    fn own_ranks(&self, supernode: usize) -> std::ops::Range<u32> {
        self.symbolic.supernode_begin()[supernode]..self.symbolic.supernode_end()[supernode]
    }

    fn front(&self, supernode: usize, parent: &Front) -> Front {
        let below = self.symbolic.supernode(supernode).pattern();
        let width = self.own_ranks(supernode).len();
        let size = width + below.len();
        let start = self.symbolic.col_ptr_for_val()[supernode] as usize;
        let block = MatRef::from_column_major_slice(&self.factor.values[start..start + size * width], size, width);
        let (diagonal_block, below_block) = block.split_at_row(width);

        let mut inverse = Mat::zeros(size, size);
        let in_parent: Vec<usize> =
            below.iter().map(|rank| parent.ranks.partition_point(|other| other < rank)).collect();
        for (column, &parent_column) in in_parent.iter().enumerate() {
            let source = parent.inverse.col_as_slice(parent_column);
            for (target, &parent_row) in inverse.col_as_slice_mut(width + column)[width..].iter_mut().zip(&in_parent) {
                *target = source[parent_row];
            }
        }

        let mut unit_inverse = Mat::identity(width, width);
        invert_unit_lower_triangular(unit_inverse.as_mut(), diagonal_block, Par::Seq);
        let over_pivots = Mat::from_fn(width, width, |i, j| unit_inverse[(i, j)] / diagonal_block[(i, i)]);
        let mut multipliers = Mat::zeros(below.len(), width);
        matmul(&mut multipliers, Accum::Replace, below_block, &unit_inverse, 1.0, Par::Seq);
        let (mut z11, mut z12, mut z21, z22) = inverse.split_at_mut(width, width);
        matmul(&mut z21, Accum::Replace, &z22, &multipliers, -1.0, Par::Seq);
        matmul(&mut z11, Accum::Replace, unit_inverse.transpose(), &over_pivots, 1.0, Par::Seq);
        matmul(&mut z11, Accum::Add, multipliers.transpose(), &z21, -1.0, Par::Seq);
        z12.copy_from(z21.as_ref().transpose());
        // Rounding leaves Z₁₁ slightly unsymmetric, and down a deep tree that part would grow.
        for column in 1..width {
            for row in 0..column {
                z11[(row, column)] = z11[(column, row)];
            }
        }
        Front { ranks: self.own_ranks(supernode).chain(below.iter().copied()).collect(), inverse }
    }

    fn store(&self, supernode: usize, front: &Front) {
        let (analysis, scale) = (&self.factor.analysis, &self.factor.scale);
        for (column, rank) in self.own_ranks(supernode).enumerate() {
            let unknown = self.order[rank as usize] as usize;
            let values = front.inverse.col_as_slice(column);
            for other in analysis.lower.row(unknown).iter().chain(self.upper.row(unknown)).map(|&other| other as usize)
            {
                if analysis.rank[other] >= rank
                    && let Ok(row) = front.ranks.binary_search(&analysis.rank[other])
                    && let Some(at) = analysis.position(unknown, other)
                {
                    self.entries[at].store((values[row] * scale[unknown] * scale[other]).to_bits(), Ordering::Relaxed);
                }
            }
        }
    }
}
