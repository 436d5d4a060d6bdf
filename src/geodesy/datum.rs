//! Datums, and the way from one system's latitude and longitude to another's.

use nalgebra::{Matrix3, Vector3};

use super::systems::{Entry, look_up};
use super::{Crs, Ellipsoid, Geographic};
use crate::feedback::{Choice, Diagnostic};
use crate::units::{Angle, trimmed, wrap};

/// The datums that a PROJ string can name, with an EPSG code that is on each.
const NAMED: [(&str, &str); 10] = [
    ("WGS84", "4326"),
    ("NAD83", "4269"),
    ("NAD27", "4267"),
    ("OSGB36", "4277"),
    ("potsdam", "4314"),
    ("GGRS87", "4121"),
    ("carthage", "4223"),
    ("hermannskogel", "4312"),
    ("ire65", "4299"),
    ("nzgd49", "4272"),
];

/// Three shifts in metres, three rotations in arc seconds (of the position vector, as in PROJ), and a scale in ppm.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Helmert(pub [f64; 7]);

impl std::str::FromStr for Helmert {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers: Option<Vec<f64>> = text
            .split(',')
            .map(|number| number.trim().parse().ok().filter(|number: &f64| number.abs() < 1e5))
            .collect();
        let numbers = numbers.filter(|numbers| matches!(numbers.len(), 3 | 7));
        let numbers =
            numbers.ok_or("A shift is dx,dy,dz in metres, and perhaps rx,ry,rz in arc seconds and a scale in ppm.")?;
        Ok(Self(std::array::from_fn(|at| numbers.get(at).copied().unwrap_or(0.0))))
    }
}

impl std::fmt::Display for Helmert {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [shift, turn, scale] = [0..3, 3..6, 6..7]
            .map(|range| self.0[range].iter().map(|&value| trimmed(value, 6)).collect::<Vec<_>>().join(", "));
        if self.0[3..] == [0.0; 4] {
            write!(formatter, "{shift} m")
        } else {
            write!(formatter, "{shift} m; {turn}″; {scale} ppm")
        }
    }
}

impl Helmert {
    fn parts(&self) -> (Vector3<f64>, Matrix3<f64>) {
        let turn = Vector3::from_row_slice(&self.0[3..6]).map(|seconds| Angle::from_arc_seconds(seconds).radians());
        (Vector3::from_row_slice(&self.0[..3]), (Matrix3::identity() + turn.cross_matrix()) * (1.0 + self.0[6] * 1e-6))
    }

    fn apply(&self, point: Vector3<f64>) -> Vector3<f64> {
        let (shift, matrix) = self.parts();
        shift + matrix * point
    }

    fn undo(&self, point: Vector3<f64>) -> Vector3<f64> {
        let (shift, matrix) = self.parts();
        matrix.try_inverse().unwrap_or_default() * (point - shift)
    }
}

#[derive(Debug, Clone)]
pub(super) struct Datum {
    name: Option<String>,
    pub ellipsoid: Ellipsoid,
    to_wgs84: Option<Helmert>,
    needs_grid: bool,
}

impl Datum {
    pub fn new(entry: &Entry, ellipsoid: Ellipsoid) -> Result<Self, String> {
        let named = NAMED
            .iter()
            .find(|(name, _)| entry.words.get("datum").is_some_and(|datum| datum.eq_ignore_ascii_case(name)));
        let named = named.filter(|_| entry.wkt.is_empty()).and_then(|(_, code)| look_up(code).ok());
        let known = named.as_ref().unwrap_or(entry);
        let in_wkt = known.wkt.split_once("TOWGS84[").and_then(|(_, rest)| rest.split(']').next());
        let is_wgs84 = entry.words.get("datum").is_some_and(|datum| datum.eq_ignore_ascii_case("WGS84"))
            || entry.words.get("nadgrids") == Some("@null");
        let shift = entry.words.get("towgs84").or(in_wkt).or(is_wgs84.then_some("0,0,0"));
        let needs_grid = known.words.get("datum") == Some("NAD27")
            || entry.words.get("nadgrids").is_some_and(|grids| grids != "@null");
        let to_wgs84 = shift
            .filter(|_| !needs_grid)
            .map(str::parse)
            .transpose()
            .map_err(|_| "has a +towgs84 that is not three or seven numbers")?;
        // A datum is the same whichever meridian its longitudes count from, but a shift of the user's own makes another.
        let name = known.datum.as_ref().filter(|_| named.is_none() || entry.words.get("towgs84").is_none());
        let meridian =
            entry.wkt.split_once("PRIMEM[\"").and_then(|(_, rest)| rest.split('"').next()).unwrap_or_default();
        let name = name.map(|name| name.strip_suffix(meridian).unwrap_or(name).trim_end().to_owned());
        Ok(Self { name, ellipsoid, to_wgs84, needs_grid })
    }

    fn label(&self) -> &str {
        self.name.as_deref().unwrap_or("the datum of the PROJ string")
    }
}

/// From one CRS's latitudes and longitudes to another's.
#[derive(Debug, Clone)]
pub struct DatumChange {
    from: Crs,
    to: Crs,
    /// The first is applied and the second undone. `None` on one datum.
    shifts: Option<[Helmert; 2]>,
    /// What was done about the datum.
    pub account: Option<Diagnostic>,
}

impl DatumChange {
    /// `shift` leads from the first datum straight to the second, in place of the known ones.
    pub fn new(from: &Crs, to: &Crs, shift: Option<Helmert>) -> Result<Self, Diagnostic> {
        let (source, target) = (from.datum(), to.datum());
        let change = |shifts, account| Ok(Self { from: from.clone(), to: to.clone(), shifts, account });
        let is_alike = source.ellipsoid.is_like(&target.ellipsoid);
        let is_bare = |datum: &Datum| datum.name.is_none() && datum.to_wgs84.is_none() && !datum.needs_grid;
        match (shift, source.to_wgs84.zip(target.to_wgs84)) {
            (Some(shift), _) => change(
                Some([shift, Helmert::default()]),
                Some(Diagnostic::note(format!("The datum was changed by the given shift: {shift}."))),
            ),
            _ if from == to || (source.name.is_some() && source.name == target.name) => change(None, None),
            (_, Some((first, second)))
                if first == second && is_alike && source.name.is_none() && target.name.is_none() =>
            {
                change(None, None)
            }
            (_, Some((first, second))) => {
                let steps = [(source, first), (target, second)]
                    .into_iter()
                    .filter(|(datum, _)| datum.name.as_deref() != Some("WGS 1984"));
                let steps: Vec<String> =
                    steps.map(|(datum, shift)| format!("{} to WGS 84 by {shift}", datum.label())).collect();
                let message = format!(
                    "The datum was changed with the published shift of {}. Such a shift is good to a few metres only; give a better datum shift.",
                    steps.join(", and that of ")
                );
                change(Some([first, second]), Some(Diagnostic::warning(message).advising(Choice::DatumShift)))
            }
            _ if is_alike && (is_bare(source) || is_bare(target)) => change(
                None,
                Some(Diagnostic::warning(
                    "A PROJ string names no datum. Both systems have one ellipsoid, so they are taken to be on one datum. If they are not, give the datum shift.",
                ).advising(Choice::DatumShift)),
            ),
            _ => {
                let unknown = if source.to_wgs84.is_none() { source } else { target };
                let cause = if unknown.needs_grid { "needs a grid that Heliotrop lacks" } else { "is not known" };
                Err(Diagnostic::error(format!(
                    "The systems are on different datums, and the shift of {} {cause}. Stay on one datum with \"geographic\" as the other system, or give the datum shift.",
                    unknown.label()
                )).advising(Choice::DatumShift))
            }
        }
    }

    pub fn is_shift(&self) -> bool {
        self.shifts.is_some()
    }

    /// `height` is above the first ellipsoid; an error of 100 m in it moves the result by about 1 cm.
    pub fn apply(&self, place: Geographic, height: f64) -> Geographic {
        let mut place = self.from.on_datum(place);
        if let Some([first, second]) = self.shifts {
            let point = second.undo(first.apply(self.from.datum().ellipsoid.geocentric(place, height)));
            place = self.to.datum().ellipsoid.geodetic(point).0;
        }
        let place = self.to.off_datum(place);
        Geographic {
            longitude: if place.longitude.abs() > std::f64::consts::PI {
                wrap(place.longitude)
            } else {
                place.longitude
            },
            ..place
        }
    }
}
