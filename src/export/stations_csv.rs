//! The stations as a table that can be imported again.

use std::borrow::Cow;
use std::io::{self, Write};

use rayon::prelude::*;

use super::{Subject, spreadsheet_text};
use crate::network::{Coordinates, StationResult};
use crate::project::Station;
use crate::units::fixed;

/// A micrometre, in metres and in degrees.
const METRE_DECIMALS: usize = 6;
const DEGREE_DECIMALS: usize = 11;

const NUMBER_COLUMNS: [&str; 11] = [
    "east",
    "north",
    "latitude",
    "longitude",
    "height",
    "sigma_east",
    "sigma_north",
    "sigma_height",
    "ellipse_major",
    "ellipse_minor",
    "ellipse_azimuth",
];
const DECIMALS: [usize; 11] = {
    let mut decimals = [METRE_DECIMALS; 11];
    (decimals[2], decimals[3], decimals[10]) = (DEGREE_DECIMALS, DEGREE_DECIMALS, 2);
    decimals
};

/// The adjusted stations, or without a solution the given ones. A column that no station has is left out.
pub fn write(out: &mut dyn Write, subject: Subject) -> io::Result<()> {
    let (solution, crs) = (subject.solution, subject.project.settings().crs.as_ref());
    let rows = Vec::from_iter(subject.stations());
    let unit = crs.map_or(1.0, |crs| crs.unit());
    let columns: Vec<usize> = (0..NUMBER_COLUMNS.len())
        .filter(|&column| rows.iter().any(|(_, result)| numbers(result, unit)[column].is_some()))
        .collect();

    let mut table = csv::Writer::from_writer(&mut *out);
    let last = ["fixed", "adjusted"].into_iter().take(1 + usize::from(solution.is_some()));
    table.write_record(["name"].into_iter().chain(columns.iter().map(|&column| NUMBER_COLUMNS[column])).chain(last))?;
    table.flush()?;
    let lines = |rows: &[(&Station, Cow<StationResult>)]| {
        let mut table = csv::Writer::from_writer(Vec::new());
        for (station, result) in rows {
            table.write_field(&*spreadsheet_text(&station.name))?;
            let numbers = numbers(result, unit);
            for &column in &columns {
                table.write_field(numbers[column].map(|number| fixed(number, DECIMALS[column])).unwrap_or_default())?;
            }
            table.write_field(station.fixed.without(result.adjusted).to_string())?;
            table.write_record(solution.map(|_| result.adjusted.to_string()))?;
        }
        table.into_inner().map_err(csv::IntoInnerError::into_error)
    };
    drop(table);
    rows.par_chunks(4096).map(lines).collect::<io::Result<Vec<_>>>()?.iter().try_for_each(|lines| out.write_all(lines))
}

fn numbers(result: &StationResult, grid_unit: f64) -> [Option<f64>; 11] {
    let (Coordinates { grid, geographic }, ellipse) = (result.coordinates, result.ellipse);
    [
        grid.map(|grid| grid.x / grid_unit),
        grid.map(|grid| grid.y / grid_unit),
        geographic.map(|place| place.latitude.to_degrees()),
        geographic.map(|place| place.longitude.to_degrees()),
        result.height,
        result.sigmas[0],
        result.sigmas[1],
        result.sigmas[2],
        ellipse.map(|ellipse| ellipse.major),
        ellipse.map(|ellipse| ellipse.minor),
        ellipse.map(|ellipse| ellipse.azimuth.degrees()),
    ]
}
