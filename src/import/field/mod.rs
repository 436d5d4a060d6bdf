//! Downloads of instruments. Each reader turns its records into calls on one [`FieldBook`].

mod book;
mod carried;
mod datum;
mod defaults;
pub mod gsi;
pub mod landxml;
mod levelling;
pub mod m5;
pub mod rw5;
pub mod sdr;

pub use book::FieldBook;
pub use datum::{Frame, adopt_frames, switch_off_single_rays};

use crate::units::{ParseError, parse_number};

/// `None` for an empty text.
fn number(text: &str, unit: f64) -> Result<Option<f64>, ParseError> {
    Some(text.trim())
        .filter(|text| !text.is_empty())
        .map(|text| parse_number(text).map(|number| number * unit))
        .transpose()
}
