//! Finds the set of mistakes that explains a job best: detection, identification and adaptation, as the Delft school
//! calls them. A cure that leaves the tests failing is followed by another round.

use std::sync::Arc;

use super::case::{Bench, Case};
use super::evidence::Evidence;
use super::mistake::Cause;
use super::mistakes::weights;
use super::path::Path;
use super::round::rank_mistakes;
use super::sift::{self, Among, Batch, MANY_DEGREES};
use super::trial::{RIVAL_MARGIN, Trial, leader_and_rivals};
use crate::feedback::Cancelled;
use crate::lsq::Biases;

/// Up to this many rows, other first steps are followed too, and each mistake is judged again beside the others.
const SMALL_JOB: usize = 600;
const OTHER_FIRST_STEPS: usize = 4;
/// So many mistakes are few enough for that, and too few to be worth finding as a batch.
const FEW_MISTAKES: usize = 3;
/// From this many rows on, even one plain blunder is not worth a round.
const LARGE_JOB: usize = 3000;
const MOST_ROUNDS: usize = 24;
/// The cure of a unit may leave this share of the sum of squares: well below a foot in metres, squared.
const LEFT_BY_A_UNIT: f64 = 0.05;
/// A rival that could be chance must explain this share of what the leader does.
const LEAST_SHARE_OF_GAIN: f64 = 2.0 / 3.0;
/// The rows that all mended copies may hold together: a second's work, and then a few adjustments more.
/// After that, a round confirms only its leader.
const ROWS_IN_ALL_TRIALS: usize = 30_000;
const SPARE_ADJUSTMENTS: usize = 24;
/// The same for each kind of trial in one round, and the fewest and most trials of a kind.
const ROWS_IN_A_ROUND: usize = 2000;
const TRIALS_OF_A_KIND: [usize; 2] = [4, 40];
/// Two copies of a network with more rows than this would not fit in memory, so its screening stands unconfirmed.
const LARGEST_TRIED: usize = 4_000_000;
/// With more than this, only one copy is tried at a time.
const LARGEST_TRIED_TOGETHER: usize = 50_000;

/// A path, and the job with all its cures unless that needs no adjusting.
type Stage = (Path, Option<Arc<Case>>);

pub struct Search<'a> {
    bench: &'a Bench,
    job: &'a Case,
    /// The rows that mended copies may still hold.
    budget: usize,
    /// Of the first round, if that was the first step.
    first_ranking: Vec<Trial>,
    /// Paths that end in sigmas that are too small.
    reweighted: Vec<Path>,
}

impl<'a> Search<'a> {
    pub fn new(bench: &'a Bench, job: &'a Case) -> Self {
        let budget = ROWS_IN_ALL_TRIALS + SPARE_ADJUSTMENTS * job.model.rows.len();
        Self { bench, job, budget, first_ranking: Vec::new(), reweighted: Vec::new() }
    }

    pub fn run(mut self) -> Result<Path, Cancelled> {
        let mut paths = vec![self.follow(Path::default(), None)?];
        let is_small = self.job.model.rows.len() <= SMALL_JOB;
        if is_small && (paths[0].mistakes.len() > 1 || !paths[0].passes) {
            for first in self.other_first_steps() {
                if self.budget == 0 {
                    break;
                }
                paths.push(self.follow(Path::default().then(vec![first.clone()]), first.case)?);
            }
        }
        if self.job.is_strained && self.job.freedom() >= MANY_DEGREES && !paths.iter().any(|path| path.passes) {
            // Gross blunders side by side, with no common cause.
            let batch = sift::gross_blunders(self.bench, self.job, Among::All)?;
            if let Some((path, case)) = self.after(&Path::default(), self.job, batch)? {
                paths.extend(Some(self.follow(path, case)?).filter(|path| path.passes));
            }
        }
        let least_gain = self.job.tests().least_gain(self.job.freedom() as f64).min(RIVAL_MARGIN * RIVAL_MARGIN);
        paths.append(&mut self.reweighted);
        paths.retain(|path| !path.mistakes.is_empty());
        // A path that leaves the tests failing has not said all that is wrong.
        let key = |path: &Path| path.score(least_gain) + if path.passes { 0.0 } else { least_gain };
        paths.sort_by(|a, b| key(a).total_cmp(&key(b)));
        // Sigmas that are too small explain nothing, so they do not lead while one mistake fits about as well.
        let is_one_mistake = |path: &Path| path.passes && path.mistakes.len() == 1 && !path.is_reweighted();
        if let Some(at) = paths.iter().position(is_one_mistake)
            && paths[0].is_reweighted()
            && key(&paths[at]) < key(&paths[0]) + RIVAL_MARGIN
        {
            paths[..=at].rotate_right(1);
        }
        let Some((best, others)) = paths.split_first() else { return Ok(Path::default()) };
        let mut path = best.clone();
        if is_small && path.is_confirmed && path.mistakes.len() <= FEW_MISTAKES {
            path = self.revised(path)?;
        }
        path.drop_rivals_that_lead();
        for other in others.iter().take_while(|other| key(other) < key(best) + RIVAL_MARGIN) {
            path.add_rivals(other);
        }
        Ok(path)
    }

    /// Takes the best step, again and again. `case` is the job with the cures of `path`, if there are any.
    fn follow(&mut self, mut path: Path, mut case: Option<Arc<Case>>) -> Result<Path, Cancelled> {
        let mut rounds = 0;
        while !path.passes {
            let current = case.as_deref().unwrap_or(self.job);
            if let Some((longer, next)) = self.after(&path, current, self.batch(current, rounds)?)? {
                (path, case) = (longer, next);
                continue;
            }
            let reweighted = weights::trials(self.bench, current)?;
            let is_enough = reweighted.first().is_some_and(|best| weights::passes(best, current));
            if !reweighted.is_empty() {
                self.reweighted.push(Path { passes: is_enough, ..path.then(leader_and_rivals(&reweighted)) });
            }
            // With few degrees of freedom a blunder can hide in the sigmas that it inflates.
            let is_done =
                is_enough && path.mistakes.len() >= if current.freedom() < MANY_DEGREES { FEW_MISTAKES } else { 1 };
            // With so few degrees of freedom, enough cures would make anything fit.
            let is_guessing =
                current.is_bent() && current.freedom() < MANY_DEGREES && path.mistakes.len() >= FEW_MISTAKES;
            if is_done || is_guessing || rounds == MOST_ROUNDS || (self.budget == 0 && current.is_strained) {
                break;
            }
            let ranking = self.round(current)?;
            rounds += 1;
            let named = leader_and_rivals(&ranking);
            if path.mistakes.is_empty() {
                self.first_ranking = ranking;
            }
            let Some(leader) = named.first().filter(|leader| is_progress(current, leader)) else { break };
            let next = match &leader.case {
                Some(next) => Some(Arc::clone(next)),
                None => self.confirmed(current, leader)?,
            };
            path = path.then(named);
            let Some(next) = next else { break };
            (path.passes, case) = (next.passes(), Some(next));
        }
        Ok(path)
    }

    /// `path` with the mistakes of `batch`.
    fn after(&self, path: &Path, case: &Case, batch: Batch) -> Result<Option<Stage>, Cancelled> {
        if batch.mistakes.is_empty() {
            return Ok(None);
        }
        let mut longer = Path { is_confirmed: true, passes: batch.settles, ..path.clone() };
        longer.mistakes.extend(batch.mistakes);
        if batch.settles {
            return Ok(Some((longer, None)));
        }
        let warm = batch.warm.as_ref().or(case.state().filter(|_| !case.is_strained));
        let next = self.bench.try_cures(longer.cures(), warm)?;
        Ok(next.map(|next| {
            (Path { is_confirmed: !next.is_strained, passes: next.passes(), ..longer }, Some(Arc::new(next)))
        }))
    }

    fn confirmed(&self, case: &Case, screened: &Trial) -> Result<Option<Arc<Case>>, Cancelled> {
        if case.model.rows.len() > LARGEST_TRIED {
            return Ok(None);
        }
        let cures = case.cures_with(&screened.cure);
        Ok(self.bench.try_cures(cures, case.state())?.map(Arc::new))
    }

    fn round(&mut self, case: &Case) -> Result<Vec<Trial>, Cancelled> {
        let rows = case.model.rows.len();
        let affordable = match rows {
            _ if rows > LARGEST_TRIED => 0,
            _ if rows > LARGEST_TRIED_TOGETHER || self.budget == 0 => 1,
            _ => (ROWS_IN_A_ROUND / rows).clamp(TRIALS_OF_A_KIND[0], TRIALS_OF_A_KIND[1]),
        };
        if self.may_be_chance(case)? {
            return Ok(Vec::new());
        }
        let (mut ranking, tried) = rank_mistakes(self.bench, case, affordable)?;
        self.budget = self.budget.saturating_sub((tried + 1) * rows);
        // A wrong unit dwarfs other mistakes, while shrinking all lengths makes any misfit somewhat smaller.
        let most_left = LEFT_BY_A_UNIT * case.sum_of_squares();
        ranking.retain(|trial| trial.cause() != Cause::Unit || trial.sum_of_squares <= most_left);
        // Beside a leader that barely fails its test, nearly anything would be within the margin of a rival.
        let gain = |trial: &Trial| case.sum_of_squares() - trial.sum_of_squares;
        if let Some(least) = ranking.first().map(|best| LEAST_SHARE_OF_GAIN * gain(best)).filter(|&least| least > 0.0) {
            ranking.retain(|trial| gain(trial) >= least || is_progress(case, trial));
        }
        Ok(ranking)
    }

    /// One sound job in forty fails the global test, and a large one should not wait for dozens of trials for that.
    /// With no outlier, a mistake could only be spread over many rows, and screening would show some of it.
    fn may_be_chance(&self, case: &Case) -> Result<bool, Cancelled> {
        let has_no_outlier =
            |biases: Biases| biases.rows_above(case.tests().least_gain(case.sum_of_squares())).is_empty();
        if case.model.rows.len() < LARGE_JOB || case.is_bent() || !case.biases().is_some_and(has_no_outlier) {
            return Ok(false);
        }
        Ok(!rank_mistakes(self.bench, case, 0)?.0.iter().any(|trial| is_progress(case, trial)))
    }

    /// Empty unless rounds would be too slow.
    fn batch(&self, case: &Case, rounds: usize) -> Result<Batch, Cancelled> {
        let is_worth_it = |batch: &Batch| {
            let least = match case.model.rows.len() {
                rows if rows >= LARGE_JOB || rounds > FEW_MISTAKES => 0,
                // While one gross blunder is left, the cure of another cannot be confirmed.
                _ if case.is_strained => 1,
                _ => FEW_MISTAKES,
            };
            batch.mistakes.len() > least
        };
        if case.freedom() < MANY_DEGREES {
            return Ok(Batch::default());
        }
        let batch = if case.is_strained {
            sift::gross_blunders(self.bench, case, Among::Lone)?
        } else {
            sift::plain_blunders(case)
        };
        Ok(Some(batch).filter(is_worth_it).unwrap_or_default())
    }

    /// With two mistakes, one cure that absorbs some of both may lead the first round.
    fn other_first_steps(&self) -> Vec<Trial> {
        let others = || self.first_ranking.iter().skip(1).filter(|trial| trial.case.is_some());
        let conflicts = |trial: &&Trial| trial.case.as_ref().map_or(f64::INFINITY, |case| case.conflicts());
        let mut steps: Vec<&Trial> = Vec::new();
        // The simplest cures, and that after which the observations agree best on a start.
        steps.extend(others().find(|trial| trial.freedom + 1 >= self.job.freedom()));
        steps.extend(others().find(|trial| trial.cause() == Cause::Blunder));
        steps.extend(others().filter(|_| self.job.is_strained).min_by(|a, b| conflicts(a).total_cmp(&conflicts(b))));
        let mut causes = Vec::from_iter(self.first_ranking.first().map(Trial::cause));
        for trial in others() {
            if !causes.contains(&trial.cause()) {
                causes.push(trial.cause());
                steps.push(trial);
            }
        }
        let mut distinct: Vec<Trial> = Vec::new();
        for step in steps.into_iter().filter(|step| is_progress(self.job, step)) {
            if !distinct.iter().any(|known| Arc::ptr_eq(&known.cure.suspicion, &step.cure.suspicion)) {
                distinct.push(step.clone());
            }
        }
        distinct.truncate(OTHER_FIRST_STEPS);
        distinct
    }

    /// Judges each mistake again with all the others cured, which alone gives its true size and rivals.
    fn revised(&mut self, mut path: Path) -> Result<Path, Cancelled> {
        if let Some(last) = path.leaders().last().and_then(|last| last.case.clone()) {
            path.take_sizes(&last.cures);
        }
        let (mut at, uncured) = (0, Evidence::of(self.job, None));
        while at < path.mistakes.len() && path.mistakes.len() > 1 && self.budget > 0 {
            path.widen_common_causes(&uncured);
            let mut others = path.cures();
            let own = others.remove(at);
            let case = self.bench.try_cures(others, None)?.filter(|_| own.suspicion.profile.cause != Cause::Weights);
            let Some(case) = case else {
                at += 1;
                continue;
            };
            let named = leader_and_rivals(&self.round(&case)?);
            match named.first() {
                _ if case.passes() && !named.first().is_some_and(|leader| is_progress(&case, leader)) => {
                    path.mistakes.remove(at);
                    continue;
                }
                Some(leader) if leader.passes() || !path.passes => {
                    leader.case.iter().for_each(|cured| path.take_sizes(&cured.cures));
                    path.mistakes[at] = named;
                }
                _ => {}
            }
            at += 1;
        }
        if path.mistakes.len() > 1 {
            path.widen_common_causes(&uncured);
            self.bench.try_cures(path.cures(), None)?.into_iter().for_each(|cured| path.take_sizes(&cured.cures));
        }
        if let [named] = &mut path.mistakes[..]
            && let Some(first) = self.first_ranking.first()
            && named[0].cause() != Cause::Weights
            && first.score() <= named[0].score()
        {
            *named = leader_and_rivals(&self.first_ranking);
        }
        Ok(path)
    }
}

/// Whether a cure explains more than chance would.
fn is_progress(case: &Case, trial: &Trial) -> bool {
    if case.adjusted.is_none() || trial.sum_of_squares.is_infinite() {
        let is_calmer = |cured: &Arc<Case>| !cured.is_strained || cured.conflicts() < case.conflicts() - 0.5;
        return trial.case.as_ref().is_some_and(is_calmer);
    }
    /// What chance adds to the gain for each further size.
    const GAIN_OF_A_SIZE: f64 = 2.5;
    let further_sizes = case.freedom().saturating_sub(trial.freedom + 1) as f64;
    let least = case.tests().least_gain(case.sum_of_squares()) + GAIN_OF_A_SIZE * further_sizes;
    // Pope's limit grows with the misfit, so two gross mistakes would hide each other from it.
    let least = if case.is_bent() { least.min(case.sum_of_squares() / 4.0) } else { least };
    case.sum_of_squares() - trial.sum_of_squares > least
}
