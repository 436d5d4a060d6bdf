//! What a cure comes to, and how cures are ranked.

use std::sync::Arc;

use super::case::{Case, Cure};
use super::mistake::{Cause, Subject};
use crate::project::ObservationId;

/// A cure whose score is within this of the best fits about as well: three sigmas, squared.
pub const RIVAL_MARGIN: f64 = 9.0;
/// Within this, the data say nothing for one over the other.
const TIE_MARGIN: f64 = 2.0;

#[derive(Clone)]
pub struct Trial {
    pub cure: Cure,
    pub sum_of_squares: f64,
    pub freedom: usize,
    /// For its rarity and its sizes.
    pub penalty: f64,
    /// Those of its observations that still stand out when all else is right.
    pub spoilt: Vec<ObservationId>,
    /// Whether its figures are those that it reaches only with cures that do not lead.
    pub needs_others: bool,
    /// The mended copy; absent if it was only screened.
    pub case: Option<Arc<Case>>,
}

impl Trial {
    /// One that has not been adjusted again. Its penalty is yet to be set.
    pub fn screened(cure: Cure, sum_of_squares: f64, freedom: usize) -> Self {
        let spoilt = cure.suspicion.subject.observations.clone();
        Self { cure, sum_of_squares, freedom, penalty: 0.0, spoilt, needs_others: false, case: None }
    }

    pub fn score(&self) -> f64 {
        self.sum_of_squares + self.penalty
    }

    pub fn subject(&self) -> &Subject {
        &self.cure.suspicion.subject
    }

    pub fn cause(&self) -> Cause {
        self.cure.suspicion.profile.cause
    }

    pub fn passes(&self) -> bool {
        self.case.as_ref().is_some_and(|case| case.passes())
    }

    /// Whether its mended copy has no gross misfit left.
    pub fn is_calm(&self) -> bool {
        self.case.as_ref().is_some_and(|case| !case.is_bent())
    }

    /// Or so nearly the same that a surveyor would look in the same place.
    pub fn says_the_same_as(&self, other: &Self) -> bool {
        let (own, others) = (self.subject(), other.subject());
        let overlaps = || own.observations.iter().any(|id| others.observations.contains(id));
        let is_alike = || match self.cause() {
            Cause::Control | Cause::SharedName | Cause::SecondSetup => true,
            // Another cure may have switched some of its observations off.
            Cause::Offset | Cause::Scale | Cause::Weights => {
                self.cure.suspicion.identity().1 == other.cure.suspicion.identity().1 && overlaps()
            }
            _ => false,
        };
        let is_same = || {
            own == others
                && (self.cause() != Cause::Unit || self.cure.suspicion.identity() == other.cure.suspicion.identity())
        };
        (self.cause(), &own.stations) == (other.cause(), &others.stations) && (is_same() || is_alike())
    }

    /// A blunder says nothing beside a mistake in the same rows that has fewer sizes.
    fn is_vaguer_than(&self, other: &Self) -> bool {
        let (own, others) = (&self.subject().observations, &other.subject().observations);
        self.cause() == Cause::Blunder
            && self.freedom < other.freedom
            && !others.is_empty()
            && others.iter().all(|id| own.contains(id))
    }
}

/// What estimated sizes add to a score, where a mistake of `gain` is to be explained.
///
/// A cure with no size that fits to one sigma in √gain is a coincidence of about that order, so the first size costs
/// ln gain, as in Schwarz's criterion. Further sizes cost half as much: a rival too many is the smaller harm.
pub fn size_penalty(sizes: usize, gain: f64) -> f64 {
    let coincidence = gain.clamp(1.0, 1e10).ln();
    match sizes {
        0 => 0.0,
        _ => coincidence + 3.0 + (sizes - 1) as f64 * (coincidence / 2.0 + 1.0),
    }
}

/// The leader, and those that are not clearly worse. `ranked` has the best first.
pub fn leader_and_rivals(ranked: &[Trial]) -> Vec<Trial> {
    let mut named: Vec<Trial> = Vec::new();
    for trial in ranked {
        let is_near = named.first().is_none_or(|leader| trial.score() < leader.score() + RIVAL_MARGIN);
        let is_said = |better: &Trial| trial.is_vaguer_than(better) || trial.says_the_same_as(better);
        if is_near && !named.iter().any(is_said) {
            named.push(trial.clone());
        }
    }
    // A common cause must explain more than one blunder does, and not merely as much.
    let by_the_data = |trial: &Trial| trial.score() - trial.cure.suspicion.profile.rarity;
    let is_tied_blunder = |trial: &Trial| {
        let leader = &named[0];
        matches!(leader.cause(), Cause::Control | Cause::Offset | Cause::Scale)
            && trial.cause() == Cause::Blunder
            && by_the_data(trial) < by_the_data(leader) + TIE_MARGIN
    };
    if let Some(at) = named.iter().position(is_tied_blunder) {
        named[..=at].rotate_right(1);
    }
    named
}
