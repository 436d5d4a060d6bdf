//! The longitude of the first site east of the second, from their clocks compared by telegraph: each night
//! λ = ΔT₁ − ΔT₂ + U, with U the difference of the clocks; and over all nights, free of the observers' personal equation.

use super::equations::Equations;
use super::transit::{Clock, Night, nearest};
use super::{Report, Row, Unit, grouped, mean, rows};
use crate::project::{CampaignTable, Project, Record};

/// The personal equation of an observer, or with `None` the longitude.
type Unknown<'a> = Option<&'a str>;

struct Compared<'a> {
    /// The night's rows for the two sites.
    rows: [Row<'a>; 2],
    clocks: [Clock; 2],
    /// The first clock minus the second.
    difference: f64,
}

pub fn solve(project: &Project, report: &mut Report) {
    let [(_, first), (_, second)] = rows(project, CampaignTable::Sites)[..] else {
        return report.fail("A longitude needs exactly two sites, with their latitudes and levels. Fill in the sites.");
    };
    let nights = grouped(rows(project, CampaignTable::Nights), |&(_, record)| record.text("date"));
    report_strays(project, [first, second], report);
    let mut compared = Vec::new();
    for (date, rows) in &nights {
        match compare(project, date, rows, [first, second], report) {
            Ok(night) => compared.push(night),
            Err(problem) => report.fail(problem),
        }
    }
    if nights.is_empty() {
        report.fail("There is no night. For each date, add a row with the observer for each of the two sites.");
    }
    if report.is_solved() {
        combine(
            &compared,
            &format!("{} east of {}", first.text("station"), second.text("station")),
            project.settings().significance,
            report,
        );
    }
}

/// Rows of a site or a date that has no night would be passed over in silence.
fn report_strays(project: &Project, sites: [&Record; 2], report: &mut Report) {
    let is_night = |date: &str| project.records_of(CampaignTable::Nights).any(|(_, night)| night.text("date") == date);
    let tables = [
        CampaignTable::TimeTransits,
        CampaignTable::PoleTransits,
        CampaignTable::Levels,
        CampaignTable::Signals,
        CampaignTable::Nights,
    ];
    for table in tables {
        let column = if table == CampaignTable::Signals { "sent_from" } else { "station" };
        let is_stray = |record: &Record| {
            !is_night(record.text("date")) || sites.iter().all(|site| site.text("station") != record.text(column))
        };
        if let Some((_, stray)) = rows(project, table).into_iter().find(|(_, record)| is_stray(record)) {
            let (table, site, date) = (table.name().replace('_', " "), stray.text(column), stray.text("date"));
            report.warn(format!(
                "Some {table}, such as those of {site} on {date}, belong to no site and night, and are not used."
            ));
        }
    }
}

fn compare<'a>(
    project: &'a Project,
    date: &'a str,
    of_date: &[Row<'a>],
    sites: [&'a Record; 2],
    report: &mut Report,
) -> Result<Compared<'a>, String> {
    let names = sites.map(|site| site.text("station"));
    if let Some(name) =
        names.iter().find(|&&name| of_date.iter().filter(|(_, record)| record.text("station") == name).count() > 1)
    {
        return Err(format!("The night of {date} has more than one row for {name}. Keep one."));
    }
    let row_of =
        |name: &str| {
            of_date.iter().copied().find(|(_, record)| record.text("station") == name).ok_or_else(|| {
                format!("The night of {date} has no row for {name}. Add it, or switch the other off too.")
            })
        };
    let signals = rows(project, CampaignTable::Signals);
    let sent_from = |name: &str| {
        let sent = signals.iter().filter(|(_, signal)| signal.text("date") == date && signal.text("sent_from") == name);
        let differences: Vec<f64> = sent.filter_map(|(_, signal)| signal.number("difference")).collect();
        let middle = mean(differences.iter().copied()).ok_or_else(|| {
            format!("On {date} no signal was sent from {name}, so the time of the current does not cancel. Add some.")
        })?;
        let squares: f64 = differences.iter().map(|difference| (difference - middle).powi(2)).sum();
        Ok::<_, String>([middle, squares / (differences.len() * (differences.len() - 1)) as f64])
    };
    let (night_rows, [there, back]) =
        ([row_of(names[0])?, row_of(names[1])?], [sent_from(names[0])?, sent_from(names[1])?]);
    let (difference, sigma) = ((there[0] + back[0]) / 2.0, (there[1] + back[1]).sqrt() / 2.0);
    let epoch = night_rows[0]
        .1
        .number("signal_clock")
        .ok_or_else(|| format!("The night of {date} at {} has no signal_clock. Give it.", names[0]))?;
    report.add("clock_difference", date, [difference, sigma], Unit::Seconds, false);
    report.add("current_time", date, [(back[0] - there[0]) / 2.0, sigma], Unit::Seconds, false);
    let mut clock = |site: usize| {
        let eye_and_ear = night_rows[site].1.number("eye_and_ear").unwrap_or(0.0);
        Night { project, date, site: sites[site], eye_and_ear, epoch: epoch - site as f64 * difference }.solve(report)
    };
    Ok(Compared { rows: night_rows, clocks: [clock(0)?, clock(1)?], difference })
}

fn combine(nights: &[Compared], name: &str, significance: f64, report: &mut Report) {
    // A short night does not show its clock's rate, and takes the mean of the other nights'.
    let usual_rates = [0, 1].map(|site| mean(nights.iter().filter_map(|night| night.clocks[site].rate)).unwrap_or(0.0));
    let longitude = |night: &Compared| {
        let at_signals = |site: usize| {
            let clock = &night.clocks[site];
            clock.correction[0] + if clock.rate.is_none() { usual_rates[site] * clock.lead } else { 0.0 }
        };
        nearest(at_signals(0) - at_signals(1) + night.difference)
    };
    let reference = nights[0].rows[0].1.text("observer");
    let equations = |with_observers: bool| {
        let mut equations: Equations<Unknown> = Equations::default();
        for night in nights {
            let observers =
                night.rows.into_iter().zip([1.0, -1.0]).map(|((_, row), sign)| (Some(row.text("observer")), sign));
            let terms =
                observers.filter(|&(observer, _)| with_observers && observer != Some(reference)).chain([(None, 1.0)]);
            let (id, row) = night.rows[0];
            equations.push(
                terms,
                longitude(night),
                0.05 / row.number("weight").unwrap_or(1.0).sqrt(),
                Some((id, row.text("date").to_owned())),
            );
        }
        equations.solve().map(|fitted| (equations, fitted))
    };
    let solved = equations(true).or_else(|| {
        report.warn("The observers did not change places, so their personal equation stays in the longitude.");
        equations(false)
    });
    let Some((equations, fitted)) = solved else { return report.fail("The nights do not determine the longitude.") };
    equations.report(&fitted, "night", Unit::Seconds, significance, report);
    report.fits.insert(0, fitted.figures("nights", 0.05, Unit::Seconds, true));
    fitted
        .estimate(&None)
        .into_iter()
        .for_each(|estimate| report.add("longitude", name, estimate, Unit::Seconds, true));
    for (observer, _) in grouped(nights.iter().flat_map(|night| night.rows), |&(_, row)| row.text("observer")) {
        let group = format!("{observer} − {reference}");
        fitted
            .estimate(&Some(observer))
            .into_iter()
            .for_each(|estimate| report.add("personal_equation", &group, estimate, Unit::Seconds, true));
    }
    for night in nights {
        let sigma = night.clocks[0].correction[1].hypot(night.clocks[1].correction[1]);
        report.add("nightly_longitude", night.rows[0].1.text("date"), [longitude(night), sigma], Unit::Seconds, true);
    }
}
