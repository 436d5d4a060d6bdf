//! Geodesy on a sphere: Gauss's conformal one, Soldner's coordinates, and triangles.

use nalgebra::{Matrix3, Vector3};

use super::plane::{Point, bearing, heading};
use super::{Ellipsoid, Geographic};

/// Gauss's first conformal sphere (Werke IX, p. 107). Longitudes and one latitude stay as they are, and the radius is
/// that of the prime vertical there.
#[derive(Debug, Clone)]
pub struct ConformalSphere {
    eccentricity: f64,
    /// What is added to the isometric latitude.
    offset: f64,
    pub radius: f64,
}

impl ConformalSphere {
    pub fn new(ellipsoid: &Ellipsoid, latitude: f64) -> Self {
        let eccentricity = ellipsoid.eccentricity();
        Self {
            eccentricity,
            offset: eccentricity * (eccentricity * latitude.sin()).atanh(),
            radius: ellipsoid.radii(latitude)[0],
        }
    }

    /// The sphere of conformal latitudes, which keeps the equator.
    pub fn about_equator(ellipsoid: &Ellipsoid) -> Self {
        Self::new(ellipsoid, 0.0)
    }

    pub fn forward(&self, place: Geographic) -> Geographic {
        let (sin, cos) = place.latitude.sin_cos();
        let sinh = (self.eccentricity * (self.eccentricity * sin).atanh() - self.offset).sinh();
        Geographic { latitude: (sin * sinh.hypot(1.0) - sinh).atan2(cos), ..place }
    }

    /// Each round gains a factor of 150.
    pub fn inverse(&self, on_sphere: Geographic) -> Geographic {
        (0..8).fold(on_sphere, |place, _| Geographic {
            latitude: place.latitude + on_sphere.latitude - self.forward(place).latitude,
            ..place
        })
    }
}

/// Soldner's coordinates on a sphere: north along the origin's meridian, and east along a great circle across it.
/// All is exact.
#[derive(Debug, Clone, Copy)]
pub struct Soldner {
    pub radius: f64,
}

impl Soldner {
    /// The grid's east, north and up at a point, as columns in those of the origin.
    fn axes(self, point: Point) -> Matrix3<f64> {
        let ((sin_east, cos_east), (sin_north, cos_north)) =
            ((point.x / self.radius).sin_cos(), (point.y / self.radius).sin_cos());
        let foot = Vector3::new(0.0, sin_north, cos_north);
        Matrix3::from_columns(&[
            Vector3::x() * cos_east - foot * sin_east,
            Vector3::new(0.0, cos_north, -sin_north),
            Vector3::x() * sin_east + foot * cos_east,
        ])
    }

    /// The end of a line, and its bearing there, still forward.
    pub fn step(self, from: Point, towards: f64, length: f64) -> (Point, f64) {
        let (axes, (sin, cos)) = (self.axes(from), (length / self.radius).sin_cos());
        let up = axes * (heading(towards) * sin).push(cos);
        let end = Point::new(up.x.atan2(up.yz().norm()), up.y.atan2(up.z)) * self.radius;
        (end, bearing(self.axes(end).tr_mul(&(axes * (heading(towards) * cos).push(-sin))).xy()))
    }

    /// The bearing and the distance of a point from the origin.
    pub fn polar(self, point: Point) -> (f64, f64) {
        let up: Vector3<f64> = self.axes(point).column(2).into();
        (bearing(up.xy()), up.xy().norm().atan2(up.z) * self.radius)
    }

    /// Its latitude and longitude on the sphere, and the true azimuth of grid north there.
    pub fn position(self, origin: Geographic, point: Point) -> (Geographic, f64) {
        let axes = origin.horizon() * self.axes(point);
        let place = Geographic::with_normal(axes.column(2).into());
        (place, bearing(place.horizon().tr_mul(&axes.column(1)).xy()))
    }
}

/// The angle opposite the first side of a plane triangle, by the half-angle formula. With the sine as `of`, and the
/// sides in radians, that of a spherical one.
pub fn opposite_angle([a, b, c]: [f64; 3], of: fn(f64) -> f64) -> f64 {
    let half = (a + b + c) / 2.0;
    2.0 * (of(half - b) * of(half - c) / (of(half) * of(half - a))).sqrt().atan()
}
