//! Makes each mistake, as it is made in the field or the office.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::Range;

use heliotrop::unstable::{Cause, Explanation, Kind};
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

use super::job::{Job, Reading};

pub const CAUSES: [Cause; 17] = [
    Cause::Blunder,
    Cause::HalfTurn,
    Cause::Sign,
    Cause::Control,
    Cause::Exchanged,
    Cause::WrongName,
    Cause::SharedName,
    Cause::Offset,
    Cause::Scale,
    Cause::Unit,
    Cause::Axes,
    Cause::Kind,
    Cause::InstrumentHeight,
    Cause::TargetHeight,
    Cause::SecondSetup,
    Cause::Geoid,
    Cause::Weights,
];

/// What a right explanation must name. Where both lists are empty, the cause is enough.
#[derive(Debug, Clone)]
pub struct Planted {
    pub cause: Cause,
    points: Vec<usize>,
    rows: Vec<usize>,
}

impl Planted {
    pub fn is_named_by(&self, explanation: &Explanation) -> bool {
        let has_point = |point: &usize| explanation.stations().iter().any(|station| station.slot() == *point);
        let has_row = |row: &usize| explanation.observations().iter().any(|id| id.slot() == *row);
        explanation.cause() == self.cause
            && self.points.iter().all(has_point)
            && (self.rows.is_empty() || self.rows.iter().any(has_row))
    }
}

/// Evenly spread in its logarithm, with either sign.
fn size(range: Range<f64>, random: &mut StdRng) -> f64 {
    random.random_range(range.start.ln()..range.end.ln()).exp() * if random.random_bool(0.5) { 1.0 } else { -1.0 }
}

fn is_vector(reading: &Reading) -> bool {
    matches!(reading.kind, Kind::DeltaX | Kind::DeltaY | Kind::DeltaZ)
}

fn has_heights(reading: &Reading) -> bool {
    is_vector(reading) || matches!(reading.kind, Kind::Slope | Kind::Zenith)
}

fn is_angle(reading: &Reading) -> bool {
    reading.kind.is_horizontal_angle() || reading.kind == Kind::Zenith
}

impl Job {
    fn rows(&self, test: impl Fn(&Reading) -> bool) -> Vec<usize> {
        (0..self.readings.len()).filter(|&row| test(&self.readings[row])).collect()
    }

    fn any_reading(&self, test: impl Fn(&Reading) -> bool, random: &mut StdRng) -> Option<(usize, Reading)> {
        self.rows(test).choose(random).map(|&row| (row, self.readings[row].clone()))
    }

    /// All that was read from one station to one target, by the same method.
    fn sight(&self, one: &Reading) -> Vec<usize> {
        let is_levelled = |reading: &Reading| reading.kind == Kind::HeightDifference;
        self.rows(|other| {
            other.from == one.from
                && (other.to == one.to || other.back == Some(one.to))
                && is_levelled(other) == is_levelled(one)
        })
    }

    fn change(&mut self, rows: &[usize], change: impl Fn(&mut Reading)) -> Option<()> {
        rows.iter().for_each(|&row| change(&mut self.readings[row]));
        (!rows.is_empty()).then_some(())
    }

    fn rename(&mut self, rows: &[usize], renamed: impl Fn(usize) -> usize) -> Option<()> {
        self.change(rows, |row| {
            (row.from, row.back, row.to) = (renamed(row.from), row.back.map(&renamed), renamed(row.to))
        })?;
        let is_sound =
            |row: &Reading| row.from != row.to && row.back.is_none_or(|back| back != row.from && back != row.to);
        self.readings.iter().all(is_sound).then_some(())
    }

    fn control(&self) -> Vec<usize> {
        let is_observed = |point: usize| {
            self.readings.iter().any(|row| row.from == point || row.to == point || row.back == Some(point))
        };
        (0..self.points.len()).filter(|&point| self.points[point].given.is_some() && is_observed(point)).collect()
    }

    /// `None` if this job has no place for it. The job is then spoilt.
    pub fn plant(&mut self, cause: Cause, random: &mut StdRng) -> Option<Planted> {
        let (mut points, mut rows) = (Vec::new(), Vec::new());
        match cause {
            Cause::Blunder => rows = self.blunder(random)?,
            Cause::HalfTurn => {
                rows = vec![self.any_reading(|row| row.kind.is_horizontal_angle(), random)?.0];
                self.change(&rows, |row| row.value += PI)?
            }
            Cause::Sign => {
                let (row, one) = self.any_reading(
                    |row| is_vector(row) || matches!(row.kind, Kind::Angle | Kind::HeightDifference | Kind::Zenith),
                    random,
                )?;
                rows = if is_vector(&one) { self.sight(&one) } else { vec![row] };
                self.change(&rows, |row| {
                    row.value = if row.kind == Kind::Zenith { PI - row.value } else { -row.value }
                })?
            }
            Cause::Control => points = vec![self.move_control(random)?],
            Cause::Exchanged => points = self.exchange(random)?,
            Cause::WrongName => {
                let (_, one) = self.any_reading(|_| true, random)?;
                let booked = random.random_range(0..self.points.len());
                let is_seen_again =
                    self.readings.iter().any(|row| row.from != one.from && (row.to == one.to || row.from == one.to));
                (points, rows) = (vec![booked, one.to], self.sight(&one));
                self.rename(&rows, |point| if point == one.to { booked } else { point })
                    .filter(|()| booked != one.to && is_seen_again)?
            }
            Cause::SharedName => points = vec![self.use_a_name_twice(random)?],
            Cause::Offset | Cause::Scale => {
                let (_, one) = self.any_reading(|row| row.kind.is_distance(), random)?;
                let is_of_setup = cause == Cause::Offset && random.random_bool(0.3);
                rows = self.rows(|row| row.kind.is_distance() && (!is_of_setup || row.from == one.from));
                let (offset, scale) = if cause == Cause::Offset {
                    (size(0.015..0.065, random), 0.0)
                } else {
                    (0.0, size(80e-6..1e-3, random))
                };
                self.change(&rows, |row| row.value += offset + scale * row.value).filter(|()| rows.len() > 1)?
            }
            Cause::Unit => {
                let (is_in_gon, factor) =
                    if random.random_bool(0.5) { (true, 400.0 / 360.0) } else { (false, 1.0 / 0.3048) };
                rows = self.rows(|row| {
                    if is_in_gon {
                        is_angle(row)
                    } else {
                        row.kind.is_distance() || (!self.is_on_earth && row.kind == Kind::HeightDifference)
                    }
                });
                self.change(&rows, |row| {
                    let value = if is_in_gon { row.value.rem_euclid(TAU) } else { row.value };
                    (row.value, row.noise) = (value * factor, row.noise * factor);
                })?
            }
            Cause::Axes => {
                let control = self.control();
                points = if random.random_bool(0.6) { control } else { vec![*control.choose(random)?] };
                points.iter().for_each(|&point| self.points[point].given.as_mut().unwrap().swap(0, 1));
                (self.has_places && !self.is_on_earth).then_some(())?
            }
            Cause::Kind if self.has_heights && random.random_bool(0.5) => {
                self.change(&self.rows(|row| row.kind == Kind::Zenith), |row| row.value = FRAC_PI_2 - row.value)?
            }
            Cause::Kind => {
                self.change(&self.rows(|row| row.kind == Kind::Direction), |row| row.kind = Kind::Azimuth)?
            }
            Cause::InstrumentHeight | Cause::TargetHeight => {
                let ((_, one), error) = (self.any_reading(has_heights, random)?, size(0.05..1.5, random));
                let end = usize::from(cause == Cause::TargetHeight);
                rows =
                    if end == 0 { self.rows(|row| row.from == one.from && has_heights(row)) } else { self.sight(&one) };
                points = vec![[one.from, one.to][end]];
                // With one target it is that target's height just as well.
                let has_several = rows.iter().any(|&row| self.readings[row].to != one.to);
                self.change(&rows, |row| row.heights[end] += error).filter(|()| end == 1 || has_several)?
            }
            Cause::SecondSetup => {
                let (_, one) = self.any_reading(|row| row.kind == Kind::Direction, random)?;
                let (set, turn) =
                    (self.rows(|row| row.from == one.from && row.kind == Kind::Direction), size(3e-4..3.0, random));
                (set.len() >= 4).then_some(())?;
                points = vec![one.from];
                self.change(&set[random.random_range(2..set.len() - 1)..], |row| row.value += turn)?
            }
            Cause::Geoid => self.lacks_geoid = self.is_on_earth.then_some(true)?,
            Cause::Weights => {
                let ((_, one), factor) = (self.any_reading(|_| true, random)?, random.random_range(3.0..6.0));
                rows = self.rows(|row| row.kind.family() == one.kind.family());
                // As a part of the value, it counts as the mistake and not as noise.
                self.change(&rows, |row| (row.value, row.noise) = (row.value + factor * row.noise, 0.0))?
            }
        }
        Some(Planted { cause, points, rows })
    }

    /// From a dozen sigmas to a hundred metres or a radian.
    fn blunder(&mut self, random: &mut StdRng) -> Option<Vec<usize>> {
        let (row, one) = self.any_reading(|_| true, random)?;
        let largest = match one.kind {
            Kind::HeightDifference => 2.0,
            Kind::Distance | Kind::Slope => 0.6 * one.value,
            _ if is_angle(&one) => 1.0,
            _ => 3.0,
        };
        let rows = if is_vector(&one) && random.random_bool(0.7) { self.sight(&one) } else { vec![row] };
        let error = size(12.0 * one.sigma..largest, random);
        for &row in &rows {
            self.readings[row].value += error * if rows.len() > 1 { random.random_range(-1.0..1.0) } else { 1.0 };
        }
        Some(rows)
    }

    fn move_control(&mut self, random: &mut StdRng) -> Option<usize> {
        let (point, error, bearing) =
            (*self.control().choose(random)?, size(0.04..100.0, random), random.random_range(0.0..TAU));
        let is_in_height = self.has_heights && (!self.has_places || random.random_bool(0.4));
        let given = self.points[point].given.as_mut()?;
        match is_in_height {
            true => given[2] += error.clamp(-10.0, 10.0),
            false => (given[0], given[1]) = (given[0] + error * bearing.sin(), given[1] + error * bearing.cos()),
        }
        Some(point)
    }

    fn exchange(&mut self, random: &mut StdRng) -> Option<Vec<usize>> {
        if random.random_bool(0.5) {
            let pair: Vec<usize> = self.control().choose_multiple(random, 2).copied().collect();
            let [first, second] = [*pair.first()?, *pair.get(1)?];
            (self.points[first].given, self.points[second].given) =
                (self.points[second].given, self.points[first].given);
            let geoids = [second, first].map(|point| self.points[point].given_geoid);
            [self.points[first].given_geoid, self.points[second].given_geoid] = geoids;
            return Some(pair);
        }
        let (_, one) = self.any_reading(|row| row.kind == Kind::Direction, random)?;
        let (_, other) =
            self.any_reading(|row| row.kind == Kind::Direction && row.from == one.from && row.to != one.to, random)?;
        let exchanged = |point| {
            if point == one.to {
                other.to
            } else if point == other.to {
                one.to
            } else {
                point
            }
        };
        self.rename(&self.rows(|row| row.from == one.from), exchanged).map(|()| vec![one.to, other.to])
    }

    /// A second new point gets the name of a first that no observation joins it to.
    fn use_a_name_twice(&mut self, random: &mut StdRng) -> Option<usize> {
        let new = Vec::from_iter((0..self.points.len()).filter(|&point| self.points[point].given.is_none()));
        let pair: Vec<usize> = new.choose_multiple(random, 2).copied().collect();
        let [first, second] = [*pair.first()?, *pair.get(1)?];
        // Two setups on one name would share a set, which is another mistake.
        let has_set = |point| self.readings.iter().any(|row| row.from == point && row.kind == Kind::Direction);
        (!has_set(first) || !has_set(second)).then_some(())?;
        self.rename(&self.rows(|_| true), |point| if point == second { first } else { point })?;
        self.points[second].name = format!("was {}", self.points[first].name);
        Some(first)
    }
}
