//! Opening, importing, saving and exporting, and the questions that they may have to ask.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::examples::Example;
use super::jobs::{Jobs, result_of, worker};
use super::recovery::{Recoverable, Recovery};
use super::state::{Document, Page, Tab, Tool};
use super::{App, Surroundings};
use crate::export::Format;
use crate::feedback::{Diagnostic, Progress, count};
use crate::geodesy::Crs;
use crate::import::{self, Imported, Options, Refused, Source};
use crate::job::{self, Launch, Policy, Worker};
use crate::project::{Change, Edit, Position, Project, Revision, Settings};
use crate::units::AngleUnit;

/// With no desktop portal a file dialog returns nothing at once, faster than anyone could cancel it.
const TOO_FAST_FOR_A_PERSON: Duration = Duration::from_millis(600);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Open,
    Import,
    SaveAs,
    Export(Format),
}

impl Purpose {
    pub fn verb(self) -> &'static str {
        match self {
            Self::Open => "Open",
            Self::Import => "Import",
            Self::SaveAs => "Save",
            Self::Export(_) => "Export",
        }
    }

    /// The format that is written, for a purpose that writes.
    pub fn format(self) -> Option<Format> {
        match self {
            Self::Open | Self::Import => None,
            Self::SaveAs => Some(Format::Project),
            Self::Export(format) => Some(format),
        }
    }

    /// With the extension of its format, where the name has none that would do.
    pub fn completed(self, path: PathBuf) -> PathBuf {
        match self.format() {
            Some(format) if Format::of(&path) != Ok(format) => path.with_added_extension(format.extension()),
            _ => path,
        }
    }
}

/// What takes the open project's place.
pub enum Leaving {
    For(Box<Document>),
    ToStartPage,
    Quit,
}

pub enum Dialog {
    Message {
        title: String,
        lines: Vec<String>,
    },
    Unsaved(Leaving),
    /// With a suggestion.
    Path(Purpose, String),
    AngleUnit {
        doubt: String,
        request: Box<Request>,
    },
    Crs,
    Help,
}

impl Dialog {
    pub fn message(title: &str, lines: impl IntoIterator<Item = impl ToString>) -> Self {
        Self::Message { title: title.into(), lines: lines.into_iter().map(|line| line.to_string()).collect() }
    }
}

#[derive(Debug, Clone)]
pub enum Reply {
    Dismiss,
    SaveFirst,
    Discard,
    Paths(Vec<PathBuf>),
    AngleUnit(AngleUnit),
    Crs(Crs),
}

/// Files to read.
#[derive(Clone, Default)]
pub struct Request {
    paths: Vec<PathBuf>,
    texts: Vec<Source>,
    options: Options,
    /// The project that they join, and its revision.
    base: Option<(Project, Revision)>,
    /// Whether a project among them is opened in place of `base`.
    project_replaces: bool,
    settings: Option<job::ChangeSettings>,
    recovered: Option<Recoverable>,
}

enum Done {
    /// With whether the one file was a project.
    Read(Box<Request>, Result<Box<(Imported, bool)>, Refused>),
    Saved(PathBuf, Revision, Result<(), Diagnostic>),
    Exported(PathBuf, Result<(), Diagnostic>),
}

pub struct Files {
    worker: Worker<Done>,
    /// `None` where there is no dialog to be had.
    chooser: Worker<(Purpose, Option<Vec<PathBuf>>)>,
    has_dialogs: bool,
    pub recovery: Recovery,
    after_save: Option<Leaving>,
    pub may_close: bool,
}

impl Files {
    pub fn new(context: &egui::Context, surroundings: Surroundings) -> Self {
        Self {
            worker: worker(context, Policy::InOrder),
            chooser: worker(context, Policy::InOrder),
            has_dialogs: surroundings.has_file_dialogs,
            recovery: Recovery::new(context, surroundings.recovery_folder),
            after_save: None,
            may_close: false,
        }
    }

    pub fn is_busy(&self) -> bool {
        self.worker.is_busy() || self.recovery.is_busy()
    }

    pub fn stage(&self) -> Option<(&'static str, f32, Duration)> {
        self.worker.stage().or(self.worker.is_busy().then_some(("", 0.0, Duration::ZERO)))
    }

    pub fn cancel(&self) {
        self.worker.cancel();
    }

    fn read(&self, mut request: Request) {
        self.worker.submit(move |progress| {
            let result = request.run(progress);
            progress.check()?;
            Ok(Done::Read(Box::new(request), result.map(Box::new)))
        });
    }
}

impl Request {
    fn run(&mut self, progress: &Progress) -> Result<(Imported, bool), Refused> {
        let files = self.paths.iter().map(|path| job::read(path));
        let sources: Vec<Source> = files.chain(self.texts.iter().cloned().map(Ok)).collect::<Result<_, _>>()?;
        let has_project = sources.iter().any(import::is_project);
        if has_project && self.project_replaces {
            self.base = None;
        }
        let base = self.base.as_ref().map(|(project, _)| project.clone()).unwrap_or_default();
        let mut imported = import::import(base, &sources, &self.options, progress)?;
        if let Some(change) = &self.settings {
            imported.project = change(&imported.project).map_err(Diagnostic::error)?;
        }
        Ok((imported, has_project && sources.len() == 1))
    }
}

fn native_dialog(purpose: Purpose, suggestion: &Path) -> Option<Vec<PathBuf>> {
    let (started, mut dialog) = (Instant::now(), rfd::FileDialog::new().set_title(purpose.verb()));
    if let Some(folder) = suggestion.parent().filter(|folder| folder.is_dir()) {
        dialog = dialog.set_directory(folder);
    }
    let chosen = match purpose.format() {
        Some(format) => {
            let named = dialog.set_file_name(suggestion.file_name().unwrap_or_default().to_string_lossy());
            named.add_filter(format.extension(), &[format.extension()]).save_file().map(|path| vec![path])
        }
        None => dialog.pick_files(),
    };
    chosen.or((started.elapsed() > TOO_FAST_FOR_A_PERSON).then(Vec::new))
}

impl App {
    pub(super) fn launch(&mut self, Launch { files, options, settings }: Launch) {
        if !files.is_empty() {
            self.files.read(Request { paths: files, options, settings: Some(settings), ..Request::default() });
        }
    }

    pub(super) fn start_new(&mut self) {
        self.leave(Leaving::For(Box::new(Document::new(Project::default()))));
    }

    pub(super) fn close(&mut self) {
        self.leave(Leaving::ToStartPage);
    }

    pub(super) fn quit(&mut self) {
        self.leave(Leaving::Quit);
    }

    fn leave(&mut self, leaving: Leaving) {
        if self.state.has_unsaved_changes() {
            self.state.dialog = Some(Dialog::Unsaved(leaving));
        } else {
            self.leave_now(leaving);
        }
    }

    fn leave_now(&mut self, leaving: Leaving) {
        let (document, is_open) = match leaving {
            Leaving::For(document) => (*document, true),
            Leaving::ToStartPage => (Document::new(Project::default()), false),
            Leaving::Quit => {
                self.files.worker.finish();
                self.files.recovery.close();
                self.files.may_close = true;
                return self.context.send_viewport_cmd(egui::ViewportCommand::Close);
            }
        };
        let state = &mut self.state;
        (state.document, state.is_open, state.page, state.tool, state.tab) =
            (document, is_open, Page::Network, Tool::Select, Tab::Stations);
        (self.views, self.jobs) = (Default::default(), Jobs::new(&self.context));
        self.jobs.wants_adjustment = is_open;
        self.ask_for_a_missing_crs();
    }

    fn ask_for_a_missing_crs(&mut self) {
        let project = self.state.project();
        let is_geographic = |position| matches!(position, Some(Position::Geographic { .. }));
        if project.settings().crs.is_none() && project.stations().rows().any(|station| is_geographic(station.position))
        {
            self.state.dialog = Some(Dialog::Crs);
        }
    }

    fn suggestion(&self, purpose: Purpose) -> PathBuf {
        let near = self.state.document.path.as_ref().or(self.state.preferences.recent.first());
        let folder = near
            .and_then(|path| path.parent())
            .map(Path::to_owned)
            .or_else(|| std::env::current_dir().ok())
            .unwrap_or_default();
        let stem = self
            .state
            .document
            .path
            .as_ref()
            .and_then(|path| path.file_stem())
            .map(|stem| stem.to_string_lossy().into_owned());
        let name =
            stem.unwrap_or_else(|| self.state.name().replace(|letter: char| "/\\:*?\"<>|".contains(letter), "-"));
        match purpose {
            Purpose::Open | Purpose::Import => folder.join(""),
            Purpose::SaveAs => purpose.completed(folder.join(name)),
            Purpose::Export(_) => purpose.completed(folder.join(name + "-adjusted")),
        }
    }

    pub(super) fn choose(&mut self, purpose: Purpose) {
        let suggestion = self.suggestion(purpose);
        if matches!(purpose, Purpose::Export(_)) && !self.may_export() {
        } else if !self.files.has_dialogs {
            self.state.dialog = Some(Dialog::Path(purpose, suggestion.display().to_string()));
        } else if !self.files.chooser.is_busy() {
            self.files.chooser.submit(move |_| Ok((purpose, native_dialog(purpose, &suggestion))));
        }
    }

    fn may_export(&mut self) -> bool {
        let reason = match (self.state.solution(), self.state.is_stale()) {
            (Some(_), false) => return true,
            (_, true) => "The result is older than the project. Adjust it (F5), and export again.",
            (None, false) => "The network has no solution. See Problems for the cause.",
        };
        self.state.dialog = Some(Dialog::message("There is no result to export", [reason]));
        false
    }

    fn joining(&self) -> Request {
        let base = self.state.is_open.then(|| (self.state.project().clone(), self.state.document.history.revision()));
        Request { base, ..Request::default() }
    }

    pub(super) fn use_paths(&mut self, purpose: Purpose, paths: Vec<PathBuf>) {
        let Some(first) = paths.first().map(|path| purpose.completed(path.clone())) else {
            self.files.after_save = None;
            return;
        };
        match purpose {
            Purpose::Open => self.files.read(Request { paths, ..Request::default() }),
            Purpose::Import => self.files.read(Request { paths, ..self.joining() }),
            Purpose::SaveAs => self.save_to(first),
            Purpose::Export(_) if self.may_export() => {
                let document = &self.state.document;
                let (project, solved, notes) =
                    (document.history.project().clone(), document.solved.clone(), document.notes.clone());
                self.files.worker.submit(move |_| {
                    let result = job::export(
                        &first,
                        &project,
                        solved.as_ref().and_then(|solved| solved.outcome.as_ref().ok()),
                        &notes,
                    );
                    Ok(Done::Exported(first, result))
                });
            }
            Purpose::Export(_) => {}
        }
    }

    pub(super) fn drop_files(&mut self, paths: Vec<PathBuf>) {
        self.files.read(Request { paths, project_replaces: true, ..self.joining() });
    }

    pub(super) fn open_example(&mut self, example: &Example) {
        self.files.read(Request {
            texts: vec![Source { name: example.title.into(), bytes: example.text.into() }],
            ..Request::default()
        });
    }

    pub(super) fn import_text(&mut self, text: String) {
        self.files.read(Request {
            texts: vec![Source { name: "The clipboard".into(), bytes: text.into() }],
            ..self.joining()
        });
    }

    pub(super) fn recover(&mut self, index: usize) {
        if let Some(recovered) = self.state.recoverable.get(index).cloned() {
            self.files.read(Request {
                paths: vec![recovered.file.clone()],
                recovered: Some(recovered),
                ..Request::default()
            });
        }
    }

    pub(super) fn save(&mut self) {
        match self.state.document.path.clone() {
            Some(path) => self.save_to(path),
            None => self.choose(Purpose::SaveAs),
        }
    }

    fn save_to(&mut self, path: PathBuf) {
        let (project, revision) = (self.state.project().clone(), self.state.document.history.revision());
        self.files.worker.submit(move |_| {
            let result = crate::project::write_atomically(&path, |out| project.write(out));
            Ok(Done::Saved(path, revision, result))
        });
    }

    pub(super) fn reply(&mut self, reply: Reply) {
        match (self.state.dialog.take(), reply) {
            (Some(Dialog::Unsaved(leaving)), Reply::Discard) => self.leave_now(leaving),
            (Some(Dialog::Unsaved(leaving)), Reply::SaveFirst) => {
                self.files.after_save = Some(leaving);
                self.save();
            }
            (Some(Dialog::Path(purpose, _)), Reply::Paths(paths)) => self.use_paths(purpose, paths),
            (Some(Dialog::AngleUnit { mut request, .. }), Reply::AngleUnit(unit)) => {
                request.options.angle_unit = Some(unit);
                self.files.read(*request);
            }
            (_, Reply::Crs(crs)) => {
                _ = self.edit(
                    "choose the CRS",
                    Edit::SetSettings(Settings { crs: Some(crs), ..self.state.project().settings().clone() }),
                )
            }
            _ => self.files.after_save = None,
        }
    }

    pub(super) fn finish_file_jobs(&mut self) {
        while let Some(ended) = self.files.chooser.take_ended() {
            match result_of(ended, &mut self.state.dialog) {
                Some((purpose, Some(paths))) => self.use_paths(purpose, paths),
                Some((purpose, None)) => {
                    self.state.dialog = Some(Dialog::Path(purpose, self.suggestion(purpose).display().to_string()))
                }
                None => {}
            }
        }
        while let Some(ended) = self.files.worker.take_ended() {
            match result_of(ended, &mut self.state.dialog) {
                Some(Done::Read(request, Ok(read))) => self.take_in(*request, read.0, read.1),
                Some(Done::Read(request, Err(refused))) => {
                    self.state.dialog = Some(match refused.errors.first().filter(|_| refused.needs_angle_unit) {
                        Some(doubt) => Dialog::AngleUnit { doubt: doubt.to_string(), request },
                        None => Dialog::message("Nothing was read", refused.errors),
                    });
                }
                Some(Done::Saved(path, revision, Ok(()))) => self.note_saved(path, revision),
                Some(Done::Exported(path, Ok(()))) => {
                    self.state.flash = Some(format!("Exported to {}", path.display()))
                }
                Some(Done::Saved(.., Err(error)) | Done::Exported(_, Err(error))) => {
                    self.files.after_save = None;
                    self.state.dialog = Some(Dialog::message("The file was not written", [error]));
                }
                None => {}
            }
        }
    }

    fn note_saved(&mut self, path: PathBuf, revision: Revision) {
        self.state.flash = Some(format!("Saved to {}", path.display()));
        self.state.preferences.note_recent(&path);
        // Another project may have been opened while this one was being written.
        if self.state.document.history.has(revision) {
            (self.state.document.path, self.state.document.saved) = (Some(path), Some(revision));
        }
        if let Some(leaving) = self.files.after_save.take() {
            self.leave(leaving);
        }
    }

    fn take_in(&mut self, request: Request, Imported { project, diagnostics }: Imported, is_project: bool) {
        let Some((base, revision)) = &request.base else {
            let only_path = request.paths.first().filter(|_| request.paths.len() == 1 && request.recovered.is_none());
            only_path.iter().for_each(|path| self.state.preferences.note_recent(path));
            let mut document = Document {
                notes: diagnostics,
                path: only_path.filter(|_| is_project).cloned(),
                ..Document::new(project)
            };
            document.origin =
                request.paths.first().and_then(|path| Some(path.file_stem()?.to_string_lossy().into_owned()));
            if let Some(recovered) = request.recovered {
                (document.saved, document.path, document.origin) =
                    (None, recovered.original.clone(), Some(recovered.name.clone()));
                self.state.recoverable.retain(|other| other.file != recovered.file);
                self.files.recovery.adopt(recovered, document.history.revision());
            }
            return self.leave(Leaving::For(Box::new(document)));
        };
        if *revision != self.state.document.history.revision() {
            // The project was edited while the files were read, so they have to join it as it is now.
            return self.files.read(Request { base: self.joining().base, ..request });
        }
        let added = [
            count(project.stations().len() - base.stations().len(), "station"),
            count(project.observations().len() - base.observations().len(), "observation"),
        ];
        let document = &mut self.state.document;
        document.history.commit("import", project, Change::Network);
        (document.notes, document.selection) = (diagnostics, Arc::default());
        self.state.flash = Some(format!("Imported {}", added.join(" and ")));
        self.views.map.fit();
        self.ask_for_a_missing_crs();
    }
}
