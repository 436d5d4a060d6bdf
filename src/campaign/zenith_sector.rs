//! A zenith sector at several sites. A star at zenith distance k at the first site reads k − h − c with the limb east
//! and k − h + c with it west, where h is the site's latitude above the first and c its collimation.

use std::collections::HashSet;

use super::equations::{Equations, Fitted};
use super::{Report, Row, Unit, grouped, rows};
use crate::feedback::list;
use crate::project::{CampaignTable, Project};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Unknown<'a> {
    Star(&'a str),
    Latitude(&'a str),
    Collimation(&'a str),
    /// The error of the limb's division where one star is read at one site in one face.
    Division([&'a str; 3]),
}

fn place<'a>((_, record): &Row<'a>) -> [&'a str; 3] {
    ["star", "site", "face"].map(|column| record.text(column))
}

pub fn solve(project: &Project, report: &mut Report) {
    let (rows, settings) = (rows(project, CampaignTable::Sector), project.settings());
    let sites = grouped(&rows, |row| place(row)[1]);
    say_what_is_missing(&sites, report);
    if !report.is_solved() {
        return;
    }
    let mut equations = Equations::default();
    for row in &rows {
        let [star, site, face] = place(row);
        let mut terms =
            vec![(Unknown::Star(star), 1.0), (Unknown::Collimation(site), if face == "W" { 1.0 } else { -1.0 })];
        terms.extend((site != sites[0].0).then_some((Unknown::Latitude(site), -1.0)));
        terms.extend(settings.variance_components.then_some((Unknown::Division(place(row)), 1.0)));
        let sigma = row.1.number("count").unwrap_or(1.0).sqrt().recip();
        equations.push(
            terms,
            row.1.number("zenith").unwrap_or(0.0),
            sigma,
            Some((row.0, format!("star {star} at {site}, {face}"))),
        );
    }
    let solved = if settings.variance_components {
        with_division_error(&mut equations, &rows, report)
    } else {
        equations.solve().map(|fitted| (fitted, 1.0))
    };
    let Some((fitted, unit_sigma)) = solved else {
        return report.fail(
            "The collimations cannot be told from the stars' places. Observe the same star in both faces at each site.",
        );
    };
    equations.report(&fitted, "zenith", Unit::ArcSeconds, settings.significance, report);
    report.fits.push(fitted.figures("zenith distances", unit_sigma, Unit::ArcSeconds, true));
    let latitudes =
        sites.iter().map(|&(site, _)| ("latitude_difference", site, Unknown::Latitude(site), Unit::Angle, true));
    let collimations =
        sites.iter().map(|&(site, _)| ("collimation", site, Unknown::Collimation(site), Unit::ArcSeconds, true));
    let stars = grouped(&rows, |row| place(row)[0])
        .into_iter()
        .map(|(star, _)| ("star_zenith", star, Unknown::Star(star), Unit::Angle, false));
    for (name, group, unknown, unit, is_main) in latitudes.chain(collimations).chain(stars) {
        fitted.estimate(&unknown).into_iter().for_each(|estimate| report.add(name, group, estimate, unit, is_main));
    }
}

fn say_what_is_missing(sites: &[(&str, Vec<&Row>)], report: &mut Report) {
    for (site, rows) in sites {
        let face = place(rows[0])[2];
        if rows.iter().all(|row| place(row)[2] == face) {
            report.fail(format!("{site} has only face {face}, so its collimation cannot be told from its latitude. Observe in the other face too."));
        }
    }
    let mut known: HashSet<&str> = HashSet::new();
    let mut apart: Vec<_> = sites.iter().collect();
    while let Some(next) =
        apart.iter().position(|(_, rows)| known.is_empty() || rows.iter().any(|row| known.contains(place(row)[0])))
    {
        known.extend(apart.remove(next).1.iter().map(|row| place(row)[0]));
    }
    if !apart.is_empty() {
        let names = list(apart.iter().map(|(site, _)| site));
        report.fail(format!(
            "No star is common to {} and {names}, so there is no latitude difference. Observe the same stars at both.",
            sites[0].0
        ));
    }
}

/// Gives each place on the limb an error of its own, observed as zero, and estimates the variance of those errors and
/// of the observations by Förstner's iteration, which converges to the restricted maximum likelihood.
/// Returns the fit and the sigma of one observation.
fn with_division_error<'a>(
    equations: &mut Equations<Unknown<'a>>,
    rows: &[Row<'a>],
    report: &mut Report,
) -> Option<(Fitted<Unknown<'a>>, f64)> {
    grouped(rows, |row| place(row))
        .into_iter()
        .for_each(|(place, _)| equations.push([(Unknown::Division(place), 1.0)], 0.0, 1.0, None));
    let components = [0..rows.len(), rows.len()..equations.rows.len()];
    let (mut sigmas, mut redundancies) = ([1.0; 2], [0.0; 2]);
    for _ in 0..3000 {
        let fitted = equations.solve()?;
        let mut largest_change: f64 = 0.0;
        for (index, range) in components.iter().enumerate() {
            let squares: f64 =
                range.clone().map(|row| (fitted.residuals[row] / equations.rows[row].sigma).powi(2)).sum();
            redundancies[index] = range.clone().map(|row| fitted.reliability[row].redundancy).sum();
            // Neither may vanish beside the other, or the equations would be singular.
            let new = (sigmas[index] * (squares / redundancies[index]).sqrt()).max(1e-3 * sigmas[1 - index]).max(1e-6);
            equations.rows[range.clone()].iter_mut().for_each(|row| row.sigma *= new / sigmas[index]);
            largest_change = largest_change.max((new - sigmas[index]).abs() / sigmas[0]);
            sigmas[index] = new;
        }
        if largest_change < 1e-7 {
            break;
        }
    }
    report.add("division_error", "", [sigmas[1], sigmas[1] / (2.0 * redundancies[1]).sqrt()], Unit::ArcSeconds, true);
    Some((equations.solve()?, sigmas[0]))
}
