//! Where the geoid and the ground are at a station that does not say so itself.

use std::sync::Arc;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::earth::{Earth, MEAN_RADIUS, Site, geographic};
use super::{ByStation, Node};
use crate::feedback::{Choice, Diagnostic};
use crate::geodesy::plane::Point;
use crate::geodesy::{GeoidModel, Heights};
use crate::project::{Geoid, Settings};

/// Values at scattered places, and between them the mean of the nearest.
#[derive(Debug)]
pub struct Neighbours(RTree<GeomWithData<[f64; 3], f64>>);

impl Neighbours {
    const COUNTED: usize = 3;

    pub fn new(earth: &Earth, values: impl Iterator<Item = (Point, f64)>) -> Self {
        let known = values.map(|(place, value)| GeomWithData::new(in_space(earth, place), value));
        Self(RTree::bulk_load(known.filter(|one| one.geom().iter().all(|part| part.is_finite())).collect()))
    }

    /// With the weights of Franke and Little, which fall to 0 at the next neighbour. So the value never jumps as a
    /// station moves, and the iteration can settle.
    pub fn at(&self, earth: &Earth, place: Point) -> Option<f64> {
        let point = Some(in_space(earth, place)).filter(|point| point.iter().all(|part| part.is_finite()))?;
        let nearest = self.0.nearest_neighbor_iter_with_distance_2(point).take(Self::COUNTED + 1);
        let nearest = Vec::from_iter(nearest.map(|(known, squared)| (squared.sqrt().max(1e-6), known.data)));
        let reach = nearest.get(Self::COUNTED).map_or(f64::INFINITY, |&(distance, _)| distance);
        let weighted = nearest.iter().map(|&(distance, value)| ((1.0 / distance - 1.0 / reach).powi(2), value));
        let (weights, sum) =
            weighted.fold((0.0, 0.0), |(weights, sum), (weight, value)| (weights + weight, sum + weight * value));
        if weights > 0.0 { Some(sum / weights) } else { nearest.first().map(|&(_, value)| value) }
    }
}

fn in_space(earth: &Earth, place: Point) -> [f64; 3] {
    if earth.crs().is_some() { (geographic(place).normal() * MEAN_RADIUS).into() } else { place.push(0.0).into() }
}

/// For a station with no geoid height of its own.
#[derive(Debug, Clone, Default)]
pub enum GeoidSource {
    #[default]
    None,
    Constant(f64),
    /// With a value near the job, for a station that strays off it during the iteration.
    Model(Arc<GeoidModel>, f64),
    /// The other stations' own.
    Nearest(Arc<Neighbours>),
}

/// The geoid at one station.
#[derive(Debug, Clone, Copy, Default)]
pub struct Level {
    pub geoid_height: f64,
    /// East and north, in radians.
    pub deflection: Point,
}

#[derive(Debug, Clone, Default)]
pub struct Relief {
    pub geoid: GeoidSource,
    /// The place where an estimated tilt leaves the geoid's height as it is.
    pub pivot: Point,
    /// Above the geoid, for stations that have no height.
    pub project_height: Option<f64>,
    /// Whether any height is given. Otherwise adjusted heights count from an arbitrary zero.
    pub has_heights: bool,
}

impl Relief {
    pub fn new(
        settings: &Settings,
        earth: &Earth,
        nodes: &ByStation<Node>,
        notes: &mut Vec<Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let geoid = match (&settings.geoid, earth.crs()) {
            (Some(Geoid::Ellipsoid), _) => GeoidSource::Constant(0.0),
            (Some(Geoid::Height(height)), _) => GeoidSource::Constant(*height),
            (Some(Geoid::Model(grid)), Some(crs)) => {
                let places = Vec::from_iter(nodes.values().filter_map(|node| node.place).map(geographic));
                let (model, said) = GeoidModel::new(Arc::clone(grid), crs, settings.epoch, &places)?;
                notes.extend(said);
                if let Heights::AboveGeoid(part) = crs.heights() {
                    notes.extend(part.mismatch(grid));
                }
                let nearby = places.iter().find_map(|&place| model.height(place)).unwrap_or(0.0);
                GeoidSource::Model(Arc::new(model), nearby)
            }
            (Some(Geoid::Model(_)), None) => {
                return Err(Diagnostic::error(
                    "A geoid model needs a CRS, and this job is in a local plane. Choose one.",
                )
                .advising(Choice::Crs));
            }
            (None, _) => of_other_stations(earth, nodes),
        };
        let placed = || nodes.values().filter(|node| node.place.is_some());
        let with_own = placed().find(|node| node.geoid_height.is_some());
        let pivot = with_own.or(placed().find(|node| node.fixed.0[2])).or(placed().next()).and_then(|node| node.place);
        let has_heights = nodes.values().any(|node| node.height.is_some());
        Ok(Self { geoid, pivot: pivot.unwrap_or_default(), project_height: settings.project_height, has_heights })
    }

    /// Whether a station's level depends on where it is.
    pub fn varies(&self) -> bool {
        matches!(self.geoid, GeoidSource::Model(..) | GeoidSource::Nearest(_))
    }

    /// `None` where nothing gives one.
    pub fn geoid_height(&self, earth: &Earth, node: &Node, place: Option<Point>) -> Option<f64> {
        node.geoid_height.or_else(|| match &self.geoid {
            GeoidSource::None => None,
            GeoidSource::Constant(height) => Some(*height),
            GeoidSource::Model(model, _) => model.height(geographic(place?)),
            GeoidSource::Nearest(others) => others.at(earth, place?),
        })
    }

    /// Off the model, the value near the job.
    pub fn geoid_height_or_near(&self, earth: &Earth, node: &Node, place: Point) -> f64 {
        let nearby = if let GeoidSource::Model(_, nearby) = self.geoid { nearby } else { 0.0 };
        self.geoid_height(earth, node, Some(place)).unwrap_or(nearby)
    }

    pub fn level(&self, earth: &Earth, node: &Node, place: Point) -> Level {
        let deflection = match &self.geoid {
            GeoidSource::Model(model, _) if node.deflection == Point::zeros() => {
                model.deflection(geographic(place)).unwrap_or_default()
            }
            _ => node.deflection,
        };
        Level { geoid_height: self.geoid_height_or_near(earth, node, place), deflection }
    }

    /// How far east and north a site is from the pivot.
    pub fn lever(&self, earth: &Earth, site: Site) -> Point {
        earth.offset(Site { place: self.pivot, height: 0.0 }, site).xy()
    }

    /// Whether the height in its site is a true one.
    pub fn knows_height_of(&self, node: &Node) -> bool {
        node.height.is_some() || (self.has_heights && node.used.0[2])
    }
}

fn of_other_stations(earth: &Earth, nodes: &ByStation<Node>) -> GeoidSource {
    let heights = Vec::from_iter(nodes.values().filter_map(|node| node.geoid_height));
    let placed = Vec::from_iter(nodes.values().filter_map(|node| node.place.zip(node.geoid_height)));
    match (heights.len(), placed.len()) {
        (0, _) => GeoidSource::None,
        (count, 0) => GeoidSource::Constant(heights.iter().sum::<f64>() / count as f64),
        _ => GeoidSource::Nearest(Arc::new(Neighbours::new(earth, placed.into_iter()))),
    }
}
