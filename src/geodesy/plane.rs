//! Lines and circles in a plane whose x is east and whose y is north.

use nalgebra::Vector2;

pub type Point = Vector2<f64>;

/// Clockwise from north.
pub fn bearing(along: Point) -> f64 {
    along.x.atan2(along.y)
}

pub fn heading(bearing: f64) -> Point {
    Point::new(bearing.sin(), bearing.cos())
}

/// A quarter turn clockwise.
pub fn to_the_right(along: Point) -> Point {
    Point::new(along.y, -along.x)
}

#[derive(Debug, Clone, Copy)]
pub enum Curve {
    /// `along` has length 1.
    Line {
        through: Point,
        along: Point,
    },
    Circle {
        centre: Point,
        radius: f64,
    },
}

impl Curve {
    /// Where the clockwise angle from `left` to `right` is `angle`, or that and half a turn.
    pub fn seeing(left: Point, right: Point, angle: f64) -> Self {
        let chord = right - left;
        if angle.sin().abs() < 1e-6 {
            return Self::Line { through: left, along: chord.normalize() };
        }
        let centre = (left + right + to_the_right(chord) / angle.tan()) / 2.0;
        Self::Circle { centre, radius: (left - centre).norm() }
    }

    /// Where two curves meet. Curves that just miss, as observed ones may, give the place where they come closest.
    pub fn crossings(self, other: Self) -> impl Iterator<Item = Point> {
        let (middle, half_chord) = match (self, other) {
            (Self::Line { through, along }, Self::Line { through: second, along: across }) => {
                (through + along * ((second - through).perp(&across) / along.perp(&across)), Point::zeros())
            }
            (Self::Line { through, along }, Self::Circle { centre, radius })
            | (Self::Circle { centre, radius }, Self::Line { through, along }) => {
                let foot = through + along * (centre - through).dot(&along);
                (foot, along * (radius * radius - (centre - foot).norm_squared()).max(0.0).sqrt())
            }
            (Self::Circle { centre, radius }, Self::Circle { centre: second, radius: other }) => {
                let apart = (second - centre).norm();
                let along = (second - centre) / apart;
                let foot = (apart + (radius - other) * (radius + other) / apart) / 2.0;
                (centre + along * foot, to_the_right(along) * ((radius - foot) * (radius + foot)).max(0.0).sqrt())
            }
        };
        let count = if half_chord == Point::zeros() { 1 } else { 2 };
        [middle + half_chord, middle - half_chord].into_iter().take(count).filter(|point| point.norm().is_finite())
    }
}

/// A shift, a turn and a change of scale, after a reflection if `mirrored`.
#[derive(Debug, Clone, Copy)]
pub struct Similarity {
    pub mirrored: bool,
    /// Clockwise.
    pub turn: f64,
    pub scale: f64,
    pub from: Point,
    pub to: Point,
}

impl Similarity {
    /// The least-squares fit that takes the first of each pair to the second.
    pub fn fit(pairs: &[(Point, Point)], mirrored: bool) -> Option<Self> {
        let (from, to) =
            pairs.iter().fold((Point::zeros(), Point::zeros()), |sum, pair| (sum.0 + pair.0, sum.1 + pair.1));
        let shift =
            Self { mirrored, turn: 0.0, scale: 1.0, from: from / pairs.len() as f64, to: to / pairs.len() as f64 };
        let (mut cosine, mut sine, mut size) = (0.0, 0.0, 0.0);
        for &(source, target) in pairs {
            let (source, target) = (shift.apply(source) - shift.to, target - shift.to);
            cosine += source.dot(&target);
            sine += to_the_right(source).dot(&target);
            size += source.norm_squared();
        }
        let scale = f64::hypot(cosine, sine) / size;
        scale.is_normal().then(|| Self { turn: f64::atan2(sine, cosine), scale, ..shift })
    }

    pub fn apply(&self, point: Point) -> Point {
        let mut offset = point - self.from;
        if self.mirrored {
            offset.x = -offset.x;
        }
        self.to + (offset * self.turn.cos() + to_the_right(offset) * self.turn.sin()) * self.scale
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_resection_finds_the_point_that_the_angles_were_taken_at() {
        let (at, targets) =
            (Point::new(1.0, 2.0), [Point::new(-5.0, 9.0), Point::new(4.0, 7.0), Point::new(8.0, -3.0)]);
        let circle = |i: usize| {
            Curve::seeing(targets[i], targets[i + 1], bearing(targets[i + 1] - at) - bearing(targets[i] - at))
        };
        assert!(circle(0).crossings(circle(1)).any(|point| (point - at).norm() < 1e-12));
    }

    #[test]
    fn a_similarity_takes_north_to_east_by_a_quarter_turn() {
        let pairs = [(Point::zeros(), Point::new(5.0, 5.0)), (Point::new(0.0, 1.0), Point::new(7.0, 5.0))];
        let fit = Similarity::fit(&pairs, false).unwrap();
        assert!((fit.turn - std::f64::consts::FRAC_PI_2).abs() < 1e-12);
        assert!((fit.apply(Point::new(1.0, 0.0)) - Point::new(5.0, 3.0)).norm() < 1e-12);
    }
}
