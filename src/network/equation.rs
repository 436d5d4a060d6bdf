//! The observation equations: each kind's computed value and derivatives, together.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use nalgebra::Vector3;

use super::earth::{Earth, MEAN_RADIUS, geographic};
use super::line::{Frame, Geometry, Partial};
use super::model::{Model, Reach, Row, State};
use crate::geodesy::plane::{bearing, to_the_right};
use crate::lsq::{Design, Pattern};
use crate::project::Kind;
use crate::units::wrap;

#[derive(Debug, Clone, Copy)]
pub struct Equation {
    pub computed: f64,
    /// Computed minus observed, in the unit of the row's sigma. Zero for a planned row.
    pub residual: f64,
    /// By east, north and up of `from`, `to` and `back`, and then by the row's extras.
    pub derivatives: [f64; 12],
}

/// The design matrix and the residuals at `state`.
pub fn linearise(model: &Model, pattern: &Arc<Pattern>, state: &State) -> (Design, Vec<f64>) {
    let geometry = Geometry::of_all_lines(model, &state.sites);
    Design::fill(pattern, |index, values| {
        let row = &model.rows[index];
        let equation = evaluate(&geometry, &state.extras, row);
        // A row that is off may join coincident stations, and must not spoil the rest.
        let finite = |value: f64| if row.is_used() || value.is_finite() { value } else { 0.0 };
        // Where nothing is fixed the stations need not be looked up, which is most of the cost.
        let (possible, mut at) = (row.possible_unknowns(), 0);
        let mut take = |which: usize| {
            values[at] = finite(equation.derivatives[which]);
            at += 1;
        };
        match possible.count_ones() as usize == pattern.row(index).len() {
            true => (0..12).filter(|which| possible >> which & 1 == 1).for_each(take),
            false => model.unknowns_of(row).for_each(|(_, which)| take(which)),
        }
        finite(equation.residual)
    })
}

pub fn evaluate(geometry: &Geometry, extras: &[f64], row: &Row) -> Equation {
    let (from, to) = (row.from as usize, row.to.unwrap_or(row.from) as usize);
    let [first, second, third] = row.extras.map(|extra| extra.map(|extra| extras[extra as usize]));
    let chord = |frame| geometry.chord(from, to, row.heights, frame);
    let mut derivatives = [0.0; 12];
    let mut metres_per_unit = 1.0;
    let partial = match row.kind {
        Kind::Azimuth => azimuth(geometry, row, to),
        Kind::Direction => {
            let sight = azimuth(geometry, row, to);
            // The sine is negative in face II, which turns the sign of both errors.
            let steep = row.vertical.map(|reading| f64::from(reading).sin_cos()).filter(|(sin, _)| sin.abs() > 1e-3);
            let [by_collimation, by_tilt] = steep.map_or([0.0; 2], |(sin, cos)| [1.0 / sin, cos / sin]);
            derivatives[9..].copy_from_slice(&[-1.0, by_collimation, by_tilt]);
            let errors = second.unwrap_or(0.0) * by_collimation + third.unwrap_or(0.0) * by_tilt;
            Partial { value: sight.value - first.unwrap_or(0.0) + errors, ..sight }
        }
        Kind::Angle => {
            let [fore, back] = [to, row.back.unwrap_or(row.from) as usize].map(|target| azimuth(geometry, row, target));
            derivatives[6..9].copy_from_slice((-back.to).as_slice());
            Partial { value: fore.value - back.value, from: fore.from - back.from, to: fore.to }
        }
        Kind::Distance | Kind::Slope => {
            let line = if row.kind == Kind::Distance {
                geometry.length(from, to)
            } else {
                let chord = chord(Frame::Geocentric);
                chord.partial(chord.vector.norm(), chord.vector.normalize())
            };
            let scale = 1.0 + first.unwrap_or(0.0);
            derivatives[9..11].copy_from_slice(&[line.value, 1.0]);
            Partial { value: line.value * scale + second.unwrap_or(0.0), from: line.from * scale, to: line.to * scale }
        }
        Kind::Zenith => {
            let (partial, by_refraction) =
                zenith(geometry, row, first.unwrap_or(geometry.model.nodes[from].refraction));
            derivatives[9..11].copy_from_slice(&[by_refraction, 1.0]);
            Partial { value: partial.value + second.unwrap_or(0.0), ..partial }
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
    derivatives[..3].copy_from_slice(partial.from.as_slice());
    derivatives[3..6].copy_from_slice(partial.to.as_slice());
    let misfit = if row.value.is_nan() { 0.0 } else { partial.value - row.value };
    let misfit = if row.kind.is_horizontal_angle() || row.kind == Kind::Longitude { wrap(misfit) } else { misfit };
    Equation { computed: partial.value, residual: misfit * metres_per_unit, derivatives }
}

fn of_one_station(value: f64, gradient: Vector3<f64>) -> Partial {
    Partial { value, from: gradient, to: Vector3::zeros() }
}

fn azimuth(geometry: &Geometry, row: &Row, target: usize) -> Partial {
    if row.reach != Reach::Spatial {
        return geometry.azimuth(row.from as usize, target);
    }
    let chord = geometry.chord(row.from as usize, target, row.heights, Frame::Plumb);
    let level = chord.vector.xy();
    chord.partial(bearing(level), (to_the_right(level) / level.norm_squared()).push(0.0))
}

/// The reading in the row's own face, and its derivative by the coefficient of refraction.
fn zenith(geometry: &Geometry, row: &Row, refraction: f64) -> (Partial, f64) {
    let chord = geometry.chord(row.from as usize, row.to.unwrap_or(row.from) as usize, row.heights, Frame::Plumb);
    let (level, rise) = (chord.vector.xy().norm(), chord.vector.z);
    let outward = chord.vector.xy().try_normalize(1e-9).unwrap_or_default();
    let curvature = f64::from(matches!(geometry.model.earth, Earth::Plane { curved: true }));
    let bend = (curvature - refraction) / (2.0 * MEAN_RADIUS);
    let value = level.atan2(rise) + bend * level;
    let gradient = (outward * rise).push(-level) / chord.vector.norm_squared() + (outward * bend).push(0.0);
    let (value, sense) = if row.value > PI { (TAU - value, -1.0) } else { (value, 1.0) };
    (chord.partial(value, gradient * sense), -sense * level / (2.0 * MEAN_RADIUS))
}

fn grid_coordinate(geometry: &Geometry, station: usize, axis: usize) -> Partial {
    let place = geometry.sites[station].place;
    let Some(crs) = geometry.model.earth.crs() else { return of_one_station(place[axis], Vector3::ith(axis, 1.0)) };
    match crs.forward(geographic(place)).zip(crs.jacobian(geographic(place))) {
        Some((grid, jacobian)) => of_one_station(grid[axis], jacobian.row(axis).transpose().push(0.0)),
        None => of_one_station(f64::INFINITY, Vector3::zeros()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geodesy::Crs;
    use crate::geodesy::plane::Point;
    use crate::network::earth::Site;
    use crate::network::model::{Lines, Node};

    fn random_model(earth: &Earth, random: &mut fastrand::Rng) -> (Model, State, f64) {
        let size = 10f64.powf(1.5 + 3.5 * random.f64());
        let mut spread = |size: f64| size * (2.0 * random.f64() - 1.0);
        let centre = Site { place: Point::new(0.16 + spread(0.03), spread(1.3)), height: 500.0 };
        let corners = [(-1.0, -0.6), (1.0, -0.6), (0.0, 1.0)];
        let sites = corners.map(|(east, north)| {
            earth.moved(centre, Vector3::new(east + spread(0.4), north + spread(0.4), spread(0.1)) * size)
        });
        let node = |_| Node {
            geoid_height: spread(50.0),
            deflection: [spread(5e-5), spread(5e-5)],
            refraction: spread(0.3),
            ..Node::default()
        };
        let nodes = (0..3).map(node).collect();
        let model = Model {
            earth: earth.clone(),
            nodes,
            rows: Vec::new(),
            extras: Vec::new(),
            coordinates: 0,
            lines: Lines::default(),
        };
        (model, State { sites: sites.to_vec(), extras: vec![spread(0.01), spread(0.01), spread(0.01)] }, size)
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
                let mut row = Row { back: Some(2), heights: [1.5, 2.1], ..Row::new(kind, earth, 0, Some(1)) };
                (row.extras, row.vertical) = ([Some(0), Some(1), Some(2)], Some(4.2));
                if kind.is_horizontal_angle() && random.bool() {
                    row.reach = Reach::Spatial;
                }
                let at =
                    |state: &State, row: &Row| evaluate(&Geometry::on_demand(&model, &state.sites), &state.extras, row);
                row.value = at(&state, &row).computed;
                if kind == Kind::Zenith && random.bool() {
                    row.value = TAU - row.value;
                }
                let derivatives = at(&state, &row).derivatives;
                let largest = derivatives[..9].iter().fold(0.0, |largest, value| value.abs().max(largest));
                for (which, derivative) in derivatives.into_iter().enumerate() {
                    let step = if which < 9 { size * 2e-4 } else { 1e-2 };
                    let [plus, minus] = [step, -step].map(|step| {
                        let mut state = state.clone();
                        match which {
                            0..9 => {
                                state.sites[which / 3] =
                                    earth.moved(state.sites[which / 3], Vector3::ith(which % 3, step))
                            }
                            _ => state.extras[which - 9] += step,
                        }
                        at(&state, &row).residual
                    });
                    let (numeric, scale) =
                        ((plus - minus) / (2.0 * step), if which < 9 { largest } else { derivative.abs() });
                    assert!(
                        (numeric - derivative).abs() <= 1e-5 * scale + 1e-12,
                        "{kind:?} {which}: {numeric} {derivative}"
                    );
                }
            }
        }
    }
}
