//! The cells of one row, as texts, numbers, lengths and angles.

use std::sync::atomic::Ordering::Relaxed;

use super::{Sheet, cleaned};
use crate::import::columns::{Column, TableKind, Units, key};
use crate::import::fault::Fault;
use crate::units::{Angle, AngleUnit, Bearing, ParseError, is_bare_number, length_unit, parse_angle, parse_number};

/// In `1,234` or `1.234` the mark could be either a decimal or a thousands mark. 0 for a point, 1 for a comma.
pub(super) fn doubtful_mark(text: &str) -> Option<usize> {
    let (whole, fraction) = text.trim_start_matches(['-', '+', '−']).split_once(['.', ','])?;
    let are_digits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    (are_digits && (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3)
        .then(|| usize::from(text.contains(',')))
}

pub struct Row<'a> {
    pub(super) sheet: &'a Sheet<'a>,
    pub(super) record: &'a csv::StringRecord,
    pub line: usize,
}

impl Row<'_> {
    pub fn check_shape(&self) -> Result<(), Fault> {
        let named = self.sheet.headers.iter().rposition(|header| !header.is_empty()).map_or(0, |last| last + 1);
        if self.record.iter().skip(named).any(|cell| !cleaned(cell).is_empty()) {
            let hint =
                if self.sheet.separator == b',' { " A number with a decimal comma must be in quotes." } else { "" };
            return Err(Fault::new(format!("There are more cells than the {named} of the header.{hint}")));
        }
        // An open quote takes in all the lines below it, which would else be lost without a word.
        let separator = self.sheet.separator as char;
        let takes_in_lines = |cell: &str| cell.contains('\n') && cell.matches(separator).count() + 1 >= named;
        if self.record.as_slice().contains('\n') && self.record.iter().any(takes_in_lines) {
            return Err(Fault::new("A quotation mark is opened here and not closed."));
        }
        Ok(())
    }

    /// `None` for a cell that is empty or absent.
    pub fn text(&self, column: Column) -> Option<&str> {
        Some(cleaned(self.record.get(self.sheet.position(column)?)?)).filter(|cell| !cell.is_empty())
    }

    /// All the cells of a column that may repeat.
    pub fn joined(&self, wanted: Column) -> String {
        let cells = self
            .sheet
            .columns
            .iter()
            .zip(self.record)
            .filter(|(column, _)| column.is_some_and(|(column, _)| column == wanted));
        Vec::from_iter(cells.map(|(_, cell)| cleaned(cell)).filter(|cell| !cell.is_empty())).join(" ")
    }

    pub fn required(&self, column: Column, name: &str) -> Result<&str, Fault> {
        self.text(column).ok_or_else(|| Fault::new(format!("The cell under \"{name}\" is empty.")))
    }

    /// The cell as a number, with the units that it or else its header names.
    fn with_units(&self, column: Column) -> Result<Option<(f64, Units)>, Fault> {
        let Some(text) = self.text(column) else { return Ok(None) };
        if let Some(mark) = doubtful_mark(text).filter(|&mark| mark == 1 || self.sheet.separator != b',') {
            let marks = self.sheet.decimal_marks();
            if (marks[1 - mark] && !marks[mark]) || (mark == 1 && self.sheet.separator == b',' && !marks[1]) {
                return Err(ParseError::about(
                    text,
                    "could have a decimal mark or a thousands mark; write it without thousands marks",
                )
                .into());
            }
        }
        parse_number(text).map(|number| Some((number, self.sheet.units(column)))).or_else(|error| {
            let (number, unit) =
                text.split_at(text.rfind(|letter: char| letter.is_ascii_digit()).map_or(0, |last| last + 1));
            Ok(Some(parse_number(number).ok().zip(Units::named(unit)).ok_or(error)?))
        })
    }

    pub fn number(&self, column: Column) -> Result<Option<f64>, Fault> {
        Ok(self.with_units(column)?.map(|(number, _)| number))
    }

    /// In metres. `unit` is the metres in a number that names no unit.
    pub fn length_in(&self, column: Column, unit: f64) -> Result<Option<f64>, Fault> {
        self.scaled(column, "a length", |units| units.metres, self.stated_unit(column)?.unwrap_or(unit))
    }

    /// What the row or the user says of a length whose cell and header name no unit.
    fn stated_unit(&self, column: Column) -> Result<Option<f64>, Fault> {
        let is_across = matches!(column, Column::East | Column::North | Column::X | Column::Y);
        let Some(name) = self.text(Column::HeightUnit).filter(|_| !is_across).or(self.text(Column::LengthUnit)) else {
            return Ok(self.sheet.length_unit);
        };
        let in_metres = || parse_number(name.strip_suffix('m')?).ok().filter(|&metres| metres != 0.0);
        Ok(Some(
            length_unit(name)
                .or_else(in_metres)
                .ok_or_else(|| ParseError::about(name, "is not a unit of length; use m, ft or US ft"))?,
        ))
    }

    /// One that names no unit is in metres. That is noted, unless it is a sigma.
    pub fn length(&self, column: Column) -> Result<Option<f64>, Fault> {
        let length = self.length_in(column, 1.0)?;
        let is_sigma = matches!(column, Column::Sigma | Column::SigmaEast | Column::SigmaNorth | Column::SigmaHeight)
            || self.sheet.kind == TableKind::Instruments;
        if length.is_some_and(|length| length != 0.0)
            && !is_sigma
            && let Some(first) = self.sheet.position(column).map(|at| &self.sheet.taken_as_metres[at])
            && self.line < first.line.load(Relaxed)
            && self.stated_unit(column)?.is_none()
            && self.with_units(column)?.is_some_and(|(_, units)| units.metres.is_none())
        {
            first.note(self.line, self.text(column).unwrap_or_default());
        }
        Ok(length)
    }

    /// A small angle, in arc seconds unless it names a unit.
    pub fn arc_seconds(&self, column: Column) -> Result<Option<f64>, Fault> {
        self.scaled(column, "an angle", |units| units.arc_seconds, 1.0)
    }

    fn scaled(
        &self,
        column: Column,
        wanted: &str,
        unit: fn(Units) -> Option<f64>,
        default: f64,
    ) -> Result<Option<f64>, Fault> {
        match self.with_units(column)? {
            Some((_, units)) if unit(units).is_none() && units != self.sheet.units(column) => {
                Err(ParseError::about(self.text(column).unwrap_or_default(), format!("is not {wanted}")).into())
            }
            number => Ok(number.map(|(number, units)| number * unit(units).unwrap_or(default))),
        }
    }

    /// `bare` is the unit of a plain number whose header names none.
    pub fn angle(&self, column: Column, bare: AngleUnit, bearing: Bearing) -> Result<Option<Angle>, Fault> {
        let Some(text) = self.text(column) else { return Ok(None) };
        let units = Some(self.sheet.units(column)).filter(Units::has_angle).unwrap_or(Units::of_bare_angles(bare));
        Ok(Some(match units.arc_seconds {
            _ if units.is_packed => parse_angle(text, AngleUnit::Packed, bearing)?,
            Some(3240.0) => parse_angle(text, AngleUnit::Gon, bearing)?,
            Some(seconds) if seconds != 3600.0 && is_bare_number(text) => {
                Angle::from_arc_seconds(parse_number(text)? * seconds)
            }
            _ => parse_angle(text, AngleUnit::Degrees, bearing)?,
        }))
    }

    /// `Ok(None)` for an empty cell.
    pub fn yes_or_no(&self, column: Column) -> Result<Option<bool>, Fault> {
        let Some(text) = self.text(column) else { return Ok(None) };
        match key(text).as_str() {
            "yes" | "y" | "true" | "1" | "x" | "fixed" | "on" => Ok(Some(true)),
            "no" | "n" | "false" | "0" | "free" | "off" | "" => Ok(Some(false)),
            _ => Err(ParseError::about(text, "is not yes or no").into()),
        }
    }
}
