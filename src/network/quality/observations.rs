//! The result of each observation. It is put together when it is asked for, from what the adjustment has anyway: a
//! million of them would be a tenth of all memory.

use std::sync::Arc;

use rayon::prelude::*;

use super::results::{Check, ObservationResult, Usage};
use crate::lsq::Reliability;
use crate::network::model::geometry::Geometry;
use crate::network::model::{Reach, Role, Row};
use crate::project::{Id, ObservationId, StationId};

const MOST_RANKED: usize = 500;
const ROWS_PER_TASK: usize = 4096;

/// The lists are by row.
#[derive(Debug)]
pub(super) struct RowFigures {
    pub usages: Vec<Usage>,
    pub residuals: Vec<f64>,
    pub weighted_residuals: Vec<f64>,
    pub sigmas: Vec<f64>,
    /// Empty unless the estimate is robust.
    pub weight_shares: Vec<f64>,
    pub reliability: Vec<Reliability>,
    pub influences: Vec<f64>,
    /// Not a number where there is none.
    pub sights: Vec<f64>,
    pub outlier_limit: f64,
    pub detectable_shift: f64,
    /// Not in a design.
    pub is_tested: bool,
}

/// What an edit has changed, ahead of the tests.
#[derive(Debug, Clone)]
pub(super) struct Newer {
    pub residuals: Vec<f64>,
    /// Rows, each with its usage and its sigma.
    pub edited: Vec<(usize, Usage, f64)>,
}

#[derive(Debug, Clone)]
pub(super) struct ObservationResults {
    /// By slot.
    rows: Arc<[Option<Id<Row>>]>,
    figures: Arc<RowFigures>,
    pub newer: Option<Newer>,
}

pub(super) fn usage(row: &Row, sigma_in_use: f64) -> Usage {
    match row.role {
        Role::Weighted if sigma_in_use.is_infinite() => Usage::Snooped,
        Role::Weighted => Usage::Weighted,
        Role::Held => Usage::Held,
        Role::Off => Usage::Off,
    }
}

/// The horizontal length of each row's sight, where both ends have a position.
pub(super) fn sights(geometry: &Geometry) -> Vec<f64> {
    let model = geometry.model;
    // The azimuth marks, which are few.
    let marks = model.nodes.ids_where(|node| node.is_mark);
    let sight = |row: &Row| {
        let has_places = |ends: &[StationId; 2]| {
            (row.is_used() && row.reach != Reach::Vertical) || ends.iter().all(|&end| model.nodes[end].has_place())
        };
        let ends = row.lines().next().filter(|ends| marks.binary_search(&ends[1]).is_err()).filter(has_places);
        ends.map_or(f64::NAN, |ends| geometry.offset(ends).xy().norm())
    };
    model.rows.par_iter().with_min_len(ROWS_PER_TASK).map(sight).collect()
}

impl ObservationResults {
    pub fn new(rows: &[Row], slots: usize, figures: RowFigures) -> Self {
        let mut by_slot = vec![None; slots];
        for (index, row) in rows.iter().enumerate() {
            row.source.into_iter().for_each(|id| by_slot[id.slot()] = Some(Id::from_slot(index)));
        }
        Self { rows: by_slot.into(), figures: Arc::new(figures), newer: None }
    }

    pub fn slots(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn get(&self, id: ObservationId) -> Option<ObservationResult> {
        let row = (*self.rows.get(id.slot())?)?.slot();
        let mut result = self.figures.result(row);
        if let Some(newer) = &self.newer {
            result.residual = newer.residuals[row];
            if let Some(&(_, usage, sigma)) = newer.edited.iter().find(|edited| edited.0 == row) {
                (result.usage, result.sigma) = (usage, sigma);
            }
        }
        Some(result)
    }

    pub fn count_of(&self, usage: Usage) -> usize {
        self.rows.iter().flatten().filter(|row| self.figures.usages[row.slot()] == usage).count()
    }

    /// The checked observations in use that are most suspect, the worst first; and the number of outliers among all.
    pub fn ranked(&self) -> (Vec<ObservationId>, usize) {
        let descending = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        let keep_worst = |sizes: &mut Vec<(f64, usize)>| {
            if sizes.len() > MOST_RANKED {
                sizes.select_nth_unstable_by(MOST_RANKED, descending);
                *sizes = sizes[..MOST_RANKED].to_vec();
            }
        };
        let of_part = |first: usize| {
            let size = |slot| {
                let result = self.get(ObservationId::from_slot(slot)).filter(|result| result.is_used())?;
                Some((result.check?.statistic.abs(), slot))
            };
            let mut sizes = Vec::from_iter((first..first + ROWS_PER_TASK).filter_map(size));
            let outliers = sizes.iter().filter(|(size, _)| *size > self.figures.outlier_limit).count();
            keep_worst(&mut sizes);
            (sizes, outliers)
        };
        let (parts, outliers): (Vec<_>, Vec<_>) =
            (0..self.slots()).into_par_iter().step_by(ROWS_PER_TASK).map(of_part).unzip();
        let mut sizes = parts.concat();
        keep_worst(&mut sizes);
        sizes.sort_by(descending);
        (sizes.into_iter().map(|(_, slot)| ObservationId::from_slot(slot)).collect(), outliers.into_iter().sum())
    }
}

impl RowFigures {
    #[inline]
    fn result(&self, row: usize) -> ObservationResult {
        let (usage, residual, sigma, figures) =
            (self.usages[row], self.residuals[row], self.sigmas[row], self.reliability[row]);
        let weight_share = self.weight_shares.get(row).copied().unwrap_or(1.0);
        // The misfit against all the other observations, and the sigma of that.
        let (w, misfit, misfit_sigma) = match usage {
            Usage::Off | Usage::Snooped => (None, residual, (sigma * sigma + figures.computed_variance).sqrt()),
            _ => {
                let variance = figures.blunder_weight.recip() - sigma * sigma * (weight_share.recip() - 1.0);
                let w = (weight_share == 1.0).then(|| residual / (sigma * sigma - figures.computed_variance).sqrt());
                (
                    w.filter(|w| w.is_finite()),
                    self.weighted_residuals[row] / figures.blunder_weight,
                    variance.max(0.0).sqrt(),
                )
            }
        };
        let statistic = misfit / misfit_sigma;
        let is_tested = self.is_tested && statistic.is_finite();
        let is_outlier = usage == Usage::Snooped || statistic.abs() > self.outlier_limit;
        let bias = self.detectable_shift * misfit_sigma;
        ObservationResult {
            usage,
            residual,
            sigma,
            redundancy: figures.redundancy,
            weight_share,
            check: is_tested.then(|| Check { w: w.unwrap_or(statistic), statistic, blunder: -misfit, is_outlier }),
            detectable: (figures.blunder_weight > 0.0).then_some((bias, bias * self.influences[row])),
            sight: Some(self.sights[row]).filter(|length| !length.is_nan()),
        }
    }
}
