//! Loops and paths among lines.

use std::collections::{BTreeMap, VecDeque};

use foldhash::{HashMap, HashSet};

use crate::network::model::groups::Groups;
use crate::project::StationId;

/// Each node's neighbours, in order.
#[derive(Default)]
pub struct Graph(BTreeMap<StationId, Vec<StationId>>);

/// For each node that was reached, the one that it was reached from; for a source, itself.
struct Tree(HashMap<StationId, StationId>);

impl Tree {
    /// From `node` to its source.
    fn path(&self, node: StationId) -> Vec<StationId> {
        std::iter::successors(Some(node), |node| self.0.get(node).copied().filter(|parent| parent != node)).collect()
    }
}

impl Graph {
    pub fn new(edges: impl IntoIterator<Item = [StationId; 2]>) -> Self {
        let mut graph = Self::default();
        edges.into_iter().for_each(|edge| graph.join(edge));
        for neighbours in graph.0.values_mut() {
            neighbours.sort_unstable();
            neighbours.dedup();
        }
        graph
    }

    fn join(&mut self, [first, second]: [StationId; 2]) {
        self.0.entry(first).or_default().push(second);
        self.0.entry(second).or_default().push(first);
    }

    pub fn neighbours(&self, node: StationId) -> &[StationId] {
        self.0.get(&node).map_or(&[], Vec::as_slice)
    }

    /// Each once, with the lower node first.
    pub fn edges(&self) -> impl Iterator<Item = [StationId; 2]> {
        self.0.iter().flat_map(|(&node, others)| {
            others.iter().filter(move |&&other| other > node).map(move |&other| [node, other])
        })
    }

    /// Breadth first, until `goal` is reached. Also returns the nodes in the order in which they were.
    fn search(&self, sources: &[StationId], goal: Option<StationId>) -> (Tree, Vec<StationId>) {
        let mut parents: HashMap<StationId, StationId> = sources.iter().map(|&source| (source, source)).collect();
        let (mut waiting, mut order) = (VecDeque::from_iter(sources.iter().copied()), Vec::new());
        while let Some(node) = waiting.pop_front().filter(|_| goal.is_none_or(|goal| !parents.contains_key(&goal))) {
            order.push(node);
            for &next in self.neighbours(node) {
                parents.entry(next).or_insert_with(|| {
                    waiting.push_back(next);
                    node
                });
            }
        }
        (Tree(parents), order)
    }

    pub fn path(&self, from: StationId, to: StationId) -> Option<Vec<StationId>> {
        Some(self.search(&[to], Some(from)).0.path(from)).filter(|path| path.len() > 1)
    }

    fn parts(&self) -> Vec<Vec<StationId>> {
        let mut seen: HashSet<StationId> = HashSet::default();
        let part = |&node: &StationId| {
            (!seen.contains(&node)).then(|| self.search(&[node], None).1).inspect(|part| seen.extend(part))
        };
        self.0.keys().filter_map(part).collect()
    }

    pub fn independent_loops(&self) -> usize {
        self.edges().count() + self.parts().len() - self.0.len()
    }

    /// Independent loops that span all others. The graph is grown outwards, and an edge that closes a loop gives the
    /// shortest one so far, so most are the meshes.
    pub fn loops(&self) -> Vec<Vec<StationId>> {
        let (mut grown, mut loops, mut placed) = (Self::default(), Vec::new(), HashSet::default());
        for node in self.parts().into_iter().flatten() {
            for &earlier in self.neighbours(node).iter().filter(|other| placed.contains(*other)) {
                loops.extend(grown.path(earlier, node));
                grown.join([earlier, node]);
            }
            placed.insert(node);
        }
        loops
    }

    /// Loops of more than three nodes, shortest first, among which is a shortest basis (Horton, 1987).
    pub fn polygons(&self) -> Vec<Vec<StationId>> {
        let mut found = BTreeMap::new();
        for &root in self.0.keys() {
            let tree = self.search(&[root], None).0;
            let closes_a_loop =
                |&[a, b]: &[StationId; 2]| tree.0.get(&a).is_some_and(|&parent| parent != b && tree.0[&b] != a);
            for [first, second] in self.edges().filter(closes_a_loop).map(|edge| edge.map(|end| tree.path(end))) {
                let branch = |path: &[StationId]| path.len().checked_sub(2).map(|at| path[at]);
                if first.len() + second.len() > 4
                    && branch(&first).zip(branch(&second)).is_some_and(|(one, other)| one != other)
                {
                    let polygon: Vec<StationId> =
                        first.into_iter().rev().chain(second[..second.len() - 1].iter().copied()).collect();
                    found.entry((polygon.len(), sorted(&polygon))).or_insert(polygon);
                }
            }
        }
        found.into_values().collect()
    }

    /// The shortest paths that tie the `known` nodes together, with no loop among them.
    pub fn links(&self, known: &[StationId]) -> Vec<Vec<StationId>> {
        let (tree, order) = self.search(known, None);
        let mut source: HashMap<StationId, usize> = known.iter().copied().zip(0..).collect();
        order.iter().for_each(|node| _ = source.insert(*node, source[&tree.0[node]]));
        let borders = self.edges().filter(|[first, second]| source.get(first) != source.get(second));
        let mut paths: Vec<Vec<StationId>> = borders
            .map(|[first, second]| tree.path(first).into_iter().rev().chain(tree.path(second)).collect())
            .collect();
        paths.sort_by_key(Vec::len);
        let mut tied = Groups::new(known.len());
        paths.retain(|path| {
            let [first, last] = [path[0], path[path.len() - 1]].map(|end| tied.group_of(source[&end]));
            tied.join(first, last);
            first != last
        });
        paths
    }
}

pub fn sorted(nodes: &[StationId]) -> Vec<StationId> {
    let mut sorted = nodes.to_vec();
    sorted.sort_unstable();
    sorted
}

/// Each corner of a polygon between the one before and the one after.
pub fn corners(polygon: &[StationId]) -> impl Iterator<Item = [StationId; 3]> {
    (0..polygon.len()).map(|at| [polygon.len() - 1, 0, 1].map(|step| polygon[(at + step) % polygon.len()]))
}
