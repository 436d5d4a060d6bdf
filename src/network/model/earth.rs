//! The surface that a network is adjusted on.

use nalgebra::Vector3;

use crate::geodesy::plane::{Point, bearing};
use crate::geodesy::{Chart, Crs, Geographic, Spot};
use crate::project::Position;

/// For curvature and refraction where the exact radius does not matter.
pub const MEAN_RADIUS: f64 = 6_371_000.0;

/// Where a station is: east and north in a plane, or longitude and latitude on an ellipsoid.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Site {
    pub place: Point,
    /// Above the geoid.
    pub height: f64,
}

pub fn geographic(place: Point) -> Geographic {
    Geographic { longitude: place.x, latitude: place.y }
}

pub fn place_of(place: Geographic) -> Point {
    Point::new(place.longitude, place.latitude)
}

/// A position in every form that the project's CRS gives.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Coordinates {
    pub grid: Option<Point>,
    pub geographic: Option<Geographic>,
}

impl Coordinates {
    /// Whatever can be worked out of `position`.
    pub fn of(position: Position, crs: Option<&Crs>) -> Self {
        match position {
            Position::Grid { east, north } => {
                let grid = Point::new(east, north);
                Self { grid: Some(grid), geographic: crs.and_then(|crs| crs.inverse(grid)) }
            }
            Position::Geographic { latitude, longitude } => {
                let place = Geographic { latitude: latitude.radians(), longitude: longitude.radians() };
                Self { grid: crs.and_then(|crs| crs.forward(place)), geographic: Some(place) }
            }
        }
    }

    /// In grid form where there is one.
    pub fn position(&self) -> Option<Position> {
        self.grid.map(|grid| Position::Grid { east: grid.x, north: grid.y }).or(self.geographic.map(Position::from))
    }
}

#[derive(Debug, Clone)]
pub enum Earth {
    /// Cartesian. With `curved`, zenith angles allow for the curve of the earth.
    Plane {
        curved: bool,
    },
    Ellipsoid(Crs),
}

impl Earth {
    pub fn crs(&self) -> Option<&Crs> {
        match self {
            Self::Plane { .. } => None,
            Self::Ellipsoid(crs) => Some(crs),
        }
    }

    /// The error completes a sentence that starts with the station's name.
    pub fn place(&self, position: Position) -> Result<Point, &'static str> {
        let coordinates = Coordinates::of(position, self.crs());
        match self {
            Self::Plane { .. } => coordinates.grid.ok_or(
                "has a latitude and longitude, but the project has no CRS, and so no ellipsoid. \
                 Choose one, such as EPSG:4326",
            ),
            Self::Ellipsoid(crs) => coordinates.geographic.map(place_of).ok_or(match crs.is_projected() {
                true => "lies outside the area of the projection. Check its coordinates, their order and the CRS",
                false => "has grid coordinates, but the CRS is geographic. Choose the projected CRS that they are in",
            }),
        }
    }

    pub fn coordinates(&self, place: Point) -> Coordinates {
        match self {
            Self::Plane { .. } => Coordinates { grid: Some(place), geographic: None },
            Self::Ellipsoid(crs) => {
                Coordinates { grid: crs.forward(geographic(place)), geographic: Some(geographic(place)) }
            }
        }
    }

    /// After a correction east, north and up, in metres.
    pub fn moved(&self, site: Site, step: Vector3<f64>) -> Site {
        let place = match self {
            Self::Plane { .. } => site.place + step.xy(),
            Self::Ellipsoid(crs) => place_of(crs.ellipsoid().moved(geographic(site.place), step.x, step.y)),
        };
        Site { place, height: site.height + step.z }
    }

    /// East, north and up from `from` to a site nearby.
    pub fn offset(&self, from: Site, to: Site) -> Vector3<f64> {
        let level = match self {
            Self::Plane { .. } => to.place - from.place,
            Self::Ellipsoid(crs) => {
                let [from, to] = [from, to].map(|site| Spot::new(crs.ellipsoid(), geographic(site.place)));
                from.offset_to(&to)
            }
        };
        level.push(to.height - from.height)
    }

    pub fn flatten(&self, around: impl IntoIterator<Item = Point>) -> Flattening {
        Flattening(self.crs().map(|crs| Chart::around(crs.ellipsoid(), around.into_iter().map(geographic))))
    }
}

/// Takes places to a plane and back, for the steps that need only the shape of the network.
pub struct Flattening(Option<Chart>);

impl Flattening {
    pub fn forward(&self, place: Point) -> Point {
        self.0.as_ref().map_or(place, |chart| chart.forward(geographic(place)))
    }

    pub fn inverse(&self, point: Point) -> Point {
        self.0.as_ref().map_or(point, |chart| place_of(chart.inverse(point)))
    }

    /// The bearing of true north in the plane.
    pub fn north(&self, place: Point) -> f64 {
        if self.0.is_none() {
            0.0
        } else {
            bearing(self.forward(place + Point::new(0.0, 1e-7)) - self.forward(place - Point::new(0.0, 1e-7)))
        }
    }
}
