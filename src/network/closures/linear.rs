//! Quantities that are computed from observations, with their derivatives, so that their sigmas are known.

use std::collections::HashMap;

use crate::lsq::Correlated;
use crate::units::wrap;

#[derive(Debug, Clone, Default)]
pub struct Linear {
    pub value: f64,
    /// Rows of the model, with the derivatives by them. A row may occur twice.
    pub terms: Vec<(usize, f64)>,
}

impl Linear {
    pub fn constant(value: f64) -> Self {
        Self { value, terms: Vec::new() }
    }

    pub fn of_row(row: usize, value: f64) -> Self {
        Self { value, terms: vec![(row, 1.0)] }
    }

    pub fn plus(self, other: &Self, factor: f64) -> Self {
        self.through(other, factor * other.value, factor)
    }

    /// Adds a function of `other`, given its value and its derivative.
    pub fn through(mut self, other: &Self, value: f64, derivative: f64) -> Self {
        self.value += value;
        self.terms.extend(other.terms.iter().map(|&(row, slope)| (row, slope * derivative)));
        self
    }

    pub fn times(&self, factor: f64) -> Self {
        Self::default().plus(self, factor)
    }

    pub fn wrapped(self) -> Self {
        Self { value: wrap(self.value), ..self }
    }

    /// After corrections to the rows; with none if `corrections` is empty.
    pub fn corrected(&self, corrections: &[f64]) -> Self {
        let change: f64 = self.terms.iter().map(|&(row, slope)| slope * corrections.get(row).unwrap_or(&0.0)).sum();
        Self { value: self.value + change, terms: self.terms.clone() }
    }

    /// With each row once, in order.
    pub fn merged(mut self) -> Self {
        self.terms.sort_by_key(|term| term.0);
        let sums =
            self.terms.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|term| term.1).sum::<f64>()));
        Self { value: self.value, terms: sums.filter(|term| term.1 != 0.0).collect() }
    }
}

/// The covariance of the rows.
pub struct Errors {
    pub sigmas: Vec<f64>,
    groups: Vec<Correlated>,
    /// The group of a correlated row, and its place there.
    places: HashMap<usize, (usize, usize)>,
}

impl Errors {
    pub fn new(sigmas: Vec<f64>, groups: Vec<Correlated>) -> Self {
        let places = groups
            .iter()
            .enumerate()
            .flat_map(|(group, members)| members.rows.iter().enumerate().map(move |(at, &row)| (row, (group, at))));
        Self { places: places.collect(), sigmas, groups }
    }

    /// The covariance of each row with `quantity`.
    pub fn spread(&self, quantity: &Linear) -> Linear {
        let mut terms = Vec::new();
        for &(row, slope) in &quantity.terms {
            let size = slope * self.sigmas[row];
            match self.places.get(&row).map(|&(group, at)| (&self.groups[group], at)) {
                Some((group, at)) => terms.extend(
                    group
                        .rows
                        .iter()
                        .zip(group.correlation.column(at))
                        .map(|(&other, share)| (other, size * share * self.sigmas[other])),
                ),
                None => terms.push((row, size * self.sigmas[row])),
            }
        }
        Linear { value: 0.0, terms }.merged()
    }

    pub fn covariance(&self, first: &Linear, second: &Linear) -> f64 {
        product(&self.spread(first), second)
    }

    /// Weighted, as if they were independent. `difference` wraps, for angles.
    pub fn mean(&self, mut values: Vec<Linear>, difference: fn(f64) -> f64) -> Option<Linear> {
        if values.len() < 2 {
            return values.pop();
        }
        let weights: Vec<f64> = values.iter().map(|value| self.covariance(value, value).max(1e-30).recip()).collect();
        let (first, total) = (values[0].value, weights.iter().sum::<f64>());
        let add = |mean: Linear, (one, weight): (&Linear, f64)| {
            mean.through(one, difference(one.value - first) * weight / total, weight / total)
        };
        Some(values.iter().zip(weights).fold(Linear::constant(first), add))
    }
}

/// The scalar product of the derivatives. `merged` has each row once, in order.
pub fn product(merged: &Linear, other: &Linear) -> f64 {
    let of_row = |row| merged.terms.binary_search_by_key(&row, |term| term.0).map_or(0.0, |at| merged.terms[at].1);
    other.terms.iter().map(|&(row, slope)| slope * of_row(row)).sum()
}
