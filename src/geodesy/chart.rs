use nalgebra::{Matrix3, Vector2, Vector3};

use super::{Ellipsoid, Geographic};

/// A conformal plane about any centre: the stereographic projection of the sphere of conformal latitudes.
/// It has no seam at the antimeridian or a pole. Its scale is 1 at the centre and 1.0001 at 130 km.
#[derive(Debug, Clone)]
pub struct Chart {
    eccentricity: f64,
    diameter: f64,
    horizon: Matrix3<f64>,
}

impl Chart {
    /// About the mean of `places`.
    pub fn around(ellipsoid: &Ellipsoid, places: impl IntoIterator<Item = Geographic>) -> Self {
        let centre = Geographic::with_normal(places.into_iter().map(Geographic::normal).sum());
        let eccentricity = ellipsoid.eccentricity();
        let latitude = conformal_latitude(centre.latitude, eccentricity);
        // The limit of cos φ / cos χ at a pole is approached well enough just short of it.
        let near = centre.latitude.clamp(-1.57, 1.57);
        let radius = ellipsoid.radii(near)[0] * near.cos() / conformal_latitude(near, eccentricity).cos();
        Self { eccentricity, diameter: 2.0 * radius, horizon: Geographic { latitude, ..centre }.horizon() }
    }

    pub fn forward(&self, place: Geographic) -> Vector2<f64> {
        let on_sphere = Geographic { latitude: conformal_latitude(place.latitude, self.eccentricity), ..place };
        let local = self.horizon.tr_mul(&on_sphere.normal());
        local.xy() * (self.diameter / (1.0 + local.z).max(1e-9))
    }

    pub fn inverse(&self, point: Vector2<f64>) -> Geographic {
        let half = point / self.diameter;
        let local = Vector3::new(2.0 * half.x, 2.0 * half.y, 1.0 - half.norm_squared());
        let on_sphere = Geographic::with_normal(self.horizon * local);
        let mut latitude = on_sphere.latitude;
        for _ in 0..8 {
            latitude += on_sphere.latitude - conformal_latitude(latitude, self.eccentricity);
        }
        Geographic { latitude, ..on_sphere }
    }
}

fn conformal_latitude(latitude: f64, eccentricity: f64) -> f64 {
    let sinh = (eccentricity * (eccentricity * latitude.sin()).atanh()).sinh();
    (latitude.sin() * sinh.hypot(1.0) - sinh).atan2(latitude.cos())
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
