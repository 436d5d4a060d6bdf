//! A workbook with a sheet for each table. Names are cells of text, so that 007 and =A1 stay what they are.

use std::io::{self, Write};

use rust_xlsxwriter::{Format as CellFormat, Workbook, Worksheet, XlsxError};

use super::listing::{Cells, Heading, Listing};
use super::placement::units_of;
use super::{Format, Remarks, Subject, observations_csv, stations_csv, unfit};
use crate::network::tolerances::{Assessment, Limited};
use crate::project::Project;

pub fn write(out: &mut dyn Write, subject: Subject) -> io::Result<Remarks> {
    let (stations, remarks) =
        stations_csv::listing(subject, units_of(Format::Workbook, subject.project).unwrap_or([1.0; 2]));
    let mut sheets = vec![("Stations", stations), ("Observations", observations_csv::listing(subject))];
    let assessment = subject.solution.and_then(|solution| solution.tolerances.as_deref());
    sheets.extend(assessment.map(|assessment| ("Tolerances", tolerances(subject.project, assessment))));
    sheets.push(("About", about(subject)));
    let mut workbook = Workbook::new();
    let mut filled = sheets.iter().filter(|(_, listing)| listing.rows > 0);
    let bytes = filled
        .try_for_each(|(name, listing)| fill(workbook.add_worksheet().set_name(*name)?, listing))
        .and_then(|()| workbook.save_to_buffer())
        .map_err(|error| unfit(format!("A workbook cannot hold this project. {error} Write .csv.")))?;
    out.write_all(&bytes).map(|()| remarks)
}

fn fill(sheet: &mut Worksheet, listing: &Listing) -> Result<(), XlsxError> {
    let (bold, text) = (CellFormat::new().set_bold(), CellFormat::new().set_num_format("@"));
    for (column, heading) in (0..).zip(&listing.header) {
        let title = heading.with_unit();
        sheet.set_column_width(column, title.chars().count().max(14) as f64 + 2.0)?;
        sheet.write_string_with_format(0, column, title, &bold)?;
    }
    sheet.set_freeze_panes(1, 1)?;
    for (row, cells) in (1..).zip((0..listing.rows).map(|row| listing.cells(row))) {
        for ((column, heading), cell) in (0..).zip(&listing.header).zip(cells).filter(|(_, cell)| !cell.is_empty()) {
            match cell.parse::<f64>().ok().filter(|_| heading.unit.is_some()) {
                Some(number) => sheet.write_number(row, column, number)?,
                None => sheet.write_string_with_format(row, column, cell, &text)?,
            };
        }
    }
    Ok(())
}

fn tolerances<'a>(project: &'a Project, assessment: &'a Assessment) -> Listing<'a> {
    let [kind, stations, unit, result] = ["tolerance_of", "where", "in", "result"].map(Heading::text);
    let header = vec![kind, stations, Heading::number("figure", ""), Heading::number("allowed", ""), unit, result];
    let row = |at: usize, cells: &mut Cells| {
        let test = &assessment.tests[at];
        cells.word(test.kind.name());
        cells.text(&test.place(project));
        cells.fixed(Some(test.value), 6);
        cells.fixed(test.allowed, 6);
        cells.word(if test.kind == Limited::Closure { "1 in" } else { "m" });
        cells.text(test.outcome());
    };
    Listing { header, rows: assessment.tests.len(), row: Box::new(row) }
}

fn about(subject @ Subject { project, solution, notes }: Subject) -> Listing<'static> {
    let verdict = solution.map(|solution| solution.judgement.verdict.with_notes(notes).words(project).message());
    let factors =
        solution.and_then(|solution| solution.tolerances.as_ref()).map(|assessment| assessment.confidence.in_words());
    let facts = [
        ("Title", Some(project.title.clone())),
        ("System", Some(subject.system_in_words())),
        ("Verdict", verdict.or(Some("Not adjusted: the stations are as they were given.".into()))),
        ("Tolerances", factors),
    ];
    let facts = Vec::from_iter(facts.into_iter().filter_map(|(name, text)| Some(vec![name.to_owned(), text?])));
    Listing {
        header: ["About", "This workbook"].map(Heading::text).into(),
        rows: facts.len(),
        row: Box::new(move |at, cells| facts[at].iter().for_each(|text| cells.text(text))),
    }
}
