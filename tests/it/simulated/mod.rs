//! Seeded everyday jobs with planted mistakes: none may end wrong and unwarned, and the true cause must be named.
//!
//! `cargo test --release simulated -- --ignored --nocapture` makes the long run, and prints the table of
//! `docs/validation.md`. `JOBS=first..last` chooses other seeds, and `KEEP=folder` saves the jobs that were missed.

mod edits;
mod job;
mod planting;
mod shapes;

use std::collections::BTreeMap;

use heliotrop::Severity;
use heliotrop::unstable::*;
use rand::SeedableRng;
use rand::rngs::StdRng;
use rayon::prelude::*;

use crate::support::*;
use job::Job;
use planting::{CAUSES, Planted};
use shapes::Shape;

/// In metres.
const WRONG: f64 = 0.05;
/// A mistake can be detected if, without any noise, it leaves this sum of squares: eight sigmas.
const DETECTABLE: f64 = 64.0;
/// Of the seeds, so many in every [`CYCLE`] give a clean job, and so many a job with a blunder beside its mistake.
const CLEAN: u64 = 3;
const DOUBLE: u64 = 2;
const CYCLE: u64 = CAUSES.len() as u64 + CLEAN + DOUBLE;

struct Trial {
    seed: u64,
    shape: Shape,
    job: Job,
    planted: Vec<Planted>,
    /// The job with each of its mistakes alone.
    apart: Vec<Job>,
}

impl Trial {
    fn new(seed: u64) -> Self {
        let (mut random, turn) = (StdRng::seed_from_u64(seed), (seed % CYCLE) as usize);
        let causes = match CAUSES.get(turn) {
            Some(&cause) => vec![cause],
            None if turn < CAUSES.len() + CLEAN as usize => Vec::new(),
            None => vec![CAUSES[(seed / CYCLE) as usize % CAUSES.len()], Cause::Blunder],
        };
        let mut attempts = Shape::ALL.into_iter().cycle().skip((seed / CYCLE) as usize % Shape::ALL.len());
        let trial = attempts.find_map(|shape| {
            let clean = shape.build(&mut random);
            let (mut job, mut planted, mut apart) = (clean.clone(), Vec::new(), Vec::<Job>::new());
            for &cause in &causes {
                planted.push(job.plant(cause, &mut random)?);
                apart.push(apart.first().map_or_else(|| job.clone(), |first| clean.with_change(first, &job)));
            }
            Some(Self { seed, shape, job, planted, apart })
        });
        trial.unwrap()
    }

    fn label(&self) -> &'static str {
        match &self.planted[..] {
            [] => "none",
            [only] => only.cause.name(),
            _ => "two at once",
        }
    }

    fn run(&self) -> Tally {
        let (project, mut tally) = (self.job.project(1.0), Tally { jobs: 1, ..Tally::default() });
        let is_detectable = |exact: Solution| {
            exact.sum_of_squares > DETECTABLE || !exact.judgement.explanations.is_empty() && exact.sum_of_squares < 1e-3
        };
        if !self.apart.iter().all(|job| outcome(&job.project(0.0)).map_or(true, is_detectable)) {
            return tally;
        }
        let with = |change: fn(&mut Settings)| with_settings(&project, change);
        let adjusted = |project: Project| (outcome(&project), project);
        let (mended, after_mending) = mend(&project, &Progress::default()).unwrap();
        let runs = [
            ("plain", adjusted(project.clone())),
            ("snoop", adjusted(with(|settings| settings.snoop = true))),
            ("robust", adjusted(with(|settings| settings.estimator = Estimator::Robust))),
            ("mend", (after_mending, mended)),
        ];
        let explanations = &judgement_of(&runs[0].1.0).explanations;
        let is_named = self.planted.iter().all(|planted| explanations.iter().any(|found| planted.is_named_by(found)));
        let leads = self
            .planted
            .iter()
            .all(|planted| explanations.iter().any(|found| !found.is_rival && planted.is_named_by(found)));
        (tally.detectable, tally.named, tally.leads, tally.names) =
            (1, usize::from(is_named), usize::from(leads), vec![explanations.len()]);
        let mut faults = Vec::from_iter((!is_named).then_some("missed"));
        for (mode, (outcome, project)) in &runs {
            let Ok(solution) = outcome else { continue };
            let is_warned = solution.diagnostics.iter().any(|found| found.severity() != Severity::Note);
            let is_right = self.job.worst_error(project, solution) < WRONG;
            assert!(!is_warned || solution.judgement.verdict.status != Status::Good, "seed {}, {mode}", self.seed);
            tally.warned += usize::from(is_warned && *mode == "plain");
            tally.mended += usize::from(is_right && *mode == "mend" && !solution.judgement.mended.is_empty());
            if !is_right && !is_warned && !self.planted.is_empty() {
                tally.silent += 1;
                faults.push(mode);
            }
        }
        if let (Ok(folder), false) = (std::env::var("KEEP"), faults.is_empty()) {
            std::fs::write(format!("{folder}/{}.helio", self.seed), saved(&project)).unwrap();
            let found = Vec::from_iter(explanations.iter().take(4).map(|found| found.cause().name()));
            println!("{} {:?} {faults:?}: {:?} found {found:?}", self.seed, self.shape, self.planted);
        }
        tally
    }
}

#[derive(Debug, Clone, Default)]
struct Tally {
    jobs: usize,
    /// All further figures are of these.
    detectable: usize,
    leads: usize,
    /// As the leader or as a rival.
    named: usize,
    /// How many explanations each job got.
    names: Vec<usize>,
    warned: usize,
    /// By a cure, to the right coordinates.
    mended: usize,
    /// Runs that ended wrong with no warning.
    silent: usize,
}

impl Tally {
    fn add(&mut self, other: &Self) {
        self.jobs += other.jobs;
        self.detectable += other.detectable;
        self.leads += other.leads;
        self.named += other.named;
        self.names.extend(&other.names);
        self.warned += other.warned;
        self.mended += other.mended;
        self.silent += other.silent;
    }

    fn median_names(&self) -> usize {
        let mut names = self.names.clone();
        names.sort_unstable();
        names.get(names.len() / 2).copied().unwrap_or(0)
    }

    fn share(&self, number: usize) -> f64 {
        100.0 * number as f64 / self.detectable as f64
    }

    fn line(&self, label: &str) -> String {
        let [leads, named, mended] = [self.leads, self.named, self.mended].map(|number| self.share(number));
        format!(
            "| {label} | {} | {} | {leads:.0} % | {named:.1} % | {} | {mended:.0} % | {} |",
            self.jobs,
            self.detectable,
            self.median_names(),
            self.silent
        )
    }
}

fn run(seeds: Vec<u64>) {
    let tallies: Vec<_> = seeds.into_par_iter().map(Trial::new).map(|trial| (trial.label(), trial.run())).collect();
    let (mut by_cause, mut all, mut clean) = (BTreeMap::<_, Tally>::new(), Tally::default(), Tally::default());
    for (label, tally) in &tallies {
        match *label {
            "none" => clean.add(tally),
            _ => [by_cause.entry(*label).or_default(), &mut all].into_iter().for_each(|sum| sum.add(tally)),
        }
    }
    println!("| Mistake | Jobs | Detectable | Leads | Leads or rival | Median named | Mended | Wrong and unwarned |");
    by_cause.iter().for_each(|(label, tally)| println!("{}", tally.line(label)));
    println!("{}\n{} of {} clean jobs get a warning.", all.line("All"), clean.warned, clean.jobs);
    assert_eq!(all.silent, 0);
    assert!(all.share(all.named) >= 95.0 && all.median_names() <= 3);
    assert!(clean.share(clean.warned) <= 10.0);
}

#[test]
fn no_job_ends_wrong_and_unwarned() {
    // Clean jobs cost little, and it takes many to count their warnings.
    let is_clean = |seed: &u64| (CAUSES.len() as u64..CYCLE - DOUBLE).contains(&(seed % CYCLE));
    run((0..100 * CYCLE).filter(|seed| *seed < 8 * CYCLE || is_clean(seed)).collect());
}

#[test]
#[ignore = "takes minutes"]
fn no_job_ends_wrong_and_unwarned_in_the_long_run() {
    let chosen = std::env::var("JOBS")
        .ok()
        .and_then(|range| range.split_once("..").map(|(first, last)| first.parse().unwrap()..last.parse().unwrap()));
    run(chosen.unwrap_or(0..240 * CYCLE).collect());
}
