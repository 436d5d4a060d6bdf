//! From a project and its results to bytes. One file a format.

pub mod answer;
pub mod campaign;
pub mod closures;
pub mod json;
pub mod stations_csv;
pub mod summary;
mod text_table;

use std::path::Path;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Project,
    Csv,
    Json,
    Summary,
}

impl Format {
    /// By the file's extension. The error says which are known.
    pub fn of(path: &Path) -> Result<Self, String> {
        let is_it = |format: &Self| {
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(format.extension()))
        };
        [Self::Project, Self::Csv, Self::Json, Self::Summary].into_iter().find(is_it).ok_or_else(|| {
            format!("The format of {} is not known. End its name with .csv, .json, .txt or .helio.", path.display())
        })
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Project => "helio",
            Self::Csv => "csv",
            Self::Json => "json",
            Self::Summary => "txt",
        }
    }

    pub fn needs_solution(self) -> bool {
        matches!(self, Self::Json | Self::Summary)
    }
}

/// Text that a spreadsheet will not run as a formula. The importer takes the mark off again.
pub fn spreadsheet_text(text: &str) -> std::borrow::Cow<'_, str> {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) && !text.parse::<f64>().is_ok_and(f64::is_finite);
    if is_formula { format!("'{text}").into() } else { text.into() }
}
