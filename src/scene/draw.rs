//! The part of a scene that is in view, as shapes.

use std::f64::consts::TAU;

use super::overview::MOST_IN_DETAIL;
use super::{
    Colour, Colouring, Half, Layers, Link, Marker, Palette, Scene, Shape, Symbol, Viewport, graticule, labels, legend,
};
use crate::geodesy::plane::{Point, bearing, heading};
use crate::lsq::statistics::median;
use crate::network::Ellipse;
use crate::project::{Display, StationId};
use crate::units::round_down_nicely;

/// The longest half axis, bar or shift, in pixels.
const LARGEST_ERROR: f64 = 52.0;
/// Control points are few and far apart, so their misfits have more room.
const LONGEST_ARROW: f64 = 110.0;
pub const MOST_LINKS: usize = 12_000;
/// Below this length in pixels, a line has no room for a tick or a relative ellipse.
const SHORTEST_WITH_DETAIL: f64 = 38.0;
pub(super) const PIXELS_PER_W: f64 = 4.5;
pub(super) const OFF_DASH: [f32; 2] = [5.0, 4.0];
pub(super) const PLANNED_DASH: [f32; 2] = [2.0, 3.0];

/// How many times larger than life each kind of error is drawn. `None` where there is none to draw.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Exaggeration {
    pub ellipses: Option<f64>,
    pub relative: Option<f64>,
    pub heights: Option<f64>,
    pub shifts: Option<f64>,
    pub misfits: Option<f64>,
}

pub struct Request<'a> {
    pub view: Viewport,
    pub layers: Layers,
    pub palette: &'a Palette,
    pub display: Display,
    pub exaggeration: Exaggeration,
    pub is_selected: &'a dyn Fn(StationId) -> bool,
    /// The width and height of a text, in pixels.
    pub measure: &'a dyn Fn(&str) -> Point,
}

impl Scene {
    /// `None` if there are too many to draw one by one.
    fn in_view(&self, view: &Viewport) -> Option<(Vec<&Marker>, Vec<&Link>)> {
        let mut markers: Vec<&Marker> = self.markers_in(view.corners(30.0)).take(MOST_IN_DETAIL + 1).collect();
        markers.sort_by_key(|marker| marker.id);
        if markers.len() > MOST_IN_DETAIL {
            return None;
        }
        let mut links: Vec<&Link> = self.links_in(view.corners(0.0)).collect();
        if links.len() > MOST_LINKS {
            links.sort_by_key(|link| !link.halves.iter().any(|half| half.is_outlier));
            links.truncate(MOST_LINKS);
        }
        Some((markers, links))
    }

    fn pixel_length(&self, link: &Link, view: &Viewport) -> f64 {
        (self.markers[link.ends[0]].at - self.markers[link.ends[1]].at).norm() * view.pixels_per_metre
    }

    fn typical_length(&self, links: &[&Link], view: &Viewport) -> f64 {
        median(links.iter().map(|link| self.pixel_length(link, view))).unwrap_or(200.0)
    }
}

impl Exaggeration {
    /// Round factors that suit what is in view, each times `boost`.
    pub fn suited(scene: &Scene, view: &Viewport, layers: &Layers, boost: f64) -> Self {
        let Some((markers, links)) = scene.in_view(view) else { return Self::default() };
        let room = (0.33 * scene.typical_length(&links, view)).clamp(5.0, LARGEST_ERROR);
        let factor = |is_shown: bool, sizes: Vec<f64>| {
            let largest = sizes.iter().copied().fold(0.0, f64::max);
            let usual = median(sizes.into_iter().filter(|&size| size > 1e-9 && is_shown))?;
            let pixels_per_metre = (room / usual).min((2.5 * room).min(LARGEST_ERROR) / largest);
            Some(round_down_nicely(boost * pixels_per_metre / view.pixels_per_metre))
        };
        let major = |ellipse: Option<Ellipse>| Some(ellipse?.major * scene.confidence_factor);
        Self {
            ellipses: factor(layers.ellipses, markers.iter().filter_map(|marker| major(marker.ellipse)).collect()),
            relative: factor(
                layers.relative_ellipses,
                links.iter().filter_map(|link| Some(1.5 * major(link.relative)?)).collect(),
            ),
            heights: factor(
                layers.height_bars,
                markers.iter().filter_map(|marker| Some(1.5 * marker.sigma_height?)).collect(),
            ),
            shifts: factor(layers.shifts, markers.iter().map(|marker| marker.shift.norm()).collect()),
            misfits: markers
                .iter()
                .filter_map(|marker| Some(marker.misfit?.norm()))
                .reduce(f64::max)
                .filter(|&largest| largest > 1e-6)
                .map(|largest| round_down_nicely(boost * LONGEST_ARROW / (largest * view.pixels_per_metre))),
        }
    }
}

pub fn draw(scene: &Scene, request: &Request) -> Vec<Shape> {
    let mut canvas = Canvas { scene, request, shapes: Vec::new() };
    let in_view = scene.in_view(&request.view);
    let (furniture, mut taken) =
        legend::draw(scene, request, in_view.as_ref().map(|(markers, links)| (&markers[..], &links[..])));
    canvas.shapes = graticule::draw(&scene.frame, request, &mut taken);
    match in_view {
        Some((markers, mut links)) => {
            canvas.triangles();
            let size = (scene.typical_length(&links, &request.view) / 50.0).clamp(0.45, 1.0);
            // The worst on top.
            links.sort_by_key(|link| link.halves.map(|half| request.layers.colouring.class(&half)).into_iter().max());
            markers.iter().for_each(|marker| canvas.errors(marker));
            links.iter().for_each(|link| canvas.link(link, size as f32));
            markers.iter().for_each(|marker| canvas.marker(marker, size));
            canvas.shapes.extend(labels::place(scene, request, &markers, taken, size));
        }
        None => canvas.overview(taken),
    }
    canvas.shapes.extend(furniture);
    canvas.shapes
}

/// A direction on the map as one on the screen.
fn on_screen(bearing: f64) -> Point {
    heading(bearing).component_mul(&Point::new(1.0, -1.0))
}

/// `pixels` is the size on the screen of one metre of the ellipse.
pub fn ellipse_outline(centre: Point, ellipse: &Ellipse, north: f64, pixels: f64) -> Vec<Point> {
    let azimuth = ellipse.azimuth.radians() + north;
    let [major, minor] = [ellipse.major, ellipse.minor].map(|axis| (axis * pixels).clamp(0.6, 1e5));
    let corners = (2.0 * major).clamp(12.0, 48.0) as usize;
    let point = |corner: usize| {
        let (sin, cos) = (TAU * corner as f64 / corners as f64).sin_cos();
        centre + on_screen(azimuth) * major * cos + on_screen(azimuth + TAU / 4.0) * minor * sin
    };
    (0..corners).map(point).collect()
}

pub(super) fn symbol(symbol: Symbol, centre: Point, size: f64, palette: &Palette) -> Shape {
    let polygon = |corners: usize, radius: f64| {
        (0..corners).map(|corner| centre + on_screen(TAU * corner as f64 / corners as f64) * radius).collect()
    };
    let disc = |colour| Shape::Disc {
        centre,
        radius: 3.8 * size as f32,
        fill: palette.ground,
        width: (1.5 * size as f32).max(1.0),
        colour,
    };
    match symbol {
        Symbol::Fixed => Shape::Outline {
            points: polygon(3, 8.5 * size.max(0.8)),
            fill: palette.ink,
            width: 1.0,
            colour: palette.ground,
        },
        Symbol::Control => Shape::Outline {
            points: polygon(4, 6.5 * size.max(0.7)),
            fill: palette.ink,
            width: 1.0,
            colour: palette.ground,
        },
        Symbol::New => disc(palette.ink),
        Symbol::Schematic => disc(palette.neutral),
    }
}

/// From `start` on the screen. `offset` is east and north in pixels, and `north` the bearing of true north on the map.
pub fn arrow(start: Point, offset: Point, north: f64, colour: Colour) -> [Shape; 2] {
    let along = on_screen(bearing(offset) + north);
    let (tip, head) = (start + along * offset.norm(), offset.norm().min(10.0));
    let (base, wing) = (tip - along * head, Point::new(-along.y, along.x) * 0.4 * head);
    let points = vec![tip, base + wing, base - wing];
    [
        Shape::line([start, base], 2.2, colour),
        Shape::Outline { points, fill: colour, width: 0.0, colour: Colour::CLEAR },
    ]
}

/// Round a station that the verdict marks.
pub(super) fn ring(centre: Point, size: f64, palette: &Palette) -> Shape {
    let colour = palette.classes[3];
    Shape::Disc { centre, radius: 14.0 * size as f32, fill: colour.with_opacity(50), width: 2.0, colour }
}

pub(super) fn cross(centre: Point, colour: Colour) -> [Shape; 2] {
    [Point::new(5.0, 5.0), Point::new(5.0, -5.0)].map(|arm| Shape::line([centre - arm, centre + arm], 2.5, colour))
}

struct Canvas<'a> {
    scene: &'a Scene,
    request: &'a Request<'a>,
    shapes: Vec<Shape>,
}

impl Canvas<'_> {
    fn line(&mut self, ends: [Point; 2], width: f32, colour: Colour, dash: Option<[f32; 2]>) {
        self.shapes.extend(self.request.view.clip(ends).map(|ends| Shape::Line { ends, width, colour, dash }));
    }

    fn ellipse(&mut self, centre: Point, ellipse: &Ellipse, north: f64, factor: f64, opacity: u8) {
        let (pixels, colour) =
            (factor * self.scene.confidence_factor * self.request.view.pixels_per_metre, self.request.palette.ellipse);
        let points = ellipse_outline(centre, ellipse, north, pixels);
        self.shapes.push(Shape::Outline { points, fill: colour.with_opacity(opacity), width: 1.1, colour });
    }

    fn triangles(&mut self) {
        let Request { view, palette, .. } = self.request;
        for &(markers, class) in &self.scene.triangles {
            let points = markers.map(|marker| view.screen_from_map(self.scene.markers[marker].at));
            if super::bounds_of(points).is_some_and(|[low, high]| low < view.size && high > Point::zeros()) {
                self.shapes.push(Shape::Outline {
                    points: points.into(),
                    fill: palette.fill(class),
                    width: 0.0,
                    colour: Colour::CLEAR,
                });
            }
        }
    }

    fn errors(&mut self, marker: &Marker) {
        let Request { view, exaggeration, palette, .. } = self.request;
        let centre = view.screen_from_map(marker.at);
        if let Some((ellipse, factor)) = marker.ellipse.zip(exaggeration.ellipses) {
            self.ellipse(centre, &ellipse, marker.north, factor, 26);
        }
        if let Some((sigma, factor)) = marker.sigma_height.zip(exaggeration.heights) {
            let arm = Point::y() * sigma * factor * view.pixels_per_metre;
            self.line([centre - arm, centre + arm], 3.5, palette.ellipse.with_opacity(170), None);
        }
        if let Some(factor) = exaggeration.shifts {
            let start = centre
                - on_screen(bearing(marker.shift) + marker.north)
                    * marker.shift.norm()
                    * factor
                    * view.pixels_per_metre;
            self.line([start, centre], 1.8, palette.shift, None);
            self.shapes.push(Shape::Disc {
                centre: start,
                radius: 2.0,
                fill: palette.shift,
                width: 0.0,
                colour: Colour::CLEAR,
            });
        }
    }

    fn link(&mut self, link: &Link, size: f32) {
        let ends = link.ends.map(|end| self.request.view.screen_from_map(self.scene.markers[end].at));
        let is_shown = |half: &Half| half.used + half.planned > 0 || (half.off > 0 && self.request.layers.switched_off);
        if !link.halves.iter().any(is_shown) {
            return;
        }
        let middle = (ends[0] + ends[1]) / 2.0;
        for (end, half) in ends.into_iter().zip(&link.halves) {
            match is_shown(half) {
                true => self.half([end, middle], half, size),
                false => self.line([end, middle], 1.0, self.request.palette.faint, None),
            }
        }
        let has_room = (ends[1] - ends[0]).norm() > SHORTEST_WITH_DETAIL;
        if let Some((ellipse, factor)) = link.relative.zip(self.request.exaggeration.relative).filter(|_| has_room) {
            self.ellipse(middle, &ellipse, self.scene.markers[link.ends[0]].north, factor, 0);
        }
    }

    fn half(&mut self, ends: [Point; 2], half: &Half, size: f32) {
        let Request { layers, palette, .. } = self.request;
        let along = (ends[1] - ends[0]).try_normalize(1e-9).unwrap_or_default();
        let right = Point::new(-along.y, along.x);
        if half.off > 0 && layers.switched_off {
            let beside = right * if half.used + half.planned > 0 { 4.0 } else { 0.0 };
            self.line(ends.map(|end| end + beside), 1.2, palette.neutral, Some(OFF_DASH));
        }
        if half.used + half.planned == 0 {
            return;
        }
        let class = layers.colouring.class(half);
        let (colour, width) =
            class.map_or((palette.neutral, 1.2), |class| (palette.classes[class], Palette::CLASS_WIDTHS[class]));
        self.line(ends, (width * size).max(0.8), colour, (half.used == 0).then_some(PLANNED_DASH));
        let spot = ends[0].lerp(&ends[1], 0.62);
        if let Some(w) = half.w.filter(|_| layers.ticks && 2.0 * (ends[1] - ends[0]).norm() > SHORTEST_WITH_DETAIL) {
            self.line([spot, spot + right * PIXELS_PER_W * f64::from(w.clamp(-5.0, 5.0))], 1.5, colour, None);
        }
        if half.is_outlier && layers.colouring == Colouring::Residual {
            self.shapes.extend(cross(spot, colour));
        }
    }

    fn marker(&mut self, marker: &Marker, size: f64) {
        let (centre, palette) = (self.request.view.screen_from_map(marker.at), self.request.palette);
        self.shapes.extend(marker.is_at_fault.then(|| ring(centre, size, palette)));
        if let Some((misfit, factor)) = marker.misfit.zip(self.request.exaggeration.misfits) {
            self.shapes.extend(arrow(
                centre,
                misfit * factor * self.request.view.pixels_per_metre,
                marker.north,
                palette.shift,
            ));
        }
        self.shapes.push(symbol(marker.symbol, centre, size, palette));
    }

    fn overview(&mut self, taken: Vec<[Point; 2]>) {
        let Request { view, layers, palette, .. } = self.request;
        let mut clusters = self.scene.overview.clusters_in(view.corners(10.0));
        clusters.sort_by_key(|cluster| layers.colouring.class(&cluster.worst));
        let mut notable = Vec::new();
        for cluster in clusters {
            let marker = &self.scene.markers[cluster.marker];
            let (centre, class) = (view.screen_from_map(marker.at), layers.colouring.class(&cluster.worst));
            // Among many lines one above 2 is to be expected, so only outliers stand out.
            let class = class.map(|class| if layers.colouring == Colouring::Residual && class < 3 { 0 } else { class });
            let colour = class.map_or(palette.neutral, |class| palette.classes[class]);
            match cluster.worst.is_outlier && layers.colouring == Colouring::Residual {
                true => self.shapes.extend(cross(centre, colour)),
                false => {
                    self.shapes.push(Shape::line([centre - Point::x() * 2.0, centre + Point::x() * 2.0], 4.0, colour))
                }
            }
            notable.extend((marker.symbol == Symbol::Fixed || marker.is_at_fault).then_some(marker));
        }
        notable.iter().for_each(|marker| self.marker(marker, 0.8));
        self.shapes.extend(labels::place(self.scene, self.request, &notable, taken, 0.8));
    }
}
