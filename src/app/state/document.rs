//! An open project, and all that has been worked out from it.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::{ChartData, CurePreview, Inventory, Laid, Page, Selection};
use crate::campaign::Report;
use crate::feedback::Diagnostic;
use crate::geodesy::GridPurpose;
use crate::geodesy::plane::Point;
use crate::job::stamp::Stamp;
use crate::job::{Calculation, Task};
use crate::network::closures::Closures;
use crate::network::{Candidate, ControlCheck, Difference, Estimate, Outcome, Solution};
use crate::project::{History, Project, Revision, StationId};
use crate::scene::Scene;
use crate::tools::Refusal;

/// An outcome, with the project that it is of.
#[derive(Debug)]
pub struct Solved {
    pub project: Project,
    pub revision: Revision,
    pub outcome: Outcome,
    pub reports: Vec<Report>,
    pub took: Duration,
    /// From the solution before, with what was done in between.
    pub difference: Option<(String, Difference)>,
    pub lineage: Lineage,
}

#[derive(Debug)]
pub enum Lineage {
    /// To its last digit what the command line gives.
    Fresh,
    /// It went on from an earlier one.
    Resumed,
    /// This earlier one, with the coordinates and residuals that an edit has given it since.
    PreviewOf(Arc<Solved>),
}

impl Solved {
    /// Itself, unless it is a preview.
    pub fn complete(self: &Arc<Self>) -> Arc<Self> {
        Arc::clone(if let Lineage::PreviewOf(earlier) = &self.lineage { earlier } else { self })
    }

    /// It keeps the revision of `self`, and so is stale.
    pub fn previewed(self: &Arc<Self>, solution: Solution) -> Self {
        Self {
            project: self.project.clone(),
            revision: self.revision,
            outcome: Ok(solution),
            reports: self.reports.clone(),
            took: self.took,
            difference: None,
            lineage: Lineage::PreviewOf(Arc::clone(self)),
        }
    }

    pub fn report(&self, page: Page) -> Option<&Report> {
        self.reports.iter().find(|report| Some(report.campaign) == page.campaign())
    }
}

/// What was worked out on request, with the revision of the project that it is of.
#[derive(Debug)]
pub struct Worked<T> {
    pub revision: Revision,
    pub result: T,
}

pub type Calculated = Worked<Result<Calculation, Refusal>>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Question {
    Measure([StationId; 2]),
    Strengthen(StationId),
    /// What the cure of the explanation at this place would do.
    Cure(usize),
}

#[derive(Debug, Clone)]
pub enum Answer {
    Measured(Vec<Estimate>),
    Candidates(Vec<Candidate>),
    Cured(Option<Box<CurePreview>>),
}

/// How things were before the last drag, which its effect is measured from.
#[derive(Clone)]
pub struct Drag {
    pub from: Point,
    pub before: Option<Arc<Solved>>,
    /// That of the network after its latest step.
    pub revision: Revision,
}

/// What belongs to one open project, and goes when another is opened.
pub struct Document {
    pub history: History,
    pub path: Option<PathBuf>,
    pub stamp: Stamp,
    /// The name of the file that it was made from, for a project with no title and no file of its own.
    pub origin: Option<String>,
    /// The revision that needs no saving.
    pub saved: Option<Revision>,

    pub solved: Option<Arc<Solved>>,
    pub scene: Arc<Scene>,
    pub charts: Arc<ChartData>,
    pub inventory: Arc<Inventory>,
    pub laid: Option<Arc<Laid>>,
    /// The point of an underlay that has been clicked, in its own coordinates, until its place is given.
    pub tie: Option<Point>,
    /// The stations that the profile is along. With none, it finds its own way.
    pub profile: Vec<StationId>,
    pub selection: Arc<Selection>,
    /// The station that is being dragged.
    pub dragged: Option<StationId>,
    pub drag: Option<Drag>,
    /// The station for which observations are proposed, and the proposal that is shown on the map.
    pub strengthening: Option<StationId>,
    pub preview: Option<usize>,
    pub previewed_cure: Option<usize>,
    pub answer: Option<(Question, Answer)>,
    pub control: Option<Arc<Worked<Result<ControlCheck, Diagnostic>>>>,
    pub closures: Option<Arc<Worked<Result<Closures, Diagnostic>>>>,
    /// What the page of a calculation asks for, and the last task that has ended.
    pub task: Option<Task>,
    pub calculated: Option<(Task, Arc<Calculated>)>,
    /// The table to transform, and the one to fit on.
    pub point_files: [Option<PathBuf>; 2],
    /// The grid that was last chosen for the transformation, until its form has taken it.
    pub chosen_grid: Option<(GridPurpose, PathBuf)>,
}

impl Document {
    pub fn new(project: Project) -> Self {
        let history = History::new(project);
        Self {
            saved: Some(history.revision()),
            history,
            path: None,
            stamp: Stamp::default(),
            origin: None,

            solved: None,
            scene: Arc::default(),
            charts: Arc::default(),
            selection: Arc::default(),
            dragged: None,
            drag: None,
            inventory: Arc::default(),
            laid: None,
            tie: None,
            profile: Vec::new(),
            strengthening: None,
            preview: None,
            previewed_cure: None,
            answer: None,
            control: None,
            closures: None,
            task: None,
            calculated: None,
            point_files: [None, None],
            chosen_grid: None,
        }
    }
}
