//! Names beside their stations. None overlaps another, a symbol or the legend; the important ones go first.

use std::collections::HashMap;
use std::f64::consts::TAU;

use super::{Marker, Request, Scene, Shape};
use crate::geodesy::plane::{Point, heading};

const MOST_LABELS: usize = 250;
const LONGEST_NAME: usize = 28;
const CELL: f64 = 48.0;

/// Rectangles on the screen, by the cells that they touch.
#[derive(Default)]
struct Taken(HashMap<[i32; 2], Vec<[Point; 2]>>);

impl Taken {
    fn cells([low, high]: [Point; 2]) -> impl Iterator<Item = [i32; 2]> {
        let range = move |axis: usize| (low[axis] / CELL).floor() as i32..=(high[axis] / CELL).floor() as i32;
        range(0).flat_map(move |x| range(1).map(move |y| [x, y]))
    }

    fn add(&mut self, rectangle: [Point; 2]) {
        Self::cells(rectangle).for_each(|cell| self.0.entry(cell).or_default().push(rectangle));
    }

    fn overlapping(&self, [low, high]: [Point; 2]) -> impl Iterator<Item = &[Point; 2]> {
        let near = Self::cells([low, high]).filter_map(|cell| self.0.get(&cell)).flatten();
        near.filter(move |other| low < other[1] && other[0] < high)
    }
}

fn grown([low, high]: [Point; 2], margin: f64) -> [Point; 2] {
    [low.add_scalar(-margin), high.add_scalar(margin)]
}

/// `size` is that of the symbols, from 1 down; the more crowded the map, the further apart labels are kept.
pub fn place(
    scene: &Scene,
    request: &Request,
    markers: &[&Marker],
    furniture: Vec<[Point; 2]>,
    size: f64,
) -> Vec<Shape> {
    let Request { view, palette, .. } = request;
    let mut markers = markers.to_vec();
    let (mut symbols, mut labels) = (Taken::default(), Taken::default());
    furniture.into_iter().for_each(|rectangle| labels.add(rectangle));
    let around = |centre: Point| grown([centre; 2], 4.5 * size);
    markers.iter().for_each(|marker| symbols.add(around(view.screen_from_map(marker.at))));
    let is_urgent = |marker: &Marker| (request.is_selected)(marker.id) || marker.is_at_fault;
    markers.retain(|marker| request.layers.labels || (request.is_selected)(marker.id));
    markers.sort_by_cached_key(|marker| std::cmp::Reverse((is_urgent(marker), marker.symbol, marker.links.len())));
    let spacing = 1.0 + 60.0 * (1.0 - size).powi(2);
    let gap = 7.0 * size + 2.0;
    let label = |marker: &Marker| {
        let centre = view.screen_from_map(marker.at);
        let mut text: String = marker.name.chars().take(LONGEST_NAME).collect();
        text.extend((text.len() < marker.name.len()).then_some('…'));
        let half = (request.measure)(&text) / 2.0 + Point::new(2.0, 0.0);
        let sides = sides_by_clearance(scene, marker);
        // `clearance` keeps other stations away, so that it is plain whose name this is.
        let find = |distance: f64, clearance: Option<f64>| {
            let spot = |side: Point| {
                let middle =
                    centre + side * distance + half.component_mul(&side.map(|part| (part * 1.42).clamp(-1.0, 1.0)));
                (side * distance, [middle - half, middle + half])
            };
            sides.into_iter().map(spot).find(|&(_, corners)| {
                let is_alone =
                    |margin| symbols.overlapping(grown(corners, margin)).all(|symbol| *symbol == around(centre));
                corners[0].min() >= 0.0
                    && corners[1] <= view.size
                    && labels.overlapping(corners).next().is_none()
                    && clearance.is_none_or(is_alone)
            })
        };
        // In a crowd a name that matters may cover a symbol, but never another name.
        let may_cover = is_urgent(marker) || marker.symbol > super::Symbol::New;
        let near = find(gap, Some(gap - 2.0));
        let on_leader = || {
            [2.2, 3.4].into_iter().filter(|_| markers.len() <= MOST_LABELS).find_map(|far| find(far * gap, Some(5.0)))
        };
        let (reach, corners) = near.or_else(on_leader).or_else(|| find(gap, None).filter(|_| may_cover))?;
        labels.add(grown(corners, spacing));
        let leader = near.is_none().then(|| {
            Shape::line([centre + reach.normalize() * 4.5 * size, centre + reach], 1.0, palette.ink.with_opacity(150))
        });
        Some([
            leader,
            Some(Shape::Text { corners, text, colour: palette.ink, backing: palette.ground.with_opacity(190) }),
        ])
    };
    markers.iter().copied().take(4 * MOST_LABELS).filter_map(label).take(MOST_LABELS).flatten().flatten().collect()
}

/// Eight directions on the screen, those furthest from the station's lines first.
fn sides_by_clearance(scene: &Scene, marker: &Marker) -> [Point; 8] {
    let others = marker.links.iter().take(24).flat_map(|&link| scene.links[link as usize].ends);
    let lines: Vec<Point> = others.filter_map(|end| (scene.markers[end].at - marker.at).try_normalize(1e-9)).collect();
    let crowding = |side: &Point| lines.iter().map(|line| line.dot(side)).fold(-1.0, f64::max);
    let mut sides = [2, 1, 3, 6, 7, 5, 0, 4].map(|eighth| heading(TAU * f64::from(eighth) / 8.0));
    sides.sort_by(|a, b| crowding(a).total_cmp(&crowding(b)));
    sides.map(|side| Point::new(side.x, -side.y))
}
