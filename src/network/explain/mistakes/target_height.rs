//! The height of a target or an antenna is wrong: in one pointing or session, at one station, or on one pole.

use std::collections::BTreeSet;

use super::instrument_height::{LARGEST, given_and_fitting, has_heights};
use crate::feedback::count;
use crate::lsq::Column;
use crate::network::explain::evidence::{Evidence, Method};
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{
    change_observations, column, name_of_pointing, name_of_rows, observations, size_at,
};
use crate::network::explain::size::Size;
use crate::network::quality::Adjusted;
use crate::project::{Edit, Project, StationId};

const RARITY_OF_POINTING: f64 = -1.0;
const RARITY_OF_STATION: f64 = 1.0;
const RARITY_OF_SESSION: f64 = 3.0;
const RARITY_OF_POLE: f64 = 2.0;
/// With more heights than this, they were measured each time, and mark no pole.
const MOST_POLES: usize = 4;
/// Every run of a station's vectors may be a session, if it has no more than these.
const MOST_VECTORS: usize = 10;

#[derive(Debug, Clone, Copy)]
enum TargetHeight {
    OfPointing,
    /// A vector may start there as well as end there.
    At(StationId),
    OfPole,
}

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    let mut seen = BTreeSet::new();
    let mut found = Vec::new();
    let mut suspect = |which: TargetHeight, stations: Vec<StationId>, mut rows: Vec<usize>, rarity| {
        rows.retain(|&row| has_heights(evidence.row(row)));
        if !rows.is_empty() && seen.insert(rows.clone()) {
            let subject = Subject::new(evidence.model, stations, &rows);
            found.push(
                Suspicion::new(Cause::TargetHeight, rarity, subject, which)
                    .confined(matches!(which, TargetHeight::OfPointing)),
            );
        }
    };
    for rows in evidence.suspect_pointings() {
        let first = evidence.row(rows[0]);
        // One vector cannot tell which of its two antennas it was.
        let ends = first.ends()[usize::from(Method::of(first.kind) != Method::Vector)..].to_vec();
        suspect(TargetHeight::OfPointing, ends, rows, RARITY_OF_POINTING);
    }
    for &station in &evidence.suspects {
        let incoming = evidence.at_station(station, |row| row.from != station && has_heights(row));
        let key = |row: usize| (Method::of(evidence.row(row).kind), evidence.row(row).heights.target.to_bits());
        for rows in evidence.grouped(&incoming, key).into_values() {
            suspect(TargetHeight::At(station), vec![station], rows, RARITY_OF_STATION);
        }
        for rows in sessions(evidence, station) {
            suspect(TargetHeight::At(station), vec![station], rows, RARITY_OF_SESSION);
        }
    }
    for method in [Method::TotalStation, Method::Vector] {
        let sighted = evidence.in_whole_job(|row| Method::of(row.kind) == method && has_heights(row));
        let poles = evidence.grouped(&sighted, |row| evidence.row(row).heights.target.to_bits());
        if poles.len() <= MOST_POLES {
            poles.into_values().for_each(|rows| suspect(TargetHeight::OfPole, Vec::new(), rows, RARITY_OF_POLE));
        }
    }
    found
}

/// The vectors that may share one setup of the antenna: those with one label or one height, and each run of them.
fn sessions(evidence: &Evidence, station: StationId) -> Vec<Vec<usize>> {
    let rows = evidence.at_station(station, |row| Method::of(row.kind) == Method::Vector);
    let height = |index: usize| {
        let row = evidence.row(index);
        if row.from == station { row.heights.instrument } else { row.heights.target }.to_bits()
    };
    let mut sessions = Vec::from_iter(evidence.grouped(&rows, height).into_values());
    sessions
        .extend(evidence.grouped(&rows, |row| evidence.observation(row).and_then(|row| row.set.clone())).into_values());
    if rows.len() <= 3 * MOST_VECTORS {
        let vectors =
            Vec::from_iter(evidence.grouped(&rows, |row| evidence.pointing(row).first().copied()).into_values());
        let runs = (0..vectors.len()).flat_map(|start| (start + 2..=vectors.len()).map(move |end| start..end));
        sessions.extend(runs.map(|run| vectors[run].concat()));
    }
    // Those that all start there are a base station's.
    sessions.retain(|rows| rows.iter().any(|&row| evidence.row(row).from != station));
    sessions
}

impl TargetHeight {
    fn is_at_start(self, from: StationId) -> bool {
        matches!(self, Self::At(station) if station == from)
    }
}

impl Mistake for TargetHeight {
    fn columns(&self, on: &Subject, adjusted: &Adjusted) -> Vec<Column> {
        vec![column(adjusted, on.rows(&adjusted.problem.model), |row, equation| {
            -if self.is_at_start(row.from) { equation.derivatives.from.z } else { equation.derivatives.to.z }
        })]
    }

    fn cure(&self, on: &Subject, sizes: &[f64], project: &Project) -> Option<Edit> {
        change_observations(&on.observations, project, |row| {
            *if self.is_at_start(row.from) { &mut row.instrument_height } else { &mut row.target_height } -=
                size_at(sizes, 0);
        })
    }

    fn is_plausible(&self, _: &Subject, sizes: &[f64]) -> bool {
        size_at(sizes, 0).abs() < LARGEST
    }

    fn size(&self, sizes: &[f64]) -> Option<Size> {
        sizes.first().copied().map(Size::length)
    }

    fn words(&self, on: &Subject, sizes: &[f64], project: &Project) -> Words {
        let Some(first) = observations(on, project).next() else { return Words::default() };
        let (is_vector, size) = (Method::of(first.kind) == Method::Vector, size_at(sizes, 0));
        let what = if is_vector { "antenna" } else { "target" };
        let fault = Size::length(size).too(["large", "small"], &project.settings().display);
        let given = if self.is_at_start(first.from) { first.instrument_height } else { first.target_height };
        let fitting = given_and_fitting(given, size, project);
        let (place, detail) = match *self {
            Self::OfPointing if is_vector => (
                format!("at the end of the {}", name_of_pointing(on, project)),
                format!("{fitting} Or that at its start is wrong by as much the other way, which comes to the same."),
            ),
            Self::OfPointing => (format!("of the {}", name_of_pointing(on, project)), fitting),
            Self::At(station) if is_vector => (
                format!("at {}", project.name_of(station)),
                format!("That holds for {}. {fitting}", count(on.observations.len().div_ceil(3), "vector")),
            ),
            Self::At(station) => (
                format!("at {}", project.name_of(station)),
                format!("That holds for {}. {fitting}", name_of_rows(on, project)),
            ),
            Self::OfPole => ("of one pole".into(), format!("That holds for {}. {fitting}", name_of_rows(on, project))),
        };
        Words {
            headline: format!("The {what} height {place} is {fault}"),
            detail,
            action: format!("Correct the {what} height"),
        }
    }
}
