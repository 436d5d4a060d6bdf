//! Sokkia's SDR33, and the older SDR2x with its narrower fields.

use super::book::{Place, Pointing};
use super::{FieldBook, number};
use crate::import::fault::Fault;
use crate::import::lines::{cut, numbered};
use crate::import::{AxisOrder, Refused};
use crate::units::{Angle, AngleFormat, LengthUnit};

fn unframed(line: &str) -> &str {
    line.trim_start_matches(char::is_control)
}

pub fn is_sdr(text: &str) -> bool {
    numbered(text).take(3).any(|(_, line)| unframed(line).starts_with("00") && cut(unframed(line), 4..7) == "SDR")
}

struct Reader {
    /// Of a name and of a number.
    widths: [usize; 2],
    /// Arc seconds and metres.
    units: [f64; 2],
    order: AxisOrder,
    /// 1 if horizontal angles run clockwise, and else −1.
    sense: f64,
    counts_from_horizon: bool,
}

pub fn read(book: &mut FieldBook, text: &str) -> Result<(), Refused> {
    let mut reader = None;
    book.read_lines(text, |book, line, record| match (unframed(record), &mut reader) {
        (header, _) if header.starts_with("00") => {
            reader = None;
            Reader::new(book, header).map(|new| reader = Some(new))
        }
        ("", _) => Ok(()),
        _ if record.starts_with('\u{3}') => Ok(()),
        (record, Some(reader)) => reader.record(book, line, record),
        (_, None) => Err(Fault::new("No header above it gives the units.")),
    })
}

impl Reader {
    fn new(book: &mut FieldBook, header: &str) -> Result<Self, Fault> {
        let digits: Vec<char> = header.trim_end().chars().rev().take(6).collect();
        let damaged = || Fault::new("The header does not end in six digits for the units.");
        let &[sense, order, _, _, length, angle] = digits.as_slice() else { return Err(damaged()) };
        let seconds = [('1', 3600.0), ('2', 3240.0), ('3', 202.5), ('4', 3600.0)]
            .into_iter()
            .find(|unit| unit.0 == angle)
            .ok_or_else(damaged)?
            .1;
        let foot = book
            .target
            .options
            .length_unit
            .and_then(LengthUnit::of)
            .filter(|&unit| unit != LengthUnit::Metre)
            .unwrap_or(LengthUnit::Foot);
        let unit = [('1', LengthUnit::Metre), ('2', foot), ('3', LengthUnit::UsFoot)]
            .into_iter()
            .find(|unit| unit.0 == length)
            .ok_or_else(damaged)?
            .1;
        (book.angles, book.lengths) =
            (Some(if angle == '2' { AngleFormat::Gon } else { AngleFormat::Dms }), Some(unit));
        Ok(Self {
            widths: if cut(header, 4..8) == "SDR3" { [16, 16] } else { [4, 10] },
            units: [seconds, unit.metres()],
            order: if order == '2' { AxisOrder::EastNorth } else { AxisOrder::NorthEast },
            sense: if sense == '2' { -1.0 } else { 1.0 },
            counts_from_horizon: false,
        })
    }

    /// The names that open a record, then its numbers, and the text after those.
    fn fields<'a, const NAMES: usize, const NUMBERS: usize>(
        &self,
        record: &'a str,
    ) -> ([&'a str; NAMES], [&'a str; NUMBERS], &'a str) {
        let ([name, real], first) = (self.widths, 4 + NAMES * self.widths[0]);
        let names = std::array::from_fn(|at| cut(record, 4 + at * name..4 + (at + 1) * name));
        (
            names,
            std::array::from_fn(|at| cut(record, first + at * real..first + (at + 1) * real)),
            cut(record, first + NUMBERS * real..first + NUMBERS * real + 16),
        )
    }

    fn angle(&self, text: &str, start: f64, sense: f64) -> Result<Option<Angle>, Fault> {
        Ok(number(text, self.units[0])?.map(|seconds| Angle::from_arc_seconds(start + sense * seconds)))
    }

    fn place(&self, [first, second, height]: [&str; 3]) -> Result<Place, Fault> {
        let [east, north] = if self.order == AxisOrder::EastNorth { [first, second] } else { [second, first] };
        Ok([number(east, self.units[1])?, number(north, self.units[1])?, number(height, self.units[1])?])
    }

    fn record(&mut self, book: &mut FieldBook, line: usize, record: &str) -> Result<(), Fault> {
        let metres = self.units[1];
        match (cut(record, 0..2), cut(record, 2..4)) {
            ("01", _) => self.counts_from_horizon = cut(record, 50..51) == "2",
            ("02", _) => {
                book.leave();
                let ([name], [first, second, third, height], _) = self.fields(record);
                book.instrument_height = number(height, metres)?.unwrap_or(0.0);
                book.set_up(line, name, self.place([first, second, third])?)?;
            }
            ("03", _) => book.target_height = number(self.fields::<0, 1>(record).1[0], metres)?.unwrap_or(0.0),
            ("07", _) => {
                let ([_, target], [_, reading], _) = self.fields(record);
                book.orient(line, target, self.angle(reading, 0.0, self.sense)?);
            }
            ("08", _) => {
                let ([name], place, note) = self.fields(record);
                book.store(line, name, self.place(place)?, note)?;
            }
            ("09", "MC") | ("11", _) => {
                book.ledger.lose(line, "Corrected and reduced views are not supported. Send the job in its OBS view.")
            }
            ("09", face) => {
                let ([station, target], [slope, vertical, direction], note) = self.fields(record);
                if !book.is_at(station) {
                    book.set_up(line, station, [None; 3])?;
                }
                let zenith = if self.counts_from_horizon {
                    self.angle(vertical, 324_000.0, -1.0)?.map(Angle::in_circle)
                } else {
                    self.angle(vertical, 0.0, 1.0)?
                };
                let (direction, slope) = (self.angle(direction, 0.0, self.sense)?, number(slope, metres)?);
                book.point(
                    line,
                    Pointing {
                        target: target.into(),
                        direction,
                        zenith,
                        slope,
                        is_face_two: face == "F2",
                        note: note.into(),
                        ..Pointing::default()
                    },
                )?;
            }
            ("13", code) => {
                let constant =
                    record.rsplit_once(':').filter(|_| code == "PC").and_then(|(_, value)| value.trim().parse().ok());
                book.carried.prism(constant);
                book.ledger.pass(line, "notes");
            }
            (kind, _) if kind.len() == 2 && kind.bytes().all(|byte| byte.is_ascii_digit()) => {
                book.ledger.pass(line, format!("records of type {kind}"))
            }
            _ => return Err(Fault::new("This is no SDR record.")),
        }
        Ok(())
    }
}
