//! The full covariance matrix of chosen stations, as CSV.

use std::io::{self, Write};

use super::listing::{Cells, Heading, Listing};
use super::{Remarks, Subject, left_out, unfit, unfit_without};
use crate::feedback::Choice;
use crate::project::StationId;

/// In space that is nine million numbers.
const MOST_STATIONS: usize = 1000;

pub fn write(out: &mut dyn Write, subject @ Subject { project, .. }: Subject) -> io::Result<Remarks> {
    let (solution, names) = (subject.solved()?, &project.settings().covariance_of);
    let named = names.iter().map(|name| {
        let unknown = || unfit_without(Choice::Covariance, format!("There is no station {name}. Choose others."));
        project.station_named(name).ok_or_else(unknown)
    });
    let mut stations: Vec<StationId> =
        if names.is_empty() { project.stations().ids().collect() } else { named.collect::<Result<_, _>>()? };
    let mut seen = std::collections::HashSet::new();
    stations.retain(|&station| seen.insert(station));
    if stations.len() > MOST_STATIONS {
        let cause = format!("A full covariance is written for up to {MOST_STATIONS} stations. Choose some.");
        return Err(unfit_without(Choice::Covariance, cause));
    }
    let (coordinates, covariance) = solution.precision.covariance_of(&stations);
    if coordinates.is_empty() {
        return Err(unfit("None of these stations is adjusted, so they have no covariance."));
    }
    let label =
        |&(station, axis): &(StationId, crate::project::Axis)| format!("{} {}", project.name_of(station), axis.name());
    let mut header = Vec::from(["name", "axis"].map(Heading::text));
    header.extend(coordinates.iter().map(|coordinate| Heading::number(&label(coordinate), "")));
    header.extend(["unit", "north", "scaling"].map(Heading::text));
    let constants = [
        "m2",
        if project.settings().crs.is_some() { "true" } else { "local" },
        if solution.is_a_posteriori { "a_posteriori" } else { "a_priori" },
    ];
    let row = |at: usize, cells: &mut Cells| {
        let (station, axis) = coordinates[at];
        cells.text(project.name_of(station));
        cells.word(axis.name());
        // The mean of both halves, so that the matrix is symmetric to its last digit.
        let entry = |other| format!("{:.10e}", (covariance[(at, other)] + covariance[(other, at)]) / 2.0);
        (0..coordinates.len()).for_each(|other| cells.word(&entry(other)));
        constants.into_iter().for_each(|constant| cells.word(constant));
    };
    Listing { header, rows: coordinates.len(), row: Box::new(row) }.write_csv(out, project)?;
    let is_left_out =
        |&&station: &&StationId| !names.is_empty() && coordinates.iter().all(|&(other, _)| other != station);
    let without = Vec::from_iter(stations.iter().filter(is_left_out).map(|&station| project.name_of(station)));
    Ok(Vec::from_iter(left_out(&without, "are fixed or not adjusted").map(|warning| warning.into_note())))
}
