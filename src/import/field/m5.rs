//! Trimble's (once Zeiss's) M5, from total stations and digital levels.

use super::book::Pointing;
use super::levelling::{Reading, Sight};
use super::{FieldBook, number};
use crate::import::Refused;
use crate::import::fault::Fault;
use crate::import::lines::{cut, numbered};
use crate::project::same_name;
use crate::units::{Angle, AngleFormat, AngleUnit, Bearing, ParseError, length_unit, parse_angle};

pub fn is_m5(text: &str) -> bool {
    numbered(text).take(3).any(|(_, line)| line.starts_with("For M5|") || line.starts_with("For_M5|"))
}

struct Record<'a> {
    /// `PI1`, `KD1`, `TI` or `TO`.
    kind: &'a str,
    information: &'a str,
    /// Label, value and unit.
    values: Vec<[&'a str; 3]>,
}

impl<'a> Record<'a> {
    fn parse(line: &'a str) -> Result<Self, Fault> {
        let blocks: Vec<&str> = line.split('|').collect();
        let &[_, _, information, first, second, third, ..] = blocks.as_slice() else {
            return Err(Fault::new("This is no whole M5 record."));
        };
        let value = |block: &'a str| {
            let mut rest = cut(block, 2..block.len().max(2)).split_whitespace();
            [cut(block, 0..2), rest.next().unwrap_or_default(), rest.next().unwrap_or_default()]
        };
        Ok(Self {
            kind: cut(information, 0..3),
            information: cut(information, 3..information.len().max(3)),
            values: [first, second, third].map(value).into(),
        })
    }

    fn value(&self, label: &str) -> Option<[&'a str; 3]> {
        self.values.iter().copied().find(|value| value[0] == label)
    }

    fn length(&self, label: &str) -> Result<Option<f64>, Fault> {
        let Some([_, text, unit]) = self.value(label) else { return Ok(None) };
        Ok(number(text, length_unit(unit).ok_or_else(|| ParseError::about(unit, "is no unit of length"))?)?)
    }

    fn angle(&self, label: &str) -> Result<Option<Angle>, Fault> {
        let Some([_, text, unit]) = self.value(label) else { return Ok(None) };
        Ok(match unit.to_lowercase().as_str() {
            "dms" => Some(parse_angle(text, AngleUnit::Packed, Bearing::Any)?),
            "gon" | "grd" => number(text, 1.0)?.map(Angle::from_gon),
            "deg" => number(text, 1.0)?.map(Angle::from_degrees),
            "mil" => number(text, 202.5)?.map(Angle::from_arc_seconds),
            _ => return Err(ParseError::about(unit, "is no unit of angle").into()),
        })
    }
}

#[derive(Default)]
struct Reader {
    /// Within a stationing program, whose pointings come before the circle is oriented.
    is_stationing: bool,
    last_target: String,
    /// The level's last back and fore points, to tell a second reading from a first.
    last_staffs: [(String, usize); 2],
}

pub fn read(book: &mut FieldBook, text: &str) -> Result<(), Refused> {
    let mut reader = Reader::default();
    book.read_lines(text, |book, line, record| {
        if record.trim() == "END" { Ok(()) } else { reader.record(book, line, &Record::parse(record)?) }
    })
}

impl Reader {
    fn record(&mut self, book: &mut FieldBook, line: usize, record: &Record) -> Result<(), Fault> {
        let heights = [record.length("ih")?, record.length("th")?];
        (book.instrument_height, book.target_height) =
            (heights[0].unwrap_or(book.instrument_height), heights[1].unwrap_or(book.target_height));
        let constant = record.length("PC")?;
        book.carried.prism(constant.map(|metres| metres * 1e3));
        book.carried.others.extend(record.value("T_").map(|_| "the atmospheric correction".to_owned()));
        match record.kind {
            _ if record.information.contains("#####") => book.ledger.pass(line, "readings that were struck out"),
            "TI" | "TO" if record.information.starts_with("Start-Line") => book.levelling.start_run(),
            "TI" | "TO" if record.information.ends_with(" STAT") => self.is_stationing = true,
            "TI" | "TO" if heights == [None; 2] && constant.is_none() => book.ledger.pass(line, "text and settings"),
            "TI" | "TO" => {}
            kind if kind.starts_with("KD") => self.staff(book, line, record)?,
            _ => self.point(book, line, record, heights[0].is_some())?,
        }
        Ok(())
    }

    fn staff(&mut self, book: &mut FieldBook, line: usize, record: &Record) -> Result<(), Fault> {
        let point = cut(record.information, 0..8).split_whitespace().next().unwrap_or_default().to_owned();
        let found = [("Rb", 0), ("Lr", 0), ("Rf", 1), ("Lv", 1), ("Rz", 2), ("Lz", 2)]
            .into_iter()
            .find(|(label, _)| record.value(label).is_some());
        let Some((label, side)) = found else {
            book.ledger.pass(line, "the level's own heights and sums");
            return Ok(());
        };
        let sight = match self.last_staffs.get_mut(side) {
            Some(last) => {
                *last = (point.clone(), if same_name(&last.0, &point) { last.1 + 1 } else { 0 });
                if side == 0 { Sight::Back(last.1) } else { Sight::Fore(last.1) }
            }
            None => Sight::Intermediate,
        };
        book.read_staff(Reading {
            line,
            sight,
            point,
            staff: record.length(label)?.unwrap_or(0.0),
            distance: record.length("HD")?.or(record.length("E")?),
        });
        Ok(())
    }

    fn point(
        &mut self,
        book: &mut FieldBook,
        line: usize,
        record: &Record,
        has_instrument_height: bool,
    ) -> Result<(), Fault> {
        let (code, name) =
            record.information.rsplit_once(' ').map_or(("", record.information), |(code, name)| (code.trim(), name));
        let place = [
            record.length("Y")?.or(record.length("E")?),
            record.length("X")?.or(record.length("N")?),
            record.length("Z")?,
        ];
        let altitude =
            record.angle("V3")?.map(|altitude| Angle::from_arc_seconds(324_000.0 - altitude.arc_seconds()).in_circle());
        let pointing = Pointing {
            target: name.into(),
            direction: record.angle("Hz")?,
            zenith: record.angle("V1")?.or(altitude),
            slope: record.length("SD")?,
            distance: record.length("HD")?,
            rise: record.length("h")?,
            note: code.into(),
            ..Pointing::default()
        };
        let has_readings = pointing.direction.is_some() || pointing.slope.or(pointing.distance).is_some();
        match has_readings {
            _ if ["V2", "V4"].iter().any(|label| record.value(label).is_some()) => {
                return Err(Fault::new("Only zenith angles (V1) and height angles (V3) are supported."));
            }
            true if self.is_stationing => {
                book.ledger.lose(line, "A pointing of a stationing program comes before the circle is oriented.")
            }
            true => {
                book.angles = record
                    .value("Hz")
                    .map(|[.., unit]| if unit == "gon" { AngleFormat::Gon } else { AngleFormat::Dms });
                self.last_target = name.into();
                book.point(line, pointing)?;
            }
            false if code == "S" || has_instrument_height => {
                self.is_stationing = false;
                book.set_up(line, name, place)?;
            }
            false if same_name(name, &self.last_target) => {
                book.ledger.pass(line, "coordinates that the instrument computed from a pointing")
            }
            false if place != [None; 3] => book.store(line, name, place, code)?,
            false => book.ledger.pass(line, "text and settings"),
        }
        Ok(())
    }
}
