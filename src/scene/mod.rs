//! The map as plain shapes. A [`Scene`] is built once for a project and its result; [`draw`] turns the part of it
//! that is in view into shapes in pixels, which any front can paint.

mod build;
mod draw;
mod frame;
mod graticule;
mod labels;
mod legend;
mod overview;
mod shapes;
mod style;
mod viewport;

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};

pub use draw::{Exaggeration, MOST_LINKS, Request, arrow, draw, ellipse_outline};
pub use frame::MapFrame;
pub use overview::MOST_IN_DETAIL;
pub use shapes::{Colour, Shape};
pub use style::{Colouring, Layers, Palette};
pub use viewport::Viewport;

use crate::geodesy::plane::Point;
use crate::network::Ellipse;
use crate::project::{ObservationId, StationId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symbol {
    /// It has no position, and is only put somewhere near its neighbours.
    Schematic,
    New,
    /// A datum point, or one that is fixed in some coordinates but not in position.
    Control,
    Fixed,
}

#[derive(Debug, Clone)]
pub struct Marker {
    pub id: StationId,
    pub name: std::sync::Arc<str>,
    pub at: Point,
    pub symbol: Symbol,
    /// The bearing of true north on the map.
    pub north: f64,
    pub ellipse: Option<Ellipse>,
    pub sigma_height: Option<f64>,
    /// East and north from the starting position.
    pub shift: Point,
    /// East and north, where the check of the control is shown.
    pub misfit: Option<Point>,
    /// Marked by the verdict.
    pub is_at_fault: bool,
    /// Indices into [`Scene::links`].
    pub links: Vec<u32>,
}

/// What the observations from one end of a line have come to.
#[derive(Debug, Clone, Copy, Default)]
pub struct Half {
    pub used: u16,
    pub planned: u16,
    pub off: u16,
    /// The test statistic of largest size.
    pub w: Option<f32>,
    /// The least of those that are weighted.
    pub redundancy: Option<f32>,
    pub is_outlier: bool,
}

#[derive(Debug, Clone)]
pub struct Link {
    /// Indices into [`Scene::markers`].
    pub ends: [usize; 2],
    pub halves: [Half; 2],
    pub relative: Option<Ellipse>,
    /// Its part of [`Scene::observed`].
    observations: std::ops::Range<usize>,
}

/// What lies under the pointer.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Picked {
    Station(StationId),
    /// Those made from the nearer end of a line, or else from the other.
    Observations(Vec<ObservationId>),
}

#[derive(Debug, Default)]
pub struct Scene {
    pub frame: MapFrame,
    pub markers: Vec<Marker>,
    pub links: Vec<Link>,
    /// The markers of each triangle, and the class of its misclosure; the worst last.
    triangles: Vec<([usize; 3], usize)>,
    /// What turns a standard ellipse into one of the project's confidence.
    pub confidence_factor: f64,
    pub outlier_limit: Option<f64>,
    /// The corners of all markers.
    pub bounds: Option<[Point; 2]>,
    /// The marker of each station slot.
    marker_of: Vec<Option<u32>>,
    /// Each observation along a link, with the end that it was made from.
    observed: Vec<(ObservationId, u8)>,
    marker_index: RTree<GeomWithData<[f64; 2], u32>>,
    link_index: RTree<GeomWithData<Line<[f64; 2]>, u32>>,
    overview: overview::Overview,
}

fn envelope([low, high]: [Point; 2]) -> AABB<[f64; 2]> {
    AABB::from_corners(low.into(), high.into())
}

pub fn bounds_of(points: impl IntoIterator<Item = Point>) -> Option<[Point; 2]> {
    points.into_iter().map(|point| [point; 2]).reduce(|all, one| [all[0].inf(&one[0]), all[1].sup(&one[1])])
}

impl Scene {
    pub fn marker(&self, id: StationId) -> Option<&Marker> {
        Some(&self.markers[(*self.marker_of.get(id.slot())?)? as usize])
    }

    pub fn markers_in(&self, corners: [Point; 2]) -> impl Iterator<Item = &Marker> {
        self.marker_index.locate_in_envelope(envelope(corners)).map(|found| &self.markers[found.data as usize])
    }

    fn links_in(&self, corners: [Point; 2]) -> impl Iterator<Item = &Link> {
        self.link_index.locate_in_envelope_intersecting(envelope(corners)).map(|found| &self.links[found.data as usize])
    }

    pub fn station_near(&self, at: Point, within: f64) -> Option<StationId> {
        let marker = &self.markers[self.marker_index.nearest_neighbor(at.into())?.data as usize];
        ((marker.at - at).norm() <= within).then_some(marker.id)
    }

    pub fn pick(&self, at: Point, within: f64) -> Option<Picked> {
        self.station_near(at, within).map(Picked::Station).or_else(|| {
            let found = self.link_index.nearest_neighbor(at.into())?;
            let link = &self.links[found.data as usize];
            let [first, second] = link.ends.map(|end| (self.markers[end].at - at).norm());
            let along = &self.observed[link.observations.clone()];
            let nearer = Some(u8::from(second < first)).filter(|&end| along.iter().any(|&(_, from)| from == end));
            let observations = along.iter().filter(|&&(_, from)| nearer.is_none_or(|end| end == from));
            let is_close = (Point::from(found.geom().nearest_point(&at.into())) - at).norm() <= within * 0.6;
            is_close.then(|| Picked::Observations(observations.map(|&(id, _)| id).collect()))
        })
    }
}
