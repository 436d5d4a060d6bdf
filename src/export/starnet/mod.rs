//! The network as a STAR*NET data file: metres, north first, face I, and every sigma spelt out.

mod names;
mod points;
mod sights;

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::{Remarks, Subject, unfit};
use crate::feedback::{Diagnostic, list};
use crate::network::ObservationResult;
use crate::project::{Estimator, Family, Kind, Observation, ObservationId};
use crate::units::{Angle, trimmed};
use names::Names;

struct Row<'a> {
    id: ObservationId,
    observation: &'a Observation,
    result: Option<ObservationResult>,
}

struct Writer<'a> {
    subject: Subject<'a>,
    names: Names,
    is_spatial: bool,
    lines: Vec<String>,
    /// The inline options that hold, each without its words.
    options: Vec<(&'static str, String)>,
    /// What STAR*NET cannot hold.
    lost: BTreeSet<&'static str>,
}

fn degrees(angle: Angle) -> String {
    Angle::from_arc_seconds((angle.arc_seconds() * 1e8).round() / 1e8).exact_dms().replace(' ', "-")
}

fn metres(length: f64) -> String {
    trimmed(length, 9)
}

pub fn write(out: &mut dyn Write, subject: Subject) -> io::Result<Remarks> {
    let (project, settings) = (subject.project, subject.project.settings());
    let mut writer = Writer {
        subject,
        names: Names::new(project),
        is_spatial: false,
        lines: Vec::new(),
        options: Vec::new(),
        lost: BTreeSet::new(),
    };
    let rows = writer.rows();
    if rows.is_empty() && project.stations().rows().all(|station| station.given().is_empty()) {
        return Err(unfit("There is no network to write: no coordinates, and no observation in use."));
    }
    let needs = |row: &Row| row.observation.kind.needs();
    writer.is_spatial = rows.iter().any(|row| needs(row).0[2] || row.observation.kind.family() == Family::Vector);
    let reach = match (writer.is_spatial, rows.iter().any(|row| needs(row).any_horizontal())) {
        (true, false) => "Lev",
        (true, true) => "3D",
        (false, _) => "2D",
    };
    writer.opening(reach);
    writer.points(&rows);
    writer.sights(&rows);
    writer.note(project.instruments().rows().any(|one| one.unknowns != Default::default()), "an instrument's unknowns");
    writer.note(settings.geoid_tilt, "the geoid's tilt");
    writer.note(settings.estimator == Estimator::Robust, "robust weights");
    let has_datum = settings.free || project.stations().rows().any(|station| !station.datum.is_empty());
    writer.note(has_datum, "the datum of a free network");
    writer.lines.iter().try_for_each(|line| write!(out, "{line}\r\n"))?;

    let lost = format!("STAR*NET cannot hold {}, so its result may differ.", list(&writer.lost));
    let to_set = match &settings.crs {
        Some(crs) => format!(
            "In STAR*NET, make the project {reach}, on the grid {}. The file's first lines have its other options.",
            crs.title()
        ),
        None => format!("In STAR*NET, make the project {reach} and local, with a scale factor of 1."),
    };
    let remarks = (!writer.lost.is_empty()).then(|| Diagnostic::warning(lost));
    Ok(remarks.into_iter().chain(writer.names.remarks()).chain([Diagnostic::note(to_set)]).collect())
}

impl<'a> Writer<'a> {
    fn note(&mut self, is_lost: bool, what: &'static str) -> bool {
        self.lost.extend(is_lost.then_some(what));
        is_lost
    }

    /// Writes it only where it changes.
    fn option(&mut self, name: &'static str, words: impl Into<String>) {
        let option = (name, words.into());
        if !self.options.contains(&option) {
            self.lines.push(format!(".{name}{}", option.1));
            self.options.retain(|(known, _)| *known != name);
            self.options.push(option);
        }
    }

    fn set_form(&mut self, is_spatial: bool) {
        self.option("", if is_spatial { "3D" } else { "2D" });
    }

    fn rows(&mut self) -> Vec<Row<'a>> {
        let Subject { project, solution, .. } = self.subject;
        let is_plan = project.settings().estimator == Estimator::Design;
        let mut rows = Vec::new();
        for (id, observation) in project.observations().iter() {
            let result = solution.and_then(|solution| solution.observation(id));
            let is_used =
                if solution.is_some() { result.is_some_and(|result| result.is_used()) } else { observation.enabled };
            let is_local = matches!(observation.kind, Kind::DeltaEast | Kind::DeltaNorth | Kind::DeltaUp);
            if !self.note(!is_used || !(is_plan || observation.value.is_some()), "observations that are not in use")
                && !self.note(is_local, "vectors in east, north and up")
            {
                rows.push(Row { id, observation, result });
            }
        }
        rows
    }

    /// Our own reader follows the comments that start with our name.
    fn opening(&mut self, reach: &str) {
        let (project, settings) = (self.subject.project, self.subject.project.settings());
        let about = format!("{}\n{}", project.title, project.description);
        let about = about.lines().filter(|line| !line.trim().is_empty());
        self.lines.extend(about.map(|line| format!("#  {}", line.replace(char::is_control, " "))));
        let mut state = |what: &str, value: Option<String>| {
            self.lines.extend(value.map(|value| format!("# Heliotrop, {what}: {value}")));
        };
        state("adjustment type", Some(reach.into()));
        state("grid", settings.crs.as_ref().map(|crs| Vec::from_iter(crs.name().split_whitespace()).join(" ")));
        state("project elevation", settings.project_height.map(metres));
        state("datum", settings.free.then(|| "free".into()));
        self.geoid();
        self.lines.extend([".UNITS Meters DMS", ".ORDER NE AtFromTo"].map(String::from));
        if self.names.separator != '-' {
            self.lines.push(format!(".SEPARATOR {}", self.names.separator));
        }
    }

    fn geoid(&mut self) {
        let project = self.subject.project;
        let levels = project.stations().ids().zip(self.subject.stations()).map(|(id, (station, result))| {
            let in_use = self.subject.solution.and_then(|solution| solution.precision.deflection(id));
            let own = [station.deflection.north, station.deflection.east];
            let deflection =
                in_use.map_or(own, |slope| [slope.y, slope.x].map(Angle::from_radians)).map(Angle::arc_seconds);
            (id, result.factors.geoid_height.or(station.geoid_height), deflection)
        });
        let levels =
            Vec::from_iter(levels.filter(|&(_, height, deflection)| height.is_some() || deflection != [0.0; 2]));
        let heights = Vec::from_iter(levels.iter().filter_map(|&(_, height, _)| height));
        let varies = levels.iter().any(|&(_, height, deflection)| height != levels[0].1 || deflection != [0.0; 2]);
        if !heights.is_empty() {
            let mean = heights.iter().sum::<f64>() / heights.len() as f64;
            self.lines.push(format!(
                "# Heliotrop, {}geoid height: {}",
                if varies { "mean " } else { "" },
                metres(mean)
            ));
        }
        if self.note(varies, "each station's geoid height and deflection") {
            for (id, height, [north, east]) in levels {
                let (name, height) = (self.names.of(id), metres(height.unwrap_or(0.0)));
                self.lines.push(format!("# Heliotrop, geoid at: {name} {height} {north} {east}"));
            }
        }
    }

    /// In arc seconds or metres, with all that the instrument adds.
    fn weight(&mut self, row: &Row) -> String {
        let unit = row.observation.kind.error_quantity().si_per_error_unit();
        match row.result.map(|result| result.sigma / unit).or(row.observation.sigma) {
            _ if row.observation.held => "!".into(),
            Some(sigma) => trimmed(sigma, 14),
            None => {
                self.lost.insert("the instruments' sigmas in an unsolved network");
                "&".into()
            }
        }
    }
}
