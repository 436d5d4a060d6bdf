//! The figures of a station under the names that JSON, CSV and GeoJSON share.

use crate::export::listing::{Cells, Heading, Listing};
use crate::network::epochs::{Comparison, Movement};
use crate::project::Axis;

/// Each with its name and its unit.
pub fn figures(comparison: &Comparison, station: &Movement) -> Vec<(&'static str, &'static str, Option<f64>)> {
    let overall = station.overall(comparison.epochs.len());
    let by_axis = |shift: Option<&crate::network::epochs::Shift>| {
        Axis::ALL.map(|axis| shift.filter(|_| station.axes.has(axis)).map(|shift| shift.along(axis)))
    };
    let on_line = overall
        .zip(comparison.axis)
        .filter(|_| station.axes.any_horizontal())
        .map(|(shift, bearing)| shift.on_line(bearing));
    let mut all = Vec::new();
    let mut add = |names: [&[&'static str]; 2], unit, parts: &[Option<[f64; 2]>]| {
        for (at, names) in names.into_iter().enumerate() {
            all.extend(names.iter().zip(parts).map(|(&name, part)| (name, unit, part.map(|part| part[at]))));
        }
    };
    add([&["d_east", "d_north", "d_height"], &["sigma_east", "sigma_north", "sigma_height"]], "m", &by_axis(overall));
    add(
        [&["d_along", "d_across"], &["sigma_along", "sigma_across"]],
        "m",
        &[0, 1].map(|at| on_line.map(|both| both[at])),
    );
    add(
        [&["v_east", "v_north", "v_height"], &["sigma_v_east", "sigma_v_north", "sigma_v_height"]],
        "m/year",
        &by_axis(station.velocity.as_ref()),
    );
    let tests = [station.test, station.steadiness].map(|test| test.map(|test| [test.statistic, test.limit]));
    add([&["test", "steady_test"], &["limit", "steady_limit"]], "", &tests);
    all.push(("detectable", "m", station.detectable.filter(|_| overall.is_some())));
    all
}

pub fn listing(comparison: &Comparison) -> Listing<'_> {
    let all = Vec::from_iter(comparison.stations.iter().map(|station| figures(comparison, station)));
    let used = Vec::from_iter((0..all[0].len()).filter(|&column| all.iter().any(|row| row[column].2.is_some())));
    let mut header = Vec::from(["name", "role", "moved", "level"].map(Heading::text));
    header.extend(
        used.iter()
            .map(|&column| Heading::number(all[0][column].0, all[0][column].1))
            .chain([Heading::text("length_unit")]),
    );
    let row = move |at: usize, cells: &mut Cells| {
        let station = &comparison.stations[at];
        let words =
            [&*station.name, station.role.name(), if station.has_moved() { "yes" } else { "no" }, station.level.name()];
        words.into_iter().for_each(|word| cells.text(word));
        used.iter().for_each(|&column| cells.fixed(all[at][column].2, 6));
        cells.word("m");
    };
    Listing { header, rows: comparison.stations.len(), row: Box::new(row) }
}
