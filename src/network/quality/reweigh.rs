//! Adjustments that change their own weights: data snooping, robust estimation and variance components.

use std::collections::BTreeMap;

use super::adjusted::{Adjusted, outlier_limit};
use crate::feedback::{Diagnostic, count, list};
use crate::lsq::statistics::median;
use crate::lsq::{Reliability, Snooper};
use crate::network::solve::{Problem, Trouble, Weighting, groups};
use crate::project::Estimator;

/// Rows taken out by updates of one factor, before the network is adjusted again.
const UPDATES: usize = 32;
/// A blunder of this many sigmas bends the network too far for the linear updates.
const GROSS: f64 = 300.0;
/// The standardised residual beyond which the robust estimate lowers a weight.
const ROBUST_BOUND: f64 = 3.0;
/// A variance component from less redundancy than this would be chance.
const LEAST_REDUNDANCY: f64 = 2.0;

impl Adjusted {
    /// Applies what the settings ask for.
    pub fn refined(mut self, problem: &Problem, notes: &mut Vec<Diagnostic>) -> Result<Self, Trouble> {
        let settings = problem.project.settings();
        if settings.estimator == Estimator::Design {
            return Ok(self);
        }
        let mut twins = BTreeMap::new();
        // Blunders inflate a variance component, and a wrong component hides or invents blunders.
        for _ in 0..6 {
            let before = self.weighting.snooped.clone();
            if settings.variance_components {
                self = self.with_variance_components(problem)?;
            }
            if settings.snoop {
                self = self.snooped(problem, &mut twins)?;
            }
            if !settings.variance_components || self.weighting.snooped == before {
                break;
            }
        }
        if settings.estimator == Estimator::Robust {
            self = self.robust(problem)?;
            if settings.variance_components {
                self = self.with_variance_components(problem)?.robust(problem)?;
            }
        }
        self.report(problem, &twins, notes);
        Ok(self)
    }

    fn snooped(mut self, problem: &Problem, twins: &mut BTreeMap<usize, Vec<usize>>) -> Result<Self, Trouble> {
        let mut readmitted = Vec::new();
        loop {
            let (tests, freedom) = (self.tests(), self.degrees_of_freedom(problem));
            let limit = |removed: usize, squares: f64| {
                outlier_limit(problem.project.settings(), tests, freedom.saturating_sub(removed), squares)
            };
            let mut snooper = Snooper::new(&self.fit.solver, &self.fit.residuals, &self.reliability);
            let mut removed = Vec::new();
            while let Some((row, size)) =
                snooper.worst().filter(|worst| worst.1 > limit(removed.len(), snooper.sum_of_squares()))
            {
                problem.progress.enter("Snooping", 0.9)?;
                twins.insert(row, snooper.remove(row));
                removed.push(row);
                if size > GROSS || removed.len() == UPDATES {
                    break;
                }
            }
            if removed.is_empty() {
                // A good row can be taken out for a neighbour's fault. Each gets one more chance.
                let limit = limit(0, self.sum_of_squares());
                let fits = |row: &usize| self.w_if_used(*row).abs() < limit && !readmitted.contains(row);
                let size = |row: &usize| self.w_if_used(*row).abs();
                let best =
                    self.weighting.snooped.iter().copied().filter(fits).min_by(|a, b| size(a).total_cmp(&size(b)));
                let Some(best) = best else { return Ok(self) };
                readmitted.push(best);
                self.weighting.snooped.retain(|&row| row != best);
            }
            self.weighting.snooped.extend(removed);
            self = self.again(problem)?;
        }
    }

    /// Huber's weights, which have one solution, and then a taper that takes gross errors out altogether.
    fn robust(self, problem: &Problem) -> Result<Self, Trouble> {
        let Self { mut fit, mut weighting, reliability, .. } = self;
        weighting.robust.resize(reliability.len(), 1.0);
        let checked: Vec<usize> = (0..reliability.len()).filter(|&row| reliability[row].blunder_weight > 0.0).collect();
        // The redundancy that each row has at its full weight.
        let root_redundancy = |row: usize, weighting: &Weighting| {
            let Reliability { redundancy, computed_variance, .. } = reliability[row];
            let from_others = computed_variance / redundancy.clamp(1e-6, 1.0);
            (1.0 + from_others / weighting.nominal[row].powi(2)).sqrt().recip()
        };
        for is_tapered in [false, true] {
            for _ in 0..50 {
                let in_sigmas = |row: usize| fit.residuals[row].abs() / weighting.nominal[row];
                let spread = median(checked.iter().map(|&row| in_sigmas(row) / root_redundancy(row, &weighting)));
                let bound = ROBUST_BOUND * (1.4826 * spread.unwrap_or(0.0)).max(1.0);
                let share = |&row: &usize| {
                    let (size, root) = (in_sigmas(row) / bound, root_redundancy(row, &weighting));
                    let taper = if is_tapered { (1.0 - (size * root).powi(2)).exp().clamp(1e-4, 1.0) } else { 1.0 };
                    (root / size).min(1.0) * taper
                };
                let shares: Vec<f64> = checked.iter().map(share).collect();
                weighting.is_settled = checked
                    .iter()
                    .zip(&shares)
                    .all(|(&row, share)| (share / weighting.robust[row] - 1.0).abs() < 0.005);
                if weighting.is_settled {
                    break;
                }
                checked.iter().zip(shares).for_each(|(&row, share)| weighting.robust[row] = share);
                fit = problem.refit(fit, &weighting)?;
            }
        }
        Self::new(problem, fit, weighting)
    }

    /// Förstner's iteration: each group's sum of squares over its redundancy, until all are 1.
    fn with_variance_components(mut self, problem: &Problem) -> Result<Self, Trouble> {
        let all_rows = groups(problem, &self.weighting.nominal);
        for _ in 0..60 {
            let weighted = self.fit.solver.weights().times(&self.fit.residuals);
            let mut largest_change: f64 = 0.0;
            for (key, rows) in &all_rows {
                let redundancy: f64 = rows.iter().map(|&row| self.reliability[row].redundancy).sum();
                let squares: f64 = rows.iter().map(|&row| weighted[row] * self.fit.residuals[row]).sum();
                if redundancy >= LEAST_REDUNDANCY && squares > 0.0 {
                    let total = self.weighting.sigma_scales.entry(*key).or_insert(1.0);
                    let factor = (*total * (squares / redundancy).sqrt()).clamp(1e-3, 1e4) / *total;
                    *total *= factor;
                    rows.iter().for_each(|&row| self.weighting.nominal[row] *= factor);
                    largest_change = largest_change.max((factor - 1.0).abs());
                }
            }
            self = self.again(problem)?;
            self.weighting.is_settled = largest_change < 0.01;
            if largest_change < 1e-4 {
                break;
            }
        }
        Ok(self)
    }

    fn report(&self, problem: &Problem, twins: &BTreeMap<usize, Vec<usize>>, notes: &mut Vec<Diagnostic>) {
        let (model, snooped) = (&problem.model, &self.weighting.snooped);
        let describe = |rows: &[usize]| model.describe(&problem.project, rows);
        if !self.weighting.is_settled {
            notes.push(Diagnostic::warning("The weights were still changing when the reweighting stopped. Compare the result with a plain adjustment."));
        }
        if !snooped.is_empty() {
            let message = format!("Switched off as outliers: {}.", describe(snooped));
            notes.push(Diagnostic::note(message).with_observations(model.slots(snooped)));
        }
        for (&row, twins) in twins.iter().filter(|(row, twins)| snooped.contains(row) && !twins.is_empty()) {
            let message = format!(
                "The blunder blamed on {} could as well be in {}: nothing tells them apart. Measure them again.",
                describe(&[row]),
                describe(twins)
            );
            notes.push(Diagnostic::warning(message).with_observations(model.slots(&[&[row], &twins[..]].concat())));
        }
        let lowered: Vec<usize> =
            (0..self.weighting.robust.len()).filter(|&row| self.weighting.robust[row] < 0.5).collect();
        if !lowered.is_empty() {
            let number = count(lowered.len(), "observation");
            let message = format!("The robust estimate gives {number} less than half weight: {}.", describe(&lowered));
            notes.push(Diagnostic::note(message).with_observations(model.slots(&lowered)));
        }
        if problem.project.settings().variance_components {
            let groups = groups(problem, &self.weighting.nominal);
            let kept: Vec<_> = groups.keys().filter(|key| !self.weighting.sigma_scales.contains_key(key)).collect();
            if !kept.is_empty() {
                notes.push(Diagnostic::note(format!(
                    "Too little redundancy for a variance component, so these keep their sigmas: {}.",
                    list(kept.iter().map(|(family, _)| family.label()))
                )));
            }
        }
    }
}
