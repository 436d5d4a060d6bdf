//! What an import would do.

use std::collections::BTreeSet;

use super::Request;
use crate::export::summary::{contents, earth_model};
use crate::import::{Imported, Options, Refused};
use crate::project::{Origin, Project};

pub struct Found {
    pub imported: Imported,
    pub origins: Vec<Origin>,
    pub added: String,
    /// The CRS and the instruments that it comes under.
    pub setting: String,
    /// The project's stations that the files change or observe.
    pub shared: BTreeSet<String>,
}

pub struct Preview {
    pub(super) request: Request,
    pub outcome: Result<Found, Refused>,
    /// While the files are read again.
    pub is_stale: bool,
}

impl Preview {
    pub(super) fn new(request: Request, outcome: Result<Imported, Refused>) -> Self {
        let base = request.base().cloned().unwrap_or_default();
        Self { outcome: outcome.map(|imported| Found::new(&base, imported)), request, is_stale: false }
    }

    pub fn options(&self) -> &Options {
        &self.request.options
    }

    pub fn joins(&self) -> bool {
        self.request.base().is_some()
    }
}

impl Found {
    fn new(base: &Project, imported: Imported) -> Self {
        let project = &imported.project;
        let new_rows = || {
            project.observations().iter().filter(|&(id, _)| base.observations().get(id).is_none()).map(|(_, row)| row)
        };
        let changed =
            base.stations().iter().filter(|&(id, old)| project.stations().get(id) != Some(old)).map(|(id, _)| id);
        let shared: BTreeSet<_> = new_rows()
            .flat_map(|row| row.stations())
            .filter(|&id| base.stations().get(id).is_some())
            .chain(changed)
            .collect();
        let instrument = |row| {
            project.instrument_of(row).and_then(|id| project.instruments().get(id)).map_or("default", |one| &one.name)
        };
        let instruments: BTreeSet<&str> = new_rows().filter(|row| row.sigma.is_none()).map(instrument).collect();
        let sigmas = (!instruments.is_empty())
            .then(|| format!(" · sigmas from the instrument {}", crate::feedback::list(instruments)));
        Self {
            origins: project.origins.iter().skip(base.origins.len()).cloned().collect(),
            added: contents(project, base),
            setting: earth_model(project) + &sigmas.unwrap_or_default(),
            shared: shared.into_iter().map(|id| base.name_of(id).to_owned()).collect(),
            imported,
        }
    }
}
