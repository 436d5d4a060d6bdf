//! A converged fit with its weights, covariances and reliability.

use std::sync::Arc;

use crate::feedback::{Cancelled, Progress};
use crate::lsq::statistics::{critical_tau, critical_w, level_of_each};
use crate::lsq::{Biases, Covariance, Reliability, reliability};
use crate::network::model::{Model, compile};
use crate::network::solve::{self, Conditions, Fit, Problem, Solved, Trouble, Weighting};
use crate::project::{OutlierTest, Project, Settings};

/// With less redundancy than this, a row says little of its own error.
const WELL_CHECKED: f64 = 0.1;

/// A fit with the weights that gave it.
pub struct Adjusted {
    pub problem: Problem,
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
    pub fn new(problem: Problem, fit: Fit, weighting: Weighting) -> Result<Self, Trouble> {
        problem.progress.enter("Computing precisions", 0.75)?;
        let covariance = Covariance::new(&fit.solver, &problem.progress);
        problem.progress.enter("Testing the observations", 0.9)?;
        let reliability = reliability(&fit.solver, &covariance, problem.model.coordinates);
        Ok(Self { problem, fit, covariance, reliability, weighting })
    }

    pub fn of(Solved { problem, fit, weighting, .. }: Solved) -> Result<Self, Trouble> {
        Self::new(problem, fit, weighting)
    }

    /// From a start of its own, with no search for mistakes. `None` if there is no solution.
    pub fn afresh(
        project: &Project,
        model: &Arc<Model>,
        conditions: &Conditions,
        progress: &Progress,
    ) -> Result<Option<Self>, Cancelled> {
        let Ok(solved) = solve::best(project, model, conditions, progress)?.outcome else { return Ok(None) };
        Ok(Trouble::unless_cancelled(Self::of(solved))?.ok())
    }

    /// The same for a project that is yet to be compiled.
    pub fn plain(project: &Project, progress: &Progress) -> Result<Option<Self>, Cancelled> {
        let Ok(model) = compile::compile(project, &mut Vec::new()) else { return Ok(None) };
        Self::afresh(project, &Arc::new(model), &Conditions::default(), progress)
    }

    pub fn again(self) -> Result<Self, Trouble> {
        let Self { problem, fit, weighting, covariance, .. } = self;
        drop(covariance);
        let fit = problem.refit(fit, &weighting)?;
        Self::new(problem, fit, weighting)
    }

    /// With these rows left out, and no others.
    pub fn without(mut self, rows: Vec<usize>) -> Result<Self, Trouble> {
        // Starting from about where it will end saves factorising twice.
        let (model, solver) = (&self.problem.model, &self.fit.solver);
        let mut errors = vec![0.0; self.reliability.len()];
        let biases = self.biases();
        for &row in rows.iter().filter(|&&row| self.reliability[row].redundancy > WELL_CHECKED) {
            errors[row] = biases.error_of(row);
        }
        self.fit.state = model.stepped(&self.fit.state, &solver.step(solver.design(), &errors, &[]), 1.0);
        self.weighting.snooped = rows;
        self.again()
    }

    pub fn biases(&self) -> Biases<'_> {
        Biases::new(&self.fit.solver, &self.fit.residuals, &self.reliability)
    }

    pub fn outlier_limit(&self) -> f64 {
        outlier_limit(
            self.problem.project.settings(),
            self.tests(),
            self.degrees_of_freedom(),
            self.sum_of_squares().max(0.0),
        )
    }

    pub fn degrees_of_freedom(&self) -> usize {
        (self.fit.solver.weights().used() + self.problem.datum.defect()).saturating_sub(self.problem.model.unknowns())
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
