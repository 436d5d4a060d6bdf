//! Finds many plain blunders at once, where a round for each would take too long.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::case::{Bench, Case, Cure, Tests};
use super::evidence::Evidence;
use super::mistake::{Cause, Suspicion};
use super::mistakes::{self, blunder};
use super::trial::{RIVAL_MARGIN, Trial, size_penalty};
use crate::feedback::Cancelled;
use crate::lsq::statistics::median;
use crate::lsq::{Bias, Biases, Column};
use crate::network::model::State;
use crate::network::quality::Adjusted;

/// Rows taken out by updates of one factor, before the network is adjusted again. Each keeps a vector of all rows.
const MOST_UPDATES: usize = 32;
/// A blunder of 300 sigmas leaves errors of linearisation, so nothing smaller than this share of its gain is believed.
const BENDING_GAIN: f64 = 1e5;
const BELIEVED_SHARE: f64 = 1e-3;
/// With less redundancy than this, a blunder may well be something else that looks the same.
const WELL_CHECKED: f64 = 0.15;
/// The spread of the residuals is believed from this many degrees of freedom on.
pub const MANY_DEGREES: usize = 50;

/// Mistakes that were found together. Each is a leader with its rivals.
#[derive(Default)]
pub struct Batch {
    pub mistakes: Vec<Vec<Trial>>,
    /// Whether the linearised problem passes its tests without them.
    pub settles: bool,
    /// Coordinates that nearly fit without them, where those of the job do not.
    pub warm: Option<State>,
}

/// Which gross rows are taken for blunders.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Among {
    /// Those far from the others and among well-checked neighbours. The rest may have a common cause.
    Lone,
    All,
}

/// The job without the rows that miss its `start` grossly, if that can be solved.
pub fn without_gross_rows(bench: &Bench, case: &Case, start: &Evidence) -> Result<Option<Case>, Cancelled> {
    let gross: Vec<usize> = start.in_whole_job(|_| true).into_iter().filter(|&row| start.is_gross(row)).collect();
    if gross.is_empty() || 3 * gross.len() > case.model.rows.len() {
        return Ok(None);
    }
    let cure = Cure { suspicion: Arc::new(blunder::in_rows(start, &gross)), sizes: Vec::new() };
    let cures = case.cures_with(&cure);
    // In a strong network the start has outvoted the gross rows. In a weak one they have bent it.
    let warm = (case.freedom() >= MANY_DEGREES).then_some(Some(&*start.state));
    for warm in warm.into_iter().chain([None]) {
        if let Some(sifted) = bench.try_cures(cures.clone(), warm)?.filter(|sifted| !sifted.is_strained) {
            return Ok(Some(sifted));
        }
    }
    Ok(None)
}

/// Rows that miss the adjusted rest grossly.
pub fn gross_blunders(bench: &Bench, case: &Case, among: Among) -> Result<Batch, Cancelled> {
    let start = Evidence::of(case, None);
    let Some(sifted) = without_gross_rows(bench, case, &start)? else { return Ok(Batch::default()) };
    let Some((view, adjusted)) = start.seen_from(&sifted).zip(sifted.adjusted.as_ref()) else {
        return Ok(Batch::default());
    };
    let view = Evidence { is_exact: true, ..view };
    let gross = BTreeSet::from_iter(view.in_whole_job(|_| true).into_iter().filter(|&row| view.is_gross(row)));
    let is_checked = |row: usize| {
        let there = view.row(row).source.and_then(|id| sifted.model.row_of(id));
        there.is_some_and(|row| adjusted.reliability[row].blunder_weight > 0.0 || !sifted.model.rows[row].is_used())
    };
    let is_alone = |&&row: &&usize| {
        let mut others =
            view.row(row).stations().flat_map(|station| &view.rows_at[station]).filter(|&&other| other != row);
        among == Among::All || others.all(|&other| !gross.contains(&other) && is_checked(other))
    };
    let explain = |&row: &usize| {
        let simplest = mistakes::suspicions(&view.around(&[row])).into_iter().find(|one| is_simpler(one, adjusted));
        let sizes = if simplest.is_some() { Vec::new() } else { vec![view.errors[row]] };
        let suspicion = simplest.unwrap_or_else(|| blunder::in_rows(&view, &[row]));
        vec![screened(suspicion, sizes, sifted.sum_of_squares(), sifted.freedom(), f64::INFINITY)]
    };
    let mistakes = gross.iter().filter(is_alone).map(explain).collect();
    Ok(Batch { mistakes, settles: false, warm: sifted.state().cloned() })
}

/// Whether it is a mistake in one pointing that has no size, and that the evidence points to.
fn is_simpler(suspicion: &Suspicion, adjusted: &Adjusted) -> bool {
    let profile = suspicion.profile;
    profile.is_confined
        && !profile.is_long_shot
        && profile.cause != Cause::Blunder
        && suspicion.mistake.columns(&suspicion.subject, adjusted).is_empty()
}

fn screened(suspicion: Suspicion, sizes: Vec<f64>, sum_of_squares: f64, freedom: usize, gain: f64) -> Trial {
    let penalty = suspicion.profile.rarity + size_penalty(sizes.len(), gain);
    Trial { penalty, ..Trial::screened(Cure { suspicion: Arc::new(suspicion), sizes }, sum_of_squares, freedom) }
}

/// Takes the worst row out, again and again, until the tests pass or another mistake would explain as much.
pub fn plain_blunders(case: &Case) -> Batch {
    let Some((adjusted, mut biases)) = case.adjusted.as_ref().zip(case.biases()) else { return Batch::default() };
    let (spread, tests, before) = (spread(case, &biases), case.tests(), biases.clone());
    let goes_on = || adjusted.problem.progress.check().is_ok();
    let survey = || {
        let evidence = Evidence::of(case, Some(&before));
        let of_whole_job = mistakes::suspicions(&evidence.of_whole_job());
        let common = of_whole_job
            .par_iter()
            .filter(|_| goes_on())
            .flat_map_iter(|one| one.mistake.columns(&one.subject, adjusted))
            .collect();
        (evidence, common)
    };
    let outliers = before.rows_above(tests.least_gain(before.sum_of_squares()) * spread);
    let ((evidence, common), ()) = rayon::join(survey, || biases.prepare(&peaks(case, outliers)));
    let mut sieve = Sieve { case, spread, tests, evidence, biases, common };
    let (mut batch, mut believed) = (Batch::default(), 0.0);
    while batch.mistakes.len() < MOST_UPDATES && goes_on() {
        let least = (sieve.tests.least_gain(sieve.biases.sum_of_squares()) * sieve.spread).max(believed);
        let Some(worst) = sieve.biases.worst().filter(|&row| sieve.biases.gain_of(row) > least) else {
            batch.settles = believed == 0.0 && sieve.tests.are_passed(&sieve.biases);
            break;
        };
        let gain = sieve.biases.gain_of(worst);
        if gain > BENDING_GAIN && case.is_bent() {
            believed = f64::max(believed, BELIEVED_SHARE * gain);
        }
        let Some(mistake) = sieve.take_out(worst, least.max(believed)) else { break };
        batch.mistakes.push(mistake);
    }
    batch
}

/// Of `outliers`, which have the worst first, those that share no station with a worse one.
fn peaks(case: &Case, outliers: Vec<usize>) -> Vec<usize> {
    let mut seen = BTreeSet::new();
    let is_peak = |&row: &usize| case.model.rows[row].stations().filter(|&station| !seen.insert(station)).count() == 0;
    outliers.into_iter().filter(is_peak).take(MOST_UPDATES).collect()
}

/// The variance of the test statistics, from their median, where it is clearly above 1. Sigmas that are all too small
/// then make no outliers.
fn spread(case: &Case, biases: &Biases) -> f64 {
    /// The median of χ² with one degree of freedom.
    const MEDIAN_GAIN: f64 = 0.4549;
    const CLEARLY_ABOVE: f64 = 1.5;
    let gains = (0..case.model.rows.len()).map(|row| biases.gain_of(row)).filter(|&gain| gain > 0.0);
    let spread = median(gains).unwrap_or(0.0) / MEDIAN_GAIN;
    if spread > CLEARLY_ABOVE && case.freedom() >= MANY_DEGREES { spread } else { 1.0 }
}

struct Sieve<'a> {
    case: &'a Case,
    evidence: Evidence<'a>,
    biases: Biases<'a>,
    tests: Tests<'a>,
    /// The columns of the mistakes of the whole job.
    common: Vec<Column>,
    spread: f64,
}

impl Sieve<'_> {
    /// The `worst` row with its rivals, unless it may be more than a blunder. After `None` the sieve is spent.
    fn take_out(&mut self, worst: usize, least: f64) -> Option<Vec<Trial>> {
        let adjusted = self.case.adjusted.as_ref()?;
        let (gain, before) = (self.biases.gain_of(worst), self.biases.sum_of_squares());
        let with_worst = self.biases.clone();
        let (nearby, ()) = rayon::join(
            || mistakes::suspicions(&self.evidence.around(&[worst])),
            || self.biases.admit(&vec![(worst, 1.0)]),
        );
        let explains_more = |column: &Column| with_worst.rough_gain(column) > gain / 2.0 && column.len() > 1;
        if self.common.iter().any(explains_more) || nearby.iter().any(|one| is_simpler(one, adjusted)) {
            return None;
        }
        let as_blunder = |&row: &usize| {
            let (suspicion, left) = (blunder::in_rows(&self.evidence, &[row]), before - with_worst.gain_of(row));
            (row, screened(suspicion, vec![with_worst.error_of(row)], left, self.tests.freedom.saturating_sub(1), gain))
        };
        let near = with_worst.rows_above((gain - RIVAL_MARGIN * self.spread).max(gain / 4.0));
        let mut named: Vec<(usize, Trial)> = near.iter().map(as_blunder).collect();
        self.tests.freedom = self.tests.freedom.saturating_sub(1);
        // A row that is as bad without the worst is a mistake of its own, and no rival.
        named.retain(|&(row, _)| self.biases.gain_of(row) < gain / 4.0);
        let (row, model) = (self.evidence.row(worst), self.evidence.model);
        let mut neighbours = row.stations().flat_map(|station| &self.evidence.rows_at[station]);
        let is_plain = adjusted.reliability[worst].redundancy > WELL_CHECKED
            && row.stations().all(|station| model.nodes[station].fixed.is_empty())
            && row.to.is_some()
            && neighbours.all(|&other| self.biases.gain_of(other) <= least);
        let is_contender = |one: &Suspicion| {
            let columns = one.mistake.columns(&one.subject, adjusted);
            let is_other = columns.iter().map(Vec::len).sum::<usize>() > 1 || one.profile.cause != Cause::Blunder;
            is_other && explains_as_much(one, &with_worst.estimate(&columns), gain)
        };
        (is_plain || !nearby.iter().any(is_contender)).then(|| named.into_iter().map(|(_, trial)| trial).collect())
    }
}

/// Whether a mistake scores about as well as a blunder of `gain`.
fn explains_as_much(suspicion: &Suspicion, bias: &Bias, gain: f64) -> bool {
    let extra = suspicion.profile.rarity + size_penalty(bias.rank, gain) - size_penalty(1, gain);
    bias.rank > 0 && bias.gain - extra > gain - RIVAL_MARGIN
}
