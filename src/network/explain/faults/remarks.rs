//! What the solver had to do or assume on the way to a fit.

use super::anchoring::unanchored_parts;
use crate::feedback::{Diagnostic, count, list};
use crate::network::model::State;
use crate::network::solve::misfit::Coincidence;
use crate::network::solve::{Problem, Remark, Solved};
use crate::project::StationId;

/// `given` is the start from all the given coordinates.
pub fn remarks(solved: &Solved, given: &State) -> Vec<Diagnostic> {
    let Problem { model, datum, .. } = &solved.problem;
    let word = |remark: &Remark| match remark {
        Remark::NearDangerCircle(resection) => Diagnostic::warning(format!(
            "{} is a resection close to the danger circle through {}, so it is weak along that circle. \
             Add a distance, or a direction to a station off the circle.",
            model.name(resection.station),
            list(model.names(&resection.targets)),
        ))
        .with_stations(model.names(&[resection.station])),
        Remark::MirrorFree => Diagnostic::warning(
            "Distances alone cannot tell the network from its mirror image. Give three stations rough coordinates.",
        ),
        Remark::StartReplaced => replaced_coordinates(solved, given),
    };
    let mut found = unanchored_parts(model, datum);
    found.extend(solved.remarks.iter().map(word));
    if datum.parts.iter().any(|part| part.has_too_few_marks) {
        found.push(Diagnostic::warning(
            "The datum points are too few to hold the free network, so all its stations were taken as datum points. \
             Mark more, or none.",
        ));
    }
    found
}

fn replaced_coordinates(solved: &Solved, given: &State) -> Diagnostic {
    let model = &solved.problem.model;
    let coincidence = Coincidence::find(model, given);
    let shift =
        |&station: &StationId| model.earth.offset(given.sites[station], solved.fit.state.sites[station]).xy().norm();
    let mut moved = model.nodes.ids_where(|node| node.is_approximate());
    let farthest = moved.iter().map(shift).fold(0.0, f64::max);
    moved.retain(|station| shift(station) >= farthest / 10.0);
    let message = format!(
        "The approximate coordinates {}, so new ones were computed. They were up to {farthest:.0} m off, at {} ({}). \
         Check that those stations are the ones that were meant.",
        if coincidence.is_some() { "made stations coincide" } else { "led to no good solution" },
        count(moved.len(), "station"),
        list(model.names(&moved)),
    );
    let named = coincidence.map_or(moved, |coincidence| coincidence.stations());
    Diagnostic::warning(message).with_stations(model.names(&named))
}
