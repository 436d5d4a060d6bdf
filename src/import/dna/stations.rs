use nalgebra::Vector3;

use super::{each, frame, records};
use crate::feedback::{Diagnostic, count};
use crate::geodesy::Crs;
use crate::geodesy::plane::Point;
use crate::import::fault::Fault;
use crate::import::ledger::Ledger;
use crate::import::lines::cut;
use crate::import::{Refused, Target, merge};
use crate::project::{Components, Deflection, Position, Station};
use crate::units::{Angle, AngleUnit, Bearing, ParseError, parse_angle, parse_number};

/// A zone is in the south unless it has an N. With none, the system is geographic.
fn system(frame: &str, zone: &str) -> Result<Crs, Fault> {
    let number = zone.trim_matches(['N', 'S']).parse::<u8>().ok().filter(|number| (1..=60).contains(number));
    let name = match (frame, number, zone.contains('N')) {
        (_, None, _) if !zone.is_empty() => return Err(ParseError::about(zone, "is no UTM zone").into()),
        ("GDA94", Some(number @ 48..=58), false) => format!("EPSG:283{number}"),
        ("GDA2020", Some(number @ 46..=59), false) => format!("EPSG:78{number}"),
        ("GDA94", None, _) => "EPSG:4283".into(),
        ("GDA2020", None, _) => "EPSG:7844".into(),
        (_, None, _) => "+proj=longlat +ellps=GRS80".into(),
        (_, Some(number), is_north) => {
            format!("+proj=utm +zone={number}{} +ellps=GRS80", if is_north { "" } else { " +south" })
        }
    };
    Crs::new(&name).map_err(Fault::new)
}

pub fn read(target: &mut Target, text: &str, file: &str) -> Result<Vec<String>, Refused> {
    let zone = records(text).find(|(_, line)| cut(line, 24..27) == "UTM").map_or("", |(_, line)| cut(line, 87..90));
    let crs = system(frame(text), zone).map_err(|fault| fault.into_error().in_file(file))?;
    target.adopt_crs(crs.clone()).map_err(Diagnostic::error)?;
    let is_own_grid = target.project.settings().crs.as_ref() == Some(&crs);
    let stations = each(target, text, file, |target, (_, line), _| {
        let (kind, values) = (cut(line, 24..27), [27..47, 47..67, 67..87].map(|range| cut(line, range)));
        let held: Option<Vec<bool>> =
            cut(line, 20..23).chars().map(|letter| "FC".find(letter).map(|at| at == 1)).collect();
        let Some(&[first, second, third]) = held.as_deref() else {
            return Err(ParseError::about(cut(line, 20..23), "is not three letters C or F").into());
        };
        let mut height = parse_number(values[2])?;
        let (position, fixed) = match kind {
            "LLH" | "LLh" => {
                let (latitude, longitude) = (
                    parse_angle(values[0], AngleUnit::Packed, Bearing::Latitude)?,
                    parse_angle(values[1], AngleUnit::Packed, Bearing::Longitude)?,
                );
                (Position::Geographic { latitude, longitude }, [second, first, third])
            }
            "UTM" => {
                let (east, north, own_zone) = (parse_number(values[0])?, parse_number(values[1])?, cut(line, 87..90));
                let on_earth = || {
                    Ok::<_, Fault>(
                        if own_zone == zone { crs.clone() } else { system(frame(text), own_zone)? }
                            .inverse(Point::new(east, north))
                            .ok_or_else(|| Fault::new("It lies outside its zone."))?
                            .into(),
                    )
                };
                // One held coordinate is held towards true east or north, not the grid's.
                (
                    if is_own_grid && own_zone == zone && first == second {
                        Position::Grid { east, north }
                    } else {
                        on_earth()?
                    },
                    [first, second, third],
                )
            }
            "XYZ" if first == second && second == third => {
                let (place, above) =
                    crs.ellipsoid().geodetic(Vector3::new(parse_number(values[0])?, parse_number(values[1])?, height));
                height = above;
                (place.into(), [first; 3])
            }
            "XYZ" => {
                return Err(Fault::new(
                    "A geocentric station can be held only in all three coordinates. Give it as LLh.",
                ));
            }
            _ => return Err(ParseError::about(kind, "is not UTM, LLH, LLh or XYZ").into()),
        };
        let (name, note) = (cut(line, 0..20), cut(line, 90..400));
        let station = Station {
            position: Some(position),
            height: Some(height),
            fixed: Components(fixed),
            note: if note == name { "" } else { note }.into(),
            ..Station::named(name)
        };
        let id = merge::station(target, station)?;
        target.on_ellipsoid.extend(matches!(kind, "LLh" | "XYZ").then_some(id));
        Ok(())
    })?;
    Ok(vec![format!("{} in {}", count(stations, "station"), crs.title())])
}

pub fn read_geoid(target: &mut Target, text: &str, file: &str) -> Result<Vec<String>, Refused> {
    let (mut ledger, mut used) = (Ledger::default(), 0);
    each(target, text, file, |target, (number, line), _| {
        let values: Vec<f64> = cut(line, 41..200).split_whitespace().map(parse_number).collect::<Result<_, _>>()?;
        let &[geoid, north, east] = values.as_slice() else {
            return Err(Fault::new("It needs a geoid height and two deflections, from column 42 on."));
        };
        let Some((id, old)) = target.project.find_station(cut(line, 0..41)) else {
            ledger.pass(number, "values for stations that are not in the project");
            return Ok(());
        };
        let height = old.height.map(|height| if target.on_ellipsoid.remove(&id) { height - geoid } else { height });
        let deflection = Deflection { north: Angle::from_arc_seconds(north), east: Angle::from_arc_seconds(east) };
        used += 1;
        Ok(target.project.set_station(id, Station { height, geoid_height: Some(geoid), deflection, ..old.clone() })?)
    })?;
    if used == 0 {
        return Err(Diagnostic::error("None of its stations is in the project. Give the station file too.")
            .in_file(file)
            .into());
    }
    target.notes.extend(ledger.into_diagnostics(file));
    Ok(vec![format!("Geoid heights and deflections of {}", count(used, "station"))])
}
