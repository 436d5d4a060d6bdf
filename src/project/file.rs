//! `NAME.helio`: JSON with one record a line, so that it diffs well. `docs/project-file.md` describes it.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::{self, Write};
use std::num::NonZeroU16;
use std::sync::Arc;

use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::json_list::write_records;
use super::{
    Components, Date, Deflection, Heighting, Instrument, Invalid, Kind, Observation, ObservationId, Position, Project,
    Record, Station, SurveyEpoch, Value, Weights,
};
use crate::feedback::Diagnostic;
use crate::units::{Angle, Measure};

const FORMAT: &str = "heliotrop";
const VERSION: u64 = 2;

pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct StationRecord {
    name: Arc<str>,
    #[serde(skip_serializing_if = "is_default")]
    east: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    north: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    latitude: Option<Angle>,
    #[serde(skip_serializing_if = "is_default")]
    longitude: Option<Angle>,
    #[serde(skip_serializing_if = "is_default")]
    height: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    from_ellipsoid: bool,
    #[serde(skip_serializing_if = "is_default")]
    fixed: Components,
    #[serde(skip_serializing_if = "is_default")]
    datum: Components,
    #[serde(skip_serializing_if = "is_default")]
    geoid_height: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    deflection_north: f64,
    #[serde(skip_serializing_if = "is_default")]
    deflection_east: f64,
    #[serde(skip_serializing_if = "is_default")]
    refraction: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    note: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ObservationRecord<'a> {
    kind: Kind,
    from: Cow<'a, str>,
    #[serde(default, skip_serializing_if = "is_default")]
    back: Option<Cow<'a, str>>,
    #[serde(default, skip_serializing_if = "is_default")]
    to: Option<Cow<'a, str>>,
    #[serde(default, skip_serializing_if = "is_default")]
    value: Option<Measure>,
    #[serde(default, skip_serializing_if = "is_default")]
    sigma: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    adds_centring: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    set: Option<Arc<str>>,
    #[serde(default, skip_serializing_if = "is_default")]
    instrument: Option<Cow<'a, str>>,
    #[serde(default, skip_serializing_if = "is_default")]
    instrument_height: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    target_height: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    length: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    turns: Option<NonZeroU16>,
    #[serde(default, skip_serializing_if = "is_default")]
    trigonometric: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    refraction: Option<f32>,
    #[serde(default, skip_serializing_if = "is_default")]
    fixed: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    off: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    reduced: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    correlations: Vec<f64>,
}

/// Read first and alone, so that a newer file is refused for its version and not for a field in it.
#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

/// Records are parsed one at a time, so that a fault in one can be given its line.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document<'a> {
    #[serde(rename = "format")]
    _format: String,
    #[serde(rename = "version")]
    _version: u64,
    #[serde(default)]
    title: String,
    #[serde(default)]
    description: String,
    #[serde(default)]
    sources: Vec<super::Origin>,
    #[serde(borrow)]
    settings: Option<&'a RawValue>,
    #[serde(borrow, default)]
    instruments: Vec<&'a RawValue>,
    #[serde(borrow)]
    stations: Vec<&'a RawValue>,
    #[serde(borrow)]
    observations: Vec<&'a RawValue>,
    #[serde(borrow, default)]
    campaigns: Vec<&'a RawValue>,
    #[serde(borrow, default)]
    underlays: Vec<&'a RawValue>,
    #[serde(borrow, default)]
    epochs: Vec<EpochRecord<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct EpochRecord<'a> {
    name: String,
    date: Option<Date>,
    /// A whole project. The one that has none is the file's own network.
    #[serde(borrow)]
    network: Option<&'a RawValue>,
}

impl From<&Station> for StationRecord {
    fn from(station: &Station) -> Self {
        let mut record = Self {
            name: Arc::clone(&station.name),
            height: station.height,
            from_ellipsoid: station.from_ellipsoid,
            fixed: station.fixed,
            datum: station.datum,
            geoid_height: station.geoid_height,
            deflection_north: station.deflection.north.arc_seconds(),
            deflection_east: station.deflection.east.arc_seconds(),
            refraction: station.refraction,
            note: station.note.clone(),
            ..Self::default()
        };
        match station.position {
            Some(Position::Grid { east, north }) => (record.east, record.north) = (Some(east), Some(north)),
            Some(Position::Geographic { latitude, longitude }) => {
                (record.latitude, record.longitude) = (Some(latitude), Some(longitude));
            }
            None => {}
        }
        record
    }
}

impl StationRecord {
    fn into_station(self) -> Result<Station, Invalid> {
        let position = match (self.east, self.north, self.latitude, self.longitude) {
            (Some(east), Some(north), None, None) => Some(Position::Grid { east, north }),
            (None, None, Some(latitude), Some(longitude)) => Some(Position::Geographic { latitude, longitude }),
            (None, None, None, None) => None,
            _ => return Err(Invalid("Give east and north, or latitude and longitude.".into())),
        };
        let [north, east] = [self.deflection_north, self.deflection_east].map(Angle::from_arc_seconds);
        let Self { name, height, from_ellipsoid, fixed, datum, geoid_height, refraction, note, .. } = self;
        let deflection = Deflection { north, east };
        Ok(Station { name, position, height, from_ellipsoid, fixed, datum, geoid_height, deflection, refraction, note })
    }
}

impl Project {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let [title, description] = [&self.title, &self.description].map(|text| serde_json::Value::from(text.as_str()));
        writeln!(out, "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION},")?;
        writeln!(out, "  \"title\": {title},\n  \"description\": {description},")?;
        write!(out, "  \"settings\": {}", serde_json::to_string_pretty(&self.settings)?.replace('\n', "\n  "))?;
        if !self.origins.is_empty() {
            write_records(out, "sources", self.origins.iter())?;
        }
        if !self.underlays.is_empty() {
            write_records(out, "underlays", self.underlays.iter())?;
        }
        write_records(out, "instruments", self.instruments.rows())?;
        write_records(out, "stations", self.stations.rows().map(StationRecord::from))?;
        write_records(out, "observations", self.observations.iter().map(|(id, row)| self.record(id, row)))?;
        if !self.records.is_empty() {
            write_records(out, "campaigns", self.records.rows())?;
        }
        if !self.epochs.is_empty() {
            self.write_epochs(out)?;
        }
        writeln!(out, "\n}}")
    }

    fn write_epochs(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, ",\n  \"epochs\": [")?;
        for (index, epoch) in self.epochs.iter().enumerate() {
            let (name, date) = (serde_json::to_string(&epoch.name)?, serde_json::to_string(&epoch.date)?);
            write!(out, "{}\n    {{\"name\": {name}, \"date\": {date}", if index == 0 { "" } else { "," })?;
            if let Some(network) = &epoch.network {
                write!(out, ", \"network\": ")?;
                network.write(out)?;
            }
            write!(out, "}}")?;
        }
        write!(out, "\n  ]")
    }

    fn record<'a>(&'a self, id: ObservationId, observation: &Observation) -> ObservationRecord<'a> {
        let name = |id| Cow::from(self.name_of(id));
        ObservationRecord {
            kind: observation.kind,
            from: name(observation.from),
            back: observation.back.map(name),
            to: observation.to.map(name),
            value: observation.value,
            sigma: observation.sigma,
            set: observation.set.clone(),
            instrument: observation.instrument.and_then(|id| Some(Cow::from(&self.instruments.get(id)?.name))),
            instrument_height: observation.instrument_height,
            target_height: observation.target_height,
            length: observation.length,
            turns: if let Heighting::Turns(turns) = observation.heighting { NonZeroU16::new(turns) } else { None },
            trigonometric: observation.heighting == Heighting::Trigonometric,
            refraction: observation.refraction,
            adds_centring: observation.adds_centring,
            fixed: observation.held,
            off: !observation.enabled,
            reduced: observation.is_reduced,
            correlations: if observation.correlations.is_some() { self.correlations_above(id) } else { Vec::new() },
        }
    }

    /// Reads the text of a project file. `file` names it in messages.
    pub fn read(text: &str, file: &str) -> Result<Self, Diagnostic> {
        Self::read_part(text, &Source { text, file })
    }

    /// `text` is the whole of `source`, or one of its epochs.
    fn read_part(text: &str, source: &Source) -> Result<Self, Diagnostic> {
        let (file, unreadable) = (source.file, |error| source.unreadable(&error, source.line_of(text)));
        let header: Header = serde_json::from_str(text).map_err(unreadable)?;
        if header.format != FORMAT || header.version == 0 {
            return Err(Diagnostic::error("This is JSON, but not a Heliotrop project.").in_file(file));
        }
        if header.version > VERSION {
            let message = format!(
                "It was saved by a newer Heliotrop, in format version {}; this one reads up to {VERSION}. \
                 Update Heliotrop to open it.",
                header.version
            );
            return Err(Diagnostic::error(message).in_file(file));
        }
        let document: Document = serde_json::from_str(text).map_err(unreadable)?;
        let mut project = Self {
            title: document.title,
            description: document.description,
            origins: document.sources,
            ..Self::default()
        };
        source.each(document.settings.as_slice(), |settings| project.set_settings(settings))?;
        source.each(&document.instruments, |instrument| project.add_instrument_as_spelt(instrument).map(drop))?;
        source.each(&document.stations, |record: StationRecord| {
            project.add_station_as_spelt(record.into_station()?).map(drop)
        })?;
        let mut sets = HashSet::new();
        source.each(&document.observations, |record| project.add_observation_record(record, &mut sets))?;
        source.each(&document.campaigns, |record| project.add_saved_record(record))?;
        source.each(&document.underlays, |new: super::Underlay| new.check().map(|()| project.underlays.push(new)))?;
        let damaged = |cause: &str| {
            Diagnostic::error(format!("The project is damaged. {cause} Open a backup."))
                .at_line(file, source.line_of(text))
        };
        if text.len() < source.text.len() && !document.epochs.is_empty() {
            return Err(damaged("An epoch cannot have epochs of its own."));
        }
        let epoch = |EpochRecord { name, date, network }| {
            let network =
                network.map(|network: &RawValue| Self::read_part(network.get(), source).map(Arc::new)).transpose()?;
            Ok(SurveyEpoch { name, date, network })
        };
        project
            .set_epochs(document.epochs.into_iter().map(epoch).collect::<Result<_, Diagnostic>>()?)
            .map_err(|cause| damaged(&cause.0))?;
        if header.version == 1 {
            project.keep_weights_of_format_1();
        }
        Ok(project)
    }

    /// There the scatter always set the weights of rounds, and assumed sigmas were not marked.
    fn keep_weights_of_format_1(&mut self) {
        if self.pointings().next().is_none() {
            return;
        }
        for (id, instrument) in self.instruments.clone().iter() {
            let assumed = instrument.has_sigmas_of(&Instrument::default());
            _ = self.instruments.replace(id, Instrument { assumed, ..instrument.clone() });
            self.settings.weights = self.settings.weights.or((!assumed).then_some(Weights::Scatter));
        }
    }

    /// Labels that differ in their Unicode form stay apart, so that the results are those that were saved.
    fn add_saved_record(&mut self, record: Record) -> Result<(), Invalid> {
        for cell in &record.cells {
            if let Some(Value::Text(text)) = cell {
                self.spellings.admit(text);
            }
        }
        self.add_record(record).map(drop)
    }

    fn add_observation_record(
        &mut self,
        record: ObservationRecord,
        sets: &mut HashSet<Arc<str>>,
    ) -> Result<(), Invalid> {
        record.set.iter().for_each(|set| self.spellings.admit(set));
        let missing = |what, name: &str| Invalid(format!("The {what} {name} is not in the list of {what}s."));
        let station = |name: Cow<str>| self.station_named(&name).ok_or_else(|| missing("station", &name));
        let instrument = |name: Cow<str>| self.instrument_named(&name).ok_or_else(|| missing("instrument", &name));
        let shared = |set: Arc<str>| {
            sets.get(&set).cloned().unwrap_or_else(|| {
                sets.insert(Arc::clone(&set));
                set
            })
        };
        let mut observation = Observation {
            back: record.back.map(station).transpose()?,
            sigma: record.sigma,
            set: record.set.map(shared),
            instrument: record.instrument.map(instrument).transpose()?,
            instrument_height: record.instrument_height,
            target_height: record.target_height,
            length: record.length,
            heighting: match (record.turns, record.trigonometric) {
                (Some(turns), _) => Heighting::Turns(turns.get()),
                (None, true) => Heighting::Trigonometric,
                (None, false) => Heighting::Levelled,
            },
            refraction: record.refraction,
            adds_centring: record.adds_centring,
            held: record.fixed,
            enabled: !record.off,
            is_reduced: record.reduced,
            ..Observation::new(record.kind, station(record.from)?, record.to.map(station).transpose()?, record.value)
        };
        self.correlate(self.observations.next_id(), &mut observation, &record.correlations)?;
        self.add_observation(observation).map(drop)
    }
}

struct Source<'a> {
    text: &'a str,
    file: &'a str,
}

impl Source<'_> {
    /// On which a part of its text starts.
    fn line_of(&self, part: &str) -> usize {
        self.text[..part.as_ptr().addr() - self.text.as_ptr().addr()].matches('\n').count() + 1
    }

    fn each<T: DeserializeOwned>(
        &self,
        records: &[&RawValue],
        mut add: impl FnMut(T) -> Result<(), Invalid>,
    ) -> Result<(), Diagnostic> {
        for record in records {
            let added =
                serde_json::from_str(record.get()).and_then(|record| add(record).map_err(serde_json::Error::custom));
            added.map_err(|error| self.unreadable(&error, self.line_of(record.get())))?;
        }
        Ok(())
    }

    fn unreadable(&self, error: &serde_json::Error, first_line: usize) -> Diagnostic {
        let text = error.to_string();
        let cause = text.rsplit_once(" at line ").map_or(&*text, |(cause, _)| cause).trim_end_matches('.');
        let message = match error.is_eof() || (error.is_syntax() && !self.text.trim_end().ends_with('}')) {
            true => "The project is cut short. Open a backup, or copy the file again.".to_owned(),
            false => format!("The project is damaged: {cause}. Mend this line in a text editor, or open a backup."),
        };
        Diagnostic::error(message).at_line(self.file, first_line + error.line().saturating_sub(1))
    }
}
