//! East and north are exchanged: of all stations, of the fixed ones, or of one.

use crate::feedback::list;
use crate::network::explain::evidence::{Evidence, Method};
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::change_station;
use crate::project::{Edit, Kind, Position, Project, StationId};

const RARITY_OF_JOB: f64 = 0.0;
const RARITY_OF_STATION: f64 = 2.0;
/// The most stations that are tried one by one.
const MOST_SINGLES: usize = 8;

#[derive(Debug)]
struct Axes {
    is_of_all: bool,
    /// Whether angles that run anticlockwise would give the same mirror image.
    may_be_the_angles: bool,
}

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    let nodes = &evidence.model.nodes;
    if !evidence.is_large || !evidence.is_of_whole_job {
        return Vec::new();
    }
    let given = nodes.ids_where(|node| node.place.is_some());
    let fixed = nodes.ids_where(|node| node.is_horizontal() && node.fixed.any_horizontal());
    let has = |test: fn(Kind) -> bool| evidence.model.used_rows().any(|row| test(row.kind));
    let has_sense = has(|kind| matches!(kind, Kind::Direction | Kind::Angle));
    let knows_north = has(|kind| kind == Kind::Azimuth || Method::of(kind) == Method::Vector);
    let suspicion = |stations: Vec<StationId>, rarity| {
        let is_of_all = stations.len() == given.len() && stations.len() > 1;
        let may_be_the_angles = is_of_all && has_sense && !knows_north;
        let found =
            Suspicion::new(Cause::Axes, rarity, Subject::of_stations(stations), Axes { is_of_all, may_be_the_angles });
        if may_be_the_angles { found.leaving_doubt() } else { found }
    };
    let mut found = Vec::from_iter(
        (given.len() > 1 && nodes.values().any(|node| node.is_horizontal()))
            .then(|| suspicion(given.clone(), RARITY_OF_JOB)),
    );
    let not_approximate = nodes.ids_where(|node| node.place.is_some() && !node.is_approximate());
    if fixed.len() > 1 && not_approximate.len() < given.len() {
        found.push(suspicion(not_approximate, RARITY_OF_STATION));
    }
    // A wrong fixed station can carry the computed ones with it, and show no misfit of its own.
    let mut singles = if fixed.len() <= MOST_SINGLES { fixed } else { Vec::new() };
    let is_strained = |&station: &StationId| {
        let rows = &evidence.rows_at[station];
        nodes[station].place.is_some() && 2 * rows.iter().filter(|&&row| evidence.is_gross(row)).count() > rows.len()
    };
    singles.extend(evidence.suspects.iter().copied().filter(is_strained).take(MOST_SINGLES));
    found.extend(singles.into_iter().map(|station| suspicion(vec![station], RARITY_OF_STATION)));
    found
}

impl Mistake for Axes {
    fn cure(&self, on: &Subject, _: &[f64], project: &Project) -> Option<Edit> {
        let exchanged = |&station: &StationId| {
            change_station(station, project, |station| match &mut station.position {
                Some(Position::Grid { east, north }) => std::mem::swap(east, north),
                Some(Position::Geographic { latitude, longitude }) => std::mem::swap(latitude, longitude),
                None => {}
            })
        };
        on.stations.iter().map(exchanged).collect::<Option<_>>().map(Edit::Many)
    }

    fn words(&self, on: &Subject, _: &[f64], project: &Project) -> Words {
        let whose = if self.is_of_all {
            "all stations".into()
        } else {
            list(on.stations.iter().map(|&station| project.name_of(station)))
        };
        let detail = if self.may_be_the_angles {
            "Unless the angles were counted anticlockwise, which looks the same."
        } else {
            ""
        };
        Words {
            headline: format!("East and north of {whose} are swapped"),
            detail: detail.into(),
            action: "Exchange east and north".into(),
        }
    }
}
