//! The given coordinates were read in another unit than they were listed in.

use super::unit::own_foot;
use crate::network::explain::evidence::{Evidence, Method};
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{change_station, change_values};
use crate::network::explain::size::Size;
use crate::project::{Axis, Components, Edit, Kind, Position, Project, Station};
use crate::units::LengthUnit;

const RARITY: f64 = 1.0;

#[derive(Debug)]
struct ControlUnit {
    spoilt: Components,
    /// What the coordinates were multiplied by.
    factor: f64,
}

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    if !evidence.is_large || !evidence.is_of_whole_job {
        return Vec::new();
    }
    let (model, foot) = (evidence.model, own_foot(evidence.project));
    // Only a project that has feet can have read metres as feet.
    let factors = [Some(foot.unwrap_or(LengthUnit::Foot).metres().recip()), foot.map(LengthUnit::metres)];
    let mut found = Vec::new();
    for spoilt in [Components::new(true, true), Components::new(true, false), Components::new(false, true)] {
        let is_spoilt = |kind: Kind| match kind {
            Kind::East | Kind::North => spoilt.any_horizontal(),
            _ => kind == Kind::Height && spoilt.has(Axis::Up),
        };
        let weighted = evidence.in_whole_job(|row| Method::of(row.kind) == Method::Coordinate && is_spoilt(row.kind));
        let mut stations = model.nodes.ids_where(|node| !node.fixed.and(node.used).and(spoilt).is_empty());
        stations.extend(model.stations_of(&weighted));
        stations.sort_unstable();
        stations.dedup();
        if stations.len() > 1 && stations.iter().any(|&station| spoilt.without(model.nodes[station].used).is_empty()) {
            let subject = Subject::new(model, stations, &weighted);
            let suspicion =
                |factor| Suspicion::new(Cause::Unit, RARITY, subject.clone(), ControlUnit { spoilt, factor });
            found.extend(factors.into_iter().flatten().map(suspicion));
        }
    }
    found
}

impl ControlUnit {
    fn correct(&self, station: &mut Station) {
        if let (Some(Position::Grid { east, north }), true) = (&mut station.position, self.spoilt.any_horizontal()) {
            (*east, *north) = (*east / self.factor, *north / self.factor);
        }
        if self.spoilt.has(Axis::Up) {
            station.height = station.height.map(|height| height / self.factor);
        }
    }
}

impl Mistake for ControlUnit {
    /// Rough coordinates come from the same list as the control.
    fn cure(&self, on: &Subject, _: &[f64], project: &Project) -> Option<Edit> {
        let stations = project.stations().ids().map(|id| change_station(id, project, |station| self.correct(station)));
        stations.chain([change_values(on, project, |value| value / self.factor)]).collect::<Option<_>>().map(Edit::Many)
    }

    fn size(&self, _: &[f64]) -> Option<Size> {
        Some(Size::Factor(self.factor))
    }

    fn words(&self, _: &Subject, _: &[f64], _: &Project) -> Words {
        let [meant, read] = if self.factor > 1.0 { ["feet", "metres"] } else { ["metres", "feet"] };
        let what = match (self.spoilt.any_horizontal(), self.spoilt.has(Axis::Up)) {
            (true, true) => "coordinates and heights",
            (true, false) => "coordinates",
            (false, _) => "heights",
        };
        Words {
            headline: format!("The given {what} are in {meant}"),
            detail: format!("They were read as {read}."),
            action: format!("Take the given {what} as {meant}"),
        }
    }
}
