//! The observations with their residuals, as a table that can be imported again.

use std::io::{self, Write};

use super::listing::{Cells, Heading, Listing};
use super::names::StationNames;
use super::stations_csv::statement;
use super::{Remarks, Subject};
use crate::feedback::{Diagnostic, list};
use crate::network::{ObservationResult, Usage};
use crate::project::{Estimator, Geoid, Kind};
use crate::units::Measure;

/// Each with its unit, if it holds numbers.
const INPUTS: [(&str, Option<&str>); 13] = [
    ("kind", None),
    ("from", None),
    ("back", None),
    ("to", None),
    ("value (deg/m)", Some("")),
    ("sigma", Some("arcsec/m")),
    ("set", None),
    ("instrument_height", Some("m")),
    ("target_height", Some("m")),
    ("length", Some("m")),
    ("fixed", None),
    ("enabled", None),
    ("correlations", None),
];
const RESULTS: [(&str, Option<&str>); 4] =
    [("residual", Some("arcsec/m")), ("w", Some("")), ("redundancy", Some("")), ("outlier", None)];

/// What the adjustment depends on, and neither this table nor that of the stations holds.
fn remarks(Subject { project, solution, .. }: Subject) -> Remarks {
    let (settings, stations) = (project.settings(), || project.stations().rows());
    let has_no_sigma = project.observations().rows().any(|row| row.sigma.is_none());
    let is_bent = project.observations().rows().any(|row| row.refraction.is_some());
    let lost = [
        (solution.is_none() && has_no_sigma && !project.instruments().is_empty(), "the instruments' sigmas"),
        (project.instruments().rows().any(|one| one.unknowns != Default::default()), "the instruments' unknowns"),
        (matches!(settings.geoid, Some(Geoid::Model(_))) || settings.geoid_tilt, "the geoid's slope"),
        (settings.project_height.is_some(), "the project height"),
        (stations().any(|one| one.deflection != Default::default()), "deflections"),
        (stations().any(|one| !one.datum.is_empty()), "datum points"),
        (is_bent || settings.refraction != 0.0 || stations().any(|one| one.refraction.is_some()), "refraction"),
        (settings.curvature, "curvature"),
    ];
    let lost = Vec::from_iter(lost.into_iter().filter_map(|(is_lost, what)| is_lost.then_some(what)));
    let message =
        format!("The tables do not hold {}. To adjust again with the same result, save the project.", list(&lost));
    Vec::from_iter((!lost.is_empty()).then(|| Diagnostic::note(message)))
}

pub fn write(out: &mut dyn Write, subject: Subject) -> io::Result<Remarks> {
    listing(subject).write_csv(out, subject.project).map(|()| remarks(subject))
}

pub(super) fn listing(Subject { project, solution, .. }: Subject<'_>) -> Listing<'_> {
    let mut stated = statement([1.0; 2], project.settings().crs.as_ref());
    stated.retain(|(name, _)| ["length_unit", "crs"].contains(name));
    let columns = INPUTS.into_iter().chain(RESULTS.into_iter().filter(|_| solution.is_some()));
    let header = columns
        .chain(stated.iter().map(|&(name, _)| (name, None)))
        .map(|(name, unit)| Heading { name: name.into(), unit: unit.map(Into::into) })
        .collect();
    let (all, names) = (Vec::from_iter(project.observations().iter()), StationNames::of(project));
    let flag = |is_set: bool| if is_set { "yes" } else { "no" };
    let row = move |at: usize, cells: &mut Cells| {
        let (id, row) = all[at];
        let result = solution.and_then(|solution| solution.observation(id));
        let unit = row.kind.error_quantity().si_per_error_unit();
        cells.word(row.kind.name());
        for station in [Some(row.from), row.back, row.to] {
            cells.text(station.map_or("", |id| names.get(id)));
        }
        match row.value {
            Some(Measure::Angle(angle)) => cells.trimmed(Some(angle.degrees()), 12),
            Some(Measure::Length(metres)) => cells.exact(Some(metres)),
            None => cells.word("planned"),
        }
        // The sigma that was used, so that the table needs no instrument.
        let used = result.filter(|result| !row.held && result.sigma > 0.0).map(|result| result.sigma / unit);
        cells.trimmed(used.or(row.sigma), 12);
        cells.text(row.set.as_deref().filter(|_| row.kind == Kind::Direction).unwrap_or_default());
        for height in [row.instrument_height, row.target_height] {
            cells.exact(Some(height).filter(|&height| height != 0.0));
        }
        cells.exact(row.length);
        cells.word(flag(row.held));
        cells.word(flag(row.enabled && result.is_none_or(|result| result.usage != Usage::Snooped)));
        let correlations = row.correlations.as_ref().map(|_| project.correlations_above(id));
        cells.text(&Vec::from_iter(correlations.iter().flatten().map(f64::to_string)).join(" "));
        if let Some(solution) = solution {
            let measured = result.filter(|_| solution.estimator != Estimator::Design);
            cells.fixed(measured.map(|result| result.residual / unit), 6);
            cells.fixed(result.and_then(|result| Some(result.check?.w)), 3);
            cells.fixed(result.map(|result| result.redundancy), 4);
            cells.word(flag(result.is_some_and(ObservationResult::is_outlier)));
        }
        stated.iter().for_each(|(_, text)| cells.text(text));
    };
    Listing { header, rows: project.observations().len(), row: Box::new(row) }
}
