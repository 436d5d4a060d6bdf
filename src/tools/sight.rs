//! Whether a target can be seen, and how to light it.

use super::input::{DISTANCE, Given, InputKind, Part, RADIUS, REFRACTION, input};
use super::{Answer, Figure, Tool, require};
use crate::geodesy::plane::{bearing, heading};

pub const CLEARANCE: Tool = Tool {
    name: "sight-line",
    title: "Sight line",
    purpose: "How low a line of sight runs over the curve of the earth, and whether it clears an obstacle",
    inputs: &[
        DISTANCE,
        input("height", InputKind::Length, "Of the telescope, above the sea").of("from", Part::Height),
        input("target-height", InputKind::Length, "Above the sea").of("to", Part::Height),
        input("obstacle-distance", InputKind::Distance, "From the telescope").or(""),
        input("obstacle-height", InputKind::Length, "Above the sea").or(""),
        REFRACTION,
        RADIUS,
    ],
    compute: clearance,
};

pub const HORIZON: Tool = Tool {
    name: "horizon",
    title: "Horizon",
    purpose: "The distance and the dip of the sea's horizon",
    inputs: &[
        input("height", InputKind::Distance, "Of the eye, above the sea").of("from", Part::Height),
        REFRACTION,
        RADIUS,
    ],
    compute: |given| {
        let ([height], radius) = (given.numbers(["height"]), apparent_radius(given)?);
        Ok(Answer::of([
            ("distance", Figure::Length((2.0 * radius * height).sqrt())),
            ("dip", Figure::Angle((2.0 * height / radius).sqrt())),
        ]))
    },
};

pub const MIRROR: Tool = Tool {
    name: "heliotrope",
    title: "Heliotrope",
    purpose: "Where a mirror must face to send the sun to a target",
    inputs: &[
        input("sun-azimuth", InputKind::Angle, "Clockwise from north"),
        input("sun-altitude", InputKind::Altitude, "As it appears"),
        input("target-azimuth", InputKind::Angle, "").of("to", Part::Azimuth),
        input("target-altitude", InputKind::Altitude, "").or("0"),
    ],
    compute: mirror,
};

/// Of an earth over which light would run straight.
fn apparent_radius(given: &Given) -> Result<f64, String> {
    let [refraction, radius] = given.numbers(["refraction", "radius"]);
    require(refraction < 1.0, "With a refraction of 1 or more, light follows the earth and there is no horizon.")?;
    Ok(radius / (1.0 - refraction))
}

fn clearance(given: &Given) -> Result<Answer, String> {
    let ([distance, near, far], radius) =
        (given.numbers(["distance", "height", "target-height"]), apparent_radius(given)?);
    let ray = |at: f64| near + (far - near) * at / distance - at * (distance - at) / (2.0 * radius);
    let lowest = (distance / 2.0 - radius * (far - near) / distance).clamp(0.0, distance);
    let mut figures = vec![("lowest_height", ray(lowest)), ("lowest_at", lowest)];
    match ["obstacle-distance", "obstacle-height"].map(|name| given.optional(name)) {
        [Some(at), Some(top)] if at < distance => figures
            .extend([("clearance", ray(at) - top), ("least_target_height", far - (ray(at) - top) * distance / at)]),
        [None, None] => {}
        _ => return Err("An obstacle needs its height, and a distance shorter than the line.".into()),
    }
    Ok(Answer::of(figures.into_iter().map(|(name, metres)| (name, Figure::Length(metres)))))
}

/// The mirror's normal halves the angle between the sun and the target.
fn mirror(given: &Given) -> Result<Answer, String> {
    let towards = |[azimuth, altitude]: [f64; 2]| (heading(azimuth) * altitude.cos()).push(altitude.sin());
    let normal = (towards(given.numbers(["sun-azimuth", "sun-altitude"]))
        + towards(given.numbers(["target-azimuth", "target-altitude"])))
        / 2.0;
    require(normal.norm() > 1e-3, "The sun stands straight behind the mirror. Use a second mirror, as Gauss did.")?;
    Ok(Answer::of([
        ("mirror_azimuth", Figure::azimuth(bearing(normal.xy()))),
        ("mirror_altitude", Figure::Angle(normal.z.atan2(normal.xy().norm()))),
        ("incidence", Figure::Angle(normal.norm().min(1.0).acos())),
        ("useful_share", Figure::Number(normal.norm(), 3)),
    ]))
}
