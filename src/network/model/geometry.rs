//! The geometry of a sight, with its derivatives by the corrections east, north and up at both ends.

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::earth::{Earth, Site, geographic};
use super::{ByStation, Heights, Model, Node};
use crate::geodesy::plane::{Point, bearing, heading, to_the_right};
use crate::geodesy::{Ellipsoid, GeodesicLine, Geographic};
use crate::project::StationId;

/// A quantity of a line, and its gradients at the two ends.
#[derive(Debug, Clone, Copy, Default)]
pub struct Partial {
    pub value: f64,
    pub from: Vector3<f64>,
    pub to: Vector3<f64>,
}

/// The straight line from an instrument to a target, in some axes, and its Jacobians at the two ends.
pub struct Chord {
    pub vector: Vector3<f64>,
    from: Matrix3<f64>,
    to: Matrix3<f64>,
}

impl Chord {
    /// A function of the vector, given its value and its gradient.
    pub fn partial(&self, value: f64, gradient: Vector3<f64>) -> Partial {
        Partial { value, from: self.from.tr_mul(&gradient), to: self.to.tr_mul(&gradient) }
    }

    pub fn component(&self, axis: usize) -> Partial {
        self.partial(self.vector[axis], Vector3::ith(axis, 1.0))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Frame {
    /// East, north and up along the plumb line at the instrument.
    Plumb,
    /// The same along the normal of the ellipsoid.
    Normal,
    Geocentric,
}

pub struct Geometry<'a> {
    pub model: &'a Model,
    pub sites: &'a ByStation<Site>,
    /// One inverse problem a line, shared by all its observations.
    geodesics: Vec<Option<GeodesicLine>>,
}

impl<'a> Geometry<'a> {
    /// For a few lines, which are solved when asked for.
    pub fn on_demand(model: &'a Model, sites: &'a ByStation<Site>) -> Self {
        Self { model, sites, geodesics: Vec::new() }
    }

    pub fn of_all_lines(model: &'a Model, sites: &'a ByStation<Site>) -> Self {
        let mut geometry = Self::on_demand(model, sites);
        if let Some(crs) = model.earth.crs() {
            let solve = |&[from, to]: &[StationId; 2]| {
                let nodes = [&model.nodes[from], &model.nodes[to]];
                let is_needed =
                    nodes.iter().all(|node| node.is_horizontal()) && !nodes.iter().all(|node| node.in_space);
                is_needed.then(|| geometry.geodesic(crs.ellipsoid(), from, to))
            };
            geometry.geodesics = model.lines.ends.par_iter().with_min_len(256).map(solve).collect();
        }
        geometry
    }

    fn geodesic(&self, ellipsoid: &Ellipsoid, from: StationId, to: StationId) -> GeodesicLine {
        match self.model.lines.find(from, to).and_then(|line| *self.geodesics.get(line)?) {
            Some(line) if from < to => line,
            Some(line) => line.reversed(),
            None => ellipsoid.line(geographic(self.sites[from].place), geographic(self.sites[to].place)),
        }
    }

    /// The horizontal length: on an ellipsoid, that of the geodesic.
    pub fn length(&self, from: StationId, to: StationId) -> Partial {
        let (value, start, end) = match &self.model.earth {
            Earth::Plane { .. } => {
                let along = self.sites[to].place - self.sites[from].place;
                let length = along.norm();
                (length, along / length, along / length)
            }
            Earth::Ellipsoid(crs) => {
                let line = self.geodesic(crs.ellipsoid(), from, to);
                (line.length, heading(line.azimuths[0]), heading(line.azimuths[1]))
            }
        };
        Partial { value, from: -start.push(0.0), to: end.push(0.0) }
    }

    /// The azimuth without regard to heights: on an ellipsoid, that of the geodesic.
    pub fn azimuth(&self, from: StationId, to: StationId) -> Partial {
        let Earth::Ellipsoid(crs) = &self.model.earth else {
            let along = self.sites[to].place - self.sites[from].place;
            let gradient = (to_the_right(along) / along.norm_squared()).push(0.0);
            return Partial { value: bearing(along), from: -gradient, to: gradient };
        };
        let (line, latitude) = (self.geodesic(crs.ellipsoid(), from, to), self.sites[from].place.y);
        let [start, end] = line.azimuths.map(|azimuth| to_the_right(heading(azimuth)).push(0.0) / line.reduced_length);
        let meridian_turns = Vector3::x() * latitude.tan() / crs.ellipsoid().radii(latitude)[0];
        let laplace = self.model.nodes[from].deflection.x * latitude.tan();
        Partial { value: line.azimuths[0] + laplace, from: meridian_turns - start * line.scales[0], to: end }
    }

    pub fn chord(&self, from: StationId, to: StationId, heights: Heights, frame: Frame) -> Chord {
        let heights = [heights.instrument, heights.target];
        let (nodes, sites) = ([&self.model.nodes[from], &self.model.nodes[to]], [self.sites[from], self.sites[to]]);
        let Earth::Ellipsoid(crs) = &self.model.earth else {
            let up = |end: usize| sites[end].height + nodes[end].geoid_height + heights[end];
            let [east, north] = if frame == Frame::Plumb { nodes[0].deflection.into() } else { [0.0; 2] };
            let tilt = Matrix3::new(1.0, 0.0, -east, 0.0, 1.0, -north, east, north, 1.0);
            return Chord {
                vector: tilt * (sites[1].place - sites[0].place).push(up(1) - up(0)),
                from: -tilt,
                to: tilt,
            };
        };
        let [start, end] = [0, 1].map(|end| End::new(crs.ellipsoid(), nodes[end], sites[end], heights[end]));
        let horizon = match frame {
            Frame::Geocentric => {
                return Chord { vector: end.point - start.point, from: -start.jacobian, to: end.jacobian };
            }
            Frame::Plumb => start.plumb,
            Frame::Normal => geographic(sites[0].place),
        };
        let axes = horizon.horizon().transpose();
        let vector = axes * (end.point - start.point);
        // The horizon turns as the instrument moves.
        let [prime_vertical, meridian] = start.radii;
        let about_pole = Vector3::new(0.0, horizon.latitude.cos(), horizon.latitude.sin());
        let turns =
            [about_pole / (prime_vertical * sites[0].place.y.cos()), -Vector3::x() / meridian, Vector3::zeros()];
        let turning = Matrix3::from_columns(&turns.map(|turn| vector.cross(&turn)));
        Chord { vector, from: turning - axes * start.jacobian, to: axes * end.jacobian }
    }
}

/// An instrument or a target, in geocentric axes.
struct End {
    point: Vector3<f64>,
    jacobian: Matrix3<f64>,
    /// The astronomic latitude and longitude.
    plumb: Geographic,
    radii: [f64; 2],
}

impl End {
    fn new(ellipsoid: &Ellipsoid, node: &Node, site: Site, above_mark: f64) -> Self {
        let place = geographic(site.place);
        let (horizon, radii) = (place.horizon(), ellipsoid.radii(place.latitude));
        let up = horizon * Vector3::new(node.deflection.x, node.deflection.y, 1.0);
        let height = site.height + node.geoid_height;
        // The unknowns are metres on the ellipsoid, and a step is longer above it.
        let stretch = radii.map(|radius| 1.0 + (height + above_mark) / radius);
        Self {
            point: ellipsoid.geocentric(place, height) + up * above_mark,
            jacobian: horizon * Matrix3::from_diagonal(&Vector3::new(stretch[0], stretch[1], 1.0)),
            plumb: if node.deflection == Point::zeros() { place } else { Geographic::with_normal(up) },
            radii,
        }
    }
}
