//! A fixed station that is wrong. That spoils many good
//! observations, which the outlier test would blame one by one.

use nalgebra::{DMatrix, DVector};

use crate::feedback::{Diagnostic, either};
use crate::network::model::equation::evaluate;
use crate::network::model::geometry::Geometry;
use crate::network::quality::Adjusted;
use crate::network::solve::Problem;
use crate::project::{Axis, StationId};
use crate::units::trimmed;

/// Each costs up to three solves.
const MOST_TRIED: usize = 12;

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
    let fixed_axes = |station: StationId| {
        Axis::ALL
            .into_iter()
            .filter(move |&axis| model.nodes[station].used.has(axis) && model.nodes[station].column(axis).is_none())
    };
    let strain =
        |station: &StationId| rows_at[*station].iter().map(|&row| weighted[row] * fit.residuals[row]).sum::<f64>();
    let mut fixed: Vec<StationId> = model.nodes.ids().filter(|&station| fixed_axes(station).next().is_some()).collect();
    fixed.sort_by(|a, b| strain(b).total_cmp(&strain(a)));
    let geometry = Geometry::on_demand(model, &fit.state.sites);
    let release = |&station: &StationId| {
        let column = |axis: Axis| {
            let mut column = DVector::zeros(model.rows.len());
            for (row, index) in rows_at[station].iter().map(|&index| (&model.rows[index], index)) {
                let mut gradients = evaluate(&geometry, &fit.state.extras, row).derivatives.by_station(row);
                column[index] = gradients.find(|&(other, _)| other == station).map_or(0.0, |(_, by)| by[axis as usize]);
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
    let gains: Vec<(StationId, f64, f64)> = fixed.iter().take(MOST_TRIED).filter_map(release).collect();
    let &(_, most, shift) = gains.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let mut suspects: Vec<StationId> =
        gains.iter().filter(|gain| most - gain.1 < 9.0 + 0.01 * most).map(|gain| gain.0).collect();
    suspects.sort_unstable();
    let message = format!(
        "The fixed coordinates of {} seem to be off, by about {} m: that explains {:.0} % of the misfit, and no single \
         observation does. Check them, or adjust it free to test the observations alone.",
        either(model.names(&suspects)),
        trimmed(shift, 3),
        100.0 * most / total,
    );
    (most > 0.7 * excess && most > best_single + 15.0).then(|| {
        Diagnostic::warning(message).with_stations(model.names(&suspects)).advising(crate::feedback::Choice::Free)
    })
}
