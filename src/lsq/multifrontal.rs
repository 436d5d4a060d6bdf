//! The numeric L D Lᵀ factorisation, front by front (Duff and Reid), into the storage that `faer` solves with.
//! `faer`'s own uses threads only within a front, and most fronts are small. Here subtrees run in parallel.

use std::sync::{Mutex, MutexGuard, PoisonError};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::triangular::matmul;
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::{Accum, Mat, MatMut, Par};
use rayon::prelude::*;

use super::Error;
use super::tree::{Supernodes, Tree, places_in_parent, width_and_size};
use crate::feedback::Progress;

/// A front of this size is worth several threads, if it has them to itself.
const LARGE_FRONT: usize = 600;
/// Values. The system may take a tenth of a second to hand out so much memory, and a cancellation waits for that.
const FRESH_AT_ONCE: usize = 1 << 23;

struct Climb<'a> {
    supernodes: &'a Supernodes,
    tree: &'a Tree,
    matrix: &'a [f64],
    /// Of each supernode: its columns of the factor, and the lower triangle that it leaves to its parent.
    fronts: Vec<Mutex<(&'a mut [f64], Vec<f64>)>>,
}

/// `values` is empty, or an earlier factor whose memory is used again.
pub(super) fn factorise(
    supernodes: &Supernodes,
    tree: &Tree,
    matrix: &[f64],
    mut values: Vec<f64>,
    progress: &Progress,
) -> Result<Vec<f64>, Error> {
    let missing = supernodes.len_val() - values.len();
    values.try_reserve_exact(missing).map_err(|_| Error::TooLarge)?;
    while values.len() < supernodes.len_val() {
        progress.check()?;
        let more = FRESH_AT_ONCE.min(supernodes.len_val() - values.len());
        values.par_extend(rayon::iter::repeat_n(0.0, more).with_min_len(1 << 18));
    }
    let mut rest = values.as_mut_slice();
    let front =
        |ends: &[u32]| Mutex::new((rest.split_off_mut(..(ends[1] - ends[0]) as usize).unwrap_or_default(), Vec::new()));
    let climb =
        Climb { supernodes, tree, matrix, fronts: supernodes.col_ptr_for_val().windows(2).map(front).collect() };
    for jobs in &tree.stages {
        let is_alone = jobs.len() < rayon::current_num_threads();
        let eliminate = |&supernode: &usize| {
            progress.check()?;
            climb.eliminate(supernode, is_alone)
        };
        jobs.par_iter().with_max_len(1).try_for_each(|job| job.iter().try_for_each(eliminate))?;
    }
    drop(climb);
    Ok(values)
}

impl<'a> Climb<'a> {
    fn front(&self, supernode: usize) -> MutexGuard<'_, (&'a mut [f64], Vec<f64>)> {
        self.fronts[supernode].lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn eliminate(&self, supernode: usize, is_alone: bool) -> Result<(), Error> {
        let ((width, size), (columns, update)) =
            (width_and_size(self.supernodes, supernode), &mut *self.front(supernode));
        let below = size - width;
        *update = vec![0.0; below * below];
        columns.fill(0.0);
        self.tree
            .entries_of(supernode)
            .iter()
            .for_each(|placed| columns[placed.offset as usize] = self.matrix[placed.entry as usize]);
        for &child in &self.tree.children[supernode] {
            let (places, left) =
                (places_in_parent(self.supernodes, child, supernode), std::mem::take(&mut self.front(child).1));
            for (at, (&column, source)) in places.iter().zip(left.chunks(places.len())).enumerate() {
                let (target, first) = if column < width {
                    (&mut columns[column * size..], 0)
                } else {
                    (&mut update[(column - width) * below..], width)
                };
                places[at..].iter().zip(&source[at..]).for_each(|(row, value)| target[row - first] += value);
            }
        }

        let threads = if is_alone && size > LARGE_FRONT { Par::rayon(0) } else { Par::Seq };
        let (mut top, mut bottom) = MatMut::from_column_major_slice_mut(columns, size, width).split_at_row_mut(width);
        let mut memory = MemBuffer::new(cholesky_in_place_scratch::<f64>(width, threads, Default::default()));
        cholesky_in_place(top.as_mut(), Default::default(), threads, MemStack::new(&mut memory), Default::default())
            .map_err(|_| Error::Singular)?;
        solve_unit_lower_triangular_in_place(top.as_ref(), bottom.as_mut().transpose_mut(), threads);
        let with_pivots: Mat<f64> = bottom.to_owned();
        for (index, mut column) in bottom.as_mut().col_iter_mut().enumerate() {
            column *= faer::Scale(top[(index, index)].recip());
        }
        let update = MatMut::from_column_major_slice_mut(update, below, below);
        matmul(
            update,
            TriangularLower,
            Accum::Add,
            bottom.as_ref(),
            Rectangular,
            with_pivots.transpose(),
            Rectangular,
            -1.0,
            threads,
        );
        Ok(())
    }
}
