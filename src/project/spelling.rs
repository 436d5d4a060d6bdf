//! A name goes into a project in the spelling that it first had there, so that all who read the project can compare
//! names byte by byte. Only a saved project can hold two spellings of one name, and those stay apart.

use std::sync::Arc;

use super::names::Names;
use super::{CellKind, Observation, Project, Record, Value};
use crate::feedback::{Diagnostic, count, list};

/// Further stations that look alike share one warning.
const MOST_WARNINGS: usize = 20;

/// Of the names that have no row of their own, or none yet: set labels, and the texts of the campaigns.
/// ASCII is its own canonical form, and so is not kept.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Spellings(Names<Arc<str>>);

impl Spellings {
    /// Keeps `text` as it is, even beside another spelling.
    pub fn admit(&mut self, text: &Arc<str>) {
        if !text.is_ascii() && self.0.get(text) != Some(text) {
            self.0.insert(text, Arc::clone(text));
        }
    }

    pub fn known(&self, text: &str) -> Option<&Arc<str>> {
        if text.is_ascii() { None } else { self.0.get(text) }
    }

    /// The known spelling. If there is none, this becomes it.
    fn settle(&mut self, text: &Arc<str>) -> Arc<str> {
        self.known(text).cloned().unwrap_or_else(|| {
            // A few signs, such as the kelvin's, are other forms of ASCII letters.
            let ascii = Some(super::names::canonical(text)).filter(|form| form.is_ascii() && **form != **text);
            let spelling = ascii.map_or_else(|| Arc::clone(text), Arc::from);
            self.admit(&spelling);
            spelling
        })
    }
}

impl Project {
    /// How the station of this name is spelt, or will be when it is added.
    pub fn settle_station_name(&mut self, name: &Arc<str>) -> Arc<str> {
        match self.find_station(name) {
            Some((_, station)) => Arc::clone(&station.name),
            None => self.spellings.settle(name),
        }
    }

    fn settle_instrument_name(&mut self, name: &Arc<str>) -> Arc<str> {
        match self.instrument_named(name).and_then(|id| self.instruments.get(id)) {
            Some(instrument) if *instrument.name == **name => Arc::clone(name),
            Some(instrument) => instrument.name.as_str().into(),
            None => self.spellings.settle(name),
        }
    }

    pub(super) fn respell_record(&mut self, record: &mut Record) {
        for (column, cell) in record.table.columns().iter().zip(&mut record.cells) {
            let Some(Value::Text(text)) = cell else { continue };
            match (column.kind, column.name) {
                (CellKind::Station, _) => *text = self.settle_station_name(text),
                (_, "instrument") => *text = self.settle_instrument_name(text),
                _ if text.is_ascii() => {}
                _ => *text = self.spellings.settle(text),
            }
        }
    }

    pub(super) fn respell_set(&mut self, observation: &mut Observation) {
        // A campaign makes its labels from names that are settled.
        if let Some(set) = observation.set.as_mut().filter(|set| !set.is_ascii() && !observation.is_reduced) {
            *set = self.spellings.settle(set);
        }
    }

    /// Whether another station has this name in another spelling.
    pub fn has_twin(&self, name: &str) -> bool {
        self.station_by_name.has_twins(name)
    }

    /// A warning for each name that several stations have.
    pub fn twin_warnings(&self) -> Vec<Diagnostic> {
        let mut twins: Vec<_> = self.station_by_name.twins().collect();
        twins.sort();
        let names = |ids: &[_]| ids.iter().map(|&id| Arc::from(self.name_of(id))).collect::<Vec<Arc<str>>>();
        let (first, further) = twins.split_at(twins.len().min(MOST_WARNINGS));
        let of_one_name = |ids: &Vec<_>| {
            let message = format!(
                "The stations {} look alike: their names differ only in their Unicode form. They are kept apart, as \
                 they were saved. If they are one point, merge them; else rename one.",
                list(names(ids))
            );
            Diagnostic::warning(message).with_stations(names(ids))
        };
        let of_further = (!further.is_empty()).then(|| {
            Diagnostic::warning(format!("The same holds for {}.", count(further.len(), "more name")))
                .with_stations(names(&further.concat()))
        });
        first.iter().map(of_one_name).chain(of_further).collect()
    }
}
