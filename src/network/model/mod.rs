//! The first step: a project as rows and unknowns, with the equation and the sigma of each row.

mod by_station;
pub mod compile;
pub mod earth;
pub mod equation;
mod extra;
mod free;
pub mod geometry;
pub mod groups;
mod lines;
mod locality;
mod node;
mod observed;
mod relief;
mod remembered;
mod row;
mod side_shots;
pub mod stochastic;

use std::sync::Arc;

use nalgebra::Vector3;

pub use by_station::ByStation;
pub use extra::{Extra, ExtraId, Extras, InstrumentError};
pub use lines::Lines;
pub use node::Node;
pub use observed::observed_coordinates;
pub use relief::{GeoidSource, Level, Neighbours, Relief};
pub use row::{Heights, Reach, Reading, Reference, Role, Row};

use crate::feedback::list;
use crate::geodesy::plane::Point;
use crate::lsq::{Correlated, Layout, Pattern};
use crate::project::{Axis, ObservationId, Project, StationId};
use earth::{Coordinates, Earth, Flattening, Site};
use equation::Derivatives;

/// The current value of every unknown.
#[derive(Debug, Clone, Default)]
pub struct State {
    pub sites: ByStation<Site>,
    pub extras: Vec<f64>,
}

#[derive(Debug, Clone)]
pub struct Model {
    pub earth: Earth,
    pub relief: Relief,
    pub nodes: ByStation<Node>,
    /// Those of observations come first, in the order of the project.
    pub rows: Vec<Row>,
    pub extras: Vec<Extra>,
    /// The unknowns are this many coordinates, and then the extras.
    pub coordinates: usize,
    pub lines: Lines,
    pub correlated: Vec<Correlated>,
}

impl Model {
    /// With no rows yet.
    pub fn new(earth: Earth, nodes: ByStation<Node>) -> Self {
        let (rows, extras, correlated) = (Vec::new(), Vec::new(), Vec::new());
        Self {
            earth,
            relief: Relief::default(),
            nodes,
            rows,
            extras,
            coordinates: 0,
            lines: Lines::default(),
            correlated,
        }
    }

    /// Whether shortcuts that change the nanometres are worth it. A small job has no time to save, and so keeps the
    /// last digits that it has always had.
    pub fn takes_shortcuts(&self) -> bool {
        const FEWEST_ROWS: usize = 2000;
        self.rows.len() >= FEWEST_ROWS
    }

    pub fn unknowns(&self) -> usize {
        self.coordinates + self.extras.len()
    }

    /// The unknowns of the geoid's slopes towards east and north, if they are estimated.
    pub fn geoid_tilt(&self) -> Option<[ExtraId; 2]> {
        let find = |axis| self.extras.iter().position(|extra| *extra == Extra::GeoidTilt(axis)).map(ExtraId::from_slot);
        Some([find(Axis::East)?, find(Axis::North)?])
    }

    pub fn used_rows(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows.iter().filter(|row| row.is_used())
    }

    /// The rows in use that have a value, each with it.
    pub fn measured_rows(&self) -> impl Iterator<Item = (&Row, f64)> + Clone {
        self.used_rows().filter_map(|row| Some((row, row.value()?)))
    }

    pub fn row_of(&self, observation: ObservationId) -> Option<usize> {
        let observed = self.rows.partition_point(|row| row.source.is_some());
        self.rows[..observed].binary_search_by_key(&Some(observation), |row| row.source).ok()
    }

    pub fn name(&self, station: StationId) -> &str {
        &self.nodes[station].name
    }

    pub fn names<'a>(&'a self, stations: &'a [StationId]) -> impl Iterator<Item = Arc<str>> {
        stations.iter().map(|&station| Arc::clone(&self.nodes[station].name))
    }

    /// The project's slots of these rows.
    pub fn slots<'a>(&'a self, rows: &'a [usize]) -> impl Iterator<Item = usize> {
        rows.iter().filter_map(|&row| Some(self.rows[row].source?.slot()))
    }

    /// The stations of these rows, each once, in the order of the project.
    pub fn stations_of(&self, rows: &[usize]) -> Vec<StationId> {
        let mut stations: Vec<StationId> = rows.iter().flat_map(|&row| self.rows[row].stations()).collect();
        stations.sort_unstable();
        stations.dedup();
        stations
    }

    /// Such as `direction A → B and distance A → C`.
    pub fn describe(&self, project: &Project, rows: &[usize]) -> String {
        let describe = |row: &Row| match row.source.and_then(|id| project.observations().get(id)) {
            Some(observation) => project.describe(observation),
            None => format!("fixed {} of {}", row.kind.label(), self.name(row.from)),
        };
        list(rows.iter().map(|&row| describe(&self.rows[row])))
    }

    /// Each unknown of a row, with the derivative by it.
    pub fn terms(&self, row: &Row, derivatives: &Derivatives) -> Vec<(usize, f64)> {
        let mut terms = Vec::new();
        let columns = |station| self.nodes[station].columns;
        self.visit_terms(row, derivatives, columns, |column, derivative| terms.push((column as usize, derivative)));
        terms
    }

    /// In the order of the row in the design matrix.
    #[inline]
    fn visit_terms(
        &self,
        row: &Row,
        derivatives: &Derivatives,
        columns: impl Fn(StationId) -> [Option<u32>; 3],
        mut visit: impl FnMut(u32, f64),
    ) {
        let reach = row.reach.components();
        for (station, gradient) in derivatives.by_station(row) {
            let columns = columns(station);
            for axis in Axis::ALL.into_iter().filter(|&axis| reach.has(axis)) {
                if let Some(column) = columns[axis as usize] {
                    visit(column, gradient[axis as usize]);
                }
            }
        }
        for (extra, derivative) in row.extras.in_order().into_iter().zip(derivatives.extras.in_order()) {
            if let Some(extra) = extra {
                visit((self.coordinates + extra.slot()) as u32, derivative);
            }
        }
    }

    /// Apart from their nodes, so that they fit in the cache.
    fn columns(&self) -> ByStation<[Option<u32>; 3]> {
        self.nodes.map(|node| node.columns)
    }

    pub fn pattern(&self) -> Pattern {
        let (columns, any) = (self.columns(), Derivatives::default());
        Pattern::from_rows(self.rows.len(), self.unknowns(), |row, entries| {
            self.visit_terms(&self.rows[row], &any, |station| columns[station], |column, _| entries.push(column))
        })
    }

    /// `places` are the stations in a plane.
    pub fn layout(&self, places: &ByStation<Point>) -> Layout {
        // The sites are in the order of their unknowns.
        let first_column = |node: &Node| node.columns.into_iter().flatten().next();
        let mut stations: Vec<_> = self.nodes.iter().map(|(station, node)| (first_column(node), station)).collect();
        stations.sort_unstable();
        let mut layout = Layout { site_of_unknown: Vec::new(), places: Vec::new() };
        let mut site_of = ByStation::filled(stations.len(), 0);
        for (site, (_, station)) in (0..).zip(stations) {
            layout.site_of_unknown.extend(self.nodes[station].columns.iter().flatten().map(|_| site));
            layout.places.push(places[station].into());
            site_of[station] = site;
        }
        for extra in &self.extras {
            layout.site_of_unknown.push(match *extra {
                Extra::Orientation { station, .. } => site_of[station],
                Extra::Instrument(..) | Extra::GeoidTilt(_) => {
                    layout.places.push([0.0; 2]);
                    layout.places.len() as u32 - 1
                }
            });
        }
        layout
    }

    pub fn flattening(&self, state: &State) -> Flattening {
        let horizontal = self.nodes.values().zip(state.sites.values()).filter(|(node, _)| node.is_horizontal());
        self.earth.flatten(horizontal.map(|(_, site)| site.place))
    }

    /// The stations in a plane.
    pub fn flat_places(&self, state: &State) -> ByStation<Point> {
        let flattening = self.flattening(state);
        state.sites.map_in_parallel(|_, site| flattening.forward(site.place))
    }

    /// By slot.
    pub fn sketch(&self, state: &State) -> Vec<Coordinates> {
        let at = |(station, node): (StationId, &Node)| match node.is_horizontal() {
            true => self.earth.coordinates(state.sites[station].place),
            false => Coordinates::default(),
        };
        self.nodes.iter().map(at).collect()
    }

    /// The same with these rows off, and the same unknowns.
    pub fn without(&self, rows: &[usize]) -> Self {
        let mut model = self.clone();
        rows.iter().for_each(|&row| model.rows[row].role = Role::Off);
        model
    }

    /// East, north and up from one station to another.
    pub fn offset(&self, state: &State, [from, to]: [StationId; 2]) -> Vector3<f64> {
        self.earth.offset(state.sites[from], state.sites[to])
    }

    /// The part of `vector` that belongs to a station: east, north and up.
    pub fn at_station(&self, station: StationId, vector: &[f64]) -> Vector3<f64> {
        self.nodes[station].columns.map(|column| column.map_or(0.0, |column| vector[column as usize])).into()
    }

    pub fn stepped(&self, state: &State, step: &[f64], share: f64) -> State {
        let moved = |station, site: &Site| self.earth.moved(*site, self.at_station(station, step) * share);
        let extras = state.extras.iter().zip(&step[self.coordinates..]);
        State {
            sites: state.sites.map_in_parallel(moved),
            extras: extras.map(|(value, step)| value + share * step).collect(),
        }
    }

    /// For each station, the rows in use that name it.
    pub fn rows_by_station(&self) -> ByStation<Vec<usize>> {
        let mut rows = ByStation::filled(self.nodes.slots(), Vec::new());
        for (index, row) in self.rows.iter().enumerate().filter(|(_, row)| row.is_used()) {
            row.stations().for_each(|station| rows[station].push(index));
        }
        rows
    }
}
