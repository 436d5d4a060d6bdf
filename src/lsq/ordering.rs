//! A fill-reducing order of the unknowns: nested dissection from coordinates, or AMD where that is cheaper.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial;

use super::{Error, Pattern};

/// Below this many sites AMD is as good, and dissection is not tried.
const FEWEST_TO_DISSECT: usize = 400;
const LEAF: usize = 6;

/// Unknowns that belong together share a site, which has a place in a plane.
#[derive(Debug, Clone)]
pub struct Layout {
    pub site_of_unknown: Vec<u32>,
    pub places: Vec<[f64; 2]>,
}

/// The unknowns in the order of their elimination. `lower` is the pattern of the normal matrix.
pub(super) fn order(lower: &Pattern, layout: &Layout) -> Result<Vec<u32>, Error> {
    let graph = site_graph(lower, layout);
    let (by_degree, by_dissection) = rayon::join(
        || minimum_degree(&graph).map(|order| (operations(&graph, &order), order)),
        || {
            let order = (graph.rows() >= FEWEST_TO_DISSECT).then(|| nested_dissection(&graph, &layout.places))?;
            Some((operations(&graph, &order), order))
        },
    );
    let by_degree = by_degree?;
    let (_, sites) = by_dissection.filter(|(cost, _)| *cost < by_degree.0).unwrap_or(by_degree);
    let rank = inverted(&sites);
    let mut unknowns: Vec<u32> = (0..lower.unknowns() as u32).collect();
    unknowns.sort_by_key(|&unknown| rank[layout.site_of_unknown[unknown as usize] as usize]);
    Ok(unknowns)
}

pub(super) fn inverted(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    for (position, &item) in permutation.iter().enumerate() {
        inverse[item as usize] = position as u32;
    }
    inverse
}

/// Sorts the items from `start` on, and drops their repeats.
pub(super) fn sort_distinct(items: &mut Vec<u32>, start: usize) {
    items[start..].sort_unstable();
    let mut kept = start;
    for at in start..items.len() {
        if kept == start || items[at] != items[kept - 1] {
            items[kept] = items[at];
            kept += 1;
        }
    }
    items.truncate(kept);
}

/// The sorted neighbours of each site.
fn site_graph(lower: &Pattern, layout: &Layout) -> Pattern {
    let (sites, site_of) = (layout.places.len(), &layout.site_of_unknown);
    let unknowns = Pattern::from_rows(site_of.len(), sites, |unknown, site| site.push(site_of[unknown])).transposed();
    let onward = Pattern::from_rows(sites, sites, |site, others| {
        let start = others.len();
        let partners = unknowns.row(site).iter().flat_map(|&unknown| lower.row(unknown as usize));
        others.extend(partners.map(|&other| site_of[other as usize]).filter(|&other| other as usize != site));
        sort_distinct(others, start);
    });
    let backward = onward.transposed();
    Pattern::from_rows(sites, sites, |site, others| {
        let start = others.len();
        others.extend(onward.row(site).iter().chain(backward.row(site)));
        sort_distinct(others, start);
    })
}

pub(super) fn narrow_starts(pattern: &Pattern) -> Vec<u32> {
    pattern.starts().iter().map(|&start| start as u32).collect()
}

fn minimum_degree(graph: &Pattern) -> Result<Vec<u32>, Error> {
    let (sites, starts) = (graph.rows(), narrow_starts(graph));
    let matrix = SymbolicSparseColMatRef::new_checked(sites, sites, &starts, None, graph.entries());
    let (mut order, mut rank) = (vec![0; sites], vec![0; sites]);
    let scratch = amd::order_scratch::<u32>(sites, graph.entries().len());
    let mut memory = MemBuffer::try_new(scratch).map_err(|_| Error::TooLarge)?;
    amd::order(&mut order, &mut rank, matrix, amd::Control::default(), MemStack::new(&mut memory))
        .map_err(|_| Error::TooLarge)?;
    Ok(order)
}

/// Proportional to the work of a factorisation in this order.
fn operations(graph: &Pattern, order: &[u32]) -> f64 {
    let (sites, rank) = (order.len(), inverted(order));
    let mut upper = Pattern::new(sites);
    for (position, &site) in order.iter().enumerate() {
        let ranks = graph.row(site as usize).iter().map(|&other| rank[other as usize]);
        upper.push_row(ranks.filter(|&other| (other as usize) < position));
    }
    let starts = narrow_starts(&upper);
    let matrix = SymbolicSparseColMatRef::new_unsorted_checked(sites, sites, &starts, None, upper.entries());
    let (mut tree, mut counts) = (vec![0; sites], vec![0; sites]);
    let mut memory = MemBuffer::new(simplicial::prefactorize_symbolic_cholesky_scratch::<u32>(sites, 0));
    simplicial::prefactorize_symbolic_cholesky(&mut tree, &mut counts, matrix, MemStack::new(&mut memory));
    counts.iter().map(|&count| f64::from(count).powi(2)).sum()
}

fn nested_dissection(graph: &Pattern, places: &[[f64; 2]]) -> Vec<u32> {
    // A site seen from very many would lie in every separator, so it goes last.
    let most_neighbours = (graph.rows() as f64).sqrt().max(64.0) as usize;
    let (hubs, mut sites): (Vec<u32>, Vec<u32>) =
        (0..graph.rows() as u32).partition(|&site| graph.row(site as usize).len() > most_neighbours);
    let dissection = Dissection {
        graph,
        places,
        side: (0..graph.rows()).map(|_| AtomicU32::new(0)).collect(),
        cuts: AtomicU32::new(2),
    };
    dissection.arrange(&mut sites);
    sites.extend(hubs);
    sites
}

struct Dissection<'a> {
    graph: &'a Pattern,
    places: &'a [[f64; 2]],
    /// The half that each site fell in at its latest cut, numbered through all cuts.
    /// Two halves share no edge, so their threads never read what the other writes.
    side: Vec<AtomicU32>,
    cuts: AtomicU32,
}

impl Dissection<'_> {
    /// Rearranges `sites` into one half, the other half and the separator, and each half likewise.
    fn arrange(&self, sites: &mut [u32]) {
        if sites.len() <= LEAF {
            return;
        }
        let axes: &[[f64; 2]] = &[[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
        let axes = if sites.len() > 200 { axes } else { &axes[..2] };
        let cuts = axes.iter().map(|&axis| self.cut(sites, axis));
        let Some([first, second, separator]) = cuts.min_by_key(|[.., separator]| separator.len()) else { return };
        sites.copy_from_slice(&[&first[..], &second[..], &separator[..]].concat());
        let (first, rest) = sites.split_at_mut(first.len());
        let second = &mut rest[..second.len()];
        if first.len() > FEWEST_TO_DISSECT {
            rayon::join(|| self.arrange(first), || self.arrange(second));
        } else {
            self.arrange(first);
            self.arrange(second);
        }
    }

    fn cut(&self, sites: &[u32], [x, y]: [f64; 2]) -> [Vec<u32>; 3] {
        let along = |site: u32| self.places[site as usize][0] * x + self.places[site as usize][1] * y;
        let mut keyed: Vec<(f64, u32)> = sites.iter().map(|&site| (along(site), site)).collect();
        let middle = sites.len() / 2;
        keyed.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let (label, side) = (self.cuts.fetch_add(2, Relaxed), |site: u32| self.side[site as usize].load(Relaxed));
        for (position, &(_, site)) in keyed.iter().enumerate() {
            self.side[site as usize].store(label + u32::from(position >= middle), Relaxed);
        }
        let crossings = |site: u32| {
            let across = side(site) ^ 1;
            self.graph.row(site as usize).iter().filter(|&&other| side(other) == across).count()
        };
        // A greedy cover of the crossing edges: sites with most of them first, one half before the other.
        let mut border: Vec<(usize, u32)> = keyed.iter().map(|&(_, site)| (crossings(site), site)).collect();
        border.retain(|&(count, _)| count > 0);
        border.sort_by_key(|&(count, _)| std::cmp::Reverse(if count > 4 { count } else { 0 }));
        let mut separator = Vec::new();
        for (_, site) in border {
            if crossings(site) > 0 {
                self.side[site as usize].store(0, Relaxed);
                separator.push(site);
            }
        }
        let half = |half| keyed.iter().map(|&(_, site)| site).filter(|&site| side(site) == half).collect();
        [half(label), half(label + 1), separator]
    }
}
