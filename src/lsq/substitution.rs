//! Solves L D Lᵀ x = b for one vector or a few, up the tree and down again. Subtrees run in parallel, and what they leave to
//! those above them is added in a fixed order.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::factor::Factor;
use super::tree::{Supernodes, own_ranks, width_and_size};

/// Sums that are kept apart, so that the processor can work on them at once.
const LANES: usize = 8;

/// Of `N` vectors at once, since reading the factor is what takes the time.
struct Substitution<'a, const N: usize> {
    supernodes: &'a Supernodes,
    values: &'a [f64],
    /// The bits of the vectors, in the order of elimination. Jobs write to different entries.
    entries: Vec<[AtomicU64; N]>,
}

/// `vectors` are stored one after another.
pub(super) fn substitute<const N: usize>(factor: &Factor, vectors: &mut [f64]) {
    let (analysis, Some(supernodes)) = (&factor.analysis, factor.analysis.supernodes()) else { return };
    let entries = analysis.rank.iter().map(|_| std::array::from_fn(|_| AtomicU64::new(0))).collect();
    let work = Substitution::<N> { supernodes, values: &factor.values, entries };
    for (which, vector) in vectors.chunks(analysis.unknowns()).enumerate() {
        analysis.rank.iter().zip(vector).for_each(|(&rank, &value)| work.set(rank, which, value));
    }
    for jobs in &analysis.tree.stages {
        let left: Vec<[Vec<f64>; N]> = jobs.par_iter().with_max_len(1).map(|job| work.forward(job)).collect();
        for (job, left) in jobs.iter().zip(left) {
            for (which, left) in left.into_iter().enumerate() {
                work.above(job).iter().zip(left).for_each(|(&rank, value)| work.add(rank, which, value));
            }
        }
    }
    for jobs in analysis.tree.stages.iter().rev() {
        jobs.par_iter().with_max_len(1).for_each(|job| work.backward(job));
    }
    for (which, vector) in vectors.chunks_mut(analysis.unknowns()).enumerate() {
        vector.iter_mut().zip(&analysis.rank).for_each(|(value, &rank)| *value = work.get(rank, which));
    }
}

impl<const N: usize> Substitution<'_, N> {
    fn get(&self, rank: u32, which: usize) -> f64 {
        f64::from_bits(self.entries[rank as usize][which].load(Relaxed))
    }

    fn set(&self, rank: u32, which: usize, value: f64) {
        self.entries[rank as usize][which].store(value.to_bits(), Relaxed);
    }

    fn add(&self, rank: u32, which: usize, value: f64) {
        self.set(rank, which, self.get(rank, which) + value);
    }

    /// The unknowns outside a job that it reaches: those below its last supernode in the factor.
    fn above(&self, job: &[usize]) -> &[u32] {
        job.last().map_or(&[], |&root| self.supernodes.supernode(root).pattern())
    }

    fn columns(&self, supernode: usize) -> std::slice::ChunksExact<'_, f64> {
        let (width, size) = width_and_size(self.supernodes, supernode);
        self.values[self.supernodes.col_ptr_for_val()[supernode] as usize..][..width * size].chunks_exact(size)
    }

    /// With L and D. Returns what is to be added to the unknowns above the job.
    fn forward(&self, job: &[usize]) -> [Vec<f64>; N] {
        let above = self.above(job);
        let (mut left, mut front) = (std::array::from_fn(|_| vec![0.0; above.len()]), Vec::new());
        for &supernode in job {
            for (which, left) in left.iter_mut().enumerate() {
                self.eliminate(supernode, which, &mut front, above.iter().zip(left));
            }
        }
        left
    }

    /// `outside` has the unknowns above the job, each with its sum.
    fn eliminate<'s>(
        &self,
        supernode: usize,
        which: usize,
        front: &mut Vec<f64>,
        outside: impl Iterator<Item = (&'s u32, &'s mut f64)>,
    ) {
        let (own, below) = (own_ranks(self.supernodes, supernode), self.supernodes.supernode(supernode).pattern());
        front.clear();
        front.extend(own.clone().map(|rank| self.get(rank, which)));
        // One row of the design reaches only one path to the root.
        if front.iter().all(|&value| value == 0.0) {
            return;
        }
        front.resize(own.len() + below.len(), 0.0);
        for (at, (rank, column)) in own.clone().zip(self.columns(supernode)).enumerate() {
            let solved = front[at];
            front[at + 1..].iter_mut().zip(&column[at + 1..]).for_each(|(value, entry)| *value -= solved * entry);
            self.set(rank, which, solved / column[at]);
        }
        let mut outside = outside.peekable();
        let first_outside = outside.peek().map_or(u32::MAX, |&(&rank, _)| rank);
        for (&rank, &value) in below.iter().zip(&front[own.len()..]) {
            if rank < first_outside {
                self.add(rank, which, value);
            } else if let Some((_, sum)) = outside.find(|&(&other, _)| other == rank) {
                *sum += value;
            }
        }
    }

    /// With Lᵀ.
    fn backward(&self, job: &[usize]) {
        let mut front = Vec::new();
        for (&supernode, which) in job.iter().rev().flat_map(|supernode| (0..N).map(move |which| (supernode, which))) {
            let (own, below) = (own_ranks(self.supernodes, supernode), self.supernodes.supernode(supernode).pattern());
            front.clear();
            front.extend(own.clone().chain(below.iter().copied()).map(|rank| self.get(rank, which)));
            for (at, (rank, column)) in own.zip(self.columns(supernode)).enumerate().rev() {
                front[at] -= dot(&column[at + 1..], &front[at + 1..]);
                self.set(rank, which, front[at]);
            }
        }
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        (0..LANES).for_each(|lane| sums[lane] += left[lane] * right[lane]);
    }
    sums.iter().sum::<f64>() + super::dot(left_rest, right_rest)
}
