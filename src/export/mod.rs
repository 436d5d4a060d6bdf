//! From a project and its results to bytes. One file a format.

pub mod answer;
mod antimeridian;
pub mod campaign;
pub mod closures;
pub mod comparison;
mod covariance;
pub mod document;
mod dxf;
mod factors;
mod features;
mod format;
mod gama;
mod geojson;
mod gsi;
mod in_parts;
pub mod json;
pub mod judgement;
mod kml;
mod landxml;
mod listing;
mod map;
mod names;
mod observations_csv;
pub mod placement;
mod point_list;
pub mod report;
pub mod shapefiles;
mod starnet;
pub mod stations_csv;
pub mod summary;
mod svg;
mod tables;
mod text_table;
pub mod tolerances;
mod workbook;

use std::borrow::Cow;
use std::io::{self, Write};

pub use format::{Format, Holds};

use crate::feedback::{Choice, Diagnostic, count, list};
use crate::network::{Solution, StationResult, as_given};
use crate::project::{Project, Station};

/// What is exported.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub project: &'a Project,
    /// Without one, the stations are written as they were given.
    pub solution: Option<&'a Solution>,
    /// The diagnostics from reading the files.
    pub notes: &'a [Diagnostic],
}

/// What a format could not hold, or had to assume.
type Remarks = Vec<Diagnostic>;

pub fn write(out: &mut dyn Write, format: Format, subject: Subject) -> io::Result<Remarks> {
    let mut remarks = format.write(out, subject)?;
    remarks.extend(subject.doubt_of_given_ground());
    Ok(remarks)
}

pub fn write_diagnostics<'a>(out: &mut dyn Write, mut all: impl Iterator<Item = &'a Diagnostic>) -> io::Result<()> {
    all.try_for_each(|note| writeln!(out, "\n{}: {note}", note.severity()))
}

/// The refusal of a format that cannot hold its subject at all.
pub fn unfit(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

/// Likewise, where `choice` would cure it.
fn unfit_without(choice: Choice, cause: impl std::fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, Diagnostic::error(cause).advising(choice))
}

impl<'a> Subject<'a> {
    fn solved(self) -> io::Result<&'a Solution> {
        self.solution.ok_or_else(|| unfit("This format holds a result. Adjust the network first."))
    }

    pub fn stations(self) -> impl Iterator<Item = (&'a Station, Cow<'a, StationResult>)> {
        let mut given = Vec::new();
        self.project.stations().iter().map(move |(id, station)| {
            let adjusted = self.solution.and_then(|solution| solution.station(id));
            if adjusted.is_none() && given.is_empty() {
                given = as_given(self.project);
            }
            (station, adjusted.map_or_else(|| Cow::Owned(given[id.slot()].clone()), Cow::Borrowed))
        })
    }

    /// Refuses where no station has grid coordinates, and else names those that have none.
    fn off_grid(self) -> io::Result<Remarks> {
        let names: Vec<&str> = self
            .stations()
            .filter(|(_, result)| result.coordinates.grid.is_none())
            .map(|(station, _)| &*station.name)
            .collect();
        match names.len() < self.project.stations().len() {
            true => Ok(Vec::from_iter(left_out(&names, "have no grid coordinates"))),
            false => Err(unfit(
                "This format needs grid coordinates, and no station has any. Adjust in a plane or a projected CRS, or write .csv.",
            )),
        }
    }
}

/// `why` completes "stations that …".
fn left_out(names: &[&str], why: &str) -> Option<Diagnostic> {
    let message = format!("Stations that {why} are left out ({}): {}.", count(names.len(), "station"), list(names));
    (!names.is_empty()).then(|| Diagnostic::warning(message).with_stations(names.iter().map(|&name| name.into())))
}

/// Text that a spreadsheet will not run as a formula, nor the importer take for a comment. That takes the mark off again.
pub fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) && !text.parse::<f64>().is_ok_and(f64::is_finite);
    if is_formula || text.starts_with("# ") { format!("'{text}").into() } else { text.into() }
}

/// Text for XML, which cannot hold most control characters even when they are escaped.
fn xml_text(text: &str) -> String {
    let is_forbidden =
        |letter: char| (letter.is_control() && letter != '\n') || matches!(letter, '\u{fffe}' | '\u{ffff}');
    quick_xml::escape::escape(text.replace(is_forbidden, " ")).into_owned()
}
