//! Coordinates and GNSS vectors.

use nalgebra::{DMatrix, Matrix3};

use super::Reader;
use super::line::{Line, Weight};
use crate::feedback::ImportChoice;
use crate::import::fault::Fault;
use crate::import::{AxisOrder, merge};
use crate::project::{Components, Kind, Observation, Position, Station, StationId};
use crate::units::{Angle, AngleUnit, Bearing, Measure, parse_angle, parse_number};

pub struct Vector {
    ends: [StationId; 2],
    components: [f64; 3],
    diagonal: Option<[f64; 3]>,
}

impl Reader<'_, '_> {
    pub(super) fn point(&mut self, line: &Line) -> Result<(), Fault> {
        let is_height = line.code.starts_with('E');
        let (given, metres) = (line.values(1, if is_height { &[1] } else { &[2, 3] })?.values, self.metres());
        if self.modes.is_3d == Some(true)
            && matches!(given[..], [(_, Weight::Sigma(_)), (_, Weight::Fixed | Weight::Free)])
        {
            return Err(Fault::new(
                "Its third number could be a height or a standard error. Give a mark for each of the three coordinates.",
            ));
        }
        let mut station = Station { note: line.description.into(), ..Station::named(line.word(0, "station")?) };
        // East, north and up: what would be observed, and its weight.
        let mut parts = [None; 3];
        if let Some(&(text, weight)) = given.get(if is_height { 0 } else { 2 }) {
            station.height = Some(parse_number(text)? * metres);
            parts[2] = station.height.map(|height| (Kind::Height, Measure::Length(height), weight));
            self.assumed.extend(line.code.ends_with('H').then_some((
                "Ellipsoidal heights were taken as they are, with no geoid. Do not mix them with levelled ones.",
                None,
            )));
        }
        if line.code.starts_with('C') {
            let order = self.modes.order.unwrap_or(AxisOrder::NorthEast);
            self.assumed.extend(self.modes.order.is_none().then_some(
                ("It names no order of coordinates, so north was taken before east. Otherwise import it with unnamed axes east first.", Some(ImportChoice::EastFirst)),
            ));
            station.position =
                Some(order.position([parse_number(given[0].0)? * metres, parse_number(given[1].0)? * metres]));
            if let Some(Position::Grid { east, north }) = station.position {
                let first = usize::from(order == AxisOrder::NorthEast);
                parts[..2].copy_from_slice(
                    &[(Kind::East, east, first), (Kind::North, north, 1 - first)]
                        .map(|(kind, value, at)| Some((kind, Measure::Length(value), given[at].1))),
                );
            }
        } else if !is_height {
            self.assumed.extend(self.modes.is_positive_west.is_none().then_some(("It names no sign of longitudes, so west was taken as positive. Otherwise give LONGITUDE NegativeWest among the STAR*NET options.", Some(ImportChoice::StarNetNegativeWest))));
            let (latitude, written) = (
                parse_angle(given[0].0, AngleUnit::Packed, Bearing::Latitude)?,
                parse_angle(given[1].0, AngleUnit::Packed, Bearing::Longitude)?,
            );
            let is_reversed = self.modes.is_positive_west != Some(false) && !given[1].0.contains(['E', 'W']);
            let longitude = Angle::from_arc_seconds(written.arc_seconds() * if is_reversed { -1.0 } else { 1.0 });
            station.position = Some(Position::Geographic { latitude, longitude });
            parts[..2].copy_from_slice(&[
                Some((Kind::Longitude, Measure::Angle(longitude), given[1].1)),
                Some((Kind::Latitude, Measure::Angle(latitude), given[0].1)),
            ]);
        }
        station.fixed = Components(parts.map(|part| part.is_some_and(|(.., weight)| weight == Weight::Fixed)));
        let id = merge::station(self.target, station)?;
        for (kind, value, weight) in parts.into_iter().flatten() {
            if let Weight::Sigma(sigma) = weight {
                self.target.project.add_observation(Observation {
                    sigma: Some(sigma * metres),
                    ..Observation::new(kind, id, None, Some(value))
                })?;
            }
        }
        Ok(())
    }

    /// Always in metres.
    pub(super) fn vector(&mut self, line: &Line) -> Result<(), Fault> {
        let first = usize::from(line.code == "G1");
        let numbers = [
            parse_number(line.word(first, "numbers")?)?,
            parse_number(line.word(first + 1, "numbers")?)?,
            parse_number(line.word(first + 2, "numbers")?)?,
        ];
        match (&*line.code, self.open.vector.take()) {
            ("G1", None) => {
                self.open.vector =
                    Some(Vector { ends: self.stations(line.words[0])?, components: numbers, diagonal: None })
            }
            ("G2", Some(vector @ Vector { diagonal: None, .. })) => {
                self.open.vector = Some(Vector { diagonal: Some(numbers), ..vector })
            }
            ("G3", Some(Vector { ends, components, diagonal: Some(diagonal) })) => {
                let has_covariances = self
                    .modes
                    .has_covariances
                    .ok_or_else(|| Fault::new("Say what G2 and G3 hold, with .GPS WEIGHT COVARIANCE or STDERRCORR."))?;
                let entry = |i: usize, j: usize| match (i == j, has_covariances) {
                    (true, true) => diagonal[i],
                    (false, true) => numbers[i + j - 1],
                    (is_diagonal, false) => {
                        diagonal[i] * diagonal[j] * if is_diagonal { 1.0 } else { numbers[i + j - 1] }
                    }
                };
                let rows = [Kind::DeltaX, Kind::DeltaY, Kind::DeltaZ]
                    .into_iter()
                    .zip(components)
                    .map(|(kind, value)| Observation::new(kind, ends[0], Some(ends[1]), Some(Measure::Length(value))));
                merge::correlated(
                    &mut self.target.project,
                    rows.collect(),
                    &DMatrix::from_iterator(3, 3, Matrix3::from_fn(entry).iter().copied()),
                )?;
            }
            _ => return Err(Fault::new("A vector is a G1, a G2 and a G3 line, in this order.")),
        }
        Ok(())
    }
}
