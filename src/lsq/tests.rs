//! The sparse machinery against dense algebra on seeded random networks.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::*;
use crate::feedback::Progress;

/// Sites with two unknowns each, tied to near neighbours by rows that cannot see a common shift.
struct Random {
    design: Design,
    residuals: Vec<f64>,
    sigmas: Vec<f64>,
    groups: Vec<Correlated>,
    layout: Layout,
    datum: Datum,
}

impl Random {
    fn new(seed: u64, sites: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let side = (sites as f64).sqrt().ceil() as usize;
        let mut pattern = Pattern::new(2 * sites);
        let mut rows = Vec::new();
        for site in 1..sites {
            for back in [1, 1, 1, side, side + 1].into_iter().filter(|&back| back <= site) {
                let (x, y) = (random.f64() - 0.5, random.f64() - 0.5);
                pattern.push_row([2 * site, 2 * site + 1, 2 * (site - back), 2 * (site - back) + 1].map(|c| c as u32));
                rows.push(([x, y, -x, -y], random.f64() - 0.5));
            }
        }
        let (design, residuals) = Design::fill(&Arc::new(pattern), |row, values| {
            values.copy_from_slice(&rows[row].0);
            rows[row].1
        });
        let mut sigmas: Vec<f64> = rows.iter().map(|_| 0.5 + random.f64()).collect();
        sigmas[0] = 0.0;
        sigmas[4] = f64::INFINITY;
        let correlation = DMatrix::from_fn(4, 4, |i, j| 0.6_f64.powi(i.abs_diff(j) as i32));
        let shift = |axis: usize| (0..sites).map(|site| (2 * site + axis, 1.0)).collect();
        Self {
            groups: vec![Correlated { rows: vec![2, 4, 7, rows.len() - 1], correlation }],
            layout: Layout {
                site_of_unknown: (0..2 * sites as u32).map(|unknown| unknown / 2).collect(),
                places: (0..sites).map(|site| [(site % side) as f64, (site / side) as f64]).collect(),
            },
            datum: Datum { pins: vec![2, 5], constraints: vec![shift(0), shift(1)] },
            design,
            residuals,
            sigmas,
        }
    }

    fn analysis(&self) -> Arc<Analysis> {
        Arc::new(Analysis::new(self.design.pattern(), &self.groups, &self.layout, &Progress::default()).unwrap())
    }

    fn solver(&self) -> Result<Solver, Error> {
        let weights = Arc::new(Weights::new(self.sigmas.clone(), &self.groups)?);
        Solver::new(&self.analysis(), self.design.clone(), &weights, &self.datum, &Progress::default())
    }

    fn adjusted_residuals(&self, solver: &Solver) -> Vec<f64> {
        let change = self.design.times(&solver.step(&self.design, &self.residuals, &[0.0, 0.0]));
        self.residuals.iter().zip(change).map(|(residual, change)| residual + change).collect()
    }

    /// The covariance matrix and the solution from the bordered normal equations, inverted densely.
    fn dense(&self) -> (DMatrix<f64>, DVector<f64>) {
        let unknowns = self.design.pattern().unknowns();
        let used: Vec<usize> = (1..self.sigmas.len()).filter(|&row| self.sigmas[row].is_finite()).collect();
        let group = &self.groups[0];
        let covariance = DMatrix::from_fn(used.len(), used.len(), |i, j| {
            let correlation = match [i, j].map(|at| group.rows.iter().position(|&row| row == used[at])) {
                [Some(i), Some(j)] => group.correlation[(i, j)],
                _ => f64::from(i == j),
            };
            correlation * self.sigmas[used[i]] * self.sigmas[used[j]]
        });
        let rows = self.design.dense(&used, &(0..unknowns as u32).collect::<Vec<_>>());
        let weighted = covariance.cholesky().unwrap().solve(&rows);
        let mut bordered = rows.tr_mul(&weighted).resize(unknowns + 3, unknowns + 3, 0.0);
        let held: Constraint = self.design.row(0).collect();
        for (index, constraint) in [&held].into_iter().chain(&self.datum.constraints).enumerate() {
            for &(unknown, value) in constraint {
                bordered[(unknown, unknowns + index)] = value;
                bordered[(unknowns + index, unknown)] = value;
            }
        }
        let misclosures = DVector::from_iterator(used.len(), used.iter().map(|&row| -self.residuals[row]));
        let mut right = weighted.tr_mul(&misclosures).resize_vertically(unknowns + 3, 0.0);
        right[unknowns] = -self.residuals[0];
        let inverse = bordered.try_inverse().unwrap();
        let solution = &inverse * right;
        (inverse, solution)
    }
}

#[test]
fn the_selected_inverse_and_the_solution_equal_the_dense_ones() {
    // The last is large enough for nested dissection.
    for (seed, sites) in (0..40).map(|seed| (seed, 5 + 2 * seed as usize)).chain([(99, 420)]) {
        let network = Random::new(seed, sites);
        let solver = network.solver().unwrap();
        let covariance = Covariance::new(&solver, &Progress::default());
        let (inverse, solution) = network.dense();
        for row in 0..network.sigmas.len() {
            for (i, _) in network.design.row(row) {
                for (j, _) in network.design.row(row) {
                    assert!((covariance.get(i, j).unwrap() - inverse[(i, j)]).abs() < 1e-8, "seed {seed}");
                }
            }
        }
        let step = solver.step(&network.design, &network.residuals, &[0.0, 0.0]);
        assert!(step.iter().zip(&solution).all(|(ours, dense)| (ours - dense).abs() < 1e-8), "seed {seed}");
        let redundancy: f64 = reliability(&solver, &covariance, 0).iter().map(|row| row.redundancy).sum();
        assert!((redundancy - (solver.weights().used() + 2 - 2 * sites) as f64).abs() < 1e-7, "seed {seed}");
    }
}

#[test]
fn snooping_by_updates_equals_adjusting_again() {
    let mut network = Random::new(3, 30);
    let solver = network.solver().unwrap();
    let figures = |solver: &Solver| reliability(solver, &Covariance::new(solver, &Progress::default()), 0);
    let mut updated = Biases::new(&solver, &network.adjusted_residuals(&solver), &figures(&solver));
    for row in [7, 40, 41] {
        updated.admit(&vec![(row, 1.0)]);
        network.sigmas[row] = f64::INFINITY;
    }
    let solver = network.solver().unwrap();
    let fresh = Biases::new(&solver, &network.adjusted_residuals(&solver), &figures(&solver));
    assert!((updated.sum_of_squares() - fresh.sum_of_squares()).abs() < 1e-9);
    let worst = fresh.rows_above(0.0)[0];
    assert_eq!(updated.rows_above(0.0)[0], worst);
    assert!((updated.gain_of(worst) - fresh.gain_of(worst)).abs() < 1e-9);
}

#[test]
fn null_vectors_are_the_shifts_that_no_pin_stops() {
    let network = Random::new(5, 50);
    let weights = Weights::new(vec![1.0; network.sigmas.len()], &[]).unwrap();
    let vectors = |pins: &[usize]| {
        null_vectors(&network.analysis(), &network.design, &weights, pins, &Progress::default()).unwrap()
    };
    assert!(vectors(&[0, 1]).is_empty());
    let free_in_y = vectors(&[0]);
    assert!(!free_in_y.is_empty());
    for vector in free_in_y {
        assert!(vector.chunks(2).all(|site| site[0].abs() < 1e-10 && (site[1] - vector[1]).abs() < 1e-10));
    }
}

#[test]
fn a_held_row_that_follows_from_others_is_named() {
    let mut network = Random::new(8, 9);
    network.sigmas[..3].fill(0.0);
    assert_eq!(network.solver().unwrap_err(), Error::DependentHeldRows(vec![2]));
}
