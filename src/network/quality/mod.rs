//! The fourth step: from a fit to its precisions, tests and reliability.

mod adjusted;
mod figures;
mod precision;
mod review;
mod reweigh;
mod solution;

pub use adjusted::Adjusted;
pub use figures::solution;
pub use precision::{Candidate, Estimate};
pub use review::review;
pub use solution::*;
