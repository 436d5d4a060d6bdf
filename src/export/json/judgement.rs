//! The verdict, the explanations and the check of the control.

use std::io::{self, Write};

use super::{Object, Value, close, write_records};
use crate::feedback::Diagnostic;
use crate::network::{ControlCheck, ControlPoint, Explanation, Judgement, Size, Treatment, Unsolved};
use crate::project::{Axis, ObservationId, Project, StationId};

/// `notes` are the diagnostics from reading the files.
pub fn write_unsolved(
    out: &mut dyn Write,
    project: &Project,
    unsolved: &Unsolved,
    notes: &[Diagnostic],
) -> io::Result<()> {
    Object::document()
        .flag("converged", false)
        .with("verdict", Some(verdict(project, &unsolved.judgement, notes)))
        .open(out)?;
    write_explanations(out, project, &unsolved.judgement)?;
    close(out, unsolved.diagnostics.iter().chain(notes))
}

pub(super) fn names<'a>(project: &'a Project, stations: &[StationId]) -> Option<Value<'a>> {
    Some(Value::Names(stations.iter().map(|&station| project.name_of(station)).collect()))
}

pub(super) fn verdict<'a>(project: &'a Project, judgement: &Judgement, notes: &[Diagnostic]) -> Value<'a> {
    let verdict = judgement.verdict.with_notes(notes);
    Value::Object(
        Object::default()
            .text("status", verdict.status.name())
            .owned_text("message", verdict.words(project).message())
            .count("switched_off", verdict.switched_off)
            .count("snooped", verdict.snooped)
            .count("outweighed", verdict.outweighed)
            .count("mended", verdict.mended)
            .with("unchecked_stations", names(project, &verdict.unchecked.stations)),
    )
}

impl Object {
    fn size(self, size: Option<Size>) -> Self {
        let size = size.map(Size::in_json);
        self.number("size", size.map(|(value, _)| value)).text("unit", size.map(|(_, unit)| unit))
    }
}

pub(super) fn write_explanations(out: &mut dyn Write, project: &Project, judgement: &Judgement) -> io::Result<()> {
    // Rows that were deleted leave gaps among the ids, but not in the list of observations.
    let ids = Vec::from_iter(project.observations().ids().take(if judgement.explanations.is_empty() {
        0
    } else {
        usize::MAX
    }));
    let places = |named: &[ObservationId]| named.iter().filter_map(|id| ids.binary_search(id).ok()).collect();
    let explanation = |found: &Explanation| {
        let treatment = match found.treatment {
            Treatment::LeftOut => Some("left_out"),
            Treatment::Outweighed => Some("outweighed"),
            Treatment::Corrected => Some("corrected"),
            Treatment::None | Treatment::Refused(_) => None,
        };
        Object::default()
            .text("cause", found.cause().name())
            .flag("rival", found.is_rival)
            .count("mistake", found.number)
            .owned_text("message", found.message(project))
            .owned_text("cure", found.words(project).action)
            .with("stations", names(project, found.stations()))
            .with("observations", Some(Value::Counts(places(found.observations()))))
            .size(found.size())
            .number("sum_of_squares", found.sum_of_squares)
            .text("treatment", treatment)
    };
    write_records(out, "explanations", judgement.explanations.iter().map(explanation))?;
    if judgement.mended.is_empty() {
        return Ok(());
    }
    let mended = judgement.mended.iter().map(|cure| {
        Object::default()
            .text("cause", cure.cause.name())
            .owned_text("message", cure.diagnostic.to_string())
            .with("stations", Some(Value::Names(cure.diagnostic.stations().collect())))
            .size(cure.size)
    });
    write_records(out, "mended", mended)
}

pub(super) fn write_control(out: &mut dyn Write, project: &Project, check: &ControlCheck) -> io::Result<()> {
    let point = |point: &ControlPoint| {
        let along =
            |values: &nalgebra::Vector3<f64>, axis: Axis| point.compared.has(axis).then(|| values[axis as usize]);
        Object::default()
            .text("name", project.name_of(point.station))
            .number("misfit_east", along(&point.misfit, Axis::East))
            .number("misfit_north", along(&point.misfit, Axis::North))
            .number("misfit_height", along(&point.misfit, Axis::Up))
            .number("sigma_east", along(&point.sigmas, Axis::East))
            .number("sigma_north", along(&point.sigmas, Axis::North))
            .number("sigma_height", along(&point.sigmas, Axis::Up))
            .flag("beyond_noise", point.is_beyond_noise)
    };
    write_records(out, "control", check.points.iter().map(point))
}
