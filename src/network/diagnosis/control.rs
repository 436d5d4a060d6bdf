//! Control that does not serve: too few datum points, or a fixed station that is wrong. That spoils many good
//! observations, which the outlier test would blame one by one.

use nalgebra::{DMatrix, DVector};

use crate::feedback::{Diagnostic, either};
use crate::network::adjusted::Adjusted;
use crate::network::equation::evaluate;
use crate::network::iterate::Problem;
use crate::network::line::Geometry;
use crate::project::Axis;
use crate::units::trimmed;

/// Each costs up to three solves.
const MOST_TRIED: usize = 12;

pub fn too_few_datum_points(problem: &Problem) -> Option<Diagnostic> {
    let message = "The datum points are too few to hold the free network, so all its stations were taken as datum points. Mark more, or none.";
    problem.datum.parts.iter().any(|part| part.has_too_few_marks).then(|| Diagnostic::warning(message))
}

/// Tries each fixed station as free, and names it if that explains more of the misfit than any one blunder could.
pub fn suspect_control(problem: &Problem, adjusted: &Adjusted) -> Option<Diagnostic> {
    let (model, fit) = (&problem.model, &adjusted.fit);
    let (total, freedom) = (adjusted.sum_of_squares(), adjusted.degrees_of_freedom(problem) as f64);
    let excess = total - freedom;
    if excess < 20.0 + 4.0 * (2.0 * freedom).sqrt() {
        return None;
    }
    let (design, weights) = (fit.solver.design(), fit.solver.weights());
    let weighted = weights.times(&fit.residuals);
    let checked = weighted.iter().zip(&adjusted.reliability).filter(|(_, row)| row.blunder_weight > 0.0);
    let best_single = checked.map(|(residual, row)| residual * residual / row.blunder_weight).fold(0.0, f64::max);
    if best_single > 0.9 * excess {
        return None;
    }

    let rows_at = model.rows_by_station();
    let fixed_axes = |station: usize| {
        Axis::ALL
            .into_iter()
            .filter(move |&axis| model.nodes[station].used.has(axis) && model.nodes[station].column(axis).is_none())
    };
    let strain = |station: &usize| rows_at[*station].iter().map(|&row| weighted[row] * fit.residuals[row]).sum::<f64>();
    let mut fixed: Vec<usize> =
        (0..model.nodes.len()).filter(|&station| fixed_axes(station).next().is_some()).collect();
    fixed.sort_by(|a, b| strain(b).total_cmp(&strain(a)));
    let geometry = Geometry::on_demand(model, &fit.state.sites);
    let release = |&station: &usize| {
        let column = |axis: Axis| {
            let mut column = DVector::zeros(model.rows.len());
            for (row, index) in rows_at[station].iter().map(|&index| (&model.rows[index], index)) {
                let end = row.stations().position(|other| other == station).unwrap_or(0);
                column[index] = evaluate(&geometry, &fit.state.extras, row).derivatives[3 * end + axis as usize];
            }
            column
        };
        let columns = DMatrix::from_columns(&fixed_axes(station).map(column).collect::<Vec<_>>());
        let unabsorbed = |column: &[f64]| {
            let absorbed = design.times(&fit.solver.covariance_times(design.transposed_times(&weights.times(column))));
            DVector::from_vec(
                weights.times(&column.iter().zip(absorbed).map(|(own, absorbed)| own - absorbed).collect::<Vec<_>>()),
            )
        };
        let normal = columns.tr_mul(&DMatrix::from_columns(
            &columns.as_slice().chunks(columns.nrows()).map(unabsorbed).collect::<Vec<_>>(),
        ));
        let right = columns.tr_mul(&DVector::from_column_slice(&weighted));
        let shift =
            normal.clone().try_svd(true, true, f64::EPSILON, 1000)?.solve(&right, 1e-6 * normal.amax() + 1e-6).ok()?;
        Some((station, shift.dot(&right), shift.norm()))
    };
    let gains: Vec<(usize, f64, f64)> = fixed.iter().take(MOST_TRIED).filter_map(release).collect();
    let &(_, most, shift) = gains.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let mut suspects: Vec<usize> =
        gains.iter().filter(|gain| most - gain.1 < 9.0 + 0.01 * most).map(|gain| gain.0).collect();
    suspects.sort_unstable();
    let message = format!(
        "The fixed coordinates of {} seem to be off, by about {} m: that explains {:.0} % of the misfit, and no single \
         observation does. Check them, or adjust with --free to test the observations alone.",
        either(model.names(&suspects)),
        trimmed(shift, 3),
        100.0 * most / total,
    );
    (most > 0.7 * excess && most > best_single + 15.0)
        .then(|| Diagnostic::warning(message).with_stations(model.names(&suspects)))
}
