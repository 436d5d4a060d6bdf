//! The sigmas and correlations of the rows.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::geometry::Geometry;
use super::groups::Groups;
use super::{Model, Reach, Reading, Role, Row, State};
use crate::feedback::{Choice, Diagnostic, count, list};
use crate::lsq::Correlated;
use crate::project::{Estimator, Heighting, Instrument, Kind, Observation, Project, Sight};
use crate::units::trimmed;

/// A dense block of this many rows takes a few seconds and half a gigabyte.
const LARGEST_GROUP: usize = 3000;
/// Taken for a levelling line whose length cannot be known.
const UNKNOWN_LENGTH: f64 = 1000.0;

/// Each row with the observation that it came from.
pub fn sources<'a>(model: &'a Model, project: &'a Project) -> impl Iterator<Item = (&'a Row, Option<&'a Observation>)> {
    let mut observations = project.observations().iter();
    model.rows.iter().map(move |row| {
        (
            row,
            row.source
                .and_then(|source| observations.find(|&(id, _)| id == source))
                .map(|(_, observation)| observation),
        )
    })
}

/// The sigma that each row has when it is weighted, in radians or metres.
pub fn sigmas(model: &Model, project: &Project, state: &State) -> Vec<f64> {
    let geometry = Geometry::of_all_lines(model, &state.sites);
    let sigma = |row: &Row| {
        let observation = row.source.and_then(|id| project.observations().get(id));
        observation.map_or(1.0, |observation| sigma(&geometry, project, row, observation))
    };
    model.rows.par_iter().with_min_len(2048).map(sigma).collect()
}

pub fn sigma(geometry: &Geometry, project: &Project, row: &Row, observation: &Observation) -> f64 {
    let given = observation.sigma.map(|sigma| sigma * row.kind.error_quantity().si_per_error_unit());
    if let Some(sigma) = given.filter(|_| !observation.adds_centring) {
        return sigma;
    }
    let reading = if project.settings().estimator == Estimator::Design { Reading::Planned } else { row.reading };
    let sight = sight(geometry, &Row { reading, ..*row }, observation);
    let of = |instrument: &Instrument| match given {
        Some(reading) => instrument.with_centring(reading, row.kind, sight),
        None => instrument.sigma(row.kind, sight),
    };
    let instrument = project.instrument_of(observation).and_then(|id| project.instruments().get(id));
    instrument.map_or_else(|| of(&Instrument::default()), of)
}

fn has_known_length(model: &Model, row: &Row) -> bool {
    row.stations().all(|station| model.nodes[station].has_place())
}

fn sight(geometry: &Geometry, row: &Row, observation: &Observation) -> Sight {
    let offset = |from, to| geometry.offset([from, to]);
    let to = row.to.unwrap_or(row.from);
    let along = offset(row.from, to);
    let rise = if row.reach == Reach::Spatial { along.z + row.heights.target - row.heights.instrument } else { 0.0 };
    let mut sight = Sight {
        length: along.xy().norm(),
        rise,
        back: row.back.map(|back| (offset(row.from, back).xy().norm(), offset(back, to).xy().norm())),
        heighting: observation.heighting,
    };
    if let Some(measured) = row.value().filter(|_| row.kind.is_distance()) {
        // The measured length is better than that between starting values.
        let ratio = measured / sight.length.hypot(rise).max(1e-9);
        (sight.length, sight.rise) = (sight.length * ratio, rise * ratio);
    } else if row.kind == Kind::HeightDifference {
        sight.length = observation.length.unwrap_or(if has_known_length(geometry.model, row) {
            sight.length.max(1.0)
        } else {
            UNKNOWN_LENGTH
        });
    }
    sight
}

/// A data sheet gives millimetres. Typed as they stand, they would all but switch their observations off.
fn millimetres_as_metres(instrument: &Instrument) -> Option<Diagnostic> {
    /// In metres: the least that a data sheet states in millimetres, and far more than any instrument is off.
    const OF_DISTANCES: f64 = 1.0;
    const OF_OTHERS: f64 = 0.2;
    let figures = [
        ("distances", instrument.distance, OF_DISTANCES),
        ("levelling", instrument.levelling.max(instrument.levelling_turn), OF_OTHERS),
        ("centring", instrument.centring.max(instrument.target_centring), OF_OTHERS),
        ("heights above the mark", instrument.height, OF_OTHERS),
    ];
    let (what, metres, _) = figures.into_iter().find(|&(_, metres, least)| metres >= least)?;
    let message = format!(
        "The instrument {} has a sigma of {metres} m for {what}. If that is millimetres, give {} m.",
        instrument.name,
        trimmed(metres / 1000.0, 9)
    );
    Some(Diagnostic::warning(message).advising(Choice::Sigmas))
}

/// Says which sigmas were assumed, and which are not plausible.
pub fn report_defaults(model: &Model, project: &Project, notes: &mut Vec<Diagnostic>) {
    notes.extend(project.instruments().rows().filter_map(millimetres_as_metres));
    let mut families = std::collections::BTreeMap::new();
    let mut without_length = Vec::new();
    for (row, observation) in sources(model, project).filter(|(row, _)| row.role == Role::Weighted) {
        let Some(observation) = observation.filter(|observation| observation.sigma.is_none()) else { continue };
        if project.instruments().is_empty() {
            let heighting = if let Heighting::Turns(_) = observation.heighting {
                Heighting::Turns(1)
            } else {
                observation.heighting
            };
            families.insert((row.kind.family(), heighting), row.kind);
        }
        let is_by_length = row.kind == Kind::HeightDifference && observation.heighting == Heighting::Levelled;
        if is_by_length && observation.length.is_none() && !has_known_length(model, row) {
            without_length.extend(row.source.map(|id| id.slot()));
        }
    }
    if !families.is_empty() {
        let default = Instrument::default();
        let millimetres = |metres: f64| trimmed(metres * 1000.0, 3);
        let assumed = families.into_iter().map(|((family, heighting), kind)| {
            let sigma = match kind {
                Kind::Angle => format!("{:.1}″", default.direction * 2f64.sqrt()),
                Kind::Direction | Kind::Azimuth => format!("{}″", default.direction),
                Kind::Zenith => format!("{}″", default.zenith),
                Kind::Distance | Kind::Slope => {
                    format!("{} mm + {} ppm", millimetres(default.distance), default.distance_ppm)
                }
                _ if heighting == Heighting::Trigonometric => {
                    format!("{} mm by total station", millimetres(default.trigonometric))
                }
                _ if heighting != Heighting::Levelled => format!("{} mm a turn", millimetres(default.levelling_turn)),
                Kind::HeightDifference => format!("{} mm √km", millimetres(default.levelling)),
                _ if kind.has_target() => format!("{} mm + {} ppm", millimetres(default.vector), default.vector_ppm),
                _ => format!("{} mm", millimetres(default.vector)),
            };
            format!("{} {sigma}", family.label())
        });
        notes.push(Diagnostic::note(format!(
            "Some observations have no sigma and there is no instrument, so these were assumed: {}. \
             Give sigmas, or add an instrument.",
            list(assumed)
        )));
    }
    if !without_length.is_empty() {
        let rows = count(without_length.len(), "height difference");
        let message = format!("For {rows} with no sigma and no length, a line of 1 km was assumed. Give the length.");
        notes.push(Diagnostic::note(message).with_observations(without_length));
    }
}

pub fn correlated_groups(model: &Model, project: &Project) -> Result<Vec<Correlated>, Diagnostic> {
    let mut links = Vec::new();
    for (row, (_, observation)) in sources(model, project).enumerate() {
        let pairs = observation.into_iter().flat_map(Observation::correlations);
        links.extend(pairs.filter_map(|(other, coefficient)| Some((row, model.row_of(other)?, coefficient))));
    }
    if links.is_empty() {
        return Ok(Vec::new());
    }
    let mut linked = Groups::new(model.rows.len());
    links.iter().for_each(|&(row, other, _)| linked.join(row, other));
    let mut groups = Vec::new();
    let mut places = vec![(0, 0); model.rows.len()];
    for rows in linked.members(links.iter().flat_map(|&(row, other, _)| [row, other])) {
        if rows.len() > LARGEST_GROUP {
            let message = format!(
                "{} observations are correlated with each other; the limit is {LARGEST_GROUP}. Split the group.",
                rows.len()
            );
            return Err(Diagnostic::error(message).with_observations(model.slots(&rows)));
        }
        rows.iter().enumerate().for_each(|(at, &row)| places[row] = (groups.len(), at));
        groups.push(Correlated { correlation: DMatrix::identity(rows.len(), rows.len()), rows });
    }
    for (row, other, coefficient) in links {
        let ((group, i), (_, j)) = (places[row], places[other]);
        groups[group].correlation[(i, j)] = coefficient;
        groups[group].correlation[(j, i)] = coefficient;
    }
    Ok(groups)
}
