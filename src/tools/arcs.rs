//! Arc measurement, after Gauss's difference of latitude between Göttingen and Altona (Werke IX, pp. 47–58).

use std::f64::consts::FRAC_PI_2;

use nalgebra::{DMatrix, DVector};

use super::input::{ELLIPSOID, Given, InputKind, LATITUDE, LONGITUDE, Part, input};
use super::{Answer, Figure, Tool, require};
use crate::geodesy::{Ellipsoid, Geographic};
use crate::project::same_name;
use crate::units::wrap;

pub const MERIDIAN: Tool = Tool {
    name: "meridian-arc",
    title: "Meridian arc",
    purpose: "The arc between two latitudes, or the latitude at the end of an arc",
    inputs: &[
        LATITUDE,
        input("to-latitude", InputKind::Latitude, "Give this, or the distance").or("").of("to", Part::Latitude),
        input("distance", InputKind::Length, "North positive").or(""),
        ELLIPSOID,
    ],
    compute: meridian,
};

pub const DEFLECTION: Tool = Tool {
    name: "deflection",
    title: "Deflection of the vertical",
    purpose: "Astronomic less geodetic position, and the curvature of the normal plumb line",
    inputs: &[
        LATITUDE,
        LONGITUDE.or(""),
        input("astronomic-latitude", InputKind::Latitude, ""),
        input("astronomic-longitude", InputKind::Longitude, "").or(""),
        input("height", InputKind::Length, "For the curvature of the plumb line").or("").of("from", Part::Height),
        input("gravity-flattening", InputKind::Number, "Its inverse; Gauss took 192.7").or("188.6"),
    ],
    compute: deflection,
};

pub const ELLIPSOID_FIT: Tool = Tool {
    name: "ellipsoid-fit",
    title: "Ellipsoid from arcs",
    purpose: "The ellipsoid that needs the least corrections to the latitudes of several meridian arcs",
    inputs: &[input(
        "arcs",
        InputKind::Table(
            "arc,station,latitude,distance\nPeru,Tarqui,-3 04 30.83,0\nPeru,Cotchesqui,0 02 37.83,176862.96 toise",
        ),
        "Astronomic latitudes, and distances north from any point of the arc",
    )],
    compute: ellipsoid_fit,
};

fn latitude_after(ellipsoid: &Ellipsoid, latitude: f64, distance: f64) -> f64 {
    ellipsoid.direct(Geographic { latitude, longitude: 0.0 }, 0.0, distance).0.latitude
}

fn meridian(given: &Given) -> Result<Answer, String> {
    let (ellipsoid, [from]) = (given.ellipsoid()?, given.numbers(["latitude"]));
    let (to, distance) = match ["to-latitude", "distance"].map(|name| given.optional(name)) {
        [Some(to), None] => (to, ellipsoid.meridian_distance(to) - ellipsoid.meridian_distance(from)),
        [None, Some(distance)] => (latitude_after(ellipsoid, from, distance), distance),
        _ => return Err("Give either the second latitude or the distance.".into()),
    };
    require(
        (ellipsoid.meridian_distance(from) + distance).abs() <= ellipsoid.meridian_distance(FRAC_PI_2) + 1e-6,
        "The arc runs past a pole.",
    )?;
    let degree = if to == from { ellipsoid.radii(from)[1] } else { distance / (to - from) }.to_radians();
    Ok(Answer::of([
        ("latitude", Figure::Geographic(to)),
        ("distance", Figure::Length(distance)),
        ("length_of_a_degree", Figure::Length(degree)),
    ]))
}

fn deflection(given: &Given) -> Result<Answer, String> {
    let [latitude, astronomic, gravity] = given.numbers(["latitude", "astronomic-latitude", "gravity-flattening"]);
    let (longitude, astronomic_longitude) = (given.optional("longitude"), given.optional("astronomic-longitude"));
    require(longitude.is_some() || astronomic_longitude.is_none(), "The astronomic longitude needs the geodetic one.")?;
    let across = astronomic_longitude.zip(longitude).map(|(astronomic, geodetic)| wrap(astronomic - geodetic));
    let figures = [
        ("deflection_north", Some(astronomic - latitude)),
        ("deflection_east", across.map(|across| across * latitude.cos())),
        ("astronomic_less_geodetic_azimuth", across.map(|across| across * latitude.sin())),
        (
            "plumb_line_curvature",
            given.optional("height").map(|height| height / 6_378_137.0 / gravity * (2.0 * latitude).sin()),
        ),
    ];
    Ok(Answer::of(figures.map(|(name, radians)| (name, radians.map_or(Figure::Empty, Figure::SmallAngle)))))
}

fn with_mean_degree(degree: f64, flattening: f64) -> Ellipsoid {
    Ellipsoid::new(90.0 * degree / (Ellipsoid::new(1e7, flattening).meridian_distance(FRAC_PI_2) / 1e7), flattening)
}

/// The unknowns are the logarithm of the mean degree, the flattening, and the latitude of each arc's zero.
fn ellipsoid_fit(given: &Given) -> Result<Answer, String> {
    const WEAK: &str = "These arcs do not determine an ellipsoid. Give at least two, at well different latitudes, with distances that grow northwards.";
    let table = given.table()?;
    let (names, latitudes, distances) = (
        table.texts("arc")?,
        table.numbers("latitude", InputKind::Latitude)?,
        table.numbers("distance", InputKind::Length)?,
    );
    let first_rows: Vec<usize> =
        (0..names.len()).filter(|&row| !names[..row].iter().any(|name| same_name(name, names[row]))).collect();
    let arc_of: Vec<usize> =
        names.iter().filter_map(|name| first_rows.iter().position(|&row| same_name(names[row], name))).collect();
    let from_first = |values: &[f64], row: usize| values[row] - values[first_rows[arc_of[row]]];
    let sum =
        |other: &[f64]| (0..names.len()).map(|row| from_first(&latitudes, row) * from_first(other, row)).sum::<f64>();
    let rough_degree = (sum(&distances) / sum(&latitudes)).to_radians();
    require(rough_degree > 0.0 && names.len() >= first_rows.len() + 2, WEAK)?;
    require(first_rows.len() <= 100, "There can be at most 100 arcs. Join some, or leave some out.")?;

    let mut unknowns = DVector::from_iterator(
        first_rows.len() + 2,
        [rough_degree.ln(), 1.0 / 300.0].into_iter().chain(first_rows.iter().map(|&row| latitudes[row])),
    );
    let corrections = |unknowns: &DVector<f64>| {
        let ellipsoid = with_mean_degree(unknowns[0].exp(), unknowns[1]);
        DVector::from_fn(names.len(), |row, _| {
            latitude_after(&ellipsoid, unknowns[2 + arc_of[row]], from_first(&distances, row)) - latitudes[row]
        })
    };
    let mut cofactors = DMatrix::zeros(0, 0);
    for _ in 0..8 {
        let slope = |at| {
            let step = DVector::from_fn(unknowns.len(), |other, _| if other == at { 1e-5 } else { 0.0 });
            (corrections(&(&unknowns + &step)) - corrections(&(&unknowns - &step))) / 2e-5
        };
        let design = DMatrix::from_columns(&(0..unknowns.len()).map(slope).collect::<Vec<_>>());
        cofactors = design.tr_mul(&design).cholesky().ok_or(WEAK)?.inverse();
        unknowns -= &cofactors * design.tr_mul(&corrections(&unknowns));
        require(unknowns[1].abs() < 0.02 && (unknowns[0] - rough_degree.ln()).abs() < 0.1, WEAK)?;
    }
    let (residuals, freedom, degree, flattening) =
        (corrections(&unknowns), names.len() - unknowns.len(), unknowns[0].exp(), unknowns[1]);
    let sigma_zero = (freedom > 0).then(|| (residuals.norm_squared() / freedom as f64).sqrt());
    let sigma = |at: usize| sigma_zero.map(|sigma| sigma * cofactors[(at, at)].sqrt());
    let stations = table.texts("station").ok();
    let row = |row: usize| {
        vec![
            Figure::Text(names[row].into()),
            stations.as_ref().map_or(Figure::Empty, |names| Figure::Text(names[row].into())),
            Figure::SmallAngle(residuals[row]),
        ]
    };
    let answer = Answer::of([
        ("semi_major_axis", Figure::Length(with_mean_degree(degree, flattening).major())),
        ("inverse_flattening", Figure::Number(1.0 / flattening, 3)),
        (
            "sigma_inverse_flattening",
            sigma(1).map_or(Figure::Empty, |sigma| Figure::Number(sigma / (flattening * flattening), 3)),
        ),
        ("mean_degree", Figure::Length(degree)),
        ("sigma_mean_degree", sigma(0).map_or(Figure::Empty, |sigma| Figure::Length(sigma * degree))),
        ("sigma_latitude", sigma_zero.map_or(Figure::Empty, Figure::SmallAngle)),
        ("degrees_of_freedom", Figure::count(freedom)),
    ]);
    Ok(answer.with_table("stations", &["arc", "station", "correction"], (0..names.len()).map(row).collect()))
}
