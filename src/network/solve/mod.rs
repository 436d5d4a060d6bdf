//! The third step: from a model and a start to the least-squares fit, or to a [`Failure`]. It returns data, and no
//! words.

mod attempt;
pub mod datum;
mod failure;
mod iterate;
pub mod misfit;
mod null_space;
mod resection;
mod resume;
mod weighting;

pub use attempt::{Conditions, Purpose, Remark, Solved, Tried, best, linearised};
pub use failure::{Failure, Trouble, Undetermined};
pub use iterate::{Fit, Problem};
pub use null_space::NullSpace;
pub use resection::Resection;
pub use resume::{Footing, Forecast};
pub use weighting::{GroupKey, Weighting, groups};
