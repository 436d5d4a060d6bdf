//! One answer of the search: a list of mistakes, each with its rivals.

use std::sync::Arc;

use super::case::Cure;
use super::evidence::Evidence;
use super::mistake::{Cause, Subject, Suspicion};
use super::mistakes;
use super::trial::Trial;

/// Mistakes that were found one after another.
#[derive(Clone, Default)]
pub struct Path {
    /// Each is a leader with its rivals.
    pub mistakes: Vec<Vec<Trial>>,
    /// Whether the leaders' cures together leave no gross misfit.
    pub is_confirmed: bool,
    /// Whether they leave the tests passed.
    pub passes: bool,
}

impl Path {
    pub fn leaders(&self) -> impl Iterator<Item = &Trial> {
        self.mistakes.iter().filter_map(|named| named.first())
    }

    pub fn is_reweighted(&self) -> bool {
        self.leaders().any(|leader| leader.cause() == Cause::Weights)
    }

    pub fn cures(&self) -> Vec<Cure> {
        self.leaders().map(|leader| leader.cure.clone()).collect()
    }

    /// Of so many places a mistake could have been in, one fits by chance, so each also costs what an outlier must gain.
    pub fn score(&self, least_gain: f64) -> f64 {
        let chance = |leader: &Trial| if leader.cause() == Cause::Weights { 0.0 } else { least_gain / 2.0 };
        let penalties: f64 = self.leaders().map(|leader| leader.penalty + chance(leader)).sum();
        self.leaders().last().map_or(f64::INFINITY, |last| last.sum_of_squares) + penalties
    }

    /// From the same cures, estimated together.
    pub fn take_sizes(&mut self, cures: &[Cure]) {
        for leader in self.mistakes.iter_mut().filter_map(|named| named.first_mut()) {
            let same = cures.iter().find(|cure| Arc::ptr_eq(&cure.suspicion, &leader.cure.suspicion));
            same.into_iter().for_each(|cure| leader.cure.sizes.clone_from(&cure.sizes));
        }
    }

    pub fn then(&self, named: Vec<Trial>) -> Self {
        let passes = named.first().is_some_and(Trial::passes);
        let is_strained = |leader: &Trial| leader.case.as_ref().is_some_and(|case| case.is_strained);
        let is_confirmed = !named.first().is_some_and(is_strained);
        Self { mistakes: self.mistakes.iter().cloned().chain([named]).collect(), is_confirmed, passes }
    }

    /// A common cause that was found with a blunder switched off holds for that observation too. `job` has no cure.
    pub fn widen_common_causes(&mut self, job: &Evidence) {
        let common = self.mistakes.iter_mut().flatten().filter(|trial| !trial.cure.suspicion.profile.is_confined);
        for trial in common.filter(|trial| !trial.subject().observations.is_empty()) {
            let (narrow, what) = trial.cure.suspicion.identity();
            let view = Evidence { suspects: narrow.stations.clone(), ..job.of_whole_job() };
            let is_wider = |wide: &Suspicion| {
                let Subject { stations, observations } = &wide.subject;
                (wide.profile.cause, stations) == (trial.cause(), &narrow.stations)
                    && wide.identity().1 == what
                    && narrow.observations.iter().all(|id| observations.contains(id))
            };
            let narrowest = mistakes::suspicions(&view)
                .into_iter()
                .filter(is_wider)
                .min_by_key(|wide| wide.subject.observations.len());
            narrowest
                .filter(|wide| wide.subject != narrow)
                .into_iter()
                .for_each(|wide| trial.cure.suspicion = Arc::new(wide));
        }
    }

    /// While a second mistake is uncured, it can look like a rival of the first.
    pub fn drop_rivals_that_lead(&mut self) {
        let leaders: Vec<Trial> = self.leaders().cloned().collect();
        for named in &mut self.mistakes {
            let rivals = named.split_off(1).into_iter();
            named.extend(rivals.filter(|rival| !leaders.iter().any(|leader| leader.says_the_same_as(rival))));
        }
    }

    /// Names the steps of another path that fits about as well, as rivals of the first step that the two do not share.
    pub fn add_rivals(&mut self, other: &Self) {
        let is_shared = |named: &Vec<Trial>| other.leaders().any(|leader| leader.says_the_same_as(&named[0]));
        // A path that only adds a step to this one casts no doubt on it.
        let Some(at) = self.mistakes.iter().position(|named| !is_shared(named)) else { return };
        let Some(&Trial { sum_of_squares, freedom, .. }) = other.leaders().last() else { return };
        let is_new = |leader: &&Trial| !self.leaders().any(|own| own.says_the_same_as(leader));
        let needs_others = other.leaders().filter(is_new).count() > 1;
        for leader in other.leaders() {
            if !self.mistakes.iter().flatten().any(|named| named.says_the_same_as(leader)) {
                self.mistakes[at].push(Trial { sum_of_squares, freedom, needs_others, ..leader.clone() });
            }
        }
    }
}
