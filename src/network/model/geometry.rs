//! The geometry of a sight, with its derivatives by the corrections east, north and up at both ends.

use std::sync::OnceLock;

use nalgebra::{Matrix2, Matrix3, Vector3};

use super::earth::{Earth, Site, geographic};
use super::remembered::Remembered;
use super::{ByStation, Heights, Level, Model, Neighbours};
use crate::geodesy::plane::{Point, bearing, to_the_right};
use crate::geodesy::{Course, Crs, Ellipsoid, GeodesicLine, Spot};
use crate::project::StationId;

/// A quantity of a line, and its gradients at the two ends.
#[derive(Debug, Clone, Copy, Default)]
pub struct Partial {
    pub value: f64,
    pub from: Vector3<f64>,
    pub to: Vector3<f64>,
}

impl Partial {
    /// For the length of a line: what takes east and north at its far end into those at its near one.
    pub fn turn_of_north(&self) -> nalgebra::Matrix2<f64> {
        let (leaving, arriving) = (-self.from.xy(), self.to.xy());
        let (cosine, sine) = (arriving.dot(&leaving), arriving.perp(&leaving));
        nalgebra::Matrix2::new(cosine, -sine, sine, cosine)
    }
}

/// The straight line from an instrument to a target, in some axes, and its Jacobians at the two ends.
pub struct Chord {
    pub vector: Vector3<f64>,
    from: Matrix3<f64>,
    to: Matrix3<f64>,
}

impl Chord {
    /// A function of the vector, given its value and its gradient.
    pub fn partial(&self, value: f64, gradient: Vector3<f64>) -> Partial {
        Partial { value, from: self.from.tr_mul(&gradient), to: self.to.tr_mul(&gradient) }
    }

    pub fn component(&self, axis: usize) -> Partial {
        self.partial(self.vector[axis], Vector3::ith(axis, 1.0))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Frame {
    /// East, north and up along the plumb line at the instrument.
    Plumb,
    /// The same along the normal of the ellipsoid.
    Normal,
    Geocentric,
}

pub struct Geometry<'a> {
    pub model: &'a Model,
    pub sites: &'a ByStation<Site>,
    /// Whether it remembers what it works out, as it does in the fields below.
    has_memory: bool,
    spots: Remembered<Spot>,
    levels: OnceLock<Remembered<Level>>,
    ground_heights: OnceLock<Remembered<Option<f64>>>,
    on_grid: OnceLock<Remembered<Option<OnGrid>>>,
    /// By line: one inverse problem is shared by all its observations.
    geodesics: OnceLock<Remembered<GeodesicLine>>,
    /// For the stations that have none.
    known_heights: OnceLock<Neighbours>,
}

/// A station's grid coordinates, and their change with a metre east and a metre north.
type OnGrid = (Point, Matrix2<f64>);

fn on_grid(crs: &Crs, site: Site) -> Option<OnGrid> {
    crs.forward(geographic(site.place)).zip(crs.jacobian(geographic(site.place)))
}

impl<'a> Geometry<'a> {
    /// For a few lines.
    pub fn on_demand(model: &'a Model, sites: &'a ByStation<Site>) -> Self {
        Self {
            model,
            sites,
            has_memory: false,
            spots: Remembered::with_room(0),
            levels: OnceLock::new(),
            ground_heights: OnceLock::new(),
            on_grid: OnceLock::new(),
            geodesics: OnceLock::new(),
            known_heights: OnceLock::new(),
        }
    }

    /// It works out nothing twice for one station.
    pub fn of_all_lines(model: &'a Model, sites: &'a ByStation<Site>) -> Self {
        let spots = Remembered::with_room(model.earth.crs().map_or(0, |_| sites.slots()));
        Self { has_memory: true, spots, ..Self::on_demand(model, sites) }
    }

    fn memory<'m, T: Copy>(&self, cell: &'m OnceLock<Remembered<T>>, slots: usize) -> &'m Remembered<T> {
        cell.get_or_init(|| Remembered::with_room(if self.has_memory { slots } else { 0 }))
    }

    fn recall<T: Copy>(&self, cell: &OnceLock<Remembered<T>>, station: StationId, work_out: impl FnOnce() -> T) -> T {
        self.memory(cell, self.sites.slots()).get(station.slot(), work_out)
    }

    #[inline]
    fn spot(&self, ellipsoid: &Ellipsoid, station: StationId) -> Spot {
        self.spots.get(station.slot(), || Spot::new(ellipsoid, geographic(self.sites[station].place)))
    }

    /// East, north and up from one station to another.
    pub fn offset(&self, [from, to]: [StationId; 2]) -> Vector3<f64> {
        let level = match self.model.earth.crs().map(Crs::ellipsoid) {
            None => self.sites[to].place - self.sites[from].place,
            Some(ellipsoid) => self.spot(ellipsoid, from).offset_to(&self.spot(ellipsoid, to)),
        };
        level.push(self.sites[to].height - self.sites[from].height)
    }

    pub fn level(&self, station: StationId) -> Level {
        let Model { earth, relief, nodes, .. } = self.model;
        let level = || relief.level(earth, &nodes[station], self.sites[station].place);
        if relief.varies() { self.recall(&self.levels, station, level) } else { level() }
    }

    /// With the geoid rising by `tilt` more towards east and north.
    fn tilted_level(&self, station: StationId, tilt: Point) -> Level {
        let level = self.level(station);
        if tilt == Point::zeros() {
            return level;
        }
        let raised = tilt.dot(&self.model.relief.lever(&self.model.earth, self.sites[station]));
        Level { geoid_height: level.geoid_height + raised, deflection: level.deflection - tilt }
    }

    /// Above the ellipsoid: from its own height, or else the project's, or else the nearest that are known.
    pub fn ground_height(&self, station: StationId) -> Option<f64> {
        self.recall(&self.ground_heights, station, || self.find_ground_height(station))
    }

    fn find_ground_height(&self, station: StationId) -> Option<f64> {
        let Model { earth, relief, nodes, .. } = self.model;
        let known = || nodes.values().zip(self.sites.values()).filter(|(node, _)| relief.knows_height_of(node));
        let nearest = || {
            let placed = || known().filter(|(node, _)| node.has_place()).map(|(_, site)| (site.place, site.height));
            let neighbours = self.known_heights.get_or_init(|| Neighbours::new(earth, placed()));
            // A benchmark with no position is still the best that there is.
            neighbours.at(earth, self.sites[station].place).or_else(|| known().next().map(|(_, site)| site.height))
        };
        let height = match relief.knows_height_of(&nodes[station]) {
            true => self.sites[station].height,
            false => relief.project_height.or_else(|| relief.has_heights.then(nearest)?)?,
        };
        Some(height + relief.geoid_height_or_near(earth, &nodes[station], self.sites[station].place))
    }

    /// From the geodesic `line` to the level chord at the mean height of its ends, which is √(slope² − rise²). On the sphere that fits the line,
    /// that is 2 √((R + h₁)(R + h₂)) sin(s / 2R). A metre of height is 0.16 ppm, so heights get no derivative.
    pub fn raised(&self, line: Partial, [from, to]: [StationId; 2], heights: Heights) -> Partial {
        let Some(crs) = self.model.earth.crs() else { return line };
        let [start, end] = [from, to].map(|end| self.spot(crs.ellipsoid(), end));
        let towards = (line.to - line.from).xy().try_normalize(0.0).unwrap_or(Point::y());
        let radius = start.radius_between(&end, crs.ellipsoid(), towards);
        let above = |station, mark: f64| radius + self.ground_height(station).unwrap_or(0.0) + mark;
        let mean_radius = (above(from, heights.instrument) * above(to, heights.target)).abs().sqrt();
        let (sin, cos) = (line.value / (2.0 * radius)).sin_cos();
        let growth = mean_radius * cos / radius;
        Partial { value: 2.0 * mean_radius * sin, from: line.from * growth, to: line.to * growth }
    }

    /// `None` where the projection has no image of it.
    pub fn on_grid(&self, station: StationId) -> Option<OnGrid> {
        match self.model.earth.crs() {
            None => Some((self.sites[station].place, Matrix2::identity())),
            Some(crs) => self.recall(&self.on_grid, station, || on_grid(crs, self.sites[station])),
        }
    }

    /// A function of the straight line on the grid. `of` gives its value and its gradient.
    pub fn of_grid_line(&self, from: StationId, to: StationId, of: impl Fn(Point) -> (f64, Point)) -> Partial {
        let Some(((start, by_start), (end, by_end))) = self.on_grid(from).zip(self.on_grid(to)) else {
            return Partial { value: f64::INFINITY, ..Partial::default() };
        };
        let (value, gradient) = of(end - start);
        Partial { value, from: -by_start.tr_mul(&gradient).push(0.0), to: by_end.tr_mul(&gradient).push(0.0) }
    }

    #[inline]
    fn course(&self, ellipsoid: &Ellipsoid, from: StationId, to: StationId) -> Course {
        let short = || self.spot(ellipsoid, from).short_course(&self.spot(ellipsoid, to), ellipsoid);
        self.model.takes_shortcuts().then(short).flatten().unwrap_or_else(|| self.geodesic(ellipsoid, from, to).into())
    }

    fn geodesic(&self, ellipsoid: &Ellipsoid, from: StationId, to: StationId) -> GeodesicLine {
        let [first, second] = [from.min(to), from.max(to)].map(|end| geographic(self.sites[end].place));
        let (lines, solve) = (&self.model.lines, || ellipsoid.line(first, second));
        let line = match lines.find(from, to) {
            Some(line) => self.memory(&self.geodesics, lines.ends.len()).get(line, solve),
            None => solve(),
        };
        if from <= to { line } else { line.reversed() }
    }

    /// The horizontal length: on an ellipsoid, that of the geodesic.
    pub fn length(&self, from: StationId, to: StationId) -> Partial {
        let (value, start, end) = match &self.model.earth {
            Earth::Plane { .. } => {
                let along = self.sites[to].place - self.sites[from].place;
                let length = along.norm();
                (length, along / length, along / length)
            }
            Earth::Ellipsoid(crs) => {
                let course = self.course(crs.ellipsoid(), from, to);
                (course.length, course.headings[0], course.headings[1])
            }
        };
        Partial { value, from: -start.push(0.0), to: end.push(0.0) }
    }

    /// The astronomic azimuth without regard to heights: on an ellipsoid, the geodesic's with Laplace's correction.
    pub fn azimuth(&self, from: StationId, to: StationId) -> Partial {
        let geodetic = self.geodetic_azimuth(from, to);
        let laplace = |crs: &Crs| self.level(from).deflection.x * self.spot(crs.ellipsoid(), from).tan_latitude();
        Partial { value: geodetic.value + self.model.earth.crs().map_or(0.0, laplace), ..geodetic }
    }

    /// For a direction or an angle. Laplace's correction is the same for all sights of a station, and so matters only
    /// where some of them may be reckoned in space.
    pub fn direction(&self, from: StationId, to: StationId) -> Partial {
        match self.model.earth.crs() {
            Some(_) if self.model.nodes[from].in_space => self.azimuth(from, to),
            _ => self.geodetic_azimuth(from, to),
        }
    }

    fn geodetic_azimuth(&self, from: StationId, to: StationId) -> Partial {
        let Earth::Ellipsoid(crs) = &self.model.earth else {
            let along = self.sites[to].place - self.sites[from].place;
            let gradient = (to_the_right(along) / along.norm_squared()).push(0.0);
            return Partial { value: bearing(along), from: -gradient, to: gradient };
        };
        let (course, spot) = (self.course(crs.ellipsoid(), from, to), self.spot(crs.ellipsoid(), from));
        let [start, end] = course.headings.map(|heading| to_the_right(heading).push(0.0) / course.reduced_length);
        let meridian_turns = Vector3::x() * (spot.pole().z / spot.parallel());
        Partial { value: bearing(course.headings[0]), from: meridian_turns - start * course.scale, to: end }
    }

    /// `tilt` is the estimated one of the geoid.
    pub fn chord(&self, [from, to]: [StationId; 2], heights: Heights, frame: Frame, tilt: Point) -> Chord {
        let heights = [heights.instrument, heights.target];
        let (levels, sites) = ([from, to].map(|end| self.tilted_level(end, tilt)), [self.sites[from], self.sites[to]]);
        let Earth::Ellipsoid(crs) = &self.model.earth else {
            let up = |end: usize| sites[end].height + levels[end].geoid_height + heights[end];
            let [east, north] = if frame == Frame::Plumb { levels[0].deflection.into() } else { [0.0; 2] };
            let lean = Matrix3::new(1.0, 0.0, -east, 0.0, 1.0, -north, east, north, 1.0);
            return Chord {
                vector: lean * (sites[1].place - sites[0].place).push(up(1) - up(0)),
                from: -lean,
                to: lean,
            };
        };
        let spots = [from, to].map(|end| self.spot(crs.ellipsoid(), end));
        let [start, end] =
            [0, 1].map(|end| End::new(crs.ellipsoid(), &spots[end], levels[end], sites[end], heights[end]));
        let horizon = match frame {
            Frame::Geocentric => {
                return Chord { vector: end.point - start.point, from: -start.jacobian, to: end.jacobian };
            }
            Frame::Plumb if levels[0].deflection != Point::zeros() => spots[0].leaning_to(start.up),
            Frame::Plumb | Frame::Normal => spots[0],
        };
        let axes = horizon.horizon().transpose();
        let vector = axes * (end.point - start.point);
        // The horizon turns as the instrument moves.
        let turns = [horizon.pole() / spots[0].parallel(), -Vector3::x() / spots[0].radii[1], Vector3::zeros()];
        let turning = Matrix3::from_columns(&turns.map(|turn| vector.cross(&turn)));
        Chord { vector, from: turning - axes * start.jacobian, to: axes * end.jacobian }
    }
}

/// An instrument or a target, in geocentric axes.
struct End {
    point: Vector3<f64>,
    jacobian: Matrix3<f64>,
    /// Along the plumb line.
    up: Vector3<f64>,
}

impl End {
    fn new(ellipsoid: &Ellipsoid, spot: &Spot, level: Level, site: Site, above_mark: f64) -> Self {
        let horizon = spot.horizon();
        let up = horizon * Vector3::new(level.deflection.x, level.deflection.y, 1.0);
        let height = site.height + level.geoid_height;
        // The unknowns are metres on the ellipsoid, and a step is longer above it.
        let stretch = spot.radii.map(|radius| 1.0 + (height + above_mark) / radius);
        Self {
            point: spot.geocentric(ellipsoid, height) + up * above_mark,
            jacobian: horizon * Matrix3::from_diagonal(&Vector3::new(stretch[0], stretch[1], 1.0)),
            up,
        }
    }
}
