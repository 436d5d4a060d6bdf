//! An order of the stations in which neighbours on the ground are mostly neighbours in memory.

use super::model::Node;
use crate::geodesy::plane::Point;

/// Along a Z curve. Those without a place keep their order.
pub fn stations_in_order(nodes: &[Node]) -> Vec<usize> {
    let places = || nodes.iter().filter_map(|node| node.place);
    let low = places().reduce(|low, place| low.inf(&place)).unwrap_or_default();
    let size = places().map(|place| (place - low).max()).fold(f64::MIN_POSITIVE, f64::max);
    let key = |place: Point| {
        let cell = ((place - low) / size * 65_535.0).map(|steps| steps as u32);
        (0..16).map(|bit| ((cell.x >> bit & 1) | (cell.y >> bit & 1) << 1) << (2 * bit)).sum::<u32>()
    };
    let mut keyed: Vec<(Option<u32>, usize)> = nodes.iter().map(|node| node.place.map(key)).zip(0..).collect();
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, station)| station).collect()
}
