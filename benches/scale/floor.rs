//! The yardstick: one bare numeric factorisation by `faer`, in the best order and on the best number of threads.

use std::time::Instant;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::cholesky::{SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Par, Side};
use heliotrop::unstable::BareMatrix;

/// In seconds. Its memory is touched beforehand, and the symbolic analysis is not counted.
pub fn floor(BareMatrix { starts, rows, values, order, rank }: &BareMatrix) -> f64 {
    let size = order.len();
    let pattern = SymbolicSparseColMatRef::new_checked(size, size, starts, None, rows);
    let (mut best, mut least_fill) = (f64::INFINITY, usize::MAX);
    for ordering in [SymmetricOrdering::Custom(PermRef::new_checked(order, rank, size)), SymmetricOrdering::Amd] {
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Lower, ordering, Default::default()).unwrap();
        // An order with far more fill cannot win, and may not fit in memory.
        least_fill = least_fill.min(symbolic.len_val());
        if symbolic.len_val() > least_fill + least_fill / 2 {
            continue;
        }
        let mut factor = vec![1.0; symbolic.len_val()];
        for threads in [Par::Seq, Par::rayon(0)].repeat(if size > 1_000_000 { 1 } else { 2 }) {
            let mut memory = MemBuffer::new(symbolic.factorize_numeric_llt_scratch::<f64>(threads, Default::default()));
            let (matrix, stack, started) =
                (SparseColMatRef::new(pattern, values), MemStack::new(&mut memory), Instant::now());
            symbolic
                .factorize_numeric_llt(
                    &mut factor,
                    matrix,
                    Side::Lower,
                    Default::default(),
                    threads,
                    stack,
                    Default::default(),
                )
                .unwrap();
            best = best.min(started.elapsed().as_secs_f64());
        }
    }
    best
}
