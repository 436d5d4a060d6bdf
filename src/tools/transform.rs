//! Points, or a whole project, from one coordinate system to another.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Answer, Figure};
use crate::feedback::{Diagnostic, list, plural};
use crate::geodesy::{Crs, DatumChange, Geographic, Helmert};
use crate::network::{Coordinates, Solution};
use crate::project::{Edit, Family, Kind, Observation, Position, Project, Settings, Station};
use crate::units::{Measure, fixed};

/// No survey grid is meant for a place where its scale is this far from 1.
const FAR_SCALE: f64 = 0.02;

#[derive(Debug, Clone)]
pub struct NamedPoint {
    pub name: Arc<str>,
    pub position: Option<Position>,
    pub height: Option<f64>,
    pub geoid_height: f64,
}

/// The stations as adjusted, or without a solution as given.
pub fn points_of(project: &Project, solution: Option<&Solution>) -> Vec<NamedPoint> {
    let point = |(id, station): (_, &Station)| {
        let result = solution.and_then(|solution| solution.station(id));
        let (position, height) =
            result.map_or((station.position, station.height), |result| (result.coordinates.position(), result.height));
        NamedPoint { name: station.name.clone(), position, height, geoid_height: station.geoid_height.unwrap_or(0.0) }
    };
    project.stations().iter().map(point).collect()
}

#[derive(Debug, Clone)]
pub struct Route {
    pub from: Crs,
    pub to: Crs,
    change: DatumChange,
}

impl Route {
    /// Either name may be `geographic`, for latitude and longitude on the other's datum.
    pub fn systems(from: &str, to: &str) -> Result<[Crs; 2], String> {
        let named = |name: &str, other: &str| match name.trim().eq_ignore_ascii_case("geographic") {
            true => Crs::new(other).map(|crs| crs.geographic()),
            false => Crs::new(name),
        };
        let both = named(from, to).and_then(|source| Ok([source, named(to, from)?]));
        both.map_err(|error| error.to_string())
    }

    pub fn new([from, to]: [Crs; 2], shift: Option<Helmert>) -> Result<Self, Diagnostic> {
        Ok(Self { change: DatumChange::new(&from, &to, shift)?, from, to })
    }

    /// The error completes a sentence that starts with the point's name.
    fn carry(&self, position: Position, height: f64) -> Result<(Geographic, Position), String> {
        let place = Coordinates::of(position, Some(&self.from)).geographic.ok_or_else(|| match self.from.is_projected() {
            true => format!("lies outside the domain of {}. Check its coordinates, their order and their unit", self.from.title()),
            false => "has east and north, but the system that it comes from is geographic. Name the projected one that it is in".into(),
        })?;
        let place = self.change.apply(place, height);
        if !self.to.is_projected() {
            return Ok((place, place.into()));
        }
        let grid = self.to.forward_checked(place).ok_or_else(|| {
            format!("lies outside the domain of {}. Check its coordinates, or choose another system", self.to.title())
        })?;
        Ok((place, Position::Grid { east: grid.x, north: grid.y }))
    }

    fn carry_all(&self, points: &[NamedPoint]) -> Result<Vec<Option<(Geographic, Position)>>, Diagnostic> {
        let carry = |point: &NamedPoint| {
            point
                .position
                .map(|position| self.carry(position, point.height.unwrap_or(0.0) + point.geoid_height))
                .transpose()
        };
        let carried: Vec<_> = points.par_iter().with_min_len(256).map(carry).collect();
        let faulty: Vec<_> = points
            .iter()
            .zip(&carried)
            .filter_map(|(point, result)| Some((point.name.clone(), result.as_ref().err()?)))
            .collect();
        let Some((name, cause)) = faulty.first() else { return Ok(carried.into_iter().flatten().collect()) };
        let others = if faulty.len() > 1 {
            format!(" Also at fault: {}.", list(faulty[1..].iter().map(|(name, _)| name)))
        } else {
            String::new()
        };
        Err(Diagnostic::error(format!("{name} {cause}.{others}"))
            .with_stations(faulty.iter().map(|(name, _)| name.clone())))
    }

    fn notes(&self, points: &[NamedPoint]) -> Vec<Diagnostic> {
        let mut notes = Vec::from_iter(self.change.account.clone());
        if self.change.is_shift() && points.iter().any(|point| point.height.is_some()) {
            notes.push(Diagnostic::note("Heights are taken to be above the sea, and are not changed."));
        }
        for crs in [&self.from, &self.to] {
            if crs.counts_backwards() {
                notes.push(Diagnostic::warning(format!("{} counts towards west and south, but east and north here are the compass directions: both signs differ from its own.", crs.title())));
            }
            if crs.meridian() != 0.0 {
                notes.push(Diagnostic::note(format!(
                    "The longitudes of {} are degrees from its own meridian, {}° east of Greenwich.",
                    crs.title(),
                    fixed(crs.meridian().to_degrees(), 6)
                )));
            }
        }
        notes
    }

    pub fn table(&self, points: &[NamedPoint]) -> Result<Answer, Diagnostic> {
        let (carried, mut diagnostics, unit) = (self.carry_all(points)?, self.notes(points), self.to.unit());
        if carried.iter().all(Option::is_none) {
            return Err(Diagnostic::error(
                "No station has a position. Give a table with name and east,north or latitude,longitude.",
            ));
        }
        let distortions: Vec<_> =
            carried.par_iter().with_min_len(256).map(|carried| self.to.distortion(carried.as_ref()?.0)).collect();
        let row = |at: usize| {
            let mut row = vec![Figure::Empty; 8];
            row[0] = Figure::Text(points[at].name.to_string());
            match carried[at] {
                Some((_, Position::Grid { east, north })) => {
                    (row[1], row[2]) = (Figure::Grid(east, unit), Figure::Grid(north, unit))
                }
                Some((place, _)) => {
                    (row[5], row[6]) = (Figure::Geographic(place.latitude), Figure::Geographic(place.longitude))
                }
                None => {}
            }
            if let Some(distortion) = distortions[at] {
                (row[3], row[4]) = (Figure::Angle(distortion.convergence), Figure::Number(distortion.scale, 10));
            }
            row[7] = points[at].height.map_or(Figure::Empty, Figure::Length);
            row
        };
        let mut warn = |is_at_fault: &dyn Fn(usize) -> bool, verbs: [&str; 2], rest: &str| {
            let names: Vec<Arc<str>> =
                (0..points.len()).filter(|&at| is_at_fault(at)).map(|at| points[at].name.clone()).collect();
            let message = format!("{} {} {rest}", list(&names), plural(names.len(), verbs[0], verbs[1]));
            diagnostics.extend((!names.is_empty()).then(|| Diagnostic::warning(message).with_stations(names)));
        };
        warn(&|at| carried[at].is_none(), ["has", "have"], "no position to transform.");
        let is_far = |at: usize| {
            distortions[at].is_some_and(|found| (found.scale - 1.0).abs() > FAR_SCALE || found.convergence.abs() > 1.6)
        };
        warn(
            &is_far,
            ["lies", "lie"],
            "where this grid is far from true to scale or to north. Check the order of the coordinates, and the system.",
        );
        if distortions.iter().flatten().any(|found| found.anisotropy > 1e-8) {
            diagnostics.push(Diagnostic::note("This grid is not conformal, so its scale depends on the direction. The one given is along the meridian."));
        }
        let columns = ["name", "east", "north", "convergence", "scale", "latitude", "longitude", "height"];
        Ok(Answer {
            diagnostics,
            ..Answer::default().with_table("stations", &columns, (0..points.len()).map(row).collect())
        })
    }

    /// The edit that puts a project into the other system, with its given and its observed coordinates.
    pub fn project(&self, project: &Project) -> Result<(Edit, Vec<Diagnostic>), Diagnostic> {
        if Crs::new(self.to.name()).is_ok_and(|named| named.title() != self.to.title()) {
            return Err(Diagnostic::error(
                "A project needs a named system. Give the EPSG code or the PROJ string of the geographic one.",
            ));
        }
        if let Some(station) = project.stations().rows().find(|station| station.fixed.0[0] != station.fixed.0[1]) {
            return Err(Diagnostic::error(format!(
                "{} is fixed along one axis only, which another system does not have. Fix or free it in both.",
                station.name
            )));
        }
        let points = points_of(project, None);
        let moved = project.stations().iter().zip(self.carry_all(&points)?);
        let mut edits: Vec<Edit> = moved
            .map(|((id, station), carried)| {
                Edit::SetStation(id, Station { position: carried.map(|(_, position)| position), ..station.clone() })
            })
            .collect();
        edits.extend(self.observed_coordinates(project)?);
        edits.push(Edit::SetSettings(Settings {
            crs: Some(self.to.clone()),
            shift_to_wgs84: project.settings().shift_to_wgs84.filter(|_| !self.change.is_shift()),
            ..project.settings().clone()
        }));
        let mut notes = self.notes(&points);
        if self.change.is_shift() {
            notes.push(Diagnostic::warning("Observations, geoid heights and deflections stay as they are, though another datum has another ellipsoid. Check them."));
        }
        Ok((Edit::Many(edits), notes))
    }

    /// They can be carried only in pairs.
    fn observed_coordinates(&self, project: &Project) -> Result<Vec<Edit>, Diagnostic> {
        let (mut edits, mut waiting) = (Vec::new(), HashMap::new());
        let is_horizontal = |row: &Observation| row.kind.family() == Family::Coordinate && row.kind != Kind::Height;
        let unpaired = |row: &Observation| {
            Diagnostic::error(format!(
                "The {} has no partner with a value, so it cannot be transformed. Add the other coordinate, or delete it.",
                project.describe(row)
            ))
        };
        for second in project.observations().iter().filter(|(_, row)| is_horizontal(row)) {
            let Some(first) = waiting.remove(&second.1.from) else {
                waiting.insert(second.1.from, second);
                continue;
            };
            let [eastward, northward] =
                if matches!(second.1.kind, Kind::East | Kind::Longitude) { [second, first] } else { [first, second] };
            let position = match [eastward, northward].map(|(_, row)| (row.kind, row.value)) {
                [(Kind::East, Some(Measure::Length(east))), (Kind::North, Some(Measure::Length(north)))] => {
                    Position::Grid { east, north }
                }
                [
                    (Kind::Longitude, Some(Measure::Angle(longitude))),
                    (Kind::Latitude, Some(Measure::Angle(latitude))),
                ] => Position::Geographic { latitude, longitude },
                _ => return Err(unpaired(first.1)),
            };
            let height = project
                .stations()
                .get(second.1.from)
                .map_or(0.0, |station| station.height.unwrap_or(0.0) + station.geoid_height.unwrap_or(0.0));
            let values = match self
                .carry(position, height)
                .map_err(|cause| Diagnostic::error(format!("{} {cause}.", project.name_of(second.1.from))))?
                .1
            {
                Position::Grid { east, north } => {
                    [(Kind::East, Measure::Length(east)), (Kind::North, Measure::Length(north))]
                }
                Position::Geographic { latitude, longitude } => {
                    [(Kind::Longitude, Measure::Angle(longitude)), (Kind::Latitude, Measure::Angle(latitude))]
                }
            };
            edits.extend([eastward, northward].into_iter().zip(values).map(|((id, row), (kind, value))| {
                Edit::SetObservation(id, Observation { kind, value: Some(value), ..row.clone() })
            }));
        }
        waiting.into_values().min_by_key(|&(id, _)| id).map_or(Ok(edits), |(_, row)| Err(unpaired(row)))
    }
}
