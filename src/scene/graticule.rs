//! Meridians, parallels and lines of equal scale, as contours over the part of the map that is in view.

use std::f64::consts::TAU;

use super::{Colour, MapFrame, Request, Shape};
use crate::geodesy::Geographic;
use crate::geodesy::plane::Point;
use crate::units::{Angle, AngleFormat, round_down_nicely, trimmed, wrap};

const CELLS: usize = 16;
const FEWEST_LINES: f64 = 3.0;
/// In arc seconds.
const ROUND_ANGLES: [f64; 19] = [
    0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0, 3600.0, 7200.0, 18_000.0, 36_000.0,
    72_000.0, 108_000.0,
];

/// A quantity at the corners of the cells, row by row.
struct Field(Vec<Option<f64>>);

impl Field {
    fn range(&self) -> Option<[f64; 2]> {
        self.0
            .iter()
            .flatten()
            .map(|&value| [value; 2])
            .reduce(|all, one| [all[0].min(one[0]), all[1].max(one[1])])
            .filter(|[low, high]| high > low)
    }

    /// In shares of the view. Each cell is taken as two flat triangles.
    fn contour(&self, level: f64) -> Vec<[Point; 2]> {
        let cells = (0..CELLS * CELLS).map(|cell| cell + cell / CELLS);
        let triangles = cells.flat_map(|corner| [1, CELLS + 1].map(|side| [corner, corner + side, corner + CELLS + 2]));
        let crossing = |[from, to]: [usize; 2]| {
            let (first, second) = (self.0[from]? - level, self.0[to]? - level);
            ((first < 0.0) != (second < 0.0)).then(|| node(from).lerp(&node(to), first / (first - second)))
        };
        triangles
            .filter_map(|[a, b, c]| {
                Vec::from_iter([[a, b], [b, c], [c, a]].into_iter().filter_map(crossing)).try_into().ok()
            })
            .collect()
    }
}

fn node(index: usize) -> Point {
    Point::new((index % (CELLS + 1)) as f64, (index / (CELLS + 1)) as f64) / CELLS as f64
}

struct Contours<'a> {
    request: &'a Request<'a>,
    lines: Vec<Shape>,
    labels: Vec<Shape>,
    taken: &'a mut Vec<[Point; 2]>,
}

impl Contours<'_> {
    /// A label goes to the free spot on its line that has the least `cost`, of a point on the screen.
    fn add(
        &mut self,
        field: &Field,
        step: impl Fn(f64) -> f64,
        label: impl Fn(f64) -> String,
        [ink, text_ink]: [Colour; 2],
        cost: impl Fn(&Point) -> f64,
    ) {
        let (Some([low, high]), size) = (field.range(), self.request.view.size) else { return };
        let step = step((high - low) / FEWEST_LINES);
        for level in
            ((low / step).ceil() as i64..=(high / step).floor() as i64).take(40).map(|count| count as f64 * step)
        {
            let pieces: Vec<[Point; 2]> =
                field.contour(level).into_iter().map(|ends| ends.map(|end| end.component_mul(&size))).collect();
            self.lines.extend(pieces.iter().map(|&ends| Shape::line(ends, 1.0, ink)));
            let (text, margin) = (label(level), Point::repeat(3.0));
            let extent = (self.request.measure)(&text);
            let around = |at: &Point| {
                let low = (at - extent / 2.0).inf(&(size - extent - margin)).sup(&margin);
                [low, low + extent]
            };
            let is_free =
                |at: &&Point| self.taken.iter().all(|other| !(around(at)[0] < other[1] && other[0] < around(at)[1]));
            if let Some(corners) =
                pieces.iter().flatten().filter(is_free).min_by(|a, b| cost(a).total_cmp(&cost(b))).map(around)
            {
                self.taken.push(corners);
                self.labels.push(Shape::Text {
                    corners,
                    text,
                    colour: text_ink,
                    backing: self.request.palette.ground.with_opacity(220),
                });
            }
        }
    }
}

/// Its labels keep clear of what is `taken`, and are added to that.
pub fn draw(frame: &MapFrame, request: &Request, taken: &mut Vec<[Point; 2]>) -> Vec<Shape> {
    let Request { view, layers, palette, display, .. } = request;
    let mut contours = Contours { request, lines: Vec::new(), labels: Vec::new(), taken };
    let nodes = 0..if layers.graticule || layers.distortion { (CELLS + 1).pow(2) } else { 0 };
    let places: Vec<Option<Geographic>> =
        nodes.map(|index| frame.place_from_map(view.map_from_screen(node(index).component_mul(&view.size)))).collect();
    let field = |of: &dyn Fn(Geographic) -> Option<f64>| Field(places.iter().map(|&place| of(place?)).collect());
    if let Some(middle) = places.get(places.len() / 2).copied().flatten().filter(|_| layers.graticule) {
        let (seconds, is_dms) =
            (|radians: f64| Angle::from_radians(radians).arc_seconds(), display.geographic() == AngleFormat::Dms);
        let step = |wanted: f64| {
            if is_dms {
                ROUND_ANGLES.into_iter().rfind(|&round| round <= wanted).unwrap_or(0.1)
            } else {
                3600.0 * round_down_nicely(wanted / 3600.0)
            }
        };
        let label = |sides: [&'static str; 2]| {
            move |level: f64| {
                let angle = Angle::from_radians(wrap(Angle::from_arc_seconds(level).radians()).abs());
                let text = if is_dms {
                    AngleFormat::Dms.show(angle, 1).replace(".0″", "″").replace("′00″", "′").replace("°00′", "°")
                } else {
                    trimmed(angle.degrees(), 7) + "°"
                };
                format!("{text} {}", sides[usize::from(wrap(Angle::from_arc_seconds(level).radians()) < 0.0)])
            }
        };
        let inks = [palette.faint, palette.neutral];
        contours.add(&field(&|place| Some(seconds(place.latitude))), step, label(["N", "S"]), inks, |at| at.x);
        // Counted from the middle of the view, and left out opposite it, so that there is no seam.
        let longitude = |place: Geographic| {
            Some(wrap(place.longitude - middle.longitude))
                .filter(|turn| turn.abs() < 0.45 * TAU)
                .map(|turn| seconds(middle.longitude + turn))
        };
        contours.add(&field(&longitude), step, label(["E", "W"]), inks, |at| at.y);
    }
    if let (MapFrame::Projected(crs), true) = (frame, layers.distortion) {
        let ppm = field(&|place| Some(1e6 * (crs.distortion(place)?.scale - 1.0)));
        let label = |level: f64| format!("scale {}{} ppm", if level > 0.0 { "+" } else { "" }, trimmed(level, 3));
        contours.add(
            &ppm,
            |wanted| round_down_nicely(wanted.max(0.01)),
            label,
            [palette.shift.with_opacity(150), palette.shift],
            |at| (at - view.size.component_mul(&Point::new(0.1, 0.5))).norm(),
        );
    }
    [contours.lines, contours.labels].concat()
}
