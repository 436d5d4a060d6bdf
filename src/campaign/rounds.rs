//! Two-face rounds: collimation c, index error i and tilting-axis error t. With V the vertical reading in either face,
//! the horizontal circle reads A + c / sin V + t cot V (and half a turn more in face II), and V is too large by i.

use std::collections::{HashMap, HashSet};

use super::equations::{Equations, Fitted};
use super::{HALF_TURN, Report, Row, Unit, grouped, radians, reduction, rows, wrapped};
use crate::feedback::{Diagnostic, ImportChoice};
use crate::project::{CampaignTable, Instrument, Project, RecordId};
use crate::units::AngleUnit;

/// The tilt is left out if its sigma would be more than this many times that of a pointing.
const WEAKEST_TILT: f64 = 5.0;
/// A sight steeper than this, in the sine of its zenith angle, has no usable direction.
const STEEPEST: f64 = 1e-3;

/// In sigmas of the instrument, and in arc seconds.
const WIDEST_SCATTER: f64 = 20.0;
const HOPELESS_SCATTER: f64 = 300.0;

pub struct Pointing<'a> {
    pub row: Row<'a>,
    pub setup: usize,
    /// Numbered through all setups, as is `line`, which is a target of a setup.
    pub set: usize,
    pub line: usize,
    pub is_face_two: bool,
    /// In face I: its own, or else that of another pointing along its line.
    zenith: Option<f64>,
}

impl Pointing<'_> {
    pub fn number(&self, column: &str) -> Option<f64> {
        self.row.1.number(column)
    }

    pub fn text(&self, column: &str) -> &str {
        self.row.1.text(column)
    }

    pub fn source(&self) -> Option<(RecordId, String)> {
        let set = if self.text("set").is_empty() { String::new() } else { format!(", set {}", self.text("set")) };
        Some((
            self.row.0,
            format!(
                "{} → {}{set}, face {}",
                self.text("station"),
                self.text("target"),
                if self.is_face_two { "II" } else { "I" }
            ),
        ))
    }

    /// The horizontal reading as if in face I.
    pub fn direction(&self) -> Option<f64> {
        Some(self.number("direction")? - if self.is_face_two { HALF_TURN } else { 0.0 })
    }

    /// The same target at another height has another zenith angle and slope distance.
    pub fn aim(&self) -> Unknown {
        Unknown::Aim(
            self.line,
            ["instrument_height", "target_height"].map(|column| self.number(column).unwrap_or(0.0).to_bits()),
        )
    }

    /// What c and t are multiplied by.
    pub fn coefficients(&self) -> [f64; 2] {
        let (sin, cos) =
            radians(self.zenith.unwrap_or(HALF_TURN / 2.0) * if self.is_face_two { -1.0 } else { 1.0 }).sin_cos();
        if sin.abs() < STEEPEST { [0.0; 2] } else { [1.0 / sin, cos / sin] }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unknown {
    /// Of the instrument, or of one setup.
    Collimation(Option<usize>),
    Index(Option<usize>),
    Tilt,
    Zero(usize),
    Line(usize),
    Aim(usize, [u64; 2]),
}

/// Rough directions, so that the equations are free of whole turns.
pub struct Circles {
    pub lines: HashMap<usize, f64>,
    /// For each set: its zero, and the first set of those that share targets with it.
    pub sets: HashMap<usize, (f64, usize)>,
}

impl Circles {
    fn new(pointings: &[Pointing]) -> Self {
        let mut circles = Self { lines: HashMap::new(), sets: HashMap::new() };
        for (_, of_setup) in grouped(pointings.iter().filter(|one| one.direction().is_some()), |one| one.setup) {
            let mut waiting = grouped(of_setup, |one| one.set);
            let mut leader = 0;
            while !waiting.is_empty() {
                let shift = |one: &&Pointing| Some(one.direction()? - circles.lines.get(&one.line)?);
                let linked = waiting.iter().position(|(_, set)| set.iter().any(|one| shift(one).is_some()));
                let (set, members) = waiting.remove(linked.unwrap_or(0));
                leader = if linked.is_some() { leader } else { set };
                let zero = members.iter().find_map(shift).unwrap_or(0.0);
                circles.sets.insert(set, (zero, leader));
                members
                    .iter()
                    .for_each(|one| _ = circles.lines.entry(one.line).or_insert(one.direction().unwrap_or(0.0) - zero));
            }
        }
        // The first reading may be the wrong one, so the lines and the sets follow their majorities.
        let read = || pointings.iter().filter_map(|one| Some((one, one.direction()?)));
        for _ in 0..2 {
            for (line, members) in grouped(read(), |(one, _)| one.line) {
                circles.lines.insert(
                    line,
                    most_central(members.iter().map(|(one, reading)| reading - circles.sets[&one.set].0)),
                );
            }
            for (set, members) in grouped(read(), |(one, _)| one.set) {
                let zero = most_central(members.iter().map(|(one, reading)| reading - circles.lines[&one.line]));
                circles.sets.entry(set).and_modify(|(old, _)| *old = zero);
            }
        }
        circles
    }
}

/// Of the first few angles, the one nearest to the others.
fn most_central(angles: impl Iterator<Item = f64>) -> f64 {
    let angles: Vec<f64> = angles.take(15).collect();
    let distance = |angle: &&f64| angles.iter().map(|other| wrapped(*angle - other).abs()).sum::<f64>();
    angles.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).copied().unwrap_or(0.0)
}

/// The fits of one instrument's circles.
pub struct Solved {
    pub circles: Circles,
    pub horizontal: Option<Fitted<Unknown>>,
    pub vertical: Option<Fitted<Unknown>>,
}

pub fn solve(project: &Project, report: &mut Report) {
    let first = project.instruments().rows().next().map_or("", |instrument| &instrument.name);
    let all = rows(project, CampaignTable::Pointings);
    for (_, record) in all.iter().filter(|(_, record)| record.text("station") == record.text("target")).take(1) {
        report.fail(format!("A pointing runs from {} to itself. Check the names.", record.text("station")));
    }
    let of_others = all.into_iter().filter(|(_, record)| record.text("station") != record.text("target"));
    for (name, rows) in
        grouped(
            of_others,
            |&(_, record)| if record.text("instrument").is_empty() { first } else { record.text("instrument") },
        )
    {
        let id = project.instrument_named(name);
        let instrument = id.and_then(|id| project.instruments().get(id)).cloned();
        let instrument = instrument.unwrap_or_else(|| Instrument { name: name.into(), ..Instrument::default() });
        let pointings = pointings(rows, report);
        let rounds = Rounds {
            pointings: &pointings,
            instrument: &instrument,
            circles: Circles::new(&pointings),
            significance: project.settings().significance,
        };
        let (horizontal, vertical) = (rounds.horizontal(report), rounds.vertical(report));
        let solved = Solved { circles: rounds.circles, horizontal, vertical };
        reduction::reduce(&pointings, &solved, (id, &instrument), project.settings().significance, report);
    }
}

fn pointings<'a>(rows: Vec<Row<'a>>, report: &mut Report) -> Vec<Pointing<'a>> {
    fn number<K: Eq + std::hash::Hash>(known: &mut HashMap<K, usize>, key: K) -> usize {
        let next = known.len();
        *known.entry(key).or_insert(next)
    }
    let (mut setups, mut sets, mut lines, mut first_readings) =
        (HashMap::new(), HashMap::new(), HashMap::new(), HashMap::new());
    let mut has_guessed = false;
    let pointing = |row @ (_, record): Row<'a>| {
        // Without a label, only a new height shows a new setup.
        let height =
            record.number("instrument_height").filter(|_| record.text("setup").is_empty()).unwrap_or(0.0).to_bits();
        let setup = number(&mut setups, (record.text("station"), record.text("setup"), height));
        let (set, line) =
            (number(&mut sets, (setup, record.text("set"))), number(&mut lines, (setup, record.text("target"))));
        let is_face_two = match (record.number("zenith"), record.text("face"), record.number("direction")) {
            (Some(zenith), ..) => zenith > HALF_TURN,
            (None, "", Some(reading)) => {
                let is_reversed =
                    wrapped(reading - *first_readings.entry((set, line)).or_insert(reading)).abs() > HALF_TURN / 2.0;
                has_guessed |= is_reversed;
                is_reversed
            }
            (None, face, _) => face == "II",
        };
        Pointing {
            row,
            setup,
            set,
            line,
            is_face_two,
            zenith: record.number("zenith").map(|zenith| wrapped(zenith).abs()),
        }
    };
    let mut pointings: Vec<Pointing> = rows.into_iter().map(pointing).collect();
    let zeniths: HashMap<usize, f64> = pointings.iter().filter_map(|one| Some((one.line, one.zenith?))).collect();
    pointings.iter_mut().for_each(|one| one.zenith = one.zenith.or(zeniths.get(&one.line).copied()));
    for column in ["instrument_height", "target_height"] {
        let key = |one: &Pointing<'a>| {
            (one.row.1.text("station"), if column == "target_height" { one.row.1.text("target") } else { "" })
        };
        let given: HashSet<_> = pointings.iter().filter(|one| one.number(column).is_some()).map(key).collect();
        if let Some((_, label)) = pointings
            .iter()
            .find(|one| one.number(column).is_none() && given.contains(&key(one)))
            .and_then(Pointing::source)
        {
            report.warn(format!("The {} is empty in some rows, such as {label}. That counts as 0, and keeps them apart from the others. Fill it in.", column.replace('_', " ")));
        }
    }
    if has_guessed {
        report.warn("Some pointings have no zenith angle and no face, so each target's first reading in a set is taken as face I. Add a column \"face\".");
    }
    pointings
}

struct Rounds<'a> {
    pointings: &'a [Pointing<'a>],
    instrument: &'a Instrument,
    circles: Circles,
    significance: f64,
}

impl Rounds<'_> {
    /// The setups in which some target has both faces of `column`, under one `key`.
    fn paired_setups<K: Eq + std::hash::Hash>(&self, column: &str, key: impl Fn(&Pointing) -> K) -> HashSet<usize> {
        let tells =
            |one: &Pointing| one.number(column).is_some() && (column != "direction" || one.coefficients() != [0.0; 2]);
        let of_face = |is_two| self.pointings.iter().filter(move |one| one.is_face_two == is_two && tells(one));
        let in_face_one: HashSet<K> = of_face(false).map(&key).collect();
        of_face(true).filter(|one| in_face_one.contains(&key(one))).map(|one| one.setup).collect()
    }

    fn fit_name(&self, what: &str) -> String {
        if self.instrument.name.is_empty() { what.into() } else { format!("{what}, {}", self.instrument.name) }
    }

    /// A scatter far beyond any instrument's must not pass as a sigma.
    fn check_scatter(&self, fitted: &Fitted<Unknown>, column: &str, sigma: f64, report: &mut Report) {
        let read = self.pointings.iter().filter(|one| one.number(column).is_some()).zip(&fitted.residuals);
        let Some((worst, _)) =
            read.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).filter(|_| fitted.sigma_zero() > WIDEST_SCATTER)
        else {
            return;
        };
        let scatter = fitted.sigma_zero() * sigma;
        let message = format!(
            "The {column} readings scatter by {scatter:.0}″, most at {}. If the circle was turned or the instrument set up again, give those rows another set or setup; else check the readings and the instrument's sigma.",
            worst.text("station")
        );
        if scatter > HOPELESS_SCATTER { report.fail(message) } else { report.warn(message) }
    }

    /// `errors` gives a pointing's terms for c and t, and a known correction.
    fn directions(&self, errors: impl Fn(&Pointing) -> (Vec<(Unknown, f64)>, f64)) -> Equations<Unknown> {
        let mut equations = Equations::default();
        for (one, reading) in self.pointings.iter().filter_map(|one| Some((one, one.direction()?))) {
            let ((zero, leader), (mut terms, known)) = (self.circles.sets[&one.set], errors(one));
            terms.push((Unknown::Line(one.line), 1.0));
            terms.extend((leader != one.set).then_some((Unknown::Zero(one.set), 1.0)));
            equations.push(
                terms,
                wrapped(reading - zero - self.circles.lines[&one.line]) - known,
                self.instrument.direction,
                one.source(),
            );
            equations.group_last([one.set, one.line]);
        }
        equations
    }

    fn horizontal(&self, report: &mut Report) -> Option<Fitted<Unknown>> {
        let paired = self.paired_setups("direction", |one| (one.set, one.line));
        let with = |count: usize| {
            self.directions(|one| {
                (
                    [Unknown::Collimation(None), Unknown::Tilt]
                        .into_iter()
                        .zip(one.coefficients())
                        .take(count)
                        .collect(),
                    0.0,
                )
            })
        };
        let tells_tilt = || {
            with(2)
                .solve()
                .and_then(|fitted| fitted.variance(&Unknown::Tilt))
                .is_some_and(|variance| variance.sqrt() < WEAKEST_TILT * self.instrument.direction)
        };
        let count = if paired.is_empty() { 0 } else { 1 + usize::from(tells_tilt()) };
        let mut equations = Some(with(count)).filter(|equations| !equations.rows.is_empty())?;
        let fitted = equations.screened("direction", Unit::ArcSeconds, self.significance, report)?;
        report.fits.push(fitted.figures(
            self.fit_name("directions"),
            self.instrument.direction,
            Unit::ArcSeconds,
            true,
        ));
        self.check_scatter(&fitted, "direction", self.instrument.direction, report);
        let Some(collimation) = fitted.estimate(&Unknown::Collimation(None)) else {
            report.note("No direction has both faces within one set, so there is no collimation or tilt.");
            return Some(fitted);
        };
        report.add("collimation", &self.instrument.name, collimation, Unit::ArcSeconds, true);
        match fitted.estimate(&Unknown::Tilt) {
            Some(tilt) => report.add("tilt", &self.instrument.name, tilt, Unit::ArcSeconds, true),
            None => {
                let share =
                    super::mean(self.pointings.iter().filter_map(|one| one.zenith).map(|zenith| radians(zenith).cos()))
                        .unwrap_or(0.0);
                report.note(format!("The sights are too level, or too alike in slope, to tell the tilting-axis error from the collimation. The tilt is left out, and {} of it stays in the collimation. Observe level and steep targets in both faces.", crate::units::fixed(share, 2)));
            }
        }
        let tilt = fitted.value(&Unknown::Tilt).unwrap_or(0.0);
        let by_setup = self.directions(|one| match (one.coefficients(), paired.contains(&one.setup)) {
            ([of_c, of_t], true) => (vec![(Unknown::Collimation(Some(one.setup)), of_c)], tilt * of_t),
            ([of_c, of_t], false) => (Vec::new(), collimation[0] * of_c + tilt * of_t),
        });
        self.drift("collimation_at_setup", by_setup, &equations, Unknown::Collimation, report);
        Some(fitted)
    }

    fn zeniths(&self, index: impl Fn(&Pointing) -> Result<Unknown, f64>) -> Equations<Unknown> {
        let mut equations = Equations::default();
        for (one, reading) in self.pointings.iter().filter_map(|one| Some((one, one.number("zenith")?))) {
            let (sign, observed) = if one.is_face_two { (-1.0, reading - 2.0 * HALF_TURN) } else { (1.0, reading) };
            let terms = index(one).map(|unknown| (unknown, 1.0)).into_iter().chain([(one.aim(), sign)]);
            equations.push(terms, observed - index(one).err().unwrap_or(0.0), self.instrument.zenith, one.source());
            equations.group_last([one.set, one.line]);
        }
        equations
    }

    fn vertical(&self, report: &mut Report) -> Option<Fitted<Unknown>> {
        let paired = self.paired_setups("zenith", |one| one.aim());
        let equations = self.zeniths(|_| if paired.is_empty() { Err(0.0) } else { Ok(Unknown::Index(None)) });
        let mut equations = Some(equations).filter(|equations| !equations.rows.is_empty())?;
        let fitted = equations.screened("zenith", Unit::ArcSeconds, self.significance, report)?;
        report.fits.push(fitted.figures(
            self.fit_name("zenith angles"),
            self.instrument.zenith,
            Unit::ArcSeconds,
            true,
        ));
        let Some(index) = fitted.estimate(&Unknown::Index(None)) else {
            report.note("No zenith angle has both faces within one setup, so there is no index error.");
            return Some(fitted);
        };
        if index[0].abs() > 3600.0 {
            let message = "The two faces of the zenith angles are degrees from making a full circle. If gon were read as \
                           degrees, import them again with bare angles in gon.";
            report.diagnostics.push(Diagnostic::error(message).advising(ImportChoice::BareAnglesIn(AngleUnit::Gon)));
        } else {
            self.check_scatter(&fitted, "zenith", self.instrument.zenith, report);
        }
        report.add("index", &self.instrument.name, index, Unit::ArcSeconds, true);
        let by_setup =
            self.zeniths(
                |one| if paired.contains(&one.setup) { Ok(Unknown::Index(Some(one.setup))) } else { Err(index[0]) },
            );
        self.drift("index_at_setup", by_setup, &equations, Unknown::Index, report);
        Some(fitted)
    }

    /// An error for each setup, from the rows that `screened` kept.
    fn drift(
        &self,
        name: &'static str,
        mut by_setup: Equations<Unknown>,
        screened: &Equations<Unknown>,
        unknown: fn(Option<usize>) -> Unknown,
        report: &mut Report,
    ) {
        by_setup.rows.iter_mut().zip(&screened.rows).for_each(|(row, screened)| row.sigma = screened.sigma);
        let setups = grouped(self.pointings, |one| one.setup);
        let Some(fitted) = by_setup.solve().filter(|_| setups.len() > 1) else { return };
        for (setup, members) in setups {
            let group = format!("{}. {}", setup + 1, members[0].text("station"));
            fitted
                .estimate(&unknown(Some(setup)))
                .into_iter()
                .for_each(|estimate| report.add(name, &group, estimate, Unit::ArcSeconds, false));
        }
    }
}
