//! From a project and its latest result to a [`Scene`].

use std::f64::consts::TAU;

use foldhash::HashMap;
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use super::overview::Overview;
use super::{Half, Link, MapFrame, Marker, Scene, Symbol, bounds_of};
use crate::geodesy::plane::{Point, heading};
use crate::network::closures::{Closure, Closures};
use crate::network::{ControlCheck, Solution, Unsolved, Usage};
use crate::project::{Observation, ObservationId, Project, Station, StationId};

/// A project, and what its adjustment came to.
type Solved<'a> = (&'a Project, Result<&'a Solution, &'a Unsolved>);

impl Scene {
    pub fn of(project: &Project, solution: Option<&Solution>) -> Self {
        Self::new(project, solution.map(|solution| (project, Ok(solution))), None)
    }

    /// `solved` may be of an older state of the project. A station that has been moved since, or is being
    /// `dragged`, is shown where the project has it.
    pub fn new(project: &Project, solved: Option<Solved>, dragged: Option<StationId>) -> Self {
        let solved = solved.filter(|(old, _)| old.settings().crs == project.settings().crs);
        let solution = solved.and_then(|(_, outcome)| outcome.ok());
        let mut scene = Self {
            frame: MapFrame::of(project),
            confidence_factor: solution
                .map_or(1.0, |solution| solution.ellipse_factor(project.settings().display.confidence)),
            outlier_limit: solution
                .filter(|solution| solution.global_test.is_some())
                .map(|solution| solution.outlier_limit),
            marker_of: vec![None; project.stations().slots()],
            ..Self::default()
        };
        for (id, station) in project.stations().iter() {
            scene.marker_of[id.slot()] = Some(scene.markers.len() as u32);
            scene.markers.push(marker(&scene.frame, id, station, solved, dragged == Some(id)));
        }
        let judgement = solved
            .map(|(_, outcome)| outcome.map_or_else(|unsolved| &*unsolved.judgement, |solution| &solution.judgement));
        for &station in judgement.iter().flat_map(|judgement| &judgement.verdict.marked) {
            scene.marker_mut(station).into_iter().for_each(|marker| marker.is_at_fault = true);
        }
        scene.add_links(project, solution);
        scene.arrange_schematic();
        scene.index();
        scene
    }

    fn marker_mut(&mut self, id: StationId) -> Option<&mut Marker> {
        Some(&mut self.markers[(*self.marker_of.get(id.slot())?)? as usize])
    }

    /// Gives each control point the arrow of its misfit.
    pub fn with_control(mut self, check: &ControlCheck) -> Self {
        for point in check.points.iter().filter(|point| point.compared.any_horizontal()) {
            self.marker_mut(point.station).into_iter().for_each(|marker| marker.misfit = Some(point.misfit.xy()));
        }
        self
    }

    /// Fills the triangles by their misclosures.
    pub fn with_closures(mut self, closures: &Closures) -> Self {
        let triangle = |closure: &Closure| {
            let [a, b, c] = [0, 1, 2].map(|at| Some((*self.marker_of.get(closure.stations[at].slot())?)? as usize));
            Some((
                [a?, b?, c?],
                if closure.is_exceeded() { 3 } else { (closure.ratio().unwrap_or(0.0).abs() as usize).min(2) },
            ))
        };
        self.triangles = closures.triangles().iter().filter_map(triangle).collect();
        self.triangles.sort_by_key(|&(_, class)| class);
        self
    }

    fn add_links(&mut self, project: &Project, solution: Option<&Solution>) {
        let index =
            |station: StationId| self.marker_of.get(station.slot()).copied().flatten().map(|index| index as usize);
        let ordered = |[from, to]: [usize; 2]| [from.min(to), from.max(to)];
        let mut sights: Vec<([usize; 2], u8, ObservationId, &Observation)> = Vec::new();
        for (id, observation) in project.observations().iter() {
            let pairs = observation.stations().skip(1).filter_map(|to| Some([index(observation.from)?, index(to)?]));
            sights.extend(pairs.map(|ends| (ordered(ends), u8::from(ends[0] > ends[1]), id, observation)));
        }
        sights.sort_by_key(|&(ends, ..)| ends);
        let lines = solution.iter().flat_map(|solution| &solution.lines);
        let relative: HashMap<[usize; 2], _> = lines
            .filter_map(|line| Some((ordered([index(line.ends[0])?, index(line.ends[1])?]), line.ellipse)))
            .collect();
        for line in sights.chunk_by(|a, b| a.0 == b.0) {
            let (ends, first, mut halves) = (line[0].0, self.observed.len(), [Half::default(); 2]);
            for &(_, end, id, observation) in line {
                halves[end as usize].add(id, observation, solution);
                self.observed.push((id, end));
            }
            ends.iter().for_each(|&end| self.markers[end].links.push(self.links.len() as u32));
            self.links.push(Link {
                ends,
                halves,
                relative: relative.get(&ends).copied(),
                observations: first..self.observed.len(),
            });
        }
    }

    /// Finds a spot for each station without a position, so that its lines can be seen and picked.
    fn arrange_schematic(&mut self) {
        let is_schematic = |marker: &Marker| marker.symbol == Symbol::Schematic;
        let mut is_placed: Vec<bool> = self.markers.iter().map(|marker| !is_schematic(marker)).collect();
        let placed = bounds_of(self.markers.iter().filter(|marker| !is_schematic(marker)).map(|marker| marker.at));
        let count = self.markers.len() as f64;
        let (centre, size) =
            placed.map_or((Point::zeros(), 0.0), |[low, high]| ((low + high) / 2.0, (high - low).norm()));
        let size = if size > 0.0 { size } else { 100.0 * count.sqrt() };
        // Depth first, so that a levelling line runs along the ring.
        let mut pending: Vec<usize> = (0..self.markers.len()).rev().filter(|&index| !is_placed[index]).collect();
        let (total, mut done) = (pending.len() as f64, 0.0);
        while let Some(index) = pending.pop() {
            if is_placed[index] {
                continue;
            }
            let neighbours: Vec<usize> =
                self.markers[index].links.iter().flat_map(|&link| self.links[link as usize].ends).collect();
            let anchors: Vec<Point> = neighbours
                .iter()
                .map(|&other| &self.markers[other])
                .filter(|other| !is_schematic(other))
                .map(|other| other.at)
                .collect();
            self.markers[index].at = match anchors.len() {
                0 => centre + heading(TAU * done / total) * size * 0.6,
                anchored => {
                    anchors.iter().sum::<Point>() / anchored as f64
                        + heading(2.4 * done + 0.6) * size * 0.3 / count.sqrt()
                }
            };
            (is_placed[index], done) = (true, done + 1.0);
            pending.extend(neighbours.into_iter().rev().filter(|&other| !is_placed[other]));
        }
    }

    fn index(&mut self) {
        self.bounds = bounds_of(self.markers.iter().map(|marker| marker.at));
        let point = |(marker, index): (&Marker, u32)| GeomWithData::new(marker.at.into(), index);
        let line = |(link, index): (&Link, u32)| {
            let [from, to] = link.ends.map(|end| self.markers[end].at);
            // The distance from a line of no length is not a number.
            (from != to).then(|| GeomWithData::new(Line::new(from.into(), to.into()), index))
        };
        let ((markers, overview), links) = rayon::join(
            || (RTree::bulk_load(self.markers.iter().zip(0..).map(point).collect()), Overview::new(self)),
            || RTree::bulk_load(self.links.iter().zip(0..).filter_map(line).collect()),
        );
        (self.marker_index, self.overview, self.link_index) = (markers, overview, links);
    }
}

fn marker(frame: &MapFrame, id: StationId, station: &Station, solved: Option<Solved>, is_dragged: bool) -> Marker {
    let result = solved.and_then(|(_, outcome)| outcome.ok()?.station(id));
    let is_unmoved = !is_dragged
        && solved.and_then(|(old, _)| old.stations().get(id)).is_some_and(|old| old.position == station.position);
    let adjusted = result.filter(|_| is_unmoved).and_then(|result| frame.map_from_coordinates(&result.coordinates));
    let sketched = || frame.map_from_coordinates(solved?.1.err()?.sketch.get(id.slot())?);
    let at =
        adjusted.or_else(|| frame.map_from_position(station.position?)).or_else(sketched).filter(|at| at.norm() < 1e11);
    let was_fixed = solved.and_then(|(old, _)| old.stations().get(id)).is_some_and(|old| old.fixed == station.fixed);
    let is_released = was_fixed && result.is_some_and(|result| result.adjusted.any_horizontal());
    Marker {
        id,
        name: station.name.clone(),
        at: at.unwrap_or_default(),
        symbol: match at {
            None => Symbol::Schematic,
            Some(_) if station.fixed.0[..2] == [true; 2] && !is_released => Symbol::Fixed,
            Some(_) if station.fixed.or(station.datum).is_empty() => Symbol::New,
            Some(_) => Symbol::Control,
        },
        north: frame.north(result.and_then(|result| result.coordinates.geographic)),
        ellipse: result.and_then(|result| result.ellipse).filter(|ellipse| ellipse.major > 0.0),
        sigma_height: result.and_then(|result| result.sigmas[2]).filter(|&sigma| sigma > 0.0),
        shift: result.map_or(Point::zeros(), |result| result.shift.xy()),
        misfit: None,
        is_at_fault: false,
        links: Vec::new(),
    }
}

impl Half {
    fn add(&mut self, id: ObservationId, observation: &Observation, solution: Option<&Solution>) {
        let result = solution.and_then(|solution| solution.observation(id));
        let is_off = !observation.enabled || result.is_some_and(|result| result.usage == Usage::Snooped);
        let count = match (is_off, observation.value) {
            (true, _) => &mut self.off,
            (false, None) => &mut self.planned,
            (false, Some(_)) => &mut self.used,
        };
        *count = count.saturating_add(1);
        let Some(result) = result.filter(|result| !is_off && result.usage == Usage::Weighted) else { return };
        self.redundancy = Some((result.redundancy as f32).min(self.redundancy.unwrap_or(1.0)));
        self.is_outlier |= result.is_outlier();
        let w = result.check.map(|check| check.statistic as f32);
        self.w = [self.w, w].into_iter().flatten().max_by(|a, b| a.abs().total_cmp(&b.abs()));
    }
}
