//! The sheets of an xlsx workbook, each as CSV text whose lines are its rows.

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};
use zip::ZipArchive;

use super::Source;
use crate::feedback::Diagnostic;
use crate::units::Angle;

const MOST_COLUMNS: u32 = 500;
/// Of the unpacked workbook, and of the text of one sheet.
const MOST_BYTES: usize = 1 << 28;
const MOST_ROWS: u32 = 1 << 20;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// The sizes that an archive states need not be true, so its parts are unpacked into nothing.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), String> {
    let (mut archive, mut left) =
        (ZipArchive::new(Cursor::new(bytes)).map_err(|cause| cause.to_string())?, MOST_BYTES as u64);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|cause| cause.to_string())?;
        left -= std::io::copy(&mut part.take(left), &mut std::io::sink()).map_err(|cause| cause.to_string())?;
        if left == 0 {
            return Err(format!("it unpacks to more than {} MB", MOST_BYTES >> 20));
        }
    }
    Ok(())
}

/// With their names. Empty sheets are left out.
pub fn sheets(source: &Source) -> Result<Vec<(String, String)>, Diagnostic> {
    let error = |cause: &dyn std::fmt::Display| {
        Diagnostic::error(format!("It cannot be read as an xlsx workbook: {cause}. Save it again as xlsx or CSV."))
            .in_file(&source.name)
    };
    check_unpacked_size(&source.bytes).map_err(|cause| error(&cause))?;
    let mut workbook = Xlsx::new(Cursor::new(&source.bytes)).map_err(|cause| error(&cause))?;
    let worksheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
    let mut sheets = Vec::new();
    for name in Vec::from_iter(worksheets.map(|sheet| sheet.name.clone())) {
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(|cause| error(&cause))?;
        let (mut text, mut at) = (String::new(), (0, 0));
        while let Some(cell) = cells.next_cell().map_err(|cause| error(&cause))? {
            let ((row, column), shown) = (cell.get_position(), shown(cell.get_value()));
            if shown.is_empty() {
                continue;
            }
            if (row, column) < at || column > MOST_COLUMNS || row > MOST_ROWS || text.len() > MOST_BYTES {
                return Err(error(&format!("the sheet {name} is too large, or its cells are out of order")));
            }
            text += &"\n".repeat((row - at.0) as usize);
            text += &",".repeat((column - if row == at.0 { at.1 } else { 0 }) as usize);
            text += &format!("\"{}\"", shown.replace('"', "\"\"").replace(['\r', '\n'], " "));
            at = (row, column);
        }
        sheets.extend((!text.is_empty()).then_some((name, text)));
    }
    if sheets.is_empty() { Err(Diagnostic::error("The workbook is empty.").in_file(&source.name)) } else { Ok(sheets) }
}

fn shown(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        // The 15 digits that a spreadsheet shows.
        DataRef::Float(number) => format!("{number:.14e}").parse::<f64>().unwrap_or(*number).to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::Bool(is_set) => if *is_set { "yes" } else { "no" }.into(),
        // An angle that was typed as 64:01:17.8 has become a time. A full circle is 15 days.
        DataRef::DateTime(time) if time.is_duration() || time.as_f64() <= 15.0 => {
            Angle::from_arc_seconds((time.as_f64() * 86_400e6).round() / 1e6).exact_dms()
        }
        DataRef::DateTime(time) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}")
        }
        DataRef::Error(error) => error.to_string(),
    }
}
