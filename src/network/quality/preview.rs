//! The figures of the last solution, with the coordinates and residuals of a forecast.

use nalgebra::Vector3;
use rayon::prelude::*;

use super::observations::Newer;
use super::vectors::vectors;
use super::{Figures, LineResult, StationResult, Usage};
use crate::network::model::earth::Site;
use crate::network::model::{Model, Row};
use crate::network::solve::{Footing, Forecast};
use crate::project::{Axis, StationId};

/// In metres: the most that the linearised equations may be off in a line.
const UNSEEN: f64 = 2e-6;

/// Precisions and tests are those from before. `None` if the edit moves a station too far for a forecast.
pub fn preview(before: &Figures, footing: &Footing, forecast: &Forecast) -> Option<Figures> {
    let model = footing.model();
    let steps = model.nodes.map_in_parallel(|station, _| model.at_station(station, &forecast.step));
    let is_linear =
        |line: &LineResult| (steps[line.ends[1]] - steps[line.ends[0]]).norm_squared() < UNSEEN * line.length;
    if !before.lines.iter().all(is_linear) {
        return None;
    }
    let mut figures = before.clone();
    figures.stations.par_iter_mut().enumerate().with_min_len(512).for_each(|(slot, result)| {
        let station = StationId::from_slot(slot);
        result.iter_mut().for_each(|result| move_to(result, model, forecast.state.sites[station], steps[station]));
    });
    let edited = |&(at, row): &(usize, Row)| {
        (at, if row.is_used() { Usage::Weighted } else { Usage::Off }, forecast.nominal[at])
    };
    let edited = forecast.changed.iter().map(edited).collect();
    figures.observations.newer = Some(Newer { residuals: forecast.residuals.clone(), edited });
    if !figures.vectors.is_empty() {
        figures.vectors = vectors(model, &forecast.state, &forecast.residuals);
    }
    Some(figures)
}

fn move_to(result: &mut StationResult, model: &Model, site: Site, step: Vector3<f64>) {
    if result.adjusted.any_horizontal() {
        result.coordinates = model.earth.coordinates(site.place);
    }
    if result.adjusted.has(Axis::Up) {
        result.height = Some(site.height);
    }
    result.shift += step;
}
