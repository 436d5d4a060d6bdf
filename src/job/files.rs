use std::path::{Path, PathBuf};

use crate::export::{Format, json, stations_csv, summary};
use crate::feedback::{Diagnostic, Progress};
use crate::import::{Imported, Options, Refused, Source, import};
use crate::network::Solution;
use crate::project::{Project, Settings, write_atomically};

pub type ChangeSettings = std::sync::Arc<dyn Fn(&Settings) -> Settings + Send + Sync>;

/// What the command line asks the window to start with.
pub struct Launch {
    pub files: Vec<PathBuf>,
    pub options: Options,
    /// Applies the flags to the settings of the project that the files make.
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
        (Format::StationsCsv, _) => write_atomically(path, |out| stations_csv::write(out, project, solution)),
        (Format::Json, Some(solution)) => write_atomically(path, |out| json::write(out, project, solution, notes)),
        (Format::Summary, Some(solution)) => write_atomically(path, |out| {
            summary::write(out, project, solution, usize::MAX)?;
            solution.diagnostics.iter().chain(notes).try_for_each(|note| writeln!(out, "\n{}: {note}", note.severity()))
        }),
        (_, None) => Err(Diagnostic::error("This format holds a result. Adjust the network first.")
            .in_file(&path.display().to_string())),
    }
}
