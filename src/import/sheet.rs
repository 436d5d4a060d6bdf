//! A table as people save it: any usual separator, a title above the header, empty rows, a decimal comma.

use std::fmt::Display;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use super::columns::{Column, TableKind, Units, key};
use super::fault::{Fault, MOST_ERRORS, refusal};
use super::{Refused, Target};
use crate::feedback::{Diagnostic, ImportChoice, list, plural};
use crate::project::CellKind;
use crate::units::{
    Angle, AngleUnit, Bearing, ParseError, is_bare_number, length_unit, length_unit_name, parse_angle, parse_number,
};

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
const LINES_SEARCHED_FOR_HEADER: usize = 50;
const ROWS_IN_BATCH: usize = 4096;
const ROWS_IN_TASK: usize = 256;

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

/// Rows that have been split into cells, and what has been made of those that hold data.
struct Batch<T> {
    records: Vec<csv::StringRecord>,
    prepared: Vec<Option<T>>,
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

    fn holds_data(&self, record: &csv::StringRecord) -> bool {
        let filled = || record.iter().map(cleaned).filter(|cell| !cell.is_empty());
        let is_comment = |first: &str| first.starts_with("# ") || (first.starts_with('#') && filled().count() == 1);
        let repeats_header = || {
            record.len() >= self.headers.len()
                && record.iter().map(cleaned).zip(&self.headers).all(|(cell, header)| cell == header)
        };
        let is_guarded = || record.iter().any(|cell| cell.starts_with("'#"));
        filled().next().is_some_and(|first| !is_comment(first) || is_guarded()) && !repeats_header()
    }

    fn row<'r>(&'r self, record: &'r csv::StringRecord) -> Row<'r> {
        // The reader's position is that of the empty lines before the record.
        let (byte, line) =
            record.position().map_or((0, 1), |position| (position.byte() as usize, position.line() as usize));
        let skipped = self.body.as_bytes().iter().skip(byte).take_while(|&&byte| byte == b'\n').count();
        Row { sheet: self, record, line: self.header_line + line + skipped }
    }

    /// Calls `visit` on each row that holds data, until it returns false.
    pub fn visit(&self, mut visit: impl FnMut(&Row) -> bool) {
        let (mut reader, mut record) = (reader(self.body, self.separator), csv::StringRecord::new());
        while reader.read_record(&mut record).unwrap_or(false) {
            if self.holds_data(&record) && !visit(&self.row(&record)) {
                break;
            }
        }
    }

    /// The same, with what `prepare` makes of each row. That runs on all threads, a batch ahead of `visit`.
    pub fn visit_prepared<T: Send>(&self, prepare: impl Fn(&Row) -> T + Sync, mut visit: impl FnMut(&Row, T) -> bool) {
        let mut reader = reader(self.body, self.separator);
        let mut fill = |Batch { records, prepared }: &mut Batch<T>| {
            let mut filled = 0;
            while filled < ROWS_IN_BATCH {
                records.resize_with(records.len().max(filled + 1), csv::StringRecord::new);
                if !reader.read_record(&mut records[filled]).unwrap_or(false) {
                    break;
                }
                filled += 1;
            }
            let prepare = |record| self.holds_data(record).then(|| prepare(&self.row(record)));
            records[..filled].par_iter().with_min_len(ROWS_IN_TASK).map(prepare).collect_into_vec(prepared);
        };
        let [mut ready, mut next] = [(); 2].map(|()| Batch { records: Vec::new(), prepared: Vec::new() });
        fill(&mut ready);
        let mut goes_on = true;
        while goes_on && !ready.prepared.is_empty() {
            goes_on = rayon::in_place_scope(|scope| {
                if ready.prepared.len() == ROWS_IN_BATCH {
                    scope.spawn(|_| fill(&mut next));
                }
                let mut rows = ready.records.iter().zip(ready.prepared.drain(..));
                rows.all(|(record, prepared)| prepared.is_none_or(|prepared| visit(&self.row(record), prepared)))
            });
            std::mem::swap(&mut ready, &mut next);
        }
    }

    /// Reads every row, and gathers the faults.
    pub fn read(
        &self,
        target: &mut Target,
        mut read: impl FnMut(&mut Target, &Row) -> Result<(), Fault>,
    ) -> Result<(), Refused> {
        self.read_prepared(target, |_| Ok(()), |target, row, ()| read(target, row))
    }

    /// The same, where `prepare` does what needs no other row.
    pub fn read_prepared<T: Send>(
        &self,
        target: &mut Target,
        prepare: impl Fn(&Row) -> Result<T, Fault> + Sync,
        mut read: impl FnMut(&mut Target, &Row, T) -> Result<(), Fault>,
    ) -> Result<(), Refused> {
        let (mut errors, mut rows, mut unnamed) = (Vec::new(), 0, None);
        let has_unnamed_column = self.headers.iter().any(String::is_empty);
        let prepare = |row: &Row| row.check_shape().and_then(|()| prepare(row)).map_err(Box::new);
        self.visit_prepared(prepare, |row, prepared| {
            rows += 1;
            let has_stray_cell = || {
                self.headers.iter().zip(row.record).any(|(header, cell)| header.is_empty() && !cleaned(cell).is_empty())
            };
            unnamed = unnamed.or_else(|| (has_unnamed_column && has_stray_cell()).then_some(row.line));
            if let Err(fault) = prepared.map_err(|fault| *fault).and_then(|prepared| read(target, row, prepared)) {
                errors.push(fault.into_error().at_line(self.file, row.line));
            }
            errors.len() < MOST_ERRORS && target.progress.check().is_ok()
        });
        target.progress.check()?;
        if rows == 0 {
            errors.push(self.in_header("There is a header, but no row below it."));
        }
        let unknown =
            self.headers.iter().zip(&self.columns).filter(|(header, column)| column.is_none() && !header.is_empty());
        let unknown: Vec<String> = unknown.map(|(header, _)| format!("\"{header}\"")).collect();
        if !unknown.is_empty() {
            let (columns, are) = (plural(unknown.len(), "column", "columns"), plural(unknown.len(), "is", "are"));
            let message =
                format!("The {columns} {} {are} not known, and not used. Name the columns on import.", list(&unknown));
            target.notes.push(
                Diagnostic::warning(message).at_line(self.file, self.header_line).advising(ImportChoice::Columns),
            );
        }
        if let Some(line) = unnamed {
            target.notes.push(
                Diagnostic::warning("A column has no header, and is not used. Give it one.").at_line(self.file, line),
            );
        }
        target.notes.extend(self.metres_beside_feet(target));
        refusal(errors, self.file)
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

/// In `1,234` or `1.234` the mark could be either a decimal or a thousands mark. 0 for a point, 1 for a comma.
fn doubtful_mark(text: &str) -> Option<usize> {
    let (whole, fraction) = text.trim_start_matches(['-', '+', '−']).split_once(['.', ','])?;
    let are_digits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    (are_digits && (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3)
        .then(|| usize::from(text.contains(',')))
}

pub struct Row<'a> {
    sheet: &'a Sheet<'a>,
    record: &'a csv::StringRecord,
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
