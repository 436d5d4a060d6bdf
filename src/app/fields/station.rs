use super::{Cell, Data, Draft, Editor, Field, Spec, Tone, optional_number, yes_or_no};
use crate::app::state::Selection;
use crate::app::widgets::hints;
use crate::geodesy::Geographic;
use crate::network::{Coordinates, StationResult};
use crate::project::{Axis, Components, Edit, Kind, Position, Station, StationId};
use crate::units::{Angle, AngleUnit, Bearing, Quantity, parse_angle, trimmed};

/// Grid coordinates are numbered in the order of the display's axes; geographic ones are latitude and longitude.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum StationField {
    Name,
    Grid(usize),
    Geographic(usize),
    Height,
    Fixed,
    Datum,
    GeoidHeight,
    DeflectionNorth,
    DeflectionEast,
    Refraction,
    Note,
    AdjustedGrid(usize),
    AdjustedGeographic(usize),
    AdjustedHeight,
    EllipsoidalHeight,
    Ground(usize),
    Sigma(usize),
    Shift(Axis),
    Major,
    Minor,
    Azimuth,
}

use StationField as F;

/// The inputs before the results, from the name to `Fixed`, and those after them.
const LEADING: usize = 5;
const TRAILING: [F; 6] = [F::Datum, F::GeoidHeight, F::DeflectionNorth, F::DeflectionEast, F::Refraction, F::Note];

fn angles(place: Geographic) -> [Angle; 2] {
    [place.latitude, place.longitude].map(Angle::from_radians)
}

fn given(data: &Data, station: &Station) -> Coordinates {
    station.position.map(|position| Coordinates::of(position, data.project.settings().crs.as_ref())).unwrap_or_default()
}

fn result<'a>(data: &Data<'a>, row: usize) -> Option<&'a StationResult> {
    data.solution?.station(StationId::from_slot(row))
}

impl Field for StationField {
    const NOUN: &'static str = "station";
    const PASTED: usize = LEADING + TRAILING.len();

    fn columns(data: &Data) -> Vec<Self> {
        let crs = data.project.settings().crs.as_ref();
        let (grid, geographic) = ([F::Grid(0), F::Grid(1)], [F::Geographic(0), F::Geographic(1)]);
        let (has_grid, [has_places, has_heights]) = (
            crs.is_none_or(|crs| crs.is_projected()),
            data.solution.map_or([false; 2], |solution| solution.dimensions),
        );
        let has_geoid = data.solution.is_some_and(|solution| solution.has_geoid);
        let axes = if has_grid { data.display.axes.columns().map(|(_, axis, _)| axis) } else { [1, 0] };
        let groups: [(bool, &[Self]); 15] = [
            (true, &[F::Name]),
            (true, if has_grid { &grid } else { &geographic }),
            (true, &[F::Height, F::Fixed]),
            (has_places && has_grid, &[F::AdjustedGrid(0), F::AdjustedGrid(1)]),
            (has_places && !has_grid, &[F::AdjustedGeographic(0), F::AdjustedGeographic(1)]),
            (has_heights, &[F::AdjustedHeight]),
            (has_heights && has_geoid, &[F::EllipsoidalHeight]),
            (has_places && data.project.settings().ground.is_some(), &[F::Ground(0), F::Ground(1)]),
            (has_places, &axes.map(F::Sigma)),
            (has_heights, &[F::Sigma(2)]),
            (has_places, &[F::Major, F::Minor, F::Azimuth]),
            (has_places, &axes.map(|axis| F::Shift(Axis::ALL[axis]))),
            (has_heights, &[F::Shift(Axis::Up)]),
            (true, &TRAILING),
            (has_grid && crs.is_some(), &geographic),
        ];
        groups.into_iter().filter(|(is_shown, _)| *is_shown).flat_map(|(_, fields)| fields).copied().collect()
    }

    fn applies(self, data: &Data) -> bool {
        let (has_crs, has_zeniths) =
            (data.project.settings().crs.is_some(), data.inventory.has(|kind| kind == Kind::Zenith));
        match self {
            F::GeoidHeight => {
                data.inventory.has_geoid_heights || (has_crs && data.inventory.has(|kind| kind.needs().has(Axis::Up)))
            }
            F::DeflectionNorth | F::DeflectionEast => data.inventory.has_deflections || (has_crs && has_zeniths),
            F::Refraction => data.inventory.has_station_refraction || has_zeniths,
            _ => true,
        }
    }

    /// The results come and go with the solution, so here they are last.
    fn copied(data: &Data) -> Vec<Self> {
        let mut columns = Self::columns(data);
        columns[LEADING..].sort_by_key(|field| !TRAILING.contains(field));
        columns
    }

    fn rows(data: &Data) -> Vec<usize> {
        data.project.stations().ids().map(StationId::slot).collect()
    }

    fn spec(self, data: &Data) -> Spec {
        const GIVEN: &str = "As given: known where fixed, and else a starting value. It may be left empty.";
        let (length, small) = (data.display.lengths.symbol(), data.display.error_unit(Quantity::Length).0);
        let (axis, angle) = (|at: usize| data.display.axes.columns()[at].0, ["Latitude", "Longitude"]);
        let adjusted = |name: &str, unit, width| {
            Spec::result(&format!("Adj. {}", name.to_lowercase()), unit, width, "As adjusted").previewed()
        };
        match self {
            F::Name => Spec::text("Name", 130.0, Editor::Text),
            F::Grid(at) => Spec::input(axis(at), length, 104.0, GIVEN),
            F::Geographic(at) => Spec::input(angle[at], "", 130.0, GIVEN),
            F::Height => Spec::input("Height", length, 80.0, GIVEN),
            F::Fixed => {
                Spec::text("Fixed", 46.0, Editor::Components).hinted("yes, no, or letters of enh: east, north, height")
            }
            F::Datum => Spec::text("Datum", 50.0, Editor::Components)
                .hinted("The coordinates whose shifts a free network keeps least"),
            F::GeoidHeight => Spec::input(
                "Geoid",
                length,
                76.0,
                "The height of the geoid above the ellipsoid, in place of the project's",
            ),
            F::DeflectionNorth => Spec::input(
                "Defl. north",
                "″",
                60.0,
                "The deflection of the vertical: astronomic minus geodetic latitude",
            ),
            F::DeflectionEast => Spec::input("Defl. east", "″", 60.0, "The deflection of the vertical towards east"),
            F::Refraction => {
                Spec::input("Refraction", "", 60.0, "For sights from here, in place of the project's coefficient")
            }
            F::Note => Spec::text("Note", 160.0, Editor::Text),
            F::AdjustedGrid(at) => adjusted(axis(at), length, 104.0),
            F::AdjustedGeographic(at) => adjusted(angle[at], "", 130.0),
            F::AdjustedHeight => adjusted("height", length, 80.0),
            F::EllipsoidalHeight => {
                Spec::result("Ellipsoidal height", length, 96.0, "The adjusted height and the geoid's together")
            }
            F::Ground(at) => Spec::result(
                &format!("Ground {}", axis(at).to_lowercase()),
                length,
                104.0,
                "With the origin and the factor in the settings",
            ),
            F::Sigma(axis) => Spec::result(["σ east", "σ north", "σ height"][axis], small, 60.0, hints::SIGMA),
            F::Shift(axis) => Spec::result(
                &format!("Shift {}", axis.name()),
                length,
                84.0,
                "Adjusted less given; a large one may be a mistake in a name.",
            ),
            F::Major => Spec::result("Major", small, 60.0, hints::ELLIPSE),
            F::Minor => Spec::result("Minor", small, 60.0, hints::ELLIPSE),
            F::Azimuth => {
                Spec::result("Ellipse azimuth", data.display.coarse_angle(Angle::default()).1, 60.0, hints::ELLIPSE)
            }
        }
    }

    fn cell(self, data: &Data, row: usize) -> Cell {
        let Some(station) = data.project.stations().get(StationId::from_slot(row)) else { return Cell::default() };
        let (display, result) = (&data.display, result(data, row));
        let length = |metres| Cell::number(metres, |metres| display.length(metres));
        let grid = |coordinates: Coordinates, at: usize| {
            let (_, axis, sign) = display.axes.columns()[at];
            length(coordinates.grid.map(|grid| sign * grid[axis]))
        };
        let geographic = |coordinates: Coordinates, at: usize| {
            let seconds = coordinates.geographic.map(|place| angles(place)[at].arc_seconds());
            Cell::number(seconds, |seconds| display.geographic().show(Angle::from_arc_seconds(seconds), 5))
        };
        let is_grid = matches!(station.position, Some(Position::Grid { .. }));
        let adjusted =
            result.filter(|result| result.sigmas[0].is_some()).map(|result| result.coordinates).unwrap_or_default();
        let ellipse = result.and_then(|result| result.ellipse).filter(|ellipse| ellipse.major > 0.0);
        let confidence = || data.solution.map_or(1.0, |solution| solution.ellipse_factor(display.confidence));
        let deflection = |angle: Angle| Cell::fixed(Some(angle.arc_seconds()).filter(|&seconds| seconds != 0.0), 2);
        match self {
            F::Name => {
                let passes =
                    data.solution.and_then(|solution| solution.tolerances.as_ref()?.passes(StationId::from_slot(row)));
                Cell::text(&*station.name).toned(passes == Some(false), super::Tone::Alarming)
            }
            F::Grid(at) => grid(given(data, station), at).toned(!is_grid, Tone::Derived),
            F::Geographic(at) => geographic(given(data, station), at).toned(is_grid, Tone::Derived),
            F::Height => length(station.height),
            F::Fixed if data.project.settings().free && !station.fixed.is_empty() => {
                Cell::text(format!("{}, released", station.fixed)).toned(true, Tone::Derived)
            }
            F::Fixed => Cell::text(station.fixed),
            F::Datum => Cell::text(station.datum),
            F::GeoidHeight => length(station.geoid_height),
            F::DeflectionNorth => deflection(station.deflection.north),
            F::DeflectionEast => deflection(station.deflection.east),
            F::Refraction => Cell::fixed(station.refraction, 3),
            F::Note => Cell::text(&station.note),
            F::AdjustedGrid(at) => grid(adjusted, at),
            F::AdjustedGeographic(at) => geographic(adjusted, at),
            F::AdjustedHeight => {
                length(result.filter(|result| result.sigmas[2].is_some()).and_then(|result| result.height))
            }
            F::EllipsoidalHeight => length(result.and_then(StationResult::ellipsoidal_height)),
            F::Ground(at) => grid(
                Coordinates { grid: data.solution.and_then(|solution| solution.on_ground(result?)), geographic: None },
                at,
            ),
            F::Sigma(axis) => {
                Cell::sigma(result.and_then(|result| result.sigmas[axis]).filter(|&sigma| sigma > 0.0), display)
            }
            F::Shift(axis) => length(result.and_then(|result| result.shifts(station.given())[axis as usize])),
            F::Major => Cell::sigma(ellipse.map(|ellipse| ellipse.major * confidence()), display),
            F::Minor => Cell::sigma(ellipse.map(|ellipse| ellipse.minor * confidence()), display),
            F::Azimuth => Cell::fixed(ellipse.map(|ellipse| display.coarse_angle(ellipse.azimuth).0), 0),
        }
    }

    fn typed(self, data: &Data, row: usize) -> String {
        let cell = self.cell(data, row);
        match (self, cell.number) {
            (F::Grid(_) | F::Height | F::GeoidHeight, Some(metres)) => {
                trimmed(metres / data.display.lengths.metres(), if cell.tone == Tone::Derived { 4 } else { 8 })
            }
            (F::Geographic(_), Some(seconds)) => {
                data.display.geographic().show_in_full(Angle::from_arc_seconds((seconds * 1e6).round() / 1e6))
            }
            (F::DeflectionNorth | F::DeflectionEast | F::Refraction, Some(number)) => trimmed(number, 8),
            (F::Fixed, _) => cell.text.split(',').next().unwrap_or_default().into(),
            _ => cell.text,
        }
    }

    fn is_selected(_: &Data, selection: &Selection, row: usize) -> bool {
        selection.stations.contains(&StationId::from_slot(row))
    }

    fn selection(_: &Data, rows: impl Iterator<Item = usize>) -> Selection {
        Selection::of_stations(rows.map(StationId::from_slot))
    }

    fn is_key(self) -> bool {
        self == F::Name
    }

    fn write(cells: &[(Self, &str)], draft: &mut Draft, data: &Data, row: Option<usize>) -> Result<usize, String> {
        let id = row.map_or(draft.project.stations().next_id(), StationId::from_slot);
        let old = draft.project.stations().get(id).cloned();
        let mut station = old.clone().unwrap_or_else(|| Station::named(&draft.project.unused_name()));
        for &(field, text) in cells {
            field.set(&mut station, text, data, result(data, id.slot()).filter(|_| row.is_some()))?;
        }
        match old {
            Some(old) if old == station => {}
            Some(_) => draft.push(Edit::SetStation(id, station))?,
            None => draft.push(Edit::AddStation(station))?,
        }
        Ok(id.slot())
    }
}

impl StationField {
    fn set(self, station: &mut Station, text: &str, data: &Data, result: Option<&StationResult>) -> Result<(), String> {
        let metres = || optional_number(text, data.display.lengths.metres());
        let seconds = || optional_number(text, 1.0).map(|seconds| Angle::from_arc_seconds(seconds.unwrap_or(0.0)));
        // A position needs both coordinates, so the other starts as the adjusted one, or as 0.
        let known = || {
            station
                .position
                .map_or_else(|| result.map(|result| result.coordinates).unwrap_or_default(), |_| given(data, station))
        };
        let components = |all: Components| match text.parse::<Components>() {
            Ok(letters) => Ok(letters),
            Err(error) => yes_or_no(text)
                .map(|is_set| if is_set == Some(true) { all } else { Components::NONE })
                .map_err(|_| error.0),
        };
        match self {
            F::Name => station.name = text.into(),
            F::Grid(at) => {
                let ((_, axis, sign), mut grid) = (data.display.axes.columns()[at], known().grid.unwrap_or_default());
                station.position = metres()?.map(|value| {
                    grid[axis] = sign * value + 0.0;
                    Position::Grid { east: grid.x, north: grid.y }
                });
            }
            F::Geographic(_) if text.is_empty() => station.position = None,
            F::Geographic(at) => {
                let mut both = match station.position {
                    Some(Position::Geographic { latitude, longitude }) => [latitude, longitude],
                    _ => angles(known().geographic.unwrap_or_default()),
                };
                both[at] = parse_angle(text, AngleUnit::Degrees, [Bearing::Latitude, Bearing::Longitude][at])
                    .map_err(|error| error.0)?;
                station.position = Some(Position::Geographic { latitude: both[0], longitude: both[1] });
            }
            F::Height => (station.height, station.from_ellipsoid) = (metres()?, false),
            F::Fixed => {
                station.fixed =
                    components(if station.given().is_empty() { Components::new(true, false) } else { station.given() })?
            }
            F::Datum => station.datum = components(Components::new(true, true))?,
            F::GeoidHeight => station.geoid_height = metres()?,
            F::DeflectionNorth => station.deflection.north = seconds()?,
            F::DeflectionEast => station.deflection.east = seconds()?,
            F::Refraction => station.refraction = optional_number(text, 1.0)?,
            F::Note => station.note = text.into(),
            F::AdjustedGrid(_)
            | F::AdjustedGeographic(_)
            | F::AdjustedHeight
            | F::EllipsoidalHeight
            | F::Ground(_)
            | F::Sigma(_)
            | F::Shift(_)
            | F::Major
            | F::Minor
            | F::Azimuth => {}
        }
        Ok(())
    }
}
