//! The tree of supernodes, which the factorisation climbs and the selected inverse descends.

use std::ops::Range;

use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use rayon::prelude::*;

use super::Pattern;

pub(super) type Supernodes = SymbolicSupernodalCholesky<u32>;

/// A subtree with at most this share of all operations is one job; and with this many, however large its share.
const JOB_SHARE: f64 = 1.0 / 16.0;
const SMALLEST_JOB: f64 = 5e6;

/// Where an entry of the normal matrix lies in the columns of its supernode.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Placed {
    pub entry: u32,
    /// By columns, as a dense matrix with a row for each unknown of the front.
    pub offset: u32,
}

#[derive(Debug, Default)]
pub(super) struct Tree {
    pub children: Vec<Vec<usize>>,
    pub roots: Vec<usize>,
    /// The jobs of a stage are independent. A job lists its supernodes from the leaves up.
    pub stages: Vec<Vec<Vec<usize>>>,
    placed: Vec<Placed>,
    placed_starts: Vec<usize>,
}

/// The positions in the order of elimination that a supernode holds.
pub(super) fn own_ranks(supernodes: &Supernodes, supernode: usize) -> Range<u32> {
    supernodes.supernode_begin()[supernode]..supernodes.supernode_end()[supernode]
}

/// Its own unknowns, and those together with the ones below it in the factor.
pub(super) fn width_and_size(supernodes: &Supernodes, supernode: usize) -> (usize, usize) {
    let width = own_ranks(supernodes, supernode).len();
    (width, width + supernodes.supernode(supernode).pattern().len())
}

/// For each unknown below `child`, its place in the front of its parent.
pub(super) fn places_in_parent(supernodes: &Supernodes, child: usize, parent: usize) -> Vec<usize> {
    let mut front =
        own_ranks(supernodes, parent).chain(supernodes.supernode(parent).pattern().iter().copied()).enumerate();
    let place = |&rank: &u32| front.find(|&(_, other)| other == rank).map_or(0, |(place, _)| place);
    supernodes.supernode(child).pattern().iter().map(place).collect()
}

impl Tree {
    /// `lower` is the pattern of the normal matrix.
    pub fn new(supernodes: &Supernodes, lower: &Pattern, rank: &[u32]) -> Self {
        let count = supernodes.n_supernodes();
        let holder: Vec<u32> =
            (0..count).flat_map(|supernode| own_ranks(supernodes, supernode).map(move |_| supernode as u32)).collect();
        let parent =
            |supernode| supernodes.supernode(supernode).pattern().first().map(|&below| holder[below as usize] as usize);
        let parents: Vec<Option<usize>> = (0..count).map(parent).collect();
        let mut tree =
            Self { children: vec![Vec::new(); count], stages: stages(supernodes, &parents), ..Self::default() };
        for (supernode, parent) in parents.into_iter().enumerate() {
            parent.map_or(&mut tree.roots, |parent| &mut tree.children[parent]).push(supernode);
        }
        tree.place_entries(supernodes, lower, rank, &holder);
        tree
    }

    pub fn entries_of(&self, supernode: usize) -> &[Placed] {
        &self.placed[self.placed_starts[supernode]..self.placed_starts[supernode + 1]]
    }

    fn place_entries(&mut self, supernodes: &Supernodes, lower: &Pattern, rank: &[u32], holder: &[u32]) {
        let ranks = || {
            (0..lower.rows())
                .flat_map(|column| lower.row(column).iter().map(move |&row| [rank[column], rank[row as usize]]))
        };
        let mut starts = vec![0; self.children.len() + 1];
        ranks().for_each(|[first, second]| starts[holder[first.min(second) as usize] as usize + 1] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        // The offset holds the later rank until the entries are in order, when its search stays within one front.
        let (mut next, mut placed, mut columns) =
            (starts.clone(), vec![Placed::default(); lower.entries().len()], vec![0; lower.entries().len()]);
        ranks().enumerate().for_each(|(entry, [first, second])| {
            let at = &mut next[holder[first.min(second) as usize] as usize];
            (placed[*at], columns[*at]) =
                (Placed { entry: entry as u32, offset: first.max(second) }, first.min(second));
            *at += 1;
        });
        placed.par_iter_mut().zip(columns).with_min_len(8192).for_each(|(placed, column)| {
            let supernode = holder[column as usize] as usize;
            let (own, below, row) =
                (own_ranks(supernodes, supernode), supernodes.supernode(supernode).pattern(), placed.offset);
            let row = if row < own.end {
                (row - own.start) as usize
            } else {
                own.len() + below.partition_point(|&other| other < row)
            };
            placed.offset = ((column - own.start) as usize * (own.len() + below.len()) + row) as u32;
        });
        (self.placed, self.placed_starts) = (placed, starts);
    }
}

/// First the small subtrees, and then what is above them, level by level. A parent comes after its children.
fn stages(supernodes: &Supernodes, parents: &[Option<usize>]) -> Vec<Vec<Vec<usize>>> {
    let operations = |supernode| {
        let (width, size) = width_and_size(supernodes, supernode);
        width as f64 * (size as f64).powi(2) + 1e4
    };
    let mut work: Vec<f64> = (0..parents.len()).map(operations).collect();
    let (largest, mut levels) = (SMALLEST_JOB.max(JOB_SHARE * work.iter().sum::<f64>()), vec![0; parents.len()]);
    for (supernode, &parent) in parents.iter().enumerate() {
        levels[supernode] += usize::from(work[supernode] > largest);
        if let Some(parent) = parent {
            work[parent] += work[supernode];
            levels[parent] = levels[parent].max(levels[supernode]);
        }
    }
    let (mut stages, mut jobs) =
        (vec![Vec::new(); levels.iter().max().map_or(0, |top| top + 1)], vec![0; parents.len()]);
    for supernode in (0..parents.len()).rev() {
        let stage: &mut Vec<Vec<usize>> = &mut stages[levels[supernode]];
        jobs[supernode] =
            parents[supernode].filter(|&parent| levels[parent] == 0).map_or(stage.len(), |parent| jobs[parent]);
        stage.resize_with(stage.len().max(jobs[supernode] + 1), Vec::new);
        stage[jobs[supernode]].push(supernode);
    }
    stages.iter_mut().flatten().for_each(|job| job.reverse());
    stages
}
