//! Every distance along one line is wrong, from both ends or in every round, as when a prism stood beside its mark.

use std::collections::BTreeSet;

use crate::lsq::Column;
use crate::network::explain::evidence::Evidence;
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{column_for_each, errors_of, switch_off};
use crate::network::explain::size::Size;
use crate::network::quality::Adjusted;
use crate::project::{Edit, Project};

const RARITY: f64 = 2.0;

#[derive(Debug)]
struct Line;

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    let along = |row: usize| {
        let [from, to] = evidence.row(row).ends();
        evidence.at_station(from, |other| other.kind.is_distance() && other.stations().any(|station| station == to))
    };
    let is_near = |&row: &usize| evidence.row(row).stations().all(|station| evidence.suspects.contains(&station));
    let distances = evidence.suspect_rows.iter().copied().filter(|&row| evidence.row(row).kind.is_distance());
    let lines = BTreeSet::from_iter(distances.filter(is_near).map(along).filter(|rows| rows.len() > 1));
    let suspicion = |rows: Vec<usize>| {
        Suspicion::new(Cause::Blunder, RARITY, Subject::of_rows(evidence.model, &rows), Line).confined(true)
    };
    lines.into_iter().map(suspicion).collect()
}

impl Mistake for Line {
    fn columns(&self, on: &Subject, adjusted: &Adjusted) -> Vec<Column> {
        column_for_each(on, adjusted)
    }

    fn cure(&self, on: &Subject, _: &[f64], project: &Project) -> Option<Edit> {
        switch_off(&on.observations, project)
    }

    fn measured(&self, on: &Subject, cured: &Adjusted) -> Option<Vec<f64>> {
        Some(errors_of(on, cured))
    }

    /// Errors that are not about alike are blunders of their own.
    fn is_plausible(&self, _: &Subject, sizes: &[f64]) -> bool {
        sizes.iter().all(|size| (size - mean(sizes)).abs() < mean(sizes).abs() / 3.0)
    }

    fn size(&self, sizes: &[f64]) -> Option<Size> {
        (!sizes.is_empty()).then(|| Size::length(mean(sizes)))
    }

    fn words(&self, on: &Subject, sizes: &[f64], project: &Project) -> Words {
        let ends = Vec::from_iter(on.stations.iter().map(|&station| project.name_of(station))).join(" and ");
        let fault =
            self.size(sizes).map_or("wrong".into(), |size| size.too(["long", "short"], &project.settings().display));
        Words {
            headline: format!("Every distance between {ends} is {fault}"),
            detail: String::new(),
            action: format!("Switch off the distances between {ends}"),
        }
    }
}

fn mean(sizes: &[f64]) -> f64 {
    sizes.iter().sum::<f64>() / sizes.len() as f64
}
