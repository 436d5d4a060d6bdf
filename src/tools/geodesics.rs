//! Lines and latitudes on the ellipsoid, and the units that they were measured in.

use std::f64::consts::{FRAC_PI_2, PI};

use super::input::{AZIMUTH, DISTANCE, ELLIPSOID, Given, InputKind, LATITUDE, LONGITUDE, Part, east, input, north};
use super::{Answer, Figure, Tool, require};
use crate::geodesy::Geographic;
use crate::geodesy::plane::bearing;
use crate::geodesy::sphere::ConformalSphere;
use crate::units::{LENGTH_UNITS, wrap};

pub const TOOLS: &[Tool] = &[
    Tool {
        name: "geodesic-direct",
        title: "Direct problem",
        purpose: "The end of a geodesic from its start, azimuth and length",
        inputs: &[LATITUDE, LONGITUDE, AZIMUTH, DISTANCE, ELLIPSOID],
        compute: direct,
    },
    Tool {
        name: "geodesic-inverse",
        title: "Inverse problem",
        purpose: "The length and azimuths of the geodesic between two places",
        inputs: &[
            LATITUDE,
            LONGITUDE,
            input("to-latitude", InputKind::Latitude, "").of("to", Part::Latitude),
            input("to-longitude", InputKind::Longitude, "").of("to", Part::Longitude),
            ELLIPSOID,
        ],
        compute: inverse,
    },
    Tool {
        name: "grid-line",
        title: "Line in a grid",
        purpose: "Convergence, arc-to-chord and scale reductions of a line in a projection",
        inputs: &[
            east("east", "from"),
            north("north", "from"),
            east("to-east", "to"),
            north("to-north", "to"),
            input("crs", InputKind::Crs, "A projected one"),
        ],
        compute: grid_line,
    },
    Tool {
        name: "latitudes",
        title: "Radii and latitudes",
        purpose: "The radii of curvature and the auxiliary latitudes of a place",
        inputs: &[LATITUDE, ELLIPSOID],
        compute: latitudes,
    },
    Tool {
        name: "length",
        title: "Old lengths",
        purpose: "A length in metres, feet, toises and Gauss's metres",
        inputs: &[input("length", InputKind::Length, "With its unit, as in 9592.921 toise")],
        compute: length,
    },
];

fn direct(given: &Given) -> Result<Answer, String> {
    let [azimuth, distance] = given.numbers(["azimuth", "distance"]);
    let (end, azimuth) = given.ellipsoid()?.direct(given.place(""), azimuth, distance);
    Ok(Answer::of([
        ("latitude", Figure::Geographic(end.latitude)),
        ("longitude", Figure::Geographic(end.longitude)),
        ("back_azimuth", Figure::azimuth(azimuth + PI)),
    ]))
}

fn inverse(given: &Given) -> Result<Answer, String> {
    let line = given.ellipsoid()?.line(given.place(""), given.place("to-"));
    let azimuth = |radians| if line.length > 0.0 { Figure::azimuth(radians) } else { Figure::Empty };
    Ok(Answer::of([
        ("distance", Figure::Length(line.length)),
        ("azimuth", azimuth(line.azimuths[0])),
        ("back_azimuth", azimuth(line.azimuths[1] + PI)),
    ]))
}

fn grid_line(given: &Given) -> Result<Answer, String> {
    let (crs, from, to) = (given.crs()?, given.point(""), given.point("to-"));
    require(crs.is_projected(), "The CRS has no grid. Choose a projected one.")?;
    require(from != to, "The two ends are one point.")?;
    let end = |point, name| {
        crs.inverse(point)
            .and_then(|place| Some((place, crs.distortion(place)?)))
            .ok_or_else(|| format!("The {name} lies outside the projection. Check its coordinates and the CRS."))
    };
    let ((start, at_start), (end, at_end)) = (end(from, "start")?, end(to, "end")?);
    let (line, chord) = (crs.ellipsoid().line(start, end), to - from);
    let arc_to_chord =
        |azimuth: f64, convergence: f64| Figure::SmallAngle(wrap(bearing(chord) - azimuth + convergence));
    Ok(Answer::of([
        ("grid_distance", Figure::Length(chord.norm())),
        ("distance", Figure::Length(line.length)),
        ("line_scale", Figure::Number(chord.norm() / line.length, 10)),
        ("grid_bearing", Figure::azimuth(bearing(chord))),
        ("azimuth", Figure::azimuth(line.azimuths[0])),
        ("convergence", Figure::Angle(at_start.convergence)),
        ("arc_to_chord", arc_to_chord(line.azimuths[0], at_start.convergence)),
        ("back_azimuth", Figure::azimuth(line.azimuths[1] + PI)),
        ("back_convergence", Figure::Angle(at_end.convergence)),
        ("back_arc_to_chord", arc_to_chord(line.azimuths[1], at_end.convergence)),
    ]))
}

fn latitudes(given: &Given) -> Result<Answer, String> {
    let (ellipsoid, [latitude]) = (given.ellipsoid()?, given.numbers(["latitude"]));
    let ([prime_vertical, meridian], distance) = (ellipsoid.radii(latitude), ellipsoid.meridian_distance(latitude));
    let conformal = ConformalSphere::about_equator(ellipsoid).forward(Geographic { latitude, longitude: 0.0 });
    Ok(Answer::of([
        ("meridian_radius", Figure::Length(meridian)),
        ("prime_vertical_radius", Figure::Length(prime_vertical)),
        ("mean_radius", Figure::Length((meridian * prime_vertical).sqrt())),
        ("meridian_distance", Figure::Length(distance)),
        (
            "reduced_latitude",
            Figure::Geographic(
                ((1.0 - ellipsoid.eccentricity().powi(2)).sqrt() * latitude.sin()).atan2(latitude.cos()),
            ),
        ),
        ("rectifying_latitude", Figure::Geographic(FRAC_PI_2 * distance / ellipsoid.meridian_distance(FRAC_PI_2))),
        ("conformal_latitude", Figure::Geographic(conformal.latitude)),
    ]))
}

fn length(given: &Given) -> Result<Answer, String> {
    let [metres] = given.numbers(["length"]);
    let rows =
        LENGTH_UNITS.iter().map(|&(name, unit)| vec![Figure::Text(name.into()), Figure::Number(metres / unit, 6)]);
    Ok(Answer::default().with_table("lengths", &["unit", "length"], rows.collect()))
}
