//! A place with its sines and cosines worked out, so that the lines from it need no more of them.

use nalgebra::{Matrix3, Vector3};

use super::plane::{Point, heading, to_the_right};
use super::{Ellipsoid, GeodesicLine, Geographic};

/// In major axes: 10 km on the earth. See [`Spot::short_course`].
const SHORT: f64 = 10_000.0 / 6_378_137.0;
/// Of the squared eccentricity, which is below 0.007 on any ellipsoid of the earth.
const MOST_ECCENTRIC: f64 = 0.007;

#[derive(Debug, Clone, Copy)]
pub struct Spot {
    sin_latitude: f64,
    cos_latitude: f64,
    sin_longitude: f64,
    cos_longitude: f64,
    /// The radii of curvature towards east and north.
    pub radii: [f64; 2],
}

/// A geodesic, with its azimuths as unit vectors east and north.
#[derive(Debug, Clone, Copy)]
pub struct Course {
    pub length: f64,
    /// At the start and at the end, both forward.
    pub headings: [Point; 2],
    pub reduced_length: f64,
    /// M₁₂ of [`GeodesicLine::scales`].
    pub scale: f64,
}

impl From<GeodesicLine> for Course {
    fn from(GeodesicLine { length, azimuths, reduced_length, scales }: GeodesicLine) -> Self {
        Self { length, headings: azimuths.map(heading), reduced_length, scale: scales[0] }
    }
}

impl Spot {
    pub fn new(ellipsoid: &Ellipsoid, place: Geographic) -> Self {
        let (sin_latitude, cos_latitude) = place.latitude.sin_cos();
        let (sin_longitude, cos_longitude) = place.longitude.sin_cos();
        let radii = ellipsoid.radii_by_sine(sin_latitude * sin_latitude);
        Self { sin_latitude, cos_latitude, sin_longitude, cos_longitude, radii }
    }

    /// The place whose normal points along `normal`, with the radii of this one.
    pub fn leaning_to(&self, normal: Vector3<f64>) -> Self {
        let (unit, meridian) = (normal.normalize(), normal.xy().try_normalize(0.0).unwrap_or(Point::x()));
        Self {
            sin_latitude: unit.z,
            cos_latitude: unit.xy().norm(),
            sin_longitude: meridian.y,
            cos_longitude: meridian.x,
            radii: self.radii,
        }
    }

    /// As [`Geographic::horizon`].
    pub fn horizon(&self) -> Matrix3<f64> {
        let Self { sin_latitude, cos_latitude, sin_longitude, cos_longitude, .. } = *self;
        Matrix3::from_columns(&[
            Vector3::new(-sin_longitude, cos_longitude, 0.0),
            Vector3::new(-sin_latitude * cos_longitude, -sin_latitude * sin_longitude, cos_latitude),
            Vector3::new(cos_latitude * cos_longitude, cos_latitude * sin_longitude, sin_latitude),
        ])
    }

    /// The earth's axis, in east, north and up.
    pub fn pole(&self) -> Vector3<f64> {
        Vector3::new(0.0, self.cos_latitude, self.sin_latitude)
    }

    pub fn tan_latitude(&self) -> f64 {
        self.sin_latitude / self.cos_latitude
    }

    /// The radius of its parallel.
    pub fn parallel(&self) -> f64 {
        self.radii[0] * self.cos_latitude
    }

    fn above_equator(&self, ellipsoid: &Ellipsoid) -> f64 {
        self.radii[0] * (1.0 - ellipsoid.eccentricity_squared()) * self.sin_latitude
    }

    pub fn geocentric(&self, ellipsoid: &Ellipsoid, height: f64) -> Vector3<f64> {
        let (normal, prime_vertical) = (self.horizon().column(2).into_owned(), self.radii[0]);
        normal * (prime_vertical + height)
            - Vector3::z() * (ellipsoid.eccentricity_squared() * prime_vertical * normal.z)
    }

    /// The sine of the difference in longitude, and 1 less its cosine. Both are exactly 0 on one meridian.
    fn turn_to(&self, other: &Self) -> (f64, f64) {
        let (sines, cosines) = (other.sin_longitude - self.sin_longitude, other.cos_longitude - self.cos_longitude);
        (sines * self.cos_longitude - cosines * self.sin_longitude, (sines * sines + cosines * cosines) / 2.0)
    }

    /// East and north to a spot nearby: the turn of the normal, times the radii.
    pub fn offset_to(&self, other: &Self) -> Point {
        let horizon = self.horizon();
        let turned = horizon.tr_mul(&(other.horizon().column(2) - horizon.column(2))).xy();
        turned.component_mul(&Point::from(self.radii))
    }

    /// The straight line through the earth, in east, north and up here.
    fn chord_to(&self, other: &Self, ellipsoid: &Ellipsoid) -> Vector3<f64> {
        let (sine, versine) = self.turn_to(other);
        let outward = other.parallel() - self.parallel() - other.parallel() * versine;
        let poleward = other.above_equator(ellipsoid) - self.above_equator(ellipsoid);
        Vector3::new(
            other.parallel() * sine,
            poleward * self.cos_latitude - outward * self.sin_latitude,
            outward * self.cos_latitude + poleward * self.sin_latitude,
        )
    }

    /// The radius of curvature at the mean latitude of both, towards a unit vector (Euler's theorem).
    pub fn radius_between(&self, other: &Self, ellipsoid: &Ellipsoid, towards: Point) -> f64 {
        let cos_sum = self.cos_latitude * other.cos_latitude - self.sin_latitude * other.sin_latitude;
        let [prime_vertical, meridian] = ellipsoid.radii_by_sine((1.0 - cos_sum) / 2.0);
        prime_vertical * meridian / (towards.x * towards.x * meridian + towards.y * towards.y * prime_vertical)
    }

    /// The geodesic from its chord. `None` for a long line, or one of no length.
    ///
    /// A geodesic of length s with the curvature κ and the torsion τ has a chord of s (1 − κ²s²/24 + …), which leaves
    /// the plane of its start by κτs³/6: the canonical form of a space curve. The first term that is left out is the
    /// change of κτ along the line. It is below e²s⁴/(12 a³), which is 22 nm at 10 km.
    #[inline]
    pub fn short_course(&self, other: &Self, ellipsoid: &Ellipsoid) -> Option<Course> {
        let (there, back) = (self.chord_to(other, ellipsoid), other.chord_to(self, ellipsoid));
        let squared = there.norm_squared();
        let is_short = squared > 0.0 && squared < (SHORT * ellipsoid.major()).powi(2);
        if !is_short || ellipsoid.eccentricity_squared().abs() > MOST_ECCENTRIC {
            return None;
        }
        // The chord dips by half the arc at each end, so this is (κ · chord)².
        let bend = (there.z + back.z).powi(2) / squared;
        let length = squared.sqrt() * (1.0 + bend * (1.0 / 24.0 + bend * (3.0 / 640.0)));
        let [east, north] = self.radii.map(f64::recip);
        let heading = |level: Point| {
            let unit = level * level.norm().recip();
            let (curvature, torsion) =
                (east * unit.x * unit.x + north * unit.y * unit.y, (north - east) * unit.x * unit.y);
            unit - to_the_right(unit) * (curvature * torsion * squared * (1.0 / 6.0))
        };
        // Jacobi's equation, with Gauss's curvature.
        let spread = east * north * squared;
        Some(Course {
            length,
            headings: [heading(there.xy()), -heading(back.xy())],
            reduced_length: length * (1.0 - spread * (1.0 / 6.0)),
            scale: 1.0 - spread / 2.0,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, PI};

    use super::*;

    #[test]
    fn a_short_line_is_karneys_to_30_nanometres() {
        let mut random = fastrand::Rng::with_seed(3);
        for inverse_flattening in [0.0, 293.465, 298.257_222_101, 310.0] {
            let ellipsoid = Ellipsoid::with_inverse_flattening(6_378_137.0, inverse_flattening);
            for round in 0..20_000 {
                let mut spread = |size: f64| size * (2.0 * random.f64() - 1.0);
                let latitude = if round % 10 == 0 { FRAC_PI_2 - spread(2e-3).abs() } else { spread(FRAC_PI_2) };
                let start = Geographic { latitude, longitude: if round % 7 == 0 { PI } else { spread(PI) } };
                let length = if round % 2 == 0 { 9999.0 } else { 10f64.powf(1.0 + spread(3.0)).min(9999.0) };
                let end = ellipsoid.direct(start, spread(PI), length).0;
                let exact = Course::from(ellipsoid.line(start, end));
                let [from, to] = [start, end].map(|place| Spot::new(&ellipsoid, place));
                let short = from.short_course(&to, &ellipsoid).unwrap();
                let sideways = [0, 1].map(|end| (short.headings[end] - exact.headings[end]).norm() * length);
                assert!(
                    (short.length - exact.length).abs().max(sideways[0]).max(sideways[1]) < 3e-8,
                    "{start:?} {end:?}"
                );
                assert!((short.reduced_length - exact.reduced_length).abs() < 1e-7);
                assert!((short.scale - exact.scale).abs() < 1e-10);
            }
        }
    }

    #[test]
    fn a_long_line_and_a_flat_planet_are_left_to_karney() {
        let has_course = |inverse_flattening, length| {
            let (ellipsoid, start) =
                (Ellipsoid::with_inverse_flattening(6.378e6, inverse_flattening), Geographic::default());
            let [from, to] = [start, ellipsoid.moved(start, length, 0.0)].map(|place| Spot::new(&ellipsoid, place));
            from.short_course(&to, &ellipsoid).is_some()
        };
        assert!(has_course(298.0, 9000.0));
        assert!(!has_course(298.0, 11_000.0) && !has_course(100.0, 9000.0) && !has_course(298.0, 0.0));
    }
}
