//! A sight went to another station than the one that was booked, or a setup stood on another.

use crate::feedback::capitalised;
use crate::network::explain::evidence::{Evidence, Method};
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{name_of_rows, observations, rename};
use crate::network::model::{Model, Row};
use crate::project::{Edit, Project, StationId};

const RARITY: f64 = 4.0;
/// Each sight is held against every station.
const MOST_SIGHTS: usize = 12;
/// Of the stations that would fit one sight.
const MOST_OTHERS: usize = 2;

#[derive(Debug)]
struct WrongName {
    booked: StationId,
    meant: StationId,
}

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    let is_off = |rows: &Vec<usize>| evidence.is_large && rows.iter().any(|&row| evidence.stands_out(row));
    let mut found = Vec::new();
    for rows in evidence.suspect_pointings().into_iter().filter(is_off).take(MOST_SIGHTS) {
        let first = evidence.row(rows[0]);
        let mut ends = evidence.model.stations_of(&rows);
        // A total station's other sights would show that it stood elsewhere.
        ends.retain(|&end| end != first.from || matches!(Method::of(first.kind), Method::Levelling | Method::Vector));
        for booked in ends {
            let names_it = |row: &Row| row.stations().any(|station| station == booked);
            let once: Vec<usize> = rows.iter().copied().filter(|&row| names_it(evidence.row(row))).collect();
            let is_along =
                |row: &Row| row.from == first.from && Method::of(row.kind) == Method::of(first.kind) && names_it(row);
            let every_time = if booked == first.from { once.clone() } else { evidence.at_station(booked, is_along) };
            for rows in [once, every_time] {
                found.extend(
                    others_that_fit(evidence, &rows, booked)
                        .into_iter()
                        .map(|meant| in_rows(evidence.model, &rows, booked, meant).confined(true)),
                );
            }
        }
    }
    found
}

pub fn in_rows(model: &Model, rows: &[usize], booked: StationId, meant: StationId) -> Suspicion {
    Suspicion::new(Cause::WrongName, RARITY, Subject::new(model, [booked, meant], rows), WrongName { booked, meant })
}

/// The best first.
fn others_that_fit(evidence: &Evidence, rows: &[usize], booked: StationId) -> Vec<StationId> {
    let squares =
        |error: &dyn Fn(usize) -> f64| rows.iter().map(|&row| (error(row) / evidence.sigmas[row]).powi(2)).sum::<f64>();
    let as_booked = squares(&|row| evidence.errors[row]);
    let left_with = |meant: StationId| {
        let known = evidence.model.nodes[meant].known();
        let is_possible =
            |row: &Row| row.reach.components().without(known).is_empty() && row.stations().all(|own| own != meant);
        let renamed = |station| if station == booked { meant } else { station };
        let error = |row: usize| {
            let old = evidence.row(row);
            evidence.error_as(&Row {
                from: renamed(old.from),
                to: old.to.map(renamed),
                back: old.back.map(renamed),
                ..*old
            })
        };
        rows.iter().all(|&row| is_possible(evidence.row(row))).then(|| (squares(&error), meant))
    };
    /// The other name must leave less than a tenth of the misfit.
    const LEFT_SQUARES: f64 = 0.01;
    let most_left = (LEFT_SQUARES * as_booked).min(rows.len() as f64 * evidence.noise().powi(2));
    let mut fits: Vec<(f64, StationId)> =
        evidence.model.nodes.ids().filter_map(left_with).filter(|&(left, _)| left < most_left).collect();
    fits.sort_by(|a, b| a.0.total_cmp(&b.0));
    fits.into_iter().take(MOST_OTHERS).map(|(_, meant)| meant).collect()
}

impl Mistake for WrongName {
    fn cure(&self, on: &Subject, _: &[f64], project: &Project) -> Option<Edit> {
        rename(on, project, |station| if station == self.booked { self.meant } else { station })
    }

    fn words(&self, on: &Subject, _: &[f64], project: &Project) -> Words {
        let [booked, meant] = [self.booked, self.meant].map(|station| project.name_of(station));
        let rows = name_of_rows(on, project);
        let headline = match observations(on, project).all(|row| row.from == self.booked) {
            true => format!("{} started at {meant}, not at {booked}", capitalised(&rows)),
            false => format!("{} went to {meant}, not to {booked}", capitalised(&rows)),
        };
        Words { headline, detail: String::new(), action: format!("Rename {booked} to {meant} there") }
    }
}
