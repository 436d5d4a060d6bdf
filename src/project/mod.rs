//! The document: stations, observations, instruments and settings; the edits that change it; its file.

mod atomic;
mod campaign;
mod earth;
mod edit;
mod epochs;
mod field_book;
mod file;
mod history;
mod instrument;
mod json_list;
mod kind;
mod memo;
mod names;
mod notation;
mod observation;
mod pointing;
mod record_text;
mod report;
mod settings;
mod spelling;
mod station;
mod table;
mod tolerances;
mod underlay;

use std::sync::Arc;

use crate::units::{Angle, LARGEST_DEGREES};

pub use atomic::write_atomically;
pub use campaign::{Campaign, CampaignTable, CellKind, Record, Value};
pub use earth::{Export, Geoid, Ground, North, Surface};
pub use edit::Edit;
pub use epochs::{Alignment, Allowance, Date, Limits, Monitoring, Replacement, SurveyEpoch};
pub use field_book::{BookFile, BookSetup};
pub use history::{Change, History, Revision};
pub use instrument::{Instrument, InstrumentFigure, InstrumentUnknowns, Light, Sight};
pub use kind::{Family, Kind};
pub use names::{Names, folded, same_name};
pub use observation::{Heighting, Observation};
pub use pointing::{Booked, Readings};
pub use report::{Logo, Paper, ReportSettings, Section};
pub use settings::{Axes, Display, Estimator, OutlierTest, Scaling, Settings, Weights};
pub use station::{Axis, Components, Deflection, Position, Station};
pub use table::{Id, Table};
pub use tolerances::{LevellingClass, Pairs, Planning, Standard, ToleranceFigure, Tolerances, parse_names};
pub use underlay::{Tie, Underlay};

pub type StationId = Id<Station>;
pub type ObservationId = Id<Observation>;
pub type RecordId = Id<Record>;
pub type InstrumentId = Id<Instrument>;

/// Why a change was refused: the cause, and the cure where there is one.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(pub String);

fn require(condition: bool, problem: impl FnOnce() -> String) -> Result<(), Invalid> {
    if condition { Ok(()) } else { Err(Invalid(problem())) }
}

/// No length or coordinate on earth comes near this, and its square is far from overflowing.
const LARGEST_LENGTH: f64 = 1e10;

fn require_lengths(what: &str, values: impl IntoIterator<Item = f64>) -> Result<(), Invalid> {
    match values.into_iter().find(|value| value.is_nan() || value.abs() > LARGEST_LENGTH) {
        Some(value) => Err(Invalid(format!("{what} of {value:e} is out of range."))),
        None => Ok(()),
    }
}

/// A larger one could be saved, but not read again.
fn require_angle(angle: Angle) -> Result<(), Invalid> {
    require(angle.degrees().abs() <= LARGEST_DEGREES, || format!("An angle of {:e}° is out of range.", angle.degrees()))
}

const MOST_STATIONS: usize = 20_000_000;
/// Of observations, and of the campaigns' rows.
const MOST_ROWS: usize = 200_000_000;
const MOST_INSTRUMENTS: usize = 1000;

fn require_room<T: Clone>(table: &Table<T>, most: usize, what: &str) -> Result<(), Invalid> {
    require(table.len() < most, || format!("A project can hold {most} {what}, and this is one more. Split it."))
}

/// `holder` is the other station that has its name.
fn require_free_name(station: &Station, holder: Option<StationId>) -> Result<(), Invalid> {
    require(holder.is_none(), || {
        format!("There is a station {} already. Choose another name, or merge the two.", station.name)
    })
}

/// `holder` is the other instrument that has its name.
fn check_instrument(instrument: &Instrument, holder: Option<InstrumentId>) -> Result<(), Invalid> {
    instrument.check()?;
    require(holder.is_none(), || format!("There is an instrument {} already. Choose another name.", instrument.name))
}

/// A file that was imported, for the report.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Origin {
    pub name: String,
    pub format: String,
    pub details: Vec<String>,
    /// Whether it is from an instrument.
    #[serde(default, rename = "download", skip_serializing_if = "file::is_default")]
    pub is_download: bool,
    /// On records of it that were lost or are in doubt. They are repeated on opening, until the user dismisses them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<RecordWarning>,
}

#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RecordWarning {
    pub line: usize,
    pub message: String,
}

impl RecordWarning {
    /// `None` unless it is a warning about a line.
    pub fn of(diagnostic: &crate::feedback::Diagnostic) -> Option<Self> {
        let line = diagnostic.place.as_ref()?.line.filter(|_| diagnostic.is_warning())?;
        Some(Self { line, message: diagnostic.message.clone() })
    }
}

/// A clone shares its tables with the original, so snapshots and undo steps cost almost nothing.
/// Every record in it has passed its checks.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Project {
    pub title: String,
    pub description: String,
    pub origins: Vec<Origin>,
    settings: Settings,
    instruments: Table<Instrument>,
    stations: Table<Station>,
    observations: Table<Observation>,
    /// The rows of all campaigns' tables.
    records: Table<Record>,
    /// The lowest first.
    underlays: Vec<Underlay>,
    epochs: Vec<SurveyEpoch>,
    pub memo: memo::Memo,
    station_by_name: Names<StationId>,
    spellings: spelling::Spellings,
}

impl Project {
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn instruments(&self) -> &Table<Instrument> {
        &self.instruments
    }

    pub fn stations(&self) -> &Table<Station> {
        &self.stations
    }

    pub fn observations(&self) -> &Table<Observation> {
        &self.observations
    }

    pub fn records(&self) -> &Table<Record> {
        &self.records
    }

    pub fn underlays(&self) -> &[Underlay] {
        &self.underlays
    }

    pub fn set_underlays(&mut self, underlays: Vec<Underlay>) -> Result<(), Invalid> {
        underlays.iter().try_for_each(Underlay::check).map(|()| self.underlays = underlays)
    }

    pub fn records_of(&self, table: CampaignTable) -> impl Iterator<Item = (RecordId, &Record)> {
        self.records.iter().filter(move |(_, record)| record.table == table)
    }

    /// Those that have rows.
    pub fn campaigns(&self) -> std::collections::BTreeSet<Campaign> {
        self.records.rows().map(|record| record.table.campaign()).collect()
    }

    /// The campaign that the project is about, if it is not about a network.
    pub fn leading_campaign(&self) -> Option<Campaign> {
        let has_network = self.observations.rows().any(|row| !row.is_reduced)
            || self.stations.rows().any(|station| !station.given().is_empty());
        self.campaigns().first().copied().filter(|_| !has_network && !self.settings.free)
    }

    pub fn add_record(&mut self, mut record: Record) -> Result<RecordId, Invalid> {
        record.check()?;
        require_room(&self.records, MOST_ROWS, "rows of campaigns")?;
        self.respell_record(&mut record);
        Ok(self.records.push(record))
    }

    fn set_record(&mut self, id: RecordId, mut record: Record) -> Result<(), Invalid> {
        record.check()?;
        self.respell_record(&mut record);
        self.records.replace(id, record).map(drop)
    }

    /// Renames stations in the campaigns' rows. A row goes if `renamed` gives `None` for one of its stations.
    fn rename_in_records(&mut self, renamed: impl Fn(&Arc<str>) -> Option<Arc<str>>) {
        for (id, old) in self.records.clone().iter() {
            let mut new = old.clone();
            if !new.stations_mut().all(|name| renamed(name).map(|other| *name = other).is_some()) {
                self.records.remove(id);
            } else if new != *old {
                _ = self.records.replace(id, new);
            }
        }
    }

    /// In any Unicode form. Of several stations with one name, the one that is spelt just so.
    pub fn station_named(&self, name: &str) -> Option<StationId> {
        self.station_by_name.get(name).copied()
    }

    /// In this Unicode form only.
    pub fn station_spelt(&self, name: &str) -> Option<StationId> {
        self.station_named(name).filter(|&id| self.name_of(id) == name)
    }

    pub fn find_station(&self, name: &str) -> Option<(StationId, &Station)> {
        let id = self.station_named(name)?;
        Some((id, self.stations.get(id)?))
    }

    pub fn instrument_named(&self, name: &str) -> Option<InstrumentId> {
        let in_other_form = || self.instruments.iter().find(|(_, instrument)| same_name(&instrument.name, name));
        self.instrument_spelt(name).or_else(|| in_other_form().map(|(id, _)| id))
    }

    fn instrument_spelt(&self, name: &str) -> Option<InstrumentId> {
        self.instruments.iter().find(|(_, instrument)| instrument.name == name).map(|(id, _)| id)
    }

    /// P1, P2 and so on, for a new station.
    pub fn unused_name(&self) -> String {
        (self.stations.len() + 1..)
            .map(|number| format!("P{number}"))
            .find(|name| self.station_named(name).is_none())
            .unwrap_or_default()
    }

    /// Empty for a station that has been deleted.
    pub fn name_of(&self, id: StationId) -> &str {
        self.stations.get(id).map_or("", |station| &station.name)
    }

    /// An observation that names no instrument was made with the first.
    pub fn instrument_of(&self, observation: &Observation) -> Option<InstrumentId> {
        observation.instrument.or_else(|| self.instruments.ids().next())
    }

    /// Such as `direction A → B`, for messages.
    pub fn describe(&self, observation: &Observation) -> String {
        let (kind, from) = (observation.kind.label(), self.name_of(observation.from));
        match (observation.back, observation.to) {
            (Some(back), Some(to)) => format!("{kind} at {from}, {} → {}", self.name_of(back), self.name_of(to)),
            (None, Some(to)) => format!("{kind} {from} → {}", self.name_of(to)),
            (_, None) => format!("{kind} of {from}"),
        }
    }

    /// A new observation without a value, like the others of its kind: a direction joins the station's last set,
    /// and the instrument and sigma are those of the last such observation at the station, or else anywhere.
    pub fn planned(&self, kind: Kind, from: StationId, to: StationId) -> Observation {
        let kind = if kind == Kind::Distance { self.usual_distance() } else { kind };
        let alike =
            || self.observations.rows().rev().filter(|other| other.kind == kind && other.enabled && !other.held);
        let here = alike().find(|other| other.from == from);
        let example = here.or_else(|| alike().next());
        Observation {
            set: here.and_then(|other| other.set.clone()),
            sigma: example.filter(|other| !other.is_reduced).and_then(|other| other.sigma),
            instrument: example.and_then(|other| other.instrument),
            ..Observation::new(kind, from, kind.has_target().then_some(to), None)
        }
    }

    pub fn set_settings(&mut self, settings: Settings) -> Result<(), Invalid> {
        settings.check()?;
        self.settings = settings;
        Ok(())
    }

    pub fn add_station(&mut self, mut station: Station) -> Result<StationId, Invalid> {
        require_free_name(&station, self.station_named(&station.name))?;
        // A campaign's rows may have named it before.
        if let Some(spelling) = self.spellings.known(&station.name) {
            station.name = Arc::clone(spelling);
        }
        self.push_station(station)
    }

    /// For a station of another project, or of a saved one, which stays apart from one that only looks like it.
    pub fn add_station_as_spelt(&mut self, station: Station) -> Result<StationId, Invalid> {
        require_free_name(&station, self.station_spelt(&station.name))?;
        self.push_station(station)
    }

    fn push_station(&mut self, station: Station) -> Result<StationId, Invalid> {
        station.check()?;
        require_room(&self.stations, MOST_STATIONS, "stations")?;
        self.station_by_name.insert(&station.name, self.stations.next_id());
        Ok(self.stations.push(station))
    }

    /// The station of this name, which is added without coordinates if it is new.
    pub fn station_or_new(&mut self, name: &str) -> Result<StationId, Invalid> {
        self.station_named(name).map_or_else(|| self.add_station(Station::named(name)), Ok)
    }

    /// Likewise, for a name that is shared with the row that has it.
    pub fn station_or_new_shared(&mut self, name: &Arc<str>) -> Result<StationId, Invalid> {
        self.station_named(name)
            .map_or_else(|| self.add_station(Station { name: name.clone(), ..Station::default() }), Ok)
    }

    /// The instrument of this name, which is added with the default sigmas if it is new.
    pub fn instrument_or_new(&mut self, name: &str) -> Result<InstrumentId, Invalid> {
        self.instrument_named(name).map_or_else(|| self.add_instrument(Instrument::assumed(name)), Ok)
    }

    pub fn set_station(&mut self, id: StationId, station: Station) -> Result<(), Invalid> {
        station.check()?;
        require_free_name(&station, self.station_named(&station.name).filter(|&other| other != id))?;
        let name = Arc::clone(&station.name);
        let old = self.stations.replace(id, station)?;
        if old.name != name {
            self.station_by_name.remove(&old.name);
            self.station_by_name.insert(&name, id);
            self.settings.rename_station(&old.name, &name);
            // Rows may have had the new name already, in another spelling.
            let names = self.station_by_name.clone();
            let is_its = |other: &Arc<str>| *other == old.name || names.get(other) == Some(&id);
            self.rename_in_records(|other| Some(Arc::clone(if is_its(other) { &name } else { other })));
        }
        Ok(())
    }

    pub fn add_observation(&mut self, mut observation: Observation) -> Result<ObservationId, Invalid> {
        self.check_observation(self.observations.next_id(), &observation)?;
        require_room(&self.observations, MOST_ROWS, "observations")?;
        self.respell_set(&mut observation);
        Ok(self.observations.push(observation))
    }

    pub fn set_observation(&mut self, id: ObservationId, mut observation: Observation) -> Result<(), Invalid> {
        self.check_observation(id, &observation)?;
        self.respell_set(&mut observation);
        self.observations.replace(id, observation).map(drop)
    }

    fn check_observation(&self, id: ObservationId, observation: &Observation) -> Result<(), Invalid> {
        let exists = observation.stations().all(|station| self.stations.has(station))
            && observation.instrument.is_none_or(|instrument| self.instruments.get(instrument).is_some());
        require(exists, || "The observation names a station or an instrument that has been deleted.".into())?;
        require(observation.correlations().all(|(other, _)| other < id), || {
            "An observation can be correlated only with rows above it.".into()
        })?;
        observation.check(self.name_of(observation.from))
    }

    pub fn add_instrument(&mut self, mut instrument: Instrument) -> Result<InstrumentId, Invalid> {
        check_instrument(&instrument, self.instrument_named(&instrument.name))?;
        // Pointings may have named it before.
        if let Some(spelling) = self.spellings.known(&instrument.name) {
            instrument.name = spelling.to_string();
        }
        self.push_instrument(instrument)
    }

    fn add_instrument_as_spelt(&mut self, instrument: Instrument) -> Result<InstrumentId, Invalid> {
        check_instrument(&instrument, self.instrument_spelt(&instrument.name))?;
        self.push_instrument(instrument)
    }

    fn push_instrument(&mut self, instrument: Instrument) -> Result<InstrumentId, Invalid> {
        require_room(&self.instruments, MOST_INSTRUMENTS, "instruments")?;
        Ok(self.instruments.push(instrument))
    }

    /// What sets the weights of the means of rounds that were made with this instrument.
    pub fn weights_of(&self, instrument: Option<&Instrument>) -> Weights {
        let are_given = instrument.is_some_and(|instrument| !instrument.assumed);
        self.settings.weights.unwrap_or(if are_given { Weights::Instrument } else { Weights::Scatter })
    }

    pub fn set_instrument(&mut self, id: InstrumentId, mut instrument: Instrument) -> Result<(), Invalid> {
        instrument.assumed &= self.instruments.get(id).is_some_and(|old| old.has_sigmas_of(&instrument));
        check_instrument(&instrument, self.instrument_named(&instrument.name).filter(|&other| other != id))?;
        let name: Arc<str> = instrument.name.as_str().into();
        let old = self.instruments.replace(id, instrument)?;
        if *name == old.name {
            return Ok(());
        }
        let renamed = self.clone();
        let is_its = |other: &str| other == old.name || renamed.instrument_named(other) == Some(id);
        for (id, record) in renamed.pointings().filter(|(_, row)| is_its(row.text("instrument"))) {
            let mut record = record.clone();
            record.set("instrument", Some(Value::Text(Arc::clone(&name))));
            self.records.replace(id, record)?;
        }
        Ok(())
    }

    /// The correlations of a row with the rows above it, nearest first, as files give them.
    pub fn correlations_above(&self, id: ObservationId) -> Vec<f64> {
        let Some(observation) = self.observations.get(id) else { return Vec::new() };
        let mut live: Vec<_> =
            observation.correlations().filter(|&(other, _)| self.observations.get(other).is_some()).collect();
        live.sort_by_key(|&(other, _)| other);
        let mut coefficients = Vec::new();
        for above in self.observations.ids_before(id) {
            let Some(&(next, coefficient)) = live.last() else { break };
            coefficients.push(if next == above { coefficient } else { 0.0 });
            live.pop_if(|_| next == above);
        }
        coefficients
    }

    /// The reverse of [`Self::correlations_above`], for the row that has or will get `id`.
    pub fn correlate(&self, id: ObservationId, observation: &mut Observation, above: &[f64]) -> Result<(), Invalid> {
        let pairs: Vec<_> = self.observations.ids_before(id).take(above.len()).zip(above.iter().copied()).collect();
        require(pairs.len() == above.len(), || "There are more correlations than rows above this one.".into())?;
        observation.set_correlations(pairs);
        Ok(())
    }
}
