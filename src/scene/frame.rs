use crate::geodesy::plane::{Point, bearing};
use crate::geodesy::{Chart, Crs, Geographic};
use crate::network::Coordinates;
use crate::project::{Position, Project};

/// The plane that the map is drawn in: the project's grid, or for a geographic CRS a local projection.
#[derive(Debug, Clone, Default)]
pub enum MapFrame {
    #[default]
    Plane,
    Projected(Crs),
    Local(Chart),
}

impl MapFrame {
    pub fn of(project: &Project) -> Self {
        let is_geographic = |position: Position| Coordinates::of(position, None).geographic;
        let places = || project.stations().rows().filter_map(|station| is_geographic(station.position?));
        let wgs84 = || crate::geodesy::Ellipsoid::new(6_378_137.0, 1.0 / 298.257_223_563);
        // On a whole degree, so that the map stays put while stations are edited.
        let centre = || {
            let mean = Geographic::with_normal(places().map(Geographic::normal).sum());
            let [latitude, longitude] =
                [mean.latitude, mean.longitude].map(|angle| angle.to_degrees().round().to_radians());
            [Geographic { latitude, longitude }]
        };
        match &project.settings().crs {
            Some(crs) if crs.is_projected() => Self::Projected(crs.clone()),
            Some(crs) => Self::Local(Chart::around(crs.ellipsoid(), centre())),
            // Such a project cannot be adjusted until it has a CRS, but it can be looked at.
            None if places().next().is_some() => Self::Local(Chart::around(&wgs84(), centre())),
            None => Self::Plane,
        }
    }

    pub fn map_from_coordinates(&self, coordinates: &Coordinates) -> Option<Point> {
        match self {
            Self::Local(chart) => coordinates.geographic.map(|place| chart.forward(place)),
            _ => coordinates.grid,
        }
    }

    pub fn map_from_position(&self, position: Position) -> Option<Point> {
        let crs = match (self, position) {
            (Self::Projected(crs), Position::Geographic { .. }) => Some(crs),
            _ => None,
        };
        self.map_from_coordinates(&Coordinates::of(position, crs))
    }

    pub fn place_from_map(&self, point: Point) -> Option<Geographic> {
        match self {
            Self::Plane => None,
            Self::Projected(crs) => crs.inverse(point),
            Self::Local(chart) => Some(chart.inverse(point)),
        }
    }

    pub fn position_from_map(&self, point: Point) -> Position {
        match self {
            Self::Local(chart) => chart.inverse(point).into(),
            _ => Position::Grid { east: point.x, north: point.y },
        }
    }

    /// The bearing of true north on the map.
    pub fn north(&self, place: Option<Geographic>) -> f64 {
        let along = |place: Geographic| {
            let [south, north] = [-1e-6, 1e-6].map(|step| Geographic { latitude: place.latitude + step, ..place });
            match self {
                Self::Plane => None,
                Self::Projected(crs) => Some(crs.forward(north)? - crs.forward(south)?),
                Self::Local(chart) => Some(chart.forward(north) - chart.forward(south)),
            }
        };
        place.and_then(along).map_or(0.0, bearing)
    }
}
