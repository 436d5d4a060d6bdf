//! Angles in any combination at one station, adjusted into one set of directions:
//! observed + drag × x + v = (to − from) + plus_times × (plus_to − plus_from).

use std::collections::HashMap;

use nalgebra::DMatrix;

use super::equations::{Equations, Fitted};
use super::feed::Reduced;
use super::{HALF_TURN, Report, Row, Unit, grouped, rows, wrapped};
use crate::feedback::list;
use crate::project::{CampaignTable, Kind, Project};
use crate::units::{Angle, Measure};

/// A target's direction, or with `None` the drag error.
type Unknown<'a> = Option<&'a str>;

struct Measured<'a> {
    row: Row<'a>,
    /// Targets with their coefficients: first `from` and `to`.
    terms: Vec<(&'a str, f64)>,
    angle: f64,
    weight: f64,
}

fn label((_, record): Row) -> String {
    format!("{}: {} → {}", record.text("station"), record.text("from"), record.text("to"))
}

pub fn solve(project: &Project, report: &mut Report) {
    let all = rows(project, CampaignTable::Angles).into_iter().chain(rows(project, CampaignTable::Repetitions));
    for (station, rows) in grouped(all, |&(_, record)| record.text("station")) {
        let mut angles: Vec<Measured> = Vec::new();
        for row in rows {
            match measured(row, &angles) {
                Ok(angle) => angles.push(angle),
                Err(problem) => report.fail(format!("{}. {problem}", label(row))),
            }
        }
        for series in angles.iter().filter(|one| one.row.1.table == CampaignTable::Repetitions) {
            let as_measured = series.angle * if series.row.1.text("sense") == "-1" { -1.0 } else { 1.0 };
            report.add("repeated_angle", label(series.row), [as_measured, f64::NAN], Unit::Angle, false);
        }
        if !angles.is_empty() {
            adjust(station, &angles, project.settings().significance, report);
        }
    }
}

fn measured<'a>(row @ (_, record): Row<'a>, earlier: &[Measured]) -> Result<Measured<'a>, &'static str> {
    let (from, to) = (record.text("from"), record.text("to"));
    let mut terms = vec![(from, -1.0), (to, 1.0)];
    let (angle, weight) = if record.table == CampaignTable::Angles {
        match (record.number("plus_times"), record.text("plus_from"), record.text("plus_to")) {
            (None, "", "") => {}
            (None, ..) | (_, "", _) | (.., "") => {
                return Err("A sum of angles needs plus_times, plus_from and plus_to.");
            }
            (Some(times), from, to) => terms.extend([(from, -times), (to, times)]),
        }
        (record.number("angle").unwrap_or(0.0), record.number("weight").unwrap_or(1.0))
    } else {
        let [times, start, end] = ["repetitions", "start", "end"].map(|column| record.number(column).unwrap_or(0.0));
        let sense = if record.text("sense") == "-1" { -1.0 } else { 1.0 };
        let known = earlier.iter().find(|other| other.terms == terms).map(|other| other.angle);
        let rough = record
            .number("rough")
            .map(|rough| sense * rough)
            .or(known)
            .or((times == 1.0).then(|| sense * (sense * (end - start)).rem_euclid(2.0 * HALF_TURN)));
        let rough = rough.ok_or("The whole turns of this series cannot be counted. Give its rough angle.")?;
        let excess = wrapped(end - start - times * rough);
        if excess.abs() > 0.8 * HALF_TURN {
            return Err("Its rough angle is too rough to count the whole turns. Give a better one.");
        }
        (rough + excess / times, times)
    };
    if from == to || terms.iter().any(|&(target, _)| target == record.text("station")) {
        return Err("An angle needs two targets, other than its station.");
    }
    Ok(Measured { row, terms, angle, weight })
}

/// The targets in the order in which they first occur, with rough directions for those that angles tie to the first.
fn rough_directions<'a>(angles: &[Measured<'a>]) -> (Vec<&'a str>, HashMap<&'a str, f64>) {
    let targets: Vec<&str> = grouped(angles.iter().flat_map(|one| &one.terms), |term| term.0)
        .into_iter()
        .map(|(target, _)| target)
        .collect();
    let mut rough = HashMap::from([(targets[0], 0.0)]);
    loop {
        let placed = |one: &Measured<'a>| {
            let (known, new): (Vec<_>, Vec<_>) = one.terms.iter().partition(|(target, _)| rough.contains_key(target));
            let &[&(target, coefficient)] = new.as_slice() else { return None };
            let rest: f64 =
                known.iter().map(|&&(target, coefficient): &&(&str, f64)| coefficient * rough[target]).sum();
            (f64::abs(coefficient) == 1.0).then(|| (target, (one.angle - rest) / coefficient))
        };
        let Some((target, direction)) = angles.iter().find_map(placed) else { return (targets, rough) };
        rough.insert(target, direction);
    }
}

fn adjust(station: &str, angles: &[Measured], significance: f64, report: &mut Report) {
    let (targets, rough) = rough_directions(angles);
    let apart: Vec<&str> = targets.iter().copied().filter(|target| !rough.contains_key(target)).collect();
    if !apart.is_empty() {
        return report.fail(format!(
            "At {station} no angle ties {} to {}. Measure one between them.",
            list(apart),
            targets[0]
        ));
    }
    let mut equations: Equations<Unknown> = Equations::default();
    for Measured { row, terms, angle, weight } in angles {
        let computed: f64 = terms.iter().map(|(target, coefficient)| coefficient * rough[target]).sum();
        let directions =
            terms.iter().filter(|term| term.0 != targets[0]).map(|&(target, coefficient)| (Some(target), coefficient));
        let drag = row.1.number("drag").filter(|&factor| factor != 0.0).map(|factor| (None, -factor));
        equations.push(
            directions.chain(drag),
            wrapped(angle - computed),
            weight.sqrt().recip(),
            Some((row.0, label(*row))),
        );
    }
    let Some(fitted) = equations.solve() else {
        return report.fail(format!("At {station} the drag error cannot be told from the angles. Measure some supplements too, or empty the column drag."));
    };
    equations.report(&fitted, "angle", Unit::ArcSeconds, significance, report);
    report.fits.push(fitted.figures(station, 1.0, Unit::ArcSeconds, true));
    fitted.estimate(&None).into_iter().for_each(|drag| report.add("drag", station, drag, Unit::ArcSeconds, true));
    let covariance = of_a_set(&fitted, &targets);
    for (index, &target) in targets.iter().enumerate() {
        let [correction, sigma] = fitted.estimate(&Some(target)).unwrap_or_default();
        let direction = Angle::from_arc_seconds(rough[target] + correction).in_circle();
        report.add("direction", format!("{station}: {target}"), [direction.arc_seconds(), sigma], Unit::Angle, true);
        let correlation = |other: usize| {
            covariance[(index, other)] / (covariance[(index, index)] * covariance[(other, other)]).sqrt()
        };
        // One or two degrees of freedom give no trustworthy scatter, so weight 1 then stands for at least 1″.
        let unit_sigma = fitted.sigma_zero().max(if fitted.degrees_of_freedom < 3 { 1.0 } else { 0.05 });
        report.reduced.push(Reduced {
            sigma: Some(unit_sigma * covariance[(index, index)].sqrt()),
            set: Some("angles".into()),
            correlations: (0..index).rev().map(correlation).collect(),
            ..Reduced::new(Kind::Direction, station, target, Measure::Angle(direction))
        });
    }
}

/// A regular covariance matrix of the directions that gives every angle its right variance. The part that is common
/// to all is arbitrary, since the orientation takes it up; it is chosen to make the matrix nearly diagonal.
fn of_a_set<'a>(fitted: &Fitted<Unknown<'a>>, targets: &[&'a str]) -> DMatrix<f64> {
    let (unknowns, size): (Vec<Unknown>, usize) = (targets.iter().copied().map(Some).collect(), targets.len());
    let from_first =
        DMatrix::from_iterator(size, size, unknowns.iter().flat_map(|unknown| fitted.covariances(unknown, &unknowns)));
    let centring = DMatrix::<f64>::identity(size, size).add_scalar(-1.0 / size as f64);
    let inner = &centring * from_first * &centring;
    inner.add_scalar(inner.trace() / (size * (size - 1)) as f64)
}
