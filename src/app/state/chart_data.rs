//! What the charts show, worked out off the window's thread.

use std::collections::BTreeMap;

use crate::network::{ObservationResult, Solution, Usage};
use crate::project::{Family, ObservationId, Project};
use crate::units::Quantity;

pub const BIN_WIDTH: f64 = 0.5;
/// The outermost bins also hold all that lies beyond them.
pub const BINS: usize = 20;
const MOST_POINTS: usize = 3000;
const MOST_OFF: usize = 500;

#[derive(Debug, Clone, Copy)]
pub struct Dot {
    pub id: ObservationId,
    pub sight: f64,
    pub residual: f64,
    pub is_outlier: bool,
}

#[derive(Debug)]
pub struct KindData {
    pub family: Family,
    pub quantity: Quantity,
    pub ids: Vec<ObservationId>,
    pub mean_redundancy: f64,
    pub least_redundancy: f64,
    /// A sample if there are very many, with all the outliers.
    pub dots: Vec<Dot>,
}

#[derive(Debug, Default)]
pub struct ChartData {
    pub bins: [Vec<ObservationId>; BINS],
    pub kinds: Vec<KindData>,
    /// The observations that are switched off and have a misfit.
    pub off: Vec<ObservationId>,
}

pub fn bin_of(result: ObservationResult) -> Option<usize> {
    let w = result.check.filter(|_| result.usage == Usage::Weighted)?.statistic;
    Some(((w / BIN_WIDTH + BINS as f64 / 2.0).max(0.0) as usize).min(BINS - 1))
}

pub fn middle_of_bin(bin: usize) -> f64 {
    (bin as f64 + 0.5 - BINS as f64 / 2.0) * BIN_WIDTH
}

impl Dot {
    pub fn of(id: ObservationId, result: ObservationResult) -> Option<Self> {
        Some(Self { id, sight: result.sight?, residual: result.residual, is_outlier: result.is_outlier() })
    }
}

impl ChartData {
    pub fn new(project: &Project, solution: &Solution) -> Self {
        let mut data = Self::default();
        let mut kinds: BTreeMap<Family, (Quantity, Vec<_>)> = BTreeMap::new();
        for (id, observation) in project.observations().iter() {
            let Some(result) = solution.observation(id) else { continue };
            bin_of(result).into_iter().for_each(|bin| data.bins[bin].push(id));
            if result.usage == Usage::Weighted {
                kinds
                    .entry(observation.kind.family())
                    .or_insert((observation.kind.error_quantity(), Vec::new()))
                    .1
                    .push((id, result));
            } else if (result.usage == Usage::Snooped || !observation.enabled) && data.off.len() < MOST_OFF {
                data.off.push(id);
            }
        }
        for (family, (quantity, results)) in kinds {
            let every = results.len().div_ceil(MOST_POINTS);
            let sample =
                results.iter().enumerate().filter(|(index, (_, result))| index % every == 0 || result.is_outlier());
            let redundancies = || results.iter().map(|(_, result)| result.redundancy);
            data.kinds.push(KindData {
                family,
                quantity,
                ids: results.iter().map(|&(id, _)| id).collect(),
                mean_redundancy: redundancies().sum::<f64>() / results.len() as f64,
                least_redundancy: redundancies().fold(1.0, f64::min),
                dots: sample.filter_map(|(_, &(id, result))| Dot::of(id, result)).take(2 * MOST_POINTS).collect(),
            });
        }
        data
    }
}
