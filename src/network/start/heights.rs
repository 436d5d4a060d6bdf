//! Starting heights, carried from station to station by the median of what the neighbours say.

use std::collections::VecDeque;

use nalgebra::Vector3;

use super::agreement::{cost, is_as_good};
use super::sights::{Rise, Sights};
use crate::geodesy::plane::Point;
use crate::lsq::statistics::median;
use crate::network::model::ByStation;
use crate::network::model::Model;
use crate::project::{Axis, StationId};

/// Gives a height to every station that needs one. A station of `computed` that only slope distances fix gets a
/// better place too, and joins `ambiguous` if they allow two.
pub fn fill(
    sights: &Sights,
    model: &Model,
    computed: &[StationId],
    places: &mut ByStation<Option<Point>>,
    heights: &mut ByStation<Option<f64>>,
    ambiguous: &mut Vec<StationId>,
) {
    let mut front: VecDeque<StationId> = heights.ids_where(Option::is_some).into();
    let mut wanted = model.nodes.ids_where(|node| node.used.has(Axis::Up));
    loop {
        while let Some(known) = front.pop_front() {
            for &(station, _) in &sights.stars[known].rises {
                if heights[station].is_none() {
                    heights[station] = carried(sights, station, places, heights);
                    front.extend(heights[station].map(|_| station));
                }
            }
        }
        wanted.retain(|&station| heights[station].is_none());
        let Some(station) = wanted.iter().copied().rev().max_by_key(|&at| spheres(sights, at, places, heights).len())
        else {
            return;
        };
        let spheres = spheres(sights, station, places, heights);
        let may_move = computed.binary_search(&station).is_ok()
            && sights.stars[station].outgoing.len() + sights.stars[station].incoming.len() == 0;
        // With nothing to go by, this station starts a level network of its own.
        heights[station] = Some(0.0);
        if let Some((point, has_rival)) = on_spheres(&spheres, places[station].unwrap_or_default(), may_move) {
            (places[station], heights[station]) = (Some(point.xy()), Some(point.z));
            ambiguous.retain(|&other| other != station || spheres.len() < 3);
            ambiguous.extend(has_rival.then_some(station));
        }
        front.push_back(station);
    }
}

fn carried(
    sights: &Sights,
    station: StationId,
    places: &ByStation<Option<Point>>,
    heights: &ByStation<Option<f64>>,
) -> Option<f64> {
    let height = |&(other, rise): &(StationId, Rise)| match rise {
        Rise::Measured(rise) => Some(heights[other]? - rise),
        Rise::Slant { gradient, offset } => {
            Some(heights[other]? - offset - gradient * (places[other]? - places[station]?).norm())
        }
        Rise::Slope { .. } => None,
    };
    median(sights.stars[station].rises.iter().filter_map(height).filter(|height| height.is_finite()))
}

/// The centre and radius of each sphere that a slope distance puts the station on.
fn spheres(
    sights: &Sights,
    station: StationId,
    places: &ByStation<Option<Point>>,
    heights: &ByStation<Option<f64>>,
) -> Vec<(Vector3<f64>, f64)> {
    let sphere = |&(other, rise): &(StationId, Rise)| match rise {
        Rise::Slope { length, offset } => Some((places[other]?.push(heights[other]? - offset), length)),
        _ => None,
    };
    sights.stars[station].rises.iter().filter_map(sphere).collect()
}

/// The best point, and whether another fits as well.
fn on_spheres(spheres: &[(Vector3<f64>, f64)], place: Point, may_move: bool) -> Option<(Vector3<f64>, bool)> {
    let few = &spheres[..spheres.len().min(7)];
    let mut points = Vec::new();
    for (i, j, k) in
        (0..few.len()).flat_map(|i| (0..i).flat_map(move |j| (0..j).map(move |k| (i, j, k)))).filter(|_| may_move)
    {
        points.extend(three_spheres([few[i], few[j], few[k]]).into_iter().filter(|point| point.norm().is_finite()));
    }
    if points.is_empty() {
        for &(centre, radius) in few {
            let rise = (radius * radius - (centre.xy() - place).norm_squared()).max(0.0).sqrt();
            // Exactly level, the slope distance would say nothing about the height.
            let rise = rise.max(0.01 * radius);
            points.extend([place.push(centre.z + rise), place.push(centre.z - rise)]);
        }
    }
    let total = |point: &Vector3<f64>| {
        spheres.iter().map(|(centre, radius)| cost((point - centre).norm() / radius - 1.0)).sum::<f64>()
    };
    let best = points.iter().copied().min_by(|a, b| total(a).total_cmp(&total(b)))?;
    let is_rival =
        |point: &Vector3<f64>| (point - best).norm() > 0.015 * few[0].1 && is_as_good(total(point), total(&best));
    Some((best, points.iter().any(is_rival)))
}

fn three_spheres([(origin, radius), second, third]: [(Vector3<f64>, f64); 3]) -> [Vector3<f64>; 2] {
    let (a, b) = (second.0 - origin, third.0 - origin);
    let along = |offset: Vector3<f64>, other: f64| (offset.norm_squared() + radius * radius - other * other) / 2.0;
    let normal = a.cross(&b);
    let foot = (b.cross(&normal) * along(a, second.1) + normal.cross(&a) * along(b, third.1)) / normal.norm_squared();
    let off_plane = normal.normalize() * (radius * radius - foot.norm_squared()).max(0.0).sqrt();
    [origin + foot + off_plane, origin + foot - off_plane]
}
