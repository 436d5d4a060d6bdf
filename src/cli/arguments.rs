//! The flags. They are a promise; `docs/command-line.md` lists them.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::calculators::ToolCall;
use super::compare::Compare;
use super::delivery::Delivery;
use super::earth::{self, Earth};
use super::fieldwork::Plan;
use super::reading::{Reading, sigma};
use crate::export::Format;
use crate::geodesy::{Crs, Helmert};
use crate::project::{
    Edit, Estimator, Instrument, InstrumentFigure, Invalid, OutlierTest, Project, Scaling, Settings, Weights,
};
use crate::{campaign, import};

/// A workbench for survey networks. With no command it opens the window.
#[derive(Debug, Parser)]
#[command(
    name = "heliotrop",
    version,
    args_conflicts_with_subcommands = true,
    after_help = "Exit status: 0 solved, even if a test fails; 1 a file cannot be read or written; 2 wrong usage; 3 no solution; 4 a verdict that is not good, with --strict."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Projects, tables, instruments' downloads or other adjusters' files, in any order
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub choices: Choices,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Adjust the network
    Adjust(Adjust),
    /// Misclosures of triangles, traverses and levelling loops, before any adjustment
    #[command(mut_arg("output", writes(".csv, .json, .txt or .helio")))]
    Closures(Solve),
    /// Solve for instrument errors, or whichever campaigns the files hold
    #[command(mut_arg("output", writes(".csv, .json, .txt or .helio")))]
    Collimate(Solve),
    /// Compare epochs, oldest first and a file each: which stations stayed, and which moved
    #[command(mut_arg("output", writes(".csv, .json, .txt, .pdf, .html, .dxf, .geojson or .helio")))]
    Compare(Compare),
    /// List few observations that would meet the tolerances, by setup
    #[command(mut_arg("output", writes(".csv, .json, .txt, .pdf, .html or .helio")))]
    Plan(Plan),
    /// An instrument's sigmas from rounds and a calibration line, against the maker's
    #[command(mut_arg("output", writes(".csv, .json, .txt, .pdf, .html or .helio")))]
    Certify(Solve),
    /// Take stations, or a project, to another coordinate system
    Transform(Transform),
    /// Put stations on known coordinates by a similarity transformation
    #[command(mut_arg("output", writes(".csv, .json, .txt, .pdf or .html")))]
    Fit(Fit),
    /// Find coordinate systems by code or name; with no word, list the built-in ones
    Crs {
        words: Vec<String>,
        /// Only those that are meant for this place, in decimal degrees
        #[arg(long, value_name = "LATITUDE,LONGITUDE", allow_hyphen_values = true, value_parser = earth::pair)]
        near: Option<[f64; 2]>,
    },
    /// A calculator
    Tool {
        #[command(subcommand)]
        call: ToolCall,
    },
    /// Import files, and write them as a project or another format
    Convert {
        /// Projects, tables, instruments' downloads or other adjusters' files, in any order
        #[arg(required = true)]
        files: Vec<PathBuf>,
        /// The file to write: .helio, .gkf (Gama), .obs.csv, or the stations as given in any format. Repeatable
        #[arg(short, long, required = true, value_name = "FILE", value_parser = output_without_result)]
        output: Vec<PathBuf>,
        #[command(flatten)]
        choices: Choices,
    },
    /// Write the built-in examples, and the files of the tutorial, into a folder
    Examples { folder: PathBuf },
    /// Print the script with which a shell completes commands and options
    Completions { shell: clap_complete::Shell },
}

impl Command {
    pub fn files(&self) -> &[PathBuf] {
        match self {
            Self::Adjust(Adjust { solve, .. })
            | Self::Closures(solve)
            | Self::Collimate(solve)
            | Self::Certify(solve)
            | Self::Compare(Compare { solve, .. })
            | Self::Plan(Plan { solve, .. })
            | Self::Fit(Fit { solve, .. }) => &solve.files,
            Self::Transform(Transform { files, .. }) | Self::Convert { files, .. } => files,
            Self::Crs { .. } | Self::Tool { .. } | Self::Examples { .. } | Self::Completions { .. } => &[],
        }
    }

    pub fn wants_json(&self) -> bool {
        match self {
            Self::Adjust(Adjust { solve, .. })
            | Self::Closures(solve)
            | Self::Collimate(solve)
            | Self::Certify(solve)
            | Self::Compare(Compare { solve, .. })
            | Self::Plan(Plan { solve, .. })
            | Self::Fit(Fit { solve, .. }) => solve.json,
            Self::Transform(transform) => transform.json,
            Self::Tool { call } => call.options.json,
            Self::Crs { .. } | Self::Convert { .. } | Self::Examples { .. } | Self::Completions { .. } => false,
        }
    }
}

#[derive(Debug, Args)]
pub struct Solve {
    /// Projects, tables, instruments' downloads or other adjusters' files, in any order
    #[arg(required = true)]
    pub files: Vec<PathBuf>,
    /// Print the result as JSON, in place of the summary
    #[arg(long)]
    pub json: bool,
    /// Also write this file: .csv, .obs.csv, .cov.csv, .xlsx, .json, .txt, .pdf, .html, .svg, .dxf, .shp, .geojson, .kml, .pnezd, .penzd, .gsi, .xml (LandXML), .gkf (Gama), .dat (STAR*NET) or .helio. Repeatable
    #[arg(short, long, value_name = "FILE", value_parser = output)]
    pub output: Vec<PathBuf>,
    #[command(flatten)]
    pub choices: Choices,
}

#[derive(Debug, Args)]
pub struct Adjust {
    #[command(flatten)]
    pub extras: Extras,
    #[command(flatten)]
    pub solve: Solve,
}

/// What only an adjustment on the command line can be asked for.
#[derive(Debug, Default, Args)]
pub struct Extras {
    /// Apply the cure of the best explanation while it has no rival, and say what was done. The input is not changed
    #[arg(long, conflicts_with = "design")]
    pub mend: bool,
    /// Exit with status 4 unless the verdict is good
    #[arg(long)]
    pub strict: bool,
    /// Also adjust free, fit that on the fixed stations, and give each one's misfit
    #[arg(long, conflicts_with = "design")]
    pub check_control: bool,
}

#[derive(Debug, Args)]
pub struct Transform {
    /// A stations table or a project; standard input if there is none. A network is adjusted first
    pub files: Vec<PathBuf>,
    /// EPSG:code, a PROJ string, a .prj file, a built-in name, or "geographic" on the other's datum [default: the project's]
    #[arg(long, value_name = "CRS", value_parser = earth::name_or_file)]
    pub from: Option<String>,
    /// Likewise
    #[arg(long, value_name = "CRS", value_parser = earth::name_or_file)]
    pub to: String,
    /// From the first datum to the second: metres, arc seconds (position vector) and ppm
    #[arg(long, value_name = "DX,DY,DZ[,RX,RY,RZ,S]", allow_hyphen_values = true)]
    pub shift: Option<Helmert>,
    /// A datum grid (NTv2 or GeoTIFF), which tells its own direction; or the name of one that PROJ or QGIS has installed
    #[arg(long, value_name = "FILE", conflicts_with = "shift")]
    pub grid: Option<PathBuf>,
    #[command(flatten)]
    pub reading: Reading,
    /// Print JSON in place of CSV
    #[arg(long)]
    pub json: bool,
    /// Also write this file: .csv, .json, .txt, or .helio (the project in the other system). Repeatable
    #[arg(short, long, value_name = "FILE", value_parser = output)]
    pub output: Vec<PathBuf>,
}

#[derive(Debug, Args)]
pub struct Fit {
    /// The table of known coordinates [default: the fixed stations, with the network adjusted as a free one]
    #[arg(long, value_name = "FILE")]
    pub onto: Option<PathBuf>,
    /// Fit in space. Otherwise heights are only shifted
    #[arg(long = "3d")]
    pub in_space: bool,
    /// Only shift and turn
    #[arg(long)]
    pub keep_scale: bool,
    #[command(flatten)]
    pub solve: Solve,
}

/// The help on `-o`, for a command that has fewer formats than `adjust`.
fn writes(endings: &'static str) -> impl FnOnce(clap::Arg) -> clap::Arg {
    move |flag| flag.help(format!("Also write this file: {endings}. Repeatable"))
}

pub fn output(text: &str) -> Result<PathBuf, String> {
    Format::of(text.as_ref()).map(|_| text.into())
}

fn output_without_result(text: &str) -> Result<PathBuf, String> {
    match Format::of(text.as_ref())?.needs_solution() {
        true => Err("This format holds a result, so use adjust.".into()),
        false => Ok(text.into()),
    }
}

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
enum WeightsFrom {
    /// Its sigmas
    Instrument,
    /// That of the faces and repeats, where there are enough
    Scatter,
}

/// Each overrides the project's own setting.
#[derive(Debug, Clone, Args)]
pub struct Choices {
    /// EPSG:code, a PROJ string, a .prj file or a built-in name. Adjust on its ellipsoid; without one, in a local plane
    #[arg(long, value_parser = earth::crs)]
    crs: Option<Crs>,
    /// From the datum of the CRS to WGS 84, for GeoJSON and KML
    #[arg(long, value_name = "DX,DY,DZ[,RX,RY,RZ,S]", allow_hyphen_values = true)]
    shift: Option<Helmert>,
    /// Default sigmas, as in direction=2,distance=0.003,distance_ppm=2: arc seconds and metres
    #[arg(long, value_name = "NAME=VALUE,...", value_delimiter = ',', value_parser = sigma)]
    sigma: Vec<(InstrumentFigure, f64)>,
    /// What weights the means of pointings [default: the instrument's sigmas if any are given, and else the scatter]
    #[arg(long)]
    weights: Option<WeightsFrom>,
    /// Free network: release fixed stations, and keep the shifts of the datum points least
    #[arg(long)]
    free: bool,
    /// Switch off outliers one at a time, worst first, until none is left
    #[arg(long)]
    snoop: bool,
    /// Lower the weights of observations that fit badly
    #[arg(long)]
    robust: bool,
    /// Estimate the weights of each kind and instrument
    #[arg(long)]
    variance_components: bool,
    /// The precision of a planned network; measured values are not needed
    #[arg(long, conflicts_with_all = ["snoop", "robust", "variance_components"])]
    design: bool,
    /// Estimate collimation, index and tilt in the network itself, from the raw pointings
    #[arg(long)]
    instrument_errors: bool,
    /// Do not scale precisions by the variance factor
    #[arg(long)]
    a_priori: bool,
    /// Scale precisions only where the variance factor is too large for the global test
    #[arg(long, conflicts_with = "a_priori")]
    scale_if_failed: bool,
    /// Test for outliers with Pope's tau in place of Baarda's w
    #[arg(long)]
    tau: bool,
    /// The chance of a false alarm in the global test, and in all outlier tests together [default: 0.05]
    #[arg(long, value_name = "LEVEL")]
    significance: Option<f64>,
    /// The coefficient of refraction for zenith angles [default: 0]
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    refraction: Option<f64>,
    /// In a local plane, let zenith angles allow for the curve of the earth
    #[arg(long)]
    curvature: bool,
    /// Give up after this many iterations [default: 50]
    #[arg(long, value_name = "N")]
    max_iterations: Option<u32>,
    #[command(flatten)]
    earth: Earth,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    delivery: Delivery,
}

impl Choices {
    pub fn doubt(&self, project: &Project) -> Option<crate::feedback::Diagnostic> {
        self.delivery.doubt(project)
    }

    /// `None` if no sigma is given.
    pub fn makers_figures(&self) -> Option<crate::tools::Stated> {
        let none = f64::NAN;
        let mut given =
            Instrument { direction: none, zenith: none, distance: none, distance_ppm: 0.0, ..Instrument::default() };
        self.sigma.iter().for_each(|&(field, value)| *field(&mut given) = value);
        let [direction, zenith, distance] =
            [given.direction, given.zenith, given.distance].map(|value| value.is_finite().then_some(value));
        let stated = crate::tools::Stated {
            angles: [direction, zenith],
            distance: distance.map(|constant| [constant, given.distance_ppm]),
        };
        (!self.sigma.is_empty()).then_some(stated)
    }

    pub fn in_design(&self) -> Self {
        Self { design: true, ..self.clone() }
    }

    pub fn import_options(&self) -> import::Options {
        self.earth.import_options(import::Options {
            crs: self.crs.clone(),
            is_design: self.design,
            is_free: self.free,
            ..self.reading.options()
        })
    }

    pub fn applied_to(&self, project: &Project) -> Result<Project, Invalid> {
        let settings = self.earth.settings(project, self.settings(project.settings()))?;
        let mut changed = project.edited(Edit::SetSettings(self.delivery.settings(settings)))?;
        if !self.sigma.is_empty() {
            let named = self.reading.instrument.as_ref().and_then(|name| changed.instrument_named(name));
            let known = named.or(changed.instruments().ids().next());
            let id =
                known.map_or_else(|| changed.add_instrument(Instrument::assumed(&Instrument::default().name)), Ok)?;
            let mut instrument = changed.instruments().get(id).cloned().unwrap_or_default();
            self.sigma.iter().for_each(|&(field, value)| *field(&mut instrument) = value);
            // A sigma counts as given even where it is what had been assumed.
            let mut marked = instrument.clone();
            self.sigma.iter().for_each(|&(field, _)| *field(&mut marked) = f64::NAN);
            instrument.assumed &= marked.has_sigmas_of(&instrument);
            changed.set_instrument(id, instrument)?;
        }
        if self.instrument_errors {
            changed = campaign::with_errors_in_network(&changed)?;
        }
        let is_unchanged = project.records().is_empty()
            || (!self.instrument_errors
                && self.significance.is_none()
                && self.sigma.is_empty()
                && self.weights.is_none());
        if is_unchanged { Ok(changed) } else { campaign::refreshed(&changed) }
    }

    fn settings(&self, settings: &Settings) -> Settings {
        let estimator = self.design.then_some(Estimator::Design).or(self.robust.then_some(Estimator::Robust));
        let scaling =
            self.a_priori.then_some(Scaling::APriori).or(self.scale_if_failed.then_some(Scaling::IfTestFails));
        Settings {
            weights: self
                .weights
                .map(|from| if from == WeightsFrom::Scatter { Weights::Scatter } else { Weights::Instrument })
                .or(settings.weights),
            free: settings.free || self.free,
            snoop: settings.snoop || self.snoop,
            variance_components: settings.variance_components || self.variance_components,
            curvature: settings.curvature || self.curvature,
            estimator: estimator.unwrap_or(settings.estimator),
            scaling: scaling.unwrap_or(settings.scaling),
            outlier_test: if self.tau { OutlierTest::Tau } else { settings.outlier_test },
            significance: self.significance.unwrap_or(settings.significance),
            refraction: self.refraction.unwrap_or(settings.refraction),
            max_iterations: self.max_iterations.unwrap_or(settings.max_iterations),
            shift_to_wgs84: self.shift.or(settings.shift_to_wgs84),
            ..settings.clone()
        }
    }
}
