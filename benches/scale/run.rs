//! A whole run, in a process of its own so that its peak memory can be told.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use heliotrop::unstable::*;
use serde::{Deserialize, Serialize};

use crate::networks::{Network, Shape, Variant, network};

pub const FLAG: &str = "--one-run";
const GAMA: &str = "network.gkf";
const TABLES: [&str; 2] = ["stations.csv", "observations.csv"];
const GEOID: &str = "geoid.gtx";

#[derive(Serialize, Deserialize)]
pub struct Run {
    /// With their seconds.
    pub phases: Vec<(String, f64)>,
    pub seconds: f64,
    /// `None` where the system does not tell.
    pub megabytes: Option<f64>,
    pub floor: Option<f64>,
    pub sigma_zero: f64,
    /// The share of the true positions that lie in their 95 % ellipses.
    pub covered: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Input {
    Gama,
    Tables,
}

/// What a run reads, and what it writes beside the stations.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Errand {
    pub input: Input,
    pub other_output: Option<String>,
    pub with_floor: bool,
}

impl Errand {
    pub fn reading(input: Input) -> Self {
        Self { input, other_output: None, with_floor: false }
    }
}

/// A network's files, as a user would have them.
pub struct Case {
    pub folder: tempfile::TempDir,
}

/// With the columns that a surveyor's own tables have.
fn tables(project: &Project) -> [String; 2] {
    let station = |station: &Station| {
        let place = match station.position {
            Some(Position::Grid { east, north }) => format!("{east:.5},{north:.5}"),
            _ => ",".into(),
        };
        let height = station.height.map(|height| format!("{height:.3}")).unwrap_or_default();
        format!("{},{place},{height},{}\n", station.name, station.fixed)
    };
    let observation = |row: &Observation| {
        let value = match row.value.unwrap() {
            Measure::Angle(angle) => format!("{:.6}", angle.gon()),
            Measure::Length(metres) => format!("{metres:.5}"),
        };
        let [from, to] = [row.from, row.to.unwrap()].map(|end| project.name_of(end));
        format!("{},{from},{to},{value},{}\n", row.kind.name(), row.sigma.unwrap())
    };
    [
        "name,east,north,height,fixed\n".to_owned() + &String::from_iter(project.stations().rows().map(station)),
        "kind,from,to,value (gon/m),sigma\n".to_owned()
            + &String::from_iter(project.observations().rows().map(observation)),
    ]
}

pub fn write_files(folder: &Path, Network { project, truth }: &Network) {
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.join(name), bytes).unwrap();
    if project.settings().crs.is_some() {
        write(GEOID, &crate::earth::geoid_file());
    } else {
        let plain = project.edited(Edit::SetSettings(Settings::default())).unwrap();
        let subject = Subject { project: &plain, solution: None, notes: &[] };
        write_atomically(&folder.join(GAMA), |out| export(out, Format::Gama, subject)).unwrap();
    }
    TABLES.into_iter().zip(tables(project)).for_each(|(name, text)| write(name, text.as_bytes()));
    let truth: Vec<[f64; 2]> = truth.iter().map(|place| place.xy().into()).collect();
    write("settings.json", &serde_json::to_vec(project.settings()).unwrap());
    write("truth.json", &serde_json::to_vec(&truth).unwrap());
}

impl Case {
    pub fn new(shape: Shape, variant: Variant, size: usize) -> Self {
        let folder = tempfile::tempdir().unwrap();
        write_files(folder.path(), &network(shape, variant, size));
        Self { folder }
    }

    pub fn file(&self) -> PathBuf {
        self.folder.path().join(GAMA)
    }

    pub fn once(&self, errand: &Errand) -> Run {
        let mut command = Command::new(std::env::current_exe().unwrap());
        let output =
            command.arg(FLAG).arg(self.folder.path()).arg(serde_json::to_string(errand).unwrap()).output().unwrap();
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
    }

    /// The quickest of `times`, from Gama XML. The floor is measured in the first, if it is wanted.
    pub fn run(&self, times: usize, with_floor: bool) -> Run {
        (0..times)
            .map(|time| self.once(&Errand { with_floor: with_floor && time == 0, ..Errand::reading(Input::Gama) }))
            .reduce(|first, next| Run { floor: first.floor, ..if next.seconds < first.seconds { next } else { first } })
            .unwrap()
    }
}

/// The quickest of each, in seconds. They take turns, so that a slow spell of the machine slows all alike.
pub fn race<const N: usize>(times: usize, runners: [(&Case, Errand); N]) -> [f64; N] {
    (0..times).fold([f64::MAX; N], |best, _| {
        std::array::from_fn(|at| best[at].min(runners[at].0.once(&runners[at].1).seconds))
    })
}

pub fn read_project(folder: &Path, input: Input, progress: &Progress) -> Project {
    let settings: Settings = serde_json::from_slice(&std::fs::read(folder.join("settings.json")).unwrap()).unwrap();
    let geoid = settings.crs.as_ref().map(|_| GeoidChoice::File(folder.join(GEOID)));
    let options = Options { crs: settings.crs.clone(), geoid, ..Options::default() };
    let names = if input == Input::Gama { &[GAMA][..] } else { &TABLES };
    let files = Vec::from_iter(names.iter().map(|name| folder.join(name)));
    let mut project = load(Project::default(), &files, &options, progress).unwrap().project;
    project.set_settings(Settings { geoid: project.settings().geoid.clone(), ..settings }).unwrap();
    project
}

pub fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}

/// What the child process does.
pub fn measure(folder: &Path, errand: &Errand) -> Run {
    let read = |name: &str| std::fs::read(folder.join(name)).unwrap();
    let outputs = ["adjusted.csv"].into_iter().chain(errand.other_output.as_deref()).map(|name| folder.join(name));
    // Freeing the last run's file is not this one's work.
    outputs.clone().for_each(|path| _ = std::fs::remove_file(path));
    let progress = Progress::logged();
    progress.enter("Reading", 0.0).unwrap();
    let project = read_project(folder, errand.input, &progress);
    let solution = adjust(&project, &progress).unwrap().map_err(|unsolved| unsolved.diagnostics).unwrap();
    progress.enter("Writing", 1.0).unwrap();
    for path in outputs {
        export_file(&path, Subject { project: &project, solution: Some(&solution), notes: &[] }).unwrap();
    }
    let (mut log, megabytes, mut phases) = (progress.log(), peak_megabytes(), Vec::<(String, f64)>::new());
    log.push(("", Instant::now()));
    for pair in log.windows(2) {
        let seconds = (pair[1].1 - pair[0].1).as_secs_f64();
        match phases.iter_mut().find(|(name, _)| name == pair[0].0) {
            Some((_, total)) => *total += seconds,
            None => phases.push((pair[0].0.into(), seconds)),
        }
    }
    let truth: Vec<[f64; 2]> = serde_json::from_slice(&read("truth.json")).unwrap();
    let (factor, sigma_zero) = (solution.ellipse_factor(Some(0.95)), solution.sigma_zero().unwrap());
    let is_covered = |(id, result): &(StationId, &StationResult)| {
        let (miss, ellipse) =
            (result.coordinates.grid.unwrap() - nalgebra::Vector2::from(truth[id.slot()]), result.ellipse.unwrap());
        let (sin, cos) = ellipse.azimuth.radians().sin_cos();
        ellipse.major == 0.0
            || ((miss.x * sin + miss.y * cos) / ellipse.major).hypot((miss.x * cos - miss.y * sin) / ellipse.minor)
                <= factor
    };
    let covered = solution.stations().filter(is_covered).count() as f64 / truth.len() as f64;
    let matrix = errand.with_floor.then(|| solution.precision.bare_matrix());
    drop((project, solution));
    Run {
        seconds: phases.iter().map(|phase| phase.1).sum(),
        phases,
        megabytes,
        floor: matrix.as_ref().map(crate::floor::floor),
        sigma_zero,
        covered,
    }
}
