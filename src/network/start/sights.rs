//! All kinds of observation reduced to three: readings of a circle, horizontal lengths and rises.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use nalgebra::Vector3;

use super::agreement::{TOLERANCE, Turn, consensus, majorities};
use crate::feedback::Progress;
use crate::geodesy::plane::{Point, bearing};
use crate::network::model::earth::{Flattening, geographic};
use crate::network::model::{ByStation, Extra, Heights, Model, Reference, Row};
use crate::project::{Kind, StationId};
use crate::units::wrap;

/// The circle that all azimuths are read on.
pub const NORTH: usize = 0;

#[derive(Debug, Clone, Copy)]
pub struct Sight {
    pub from: StationId,
    pub to: StationId,
    /// Sets and angles at one station that share a target are on one circle.
    pub circle: usize,
    pub reading: Turn,
}

#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub to: StationId,
    pub length: f64,
}

/// How much higher the far end is.
#[derive(Debug, Clone, Copy)]
pub enum Rise {
    Measured(f64),
    /// From a zenith angle, once the length is known.
    Slant {
        gradient: f64,
        offset: f64,
    },
    /// From a slope distance alone: up or down.
    Slope {
        length: f64,
        offset: f64,
    },
}

impl Rise {
    fn reversed(self) -> Self {
        match self {
            Self::Measured(rise) => Self::Measured(-rise),
            Self::Slant { gradient, offset } => Self::Slant { gradient: -gradient, offset: -offset },
            Self::Slope { length, offset } => Self::Slope { length, offset: -offset },
        }
    }
}

/// What is known at one station.
#[derive(Debug, Clone, Default)]
pub struct Star {
    /// Sorted by circle.
    pub outgoing: Vec<Sight>,
    pub incoming: Vec<Sight>,
    pub spans: Vec<Span>,
    pub rises: Vec<(StationId, Rise)>,
}

impl Star {
    /// With repeats.
    pub fn neighbours(&self) -> impl Iterator<Item = StationId> {
        let seen = self.outgoing.iter().map(|sight| sight.to);
        seen.chain(self.incoming.iter().map(|sight| sight.from)).chain(self.spans.iter().map(|span| span.to))
    }

    pub fn circles(&self) -> impl Iterator<Item = &[Sight]> {
        self.outgoing.chunk_by(|a, b| a.circle == b.circle)
    }
}

pub struct Sights {
    pub stars: ByStation<Star>,
    pub circles: usize,
    /// Of the job that they are for. A step that cannot fail stops short when it is cancelled, and the search then ends.
    pub progress: Progress,
}

/// Targets with their readings on one circle.
type Readings = Vec<(StationId, f64)>;

/// A row along a line, with its value.
#[derive(Clone, Copy)]
struct Measured {
    kind: Kind,
    from: StationId,
    heights: Heights,
    value: f64,
}

impl Measured {
    fn of(row: &Row, value: f64) -> Self {
        Self { kind: row.kind, from: row.from, heights: row.heights, value }
    }
}

impl Sights {
    pub fn new(model: &Model, flattening: &Flattening, given: &ByStation<Option<Point>>, progress: &Progress) -> Self {
        let mut sights = Self {
            stars: ByStation::filled(model.nodes.slots(), Star::default()),
            circles: NORTH + 1,
            progress: progress.quiet(),
        };
        let mut azimuths = ByStation::filled(model.nodes.slots(), Readings::new());
        let mut add_azimuth = |from: StationId, to: StationId, azimuth: f64| {
            let north = given[from].or(given[to]).map_or(0.0, |place| flattening.north(place));
            azimuths[from].push((to, azimuth + north));
            azimuths[to].push((from, azimuth + north + PI));
        };
        let mut sets = vec![Readings::new(); model.extras.len()];
        let mut circles: ByStation<Vec<Readings>> = ByStation::filled(model.nodes.slots(), Vec::new());
        let mut along_lines = Vec::new();
        for (row, value) in model.measured_rows() {
            let Some([from, to]) = row.lines().next() else { continue };
            match (row.kind, row.orientation(), row.back) {
                (_, Some(set), _) => sets[set.slot()].push((to, value)),
                (_, _, Some(back)) => circles[from].push(vec![(back, 0.0), (to, value)]),
                (Kind::Azimuth, ..) if row.reference == Reference::Grid => {
                    let near = given[from].or(given[to]).unwrap_or_else(|| flattening.inverse(Point::zeros()));
                    let distortion = model.earth.crs().and_then(|crs| crs.distortion(geographic(near)));
                    add_azimuth(from, to, value + distortion.map_or(0.0, |distortion| distortion.convergence));
                }
                (Kind::Azimuth, ..) => add_azimuth(from, to, value),
                _ => along_lines.push(([from.min(to), from.max(to)], Measured::of(row, value))),
            }
        }
        along_lines.sort_by_key(|&(ends, _)| ends);
        for line in along_lines.chunk_by(|a, b| a.0 == b.0) {
            let (ends, rows) = (line[0].0, line.iter().map(|&(_, row)| row).collect::<Vec<_>>());
            let near = given[ends[0]].or(given[ends[1]]).unwrap_or_else(|| flattening.inverse(Point::zeros()));
            let vector = vector(&rows, ends, near);
            vector.iter().for_each(|vector| add_azimuth(ends[0], ends[1], bearing(vector.xy())));
            sights.add_line(model, ends, &rows, vector);
        }
        for (extra, set) in model.extras.iter().zip(sets) {
            if let Extra::Orientation { station, .. } = *extra {
                circles[station].push(set);
            }
        }
        for station in model.nodes.ids() {
            sights.add_circles(station, std::mem::take(&mut azimuths[station]), std::mem::take(&mut circles[station]));
        }
        sights
    }

    fn add_line(&mut self, model: &Model, ends: [StationId; 2], rows: &[Measured], vector: Option<Vector3<f64>>) {
        let of = |kind: Kind| rows.iter().filter(move |row| row.kind == kind);
        let forward = |row: &Measured, rise: Rise| if row.from == ends[0] { rise } else { rise.reversed() };
        let offset = |row: &Measured| -row.heights.rise();
        let levelled = of(Kind::HeightDifference).chain(of(Kind::DeltaUp));
        let mut rises: Vec<Rise> = levelled.map(|row| forward(row, Rise::Measured(row.value))).collect();
        rises.extend(vector.filter(|_| of(Kind::DeltaZ).next().is_some()).map(|vector| Rise::Measured(vector.z)));
        let given_rise = model.nodes[ends[1]].height.zip(model.nodes[ends[0]].height).map(|(to, from)| to - from);
        let known_rise = rises
            .iter()
            .find_map(|rise| if let Rise::Measured(rise) = rise { Some(*rise) } else { None })
            .or(given_rise);
        let sight_rise =
            |row: &Measured| known_rise.map(|rise| if row.from == ends[0] { rise } else { -rise } - offset(row));

        let mut lengths: Vec<f64> =
            of(Kind::Distance).map(|row| row.value).chain(vector.map(|vector| vector.xy().norm())).collect();
        let partner = |row: &Measured, kind| of(kind).find(|other| other.from == row.from).or_else(|| of(kind).next());
        for slope in of(Kind::Slope) {
            lengths.push(match (partner(slope, Kind::Zenith), sight_rise(slope)) {
                (Some(zenith), _) => slope.value * zenith.value.sin().abs(),
                (None, Some(rise)) if rise.abs() < slope.value => (slope.value.powi(2) - rise * rise).sqrt(),
                (None, _) => {
                    rises.push(forward(slope, Rise::Slope { length: slope.value, offset: offset(slope) }));
                    slope.value
                }
            });
        }
        for zenith in of(Kind::Zenith) {
            let gradient = zenith.value.cos() / zenith.value.sin().abs();
            rises.push(forward(
                zenith,
                match partner(zenith, Kind::Slope) {
                    Some(slope) => Rise::Measured(slope.value * zenith.value.cos() + offset(zenith)),
                    None => Rise::Slant { gradient, offset: offset(zenith) },
                },
            ));
            if lengths.is_empty() && gradient.abs() > 0.005 {
                lengths.extend(sight_rise(zenith).map(|rise| rise / gradient).filter(|&length| length > 0.0));
            }
        }
        for length in majorities(&lengths, |length, other| length / other - 1.0) {
            // A plumb line has no length, which no share of it could agree with.
            let length = length.max(1e-3);
            self.stars[ends[0]].spans.push(Span { to: ends[1], length });
            self.stars[ends[1]].spans.push(Span { to: ends[0], length });
        }
        for rise in rises {
            self.stars[ends[0]].rises.push((ends[1], rise));
            self.stars[ends[1]].rises.push((ends[0], rise.reversed()));
        }
    }

    fn add_circles(&mut self, station: StationId, azimuths: Readings, mut others: Vec<Readings>) {
        others.reverse();
        let mut next = Some((NORTH, azimuths));
        while let Some((circle, readings)) = next {
            let mut by_target: BTreeMap<StationId, Vec<f64>> = BTreeMap::new();
            readings.into_iter().for_each(|(target, reading)| by_target.entry(target).or_default().push(reading));
            loop {
                let before = others.len();
                others.retain(|other| !absorb(&mut by_target, other));
                if others.len() == before {
                    break;
                }
            }
            for (to, readings) in by_target {
                for value in majorities(&readings, |reading, other| wrap(2.0 * (reading - other)) / 2.0) {
                    let either_way = readings.iter().any(|reading| wrap(reading - value - PI).abs() < TOLERANCE);
                    let sight = Sight { from: station, to, circle, reading: Turn { value, either_way } };
                    self.stars[station].outgoing.push(sight);
                    self.stars[to].incoming.push(sight);
                }
            }
            next = others.pop().map(|readings| (self.circles, readings));
            self.circles += usize::from(next.is_some());
        }
    }
}

/// Adds `other` to the circle, turned to fit, if most of the targets that they share agree on the turn.
fn absorb(circle: &mut BTreeMap<StationId, Vec<f64>>, other: &Readings) -> bool {
    let turn = |&(target, reading): &(StationId, f64)| {
        Some(Turn { value: circle.get(&target)?[0] - reading, either_way: false })
    };
    let turns: Vec<Turn> = other.iter().filter_map(turn).collect();
    let agreeing = |turn: f64| {
        turns.iter().filter(|other| Turn { either_way: true, ..**other }.minus(turn).abs() < TOLERANCE).count()
    };
    let Some((turn, _)) = consensus(&turns).filter(|&(turn, _)| 2 * agreeing(turn) > turns.len()) else { return false };
    other.iter().for_each(|&(target, reading)| circle.entry(target).or_default().push(reading + turn));
    true
}

/// East, north and up from the first end to the second, if a vector was observed. `near` is a place close by.
fn vector(rows: &[Measured], ends: [StationId; 2], near: Point) -> Option<Vector3<f64>> {
    let component = |kind| {
        let row = rows.iter().find(|row| row.kind == kind)?;
        Some(if row.from == ends[0] { row.value } else { -row.value })
    };
    let local = || Some(Vector3::new(component(Kind::DeltaEast)?, component(Kind::DeltaNorth)?, 0.0));
    let geocentric =
        || Some(Vector3::new(component(Kind::DeltaX)?, component(Kind::DeltaY)?, component(Kind::DeltaZ)?));
    geocentric().map(|vector| geographic(near).horizon().tr_mul(&vector)).or_else(local)
}
