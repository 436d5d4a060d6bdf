use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};
use nalgebra::{Matrix3, Vector3};

/// Geodetic latitude, and longitude east of Greenwich, in radians.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Geographic {
    pub latitude: f64,
    pub longitude: f64,
}

impl Geographic {
    /// The unit vectors east, north and up, as columns in geocentric axes.
    pub fn horizon(self) -> Matrix3<f64> {
        let ((sin_lat, cos_lat), (sin_lon, cos_lon)) = (self.latitude.sin_cos(), self.longitude.sin_cos());
        Matrix3::from_columns(&[
            Vector3::new(-sin_lon, cos_lon, 0.0),
            Vector3::new(-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
            Vector3::new(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
        ])
    }

    pub fn normal(self) -> Vector3<f64> {
        self.horizon().column(2).into()
    }

    /// The place whose normal points along `normal`, which may have any length.
    pub fn with_normal(normal: Vector3<f64>) -> Self {
        Self { latitude: normal.z.atan2(normal.xy().norm()), longitude: normal.y.atan2(normal.x) }
    }
}

/// The shortest line between two places. Both azimuths point forward, from the first to the second.
#[derive(Debug, Clone, Copy, Default)]
pub struct GeodesicLine {
    pub length: f64,
    pub azimuths: [f64; 2],
    /// How far the end moves sideways when the line turns by one radian at its start.
    pub reduced_length: f64,
    /// M₁₂ and M₂₁: how two lines that are parallel at one end have spread at the other.
    pub scales: [f64; 2],
}

impl GeodesicLine {
    pub fn reversed(self) -> Self {
        let turned = |azimuth: f64| azimuth - std::f64::consts::PI.copysign(azimuth);
        Self {
            azimuths: [turned(self.azimuths[1]), turned(self.azimuths[0])],
            scales: [self.scales[1], self.scales[0]],
            ..self
        }
    }
}

#[derive(Debug, Clone)]
pub struct Ellipsoid {
    geodesic: Geodesic,
    major: f64,
    eccentricity_squared: f64,
}

impl Ellipsoid {
    pub fn new(major: f64, flattening: f64) -> Self {
        Self {
            geodesic: Geodesic::new(major, flattening),
            major,
            eccentricity_squared: flattening * (2.0 - flattening),
        }
    }

    /// 0 stands for a sphere.
    pub fn with_inverse_flattening(major: f64, inverse: f64) -> Self {
        Self::new(major, if inverse == 0.0 { 0.0 } else { 1.0 / inverse })
    }

    pub fn major(&self) -> f64 {
        self.major
    }

    /// Whether both axes agree to a millimetre.
    pub fn is_like(&self, other: &Self) -> bool {
        self.differs_from([other.major, other.minor()]) < 1e-3
    }

    pub fn minor(&self) -> f64 {
        self.major * (1.0 - self.eccentricity_squared).sqrt()
    }

    /// The larger difference from these two half axes.
    pub fn differs_from(&self, [major, minor]: [f64; 2]) -> f64 {
        (self.major - major).abs().max((self.minor() - minor).abs())
    }

    /// Whether it is GRS 80 or WGS 84, as in every datum that comes from satellites.
    pub fn is_modern(&self) -> bool {
        self.differs_from([6_378_137.0, 6_356_752.314]) < 0.01
    }

    /// The radius of curvature along an azimuth, by Euler's theorem.
    pub fn radius_towards(&self, latitude: f64, azimuth: f64) -> f64 {
        let ([prime_vertical, meridian], (sin, cos)) = (self.radii(latitude), azimuth.sin_cos());
        1.0 / (sin * sin / prime_vertical + cos * cos / meridian)
    }

    /// R / (R + h), with Gauss's mean radius: a length on the ellipsoid over the same at the height h above it.
    pub fn elevation_factor(&self, latitude: f64, height: f64) -> f64 {
        let [prime_vertical, meridian] = self.radii(latitude);
        let radius = (prime_vertical * meridian).sqrt();
        radius / (radius + height)
    }

    /// The end of a geodesic, and its azimuth there, still forward.
    pub fn direct(&self, from: Geographic, azimuth: f64, length: f64) -> (Geographic, f64) {
        let (latitude, longitude, azimuth): (f64, f64, f64) =
            self.geodesic.direct(from.latitude.to_degrees(), from.longitude.to_degrees(), azimuth.to_degrees(), length);
        (Geographic { latitude: latitude.to_radians(), longitude: longitude.to_radians() }, azimuth.to_radians())
    }

    /// Along the meridian from the equator; negative in the south.
    pub fn meridian_distance(&self, latitude: f64) -> f64 {
        self.line(Geographic::default(), Geographic { latitude, longitude: 0.0 }).length.copysign(latitude)
    }

    pub fn eccentricity(&self) -> f64 {
        self.eccentricity_squared.sqrt()
    }

    pub fn eccentricity_squared(&self) -> f64 {
        self.eccentricity_squared
    }

    /// The radii of curvature towards east (the prime vertical) and towards north (the meridian).
    pub fn radii(&self, latitude: f64) -> [f64; 2] {
        self.radii_by_sine(latitude.sin().powi(2))
    }

    /// From the square of the latitude's sine.
    pub(super) fn radii_by_sine(&self, squared: f64) -> [f64; 2] {
        let w_squared = 1.0 - self.eccentricity_squared * squared;
        let prime_vertical = self.major / w_squared.sqrt();
        [prime_vertical, prime_vertical * (1.0 - self.eccentricity_squared) / w_squared]
    }

    pub fn geocentric(&self, place: Geographic, height: f64) -> Vector3<f64> {
        super::Spot::new(self, place).geocentric(self, height)
    }

    /// The place and height of a geocentric point. Each round gains a factor of 150 anywhere near the surface.
    pub fn geodetic(&self, point: Vector3<f64>) -> (Geographic, f64) {
        let mut place = Geographic::with_normal(point);
        for _ in 0..8 {
            let offset = self.eccentricity_squared * self.radii(place.latitude)[0] * place.latitude.sin();
            place = Geographic::with_normal(point + Vector3::z() * offset);
        }
        (place, (point - self.geocentric(place, 0.0)).dot(&place.normal()))
    }

    /// The place a small step east and north on the surface. It turns the normal, and so crosses a pole safely.
    pub fn moved(&self, place: Geographic, east: f64, north: f64) -> Geographic {
        if east == 0.0 && north == 0.0 {
            return place;
        }
        let [prime_vertical, meridian] = self.radii(place.latitude);
        Geographic::with_normal(place.horizon() * Vector3::new(east / prime_vertical, north / meridian, 1.0))
    }

    /// Karney's algorithm, good to about 15 nm for any two places.
    pub fn line(&self, from: Geographic, to: Geographic) -> GeodesicLine {
        let [lat1, lon1, lat2, lon2] = [from.latitude, from.longitude, to.latitude, to.longitude].map(f64::to_degrees);
        let (length, start, end, reduced_length, forward, backward, _arc): (f64, f64, f64, f64, f64, f64, f64) =
            self.geodesic.inverse(lat1, lon1, lat2, lon2);
        GeodesicLine {
            length,
            azimuths: [start, end].map(f64::to_radians),
            reduced_length,
            scales: [forward, backward],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quadrant_of_grs80() {
        let grs80 = Ellipsoid::new(6_378_137.0, 1.0 / 298.257_222_101);
        let pole = Geographic { latitude: std::f64::consts::FRAC_PI_2, longitude: 0.0 };
        // The defining report gives Q = 10 001 965.7293 m and b = 6 356 752.3141 m.
        assert!((grs80.line(Geographic::default(), pole).length - 10_001_965.729_3).abs() < 2e-4);
        assert!((grs80.geocentric(pole, 0.0).z - 6_356_752.314_1).abs() < 1e-4);
    }

    #[test]
    fn geocentric_coordinates_make_the_round_trip() {
        let ellipsoid = Ellipsoid::new(6_378_137.0, 1.0 / 298.0);
        for latitude in [-1.57, -0.7, 0.0, 0.3, 1.2] {
            let (place, height) =
                ellipsoid.geodetic(ellipsoid.geocentric(Geographic { latitude, longitude: 3.0 }, 8000.0));
            assert!((place.latitude - latitude).abs() < 1e-14 && (height - 8000.0).abs() < 1e-8);
        }
    }
}
