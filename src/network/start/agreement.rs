//! When rough values agree. A misfit is an angle in radians, or a length as a share of its line.

use smallvec::SmallVec;

use crate::units::wrap;

pub const TOLERANCE: f64 = 0.01;
const MOST_TRIED: usize = 16;
/// A cost that is higher than the best by this much, a third of a conflict, is never as good.
pub const AS_GOOD: f64 = 0.3;

/// About 0 for a misfit that agrees and about 1 for one that does not. It still grows slowly beyond that, so that
/// the less wrong of two wrong answers wins.
pub fn cost(misfit: f64) -> f64 {
    let square = (misfit / TOLERANCE).powi(2).min(1e12);
    square / (1.0 + square) + 0.1 * (1.0 + square).ln()
}

/// The sum of the costs, or `None` as soon as it passes `limit`.
pub fn cost_within(limit: f64, mut misfits: impl Iterator<Item = f64>) -> Option<f64> {
    misfits.try_fold(0.0, |total, misfit| Some(total + cost(misfit)).filter(|&total| total <= limit))
}

/// Whether a rival with the cost `rival` explains the observations as well as the best one.
pub fn is_as_good(rival: f64, best: f64) -> bool {
    rival < best + AS_GOOD && rival < 100.0 * best + 1e-3
}

/// An angle that may be known only up to half a turn.
#[derive(Debug, Clone, Copy)]
pub struct Turn {
    pub value: f64,
    pub either_way: bool,
}

impl Turn {
    pub fn minus(self, other: f64) -> f64 {
        if self.either_way { wrap(2.0 * (self.value - other)) / 2.0 } else { wrap(self.value - other) }
    }
}

/// The angle that most of `turns` agree on, and how many do.
pub fn consensus(turns: &[Turn]) -> Option<(f64, usize)> {
    let agreeing = |with: f64| turns.iter().map(move |turn| turn.minus(with)).filter(|misfit| misfit.abs() < TOLERANCE);
    let any_sure = turns.iter().any(|turn| !turn.either_way);
    let mut candidates =
        turns.iter().filter(|turn| turn.either_way != any_sure).map(|turn| turn.value).take(MOST_TRIED).peekable();
    let first = *candidates.peek()?;
    let centre = if 2 * agreeing(first).count() > turns.len() {
        first
    } else {
        let cheaper = |(least, best): (f64, f64), value: f64| {
            let cost = cost_within(least, turns.iter().map(|turn| turn.minus(value)));
            cost.filter(|&cost| cost < least).map_or((least, best), |cost| (cost, value))
        };
        candidates.fold((f64::INFINITY, first), cheaper).1
    };
    let mut misfits: SmallVec<[f64; MOST_TRIED]> = agreeing(centre).collect();
    misfits.sort_unstable_by(f64::total_cmp);
    // The upper and the lower middle, so that two values give their mean.
    let middle = (misfits.get(misfits.len() / 2)? + misfits[(misfits.len() - 1) / 2]) / 2.0;
    Some((centre + middle, misfits.len()))
}

/// One value for each of the largest clusters: repeats count once, and a minority not at all.
pub fn majorities(values: &[f64], misfit: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let mut clusters: Vec<(f64, usize)> = Vec::new();
    for &value in values {
        match clusters.iter().position(|&(first, _)| misfit(value, first).abs() < TOLERANCE) {
            Some(at) => clusters[at].1 += 1,
            None if clusters.len() < MOST_TRIED => clusters.push((value, 1)),
            None => {}
        }
    }
    let most = clusters.iter().map(|&(_, votes)| votes).max().unwrap_or(0);
    clusters.into_iter().filter(|&(_, votes)| votes == most).map(|(value, _)| value).collect()
}
