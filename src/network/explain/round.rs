//! One round of the search: every mistake is screened, the best are confirmed by adjusting again, and all are ranked.

use std::sync::Arc;

use foldhash::HashSet;
use rayon::prelude::*;

use super::case::{Bench, Case, Cure};
use super::evidence::Evidence;
use super::mistake::{Cause, Subject, Suspicion};
use super::trial::{RIVAL_MARGIN, Trial, size_penalty};
use super::{mistakes, sift};
use crate::feedback::Cancelled;
use crate::lsq::{Biases, Column};
use crate::network::quality::Adjusted;

/// So many are confirmed at a time. Where the linearised equations hold, that is all.
const AT_A_TIME: usize = 4;
/// Where they do not, one that screens within this share of the misfit of a cure that works may work too.
const SCREENS_ALIKE: f64 = 0.02;
/// So many mended copies are searched for a simpler mistake.
const MOST_VIEWS: usize = 6;
/// The rows that the columns of all screened mistakes may hold together, since each column costs a solve.
const ROWS_IN_SCREENING: usize = 2_000_000;
const FEWEST_SOLVES: usize = 16;

/// The best first, with those that did not converge last; and how many mended copies that took.
/// Of each kind of trial, at most `affordable` are made.
pub fn rank_mistakes(bench: &Bench, case: &Case, affordable: usize) -> Result<(Vec<Trial>, usize), Cancelled> {
    let own = case.biases();
    let evidence = Evidence::of(case, own.as_ref());
    bench.check()?;
    let (mut views, mut linearised) = (Vec::new(), None);
    if case.is_bent() && affordable > 0 {
        // A gross mistake smears the fit, but not coordinates that most observations agree on.
        let start = evidence.at(case.start.clone());
        let sifted = sift::without_gross_rows(bench, case, &start)?.and_then(|sifted| evidence.seen_from(&sifted));
        if let Some(view) = sifted.as_ref().or(Some(&start).filter(|_| case.adjusted.is_none())) {
            linearised = bench.linearised(case, &view.state)?;
        }
        views.extend(sifted.into_iter().chain([start]));
    }
    views.push(evidence.clone());
    let screen = linearised.as_ref().map(|adjusted| (adjusted, adjusted.biases())).or(case.adjusted.as_ref().zip(own));
    let mut round = Round {
        bench,
        case,
        screen,
        evidence,
        affordable,
        seen: HashSet::default(),
        waiting: Vec::new(),
        trials: Vec::new(),
        tried: 0,
    };
    round.take_in(views.iter().flat_map(mistakes::suspicions).collect());
    round.run()?;
    bench.check()?;
    Ok((round.trials, round.tried))
}

struct Round<'a> {
    bench: &'a Bench,
    case: &'a Case,
    /// The linearised problem, if there is one.
    screen: Option<(&'a Adjusted, Biases<'a>)>,
    evidence: Evidence<'a>,
    affordable: usize,
    seen: HashSet<(Subject, String)>,
    /// Screened, the best first. One that cannot be screened has an infinite sum of squares.
    waiting: Vec<Trial>,
    trials: Vec<Trial>,
    tried: usize,
}

fn is_long_shot(trial: &Trial) -> bool {
    trial.cure.suspicion.profile.is_long_shot
}

fn is_sized(trial: &Trial) -> bool {
    trial.sum_of_squares.is_finite()
}

impl Round<'_> {
    fn run(&mut self) -> Result<(), Cancelled> {
        self.confirm_where(2 * self.affordable, |trial| !is_sized(trial) && !is_long_shot(trial))?;
        if !self.case.is_bent() {
            let reach = self.waiting.first().map_or(0.0, Trial::score) + 2.0 * RIVAL_MARGIN;
            self.confirm_where(self.affordable.min(AT_A_TIME), |trial| trial.score() < reach)?;
        } else if !self.trials.iter().any(|trial| trial.passes() && trial.freedom >= self.case.freedom()) {
            // Nothing with a size can rival a cure that needs none for so large a misfit.
            self.confirm_until_calm()?;
        }
        self.sharpen()?;
        if self.evidence.is_large {
            self.confirm_long_shots()?;
        }
        if !self.case.is_bent() || self.affordable == 0 {
            self.trials.extend(self.waiting.drain(..).filter(is_sized));
        }
        self.trials = self.ranked(self.trials.clone());
        Ok(())
    }

    /// Those with no size. Once a cure works, only one that changes the same observations could do better.
    fn confirm_long_shots(&mut self) -> Result<(), Cancelled> {
        let working: Vec<&Trial> = self.trials.iter().filter(|trial| trial.passes()).collect();
        if working.iter().any(|trial| trial.freedom >= self.case.freedom()) {
            return Ok(());
        }
        let blamed: HashSet<_> = working.iter().flat_map(|trial| trial.subject().observations.clone()).collect();
        let is_related = |trial: &Trial| trial.subject().observations.iter().any(|id| blamed.contains(id));
        self.confirm_where(self.affordable, |trial| !is_sized(trial) && (blamed.is_empty() || is_related(trial)))
    }

    /// In the order of the screening, which is rough here, and then all that screen like the one that works.
    fn confirm_until_calm(&mut self) -> Result<(), Cancelled> {
        let misfit = self.screen.as_ref().map_or(0.0, |(_, biases)| biases.sum_of_squares());
        for _ in 0..self.affordable.div_ceil(AT_A_TIME) {
            let due: Vec<Trial> = self
                .waiting
                .iter()
                .filter(|trial| is_sized(trial))
                .take(AT_A_TIME.min(self.affordable))
                .cloned()
                .collect();
            let known = self.trials.len();
            self.confirm_where(due.len(), is_sized)?;
            let works = |screened: &&Trial| {
                self.trials[known..].iter().any(|trial| trial.is_calm() && trial.says_the_same_as(screened))
            };
            if let Some(reach) = due.iter().rfind(works).map(|trial| trial.sum_of_squares + SCREENS_ALIKE * misfit) {
                return self.confirm_where(self.affordable, |trial| trial.sum_of_squares < reach);
            }
        }
        Ok(())
    }

    /// Screens those that have not come up yet.
    fn take_in(&mut self, mut suspicions: Vec<Suspicion>) {
        // A station that an earlier cure has added has no name in the job, so only a blunder can do without it.
        suspicions.retain_mut(|suspicion| {
            let stations = &mut suspicion.subject.stations;
            let added = stations.extract_if(.., |&mut station| !self.bench.has_station(station)).count();
            added == 0 || suspicion.profile.cause == Cause::Blunder
        });
        // What one view points to is no long shot, whatever another says.
        suspicions.sort_by_key(|suspicion| suspicion.profile.is_long_shot);
        suspicions.retain(|suspicion| self.seen.insert(suspicion.identity()));
        let goes_on = || self.bench.check().is_ok();
        let with_columns = |suspicion: Suspicion| {
            let cure = Cure { suspicion: Arc::new(suspicion), sizes: Vec::new() };
            (self.screen.as_ref().map_or(Vec::new(), |(adjusted, _)| cure.columns(adjusted)), cure)
        };
        let mut all: Vec<_> = suspicions.into_iter().take_while(|_| goes_on()).map(with_columns).collect();
        if let Some((_, biases)) = &self.screen {
            keep_affordable(&mut all, biases, self.case.model.rows.len());
        }
        let (freedom, is_bent) = (self.case.freedom(), self.case.is_bent());
        let screen = |(columns, mut cure): (Vec<Column>, Cure)| {
            let Some((_, biases)) = self.screen.as_ref().filter(|_| !columns.is_empty()) else {
                return Some(Trial::screened(cure, f64::INFINITY, freedom));
            };
            let bias = biases.estimate(&columns);
            cure.sizes = bias.sizes;
            let is_plausible = is_bent || cure.is_plausible();
            let left = (biases.sum_of_squares() - bias.gain).max(0.0);
            (bias.rank > 0 && is_plausible).then(|| Trial::screened(cure, left, freedom.saturating_sub(bias.rank)))
        };
        let mut screened: Vec<Trial> = all.into_par_iter().filter(|_| goes_on()).filter_map(screen).collect();
        screened.append(&mut self.waiting);
        self.waiting = self.ranked(screened);
    }

    /// Adjusts again with the first `most` of those that wait and pass the test.
    fn confirm_where(&mut self, most: usize, test: impl Fn(&Trial) -> bool) -> Result<(), Cancelled> {
        let due: Vec<Trial> = self.waiting.extract_if(.., |trial| test(trial)).take(most).collect();
        self.tried += due.len();
        let tried: Vec<Option<Trial>> =
            due.into_par_iter().map(|trial| self.try_cure(trial)).collect::<Result<_, _>>()?;
        self.trials.extend(tried.into_iter().flatten());
        Ok(())
    }

    fn try_cure(&self, trial: Trial) -> Result<Option<Trial>, Cancelled> {
        // A cure with no size changes the figure, and so needs a start of its own.
        let warm = self.case.state().filter(|_| !self.case.is_strained && !trial.cure.sizes.is_empty());
        let mut cure = trial.cure.clone();
        let case = loop {
            let cures = self.case.cures_with(&cure);
            match (self.bench.try_cures(cures, warm)?, cure.suspicion.otherwise()) {
                (Some(case), _) => break case,
                (None, Some(other)) => cure.suspicion = Arc::new(other),
                (None, None) => return Ok(None),
            }
        };
        let cure = case.cures.last().cloned().unwrap_or(cure);
        let (sum_of_squares, freedom) = (case.sum_of_squares(), case.freedom());
        Ok(Some(Trial { cure, sum_of_squares, freedom, case: Some(Arc::new(case)), ..trial }))
    }

    /// Looks from the best mended copies for mistakes with fewer sizes, such as a reversed sign behind a blunder.
    fn sharpen(&mut self) -> Result<(), Cancelled> {
        self.trials = self.ranked(self.trials.clone());
        let reach = self.trials.first().map_or(0.0, |best| 2.0 * best.score() + 4.0 * RIVAL_MARGIN);
        let mut found = Vec::new();
        for trial in self.trials.iter_mut().filter(|trial| trial.score() < reach).take(MOST_VIEWS) {
            let suspicion = &trial.cure.suspicion;
            let Some((case, cured)) = trial.case.as_ref().and_then(|case| Some((case, case.adjusted.as_ref()?))) else {
                continue;
            };
            found.extend(suspicion.mistake.sharper(&suspicion.subject, cured));
            let Some(view) = suspicion.profile.is_confined.then(|| self.evidence.seen_from(case)).flatten() else {
                continue;
            };
            let rows: Vec<usize> = suspicion.subject.rows(view.model).filter(|&row| view.stands_out(row)).collect();
            if !rows.is_empty() {
                trial.spoilt = Subject::of_rows(view.model, &rows).observations;
                found.extend(mistakes::suspicions(&view.around(&rows)));
            }
        }
        found.retain(|suspicion| !suspicion.profile.is_long_shot);
        let pointed_to: HashSet<_> = found.iter().map(Suspicion::identity).collect();
        self.take_in(found);
        // Of those with a size, screening has told what there is to know, unless the network is bent.
        let is_bent = self.case.is_bent();
        let is_simple = |trial: &Trial| {
            !is_sized(trial) || (is_bent && trial.cure.suspicion.profile.is_confined && trial.cure.sizes.len() == 1)
        };
        self.confirm_where(2 * self.affordable.min(AT_A_TIME), |trial| {
            is_simple(trial) && pointed_to.contains(&trial.cure.suspicion.identity())
        })
    }

    /// With their penalties, and the best first.
    fn ranked(&self, mut trials: Vec<Trial>) -> Vec<Trial> {
        let least = trials.iter().map(|trial| trial.sum_of_squares).fold(f64::INFINITY, f64::min);
        let gain = if least.is_finite() { self.case.sum_of_squares() - least } else { f64::INFINITY };
        let freedom = self.case.freedom();
        for trial in &mut trials {
            trial.penalty =
                trial.cure.suspicion.profile.rarity + size_penalty(freedom.saturating_sub(trial.freedom), gain);
        }
        // Rounded, so that among equals the first in the file leads, whatever the last digits.
        let rounded = |trial: &Trial| (trial.score() * 1e3).round();
        let place = |trial: &Trial| trial.subject().observations.first().copied().filter(|_| is_sized(trial));
        trials.sort_by(|a, b| rounded(a).total_cmp(&rounded(b)).then(place(a).cmp(&place(b))));
        trials
    }
}

/// In a large network, keeps those that cost no solve and the most promising of the others.
fn keep_affordable<T>(all: &mut Vec<(Vec<Column>, T)>, biases: &Biases, rows: usize) {
    let solves = |columns: &[Column]| match columns {
        [column] if column.len() == 1 => 0,
        _ => columns.len(),
    };
    let mut affordable = (ROWS_IN_SCREENING / rows.max(1)).max(FEWEST_SOLVES);
    if all.iter().map(|(columns, _)| solves(columns)).sum::<usize>() <= affordable {
        return;
    }
    all.sort_by_cached_key(|(columns, _)| -columns.iter().map(|column| biases.rough_gain(column)).sum::<f64>() as i64);
    all.retain(|(columns, _)| affordable.checked_sub(solves(columns)).map(|left| affordable = left).is_some());
}
