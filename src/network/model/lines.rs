use rayon::prelude::*;

use super::Row;
use crate::project::StationId;

/// The pairs of stations that share a row, as each station's sorted list of partners that come after it.
#[derive(Debug, Clone, Default)]
pub struct Lines {
    starts: Vec<usize>,
    pub ends: Vec<[StationId; 2]>,
}

impl Lines {
    pub fn new(stations: usize, rows: &[Row]) -> Self {
        let mut ends: Vec<[StationId; 2]> =
            rows.iter().flat_map(Row::lines).map(|[from, to]| [from.min(to), from.max(to)]).collect();
        ends.par_sort_unstable_by_key(|&[first, second]| (first.slot() as u64) << 32 | second.slot() as u64);
        ends.dedup();
        ends.shrink_to_fit();
        let mut starts = vec![0; stations + 1];
        ends.iter().for_each(|[first, _]| starts[first.slot() + 1] += 1);
        (0..stations).for_each(|slot| starts[slot + 1] += starts[slot]);
        Self { starts, ends }
    }

    pub fn find(&self, from: StationId, to: StationId) -> Option<usize> {
        let (first, second) = (from.min(to).slot(), from.max(to));
        let (start, end) = (*self.starts.get(first)?, *self.starts.get(first + 1)?);
        self.ends[start..end].binary_search_by_key(&second, |&[_, partner]| partner).ok().map(|at| start + at)
    }
}
