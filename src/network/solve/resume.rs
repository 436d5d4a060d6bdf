//! Goes on from the last solution, after an edit of a few observations. Whatever could make a fresh run differ is
//! left to a fresh run.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::attempt::require_determined;
use super::misfit::{GROSS, share};
use super::{Fit, Problem, Solved, Tried, Trouble, Weighting};
use crate::feedback::{Cancelled, Progress};
use crate::lsq::{Covariance, Solver, Weights};
use crate::network::model::equation::evaluate;
use crate::network::model::geometry::Geometry;
use crate::network::model::stochastic::sigma;
use crate::network::model::{Heights, Model, Node, Role, Row, State};
use crate::network::start::Start;
use crate::project::{Axis, Estimator, Observation, Project};
use crate::units::wrap;

/// Each costs a solve, and some twenty solves a new factor with its precisions.
const MOST_CHANGED: usize = 12;
/// A misfit of this share of its line is far from making any start doubtful.
const MILD: f64 = GROSS / 10.0;
/// Beside a larger residual, the last digits of the sigmas would move a station by a micrometre.
const MOST_SIGMAS: f64 = 10.0;

/// A plain least-squares solution from a start that raised no doubt.
pub struct Footing {
    problem: Problem,
    given: Start,
    fit: Fit,
    covariance: Covariance,
    nominal: Vec<f64>,
}

/// The solution after an edit, as the linearised equations give it.
pub struct Forecast {
    pub state: State,
    pub step: Vec<f64>,
    pub residuals: Vec<f64>,
    /// Each with its place among the rows.
    pub changed: Vec<(usize, Row)>,
    pub nominal: Vec<f64>,
    solver: Solver,
}

impl Tried {
    /// Its start, if a solution from it could be a footing.
    pub fn plain_start(&self, model: &Arc<Model>) -> Option<Start> {
        let is_as_read = self.outcome.as_ref().is_ok_and(|solved| Arc::ptr_eq(&solved.problem.model, model));
        let is_plain = is_as_read && !self.is_suspect && !self.given.has_guessed && !self.given.has_conflicts;
        is_plain.then(|| self.given.clone())
    }
}

fn lacks_place(node: &Node) -> bool {
    (node.is_horizontal() && node.place.is_none()) || (node.in_space && node.height.is_none())
}

impl Footing {
    pub fn new(
        problem: &Problem,
        given: Start,
        fit: &Fit,
        covariance: &Covariance,
        weighting: &Weighting,
    ) -> Option<Self> {
        let (settings, nodes) = (problem.project.settings(), &problem.model.nodes);
        let is_plain = settings.estimator == Estimator::LeastSquares
            && !settings.variance_components
            && weighting.snooped.is_empty();
        // A free network stays nearest to its start, and a computed start follows the observations.
        let is_computed = |node: &Node| lacks_place(node) || (node.used.has(Axis::Up) && node.height.is_none());
        let follows_start = problem.datum.defect() > 0 && nodes.values().any(is_computed);
        (is_plain && !follows_start).then(|| Self {
            problem: problem.clone(),
            given,
            fit: fit.clone(),
            covariance: covariance.clone(),
            nominal: weighting.nominal.clone(),
        })
    }

    pub fn model(&self) -> &Model {
        &self.problem.model
    }

    /// `None` unless only the values, sigmas, heights and switches of a few observations have changed, and mildly.
    pub fn forecast(&self, project: &Project) -> Option<Forecast> {
        let (model, fit, changed) = (self.model(), &self.fit, self.changed_rows(project)?);
        let geometry = Geometry::on_demand(model, &fit.state.sites);
        let (mut residuals, mut nominal) = (fit.residuals.clone(), self.nominal.clone());
        let mut sigmas = fit.solver.weights().sigmas().to_vec();
        for (at, row) in &changed {
            residuals[*at] = evaluate(&geometry, &fit.state.extras, row).residual;
            nominal[*at] = sigma(&geometry, project, row, project.observations().get(row.source?)?);
            sigmas[*at] = if row.is_used() { nominal[*at] } else { f64::INFINITY };
            let is_mild = |row: &Row, residual| share(model, &fit.state, row, residual) < MILD;
            let is_sound = nominal[*at] > 0.0 && residuals[*at].is_finite();
            if !(is_sound && is_mild(row, residuals[*at]) && is_mild(&model.rows[*at], fit.residuals[*at])) {
                return None;
            }
        }
        let (weights, groups) = (Weights::new(sigmas, &model.correlated).ok()?, self.groups_of(&changed)?);
        let (solver, step) = fit.solver.revised(&self.covariance, weights, [&fit.residuals, &residuals], &groups)?;
        residuals.iter_mut().zip(solver.design().times(&step)).for_each(|(residual, change)| *residual += change);
        Some(Forecast { state: model.stepped(&fit.state, &step, 1.0), step, residuals, changed, nominal, solver })
    }

    fn changed_rows(&self, project: &Project) -> Option<Vec<(usize, Row)>> {
        let before = &self.problem.project;
        let is_same_otherwise = before.settings() == project.settings()
            && before.stations().is_shared_with(project.stations())
            && before.instruments().is_shared_with(project.instruments());
        let ids =
            before.observations().differences(project.observations(), MOST_CHANGED).filter(|_| is_same_otherwise)?;
        let changed = |id| {
            let at = self.model().row_of(id)?;
            Some((
                at,
                self.edited(self.model().rows[at], before.observations().get(id)?, project.observations().get(id)?)?,
            ))
        };
        ids.into_iter().map(changed).collect()
    }

    fn edited(&self, row: Row, old: &Observation, new: &Observation) -> Option<Row> {
        let Observation { value, sigma, enabled, instrument_height, target_height, length, .. } = *new;
        let is_in_place =
            Observation { value, sigma, enabled, instrument_height, target_height, length, ..old.clone() } == *new;
        // One that comes back may hold a motion that was free.
        let may_change_datum = enabled && !old.enabled && self.problem.datum.defect() > 0;
        if !is_in_place || old.held || row.is_used() != old.enabled || may_change_datum {
            return None;
        }
        // The row's own reading may have been reduced to face I.
        let change = value?.si() - old.value?.si();
        Some(Row {
            role: if enabled { Role::Weighted } else { Role::Off },
            reading: row
                .reading
                .changed(|reading| reading + if row.kind.is_horizontal_angle() { wrap(change) } else { change }),
            heights: Heights { instrument: instrument_height, target: target_height },
            ..row
        })
    }

    /// Each changed row, with those that it is correlated with.
    fn groups_of(&self, changed: &[(usize, Row)]) -> Option<Vec<Vec<usize>>> {
        let group = |&(at, _): &(usize, Row)| {
            let group = self.model().correlated.iter().find(|group| group.rows.binary_search(&at).is_ok());
            let rows = group.map_or(vec![at], |group| group.rows.clone());
            let is_held = |&row: &usize| self.model().rows[row].role == Role::Held;
            (rows.len() <= MOST_CHANGED && !rows.iter().any(is_held)).then_some(rows)
        };
        changed.iter().map(group).collect::<Option<BTreeSet<_>>>().map(Vec::from_iter)
    }

    /// Whether the edit has changed nothing in the model but what the forecast knows of.
    fn foresaw(&self, forecast: &Forecast, model: &Model) -> bool {
        let old = self.model();
        let of_node = |node: &Node| (node.columns, node.used, node.fixed, node.in_space, node.is_mark);
        let of_row = |row: &Row| (row.source, row.role, row.reach, row.from, row.to, row.extras.in_order());
        let is_alike = |at: usize| {
            let edited = forecast.changed.iter().find(|(changed, _)| *changed == at).map(|(_, row)| row);
            of_row(edited.unwrap_or(&old.rows[at])) == of_row(&model.rows[at])
        };
        // Without an observation, a station whose start is computed may fit as well somewhere else.
        let is_switched = |(at, row): &(usize, Row)| row.role != old.rows[*at].role;
        !(forecast.changed.iter().any(is_switched) && old.nodes.values().any(lacks_place))
            && old.nodes.values().map(of_node).eq(model.nodes.values().map(of_node))
            && (old.rows.len(), &old.extras) == (model.rows.len(), &model.extras)
            && self.problem.has_groups_of(model)
            && (0..old.rows.len()).into_par_iter().with_min_len(8192).all(is_alike)
    }

    /// Iterates on from the forecast. `None` unless that ends in a sound fit.
    pub fn resume(
        &self,
        forecast: Forecast,
        project: &Project,
        model: &Arc<Model>,
        progress: &Progress,
    ) -> Result<Option<Tried>, Cancelled> {
        if !self.foresaw(&forecast, model) {
            return Ok(None);
        }
        let Forecast { state, nominal, solver, residuals, .. } = forecast;
        if residuals
            .iter()
            .zip(solver.weights().sigmas())
            .any(|(residual, &sigma)| sigma > 0.0 && residual.abs() > MOST_SIGMAS * sigma)
        {
            return Ok(None);
        }
        let problem = self.problem.with_model(project, Arc::clone(model), progress);
        let mut weighting = Weighting::new(nominal);
        let Ok(remarks) = require_determined(&problem, &self.given, &weighting) else { return Ok(None) };
        let fit = weighting.settled(&problem, |resettle| problem.solve_with(solver, state, resettle));
        let Some(fit) = Trouble::unless_cancelled(fit)?.ok().filter(|fit| !fit.is_strained(model)) else {
            return Ok(None);
        };
        let solved = Solved { problem, fit, weighting, remarks, is_strained: false, was_far_off: false };
        Ok(Some(Tried { outcome: Ok(solved), given: self.given.clone(), computed: None, is_suspect: false }))
    }
}
