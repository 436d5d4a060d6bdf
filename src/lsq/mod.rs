//! Sparse least squares. Knows nothing of surveying.
//!
//! A [`Design`] and its [`Weights`] are analysed once ([`Analysis`]) and factored as often as they change
//! ([`Solver`]). [`Covariance`] holds the inverse on the pattern of the normal matrix, from which
//! [`reliability`] gives the figures of each row. [`Solver::revised`] changes a few rows without a new factor.

mod analysis;
mod biases;
mod covariance;
mod dense_inverse;
mod design;
mod factor;
mod multifrontal;
mod null_space;
mod ordering;
mod reliability;
mod revision;
mod selected_inverse;
mod solver;
pub mod statistics;
mod substitution;
#[cfg(test)]
mod tests;
mod tour;
mod tree;
mod weights;

pub use analysis::{Analysis, BareMatrix};
pub use biases::{Bias, Biases, Column};
pub use covariance::Covariance;
pub use design::{Design, Pattern};
pub use null_space::null_vectors;
pub use ordering::Layout;
pub use reliability::{Reliability, reliability};
pub use solver::{Constraint, Datum, Solver};
pub use weights::{Correlated, Weights};

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Cancelled(#[from] crate::feedback::Cancelled),
    #[error("The normal equations do not fit in memory. Split the network, or use a machine with more memory.")]
    TooLarge,
    #[error(
        "There are {0} held observations and datum conditions, and a network of this size can have {1}. Give the held ones small sigmas instead."
    )]
    TooManyConditions(usize, usize),
    #[error("The normal equations are singular, or hold a number that is not finite.")]
    Singular,
    /// The held rows that follow from the others or contradict them.
    #[error("Some held observations follow from others.")]
    DependentHeldRows(Vec<usize>),
    /// The rows of the group.
    #[error("A covariance matrix is not positive definite.")]
    NotPositiveDefinite(Vec<usize>),
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}
