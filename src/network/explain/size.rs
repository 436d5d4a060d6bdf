//! How large a mistake is.

use crate::project::Display;
use crate::units::{Angle, LengthUnit, Measure, Quantity, fixed, trimmed};

/// Below these a length is given in millimetres, and an angle in the unit of sigmas.
const SMALL_METRES: f64 = 0.0995;
const SMALL_ARC_SECONDS: f64 = 600.0;

/// Positive where what was observed or typed is too large.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Size {
    Error(Measure),
    /// Of a circle, by any part of a turn.
    Turn(Angle),
    Ppm(f64),
    Factor(f64),
}

impl Size {
    pub fn length(metres: f64) -> Self {
        Self::Error(Measure::Length(metres))
    }

    /// With the name of its unit in the JSON.
    pub fn in_json(self) -> (f64, &'static str) {
        match self {
            Self::Error(Measure::Length(metres)) => (metres, "m"),
            Self::Error(Measure::Angle(angle)) => (angle.arc_seconds(), "arcsec"),
            Self::Turn(angle) => (angle.degrees(), "deg"),
            Self::Ppm(ppm) => (ppm, "ppm"),
            Self::Factor(factor) => (factor, ""),
        }
    }

    /// Without its sign, and rounded to what an estimate is worth.
    pub fn shown(self, display: &Display) -> String {
        match self {
            Self::Error(Measure::Length(metres)) => length(metres.abs(), display),
            Self::Error(Measure::Angle(size)) | Self::Turn(size) => angle(size.arc_seconds().abs(), display),
            Self::Ppm(ppm) => format!("{} ppm", fixed(ppm.abs(), usize::from(ppm.abs() < 10.0))),
            Self::Factor(factor) => fixed(factor, if (factor - 1.0).abs() < 0.1 { 2 } else { 1 }),
        }
    }

    /// Such as `30 mm too long`.
    pub fn too(self, [large, small]: [&str; 2], display: &Display) -> String {
        format!("{} too {}", self.shown(display), if self.in_json().0 >= 0.0 { large } else { small })
    }
}

fn length(metres: f64, display: &Display) -> String {
    match display.lengths {
        LengthUnit::Metre if metres < SMALL_METRES => {
            format!("{} mm", fixed(metres * 1000.0, usize::from(metres < 0.00995)))
        }
        unit => format!("{} {}", fixed(metres / unit.metres(), 3), unit.symbol()),
    }
}

fn angle(arc_seconds: f64, display: &Display) -> String {
    let size = Angle::from_arc_seconds(arc_seconds);
    if arc_seconds >= SMALL_ARC_SECONDS {
        return display.angles.show(size, 0) + display.angles.suffix();
    }
    let (symbol, radians) = display.error_unit(Quantity::Angle);
    let value = size.radians() / radians;
    format!("{}{}{symbol}", trimmed(value, usize::from(value < 10.0)), if symbol == "″" { "" } else { " " })
}
