//! Observations that contradict the coordinates grossly.

use rayon::prelude::*;

use super::{about_rows, describe_rows};
use crate::feedback::Diagnostic;
use crate::lsq::Weights;
use crate::network::equation::evaluate;
use crate::network::line::Geometry;
use crate::network::model::{Model, Reach, Row, State};
use crate::project::{Kind, Project};
use crate::units::{Quantity, trimmed};

/// In radians, or as a share of the line: more than any error of measurement.
const GROSS: f64 = 0.02;

fn relative(model: &Model, state: &State, row: &Row, residual: f64) -> f64 {
    let (Some([from, to]), true) = (row.lines().next(), row.is_used() && row.reach != Reach::Vertical) else {
        return 0.0;
    };
    let share = match row.kind.error_quantity() {
        Quantity::Angle => residual.abs(),
        Quantity::Length if row.kind.is_distance() => residual.abs() / row.value.max(1.0),
        Quantity::Length => residual.abs() / model.earth.offset(state.sites[from], state.sites[to]).norm().max(1.0),
    };
    if share.is_nan() { 1.0 } else { share }
}

/// Each row's residual, and that in radians or as a share of its line. The share is 0 where it could not bend the network.
pub(super) fn misfits(model: &Model, state: &State) -> Vec<(f64, f64)> {
    let geometry = Geometry::of_all_lines(model, &state.sites);
    let misfit = |row| {
        let residual = evaluate(&geometry, &state.extras, row).residual;
        (residual, relative(model, state, row, residual))
    };
    model.rows.iter().map(misfit).collect()
}

/// The weighted rows whose residual is gross both for their line and for their sigma.
pub fn gross_rows(model: &Model, state: &State, residuals: &[f64], sigmas: &[f64]) -> Vec<usize> {
    let is_gross = |&row: &usize| {
        sigmas[row] > 0.0
            && residuals[row].abs() > 20.0 * sigmas[row]
            && relative(model, state, &model.rows[row], residuals[row]) > GROSS
    };
    (0..residuals.len()).filter(is_gross).collect()
}

pub fn has_gross_misfit(model: &Model, state: &State, weights: &Weights) -> bool {
    misfits(model, state).iter().zip(weights.sigmas()).any(|((_, share), sigma)| sigma.is_finite() && *share > GROSS)
}

/// The error for an iteration that failed, naming the rows that fit the starting coordinates worst.
pub fn blame(project: &Project, model: &Model, start: &State) -> Diagnostic {
    let misfits = misfits(model, start);
    let mut rows: Vec<usize> = (0..misfits.len()).filter(|&row| misfits[row].1 > 0.0).collect();
    rows.sort_by(|a, b| misfits[*b].1.total_cmp(&misfits[*a].1));
    let worst = rows.first().map_or(0.0, |&row| misfits[row].1);
    rows.truncate(rows.iter().take(4).take_while(|&&row| misfits[row].1 > worst / 10.0).count());
    let with_size = |&row: &usize| {
        let size = match model.rows[row].kind.error_quantity() {
            Quantity::Angle => format!("{}°", trimmed(misfits[row].0.abs().to_degrees(), 3)),
            Quantity::Length => format!("{} m", trimmed(misfits[row].0.abs(), 3)),
        };
        format!("{} by {size}", describe_rows(project, model, &[row]))
    };
    let message = format!(
        "The adjustment did not converge in {}. These miss the starting coordinates most: {}. Check them and the \
         coordinates of their stations, switch them off{}, or allow more iterations.",
        crate::feedback::count(project.settings().max_iterations as usize, "iteration"),
        crate::feedback::list(rows.iter().map(with_size)),
        if project.settings().snoop { "" } else { " (--snoop does)" },
    );
    about_rows(Diagnostic::error(message), model, &rows)
}

/// The rows in use whose two ends lie on one spot, where they have no derivative.
pub fn coincident_stations(project: &Project, model: &Model, state: &State) -> Option<Diagnostic> {
    let coincide = |row: &Row, [from, to]: [usize; 2]| {
        let offset = model.earth.offset(state.sites[from], state.sites[to])
            + nalgebra::Vector3::z() * (row.heights[1] - row.heights[0]);
        match row.kind {
            Kind::Slope | Kind::Zenith => offset.norm() < 1e-6,
            kind => (kind == Kind::Distance || kind.is_horizontal_angle()) && offset.xy().norm() < 1e-6,
        }
    };
    let (mut rows, mut stations) = (Vec::new(), Vec::new());
    let is_faulty = |(_, row): &(usize, &Row)| row.is_used() && row.lines().any(|ends| coincide(row, ends));
    for (index, row) in model.rows.par_iter().enumerate().with_min_len(2048).filter(is_faulty).collect::<Vec<_>>() {
        for ends in row.lines().filter(|&ends| coincide(row, ends)) {
            rows.push(index);
            stations.extend(ends);
        }
    }
    let [first, second] = *stations.first_chunk()?;
    stations.sort_unstable();
    stations.dedup();
    let message = format!(
        "{} and {} coincide: they have the same coordinates, so the {} between them has no direction. \
         Correct the coordinates, or merge the two if they are one point.",
        model.name(first),
        model.name(second),
        describe_rows(project, model, &rows[..1]),
    );
    Some(Diagnostic::error(message).with_stations(model.names(&stations)).with_observations(model.slots(&rows)))
}
