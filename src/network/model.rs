//! A project as rows and unknowns.

use std::sync::Arc;

use rayon::prelude::*;

use super::earth::{Earth, Site};
use crate::geodesy::plane::Point;
use crate::lsq::{Layout, Pattern};
use crate::project::{Axis, Components, InstrumentId, Kind, ObservationId};

/// A station. Its index is its slot in the project.
#[derive(Debug, Clone, Default)]
pub struct Node {
    pub name: Arc<str>,
    pub place: Option<Point>,
    pub height: Option<f64>,
    /// The coordinates that some observation in use depends on.
    pub used: Components,
    pub fixed: Components,
    pub datum: Components,
    /// The unknown of each coordinate that has one.
    pub columns: [Option<u32>; 3],
    /// Whether an observation in use ties its position and its height together.
    pub in_space: bool,
    /// An azimuth mark, whose distance is made up.
    pub is_mark: bool,
    pub geoid_height: f64,
    /// East and north, in radians.
    pub deflection: [f64; 2],
    pub refraction: f64,
}

impl Node {
    pub fn column(&self, axis: Axis) -> Option<usize> {
        self.columns[axis as usize].map(|column| column as usize)
    }

    pub fn is_horizontal(&self) -> bool {
        self.used.any_horizontal()
    }

    /// Whether its position is only a starting value that the user gave.
    pub fn is_approximate(&self) -> bool {
        self.is_horizontal() && self.place.is_some() && !self.fixed.any_horizontal()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Weighted,
    Held,
    /// Not in the adjustment, but its misfit is wanted.
    Off,
}

/// The coordinates of its stations that a row depends on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Horizontal,
    Vertical,
    Spatial,
}

impl Reach {
    pub fn of(kind: Kind, earth: &Earth) -> Self {
        match kind {
            Kind::Slope | Kind::Zenith | Kind::DeltaX | Kind::DeltaY | Kind::DeltaZ => Self::Spatial,
            Kind::DeltaEast | Kind::DeltaNorth | Kind::DeltaUp if earth.crs().is_some() => Self::Spatial,
            Kind::HeightDifference | Kind::DeltaUp | Kind::Height => Self::Vertical,
            _ => Self::Horizontal,
        }
    }

    pub fn components(self) -> Components {
        Components::new(self != Self::Vertical, self != Self::Horizontal)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Row {
    /// Absent for a row that fixes one grid coordinate on the ellipsoid, or the distance of an azimuth mark.
    pub source: Option<ObservationId>,
    pub kind: Kind,
    pub role: Role,
    pub reach: Reach,
    pub from: u32,
    pub to: Option<u32>,
    pub back: Option<u32>,
    /// Radians or metres; not a number where it is only planned.
    pub value: f64,
    /// Of the instrument and of the target.
    pub heights: [f64; 2],
    /// Indices into [`State::extras`]: the orientation, collimation and tilt of a direction; the scale and offset of a
    /// distance; the refraction and index error of a zenith angle.
    pub extras: [Option<u32>; 3],
    /// For a direction: the vertical circle as it was read with it.
    pub vertical: Option<f32>,
}

impl Row {
    pub fn new(kind: Kind, earth: &Earth, from: usize, to: Option<usize>) -> Self {
        Self {
            source: None,
            kind,
            role: Role::Weighted,
            reach: Reach::of(kind, earth),
            from: from as u32,
            to: to.map(|to| to as u32),
            back: None,
            value: f64::NAN,
            heights: [0.0; 2],
            extras: [None; 3],
            vertical: None,
        }
    }

    pub fn is_used(&self) -> bool {
        self.role != Role::Off
    }

    pub fn stations(&self) -> impl Iterator<Item = usize> + use<> {
        [Some(self.from), self.to, self.back].into_iter().flatten().map(|station| station as usize)
    }

    /// The sights that it is measured along.
    pub fn lines(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let from = self.from as usize;
        self.stations().skip(1).map(move |to| [from, to])
    }

    /// A bit for each of its twelve possible derivatives that it has, unless a coordinate is fixed.
    pub fn possible_unknowns(&self) -> u16 {
        let axes = match self.reach {
            Reach::Horizontal => 0b011,
            Reach::Vertical => 0b100,
            Reach::Spatial => 0b111,
        };
        let coordinates = (0..self.stations().count()).map(|end| axes << (3 * end));
        coordinates.chain((0..3).map(|at| u16::from(self.extras[at].is_some()) << (9 + at))).sum()
    }

    pub fn orientation(&self) -> Option<usize> {
        self.extras[0].filter(|_| self.kind == Kind::Direction).map(|extra| extra as usize)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum InstrumentError {
    Scale,
    Offset,
    Refraction,
    Collimation,
    Index,
    Tilt,
}

impl InstrumentError {
    pub fn name(self) -> &'static str {
        match self {
            Self::Scale => "scale",
            Self::Offset => "offset",
            Self::Refraction => "refraction",
            Self::Collimation => "collimation",
            Self::Index => "index",
            Self::Tilt => "tilt",
        }
    }
}

/// An unknown that is not a coordinate.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Extra {
    Orientation { station: u32, set: Option<Arc<str>> },
    Instrument(InstrumentId, InstrumentError),
}

/// The current value of every unknown.
#[derive(Debug, Clone, Default)]
pub struct State {
    pub sites: Vec<Site>,
    pub extras: Vec<f64>,
}

/// The pairs of stations that share a row, as each station's sorted list of partners with a higher index.
#[derive(Debug, Clone, Default)]
pub struct Lines {
    starts: Vec<usize>,
    pub ends: Vec<[u32; 2]>,
}

impl Lines {
    pub fn new(stations: usize, rows: &[Row]) -> Self {
        let mut ends: Vec<[u32; 2]> =
            rows.iter().flat_map(Row::lines).map(|[from, to]| [from.min(to) as u32, from.max(to) as u32]).collect();
        ends.par_sort_unstable_by_key(|&[first, second]| u64::from(first) << 32 | u64::from(second));
        ends.dedup();
        ends.shrink_to_fit();
        let mut starts = vec![0; stations + 1];
        ends.iter().for_each(|line| starts[line[0] as usize + 1] += 1);
        (0..stations).for_each(|station| starts[station + 1] += starts[station]);
        Self { starts, ends }
    }

    pub fn find(&self, from: usize, to: usize) -> Option<usize> {
        let (first, second) = (from.min(to), from.max(to) as u32);
        let (start, end) = (*self.starts.get(first)?, *self.starts.get(first + 1)?);
        self.ends[start..end].binary_search_by_key(&second, |ends| ends[1]).ok().map(|at| start + at)
    }
}

#[derive(Debug, Clone)]
pub struct Model {
    pub earth: Earth,
    pub nodes: Vec<Node>,
    pub rows: Vec<Row>,
    pub extras: Vec<Extra>,
    /// The unknowns are this many coordinates, and then the extras.
    pub coordinates: usize,
    pub lines: Lines,
}

impl Model {
    pub fn unknowns(&self) -> usize {
        self.coordinates + self.extras.len()
    }

    pub fn used_rows(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows.iter().filter(|row| row.is_used())
    }

    pub fn name(&self, station: usize) -> &str {
        &self.nodes[station].name
    }

    pub fn names<'a>(&'a self, stations: &'a [usize]) -> impl Iterator<Item = Arc<str>> {
        stations.iter().map(|&station| Arc::clone(&self.nodes[station].name))
    }

    /// The project's slots of these rows.
    pub fn slots<'a>(&'a self, rows: &'a [usize]) -> impl Iterator<Item = usize> {
        rows.iter().filter_map(|&row| Some(self.rows[row].source?.slot()))
    }

    /// Each unknown of a row, with its place among the row's twelve possible derivatives.
    pub fn unknowns_of(&self, row: &Row) -> impl Iterator<Item = (u32, usize)> {
        self.unknowns_among(row, |station| self.nodes[station].columns)
    }

    fn unknowns_among(
        &self,
        row: &Row,
        columns: impl Fn(usize) -> [Option<u32>; 3],
    ) -> impl Iterator<Item = (u32, usize)> {
        let (reach, extras) = (row.reach.components(), row.extras);
        let coordinates = row.stations().enumerate().flat_map(move |(end, station)| {
            let columns = columns(station);
            (0..3).filter(move |&axis| reach.0[axis]).filter_map(move |axis| Some((columns[axis]?, 3 * end + axis)))
        });
        coordinates.chain((0..3).filter_map(move |at| Some((self.coordinates as u32 + extras[at]?, 9 + at))))
    }

    pub fn pattern(&self) -> Pattern {
        // Apart from their nodes, so that they fit in the cache.
        let columns: Vec<[Option<u32>; 3]> = self.nodes.iter().map(|node| node.columns).collect();
        Pattern::from_rows(self.rows.len(), self.unknowns(), |row, entries| {
            self.unknowns_among(&self.rows[row], |station| columns[station])
                .for_each(|(column, _)| entries.push(column))
        })
    }

    /// `places` are the stations in a plane.
    pub fn layout(&self, places: &[Point]) -> Layout {
        // The sites are in the order of their unknowns.
        let mut stations: Vec<(Option<u32>, usize)> =
            self.nodes.iter().map(|node| node.columns.into_iter().flatten().next()).zip(0..).collect();
        stations.sort_unstable();
        let (mut layout, mut site_of) =
            (Layout { site_of_unknown: Vec::new(), places: Vec::new() }, vec![0; stations.len()]);
        for (site, (_, station)) in (0..).zip(stations) {
            layout.site_of_unknown.extend(self.nodes[station].columns.iter().flatten().map(|_| site));
            layout.places.push(places[station].into());
            site_of[station] = site;
        }
        for extra in &self.extras {
            layout.site_of_unknown.push(match *extra {
                Extra::Orientation { station, .. } => site_of[station as usize],
                Extra::Instrument(..) => {
                    layout.places.push([0.0; 2]);
                    layout.places.len() as u32 - 1
                }
            });
        }
        layout
    }

    pub fn flattening(&self, state: &State) -> super::earth::Flattening {
        let horizontal = self.nodes.iter().zip(&state.sites).filter(|(node, _)| node.is_horizontal());
        self.earth.flatten(horizontal.map(|(_, site)| site.place))
    }

    /// The stations in a plane.
    pub fn flat_places(&self, state: &State) -> Vec<Point> {
        let flattening = self.flattening(state);
        state.sites.iter().map(|site| flattening.forward(site.place)).collect()
    }

    /// The part of `vector` that belongs to a station: east, north and up.
    pub fn at_station(&self, station: usize, vector: &[f64]) -> nalgebra::Vector3<f64> {
        self.nodes[station].columns.map(|column| column.map_or(0.0, |column| vector[column as usize])).into()
    }

    pub fn stepped(&self, state: &State, step: &[f64], share: f64) -> State {
        let moved = |(station, &site)| self.earth.moved(site, self.at_station(station, step) * share);
        State {
            sites: state.sites.iter().enumerate().map(moved).collect(),
            extras: state
                .extras
                .iter()
                .zip(&step[self.coordinates..])
                .map(|(value, step)| value + share * step)
                .collect(),
        }
    }

    /// For each station, the rows in use that name it.
    pub fn rows_by_station(&self) -> Vec<Vec<usize>> {
        let mut rows = vec![Vec::new(); self.nodes.len()];
        for (index, row) in self.rows.iter().enumerate().filter(|(_, row)| row.is_used()) {
            row.stations().for_each(|station| rows[station].push(index));
        }
        rows
    }
}
