//! A system from the text of a `.prj` file: well-known text of either version, or Esri's. Its figures decide, since a
//! text that was edited keeps its name and its code. Where they are those of a registered system, it is that one.

mod method;
mod tree;
mod write;

use super::Crs;
use super::register::{DatumCode, HeightSystem, KnownDatum, System, SystemKind, name_key};
use super::systems::{DatumName, Entry, HeightPart, Heights, system_named};
use tree::Node;

const PROJECTED: &[&str] = &["PROJCS", "PROJCRS", "PROJECTEDCRS"];
const GEOGRAPHIC: &[&str] = &["GEOGCS", "GEOGCRS", "GEODCRS", "GEOGRAPHICCRS", "BASEGEOGCRS", "BASEGEODCRS"];
const VERTICAL: &[&str] = &["VERT_CS", "VERTCS", "VERTCRS"];
const OTHERS: &[&str] = &["COMPD_CS", "COMPOUNDCRS", "BOUNDCRS", "GEOCCS", "LOCAL_CS", "ENGCRS", "DERIVEDPROJCRS"];

pub fn is_wkt(text: &str) -> bool {
    let text = text.trim_start();
    let (keyword, rest) =
        text.split_at(text.find(|sign: char| !sign.is_ascii_alphanumeric() && sign != '_').unwrap_or(0));
    let start = if rest.trim_start().starts_with(['[', '(']) { keyword } else { "" };
    [PROJECTED, GEOGRAPHIC, VERTICAL, OTHERS].concat().iter().any(|keyword| keyword.eq_ignore_ascii_case(start))
}

pub(super) fn read(text: &str) -> Result<Entry, String> {
    let all = Node::parse(text).ok_or("has brackets that do not close; copy the whole text")?;
    if let Some(other) = all.find(&["GEOCCS", "LOCAL_CS", "ENGCRS", "DERIVEDPROJCRS", "BOUNDCRS"]) {
        return Err(format!(
            "is a {}, which Heliotrop cannot read; give its EPSG code or its PROJ string",
            other.keyword
        ));
    }
    let horizontal = all.find(PROJECTED).or(all.find(GEOGRAPHIC)).ok_or("has no system of positions")?;
    let claimed = horizontal.code().and_then(System::with_code);
    let entry = match (by_its_figures(horizontal), claimed.or_else(|| system_named(horizontal.name()))) {
        (Ok(entry), _) => match registered_twin(horizontal, claimed) {
            Some(system) => registered(system)?,
            None => entry,
        },
        (Err(_), Some(system)) => registered(system)?,
        (Err(problem), None) => return Err(problem),
    };
    let Some(vertical) = all.find(VERTICAL) else { return Ok(entry) };
    Ok(match vertical.code().and_then(HeightSystem::with_code) {
        Some(heights) => {
            let short_name = entry.short_name.as_ref().map(|name| format!("{name}+{}", heights.code));
            Entry { short_name, ..entry.with_heights(heights) }
        }
        None => {
            let is_depth = vertical.child(&["AXIS"]).is_some_and(|axis| has_direction(axis, "down"))
                || vertical.all(&["PARAMETER"]).any(|one| one.name() == "Direction" && one.number(1) == Some(-1.0));
            let unit = unit_of(vertical).unwrap_or(1.0) * if is_depth { -1.0 } else { 1.0 };
            let part = HeightPart { name: vertical.name().into(), datum: None, unit, grids: None };
            // Esri puts heights above an ellipsoid into such a part too.
            let heights = if vertical.child(&["DATUM"]).is_some() && unit == 1.0 {
                Heights::Ellipsoidal
            } else {
                Heights::AboveGeoid(part)
            };
            Entry { short_name: None, title: format!("{} + {}", entry.title, vertical.name()), heights, ..entry }
        }
    })
}

fn registered(system: System) -> Result<Entry, String> {
    Ok(Entry { short_name: Some(system.id()), ..Entry::of_system(system)? })
}

fn has_direction(axis: &Node, direction: &str) -> bool {
    axis.values.get(1).is_some_and(|own| own.eq_ignore_ascii_case(direction))
}

fn unit_of(system: &Node) -> Option<f64> {
    system.unit().or_else(|| system.child(&["AXIS"])?.unit()).filter(|&unit| unit > 0.0)
}

fn by_its_figures(system: &Node) -> Result<Entry, String> {
    let base = system.find(GEOGRAPHIC).ok_or("names no datum")?;
    let datum = base.child(&["DATUM", "GEODETICDATUM", "ENSEMBLE"]).ok_or("names no datum")?;
    let ellipsoid = datum.child(&["SPHEROID", "ELLIPSOID"]).ok_or("names no ellipsoid")?;
    let figures = ellipsoid.number(1).zip(ellipsoid.number(2)).ok_or("has an ellipsoid without its two figures")?;
    let (major, inverse) = (figures.0 * ellipsoid.unit().unwrap_or(1.0), figures.1);
    let mut text = if inverse == 0.0 { format!("+R={major}") } else { format!("+a={major} +rf={inverse}") };

    let degree = 1f64.to_radians();
    let radians = unit_of(base).unwrap_or(degree);
    if system.is(PROJECTED) {
        let metres = unit_of(system).ok_or("names no unit")?;
        let has_axis = |direction| system.all(&["AXIS"]).any(|axis| has_direction(axis, direction));
        let axes = if has_axis("west") && has_axis("south") { "+axis=wsu" } else { "" };
        text += &format!(" {} +to_meter={metres} {axes}", method::proj_string(system, [radians, metres])?);
    } else {
        text += " +proj=longlat";
    }
    let meridian =
        base.child(&["PRIMEM", "PRIMEMERIDIAN"]).and_then(|one| Some(one.number(1)? * one.unit().unwrap_or(degree)));
    text.extend(meridian.filter(|&radians| radians != 0.0).map(|radians| format!(" +pm={}", radians.to_degrees())));

    let own_shift = datum.child(&["TOWGS84"]).map(|shift| shift.values.join(","));
    let by_code = datum.code().and_then(|code| KnownDatum::with_code(DatumCode(code)));
    // A shift beside a mere name is the user's own; beside a code it is what some program chose.
    let by_name =
        || [datum.name(), base.name()].into_iter().find_map(KnownDatum::named).filter(|_| own_shift.is_none());
    let minor = if inverse == 0.0 { major } else { major - major / inverse };
    let known = by_code.or_else(by_name).filter(|known| known.ellipsoid().differs_from([major, minor]) < 0.01);
    text.extend(own_shift.filter(|_| known.is_none()).map(|shift| format!(" +towgs84={shift}")));
    Ok(Entry::new(system.name(), known.map_or(DatumName::Own, DatumName::Known), &text))
}

fn registered_twin(system: &Node, claimed: Option<System>) -> Option<System> {
    let own = Crs::of_entry("", by_its_figures(system).ok()?).ok()?;
    let (datum, name) = (own.datum().code()?, name_key(system.name()));
    let is_alike =
        |other: &System| other.datum == datum && (other.definition.starts_with("+proj=longlat") != own.is_projected());
    let mut candidates: Vec<System> = System::all().filter(is_alike).collect();
    candidates.sort_by_key(|other| {
        (
            other.is_withdrawn,
            other.kind == SystemKind::Esri,
            name_key(other.name) != name,
            other.kind == SystemKind::Spatial,
            // A twin with north first says so in its name.
            other.name.len(),
        )
    });
    claimed.into_iter().chain(candidates).find(|&other| {
        let crs = Entry::of_system(other).and_then(|entry| Crs::of_entry("", entry));
        crs.is_ok_and(|crs| crs.area().first().is_some_and(|extent| crs.has_positions_of(&own, extent.middle())))
    })
}
