//! A direction, angle or azimuth is 180° off, as when it was read in face II.

use std::f64::consts::PI;

use crate::feedback::capitalised;
use crate::network::explain::evidence::Evidence;
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{change_values, name_of_pointing, observations};
use crate::network::explain::size::Size;
use crate::network::model::Model;
use crate::project::{Edit, Kind, Observation, Project};
use crate::units::{Angle, wrap};

const RARITY: f64 = 3.0;

#[derive(Debug)]
struct HalfTurn;

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    let is_turned = |&&row: &&usize| {
        evidence.row(row).kind.is_horizontal_angle() && evidence.is_cured(row, wrap(evidence.errors[row] - PI))
    };
    evidence.suspect_rows.iter().filter(is_turned).map(|&row| in_row(evidence.model, row)).collect()
}

pub fn in_row(model: &Model, row: usize) -> Suspicion {
    Suspicion::new(Cause::HalfTurn, RARITY, Subject::of_rows(model, &[row]), HalfTurn).confined(true)
}

impl Mistake for HalfTurn {
    fn cure(&self, on: &Subject, _: &[f64], project: &Project) -> Option<Edit> {
        change_values(on, project, |value| value - PI)
    }

    fn size(&self, _: &[f64]) -> Option<Size> {
        Some(Size::Turn(Angle::from_degrees(180.0)))
    }

    fn words(&self, on: &Subject, _: &[f64], project: &Project) -> Words {
        let is_of_set = |own: &Observation, other: &Observation| {
            (Kind::Direction, own.from, &own.set) == (other.kind, other.from, &other.set)
        };
        let is_of_pair = |own: &Observation| {
            own.kind == Kind::Direction
                && project.observations().rows().filter(|other| is_of_set(own, other)).count() == 2
        };
        let detail = match observations(on, project).any(is_of_pair) {
            true => "It, or the other direction of its set, may have been read in face II.",
            false => "It may have been read in face II.",
        };
        Words {
            headline: format!("{} is half a turn off", capitalised(&name_of_pointing(on, project))),
            detail: detail.into(),
            action: "Correct it by half a turn".into(),
        }
    }
}
