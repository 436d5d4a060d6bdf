//! From an adjusted network to its [`Figures`]: precisions, tests and reliability.

use std::sync::Arc;

use nalgebra::Matrix2;
use rayon::prelude::*;

use super::adjusted::Adjusted;
use super::observations::{ObservationResults, RowFigures, sights, usage};
use super::precision::Precision;
use super::results::*;
use super::{Factors, GroundGrid, Unchecked, effect, vectors};
use crate::geodesy::plane::Point;
use crate::lsq::statistics::{detectable_shift, level_of_each, variance_factor_bounds};
use crate::network::model::earth::{Coordinates, Site};
use crate::network::model::geometry::Geometry;
use crate::network::model::{ByStation, Extra, Heights, InstrumentError, Model, Node};
use crate::network::solve::{Problem, groups};
use crate::project::{Axis, Components, Estimator, Scaling, Station, StationId};
use crate::units::Angle;

/// The caller checks its progress afterwards: a cancelled job leaves them incomplete.
pub fn figures(adjusted: Adjusted) -> Figures {
    let problem = &adjusted.problem;
    let settings = problem.project.settings();
    let (freedom, sum_of_squares) = (adjusted.degrees_of_freedom(), adjusted.sum_of_squares().max(0.0));
    let bounds =
        variance_factor_bounds(settings.significance, freedom).filter(|_| settings.estimator != Estimator::Design);
    let global_test = bounds.map(|bounds| GlobalTest { variance_factor: sum_of_squares / freedom as f64, bounds });
    let is_scaled = |test: &GlobalTest| match settings.scaling {
        Scaling::APosteriori => true,
        Scaling::APriori => false,
        Scaling::IfTestFails => test.variance_factor > test.bounds[1],
    };
    let scaling = global_test.filter(is_scaled).map(|test| test.variance_factor);
    let weighted_residuals = adjusted.fit.solver.weights().times(&adjusted.fit.residuals);
    let (variance_factor, model) = (scaling.unwrap_or(1.0), &*problem.model);
    let reckoner = Reckoner { problem, model, adjusted: &adjusted, variance_factor };
    let geometry = Geometry::of_all_lines(model, &adjusted.fit.state.sites);
    let of_rows = || {
        let usages =
            model.rows.iter().zip(adjusted.fit.solver.weights().sigmas()).map(|(row, &sigma)| usage(row, sigma));
        let by_row = (usages.collect(), effect::influences(&adjusted), sights(&geometry));
        (by_row, reckoner.groups(&weighted_residuals), Unchecked::of(&adjusted))
    };
    let of_stations = || {
        let stations = reckoner.stations(&geometry);
        (reckoner.lines(&geometry, &stations), reckoner.rises(), stations)
    };
    let (((usages, influences, sights), groups, unchecked), (lines, rises, stations)) =
        rayon::join(of_rows, of_stations);
    let (parameters, outweighed) = (reckoner.parameters(), adjusted.weighting.lowered().len());
    let vectors = vectors::vectors(model, &adjusted.fit.state, &adjusted.fit.residuals);
    let (outlier_limit, level) = (adjusted.outlier_limit(), level_of_each(settings.significance, adjusted.tests()));

    let Adjusted { problem, fit, covariance, reliability, weighting } = adjusted;
    let (model, settings) = (&*problem.model, problem.project.settings());
    let by_row = RowFigures {
        usages,
        residuals: fit.residuals,
        weighted_residuals,
        sigmas: weighting.nominal,
        weight_shares: weighting.robust,
        reliability,
        influences,
        sights,
        outlier_limit,
        detectable_shift: detectable_shift(level, settings.power),
        is_tested: settings.estimator != Estimator::Design,
    };
    let observations = ObservationResults::new(&model.rows, problem.project.observations().slots(), by_row);
    let (worst, outliers) = observations.ranked();
    let has_geoid = |result: &StationResult| result.factors.geoid_height.is_some_and(|height| height != 0.0);
    Figures {
        estimator: settings.estimator,
        iterations: fit.iterations,
        observations_used: observations.count_of(Usage::Weighted) + observations.count_of(Usage::Held),
        // A row that no observation stands behind takes an unknown away.
        unknowns: model.unknowns() - model.rows.iter().rev().take_while(|row| row.source.is_none()).count(),
        datum_defect: problem.datum.defect(),
        degrees_of_freedom: freedom,
        sum_of_squares,
        global_test,
        is_a_posteriori: scaling.is_some(),
        outlier_limit,
        worst,
        weakest: weakest(&stations),
        dimensions: [Axis::East, Axis::Up].map(|axis| model.nodes.values().any(|node| node.used.has(axis))),
        outliers,
        has_geoid: stations.iter().flatten().any(has_geoid),
        ground: GroundGrid::new(&problem.project, |id| stations.get(id.slot())?.as_ref()),
        stations,
        observations,
        lines,
        rises,
        parameters,
        groups,
        vectors,
        unchecked,
        outweighed,
        precision: Arc::new(Precision::new(&problem, fit.state, fit.solver, covariance, variance_factor)),
    }
}

/// A unit, and how many of it make one of the unknown.
const PPM: (&str, f64) = ("ppm", 1e6);

fn unit_of(error: InstrumentError) -> (&'static str, f64) {
    match error {
        InstrumentError::Scale => PPM,
        InstrumentError::Offset => ("m", 1.0),
        InstrumentError::Refraction => ("", 1.0),
        InstrumentError::Collimation | InstrumentError::Index | InstrumentError::Tilt => {
            ("arcsec", Angle::from_radians(1.0).arc_seconds())
        }
    }
}

fn weakest(stations: &[Option<StationResult>]) -> Option<StationId> {
    let largest = |size: fn(&StationResult) -> Option<f64>| {
        let sizes = stations
            .iter()
            .enumerate()
            .filter_map(|(slot, result)| Some((slot, size(result.as_ref()?).filter(|&size| size > 0.0)?)));
        sizes.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(slot, _)| StationId::from_slot(slot))
    };
    largest(|station| Some(station.ellipse?.major)).or_else(|| largest(|station| station.sigmas[2]))
}

struct Reckoner<'a> {
    problem: &'a Problem,
    model: &'a Model,
    adjusted: &'a Adjusted,
    /// What scales the precisions.
    variance_factor: f64,
}

impl Reckoner<'_> {
    fn sites(&self) -> &ByStation<Site> {
        &self.adjusted.fit.state.sites
    }

    /// The covariance of two stations' east and north, if they share an observation.
    fn block(&self, first: &Node, second: &Node) -> Option<Matrix2<f64>> {
        let mut block = Matrix2::zeros();
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            if let (Some(row), Some(column)) = (first.columns[i], second.columns[j]) {
                block[(i, j)] = self.adjusted.covariance.get(row as usize, column as usize)? * self.variance_factor;
            }
        }
        Some(block)
    }

    /// Of one coordinate of each. 0 where one is fixed, and `None` where no observation joins them.
    fn covariance(&self, nodes: [&Node; 2], axes: [Axis; 2]) -> Option<f64> {
        let Some((row, column)) = nodes[0].column(axes[0]).zip(nodes[1].column(axes[1])) else { return Some(0.0) };
        Some(self.adjusted.covariance.get(row, column)? * self.variance_factor)
    }

    fn rises(&self) -> Vec<RiseResult> {
        let rise = |&ends: &[StationId; 2]| {
            let [start, end] = ends.map(|end| Some(&self.model.nodes[end]).filter(|node| node.known().has(Axis::Up)));
            let (start, end, of) = (start?, end?, |nodes| self.covariance(nodes, [Axis::Up; 2]));
            let variance = of([start, start])? + of([end, end])? - 2.0 * of([start, end])?;
            Some(RiseResult {
                ends,
                rise: self.sites()[ends[1]].height - self.sites()[ends[0]].height,
                sigma: variance.max(0.0).sqrt(),
            })
        };
        let has_heights = self.model.nodes.values().any(|node| node.used.has(Axis::Up));
        self.model.lines.ends.par_iter().with_min_len(2048).filter(|_| has_heights).filter_map(rise).collect()
    }

    fn sigma(&self, unknown: usize) -> f64 {
        (self.adjusted.covariance.variance(unknown) * self.variance_factor).sqrt()
    }

    fn stations(&self, geometry: &Geometry) -> Vec<Option<StationResult>> {
        let tilt = self.model.geoid_tilt().map(|both| both.map(|extra| self.adjusted.fit.state.extras[extra.slot()]));
        let tilt = tilt.map(Point::from).unwrap_or_default();
        let mut stations = vec![None; self.model.nodes.slots()];
        self.problem.project.stations().iter().for_each(|(id, station)| stations[id.slot()] = Some(station));
        let result = |(slot, station): (usize, &Option<&Station>)| {
            let id = StationId::from_slot(slot);
            station.map(|station| self.station(id, station, Factors::of(geometry, id, tilt)))
        };
        stations.par_iter().enumerate().with_min_len(512).map(result).collect()
    }

    fn station(&self, id: StationId, station: &Station, factors: Factors) -> StationResult {
        let (node, site) = (&self.model.nodes[id], self.sites()[id]);
        if node.is_mark {
            return StationResult::default();
        }
        let adjusted = Components(node.columns.map(|column| column.is_some()));
        let given = |position| Coordinates::of(position, self.model.earth.crs());
        let takes_part = node.known();
        StationResult {
            coordinates: match adjusted.any_horizontal() {
                true => self.model.earth.coordinates(site.place),
                false => station.position.map(given).unwrap_or_default(),
            },
            height: if adjusted.has(Axis::Up) { Some(site.height) } else { station.height },
            factors,
            adjusted: adjusted.without(node.fixed),
            sigmas: Axis::ALL
                .map(|axis| takes_part.has(axis).then(|| node.column(axis).map_or(0.0, |at| self.sigma(at)))),
            ellipse: self.block(node, node).filter(|_| takes_part.any_horizontal()).map(Ellipse::of),
            with_height: Point::from(
                [Axis::East, Axis::North].map(|axis| self.covariance([node, node], [axis, Axis::Up]).unwrap_or(0.0)),
            ),
            shift: self.model.earth.offset(node.given_or(site), site),
        }
    }

    fn lines(&self, geometry: &Geometry, stations: &[Option<StationResult>]) -> Vec<LineResult> {
        let result = |station: StationId| stations[station.slot()].as_ref();
        let grid = |station| result(station)?.coordinates.grid;
        let own: Vec<_> =
            self.model.nodes.as_slice().par_iter().with_min_len(512).map(|node| self.block(node, node)).collect();
        let own = ByStation::from(own);
        let line = |&[from, to]: &[StationId; 2]| {
            self.problem.progress.check().ok()?;
            let (start, end) = (&self.model.nodes[from], &self.model.nodes[to]);
            if [start, end].iter().any(|node| !node.is_horizontal() || node.is_mark) {
                return None;
            }
            let length = geometry.length(from, to);
            let (leaving, turn) = (-length.from.xy(), length.turn_of_north());
            let cross = self.block(start, end)? * turn.transpose();
            let covariance = own[from]? + turn * own[to]? * turn.transpose() - cross - cross.transpose();
            (length.value > 0.0).then(|| LineResult {
                ends: [from, to],
                length: length.value,
                sigma_length: leaving.dot(&(covariance * leaving)).max(0.0).sqrt(),
                ellipse: Ellipse::of(covariance),
                on_grid: grid(to).zip(grid(from)).map(|(to, from)| to - from),
                ground_length: result(from)
                    .and_then(|result| result.factors.elevation)
                    .map(|_| geometry.raised(length, [from, to], Heights::default()).value),
            })
        };
        self.model.lines.ends.par_iter().with_min_len(512).filter_map(line).collect()
    }

    fn parameters(&self) -> Vec<Parameter> {
        let parameter = |(index, extra): (usize, &Extra)| {
            let (name, group, (unit, per_si)) = match *extra {
                Extra::Orientation { .. } => return None,
                Extra::GeoidTilt(axis) => {
                    (if axis == Axis::East { "tilt_east" } else { "tilt_north" }, "geoid".into(), PPM)
                }
                Extra::Instrument(instrument, error) => {
                    (error.name(), self.problem.project.instruments().get(instrument)?.name.clone(), unit_of(error))
                }
            };
            Some(Parameter {
                name,
                group,
                value: self.adjusted.fit.state.extras[index] * per_si,
                sigma: self.sigma(self.model.coordinates + index) * per_si,
                unit,
            })
        };
        self.model.extras.iter().enumerate().filter_map(parameter).collect()
    }

    fn groups(&self, weighted_residuals: &[f64]) -> Vec<GroupResult> {
        let adjusted = self.adjusted;
        let result = |(key, rows): (_, Vec<usize>)| GroupResult {
            sigma_scale: adjusted.weighting.sigma_scales.get(&key).copied(),
            family: key.0,
            instrument: key.1,
            count: rows.len(),
            redundancy: rows.iter().map(|&row| adjusted.reliability[row].redundancy).sum(),
            sum_of_squares: rows.iter().map(|&row| weighted_residuals[row] * adjusted.fit.residuals[row]).sum(),
        };
        groups(self.problem, adjusted.fit.solver.weights().sigmas()).into_iter().map(result).collect()
    }
}
