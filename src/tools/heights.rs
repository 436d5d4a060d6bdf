//! Heights by zenith angles and by the barometer (Gauss, Werke IX, pp. 437–458).

use std::f64::consts::{FRAC_PI_2, LOG10_E, PI, TAU};

use super::input::{self, DISTANCE, Given, Input, InputKind, LATITUDE, Part, RADIUS, input};
use super::{Answer, Figure, Tool, require};
use crate::units::{Angle, wrap};

const HEIGHT: Input = input("height", InputKind::Length, "Of the station").or("0").of("from", Part::Height);
const ZENITH: Input = input("zenith", InputKind::Angle, "At the station");

pub const ONE_WAY: Tool = Tool {
    name: "trigonometric-height",
    title: "Trigonometric height",
    purpose: "A difference of height from one zenith angle, with curvature and refraction",
    inputs: &[
        DISTANCE,
        ZENITH,
        HEIGHT,
        input("instrument-height", InputKind::Length, "").or("0"),
        input("target-height", InputKind::Length, "").or("0"),
        input::REFRACTION,
        RADIUS,
    ],
    compute: one_way,
};

pub const RECIPROCAL: Tool = Tool {
    name: "reciprocal-zeniths",
    title: "Reciprocal zenith angles",
    purpose: "A difference of height free of refraction, and the coefficient of refraction",
    inputs: &[
        DISTANCE,
        ZENITH,
        input("back-zenith", InputKind::Angle, "At the target, along the same line"),
        HEIGHT,
        RADIUS,
    ],
    compute: reciprocal,
};

pub const REFRACTION: Tool = Tool {
    name: "refraction",
    title: "Refraction of many lines",
    purpose: "The coefficient of refraction from the reciprocal zenith angles of many lines together",
    inputs: &[
        input(
            "lines",
            InputKind::Table("distance,zenith,back_zenith\n69195.12,89 43 49.1,90 48 00.5"),
            "One line a row",
        ),
        RADIUS,
    ],
    compute: refraction,
};

pub const BAROMETER: Tool = Tool {
    name: "barometric-height",
    title: "Barometric height",
    purpose: "A difference of height from the air's pressure and temperature, by Laplace's formula",
    inputs: &[
        input("lower-pressure", InputKind::Number, "In any unit, the same for both"),
        input("upper-pressure", InputKind::Number, ""),
        input("lower-air", InputKind::Number, "Its temperature"),
        input("upper-air", InputKind::Number, ""),
        input("lower-mercury", InputKind::Number, "Its temperature, for a mercury barometer").or(""),
        input("upper-mercury", InputKind::Number, "").or(""),
        input("degrees", InputKind::Choice(&["celsius", "reaumur"]), "").or("celsius"),
        LATITUDE.or("45"),
    ],
    compute: barometer,
};

/// Of the far end above the near one, where the chord rises by `slope` against the horizon of its middle.
fn rise(distance: f64, slope: f64, height: f64, radius: f64) -> Result<f64, String> {
    let half_arc = distance / (2.0 * radius);
    require(
        slope.abs() + half_arc < FRAC_PI_2,
        "This sight is too steep to come so far. Check the zenith angle and the distance.",
    )?;
    let ratio = 2.0 * half_arc.tan() * slope.tan();
    Ok(ratio * (radius + height) / (1.0 - ratio / 2.0))
}

fn in_face_one(zenith: f64) -> Result<f64, String> {
    require(
        zenith > 0.0 && zenith < TAU && wrap(zenith).sin().abs() > 1e-3,
        "A zenith angle must lie between 0 and a full circle, and not be vertical.",
    )?;
    Ok(wrap(zenith).abs())
}

fn one_way(given: &Given) -> Result<Answer, String> {
    let [distance, zenith, height, instrument, target, k, radius] =
        given.numbers(["distance", "zenith", "height", "instrument-height", "target-height", "refraction", "radius"]);
    let slope = FRAC_PI_2 - in_face_one(zenith)? + (1.0 - k) * distance / (2.0 * radius);
    let difference = rise(distance, slope, height + instrument, radius)? + instrument - target;
    Ok(Answer::of([
        ("height_difference", Figure::Length(difference)),
        ("height", Figure::Length(height + difference)),
        ("curvature_and_refraction", Figure::Length((1.0 - k) * distance * distance / (2.0 * radius))),
    ]))
}

/// The bending of the ray, both ends together.
fn bending(distance: f64, zeniths: [f64; 2], radius: f64) -> Result<f64, String> {
    Ok(distance / radius + PI - in_face_one(zeniths[0])? - in_face_one(zeniths[1])?)
}

fn reciprocal(given: &Given) -> Result<Answer, String> {
    let [distance, zenith, back, height, radius] =
        given.numbers(["distance", "zenith", "back-zenith", "height", "radius"]);
    let difference = rise(distance, (in_face_one(back)? - in_face_one(zenith)?) / 2.0, height, radius)?;
    Ok(Answer::of([
        ("height_difference", Figure::Length(difference)),
        ("height", Figure::Length(height + difference)),
        ("refraction", Figure::Number(bending(distance, [zenith, back], radius)? * radius / distance, 4)),
    ]))
}

fn refraction(given: &Given) -> Result<Answer, String> {
    let (table, [radius]) = (given.table()?, given.numbers(["radius"]));
    let (distances, zeniths, backs) = (
        table.numbers("distance", InputKind::Distance)?,
        table.numbers("zenith", InputKind::Angle)?,
        table.numbers("back_zenith", InputKind::Angle)?,
    );
    let bendings: Vec<f64> = (0..distances.len())
        .map(|at| bending(distances[at], [zeniths[at], backs[at]], radius))
        .collect::<Result<_, _>>()?;
    let row = |(&distance, &bending): (&f64, &f64)| {
        vec![
            Figure::Length(distance),
            Figure::Number(Angle::from_radians(bending).arc_seconds(), 1),
            Figure::Number(bending * radius / distance, 4),
        ]
    };
    // As a ratio of sums, since a short line tells little.
    let pooled = bendings.iter().sum::<f64>() * radius / distances.iter().sum::<f64>();
    Ok(Answer::of([("refraction", Figure::Number(pooled, 5))]).with_table(
        "lines",
        &["distance", "bending_arcsec", "refraction"],
        distances.iter().zip(&bendings).map(row).collect(),
    ))
}

fn barometer(given: &Given) -> Result<Answer, String> {
    const EARTH: f64 = 2e7 / PI;
    let [lower, upper, lower_air, upper_air, latitude] =
        given.numbers(["lower-pressure", "upper-pressure", "lower-air", "upper-air", "latitude"]);
    require(lower > 0.0 && upper > 0.0, "A pressure must be more than 0.")?;
    let mercury = ["lower-mercury", "upper-mercury"].map(|name| given.optional(name));
    require(
        mercury[0].is_some() == mercury[1].is_some(),
        "Give the temperature of the mercury at both ends, or at neither.",
    )?;
    let reaumur = if given.choice()? == "celsius" { 0.8 } else { 1.0 };
    let constant = 18_336.0 * (1.0 + reaumur * (lower_air + upper_air) / 400.0);
    let constant = constant * (1.0 + 2.0 * LOG10_E * constant / EARTH);
    let logarithm = (lower / upper).log10() - 1e-4 * reaumur * (mercury[0].unwrap_or(0.0) - mercury[1].unwrap_or(0.0));
    let height = constant * (1.0 + 0.002_845 * (2.0 * latitude).cos()) * logarithm;
    Ok(Answer::of([
        ("height_difference", Figure::Length(height * (1.0 + height / EARTH))),
        ("log_constant", Figure::Number(constant.log10(), 5)),
    ]))
}
