use std::path::{Path, PathBuf};

use crate::campaign::Report;
use crate::export::{Format, answer, campaign, closures, json, stations_csv, summary};
use crate::feedback::{Diagnostic, Progress};
use crate::import::{Imported, Options, Refused, Source, import};
use crate::network::Solution;
use crate::network::closures::Closures;
use crate::project::{Display, Invalid, Project, write_atomically};
use crate::tools::Answer;

pub type ChangeSettings = std::sync::Arc<dyn Fn(&Project) -> Result<Project, Invalid> + Send + Sync>;

/// What the command line asks the window to start with.
pub struct Launch {
    pub files: Vec<PathBuf>,
    pub options: Options,
    /// Applies the flags to the project that the files make.
    pub settings: ChangeSettings,
}

pub fn read(path: &Path) -> Result<Source, Diagnostic> {
    let name = path.display().to_string();
    match std::fs::read(path) {
        Ok(bytes) => Ok(Source { name, bytes }),
        Err(error) => {
            Err(Diagnostic::error(format!("It cannot be read: {error}. Check the name and the folder.")).in_file(&name))
        }
    }
}

/// Adds the files to `project`.
pub fn load(project: Project, paths: &[PathBuf], options: &Options, progress: &Progress) -> Result<Imported, Refused> {
    let sources: Vec<Source> = paths.iter().map(|path| read(path)).collect::<Result<_, _>>()?;
    import(project, &sources, options, progress)
}

/// Writes a file in the format of its extension. `notes` are the diagnostics from reading.
pub fn export(
    path: &Path,
    project: &Project,
    solution: Option<&Solution>,
    notes: &[Diagnostic],
) -> Result<(), Diagnostic> {
    match (Format::of(path).map_err(Diagnostic::error)?, solution) {
        (Format::Project, _) => write_atomically(path, |out| project.write(out)),
        (Format::Csv, _) => write_atomically(path, |out| stations_csv::write(out, project, solution)),
        (Format::Json, Some(solution)) => write_atomically(path, |out| json::write(out, project, solution, notes)),
        (Format::Summary, Some(solution)) => write_atomically(path, |out| {
            summary::write(out, project, solution, usize::MAX)?;
            write_diagnostics(out, solution.diagnostics.iter().chain(notes))
        }),
        (_, None) => Err(Diagnostic::error("This format holds a result. Adjust the network first.")
            .in_file(&path.display().to_string())),
    }
}

/// Like [`export`], for solved campaigns. A CSV file gets their parameters.
pub fn export_campaigns(
    path: &Path,
    project: &Project,
    reports: &[Report],
    notes: &[Diagnostic],
) -> Result<(), Diagnostic> {
    let format = Format::of(path).map_err(Diagnostic::error)?;
    write_atomically(path, |out| match format {
        Format::Project => project.write(out),
        Format::Csv => campaign::write_csv(out, reports),
        Format::Json => json::write_campaigns(out, project, reports, notes),
        Format::Summary => {
            campaign::write_summary(out, project, reports, true)?;
            write_diagnostics(out, reports.iter().flat_map(|report| &report.diagnostics).chain(notes))
        }
    })
}

pub fn export_closures(
    path: &Path,
    project: &Project,
    found: &Closures,
    notes: &[Diagnostic],
) -> Result<(), Diagnostic> {
    let format = Format::of(path).map_err(Diagnostic::error)?;
    write_atomically(path, |out| match format {
        Format::Project => project.write(out),
        Format::Csv => closures::write_csv(out, project, found),
        Format::Json => json::write_closures(out, project, found, notes),
        Format::Summary => {
            closures::write_summary(out, project, found, usize::MAX)?;
            write_diagnostics(out, found.diagnostics.iter().chain(notes))
        }
    })
}

pub fn export_answer(path: &Path, result: &Answer, display: &Display) -> Result<(), Diagnostic> {
    match Format::of(path).map_err(Diagnostic::error)? {
        Format::Project => Err(Diagnostic::error("This result is no project. Write it as .csv, .json or .txt.")
            .in_file(&path.display().to_string())),
        Format::Csv => write_atomically(path, |out| answer::write_csv(out, result, b',')),
        Format::Json => write_atomically(path, |out| json::write_answer(out, result)),
        Format::Summary => write_atomically(path, |out| {
            answer::write_text(out, result, display)?;
            write_diagnostics(out, result.diagnostics.iter())
        }),
    }
}

fn write_diagnostics<'a>(
    out: &mut dyn std::io::Write,
    mut all: impl Iterator<Item = &'a Diagnostic>,
) -> std::io::Result<()> {
    all.try_for_each(|note| writeln!(out, "\n{}: {note}", note.severity()))
}
