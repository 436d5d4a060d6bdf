//! The fourth step: from a fit to its precisions, tests and reliability.

mod adjusted;
mod effect;
mod factors;
mod figures;
mod observations;
mod precision;
mod preview;
pub mod reductions;
mod results;
mod review;
mod reweigh;
mod unchecked;
mod vectors;

pub use adjusted::{Adjusted, outlier_limit};
pub use factors::{Factors, GroundGrid, as_given};
pub use figures::figures;
pub use precision::{Candidate, Estimate, Precision};
pub use preview::preview;
pub use results::*;
pub use review::{failed_tests, review};
pub use reweigh::reweighting_notes;
pub use unchecked::Unchecked;
pub use vectors::VectorResult;
