//! The height of the instrument, or of a base station's antenna, is wrong for one setup.

use std::collections::BTreeSet;

use crate::lsq::Column;
use crate::network::explain::evidence::{Evidence, Method};
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{change_observations, column, observations, size_at};
use crate::network::explain::size::Size;
use crate::network::model::Row;
use crate::network::quality::Adjusted;
use crate::project::{Edit, Kind, Project, StationId};
use crate::units::fixed;

const RARITY: f64 = -1.0;
/// In metres: more than a tripod or a pole left out, or given in feet.
pub const LARGEST: f64 = 10.0;

#[derive(Debug)]
struct InstrumentHeight;

/// Whether the heights of instrument and target enter a row's equation.
pub fn has_heights(row: &Row) -> bool {
    matches!(row.kind, Kind::Slope | Kind::Zenith) || Method::of(row.kind) == Method::Vector
}

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    evidence.suspects.iter().flat_map(|&station| at_station(evidence, station)).collect()
}

fn at_station(evidence: &Evidence, station: StationId) -> Vec<Suspicion> {
    let own = evidence.at_station(station, |row| row.from == station && has_heights(row));
    let key = |row: usize| (Method::of(evidence.row(row).kind), evidence.row(row).heights.instrument.to_bits());
    let mut setups: BTreeSet<Vec<usize>> = BTreeSet::new();
    for rows in evidence.grouped(&own, key).into_values() {
        // Two setups may have the same height, and then only another station's rows between them tell them apart.
        let is_unbroken = |&a: &usize, &b: &usize| (a..b).all(|between| evidence.row(between).from == station);
        setups.extend(rows.chunk_by(is_unbroken).map(<[usize]>::to_vec));
        setups.insert(rows);
    }
    // For one pointing, it is the same as a wrong target height.
    let has_several = |rows: &Vec<usize>| rows.iter().any(|&row| evidence.row(row).to != evidence.row(rows[0]).to);
    let suspicion = |rows: Vec<usize>| {
        Suspicion::new(
            Cause::InstrumentHeight,
            RARITY,
            Subject::new(evidence.model, [station], &rows),
            InstrumentHeight,
        )
    };
    setups.into_iter().filter(has_several).map(suspicion).collect()
}

/// Such as `It is given as 1.600 m, and 1.500 m would fit.`
pub fn given_and_fitting(given: f64, too_large: f64, project: &Project) -> String {
    let display = project.settings().display;
    let shown = |metres: f64| {
        let value = fixed(metres / display.lengths.metres(), 3);
        format!("{value} {}", display.lengths.symbol())
    };
    format!("It is given as {}, and {} would fit.", shown(given), shown(given - too_large))
}

impl Mistake for InstrumentHeight {
    fn columns(&self, on: &Subject, adjusted: &Adjusted) -> Vec<Column> {
        vec![column(adjusted, on.rows(&adjusted.problem.model), |_, equation| -equation.derivatives.from.z)]
    }

    fn cure(&self, on: &Subject, sizes: &[f64], project: &Project) -> Option<Edit> {
        change_observations(&on.observations, project, |observation| observation.instrument_height -= size_at(sizes, 0))
    }

    fn is_plausible(&self, _: &Subject, sizes: &[f64]) -> bool {
        size_at(sizes, 0).abs() < LARGEST
    }

    fn size(&self, sizes: &[f64]) -> Option<Size> {
        sizes.first().copied().map(Size::length)
    }

    fn words(&self, on: &Subject, sizes: &[f64], project: &Project) -> Words {
        let Some(first) = observations(on, project).next() else { return Words::default() };
        let what = if Method::of(first.kind) == Method::Vector { "antenna" } else { "instrument" };
        let fault = Size::length(size_at(sizes, 0)).too(["large", "small"], &project.settings().display);
        Words {
            headline: format!("The {what} height at {} is {fault}", project.name_of(first.from)),
            detail: given_and_fitting(first.instrument_height, size_at(sizes, 0), project),
            action: format!("Correct the {what} height"),
        }
    }
}
