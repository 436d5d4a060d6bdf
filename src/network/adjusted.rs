//! A converged fit with its weights, covariances and reliability.

use std::collections::BTreeMap;

use super::iterate::{Fit, Problem, Trouble};
use super::model::Role;
use super::stochastic::sources;
use crate::lsq::statistics::{critical_tau, critical_w, level_of_each};
use crate::lsq::{Covariance, Reliability, reliability};
use crate::project::{Family, InstrumentId, OutlierTest, Settings};

pub type GroupKey = (Family, Option<InstrumentId>);

/// A fit with the weights that gave it.
pub struct Adjusted {
    pub fit: Fit,
    pub covariance: Covariance,
    pub reliability: Vec<Reliability>,
    pub weighting: Weighting,
}

#[derive(Debug, Clone)]
pub struct Weighting {
    /// The a priori sigmas, after any variance components.
    pub nominal: Vec<f64>,
    /// The share of its weight that the robust estimate leaves each row. Empty otherwise.
    pub robust: Vec<f64>,
    pub snooped: Vec<usize>,
    /// What the variance components multiplied each group's sigmas by.
    pub sigma_scales: BTreeMap<GroupKey, f64>,
    /// False if the last reweighting ran out of rounds.
    pub is_settled: bool,
}

impl Weighting {
    pub fn new(nominal: Vec<f64>) -> Self {
        Self { nominal, robust: Vec::new(), snooped: Vec::new(), sigma_scales: BTreeMap::new(), is_settled: true }
    }

    pub fn sigmas(&self, problem: &Problem) -> Vec<f64> {
        let mut sigmas = problem.sigmas_in_use(&self.nominal);
        sigmas.iter_mut().zip(&self.robust).for_each(|(sigma, share)| *sigma /= share.sqrt());
        self.snooped.iter().for_each(|&row| sigmas[row] = f64::INFINITY);
        sigmas
    }
}

/// The weighted rows of each kind and instrument.
pub fn groups(problem: &Problem, sigmas: &[f64]) -> BTreeMap<GroupKey, Vec<usize>> {
    let mut groups: BTreeMap<GroupKey, Vec<usize>> = BTreeMap::new();
    for (index, (row, observation)) in sources(&problem.model, problem.project).enumerate() {
        if let Some(observation) = observation.filter(|_| row.role == Role::Weighted && sigmas[index].is_finite()) {
            groups.entry((row.kind.family(), problem.project.instrument_of(observation))).or_default().push(index);
        }
    }
    groups
}

/// The size of w above which a row is an outlier, given the state of the adjustment.
pub fn outlier_limit(settings: &Settings, tests: usize, freedom: usize, sum_of_squares: f64) -> f64 {
    let level = level_of_each(settings.significance, tests);
    match settings.outlier_test {
        OutlierTest::W => critical_w(level),
        // Residuals that are only rounding would otherwise be tested against each other.
        OutlierTest::Tau => critical_tau(level, freedom)
            .map_or(f64::INFINITY, |tau| tau * (sum_of_squares / freedom as f64).sqrt().max(1e-3)),
    }
}

impl Adjusted {
    pub fn new(problem: &Problem, fit: Fit, weighting: Weighting) -> Result<Self, Trouble> {
        problem.progress.enter("Computing precisions", 0.75)?;
        let covariance = Covariance::new(&fit.solver, problem.progress);
        problem.progress.enter("Testing the observations", 0.9)?;
        let reliability = reliability(&fit.solver, &covariance, problem.model.coordinates);
        Ok(Self { fit, covariance, reliability, weighting })
    }

    pub fn again(self, problem: &Problem) -> Result<Self, Trouble> {
        let Self { fit, weighting, covariance, .. } = self;
        drop(covariance);
        let fit = refit(problem, fit, &weighting)?;
        Self::new(problem, fit, weighting)
    }

    pub fn degrees_of_freedom(&self, problem: &Problem) -> usize {
        (self.fit.solver.weights().used() + problem.datum.defect()).saturating_sub(problem.model.unknowns())
    }

    pub fn sum_of_squares(&self) -> f64 {
        self.fit.solver.weights().sum_of_squares(&self.fit.residuals)
    }

    pub fn tests(&self) -> usize {
        self.reliability.iter().filter(|row| row.blunder_weight > 0.0).count()
    }

    /// The w that a row which is off would have if it were put back.
    pub fn w_if_used(&self, row: usize) -> f64 {
        self.fit.residuals[row] / (self.weighting.nominal[row].powi(2) + self.reliability[row].computed_variance).sqrt()
    }
}

pub fn refit(problem: &Problem, fit: Fit, weighting: &Weighting) -> Result<Fit, Trouble> {
    let Fit { state, iterations, solver, .. } = fit;
    drop(solver);
    let linearised = super::equation::linearise(&problem.model, &problem.pattern, &state);
    let fit = problem.solve(weighting.sigmas(problem), state, linearised)?;
    Ok(Fit { iterations: iterations.max(fit.iterations), ..fit })
}
