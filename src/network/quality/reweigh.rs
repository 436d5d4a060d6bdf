//! Adjustments that change their own weights: the robust estimate and variance components.

use super::Adjusted;
use crate::feedback::{Diagnostic, count, list};
use crate::lsq::Reliability;
use crate::lsq::statistics::median;
use crate::network::solve::{Trouble, Weighting, groups};

/// The standardised residual beyond which the robust estimate lowers a weight.
const ROBUST_BOUND: f64 = 3.0;
/// Turns the median of the sizes of normal errors into their sigma.
const SIGMAS_PER_MEDIAN: f64 = 1.4826;
const LEAST_TAPER: f64 = 1e-4;
const MOST_ROBUST_ROUNDS: usize = 50;
/// A variance component from less redundancy than this would be chance.
const LEAST_REDUNDANCY: f64 = 2.0;
const MOST_COMPONENT_ROUNDS: usize = 60;

impl Adjusted {
    /// Huber's weights, which have one solution, and then a taper that takes gross errors out altogether.
    ///
    /// In a small network one blunder raises nearly every residual, and the bound with them. So it starts from the fit
    /// without the rows that are blamed. With `takes_back`, those come back with the weight that their misfit leaves them.
    pub fn robust(self, takes_back: bool) -> Result<Self, Trouble> {
        let Self { problem, mut fit, mut weighting, reliability, .. } = self;
        weighting.robust.resize(reliability.len(), 1.0);
        if takes_back && !weighting.snooped.is_empty() {
            weighting.outweighed = std::mem::take(&mut weighting.snooped);
            for &row in &weighting.outweighed {
                // Huber's weight at the taper's least, and never so much that it shows in the sum of squares.
                let in_sigmas = fit.residuals[row].abs() / weighting.nominal[row];
                weighting.robust[row] =
                    (LEAST_TAPER * (ROBUST_BOUND / in_sigmas).min(1.0)).min((0.1 / in_sigmas).powi(2));
            }
            fit = problem.refit(fit, &weighting)?;
        }
        let is_free = |&row: &usize| reliability[row].blunder_weight > 0.0 && !weighting.outweighed.contains(&row);
        let checked: Vec<usize> = (0..reliability.len()).filter(is_free).collect();
        // The redundancy that each row has at its full weight.
        let root_redundancy = |row: usize, weighting: &Weighting| {
            let Reliability { redundancy, computed_variance, .. } = reliability[row];
            let from_others = computed_variance / redundancy.clamp(1e-6, 1.0);
            (1.0 + from_others / weighting.nominal[row].powi(2)).sqrt().recip()
        };
        for is_tapered in [false, true] {
            for _ in 0..MOST_ROBUST_ROUNDS {
                let in_sigmas = |row: usize| fit.residuals[row].abs() / weighting.nominal[row];
                let spread = median(checked.iter().map(|&row| in_sigmas(row) / root_redundancy(row, &weighting)));
                let bound = ROBUST_BOUND * (SIGMAS_PER_MEDIAN * spread.unwrap_or(0.0)).max(1.0);
                let share = |&row: &usize| {
                    let (size, root) = (in_sigmas(row) / bound, root_redundancy(row, &weighting));
                    let taper =
                        if is_tapered { (1.0 - (size * root).powi(2)).exp().clamp(LEAST_TAPER, 1.0) } else { 1.0 };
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
    pub fn with_variance_components(mut self) -> Result<Self, Trouble> {
        let all_rows = groups(&self.problem, &self.weighting.nominal);
        for _ in 0..MOST_COMPONENT_ROUNDS {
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
            self = self.again()?;
            self.weighting.is_settled = largest_change < 0.01;
            if largest_change < 1e-4 {
                break;
            }
        }
        Ok(self)
    }
}

pub fn reweighting_notes(adjusted: &Adjusted) -> Vec<Diagnostic> {
    let (Adjusted { problem, weighting, .. }, mut notes) = (adjusted, Vec::new());
    let (model, describe) = (&problem.model, |rows: &[usize]| problem.model.describe(&problem.project, rows));
    if !weighting.is_settled {
        notes.push(Diagnostic::warning(
            "The weights were still changing when the reweighting stopped. Compare the result with a plain adjustment.",
        ));
    }
    let lowered = weighting.lowered();
    if !lowered.is_empty() {
        let number = count(lowered.len(), "observation");
        let message = format!("The robust estimate gives {number} less than half weight: {}.", describe(&lowered));
        notes.push(Diagnostic::note(message).with_observations(model.slots(&lowered)));
    }
    if problem.project.settings().variance_components {
        let groups = groups(problem, &weighting.nominal);
        let kept: Vec<_> = groups.keys().filter(|key| !weighting.sigma_scales.contains_key(key)).collect();
        if !kept.is_empty() {
            notes.push(Diagnostic::note(format!(
                "Too little redundancy for a variance component, so these keep their sigmas: {}.",
                list(kept.iter().map(|(family, _)| family.label()))
            )));
        }
    }
    notes
}
