//! Nothing is wrong with the observations of a group but their sigmas, which are too small.
//!
//! Larger sigmas always lower the sum of squares, so this is scored by the restricted likelihood: sigmas that are k
//! times as large cost r ln k², where r is the group's redundancy.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::feedback::{Cancelled, list};
use crate::network::explain::case::{Bench, Case, Cure};
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{change_instrument, change_observations, observations, size_at};
use crate::network::explain::size::Size;
use crate::network::explain::trial::Trial;
use crate::network::quality::Adjusted;
use crate::network::solve::groups;
use crate::project::{Edit, Family, Instrument, Kind, Project};

const RARITY: f64 = 3.0;
/// Below the first factor there is nothing to say, and above the second it is no matter of sigmas.
const FACTORS: [f64; 2] = [1.02, 12.0];
/// A group with less redundancy shows nothing of its sigmas.
const LEAST_REDUNDANCY: f64 = 0.3;
/// Förstner's iteration stops after so many steps, or when the factor changes by less than this share.
const MOST_STEPS: usize = 5;
const SETTLED: f64 = 0.03;
/// In a job with more rows the first step is near enough, and is not confirmed.
const LARGEST_TRIED: usize = 2000;

#[derive(Debug)]
struct Weights {
    is_of_all: bool,
}

struct Spread {
    sum_of_squares: f64,
    redundancy: f64,
}

impl Spread {
    fn of(on: &Subject, adjusted: &Adjusted) -> Self {
        let (fit, rows) = (&adjusted.fit, on.rows(&adjusted.problem.model));
        let weighted = fit.solver.weights().times(&fit.residuals);
        Self {
            sum_of_squares: rows.clone().map(|row| weighted[row] * fit.residuals[row]).sum(),
            redundancy: rows.map(|row| adjusted.reliability[row].redundancy).sum(),
        }
    }

    fn factor(&self) -> f64 {
        (self.sum_of_squares.max(0.0) / self.redundancy).sqrt()
    }
}

/// For each kind and instrument, and for all together. The best first.
pub fn trials(bench: &Bench, case: &Case) -> Result<Vec<Trial>, Cancelled> {
    let Some(adjusted) = case.adjusted.as_ref().filter(|_| !case.is_strained) else { return Ok(Vec::new()) };
    let mut sets = Vec::from_iter(groups(&adjusted.problem, adjusted.fit.solver.weights().sigmas()).into_values());
    let mut all = sets.concat();
    all.sort_unstable();
    sets.extend((sets.len() > 1).then(|| all.clone()));
    let mut trials = Vec::new();
    for rows in sets {
        let weights = Weights { is_of_all: rows.len() == all.len() };
        let suspicion =
            Suspicion::new(Cause::Weights, RARITY, Subject::new(&case.model, [], &rows), weights).leaving_doubt();
        trials.extend(trial(bench, case, adjusted, Arc::new(suspicion))?);
    }
    trials.sort_by(|a, b| a.score().total_cmp(&b.score()));
    Ok(trials)
}

fn trial(
    bench: &Bench,
    case: &Case,
    adjusted: &Adjusted,
    suspicion: Arc<Suspicion>,
) -> Result<Option<Trial>, Cancelled> {
    let before = Spread::of(&suspicion.subject, adjusted);
    let is_plausible = |factor: f64| (FACTORS[0]..FACTORS[1]).contains(&factor);
    if before.redundancy < LEAST_REDUNDANCY || !is_plausible(before.factor()) {
        return Ok(None);
    }
    let mut trial = Trial {
        cure: Cure { suspicion, sizes: vec![before.factor()] },
        sum_of_squares: case.sum_of_squares() - before.sum_of_squares + before.redundancy,
        freedom: case.freedom(),
        penalty: RARITY + 2.0 * before.redundancy * before.factor().ln(),
        spoilt: Vec::new(),
        needs_others: false,
        case: None,
    };
    let mut factor = before.factor();
    for _ in 0..if case.model.rows.len() <= LARGEST_TRIED { MOST_STEPS } else { 0 } {
        let cure = Cure { sizes: vec![factor], ..trial.cure.clone() };
        let cured = bench.try_cures(case.cures_with(&cure), case.state())?;
        let Some((after, cured)) =
            cured.and_then(|cured| Some((Spread::of(&cure.suspicion.subject, cured.adjusted.as_ref()?), cured)))
        else {
            break;
        };
        // The redundancy grows with the sigmas, mostly at first.
        let redundancy = (before.redundancy + 2.0 * after.redundancy) / 3.0;
        let penalty = RARITY + 2.0 * redundancy * factor.ln();
        trial = Trial { cure, sum_of_squares: cured.sum_of_squares(), penalty, case: Some(Arc::new(cured)), ..trial };
        factor *= after.factor();
        if (after.factor() - 1.0).abs() < SETTLED || !is_plausible(factor) {
            break;
        }
    }
    Ok(Some(trial))
}

/// Whether the job passes its tests with the larger sigmas. `case` is the job without them.
pub fn passes(trial: &Trial, case: &Case) -> bool {
    let (None, Some(biases)) = (&trial.case, case.biases()) else { return trial.passes() };
    let (tests, variance) = (case.tests(), size_at(&trial.cure.sizes, 0).powi(2));
    let least = tests.least_gain(trial.sum_of_squares);
    let is_covered = |&row: &usize| {
        let is_scaled =
            case.model.rows[row].source.is_some_and(|id| trial.subject().observations.binary_search(&id).is_ok());
        is_scaled && biases.gain_of(row) < least * variance
    };
    !tests.is_too_large(trial.sum_of_squares) && biases.rows_above(least).iter().all(is_covered)
}

/// The figures from which an instrument gives the sigma of a kind. Centring is shared, and stays.
fn scale_figures(instrument: &mut Instrument, kinds: &BTreeSet<Kind>, factor: f64) {
    let has = |test: fn(Kind) -> bool| if kinds.iter().copied().any(test) { factor } else { 1.0 };
    let (of_distances, of_vectors) = (has(Kind::is_distance), has(|kind| !matches!(kind.family(), Family::Single(_))));
    instrument.direction *= has(Kind::is_horizontal_angle);
    instrument.zenith *= has(|kind| kind == Kind::Zenith);
    instrument.levelling *= has(|kind| kind == Kind::HeightDifference);
    (instrument.distance, instrument.distance_ppm) =
        (instrument.distance * of_distances, instrument.distance_ppm * of_distances);
    (instrument.vector, instrument.vector_ppm) = (instrument.vector * of_vectors, instrument.vector_ppm * of_vectors);
}

impl Mistake for Weights {
    fn cure(&self, on: &Subject, sizes: &[f64], project: &Project) -> Option<Edit> {
        let factor = size_at(sizes, 0);
        let has_sigma = |id: &&_| project.observations().get(**id).is_some_and(|row| row.sigma.is_some());
        let own = Vec::from_iter(on.observations.iter().filter(has_sigma).copied());
        let mut edits =
            vec![change_observations(&own, project, |row| row.sigma = row.sigma.map(|sigma| sigma * factor))?];
        let others = observations(on, project).filter(|row| row.sigma.is_none());
        for id in BTreeSet::from_iter(others.clone().map(|row| project.instrument_of(row))) {
            let kinds = others.clone().filter(|row| project.instrument_of(row) == id).map(|row| row.kind).collect();
            edits.push(change_instrument(id, project, |instrument| scale_figures(instrument, &kinds, factor))?);
        }
        Some(Edit::Many(edits))
    }

    fn size(&self, sizes: &[f64]) -> Option<Size> {
        sizes.first().copied().map(Size::Factor)
    }

    fn words(&self, on: &Subject, sizes: &[f64], project: &Project) -> Words {
        let families = BTreeSet::from_iter(observations(on, project).map(|row| row.kind.family()));
        let plural = |family: Family| match family {
            Family::Single(kind) => format!("{}s", kind.label()),
            _ => format!("{}s", family.label()),
        };
        let instrument =
            observations(on, project).next().and_then(|row| project.instruments().get(project.instrument_of(row)?));
        let whose = match instrument.filter(|_| project.instruments().len() > 1) {
            _ if self.is_of_all && families.len() > 1 => "all observations".into(),
            Some(instrument) if !self.is_of_all => {
                format!("the {} of {}", list(families.into_iter().map(plural)), instrument.name)
            }
            _ => format!("the {}", list(families.into_iter().map(plural))),
        };
        let factor = Size::Factor(size_at(sizes, 0)).shown(&project.settings().display);
        Words {
            headline: format!("The sigmas of {whose} are too small"),
            detail: format!("They scatter {factor} times as much as those allow, and no one mistake accounts for it."),
            action: format!("Multiply those sigmas by {factor}"),
        }
    }
}
