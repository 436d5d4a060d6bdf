//! Leica's GSI-8 and GSI-16, from total stations and digital levels.

use super::FieldBook;
use super::book::{Place, Pointing};
use super::levelling::{Reading, Sight};
use crate::feedback::ImportChoice;
use crate::import::Refused;
use crate::import::fault::Fault;
use crate::import::lines::numbered;
use crate::units::{Angle, AngleFormat, AngleUnit, Bearing, LengthUnit, ParseError, parse_angle};

const STAFF: [(u16, Sight); 6] = [
    (331, Sight::Back(0)),
    (335, Sight::Back(1)),
    (332, Sight::Fore(0)),
    (336, Sight::Fore(1)),
    (333, Sight::Intermediate),
    (334, Sight::Intermediate),
];

struct Word {
    index: u16,
    unit: char,
    /// With its sign.
    data: String,
}

struct Block(Vec<Word>);

pub fn is_gsi(text: &str) -> bool {
    numbered(text).take(5).any(|(_, line)| Block::parse(line).is_ok_and(|block| block.0.len() > 1 || block.has(41)))
}

impl Block {
    fn parse(line: &str) -> Result<Self, Fault> {
        let line = line.trim_matches(|sign: char| sign.is_whitespace() || sign.is_control());
        let (width, letters): (usize, Vec<char>) =
            (if line.starts_with('*') { 24 } else { 16 }, line.trim_start_matches('*').chars().collect());
        let word = |letters: &[char]| {
            let is_whole = letters.len() + 1 >= width
                && letters.get(width - 1).is_none_or(|&last| last == ' ')
                && matches!(letters[6], '+' | '-');
            let digits = letters.iter().take(3).take_while(|sign| sign.is_ascii_digit()).collect::<String>();
            // In words 11 and 41 the block's number follows at once.
            let index = Some(if digits.starts_with("11") || digits.starts_with("41") { &digits[..2] } else { &digits })
                .filter(|index| index.len() > 1 && is_whole)?;
            Some(Word { index: index.parse().ok()?, unit: letters[5], data: letters[6..width - 1].iter().collect() })
        };
        let damaged = |letters: &[char]| {
            Fault::from(ParseError::about(
                &String::from_iter(letters),
                "is not a whole GSI word; the line is damaged or cut short",
            ))
        };
        letters
            .chunks(width)
            .map(|letters| word(letters).ok_or_else(|| damaged(letters)))
            .collect::<Result<_, _>>()
            .map(Self)
    }

    /// `None` also where it holds dashes.
    fn word(&self, index: u16) -> Option<&Word> {
        self.0.iter().find(|word| word.index == index && !word.data.ends_with("--"))
    }

    fn has(&self, index: u16) -> bool {
        self.word(index).is_some()
    }

    /// Without the zeros that pad it.
    fn text(&self, index: u16) -> Option<&str> {
        self.word(index)
            .map(|word| word.data[1..].trim().trim_start_matches('0'))
            .map(|text| if text.is_empty() { "0" } else { text })
    }

    fn angle(&self, index: u16) -> Result<Option<Angle>, Fault> {
        let Some(word) = self.word(index) else { return Ok(None) };
        let count = word.count()?;
        Ok(Some(match word.unit {
            '2' => Angle::from_gon(count / 1e5),
            '3' => Angle::from_degrees(count / 1e5),
            '4' => parse_angle(&format!("{:.5}", count / 1e5), AngleUnit::Packed, Bearing::Any)?,
            '5' => Angle::from_degrees(count / 1e4 * 360.0 / 6400.0),
            _ => return Err(Fault::new(format!("Word {index} has no unit of angle."))),
        }))
    }
}

impl Word {
    fn count(&self) -> Result<f64, Fault> {
        self.data
            .replace(' ', "")
            .parse::<i64>()
            .map(|count| count as f64)
            .map_err(|_| ParseError::about(&self.data, format!("in word {} is not a number", self.index)).into())
    }
}

struct Reader {
    foot: f64,
    /// The metres in the unit of the file's first length, which a code block's heights are in thousandths of.
    unit: f64,
    place: Place,
    /// After a setup that could not be read.
    is_lost: bool,
}

pub fn read(book: &mut FieldBook, text: &str) -> Result<(), Refused> {
    let lengths = || {
        numbered(text).filter_map(|(line, text)| Some((line, Block::parse(text).ok()?))).flat_map(|(line, block)| {
            block
                .0
                .into_iter()
                .filter(|word| matches!(word.index, 31..=33 | 81..=88))
                .map(move |word| (line, word.unit))
        })
    };
    let chosen = book.target.options.length_unit.filter(|unit| (unit - 0.3048).abs() < 1e-5);
    if let Some((line, _)) = lengths().find(|(_, unit)| matches!(unit, '1' | '7')).filter(|_| chosen.is_none()) {
        book.advise(line, "GSI does not say which foot it means, so the international one was taken. For the other, import it with bare lengths in US survey feet.", ImportChoice::BareLengthsInUsFeet);
    }
    let foot = chosen.unwrap_or(LengthUnit::Foot.metres());
    let mut reader = Reader {
        foot,
        unit: if matches!(lengths().next(), Some((_, '1' | '7'))) { foot } else { 1.0 },
        place: [None; 3],
        is_lost: false,
    };
    book.lengths = LengthUnit::of(reader.unit);
    book.read_lines(text, |book, line, record| {
        let code = record.trim_start_matches('*');
        let could_be_a_setup =
            (code.starts_with("41") && code.contains(" 42")) || (code.contains(" 84.") && !code.contains(" 21."));
        Block::parse(record)
            .and_then(|block| reader.block(book, line, &block))
            .inspect_err(|_| reader.is_lost |= could_be_a_setup)
    })
}

impl Reader {
    fn length(&self, block: &Block, index: u16) -> Result<Option<f64>, Fault> {
        let Some(word) = block.word(index) else { return Ok(None) };
        Ok(Some(match word.unit {
            '.' if word.data.contains('.') => crate::units::parse_number(&word.data)? * self.unit,
            '.' => word.count()? / 1e3 * self.unit,
            '0' => word.count()? / 1e3,
            '6' => word.count()? / 1e4,
            '8' => word.count()? / 1e5,
            '1' => word.count()? / 1e3 * self.foot,
            '7' => word.count()? / 1e4 * self.foot,
            _ => return Err(Fault::new(format!("Word {index} has no unit of length."))),
        }))
    }

    fn place(&self, block: &Block, first: u16) -> Result<Place, Fault> {
        Ok([self.length(block, first)?, self.length(block, first + 1)?, self.length(block, first + 2)?])
    }

    fn block(&mut self, book: &mut FieldBook, line: usize, block: &Block) -> Result<(), Fault> {
        if let Some(code) = block.text(41).filter(|_| !block.has(11)) {
            return self.code(book, line, block, code);
        }
        let Some(name) = block.text(11).or(block.text(16)) else {
            book.ledger.pass(line, "blocks with no point, such as a program's results");
            return Ok(());
        };
        if let Some(&(index, sight)) = STAFF.iter().find(|(index, _)| block.has(*index)) {
            let reading = Reading {
                line,
                sight,
                point: name.into(),
                staff: self.length(block, index)?.unwrap_or(0.0),
                distance: self.length(block, 32)?,
            };
            book.read_staff(reading);
            return Ok(());
        }
        let (station, target) = (self.place(block, 84)?, self.place(block, 81)?);
        let has_readings = [21, 22, 31, 32].into_iter().any(|index| block.has(index));
        let (instrument_height, target_height) = (self.length(block, 88)?, self.length(block, 87)?);
        book.instrument_height = instrument_height.unwrap_or(book.instrument_height);
        book.target_height = target_height.unwrap_or(book.target_height);
        match (has_readings, target) {
            _ if block.has(330) => book.ledger.lose(line, "A single staff reading belongs to no run."),
            (true, _) => self.pointing(book, line, block, name, [station, target])?,
            (false, [None, None, Some(height)]) if book.levelling.is_running() => {
                book.levelling.record_height(line, height)
            }
            (false, [None, None, None]) if station != [None; 3] || instrument_height.is_some() || block.has(16) => {
                self.set_up(book, line, block.text(16).unwrap_or(name), station)?
            }
            (false, [None, None, None]) => book.ledger.pass(line, "blocks with no reading and no coordinates"),
            (false, _) => book.store(line, name, target, block.text(71).unwrap_or_default())?,
        }
        Ok(())
    }

    fn set_up(&mut self, book: &mut FieldBook, line: usize, name: &str, place: Place) -> Result<(), Fault> {
        book.set_up(line, name, place).map(|()| (self.place, self.is_lost) = (place, false))
    }

    fn code(&mut self, book: &mut FieldBook, line: usize, block: &Block, code: &str) -> Result<(), Fault> {
        match (code, block.text(42)) {
            _ if code.starts_with('?') => book.levelling.start_run(),
            ("2" | "21", Some(station)) => {
                book.instrument_height = self.length(block, 43)?.unwrap_or(0.0);
                book.target_height = self.length(block, 44)?.unwrap_or(book.target_height);
                self.set_up(book, line, station, [None; 3])?;
            }
            ("3", Some(_)) => book.target_height = self.length(block, 42)?.unwrap_or(0.0),
            _ => book.ledger.pass(line, "code blocks that mark no setup"),
        }
        Ok(())
    }

    fn pointing(
        &mut self,
        book: &mut FieldBook,
        line: usize,
        block: &Block,
        name: &str,
        [station, computed]: [Place; 2],
    ) -> Result<(), Fault> {
        match block.text(16) {
            Some(named) if !book.is_at(named) => self.set_up(book, line, named, station)?,
            None if station != [None; 3] && station != self.place => {
                book.set_up_unnamed(line, station).map(|()| (self.place, self.is_lost) = (station, false))?
            }
            _ if self.is_lost => return Err(Fault::new("Its setup could not be read.")),
            _ => {}
        }
        let pointing = Pointing {
            target: name.into(),
            direction: block.angle(21)?,
            zenith: block.angle(22)?,
            slope: self.length(block, 31)?,
            distance: self.length(block, 32)?,
            rise: self.length(block, 33)?,
            note: block.text(71).filter(|&text| text != "0").unwrap_or_default().into(),
            computed,
            ..Pointing::default()
        };
        book.point(line, pointing)?;
        book.angles = book
            .angles
            .or(block.word(21).map(|word| if word.unit == '2' { AngleFormat::Gon } else { AngleFormat::Dms }));
        let both = block.word(51).and_then(|word| Some(word.data.split_at(word.data[1..].find(['+', '-'])? + 1)));
        let ppm = both.and_then(|(ppm, _)| ppm.parse().ok()).or_else(|| Some(block.word(59)?.count().ok()? / 1e4));
        let constant = both.and_then(|(_, constant)| constant.parse().ok()).or(self
            .length(block, 58)
            .ok()
            .flatten()
            .map(|metres| metres * 1e3));
        book.carried.ppm(ppm);
        book.carried.prism(constant);
        Ok(())
    }
}
