//! One set of directions has two orientations: the instrument was set up again, or its circle was turned.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::feedback::count;
use crate::lsq::Column;
use crate::network::explain::evidence::Evidence;
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{change_observations, observations, plain_column};
use crate::network::explain::size::Size;
use crate::network::quality::Adjusted;
use crate::project::{Edit, Kind, ObservationId, Project, StationId};
use crate::units::{Angle, wrap};

const RARITY: f64 = 4.0;
/// A break is looked for after every direction of a set of up to so many, and else only where something shows one.
const MOST_DIRECTIONS: usize = 16;

/// Its subject's observations are the directions on the second zero.
#[derive(Debug)]
struct SecondSetup {
    /// One of those on the first.
    other: ObservationId,
    label: Arc<str>,
}

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    let mut found = Vec::new();
    for &station in &evidence.suspects {
        let directions = evidence.at_station(station, |row| row.from == station && row.kind == Kind::Direction);
        for set in evidence.grouped(&directions, |row| evidence.row(row).orientation()).into_values() {
            found.extend(in_set(evidence, station, &set, unused_label(evidence, &directions)));
        }
    }
    found
}

fn in_set(evidence: &Evidence, station: StationId, set: &[usize], label: Arc<str>) -> Vec<Suspicion> {
    // One direction on a zero of its own is a blunder.
    let breaks = 2..set.len().saturating_sub(1);
    let jump = |&at: &usize| wrap(evidence.errors[set[at]] - evidence.errors[set[at - 1]]).abs();
    let largest_jump = breaks.clone().max_by(|a, b| jump(a).total_cmp(&jump(b)));
    let is_repeat = |&at: &usize| set[..at].iter().any(|&row| evidence.row(row).to == evidence.row(set[at]).to);
    let first_repeat = breaks.clone().find(is_repeat);
    let after_gap = breaks.clone().find(|&at| (set[at - 1]..set[at]).any(|row| evidence.row(row).from != station));
    let shown = BTreeSet::from_iter([largest_jump, first_repeat, after_gap].into_iter().flatten());
    let suspicion = |at: usize| {
        let second = SecondSetup { other: evidence.row(set[0]).source?, label: Arc::clone(&label) };
        let subject = Subject::new(evidence.model, [station], &set[at..]);
        Some(Suspicion::new(Cause::SecondSetup, RARITY, subject, second).long_shot(!shown.contains(&at)))
    };
    breaks.filter(|at| set.len() <= MOST_DIRECTIONS || shown.contains(at)).filter_map(suspicion).collect()
}

fn unused_label(evidence: &Evidence, directions: &[usize]) -> Arc<str> {
    let is_used = |label: &str| {
        directions.iter().any(|&row| evidence.observation(row).is_some_and(|row| row.set.as_deref() == Some(label)))
    };
    (2..).map(|number| format!("setup {number}")).find(|label| !is_used(label)).unwrap_or_default().into()
}

impl Mistake for SecondSetup {
    fn columns(&self, on: &Subject, adjusted: &Adjusted) -> Vec<Column> {
        vec![plain_column(on, adjusted, |_| 1.0)]
    }

    fn cure(&self, on: &Subject, _: &[f64], project: &Project) -> Option<Edit> {
        change_observations(&on.observations, project, |observation| observation.set = Some(Arc::clone(&self.label)))
    }

    fn measured(&self, on: &Subject, cured: &Adjusted) -> Option<Vec<f64>> {
        let model = &cured.problem.model;
        let zero =
            |id: ObservationId| Some(cured.fit.state.extras[model.rows[model.row_of(id)?].orientation()?.slot()]);
        Some(Vec::from_iter(
            zero(self.other)
                .zip(on.observations.first().copied().and_then(zero))
                .map(|(first, second)| wrap(first - second)),
        ))
    }

    fn size(&self, sizes: &[f64]) -> Option<Size> {
        sizes.first().map(|&turn| Size::Turn(Angle::from_radians(turn)))
    }

    fn words(&self, on: &Subject, sizes: &[f64], project: &Project) -> Words {
        let Some(first) = observations(on, project).next() else { return Words::default() };
        let by =
            self.size(sizes).map_or(String::new(), |size| format!(" by {}", size.shown(&project.settings().display)));
        Words {
            headline: format!("{} was set up twice", project.name_of(first.from)),
            detail: format!(
                "From the {} on, {} are turned{by} against the rest of their set.",
                project.describe(first),
                count(on.observations.len(), "direction")
            ),
            action: "Give them a set of their own".into(),
        }
    }
}
