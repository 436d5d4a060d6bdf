//! Inline options, and the values that they govern.

use super::Reader;
use super::line::Line;
use crate::feedback::ImportChoice;
use crate::import::AxisOrder;
use crate::import::fault::Fault;
use crate::project::{InstrumentId, StationId};
use crate::units::{Angle, AngleUnit, Bearing, LengthUnit, ParseError, is_bare_number, parse_angle, parse_number};

const OPTIONS: [&str; 22] = [
    "UNITS",
    "ORDER",
    "DELTA",
    "LONGITUDE",
    "REFRACTION",
    "INCLUDE",
    "MAPMODE",
    "2D",
    "3D",
    "INSTRUMENT",
    "SEPARATOR",
    "DATA",
    "SCALE",
    "MULTIPLIER",
    "CURVE",
    "GPS",
    "ALIAS",
    "ELLIPSE",
    "RELATIVE",
    "PTOLERANCE",
    "LOSTSTATIONS",
    "COPYINPUT",
];

/// `None` where nothing has been said.
#[derive(Debug, Clone, Default)]
pub struct Modes {
    pub metres: Option<f64>,
    pub angles: Option<AngleUnit>,
    pub order: Option<AxisOrder>,
    pub is_3d: Option<bool>,
    pub is_positive_west: Option<bool>,
    /// Whether G2 and G3 hold covariances, as against standard errors and correlations.
    pub has_covariances: Option<bool>,
    pub is_from_at_to: bool,
    pub is_delta: bool,
    pub is_map_mode: bool,
    pub is_skipping: bool,
    pub separator: Option<char>,
    pub instrument: Option<InstrumentId>,
}

pub enum Effect {
    Done,
    Include(String),
    ListingOnly,
}

/// The one of `names` that `word` is, or is the start of.
fn completed<'a>(word: &str, names: &[&'a str]) -> Result<&'a str, Fault> {
    let upper = word.to_uppercase();
    let candidates: Vec<&str> = names.iter().copied().filter(|name| name.starts_with(&upper)).collect();
    match (names.iter().find(|name| **name == upper), &candidates[..]) {
        (Some(name), _) | (None, [name]) => Ok(name),
        // The manual's own short forms.
        (None, ["REFRACTION", "RELATIVE"] | ["INCLUDE", "INSTRUMENT"]) => Ok(candidates[0]),
        _ => Err(ParseError::about(word, format!("is not supported here; what is: {}", names.join(", "))).into()),
    }
}

impl Reader<'_, '_> {
    pub(super) fn option(&mut self, line: &Line) -> Result<Effect, Fault> {
        let (modes, defaults) = (&mut self.modes, &self.defaults);
        let is_on =
            || line.words.first().map_or(Ok(true), |word| completed(word, &["ON", "OFF"]).map(|word| word == "ON"));
        match completed(&line.code[1..], &OPTIONS)? {
            "UNITS" if line.words.is_empty() => (modes.metres, modes.angles) = (defaults.metres, defaults.angles),
            "UNITS" => {
                for word in &line.words {
                    match completed(
                        word,
                        &["METERS", "METRES", "FEETUS", "FEETINT", "FEET", "M", "MM", "CM", "KM", "DMS", "GONS"],
                    )? {
                        "DMS" => modes.angles = defaults.angles.filter(|&unit| unit != AngleUnit::Gon),
                        "GONS" => modes.angles = Some(AngleUnit::Gon),
                        "FEETINT" => modes.metres = Some(LengthUnit::Foot.metres()),
                        "FEETUS" | "FEET" => modes.metres = Some(LengthUnit::UsFoot.metres()),
                        unit => {
                            modes.metres = Some(
                                [("MM", 1e-3), ("CM", 1e-2), ("KM", 1e3)]
                                    .into_iter()
                                    .find(|known| known.0 == unit)
                                    .map_or(1.0, |known| known.1),
                            )
                        }
                    }
                }
            }
            "ORDER" if line.words.is_empty() => {
                (modes.order, modes.is_from_at_to) = (defaults.order, defaults.is_from_at_to)
            }
            "ORDER" => {
                for word in &line.words {
                    match completed(&word.replace('-', ""), &["NE", "EN", "ATFROMTO", "FROMATTO"])? {
                        "NE" => modes.order = Some(AxisOrder::NorthEast),
                        "EN" => modes.order = Some(AxisOrder::EastNorth),
                        order => modes.is_from_at_to = order == "FROMATTO",
                    }
                }
            }
            "LONGITUDE" => {
                let sign =
                    line.words.first().map(|word| completed(word, &["POSITIVEWEST", "NEGATIVEWEST"])).transpose()?;
                modes.is_positive_west = sign.map(|sign| sign == "POSITIVEWEST").or(defaults.is_positive_west);
            }
            "DELTA" => modes.is_delta = is_on()?,
            "MAPMODE" if line.words.len() > 1 => {
                return Err(Fault::new(
                    "ANGLECALC is not supported. Give the angles, or leave the bearings as they are.",
                ));
            }
            "MAPMODE" => modes.is_map_mode = is_on()?,
            "DATA" => modes.is_skipping = if line.words.is_empty() { !modes.is_skipping } else { !is_on()? },
            dimension @ ("2D" | "3D") => modes.is_3d = Some(dimension == "3D"),
            "SEPARATOR" => modes.separator = line.words.first().and_then(|word| word.chars().next()),
            "INCLUDE" => return Ok(Effect::Include(line.words.join(" ").trim_matches('"').to_owned())),
            "CURVE" => {
                is_on().and_then(|is_on| Ok(self.target.change_settings(|settings| settings.curvature = is_on)?))?
            }
            "REFRACTION" => {
                // STAR*NET's coefficient is half of Gauss's.
                let coefficient = 2.0 * parse_number(line.word(0, "value")?)?;
                self.target
                    .change_settings(|settings| (settings.refraction, settings.curvature) = (coefficient, true))?;
            }
            "INSTRUMENT" => {
                let (project, name) = (&mut self.target.project, line.words.first());
                self.assumed.extend(name.filter(|name| project.instrument_named(name).is_none()).map(|_| ("An instrument of .INST is not in the project, and was added with the default sigmas. Set them under Instruments, or give an instruments table.", None)));
                modes.instrument = name.map(|name| project.instrument_or_new(name)).transpose()?;
            }
            "GPS" => {
                completed(line.word(0, "word WEIGHT")?, &["WEIGHT"])?;
                modes.has_covariances =
                    Some(completed(line.word(1, "kind of weight")?, &["COVARIANCE", "STDERRCORR"])? == "COVARIANCE");
            }
            "SCALE" | "MULTIPLIER" if line.words.first().is_none_or(|word| parse_number(word) == Ok(1.0)) => {}
            name @ ("SCALE" | "MULTIPLIER" | "ALIAS") => {
                return Err(Fault::new(format!(
                    ".{name} is not supported, and would change the result. Apply it to the data, and remove it."
                )));
            }
            _ => return Ok(Effect::ListingOnly),
        }
        Ok(Effect::Done)
    }

    pub(super) fn metres(&mut self) -> f64 {
        let of_grid =
            self.target.project.settings().crs.as_ref().filter(|crs| crs.is_projected()).map(|crs| crs.unit());
        if self.modes.metres.or(of_grid).is_none() {
            self.assumed.insert(
                "It names no unit of length, so metres were taken. If it is in feet, import it with bare lengths in feet.",
Some(ImportChoice::BareLengths),
            );
        }
        self.modes.metres.or(of_grid).unwrap_or(1.0)
    }

    pub(super) fn angle(&self, text: &str) -> Result<Angle, Fault> {
        let is_doubtful = is_bare_number(text) && parse_number(text)?.fract() != 0.0;
        let unit = self.modes.angles.or((!is_doubtful).then_some(AngleUnit::Degrees));
        let unit = unit.ok_or_else(|| {
            Fault::from(ParseError::about(
                text,
                "could be gon, degrees or DDD.MMSS; say which with .UNITS, or give the unit of bare angles on import",
            ))
            .advising(ImportChoice::BareAngles)
        })?;
        Ok(parse_angle(text, unit, Bearing::Any)?)
    }

    /// Those that one word joins.
    pub(super) fn stations<const N: usize>(&mut self, word: &str) -> Result<[StationId; N], Fault> {
        let separator = self.modes.separator.unwrap_or('-');
        let names: Vec<&str> = if N == 1 { vec![word] } else { word.split(separator).collect() };
        let ids: Vec<StationId> =
            names.into_iter().map(|name| self.target.project.station_or_new(name)).collect::<Result<_, _>>()?;
        ids.try_into().map_err(|_| ParseError::about(word, format!("is not {N} stations joined by {separator}")).into())
    }
}
