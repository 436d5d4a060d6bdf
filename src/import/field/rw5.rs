//! Carlson's RW5.

use super::book::{Place, Pointing};
use super::{FieldBook, number};
use crate::feedback::ImportChoice;
use crate::import::Refused;
use crate::import::fault::Fault;
use crate::import::lines::numbered;
use crate::project::Kind;
use crate::units::{Angle, AngleFormat, AngleUnit, Bearing, LengthUnit, Measure, parse_angle};

pub fn is_rw5(text: &str) -> bool {
    let starts = ["JB,NM", "MO,AD", "--MO,AD", "OC,OP", "SP,PN", "SS,OP", "BK,OP", "TR,OP"];
    numbered(text).take(50).any(|(_, line)| starts.iter().any(|start| line.starts_with(start)))
}

struct Record<'a> {
    kind: &'a str,
    fields: Vec<&'a str>,
    note: &'a str,
}

impl<'a> Record<'a> {
    fn parse(line: &'a str) -> Self {
        let (fields, note) = line.split_once(",--").unwrap_or((line, ""));
        let mut fields = fields.split(',');
        Self { kind: fields.next().unwrap_or_default().trim(), fields: fields.collect(), note: note.trim() }
    }

    fn text(&self, label: &str) -> &'a str {
        self.fields.iter().find_map(|field| field.trim_start().strip_prefix(label)).unwrap_or_default().trim()
    }
}

struct Reader {
    metres: Option<f64>,
    angles: AngleUnit,
    counts_from_south: bool,
    back_circle: Angle,
    has_job: bool,
}

pub fn read(book: &mut FieldBook, text: &str) -> Result<(), Refused> {
    let options = book.target.options;
    let angles = options.angle_unit.filter(|&unit| unit == AngleUnit::Gon).unwrap_or(AngleUnit::Packed);
    let mut reader = Reader {
        metres: options.length_unit,
        angles,
        counts_from_south: false,
        back_circle: Angle::default(),
        has_job: false,
    };
    book.read_lines(text, |book, line, record| reader.record(book, line, record.trim()))
}

impl Reader {
    fn length(&self, record: &Record, label: &str) -> Result<Option<f64>, Fault> {
        let unit = self.metres.ok_or_else(|| {
            Fault::new("No MO record gives the units. Give the unit of bare lengths on import.")
                .advising(ImportChoice::BareLengths)
        })?;
        Ok(number(record.text(label), unit)?)
    }

    fn angle(&self, record: &Record, label: &str) -> Result<Option<Angle>, Fault> {
        Ok(Some(record.text(label))
            .filter(|text| !text.is_empty())
            .map(|text| parse_angle(text, self.angles, Bearing::Any))
            .transpose()?)
    }

    fn place(&self, record: &Record) -> Result<Place, Fault> {
        Ok([self.length(record, "E ")?, self.length(record, "N ")?, self.length(record, "EL")?])
    }

    fn record(&mut self, book: &mut FieldBook, line: usize, text: &str) -> Result<(), Fault> {
        // Some programs write the units only as a note.
        let record = Record::parse(text.strip_prefix("--").filter(|rest| rest.starts_with("MO,")).unwrap_or(text));
        match record.kind {
            "MO" => self.mode(book, &record)?,
            "JB" if !std::mem::replace(&mut self.has_job, true) => {}
            "SP" | "GS" => book.store(line, record.text("PN"), self.place(&record)?, record.note)?,
            "OC" => {
                book.leave();
                book.set_up(line, record.text("OP"), self.place(&record)?)?;
            }
            "LS" => {
                book.instrument_height = self.length(&record, "HI")?.unwrap_or(book.instrument_height);
                book.target_height = self.length(&record, "HR")?.unwrap_or(book.target_height);
            }
            "BK" => {
                self.occupy(book, line, &record)?;
                self.back_circle = self.angle(&record, "BC")?.unwrap_or_default();
                // A backsight by azimuth alone is to point 0.
                let point = Some(record.text("BP"))
                    .filter(|&name| name != "0" || book.target.project.station_named(name).is_some());
                book.orient(line, point.unwrap_or_default(), Some(self.back_circle));
                let north = if self.counts_from_south { std::f64::consts::PI } else { 0.0 };
                book.state_turn(
                    self.angle(&record, "BS")?.map(|azimuth| azimuth.radians() + north - self.back_circle.radians()),
                );
            }
            "SS" | "TR" | "OB" | "BD" | "BR" | "FD" | "FR" => self.shot(book, line, &record)?,
            "GPS" | "OF" | "G0" | "G1" | "G2" | "G3" => {
                book.ledger.lose(line, "GNSS and offset records are not supported.")
            }
            _ if text.starts_with("--") => {
                let constant = text
                    .strip_prefix("--P.C. mm Applied:")
                    .and_then(|rest| rest.split_whitespace().next()?.parse().ok());
                book.carried.prism(constant);
                book.ledger.pass(line, "notes");
            }
            kind if ["AR", "ZE", "SD"]
                .iter()
                .any(|label| record.text(label).starts_with(|first: char| first.is_ascii_digit())) =>
            {
                return Err(crate::units::ParseError::about(
                    kind,
                    "holds readings, but is a kind of record that is not supported",
                )
                .into());
            }
            kind if (2..=3).contains(&kind.len()) && kind.bytes().all(|byte| byte.is_ascii_alphanumeric()) => {
                book.ledger.pass(line, format!("{kind} records"))
            }
            _ => return Err(Fault::new("This is no RW5 record.")),
        }
        Ok(())
    }

    fn mode(&mut self, book: &mut FieldBook, record: &Record) -> Result<(), Fault> {
        let units = [("0", LengthUnit::Foot), ("1", LengthUnit::Metre), ("2", LengthUnit::UsFoot)];
        book.lengths = units.into_iter().find(|(code, _)| *code == record.text("UN")).map(|(_, unit)| unit);
        self.metres =
            Some(book.lengths.ok_or_else(|| Fault::new("The unit of length after UN is not 0, 1 or 2."))?.metres());
        (self.angles, self.counts_from_south) =
            (if record.text("AU") == "1" { AngleUnit::Gon } else { AngleUnit::Packed }, record.text("AD") == "1");
        book.angles = Some(if self.angles == AngleUnit::Gon { AngleFormat::Gon } else { AngleFormat::Dms });
        book.carried.others.extend(
            number(record.text("SF"), 1.0)?
                .filter(|&scale| scale != 1.0)
                .map(|scale| format!("nothing of the job's scale factor {scale}")),
        );
        book.carried.others.extend(
            number(record.text("EO"), 1.0)?
                .filter(|&offset| offset != 0.0)
                .map(|offset| format!("the EDM offset {offset}")),
        );
        Ok(())
    }

    /// Each record names its station, whether or not an OC record did.
    fn occupy(&self, book: &mut FieldBook, line: usize, record: &Record) -> Result<(), Fault> {
        if book.is_at(record.text("OP")) { Ok(()) } else { book.set_up(line, record.text("OP"), [None; 3]) }
    }

    fn shot(&self, book: &mut FieldBook, line: usize, record: &Record) -> Result<(), Fault> {
        self.occupy(book, line, record)?;
        let turned = |label, start: f64, sense: f64| {
            Ok::<_, Fault>(
                self.angle(record, label)?
                    .map(|angle| Angle::from_arc_seconds(start + sense * angle.arc_seconds()).in_circle()),
            )
        };
        let onward = self.back_circle.arc_seconds() + 648_000.0;
        let pointing = Pointing {
            target: record.text("FP").into(),
            direction: self
                .angle(record, "AR")?
                .or(turned("AL", 0.0, -1.0)?)
                .or(turned("DR", onward, 1.0)?)
                .or(turned("DL", onward, -1.0)?),
            zenith: self.angle(record, "ZE")?.or(turned("VA", 324_000.0, -1.0)?),
            slope: self.length(record, "SD")?,
            distance: self.length(record, "HD")?,
            rise: self.length(record, "CE")?.map(|rise| rise + book.instrument_height - book.target_height),
            is_face_two: matches!(record.kind, "BR" | "FR"),
            note: record.note.into(),
            computed: [None; 3],
        };
        let azimuth =
            turned("AZ", if self.counts_from_south { 648_000.0 } else { 0.0 }, 1.0)?.or(self.angle(record, "BR")?);
        if pointing.direction.or(azimuth).or(pointing.zenith).is_none()
            && pointing.slope.or(pointing.distance).is_none()
        {
            return Err(Fault::new("The shot has no reading."));
        }
        // With no distance the collector writes a level sight that was never read.
        let is_filler = pointing.slope == Some(0.0) && pointing.zenith.is_some_and(|zenith| zenith.degrees() == 90.0);
        book.point(line, Pointing { zenith: pointing.zenith.filter(|_| !is_filler), ..pointing })?;
        azimuth.map_or(Ok(()), |azimuth| book.observe(Kind::Azimuth, record.text("FP"), Measure::Angle(azimuth)))
    }
}
