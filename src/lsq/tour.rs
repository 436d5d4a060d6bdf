//! The rows in the order of their unknowns. Files list setups in any order, and a large matrix that is visited in
//! theirs misses the cache at nearly every entry.

use std::ops::Range;

use rayon::prelude::*;

use super::Pattern;

const RUNS_PER_TASK: usize = 256;

#[derive(Debug)]
pub(super) struct Tour {
    /// Neighbouring rows that start with the same unknown, as those of one setup do.
    runs: Vec<Range<u32>>,
    /// Indices into `runs`.
    order: Vec<u32>,
}

impl Tour {
    pub fn new(pattern: &Pattern) -> Self {
        let first = |row: u32| pattern.row(row as usize).first().copied();
        let (mut runs, mut keys) = (Vec::<Range<u32>>::new(), Vec::new());
        for row in 0..pattern.rows() as u32 {
            match runs.last_mut() {
                Some(run) if first(run.start) == first(row) => run.end += 1,
                _ => {
                    keys.push((first(row), runs.len() as u32));
                    runs.push(row..row + 1);
                }
            }
        }
        keys.sort_unstable();
        Self { runs, order: keys.into_iter().map(|(_, run)| run).collect() }
    }

    /// One of `parts` stretches of the tour.
    pub fn rows(&self, part: usize, parts: usize) -> impl Iterator<Item = usize> {
        let [start, end] = [part, part + 1].map(|at| self.order.len() * at / parts);
        self.order[start..end].iter().flat_map(|&run| self.runs[run as usize].clone()).map(|row| row as usize)
    }

    /// Fills `items` in parallel. Those of a row begin at `start` of it, and end where the next row's begin.
    pub fn fill<T: Send>(
        &self,
        mut items: &mut [T],
        start: impl Fn(usize) -> usize + Sync,
        fill: impl Fn(usize, &mut [T]) + Sync,
    ) {
        let length = |rows: &Range<u32>| start(rows.end as usize) - start(rows.start as usize);
        let mut slices: Vec<&mut [T]> =
            self.runs.iter().map(|run| items.split_off_mut(..length(run)).unwrap_or_default()).collect();
        let tasks: Vec<_> = self
            .order
            .iter()
            .map(|&run| (self.runs[run as usize].clone(), std::mem::take(&mut slices[run as usize])))
            .collect();
        tasks.into_par_iter().with_min_len(RUNS_PER_TASK).for_each(|(run, mut items)| {
            for row in run {
                fill(row as usize, items.split_off_mut(..length(&(row..row + 1))).unwrap_or_default());
            }
        });
    }
}
