//! Gauss-Newton iteration from a start to the least-squares solution.

use std::sync::Arc;

use super::datum::NetworkDatum;
use super::{Failure, NullSpace, Trouble, Weighting, misfit};
use crate::feedback::Progress;
use crate::lsq::{self, Analysis, Design, Pattern, Solver, Weights};
use crate::network::model::earth::MEAN_RADIUS;
use crate::network::model::equation::linearise;
use crate::network::model::{Model, State};
use crate::project::{Estimator, Project, StationId};

/// A factor serves until a derivative has changed by this share.
const DRIFT: f64 = 1e-5;
/// A step with this sum of squares moves no unknown by more than 1e-4 of its sigma.
const NEGLIGIBLE_SQUARES: f64 = 1e-8;
/// Rounding in large coordinates can stop that from being reached, so a step of a micrometre is negligible too.
const NEGLIGIBLE_METRES: f64 = 1e-6;
/// Such a step with this sum of squares changes each residual by what the linearised equations say.
const ROUNDING_SQUARES: f64 = 1e-6;
/// Once no derivative has changed by more than this share, the sights have the lengths that they will keep.
const CLOSE: f64 = 1e-2;
const HALVINGS: usize = 12;
/// A station that moves by less than this share of the longest step only follows the others.
const RESTLESS_SHARE: f64 = 0.05;

/// Gives other sigmas for a state, if its own are worth a new factor that is due anyway.
pub type Resettle<'a> = dyn FnMut(&State) -> Option<Vec<f64>> + 'a;

/// The design and the residuals at some state.
type Linearised = (Design, Vec<f64>);

#[derive(Clone)]
pub struct Fit {
    pub state: State,
    pub residuals: Vec<f64>,
    pub solver: Solver,
    pub iterations: u32,
}

impl Fit {
    /// Whether a residual is gross, as from a blunder or a false minimum.
    pub fn is_strained(&self, model: &Model) -> bool {
        !misfit::gross_rows(model, &self.state, &self.residuals, self.solver.weights().sigmas()).is_empty()
    }

    pub fn sum_of_squares(&self) -> f64 {
        self.solver.weights().sum_of_squares(&self.residuals)
    }
}

/// All that stays the same while weights and unknowns change.
#[derive(Clone)]
pub struct Problem {
    pub project: Project,
    pub model: Arc<Model>,
    pub pattern: Arc<Pattern>,
    pub analysis: Arc<Analysis>,
    pub datum: Arc<NetworkDatum>,
    pub progress: Progress,
    /// The iteration gives up once it has halved its steps so often in all.
    pub most_halvings: usize,
    /// A smallest eigenvalue below this may mean that a station is loose.
    suspicious: f64,
}

impl Problem {
    /// With its equations at `start`, which are worked out beside the analysis, since much of that has one thread.
    /// The order of elimination is that of `earlier`, if that has the same pattern.
    pub fn new(
        project: &Project,
        model: Arc<Model>,
        start: &State,
        earlier: Option<&Self>,
        progress: &Progress,
    ) -> Result<(Self, Linearised), Trouble> {
        progress.enter("Ordering the unknowns", 0.2)?;
        let (pattern, places) = (Arc::new(model.pattern()), model.flat_places(start));
        let analyse = || match earlier.filter(|earlier| earlier.pattern == pattern && earlier.has_groups_of(&model)) {
            Some(earlier) => Ok(Arc::clone(&earlier.analysis)),
            None => Analysis::new(&pattern, &model.correlated, &model.layout(&places), progress).map(Arc::new),
        };
        let beside = || (NetworkDatum::new(&model, start, project.settings().free), linearise(&model, &pattern, start));
        let (analysis, (datum, linearised)) = rayon::join(analyse, beside);
        let (analysis, datum) = (analysis?, Arc::new(datum));
        // On an ellipsoid a loose figure is held a little by its spherical excess.
        let horizontal = places.values().zip(model.nodes.values()).filter(|(_, node)| node.is_horizontal());
        let extent = model.earth.crs().map_or(0.0, |_| horizontal.map(|(place, _)| place.norm()).fold(0.0, f64::max));
        let suspicious = (extent / MEAN_RADIUS).powi(2).clamp(1e-11, 1e-6) * 1e-1;
        let problem = Self {
            project: project.clone(),
            model,
            pattern,
            analysis,
            datum,
            progress: progress.clone(),
            most_halvings: usize::MAX,
            suspicious,
        };
        Ok((problem, linearised))
    }

    pub fn has_groups_of(&self, model: &Model) -> bool {
        self.model.correlated.iter().map(|group| &group.rows).eq(model.correlated.iter().map(|group| &group.rows))
    }

    /// The same for a model that differs in no row's stations or unknowns, and has the same datum.
    pub fn with_model(&self, project: &Project, model: Arc<Model>, progress: &Progress) -> Self {
        Self { project: project.clone(), model, progress: progress.clone(), ..self.clone() }
    }

    /// From an earlier fit, with other weights.
    pub fn refit(&self, fit: Fit, weighting: &Weighting) -> Result<Fit, Trouble> {
        let Fit { state, iterations, solver, .. } = fit;
        drop(solver);
        let linearised = linearise(&self.model, &self.pattern, &state);
        let fit = self.solve(weighting.sigmas(self), state, linearised, &mut |_| None)?;
        Ok(Fit { iterations: iterations.max(fit.iterations), ..fit })
    }

    /// It stays at `state`, with the residuals that one step would leave if the problem were linear.
    pub fn one_step(&self, sigmas: Vec<f64>, state: State, (design, misfits): Linearised) -> Result<Fit, Trouble> {
        let weights = Arc::new(Weights::new(sigmas, &self.model.correlated)?);
        let (solver, step) = self.factor((&design, &misfits), &weights, &state, &mut self.suspicious.clone())?;
        let residuals = misfits.iter().zip(design.times(&step)).map(|(misfit, change)| misfit + change).collect();
        Ok(Fit { state, residuals, solver, iterations: 0 })
    }

    pub fn solve(
        &self,
        sigmas: Vec<f64>,
        state: State,
        (design, mut residuals): Linearised,
        resettle: &mut Resettle,
    ) -> Result<Fit, Trouble> {
        let (weights, mut cleared) = (Arc::new(Weights::new(sigmas, &self.model.correlated)?), self.suspicious);
        let (solver, step) = self.factor((&design, &residuals), &weights, &state, &mut cleared)?;
        if self.project.settings().estimator == Estimator::Design {
            residuals.fill(0.0);
            return Ok(Fit { state, residuals, solver, iterations: 0 });
        }
        self.iterate((solver, step, cleared), state, (design, residuals), resettle)
    }

    /// With a factor from before, for as long as that serves.
    pub fn solve_with(&self, solver: Solver, state: State, resettle: &mut Resettle) -> Result<Fit, Trouble> {
        let linearised = linearise(&self.model, &self.pattern, &state);
        self.iterate((solver, Vec::new(), self.suspicious), state, linearised, resettle)
    }

    /// The first step is empty if it is not known yet. `cleared` is as in [`Self::factor`].
    fn iterate(
        &self,
        (mut solver, mut step, mut cleared): (Solver, Vec<f64>, f64),
        mut state: State,
        (mut design, mut residuals): Linearised,
        resettle: &mut Resettle,
    ) -> Result<Fit, Trouble> {
        let (settings, mut weights) = (self.project.settings(), Arc::clone(solver.weights()));
        let mut halvings = 0;
        // The last round only confirms that nothing is left to do, so it is not counted.
        for iterations in 0..=settings.max_iterations {
            self.progress.enter("Iterating", 0.7 - 0.4 / (iterations + 1) as f32)?;
            let drift = design.drift_from(solver.design(), self.model.coordinates);
            if drift > DRIFT {
                drop(solver);
                if let Some(sigmas) =
                    (drift < CLOSE && self.model.takes_shortcuts()).then(|| resettle(&state)).flatten()
                {
                    weights = Arc::new(Weights::new(sigmas, &self.model.correlated)?);
                }
                (solver, step) = self.factor((&design, &residuals), &weights, &state, &mut cleared).map_err(
                    |trouble| match trouble {
                        // A run that has gone astray can end in any shape, which says nothing about the network.
                        Trouble::Failed(failure)
                            if failure.depends_on_start()
                                && misfit::has_gross_misfit(&self.model, &state, weights.sigmas()) =>
                        {
                            Failure::NotConverged { restless: Vec::new() }.into()
                        }
                        other => other,
                    },
                )?;
            } else if iterations > 0 || step.is_empty() {
                step = solver.step(&design, &residuals, &self.datum.misclosures(&self.model, &state));
            }
            let change = design.times(&step);
            let (size, merit) = (solver.merit(|row| change[row]), solver.merit(|row| residuals[row]));
            let longest = step[..self.model.coordinates].iter().fold(0.0, |longest, step| step.abs().max(longest));
            if !(size + merit).is_finite() || halvings > self.most_halvings {
                break;
            }
            if longest < NEGLIGIBLE_METRES && size < ROUNDING_SQUARES && self.model.takes_shortcuts() {
                residuals.iter_mut().zip(change).for_each(|(residual, change)| *residual += change);
                let state = self.model.stepped(&state, &step, 1.0);
                return Ok(Fit { state, residuals, solver, iterations: iterations.max(1) });
            }
            let mut share = 1.0;
            for halving in 0..=HALVINGS {
                self.progress.check()?;
                let next = self.model.stepped(&state, &step, share);
                let (next_design, next_residuals) = linearise(&self.model, &self.pattern, &next);
                let linear = |row: usize| residuals[row] + share * change[row];
                // A shift of the datum changes no residual, so its length is watched as well.
                let is_negligible =
                    (size < NEGLIGIBLE_SQUARES && longest < 1e-3) || (longest < NEGLIGIBLE_METRES && size < 1e-2);
                if is_negligible
                    && solver.merit(|row| next_residuals[row] - linear(row))
                        < 1e-4 * (1.0 + solver.weights().used() as f64)
                {
                    return Ok(Fit { state: next, residuals: next_residuals, solver, iterations: iterations.max(1) });
                }
                // Meeting a held row or the datum may rightly raise the sum of squares for a while.
                let is_forced = weights.sigmas().contains(&0.0) || size < 1e-4 + 1e-7 * merit;
                let allowed = if is_forced { merit.max(1.5 * solver.merit(linear) + 1.0) } else { merit };
                if solver.merit(|row| next_residuals[row]) <= allowed
                    || halving == HALVINGS
                    || (self.datum.defect() > 0 && iterations == 0)
                {
                    (state, design, residuals) = (next, next_design, next_residuals);
                    break;
                }
                share /= 2.0;
                halvings += 1;
            }
        }
        Err(Failure::NotConverged { restless: self.restless(&state, &step, weights.sigmas()) }.into())
    }

    /// Where nothing is grossly wrong, the iteration fails because some station is held by next to nothing.
    fn restless(&self, state: &State, step: &[f64], sigmas: &[f64]) -> Vec<StationId> {
        let length = |station: StationId| self.model.at_station(station, step).norm();
        let longest = self.model.nodes.ids().map(length).fold(0.0, f64::max);
        let is_calm = !misfit::has_gross_misfit(&self.model, state, sigmas);
        self.model.nodes.ids().filter(|&station| is_calm && length(station) > RESTLESS_SHARE * longest).collect()
    }

    /// With the first step from it. `cleared` is the eigenvalue down to which the network is known to be merely weak.
    fn factor(
        &self,
        (design, residuals): (&Design, &[f64]),
        weights: &Arc<Weights>,
        state: &State,
        cleared: &mut f64,
    ) -> Result<(Solver, Vec<f64>), Trouble> {
        self.progress.enter("Factorising", self.progress.stage().1)?;
        let solver = Solver::new(&self.analysis, design.clone(), weights, &self.datum.equations, &self.progress);
        self.progress.enter("Iterating", self.progress.stage().1)?;
        let (eigenvalue, step) = match &solver {
            Ok(solver) => solver.eigenvalue_and_step(design, residuals, &self.datum.misclosures(&self.model, state)),
            Err(lsq::Error::Singular) => (0.0, Vec::new()),
            Err(error) => return Err(error.clone().into()),
        };
        if eigenvalue < *cleared {
            self.progress.check()?;
            if let Some(null_space) = NullSpace::of(self, state, weights.sigmas()) {
                return Err(Failure::Loose(Box::new(null_space)).into());
            }
            *cleared = (eigenvalue / 100.0).max(1e-15);
        }
        solver.ok().filter(|_| eigenvalue > 1e-15).map(|solver| (solver, step)).ok_or(lsq::Error::Singular.into())
    }
}
