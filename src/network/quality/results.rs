//! The result of an adjustment. Metres and radians, unless a type says otherwise.

use std::sync::Arc;

use nalgebra::{Matrix2, Vector3};

use super::observations::ObservationResults;
use super::precision::Precision;
use super::{Factors, GroundGrid, Unchecked, VectorResult};
use crate::feedback::Diagnostic;
use crate::geodesy::plane::{Point, bearing, heading, to_the_right};
use crate::lsq::statistics::ellipse_factor;
use crate::network::model::earth::{Coordinates, MEAN_RADIUS};
use crate::project::{Axis, Components, Estimator, Family, InstrumentId, ObservationId, StationId};
use crate::units::Angle;

/// A standard error ellipse.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Ellipse {
    pub major: f64,
    pub minor: f64,
    /// Of the major axis, from 0 to 180°, clockwise from true north (in a plane, from its north).
    pub azimuth: Angle,
}

impl Ellipse {
    /// The major and the minor half axis.
    pub fn axes_of(covariance: Matrix2<f64>) -> [f64; 2] {
        let (east, north, both) = (covariance[(0, 0)], covariance[(1, 1)], covariance[(0, 1)]);
        let (mean, spread) = ((east + north) / 2.0, (((north - east) / 2.0).powi(2) + both * both).sqrt());
        [mean + spread, mean - spread].map(|variance| variance.max(0.0).sqrt())
    }

    /// From the covariance of east and north.
    pub fn of(covariance: Matrix2<f64>) -> Self {
        let (east, north, both) = (covariance[(0, 0)], covariance[(1, 1)], covariance[(0, 1)]);
        let [major, minor] = Self::axes_of(covariance);
        let doubled = Angle::from_radians((2.0 * both).atan2(north - east)).in_circle();
        Self { major, minor, azimuth: Angle::from_arc_seconds(doubled.arc_seconds() / 2.0 % 648_000.0) }
    }
}

#[derive(Debug, Clone, Default)]
pub struct StationResult {
    pub coordinates: Coordinates,
    pub height: Option<f64>,
    pub factors: Factors,
    /// The coordinates that were estimated. Any other is as it was given.
    pub adjusted: Components,
    /// East, north and up: zero where fixed, and absent where the coordinate took no part.
    pub sigmas: [Option<f64>; 3],
    pub ellipse: Option<Ellipse>,
    /// The covariances of east and of north with the height.
    pub with_height: Point,
    /// East, north and up from the coordinates that were given; zero where none were.
    pub shift: Vector3<f64>,
}

impl Ellipse {
    /// Of east and north.
    pub fn covariance(&self) -> Matrix2<f64> {
        let along = heading(self.azimuth.radians());
        let [major, minor] = [along * self.major, to_the_right(along) * self.minor];
        major * major.transpose() + minor * minor.transpose()
    }
}

impl StationResult {
    pub fn ellipsoidal_height(&self) -> Option<f64> {
        Some(self.height? + self.factors.geoid_height?)
    }

    /// The shift of each coordinate that was both given and adjusted.
    pub fn shifts(&self, given: Components) -> [Option<f64>; 3] {
        Axis::ALL.map(|axis| given.and(self.adjusted).has(axis).then(|| self.shift[axis as usize]))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Weighted,
    Held,
    /// By the user, or by a free network.
    Off,
    /// Switched off by this adjustment.
    Snooped,
}

/// What the other observations can say about this one.
#[derive(Debug, Clone, Copy)]
pub struct Check {
    /// The residual over its a priori standard deviation.
    pub w: f64,
    /// What the outlier test looks at. It differs from `w` only in a correlated group.
    pub statistic: f64,
    /// The likely size of a blunder: by how much the observed value is too large.
    pub blunder: f64,
    pub is_outlier: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct ObservationResult {
    pub usage: Usage,
    /// Adjusted minus observed.
    pub residual: f64,
    /// A priori, after any variance component.
    pub sigma: f64,
    pub redundancy: f64,
    /// The share of its weight that a robust estimate left it.
    pub weight_share: f64,
    pub check: Option<Check>,
    /// The minimal detectable bias, and the largest shift of a coordinate that this would cause.
    pub detectable: Option<(f64, f64)>,
    /// The horizontal length of its sight, where both ends have a position.
    pub sight: Option<f64>,
}

impl ObservationResult {
    pub fn is_used(self) -> bool {
        matches!(self.usage, Usage::Weighted | Usage::Held)
    }

    pub fn is_outlier(self) -> bool {
        self.check.is_some_and(|check| check.is_outlier)
    }
}

/// The precision of one end of an observed line against the other.
#[derive(Debug, Clone, Copy)]
pub struct LineResult {
    pub ends: [StationId; 2],
    /// On the ellipsoid, or in the local plane.
    pub length: f64,
    pub sigma_length: f64,
    pub ellipse: Ellipse,
    /// From the first end to the second, on the grid or in the local plane.
    pub on_grid: Option<Point>,
    /// Level, at the mean height of its ends. Only on an ellipsoid, and where some height is known.
    pub ground_length: Option<f64>,
}

impl LineResult {
    pub fn grid_length(&self) -> Option<f64> {
        self.on_grid.map(|along| along.norm())
    }

    pub fn grid_bearing(&self) -> Option<Angle> {
        self.on_grid.map(|along| Angle::from_radians(bearing(along)).in_circle())
    }

    /// Grid over ground.
    pub fn combined_factor(&self) -> Option<f64> {
        Some(self.grid_length()? / self.ground_length?)
    }
}

/// The difference of height along an observed line.
#[derive(Debug, Clone, Copy)]
pub struct RiseResult {
    pub ends: [StationId; 2],
    pub rise: f64,
    pub sigma: f64,
}

#[derive(Debug, Clone)]
pub struct Parameter {
    pub name: &'static str,
    pub group: String,
    /// In `unit`, as is `sigma`.
    pub value: f64,
    pub sigma: f64,
    pub unit: &'static str,
}

/// The figures of the observations of one kind and instrument.
#[derive(Debug, Clone)]
pub struct GroupResult {
    pub family: Family,
    pub instrument: Option<InstrumentId>,
    pub count: usize,
    pub redundancy: f64,
    pub sum_of_squares: f64,
    /// What the variance components multiplied the group's sigmas by.
    pub sigma_scale: Option<f64>,
}

impl GroupResult {
    pub fn variance_factor(&self) -> Option<f64> {
        (self.redundancy > 1e-3).then(|| self.sum_of_squares.max(0.0) / self.redundancy)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct GlobalTest {
    pub variance_factor: f64,
    pub bounds: [f64; 2],
}

impl GlobalTest {
    pub fn passed(&self) -> bool {
        (self.bounds[0]..=self.bounds[1]).contains(&self.variance_factor)
    }

    pub fn verdict(&self) -> &'static str {
        match (self.passed(), self.variance_factor > 1.0) {
            (true, _) => "passed",
            (false, true) => "failed: the residuals are larger than the sigmas allow",
            (false, false) => "failed: the residuals are smaller than the sigmas suggest",
        }
    }
}

/// Those of a converged adjustment. Sigmas and ellipses are already scaled.
#[derive(Debug, Clone)]
pub struct Figures {
    pub estimator: Estimator,
    pub iterations: u32,
    pub observations_used: usize,
    pub unknowns: usize,
    pub datum_defect: usize,
    pub degrees_of_freedom: usize,
    pub sum_of_squares: f64,
    /// Absent without redundancy, and in a design.
    pub global_test: Option<GlobalTest>,
    /// Whether the variance factor scales the precisions.
    pub is_a_posteriori: bool,
    /// The size of w above which an observation is an outlier.
    pub outlier_limit: f64,
    /// By slot. Use [`Self::station`].
    pub(super) stations: Vec<Option<StationResult>>,
    pub(super) observations: ObservationResults,
    /// The checked observations in use, the most suspect first; at most a few hundred.
    pub worst: Vec<ObservationId>,
    pub outliers: usize,
    /// The station with the longest ellipse; in a levelling network, the one with the largest sigma.
    pub weakest: Option<StationId>,
    /// Whether positions took part, and whether heights did.
    pub dimensions: [bool; 2],
    /// Whether some station has a height above a geoid and another above the ellipsoid.
    pub has_geoid: bool,
    /// Both in the order of their ends.
    pub lines: Vec<LineResult>,
    pub rises: Vec<RiseResult>,
    /// If the project asks for them. The error says why there are none.
    pub ground: Option<Result<GroundGrid, Diagnostic>>,
    pub parameters: Vec<Parameter>,
    pub groups: Vec<GroupResult>,
    pub vectors: Vec<VectorResult>,
    pub unchecked: Unchecked,
    /// The number of observations to which a robust estimate leaves less than half their weight.
    pub outweighed: usize,
    pub precision: Arc<Precision>,
}

impl Figures {
    pub fn station(&self, id: StationId) -> Option<&StationResult> {
        self.stations.get(id.slot())?.as_ref()
    }

    /// Absent for one that is planned, or that is off and joins stations without coordinates.
    pub fn observation(&self, id: ObservationId) -> Option<ObservationResult> {
        self.observations.get(id)
    }

    pub fn stations(&self) -> impl Iterator<Item = (StationId, &StationResult)> {
        self.stations
            .iter()
            .enumerate()
            .filter_map(|(slot, result)| Some((StationId::from_slot(slot), result.as_ref()?)))
    }

    pub fn observations(&self) -> impl Iterator<Item = (ObservationId, ObservationResult)> {
        (0..self.observations.slots()).map(ObservationId::from_slot).filter_map(|id| Some((id, self.observation(id)?)))
    }

    pub fn ground_grid(&self) -> Option<&GroundGrid> {
        self.ground.as_ref()?.as_ref().ok()
    }

    /// Its ground coordinates, if the project has such.
    pub fn on_ground(&self, station: &StationResult) -> Option<Point> {
        Some(self.ground_grid()?.of_grid(station.coordinates.grid?))
    }

    pub fn sigma_zero(&self) -> Option<f64> {
        self.global_test.map(|test| test.variance_factor.sqrt())
    }

    /// East, north and up from where an earlier result had each station.
    pub fn shifts_since<'a>(&'a self, before: &'a Self) -> impl Iterator<Item = (StationId, Vector3<f64>)> {
        self.stations().filter_map(|(id, new)| {
            let old = before.station(id)?;
            let on_grid = old.coordinates.grid.zip(new.coordinates.grid).map(|(old, new)| new - old);
            let places = old.coordinates.geographic.zip(new.coordinates.geographic);
            let on_earth =
                places.map(|(old, new)| old.horizon().tr_mul(&(new.normal() - old.normal())).xy() * MEAN_RADIUS);
            let rise = old.height.zip(new.height).map_or(0.0, |(old, new)| new - old);
            Some((id, on_grid.or(on_earth).unwrap_or_default().push(rise)))
        })
    }

    pub fn count_of(&self, usage: Usage) -> usize {
        self.observations.count_of(usage)
    }

    /// The vector that an observation is a component of.
    pub fn vector(&self, id: ObservationId) -> Option<&VectorResult> {
        // Its components nearly always follow each other.
        let after = self.vectors.partition_point(|vector| vector.components[0] <= id);
        let nearby = &self.vectors[after.saturating_sub(1)..self.vectors.len().min(after + 1)];
        nearby.iter().find(|vector| vector.components.contains(&id))
    }

    /// Whether the residuals are beyond all chance, and beyond any carelessness about sigmas.
    pub fn is_grossly_off(&self) -> bool {
        const GROSS_SIGMA_ZERO: f64 = 5.0;
        self.sigma_zero().is_some_and(|sigma| sigma > GROSS_SIGMA_ZERO)
    }

    /// σ₀ and the degrees of freedom, where so few have shrunk the precisions. With three degrees, one sound job in
    /// seven has a σ₀ below a half.
    pub fn shrinkage(&self) -> Option<(f64, usize)> {
        const FEW_DEGREES: usize = 10;
        const SHRUNK: f64 = 0.75;
        let is_thin = self.is_a_posteriori && self.degrees_of_freedom < FEW_DEGREES;
        self.sigma_zero().filter(|&sigma| is_thin && sigma < SHRUNK).map(|sigma| (sigma, self.degrees_of_freedom))
    }

    /// Pope's tau for a given w.
    pub fn tau(&self, w: f64) -> Option<f64> {
        self.sigma_zero().filter(|&sigma| sigma > 0.0 && self.degrees_of_freedom > 1).map(|sigma| w / sigma)
    }

    /// What turns a standard ellipse into one of this confidence.
    pub fn ellipse_factor(&self, confidence: Option<f64>) -> f64 {
        confidence.map_or(1.0, |level| ellipse_factor(level, self.is_a_posteriori.then_some(self.degrees_of_freedom)))
    }
}

/// What changed from one solution to the next.
#[derive(Debug, Clone, Copy)]
pub struct Difference {
    pub sigma_zero: [Option<f64>; 2],
    pub outliers: [usize; 2],
    pub largest_shift: Option<(StationId, f64)>,
}

impl Difference {
    pub fn between(before: &Figures, after: &Figures) -> Self {
        let shifts = after.shifts_since(before).map(|(station, shift)| (station, shift.norm()));
        Self {
            sigma_zero: [before, after].map(Figures::sigma_zero),
            outliers: [before.outliers, after.outliers],
            largest_shift: shifts.max_by(|a, b| a.1.total_cmp(&b.1)),
        }
    }
}
