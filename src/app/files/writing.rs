//! Saving and exporting.

use std::path::PathBuf;
use std::sync::Arc;

use super::Done;
use crate::app::App;
use crate::app::state::{Dialog, Lineage, Page, Purpose};
use crate::export::{Format, Subject};
use crate::job::{self, Calculation};
use crate::network::adjust;
use crate::network::closures::closures;
use crate::project::{Edit, Project, Revision};

/// What a save does where another program has changed the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IfChanged {
    Ask,
    Replace,
}

impl App {
    pub(in crate::app) fn save(&mut self) {
        match self.state.document.path.clone() {
            Some(path) => self.save_to(path, IfChanged::Ask),
            None => self.choose(Purpose::SaveAs),
        }
    }

    pub(super) fn save_to(&mut self, path: PathBuf, if_changed: IfChanged) {
        let stamp = self.state.document.stamp.clone();
        let (project, revision) = (self.state.project().clone(), self.state.document.history.revision());
        self.files.worker.submit(move |_| {
            if if_changed == IfChanged::Ask && stamp.has_changed(&path) {
                return Ok(Done::Changed(path));
            }
            let result = crate::project::write_atomically(&path, |out| project.write(out)).map(|()| stamp.renew(&path));
            Ok(Done::Saved(path, revision, result))
        });
    }

    pub(super) fn note_saved(&mut self, path: PathBuf, revision: Revision) {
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

    pub(super) fn may_export(&mut self, format: Format) -> bool {
        if self.state.page.is_calculation() || self.state.page == Page::Epochs {
            let has_answer = matches!(self.state.calculation(), Some(Ok(_)));
            self.state.dialog =
                (!has_answer).then(|| Dialog::message("There is no result to export", ["Complete the form first."]));
            return has_answer;
        }
        let is_solved = match self.state.page.campaign() {
            Some(_) => self.state.report().is_some_and(|report| report.is_solved()),
            None if format.holds_input() && !self.state.is_stale() => return true,
            None => self.state.solution().is_some(),
        };
        let reason = match (is_solved, self.state.is_stale()) {
            (true, false) => return true,
            _ if self.state.is_adjusting => "It is still being adjusted. Export again when that is done.",
            _ if self.state.document.solved.is_none() => "It has not been adjusted. Adjust it (F5), and export again.",
            (_, true) => "The result is older than the project. Adjust it (F5), and export again.",
            (false, false) => "There is no solution. The summary gives the cause.",
        };
        self.state.dialog = Some(Dialog::message("There is no result to export", [reason]));
        false
    }

    pub(super) fn export_closures(&self, path: PathBuf) {
        let project = self.state.project().clone();
        self.files.worker.submit(move |progress| {
            let result =
                closures(&project, progress)?.and_then(|found| job::export_closures(&path, &project, &found, &[]));
            Ok(Done::Exported(path, None, result.map(|()| Vec::new())))
        });
    }

    /// The project, with the choices that the window makes for an export.
    fn to_export(&self) -> Project {
        let project = self.state.project();
        let mut settings = project.settings().clone();
        settings.export.for_spreadsheet.get_or_insert(true);
        settings.covariance_of =
            self.state.selection().stations.iter().map(|&station| project.name_of(station).into()).collect();
        project.edited(Edit::SetSettings(settings)).unwrap_or_else(|_| project.clone())
    }

    /// The result of the calculation or the campaign that is shown, or else of the network.
    pub(super) fn export(&self, path: PathBuf, format: Format) {
        if let Some((_, worked)) = self.state.document.calculated.clone().filter(|_| self.state.page.is_calculation()) {
            let settings = self.state.project().settings().clone();
            return self.files.worker.submit(move |_| {
                let written = worked
                    .result
                    .as_ref()
                    .map_or(Ok(Vec::new()), |done| job::export_answer(&path, &done.answer, &settings));
                Ok(Done::Exported(path, None, written))
            });
        }
        if let Some(Ok(Calculation { compared: Some(compared), .. })) =
            self.state.calculation().filter(|_| self.state.page == Page::Epochs)
        {
            let (project, compared) = (self.to_export(), Arc::clone(compared));
            return self.files.worker.submit(move |_| {
                Ok(Done::Exported(path.clone(), None, job::export_comparison(&path, &project, &compared.comparison)))
            });
        }
        let (document, page) = (&self.state.document, self.state.page);
        let (project, notes) = (self.to_export(), document.history.notes().to_vec());
        let solved = document.solved.clone();
        let contents = self.state.export_in_words(format);
        self.files.worker.submit(move |progress| {
            let result = match solved.as_ref().and_then(|solved| solved.report(page)) {
                Some(report) => {
                    job::export_campaigns(&path, &project, std::slice::from_ref(report), &notes).map(|()| Vec::new())
                }
                None => {
                    // So that no digit of a file depends on the edits that led to it.
                    let resumed = solved.as_ref().filter(|solved| !matches!(solved.lineage, Lineage::Fresh));
                    let afresh = resumed.map(|solved| adjust(&solved.project, progress)).transpose()?;
                    let outcome = afresh.as_ref().or(solved.as_ref().map(|solved| &solved.outcome));
                    let solution = outcome.and_then(|outcome| outcome.as_ref().ok());
                    job::export_as(&path, format, Subject { project: &project, solution, notes: &notes })
                }
            };
            Ok(Done::Exported(path, contents, result))
        });
    }
}
