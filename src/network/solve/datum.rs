//! The datum defect of each connected part, from the seven motions of a similarity, and what removes it.

use nalgebra::{DMatrix, DVector, SMatrix, SVector, Vector3};

use crate::geodesy::plane::{Point, to_the_right};
use crate::lsq;
use crate::network::model::earth::Site;
use crate::network::model::groups::Groups;
use crate::network::model::{ByStation, Model, Node, Reach, Row, State};
use crate::project::{Axis, Kind, StationId};

/// How one coordinate responds to each motion.
type Response = SVector<f64, 7>;

const EAST: usize = 0;
const NORTH: usize = 1;
const UP: usize = 2;
const TURN: usize = 3;
const SCALE: usize = 4;
const TILTS: [usize; 2] = [5, 6];

/// What nothing holds in a part.
#[derive(Debug, Clone, Copy, Default)]
pub struct Missing {
    pub position: bool,
    pub height: bool,
    pub rotation: bool,
    pub scale: bool,
    pub tilt: bool,
}

/// Coordinates that observations tie together. Positions and heights are apart unless a slope line joins them.
#[derive(Debug, Clone)]
pub struct Part {
    pub coordinates: Vec<(StationId, Axis)>,
    pub missing: Missing,
    /// Whether the datum removes its defect.
    pub is_absorbed: bool,
    /// Whether all its stations became datum points, since the marked ones were too few.
    pub has_too_few_marks: bool,
    centre: Vector3<f64>,
    radius: f64,
    /// The motions that nothing holds, as combinations of the seven.
    free: Vec<Response>,
}

impl Part {
    pub fn defect(&self) -> usize {
        self.free.len()
    }

    pub fn stations(&self) -> Vec<StationId> {
        let mut stations: Vec<StationId> = self.coordinates.iter().map(|&(station, _)| station).collect();
        stations.dedup();
        stations
    }

    pub fn is_horizontal(&self) -> bool {
        self.coordinates.iter().any(|&(_, axis)| axis != Axis::Up)
    }

    fn response(&self, point: Vector3<f64>, axis: Axis) -> Response {
        let [east, north, up] = ((point - self.centre) / self.radius).into();
        match axis {
            Axis::East => [1.0, 0.0, 0.0, north, east, up, 0.0],
            Axis::North => [0.0, 1.0, 0.0, -east, north, 0.0, up],
            Axis::Up => [0.0, 0.0, 1.0, 0.0, up, -east, -north],
        }
        .into()
    }

    /// How a coordinate of a point in the plane responds to each free motion.
    pub fn free_response(&self, point: Vector3<f64>, axis: Axis) -> DVector<f64> {
        let response = self.response(point, axis);
        DVector::from_iterator(self.free.len(), self.free.iter().map(|motion| motion.dot(&response)))
    }
}

#[derive(Debug, Clone)]
pub struct NetworkDatum {
    pub parts: Vec<Part>,
    /// It pins every defect, absorbed or not.
    pub equations: lsq::Datum,
    /// The sites from which the shifts are kept least.
    origins: ByStation<Site>,
}

impl NetworkDatum {
    /// With `is_free`, every station is a datum point unless some are marked.
    pub fn new(model: &Model, state: &State, is_free: bool) -> Self {
        let flattening = model.flattening(state);
        let points: ByStation<Vector3<f64>> =
            state.sites.map_in_parallel(|_, site| flattening.forward(site.place).push(site.height));
        let origin = |(node, &site): (&Node, &Site)| node.given_or(site);
        let origins = model.nodes.values().zip(state.sites.values()).map(origin).collect();
        let mut datum = Self { parts: Vec::new(), equations: lsq::Datum::default(), origins };
        for (mut part, held) in parts(model, &points) {
            datum.equations.pins.extend(find_defect(&mut part, &held, model, &points));
            let north = |station: StationId| flattening.north(state.sites[station].place);
            let least_shifts = |marked_only| constraints(&part, model, &points, &north, marked_only);
            let (on_marks, has_marks) = (
                least_shifts(true),
                part.coordinates.iter().any(|&(station, axis)| model.nodes[station].datum.has(axis)),
            );
            let has_too_few_marks = has_marks && on_marks.is_none();
            let constraints = on_marks.or_else(|| least_shifts(false).filter(|_| is_free));
            part.has_too_few_marks = has_too_few_marks;
            part.is_absorbed = constraints.is_some();
            datum.equations.constraints.extend(constraints.into_iter().flatten());
            datum.parts.push(part);
        }
        datum
    }

    pub fn defect(&self) -> usize {
        self.equations.pins.len()
    }

    pub fn misclosures(&self, model: &Model, state: &State) -> Vec<f64> {
        if self.equations.constraints.is_empty() {
            return Vec::new();
        }
        let mut shifts = vec![0.0; model.coordinates];
        for ((node, &origin), &site) in model.nodes.values().zip(self.origins.values()).zip(state.sites.values()) {
            for (column, shift) in node.columns.iter().zip(&model.earth.offset(origin, site)) {
                column.iter().for_each(|&column| shifts[column as usize] = *shift);
            }
        }
        let misclosure = |terms: &lsq::Constraint| terms.iter().map(|&(column, value)| value * shifts[column]).sum();
        self.equations.constraints.iter().map(misclosure).collect()
    }
}

/// Each part, with the sum of the squares of the conditions that its rows and fixed coordinates put on the motions.
fn parts(model: &Model, points: &ByStation<Vector3<f64>>) -> Vec<(Part, SMatrix<f64, 7, 7>)> {
    // A station is two items: its position, and its height.
    let item = |station: StationId, is_height: bool| 2 * station.slot() + usize::from(is_height);
    let station_of = |item: usize| StationId::from_slot(item / 2);
    let first_item = |row: &Row| item(row.from, Reach::of(row.kind, &model.earth) == Reach::Vertical);
    let mut groups = Groups::new(2 * model.nodes.slots());
    for row in model.used_rows() {
        let reach = Reach::of(row.kind, &model.earth).components();
        for (station, axis) in row.stations().flat_map(|station| [(station, Axis::East), (station, Axis::Up)]) {
            if reach.has(axis) {
                groups.join(first_item(row), item(station, axis == Axis::Up));
            }
        }
    }
    let axes = |item: usize| if item.is_multiple_of(2) { &Axis::ALL[..2] } else { &Axis::ALL[2..] };
    let used = (0..2 * model.nodes.slots()).filter(|&item| model.nodes[station_of(item)].used.has(axes(item)[0]));
    let mut part_of_item = vec![0; 2 * model.nodes.slots()];
    let mut parts = Vec::new();
    for items in groups.members(used) {
        items.iter().for_each(|&item| part_of_item[item] = parts.len());
        let coordinates =
            items.iter().flat_map(|&item| axes(item).iter().map(move |&axis| (station_of(item), axis))).collect();
        parts.push(part_with_fixed_coordinates(coordinates, model, points));
    }
    for row in model.used_rows() {
        let (part, held) = &mut parts[part_of_item[first_item(row)]];
        let at = |station: StationId, axis| part.response(points[station], axis);
        let along = |axis| row.to.map_or(Response::zeros(), |to| at(to, axis)) - at(row.from, axis);
        let is_scaled = row.kind.is_distance() && row.extras.scale.is_none() && row.source.is_some();
        let (condition, holds_turn, holds_scale) = match row.kind {
            Kind::East | Kind::Longitude | Kind::DeltaEast => (Some(along(Axis::East)), false, false),
            Kind::North | Kind::Latitude | Kind::DeltaNorth => (Some(along(Axis::North)), false, false),
            Kind::Height | Kind::HeightDifference | Kind::DeltaUp => (Some(along(Axis::Up)), false, false),
            Kind::DeltaX | Kind::DeltaY | Kind::DeltaZ => (None, true, true),
            kind => (None, kind == Kind::Azimuth, is_scaled),
        };
        if let Some(condition) = condition {
            *held += condition * condition.transpose();
        }
        // Whatever is measured with a levelled instrument holds the vertical, but a height difference only along its line.
        let holds_tilt = !matches!(row.kind, Kind::Slope | Kind::HeightDifference) && row.kind.has_target();
        for (motion, is_held) in
            [(TURN, holds_turn), (SCALE, holds_scale), (TILTS[0], holds_tilt), (TILTS[1], holds_tilt)]
        {
            if is_held {
                held[(motion, motion)] += 1.0;
            }
        }
    }
    parts
}

fn part_with_fixed_coordinates(
    coordinates: Vec<(StationId, Axis)>,
    model: &Model,
    points: &ByStation<Vector3<f64>>,
) -> (Part, SMatrix<f64, 7, 7>) {
    let placed = || coordinates.iter().filter(|&&(_, axis)| axis == Axis::East).map(|&(station, _)| points[station]);
    let centre = placed().sum::<Vector3<f64>>() / placed().count().max(1) as f64;
    let radius = placed().map(|point| (point - centre).xy().norm()).fold(1.0, f64::max);
    let part = Part {
        coordinates,
        missing: Missing::default(),
        is_absorbed: false,
        has_too_few_marks: false,
        centre,
        radius,
        free: Vec::new(),
    };
    let absent: &[usize] = match (part.is_horizontal(), part.coordinates.iter().any(|&(_, axis)| axis == Axis::Up)) {
        (true, true) => &[],
        (true, false) => &[UP, TILTS[0], TILTS[1]],
        (false, _) => &[EAST, NORTH, TURN, SCALE, TILTS[0], TILTS[1]],
    };
    let mut held = SMatrix::<f64, 7, 7>::zeros();
    absent.iter().for_each(|&motion| held[(motion, motion)] = 1.0);
    for &(station, axis) in
        part.coordinates.iter().filter(|&&(station, axis)| model.nodes[station].column(axis).is_none())
    {
        let response = part.response(points[station], axis);
        held += response * response.transpose();
    }
    (part, held)
}

/// Fills in the free motions of `part`, and returns an unknown to pin for each.
fn find_defect(
    part: &mut Part,
    held: &SMatrix<f64, 7, 7>,
    model: &Model,
    points: &ByStation<Vector3<f64>>,
) -> Vec<usize> {
    // Scaled, so that a million rows that hold one motion do not drown the two points that hold another.
    let scale = held.diagonal().map(|entry| entry.max(1.0).sqrt().recip());
    let scaled = held.component_mul(&(scale * scale.transpose()));
    let Some(eigen) = scaled.try_symmetric_eigen(f64::EPSILON, 1000) else { return Vec::new() };
    let is_free = |&index: &usize| eigen.eigenvalues[index] < 1e-13;
    part.free = (0..7)
        .filter(is_free)
        .map(|index| eigen.eigenvectors.column(index).component_mul(&scale).normalize())
        .collect();

    // Each pin is the coordinate that the remaining motions move most. A motion that moves none is no defect.
    let mut remaining = std::mem::take(&mut part.free);
    let mut pins = Vec::new();
    while !remaining.is_empty() {
        let moves = part.coordinates.iter().filter_map(|&(station, axis)| {
            let (column, response) = (model.nodes[station].column(axis)?, part.response(points[station], axis));
            let sizes = remaining.iter().map(|motion| motion.dot(&response).abs()).enumerate();
            sizes.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(motion, size)| (size, motion, column, response))
        });
        let Some((_, motion, column, response)) = moves.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > 1e-7)
        else {
            break;
        };
        let motion = remaining.swap_remove(motion);
        remaining.iter_mut().for_each(|other| *other -= motion * (other.dot(&response) / motion.dot(&response)));
        part.free.push(motion);
        pins.push(column);
    }
    let involves = |motion: usize| part.free.iter().any(|free| free[motion].abs() > 1e-6);
    part.missing = Missing {
        position: held[(EAST, EAST)] == 0.0 || held[(NORTH, NORTH)] == 0.0,
        height: held[(UP, UP)] == 0.0,
        rotation: involves(TURN),
        scale: involves(SCALE),
        tilt: TILTS.into_iter().any(involves),
    };
    pins
}

/// The conditions that keep the shifts of the datum points least, if those points can stop every free motion.
fn constraints(
    part: &Part,
    model: &Model,
    points: &ByStation<Vector3<f64>>,
    north: &dyn Fn(StationId) -> f64,
    marked_only: bool,
) -> Option<Vec<lsq::Constraint>> {
    if part.defect() == 0 {
        return Some(Vec::new());
    }
    let response = |station: StationId, axis| {
        let in_plane = |axis| part.free_response(points[station], axis);
        let along = |unit: Point| in_plane(Axis::East) * unit.x + in_plane(Axis::North) * unit.y;
        let true_north = || crate::geodesy::plane::heading(north(station));
        match axis {
            Axis::East => along(to_the_right(true_north())),
            Axis::North => along(true_north()),
            Axis::Up => in_plane(Axis::Up),
        }
    };
    let members = part.coordinates.iter().filter(|&&(station, axis)| {
        !model.nodes[station].is_mark && (!marked_only || model.nodes[station].datum.has(axis))
    });
    let (columns, responses): (Vec<usize>, Vec<DVector<f64>>) = members
        .filter_map(|&(station, axis)| Some((model.nodes[station].column(axis)?, response(station, axis))))
        .unzip();
    if columns.len() < part.defect() {
        return None;
    }
    let responses = DMatrix::from_columns(&responses);
    let factor =
        (&responses * responses.transpose()).cholesky().filter(|factor| factor.l_dirty().diagonal().min() > 1e-6)?;
    let orthonormal = factor.l().solve_lower_triangular(&responses)?;
    Some(orthonormal.row_iter().map(|row| columns.iter().copied().zip(row.iter().copied()).collect()).collect())
}
