//! Small corrections to observed angles.

use super::input::{AZIMUTH, DISTANCE, ELLIPSOID, Given, InputKind, LATITUDE, Part, RADIUS, input};
use super::{Answer, Figure, Tool, require};
use crate::geodesy::Geographic;
use crate::geodesy::plane::bearing;
use crate::geodesy::sphere::opposite_angle;
use crate::units::wrap;

pub const TOOLS: &[Tool] = &[
    Tool {
        name: "azimuth-reduction",
        title: "Target height and normal section",
        purpose: "What to add to a sighted azimuth or direction to get the geodesic's",
        inputs: &[
            LATITUDE,
            AZIMUTH,
            DISTANCE,
            input("target-height", InputKind::Length, "Above the ellipsoid").or("0").of("to", Part::Height),
            ELLIPSOID,
        ],
        compute: azimuth,
    },
    Tool {
        name: "chord-angles",
        title: "Chord angles",
        purpose: "The angles of a spherical triangle, less those between its chords",
        inputs: &[
            input("side-a", InputKind::Distance, "Opposite the angle A"),
            input("side-b", InputKind::Distance, ""),
            input("side-c", InputKind::Distance, ""),
            RADIUS,
        ],
        compute: chords,
    },
    Tool {
        name: "inclined-angle",
        title: "Inclined angle",
        purpose: "The horizontal angle from one measured in the plane of its two targets",
        inputs: &[
            input("angle", InputKind::Angle, ""),
            input("first-altitude", InputKind::Altitude, "Above the horizon"),
            input("second-altitude", InputKind::Altitude, ""),
        ],
        compute: inclined,
    },
    Tool {
        name: "centring",
        title: "Centring",
        purpose: "The correction for an instrument, or a target, that stands beside its mark",
        inputs: &[
            input("eccentricity", InputKind::Distance, "From the eccentric point to the mark"),
            input(
                "angle",
                InputKind::Angle,
                "At the eccentric point, clockwise from the mark to the far end of the line",
            ),
            input("distance", InputKind::Distance, "To the far end").of("to", Part::Distance),
            input("distance-from", InputKind::Choice(&["mark", "eccentric"]), "Where that distance starts").or("mark"),
        ],
        compute: centring,
    },
];

/// By exact geometry, in place of the usual series.
fn azimuth(given: &Given) -> Result<Answer, String> {
    let (ellipsoid, [latitude, azimuth, distance, height]) =
        (given.ellipsoid()?, given.numbers(["latitude", "azimuth", "distance", "target-height"]));
    let station = Geographic { latitude, longitude: 0.0 };
    let target = ellipsoid.direct(station, azimuth, distance).0;
    let sighted = |height| {
        bearing(
            station.horizon().tr_mul(&(ellipsoid.geocentric(target, height) - ellipsoid.geocentric(station, 0.0))).xy(),
        )
    };
    let (for_height, for_section) = (wrap(sighted(0.0) - sighted(height)), wrap(azimuth - sighted(0.0)));
    Ok(Answer::of(
        [("target_height", for_height), ("normal_section", for_section), ("total", for_height + for_section)]
            .map(|(name, radians)| (name, Figure::SmallAngle(radians))),
    ))
}

fn chords(given: &Given) -> Result<Answer, String> {
    let [a, b, c, radius] = given.numbers(["side-a", "side-b", "side-c", "radius"]);
    require(
        2.0 * a.max(b).max(c) < a + b + c,
        "These sides make no triangle: one is as long as the other two together.",
    )?;
    let reductions = [[a, b, c], [b, c, a], [c, a, b]].map(|sides| {
        let arcs = sides.map(|side| side / radius);
        opposite_angle(arcs, f64::sin) - opposite_angle(arcs.map(|arc| (arc / 2.0).sin()), |side| side)
    });
    let named = ["reduction_a", "reduction_b", "reduction_c"]
        .into_iter()
        .zip(reductions)
        .chain([("excess", reductions.iter().sum())]);
    Ok(Answer::of(named.map(|(name, radians)| (name, Figure::SmallAngle(radians)))))
}

fn inclined(given: &Given) -> Result<Answer, String> {
    let [angle, first, second] = given.numbers(["angle", "first-altitude", "second-altitude"]);
    // In half angles, which keep their digits near 0° and 180°.
    let [across, along] = [
        (angle / 2.0).sin().powi(2) - ((first - second) / 2.0).sin().powi(2),
        (angle / 2.0).cos().powi(2) - ((first + second) / 2.0).sin().powi(2),
    ];
    require(across >= 0.0 && along >= 0.0, "No two targets at these altitudes can make this angle. Check all three.")?;
    let horizontal = 2.0 * across.sqrt().atan2(along.sqrt()).copysign(wrap(angle));
    Ok(Answer::of([
        ("horizontal_angle", Figure::azimuth(horizontal)),
        ("reduction", Figure::SmallAngle(wrap(horizontal - angle))),
    ]))
}

fn centring(given: &Given) -> Result<Answer, String> {
    let [eccentricity, angle, distance] = given.numbers(["eccentricity", "angle", "distance"]);
    require(eccentricity < distance, "The eccentricity must be shorter than the distance.")?;
    let (across, along) = (eccentricity * angle.sin(), eccentricity * angle.cos());
    let from_eccentric =
        if given.choice()? == "mark" { along + (distance * distance - across * across).sqrt() } else { distance };
    Ok(Answer::of([
        ("correction", Figure::SmallAngle(across.atan2(from_eccentric - along))),
        ("distance_from_mark", Figure::Length(across.hypot(from_eccentric - along))),
        ("distance_from_eccentric", Figure::Length(from_eccentric)),
    ]))
}
