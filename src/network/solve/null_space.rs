//! The motions that change no observation.

use super::Problem;
use super::datum::NetworkDatum;
use crate::geodesy::plane::Point;
use crate::lsq::{Weights, null_vectors};
use crate::network::model::earth::{Earth, Site};
use crate::network::model::equation::linearise;
use crate::network::model::{Model, Relief, Role, State};
use crate::project::Kind;

#[derive(Debug)]
pub struct NullSpace {
    /// The network in a plane, where a figure that is loose is exactly so.
    pub model: Model,
    pub state: State,
    pub datum: NetworkDatum,
    /// A few random members, with the datum pinned.
    pub vectors: Vec<Vec<f64>>,
}

impl NullSpace {
    /// `sigmas` says which rows are in use. `None` if nothing is loose, or the job was cancelled.
    pub fn of(problem: &Problem, state: &State, sigmas: &[f64]) -> Option<Self> {
        let (mut model, state) = flat_copy(&problem.model, state);
        let (design, _) = linearise(&model, &problem.pattern, &state);
        // Every row alike, since the question is one of geometry and not of weights.
        let size = |row: usize| {
            let by_coordinates = design.row(row).filter(|&(unknown, _)| unknown < model.coordinates);
            by_coordinates.map(|(_, derivative)| derivative * derivative).sum::<f64>().sqrt()
        };
        let length =
            |row: usize| model.rows[row].lines().map(|ends| model.offset(&state, ends).xy().norm()).sum::<f64>();
        let alike = |row: usize| match sigmas[row].is_finite() {
            true if model.rows[row].kind.is_horizontal_angle() => size(row).max(1.0 / length(row).max(1e-3)),
            true => Some(size(row)).filter(|&size| size > 1e-9).unwrap_or(1.0),
            false => f64::INFINITY,
        };
        let weights = Weights::new((0..sigmas.len()).map(alike).collect(), &[]).ok()?;
        let vectors =
            null_vectors(&problem.analysis, &design, &weights, &problem.datum.equations.pins, &problem.progress)
                .ok()?;
        for (row, _) in model.rows.iter_mut().zip(sigmas).filter(|(_, sigma)| sigma.is_infinite()) {
            row.role = Role::Off;
        }
        (!vectors.is_empty()).then(|| Self { model, state, datum: NetworkDatum::clone(&problem.datum), vectors })
    }
}

fn flat_copy(model: &Model, state: &State) -> (Model, State) {
    let flattening = model.flattening(state);
    let relief = Relief { pivot: flattening.forward(model.relief.pivot), ..Relief::default() };
    let mut flat = Model { earth: Earth::Plane { curved: false }, relief, ..model.clone() };
    for row in &mut flat.rows {
        row.kind = match row.kind {
            Kind::DeltaX => Kind::DeltaEast,
            Kind::DeltaY => Kind::DeltaNorth,
            Kind::DeltaZ => Kind::DeltaUp,
            Kind::Longitude => Kind::East,
            Kind::Latitude => Kind::North,
            kind => kind,
        };
    }
    for node in flat.nodes.values_mut() {
        (node.deflection, node.refraction) = (Point::zeros(), 0.0);
    }
    let sites = state.sites.map(|site| Site { place: flattening.forward(site.place), ..*site });
    (flat, State { sites, extras: vec![0.0; state.extras.len()] })
}
