use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::scene::Layers;

const MOST_RECENT: usize = 8;

/// What is remembered between runs, and belongs to no project. egui keeps the theme and the panel sizes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub is_live: bool,
    pub layers: Layers,
    pub recent: Vec<PathBuf>,
}

impl Default for Preferences {
    fn default() -> Self {
        Self { is_live: true, layers: Layers::default(), recent: Vec::new() }
    }
}

impl Preferences {
    pub fn note_recent(&mut self, path: &Path) {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        self.recent.retain(|other| *other != path);
        // A name that is not Unicode could not be stored, and would take the other preferences with it.
        self.recent.splice(..0, path.to_str().is_some().then_some(path));
        self.recent.truncate(MOST_RECENT);
    }
}
