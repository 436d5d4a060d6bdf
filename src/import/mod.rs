//! From the bytes of files to project data and diagnostics. One file a format.

mod bare_angles;
mod campaigns;
mod columns;
mod gama;
mod instruments;
mod merge;
mod observations;
mod sheet;
mod stations;
mod text;

use std::borrow::Cow;

use crate::feedback::{Cancelled, Diagnostic, Progress};
use crate::geodesy::Crs;
use crate::project::{Estimator, Invalid, Project, Settings};
use crate::units::AngleUnit;
use columns::TableKind;
use sheet::Sheet;
pub use sheet::cleaned as cleaned_cell;
pub use text::decode;

/// A file's name, for messages, and its content.
#[derive(Debug, Clone)]
pub struct Source {
    pub name: String,
    pub bytes: Vec<u8>,
}

#[derive(Debug, Clone, Default)]
pub struct Options {
    /// In place of the project's.
    pub crs: Option<Crs>,
    pub angle_unit: Option<AngleUnit>,
    /// Whether an observation may lack its value.
    pub is_design: bool,
}

#[derive(Debug, Clone)]
pub struct Imported {
    pub project: Project,
    pub diagnostics: Vec<Diagnostic>,
}

/// Nothing is imported unless everything can be.
#[derive(Debug, Clone, Default)]
pub struct Refused {
    pub errors: Vec<Diagnostic>,
    /// Whether giving [`Options::angle_unit`] would settle it.
    pub needs_angle_unit: bool,
}

impl From<Diagnostic> for Refused {
    fn from(error: Diagnostic) -> Self {
        Self { errors: vec![error], needs_angle_unit: false }
    }
}

impl From<Cancelled> for Refused {
    fn from(cancelled: Cancelled) -> Self {
        Diagnostic::error(cancelled).into()
    }
}

/// What the readers share.
struct Target<'a> {
    project: Project,
    options: &'a Options,
    notes: Vec<Diagnostic>,
    progress: &'a Progress,
}

impl Target<'_> {
    fn change_settings(&mut self, change: impl FnOnce(&mut Settings)) -> Result<(), Invalid> {
        let mut settings = self.project.settings().clone();
        change(&mut settings);
        self.project.set_settings(settings)
    }

    fn use_chosen_crs(&mut self) -> Result<(), Diagnostic> {
        let chosen = self.options.crs.clone();
        self.change_settings(|settings| settings.crs = chosen.or(settings.crs.take())).map_err(Diagnostic::error)
    }

    fn is_design(&self) -> bool {
        self.options.is_design || self.project.settings().estimator == Estimator::Design
    }

    fn is_blank(&self) -> bool {
        self.project.stations().is_empty() && self.project.instruments().is_empty() && self.project.records().is_empty()
    }
}

enum Content<'a> {
    Project(&'a str),
    Gama(&'a str),
    Table(Sheet<'a>),
}

impl<'a> Content<'a> {
    fn of(text: &'a str, file: &'a str) -> Result<Self, Diagnostic> {
        match text.trim_start().chars().next() {
            Some('{') => Ok(Self::Project(text)),
            Some('<') => Ok(Self::Gama(text)),
            _ => Sheet::find(text, file).map(Self::Table),
        }
    }

    /// What others depend on comes first, so that the files can be given in any order.
    fn rank(&self) -> u8 {
        match self {
            Self::Project(_) => 0,
            Self::Table(sheet) if sheet.kind != TableKind::Observations => 1,
            _ => 2,
        }
    }
}

/// Whether the first line is the header of a table.
pub fn starts_with_header(text: &str) -> bool {
    Sheet::find(text.lines().next().unwrap_or_default(), "").is_ok_and(|sheet| sheet.is_mostly_known())
}

/// Whether these bytes are a project file.
pub fn is_project(source: &Source) -> bool {
    text::decode(source, &mut Vec::new()).is_ok_and(|text| text.trim_start().starts_with('{'))
}

/// Adds the files to `project`. The kind of each is found from its content.
pub fn import(
    project: Project,
    sources: &[Source],
    options: &Options,
    progress: &Progress,
) -> Result<Imported, Refused> {
    let mut target = Target { project, options, notes: Vec::new(), progress };
    let was_open = !target.is_blank();
    progress.enter("Reading", 0.0)?;
    let texts: Vec<Cow<str>> =
        sources.iter().map(|source| text::decode(source, &mut target.notes)).collect::<Result<_, _>>()?;
    let contents =
        texts.iter().zip(sources).map(|(text, source)| Ok((Content::of(text, &source.name)?, &*source.name)));
    let mut contents: Vec<(Content, &str)> = contents.collect::<Result<_, Diagnostic>>()?;
    contents.sort_by_key(|(content, _)| content.rank());
    target.use_chosen_crs()?;
    for (index, (content, file)) in contents.iter().enumerate() {
        progress.enter("Reading", index as f32 / contents.len() as f32)?;
        match content {
            Content::Project(text) => {
                merge::project(&mut target, Project::read(text, file)?)
                    .map_err(|cause| Diagnostic::error(cause).in_file(file))?;
                target.use_chosen_crs()?;
            }
            Content::Gama(text) => gama::read(&mut target, text, file)?,
            Content::Table(sheet) => match sheet.kind {
                TableKind::Stations => stations::read(&mut target, sheet)?,
                TableKind::Observations => observations::read(&mut target, sheet)?,
                TableKind::Instruments => instruments::read(&mut target, sheet)?,
                TableKind::Campaign(table) => campaigns::read(&mut target, sheet, table)?,
            },
        }
    }
    // A project that is only opened keeps its reduced observations as they were saved.
    if !target.project.records().is_empty() && (was_open || !matches!(contents[..], [(Content::Project(_), _)])) {
        target.project = crate::campaign::refreshed(&target.project).map_err(Diagnostic::error)?;
    }
    Ok(Imported { project: target.project, diagnostics: target.notes })
}
