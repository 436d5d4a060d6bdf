//! Which format a file's name asks for.

use std::path::Path;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Project,
    Observations,
    Csv,
    Json,
    Summary,
    Report,
    Svg,
    Dxf,
    GeoJson,
    Kml,
    Pnezd,
    Penzd,
    Gsi,
    Gama,
    LandXml,
}

impl Format {
    /// In the order of the enum, with its extensions. A longer ending comes before the one that it ends in.
    const TABLE: [(Self, &[&str]); 15] = [
        (Self::Project, &["helio"]),
        (Self::Observations, &["obs.csv"]),
        (Self::Csv, &["csv"]),
        (Self::Json, &["json"]),
        (Self::Summary, &["txt"]),
        (Self::Report, &["html", "htm"]),
        (Self::Svg, &["svg"]),
        (Self::Dxf, &["dxf"]),
        (Self::GeoJson, &["geojson"]),
        (Self::Kml, &["kml"]),
        (Self::Pnezd, &["pnezd"]),
        (Self::Penzd, &["penzd"]),
        (Self::Gsi, &["gsi"]),
        (Self::Gama, &["gkf", "gama.xml"]),
        (Self::LandXml, &["xml", "landxml"]),
    ];

    /// By the file's extension. The error says which are known.
    pub fn of(path: &Path) -> Result<Self, String> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_it = |ending: &&str| name.strip_suffix(ending).is_some_and(|stem| stem.ends_with('.'));
        Self::TABLE.into_iter().find(|(_, endings)| endings.iter().any(is_it)).map(|(format, _)| format).ok_or_else(
            || {
                let known = Self::TABLE.map(|(format, _)| format.extension()).join(", .");
                format!("The format of {} is not known. End its name with one of .{known}.", path.display())
            },
        )
    }

    pub fn extension(self) -> &'static str {
        Self::TABLE[self as usize].1[0]
    }

    pub fn needs_solution(self) -> bool {
        matches!(self, Self::Json | Self::Summary | Self::Report)
    }

    /// Whether it holds what was put in, and so can be written when there is no result.
    pub fn holds_input(self) -> bool {
        matches!(self, Self::Project | Self::Observations | Self::Gama)
    }
}
