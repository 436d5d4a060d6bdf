//! The motions of the unknowns that no row notices.

use std::sync::Arc;

use super::factor::Factor;
use super::{Analysis, Design, Error, Weights, dot};
use crate::feedback::Progress;

/// Enough to tell a motion along a line from one in a plane or in space.
const SAMPLES: usize = 4;
/// Added to the unit diagonal. Motions much weaker than this count as free.
const SHIFT: f64 = 1e-13;
const STEPS: usize = 12;

/// A few random members of the null space of the weighted rows with `pins` fixed, or none if there is none.
///
/// Each step x ← x − (N + εI)⁻¹ N x leaves the null space alone and shrinks an eigenvector by ε / (ε + λ).
pub fn null_vectors(
    analysis: &Arc<Analysis>,
    design: &Design,
    weights: &Weights,
    pins: &[usize],
    progress: &Progress,
) -> Result<Vec<Vec<f64>>, Error> {
    let mut normal = analysis.assemble(design, weights);
    let pin_weights: Vec<f64> = pins.iter().map(|&pin| normal[analysis.diagonal(pin)].max(1.0)).collect();
    for (&pin, weight) in pins.iter().zip(&pin_weights) {
        normal[analysis.diagonal(pin)] += weight;
    }
    let factor = Factor::new(analysis, normal, SHIFT, progress)?;
    let mut random = fastrand::Rng::with_seed(1);
    let mut vectors = Vec::new();
    for _ in 0..SAMPLES {
        let mut vector: Vec<f64> = factor.scale.iter().map(|scale| scale * (random.f64() - 0.5)).collect();
        for _ in 0..STEPS {
            progress.check()?;
            let mut product = design.transposed_times(&weights.times(&design.times(&vector)));
            pins.iter().zip(&pin_weights).for_each(|(&pin, weight)| product[pin] += weight * vector[pin]);
            factor.solve(&mut product);
            vector.iter_mut().zip(product).for_each(|(value, seen)| *value -= seen);
        }
        vectors.push(vector);
    }
    let survives = |vector: &Vec<f64>| {
        let scaled: Vec<f64> = vector.iter().zip(&factor.scale).map(|(value, scale)| value / scale).collect();
        dot(&scaled, &scaled) > 1e-6
    };
    Ok(if vectors.iter().any(survives) { vectors } else { Vec::new() })
}
