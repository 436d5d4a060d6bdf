//! The way through a table's rows.

use rayon::prelude::*;

use super::{Row, Sheet, cleaned, reader};
use crate::feedback::{Diagnostic, ImportChoice, list, plural};
use crate::import::fault::{Fault, MOST_ERRORS, refusal};
use crate::import::{Refused, Target};

const ROWS_IN_BATCH: usize = 4096;
const ROWS_IN_TASK: usize = 256;

/// Rows that have been split into cells, and what has been made of those that hold data.
struct Batch<T> {
    records: Vec<csv::StringRecord>,
    prepared: Vec<Option<T>>,
}

impl Sheet<'_> {
    fn holds_data(&self, record: &csv::StringRecord) -> bool {
        let filled = || record.iter().map(cleaned).filter(|cell| !cell.is_empty());
        // Quotes round the first of several cells say that it is a name.
        let is_quoted = || {
            let start = record.position().and_then(|position| self.body.get(position.byte() as usize..));
            start.is_some_and(|start| start.trim_start().starts_with('"'))
        };
        let is_comment = |first: &str| {
            first.starts_with('#') && (filled().count() == 1 || (first.starts_with("# ") && !is_quoted()))
        };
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
}
