use crate::project::{Project, StationId};

/// The names of the stations side by side, so that a list of a million rows finds them in the cache.
pub struct StationNames {
    text: String,
    /// Where that of each slot begins, and where the last ends.
    starts: Vec<usize>,
}

impl StationNames {
    pub fn of(project: &Project) -> Self {
        let mut names = Self { text: String::new(), starts: vec![0] };
        for slot in 0..project.stations().slots() {
            names.text += project.name_of(StationId::from_slot(slot));
            names.starts.push(names.text.len());
        }
        names
    }

    pub fn get(&self, station: StationId) -> &str {
        &self.text[self.starts[station.slot()]..self.starts[station.slot() + 1]]
    }
}
