//! The observation equations: each kind's computed value and derivatives, together.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use nalgebra::Vector3;

use super::earth::{Earth, MEAN_RADIUS};
use super::geometry::{Frame, Geometry, Partial};
use super::{ExtraId, Extras, Model, Reach, Reference, Row, State};
use crate::geodesy::plane::{Point, bearing, to_the_right};
use crate::lsq::{Design, Pattern};
use crate::project::{Kind, StationId};
use crate::units::wrap;

/// Of a row's computed value.
#[derive(Debug, Clone, Copy, Default)]
pub struct Derivatives {
    /// By east, north and up of each of its stations.
    pub from: Vector3<f64>,
    pub to: Vector3<f64>,
    pub back: Vector3<f64>,
    pub extras: Extras<f64>,
}

impl Derivatives {
    pub fn by_station(&self, row: &Row) -> impl Iterator<Item = (StationId, Vector3<f64>)> + use<> {
        let ends = [(Some(row.from), self.from), (row.to, self.to), (row.back, self.back)];
        ends.into_iter().filter_map(|(station, gradient)| Some((station?, gradient)))
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Equation {
    pub computed: f64,
    /// Computed minus observed, in the unit of the row's sigma. Zero for a planned row.
    pub residual: f64,
    pub derivatives: Derivatives,
}

/// The design matrix and the residuals at `state`.
pub fn linearise(model: &Model, pattern: &Arc<Pattern>, state: &State) -> (Design, Vec<f64>) {
    let (geometry, columns) = (Geometry::of_all_lines(model, &state.sites), model.columns());
    Design::fill(pattern, |index, values| {
        let row = &model.rows[index];
        let equation = evaluate(&geometry, &state.extras, row);
        // A row that is off may join coincident stations, and must not spoil the rest.
        let finite = |value: f64| if row.is_used() || value.is_finite() { value } else { 0.0 };
        let mut filled = 0;
        let fill = |_, derivative| {
            values[filled] = finite(derivative);
            filled += 1;
        };
        model.visit_terms(row, &equation.derivatives, |station| columns[station], fill);
        finite(equation.residual)
    })
}

pub fn evaluate(geometry: &Geometry, extras: &[f64], row: &Row) -> Equation {
    /// Every row is as good as linear in the tilt, so its difference over any step is its derivative.
    const STEP: f64 = 1e-5;
    let Some((east, north)) = row.extras.geoid_east.zip(row.extras.geoid_north) else {
        return under_geoid(geometry, extras, row, Point::zeros());
    };
    let tilt = Point::new(extras[east.slot()], extras[north.slot()]);
    let mut equation = under_geoid(geometry, extras, row, tilt);
    let slope = |step: Point| {
        let change = under_geoid(geometry, extras, row, tilt + step * STEP).computed - equation.computed;
        (if row.kind.is_horizontal_angle() { wrap(change) } else { change }) / STEP
    };
    let slopes = (slope(Point::x()), slope(Point::y()));
    (equation.derivatives.extras.geoid_east, equation.derivatives.extras.geoid_north) = slopes;
    equation
}

/// With no derivatives by the geoid's tilt.
fn under_geoid(geometry: &Geometry, extras: &[f64], row: &Row, tilt: Point) -> Equation {
    let [from, to] = row.ends();
    let estimated = |extra: Option<ExtraId>| extra.map(|extra| extras[extra.slot()]);
    let error = |extra| estimated(extra).unwrap_or(0.0);
    let chord = |frame| geometry.chord([from, to], row.heights, frame, tilt);
    let mut derivatives = Derivatives::default();
    let by = &mut derivatives.extras;
    let mut metres_per_unit = 1.0;
    let partial = match row.kind {
        Kind::Azimuth | Kind::GridBearing if row.reference == Reference::Grid => {
            geometry.of_grid_line(from, to, |along| (bearing(along), to_the_right(along) / along.norm_squared()))
        }
        Kind::Azimuth | Kind::GridBearing => azimuth(geometry, row, to, tilt),
        Kind::Direction => {
            let sight = azimuth(geometry, row, to, tilt);
            // The sine is negative in face II, which turns the sign of both errors.
            let steep = row.vertical.map(|reading| f64::from(reading).sin_cos()).filter(|(sin, _)| sin.abs() > 1e-3);
            (by.collimation, by.tilt) = steep.map_or((0.0, 0.0), |(sin, cos)| (1.0 / sin, cos / sin));
            by.orientation = -1.0;
            let errors = error(row.extras.collimation) * by.collimation + error(row.extras.tilt) * by.tilt;
            Partial { value: sight.value - error(row.extras.orientation) + errors, ..sight }
        }
        Kind::Angle => {
            let [fore, back] = [to, row.back.unwrap_or(from)].map(|target| azimuth(geometry, row, target, tilt));
            derivatives.back = -back.to;
            Partial { value: fore.value - back.value, from: fore.from - back.from, to: fore.to }
        }
        Kind::Distance | Kind::GroundDistance | Kind::GridDistance | Kind::Slope => {
            let line = match row.reference {
                _ if row.kind == Kind::Slope => {
                    let chord = chord(Frame::Geocentric);
                    chord.partial(chord.vector.norm(), chord.vector.normalize())
                }
                Reference::Plain => geometry.length(from, to),
                Reference::Ground => geometry.raised(geometry.length(from, to), [from, to], row.heights),
                Reference::Grid => geometry.of_grid_line(from, to, |along| (along.norm(), along.normalize())),
            };
            let scale = 1.0 + error(row.extras.scale);
            (by.scale, by.offset) = (line.value, 1.0);
            let value = line.value * scale + error(row.extras.offset);
            Partial { value, from: line.from * scale, to: line.to * scale }
        }
        Kind::Zenith => {
            let refraction = estimated(row.extras.refraction)
                .or(row.refraction.map(f64::from))
                .unwrap_or(geometry.model.nodes[from].refraction);
            let (partial, by_refraction) = zenith(geometry, row, refraction, tilt);
            (by.refraction, by.index) = (by_refraction, 1.0);
            Partial { value: partial.value + error(row.extras.index), ..partial }
        }
        Kind::HeightDifference => Partial {
            value: geometry.sites[to].height - geometry.sites[from].height,
            from: -Vector3::z(),
            to: Vector3::z(),
        },
        Kind::DeltaEast => chord(Frame::Normal).component(0),
        Kind::DeltaNorth => chord(Frame::Normal).component(1),
        Kind::DeltaUp => chord(Frame::Normal).component(2),
        Kind::DeltaX => chord(Frame::Geocentric).component(0),
        Kind::DeltaY => chord(Frame::Geocentric).component(1),
        Kind::DeltaZ => chord(Frame::Geocentric).component(2),
        Kind::East => grid_coordinate(geometry, from, 0),
        Kind::North => grid_coordinate(geometry, from, 1),
        Kind::Height => of_one_station(geometry.sites[from].height, Vector3::z()),
        Kind::Latitude | Kind::Longitude => {
            let (place, axis) = (geometry.sites[from].place, usize::from(row.kind == Kind::Latitude));
            let radii = geometry.model.earth.crs().map_or([1.0; 2], |crs| crs.ellipsoid().radii(place.y));
            metres_per_unit = [radii[0] * place.y.cos(), radii[1]][axis];
            of_one_station(place[axis], Vector3::ith(axis, 1.0))
        }
    };
    (derivatives.from, derivatives.to) = (partial.from, partial.to);
    let misfit = row.value().map_or(0.0, |observed| partial.value - observed);
    let misfit = if row.kind.is_horizontal_angle() || row.kind == Kind::Longitude { wrap(misfit) } else { misfit };
    Equation { computed: partial.value, residual: misfit * metres_per_unit, derivatives }
}

fn of_one_station(value: f64, gradient: Vector3<f64>) -> Partial {
    Partial { value, from: gradient, to: Vector3::zeros() }
}

fn azimuth(geometry: &Geometry, row: &Row, target: StationId, tilt: Point) -> Partial {
    match (row.reach, row.kind) {
        (Reach::Spatial, _) => {}
        (_, Kind::Direction | Kind::Angle) => return geometry.direction(row.from, target),
        _ => return geometry.azimuth(row.from, target),
    }
    let chord = geometry.chord([row.from, target], row.heights, Frame::Plumb, tilt);
    let level = chord.vector.xy();
    chord.partial(bearing(level), (to_the_right(level) / level.norm_squared()).push(0.0))
}

/// The reading in the row's own face, and its derivative by the coefficient of refraction.
fn zenith(geometry: &Geometry, row: &Row, refraction: f64, tilt: Point) -> (Partial, f64) {
    let chord = geometry.chord(row.ends(), row.heights, Frame::Plumb, tilt);
    let (level, rise) = (chord.vector.xy().norm(), chord.vector.z);
    let outward = chord.vector.xy().try_normalize(1e-9).unwrap_or_default();
    let curvature = f64::from(matches!(geometry.model.earth, Earth::Plane { curved: true }));
    let bend = (curvature - refraction) / (2.0 * MEAN_RADIUS);
    let value = level.atan2(rise) + bend * level;
    let gradient = (outward * rise).push(-level) / chord.vector.norm_squared() + (outward * bend).push(0.0);
    let is_face_two = row.value().is_some_and(|reading| reading > PI);
    let (value, sense) = if is_face_two { (TAU - value, -1.0) } else { (value, 1.0) };
    (chord.partial(value, gradient * sense), -sense * level / (2.0 * MEAN_RADIUS))
}

fn grid_coordinate(geometry: &Geometry, station: StationId, axis: usize) -> Partial {
    match geometry.on_grid(station) {
        Some((grid, jacobian)) => of_one_station(grid[axis], jacobian.row(axis).transpose().push(0.0)),
        None => of_one_station(f64::INFINITY, Vector3::zeros()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geodesy::Crs;
    use crate::network::model::earth::Site;
    use crate::network::model::{Heights, Node, Reading};

    fn random_model(earth: &Earth, random: &mut fastrand::Rng) -> (Model, State, f64) {
        let size = 10f64.powf(1.5 + 3.5 * random.f64());
        let mut spread = |size: f64| size * (2.0 * random.f64() - 1.0);
        let centre = Site { place: Point::new(0.16 + spread(0.03), spread(1.3)), height: 500.0 };
        let corners = [(-1.0, -0.6), (1.0, -0.6), (0.0, 1.0)];
        let sites = corners.map(|(east, north)| {
            earth.moved(centre, Vector3::new(east + spread(0.4), north + spread(0.4), spread(0.1)) * size)
        });
        let node = |_| Node {
            geoid_height: Some(spread(50.0)),
            deflection: Point::new(spread(5e-5), spread(5e-5)),
            refraction: spread(0.3),
            ..Node::default()
        };
        let nodes = (0..3).map(node).collect();
        let model = Model::new(earth.clone(), nodes);
        (model, State { sites: sites.to_vec().into(), extras: (0..7).map(|_| spread(0.01)).collect() }, size)
    }

    #[test]
    fn every_derivative_equals_its_finite_difference() {
        let ellipsoid = Earth::Ellipsoid(Crs::new("EPSG:32632").unwrap());
        let mut random = fastrand::Rng::with_seed(7);
        for earth in [Earth::Plane { curved: false }, Earth::Plane { curved: true }, ellipsoid].iter().cycle().take(300)
        {
            let (model, state, size) = random_model(earth, &mut random);
            for kind in
                Kind::all().filter(|kind| earth.crs().is_some() || !matches!(kind, Kind::Latitude | Kind::Longitude))
            {
                let [from, to, back] = [0, 1, 2].map(StationId::from_slot);
                // The geoid's tilt gets no unknowns, since its derivatives are finite differences themselves.
                let mut slots = 0..7;
                let mut row = Row {
                    back: Some(back),
                    heights: Heights { instrument: 1.5, target: 2.1 },
                    extras: Extras::default().map(|()| slots.next().map(ExtraId::from_slot)),
                    vertical: Some(4.2),
                    ..Row::new(kind, earth, from, Some(to))
                };
                if kind.is_horizontal_angle() && kind != Kind::GridBearing && random.bool() {
                    row.reach = Reach::Spatial;
                }
                let at =
                    |state: &State, row: &Row| evaluate(&Geometry::on_demand(&model, &state.sites), &state.extras, row);
                let computed = at(&state, &row).computed;
                let is_face_two = kind == Kind::Zenith && random.bool();
                row.reading = Reading::Measured(if is_face_two { TAU - computed } else { computed });
                let difference = |step: f64, change: &dyn Fn(&mut State, f64)| {
                    let [plus, minus] = [step, -step].map(|step| {
                        let mut state = state.clone();
                        change(&mut state, step);
                        at(&state, &row).residual
                    });
                    (plus - minus) / (2.0 * step)
                };
                let derivatives = at(&state, &row).derivatives;
                let largest = derivatives.by_station(&row).map(|(_, gradient)| gradient.amax()).fold(0.0, f64::max);
                for (station, gradient) in derivatives.by_station(&row) {
                    for axis in 0..3 {
                        let numeric = difference(size * 2e-4, &|state, step| {
                            state.sites[station] = earth.moved(state.sites[station], Vector3::ith(axis, step))
                        });
                        assert!((numeric - gradient[axis]).abs() <= 1e-5 * largest + 1e-12, "{kind:?} {station:?}");
                    }
                }
                for (slot, derivative) in derivatives.extras.in_order().into_iter().take(7).enumerate() {
                    let numeric = difference(1e-2, &|state, step| state.extras[slot] += step);
                    assert!((numeric - derivative).abs() <= 1e-5 * derivative.abs() + 1e-12, "{kind:?} {slot}");
                }
            }
        }
    }
}
