//! Everyday jobs of random shape.

use std::f64::consts::TAU;

use heliotrop::unstable::Kind;
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use super::job::{ARC_SECOND, Job, Reading};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    Loop,
    Link,
    FreeStations,
    Site,
    Levelling,
    Gnss,
}

impl Shape {
    pub const ALL: [Self; 6] = [Self::Loop, Self::Link, Self::FreeStations, Self::Site, Self::Levelling, Self::Gnss];

    pub fn build(self, random: &mut StdRng) -> Job {
        match self {
            Self::Loop => traverse(true, random),
            Self::Link => traverse(false, random),
            Self::FreeStations => free_stations(false, random),
            Self::Site => free_stations(true, random),
            Self::Levelling => levelling(random),
            Self::Gnss => gnss(random),
        }
    }
}

fn polar([east, north, height]: [f64; 3], bearing: f64, length: f64) -> [f64; 3] {
    [east + length * bearing.sin(), north + length * bearing.cos(), height]
}

/// With angles or with sets of directions, and each leg measured once or from both ends.
fn traverse(is_loop: bool, random: &mut StdRng) -> Job {
    let mut job = Job { has_places: true, ..Job::default() };
    let (count, start) =
        (random.random_range(5..=12), [random.random_range(1e3..5e3), random.random_range(6e3..9e3), 0.0]);
    let (mut place, mut bearing, radius) = (start, random.random_range(0.0..TAU), random.random_range(120.0..300.0));
    for at in 0..count {
        if is_loop {
            place = polar(
                start,
                bearing + TAU * (at as f64 + random.random_range(-0.25..0.25)) / count as f64,
                radius * random.random_range(0.8..1.2),
            );
        } else {
            bearing += random.random_range(-0.6..0.6);
            place = polar(place, bearing, random.random_range(70.0..220.0));
        }
        job.add_point(format!("T{at}"), place, at == 0 || (!is_loop && at == count - 1));
    }
    let mut mark = |job: &mut Job, name: &str, from: usize| {
        let place = polar(job.points[from].truth, random.random_range(0.0..TAU), random.random_range(400.0..1500.0));
        job.add_point(name.into(), place, true)
    };
    let first_mark = mark(&mut job, "R0", 0);
    let last_mark = if is_loop { 0 } else { mark(&mut job, "R1", count - 1) };
    let (has_sets, is_measured_twice) = (random.random_bool(0.5), random.random_bool(0.5));
    for at in 0..count {
        let (before, after) =
            (if at > 0 { at - 1 } else { first_mark }, if at + 1 < count { at + 1 } else { last_mark });
        let backs = if is_loop && at == 0 { vec![before, count - 1] } else { vec![before] };
        let zero = random.random_range(0.0..TAU);
        for &target in backs.iter().chain([&after]) {
            if has_sets {
                job.observe(Kind::Direction, [at, target], 2.0 * ARC_SECOND, random).value -= zero;
            } else if target != after {
                let angle = Reading {
                    kind: Kind::Angle,
                    from: at,
                    back: Some(target),
                    to: after,
                    value: 0.0,
                    noise: 0.0,
                    sigma: 3.0 * ARC_SECOND,
                    heights: [0.0; 2],
                };
                job.observe_as(angle, random);
            }
            if target < count && (target == after || is_measured_twice) {
                job.observe(Kind::Distance, [at, target], 0.003, random);
            }
        }
    }
    job
}

/// Points at least `apart` from each other, in a square of this size.
fn scatter(
    job: &mut Job,
    prefix: &str,
    count: usize,
    [size, apart, relief]: [f64; 3],
    random: &mut StdRng,
) -> Vec<usize> {
    let add = |at: usize| loop {
        let place = [
            2000.0 + random.random_range(0.0..size),
            7000.0 + random.random_range(0.0..size),
            100.0 + random.random_range(0.0..relief),
        ];
        if job.points.iter().all(|other| (other.truth[0] - place[0]).hypot(other.truth[1] - place[1]) > apart) {
            break job.add_point(format!("{prefix}{}", at + 1), place, prefix == "C");
        }
    };
    (0..count).map(add).collect()
}

/// Each setup sees three or more control points, and each new point is seen at least twice.
fn free_stations(is_in_space: bool, random: &mut StdRng) -> Job {
    let mut job = Job { has_places: true, has_heights: is_in_space, ..Job::default() };
    let extent = [random.random_range(150.0..400.0), 25.0, if is_in_space { 25.0 } else { 1e-9 }];
    let control = scatter(&mut job, "C", random.random_range(3..=5), extent, random);
    let setups = scatter(&mut job, "S", random.random_range(2..=4), extent, random);
    let new = scatter(&mut job, "N", random.random_range(2..=5), extent, random);
    let mut seen = vec![Vec::new(); setups.len()];
    for &point in &new {
        let mut observers = Vec::from_iter(0..setups.len());
        observers.shuffle(random);
        observers[..random.random_range(2..=setups.len())].iter().for_each(|&at| seen[at].push(point));
    }
    let poles: Vec<f64> = job.points.iter().map(|_| [1.3, 1.5, 1.8, 2.0][random.random_range(0..4)]).collect();
    for (&setup, new) in setups.iter().zip(seen) {
        let mut targets = control.clone();
        targets.shuffle(random);
        targets.truncate(random.random_range(3..=control.len()));
        targets.extend(new);
        targets.extend(setups.iter().filter(|&&other| other != setup && random.random_bool(0.5)));
        let (zero, height) = (random.random_range(0.0..TAU), random.random_range(1.4..1.7));
        for to in targets {
            job.observe(Kind::Direction, [setup, to], 2.0 * ARC_SECOND, random).value -= zero;
            let kinds = [(Kind::Slope, 0.002), (Kind::Zenith, 3.0 * ARC_SECOND)];
            for (kind, sigma) in if is_in_space { kinds.to_vec() } else { vec![(Kind::Distance, 0.002)] } {
                let heights = if is_in_space { [height, poles[to]] } else { [0.0; 2] };
                job.observe_as(
                    Reading { kind, from: setup, back: None, to, value: 0.0, noise: 0.0, sigma, heights },
                    random,
                );
            }
        }
    }
    job
}

/// A ring through all points, and some chords.
fn lines(count: usize, chords: usize, random: &mut StdRng) -> Vec<[usize; 2]> {
    let mut order = Vec::from_iter(0..count);
    order.shuffle(random);
    let mut lines: Vec<[usize; 2]> = (0..count).map(|at| [order[at], order[(at + 1) % count]]).collect();
    for _ in 0..chords {
        let [from, to] = [0, 1].map(|_| random.random_range(0..count));
        lines
            .extend((from != to && !lines.contains(&[from, to]) && !lines.contains(&[to, from])).then_some([from, to]));
    }
    lines
}

fn levelling(random: &mut StdRng) -> Job {
    let mut job = Job { has_heights: true, ..Job::default() };
    scatter(&mut job, "C", random.random_range(2..=4), [2000.0, 50.0, 12.0], random);
    scatter(&mut job, "P", random.random_range(4..=10), [2000.0, 50.0, 12.0], random);
    for ends in lines(job.points.len(), random.random_range(3..=10), random) {
        job.observe(Kind::HeightDifference, ends, 0.001 * random.random_range(0.7..1.5), random);
    }
    job
}

/// Half of them have levelling too.
fn gnss(random: &mut StdRng) -> Job {
    let mut job = Job { has_places: true, has_heights: true, is_on_earth: true, ..Job::default() };
    let extent = [random.random_range(2000.0..8000.0), 300.0, 80.0];
    scatter(&mut job, "C", random.random_range(2..=4), extent, random);
    scatter(&mut job, "G", random.random_range(3..=6), extent, random);
    let (towards, slope, height) =
        (random.random_range(0.0..TAU), random.random_range(15e-6..60e-6), random.random_range(20.0..50.0));
    for point in &mut job.points {
        point.geoid = height + slope * (point.truth[0] * towards.sin() + point.truth[1] * towards.cos());
        point.given_geoid = point.geoid;
    }
    let mut vectors = lines(job.points.len(), random.random_range(5..=14), random);
    vectors.sort_unstable();
    let antennas: Vec<f64> = job.points.iter().map(|_| random.random_range(1.2..2.0)).collect();
    for [from, to] in vectors {
        for kind in [Kind::DeltaX, Kind::DeltaY, Kind::DeltaZ] {
            let heights = [antennas[from], 2.0];
            job.observe_as(
                Reading { kind, from, back: None, to, value: 0.0, noise: 0.0, sigma: 0.005, heights },
                random,
            );
        }
    }
    for ends in if random.random_bool(0.5) { lines(job.points.len(), 2, random) } else { Vec::new() } {
        job.observe(Kind::HeightDifference, ends, 0.002, random);
    }
    job
}
