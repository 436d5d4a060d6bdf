use std::io::{self, Write};

use super::{Object, Value, close, write_records};
use crate::export::closures::unit;
use crate::feedback::Diagnostic;
use crate::network::closures::{Closure, Closures};
use crate::project::Project;
use crate::units::Angle;

fn seconds(radians: f64) -> f64 {
    Angle::from_radians(radians).arc_seconds()
}

pub fn write_closures(
    out: &mut dyn Write,
    project: &Project,
    closures: &Closures,
    notes: &[Diagnostic],
) -> io::Result<()> {
    let (counts, check) = (closures.conditions, closures.cross_check.as_ref());
    let conditions = Object::default()
        .count("angle", counts.angle)
        .count("side", counts.side)
        .count("station", Some(counts.station).filter(|&count| count > 0));
    let ferrero = closures.ferrero().map(|[angle, direction]| {
        Object::default().number("angle", seconds(angle)).number("direction", seconds(direction))
    });
    let correlates = check.map(|check| {
        Object::default()
            .number("sum_of_squares", check.sum_of_squares)
            .number("largest_difference", seconds(check.largest_difference()))
    });
    [("conditions", Some(conditions)), ("ferrero", ferrero), ("correlates", correlates)]
        .into_iter()
        .fold(Object::document(), |head, (key, object)| head.with(key, object.map(Value::Object)))
        .open(out)?;
    let (triangles, others) = closures.all.split_at(closures.triangles().len());
    write_records(out, "triangles", triangles.iter().map(|one| figure(project, one, Object::default())))?;
    write_records(
        out,
        "figures",
        others.iter().map(|one| {
            figure(project, one, Object::default().text("kind", one.figure.name()).text("unit", unit(one).0))
        }),
    )?;
    if let Some(check) = check {
        let corrections = check.corrections.iter().filter_map(|&(id, [by_correlates, by_coordinates])| {
            let row = project.observations().get(id)?;
            let named = Object::default()
                .text("kind", row.kind.name())
                .text("from", project.name_of(row.from))
                .text("back", row.back.map(|back| project.name_of(back)))
                .text("to", row.to.map(|to| project.name_of(to)));
            Some(
                named.number("by_correlates", seconds(by_correlates)).number("by_coordinates", seconds(by_coordinates)),
            )
        });
        write_records(out, "corrections", corrections)?;
    }
    close(out, closures.diagnostics.iter().chain(notes))
}

fn figure(project: &Project, closure: &Closure, object: Object) -> Object {
    let size = unit(closure).1;
    object
        .with("stations", Some(Value::Names(closure.stations.iter().map(|&id| project.name_of(id)).collect())))
        .number("excess", closure.excess.map(|excess| excess / size))
        .number("misclosure", closure.misclosure / size)
        .number("sigma", closure.sigma / size)
        .number("allowed", closure.allowed / size)
        .flag("exceeded", closure.is_exceeded())
        .number("length", closure.length)
        .flag("independent", closure.is_independent)
}
