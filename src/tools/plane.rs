//! A point from just enough observations. With more, adjust them as a network.

use super::input::{Given, InputKind, east, input, north};
use super::{Answer, Figure, Tool, require};
use crate::geodesy::plane::{Curve, Point, bearing, heading};
use crate::units::wrap;

/// In the sine of the angle at which two lines of position cross.
const FLATTEST: f64 = 1e-4;

pub const TOOLS: &[Tool] = &[
    Tool {
        name: "intersection",
        title: "Intersection",
        purpose: "A point from its bearings at two known points",
        inputs: &[
            east("a-east", "a"),
            north("a-north", "a"),
            input("a-bearing", InputKind::Angle, "From A, clockwise from grid north"),
            east("b-east", "b"),
            north("b-north", "b"),
            input("b-bearing", InputKind::Angle, ""),
        ],
        compute: intersection,
    },
    Tool {
        name: "resection",
        title: "Resection",
        purpose: "A point from the two angles in which it sees three known points",
        inputs: &[
            east("a-east", "a"),
            north("a-north", "a"),
            east("b-east", "b"),
            north("b-north", "b"),
            east("c-east", "c"),
            north("c-north", "c"),
            input("angle-ab", InputKind::Angle, "Clockwise from A to B"),
            input("angle-bc", InputKind::Angle, "Clockwise from B to C"),
        ],
        compute: resection,
    },
];

fn found(point: Point, crossing: f64) -> Answer {
    Answer::of([
        ("east", Figure::Length(point.x)),
        ("north", Figure::Length(point.y)),
        ("crossing_angle", Figure::Angle(crossing.abs().min(1.0).asin())),
    ])
}

fn intersection(given: &Given) -> Result<Answer, String> {
    let (ends, rays) =
        (["a-", "b-"].map(|name| given.point(name)), given.numbers(["a-bearing", "b-bearing"]).map(heading));
    let crossing = rays[0].perp(&rays[1]);
    require(crossing.abs() > FLATTEST, "The two rays are parallel. Observe from another point.")?;
    let [first, second] = [0, 1].map(|at| Curve::Line { through: ends[at], along: rays[at] });
    let point = first.crossings(second).find(|point| (0..2).all(|at| (point - ends[at]).dot(&rays[at]) > 0.0));
    Ok(found(point.ok_or("The rays meet behind one of the known points. Check the bearings.")?, crossing))
}

fn resection(given: &Given) -> Result<Answer, String> {
    let ([a, b, c], [first, second]) =
        (["a-", "b-", "c-"].map(|name| given.point(name)), given.numbers(["angle-ab", "angle-bc"]));
    require(a != b && b != c && a != c, "Two of the known points are one.")?;
    let crossing = (first + second + bearing(a - b) - bearing(c - b)).sin();
    require(
        crossing.abs() > FLATTEST,
        "The point lies on the circle through A, B and C, and could be anywhere on it. Choose another known point.",
    )?;
    // One crossing of the two circles is B itself.
    let point = Curve::seeing(a, b, first)
        .crossings(Curve::seeing(b, c, second))
        .max_by(|p, q| (p - b).norm().total_cmp(&(q - b).norm()));
    let sees = |point: &Point| {
        [(a, b, first), (b, c, second)]
            .iter()
            .all(|(left, right, angle)| wrap(bearing(right - point) - bearing(left - point) - angle).abs() < 1e-3)
    };
    Ok(found(
        point.filter(sees).ok_or("No point sees A, B and C in these angles. Check that they run clockwise.")?,
        crossing,
    ))
}
