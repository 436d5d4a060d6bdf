//! The fifth step: what is wrong with a job, in words.

mod control;
mod faults;
mod mistakes;

pub use control::suspect_control;
pub use faults::{errors, remarks};
pub use mistakes::{likely_mistakes, shared_names, similar_names};
