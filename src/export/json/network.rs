use std::io::{self, Write};

use super::{Object, Value, close, judgement, write_many, write_records};
use crate::export::names::StationNames;
use crate::export::placement::heights_in_words;
use crate::feedback::Diagnostic;
use crate::network::tolerances::{Assessment, Confidence, ToleranceTest};
use crate::network::{
    Ellipse, GroundGrid, GroupResult, LineResult, ObservationResult, Parameter, Solution, StationResult,
};
use crate::project::{Estimator, Observation, ObservationId, Project, Station};
use crate::units::Measure;

impl Object {
    fn ellipse(self, ellipse: Option<Ellipse>) -> Self {
        self.nested("ellipse", ellipse, |object, ellipse| {
            object
                .number("major", ellipse.major)
                .number("minor", ellipse.minor)
                .number("azimuth", ellipse.azimuth.degrees())
        })
    }
}

/// `notes` are the diagnostics from reading the files.
pub fn write(out: &mut dyn Write, project: &Project, solution: &Solution, notes: &[Diagnostic]) -> io::Result<()> {
    let test = |test: crate::network::GlobalTest| {
        Value::Object(
            Object::default()
                .flag("passed", test.passed())
                .number("lower", test.bounds[0])
                .number("upper", test.bounds[1]),
        )
    };
    Object::document()
        .flag("converged", true)
        .with("verdict", Some(judgement::verdict(project, &solution.judgement, notes)))
        .count("iterations", solution.iterations as usize)
        .count("degrees_of_freedom", solution.degrees_of_freedom)
        .count("datum_defect", solution.datum_defect)
        .number("sum_of_squares", solution.sum_of_squares)
        .number("variance_factor", solution.global_test.map(|test| test.variance_factor))
        .with("global_test", solution.global_test.map(test))
        .number("outlier_limit", solution.outlier_limit)
        .text("scaling", if solution.is_a_posteriori { "a_posteriori" } else { "a_priori" })
        .text("crs", project.settings().crs.as_ref().map(|crs| crs.name()))
        .text("length_unit", "m")
        .owned_text("heights", heights_in_words(project).unwrap_or_default())
        .flag("design", (solution.estimator == Estimator::Design).then_some(true))
        .with("confidence_factors", solution.tolerances.as_deref().map(confidence_factors))
        .with("ground", solution.ground_grid().map(ground_grid))
        .open(out)?;
    judgement::write_explanations(out, project, &solution.judgement)?;
    solution.control.iter().try_for_each(|check| judgement::write_control(out, project, check))?;
    if let Some(assessment) = &solution.tolerances {
        write_records(out, "tolerances", assessment.tests.iter().map(|test| tolerance(project, test)))?;
    }
    let stations = Vec::from_iter(project.stations().iter().filter_map(|(id, row)| Some((row, solution.station(id)?))));
    write_many(out, "stations", &stations, |object, &(row, result)| station(object, row, result, solution))?;
    let (observations, names) = (Vec::from_iter(project.observations().iter()), StationNames::of(project));
    write_many(out, "observations", &observations, |object, &(id, row)| {
        observation(object, &names, solution, id, row)
    })?;
    write_many(out, "lines", &solution.lines, |object, result| line(object, &names, project, result))?;
    write_many(out, "rises", &solution.rises, |object, result| rise(object, project, result))?;
    write_records(out, "groups", solution.groups.iter().map(|result| group(project, result)))?;
    write_records(out, "parameters", solution.parameters.iter().map(parameter))?;
    close(out, solution.diagnostics.iter().chain(notes))
}

fn confidence_factors(assessment: &Assessment) -> Value<'_> {
    let Confidence { of_ellipse, of_interval, .. } = assessment.confidence;
    Value::Object(Object::default().number("ellipse", of_ellipse).number("height", of_interval))
}

pub(super) fn tolerance(project: &Project, test: &ToleranceTest) -> Object {
    Object::default()
        .text("kind", test.kind.name())
        .with("stations", judgement::names(project, &test.stations))
        .number("value", test.value)
        .number("allowed", test.allowed)
        .flag("passed", test.passed())
}

fn ground_grid(ground: &GroundGrid) -> Value<'_> {
    Value::Object(
        Object::default()
            .text("origin", ground.station.as_deref())
            .number("factor", ground.factor)
            .number("grid_east", ground.grid_origin.x)
            .number("grid_north", ground.grid_origin.y)
            .number("ground_east", ground.ground_origin.x)
            .number("ground_north", ground.ground_origin.y),
    )
}

fn station(object: Object, station: &Station, result: &StationResult, solution: &Solution) -> Object {
    let on_ground = solution.on_ground(result);
    let (grid, geographic) = (result.coordinates.grid, result.coordinates.geographic);
    let [shift_east, shift_north, shift_height] = result.shifts(station.given());
    object
        .text("name", &*station.name)
        .number("east", grid.map(|grid| grid.x))
        .number("north", grid.map(|grid| grid.y))
        .number("height", result.height)
        .number("latitude", geographic.map(|place| place.latitude.to_degrees()))
        .number("longitude", geographic.map(|place| place.longitude.to_degrees()))
        .number("ellipsoidal_height", result.ellipsoidal_height())
        .number("geoid_height", result.factors.geoid_height)
        .number("scale", result.factors.scale)
        .number("elevation_factor", result.factors.elevation)
        .number("combined_factor", result.factors.combined())
        .number("ground_east", on_ground.map(|point| point.x))
        .number("ground_north", on_ground.map(|point| point.y))
        .number("sigma_east", result.sigmas[0])
        .number("sigma_north", result.sigmas[1])
        .number("sigma_height", result.sigmas[2])
        .ellipse(result.ellipse)
        .number("shift_east", shift_east)
        .number("shift_north", shift_north)
        .number("shift_height", shift_height)
        .owned_text("fixed", station.fixed.without(result.adjusted).to_string())
        .owned_text("adjusted", result.adjusted.to_string())
}

fn observation(
    object: Object,
    names: &StationNames,
    solution: &Solution,
    id: ObservationId,
    row: &Observation,
) -> Object {
    let result = solution.observation(id);
    let in_unit = |value: Option<f64>| value.map(|value| value / row.kind.error_quantity().si_per_error_unit());
    let (check, detectable) = (result.and_then(|result| result.check), result.and_then(|result| result.detectable));
    let measured = result.filter(|_| solution.estimator != Estimator::Design);
    let local = measured.and_then(|_| solution.vector(id)).map(|vector| vector.residual);
    let value = |value| match value {
        Measure::Angle(angle) => angle.degrees(),
        Measure::Length(metres) => metres,
    };
    object
        .text("kind", row.kind.name())
        .text("from", names.get(row.from))
        .text("back", row.back.map(|back| names.get(back)))
        .text("to", row.to.map(|to| names.get(to)))
        .text("set", row.set.as_deref())
        .flag("enabled", result.is_some_and(ObservationResult::is_used))
        .flag("fixed", row.held.then_some(true))
        .number("value", row.value.map(value))
        .number("sigma", in_unit(result.filter(|_| !row.held).map(|result| result.sigma)))
        .number("residual", in_unit(measured.map(|result| result.residual)))
        .number("residual_east", local.map(|residual| residual.x))
        .number("residual_north", local.map(|residual| residual.y))
        .number("residual_up", local.map(|residual| residual.z))
        .number("redundancy", result.map(|result| result.redundancy))
        .number("w", check.map(|check| check.w))
        .number("tested_w", check.filter(|check| (check.statistic - check.w).abs() > 1e-6).map(|check| check.statistic))
        .number("tau", check.and_then(|check| solution.tau(check.w)))
        .flag("outlier", result.is_some_and(ObservationResult::is_outlier))
        .number("blunder", in_unit(check.filter(|check| check.is_outlier).map(|check| check.blunder)))
        .number("detectable_bias", in_unit(detectable.map(|(bias, _)| bias)))
        .number("bias_effect", detectable.map(|(_, effect)| effect))
        .number(
            "weight_share",
            result.filter(|_| solution.estimator == Estimator::Robust).map(|result| result.weight_share),
        )
}

fn rise(object: Object, project: &Project, rise: &crate::network::RiseResult) -> Object {
    object
        .text("from", project.name_of(rise.ends[0]))
        .text("to", project.name_of(rise.ends[1]))
        .number("rise", rise.rise)
        .number("sigma", rise.sigma)
}

fn line(object: Object, names: &StationNames, project: &Project, line: &LineResult) -> Object {
    object
        .text("from", names.get(line.ends[0]))
        .text("to", names.get(line.ends[1]))
        .number("length", line.length)
        .number("grid_length", line.grid_length().filter(|_| project.settings().crs.is_some()))
        .number("ground_length", line.ground_length)
        .number("grid_bearing", line.grid_bearing().map(|bearing| bearing.degrees()))
        .number("combined_factor", line.combined_factor())
        .number("sigma_length", line.sigma_length)
        .number("ppm", 1e6 * line.ellipse.major / line.length)
        .ellipse(Some(line.ellipse))
}

fn group(project: &Project, group: &GroupResult) -> Object {
    Object::default()
        .text("kind", group.family.name())
        .text("instrument", group.instrument.and_then(|id| Some(project.instruments().get(id)?.name.as_str())))
        .count("count", group.count)
        .number("redundancy", group.redundancy)
        .number("sum_of_squares", group.sum_of_squares)
        .number("variance_factor", group.variance_factor())
        .number("sigma_scale", group.sigma_scale)
}

fn parameter(parameter: &Parameter) -> Object {
    Object::default()
        .text("name", parameter.name)
        .text("group", &*parameter.group)
        .number("value", parameter.value)
        .number("sigma", parameter.sigma)
        .owned_text("unit", parameter.unit.into())
}
