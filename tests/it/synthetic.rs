//! Seeded plane networks with known truth.

use std::f64::consts::TAU;

use heliotrop::unstable::*;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;

pub const DIRECTION_SIGMA: f64 = 1.6;
pub const DISTANCE_SIGMA: f64 = 0.003;
const SPACING: f64 = 500.0;

/// Stations on a jittered triangular grid, each observing its neighbours.
#[derive(Debug, Clone, Copy)]
pub struct Plan {
    pub side: usize,
    pub seed: u64,
    pub directions: bool,
    pub distances: bool,
    pub approximations: bool,
    /// Whether a neighbour of the first corner is fixed too, as the four corners are.
    pub backsight: bool,
    /// The true noise of directions and of distances, in units of their stated sigmas.
    pub noise: [f64; 2],
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            side: 5,
            seed: 1,
            directions: true,
            distances: true,
            approximations: true,
            backsight: true,
            noise: [1.0; 2],
        }
    }
}

pub struct Synthetic {
    pub project: Project,
    /// East and north, by slot.
    pub truth: Vec<[f64; 2]>,
}

impl Plan {
    pub fn build(self) -> Synthetic {
        let (side, mut random) = (self.side, StdRng::seed_from_u64(self.seed));
        let mut project = Project::default();
        let mut truth = Vec::new();
        for index in 0..side * side {
            let (row, column) = ((index / side) as f64, (index % side) as f64 + (index / side % 2) as f64 / 2.0);
            let mut jitter = |size: f64| random.random_range(-size..size);
            let [east, north] =
                [480_000.0 + SPACING * (column + jitter(0.25)), 5_400_000.0 + SPACING * (0.866 * row + jitter(0.25))];
            let is_fixed =
                [0, side - 1, side * (side - 1), side * side - 1].contains(&index) || (self.backsight && index == 1);
            let rough = Position::Grid { east: east + jitter(0.3), north: north + jitter(0.3) };
            let position =
                if is_fixed { Some(Position::Grid { east, north }) } else { self.approximations.then_some(rough) };
            let fixed = Components::new(is_fixed, false);
            project.add_station(Station { position, fixed, ..Station::named(&format!("P{index}")) }).unwrap();
            truth.push([east, north]);
        }
        for from in 0..truth.len() {
            let zero = random.random_range(0.0..TAU);
            for to in self.neighbours(from) {
                let [east, north] = [0, 1].map(|axis| truth[to][axis] - truth[from][axis]);
                let noise = self.noise.map(|size| size * random.sample::<f64, _>(StandardNormal));
                let reading = Angle::from_radians(east.atan2(north) - zero).arc_seconds() + noise[0] * DIRECTION_SIGMA;
                let direction =
                    (Kind::Direction, Measure::Angle(Angle::from_arc_seconds(reading).in_circle()), DIRECTION_SIGMA);
                let distance =
                    (Kind::Distance, Measure::Length(east.hypot(north) + noise[1] * DISTANCE_SIGMA), DISTANCE_SIGMA);
                for (kind, value, sigma) in
                    [self.directions.then_some(direction), self.distances.then_some(distance)].into_iter().flatten()
                {
                    let observation =
                        Observation::new(kind, StationId::from_slot(from), Some(StationId::from_slot(to)), Some(value));
                    project.add_observation(Observation { sigma: Some(sigma), ..observation }).unwrap();
                }
            }
        }
        Synthetic { project, truth }
    }

    fn neighbours(self, index: usize) -> impl Iterator<Item = usize> {
        let (side, row, column) = (self.side as isize, (index / self.side) as isize, (index % self.side) as isize);
        let shift = row % 2;
        let steps = [(0, -1), (0, 1), (-1, shift - 1), (-1, shift), (1, shift - 1), (1, shift)];
        let cells = steps.into_iter().map(move |(up, right)| (row + up, column + right));
        cells
            .filter(move |(row, column)| (0..side).contains(row) && (0..side).contains(column))
            .map(move |(row, column)| (row * side + column) as usize)
    }
}

impl Synthetic {
    /// The largest distance of a station from its true place.
    pub fn worst_error(&self, solution: &Solution) -> f64 {
        let error = |(id, result): (StationId, &StationResult)| {
            let (grid, truth) = (result.coordinates.grid.unwrap(), self.truth[id.slot()]);
            (grid.x - truth[0]).hypot(grid.y - truth[1])
        };
        solution.stations().map(error).fold(0.0, f64::max)
    }
}
