//! The entries of the inverse on the pattern of the normal matrix (Takahashi's equations), by supernodes.
//!
//! For a supernode with diagonal block L₁ D L₁ᵀ and block L₂ below it, and with U = L₂ L₁⁻¹:
//! Z₂₁ = −Z₂₂ U and Z₁₁ = L₁⁻ᵀ D⁻¹ L₁⁻¹ − Uᵀ Z₂₁. All of Z₂₂ lies in the dense front of the parent, so a walk down
//! the elimination tree needs only the fronts of one path, and subtrees run in parallel.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use faer::linalg::matmul::triangular::BlockStructure::{
    Rectangular, TriangularLower, UnitTriangularLower, UnitTriangularUpper,
};
use faer::linalg::matmul::{matmul, triangular};
use faer::linalg::triangular_inverse::invert_unit_lower_triangular;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use rayon::prelude::*;

use super::factor::Factor;
use super::tree::{Supernodes, places_in_parent, width_and_size};
use crate::feedback::Progress;

/// A front of this size is worth a task of its own.
const SMALLEST_TASK: usize = 96;

/// The inverse on the unknowns of one supernode and those below it in the factor, by columns.
struct Front {
    supernode: usize,
    size: usize,
    inverse: Vec<f64>,
}

struct Walk<'a> {
    factor: &'a Factor,
    supernodes: &'a Supernodes,
    /// The bits of each result. Tasks write to different entries.
    entries: Vec<AtomicU64>,
    progress: &'a Progress,
}

/// The inverse, stored like the normal matrix. It is incomplete if the job was cancelled meanwhile.
pub(super) fn selected_inverse(factor: &Factor, progress: &Progress) -> Vec<f64> {
    let analysis = &factor.analysis;
    let Some(supernodes) = analysis.supernodes() else { return Vec::new() };
    let walk = Walk {
        factor,
        supernodes,
        entries: analysis.lower.entries().par_iter().with_min_len(1 << 18).map(|_| AtomicU64::new(0)).collect(),
        progress,
    };
    rayon::scope(|scope| walk.descend(scope, analysis.tree.roots.iter().map(|&root| (root, None)).collect()));
    let mut inverse: Vec<f64> = walk.entries.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect();
    analysis.rescale(&mut inverse, &factor.scale);
    inverse
}

impl Walk<'_> {
    /// A loop and not recursion, since the tree of a long traverse is very deep.
    fn descend<'s>(&'s self, scope: &rayon::Scope<'s>, mut pending: Vec<(usize, Option<Arc<Front>>)>) {
        let tree = &self.factor.analysis.tree;
        while let Some((supernode, parent)) = pending.pop().filter(|_| self.progress.check().is_ok()) {
            let front = Arc::new(self.front(supernode, parent));
            for placed in tree.entries_of(supernode) {
                self.entries[placed.entry as usize]
                    .store(front.inverse[placed.offset as usize].to_bits(), Ordering::Relaxed);
            }
            for (index, &child) in tree.children[supernode].iter().enumerate() {
                let task = (child, Some(Arc::clone(&front)));
                if index > 0 && front.size >= SMALLEST_TASK {
                    scope.spawn(move |scope| self.descend(scope, vec![task]));
                } else {
                    pending.push(task);
                }
            }
        }
    }

    fn front(&self, supernode: usize, parent: Option<Arc<Front>>) -> Front {
        let ((width, size), start) =
            (width_and_size(self.supernodes, supernode), self.supernodes.col_ptr_for_val()[supernode] as usize);
        let block = MatRef::from_column_major_slice(&self.factor.values[start..start + size * width], size, width);
        let (diagonal_block, below_block) = block.split_at_row(width);

        let mut inverse = vec![0.0; size * size];
        if let Some(parent) = parent {
            let places = places_in_parent(self.supernodes, supernode, parent.supernode);
            for (target, column) in inverse.chunks_mut(size).skip(width).zip(&places) {
                let source = &parent.inverse[column * parent.size..];
                target[width..].iter_mut().zip(&places).for_each(|(target, &row)| *target = source[row]);
            }
        }

        let mut unit_inverse = Mat::identity(width, width);
        invert_unit_lower_triangular(unit_inverse.as_mut(), diagonal_block, Par::Seq);
        let over_pivots = Mat::from_fn(width, width, |i, j| unit_inverse[(i, j)] / diagonal_block[(i, i)]);
        let mut multipliers = Mat::zeros(size - width, width);
        triangular::matmul(
            &mut multipliers,
            Rectangular,
            Accum::Replace,
            below_block,
            Rectangular,
            &unit_inverse,
            UnitTriangularLower,
            1.0,
            Par::Seq,
        );
        let (mut z11, mut z12, mut z21, z22) =
            MatMut::from_column_major_slice_mut(&mut inverse, size, size).split_at_mut(width, width);
        matmul(&mut z21, Accum::Replace, &z22, &multipliers, -1.0, Par::Seq);
        triangular::matmul(
            &mut z11,
            TriangularLower,
            Accum::Replace,
            unit_inverse.transpose(),
            UnitTriangularUpper,
            &over_pivots,
            TriangularLower,
            1.0,
            Par::Seq,
        );
        triangular::matmul(
            &mut z11,
            TriangularLower,
            Accum::Add,
            multipliers.transpose(),
            Rectangular,
            &z21,
            Rectangular,
            -1.0,
            Par::Seq,
        );
        if !self.factor.analysis.tree.children[supernode].is_empty() {
            z12.copy_from(z21.as_ref().transpose());
            for column in 1..width {
                for row in 0..column {
                    z11[(row, column)] = z11[(column, row)];
                }
            }
        }
        Front { supernode, size, inverse }
    }
}
