//! Lengths or angles were read in another unit than they were booked in.

use crate::network::explain::evidence::Evidence;
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{change_observations, change_values};
use crate::network::explain::size::Size;
use crate::network::model::Row;
use crate::project::{Edit, Kind, Project, StationId};
use crate::units::{Angle, AngleUnit, Bearing, LengthUnit, Measure, Quantity, parse_angle};

const RARITY_OF_JOB: f64 = 0.0;
const RARITY_OF_PART: f64 = 4.0;
/// Added where feet are said to have been read in a project that shows no sign of them.
const RARITY_WITHOUT_FEET: f64 = 6.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Misreading {
    FeetAsMetres,
    MetresAsFeet,
    GonAsDegrees,
    DegreesAsGon,
    /// DDD.MMSS as decimal degrees.
    PackedAsDegrees,
}

/// A family of rows that may have a unit of its own.
struct Family {
    name: &'static str,
    has: fn(&Row) -> bool,
    quantity: Quantity,
}

/// Where two have the same rows, the first gives the name.
const FAMILIES: [Family; 6] = [
    Family { name: "distances", has: |row| row.kind.is_distance(), quantity: Quantity::Length },
    Family { name: "height differences", has: |row| row.kind == Kind::HeightDifference, quantity: Quantity::Length },
    Family {
        name: "lengths",
        has: |row| row.kind.has_target() && row.kind.quantity() == Quantity::Length,
        quantity: Quantity::Length,
    },
    Family { name: "angles", has: |row| row.kind.error_quantity() == Quantity::Angle, quantity: Quantity::Angle },
    Family { name: "horizontal angles", has: |row| row.kind.is_horizontal_angle(), quantity: Quantity::Angle },
    Family { name: "zenith angles", has: |row| row.kind == Kind::Zenith, quantity: Quantity::Angle },
];

#[derive(Debug)]
struct Unit {
    misreading: Misreading,
    what: &'static str,
    /// Whether the heights of instrument and target are in that unit too.
    with_heights: bool,
    foot: LengthUnit,
}

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    let (mut found, mut seen) = (Vec::new(), Vec::new());
    for family in FAMILIES.iter().filter(|_| evidence.is_large) {
        let all = evidence.in_whole_job(family.has);
        let by_instrument =
            evidence.grouped(&all, |row| evidence.instrument(row)).into_values().map(|rows| (None, rows));
        let at_setup = |&station: &StationId| {
            (Some(station), evidence.at_station(station, |row| row.from == station && (family.has)(row)))
        };
        let at_setups = evidence
            .suspects
            .iter()
            .map(at_setup)
            .filter(|(_, rows)| rows.len() > 1 && rows.iter().any(|&row| evidence.is_gross(row)));
        for (station, rows) in [(None, all.clone())].into_iter().chain(by_instrument).chain(at_setups) {
            if !rows.is_empty() && !seen.contains(&rows) {
                found.extend(in_rows(evidence, family, station, &rows));
                seen.push(rows);
            }
        }
    }
    found
}

fn in_rows(evidence: &Evidence, family: &Family, station: Option<StationId>, rows: &[usize]) -> Vec<Suspicion> {
    let misreadings: &[Misreading] = match family.quantity {
        Quantity::Length => &[Misreading::FeetAsMetres, Misreading::MetresAsFeet],
        Quantity::Angle => &[Misreading::GonAsDegrees, Misreading::DegreesAsGon, Misreading::PackedAsDegrees],
    };
    let has_heights =
        family.quantity == Quantity::Length && rows.iter().any(|&row| evidence.row(row).heights != Default::default());
    let foot = own_foot(evidence.project).unwrap_or(LengthUnit::Foot);
    let suspicion = |(misreading, with_heights)| {
        let unit = Unit { misreading, what: family.name, with_heights, foot };
        let is_possible =
            rows.iter().all(|&row| evidence.row(row).value().is_none_or(|value| unit.corrected(value).is_some()));
        let is_odd = misreading == Misreading::MetresAsFeet && own_foot(evidence.project).is_none();
        let rarity = if station.is_none() { RARITY_OF_JOB } else { RARITY_OF_PART }
            + if is_odd { RARITY_WITHOUT_FEET } else { 0.0 };
        is_possible.then(|| {
            Suspicion::new(Cause::Unit, rarity, Subject::new(evidence.model, station, rows), unit)
                .long_shot(station.is_some())
        })
    };
    let variants = misreadings.iter().flat_map(|&misreading| [(misreading, false), (misreading, true)]);
    variants.filter(|&(_, with_heights)| has_heights || !with_heights).filter_map(suspicion).collect()
}

/// That of its CRS or its display, if it has one. The two feet differ by 2 ppm, which no job of this kind can show.
pub fn own_foot(project: &Project) -> Option<LengthUnit> {
    let of_crs = project.settings().crs.as_ref().and_then(|crs| LengthUnit::of(crs.unit()));
    [of_crs, Some(project.settings().display.lengths)].into_iter().flatten().find(|&unit| unit != LengthUnit::Metre)
}

impl Unit {
    /// What the values were multiplied by.
    fn factor(&self) -> Option<f64> {
        match self.misreading {
            Misreading::FeetAsMetres => Some(self.foot.metres().recip()),
            Misreading::MetresAsFeet => Some(self.foot.metres()),
            Misreading::GonAsDegrees => Some(400.0 / 360.0),
            Misreading::DegreesAsGon => Some(360.0 / 400.0),
            Misreading::PackedAsDegrees => None,
        }
    }

    /// `None` where the digits cannot be minutes and seconds.
    fn corrected(&self, value: f64) -> Option<f64> {
        let unpacked = || parse_angle(&format!("{:.9}", value.to_degrees()), AngleUnit::Packed, Bearing::Any).ok();
        self.factor().map(|factor| value / factor).or_else(|| unpacked().map(Angle::radians))
    }
}

impl Mistake for Unit {
    fn cure(&self, on: &Subject, _: &[f64], project: &Project) -> Option<Edit> {
        let corrected = |value| self.corrected(value).unwrap_or(value);
        if !self.with_heights {
            return change_values(on, project, corrected);
        }
        // A zenith angle has the heights of its slope distance.
        let lines = foldhash::HashSet::from_iter(
            on.observations.iter().filter_map(|&id| project.observations().get(id)).map(|row| (row.from, row.to)),
        );
        let along =
            project.observations().iter().filter(|(_, row)| lines.contains(&(row.from, row.to))).map(|(id, _)| id);
        let heights = change_observations(&Vec::from_iter(along), project, |row| {
            (row.instrument_height, row.target_height) =
                (corrected(row.instrument_height), corrected(row.target_height));
        })?;
        let values = change_observations(&on.observations, &project.edited(heights.clone()).ok()?, |row| {
            row.value = row.value.map(|value| Measure::Length(corrected(value.si())));
        })?;
        Some(Edit::Many(vec![heights, values]))
    }

    fn size(&self, _: &[f64]) -> Option<Size> {
        self.factor().map(Size::Factor)
    }

    fn words(&self, on: &Subject, _: &[f64], project: &Project) -> Words {
        let (meant, read) = match self.misreading {
            Misreading::FeetAsMetres => ("feet", "metres"),
            Misreading::MetresAsFeet => ("metres", "feet"),
            Misreading::GonAsDegrees => ("gon", "degrees"),
            Misreading::DegreesAsGon => ("degrees", "gon"),
            Misreading::PackedAsDegrees => ("DDD.MMSS", "decimal degrees"),
        };
        let place = on.stations.first().map_or(String::new(), |&station| format!(" at {}", project.name_of(station)));
        let heights = if self.with_heights { " So were the heights of instrument and target." } else { "" };
        let foot = match (self.misreading, self.foot) {
            (Misreading::FeetAsMetres | Misreading::MetresAsFeet, LengthUnit::UsFoot) => {
                " The cure takes the US survey foot."
            }
            (Misreading::FeetAsMetres | Misreading::MetresAsFeet, _) => " The cure takes the international foot.",
            _ => "",
        };
        Words {
            headline: format!("The {}{place} are in {meant}", self.what),
            detail: format!("They were read as {read}.{heights}{foot}"),
            action: format!("Take them as {meant}"),
        }
    }
}
