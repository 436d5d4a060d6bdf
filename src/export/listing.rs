//! A table for other programs, and how it is written as CSV.

use std::io::{self, Write};

use super::in_parts::write_in_parts;
use super::spreadsheet_text;
use crate::project::Project;
use crate::units::{append_fixed, append_trimmed};

const BYTE_ORDER_MARK: &str = "\u{feff}";

#[derive(Debug, Clone)]
pub struct Heading {
    pub name: String,
    /// `None` for a column of text, and empty for plain numbers.
    pub unit: Option<String>,
}

impl Heading {
    pub fn text(name: &str) -> Self {
        Self { name: name.into(), unit: None }
    }

    pub fn number(name: &str, unit: &str) -> Self {
        Self { name: name.into(), unit: Some(unit.into()) }
    }

    /// A unit that has no name is left to the table's last columns.
    pub fn with_unit(&self) -> String {
        match self.unit.as_deref().filter(|unit| unit.starts_with(char::is_alphabetic)) {
            Some(unit) => format!("{} ({unit})", self.name),
            None => self.name.clone(),
        }
    }
}

pub struct Listing<'a> {
    pub header: Vec<Heading>,
    pub rows: usize,
    /// Rows are made when they are written, so that a large table is never held whole.
    pub row: Box<FillRow<'a>>,
}

type FillRow<'a> = dyn Fn(usize, &mut Cells) + Sync + 'a;

/// Takes the cells of a row, from left to right.
pub struct Cells<'a> {
    text: &'a mut Vec<u8>,
    /// Where each cell ends, if they are wanted one by one. Otherwise they are written as CSV.
    ends: Option<&'a mut Vec<usize>>,
}

impl Cells<'_> {
    fn cell(&mut self, append: impl FnOnce(&mut Vec<u8>)) {
        append(self.text);
        match &mut self.ends {
            Some(ends) => ends.push(self.text.len()),
            None => self.text.push(b','),
        }
    }

    /// For a column of text.
    pub fn text(&mut self, text: &str) {
        if self.ends.is_some() || text.is_empty() {
            return self.word(text);
        }
        let text = spreadsheet_text(text);
        // RFC 4180
        match text.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r')) {
            true => self.word(&format!("\"{}\"", text.replace('"', "\"\""))),
            false => self.word(&text),
        }
    }

    /// A number, or a word of our own: it needs no guard and no quotes.
    pub fn word(&mut self, word: &str) {
        self.cell(|text| text.extend_from_slice(word.as_bytes()));
    }

    pub fn fixed(&mut self, value: Option<f64>, decimals: usize) {
        self.cell(|text| value.into_iter().for_each(|value| append_fixed(text, value, decimals)));
    }

    pub fn trimmed(&mut self, value: Option<f64>, decimals: usize) {
        self.cell(|text| value.into_iter().for_each(|value| append_trimmed(text, value, decimals)));
    }

    /// With the fewest digits that give it back.
    pub fn exact(&mut self, value: Option<f64>) {
        self.cell(|text| value.into_iter().for_each(|value| _ = write!(text, "{value}")));
    }
}

fn append_line(text: &mut Vec<u8>, fill: impl FnOnce(&mut Cells)) {
    fill(&mut Cells { text, ends: None });
    text.pop_if(|last| *last == b',');
    text.push(b'\n');
}

impl Listing<'_> {
    pub fn cells(&self, row: usize) -> Vec<String> {
        let (mut text, mut ends) = (Vec::new(), vec![0]);
        (self.row)(row, &mut Cells { text: &mut text, ends: Some(&mut ends) });
        ends.windows(2).map(|cell| String::from_utf8_lossy(&text[cell[0]..cell[1]]).into_owned()).collect()
    }

    pub fn write_csv(&self, out: &mut dyn Write, project: &Project) -> io::Result<()> {
        let is_for_spreadsheet = project.settings().export.for_spreadsheet == Some(true);
        let mut first_line = Vec::from(if is_for_spreadsheet { BYTE_ORDER_MARK } else { "" });
        let title = |heading: &Heading| if is_for_spreadsheet { heading.with_unit() } else { heading.name.clone() };
        append_line(&mut first_line, |cells| self.header.iter().for_each(|heading| cells.text(&title(heading))));
        out.write_all(&first_line)?;
        write_in_parts(out, self.rows, |row, text| append_line(text, |cells| (self.row)(row, cells)))
    }
}
