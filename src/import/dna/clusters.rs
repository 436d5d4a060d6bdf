//! GNSS baselines (G), clusters of them (X) and clusters of points (Y), with their covariance matrices.

use nalgebra::{DMatrix, Matrix3, Vector3};

use super::Lines;
use super::measurements::Known;
use crate::geodesy::{Ellipsoid, Geographic};
use crate::import::fault::Fault;
use crate::import::lines::cut;
use crate::import::merge;
use crate::project::{Kind, Observation, Project};
use crate::units::{Angle, AngleUnit, Bearing, Measure, ParseError, parse_angle, parse_number};

const MOST_MEMBERS: usize = 1000;

/// A baseline or a point.
struct Member<'a> {
    head: &'a str,
    values: [&'a str; 3],
}

/// Each member has three lines with its values and its own triangle, and then three lines for each later member.
fn members<'a>(first: &'a str, rest: &mut Lines<'a>, count: usize) -> Result<(Vec<Member<'a>>, DMatrix<f64>), Fault> {
    let mut next =
        || rest.next().map(|(_, line)| line).ok_or_else(|| Fault::new("The file ends within this measurement."));
    let (mut members, mut covariance) = (Vec::new(), DMatrix::zeros(3 * count, 3 * count));
    for own in 0..count {
        let mut member = Member { head: if own == 0 { first } else { next()? }, values: [""; 3] };
        for (other, row) in (own..count).flat_map(|other| (0..3).map(move |row| (other, row))) {
            let line = next()?;
            if other == own {
                member.values[row] = cut(line, 62..82);
            }
            for column in 0..if other == own { row + 1 } else { 3 } {
                let (i, j, value) =
                    (3 * own + row, 3 * other + column, parse_number(cut(line, 82 + 20 * column..102 + 20 * column))?);
                (covariance[(i, j)], covariance[(j, i)]) = (value, value);
            }
        }
        members.push(member);
    }
    Ok((members, covariance))
}

pub fn read<'a>(
    project: &mut Project,
    ellipsoid: &Ellipsoid,
    first: &'a str,
    rest: &mut Lines<'a>,
) -> Result<(), Fault> {
    let (code, size) = (cut(first, 0..1), cut(first, 42..62));
    let count =
        if code == "G" { Some(1) } else { size.parse().ok().filter(|count| (1..=MOST_MEMBERS).contains(count)) };
    let count = count
        .ok_or_else(|| ParseError::about(size, format!("is not the size of a cluster, from 1 to {MOST_MEMBERS}")))?;
    let (members, mut covariance) = members(first, rest, count)?;
    let scale = |at: usize| {
        Some(cut(first, 62 + 10 * at..72 + 10 * at)).filter(|text| !text.is_empty()).map_or(Ok(1.0), parse_number)
    };
    // The variances north, east and up have scales of their own.
    let stretch = Matrix3::from_diagonal(&(Vector3::new(scale(1)?, scale(2)?, scale(3)?) * scale(0)?).map(f64::sqrt));
    let mut rows = Vec::new();
    for (at, Member { head, values }) in members.into_iter().enumerate() {
        let from = Known::named(project, cut(head, 2..22))?;
        let horizon = from.place.horizon();
        let to_local = Matrix3::from_columns(&[1, 0, 2].map(|axis| horizon.column(axis))).transpose();
        let numbers = || {
            Ok::<_, ParseError>(Vector3::new(
                parse_number(values[0])?,
                parse_number(values[1])?,
                parse_number(values[2])?,
            ))
        };
        let point = |place: Geographic, height| {
            let [latitude, longitude] =
                [place.latitude, place.longitude].map(|radians| Measure::Angle(Angle::from_radians(radians)));
            [(Kind::Latitude, latitude), (Kind::Longitude, longitude), (Kind::Height, Measure::Length(height))]
                .map(|(kind, value)| Observation::new(kind, from.id, None, Some(value)))
        };
        let (observations, jacobian) = match (code, cut(first, 22..42)) {
            ("Y", kind @ ("LLH" | "LLh")) => {
                let place = Geographic {
                    latitude: parse_angle(values[0], AngleUnit::Packed, Bearing::Latitude)?.radians(),
                    longitude: parse_angle(values[1], AngleUnit::Packed, Bearing::Longitude)?.radians(),
                };
                let [prime_vertical, meridian] = ellipsoid.radii(place.latitude);
                let to_metres =
                    Matrix3::from_diagonal(&Vector3::new(meridian, prime_vertical * place.latitude.cos(), 1.0));
                (
                    point(place, parse_number(values[2])? - if kind == "LLh" { from.geoid() } else { 0.0 }),
                    stretch * to_metres,
                )
            }
            ("Y", "XYZ") => {
                let (place, height) = ellipsoid.geodetic(numbers()?);
                (point(place, height - from.geoid()), stretch * to_local)
            }
            ("Y", other) => return Err(ParseError::about(other, "is not LLH, LLh or XYZ").into()),
            _ => {
                let (to, vector) = (Known::named(project, cut(head, 22..42))?.id, numbers()?);
                let component = |axis: usize| {
                    Observation::new(
                        [Kind::DeltaX, Kind::DeltaY, Kind::DeltaZ][axis],
                        from.id,
                        Some(to),
                        Some(Measure::Length(vector[axis])),
                    )
                };
                (
                    [0, 1, 2].map(component),
                    if stretch.is_identity(0.0) { stretch } else { to_local.transpose() * stretch * to_local },
                )
            }
        };
        let band = jacobian * covariance.fixed_rows::<3>(3 * at);
        covariance.fixed_rows_mut::<3>(3 * at).copy_from(&band);
        let band = covariance.fixed_columns::<3>(3 * at) * jacobian.transpose();
        covariance.fixed_columns_mut::<3>(3 * at).copy_from(&band);
        rows.extend(observations.map(|row| Observation { enabled: cut(first, 1..2) != "*", ..row }));
    }
    Ok(merge::correlated(project, rows, &covariance)?)
}
