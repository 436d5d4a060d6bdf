//! The tables of the judgement of a result, in the project's display units.

use super::text_table::Table;
use crate::feedback::count;
use crate::network::{ControlCheck, Solution};
use crate::project::{Axis, Project};
use crate::units::{Quantity, fixed};

/// A shift below this is rounding, in metres.
const LEAST_SHIFT: f64 = 5e-5;

pub fn control(project: &Project, check: &ControlCheck) -> Table {
    let display = project.settings().display;
    let rows = check.points.iter().map(|point| {
        let cells = |values: nalgebra::Vector3<f64>| {
            Axis::ALL.map(|axis| match point.compared.has(axis) {
                true => display.bare_error(Quantity::Length, values[axis as usize]),
                false => String::new(),
            })
        };
        let name = project.name_of(point.station).to_owned();
        [name]
            .into_iter()
            .chain(cells(point.misfit))
            .chain(cells(point.sigmas))
            .chain([point.status().into()])
            .collect()
    });
    let unit = display.error_unit(Quantity::Length).0;
    let title = format!("Check of the control ({unit}): adjusted free, less given; {}", free_fit(check));
    Table::new(&title, 1, &["Name", "East", "North", "Height", "σ east", "σ north", "σ height", ""], rows)
}

/// Such as `σ₀ 0.95 on 12 degrees of freedom without it`.
pub fn free_fit(check: &ControlCheck) -> String {
    match check.sigma_zero {
        Some(sigma) => {
            format!("without it, σ₀ is {} on {} of freedom", fixed(sigma, 2), count(check.degrees_of_freedom, "degree"))
        }
        None => "without it, nothing checks the observations".into(),
    }
}

/// Of the stations that had coordinates and have moved.
pub fn shifts(project: &Project, solution: &Solution, most: usize) -> Table {
    let display = project.settings().display;
    let rows = project.stations().iter().take(most).filter_map(|(id, station)| {
        let result = solution.station(id).filter(|result| result.shift.norm() > LEAST_SHIFT)?;
        let cells =
            result.shifts(station.given()).map(|shift| shift.map(|shift| display.length(shift)).unwrap_or_default());
        Some([station.name.to_string()].into_iter().chain(cells).collect())
    });
    let title = format!("Shifts from the given coordinates ({})", display.lengths.symbol());
    Table::new(&title, 1, &["Name", "East", "North", "Height"], rows)
}

/// The `most` that are largest.
pub fn vectors(project: &Project, solution: &Solution, most: usize) -> Table {
    let display = project.settings().display;
    let mut vectors = Vec::from_iter(solution.vectors.iter().filter(|_| solution.global_test.is_some()));
    if vectors.len() > most {
        vectors.sort_by(|a, b| b.residual.norm().total_cmp(&a.residual.norm()));
    }
    let which = if vectors.len() > most { "Largest residuals" } else { "Residuals" };
    let rows = vectors.into_iter().take(most).filter_map(|vector| {
        let first = project.observations().get(vector.components[0])?;
        let name = format!("{} → {}", project.name_of(first.from), project.name_of(first.to?));
        Some(
            [name]
                .into_iter()
                .chain(vector.residual.iter().map(|&part| display.bare_error(Quantity::Length, part)))
                .collect(),
        )
    });
    let title = format!("{which} of vectors ({})", display.error_unit(Quantity::Length).0);
    Table::new(&title, 1, &["Vector", "East", "North", "Up"], rows)
}
