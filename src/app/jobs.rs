//! Keeps the result, the scene and the answer to the selection's question up to date, each on a thread of its own.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::App;
use super::cures::Preview;
use super::files::Dialog;
use super::panes::ChartData;
use super::state::{Answer, Calculated, Question, Solved, Tab, Worked};
use crate::campaign;
use crate::feedback::Diagnostic;
use crate::job::{Ended, Policy, Task, Worker};
use crate::network::closures::{Closures, closures};
use crate::network::{self, ControlCheck, Difference, check_control};
use crate::project::{Revision, StationId};
use crate::scene::Scene;

/// A job that ends sooner than this shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(200);

pub fn worker<T: Send + 'static>(context: &egui::Context, policy: Policy) -> Worker<T> {
    let context = context.clone();
    Worker::new(policy, move || context.request_repaint())
}

/// Each remembers what it was last asked, so that nothing is asked twice. They are made anew for each project.
pub struct Jobs {
    adjuster: Worker<Solved>,
    adjusted: Option<Revision>,
    /// Whether to adjust even if nothing has changed or Live is off.
    pub wants_adjustment: bool,
    /// Whether a failure should bring up the list of problems.
    shows_failure: bool,
    /// The undo or redo that the next result follows from.
    pub step: Option<String>,
    drawer: Worker<(Scene, ChartData)>,
    /// The revisions of the project, its solution, its closures and its check of the control.
    drawn: Option<([Option<Revision>; 4], Option<StationId>)>,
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
}

/// The result of a job, unless it was cancelled. A panic becomes a message.
pub fn result_of<T>(ended: Ended<T>, dialog: &mut Option<Dialog>) -> Option<T> {
    match ended {
        Ended::Done(result) => Some(result),
        Ended::Cancelled => None,
        Ended::Panicked(reason) => {
            let text = format!(
                "A job stopped on a fault in Heliotrop: {reason}. Your project is unharmed. Save it, and please report this."
            );
            *dialog = Some(Dialog::message("Something went wrong", [text]));
            None
        }
    }
}

impl App {
    pub(super) fn finish_jobs(&mut self) {
        let (jobs, state) = (&mut self.jobs, &mut self.state);
        while let Some(ended) = jobs.adjuster.take_ended() {
            let Some(solved) = result_of(ended, &mut state.dialog) else { continue };
            if std::mem::take(&mut jobs.shows_failure)
                && solved.outcome.is_err()
                && !solved.project.observations().is_empty()
            {
                state.tab = Tab::Problems;
            }
            // The explanations are numbered anew.
            state.document.previewed_cure = None;
            state.document.answer.take_if(|(question, _)| matches!(question, Question::Cure(_)));
            jobs.asked.take_if(|(question, _)| matches!(question, Question::Cure(_)));
            state.document.solved = Some(Arc::new(solved));
        }
        while let Some(ended) = jobs.drawer.take_ended() {
            if let Some((scene, charts)) = result_of(ended, &mut state.dialog) {
                (state.document.scene, state.document.charts) = (Arc::new(scene), Arc::new(charts));
            }
        }
        while let Some(ended) = jobs.answerer.take_ended() {
            state.document.answer = result_of(ended, &mut state.dialog).or(state.document.answer.take());
        }
        while let Some(ended) = jobs.closer.take_ended() {
            state.document.closures =
                result_of(ended, &mut state.dialog).map(Arc::new).or(state.document.closures.take());
        }
        while let Some(ended) = jobs.checker.take_ended() {
            state.document.control =
                result_of(ended, &mut state.dialog).map(Arc::new).or(state.document.control.take());
        }
        while let Some(ended) = jobs.calculator.take_ended() {
            if let Some((task, worked)) = result_of(ended, &mut state.dialog) {
                state.document.calculated = Some((task, Arc::new(worked)));
            }
        }
        let is_due = state.preferences.is_live && jobs.adjusted != Some(state.document.history.network_revision());
        state.is_adjusting = is_due || jobs.wants_adjustment || jobs.adjuster.is_busy();
        let running = self
            .files
            .stage()
            .or(jobs.adjuster.stage())
            .or(jobs.closer.stage())
            .or(jobs.checker.stage())
            .or(jobs.calculator.stage());
        state.progress = running
            .filter(|&(stage, _, age)| age > PATIENCE && !stage.is_empty())
            .map(|(stage, done, _)| (stage, done));
    }

    pub(super) fn start_jobs(&mut self) {
        if self.state.is_open {
            self.start_adjusting();
            self.start_drawing();
            self.start_answering();
            self.start_closing();
            self.start_checking();
            self.start_calculating();
        }
        if self.jobs.adjuster.is_busy()
            || self.jobs.closer.is_busy()
            || self.jobs.checker.is_busy()
            || self.jobs.calculator.is_busy()
            || self.files.stage().is_some()
        {
            self.context.request_repaint_after(PATIENCE / 2);
        }
    }

    fn start_adjusting(&mut self) {
        let (jobs, document) = (&mut self.jobs, &self.state.document);
        let revision = document.history.network_revision();
        let is_asked_for = std::mem::take(&mut jobs.wants_adjustment);
        if !is_asked_for && (!self.state.preferences.is_live || jobs.adjusted == Some(revision)) {
            return;
        }
        (jobs.adjusted, jobs.shows_failure) = (Some(revision), is_asked_for);
        let (project, before) = (document.history.project().clone(), document.solved.clone());
        let cause = jobs.step.take().or(document.history.undo_label().map(str::to_owned));
        jobs.adjuster.submit(move |progress| {
            let started = Instant::now();
            let outcome = network::adjust(&project, progress)?;
            let reports = campaign::solve_all(&project);
            let took = started.elapsed();
            let before = before.filter(|before| {
                before.revision != revision && before.project.settings().crs == project.settings().crs
            });
            let pair = before.as_ref().and_then(|before| before.outcome.as_ref().ok()).zip(outcome.as_ref().ok());
            let difference = cause.zip(pair.map(|(before, after)| Difference::between(before, after)));
            Ok(Solved { project, revision, outcome, reports, took, difference })
        });
    }

    fn start_drawing(&mut self) {
        let document = &self.state.document;
        let closures = document.closures.clone().filter(|_| self.state.wants_closures());
        let control = document.control.clone().filter(|_| self.state.wants_control());
        let wanted = (
            [
                Some(document.history.revision()),
                document.solved.as_ref().map(|solved| solved.revision),
                closures.as_ref().map(|closures| closures.revision),
                control.as_ref().map(|control| control.revision),
            ],
            document.dragged,
        );
        if self.jobs.drawn.replace(wanted) == Some(wanted) {
            return;
        }
        let (project, solved, dragged) =
            (document.history.project().clone(), document.solved.clone(), document.dragged);
        self.jobs.drawer.submit(move |_| {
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
                    Some(Ok(closures)) => scene.with_closures(closures),
                    _ => scene,
                },
                charts,
            ))
        });
    }

    fn start_closing(&mut self) {
        let revision = self.state.document.history.network_revision();
        if self.state.wants_closures() && self.jobs.closed.replace(revision) != Some(revision) {
            let project = self.state.project().clone();
            self.jobs.closer.submit(move |progress| Ok(Worked { revision, result: closures(&project, progress)? }));
        }
    }

    fn start_checking(&mut self) {
        let Some(solved) = self.state.document.solved.clone().filter(|_| self.state.wants_control()) else { return };
        if self.jobs.checked.replace(solved.revision) != Some(solved.revision) {
            self.jobs.checker.submit(move |progress| {
                let result = check_control(&solved.project, solved.outcome.as_ref().ok(), progress)?;
                Ok(Worked { revision: solved.revision, result })
            });
        }
    }

    fn start_calculating(&mut self) {
        let Some(task) = self.state.document.task.clone().filter(|_| self.state.page.is_calculation()) else { return };
        let wanted = (task.clone(), self.state.document.history.revision());
        if self.jobs.calculated.replace(wanted.clone()).as_ref() != Some(&wanted) {
            let project = self.state.project().clone();
            self.jobs.calculator.submit(move |progress| {
                let result = task.run(&project, progress);
                progress.check()?;
                Ok((task, Worked { revision: wanted.1, result }))
            });
        }
    }

    fn start_answering(&mut self) {
        let solved = self.state.document.solved.clone();
        let Some((question, solved)) = self.state.question().zip(solved) else { return };
        if self.jobs.asked.replace((question, solved.revision)) == Some((question, solved.revision)) {
            return;
        }
        self.jobs.answerer.submit(move |progress| {
            let precision = solved.outcome.as_ref().ok().map(|solution| &solution.precision);
            let answer = match question {
                Question::Measure([a, b]) => {
                    Answer::Measured(precision.map(|precision| precision.measure(a, b)).unwrap_or_default())
                }
                Question::Cure(index) => Answer::Cured(Preview::of(&solved, index, progress)?.map(Box::new)),
                Question::Strengthen(station) => Answer::Candidates(
                    precision.map(|precision| precision.strengthen(&solved.project, station)).unwrap_or_default(),
                ),
            };
            Ok((question, answer))
        });
    }
}
