//! New data into a project that may know some of it already. Nothing is overwritten without a word.

use foldhash::HashMap;
use nalgebra::DMatrix;

use super::fault::Fault;
use super::{Clashes, Target};
use crate::feedback::{Diagnostic, ImportChoice};
use crate::project::{
    Axis, CampaignTable, Deflection, Instrument, InstrumentId, Invalid, Kind, Observation, ObservationId, Project,
    Settings, Station, StationId, Value, same_name,
};

/// Which coordinates count where a station is given again, and both or neither are fixed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precedence {
    First,
    Last,
    /// As the user has chosen, and else neither: it is an error.
    Chosen,
}

/// Adds `new`, or fills in the station of its name. A fixed coordinate replaces an approximate one.
pub fn station(target: &mut Target, new: Station) -> Result<StationId, Fault> {
    station_by(target, new, Precedence::Chosen)
}

pub fn station_by(target: &mut Target, new: Station, precedence: Precedence) -> Result<StationId, Fault> {
    let project = &mut target.project;
    let Some((id, old)) = project.find_station(&new.name) else { return Ok(project.add_station(new)?) };
    let (name, notes, clashes) = (&new.name, &mut target.notes, target.options.clashes);
    let mut prefers_new = |what: &str, differ: bool, [old_is_fixed, new_is_fixed]: [bool; 2]| {
        match precedence {
        _ if !differ => Ok(false),
        _ if old_is_fixed != new_is_fixed => {
            let message = format!("{name} is given twice. Its fixed {what} is used, and the other is not.");
            notes.extend((precedence == Precedence::Chosen).then(|| Diagnostic::note(message)));
            Ok(new_is_fixed)
        }
        Precedence::First | Precedence::Last => Ok(precedence == Precedence::Last),
        Precedence::Chosen if clashes != Clashes::Refuse => Ok(clashes == Clashes::Replace),
        Precedence::Chosen => Err(Fault::new(format!(
            "{name} is given twice, with a different {what}. If one name is used for two points, rename one; else remove one of the lines, or choose on import whether to keep the first coordinates or take the new."
        ))
        .advising(ImportChoice::Clashes)),
    }
    };
    fn differ<T: PartialEq>(old: Option<T>, new: Option<T>) -> bool {
        old.zip(new).is_some_and(|(old, new)| old != new)
    }
    let (fixed, mut merged) = ([old.fixed, new.fixed], old.completed_by(&new));
    merged.fixed = old.fixed.or(new.fixed);
    if prefers_new("position", differ(old.position, new.position), fixed.map(|fixed| fixed.any_horizontal()))? {
        merged.position = new.position;
    }
    if prefers_new("height", differ(old.height, new.height), fixed.map(|fixed| fixed.has(Axis::Up)))? {
        (merged.height, merged.from_ellipsoid) = (new.height, new.from_ellipsoid);
    }
    let deflection = |station: &Station| Some(station.deflection).filter(|&given| given != Deflection::default());
    let others = differ(old.geoid_height, new.geoid_height)
        || differ(old.refraction, new.refraction)
        || differ(deflection(old), deflection(&new));
    if prefers_new("geoid height, deflection or refraction", others, [false; 2])? {
        let Station { geoid_height, deflection, refraction, .. } = new.completed_by(old);
        merged = Station { geoid_height, deflection, refraction, ..merged };
    }
    project.set_station(id, merged)?;
    Ok(id)
}

/// Gives out labels for new sets of directions: 1, 2 … at each station, skipping those in use.
pub struct SetLabels {
    /// By slot.
    highest: Vec<usize>,
    labels: foldhash::HashMap<usize, std::sync::Arc<str>>,
}

impl SetLabels {
    pub fn new(project: &Project) -> Self {
        let mut highest = vec![0; project.stations().slots()];
        for row in project.observations().rows() {
            if let Some(number) = row.set.as_ref().and_then(|set| set.parse::<u32>().ok()) {
                let entry = &mut highest[row.from.slot()];
                *entry = (*entry).max(number as usize);
            }
        }
        Self { highest, labels: Default::default() }
    }

    pub fn next(&mut self, station: StationId) -> std::sync::Arc<str> {
        self.highest.resize(self.highest.len().max(station.slot() + 1), 0);
        let number = &mut self.highest[station.slot()];
        *number += 1;
        self.labels.entry(*number).or_insert_with(|| number.to_string().into()).clone()
    }
}

/// An instrument that differs from the one of its name is added under a numbered name.
pub fn same_or_new_instrument(project: &mut Project, instrument: &Instrument) -> Result<InstrumentId, Invalid> {
    let is_same = |known: &Instrument| {
        same_name(&known.name, &instrument.name)
            && *known == Instrument { name: known.name.clone(), ..instrument.clone() }
    };
    if let Some((id, _)) = project.instruments().iter().find(|(_, known)| is_same(known)) {
        return Ok(id);
    }
    let numbered = (2..).map(|number| format!("{} ({number})", instrument.name));
    let mut names = [instrument.name.clone()].into_iter().chain(numbered);
    let name = names.find(|name| project.instrument_named(name).is_none()).unwrap_or_default();
    project.add_instrument(Instrument { name, ..instrument.clone() })
}

const HAS_EPOCHS: &str = "It has epochs, which would be lost if it joined another project. Open it by itself.";

/// The first project is taken whole. A further one adds its records, and must be in the same CRS.
pub fn project(target: &mut Target, other: Project) -> Result<(), Fault> {
    if target.is_blank() {
        let underlays = [other.underlays(), target.project.underlays()].concat();
        let is_next_epoch = !target.project.epochs().is_empty() && other.epochs().is_empty();
        if target.project.epochs().len() > 1 && !is_next_epoch {
            return Err(Fault::new(HAS_EPOCHS));
        }
        target.project = if is_next_epoch { target.project.with_network(&other) } else { other };
        target.project.set_underlays(underlays)?;
        return Ok(());
    }
    if other.epochs().len() > 1 {
        return Err(Fault::new(HAS_EPOCHS));
    }
    if target.options.crs.is_none() && other.settings().crs != target.project.settings().crs {
        return Err(Fault::new(
            "It is in another CRS than the project that it would join. Choose one CRS of the files on import.",
        )
        .advising(ImportChoice::CrsOfFiles));
    }
    let [ours, theirs] = [&target.project, &other]
        .map(|project| Settings { crs: None, ..project.settings().with_looks_of(&Settings::default()) });
    if ours != theirs {
        target.notes.push(Diagnostic::warning("The projects differ in their settings, such as refraction or the method. Those of the first are used; check them."));
    }
    target.project.set_underlays([target.project.underlays(), other.underlays()].concat())?;
    target.project.origins.extend(other.origins.iter().cloned());
    let mut instruments = HashMap::default();
    for (id, instrument) in other.instruments().iter() {
        instruments.insert(id, same_or_new_instrument(&mut target.project, instrument)?);
    }
    let mut stations = HashMap::default();
    for (id, new) in other.stations().iter() {
        // Two that were saved apart may have observations between them.
        let stays_apart = other.has_twin(&new.name) && target.project.station_spelt(&new.name).is_none();
        let joined = match stays_apart {
            true => target.project.add_station_as_spelt(new.clone())?,
            false => station(target, new.clone())?,
        };
        stations.insert(id, joined);
    }
    // Each project numbers its setups from 1, and has a first instrument of its own.
    let earlier = target.project.records_of(CampaignTable::Pointings).count();
    for mut record in other.records().rows().cloned() {
        if record.table == CampaignTable::Pointings {
            let named = record.text("instrument");
            let own = if named.is_empty() { other.instruments().ids().next() } else { other.instrument_named(named) };
            if let Some(instrument) = own.and_then(|id| target.project.instruments().get(instruments[&id])) {
                record.set("instrument", Some(Value::Text(instrument.name.as_str().into())));
            }
            if earlier > 0 {
                record.set_apart(&earlier.to_string());
            }
        }
        target.project.add_record(record)?;
    }
    let (mut labels, mut sets) = (SetLabels::new(&target.project), HashMap::default());
    for (id, old) in other.observations().iter() {
        let from = stations[&old.from];
        let mut set = || sets.entry((from, old.set.clone())).or_insert_with(|| labels.next(from)).clone();
        let mut new = Observation {
            from,
            to: old.to.map(|to| stations[&to]),
            back: old.back.map(|back| stations[&back]),
            set: if old.kind == Kind::Direction && !old.is_reduced { Some(set()) } else { old.set.clone() },
            instrument: other.instrument_of(old).map(|instrument| instruments[&instrument]),
            ..old.clone()
        };
        target.project.correlate(target.project.observations().next_id(), &mut new, &other.correlations_above(id))?;
        target.project.add_observation(new)?;
    }
    Ok(())
}

/// Adds observations with their sigmas and correlations from one covariance matrix, in metres.
pub fn correlated(project: &mut Project, rows: Vec<Observation>, covariance: &DMatrix<f64>) -> Result<(), Invalid> {
    require_definite(covariance)?;
    let first = project.observations().next_id();
    let mut rows = rows.into_iter().enumerate();
    rows.try_for_each(|(at, row)| project.add_observation(weighted(row, at, first, covariance)).map(drop))
}

/// Likewise for rows that the project has, one after the other.
pub fn set_covariance(project: &mut Project, first: ObservationId, covariance: &DMatrix<f64>) -> Result<(), Invalid> {
    require_definite(covariance)?;
    for at in 0..covariance.nrows() {
        let id = ObservationId::from_slot(first.slot() + at);
        let Some(row) = project.observations().get(id).cloned() else { continue };
        project.set_observation(id, weighted(row, at, first, covariance))?;
    }
    Ok(())
}

fn require_definite(covariance: &DMatrix<f64>) -> Result<(), Invalid> {
    let indefinite = || Invalid("Its covariance matrix is not positive definite. Check its numbers.".into());
    covariance.clone().cholesky().map(drop).ok_or_else(indefinite)
}

fn weighted(mut row: Observation, at: usize, first: ObservationId, covariance: &DMatrix<f64>) -> Observation {
    let sigma = |at: usize| covariance[(at, at)].sqrt();
    let coefficient =
        |above| (ObservationId::from_slot(first.slot() + above), covariance[(at, above)] / (sigma(at) * sigma(above)));
    row.sigma = Some(sigma(at));
    row.set_correlations((0..at).map(coefficient).collect());
    row
}
