use nalgebra::{Matrix3, Vector2, Vector3};

use super::sphere::ConformalSphere;
use super::{Ellipsoid, Geographic};

/// A conformal plane about any centre: the stereographic projection of the sphere of conformal latitudes.
/// It has no seam at the antimeridian or a pole. Its scale is 1 at the centre and 1.0001 at 130 km.
#[derive(Debug, Clone)]
pub struct Chart {
    sphere: ConformalSphere,
    diameter: f64,
    horizon: Matrix3<f64>,
}

impl Chart {
    /// About the mean of `places`.
    pub fn around(ellipsoid: &Ellipsoid, places: impl IntoIterator<Item = Geographic>) -> Self {
        let centre = Geographic::with_normal(places.into_iter().map(Geographic::normal).sum());
        let sphere = ConformalSphere::about_equator(ellipsoid);
        // The limit of cos φ / cos χ at a pole is approached well enough just short of it.
        let near = centre.latitude.clamp(-1.57, 1.57);
        let radius = ellipsoid.radii(near)[0] * near.cos()
            / sphere.forward(Geographic { latitude: near, ..centre }).latitude.cos();
        Self { diameter: 2.0 * radius, horizon: sphere.forward(centre).horizon(), sphere }
    }

    pub fn forward(&self, place: Geographic) -> Vector2<f64> {
        let local = self.horizon.tr_mul(&self.sphere.forward(place).normal());
        local.xy() * (self.diameter / (1.0 + local.z).max(1e-9))
    }

    pub fn inverse(&self, point: Vector2<f64>) -> Geographic {
        let half = point / self.diameter;
        let local = Vector3::new(2.0 * half.x, 2.0 * half.y, 1.0 - half.norm_squared());
        self.sphere.inverse(Geographic::with_normal(self.horizon * local))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_lines_keep_their_length_across_the_antimeridian_and_at_a_pole() {
        let ellipsoid = Ellipsoid::new(6_378_137.0, 1.0 / 298.0);
        for latitude in [-0.3, 0.9, std::f64::consts::FRAC_PI_2] {
            let centre = Geographic { latitude, longitude: std::f64::consts::PI };
            let ends = [ellipsoid.moved(centre, -700.0, -300.0), ellipsoid.moved(centre, 700.0, 300.0)];
            let chart = Chart::around(&ellipsoid, ends);
            let [from, to] = ends.map(|end| chart.forward(end));
            assert!(((to - from).norm() - ellipsoid.line(ends[0], ends[1]).length).abs() < 1e-3);
            assert!(ellipsoid.line(chart.inverse(to), ends[1]).length < 1e-7);
        }
    }
}
