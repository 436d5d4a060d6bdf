//! What an adjustment comes to: its figures, if there are any, and the judgement of them.

use std::collections::BTreeSet;
use std::ops::Deref;
use std::sync::Arc;

use super::ControlCheck;
use super::explain::{Cause, Explanation, Findings, Remedy, Size, sentences};
use super::model::earth::Coordinates;
use super::quality::{self, Figures};
use super::run::Kept;
use super::tolerances::Assessment;
use super::verdict::{Tally, Verdict};
use crate::feedback::{Cancelled, Diagnostic, Severity, list};
use crate::project::Project;

const ONLY_AGREES: &str = "The cure only makes the job agree with itself: find out why it was needed.";
const BARELY_CHECKED: &str =
    "So little redundancy is left that two other mistakes could look the same. Check it in the field.";

/// A solution, or the reasons why there is none.
pub type Outcome = Result<Solution, Unsolved>;

#[derive(Debug, Clone, Default)]
pub struct Judgement {
    /// Without what was said on reading the files: see [`Verdict::with_notes`].
    pub verdict: Verdict,
    /// The best first. Empty for a sound job.
    pub explanations: Vec<Explanation>,
    pub remedies: Vec<Remedy>,
    /// The cures that were applied before it.
    pub mended: Vec<Mended>,
}

/// A cure that has been applied. Its words are those of the project before it.
#[derive(Debug, Clone)]
pub struct Mended {
    pub cause: Cause,
    pub size: Option<Size>,
    pub diagnostic: Diagnostic,
}

impl Mended {
    pub(super) fn new(cure: &Explanation, before: &Project) -> Self {
        let words = cure.words(before);
        let doubt = match (cure.leaves_doubt(), cure.is_barely_checked) {
            (true, _) => Some(sentences([words.detail, ONLY_AGREES.into()])),
            (false, true) => Some(BARELY_CHECKED.into()),
            (false, false) => None,
        };
        let severity = if doubt.is_some() { Severity::Warning } else { Severity::Note };
        let done = format!("Mended: {}. The cure: {}.", words.headline, words.action);
        let message = sentences([done].into_iter().chain(doubt));
        let diagnostic = Diagnostic { message, explanation: None, ..cure.diagnostic(0, severity, before) };
        Self { cause: cure.cause(), size: cure.size(), diagnostic }
    }
}

/// A converged adjustment.
#[derive(Debug, Clone)]
pub struct Solution {
    figures: Figures,
    /// The most severe first. The explanations are among them, in the units that the project had then.
    pub diagnostics: Vec<Diagnostic>,
    pub judgement: Judgement,
    /// Only where it was asked for, since it is a second adjustment.
    pub control: Option<ControlCheck>,
    /// Where the project has any.
    pub tolerances: Option<Arc<Assessment>>,
    pub(super) kept: Option<Arc<Kept>>,
}

impl Deref for Solution {
    type Target = Figures;

    fn deref(&self) -> &Figures {
        &self.figures
    }
}

/// Why there is no solution.
#[derive(Debug, Clone, Default)]
pub struct Unsolved {
    /// The errors come first.
    pub diagnostics: Vec<Diagnostic>,
    pub judgement: Box<Judgement>,
    /// Starting positions by slot, so that the fault can be shown on a map. They are not results.
    pub sketch: Vec<Coordinates>,
}

impl Solution {
    pub(super) fn new(project: &Project, mut notes: Vec<Diagnostic>, findings: Findings, figures: Figures) -> Self {
        let has_the_worst = |found: &Explanation| {
            figures.outliers > 0 && figures.worst.first().is_some_and(|worst| found.observations().contains(worst))
        };
        let is_explained =
            findings.explanations.iter().any(|found| !found.is_rival && (!found.is_treated() || has_the_worst(found)));
        notes.extend(quality::failed_tests(project, &figures).filter(|_| !is_explained));
        notes.extend(quality::review(project, &figures));
        let tolerances = Assessment::new(project, &figures, &mut notes).map(Arc::new);
        let (diagnostics, mut judgement) = judged(project, Some(&figures), notes, findings);
        judgement.verdict.tolerances = tolerances.as_ref().map_or_else(Tally::default, |all| Tally {
            tested: all.tested(),
            failed: all.failed(),
            is_partial: all.is_partial,
        });
        Self { figures, diagnostics, judgement, control: None, tolerances, kept: None }
    }

    /// With its judgement as it is.
    pub(super) fn with_figures(&self, figures: Figures) -> Self {
        let (diagnostics, judgement) = (self.diagnostics.clone(), self.judgement.clone());
        Self { figures, diagnostics, judgement, control: None, tolerances: self.tolerances.clone(), kept: None }
    }
}

impl Unsolved {
    pub(super) fn new(project: &Project, notes: Vec<Diagnostic>, findings: Findings, sketch: Vec<Coordinates>) -> Self {
        let (diagnostics, judgement) = judged(project, None, notes, findings);
        Self { diagnostics, judgement: Box::new(judgement), sketch }
    }
}

fn judged(
    project: &Project,
    figures: Option<&Figures>,
    notes: Vec<Diagnostic>,
    mut findings: Findings,
) -> (Vec<Diagnostic>, Judgement) {
    if !findings.explanations.is_empty() && project.pointings().next().is_some() {
        let sources = crate::campaign::sources(project);
        for found in &mut findings.explanations {
            found.pointings = found.observations().iter().filter_map(|id| sources.get(id)).flatten().copied().collect();
        }
    }
    let explained = findings.explanations.iter().enumerate();
    let mut diagnostics: Vec<Diagnostic> =
        explained.map(|(index, found)| found.diagnostic(index, Severity::Warning, project)).collect();
    diagnostics.extend(findings.diagnostics.iter().cloned().chain(notes));
    diagnostics.sort_by_key(Diagnostic::severity);
    let verdict = Verdict::new(project, figures, &findings, &diagnostics);
    let Findings { explanations, remedies, .. } = findings;
    (diagnostics, Judgement { verdict, explanations, remedies, mended: Vec::new() })
}

pub fn judgement_of(outcome: &Outcome) -> &Judgement {
    match outcome {
        Ok(solution) => &solution.judgement,
        Err(unsolved) => &unsolved.judgement,
    }
}

pub(super) fn note_mending(outcome: &mut Outcome, mended: Vec<Mended>) {
    let (diagnostics, judgement) = match outcome {
        Ok(solution) => (&mut solution.diagnostics, &mut solution.judgement),
        Err(unsolved) => (&mut unsolved.diagnostics, &mut *unsolved.judgement),
    };
    let crowded = crowded_stations(&mended);
    let said = || mended.iter().map(|cure| &cure.diagnostic).chain(&crowded);
    diagnostics.splice(..0, said().cloned());
    diagnostics.sort_by_key(Diagnostic::severity);
    judgement.verdict = Verdict { mended: mended.len(), ..judgement.verdict.with_notes(said()) };
    judgement.mended = mended;
}

/// Blunders that meet at one station are seldom chance, even where no one cause fits them.
fn crowded_stations(mended: &[Mended]) -> Option<Diagnostic> {
    let blunders = mended.iter().filter(|cure| cure.cause == Cause::Blunder);
    let mut seen = BTreeSet::new();
    let again =
        BTreeSet::from_iter(blunders.flat_map(|cure| cure.diagnostic.stations()).filter(|&name| !seen.insert(name)));
    let message = format!(
        "More than one blunder was switched off at {}. They may have a common cause, such as a name used twice.",
        list(again.iter().copied())
    );
    (!again.is_empty()).then(|| Diagnostic::warning(message).with_stations(again.into_iter().map(Into::into)))
}

/// Why a plan or a comparison has no numbers.
#[derive(Debug)]
pub enum NoResult {
    Cancelled,
    Because(Diagnostic),
}

impl From<Cancelled> for NoResult {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl From<Diagnostic> for NoResult {
    fn from(cause: Diagnostic) -> Self {
        Self::Because(cause)
    }
}

impl NoResult {
    pub fn cause(self) -> Diagnostic {
        match self {
            Self::Cancelled => Diagnostic::error(Cancelled),
            Self::Because(cause) => cause,
        }
    }
}
