use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::tour::Tour;

const ROWS_PER_TASK: usize = 2048;

/// Which unknowns each row holds. No row holds one twice.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pattern {
    unknowns: usize,
    starts: Vec<usize>,
    columns: Vec<u32>,
}

impl Pattern {
    pub fn new(unknowns: usize) -> Self {
        Self { unknowns, starts: vec![0], columns: Vec::new() }
    }

    /// Builds the rows in parallel. `fill` appends the entries of one.
    pub fn from_rows(rows: usize, unknowns: usize, fill: impl Fn(usize, &mut Vec<u32>) + Sync) -> Self {
        let part = |first: usize| {
            let (mut columns, mut ends) = (Vec::new(), Vec::with_capacity(ROWS_PER_TASK));
            for row in first..rows.min(first + ROWS_PER_TASK) {
                fill(row, &mut columns);
                ends.push(columns.len());
            }
            (columns, ends)
        };
        let parts: Vec<(Vec<u32>, Vec<usize>)> = (0..rows).into_par_iter().step_by(ROWS_PER_TASK).map(part).collect();
        let mut pattern = Self::new(unknowns);
        pattern.starts.reserve_exact(rows);
        pattern.columns.reserve_exact(parts.iter().map(|(columns, _)| columns.len()).sum());
        for (columns, ends) in parts {
            pattern.starts.extend(ends.into_iter().map(|end| pattern.columns.len() + end));
            pattern.columns.extend(columns);
        }
        pattern
    }

    /// For rows of known lengths.
    pub(super) fn on_tour(
        lengths: impl Iterator<Item = usize>,
        unknowns: usize,
        tour: &Tour,
        fill: impl Fn(usize, &mut [u32]) + Sync,
    ) -> Self {
        let mut end = 0;
        let starts: Vec<usize> = [0]
            .into_iter()
            .chain(lengths.map(|length| {
                end += length;
                end
            }))
            .collect();
        let mut columns = vec![0; end];
        tour.fill(&mut columns, |row| starts[row], fill);
        Self { unknowns, starts, columns }
    }

    pub fn push_row(&mut self, columns: impl IntoIterator<Item = u32>) {
        self.columns.extend(columns);
        self.starts.push(self.columns.len());
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn unknowns(&self) -> usize {
        self.unknowns
    }

    pub fn row(&self, row: usize) -> &[u32] {
        &self.columns[self.range(row)]
    }

    pub(super) fn range(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    pub(super) fn starts(&self) -> &[usize] {
        &self.starts
    }

    pub(super) fn entries(&self) -> &[u32] {
        &self.columns
    }

    /// For each unknown, the rows that hold it, in ascending order.
    pub(super) fn transposed(&self) -> Self {
        self.transposed_among(0..self.rows())
    }

    /// The same for only these rows.
    pub(super) fn transposed_among(&self, among: impl Iterator<Item = usize> + Clone) -> Self {
        let mut starts = vec![0; self.unknowns + 1];
        for &column in among.clone().flat_map(|row| self.row(row)) {
            starts[column as usize + 1] += 1;
        }
        for column in 0..self.unknowns {
            starts[column + 1] += starts[column];
        }
        let mut next = starts.clone();
        let mut rows = vec![0; starts[self.unknowns]];
        for row in among {
            for &column in self.row(row) {
                rows[next[column as usize]] = row as u32;
                next[column as usize] += 1;
            }
        }
        Self { unknowns: self.rows(), starts, columns: rows }
    }

    /// The sorted unknowns that any of `rows` holds.
    pub(super) fn union(&self, rows: &[usize]) -> Vec<u32> {
        let mut columns: Vec<u32> = rows.iter().flat_map(|&row| self.row(row)).copied().collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }
}

/// The partial derivatives of the observations, by rows.
#[derive(Debug, Clone)]
pub struct Design {
    pattern: Arc<Pattern>,
    values: Arc<Vec<f64>>,
}

impl Design {
    /// Fills the rows in parallel. `fill` writes a row's derivatives and returns its residual.
    pub fn fill(pattern: &Arc<Pattern>, fill: impl Fn(usize, &mut [f64]) -> f64 + Sync) -> (Self, Vec<f64>) {
        let mut values = vec![0.0; pattern.columns.len()];
        let mut residuals = vec![0.0; pattern.rows()];
        let mut tasks = Vec::new();
        let mut rest = values.as_mut_slice();
        for (task, residuals) in residuals.chunks_mut(ROWS_PER_TASK).enumerate() {
            let first = task * ROWS_PER_TASK;
            let (values, tail) = rest.split_at_mut(pattern.starts[first + residuals.len()] - pattern.starts[first]);
            tasks.push((first, values, residuals));
            rest = tail;
        }
        tasks.into_par_iter().for_each(|(first, values, residuals)| {
            let offset = pattern.starts[first];
            for (row, residual) in (first..).zip(residuals) {
                let range = pattern.range(row);
                *residual = fill(row, &mut values[range.start - offset..range.end - offset]);
            }
        });
        (Self { pattern: Arc::clone(pattern), values: Arc::new(values) }, residuals)
    }

    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    pub fn values(&self, row: usize) -> &[f64] {
        &self.values[self.pattern.range(row)]
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.pattern.row(row).iter().map(|&column| column as usize).zip(self.values(row).iter().copied())
    }

    /// A x
    pub fn times(&self, unknowns: &[f64]) -> Vec<f64> {
        let product = |row| self.row(row).map(|(column, value)| value * unknowns[column]).sum();
        (0..self.pattern.rows()).into_par_iter().with_min_len(ROWS_PER_TASK).map(product).collect()
    }

    /// Aᵀ y
    pub fn transposed_times(&self, by_row: &[f64]) -> Vec<f64> {
        let part = |rows: Range<usize>| {
            let mut product = vec![0.0; self.pattern.unknowns];
            for row in rows.filter(|&row| by_row[row] != 0.0) {
                self.row(row).for_each(|(column, value)| product[column] += value * by_row[row]);
            }
            product
        };
        if by_row.len() < 8 * ROWS_PER_TASK {
            return part(0..by_row.len());
        }
        // Always two parts, so that the rounding does not depend on the number of threads.
        let (mut first, second) = rayon::join(|| part(0..by_row.len() / 2), || part(by_row.len() / 2..by_row.len()));
        first.iter_mut().zip(second).for_each(|(sum, entry)| *sum += entry);
        first
    }

    /// The largest change of a derivative from `other`, relative to the largest coordinate derivative of its row.
    pub fn drift_from(&self, other: &Self, coordinates: usize) -> f64 {
        let drift = |row| {
            let pairs = self.row(row).zip(other.values(row)).filter(|((column, _), _)| *column < coordinates);
            let (change, size) = pairs.fold((0.0, f64::MIN_POSITIVE), |(change, size), ((_, new), old)| {
                ((new - old).abs().max(change), old.abs().max(size))
            });
            change / size
        };
        (0..self.pattern.rows()).into_par_iter().with_min_len(ROWS_PER_TASK).map(drift).reduce(|| 0.0, f64::max)
    }

    /// `rows` as a dense matrix over `columns`, which are sorted and hold all their unknowns.
    pub(super) fn dense(&self, rows: &[usize], columns: &[u32]) -> nalgebra::DMatrix<f64> {
        let mut dense = nalgebra::DMatrix::zeros(rows.len(), columns.len());
        for (local, &row) in rows.iter().enumerate() {
            for (column, value) in self.row(row) {
                dense[(local, columns.partition_point(|&other| (other as usize) < column))] = value;
            }
        }
        dense
    }
}
