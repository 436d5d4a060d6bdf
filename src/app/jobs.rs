//! Keeps the result, the scene and the answer to the selection's question up to date, each on a thread of its own.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::state::{
    Answer, Calculated, ChartData, CurePreview, Inventory, Laid, Lineage, Page, Question, Solved, State, Tab, Worked,
};
use super::workers::{result_of, worker};
use crate::campaign;
use crate::feedback::Diagnostic;
use crate::job::{Policy, Task, Worker};
use crate::network::closures::{Closures, closures};
use crate::network::{self, ControlCheck, Difference, check_control};
use crate::project::{Invalid, Project, Revision, StationId};
use crate::scene::Scene;

/// A job that ends sooner than this shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(200);

/// With fewer observations a fresh run is over within a frame.
const FEWEST_TO_RESUME: usize = 5000;

/// Each remembers what it was last asked, so that nothing is asked twice. They are made anew for each project.
pub struct Jobs {
    /// Solves the campaigns after an edit, and makes their observations anew.
    feeder: Worker<Worked<Result<Project, Invalid>>>,
    fed: Option<Revision>,
    placer: Worker<Laid>,
    /// With whether tiles were wanted.
    placed: Option<(Revision, bool)>,
    adjuster: Worker<Solved>,
    adjusted: Option<Revision>,
    /// Whether to adjust even if nothing has changed or Live is off.
    pub wants_adjustment: bool,
    /// Whether a failure should bring up the list of problems.
    shows_failure: bool,
    /// The undo or redo that the next result follows from.
    pub step: Option<String>,
    drawer: Worker<(Scene, ChartData, Inventory)>,
    /// The revisions of the project, its solution, its closures and its check of the control.
    drawn: Option<([Option<Revision>; 4], Option<StationId>, bool)>,
    answerer: Worker<(Question, Answer)>,
    asked: Option<(Question, Revision)>,
    closer: Worker<Worked<Result<Closures, Diagnostic>>>,
    closed: Option<Revision>,
    checker: Worker<Worked<Result<ControlCheck, Diagnostic>>>,
    checked: Option<Revision>,
    calculator: Worker<(Task, Calculated)>,
    pub calculated: Option<(Task, Revision)>,
}

impl Jobs {
    pub fn new(context: &egui::Context) -> Self {
        Self {
            feeder: worker(context, Policy::NewestWins),
            fed: None,
            placer: worker(context, Policy::NewestWins),
            placed: None,
            adjuster: worker(context, Policy::NewestWins),
            adjusted: None,
            wants_adjustment: false,
            shows_failure: false,
            step: None,
            drawer: worker(context, Policy::NewestWins),
            drawn: None,
            answerer: worker(context, Policy::NewestWins),
            asked: None,
            closer: worker(context, Policy::NewestWins),
            closed: None,
            checker: worker(context, Policy::NewestWins),
            checked: None,
            calculator: worker(context, Policy::NewestWins),
            calculated: None,
        }
    }

    pub fn is_busy(&self) -> bool {
        self.wants_adjustment
            || self.feeder.is_busy()
            || self.placer.is_busy()
            || self.adjuster.is_busy()
            || self.drawer.is_busy()
            || self.answerer.is_busy()
            || self.closer.is_busy()
            || self.checker.is_busy()
            || self.calculator.is_busy()
    }

    /// Also those that were cancelled.
    pub fn run_again(&mut self) {
        (self.wants_adjustment, self.closed, self.checked, self.calculated) = (true, None, None, None);
    }

    pub fn cancel(&self) {
        self.adjuster.cancel();
        self.closer.cancel();
        self.checker.cancel();
        self.calculator.cancel();
    }

    /// `other` is the stage of a job that is not among these.
    pub fn finish(&mut self, state: &mut State, other: Option<(&'static str, f32, Duration)>) {
        self.finish_feeding(state);
        while let Some(ended) = self.placer.take_ended() {
            state.document.laid = result_of(ended, &mut state.dialog).map(Arc::new).or(state.document.laid.take());
        }
        while let Some(ended) = self.adjuster.take_ended() {
            let Some(solved) = result_of(ended, &mut state.dialog) else { continue };
            if let Lineage::PreviewOf(of) = &solved.lineage {
                // A later result may have come since its job was asked for.
                if state.document.solved.as_ref().is_some_and(|shown| shown.revision == of.revision) {
                    state.document.solved = Some(Arc::new(solved));
                }
                continue;
            }
            if std::mem::take(&mut self.shows_failure)
                && solved.outcome.is_err()
                && !solved.project.observations().is_empty()
            {
                state.tab = Tab::Problems;
            }
            // The explanations are numbered anew.
            state.document.previewed_cure = None;
            state.document.answer.take_if(|(question, _)| matches!(question, Question::Cure(_)));
            self.asked.take_if(|(question, _)| matches!(question, Question::Cure(_)));
            state.document.solved = Some(Arc::new(solved));
        }
        while let Some(ended) = self.drawer.take_ended() {
            if let Some((scene, charts, inventory)) = result_of(ended, &mut state.dialog) {
                state.document.inventory = Arc::new(inventory);
                (state.document.scene, state.document.charts) = (Arc::new(scene), Arc::new(charts));
            }
        }
        while let Some(ended) = self.answerer.take_ended() {
            state.document.answer = result_of(ended, &mut state.dialog).or(state.document.answer.take());
        }
        while let Some(ended) = self.closer.take_ended() {
            state.document.closures =
                result_of(ended, &mut state.dialog).map(Arc::new).or(state.document.closures.take());
        }
        while let Some(ended) = self.checker.take_ended() {
            state.document.control =
                result_of(ended, &mut state.dialog).map(Arc::new).or(state.document.control.take());
        }
        while let Some(ended) = self.calculator.take_ended() {
            if let Some((task, worked)) = result_of(ended, &mut state.dialog) {
                state.document.calculated = Some((task, Arc::new(worked)));
            }
        }
        let is_due = state.preferences.is_live && self.adjusted != Some(state.document.history.network_revision());
        state.is_adjusting = is_due || self.wants_adjustment || self.adjuster.is_busy();
        let running = other
            .or(self.adjuster.stage())
            .or(self.closer.stage())
            .or(self.checker.stage())
            .or(self.calculator.stage());
        state.progress = running
            .filter(|&(stage, _, age)| age > PATIENCE && !stage.is_empty())
            .map(|(stage, done, _)| (stage, done));
    }

    fn finish_feeding(&mut self, state: &mut State) {
        while let Some(ended) = self.feeder.take_ended() {
            let (history, fed) = (&mut state.document.history, result_of(ended, &mut state.dialog));
            match fed {
                Some(Worked { revision, .. }) if revision != history.revision() => {
                    _ = self.fed.take_if(|fed| *fed == revision)
                }
                Some(Worked { result: Ok(project), .. }) => history.complete(project),
                refused => {
                    history.abandon();
                    state.flash = refused.and_then(|worked| worked.result.err()).map(|refusal| refusal.0);
                }
            }
        }
    }

    /// Returns how soon the window should look again, to show a job's progress.
    pub fn start(&mut self, state: &State) -> Option<Duration> {
        if state.document.history.awaits_campaigns() {
            self.start_feeding(state);
        } else if state.is_open {
            self.start_adjusting(state);
            self.start_drawing(state);
            self.start_placing(state);
            self.start_answering(state);
            self.start_closing(state);
            self.start_checking(state);
            self.start_calculating(state);
        }
        let is_running =
            self.adjuster.is_busy() || self.closer.is_busy() || self.checker.is_busy() || self.calculator.is_busy();
        is_running.then_some(PATIENCE / 2)
    }

    fn start_feeding(&mut self, state: &State) {
        let (project, revision) = (state.project().clone(), state.document.history.revision());
        if self.fed.replace(revision) != Some(revision) {
            self.feeder.submit(move |_| {
                // In full, so that the adjustment after it finds them solved.
                campaign::solve_all(&project);
                Ok(Worked { revision, result: campaign::refreshed(&project) })
            });
        }
    }

    fn start_placing(&mut self, state: &State) {
        let (has_tiles, before) = (state.preferences.tiles.is_on, state.document.laid.clone());
        let (wanted, is_needed) =
            ((state.document.history.revision(), has_tiles), has_tiles || !state.project().underlays().is_empty());
        if (is_needed || before.is_some()) && self.placed.replace(wanted) != Some(wanted) {
            let (project, shelf) = (state.project().clone(), state.shelf.clone());
            self.placer.submit(move |_| Ok(Laid::new(&project, has_tiles, &shelf, before.as_deref())));
        }
    }

    fn start_adjusting(&mut self, state: &State) {
        let document = &state.document;
        let revision = document.history.network_revision();
        let is_asked_for = std::mem::take(&mut self.wants_adjustment);
        if !is_asked_for && (!state.preferences.is_live || self.adjusted == Some(revision)) {
            return;
        }
        (self.adjusted, self.shows_failure) = (Some(revision), is_asked_for);
        let drag = document.drag.as_ref().filter(|drag| drag.revision == revision);
        let last = document.solved.as_ref().map(Solved::complete);
        let before = drag.map_or(last.clone(), |drag| drag.before.as_ref().map(Solved::complete));
        let is_large = state.project().observations().len() >= FEWEST_TO_RESUME;
        let last = last.filter(|last| is_large && !is_asked_for && last.revision != revision);
        let (project, hand_in) = (state.project().clone(), self.adjuster.early_results());
        let cause = self.step.take().or(document.history.undo_label().map(str::to_owned));
        self.adjuster.submit(move |progress| {
            let started = Instant::now();
            let reports = campaign::solve_all(&project);
            let solution = last.as_ref().and_then(|last| last.outcome.as_ref().ok());
            let last = last.as_ref();
            let show = move |preview| {
                last.into_iter().zip([preview]).for_each(|(last, preview)| hand_in(last.previewed(preview)))
            };
            let outcome = network::readjust(&project, solution, show, progress)?;
            let lineage = if solution.is_some() { Lineage::Resumed } else { Lineage::Fresh };
            let took = started.elapsed();
            let before = before.filter(|before| {
                before.revision != revision && before.project.settings().crs == project.settings().crs
            });
            let pair = before.as_ref().and_then(|before| before.outcome.as_ref().ok()).zip(outcome.as_ref().ok());
            let difference = cause.zip(pair.map(|(before, after)| Difference::between(before, after)));
            Ok(Solved { project, revision, outcome, reports, took, difference, lineage })
        });
    }

    /// Whether a result that will come within moments would change the map again. Building it now would delay that.
    fn awaits_quick_result(&self, state: &State) -> bool {
        let Some(solved) = state.document.solved.as_ref().filter(|_| self.adjuster.is_busy()) else { return false };
        let (old, new) = (&solved.project, state.project());
        self.adjuster.stage().is_none_or(|(_, _, age)| age < PATIENCE)
            && new.observations().len() >= FEWEST_TO_RESUME
            && old.observations().len() == new.observations().len()
            && old.stations().is_shared_with(new.stations())
    }

    fn start_drawing(&mut self, state: &State) {
        if self.awaits_quick_result(state) {
            return;
        }
        let document = &state.document;
        let closures = document.closures.clone().filter(|_| state.wants_closures());
        let control = document.control.clone().filter(|_| state.wants_control());
        let wanted = (
            [
                Some(document.history.revision()),
                document.solved.as_ref().map(|solved| solved.revision),
                closures.as_ref().map(|closures| closures.revision),
                control.as_ref().map(|control| control.revision),
            ],
            document.dragged,
            state.shows_closures(),
        );
        if self.drawn.replace(wanted) == Some(wanted) {
            return;
        }
        let (project, solved, dragged) =
            (document.history.project().clone(), document.solved.clone(), document.dragged);
        let fills_triangles = state.shows_closures();
        self.drawer.submit(move |_| {
            let solved = solved.as_ref().map(|solved| (&solved.project, solved.outcome.as_ref()));
            let charts = || {
                solved.and_then(|(project, outcome)| Some(ChartData::new(project, outcome.ok()?))).unwrap_or_default()
            };
            let (scene, charts) = rayon::join(|| Scene::new(&project, solved, dragged), charts);
            let scene = match control.as_ref().map(|control| &control.result) {
                Some(Ok(check)) => scene.with_control(check),
                _ => scene,
            };
            Ok((
                match closures.as_ref().map(|closures| &closures.result) {
                    Some(Ok(closures)) if fills_triangles => scene.with_closures(closures).with_loops(closures),
                    Some(Ok(closures)) if scene.is_levelling => scene.with_loops(closures),
                    _ => scene,
                },
                charts,
                Inventory::of(&project),
            ))
        });
    }

    fn start_closing(&mut self, state: &State) {
        let revision = state.document.history.network_revision();
        // The result comes first.
        let is_due = state.wants_closures() && (state.shows_closures() || !self.adjuster.is_busy());
        if is_due && self.closed.replace(revision) != Some(revision) {
            let project = state.project().clone();
            self.closer.submit(move |progress| Ok(Worked { revision, result: closures(&project, progress)? }));
        }
    }

    fn start_checking(&mut self, state: &State) {
        let Some(solved) = state.document.solved.clone().filter(|_| state.wants_control()) else { return };
        if self.checked.replace(solved.revision) != Some(solved.revision) {
            self.checker.submit(move |progress| {
                let result = check_control(&solved.project, solved.outcome.as_ref().ok(), progress)?;
                Ok(Worked { revision: solved.revision, result })
            });
        }
    }

    fn start_calculating(&mut self, state: &State) {
        let Some(task) = state
            .document
            .task
            .clone()
            .filter(|_| state.page.is_calculation() || matches!(state.page, Page::Report | Page::Epochs))
        else {
            return;
        };
        let wanted = (task.clone(), state.document.history.revision());
        if self.calculated.replace(wanted.clone()).as_ref() != Some(&wanted) {
            let project = state.project().clone();
            self.calculator.submit(move |progress| {
                let result = task.run(&project, progress);
                progress.check()?;
                Ok((task, Worked { revision: wanted.1, result }))
            });
        }
    }

    fn start_answering(&mut self, state: &State) {
        let solved = state.document.solved.clone();
        let Some((question, solved)) = state.question().zip(solved) else { return };
        if self.asked.replace((question, solved.revision)) == Some((question, solved.revision)) {
            return;
        }
        self.answerer.submit(move |progress| {
            let precision = solved.outcome.as_ref().ok().map(|solution| &solution.precision);
            let answer = match question {
                Question::Measure([a, b]) => {
                    Answer::Measured(precision.map(|precision| precision.measure(a, b)).unwrap_or_default())
                }
                Question::Cure(index) => Answer::Cured(CurePreview::of(&solved, index, progress)?.map(Box::new)),
                Question::Strengthen(station) => Answer::Candidates(
                    precision.map(|precision| precision.strengthen(&solved.project, station)).unwrap_or_default(),
                ),
            };
            Ok((question, answer))
        });
    }
}
