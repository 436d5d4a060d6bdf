//! Linear observation equations in named unknowns, on top of `lsq`.

use std::hash::Hash;
use std::sync::Arc;

use foldhash::HashMap;

use super::{FitFigures, Report, Residual, Unit};
use crate::feedback::Progress;
use crate::lsq::statistics::{critical_tau, level_of_each};
use crate::lsq::{
    Analysis, Biases, Covariance, Datum, Design, Layout, Pattern, Reliability, Solver, Weights, reliability,
};
use crate::project::RecordId;

/// An outlier is gross if it is also this many sigmas from what the other rows say, by their scatter and a priori.
const GROSS: f64 = 5.0;
/// In sigmas a priori.
const LARGEST_REPEATED: f64 = 20.0;
const MOST_ROUNDS: usize = 200;
/// Residuals below this share of their a priori sigma are only rounding.
const LEAST_SIGMA: f64 = 0.05;
/// However well the others agree, as rounded readings may, a w below this is no outlier.
const LEAST_LIMIT: f64 = 1.5;
/// A scatter from fewer degrees of freedom says little, so the instrument's sigmas judge the rows.
pub const FEWEST_DEGREES: usize = 8;
/// In those sigmas: a row is marked, and it is left out. An instrument may be some times worse than was assumed.
const MARKED_A_PRIORI: f64 = 10.0;
const GROSS_A_PRIORI: f64 = 30.0;

pub struct Equation {
    terms: Vec<(u32, f64)>,
    observed: f64,
    /// Infinite for one that has been left out.
    pub sigma: f64,
    /// The row that it comes from, and words for it.
    source: Option<(RecordId, String)>,
    /// Rows of one group may share a blunder, as the two faces of a pointing at the wrong target do. A set and a sight.
    pub group: Option<[usize; 2]>,
    /// A further sigma that it is allowed if it does not fit: the error of aiming at a near target.
    allowance: f64,
}

pub struct Equations<K> {
    unknowns: HashMap<K, u32>,
    pub rows: Vec<Equation>,
    /// Whether the sigmas are an instrument's, and not only weights.
    trusts_sigmas: bool,
}

impl<K> Default for Equations<K> {
    fn default() -> Self {
        Self { unknowns: HashMap::default(), rows: Vec::new(), trusts_sigmas: false }
    }
}

pub struct Fitted<K> {
    unknowns: HashMap<K, u32>,
    values: Vec<f64>,
    solver: Solver,
    covariance: Covariance,
    pub residuals: Vec<f64>,
    pub reliability: Vec<Reliability>,
    pub degrees_of_freedom: usize,
    pub sum_of_squares: f64,
}

impl<K: Clone + Eq + Hash> Equations<K> {
    pub fn of_instrument() -> Self {
        Self { trusts_sigmas: true, ..Self::default() }
    }

    pub fn push(
        &mut self,
        terms: impl IntoIterator<Item = (K, f64)>,
        observed: f64,
        sigma: f64,
        source: Option<(RecordId, String)>,
    ) {
        let mut merged: Vec<(u32, f64)> = Vec::new();
        for (unknown, coefficient) in terms {
            let next = self.unknowns.len() as u32;
            let column = *self.unknowns.entry(unknown).or_insert(next);
            match merged.iter_mut().find(|term| term.0 == column) {
                Some(term) => term.1 += coefficient,
                None => merged.push((column, coefficient)),
            }
        }
        self.rows.push(Equation { terms: merged, observed, sigma, source, group: None, allowance: 0.0 });
    }

    /// Puts the last row into a group.
    pub fn group_last(&mut self, group: [usize; 2], allowance: f64) {
        self.rows.last_mut().into_iter().for_each(|row| (row.group, row.allowance) = (Some(group), allowance));
    }

    /// `None` if the rows do not determine every unknown. One that only rows left out hold is simply absent.
    pub fn solve(&self) -> Option<Fitted<K>> {
        let count = self.unknowns.len();
        let mut is_held = vec![false; count];
        let mut pattern = Pattern::new(count);
        for row in &self.rows {
            pattern.push_row(row.terms.iter().map(|term| term.0));
            row.terms.iter().for_each(|term| is_held[term.0 as usize] |= row.sigma.is_finite());
        }
        let absent: Vec<usize> = (0..count).filter(|&column| !is_held[column]).collect();
        let datum = Datum { constraints: absent.iter().map(|&column| vec![(column, 1.0)]).collect(), pins: absent };
        let layout = Layout { site_of_unknown: (0..count as u32).collect(), places: vec![[0.0; 2]; count] };
        let analysis = Arc::new(Analysis::new(&pattern, &[], &layout, &Progress::default()).ok()?);
        let rows = &self.rows;
        let (design, misclosures) = Design::fill(&Arc::new(pattern), |row, values| {
            values.iter_mut().zip(&rows[row].terms).for_each(|(value, term)| *value = term.1);
            -rows[row].observed
        });
        let weights = Arc::new(Weights::new(self.rows.iter().map(|row| row.sigma).collect(), &[]).ok()?);
        let solver = Solver::new(&analysis, design, &weights, &datum, &Progress::default())
            .ok()
            .filter(|solver| solver.smallest_eigenvalue() > 1e-12)?;
        let (mut values, mut residuals) = (vec![0.0; count], misclosures);
        // The second step takes out the rounding of the first, whose values may be whole turns in arc seconds.
        for _ in 0..2 {
            let step = solver.step(solver.design(), &residuals, &[]);
            residuals.iter_mut().zip(solver.design().times(&step)).for_each(|(residual, change)| *residual += change);
            values.iter_mut().zip(step).for_each(|(value, step)| *value += step);
        }
        // Rows that were left out with their unknown show how far they disagree among themselves.
        for &column in &datum.pins {
            let holders: Vec<(usize, f64)> = (0..rows.len())
                .filter_map(|row| Some((row, rows[row].terms.iter().find(|term| term.0 as usize == column)?.1)))
                .collect();
            let shift = holders.iter().map(|&(row, slope)| slope * residuals[row]).sum::<f64>()
                / holders.iter().map(|(_, slope)| slope * slope).sum::<f64>();
            holders.into_iter().for_each(|(row, slope)| residuals[row] -= slope * shift);
        }
        let covariance = Covariance::new(&solver, &Progress::default());
        Some(Fitted {
            unknowns: self
                .unknowns
                .iter()
                .filter(|(_, column)| is_held[**column as usize])
                .map(|(key, &column)| (key.clone(), column))
                .collect(),
            reliability: reliability(&solver, &covariance, 0),
            degrees_of_freedom: (weights.used() + datum.pins.len()).saturating_sub(count),
            sum_of_squares: weights.sum_of_squares(&residuals),
            values,
            solver,
            covariance,
            residuals,
        })
    }

    /// Solves without the gross outliers, and reports the residuals, or that there is no solution.
    pub fn screened(
        &mut self,
        series: &'static str,
        unit: Unit,
        significance: f64,
        report: &mut Report,
    ) -> Option<Fitted<K>> {
        let Some(fitted) = self.solve_without_blunders(significance) else {
            report.fail(format!("The {series} readings cannot be solved together. Check their sets and their faces."));
            return None;
        };
        if self.rows.iter().filter(|row| row.sigma.is_infinite()).count() >= MOST_ROUNDS
            && fitted.gross_row(significance, false).is_some()
        {
            report.warn(format!("After {MOST_ROUNDS} gross outliers among the {series} readings no more were left out, and some spoil the means. Switch off those that are marked, and look again."));
        }
        self.report(&fitted, series, unit, significance, report);
        Some(fitted)
    }

    /// Leaves gross outliers out, a row or a group at a time. Those that only check each other go together.
    pub fn solve_without_blunders(&mut self, significance: f64) -> Option<Fitted<K>> {
        let (mut fitted, mut sigmas) = (self.solve()?, Vec::from_iter(self.rows.iter().map(|row| row.sigma)));
        for _ in 0..MOST_ROUNDS {
            if self.allow_for_aiming(&fitted, significance, &mut sigmas) {
                fitted = self.solve()?;
                continue;
            }
            let suspects = fitted.gross_row(significance, self.is_judged_a_priori(&fitted));
            let suspects = suspects.or_else(|| self.gross_group(&fitted, significance));
            let Some((suspects, better)) = suspects.and_then(|rows| Some((rows.clone(), self.solve_without(&rows)?)))
            else {
                break;
            };
            suspects.into_iter().for_each(|row| self.rows[row].sigma = f64::INFINITY);
            fitted = better;
        }
        let repeated = self.repeated_misfits(&fitted, &sigmas);
        repeated.iter().for_each(|&row| self.rows[row].sigma = sigmas[row]);
        if repeated.is_empty() { Some(fitted) } else { self.solve() }
    }

    fn is_judged_a_priori(&self, fitted: &Fitted<K>) -> bool {
        self.trusts_sigmas && fitted.degrees_of_freedom < FEWEST_DEGREES
    }

    /// The size of w above which a row is an outlier.
    fn limit(&self, fitted: &Fitted<K>, significance: f64) -> f64 {
        let by_scatter = fitted.limit(significance);
        if self.is_judged_a_priori(fitted) { by_scatter.min(MARKED_A_PRIORI) } else { by_scatter }
    }

    /// Widens the sigmas of each near sight that has an outlier, here and in `sigmas`. Returns whether there was one.
    fn allow_for_aiming(&mut self, fitted: &Fitted<K>, significance: f64, sigmas: &mut [f64]) -> bool {
        let limit = self.limit(fitted, significance);
        let sight_of = |row: &Equation| row.group.map(|[_, sight]| sight);
        let misfits = |(index, row): &(usize, &Equation)| {
            row.allowance > row.sigma / 2.0 && fitted.w(*index, row.sigma).is_some_and(|w| w.abs() > limit)
        };
        let sights =
            foldhash::HashSet::from_iter(self.rows.iter().enumerate().filter(misfits).map(|(_, row)| sight_of(row)));
        for (row, sigma) in self.rows.iter_mut().zip(sigmas).filter(|(row, _)| sights.contains(&sight_of(row))) {
            let allowance = std::mem::take(&mut row.allowance);
            (row.sigma, *sigma) = (row.sigma.hypot(allowance), sigma.hypot(allowance));
        }
        !sights.is_empty()
    }

    /// The rows of a sight that misfits a little in each of several rounds. That is no slip, and its mean is still good.
    fn repeated_misfits(&self, fitted: &Fitted<K>, sigmas: &[f64]) -> Vec<usize> {
        let sights = super::grouped(0..self.rows.len(), |&row| self.rows[row].group.map(|[_, sight]| sight));
        let is_repeated = |(sight, rows): &(Option<usize>, Vec<usize>)| {
            let is_small = |&row: &usize| {
                self.rows[row].sigma.is_infinite() && fitted.residuals[row].abs() < LARGEST_REPEATED * sigmas[row]
            };
            sight.is_some()
                && rows.iter().all(is_small)
                && super::grouped(rows, |&&row| self.rows[row].group).len() >= 3
        };
        sights.into_iter().filter(is_repeated).flat_map(|(_, rows)| rows).collect()
    }

    fn solve_without(&mut self, rows: &[usize]) -> Option<Fitted<K>> {
        let sigmas: Vec<f64> =
            rows.iter().map(|&row| std::mem::replace(&mut self.rows[row].sigma, f64::INFINITY)).collect();
        let fitted = self.solve();
        rows.iter().zip(sigmas).for_each(|(&row, sigma)| self.rows[row].sigma = sigma);
        fitted
    }

    /// Two rows that are wrong alike hide each other from the test of single rows. Tries the groups of the worst rows.
    fn gross_group(&mut self, fitted: &Fitted<K>, significance: f64) -> Option<Vec<usize>> {
        let size = |row: usize| fitted.w(row, self.rows[row].sigma).map_or(0.0, f64::abs);
        let mut worst: Vec<usize> =
            (0..self.rows.len()).filter(|&row| self.rows[row].group.is_some() && size(row) > GROSS / 2.0).collect();
        worst.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        let members = |row: usize| {
            (0..self.rows.len())
                .filter(|&other| self.rows[other].group == self.rows[row].group && self.rows[other].sigma.is_finite())
                .collect()
        };
        let groups = std::collections::BTreeSet::<Vec<usize>>::from_iter(worst.into_iter().take(8).map(members));
        let gain = |rows: Vec<usize>| {
            self.solve_without(&rows)
                .map(|without| (fitted.sum_of_squares - without.sum_of_squares, without.degrees_of_freedom, rows))
        };
        let gains: Vec<(f64, usize, Vec<usize>)> = groups.into_iter().filter_map(gain).collect();
        let &(best, freedom, _) = gains.iter().max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.1 > 1)?;
        let variance = ((fitted.sum_of_squares - best) / freedom as f64).max(1.0);
        // The F distribution with two degrees of freedom above has this closed form.
        let chance = (1.0 + best / variance / freedom as f64).powf(-(freedom as f64) / 2.0);
        let is_gross = best > GROSS * GROSS * variance && chance < level_of_each(significance, self.rows.len());
        is_gross
            .then(|| gains.into_iter().filter(|gain| gain.0 > best - 4.0 * variance).flat_map(|gain| gain.2).collect())
    }

    /// Adds the residuals of a fit to the report.
    pub fn report(&self, fitted: &Fitted<K>, series: &'static str, unit: Unit, significance: f64, report: &mut Report) {
        let (limit, mut is_held) = (self.limit(fitted, significance), vec![false; self.unknowns.len()]);
        fitted.unknowns.values().for_each(|&column| is_held[column as usize] = true);
        for (index, row) in self.rows.iter().enumerate() {
            let Some((record, label)) = row.source.clone() else { continue };
            let (value, w) = (fitted.residuals[index], fitted.w(index, row.sigma));
            // A target keeps its last pointings: they are out of the fit, but their mean is used. Its unknown comes first.
            let is_last = self.trusts_sigmas && !is_held[row.terms[0].0 as usize];
            let tau = w.map(|w| w / fitted.sigma_zero().max(LEAST_SIGMA));
            report.residuals.push(Residual {
                record,
                series,
                label,
                value,
                unit,
                tau,
                is_used: row.sigma.is_finite() || is_last,
                is_outlier: row.sigma.is_infinite() || w.is_some_and(|w| w.abs() > limit),
            });
        }
    }
}

impl<K: Eq + Hash> Fitted<K> {
    /// 1 where there is no redundancy.
    pub fn sigma_zero(&self) -> f64 {
        if self.degrees_of_freedom == 0 { 1.0 } else { (self.sum_of_squares / self.degrees_of_freedom as f64).sqrt() }
    }

    fn w(&self, row: usize, sigma: f64) -> Option<f64> {
        let weight = self.reliability[row].blunder_weight;
        (weight > 0.0).then(|| self.residuals[row] / sigma.powi(2) / weight.sqrt())
    }

    /// The worst row if it is a gross outlier, with those that only it checks.
    fn gross_row(&self, significance: f64, is_a_priori: bool) -> Option<Vec<usize>> {
        let mut biases = Biases::new(&self.solver, &self.residuals, &self.reliability);
        let row = biases.worst()?;
        let w = biases.gain_of(row).sqrt();
        let of_the_others = ((self.sum_of_squares - w * w) / (self.degrees_of_freedom as f64 - 1.0)).max(1.0).sqrt();
        let is_gross =
            (w > self.limit(significance) && w > GROSS * of_the_others) || (is_a_priori && w > GROSS_A_PRIORI);
        is_gross.then(|| biases.take_out(row).into_iter().chain([row]).collect())
    }

    /// Pope's test, as the size of w that fails it.
    fn limit(&self, significance: f64) -> f64 {
        let tests = self.reliability.iter().filter(|row| row.blunder_weight > 0.0).count();
        critical_tau(level_of_each(significance, tests), self.degrees_of_freedom)
            .map_or(f64::INFINITY, |tau| (tau * self.sigma_zero()).max(LEAST_LIMIT))
    }

    pub fn value(&self, unknown: &K) -> Option<f64> {
        Some(self.values[*self.unknowns.get(unknown)? as usize])
    }

    /// A priori.
    pub fn variance(&self, unknown: &K) -> Option<f64> {
        Some(self.covariance.variance(*self.unknowns.get(unknown)? as usize))
    }

    /// The value, and its a posteriori sigma.
    pub fn estimate(&self, unknown: &K) -> Option<[f64; 2]> {
        Some([self.value(unknown)?, self.variance(unknown)?.sqrt() * self.sigma_zero()])
    }

    /// The a priori covariances of `unknown` with `others`. One that is not an unknown has none.
    pub fn covariances(&self, unknown: &K, others: &[K]) -> Vec<f64> {
        let mut unit = vec![0.0; self.values.len()];
        self.unknowns.get(unknown).into_iter().for_each(|&column| unit[column as usize] = 1.0);
        let column = self.solver.covariance_times(unit);
        others.iter().map(|other| self.unknowns.get(other).map_or(0.0, |&row| column[row as usize])).collect()
    }

    /// `a_priori` is the sigma that was given to a row of unit weight.
    pub fn figures(&self, name: impl Into<String>, a_priori: f64, unit: Unit, is_main: bool) -> FitFigures {
        let Self { degrees_of_freedom, sum_of_squares, .. } = *self;
        let unit_sigma = (degrees_of_freedom > 0).then(|| a_priori * self.sigma_zero());
        FitFigures { name: name.into(), degrees_of_freedom, sum_of_squares, unit_sigma, unit, is_main }
    }
}
