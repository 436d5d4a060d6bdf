//! Solves L D Lᵀ x = b for one vector, up the tree and down again. Subtrees run in parallel, and what they leave to
//! those above them is added in a fixed order.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::factor::Factor;
use super::tree::{Supernodes, own_ranks, width_and_size};

/// Sums that are kept apart, so that the processor can work on them at once.
const LANES: usize = 8;

struct Substitution<'a> {
    supernodes: &'a Supernodes,
    values: &'a [f64],
    /// The bits of the vector, in the order of elimination. Jobs write to different entries.
    entries: Vec<AtomicU64>,
}

pub(super) fn substitute(factor: &Factor, vector: &mut [f64]) {
    let (analysis, Some(supernodes)) = (&factor.analysis, factor.analysis.supernodes()) else { return };
    let entries = vector.iter().map(|_| AtomicU64::new(0)).collect();
    let work = Substitution { supernodes, values: &factor.values, entries };
    analysis.rank.iter().zip(&*vector).for_each(|(&rank, &value)| work.set(rank, value));
    for jobs in &analysis.tree.stages {
        let left: Vec<Vec<f64>> = jobs.par_iter().with_max_len(1).map(|job| work.forward(job)).collect();
        for (job, left) in jobs.iter().zip(left) {
            work.above(job).iter().zip(left).for_each(|(&rank, value)| work.set(rank, work.get(rank) + value));
        }
    }
    for jobs in analysis.tree.stages.iter().rev() {
        jobs.par_iter().with_max_len(1).for_each(|job| work.backward(job));
    }
    vector.iter_mut().zip(&analysis.rank).for_each(|(value, &rank)| *value = work.get(rank));
}

impl Substitution<'_> {
    fn get(&self, rank: u32) -> f64 {
        f64::from_bits(self.entries[rank as usize].load(Relaxed))
    }

    fn set(&self, rank: u32, value: f64) {
        self.entries[rank as usize].store(value.to_bits(), Relaxed);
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
    fn forward(&self, job: &[usize]) -> Vec<f64> {
        let above = self.above(job);
        let (mut left, mut front) = (vec![0.0; above.len()], Vec::new());
        for &supernode in job {
            let (own, below) = (own_ranks(self.supernodes, supernode), self.supernodes.supernode(supernode).pattern());
            front.clear();
            front.extend(own.clone().map(|rank| self.get(rank)));
            // One row of the design reaches only one path to the root.
            if front.iter().all(|&value| value == 0.0) {
                continue;
            }
            front.resize(own.len() + below.len(), 0.0);
            for (at, (rank, column)) in own.clone().zip(self.columns(supernode)).enumerate() {
                let solved = front[at];
                front[at + 1..].iter_mut().zip(&column[at + 1..]).for_each(|(value, entry)| *value -= solved * entry);
                self.set(rank, solved / column[at]);
            }
            let mut outside = above.iter().zip(&mut left);
            for (&rank, &value) in below.iter().zip(&front[own.len()..]) {
                if above.first().is_none_or(|&first| rank < first) {
                    self.set(rank, self.get(rank) + value);
                } else if let Some((_, sum)) = outside.find(|&(&other, _)| other == rank) {
                    *sum += value;
                }
            }
        }
        left
    }

    /// With Lᵀ.
    fn backward(&self, job: &[usize]) {
        let mut front = Vec::new();
        for &supernode in job.iter().rev() {
            let (own, below) = (own_ranks(self.supernodes, supernode), self.supernodes.supernode(supernode).pattern());
            front.clear();
            front.extend(own.clone().chain(below.iter().copied()).map(|rank| self.get(rank)));
            for (at, (rank, column)) in own.zip(self.columns(supernode)).enumerate().rev() {
                front[at] -= dot(&column[at + 1..], &front[at + 1..]);
                self.set(rank, front[at]);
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
