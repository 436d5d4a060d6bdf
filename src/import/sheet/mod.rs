//! A table as people save it: any usual separator, a title above the header, empty rows, a decimal comma.

mod reading;
mod row;

use std::fmt::Display;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

pub use row::Row;

use super::Target;
use super::columns::{Column, TableKind, Units, key};
use crate::feedback::{Diagnostic, ImportChoice, list};
use crate::project::CellKind;
use crate::units::{length_unit_name, parse_number};
use row::doubtful_mark;

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
const LINES_SEARCHED_FOR_HEADER: usize = 50;

pub struct Sheet<'a> {
    pub kind: TableKind,
    pub file: &'a str,
    pub header_line: usize,
    /// The lines below the header.
    body: &'a str,
    separator: u8,
    headers: Vec<String>,
    columns: Vec<Option<(Column, Units)>>,
    /// Whether some number can only have a decimal point, and whether one can only have a decimal comma.
    decimal_marks: OnceLock<[bool; 2]>,
    /// The metres in a length that names no unit, if the user has said.
    length_unit: Option<f64>,
    /// For each column.
    taken_as_metres: Vec<FirstBare>,
}

/// The first length of a column that nothing gave a unit to, in whatever order the rows are looked at.
struct FirstBare {
    line: AtomicUsize,
    text: Mutex<String>,
}

impl FirstBare {
    const NO_LINE: usize = usize::MAX;

    fn note(&self, line: usize, text: &str) {
        let mut first = self.text.lock().unwrap_or_else(PoisonError::into_inner);
        if line < self.line.fetch_min(line, Relaxed) {
            text.clone_into(&mut first);
        }
    }
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes())
}

/// Without blanks, the quotes that a blank before them kept, or the mark that keeps a name from being a formula.
pub fn cleaned(cell: &str) -> &str {
    if cell
        .bytes()
        .next()
        .zip(cell.bytes().next_back())
        .is_none_or(|(first, last)| first.is_ascii_alphanumeric() && last.is_ascii_alphanumeric())
    {
        return cell;
    }
    let cell = cell.trim_matches(|letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}'));
    let unquoted = cell.strip_prefix("=\"").or_else(|| cell.strip_prefix('"')).and_then(|rest| rest.strip_suffix('"'));
    let cell = unquoted.map_or(cell, str::trim);
    cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@', '#'])).unwrap_or(cell)
}

impl<'a> Sheet<'a> {
    pub fn find(text: &'a str, file: &'a str) -> Result<Self, Diagnostic> {
        let mut offset = 0;
        for (index, line) in text.split_inclusive('\n').take(LINES_SEARCHED_FOR_HEADER).enumerate() {
            offset += line.len();
            for separator in
                SEPARATORS.into_iter().filter(|&separator| line.len() < 10_000 && line.contains(separator as char))
            {
                let Some(Ok(record)) = reader(line, separator).into_records().next() else { continue };
                let headers: Vec<String> = record.iter().map(|cell| cleaned(cell).to_owned()).collect();
                // A point that is called D and described as STN is no header.
                if headers.iter().filter(|header| parse_number(header).is_ok()).count() >= 2 {
                    continue;
                }
                let known = |kind: TableKind| {
                    headers.iter().filter_map(|header| Some(kind.column(header)?.0)).collect::<Vec<_>>()
                };
                if let Some(kind) = TableKind::all().find(|&kind| kind.is_shown_by(&known(kind))) {
                    let (body, header_line, decimal_marks) = (&text[offset..], index + 1, OnceLock::new());
                    return Self {
                        kind,
                        file,
                        header_line,
                        body,
                        separator,
                        taken_as_metres: headers
                            .iter()
                            .map(|_| FirstBare { line: FirstBare::NO_LINE.into(), text: Mutex::default() })
                            .collect(),
                        headers,
                        columns: Vec::new(),
                        decimal_marks,
                        length_unit: None,
                    }
                    .with_columns();
                }
            }
        }
        let message = format!(
            "Its format is not known, and no header was found. A stations table needs a line such as name,east,north,fixed and an \
             observations table one such as kind,from,to,value,sigma; or name the columns on import. {}",
            super::formats::in_words()
        );
        Err(Diagnostic::error(message).in_file(file))
    }

    fn with_columns(mut self) -> Result<Self, Diagnostic> {
        for header in &self.headers {
            let Some((column, units)) = self.kind.column(header) else {
                self.columns.push(None);
                continue;
            };
            let units = units.ok_or_else(|| {
                self.in_header(format!(
                    "The unit in \"{header}\" is not known. Use m, mm, ft, US ft, deg, gon, mgon, cc or arcsec."
                ))
            })?;
            // Such as an angle in both D-M-S and seconds. The second is reported as not used.
            if matches!(column, Column::Campaign(_)) && self.has(column) && units != self.units(column) {
                self.columns.push(None);
                continue;
            }
            let may_repeat = matches!(column, Column::Result | Column::Note);
            if let Some(first) = self.position(column).filter(|_| !may_repeat) {
                let first = &self.headers[first];
                return Err(
                    self.in_header(format!("\"{first}\" and \"{header}\" name the same column. Rename or remove one."))
                );
            }
            self.columns.push(Some((column, units)));
        }
        Ok(self)
    }

    pub fn with_length_unit(self, length_unit: Option<f64>) -> Self {
        Self { length_unit, ..self }
    }

    /// Whether no row is too long, or lacks more than a last flag or note. Between blanks an empty cell leaves no trace.
    pub fn is_rectangular(&self) -> bool {
        let mut is_so = true;
        self.visit(|row| {
            let filled = row.record.iter().filter(|cell| !cell.is_empty()).count();
            is_so &= filled <= self.headers.len();
            is_so &= self
                .columns
                .iter()
                .skip(filled)
                .flatten()
                .all(|(column, _)| matches!(column, Column::Fixed | Column::Note));
            true
        });
        is_so
    }

    /// What each header was taken for.
    pub fn columns_in_words(&self) -> String {
        let taken = self.headers.iter().zip(&self.columns).filter_map(|(header, column)| {
            let name = self.kind.name_of(column.as_ref()?.0);
            Some(if key(header).starts_with(&key(name)) || column.as_ref()?.0 == Column::Result {
                header.clone()
            } else {
                format!("{header} as {name}")
            })
        });
        format!("Columns: {}", taken.collect::<Vec<_>>().join(", "))
    }

    pub fn in_header(&self, message: impl Display) -> Diagnostic {
        Diagnostic::error(message).at_line(self.file, self.header_line)
    }

    fn position(&self, wanted: Column) -> Option<usize> {
        self.columns.iter().position(|column| column.is_some_and(|(column, _)| column == wanted))
    }

    pub fn is_mostly_known(&self) -> bool {
        2 * self.columns.iter().flatten().count() > self.headers.iter().filter(|header| !header.is_empty()).count()
    }

    pub fn has(&self, column: Column) -> bool {
        self.position(column).is_some()
    }

    pub fn units(&self, column: Column) -> Units {
        self.position(column).and_then(|at| self.columns[at]).map(|(_, units)| units).unwrap_or_default()
    }

    fn metres_beside_feet(&self, target: &Target) -> Option<Diagnostic> {
        let unit = target.project.settings().crs.as_ref()?.unit();
        let firsts = self.taken_as_metres.iter().map(|first| first.line.load(Relaxed)).zip(0..);
        let mut bare: Vec<(usize, usize)> = firsts.filter(|&(line, _)| line != FirstBare::NO_LINE).collect();
        bare.sort_unstable();
        let &(line, column) = bare.first().filter(|_| (unit - 1.0).abs() > 0.01)?;
        let text = &*self.taken_as_metres[column].text.lock().unwrap_or_else(PoisonError::into_inner);
        let headers = Vec::from_iter(bare.iter().map(|&(_, column)| &self.headers[column]));
        let message = format!(
            "East and north are in {name}, but the lengths under {} were taken as metres: {text} as {:.3} {name}. If they are in \
             {name} too, write \"{} ({name})\"; or give the unit of bare lengths on import.",
            list(headers.iter().map(|header| format!("\"{header}\""))),
            parse_number(text).ok()? / unit,
            headers.first()?,
            name = length_unit_name(unit),
        );
        Some(Diagnostic::warning(message).at_line(self.file, line).advising(ImportChoice::BareLengths))
    }

    fn decimal_marks(&self) -> [bool; 2] {
        *self.decimal_marks.get_or_init(|| {
            let mut marks = [false; 2];
            let is_text = |column| match (self.kind, column) {
                (TableKind::Campaign(table), Column::Campaign(at)) => {
                    matches!(table.columns()[at].kind, CellKind::Station | CellKind::Text)
                }
                _ => matches!(
                    column,
                    Column::Name | Column::From | Column::To | Column::Back | Column::Set | Column::Note
                ),
            };
            self.visit(|row| {
                let figures = row
                    .record
                    .iter()
                    .zip(&self.columns)
                    .filter(|(_, column)| column.is_some_and(|(column, _)| !is_text(column)));
                for cell in figures.map(|(cell, _)| cleaned(cell)).filter(|cell| doubtful_mark(cell).is_none()) {
                    if let Some(at) = cell.rfind(['.', ',']).filter(|&at| cell.matches(&cell[at..=at]).count() == 1) {
                        marks[usize::from(cell[at..].starts_with(','))] = true;
                    }
                }
                true
            });
            marks
        })
    }
}
