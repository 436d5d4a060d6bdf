//! The stations as a table that can be imported again.

use std::io::{self, Write};

use super::listing::{Cells, Heading, Listing};
use super::placement::units_of;
use super::{Format, Remarks, Subject};
use crate::geodesy::Crs;
use crate::geodesy::plane::Point;
use crate::network::{GroundGrid, StationResult};
use crate::project::{Components, Estimator, Geoid};
use crate::units::{fixed, length_unit_name};

/// How a column's figures are written. Lengths and places are good to a micrometre.
#[derive(Clone, Copy)]
enum Written {
    Across,
    OtherLength,
    Place,
    Azimuth,
    Factor,
}

struct Row<'a> {
    result: &'a StationResult,
    on_ground: Option<Point>,
    has_geoid: bool,
}

type Column = (&'static str, Written, fn(&Row) -> Option<f64>);

/// Before `fixed` and `adjusted`.
const FIRST_COLUMNS: [Column; 11] = [
    ("east", Written::Across, |row| Some(row.result.coordinates.grid?.x)),
    ("north", Written::Across, |row| Some(row.result.coordinates.grid?.y)),
    ("latitude", Written::Place, |row| Some(row.result.coordinates.geographic?.latitude.to_degrees())),
    ("longitude", Written::Place, |row| Some(row.result.coordinates.geographic?.longitude.to_degrees())),
    ("height", Written::OtherLength, |row| row.result.height),
    ("sigma_east", Written::OtherLength, |row| row.result.sigmas[0]),
    ("sigma_north", Written::OtherLength, |row| row.result.sigmas[1]),
    ("sigma_height", Written::OtherLength, |row| row.result.sigmas[2]),
    ("ellipse_major", Written::OtherLength, |row| Some(row.result.ellipse?.major)),
    ("ellipse_minor", Written::OtherLength, |row| Some(row.result.ellipse?.minor)),
    ("ellipse_azimuth", Written::Azimuth, |row| Some(row.result.ellipse?.azimuth.degrees())),
];
const LATER_COLUMNS: [Column; 7] = [
    ("ellipsoidal_height", Written::OtherLength, |row| row.result.ellipsoidal_height()),
    ("geoid_height", Written::OtherLength, |row| row.result.factors.geoid_height.filter(|_| row.has_geoid)),
    ("scale", Written::Factor, |row| row.result.factors.scale),
    ("elevation_factor", Written::Factor, |row| row.result.factors.elevation),
    ("combined_factor", Written::Factor, |row| row.result.factors.combined()),
    ("ground_east", Written::Across, |row| Some(row.on_ground?.x)),
    ("ground_north", Written::Across, |row| Some(row.on_ground?.y)),
];

impl Written {
    /// The number, and its decimals.
    fn figure(self, value: Option<f64>, [unit, other_unit]: [f64; 2]) -> (Option<f64>, usize) {
        let (unit, decimals) = match self {
            Self::Across => (unit, 6),
            Self::OtherLength => (other_unit, 6),
            Self::Place => (1.0, 11),
            Self::Azimuth => (1.0, 2),
            Self::Factor => (1.0, 10),
        };
        (value.map(|value| value / unit), decimals)
    }

    fn heading(self, name: &str, [unit, other_unit]: [f64; 2]) -> Heading {
        match self {
            Self::Across => Heading::number(name, &length_unit_name(unit)),
            Self::OtherLength => Heading::number(name, &length_unit_name(other_unit)),
            Self::Place | Self::Azimuth => Heading::number(name, "deg"),
            Self::Factor => Heading::number(name, ""),
        }
    }
}

/// The last columns of a table of coordinates, which are the same in each row: its units and its system.
pub fn statement([unit, height_unit]: [f64; 2], crs: Option<&Crs>) -> Vec<(&'static str, String)> {
    let units = [
        ("length_unit", length_unit_name(unit)),
        ("height_unit", length_unit_name(height_unit)),
        ("angle_unit", "deg".into()),
    ];
    units.into_iter().chain(crs.map(|crs| ("crs", crs.name().replace(char::is_control, "")))).collect()
}

fn of_ground(ground: &GroundGrid, units: [f64; 2]) -> Vec<(Heading, String)> {
    let figure = |name, written: Written, value| {
        let (value, decimals) = written.figure(Some(value), units);
        (written.heading(name, units), fixed(value.unwrap_or_default(), decimals))
    };
    vec![
        figure("ground_factor", Written::Factor, ground.factor),
        (Heading::text("ground_origin"), ground.station.as_deref().unwrap_or_default().into()),
        figure("grid_origin_east", Written::Across, ground.grid_origin.x),
        figure("grid_origin_north", Written::Across, ground.grid_origin.y),
        figure("ground_origin_east", Written::Across, ground.ground_origin.x),
        figure("ground_origin_north", Written::Across, ground.ground_origin.y),
    ]
}

pub fn write(out: &mut dyn Write, subject: Subject) -> io::Result<Remarks> {
    let (listing, remarks) = listing(subject, units_of(Format::Csv, subject.project).unwrap_or([1.0; 2]));
    listing.write_csv(out, subject.project).map(|()| remarks)
}

/// The adjusted stations, or without a solution the given ones. A column that no station has is left out.
pub(super) fn listing(subject: Subject<'_>, units: [f64; 2]) -> (Listing<'_>, Remarks) {
    let (settings, stations) = (subject.project.settings(), Vec::from_iter(subject.stations()));
    let (ground, remarks) = match subject.ground().transpose() {
        Ok(ground) => (ground, Vec::new()),
        // An adjustment has said so itself.
        Err(why) => (None, Vec::from_iter(subject.solution.is_none().then_some(why))),
    };
    let stated = statement(units, settings.crs.as_ref()).into_iter().map(|(name, text)| (Heading::text(name), text));
    let (last_headings, constants): (Vec<_>, Vec<_>) =
        ground.iter().flat_map(|ground| of_ground(ground, units)).chain(stated).unzip();
    let has_geoid = settings.geoid != Some(Geoid::Ellipsoid);
    let figure = move |&(_, _, of): &Column, result: &StationResult| {
        let on_ground = ground.as_ref().zip(result.coordinates.grid).map(|(ground, grid)| ground.of_grid(grid));
        of(&Row { result, on_ground, has_geoid })
    };
    let is_used = |column: &Column| stations.iter().any(|(_, result)| figure(column, result).is_some());
    let [first, later] =
        [&FIRST_COLUMNS[..], &LATER_COLUMNS].map(|columns| Vec::from_iter(columns.iter().copied().filter(is_used)));
    let flags: &[&str] = match subject.solution.map(|solution| solution.estimator) {
        None => &["fixed"],
        Some(Estimator::Design) => &["fixed", "adjusted", "planned"],
        Some(_) => &["fixed", "adjusted"],
    };
    let has_notes = stations.iter().any(|(station, _)| !station.note.is_empty());

    let heading = |&(name, written, _): &Column| written.heading(name, units);
    let mut header = vec![Heading::text("name")];
    header.extend(
        first.iter().map(heading).chain(flags.iter().map(|flag| Heading::text(flag))).chain(later.iter().map(heading)),
    );
    header.extend(has_notes.then(|| Heading::text("note")).into_iter().chain(last_headings));
    let rows = stations.len();
    let row = move |at: usize, cells: &mut Cells| {
        let (station, result) = &stations[at];
        let write_figures = |cells: &mut Cells, columns: &[Column]| {
            for (value, decimals) in columns.iter().map(|column| column.1.figure(figure(column, result), units)) {
                cells.fixed(value, decimals);
            }
        };
        let adjusted = if flags.contains(&"planned") { Components::NONE } else { result.adjusted };
        let letters = [station.fixed.without(result.adjusted), adjusted, result.adjusted];
        cells.text(&station.name);
        write_figures(cells, &first);
        letters[..flags.len()].iter().for_each(|letters| cells.word(&letters.to_string()));
        write_figures(cells, &later);
        if has_notes {
            cells.text(&station.note.replace(char::is_control, " "));
        }
        constants.iter().for_each(|constant| cells.text(constant));
    };
    (Listing { header, rows, row: Box::new(row) }, remarks)
}
