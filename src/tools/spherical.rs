//! Triangles and coordinates as Bohnenberger computed them for Württemberg.

use std::f64::consts::PI;

use super::input::{Given, InputKind, Part, RADIUS, east, input, north};
use super::{Answer, Figure, Tool, require};
use crate::geodesy::sphere::Soldner;

pub const TOOLS: &[Tool] = &[
    Tool {
        name: "spherical-triangle",
        title: "Spherical triangle",
        purpose: "Two sides from the third and the observed angles, by Legendre's theorem and by additaments",
        inputs: &[
            input("angle-a", InputKind::Angle, "As observed"),
            input("angle-b", InputKind::Angle, ""),
            input("angle-c", InputKind::Angle, ""),
            input("side-c", InputKind::Distance, "Opposite the angle C").of("to", Part::Distance),
            RADIUS,
        ],
        compute: triangle,
    },
    Tool {
        name: "spherical-excess",
        title: "Spherical excess",
        purpose: "The excess of a triangle from two sides and the angle between them",
        inputs: &[
            input("side-a", InputKind::Distance, ""),
            input("side-b", InputKind::Distance, ""),
            input("angle", InputKind::Angle, ""),
            RADIUS,
        ],
        compute: |given| {
            let [a, b, angle, radius] = given.numbers(["side-a", "side-b", "angle", "radius"]);
            Ok(Answer::of([("excess", Figure::SmallAngle(excess(a, b, angle, radius)))]))
        },
    },
    Tool {
        name: "soldner-line",
        title: "Soldner coordinates along a line",
        purpose: "The end of a line and its back bearing, in Soldner's coordinates on a sphere",
        inputs: &[
            east("east", "from"),
            north("north", "from"),
            input("bearing", InputKind::Angle, "Clockwise from grid north"),
            input("distance", InputKind::Distance, ""),
            RADIUS,
        ],
        compute: line,
    },
    Tool {
        name: "soldner-position",
        title: "Soldner to latitude and longitude",
        purpose: "The place of Soldner coordinates on their sphere",
        inputs: &[
            east("east", "point"),
            north("north", "point"),
            input("origin-latitude", InputKind::Latitude, "").of("origin", Part::Latitude),
            input("origin-longitude", InputKind::Longitude, "").or("0").of("origin", Part::Longitude),
            RADIUS,
        ],
        compute: position,
    },
];

/// The area of the plane triangle over the square of the radius: short by (a² + b² + c²) / 24R² of itself.
fn excess(a: f64, b: f64, angle: f64, radius: f64) -> f64 {
    a * b * angle.sin().abs() / (2.0 * radius * radius)
}

fn triangle(given: &Given) -> Result<Answer, String> {
    let (observed, [c, radius]) =
        (given.numbers(["angle-a", "angle-b", "angle-c"]), given.numbers(["side-c", "radius"]));
    let surplus = observed.iter().sum::<f64>() - PI;
    let plane = observed.map(|angle| angle - surplus / 3.0);
    require(
        plane.iter().all(|&angle| angle > 0.0) && surplus.abs() < 0.02,
        "The angles must be positive, and add up to within a degree of 180°.",
    )?;
    let [a, b] = [0, 1].map(|at| c * plane[at].sin() / plane[2].sin());
    let excess = excess(a, b, plane[2], radius);
    let spherical = plane.map(|angle| angle + excess / 3.0);
    let by_additaments = |at: usize| radius * ((c / radius).sin() * spherical[at].sin() / spherical[2].sin()).asin();
    Ok(Answer::of([
        ("excess", Figure::SmallAngle(excess)),
        ("misclosure", Figure::SmallAngle(surplus - excess)),
        ("angle_a", Figure::Angle(spherical[0])),
        ("angle_b", Figure::Angle(spherical[1])),
        ("angle_c", Figure::Angle(spherical[2])),
        ("side_a_by_legendre", Figure::Length(a)),
        ("side_b_by_legendre", Figure::Length(b)),
        ("side_a_by_additaments", Figure::Length(by_additaments(0))),
        ("side_b_by_additaments", Figure::Length(by_additaments(1))),
        ("additament_of_c", Figure::Number(1e7 * (c / radius / (c / radius).sin()).log10(), 2)),
    ]))
}

fn line(given: &Given) -> Result<Answer, String> {
    let [bearing, distance, radius] = given.numbers(["bearing", "distance", "radius"]);
    let (end, bearing) = Soldner { radius }.step(given.point(""), bearing, distance);
    Ok(Answer::of([
        ("east", Figure::Length(end.x)),
        ("north", Figure::Length(end.y)),
        ("back_bearing", Figure::azimuth(bearing + PI)),
    ]))
}

fn position(given: &Given) -> Result<Answer, String> {
    let (place, convergence) =
        Soldner { radius: given.numbers(["radius"])[0] }.position(given.place("origin-"), given.point(""));
    Ok(Answer::of([
        ("latitude", Figure::Geographic(place.latitude)),
        ("longitude", Figure::Geographic(place.longitude)),
        ("convergence", Figure::Angle(convergence)),
    ]))
}
