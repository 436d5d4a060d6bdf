//! The flags for what files cannot say for themselves.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::flags::with_list_of_systems;
use crate::geodesy::{Crs, Epoch};
use crate::import::{AxisOrder, Clashes, GeoidChoice, Naming, Options};
use crate::project::{Booked, Instrument, InstrumentFigure, North, Surface};
use crate::units::{AngleUnit, length_unit, parse_number};

#[derive(Debug, Clone, Copy, ValueEnum)]
pub enum BareAngle {
    Deg,
    Gon,
    /// DDD.MMSS
    Packed,
}

impl From<BareAngle> for AngleUnit {
    fn from(unit: BareAngle) -> Self {
        match unit {
            BareAngle::Deg => Self::Degrees,
            BareAngle::Gon => Self::Gon,
            BareAngle::Packed => Self::Packed,
        }
    }
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Axes {
    /// East first, or X is east
    En,
    /// North first, or X is north
    Ne,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Winner {
    /// The coordinates that came first
    Keep,
    /// Those that come last
    Replace,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Distances {
    /// Level, as an instrument shows them
    Ground,
    Ellipsoid,
    Grid,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Azimuths {
    True,
    Grid,
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Heights {
    Ellipsoidal,
}

/// Those of one flag. The alias keeps clap from taking each as a value.
type Namings = Vec<Naming>;

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Reading files")]
pub struct Reading {
    /// What a bare number means as an angle. D-M-S text never needs it
    #[arg(long, value_name = "UNIT")]
    angle_unit: Option<BareAngle>,
    /// m, ft, us-ft and so on, where a file names no unit or does not say which foot
    #[arg(long, value_name = "UNIT", value_parser = |name: &str| length_unit(name).ok_or("Use m, ft or us-ft."))]
    length_unit: Option<f64>,
    /// The order of coordinates that have no names, or are named X and Y
    #[arg(long)]
    axes: Option<Axes>,
    /// What the columns of a table are: name,north,east,-,note for one with no header, or Punkt=name,Rechts=east, or 3=height. Put FILE: first for one file only. Repeatable
    #[arg(long, value_name = "NAMES", value_parser = Naming::parse_list)]
    columns: Vec<Namings>,
    /// The code page of files that are not Unicode, such as windows-1251 [default: guessed, with a warning]
    #[arg(long, value_name = "NAME", value_parser = crate::import::code_page)]
    encoding: Option<&'static encoding_rs::Encoding>,
    /// For every pointing's distance, as in applied_ppm=0,temperature=28,pressure=950: metres, °C and hPa. Only what the instrument has not applied is added
    #[arg(long, value_name = "NAME=VALUE,...", value_delimiter = ',', value_parser = correction)]
    correct: Vec<(Booked, f64)>,
    /// What plain distances are measured on [default: the ellipsoid, with a warning where it matters]
    #[arg(long)]
    distances: Option<Distances>,
    /// Which north plain azimuths count from [default: true north, with a warning on a grid]
    #[arg(long)]
    azimuths: Option<Azimuths>,
    /// Take the heights as above the ellipsoid
    #[arg(long)]
    heights: Option<Heights>,
    /// The frame of the tables' vectors, latitudes and longitudes, such as ITRF2020. They are brought into the project's
    #[arg(long, value_name = "NAME", value_parser = |name: &str| Crs::frame(name).map_err(with_list_of_systems))]
    frame: Option<Crs>,
    /// The epoch of the coordinates, for a change of frame: a year such as 2026.5, or a date
    #[arg(long, value_name = "YEAR")]
    pub epoch: Option<Epoch>,
    /// A geoid model: GeoTIFF, .gtx, .bin, .byn, .isg or .gsb; or the name of one that PROJ or QGIS has installed
    #[arg(long, value_name = "FILE")]
    pub geoid: Option<PathBuf>,
    /// Which coordinates count where a station is given twice
    #[arg(long)]
    clashes: Option<Winner>,
    /// Forget the warnings on records of imported files, which a saved project repeats
    #[arg(long)]
    dismiss_warnings: bool,
    /// The instrument of the observations that name none
    #[arg(long, value_name = "NAME")]
    pub instrument: Option<String>,
    /// Fix these stations at their given coordinates
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    fix: Vec<String>,
    /// In place of STAR*NET's project options: 2D, 3D, LEV, TURNS or inline options: "3D; ORDER FromAtTo; LONGITUDE NegativeWest"
    #[arg(long, value_name = "OPTIONS")]
    starnet: Option<String>,
}

impl Reading {
    pub fn options(&self) -> Options {
        Options {
            angle_unit: self.angle_unit.map(AngleUnit::from),
            length_unit: self.length_unit,
            columns: self.columns.concat(),
            axes: self.axes.map(|axes| if let Axes::En = axes { AxisOrder::EastNorth } else { AxisOrder::NorthEast }),
            clashes: self.clashes.map_or(Clashes::Refuse, |winner| {
                if let Winner::Keep = winner { Clashes::Keep } else { Clashes::Replace }
            }),
            distances: self.distances.map(|surface| match surface {
                Distances::Ground => Surface::Ground,
                Distances::Ellipsoid => Surface::Ellipsoid,
                Distances::Grid => Surface::Grid,
            }),
            azimuths: self.azimuths.map(|north| if let Azimuths::True = north { North::True } else { North::Grid }),
            has_ellipsoidal_heights: self.heights == Some(Heights::Ellipsoidal),
            frame: self.frame.clone(),
            epoch: self.epoch,
            geoid: self.geoid.clone().map(GeoidChoice::File),
            instrument: self.instrument.clone(),
            starnet: self.starnet.clone().unwrap_or_default(),
            fix: self.fix.clone(),
            encoding: self.encoding,
            dismisses_warnings: self.dismiss_warnings,
            corrections: self.correct.clone(),
            ..Options::default()
        }
    }
}

/// `NAME=VALUE`, with one of these names.
fn named<T: Copy>(text: &str, known: &[(&str, T)]) -> Result<(T, f64), String> {
    let (name, value) = text.split_once('=').unwrap_or((text, ""));
    let names = || Vec::from_iter(known.iter().map(|(name, _)| *name)).join(", ");
    let found = known.iter().find(|(known, _)| *known == name.trim());
    Ok((
        found.ok_or_else(|| format!("Use NAME=VALUE, with one of {}.", names()))?.1,
        parse_number(value).map_err(|error| error.0)?,
    ))
}

pub fn sigma(text: &str) -> Result<(InstrumentFigure, f64), String> {
    named(text, &Instrument::FIGURES)
}

fn correction(text: &str) -> Result<(Booked, f64), String> {
    let (column, value) = named(text, &Booked::CORRECTIONS.map(|column| (column.name(), column)))?;
    column.check(value).map(|()| (column, value)).map_err(|error| error.0)
}
