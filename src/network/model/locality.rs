//! An order of the stations in which neighbours on the ground are mostly neighbours in memory.

use super::{ByStation, Node};
use crate::geodesy::plane::Point;
use crate::project::StationId;

/// Along a Z curve. Those without a place keep their order.
pub fn stations_in_order(nodes: &ByStation<Node>) -> Vec<StationId> {
    let places = || nodes.values().filter_map(|node| node.place);
    let low = places().reduce(|low, place| low.inf(&place)).unwrap_or_default();
    let size = places().map(|place| (place - low).max()).fold(f64::MIN_POSITIVE, f64::max);
    let key = |place: Point| {
        let cell = ((place - low) / size * 65_535.0).map(|steps| steps as u32);
        (0..16).map(|bit| ((cell.x >> bit & 1) | (cell.y >> bit & 1) << 1) << (2 * bit)).sum::<u32>()
    };
    let mut keyed: Vec<_> = nodes.iter().map(|(station, node)| (node.place.map(key), station)).collect();
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, station)| station).collect()
}
