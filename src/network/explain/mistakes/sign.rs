//! A height difference or a vector has the wrong sign, or angles are counted the wrong way round.

use std::f64::consts::PI;

use crate::feedback::capitalised;
use crate::network::explain::evidence::{Evidence, Method};
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{change_values, name_of_pointing};
use crate::project::{Edit, Kind, Project};
use crate::units::{Quantity, wrap};

const RARITY: f64 = 2.0;
const RARITY_OF_SETUP: f64 = 6.0;
/// All angles anticlockwise fit exactly as well as east and north exchanged, which is far more common.
const RARITY_OF_JOB: f64 = 12.0;
/// With two benchmarks this fits exactly as well as exchanging them.
const RARITY_OF_ALL: f64 = 4.0;

#[derive(Debug, Clone, Copy)]
enum Sign {
    /// Also of a whole vector.
    Length,
    Angle,
    /// Up for down.
    Zenith,
    Setup,
    Job,
    /// Of all height differences or all vectors, by the name of those.
    All(&'static str),
}

impl Sign {
    fn of(kind: Kind) -> Option<Self> {
        match (kind, Method::of(kind)) {
            (Kind::Zenith, _) => Some(Self::Zenith),
            (Kind::Angle | Kind::Azimuth, _) => Some(Self::Angle),
            (_, Method::Levelling | Method::Vector) => Some(Self::Length),
            _ => None,
        }
    }

    fn reversed(self, value: f64) -> f64 {
        if let Self::Zenith = self { PI - value } else { -value }
    }
}

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    let is_reversed = |&row: &usize| {
        let (Some(sign), Some(value)) = (Sign::of(evidence.row(row).kind), evidence.row(row).value()) else {
            return false;
        };
        let left = evidence.errors[row] - (value - sign.reversed(value));
        evidence.is_cured(row, if evidence.row(row).kind.quantity() == Quantity::Angle { wrap(left) } else { left })
    };
    let suspicion = |rows: &[usize], sign, rarity| {
        Suspicion::new(Cause::Sign, rarity, Subject::of_rows(evidence.model, rows), sign)
    };
    let mut found = Vec::new();
    for row in evidence.suspect_rows.iter().copied().filter(is_reversed) {
        let kind = evidence.row(row).kind;
        found.extend(Sign::of(kind).map(|sign| suspicion(&[row], sign, RARITY).confined(true)));
        if Method::of(kind) == Method::Vector {
            found.push(suspicion(&evidence.pointing(row), Sign::Length, RARITY).confined(true));
        }
    }
    if !evidence.is_large {
        return found;
    }
    for (method, name) in [(Method::Levelling, "height differences"), (Method::Vector, "vectors")] {
        let rows = evidence.in_whole_job(|row| Method::of(row.kind) == method);
        if rows.len() > 1 && rows.len() > evidence.pointing(rows[0]).len() {
            let subject = Subject::new(evidence.model, [], &rows);
            found.push(Suspicion::new(Cause::Sign, RARITY_OF_ALL, subject, Sign::All(name)));
        }
    }
    let all = evidence.in_whole_job(|row| row.kind.is_horizontal_angle());
    found.extend((all.len() > 1).then(|| {
        Suspicion::new(Cause::Sign, RARITY_OF_JOB, Subject::new(evidence.model, [], &all), Sign::Job).long_shot(true)
    }));
    for &station in &evidence.suspects {
        let rows = evidence
            .at_station(station, |row| row.from == station && matches!(row.kind, Kind::Direction | Kind::Angle));
        if rows.len() > 1 && rows.len() < all.len() {
            let subject = Subject::new(evidence.model, [station], &rows);
            // With two targets, a blunder in either direction fits as well, and would hide this.
            found.push(Suspicion::new(Cause::Sign, RARITY_OF_SETUP, subject, Sign::Setup).long_shot(rows.len() > 2));
        }
    }
    found
}

impl Mistake for Sign {
    fn cure(&self, on: &Subject, _: &[f64], project: &Project) -> Option<Edit> {
        change_values(on, project, |value| self.reversed(value))
    }

    fn words(&self, on: &Subject, _: &[f64], project: &Project) -> Words {
        let name = capitalised(&name_of_pointing(on, project));
        let (headline, detail, action) = match self {
            Self::Length => (
                format!("{name} has the wrong sign"),
                "It may have been booked the other way round.",
                "Reverse its sign",
            ),
            Self::Angle => (
                format!("{name} is turned the wrong way round"),
                "It fits as a full turn less its value.",
                "Reverse it",
            ),
            Self::Zenith => (format!("{name} has up and down reversed"), "", "Reverse it"),
            Self::Setup => {
                let station = on.stations.first().map_or("", |&station| project.name_of(station));
                (format!("The angles at {station} are counted anticlockwise"), "", "Count them clockwise")
            }
            Self::All(what) => (
                format!("All {what} have the wrong sign"),
                "Each should be its end less its start.",
                "Reverse their signs",
            ),
            Self::Job => ("All angles are counted anticlockwise".into(), "", "Count them clockwise"),
        };
        Words { headline, detail: detail.into(), action: action.into() }
    }
}
