//! What a mistake looks at to say where it could be.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashMap;

use super::case::Case;
use crate::lsq::Biases;
use crate::network::model::equation::evaluate;
use crate::network::model::geometry::Geometry;
use crate::network::model::{ByStation, Model, Row, State, stochastic};
use crate::network::solve::misfit::{self, GROSS};
use crate::network::start;
use crate::project::{Family, InstrumentId, Kind, Observation, Project, StationId};

/// In a job of up to this many rows, all are suspect.
const FEW_ROWS: usize = 150;
/// In a larger one: the most rows that are suspect, and the most whose stations are.
const MOST_SUSPECT_ROWS: usize = 400;
const MOST_SUSPECT_PLACES: usize = 10;
/// A misfit of this many sigmas, squared, is large enough for a wrong name, unit or kind.
const LARGE_SQUARES: f64 = 400.0;
/// A row stands out from this many sigmas on, and is cured by a change that leaves less than this share of its error.
const STANDS_OUT: f64 = 3.0;
const CURED_SHARE: f64 = 0.2;
/// At coordinates that are right, a cure must also leave fewer sigmas than this: noise, and the error of those coordinates.
const CURED_SIGMAS: f64 = 10.0;

/// The job at one set of coordinates: those of its fit, of its start, or of a mended copy.
#[derive(Clone)]
pub struct Evidence<'a> {
    pub project: &'a Project,
    pub model: &'a Model,
    pub state: Arc<State>,
    /// Infinite for a row that is left out.
    pub sigmas: Arc<[f64]>,
    /// By how much each row would be too large, if it alone were wrong.
    pub errors: Arc<[f64]>,
    /// For each station, the observations in use that name it.
    pub rows_at: Arc<ByStation<Vec<usize>>>,
    /// Where to look. Both have the worst first.
    pub suspect_rows: Vec<usize>,
    pub suspects: Vec<StationId>,
    /// Whether mistakes of the whole job are wanted too.
    pub is_of_whole_job: bool,
    /// Whether the misfit is far beyond the sigmas.
    pub is_large: bool,
    /// Whether the coordinates are those of a strong network without its gross mistakes.
    pub is_exact: bool,
}

impl<'a> Evidence<'a> {
    /// At its fit, where `biases` are its own; and else at its start.
    pub fn of(case: &'a Case, biases: Option<&Biases>) -> Self {
        let (project, model) = (&case.project, &*case.model);
        let sigmas: Arc<[f64]> = match &case.adjusted {
            Some(adjusted) => {
                let in_use = adjusted.fit.solver.weights().sigmas().iter();
                let nominal = in_use.zip(&adjusted.weighting.nominal);
                nominal.map(|(&in_use, &nominal)| if in_use.is_finite() { nominal } else { in_use }).collect()
            }
            None => stochastic::sigmas(model, project, &case.start).into(),
        };
        let mut rows_at = model.rows_by_station();
        for rows in rows_at.values_mut() {
            rows.retain(|&row| sigmas[row].is_finite() && model.rows[row].source.is_some());
        }
        let evidence = Self {
            project,
            model,
            state: Arc::default(),
            sigmas,
            errors: Arc::default(),
            rows_at: Arc::new(rows_at),
            suspect_rows: Vec::new(),
            suspects: Vec::new(),
            is_of_whole_job: true,
            is_large: case.sum_of_squares() > case.freedom() as f64 + LARGE_SQUARES,
            is_exact: false,
        };
        match case.state().zip(biases) {
            Some((state, biases)) => {
                let errors = (0..model.rows.len()).map(|row| biases.error_of(row)).collect();
                Self { state: Arc::new(state.clone()), errors, ..evidence }.ranked_by(|row| biases.gain_of(row))
            }
            None => evidence.at(case.start.clone()),
        }
    }

    /// The same job at other values of its unknowns.
    pub fn at(&self, state: State) -> Self {
        let misfits = misfit::misfits(self.model, &state);
        let errors = misfits.iter().map(|misfit| -misfit.residual).collect();
        Self { state: Arc::new(state), errors, ..self.clone() }.ranked_by(|row| {
            let in_sigmas = misfits[row].residual.abs() / self.sigmas[row];
            // Rough coordinates miss every row by many sigmas, so the gross ones come first.
            if misfits[row].share > GROSS { 1e9 * misfits[row].share } else { in_sigmas }
        })
    }

    /// The same job at the coordinates of a mended copy, where the misfit lies in the guilty rows alone.
    pub fn seen_from(&self, cured: &Case) -> Option<Self> {
        let found = cured.state()?;
        let sites = self.model.nodes.iter().map(|(station, node)| {
            let is_moved = node.columns.iter().any(Option::is_some) && !cured.model.nodes[station].used.is_empty();
            if is_moved { found.sites[station] } else { self.state.sites[station] }
        });
        let mut state = start::with_orientations(self.model, sites.collect());
        let values: HashMap<_, _> = cured.model.extras.iter().zip(&found.extras).collect();
        for (extra, value) in self.model.extras.iter().zip(&mut state.extras) {
            *value = values.get(extra).map_or(*value, |found| **found);
        }
        Some(self.at(state))
    }

    /// Only the surroundings of these rows.
    pub fn around(&self, rows: &[usize]) -> Self {
        let suspects = self.model.stations_of(rows);
        Self { suspect_rows: rows.to_vec(), suspects, is_of_whole_job: false, ..self.clone() }
    }

    /// Only the mistakes of the whole job.
    pub fn of_whole_job(&self) -> Self {
        Self { suspect_rows: Vec::new(), suspects: Vec::new(), is_of_whole_job: true, ..self.clone() }
    }

    fn ranked_by(mut self, badness: impl Fn(usize) -> f64) -> Self {
        let mut ranked: Vec<(f64, usize)> =
            (0..self.model.rows.len()).filter(|&row| self.is_in_use(row)).map(|row| (badness(row), row)).collect();
        let places = if ranked.len() <= FEW_ROWS { FEW_ROWS } else { MOST_SUSPECT_PLACES };
        let worst_first = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        if ranked.len() > MOST_SUSPECT_ROWS {
            ranked.select_nth_unstable_by(MOST_SUSPECT_ROWS, worst_first);
            ranked.truncate(MOST_SUSPECT_ROWS);
        }
        ranked.sort_by(worst_first);
        self.suspect_rows = ranked.into_iter().map(|(_, row)| row).collect();
        let mut seen = BTreeSet::new();
        let stations = self.suspect_rows.iter().take(places).flat_map(|&row| self.model.rows[row].stations());
        self.suspects = stations.filter(|&station| seen.insert(station)).collect();
        self
    }

    pub fn row(&self, row: usize) -> &'a Row {
        &self.model.rows[row]
    }

    fn is_in_use(&self, row: usize) -> bool {
        self.row(row).is_used() && self.row(row).source.is_some() && self.sigmas[row].is_finite()
    }

    pub fn observation(&self, row: usize) -> Option<&'a Observation> {
        self.project.observations().get(self.row(row).source?)
    }

    pub fn instrument(&self, row: usize) -> Option<InstrumentId> {
        self.project.instrument_of(self.observation(row)?)
    }

    /// All the observations in use that pass the test; none if only some surroundings are wanted.
    pub fn in_whole_job(&self, test: impl Fn(&Row) -> bool) -> Vec<usize> {
        let rows = 0..if self.is_of_whole_job { self.model.rows.len() } else { 0 };
        rows.filter(|&row| test(self.row(row)) && self.is_in_use(row)).collect()
    }

    /// The observations in use at a station that pass the test.
    pub fn at_station(&self, station: StationId, test: impl Fn(&Row) -> bool) -> Vec<usize> {
        self.rows_at[station].iter().copied().filter(|&row| test(self.row(row))).collect()
    }

    /// The rows with each value of a key, in the order of the keys.
    pub fn grouped<K: Ord>(&self, rows: &[usize], key: impl Fn(usize) -> K) -> BTreeMap<K, Vec<usize>> {
        let mut groups: BTreeMap<K, Vec<usize>> = BTreeMap::new();
        rows.iter().for_each(|&row| groups.entry(key(row)).or_default().push(row));
        groups
    }

    /// The rows that were read together with this one: one of each kind along its line, or a vector's components.
    pub fn pointing(&self, row: usize) -> Vec<usize> {
        let own = self.row(row);
        let is_alike = |other: &Row| {
            (other.from, other.to) == (own.from, own.to) && Method::of(other.kind) == Method::of(own.kind)
        };
        let by_kind = self.grouped(&self.at_station(own.from, is_alike), |row| self.row(row).kind);
        let turn = by_kind.get(&own.kind).and_then(|rows| rows.iter().position(|&other| other == row));
        let mut rows: Vec<usize> = by_kind.values().filter_map(|rows| rows.get(turn?).copied()).collect();
        rows.sort_unstable();
        rows
    }

    /// Those of the worst rows, each once.
    pub fn suspect_pointings(&self) -> Vec<Vec<usize>> {
        let is_near = |row: &&usize| self.row(**row).stations().all(|station| self.suspects.contains(&station));
        let mut seen = BTreeSet::new();
        let pointings = self.suspect_rows.iter().filter(is_near).map(|&row| self.pointing(row));
        pointings.filter(|rows| !rows.is_empty() && seen.insert(rows[0])).collect()
    }

    pub fn stands_out(&self, row: usize) -> bool {
        self.errors[row].abs() > STANDS_OUT * self.sigmas[row]
    }

    /// Whether its error is more than any measurement could have, or than rough coordinates could cause.
    pub fn is_gross(&self, row: usize) -> bool {
        let share = misfit::share(self.model, &self.state, self.row(row), self.errors[row]);
        self.stands_out(row) && share > GROSS
    }

    /// Whether a row's error is all but gone if only `left` remains of it.
    pub fn is_cured(&self, row: usize, left: f64) -> bool {
        self.stands_out(row) && left.abs() < (self.noise() * self.sigmas[row]).min(CURED_SHARE * self.errors[row].abs())
    }

    /// The most sigmas by which a good row can miss these coordinates.
    pub fn noise(&self) -> f64 {
        if self.is_exact { CURED_SIGMAS } else { f64::INFINITY }
    }

    /// By how much a row, which need not be one of the model's, is too large at these coordinates.
    pub fn error_as(&self, changed: &Row) -> f64 {
        -evaluate(&Geometry::on_demand(self.model, &self.state.sites), &self.state.extras, changed).residual
    }
}

/// Kinds that are measured in one go.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    TotalStation,
    Levelling,
    Vector,
    Coordinate,
}

impl Method {
    pub fn of(kind: Kind) -> Self {
        match kind.family() {
            Family::Vector => Self::Vector,
            Family::Coordinate => Self::Coordinate,
            Family::Single(Kind::HeightDifference) => Self::Levelling,
            Family::Single(_) => Self::TotalStation,
        }
    }
}
