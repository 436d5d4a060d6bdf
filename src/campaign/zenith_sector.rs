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
    let mut equations = self::equations(&rows, sites[0].0, false);
    let mut solved = equations.solve().map(|fitted| (fitted, 1.0));
    match solved.as_ref().filter(|_| settings.variance_components) {
        Some((plain, _)) if plain.degrees_of_freedom < 3 || plain.sum_of_squares < 1e-12 => {
            report.note("There is too little redundancy to estimate the division error.")
        }
        Some(_) => {
            equations = self::equations(&rows, sites[0].0, true);
            solved = with_division_error(&mut equations, &rows, report);
        }
        None => {}
    }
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

fn equations<'a>(rows: &[Row<'a>], first_site: &str, with_division: bool) -> Equations<Unknown<'a>> {
    let mut equations = Equations::default();
    for row in rows {
        let [star, site, face] = place(row);
        let mut terms =
            vec![(Unknown::Star(star), 1.0), (Unknown::Collimation(site), if face == "W" { 1.0 } else { -1.0 })];
        terms.extend((site != first_site).then_some((Unknown::Latitude(site), -1.0)));
        terms.extend(with_division.then_some((Unknown::Division(place(row)), 1.0)));
        let sigma = row.1.number("count").unwrap_or(1.0).sqrt().recip();
        equations.push(
            terms,
            row.1.number("zenith").unwrap_or(0.0),
            sigma,
            Some((row.0, format!("star {star} at {site}, {face}"))),
        );
    }
    equations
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

/// Gives each place on the limb an error of its own, observed as zero. At the restricted maximum likelihood, those rows
/// and the observations have one variance factor; the ratio of their sigmas is found by bisection.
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
    let (mut low, mut high, mut ratio, mut redundancy) = (1e-3, 1e2, 1.0, 0.0);
    for _ in 0..26 {
        ratio = f64::sqrt(low * high);
        equations.rows[rows.len()..].iter_mut().for_each(|row| row.sigma = ratio);
        let fitted = equations.solve()?;
        let [of_readings, of_division] = components.clone().map(|range| {
            redundancy = range.clone().map(|row| fitted.reliability[row].redundancy).sum();
            range.map(|row| (fitted.residuals[row] / equations.rows[row].sigma).powi(2)).sum::<f64>() / redundancy
        });
        (low, high) = if of_division > of_readings { (ratio, high) } else { (low, ratio) };
    }
    let sigma = equations.solve()?.sigma_zero();
    equations.rows.iter_mut().for_each(|row| row.sigma *= sigma);
    report.add(
        "division_error",
        "",
        [ratio * sigma, ratio * sigma / (2.0 * redundancy).sqrt()],
        Unit::ArcSeconds,
        true,
    );
    Some((equations.solve()?, sigma))
}
