//! The sigmas that a fit uses.

use std::collections::BTreeMap;

use super::Problem;
use crate::network::model::Role;
use crate::network::model::stochastic::sources;
use crate::project::{Family, InstrumentId};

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
