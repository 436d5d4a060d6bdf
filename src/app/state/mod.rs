//! All that the views can see. It is data, and uses no other part of the window.

mod chart_data;
mod cure;
mod dialog;
mod document;
mod inventory;
mod laid;
mod modes;
mod preferences;
mod selection;

use std::sync::Arc;

pub use chart_data::*;
pub use cure::CurePreview;
pub use dialog::{Dialog, Leaving, Purpose, Reply};
pub use document::{Answer, Calculated, Document, Drag, Lineage, Question, Solved, Worked};
pub use inventory::Inventory;
pub use laid::Laid;
pub use modes::{Page, Sighting, Tab, Tool, View};
pub use preferences::{Preferences, TileSource, TypedAngles};
pub use selection::Selection;

use crate::campaign::Report;
use crate::export::Format;
use crate::export::placement::{units_in_words, units_of};
use crate::feedback::{Diagnostic, Severity};
use crate::job::Calculation;
use crate::job::opening::Recoverable;
use crate::network::closures::Closures;
use crate::network::{Candidate, ControlCheck, Judgement, Solution, judgement_of};
use crate::project::{Campaign, Display, Estimator, Kind, Project, Underlay};
use crate::tools::Refusal;
use crate::underlay::{Placed, Shelf};

/// In a larger network, closures are found only while they are looked at.
const MOST_TO_CLOSE: usize = 3000;

pub struct State {
    pub document: Document,
    /// False on the start page.
    pub is_open: bool,
    /// Whether the desktop passes on files that are dropped on the window.
    pub takes_drops: bool,
    pub crash_log: Option<std::path::PathBuf>,
    pub preferences: Preferences,
    pub tool: Tool,
    pub sighting: Sighting,
    pub page: Page,
    pub view: View,
    /// The page of the manual that is open.
    pub manual: Option<String>,
    pub shelf: Shelf,
    pub tab: Tab,
    pub dialog: Option<Dialog>,
    pub recoverable: Vec<Recoverable>,
    /// The stage of a job that has run long enough to show, and the share that is done.
    pub progress: Option<(&'static str, f32)>,
    /// Whether a new result is on its way.
    pub is_adjusting: bool,
    /// A word on the last command, for the status bar.
    pub flash: Option<String>,
}

impl State {
    pub fn new(preferences: Preferences) -> Self {
        Self {
            document: Document::new(Project::default()),
            is_open: false,
            takes_drops: true,
            crash_log: None,
            preferences,
            tool: Tool::Select,
            sighting: &[Kind::Direction],
            page: Page::Network,
            view: View::Plan,
            manual: None,
            shelf: Shelf::default(),
            tab: Tab::Stations,
            dialog: None,
            recoverable: Vec::new(),
            progress: None,
            is_adjusting: false,
            flash: None,
        }
    }

    pub fn project(&self) -> &Project {
        self.document.history.project()
    }

    /// What an export of the network would be in, such as `ground coordinates in US ft`. `None` where there is no doubt.
    pub fn export_in_words(&self, format: Format) -> Option<String> {
        let is_of_network = !self.page.is_calculation() && self.page.campaign().is_none() && self.page != Page::Epochs;
        let units = units_of(format, self.project()).filter(|_| is_of_network)?;
        let is_on_ground = self.project().settings().export.ground && format != Format::Csv;
        Some(format!("{}coordinates in {}", if is_on_ground { "ground " } else { "" }, units_in_words(units)))
    }

    pub fn is_design(&self) -> bool {
        self.project().settings().estimator == Estimator::Design
    }

    pub fn shows_plan(&self) -> bool {
        self.is_open && self.page == Page::Network && self.view == View::Plan
    }

    /// What has come of the underlay at this place. `None` while it is read, and for one that is hidden.
    pub fn placed(&self, index: usize) -> Option<&Result<Arc<Placed>, Diagnostic>> {
        self.document.laid.as_ref()?.of(self.project().underlays().get(index)?)
    }

    /// The lowest first. One with no place yet shows only while it is being placed.
    pub fn shown_underlays(&self) -> impl DoubleEndedIterator<Item = (&Underlay, &Arc<Placed>)> {
        self.project().underlays().iter().enumerate().filter_map(|(index, underlay)| {
            let placed = self.placed(index)?.as_ref().ok()?;
            let is_shown = self.tool == Tool::Place(index) || !(placed.is_provisional || self.document.scene.is_sketch);
            (is_shown && !underlay.is_hidden).then_some((underlay, placed))
        })
    }

    /// Whether its observations are only the means of a campaign, with nothing yet to make a network of them.
    pub fn is_only_campaign(&self) -> bool {
        self.solution().is_none()
            && self.document.inventory.leading_campaign.is_some_and(|campaign| campaign != Campaign::Rounds)
    }

    pub fn display(&self) -> Display {
        self.project().settings().display
    }

    pub fn selection(&self) -> &Selection {
        &self.document.selection
    }

    /// The latest solution, which may be stale.
    pub fn solution(&self) -> Option<&Solution> {
        self.document.solved.as_ref()?.outcome.as_ref().ok()
    }

    /// That of the latest outcome, which may be stale.
    pub fn judgement(&self) -> Option<&Judgement> {
        Some(judgement_of(&self.document.solved.as_ref()?.outcome))
    }

    pub fn wants_control(&self) -> bool {
        self.page == Page::Network && self.tab == Tab::Control
    }

    /// The latest, while it is wanted.
    pub fn control(&self) -> Option<&ControlCheck> {
        self.document.control.as_ref().filter(|_| self.wants_control())?.result.as_ref().ok()
    }

    /// The latest report of the campaign that is shown, which may be stale.
    pub fn report(&self) -> Option<&Report> {
        self.document.solved.as_ref()?.report(self.page)
    }

    pub fn wants_closures(&self) -> bool {
        let is_cheap = (1..=MOST_TO_CLOSE).contains(&self.project().observations().len()) && self.preferences.is_live;
        self.page == Page::Network && (self.shows_closures() || is_cheap)
    }

    pub fn shows_closures(&self) -> bool {
        self.tab == Tab::Closures || self.preferences.layers.misclosures
    }

    /// The latest, while they are wanted.
    pub fn closures(&self) -> Option<&Closures> {
        self.document.closures.as_ref().filter(|_| self.wants_closures())?.result.as_ref().ok()
    }

    /// The result of the page's calculation, if it is of the form and the project as they are now.
    pub fn calculation(&self) -> Option<&Result<Calculation, Refusal>> {
        let (task, worked) = self.document.calculated.as_ref()?;
        (Some(task) == self.document.task.as_ref() && worked.revision == self.document.history.revision())
            .then_some(&worked.result)
    }

    pub fn is_stale(&self) -> bool {
        let is_older = |solved: &Arc<Solved>| solved.revision != self.document.history.network_revision();
        self.document.solved.as_ref().is_some_and(is_older) || self.is_preview()
    }

    fn is_preview(&self) -> bool {
        self.document.solved.as_ref().is_some_and(|solved| matches!(solved.lineage, Lineage::PreviewOf(_)))
    }

    /// Whether the coordinates and residuals are new, and the rest is still being worked out.
    pub fn awaits_precisions(&self) -> bool {
        self.is_preview() && self.is_adjusting
    }

    /// A result that is about to be replaced is not marked, which would only flicker.
    pub fn shows_stale(&self) -> bool {
        self.is_stale() && (!self.is_adjusting || self.progress.is_some()) && !self.awaits_precisions()
    }

    pub fn has_unsaved_changes(&self) -> bool {
        self.document.saved != Some(self.document.history.revision())
    }

    /// Those of the latest outcome, and then those from reading files.
    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        let has_network = !self.project().observations().is_empty() && !self.is_only_campaign();
        let of_outcome =
            self.document.solved.iter().filter(move |_| has_network).flat_map(|solved| match &solved.outcome {
                Ok(solution) => &solution.diagnostics,
                Err(unsolved) => &unsolved.diagnostics,
            });
        of_outcome.chain(self.document.history.notes())
    }

    /// Notes are not counted.
    pub fn problems(&self) -> usize {
        self.diagnostics().filter(|found| found.severity() != Severity::Note).count()
    }

    /// What the selection asks of the solution.
    pub fn question(&self) -> Option<Question> {
        if let Some(index) = self.document.previewed_cure {
            return Some(Question::Cure(index));
        }
        let selection = self.selection();
        match (
            selection.stations.iter().copied().take(3).collect::<Vec<_>>().as_slice(),
            selection.observations.is_empty(),
        ) {
            (&[station], true) if self.document.strengthening == Some(station) => Some(Question::Strengthen(station)),
            (&[first, second], true) => Some(Question::Measure([first, second])),
            _ => None,
        }
    }

    pub fn answer(&self) -> Option<&Answer> {
        self.document
            .answer
            .as_ref()
            .filter(|(question, _)| Some(*question) == self.question())
            .map(|(_, answer)| answer)
    }

    pub fn candidates(&self) -> Option<&[Candidate]> {
        if let Some(Answer::Candidates(candidates)) = self.answer() { Some(candidates) } else { None }
    }

    pub fn name(&self) -> String {
        let stem = || Some(self.document.path.as_ref()?.file_stem()?.to_string_lossy().into_owned());
        let title = Some(self.project().title.trim().to_owned()).filter(|title| !title.is_empty());
        title.or_else(stem).or(self.document.origin.clone()).unwrap_or_else(|| "Untitled".into())
    }

    pub fn title(&self) -> String {
        let mark = if self.has_unsaved_changes() { "* " } else { "" };
        if self.is_open { format!("{mark}{} - Heliotrop", self.name()) } else { "Heliotrop".into() }
    }
}
