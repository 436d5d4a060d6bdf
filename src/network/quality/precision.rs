//! Questions put to the factor after the adjustment, at one solve each.

use std::sync::Arc;

use nalgebra::{DMatrix, Matrix2, Vector3};

use super::results::Ellipse;
use crate::lsq::{Covariance, Solver};
use crate::network::model::equation::evaluate;
use crate::network::model::geometry::Geometry;
use crate::network::model::stochastic::sigma;
use crate::network::model::{Extra, ExtraId, Model, Row, State, compile};
use crate::network::solve::Problem;
use crate::network::solve::datum::NetworkDatum;
use crate::project::{Axis, Kind, Observation, Project, StationId};

/// How many of the nearest stations are tried as the other end of a new observation.
const PARTNERS: usize = 10;

#[derive(Debug)]
pub struct Precision {
    pub(in crate::network) model: Arc<Model>,
    pub(in crate::network) datum: Arc<NetworkDatum>,
    pub(in crate::network) state: State,
    pub(in crate::network) solver: Solver,
    /// A priori.
    pub(in crate::network) covariance: Covariance,
    variance_factor: f64,
}

/// A value computed from the adjusted coordinates, in radians or metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    pub kind: Kind,
    pub from: StationId,
    pub value: f64,
    pub sigma: f64,
}

/// An observation that could be added, and what it would do for one station.
#[derive(Debug, Clone)]
pub struct Candidate {
    pub observation: Observation,
    /// The station's ellipse with it. For a station that has only a height, a circle of that sigma.
    pub ellipse: Ellipse,
    /// The share by which it shortens the major axis.
    pub gain: f64,
    /// Whether the same has been observed already.
    pub is_repeat: bool,
}

impl Precision {
    pub(super) fn new(
        problem: &Problem,
        state: State,
        solver: Solver,
        covariance: Covariance,
        variance_factor: f64,
    ) -> Self {
        let (model, datum) = (Arc::clone(&problem.model), Arc::clone(&problem.datum));
        Self { model, datum, state, solver, covariance, variance_factor }
    }

    /// The adjusted coordinates of these stations, and their covariances in square metres, scaled as the sigmas are.
    pub fn covariance_of(&self, stations: &[StationId]) -> (Vec<(StationId, Axis)>, DMatrix<f64>) {
        let coordinates = stations.iter().flat_map(|&station| Axis::ALL.map(|axis| (station, axis)));
        let column = |(station, axis)| self.model.nodes.get(station).filter(|node| !node.is_mark)?.column(axis);
        let (coordinates, columns): (Vec<_>, Vec<_>) = coordinates.filter_map(|one| Some((one, column(one)?))).unzip();
        (coordinates, self.solver.covariance_among(&columns) * self.variance_factor)
    }

    pub fn bare_matrix(&self) -> crate::lsq::BareMatrix {
        self.solver.bare_matrix()
    }

    /// Of the vertical at a station, towards east and north: its own, or the geoid's.
    pub fn deflection(&self, station: StationId) -> Option<crate::geodesy::plane::Point> {
        self.model.nodes.get(station).filter(|node| node.is_horizontal())?;
        Some(Geometry::on_demand(&self.model, &self.state.sites).level(station).deflection)
    }

    /// The computed value of a row, its a priori variance, and its covariance with every unknown.
    fn propagate(&self, row: &Row) -> Option<(f64, f64, Vec<f64>)> {
        let is_known = |station: StationId| {
            self.model.nodes.get(station).is_some_and(|node| row.reach.components().without(node.known()).is_empty())
        };
        if !row.stations().all(is_known) {
            return None;
        }
        let equation = evaluate(&Geometry::on_demand(&self.model, &self.state.sites), &self.state.extras, row);
        let terms = self.model.terms(row, &equation.derivatives);
        let mut gradient = vec![0.0; self.model.unknowns()];
        terms.iter().for_each(|&(column, derivative)| gradient[column] = derivative);
        let spread = self.solver.covariance_times(gradient);
        let variance: f64 = terms.iter().map(|&(column, derivative)| derivative * spread[column]).sum();
        variance.is_finite().then(|| (equation.computed, variance.max(0.0), spread))
    }

    /// The distances, the bearing, both azimuths, the height difference and the slope distance of any two stations, where they apply.
    pub fn measure(&self, first: StationId, second: StationId) -> Vec<Estimate> {
        let estimate = |(kind, [from, to]): (Kind, [StationId; 2])| {
            let (value, variance, _) = self.propagate(&Row::new(kind, &self.model.earth, from, Some(to)))?;
            Some(Estimate { kind, from, value, sigma: (variance * self.variance_factor).sqrt() })
        };
        let (there, back) = ([first, second], [second, first]);
        let (crs, relief) = (self.model.earth.crs(), &self.model.relief);
        let applies = |(kind, _): &(Kind, _)| match kind {
            Kind::GridDistance | Kind::GridBearing => crs.is_some_and(|crs| crs.is_projected()),
            Kind::GroundDistance => crs.is_some() && (relief.has_heights || relief.project_height.is_some()),
            _ => true,
        };
        let wanted = [
            (Kind::GridDistance, there),
            (Kind::GroundDistance, there),
            (Kind::Distance, there),
            (Kind::GridBearing, there),
            (Kind::Azimuth, there),
            (Kind::Azimuth, back),
            (Kind::HeightDifference, there),
            (Kind::Slope, there),
        ];
        wanted.into_iter().filter(applies).filter_map(estimate).collect()
    }

    /// The observations that would shrink a station's ellipse, the best first. Each is a rank-one update.
    pub fn strengthen(&self, project: &Project, station: StationId) -> Vec<Candidate> {
        let Some(node) = self.model.nodes.get(station) else { return Vec::new() };
        let is_horizontal = node.columns[..2].iter().any(Option::is_some);
        let covariance_with = |axis| {
            let mut unit = vec![0.0; self.model.unknowns()];
            node.column(axis).into_iter().for_each(|column| unit[column] = 1.0);
            self.model.at_station(station, &self.solver.covariance_times(unit))
        };
        let covariance = nalgebra::Matrix3::from_columns(&Axis::ALL.map(covariance_with));
        let ellipse_less = |reduction: nalgebra::Matrix3<f64>| {
            let after = (covariance - reduction) * self.variance_factor;
            Ellipse::of(if is_horizontal {
                after.fixed_view::<2, 2>(0, 0).into()
            } else {
                Matrix2::identity() * after[(2, 2)]
            })
        };
        let before = ellipse_less(nalgebra::Matrix3::zeros()).major;
        let rate = |observation: Observation| {
            let row = self.row_for(project, &observation)?;
            let (_, variance, spread) = self.propagate(&row)?;
            let sigma = sigma(&Geometry::on_demand(&self.model, &self.state.sites), project, &row, &observation);
            let pull: Vector3<f64> = self.model.at_station(station, &spread);
            let ellipse = ellipse_less(pull * pull.transpose() / (sigma * sigma + variance));
            let is_repeat =
                self.model.used_rows().any(|old| (old.kind, old.from, old.to) == (row.kind, row.from, row.to));
            Some(Candidate { observation, ellipse, gain: 1.0 - ellipse.major / before, is_repeat })
        };
        let proposals = self.proposals(project, station, is_horizontal);
        let mut candidates: Vec<Candidate> =
            proposals.into_iter().filter_map(rate).filter(|one| one.gain > 1e-4).collect();
        candidates.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        candidates
    }

    /// Observations between `station` and its neighbours, like those that the project has already.
    fn proposals(&self, project: &Project, station: StationId, is_horizontal: bool) -> Vec<Observation> {
        let axis = if is_horizontal { Axis::East } else { Axis::Up };
        let Some(part) = self.datum.parts.iter().find(|part| part.coordinates.contains(&(station, axis))) else {
            return Vec::new();
        };
        // An observation that changed the datum defect would not be a mere update.
        let mut partners = part.stations();
        if part.defect() == 0 {
            partners.extend(self.model.nodes.ids().filter(|&other| self.model.nodes[other].fixed.has(axis)));
        }
        let distance = |other: &StationId| {
            self.model.earth.offset(self.state.sites[station], self.state.sites[*other]).xy().norm()
        };
        partners.sort_by(|a, b| distance(a).total_cmp(&distance(b)).then(a.cmp(b)));
        partners.dedup();
        let mut proposals = Vec::new();
        for partner in partners
            .into_iter()
            .filter(|&partner| partner != station && !self.model.nodes[partner].is_mark)
            .take(PARTNERS)
        {
            let mut propose = |kind, from, to| {
                proposals.push(project.planned(kind, from, to));
            };
            if !is_horizontal {
                propose(Kind::HeightDifference, partner, station);
                continue;
            }
            if !part.missing.scale {
                propose(Kind::Distance, partner, station);
            }
            propose(Kind::Direction, partner, station);
            propose(Kind::Direction, station, partner);
        }
        proposals
    }

    /// `None` for a direction with no set to join, which would tell nothing.
    fn row_for(&self, project: &Project, observation: &Observation) -> Option<Row> {
        let mut row = Row::new(observation.kind, &self.model.earth, observation.from, observation.to);
        let index = |extra: Extra| self.model.extras.iter().position(|other| *other == extra).map(ExtraId::from_slot);
        row.extras = compile::extras_of(observation, false, project).map(|extra| extra.and_then(index));
        compile::raise_into_space(&mut row, &self.model.nodes, &self.model.earth);
        (row.kind != Kind::Direction || row.orientation().is_some()).then_some(row)
    }
}
