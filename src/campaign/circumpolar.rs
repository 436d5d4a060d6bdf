//! Latitude φ from a star near the pole, seen directly and reflected at both culminations. A pair of readings gives
//! the zenith distance z free of index error and of horizontal flexure. With s = 1 for circle east and −1 for west,
//! and g the vertical flexure: δ − φ + s g cos z = z above the pole, and δ + φ − s g cos z = 180° − z below it.

use super::equations::Equations;
use super::{HALF_TURN, Report, Row, Unit, grouped, radians, rows, wrapped};
use crate::project::{CampaignTable, Project};

#[derive(Clone, PartialEq, Eq, Hash)]
enum Unknown {
    Latitude,
    Flexure,
    Declination(String),
}

/// The star and the year.
fn epoch((_, record): &Row) -> String {
    let date = record.text("date");
    let year = date.split(|sign: char| !sign.is_ascii_digit()).find(|digits| digits.len() == 4).unwrap_or(date);
    format!("{} {year}", record.text("star")).trim().to_owned()
}

pub fn solve(project: &Project, report: &mut Report) {
    let rows = rows(project, CampaignTable::Culminations);
    let epochs = grouped(&rows, |row| epoch(row));
    let has_both = |rows: &[&Row]| rows.iter().any(|row| row.1.text("culmination") != rows[0].1.text("culmination"));
    if !epochs.iter().any(|(_, rows)| has_both(rows)) {
        return report.fail("No star has both culminations in one year, so the latitude cannot be told from the declination. Observe the other culmination too.");
    }
    let solved = [true, false].into_iter().find_map(|with_flexure| {
        let equations = equations(&rows, with_flexure);
        // In one position of the circle, only the small change of cos z would tell flexure from latitude.
        let has_both_positions = rows.iter().any(|row| row.1.text("circle") != rows[0].1.text("circle"));
        equations.solve().filter(|_| has_both_positions || !with_flexure).map(|fitted| (equations, fitted))
    });
    let Some((equations, fitted)) = solved else {
        return report.fail("The rows do not determine the latitude. Check their culminations.");
    };
    equations.report(&fitted, "pair", Unit::ArcSeconds, project.settings().significance, report);
    report.fits.push(fitted.figures("pairs of readings", 1.0, Unit::ArcSeconds, true));
    fitted
        .estimate(&Unknown::Latitude)
        .into_iter()
        .for_each(|latitude| report.add("latitude", "", latitude, Unit::Angle, true));
    for (epoch, _) in epochs {
        let declination = fitted.estimate(&Unknown::Declination(epoch.clone()));
        declination
            .into_iter()
            .for_each(|declination| report.add("declination", &epoch, declination, Unit::Angle, true));
    }
    match fitted.estimate(&Unknown::Flexure) {
        Some(flexure) => report.add("flexure", "", flexure, Unit::ArcSeconds, true),
        None => report.note("The flexure is left out, and stays in the latitude. To find it, observe with the circle both east and west."),
    }
}

fn equations(rows: &[Row], with_flexure: bool) -> Equations<Unknown> {
    let mut equations = Equations::default();
    for row @ &(id, record) in rows {
        let [direct, reflected, change] =
            ["direct", "reflected", "declination_change"].map(|column| record.number(column).unwrap_or(0.0));
        let zenith = (HALF_TURN - wrapped(direct - reflected).abs()) / 2.0;
        let (side, observed) =
            if record.text("culmination") == "upper" { (1.0, zenith) } else { (-1.0, HALF_TURN - zenith) };
        let position = if record.text("circle") == "E" { 1.0 } else { -1.0 };
        let flexure = with_flexure.then(|| (Unknown::Flexure, side * position * radians(zenith).cos()));
        let variance: f64 =
            ["direct_count", "reflected_count"].map(|column| 0.25 / record.number(column).unwrap_or(1.0)).iter().sum();
        let terms = [(Unknown::Declination(epoch(row)), 1.0), (Unknown::Latitude, -side)].into_iter().chain(flexure);
        equations.push(
            terms,
            observed - change,
            variance.sqrt(),
            Some((id, format!("{}, {}", record.text("date"), record.text("culmination")))),
        );
    }
    equations
}
