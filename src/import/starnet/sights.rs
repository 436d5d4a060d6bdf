//! Angles, distances and verticals: singly, in sets of directions, and along traverses.

use super::Reader;
use super::line::{Line, Values, Weight};
use crate::feedback::ImportChoice;
use crate::import::fault::Fault;
use crate::project::{Kind, Observation, StationId};
use crate::units::{Angle, AngleUnit, Measure, Quantity, parse_number};

/// What the first angle of a traverse is turned from.
#[derive(Clone, Copy)]
enum Backsight {
    None,
    Station(StationId),
    Bearing(Angle),
}

pub struct Traverse {
    back: Backsight,
    /// The last station, and what was measured from it to the next, which the next line names.
    leg: Option<(StationId, Vec<Observation>)>,
}

/// A column of a line.
#[derive(Clone, Copy)]
enum Measured {
    Just(Kind),
    Length,
    Vertical,
}

const WITH_VERTICAL: [Measured; 2] = [Measured::Length, Measured::Vertical];

impl Reader<'_, '_> {
    /// Their target is yet to be set. A `?` stands for what was not measured.
    fn observations(
        &mut self,
        from: StationId,
        columns: &[Measured],
        Values { values, heights }: Values,
    ) -> Result<Vec<Observation>, Fault> {
        if values.len() == 3 && self.modes.is_3d == Some(false) {
            return Err(Fault::new(
                "In 2D this line takes two values, and a standard error for each or for none. Write & for a default one.",
            ));
        }
        let is_3d = values.len() == 3
            || matches!(columns, [Measured::Length, Measured::Vertical])
            || (values.len() == 1 && (heights.is_some() || self.modes.is_3d == Some(true)));
        let (mut found, [instrument_height, target_height]) =
            (Vec::new(), heights.map_or([0.0; 2], |heights| heights.map(|height| height * self.metres())));
        for (column, (text, weight)) in columns.iter().zip(values).filter(|(_, (text, _))| *text != "?") {
            let kind = match (*column, self.modes.is_delta) {
                (Measured::Just(kind), _) => kind,
                (Measured::Length, false) if is_3d => Kind::Slope,
                (Measured::Length, _) => Kind::Distance,
                (Measured::Vertical, is_delta) => {
                    if is_delta {
                        Kind::HeightDifference
                    } else {
                        Kind::Zenith
                    }
                }
            };
            let (value, unit) = match kind.quantity() {
                Quantity::Angle => (
                    Measure::Angle(self.angle(text)?.in_circle()),
                    if self.modes.angles == Some(AngleUnit::Gon) { 3.24 } else { 1.0 },
                ),
                Quantity::Length => {
                    let to_marks = if kind == Kind::HeightDifference { instrument_height - target_height } else { 0.0 };
                    (Measure::Length(parse_number(text)? * self.metres() + to_marks), self.metres())
                }
            };
            let [instrument_height, target_height] =
                if matches!(kind, Kind::Slope | Kind::Zenith) { [instrument_height, target_height] } else { [0.0; 2] };
            found.push(Observation {
                sigma: if let Weight::Sigma(sigma) = weight { Some(sigma * unit) } else { None },
                held: weight == Weight::Fixed,
                enabled: weight != Weight::Free,
                instrument: self.modes.instrument,
                instrument_height,
                target_height,
                ..Observation::new(kind, from, None, Some(value))
            });
        }
        Ok(found)
    }

    fn add(&mut self, observations: Vec<Observation>, back: Option<StationId>, to: StationId) -> Result<(), Fault> {
        for row in observations {
            self.target.project.add_observation(Observation {
                to: Some(to),
                back: back.filter(|_| row.kind == Kind::Angle),
                ..row
            })?;
        }
        Ok(())
    }

    /// An angle of `kind`, a distance and perhaps a vertical, after the line's first word.
    fn all_measurements(&mut self, line: &Line, from: StationId, kind: Kind) -> Result<Vec<Observation>, Fault> {
        self.observations(from, &[Measured::Just(kind), Measured::Length, Measured::Vertical], line.values(1, &[2, 3])?)
    }

    pub(super) fn sight(&mut self, line: &Line) -> Result<(), Fault> {
        let (code, stations) = (&*line.code, line.word(0, "stations")?);
        let (from, back, to) = match (matches!(code, "A" | "M" | "SS"), self.modes.is_from_at_to) {
            (true, false) => self.stations(stations).map(|[at, back, to]| (at, Some(back), to))?,
            (true, true) => self.stations(stations).map(|[back, at, to]| (at, Some(back), to))?,
            (false, _) => self.stations(stations).map(|[from, to]| (from, None, to))?,
        };
        if code == "D"
            && self.modes.is_3d.is_none()
            && self.target.project.stations().get(from).is_some_and(|station| station.height.is_some())
        {
            self.assumed.insert("Nothing shows whether its D lines are slope distances, so they were taken as horizontal. Otherwise give 3D among the STAR*NET options.", Some(ImportChoice::StarNet3d));
        }
        let found = match code {
            "M" | "SS" => self.all_measurements(line, from, Kind::Angle)?,
            "BM" => self.all_measurements(line, from, Kind::Azimuth)?,
            "DV" => self.observations(from, &WITH_VERTICAL, line.values(1, &[2])?)?,
            "L" => {
                let length = parse_number(line.word(2, "length")?)? * self.metres();
                let without_length = Line {
                    code: line.code.clone(),
                    words: [&line.words[..2], &line.words[3..]].concat(),
                    description: "",
                };
                let found = self.observations(
                    from,
                    &[Measured::Just(Kind::HeightDifference)],
                    without_length.values(1, &[1])?,
                )?;
                found.into_iter().map(|row| Observation { length: Some(length), ..row }).collect()
            }
            _ => {
                let column = [
                    ("A", Measured::Just(Kind::Angle)),
                    ("B", Measured::Just(Kind::Azimuth)),
                    ("V", Measured::Vertical),
                ]
                .into_iter()
                .find(|known| known.0 == code);
                self.observations(from, &[column.map_or(Measured::Length, |known| known.1)], line.values(1, &[1])?)?
            }
        };
        self.add(found, back, to)
    }

    pub(super) fn direction_set(&mut self, line: &Line) -> Result<(), Fault> {
        match (&*line.code, self.open.set.clone()) {
            ("DB", _) => {
                self.open.set = Some(self.stations(line.word(0, "station")?).map(|[at]| (at, self.labels.next(at)))?)
            }
            ("DE", Some(_)) => self.open.set = None,
            (code, Some((at, label))) => {
                let [to] = self.stations(line.word(0, "target")?)?;
                let mut found = if code == "DM" {
                    self.all_measurements(line, at, Kind::Direction)?
                } else {
                    self.observations(at, &[Measured::Just(Kind::Direction)], line.values(1, &[1])?)?
                };
                found
                    .iter_mut()
                    .filter(|row| row.kind == Kind::Direction)
                    .for_each(|row| row.set = Some(label.clone()));
                self.add(found, None, to)?;
            }
            (code, None) => return Err(Fault::new(format!("A {code} line needs a DB line above it."))),
        }
        Ok(())
    }

    /// A word with a bearing's form that names no known station is a bearing.
    fn backsight(&mut self, word: Option<&str>) -> Result<Backsight, Fault> {
        let Some(word) = word else { return Ok(Backsight::None) };
        let could_be_bearing =
            self.target.project.station_named(word).is_none() && (word.matches('-').count() == 2 || word.contains('.'));
        match self.angle(word).ok().filter(|_| could_be_bearing) {
            Some(bearing) => Ok(Backsight::Bearing(bearing)),
            None => self.stations(word).map(|[station]| Backsight::Station(station)),
        }
    }

    pub(super) fn traverse(&mut self, line: &Line) -> Result<(), Fault> {
        let mut traverse = match (&*line.code, self.open.traverse.take()) {
            ("TB", None) => {
                return self
                    .backsight(line.words.first().copied())
                    .map(|back| self.open.traverse = Some(Traverse { back, leg: None }));
            }
            ("T" | "TE", Some(traverse)) => traverse,
            _ => return Err(Fault::new("A traverse is one TB line, T lines, and one TE line.")),
        };
        let read = self.corner(line, &mut traverse);
        self.open.traverse = (line.code == "T").then_some(traverse);
        read
    }

    fn corner(&mut self, line: &Line, traverse: &mut Traverse) -> Result<(), Fault> {
        let [at] = self.stations(line.word(0, "station")?)?;
        if let Some((last, mut leg)) = traverse.leg.take() {
            let back = std::mem::replace(&mut traverse.back, Backsight::Station(last));
            if let (Backsight::Bearing(bearing), Some(angle)) =
                (back, leg.iter_mut().find(|row| row.kind == Kind::Angle))
            {
                (angle.kind, angle.value) = (
                    Kind::Azimuth,
                    angle
                        .value
                        .map(|value| Measure::Angle(Angle::from_radians(value.si() + bearing.radians()).in_circle())),
                );
            }
            self.add(leg, if let Backsight::Station(back) = back { Some(back) } else { None }, at)?;
        }
        if line.code == "T" {
            traverse.leg = Some((
                at,
                self.all_measurements(line, at, if self.modes.is_map_mode { Kind::Azimuth } else { Kind::Angle })?,
            ));
        } else if let (Some(_), Backsight::Station(back)) = (line.words.get(1), traverse.back) {
            let closing = Line {
                code: line.code.clone(),
                words: [&line.words[..2], line.words.get(3..).unwrap_or_default()].concat(),
                description: "",
            };
            let mut angle = self.observations(at, &[Measured::Just(Kind::Angle)], closing.values(1, &[1])?)?;
            match self.backsight(Some(line.word(2, "closing station")?))? {
                Backsight::Bearing(bearing) => {
                    angle.iter_mut().for_each(|row| {
                        (row.kind, row.value) = (
                            Kind::Azimuth,
                            row.value.map(|value| {
                                Measure::Angle(Angle::from_radians(bearing.radians() - value.si()).in_circle())
                            }),
                        )
                    });
                    self.add(angle, None, back)?;
                }
                Backsight::Station(to) => self.add(angle, Some(back), to)?,
                Backsight::None => {}
            }
        }
        Ok(())
    }
}
