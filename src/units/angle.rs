use std::f64::consts::{PI, TAU};

use serde::{Deserialize, Serialize};

use super::{Measure, fixed, trimmed};

const SECONDS_PER_RADIAN: f64 = 648_000.0 / PI;
const SECONDS_PER_GON: f64 = 3240.0;

/// Held in arc seconds, in which D-M-S text is exact, so that an angle reads back as it was typed.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Angle(f64);

impl Angle {
    pub const fn from_arc_seconds(seconds: f64) -> Self {
        Self(seconds)
    }

    pub fn from_radians(radians: f64) -> Self {
        Self(radians * SECONDS_PER_RADIAN)
    }

    pub fn from_degrees(degrees: f64) -> Self {
        Self::without_noise(degrees * 3600.0)
    }

    pub fn from_gon(gon: f64) -> Self {
        Self::without_noise(gon * SECONDS_PER_GON)
    }

    /// Rounds to 1e-9″ (30 nm on the earth), which removes the binary noise of a change of unit.
    fn without_noise(seconds: f64) -> Self {
        Self((seconds * 1e9).round() / 1e9)
    }

    pub fn arc_seconds(self) -> f64 {
        self.0
    }

    pub fn radians(self) -> f64 {
        self.0 / SECONDS_PER_RADIAN
    }

    pub fn degrees(self) -> f64 {
        self.0 / 3600.0
    }

    pub fn gon(self) -> f64 {
        self.0 / SECONDS_PER_GON
    }

    /// The same direction, from 0 up to 360°.
    pub fn in_circle(self) -> Self {
        Self(self.0.rem_euclid(1_296_000.0))
    }

    /// `D MM SS.s…` with every digit needed to read back the same bits.
    pub fn exact_dms(self) -> String {
        self.dms_from_seconds(&self.0.abs().to_string(), [" ", " ", ""])
    }

    /// Splits the decimal text, not the float, so that rounding cannot give 60 seconds.
    fn dms_from_seconds(self, seconds: &str, [d, m, s]: [&str; 3]) -> String {
        let (whole, fraction) = seconds.split_at(seconds.find('.').unwrap_or(seconds.len()));
        let Ok(whole) = whole.parse::<u64>() else { return self.degrees().to_string() };
        let is_zero = seconds.bytes().all(|digit| matches!(digit, b'0' | b'.'));
        let sign = if self.0 < 0.0 && !is_zero { "-" } else { "" };
        format!("{sign}{}{d}{:02}{m}{:02}{fraction}{s}", whole / 3600, whole / 60 % 60, whole % 60)
    }
}

impl std::ops::Neg for Angle {
    type Output = Self;
    fn neg(self) -> Self {
        Self(0.0 - self.0)
    }
}

impl Serialize for Angle {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.exact_dms())
    }
}

impl<'de> Deserialize<'de> for Angle {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Measure::deserialize(deserializer)? {
            Measure::Angle(angle) => Ok(angle),
            Measure::Length(number) => Err(serde::de::Error::custom(format!("{number} must be D-M-S text"))),
        }
    }
}

/// The same direction in radians, within half a turn of zero.
pub fn wrap(radians: f64) -> f64 {
    // Most angles need nothing, and rounding is a call into the C library.
    if radians.abs() < 3.0 { radians } else { radians - TAU * (radians / TAU).round() }
}

/// What a bare number means when it stands for an angle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum AngleUnit {
    /// Decimal degrees.
    Degrees,
    /// 400 to the circle.
    Gon,
    /// DDD.MMSS, as on a calculator.
    Packed,
}

/// How angles are shown.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AngleFormat {
    #[default]
    Dms,
    Degrees,
    Gon,
}

impl AngleFormat {
    /// The angle to about `second_decimals` decimals of an arc second.
    pub fn show(self, angle: Angle, second_decimals: usize) -> String {
        match self {
            Self::Dms => angle.dms_from_seconds(&fixed(angle.0.abs(), second_decimals), ["°", "′", "″"]),
            Self::Degrees => fixed(angle.degrees(), second_decimals + 4),
            Self::Gon => fixed(angle.gon(), second_decimals + 3),
        }
    }

    /// The angle with all the digits that were typed, for editing.
    pub fn show_in_full(self, angle: Angle) -> String {
        match self {
            Self::Dms => angle.dms_from_seconds(&trimmed(angle.0.abs(), 8), [" ", " ", ""]),
            Self::Degrees => trimmed(angle.degrees(), 11),
            Self::Gon => trimmed(angle.gon(), 11),
        }
    }

    /// What follows a shown angle, where that does not carry its unit.
    pub fn suffix(self) -> &'static str {
        match self {
            Self::Dms => "",
            Self::Degrees => "°",
            Self::Gon => " gon",
        }
    }

    pub fn bare_unit(self) -> AngleUnit {
        if self == Self::Gon { AngleUnit::Gon } else { AngleUnit::Degrees }
    }

    /// The symbol of the unit for sigmas and residuals, and the arc seconds in it.
    pub fn small_unit(self) -> (&'static str, f64) {
        if self == Self::Gon { ("mgon", SECONDS_PER_GON / 1000.0) } else { ("″", 1.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units::{Bearing, parse_angle};

    #[test]
    fn rounding_carries_into_minutes_and_degrees() {
        assert_eq!(AngleFormat::Dms.show(Angle::from_arc_seconds(3599.9996), 3), "1°00′00.000″");
        assert_eq!(AngleFormat::Dms.show(Angle::from_arc_seconds(-0.0004), 3), "0°00′00.000″");
        assert_eq!(AngleFormat::Dms.show(Angle::from_arc_seconds(-2423.071), 2), "-0°40′23.07″");
    }

    #[test]
    fn exact_text_reads_back_bit_for_bit() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..10_000 {
            let angle = Angle::from_arc_seconds((random.f64() - 0.5) * 10f64.powi(random.i32(-12..7)));
            assert_eq!(parse_angle(&angle.exact_dms(), AngleUnit::Gon, Bearing::Any), Ok(angle));
        }
    }

    #[test]
    fn gon_reads_back_as_typed() {
        assert_eq!(AngleFormat::Gon.show_in_full(Angle::from_gon(169.01313)), "169.01313");
    }
}
