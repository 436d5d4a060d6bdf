//! Angles and lengths: types, parsing and printing.

mod angle;
mod angle_text;
mod length;
mod number;

pub use angle::{Angle, AngleFormat, AngleUnit, wrap};
pub use angle_text::{Bearing, LARGEST_DEGREES, is_bare_number, parse_angle};
pub use length::{LENGTH_UNITS, LengthUnit, TOISE, length_unit, length_unit_name};
pub use number::{append_fixed, append_trimmed, fixed, grouped, parse_number, round_down_nicely, trimmed};

/// Why a text is not the number or angle that was asked for. The message quotes the text.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseError(pub String);

impl ParseError {
    /// `"text" problem.`, with a very long text cut short.
    pub fn about(text: &str, problem: impl std::fmt::Display) -> Self {
        let shown: String = text.trim().chars().take(60).collect();
        let ellipsis = if shown.len() < text.trim().len() { "…" } else { "" };
        Self(format!("\"{}{ellipsis}\" {problem}.", shown.replace(char::is_control, " ")))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Angle,
    Length,
}

impl Quantity {
    /// Radians or metres in one unit of a sigma or residual, which files give in arc seconds or metres.
    pub fn si_per_error_unit(self) -> f64 {
        match self {
            Self::Angle => Angle::from_arc_seconds(1.0).radians(),
            Self::Length => 1.0,
        }
    }
}

/// An observed value. In a project file an angle is D-M-S text and a length is a number of metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Measure {
    Angle(Angle),
    Length(f64),
}

impl Measure {
    pub fn from_si(quantity: Quantity, value: f64) -> Self {
        match quantity {
            Quantity::Angle => Self::Angle(Angle::from_radians(value)),
            Quantity::Length => Self::Length(value),
        }
    }

    /// Radians or metres.
    pub fn si(self) -> f64 {
        match self {
            Self::Angle(angle) => angle.radians(),
            Self::Length(metres) => metres,
        }
    }

    pub fn quantity(self) -> Quantity {
        match self {
            Self::Angle(_) => Quantity::Angle,
            Self::Length(_) => Quantity::Length,
        }
    }
}

impl serde::Serialize for Measure {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Angle(angle) => angle.serialize(serializer),
            Self::Length(metres) => serializer.serialize_f64(*metres),
        }
    }
}

impl<'de> serde::Deserialize<'de> for Measure {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;
        impl serde::de::Visitor<'_> for Visitor {
            type Value = Measure;
            fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                formatter.write_str("an angle as D-M-S text, or a length in metres")
            }
            fn visit_f64<E>(self, metres: f64) -> Result<Measure, E> {
                Ok(Measure::Length(metres))
            }
            fn visit_i64<E>(self, metres: i64) -> Result<Measure, E> {
                Ok(Measure::Length(metres as f64))
            }
            fn visit_u64<E>(self, metres: u64) -> Result<Measure, E> {
                Ok(Measure::Length(metres as f64))
            }
            fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<Measure, E> {
                parse_angle(text, AngleUnit::Degrees, Bearing::Any).map(Measure::Angle).map_err(E::custom)
            }
        }
        deserializer.deserialize_any(Visitor)
    }
}
