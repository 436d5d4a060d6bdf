//! A calculator, a transformation or a fit, as the window asks for it.

use std::path::{Path, PathBuf};

use super::points::{control, points, read_table};
use crate::feedback::{Diagnostic, Progress};
use crate::geodesy::Crs;
use crate::import::{Imported, Source};
use crate::project::{Edit, Project, Settings};
use crate::tools::{self, Answer, FitOptions, Notation, Refusal, Route, Tool};

/// With its fields as they were typed.
#[derive(Debug, Clone, PartialEq)]
pub enum Task {
    Tool(&'static Tool, Vec<String>),
    /// Of the table, or else of the project's stations.
    Transform {
        from: String,
        to: String,
        shift: String,
        table: Option<PathBuf>,
    },
    /// On the table, or else on the project's fixed stations.
    Fit {
        options: FitOptions,
        table: Option<PathBuf>,
    },
}

#[derive(Debug)]
pub struct Calculation {
    pub answer: Answer,
    /// After a transformation of the project's stations: what would put the project itself into that system.
    pub conversion: Option<Result<(Edit, Vec<Diagnostic>), Diagnostic>>,
}

fn first(causes: Vec<Diagnostic>) -> Refusal {
    Refusal::Unsolvable(causes.into_iter().next().unwrap_or_else(|| Diagnostic::error("There is no result.")))
}

fn table_in(path: &Path, crs: Option<&Crs>, progress: &Progress) -> Result<Imported, Refusal> {
    read_table(Source::read(path).map_err(Refusal::Unsolvable)?, crs, Default::default(), progress)
        .map_err(|refused| first(refused.errors))
}

impl Task {
    pub fn run(&self, project: &Project, progress: &Progress) -> Result<Calculation, Refusal> {
        let (display, mut notes, mut conversion) = (project.settings().display, Vec::new(), None);
        let mut answer = match self {
            Self::Tool(tool, texts) => {
                tool.run(texts, Notation { angles: display.angles.bare_unit(), metres: display.lengths.metres() })?
            }
            Self::Transform { from, to, shift, table } => {
                let shift = (!shift.trim().is_empty())
                    .then(|| shift.parse())
                    .transpose()
                    .map_err(|reason| Refusal::Input("shift", reason))?;
                let systems =
                    Route::systems(from, to).map_err(|reason| Refusal::Unsolvable(Diagnostic::error(reason)))?;
                let route = Route::new(systems, shift).map_err(Refusal::Unsolvable)?;
                let loaded = table.as_ref().map(|path| table_in(path, Some(&route.from), progress)).transpose()?;
                conversion = loaded.is_none().then(|| route.project(project));
                notes.extend(loaded.iter().flat_map(|loaded| loaded.diagnostics.clone()));
                let points = points(loaded.as_ref().map_or(project, |loaded| &loaded.project), progress, &mut notes)
                    .map_err(first)?;
                route.table(&points).map_err(Refusal::Unsolvable)?
            }
            Self::Fit { options, table } => {
                let known =
                    table.as_ref().map(|path| table_in(path, project.settings().crs.as_ref(), progress)).transpose()?;
                fit(project, known, *options, progress).map_err(first)?
            }
        };
        answer.diagnostics.extend(notes);
        Ok(Calculation { answer, conversion })
    }
}

/// Without a table of `known` points, the network is adjusted as a free one and put on its fixed stations.
pub fn fit(
    project: &Project,
    known: Option<Imported>,
    options: FitOptions,
    progress: &Progress,
) -> Result<Answer, Vec<Diagnostic>> {
    let mut project = project.clone();
    let (control, mut notes) = match known {
        Some(known) => (control(&known.project, false), known.diagnostics),
        None => {
            project
                .set_settings(Settings { free: true, ..project.settings().clone() })
                .map_err(|invalid| vec![Diagnostic::error(invalid)])?;
            (control(&project, true), Vec::new())
        }
    };
    let points = points(&project, progress, &mut notes)?;
    let unit = project.settings().crs.as_ref().map_or(1.0, Crs::unit);
    let mut answer = tools::fit(&points, &control, options, unit).map_err(|cause| vec![cause])?;
    answer.diagnostics.extend(notes);
    Ok(answer)
}
