//! A calculator, a transformation, a fit, a plan, a certificate, a comparison or a preview, as the window asks for it.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use super::points::{Points, control, measured_points, points, read_points, read_table};
use crate::export::document::{self, Preview};
use crate::export::{Subject, report};
use crate::feedback::{Diagnostic, Progress};
use crate::geodesy::{Crs, installed_folders, locate_grid};
use crate::import::{GeoidChoice, Imported, Options, Source};
use crate::network;
use crate::network::epochs::{Comparison, compare};
use crate::network::plan::Aim;
use crate::project::{Edit, Project, Settings};
use crate::scene::Scene;
use crate::tools::{self, Answer, Certificate, FitOptions, Means, Notation, Refusal, Route, Setting, Tool};

/// With its fields as they were typed.
#[derive(Debug, Clone, PartialEq)]
pub enum Task {
    /// With the unit of an angle that is a plain number.
    Tool(&'static Tool, Vec<String>, crate::units::AngleUnit),
    /// Of the table, or else of the project's stations.
    Transform {
        from: String,
        to: String,
        shift: String,
        grid: String,
        geoid: String,
        epoch: String,
        table: Option<PathBuf>,
    },
    /// On the table, or else on the project's fixed stations.
    Fit {
        options: FitOptions,
        table: Option<PathBuf>,
    },
    Plan(Aim),
    /// The project's epochs.
    Compare,
    /// Of the instrument of this name.
    Certificate(Option<String>),
    /// That page of the report, counted from 0, with what was said on reading the files.
    Preview(usize, Vec<Diagnostic>),
}

#[derive(Debug, Default)]
pub struct Calculation {
    pub answer: Answer,
    /// After a transformation of the project's stations: what would put the project itself into that system.
    pub conversion: Option<Result<(Edit, Vec<Diagnostic>), Diagnostic>>,
    /// What would carry it out in the project, with the words for that.
    pub offer: Option<(&'static str, Edit)>,
    pub preview: Option<Preview>,
    pub compared: Option<Arc<Compared>>,
}

/// A comparison of epochs, ready to be drawn.
#[derive(Debug)]
pub struct Compared {
    pub comparison: Comparison,
    /// Of its outline.
    pub scene: Scene,
}

fn unsolvable(cause: impl std::fmt::Display) -> Refusal {
    Refusal::Unsolvable(Diagnostic::error(cause))
}

fn plan(project: &Project, aim: Aim, progress: &Progress) -> Result<Calculation, Refusal> {
    let plan = network::plan::plan(project, aim, progress).map_err(|failure| Refusal::Unsolvable(failure.cause()))?;
    let words = if aim == Aim::Add { "add them to the design" } else { "take them out of the design" };
    let answer = tools::field_list(project, &plan);
    Ok(Calculation { offer: (!answer.rows.is_empty()).then_some((words, plan.edit)), answer, ..Calculation::default() })
}

fn preview(project: &Project, page: usize, notes: &[Diagnostic], progress: &Progress) -> Result<Calculation, Refusal> {
    let solution =
        network::adjust(project, progress).map_err(unsolvable)?.map_err(|unsolved| first(unsolved.diagnostics))?;
    let document = report::of(Subject { project, solution: Some(&solution), notes }).map_err(unsolvable)?;
    Ok(Calculation { preview: Some(document::preview(&document, page).map_err(unsolvable)?), ..Calculation::default() })
}

fn first(causes: Vec<Diagnostic>) -> Refusal {
    Refusal::Unsolvable(causes.into_iter().next().unwrap_or_else(|| Diagnostic::error("There is no result.")))
}

fn table_in(path: &Path, crs: Option<&Crs>, progress: &Progress) -> Result<Imported, Refusal> {
    read_table(Source::read(path).map_err(Refusal::Unsolvable)?, crs, Default::default(), progress)
        .map_err(|refused| first(refused.errors))
}

/// `None` for an empty field.
fn typed<T: FromStr<Err = String>>(field: &'static str, text: &str) -> Result<Option<T>, Refusal> {
    (!text.trim().is_empty()).then(|| text.parse()).transpose().map_err(|reason| Refusal::Input(field, reason))
}

fn grid_file(text: &str) -> Option<PathBuf> {
    Some(text.trim().trim_matches('"')).filter(|text| !text.is_empty()).map(|text| locate_grid(text.as_ref()))
}

/// What would put a project into another system by the published means, and what there is to say of that.
pub fn conversion(project: &Project, [from, to]: [Crs; 2]) -> Result<(Edit, Vec<Diagnostic>), Diagnostic> {
    let means = Means { epoch: project.settings().epoch, folders: installed_folders(), ..Means::default() };
    Route::new([from, to], means, &tools::points_of(project, None))?.project(project)
}

impl Task {
    pub fn run(&self, project: &Project, progress: &Progress) -> Result<Calculation, Refusal> {
        let (display, mut notes, mut conversion) = (project.settings().display, Vec::new(), None);
        let mut answer = match self {
            Self::Compare => {
                let comparison = compare(project, progress).map_err(|failure| Refusal::Unsolvable(failure.cause()))?;
                let compared = Compared { scene: Scene::of(&comparison.outline, None), comparison };
                return Ok(Calculation { compared: Some(compared.into()), ..Calculation::default() });
            }
            Self::Plan(aim) => return plan(project, *aim, progress),
            Self::Preview(page, notes) => return preview(project, *page, notes, progress),
            Self::Certificate(name) => {
                let Certificate { answer, edit } =
                    tools::certificate(project, name.as_deref(), None).map_err(Refusal::Unsolvable)?;
                return Ok(Calculation {
                    answer,
                    offer: Some(("make these the instrument's sigmas", edit)),
                    ..Calculation::default()
                });
            }
            Self::Tool(tool, texts, angles) => {
                tool.run(texts, Notation { angles: *angles, metres: display.lengths.metres() })?
            }
            Self::Transform { from, to, shift, grid, geoid, epoch, table } => {
                let epoch = typed("epoch", epoch)?.or(project.settings().epoch.filter(|_| table.is_none()));
                let means = Means {
                    shift: typed("shift", shift)?,
                    grid: grid_file(grid),
                    geoid: grid_file(geoid),
                    epoch,
                    folders: installed_folders(),
                };
                let systems =
                    Route::systems(from, to).map_err(|reason| Refusal::Unsolvable(Diagnostic::error(reason)))?;
                let mut source = match table {
                    Some(path) => {
                        let options = Options {
                            crs: Some(systems[0].clone()),
                            geoid: means.geoid.clone().map(GeoidChoice::File),
                            epoch,
                            ..Options::default()
                        };
                        read_points(&[Source::read(path).map_err(Refusal::Unsolvable)?], &options, progress)
                            .map_err(|refused| first(refused.errors))?
                    }
                    None => Points::of(project.clone()),
                };
                let points = source.named(progress).map_err(first)?;
                let route = Route::new(systems, means, &points).map_err(Refusal::Unsolvable)?;
                conversion = table.is_none().then(|| route.project(project));
                notes = source.notes;
                route.table(&points).map_err(Refusal::Unsolvable)?
            }
            Self::Fit { options, table } => {
                let known =
                    table.as_ref().map(|path| table_in(path, project.settings().crs.as_ref(), progress)).transpose()?;
                fit(project, known, *options, progress).map_err(first)?
            }
        };
        answer.diagnostics.extend(notes);
        Ok(Calculation { answer, conversion, ..Calculation::default() })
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
    let points_to_fit = if known.is_some() { points } else { measured_points };
    let (control, mut notes) = match known {
        Some(known) => (control(&known.project, false), known.diagnostics),
        None => {
            project
                .set_settings(Settings { free: true, ..project.settings().clone() })
                .map_err(|invalid| vec![Diagnostic::error(invalid)])?;
            (control(&project, true), Vec::new())
        }
    };
    let points = points_to_fit(&project, progress, &mut notes)?;
    let unit = project.settings().crs.as_ref().map_or(1.0, Crs::unit);
    let mut answer = tools::fit(&points, &control, options, unit).map_err(|cause| vec![cause])?;
    answer.diagnostics.extend(notes);
    Ok(Answer { setting: Some(Setting { crs: None, unit, height_unit: 1.0 }), ..answer })
}
