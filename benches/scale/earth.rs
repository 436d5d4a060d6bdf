//! The earth under a network on a national grid.

use geographiclib_rs::{Geodesic, InverseGeodesic};
use heliotrop::unstable::*;
use nalgebra::Vector3;

/// Gauss's mean radius at 48°, which is near enough for the heights' share of a length.
const RADIUS: f64 = 6_380_300.0;

pub struct Earth {
    pub crs: Crs,
    geodesic: Geodesic,
}

fn geoid_height(latitude: f64, longitude: f64) -> f64 {
    48.0 + (3.0 * latitude).sin() + (2.0 * longitude).cos()
}

/// As a `.gtx` file with a node every minute, from 47° N and 7° E.
pub fn geoid_file() -> Vec<u8> {
    const NODES: i32 = 301;
    let ([south, west], step) = ([47.0, 7.0], 1.0 / 60.0);
    let mut bytes = Vec::from_iter([south, west, step, step].into_iter().flat_map(f64::to_be_bytes));
    bytes.extend([NODES; 2].into_iter().flat_map(i32::to_be_bytes));
    for (row, column) in (0..NODES * NODES).map(|node| (f64::from(node / NODES), f64::from(node % NODES))) {
        bytes.extend((geoid_height(south + row * step, west + column * step) as f32).to_be_bytes());
    }
    bytes
}

impl Earth {
    pub fn new() -> Self {
        Self { crs: Crs::new("EPSG:25832").unwrap(), geodesic: Geodesic::wgs84() }
    }

    /// From a place near the origin to one on the grid.
    pub fn in_hills(place: Vector3<f64>) -> Vector3<f64> {
        let height = 500.0 + 200.0 * (place.x / 3000.0).sin() * (place.y / 4000.0).cos();
        Vector3::new(place.x + 520_000.0, place.y + 5_300_000.0, height)
    }

    /// The azimuth and the ground distance.
    pub fn sight(&self, ends: [Vector3<f64>; 2]) -> (f64, f64) {
        let places = ends.map(|end| self.crs.inverse(end.xy()).unwrap());
        let [from, to] = places.map(|place| [place.latitude.to_degrees(), place.longitude.to_degrees()]);
        let (length, azimuth, _, _): (f64, f64, f64, f64) = self.geodesic.inverse(from[0], from[1], to[0], to[1]);
        let height = (ends[0].z + ends[1].z) / 2.0 + geoid_height(from[0], from[1]);
        (azimuth.to_radians(), length * (1.0 + height / RADIUS))
    }
}
