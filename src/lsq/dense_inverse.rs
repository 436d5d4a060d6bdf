//! The covariances of chosen unknowns with each other, whether or not they share an observation.
//!
//! With M = L D Lᵀ and E the chosen columns of the identity, Eᵀ M⁻¹ E = Yᵀ D⁻¹ Y where L Y = E. A column of Y is zero
//! but on the path from its unknown to the root of the tree (Gilbert, 1994), and no backward solve is needed.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::{Accum, Mat, MatRef, Par};
use nalgebra::{DMatrix, DVector};

use super::Solver;
use super::factor::Factor;
use super::tree::{own_ranks, places_in_parent, width_and_size};

/// What a supernode leaves to its parent.
struct Remainder {
    supernode: usize,
    /// Which of the chosen unknowns each column of `values` is for.
    columns: Vec<usize>,
    values: Mat<f64>,
}

impl Solver {
    /// A priori, in the order of `unknowns`.
    pub fn covariance_among(&self, unknowns: &[usize]) -> DMatrix<f64> {
        let border = self.solved_border.select_rows(unknowns);
        let mut covariance = inverse_among(&self.factor, unknowns);
        if !border.is_empty() {
            covariance -= &border * &*self.schur_inverse * border.transpose();
        }
        for update in &self.updates {
            let spread = DVector::from_fn(unknowns.len(), |at, _| update.spread[unknowns[at]]);
            covariance.ger(-update.share, &spread, &spread, 1.0);
        }
        covariance
    }
}

fn inverse_among(factor: &Factor, unknowns: &[usize]) -> DMatrix<f64> {
    let (analysis, mut inverse) = (&factor.analysis, DMatrix::zeros(unknowns.len(), unknowns.len()));
    let Some(supernodes) = analysis.supernodes() else { return inverse };
    let rank = |column: usize| analysis.rank[unknowns[column]];
    let mut by_rank = Vec::from_iter(0..unknowns.len());
    by_rank.sort_by_key(|&column| rank(column));
    let mut waiting = by_rank.into_iter().peekable();
    let mut remainders: Vec<Option<Remainder>> = (0..supernodes.n_supernodes()).map(|_| None).collect();
    for supernode in 0..supernodes.n_supernodes() {
        let (ranks, (width, size)) = (own_ranks(supernodes, supernode), width_and_size(supernodes, supernode));
        let own = Vec::from_iter(std::iter::from_fn(|| waiting.next_if(|&column| rank(column) < ranks.end)));
        let from_below =
            Vec::from_iter(analysis.tree.children[supernode].iter().filter_map(|&child| remainders[child].take()));
        let columns = Vec::from_iter(own.iter().chain(from_below.iter().flat_map(|child| &child.columns)).copied());
        if columns.is_empty() {
            continue;
        }
        let mut front = Mat::<f64>::zeros(size, columns.len());
        for (at, &column) in own.iter().enumerate() {
            front[((rank(column) - ranks.start) as usize, at)] = factor.scale[unknowns[column]];
        }
        let mut targets = front.col_iter_mut().skip(own.len());
        for child in &from_below {
            let places = places_in_parent(supernodes, child.supernode, supernode);
            for (source, mut target) in child.values.col_iter().zip(targets.by_ref()) {
                places.iter().zip(source.iter()).for_each(|(&place, &value)| target[place] = value);
            }
        }
        drop(targets);
        let stored = &factor.values[supernodes.col_ptr_for_val()[supernode] as usize..][..size * width];
        let (diagonal_block, lower_block) = MatRef::from_column_major_slice(stored, size, width).split_at_row(width);
        let (mut solved, mut rest) = front.as_mut().split_at_row_mut(width);
        solve_unit_lower_triangular_in_place(diagonal_block, solved.as_mut(), Par::Seq);
        matmul(rest.as_mut(), Accum::Add, lower_block, solved.as_ref(), -1.0, Par::Seq);
        let over_pivots = Mat::from_fn(width, columns.len(), |i, j| solved[(i, j)] / diagonal_block[(i, i)]);
        let mut share = Mat::<f64>::zeros(columns.len(), columns.len());
        matmul(share.as_mut(), Accum::Replace, solved.as_ref().transpose(), over_pivots.as_ref(), 1.0, Par::Seq);
        for (source, &column) in share.col_iter().zip(&columns) {
            columns.iter().zip(source.iter()).for_each(|(&row, value)| inverse[(row, column)] += value);
        }
        remainders[supernode] = Some(Remainder { supernode, columns, values: rest.to_owned() });
    }
    inverse
}
