use crate::geodesy::plane::Point;

/// Which part of the map is shown, and how large. Screen points are pixels from the top left, with y down.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Viewport {
    pub centre: Point,
    pub pixels_per_metre: f64,
    pub size: Point,
}

impl Default for Viewport {
    fn default() -> Self {
        Self { centre: Point::zeros(), pixels_per_metre: 1.0, size: Point::new(800.0, 600.0) }
    }
}

impl Viewport {
    pub fn screen_from_map(&self, point: Point) -> Point {
        let offset = (point - self.centre) * self.pixels_per_metre;
        self.size / 2.0 + Point::new(offset.x, -offset.y)
    }

    pub fn map_from_screen(&self, point: Point) -> Point {
        let offset = (point - self.size / 2.0) / self.pixels_per_metre;
        self.centre + Point::new(offset.x, -offset.y)
    }

    /// The lower left and upper right corners on the map, `margin` pixels outside the view.
    pub fn corners(&self, margin: f64) -> [Point; 2] {
        let half = self.size.add_scalar(2.0 * margin) / (2.0 * self.pixels_per_metre);
        [self.centre - half, self.centre + half]
    }

    /// Shows all between the corners, with `margin` pixels to spare on each side.
    pub fn fit(&mut self, [low, high]: [Point; 2], margin: Point) {
        self.centre = (low + high) / 2.0;
        let room = (self.size - 2.0 * margin).sup(&(self.size / 3.0));
        if low != high {
            self.set_scale(room.component_div(&(high - low)).min());
        }
    }

    /// As large as possible while clear of the panels in the two lower corners: between them, or above them.
    pub fn fit_beside_legend(&mut self, bounds: [Point; 2]) {
        let (edge, mut above) = ((0.065 * self.size.y).max(26.0), *self);
        self.fit(bounds, Point::new(240.0, edge));
        above.fit(bounds, Point::new(80.0, (170.0 + edge) / 2.0));
        if above.pixels_per_metre > self.pixels_per_metre {
            *self =
                Self { centre: above.centre - Point::y() * (170.0 - edge) / (2.0 * above.pixels_per_metre), ..above };
        }
    }

    /// Keeps the map under `screen` where it is.
    pub fn zoom(&mut self, factor: f64, screen: Point) {
        let before = self.map_from_screen(screen);
        self.set_scale(self.pixels_per_metre * factor);
        self.centre += before - self.map_from_screen(screen);
    }

    fn set_scale(&mut self, pixels_per_metre: f64) {
        self.pixels_per_metre = pixels_per_metre.clamp(1e-8, 1e5);
    }

    /// The part of a line on the screen that is in view, or nearly.
    pub fn clip(&self, [from, to]: [Point; 2]) -> Option<[Point; 2]> {
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for axis in 0..2 {
            let [a, b] = [-20.0, self.size[axis] + 20.0].map(|edge| (edge - from[axis]) / (to[axis] - from[axis]));
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
        (enter < leave).then(|| [from.lerp(&to, enter), from.lerp(&to, leave)])
    }
}
