//! A triangulation's independent conditions, and Gauss's solution of them by correlates (Supplementum, 1826).

use foldhash::{HashMap, HashSet};
use nalgebra::{DMatrix, DVector};

use super::Figure;
use super::figures::{Condition, Triangulation};
use super::graph::Graph;
use super::linear::{Linear, product};
use super::survey::Survey;
use crate::feedback::{Cancelled, Progress};
use crate::network::model::equation::evaluate;
use crate::network::model::geometry::Geometry;
use crate::network::model::{ExtraId, Reach, Row};
use crate::network::quality::{Adjusted, figures};
use crate::project::{Observation, ObservationId, Project, Settings, Station, StationId};
use crate::units::{Angle, Measure, wrap};

/// The conditions are dense, so only a triangulation of up to this many directions and angles is solved by them.
pub const MOST_ANGLES: usize = 2000;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts {
    /// Among the angles and sets of one station.
    pub station: usize,
    pub angle: usize,
    /// With those for the scale and position of a ring.
    pub side: usize,
}

/// The corrections to the directions and angles alone, in radians.
#[derive(Debug, Clone)]
pub struct CrossCheck {
    pub sum_of_squares: f64,
    /// By correlates, and by coordinates.
    pub corrections: Vec<(ObservationId, [f64; 2])>,
}

impl CrossCheck {
    pub fn largest_difference(&self) -> f64 {
        self.corrections.iter().map(|(_, [first, second])| (first - second).abs()).fold(0.0, f64::max)
    }
}

/// The directions and angles, without those of stations that they do not tie to the rest.
pub fn core_rows(survey: &Survey) -> Vec<usize> {
    let mut rows: Vec<usize> = survey.angular_rows().collect();
    // A long spur goes one station a round; what is left of it only keeps the cross-check from running.
    for _ in 0..20 {
        let sights = || rows.iter().flat_map(|&row| survey.model.rows[row].lines());
        let (lines, seen) = (Graph::new(sights()), HashSet::<StationId>::from_iter(sights().map(|[_, to]| to)));
        let is_tied = |station| lines.neighbours(station).len() >= if seen.contains(&station) { 2 } else { 3 };
        let before = rows.len();
        rows.retain(|&row| survey.model.rows[row].stations().all(is_tied));
        if rows.len() == before {
            break;
        }
    }
    rows.sort_unstable();
    rows
}

/// Right for a figure that its angles make rigid.
pub fn counted(survey: &Survey, triangulation: &Triangulation, core: &[usize]) -> Counts {
    let rows = || core.iter().map(|&row| &survey.model.rows[row]);
    let (stations, sets) = (
        HashSet::<StationId>::from_iter(rows().flat_map(Row::stations)),
        HashSet::<ExtraId>::from_iter(rows().filter_map(Row::orientation)),
    );
    let is_in_core =
        |(_, condition): &(StationId, Linear)| condition.terms.iter().all(|term| core.binary_search(&term.0).is_ok());
    let (station, angle) =
        (survey.station_conditions().filter(is_in_core).count(), triangulation.reciprocal.independent_loops());
    Counts { station, angle, side: (core.len() + 4).saturating_sub(2 * stations.len() + sets.len() + station + angle) }
}

/// Takes conditions in, as long as each says something new.
pub struct Basis<'a> {
    survey: &'a Survey<'a>,
    core: &'a [usize],
    /// The corrections that the approximate coordinates would give. Only with such do dependent conditions agree exactly.
    consistent: Vec<f64>,
    orthonormal: Vec<DVector<f64>>,
    pub conditions: Vec<Condition>,
}

impl<'a> Basis<'a> {
    pub fn new(survey: &'a Survey, core: &'a [usize]) -> Self {
        let misfit = |(index, row): (usize, &Row)| {
            let zero = row.orientation().map_or(0.0, |set| survey.state.extras[set.slot()]);
            wrap(survey.computed[index] + survey.reductions[index] - zero - survey.values[index])
        };
        Self {
            survey,
            core,
            consistent: survey.model.rows.iter().enumerate().map(misfit).collect(),
            orthonormal: Vec::new(),
            conditions: Vec::new(),
        }
    }

    /// Whether it was taken.
    pub fn offer(&mut self, condition: &Condition) -> bool {
        let gradient = condition.at(&self.consistent);
        let terms: Option<Vec<(usize, f64)>> =
            gradient.terms.iter().map(|(row, slope)| Some((self.core.binary_search(row).ok()?, *slope))).collect();
        let (Some(terms), size) = (terms, product(&gradient, &gradient)) else { return false };
        let shares: Vec<f64> =
            self.orthonormal.iter().map(|known| terms.iter().map(|&(at, slope)| slope * known[at]).sum()).collect();
        let is_new = size - shares.iter().map(|share| share * share).sum::<f64>() > 1e-8 * size;
        if is_new {
            let mut rest = DVector::zeros(self.core.len());
            terms.into_iter().for_each(|(at, slope)| rest[at] = slope);
            self.orthonormal
                .iter()
                .zip(shares)
                .filter(|(_, share)| *share != 0.0)
                .for_each(|(known, share)| rest.axpy(-share, known, 1.0));
            self.orthonormal.push(rest.normalize());
            self.conditions.push(condition.clone());
        }
        is_new
    }

    pub fn counts(&self) -> Counts {
        let of =
            |figures: &[Figure]| self.conditions.iter().filter(|condition| figures.contains(&condition.figure)).count();
        Counts {
            station: of(&[Figure::Station]),
            angle: of(&[Figure::Triangle, Figure::Polygon]),
            side: of(&[Figure::Side, Figure::RingSide, Figure::RingGap]),
        }
    }

    /// With B the derivatives, w the misclosures and C the covariance: B C Bᵀ k = −w, and v = C Bᵀ k.
    /// Returns v for each row of the model, and vᵀC⁻¹v.
    fn by_correlates(&self) -> Option<(Vec<f64>, f64)> {
        let (mut corrections, mut squares) = (vec![0.0; self.survey.values.len()], 0.0);
        for _ in 0..8 {
            let linear: Vec<Linear> = self.conditions.iter().map(|condition| condition.at(&corrections)).collect();
            let spreads: Vec<Linear> = linear.iter().map(|one| self.survey.errors.spread(one)).collect();
            let normal = DMatrix::from_fn(linear.len(), linear.len(), |i, j| {
                if i >= j { product(&spreads[i], &linear[j]) } else { 0.0 }
            });
            let misclosures = DVector::from_iterator(
                linear.len(),
                linear.iter().map(|one| 2.0 * one.value - one.corrected(&corrections).value),
            );
            let correlates = normal.cholesky()?.solve(&-&misclosures);
            let old = std::mem::replace(&mut corrections, vec![0.0; self.survey.values.len()]);
            spreads.iter().zip(&correlates).for_each(|(spread, correlate)| {
                spread.terms.iter().for_each(|&(row, share)| corrections[row] += share * correlate)
            });
            squares = -correlates.dot(&misclosures);
            if old.iter().zip(&corrections).all(|(old, new)| (old - new).abs() < 1e-10) {
                break;
            }
        }
        Some((corrections, squares))
    }

    /// The same directions and angles, and nothing else, as a free network.
    fn as_project(&self, project: &Project) -> Option<Project> {
        let (Survey { model, state, .. }, mut alone) = (self.survey, Project::default());
        alone.set_settings(Settings { crs: project.settings().crs.clone(), free: true, ..Settings::default() }).ok()?;
        let (geometry, zeros, mut ids) =
            (Geometry::on_demand(model, &state.sites), vec![0.0; state.extras.len()], HashMap::default());
        for &index in self.core {
            let row = &model.rows[index];
            let mut station = |node: StationId| -> Option<StationId> {
                let (name, place) = (model.name(node), state.sites[node].place);
                alone.station_spelt(name).or_else(|| {
                    alone
                        .add_station_as_spelt(Station {
                            position: model.earth.coordinates(place).position(),
                            ..Station::named(name)
                        })
                        .ok()
                })
            };
            let (from, to, back, source) = (
                station(row.from)?,
                row.to.and_then(&mut station),
                row.back.and_then(&mut station),
                project.observations().get(row.source?)?,
            );
            // There are no heights here, so what they do to the angle is taken out.
            let for_heights = evaluate(&geometry, &zeros, &Row { reach: Reach::Horizontal, ..*row }).computed
                - self.survey.computed[index];
            let value = Measure::Angle(Angle::from_radians(
                self.survey.values[index] - self.survey.reductions[index] + for_heights,
            ));
            let sigma =
                Some(Angle::from_radians(self.survey.errors.sigmas[index]).arc_seconds()).filter(|&sigma| sigma > 0.0);
            let mut observation = Observation {
                back,
                sigma,
                held: sigma.is_none(),
                set: source.set.clone(),
                ..Observation::new(row.kind, from, to, Some(value))
            };
            observation.set_correlations(
                source.correlations().filter_map(|(other, share)| Some((*ids.get(&other)?, share))).collect(),
            );
            ids.insert(row.source?, alone.add_observation(observation).ok()?);
        }
        Some(alone)
    }

    /// The redundancy of the figure, if it is rigid; and the cross-check, if its conditions have all been found.
    pub fn solve(
        &self,
        project: &Project,
        progress: &Progress,
    ) -> Result<Option<(usize, Option<CrossCheck>)>, Cancelled> {
        let Some(Some(adjusted)) =
            self.as_project(project).map(|alone| Adjusted::plain(&alone, progress)).transpose()?
        else {
            return Ok(None);
        };
        let solution = figures(adjusted);
        progress.check()?;
        let is_complete = solution.degrees_of_freedom == self.conditions.len() && !self.conditions.is_empty();
        let check = is_complete.then(|| self.by_correlates()).flatten().map(|(corrections, sum_of_squares)| {
            let pair = |(at, &row): (usize, &usize)| {
                Some((
                    self.survey.model.rows[row].source?,
                    [corrections[row], solution.observation(ObservationId::from_slot(at))?.residual],
                ))
            };
            CrossCheck { sum_of_squares, corrections: self.core.iter().enumerate().filter_map(pair).collect() }
        });
        Ok(Some((solution.degrees_of_freedom, check)))
    }
}
