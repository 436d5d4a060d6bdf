//! A converged fit with its weights, covariances and reliability.

use crate::lsq::statistics::{critical_tau, critical_w, level_of_each};
use crate::lsq::{Covariance, Reliability, reliability};
use crate::network::solve::{Fit, Problem, Trouble, Weighting};
use crate::project::{OutlierTest, Settings};

/// A fit with the weights that gave it.
pub struct Adjusted {
    pub fit: Fit,
    pub covariance: Covariance,
    pub reliability: Vec<Reliability>,
    pub weighting: Weighting,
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
        let covariance = Covariance::new(&fit.solver, &problem.progress);
        problem.progress.enter("Testing the observations", 0.9)?;
        let reliability = reliability(&fit.solver, &covariance, problem.model.coordinates);
        Ok(Self { fit, covariance, reliability, weighting })
    }

    pub fn again(self, problem: &Problem) -> Result<Self, Trouble> {
        let Self { fit, weighting, covariance, .. } = self;
        drop(covariance);
        let fit = problem.refit(fit, &weighting)?;
        Self::new(problem, fit, weighting)
    }

    pub fn degrees_of_freedom(&self, problem: &Problem) -> usize {
        (self.fit.solver.weights().used() + problem.datum.defect()).saturating_sub(problem.model.unknowns())
    }

    pub fn sum_of_squares(&self) -> f64 {
        self.fit.sum_of_squares()
    }

    pub fn tests(&self) -> usize {
        self.reliability.iter().filter(|row| row.blunder_weight > 0.0).count()
    }

    /// The w that a row which is off would have if it were put back.
    pub fn w_if_used(&self, row: usize) -> f64 {
        self.fit.residuals[row] / (self.weighting.nominal[row].powi(2) + self.reliability[row].computed_variance).sqrt()
    }
}
