//! How far an error in an observation moves any station.
//!
//! An error of 1 in row i moves the unknowns by Q Aᵀ P eᵢ. The selected inverse gives that for the row's own stations.
//! Each further coordinate costs a solve, which gives its shift for all rows at once.

use super::Adjusted;

/// The entries of the design matrix that those solves may visit together: a millisecond's work. It covers every
/// coordinate of a job of some 40 stations.
const AFFORDABLE_ENTRIES: usize = 200_000;
const ENTRIES_PER_ROW: usize = 5;

/// For each row, the largest shift of a coordinate that an error of 1 in it causes.
pub fn influences(adjusted: &Adjusted) -> Vec<f64> {
    let (model, solver) = (&adjusted.problem.model, &adjusted.fit.solver);
    let mut influences: Vec<f64> = adjusted.reliability.iter().map(|row| row.influence).collect();
    let affordable = AFFORDABLE_ENTRIES / (ENTRIES_PER_ROW * model.rows.len());
    let marks = model.nodes.values().filter(|node| node.is_mark).flat_map(|node| node.columns).flatten();
    let marks: Vec<usize> = marks.map(|column| column as usize).collect();
    let mut coordinates: Vec<usize> =
        (0..if affordable > 0 { model.coordinates } else { 0 }).filter(|at| !marks.contains(at)).collect();
    // A shift is at most in proportion to the coordinate's sigma, so the weakest move most.
    coordinates.sort_by(|a, b| adjusted.covariance.variance(*b).total_cmp(&adjusted.covariance.variance(*a)));
    for coordinate in coordinates.into_iter().take(affordable) {
        let mut unit = vec![0.0; model.unknowns()];
        unit[coordinate] = 1.0;
        let shifts = solver.weights().times(&solver.design().times(&solver.covariance_times(unit)));
        influences.iter_mut().zip(shifts).for_each(|(most, shift)| *most = most.max(shift.abs()));
    }
    if affordable < model.coordinates {
        through_orientations(adjusted, &mut influences);
    }
    influences
}

/// A direction between fixed stations has only its set's zero as an unknown, and moves the set's other targets by it.
fn through_orientations(adjusted: &Adjusted, influences: &mut [f64]) {
    let (model, design) = (&adjusted.problem.model, adjusted.fit.solver.design());
    let only_zero = |row: usize| model.rows[row].orientation().filter(|_| design.values(row).len() == 1);
    let lone: Vec<_> = (0..model.rows.len()).filter_map(|row| Some((row, only_zero(row)?))).collect();
    let mut most = vec![None; if lone.is_empty() { 0 } else { model.extras.len() }];
    lone.iter().for_each(|&(_, set)| most[set.slot()] = Some(0.0_f64));
    for (index, row) in model.rows.iter().enumerate().take(if lone.is_empty() { 0 } else { usize::MAX }) {
        let Some((set, Some(most))) = row.orientation().map(|set| (set, &mut most[set.slot()])) else { continue };
        for (unknown, _) in design.row(index).filter(|&(unknown, _)| unknown < model.coordinates) {
            *most = most.max(adjusted.covariance.get(unknown, model.coordinates + set.slot()).unwrap_or(0.0).abs());
        }
    }
    let sigmas = adjusted.fit.solver.weights().sigmas();
    for (row, set) in lone.into_iter().filter(|&(row, _)| sigmas[row] > 0.0) {
        influences[row] = influences[row].max(most[set.slot()].unwrap_or(0.0) / sigmas[row].powi(2));
    }
}
