//! Seeded networks of any size, with their truth. The stations are listed in no order.

use std::f64::consts::TAU;

use heliotrop::unstable::*;
use nalgebra::Vector3;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::earth::Earth;

const SPACING: f64 = 500.0;
const ANGLE_SIGMA: f64 = 1.62;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// Triangles; each station has a direction and a distance to its six neighbours.
    Grid,
    /// Dense in one corner, with long lines, and five towers that each twentieth station sees one of.
    Irregular,
    /// Four stations wide, with control every 50 km.
    Corridor,
    /// The grid with slope distances and zenith angles, and a correlated vector at each tenth station.
    Spatial,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    Plain,
    Free,
    NoApproximations,
    Blunders,
    /// On a national grid, in hills, with ground distances and a geoid model.
    NationalGrid,
    /// The distances are all 30 mm too long.
    PrismConstant,
    /// One direction is wrong, and is only named.
    OneBlunder,
}

pub struct Network {
    pub project: Project,
    /// By slot.
    pub truth: Vec<Vector3<f64>>,
}

struct Maker {
    random: StdRng,
    project: Project,
    truth: Vec<Vector3<f64>>,
    variant: Variant,
    earth: Option<Earth>,
}

pub fn network(shape: Shape, variant: Variant, size: usize) -> Network {
    surveyed(shape, variant, size, None)
}

/// An epoch has a seed for its noise, and says how far east each station has moved, by the number in its name.
pub fn surveyed(shape: Shape, variant: Variant, size: usize, epoch: Option<(u64, &dyn Fn(usize) -> f64)>) -> Network {
    let (random, earth) = (StdRng::seed_from_u64(1), (variant == Variant::NationalGrid).then(Earth::new));
    let mut maker = Maker { random, project: Project::default(), truth: Vec::new(), variant, earth };
    let width = if shape == Shape::Corridor { 4 } else { (size as f64).sqrt().ceil() as usize };
    let mut cells: Vec<usize> = (0..size).collect();
    cells.shuffle(&mut maker.random);
    let mut slots = vec![0; size];
    for (slot, &cell) in cells.iter().enumerate() {
        slots[cell] = slot;
        let is_control = shape == Shape::Corridor && cell % (100 * width) < 2;
        maker.station(
            shape,
            variant,
            [cell / width, cell % width, width],
            is_control || [0, 1, width - 1, size - width, size - 1].contains(&cell),
        );
    }
    if let Some((seed, shift)) = epoch {
        maker.random = StdRng::seed_from_u64(seed);
        maker.truth.iter_mut().zip(&cells).for_each(|(place, &cell)| place.x += shift(cell));
    }
    let points = maker.truth.iter().enumerate().map(|(slot, place)| GeomWithData::new([place.x, place.y], slot));
    let index = RTree::bulk_load(points.filter(|_| shape == Shape::Irregular).collect());
    for (from, &cell) in cells.iter().enumerate() {
        let (row, column, shift) = ((cell / width) as isize, (cell % width) as isize, (cell / width % 2) as isize);
        let steps = [(0, -1), (0, 1), (-1, shift - 1), (-1, shift), (1, shift - 1), (1, shift)]
            .map(|(up, right)| (row + up, column + right));
        let inside = steps.into_iter().filter(|&(row, column)| row >= 0 && (0..width as isize).contains(&column));
        let mut targets: Vec<usize> =
            inside.filter_map(|(row, column)| slots.get(row as usize * width + column as usize).copied()).collect();
        if shape == Shape::Irregular {
            let place = maker.truth[from];
            targets.extend(
                index
                    .nearest_neighbor_iter([place.x, place.y])
                    .nth(if from % 100 == 0 { 1000 } else { 8 })
                    .map(|found| found.data),
            );
            targets.extend((from % 20 == 19).then_some(from / 20 % 5));
        }
        let is_spoilt = (variant == Variant::Blunders && from < 20) || (variant == Variant::OneBlunder && from == 0);
        maker.setup(shape, from, &targets, if is_spoilt { 20.0 } else { 0.0 });
    }
    let Maker { mut project, truth, earth, .. } = maker;
    let crs = earth.map(|earth| earth.crs);
    project
        .set_settings(Settings {
            crs,
            free: variant == Variant::Free,
            snoop: variant == Variant::Blunders,
            ..Settings::default()
        })
        .unwrap();
    Network { project, truth }
}

impl Maker {
    fn station(&mut self, shape: Shape, variant: Variant, [row, column, width]: [usize; 3], is_fixed: bool) {
        let mut jitter = |size: f64| self.random.random_range(-size..size);
        let warp = |steps: f64| if shape == Shape::Irregular { steps * (0.2 + steps / width as f64) } else { steps };
        let east = SPACING * (warp(column as f64 + (row % 2) as f64 / 2.0 + jitter(0.25)) - width as f64 / 2.0);
        let place = Vector3::new(
            east,
            SPACING * warp(0.866 * row as f64 + jitter(0.25)),
            if shape == Shape::Spatial { jitter(20.0) } else { 0.0 },
        );
        let place = if self.earth.is_some() { Earth::in_hills(place) } else { place };
        let given = place + Vector3::from_fn(|_, _| jitter(0.3)) * if is_fixed { 0.0 } else { 1.0 };
        let position = (is_fixed || variant != Variant::NoApproximations)
            .then_some(Position::Grid { east: given.x, north: given.y });
        let height = (shape == Shape::Spatial || self.earth.is_some()).then_some(given.z);
        let (fixed, name) =
            (Components::new(is_fixed, is_fixed && height.is_some()), format!("P{}", row * width + column));
        self.project.add_station(Station { position, height, fixed, ..Station::named(&name) }).unwrap();
        self.truth.push(place);
    }

    /// The first direction is wrong by `blunder` sigmas.
    fn setup(&mut self, shape: Shape, from: usize, targets: &[usize], mut blunder: f64) {
        let zero = self.random.random_range(0.0..TAU);
        for &to in targets {
            let (along, angle_sigma) =
                (self.truth[to] - self.truth[from], Angle::from_arc_seconds(ANGLE_SIGMA).radians());
            let (azimuth, length) = match &self.earth {
                Some(earth) => earth.sight([self.truth[from], self.truth[to]]),
                None => (along.x.atan2(along.y), along.norm()),
            };
            let kind = match (shape, &self.earth) {
                (Shape::Spatial, _) => Kind::Slope,
                (_, Some(_)) => Kind::GroundDistance,
                (_, None) => Kind::Distance,
            };
            self.observe(
                Kind::Direction,
                [from, to],
                azimuth - zero + std::mem::take(&mut blunder) * angle_sigma,
                angle_sigma,
            );
            self.observe(
                kind,
                [from, to],
                length + if self.variant == Variant::PrismConstant { 0.03 } else { 0.0 },
                0.002 + 2e-6 * along.norm(),
            );
            if shape == Shape::Spatial {
                self.observe(Kind::Zenith, [from, to], along.xy().norm().atan2(along.z), 2.0 * angle_sigma);
            }
        }
        if shape == Shape::Spatial && from.is_multiple_of(10) {
            let (ends, along, shared) =
                ([from, targets[0]], self.truth[targets[0]] - self.truth[from], 0.003 * self.noise());
            let mut earlier = Vec::new();
            for (kind, value) in [Kind::DeltaEast, Kind::DeltaNorth, Kind::DeltaUp].into_iter().zip(&along) {
                let id = self.observe(kind, ends, value + shared, 0.004);
                let mut row =
                    Observation { sigma: Some(0.005), ..self.project.observations().get(id).unwrap().clone() };
                row.set_correlations(earlier.clone());
                self.project.set_observation(id, row).unwrap();
                earlier.push((id, 0.36));
            }
        }
    }

    fn noise(&mut self) -> f64 {
        self.random.sample(rand_distr::StandardNormal)
    }

    /// In radians or metres, rounded as an instrument would.
    fn observe(&mut self, kind: Kind, ends: [usize; 2], truth: f64, sigma: f64) -> ObservationId {
        let (value, sigma) = match Measure::from_si(kind.quantity(), truth + sigma * self.noise()) {
            Measure::Angle(angle) => (
                Measure::Angle(Angle::from_gon((angle.in_circle().gon() * 1e6).round() / 1e6)),
                Angle::from_radians(sigma).arc_seconds(),
            ),
            Measure::Length(metres) => (Measure::Length((metres * 1e5).round() / 1e5), sigma),
        };
        let [from, to] = ends.map(StationId::from_slot);
        self.project
            .add_observation(Observation {
                sigma: Some((sigma * 1e5).round() / 1e5),
                ..Observation::new(kind, from, Some(to), Some(value))
            })
            .unwrap()
    }
}
