//! The corrections that an instrument has already put into its distances.

use std::collections::BTreeSet;

use crate::feedback::list;
use crate::units::trimmed;

#[derive(Default)]
pub struct Carried {
    /// Like the prism constant in millimetres, the least and the greatest.
    ppm: Option<[f64; 2]>,
    prism: Option<[f64; 2]>,
    pub others: BTreeSet<String>,
}

fn widen(range: &mut Option<[f64; 2]>, value: Option<f64>) {
    *range = value.map(|value| range.map_or([value; 2], |[low, high]| [low.min(value), high.max(value)])).or(*range);
}

impl Carried {
    pub fn ppm(&mut self, ppm: Option<f64>) {
        widen(&mut self.ppm, ppm);
    }

    pub fn prism(&mut self, millimetres: Option<f64>) {
        widen(&mut self.prism, millimetres);
    }
}

impl std::fmt::Display for Carried {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let span = |[low, high]: [f64; 2]| {
            if low == high { trimmed(low, 1) } else { format!("{} to {}", trimmed(low, 1), trimmed(high, 1)) }
        };
        let figures = [
            self.ppm.map(|ppm| format!("{} ppm", span(ppm))),
            self.prism.map(|prism| format!("a prism constant of {} mm", span(prism))),
        ];
        match list(figures.iter().flatten().chain(&self.others)).as_str() {
            "" => write!(formatter, "the file does not say which corrections they carry"),
            all => write!(formatter, "they already carry {all}"),
        }
    }
}
