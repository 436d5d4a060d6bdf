//! The job with some cures applied, adjusted again.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::mistake::Suspicion;
use crate::feedback::{Cancelled, Progress};
use crate::lsq::statistics::variance_factor_bounds;
use crate::lsq::{Biases, Column};
use crate::network::model::{Model, State, compile};
use crate::network::quality::{Adjusted, outlier_limit};
use crate::network::solve::datum::NetworkDatum;
use crate::network::solve::{self, Conditions, Failure, GroupKey, Purpose, Trouble, misfit};
use crate::network::start::cost;
use crate::project::{Edit, Estimator, Project, Settings, StationId};

/// A right cure converges in a few iterations, and a wrong one is not worth waiting for.
const TRIAL_ITERATIONS: u32 = 12;
/// The most times that estimated sizes are corrected, and the gain below which that is not worth another trial.
const MOST_REFINEMENTS: usize = 4;
const SETTLED_GAIN: f64 = 0.01;
/// Beyond this sum of squares a mistake may have bent the network too far for its linearised equations: 300 sigmas.
const BENDING_SQUARES: f64 = 1e5;

#[derive(Debug, Clone)]
pub struct Cure {
    pub suspicion: Arc<Suspicion>,
    pub sizes: Vec<f64>,
}

impl Cure {
    pub fn edit(&self, project: &Project) -> Option<Edit> {
        self.suspicion.mistake.cure(&self.suspicion.subject, &self.sizes, project)
    }

    pub fn columns(&self, adjusted: &Adjusted) -> Vec<Column> {
        self.suspicion.mistake.columns(&self.suspicion.subject, adjusted)
    }

    pub fn is_plausible(&self) -> bool {
        self.suspicion.mistake.is_plausible(&self.suspicion.subject, &self.sizes)
    }

    fn measured(&self, adjusted: &Adjusted) -> Option<Vec<f64>> {
        self.suspicion.mistake.measured(&self.suspicion.subject, adjusted)
    }
}

pub struct Case {
    pub cures: Vec<Cure>,
    pub project: Project,
    pub model: Arc<Model>,
    pub start: State,
    /// Absent if it did not converge.
    pub adjusted: Option<Adjusted>,
    /// Whether it did not converge, or left a gross residual.
    pub is_strained: bool,
    /// The columns of the sizes that are part of a cure, and how many of them the data show.
    typed_columns: Vec<Column>,
    typed_sizes: usize,
}

impl Case {
    /// The job as it was given.
    pub fn uncured(project: &Project, model: Arc<Model>, start: State, adjusted: Option<Adjusted>) -> Self {
        let is_strained = adjusted.as_ref().is_none_or(|adjusted| adjusted.fit.is_strained(&adjusted.problem.model));
        let model = adjusted.as_ref().map_or(model, |adjusted| Arc::clone(&adjusted.problem.model));
        let project = project.clone();
        Self {
            cures: Vec::new(),
            project,
            model,
            start,
            adjusted,
            is_strained,
            typed_columns: Vec::new(),
            typed_sizes: 0,
        }
    }

    pub fn cures_with(&self, cure: &Cure) -> Vec<Cure> {
        self.cures.iter().chain([cure]).cloned().collect()
    }

    pub fn sum_of_squares(&self) -> f64 {
        self.adjusted.as_ref().map_or(f64::INFINITY, Adjusted::sum_of_squares)
    }

    /// Less one for each size that its cures have estimated.
    pub fn freedom(&self) -> usize {
        let counted = || {
            let defect = NetworkDatum::new(&self.model, &self.start, self.project.settings().free).defect();
            (self.model.used_rows().count() + defect).saturating_sub(self.model.unknowns())
        };
        self.adjusted.as_ref().map_or_else(counted, Adjusted::degrees_of_freedom).saturating_sub(self.typed_sizes)
    }

    /// Whether the linearised equations cannot be trusted with its mistakes.
    pub fn is_bent(&self) -> bool {
        let is_linear = !self.model.nodes.values().any(|node| node.is_horizontal());
        self.is_strained || (self.sum_of_squares() > BENDING_SQUARES && !is_linear)
    }

    pub fn biases(&self) -> Option<Biases<'_>> {
        let adjusted = self.adjusted.as_ref()?;
        let mut biases = adjusted.biases();
        self.typed_columns.iter().for_each(|column| biases.admit(column));
        Some(biases)
    }

    /// The tests of the job as it stands.
    pub fn tests(&self) -> Tests<'_> {
        let checked = self.adjusted.as_ref().map_or(self.model.rows.len(), Adjusted::tests);
        Tests { settings: self.project.settings(), checked, freedom: self.freedom() }
    }

    pub fn passes(&self) -> bool {
        !self.is_strained && self.biases().is_some_and(|biases| self.tests().are_passed(&biases))
    }

    /// About the number of rows that contradict its start grossly. It ranks cases that have no fit to compare.
    pub fn conflicts(&self) -> f64 {
        misfit::misfits(&self.model, &self.start).iter().map(|misfit| cost(misfit.share)).sum()
    }

    pub fn state(&self) -> Option<&State> {
        self.adjusted.as_ref().map(|adjusted| &adjusted.fit.state)
    }
}

/// The project's outlier test, and the upper side of its global test.
#[derive(Clone, Copy)]
pub struct Tests<'a> {
    settings: &'a Settings,
    checked: usize,
    pub freedom: usize,
}

impl Tests<'_> {
    /// The gain above which a row is an outlier.
    pub fn least_gain(&self, sum_of_squares: f64) -> f64 {
        outlier_limit(self.settings, self.checked, self.freedom, sum_of_squares).powi(2)
    }

    pub fn is_too_large(&self, sum_of_squares: f64) -> bool {
        variance_factor_bounds(self.settings.significance, self.freedom)
            .is_some_and(|[_, upper]| sum_of_squares > upper * self.freedom as f64)
    }

    pub fn are_passed(&self, biases: &Biases) -> bool {
        let left = biases.sum_of_squares();
        self.freedom == 0 || (!self.is_too_large(left) && biases.rows_above(self.least_gain(left)).is_empty())
    }
}

/// Tries cures on copies of one project.
pub struct Bench {
    project: Project,
    /// From variance components that have been estimated already.
    sigma_scales: BTreeMap<GroupKey, f64>,
    progress: Progress,
}

impl Bench {
    pub fn new(project: &Project, sigma_scales: BTreeMap<GroupKey, f64>, progress: &Progress) -> Self {
        let (mut project, estimator) = (project.clone(), Estimator::LeastSquares);
        _ = project.set_settings(Settings {
            max_iterations: TRIAL_ITERATIONS,
            estimator,
            ..project.settings().clone()
        });
        Self { project, sigma_scales, progress: progress.quiet() }
    }

    /// Adjusts with the cures, and corrects their sizes until they are settled. It starts from `warm` if there is one.
    /// `None` if the cures leave a network that no start could solve, or come to sizes that no such mistake has.
    pub fn try_cures(&self, cures: Vec<Cure>, warm: Option<&State>) -> Result<Option<Case>, Cancelled> {
        let Some(mut case) = self.adjust(cures, warm)? else { return Ok(None) };
        for refinement in 0..=MOST_REFINEMENTS {
            let Some(corrected) = case.take_sizes().filter(|_| refinement < MOST_REFINEMENTS) else { break };
            match self.adjust(corrected, case.state())? {
                Some(better) if better.sum_of_squares() < case.sum_of_squares() => case = better,
                _ => break,
            }
        }
        // An unknown that one cure adds can take up another mistake altogether, as a scale does a unit.
        let is_plausible = case.cures.iter().all(Cure::is_plausible);
        Ok(Some(case).filter(|_| is_plausible))
    }

    pub fn check(&self) -> Result<(), Cancelled> {
        self.progress.check()
    }

    /// Whether a station is the project's own, and not one that a cure has added.
    pub fn has_station(&self, station: StationId) -> bool {
        self.project.stations().get(station).is_some()
    }

    /// For screening a case at other coordinates than those of its fit.
    pub fn linearised(&self, case: &Case, state: &State) -> Result<Option<Adjusted>, Cancelled> {
        let solved = solve::linearised(&case.project, &case.model, state, &self.sigma_scales, &self.progress);
        Ok(Trouble::unless_cancelled(
            solved.and_then(|(problem, fit, weighting)| Adjusted::new(problem, fit, weighting)),
        )?
        .ok())
    }

    fn adjust(&self, cures: Vec<Cure>, warm: Option<&State>) -> Result<Option<Case>, Cancelled> {
        self.check()?;
        let cured =
            cures.iter().try_fold(self.project.clone(), |project, cure| project.edited(cure.edit(&project)?).ok());
        let Some((model, project)) =
            cured.and_then(|project| Some((Arc::new(compile::compile(&project, &mut Vec::new()).ok()?), project)))
        else {
            return Ok(None);
        };
        let conditions = Conditions {
            purpose: Purpose::Trial { warm },
            sigma_scales: self.sigma_scales.clone(),
            ..Conditions::default()
        };
        let tried = solve::best(&project, &model, &conditions, &self.progress)?;
        let start = tried.start().state.clone();
        let adjusted = match tried.outcome {
            Ok(solved) => Trouble::unless_cancelled(Adjusted::of(solved))?.ok(),
            Err(Failure::NotConverged { .. }) => None,
            Err(_) => return Ok(None),
        };
        Ok(Some(Case { cures, ..Case::uncured(&project, model, start, adjusted) }))
    }
}

impl Case {
    /// Reads the sizes that the adjustment has estimated. Returns the cures with their other sizes corrected, if
    /// that is worth another trial.
    fn take_sizes(&mut self) -> Option<Vec<Cure>> {
        let adjusted = self.adjusted.as_ref()?;
        let mut typed = Vec::new();
        self.typed_columns.clear();
        for (index, cure) in self.cures.iter_mut().enumerate() {
            match cure.measured(adjusted) {
                Some(sizes) => cure.sizes = sizes,
                None => {
                    let columns = cure.columns(adjusted);
                    typed.extend((0..columns.len()).map(|size| (index, size)));
                    self.typed_columns.extend(columns);
                }
            }
        }
        if typed.is_empty() {
            return None;
        }
        let biases = adjusted.biases();
        let bias = biases.estimate(&self.typed_columns);
        self.typed_sizes = bias.rank;
        let mut corrected = self.cures.clone();
        for ((cure, size), step) in typed.into_iter().zip(bias.sizes) {
            let sizes = &mut corrected[cure].sizes;
            sizes.resize(sizes.len().max(size + 1), 0.0);
            sizes[size] += step;
        }
        (bias.gain > SETTLED_GAIN).then_some(corrected)
    }
}
