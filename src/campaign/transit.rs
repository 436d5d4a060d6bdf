//! One night of one transit instrument, by Mayer's formula, in seconds of sidereal time:
//! α = T + ΔT + (i cos(φ − δ) ± c + k sin(φ − δ)) / cos δ, with + for circle west.

use super::equations::Equations;
use super::{Report, Row, Unit, grouped, mean, radians, rows};
use crate::project::{CampaignTable, Project, Record};

const DAY: f64 = 86_400.0;
/// At the equator, in seconds of time.
const DIURNAL_ABERRATION: f64 = 0.0213;
/// Of a transit of a star on the equator. Only the ratios of the weights matter.
const TRANSIT_SIGMA: f64 = 0.05;
/// Time stars within fewer hours than this do not show the clock's rate.
const SHORTEST_FOR_RATE: f64 = 1.0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Unknown {
    Collimation,
    Azimuth,
    Clock,
    Rate,
}

/// Within half a day of zero.
pub fn nearest(seconds: f64) -> f64 {
    seconds - DAY * (seconds / DAY).round()
}

pub struct Night<'a> {
    pub project: &'a Project,
    pub date: &'a str,
    pub site: &'a Record,
    /// Seconds to add to the pole transits.
    pub eye_and_ear: f64,
    /// The reading of this site's clock for which its correction is wanted.
    pub epoch: f64,
}

pub struct Clock {
    /// At the night's epoch, and its sigma.
    pub correction: [f64; 2],
    /// Seconds an hour, if the night shows it.
    pub rate: Option<f64>,
    /// The hours from the middle of the time stars to the epoch.
    pub lead: f64,
}

/// The days since a fixed date of the Gregorian calendar, for a date such as 1873-07-13.
pub fn day_number(date: &str) -> Option<f64> {
    let [year, month, day]: [i32; 3] =
        date.split('-').map(str::parse).collect::<Result<Vec<i32>, _>>().ok()?.try_into().ok()?;
    let is_valid = (1..=9999).contains(&year) && (1..=12).contains(&month) && (1..=31).contains(&day);
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    is_valid.then(|| f64::from(365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day))
}

impl Night<'_> {
    fn name(&self) -> String {
        format!("{}, {}", self.site.text("station"), self.date)
    }

    fn rows(&self, table: CampaignTable) -> Vec<Row<'_>> {
        let mut rows = rows(self.project, table);
        rows.retain(|(_, record)| {
            record.text("date") == self.date && record.text("station") == self.site.text("station")
        });
        rows
    }

    /// The declination in radians, and the right ascension for this night through the three nearest dates.
    fn star(&self, name: &str) -> Result<(f64, f64), String> {
        let mut places: Vec<&Record> = rows(self.project, CampaignTable::Stars)
            .into_iter()
            .map(|(_, star)| star)
            .filter(|star| star.text("star") == name)
            .collect();
        let first = *places.first().ok_or_else(|| format!("Star {name} is not in the stars. Add its place."))?;
        let ascension = |star: &Record| star.number("right_ascension").unwrap_or(0.0);
        let declination = |star: &Record| radians(star.number("declination").unwrap_or(0.0));
        if places.len() == 1 {
            return Ok((declination(first), ascension(first)));
        }
        let days = |star: &Record| Some(day_number(star.text("date"))? - day_number(self.date)?);
        places.sort_by(|a, b| {
            days(a).map(f64::abs).partial_cmp(&days(b).map(f64::abs)).unwrap_or(std::cmp::Ordering::Equal)
        });
        let nodes: Option<Vec<(f64, f64)>> = places
            .iter()
            .take(3)
            .map(|star| Some((days(star)?, nearest(ascension(star) - ascension(first)))))
            .collect();
        let term = |nodes: &[(f64, f64)], at: usize| {
            (0..nodes.len())
                .filter(|&other| other != at)
                .fold(nodes[at].1, |term, other| term * nodes[other].0 / (nodes[other].0 - nodes[at].0))
        };
        let change = nodes
            .map(|nodes| (0..nodes.len()).map(|at| term(&nodes, at)).sum::<f64>())
            .filter(|change| change.is_finite());
        let change = change.ok_or_else(|| {
            format!("The place of star {name} cannot be interpolated. Give it different dates, written as 1873-07-13.")
        })?;
        Ok((declination(places[0]), ascension(first) + change))
    }

    /// The level, as if read with the circle west: each set's mean time and reading. With a drift, one set.
    fn levels(&self) -> Vec<(f64, f64)> {
        let (pivots, drifts) = (self.site.number("pivots").unwrap_or(0.0), self.drift() != 0.0);
        let reading = |(_, record): &Row| {
            record.number("level").unwrap_or(0.0) + if record.text("circle") == "E" { pivots } else { 0.0 }
        };
        let time = |(_, record): &Row| nearest(record.number("time").unwrap_or(0.0) - self.epoch);
        let sets =
            grouped(self.rows(CampaignTable::Levels), |&(_, record)| if drifts { "" } else { record.text("set") });
        sets.iter().filter_map(|(_, rows)| mean(rows.iter().map(time)).zip(mean(rows.iter().map(reading)))).collect()
    }

    fn drift(&self) -> f64 {
        self.site.number("level_drift").unwrap_or(0.0)
    }

    /// `time` is from the epoch. Unequal pivots tilt the level twice as much as the axis.
    fn inclination(&self, levels: &[(f64, f64)], time: f64, is_west: bool) -> f64 {
        let (middle, level) =
            levels.iter().copied().min_by(|a, b| (a.0 - time).abs().total_cmp(&(b.0 - time).abs())).unwrap_or_default();
        let pivots = self.site.number("pivots").unwrap_or(0.0) * if is_west { 0.25 } else { 0.75 };
        self.site.number("level_part").unwrap_or(0.0) * (level + self.drift() * (time - middle) / 3600.0 - pivots)
    }

    pub fn solve(&self, report: &mut Report) -> Result<Clock, String> {
        let (name, levels) = (self.name(), self.levels());
        let (time_stars, pole_stars) = (self.rows(CampaignTable::TimeTransits), self.rows(CampaignTable::PoleTransits));
        if levels.is_empty() || time_stars.is_empty() {
            return Err(format!(
                "{name} has no {}. Add them, or switch the night off.",
                if levels.is_empty() { "levels" } else { "time transits" }
            ));
        }
        let hours = |clock: f64| nearest(clock - self.epoch) / 3600.0;
        let times: Vec<f64> = time_stars.iter().filter_map(|(_, record)| record.number("clock")).map(hours).collect();
        let has_rate = times.iter().any(|time| times.iter().any(|other| time - other > SHORTEST_FOR_RATE));
        let latitude = radians(self.site.number("latitude").unwrap_or(0.0));
        let mut equations = Equations::default();
        for (id, record) in time_stars.into_iter().chain(pole_stars) {
            let (declination, ascension) = self.star(record.text("star"))?;
            let (secant, (sin, cos)) = (declination.cos().recip(), (latitude - declination).sin_cos());
            let apparent = ascension + DIURNAL_ABERRATION * latitude.cos() * secant;
            let (ascension, transits) = match record.table {
                CampaignTable::TimeTransits => (apparent, vec![("clock", record.text("circle") == "W", 0.0)]),
                _ => (
                    record.number("right_ascension").unwrap_or(apparent),
                    vec![("clock_west", true, self.eye_and_ear), ("clock_east", false, self.eye_and_ear)],
                ),
            };
            for (column, is_west, lag) in transits {
                let clock = record.number(column).unwrap_or(0.0) + lag;
                let tilt = self.inclination(&levels, nearest(ascension - self.epoch), is_west) * cos * secant;
                let terms = [
                    (Unknown::Clock, 1.0),
                    (Unknown::Collimation, if is_west { secant } else { -secant }),
                    (Unknown::Azimuth, sin * secant),
                ];
                let source = Some((id, format!("{name}, star {}", record.text("star"))));
                equations.push(
                    terms.into_iter().chain(has_rate.then(|| (Unknown::Rate, hours(clock)))),
                    nearest(ascension - clock) - tilt,
                    TRANSIT_SIGMA * secant.abs(),
                    source,
                );
            }
        }
        let significance = self.project.settings().significance;
        let fitted = equations.solve_without_blunders(significance).ok_or_else(|| {
            format!("At {name} the collimation and azimuth cannot be told from the clock. Observe with the circle both east and west, and a star near the pole.")
        })?;
        let earlier = report.residuals.len();
        equations.report(&fitted, "transit", Unit::Seconds, significance, report);
        // Slow stars have residuals up to fifty times larger, so they are shown apart.
        report.residuals[earlier + times.len()..].iter_mut().for_each(|residual| residual.series = "pole transit");
        report.fits.push(fitted.figures(&name, TRANSIT_SIGMA, Unit::Seconds, false));
        let inclination =
            mean(times.iter().map(|hours| self.inclination(&levels, hours * 3600.0, true))).unwrap_or(0.0);
        report.add("inclination", &name, [inclination, self.level_sigma()], Unit::Seconds, false);
        let found = [
            ("collimation", Unknown::Collimation),
            ("azimuth", Unknown::Azimuth),
            ("clock_correction", Unknown::Clock),
            ("clock_rate", Unknown::Rate),
        ];
        for (parameter, unknown) in found {
            let unit = if unknown == Unknown::Rate { Unit::SecondsPerHour } else { Unit::Seconds };
            fitted
                .estimate(&unknown)
                .into_iter()
                .for_each(|estimate| report.add(parameter, &name, estimate, unit, false));
        }
        Ok(Clock {
            correction: fitted.estimate(&Unknown::Clock).unwrap_or_default(),
            rate: fitted.value(&Unknown::Rate),
            lead: -mean(times).unwrap_or(0.0),
        })
    }

    /// Of the night's mean inclination, from the scatter of the readings in each position.
    fn level_sigma(&self) -> f64 {
        let (mut squares, mut count, mut freedom) = (0.0, 0.0, 0.0);
        for (_, rows) in grouped(self.rows(CampaignTable::Levels), |&(_, record)| record.text("circle")) {
            let readings = || rows.iter().filter_map(|(_, record)| record.number("level"));
            let middle = mean(readings()).unwrap_or(0.0);
            squares += readings().map(|reading| (reading - middle).powi(2)).sum::<f64>();
            (count, freedom) = (count + rows.len() as f64, freedom + rows.len() as f64 - 1.0);
        }
        self.site.number("level_part").unwrap_or(0.0) * (squares / freedom / count).sqrt()
    }
}
