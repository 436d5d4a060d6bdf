//! Two names are exchanged: in the list of control, or between two targets of one setup.

use std::collections::BTreeSet;

use crate::network::explain::evidence::Evidence;
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{change_station, rename};
use crate::network::model::Row;
use crate::network::quality::Adjusted;
use crate::project::{Edit, Project, Station, StationId};

const RARITY: f64 = 4.0;
/// Among so few, every pair is worth a trial.
const FEW_STATIONS: usize = 6;
const MOST_STATIONS: usize = 10;

#[derive(Debug)]
enum Exchanged {
    InControl([StationId; 2]),
    AtSetup(StationId, [StationId; 2]),
}

fn pairs(stations: &[StationId]) -> impl Iterator<Item = [StationId; 2]> {
    let with_later = |(at, &first): (usize, &StationId)| {
        stations[at + 1..].iter().map(move |&second| [first.min(second), first.max(second)])
    };
    stations.iter().enumerate().flat_map(with_later)
}

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    if !evidence.is_large {
        return Vec::new();
    }
    let at_setups = evidence.suspects.iter().flat_map(|&station| at_setup(evidence, station));
    in_control(evidence).into_iter().chain(at_setups).collect()
}

fn in_control(evidence: &Evidence) -> Vec<Suspicion> {
    let nodes = &evidence.model.nodes;
    let mut fixed = nodes.ids_where(|node| evidence.is_of_whole_job && !node.used.and(node.fixed).is_empty());
    let is_strained = |station: &StationId| evidence.rows_at[*station].iter().any(|&row| evidence.is_gross(row));
    let are_few = fixed.len() <= FEW_STATIONS;
    fixed.sort_by_key(|station| (!is_strained(station), !evidence.suspects.contains(station)));
    fixed.truncate(MOST_STATIONS);
    let suspicion = |pair: [StationId; 2]| {
        Suspicion::new(Cause::Exchanged, RARITY, Subject::of_stations(pair), Exchanged::InControl(pair))
            .long_shot(!are_few && !pair.iter().all(is_strained))
    };
    pairs(&fixed).filter(|&[first, second]| nodes[first].fixed == nodes[second].fixed).map(suspicion).collect()
}

fn at_setup(evidence: &Evidence, station: StationId) -> Vec<Suspicion> {
    let own = evidence.at_station(station, |row| row.from == station);
    let sees = |row: usize, target: StationId| evidence.row(row).stations().any(|other| other == target);
    let is_strained = |target: &StationId| own.iter().any(|&row| sees(row, *target) && evidence.is_gross(row));
    let mut targets =
        Vec::from_iter(BTreeSet::from_iter(own.iter().flat_map(|&row| evidence.row(row).stations().skip(1))));
    targets.sort_by_cached_key(|target| !is_strained(target));
    targets.truncate(MOST_STATIONS);
    let suspicion = |pair: [StationId; 2]| {
        let rows: Vec<usize> =
            own.iter().copied().filter(|&row| pair.iter().any(|&target| sees(row, target))).collect();
        // The surest sign is that the rows fit where they stand, once they are exchanged. Directions need a new zero.
        let exchange = |target| pair.iter().position(|&one| one == target).map_or(target, |at| pair[1 - at]);
        let is_cured = |&row: &usize| {
            let old = evidence.row(row);
            let new = Row { to: old.to.map(exchange), back: old.back.map(exchange), ..*old };
            evidence.is_cured(row, evidence.error_as(&new))
        };
        let is_likely = rows.iter().filter(|row| is_cured(row)).count() >= rows.len().min(2);
        // One angle between the two is a reversed sign.
        (rows.len() > 1).then(|| {
            Suspicion::new(
                Cause::Exchanged,
                RARITY,
                Subject::new(evidence.model, pair, &rows),
                Exchanged::AtSetup(station, pair),
            )
            .long_shot(!is_likely)
        })
    };
    pairs(&targets).filter_map(suspicion).collect()
}

impl Mistake for Exchanged {
    fn cure(&self, on: &Subject, _: &[f64], project: &Project) -> Option<Edit> {
        match *self {
            Self::AtSetup(_, [first, second]) => rename(on, project, |station| match station {
                _ if station == first => second,
                _ if station == second => first,
                other => other,
            }),
            Self::InControl([first, second]) => {
                let take = |own, other| {
                    let Station { position, height, geoid_height, .. } = *project.stations().get(other)?;
                    change_station(own, project, |own| {
                        (own.position, own.height, own.geoid_height) = (position, height, geoid_height)
                    })
                };
                Some(Edit::Many(vec![take(first, second)?, take(second, first)?]))
            }
        }
    }

    /// Two points that only two setups see could have been exchanged at either.
    fn sharper(&self, _: &Subject, cured: &Adjusted) -> Vec<Suspicion> {
        let (&Self::AtSetup(own, pair), model) = (self, &cured.problem.model) else { return Vec::new() };
        let sees_one =
            |row: &Row| row.is_used() && row.from != own && row.stations().skip(1).any(|target| pair.contains(&target));
        let rows = Vec::from_iter((0..model.rows.len()).filter(|&row| sees_one(&model.rows[row])));
        let observers = Vec::from_iter(BTreeSet::from_iter(rows.iter().map(|&row| model.rows[row].from)));
        match observers[..] {
            [other] if !pair.contains(&other) => {
                vec![Suspicion::new(
                    Cause::Exchanged,
                    RARITY,
                    Subject::new(model, pair, &rows),
                    Self::AtSetup(other, pair),
                )]
            }
            _ => Vec::new(),
        }
    }

    fn words(&self, _: &Subject, _: &[f64], project: &Project) -> Words {
        let (Self::InControl(pair) | Self::AtSetup(_, pair)) = self;
        let [first, second] = pair.map(|station| project.name_of(station));
        let headline = match *self {
            Self::InControl(_) => format!("The coordinates of {first} and {second} are exchanged"),
            Self::AtSetup(station, _) => {
                format!("At {}, the targets {first} and {second} are exchanged", project.name_of(station))
            }
        };
        Words { headline, detail: String::new(), action: format!("Exchange {first} and {second}") }
    }
}
