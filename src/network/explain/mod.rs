//! The fifth step: what is wrong with a job, and what would cure it. It runs the earlier steps again on mended copies.

mod case;
mod evidence;
mod explanation;
mod faults;
mod hunches;
mod mend;
mod mistake;
mod mistakes;
mod parts;
mod path;
mod round;
mod search;
mod sift;
mod size;
mod treat;
mod trial;

use std::sync::Arc;

pub use explanation::{Explanation, Remedy, Treatment, sentences};
pub use mend::mended;
pub use mistake::Cause;
pub use size::Size;

use crate::feedback::{Cancelled, Diagnostic, Progress};
use crate::network::model::Model;
use crate::network::quality::Adjusted;
use crate::network::solve::{Failure, Tried, Trouble};
use crate::project::{Estimator, Project};
use case::{Bench, Case};
use search::Search;

/// A gain of six sigmas, squared, is not chance in any number of observations.
const CERTAIN_GAIN: f64 = 36.0;
/// Eight sigmas, where the sigmas themselves may be too small.
const CERTAIN_BESIDE_SIGMAS: f64 = 64.0;
const GUESSED_START: &str = "The computed starting coordinates rest on guesses, such as the side of a line that a station \
                             lies on, and a wrong guess would look like a blunder. Give rough coordinates to a few more \
                             stations.";

/// What is wrong with a job, apart from its result.
#[derive(Debug, Clone, Default)]
pub struct Findings {
    /// The best first. Empty for a sound job.
    pub explanations: Vec<Explanation>,
    pub remedies: Vec<Remedy>,
    /// All that is no explanation.
    pub diagnostics: Vec<Diagnostic>,
}

impl Findings {
    /// Adds one more mistake: its leader, and then its rivals.
    fn add(&mut self, named: impl IntoIterator<Item = Explanation>) {
        let number = self.explanations.last().map_or(0, |last| last.number + 1);
        let numbered = |(at, explanation)| Explanation { number, is_rival: at > 0, ..explanation };
        self.explanations.extend(named.into_iter().enumerate().map(numbered));
    }

    /// Keeps the mistakes whose leader passes the test.
    fn retain(&mut self, test: impl Fn(&Explanation) -> bool) {
        let all = std::mem::take(&mut self.explanations);
        all.chunk_by(|a, b| a.number == b.number)
            .filter(|named| test(&named[0]))
            .for_each(|named| self.add(named.to_vec()));
    }
}

/// The fit that the project's settings ask for, if there is one, and the findings.
pub fn judge(
    project: &Project,
    model: Arc<Model>,
    tried: Tried,
    progress: &Progress,
) -> Result<(Option<Adjusted>, Findings), Cancelled> {
    let mut findings = Findings::default();
    let (start, was_sound) = (tried.start().state.clone(), tried.is_sound());
    let Tried { outcome, given, is_suspect, .. } = tried;
    let first = match outcome {
        Ok(solved) => {
            findings.diagnostics = faults::remarks(&solved, &given.state);
            Trouble::unless_cancelled(Adjusted::of(solved))?
        }
        Err(failure) => Err(failure),
    };
    let (adjusted, mut failure) = match first {
        Ok(adjusted) => (Some(adjusted), None),
        Err(failure) => (None, Some(failure)),
    };
    let mut job = Case::uncured(project, Arc::clone(&model), start, adjusted);
    let is_measured = project.settings().estimator != Estimator::Design;
    if is_measured && failure.as_ref().is_none_or(Failure::depends_on_start) {
        findings.explain(&job, &Bench::new(project, Default::default(), progress), progress)?;
        if findings.explanations.is_empty() && is_suspect && was_sound {
            hunches::against_the_start(&job, &given.state, progress)?
                .into_iter()
                .for_each(|found| findings.add([found]));
        }
        let is_explained = findings.explanations.first().is_some_and(|leader| leader.is_confirmed);
        if given.has_guessed && given.has_conflicts && !was_sound && !is_explained {
            findings.diagnostics.push(Diagnostic::warning(GUESSED_START));
        }
        (job, failure) = treat::as_the_settings_ask(job, failure, &mut findings, progress)?;
    }
    hunches::face_two(&job, &model).for_each(|found| findings.add([found]));
    if let Some(failure) = &failure {
        faults::report(&job, failure, &mut findings);
    }
    hunches::two_names(&job, &mut findings, progress)?;
    Ok((job.adjusted, findings))
}

impl Findings {
    /// Adds the mistakes that explain a job, unless it passes its tests.
    fn explain(&mut self, job: &Case, bench: &Bench, progress: &Progress) -> Result<(), Cancelled> {
        if job.passes() {
            return Ok(());
        }
        progress.enter("Looking for mistakes", 0.92)?;
        let path = Search::new(bench, job).run()?;
        let sigma_zero =
            |squares: f64, freedom: usize| Some((squares / freedom as f64).sqrt()).filter(|sigma| sigma.is_finite());
        let mut before = job.sum_of_squares();
        for named in &path.mistakes {
            let may_be_the_sigmas = named.iter().any(|trial| trial.cause() == Cause::Weights);
            let certain = if may_be_the_sigmas { CERTAIN_BESIDE_SIGMAS } else { CERTAIN_GAIN };
            let is_certain = named[0].cause() != Cause::Weights
                && (before - named[0].sum_of_squares > certain || before.is_infinite());
            // After a revision each is cured together with all the others, so the sums need not fall.
            before = if named[0].passes() { before } else { named[0].sum_of_squares };
            self.add(named.iter().map(|trial| Explanation {
                sum_of_squares: Some(trial.sum_of_squares).filter(|squares| squares.is_finite()),
                sigma_zero: [
                    sigma_zero(job.sum_of_squares(), job.freedom()),
                    sigma_zero(trial.sum_of_squares, trial.freedom),
                ],
                is_confirmed: path.is_confirmed,
                is_certain,
                is_barely_checked: trial.freedom < job.freedom() && 2 * trial.freedom <= job.freedom(),
                needs_others: trial.needs_others,
                spoilt: trial.spoilt.clone(),
                ..Explanation::of(trial.cure.clone())
            }));
        }
        Ok(())
    }
}
