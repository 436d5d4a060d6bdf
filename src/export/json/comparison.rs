use std::io::{self, Write};

use super::{Object, Value, close, write_records};
use crate::export::comparison::{figures, tables};
use crate::network::epochs::{Comparison, Deformation, EpochResult, Group, Movement, Shift, Test};
use crate::project::Axis;

fn test(test: Test) -> Value<'static> {
    let figures = Object::default().number("sum_of_squares", test.sum_of_squares).count("rank", test.rank);
    Value::Object(figures.number("test", test.statistic).number("limit", test.limit).flag("passed", test.passed()))
}

fn names<'a>(comparison: &'a Comparison, tracks: &[usize]) -> Value<'a> {
    Value::Names(tracks.iter().map(|&track| &*comparison.stations[track].name).collect())
}

pub fn write_comparison(out: &mut dyn Write, comparison: &Comparison) -> io::Result<()> {
    let verdict = Object::default()
        .text("status", comparison.status().name())
        .owned_text("message", tables::headline(comparison));
    Object::document()
        .flag("converged", true)
        .with("verdict", Some(Value::Object(verdict)))
        .number("variance_factor", comparison.variance_factor)
        .count("degrees_of_freedom", comparison.degrees_of_freedom)
        .number("station_level", comparison.station_level)
        .with("all_candidates", comparison.all_candidates.map(test))
        .with("stable", Some(names(comparison, &comparison.stable)))
        .with("stable_test", Some(test(comparison.stable_test)))
        .with("rivals", Some(Value::List(comparison.rivals.iter().map(|rival| names(comparison, rival)).collect())))
        .with(
            "second_group",
            (!comparison.second_group.is_empty()).then(|| names(comparison, &comparison.second_group)),
        )
        .number("axis", comparison.axis.map(|radians| radians.to_degrees().rem_euclid(360.0)))
        .with("group", comparison.group.as_ref().map(|found| group(comparison, found)))
        .open(out)?;
    write_records(out, "epochs", comparison.epochs.iter().map(|one| epoch(comparison, one)))?;
    write_records(out, "stations", comparison.stations.iter().map(|one| station(comparison, one)))?;
    close(out, comparison.diagnostics.iter())
}

fn epoch(comparison: &Comparison, epoch: &EpochResult) -> Object {
    let error = comparison.errors.iter().find(|(index, _)| index + 1 == epoch.number).map(|&(_, error)| error);
    Object::default()
        .text("name", &*epoch.name)
        .owned_text("date", epoch.date.map(|date| date.to_string()).unwrap_or_default())
        .text("status", epoch.status.name())
        .number("sum_of_squares", epoch.sum_of_squares)
        .count("degrees_of_freedom", epoch.degrees_of_freedom)
        .number("variance_ratio", epoch.variance.map(|test| test.ratio))
        .number("lower", epoch.variance.map(|test| test.bounds[0]))
        .number("upper", epoch.variance.map(|test| test.bounds[1]))
        .flag("passed", epoch.variance.map(|test| test.passed()))
        .number("distance_error", error.map(|[size, _]| size))
        .number("sigma_distance_error", error.map(|[_, sigma]| sigma))
}

fn station(comparison: &Comparison, station: &Movement) -> Object {
    let axes = Vec::from_iter(Axis::ALL.into_iter().filter(|&axis| station.axes.has(axis)).map(|axis| axis as usize));
    let numbers = |of: &dyn Fn(usize) -> f64| Value::List(axes.iter().map(|&axis| Value::Number(of(axis))).collect());
    let covariance = |shift: &Shift| {
        Value::List(axes.iter().map(|&row| numbers(&|column| shift.covariance[(row, column)])).collect())
    };
    let steps = station.epochs.iter().skip(1).zip(&station.shifts);
    let series = Value::Numbered(steps.map(|(epoch, shift)| (epoch + 1, numbers(&|axis| shift.value[axis]))).collect());
    let first = Object::default()
        .text("name", &*station.name)
        .flag("moved", station.has_moved())
        .text("role", station.role.name());
    let is_compared = !station.shifts.is_empty();
    figures(comparison, station)
        .into_iter()
        .fold(first, |object, (name, _, value)| object.number(name, value))
        .with("covariance", station.overall(comparison.epochs.len()).map(covariance))
        .flag("steady", station.steadiness.map(|test| test.passed()))
        .text("level", is_compared.then(|| station.level.name()))
        .count("first_epoch", station.epochs.first().map(|epoch| epoch + 1))
        .with("series", is_compared.then_some(series))
}

fn group<'a>(comparison: &'a Comparison, group: &Group) -> Value<'a> {
    let with = |object: Object, one: &Deformation| {
        let figures = Object::default().number("value", one.value).number("sigma", one.sigma);
        object.with(
            one.name,
            Some(Value::Object(figures.number("test", one.test.statistic).flag("significant", !one.test.passed()))),
        )
    };
    let first = Object::default()
        .with("stations", Some(names(comparison, &group.tracks)))
        .number("bearing", group.bearing.map(f64::to_degrees));
    Value::Object(group.parameters.iter().fold(first, with).with("fit", group.fit.map(test)))
}
