use serde::{Deserialize, Serialize};

/// The unit in which lengths are shown and typed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LengthUnit {
    #[default]
    Metre,
    Foot,
    UsFoot,
}

impl LengthUnit {
    pub fn metres(self) -> f64 {
        match self {
            Self::Metre => 1.0,
            Self::Foot => 0.3048,
            Self::UsFoot => 1200.0 / 3937.0,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Metre => "m",
            Self::Foot => "ft",
            Self::UsFoot => "US ft",
        }
    }

    /// The symbol of the unit for sigmas and residuals, and the metres in it.
    pub fn small_unit(self) -> (&'static str, f64) {
        if self == Self::Metre { ("mm", 0.001) } else { (self.symbol(), self.metres()) }
    }
}
