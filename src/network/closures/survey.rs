//! The observations, reduced to a conformal plane as Gauss did, and the angles that they give at each station.

use std::f64::consts::{FRAC_PI_2, PI};

use foldhash::HashMap;
use rayon::prelude::*;

use super::linear::{Errors, Linear};
use crate::geodesy::plane::{Point, bearing};
use crate::network::model::equation::evaluate;
use crate::network::model::geometry::Geometry;
use crate::network::model::{ByStation, ExtraId, Model, Row, State};
use crate::project::{Kind, StationId};
use crate::units::wrap;

/// What an angle can start from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Leg {
    Target(StationId),
    Zero(ExtraId),
}

#[derive(Debug, Clone, Copy)]
struct Sighting {
    from: Leg,
    to: StationId,
    row: usize,
}

/// The directions and angles at one station.
#[derive(Default)]
struct Fan {
    /// In the order of their targets.
    sightings: Vec<Sighting>,
    /// A spanning forest: for each leg, its parent, the row between them and that row's sign. Empty for a plain set.
    parents: HashMap<Leg, (Leg, usize, f64)>,
}

impl Fan {
    fn new(mut sightings: Vec<Sighting>) -> Self {
        sightings.sort_by_key(|one| one.to);
        let mut parents = HashMap::default();
        if !Self::is_plain(&sightings) {
            let mut links: HashMap<Leg, Vec<(Leg, usize, f64)>> = HashMap::default();
            for &Sighting { from, to, row } in &sightings {
                links.entry(from).or_default().push((Leg::Target(to), row, 1.0));
                links.entry(Leg::Target(to)).or_default().push((from, row, -1.0));
            }
            for root in sightings.iter().map(|one| one.from) {
                let mut waiting = std::collections::VecDeque::from([root]);
                while let Some((leg, onward)) = waiting.pop_front().and_then(|leg| links.remove_entry(&leg)) {
                    for (next, row, sign) in onward {
                        if links.contains_key(&next) && !parents.contains_key(&next) {
                            parents.insert(next, (leg, row, sign));
                            waiting.push_back(next);
                        }
                    }
                }
            }
        }
        Self { sightings, parents }
    }

    fn is_plain(sightings: &[Sighting]) -> bool {
        sightings.windows(2).all(|pair| pair[0].to != pair[1].to && pair[0].from == pair[1].from)
            && sightings.iter().all(|one| matches!(one.from, Leg::Zero(_)))
    }

    fn towards(&self, target: StationId) -> &[Sighting] {
        &self.sightings[self.sightings.partition_point(|one| one.to < target)
            ..self.sightings.partition_point(|one| one.to <= target)]
    }

    /// By way of the forest.
    fn between(&self, legs: [Leg; 2], values: &[f64]) -> Option<Linear> {
        let [(first_root, first), (second_root, second)] = legs.map(|mut leg| {
            let mut reading = Linear::default();
            while let Some(&(parent, row, sign)) = self.parents.get(&leg) {
                (leg, reading) = (parent, reading.plus(&Linear::of_row(row, values[row]), sign));
            }
            (leg, reading)
        });
        (first_root == second_root).then(|| second.plus(&first, -1.0).merged())
    }
}

pub struct Survey<'a> {
    pub model: &'a Model,
    pub state: &'a State,
    pub errors: Errors,
    /// Approximate, in the plane.
    pub places: ByStation<Point>,
    /// For each row: an angle as it would be in the plane, and any other value as observed.
    pub values: Vec<f64>,
    /// What was added to each angle for that.
    pub reductions: Vec<f64>,
    /// What the approximate coordinates give for each row.
    pub computed: Vec<f64>,
    fans: ByStation<Fan>,
}

impl<'a> Survey<'a> {
    pub fn new(model: &'a Model, state: &'a State, errors: Errors) -> Self {
        let (places, geometry, zeros) =
            (model.flat_places(state), Geometry::of_all_lines(model, &state.sites), vec![0.0; state.extras.len()]);
        let computed: Vec<f64> =
            model.rows.par_iter().with_min_len(2048).map(|row| evaluate(&geometry, &zeros, row).computed).collect();
        let reduction = |(row, computed): (&Row, &f64)| {
            let towards =
                |target: Option<StationId>| target.map_or(0.0, |target| bearing(places[target] - places[row.from]));
            Some(wrap(towards(row.to) - towards(row.back) - computed))
                .filter(|size| size.is_finite() && row.kind.is_horizontal_angle())
                .unwrap_or(0.0)
        };
        let reductions: Vec<f64> = model.rows.iter().zip(&computed).map(reduction).collect();
        let mut values: Vec<f64> =
            model.rows.iter().zip(&reductions).map(|(row, reduction)| row.value().unwrap_or(0.0) + reduction).collect();
        let mut sightings = ByStation::filled(model.nodes.slots(), Vec::new());
        for (index, row) in observed(model) {
            let from = row.orientation().map(Leg::Zero).or(row.back.map(Leg::Target));
            sightings[row.from].extend(from.zip(row.to).map(|(from, to)| Sighting { from, to, row: index }));
        }
        let fans: ByStation<Fan> = sightings.values_mut().map(std::mem::take).map(Fan::new).collect();
        // A reading half a turn from its set's first of that target is in the other face.
        for same in fans.values().flat_map(|fan| fan.sightings.chunk_by(|a, b| (a.to, a.from) == (b.to, b.from))) {
            for one in same[1..].iter().filter(|one| matches!(one.from, Leg::Zero(_))) {
                values[one.row] -= if wrap(values[one.row] - values[same[0].row]).abs() > FRAC_PI_2 { PI } else { 0.0 };
            }
        }
        Self { model, state, errors, places, values, reductions, computed, fans }
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = (usize, &Row)> {
        observed(self.model).filter(move |(_, row)| row.kind == kind)
    }

    pub fn row(&self, row: usize) -> Linear {
        Linear::of_row(row, self.values[row])
    }

    /// The directions and the angles.
    pub fn angular_rows(&self) -> impl Iterator<Item = usize> {
        self.fans.values().flat_map(|fan| &fan.sightings).map(|one| one.row)
    }

    /// Each line as often as it is sighted, from the station to the target.
    pub fn sights(&self) -> impl Iterator<Item = [StationId; 2]> {
        self.angular_rows().flat_map(|row| self.model.rows[row].lines())
    }

    pub fn targets(&self, at: StationId) -> impl Iterator<Item = StationId> {
        self.fans[at].sightings.iter().flat_map(|one| self.model.rows[one.row].stations().skip(1))
    }

    /// Clockwise at the middle station: the mean of the sets and angles that hold both targets, or else by way of others.
    pub fn angle(&self, [from, at, to]: [StationId; 3]) -> Option<Linear> {
        let fan = &self.fans[at];
        let reading = |target, leg| {
            self.errors.mean(
                fan.towards(target).iter().filter(|one| one.from == leg).map(|one| self.row(one.row)).collect(),
                wrap,
            )
        };
        let mut direct = Vec::from_iter(reading(from, Leg::Target(to)).map(|angle| angle.times(-1.0)));
        for (index, leg) in fan.towards(to).iter().map(|one| one.from).enumerate() {
            if fan.towards(to)[..index].iter().all(|earlier| earlier.from != leg) {
                let start = if leg == Leg::Target(from) { Some(Linear::default()) } else { reading(from, leg) };
                direct.extend(start.and_then(|start| Some(reading(to, leg)?.plus(&start, -1.0))));
            }
        }
        self.errors.mean(direct, wrap).or_else(|| fan.between([from, to].map(Leg::Target), &self.values))
    }

    /// For each row that a station has too many: the station, and by how much that row disagrees with the others.
    pub fn station_conditions(&self) -> impl Iterator<Item = (StationId, Linear)> {
        let crowded = self.fans.iter().filter(|(_, fan)| !fan.parents.is_empty());
        crowded.flat_map(move |(at, fan)| {
            let against_forest = move |one: &Sighting| {
                Some(
                    self.row(one.row)
                        .plus(&fan.between([one.from, Leg::Target(one.to)], &self.values)?, -1.0)
                        .merged()
                        .wrapped(),
                )
            };
            fan.sightings
                .iter()
                .filter_map(against_forest)
                .filter(|condition| !condition.terms.is_empty())
                .map(move |condition| (at, condition))
        })
    }
}

fn observed(model: &Model) -> impl Iterator<Item = (usize, &Row)> {
    model.rows.iter().enumerate().filter(|(_, row)| row.is_used() && row.source.is_some() && row.value().is_some())
}
