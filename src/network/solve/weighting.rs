//! The sigmas that a fit uses.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::iterate::Resettle;
use super::{Fit, Problem, Trouble};
use crate::network::model::stochastic::{sigmas, sources};
use crate::network::model::{Role, State};
use crate::project::{Family, InstrumentId};

/// A sigma that changes by less than this share is not worth another fit.
const SAME_SIGMA: f64 = 2e-5;

pub type GroupKey = (Family, Option<InstrumentId>);

#[derive(Debug, Clone)]
pub struct Weighting {
    /// The a priori sigmas, after any variance components.
    pub nominal: Vec<f64>,
    /// The share of its weight that the robust estimate leaves each row. Empty otherwise.
    pub robust: Vec<f64>,
    pub snooped: Vec<usize>,
    /// The rows that the robust estimate starts without.
    pub outweighed: Vec<usize>,
    /// What the variance components multiplied each group's sigmas by.
    pub sigma_scales: BTreeMap<GroupKey, f64>,
    /// False if the last reweighting ran out of rounds.
    pub is_settled: bool,
}

impl Weighting {
    pub fn new(nominal: Vec<f64>) -> Self {
        Self {
            nominal,
            robust: Vec::new(),
            snooped: Vec::new(),
            outweighed: Vec::new(),
            sigma_scales: BTreeMap::new(),
            is_settled: true,
        }
    }

    /// The rows to which the robust estimate leaves less than half their weight.
    pub fn lowered(&self) -> Vec<usize> {
        (0..self.robust.len()).filter(|&row| self.robust[row] < 0.5).collect()
    }

    /// Zero for the held rows, and infinity for those that are off.
    pub fn sigmas(&self, problem: &Problem) -> Vec<f64> {
        let in_use = |(role, &sigma): (Role, &f64)| match role {
            Role::Weighted => sigma,
            Role::Held => 0.0,
            Role::Off => f64::INFINITY,
        };
        let roles = problem.model.rows.iter().map(|row| row.role);
        let mut sigmas: Vec<f64> = roles.zip(&self.nominal).map(in_use).collect();
        sigmas.iter_mut().zip(&self.robust).for_each(|(sigma, share)| *sigma /= share.sqrt());
        self.snooped.iter().for_each(|&row| sigmas[row] = f64::INFINITY);
        sigmas
    }

    /// A sigma that depends on the length of its sight must not depend on the start. This gives `solve` the means to
    /// renew them on its way, and fits again if that was not enough.
    pub(super) fn settled(
        &mut self,
        problem: &Problem,
        solve: impl FnOnce(&mut Resettle) -> Result<Fit, Trouble>,
    ) -> Result<Fit, Trouble> {
        let fit = solve(&mut |state| self.renew(problem, state).then(|| self.sigmas(problem)))?;
        if self.renew(problem, &fit.state) { problem.refit(fit, self) } else { Ok(fit) }
    }

    /// Takes the sigmas at `state`, if any differs. Returns whether it did.
    fn renew(&mut self, problem: &Problem, state: &State) -> bool {
        let settled = scaled_sigmas(problem, state, &self.sigma_scales);
        let has_changed = |row: usize| {
            (self.nominal[row] / settled[row] - 1.0).abs() > SAME_SIGMA
                && problem.model.rows[row].role == Role::Weighted
        };
        let is_due = (0..settled.len()).into_par_iter().with_min_len(16_384).any(has_changed);
        if is_due {
            self.nominal = settled;
        }
        is_due
    }
}

pub(super) fn scaled_sigmas(problem: &Problem, state: &State, scales: &BTreeMap<GroupKey, f64>) -> Vec<f64> {
    let mut sigmas = sigmas(&problem.model, &problem.project, state);
    if !scales.is_empty() {
        for (key, rows) in groups(problem, &sigmas) {
            rows.into_iter().for_each(|row| sigmas[row] *= scales.get(&key).unwrap_or(&1.0));
        }
    }
    sigmas
}

/// The weighted rows of each kind and instrument.
pub fn groups(problem: &Problem, sigmas: &[f64]) -> BTreeMap<GroupKey, Vec<usize>> {
    let mut groups: BTreeMap<GroupKey, Vec<usize>> = BTreeMap::new();
    for (index, (row, observation)) in sources(&problem.model, &problem.project).enumerate() {
        if let Some(observation) = observation.filter(|_| row.role == Role::Weighted && sigmas[index].is_finite()) {
            groups.entry((row.kind.family(), problem.project.instrument_of(observation))).or_default().push(index);
        }
    }
    groups
}
