//! A job with its truth. Its values are computed here, from textbook formulas, and not by the engine.

use std::f64::consts::TAU;

use heliotrop::unstable::*;
use rand::Rng;
use rand::rngs::StdRng;
use rand_distr::StandardNormal;

pub const ARC_SECOND: f64 = TAU / 1_296_000.0;
/// WGS 84, and the middle of the GNSS jobs.
const SEMI_MAJOR: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;
const ORIGIN: [f64; 2] = [9.0, 48.0];
const METRES_PER_DEGREE: [f64; 2] = [74_625.0, 111_190.0];

#[derive(Debug, Clone)]
pub struct Point {
    pub name: String,
    /// East, north and height.
    pub truth: [f64; 3],
    /// Fixed where there are some.
    pub given: Option<[f64; 3]>,
    pub geoid: f64,
    /// As it stands in the list of stations.
    pub given_geoid: f64,
}

#[derive(Debug, Clone)]
pub struct Reading {
    pub kind: Kind,
    pub from: usize,
    pub back: Option<usize>,
    pub to: usize,
    /// Radians or metres, as are the next two.
    pub value: f64,
    pub noise: f64,
    pub sigma: f64,
    pub heights: [f64; 2],
}

#[derive(Debug, Clone, Default)]
pub struct Job {
    pub points: Vec<Point>,
    pub readings: Vec<Reading>,
    pub has_places: bool,
    pub has_heights: bool,
    pub is_on_earth: bool,
    pub lacks_geoid: bool,
}

fn degrees([east, north, _]: [f64; 3]) -> [f64; 2] {
    [ORIGIN[0] + east / METRES_PER_DEGREE[0], ORIGIN[1] + north / METRES_PER_DEGREE[1]]
}

fn geocentric(point: &Point, above: f64) -> [f64; 3] {
    let [longitude, latitude] = degrees(point.truth).map(f64::to_radians);
    let normal = SEMI_MAJOR / (1.0 - ECCENTRICITY_SQUARED * latitude.sin().powi(2)).sqrt();
    let height = point.truth[2] + point.geoid + above;
    let level = (normal + height) * latitude.cos();
    [
        level * longitude.cos(),
        level * longitude.sin(),
        (normal * (1.0 - ECCENTRICITY_SQUARED) + height) * latitude.sin(),
    ]
}

impl Job {
    pub fn add_point(&mut self, name: String, truth: [f64; 3], is_fixed: bool) -> usize {
        self.points.push(Point { name, truth, given: is_fixed.then_some(truth), geoid: 0.0, given_geoid: 0.0 });
        self.points.len() - 1
    }

    pub fn bearing(&self, from: usize, to: usize) -> f64 {
        let [start, end] = [from, to].map(|point| self.points[point].truth);
        (end[0] - start[0]).atan2(end[1] - start[1])
    }

    pub fn length(&self, from: usize, to: usize) -> f64 {
        let [start, end] = [from, to].map(|point| self.points[point].truth);
        (end[0] - start[0]).hypot(end[1] - start[1])
    }

    /// A direction is given as from north.
    pub fn exact(&self, reading: &Reading) -> f64 {
        let Reading { from, to, heights, .. } = *reading;
        let rise = self.points[to].truth[2] + heights[1] - self.points[from].truth[2] - heights[0];
        let component = |axis: usize| {
            geocentric(&self.points[to], heights[1])[axis] - geocentric(&self.points[from], heights[0])[axis]
        };
        match reading.kind {
            Kind::Direction => self.bearing(from, to),
            Kind::Angle => self.bearing(from, to) - self.bearing(from, reading.back.unwrap()),
            Kind::Distance => self.length(from, to),
            Kind::Slope => self.length(from, to).hypot(rise),
            Kind::Zenith => self.length(from, to).atan2(rise),
            Kind::HeightDifference => rise,
            Kind::DeltaX => component(0),
            Kind::DeltaY => component(1),
            Kind::DeltaZ => component(2),
            other => panic!("{other:?} is not simulated"),
        }
    }

    pub fn observe(&mut self, kind: Kind, [from, to]: [usize; 2], sigma: f64, random: &mut StdRng) -> &mut Reading {
        self.observe_as(
            Reading { kind, from, back: None, to, value: 0.0, noise: 0.0, sigma, heights: [0.0; 2] },
            random,
        )
    }

    pub fn observe_as(&mut self, reading: Reading, random: &mut StdRng) -> &mut Reading {
        let noise = reading.sigma * random.sample::<f64, _>(StandardNormal);
        self.readings.push(Reading { value: self.exact(&reading), noise, ..reading });
        self.readings.last_mut().unwrap()
    }

    /// With what has happened to the values between `before` and `after`.
    pub fn with_change(&self, before: &Self, after: &Self) -> Self {
        let mut job = self.clone();
        for (reading, (before, after)) in job.readings.iter_mut().zip(before.readings.iter().zip(&after.readings)) {
            let change = after.value - before.value;
            reading.value += if reading.kind.is_distance() { change.max(-0.9 * reading.value) } else { change };
        }
        job
    }

    /// With this share of its noise.
    pub fn project(&self, noise: f64) -> Project {
        let mut project = Project::default();
        let crs = self.is_on_earth.then(|| Crs::new("EPSG:4326").unwrap());
        project.set_settings(Settings { crs, ..Settings::default() }).unwrap();
        for point in &self.points {
            let position = |given: [f64; 3]| match degrees(given).map(Angle::from_degrees) {
                [longitude, latitude] if self.is_on_earth => Position::Geographic { latitude, longitude },
                _ => Position::Grid { east: given[0], north: given[1] },
            };
            let mut station = Station {
                position: point.given.filter(|_| self.has_places).map(position),
                height: point.given.filter(|_| self.has_heights).map(|given| given[2]),
                geoid_height: (self.is_on_earth && !self.lacks_geoid).then_some(point.given_geoid),
                ..Station::named(&point.name)
            };
            station.fixed = station.given();
            project.add_station(station).unwrap();
        }
        for reading in &self.readings {
            let value = match Measure::from_si(reading.kind.quantity(), reading.value + noise * reading.noise) {
                // One that was booked in gon may be above 360.
                Measure::Angle(angle) if angle.degrees() < 0.0 => Measure::Angle(angle.in_circle()),
                value => value,
            };
            let (from, to) = (StationId::from_slot(reading.from), StationId::from_slot(reading.to));
            let observation = Observation {
                back: reading.back.map(StationId::from_slot),
                sigma: Some(reading.sigma / reading.kind.error_quantity().si_per_error_unit()),
                instrument_height: reading.heights[0],
                target_height: reading.heights[1],
                ..Observation::new(reading.kind, from, Some(to), Some(value))
            };
            project.add_observation(observation).unwrap();
        }
        let renamed =
            project.stations().iter().filter(|(_, station)| station.name.starts_with("was ")).map(|(id, _)| id);
        project.edited(Edit::RemoveStations(renamed.collect())).unwrap()
    }

    /// Of the adjusted station that is farthest from the truth, in metres. A name that is two points may be either.
    pub fn worst_error(&self, project: &Project, solution: &Solution) -> f64 {
        let error = |(id, result): (StationId, &StationResult)| {
            let on_earth = result.coordinates.geographic.map(|place| {
                let found = [place.longitude, place.latitude].map(f64::to_degrees);
                [0, 1].map(|axis| (found[axis] - ORIGIN[axis]) * METRES_PER_DEGREE[axis])
            });
            let place = on_earth.or(result.coordinates.grid.map(Into::into));
            let miss = |point: &Point| {
                let level = place.map_or(0.0, |place| (place[0] - point.truth[0]).hypot(place[1] - point.truth[1]));
                level.hypot(result.height.map_or(0.0, |height| height - point.truth[2]))
            };
            let name = project.name_of(id);
            let is_it = |point: &&Point| point.name == name || point.name == format!("was {name}");
            self.points.iter().filter(is_it).map(miss).reduce(f64::min).filter(|_| !result.adjusted.is_empty())
        };
        solution.stations().filter_map(error).fold(0.0, f64::max)
    }
}
