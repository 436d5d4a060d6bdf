//! From the bytes of files to project data and diagnostics. One file or folder a format.

mod bare_angles;
mod campaigns;
mod columns;
mod content;
mod dna;
mod fault;
mod field;
mod gama;
mod instruments;
mod ledger;
mod lines;
mod loose_text;
mod merge;
mod observations;
mod options;
mod sheet;
mod starnet;
mod stations;
mod target;
mod text;
mod workbook;
mod xml;

use std::io::Read;
use std::path::Path;

pub use options::{AxisOrder, Clashes, Options};
pub use sheet::cleaned as cleaned_cell;
pub use text::decode;

use crate::feedback::{Cancelled, Diagnostic, Progress};
use crate::project::{Origin, Project};
use columns::TableKind;
use content::{Content, Download, Format};
use field::FieldBook;
use sheet::Sheet;
use target::Target;

/// Four times the project file of a million stations.
const LARGEST_FILE: u64 = 4 << 30;

/// A file's name, for messages, and its content.
#[derive(Debug, Clone)]
pub struct Source {
    pub name: String,
    pub bytes: Vec<u8>,
}

fn unreadable(file: &str, cause: std::io::Error) -> Diagnostic {
    Diagnostic::error(format!("It cannot be read: {cause}. Check the name and the folder.")).in_file(file)
}

impl Source {
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let name = path.display().to_string();
        let unreadable = |cause| unreadable(&name, cause);
        let file = std::fs::File::open(path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        Self::read_from(file, size, name)
    }

    /// `size` is 0 where it is not known. What cannot be a survey is refused before the rest is read.
    pub fn read_from(mut reader: impl Read, size: u64, name: String) -> Result<Self, Diagnostic> {
        let error = |message: String| Diagnostic::error(message).in_file(&name);
        let too_large = || error(format!("It is larger than {} GB. Split it.", LARGEST_FILE >> 30));
        let unreadable = |cause| unreadable(&name, cause);
        let mut bytes = Vec::new();
        reader.by_ref().take(4096).read_to_end(&mut bytes).map_err(unreadable)?;
        if size > LARGEST_FILE {
            return Err(too_large());
        } else if bytes.len() == 4096 && !workbook::is_workbook(&bytes) && text::is_binary(&bytes) {
            return Err(error(text::NOT_TEXT.into()));
        }
        bytes.try_reserve_exact(size as usize).map_err(|_| error("It does not fit in memory.".into()))?;
        reader.take(LARGEST_FILE).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() as u64 > LARGEST_FILE { Err(too_large()) } else { Ok(Self { name, bytes }) }
    }
}

#[derive(Debug, Clone)]
pub struct Imported {
    pub project: Project,
    pub diagnostics: Vec<Diagnostic>,
}

/// Nothing is imported unless every file can be.
#[derive(Debug, Clone, Default)]
pub struct Refused {
    pub errors: Vec<Diagnostic>,
}

impl From<Diagnostic> for Refused {
    fn from(error: Diagnostic) -> Self {
        Self { errors: vec![error] }
    }
}

impl From<Cancelled> for Refused {
    fn from(cancelled: Cancelled) -> Self {
        Diagnostic::error(cancelled).into()
    }
}

/// Whether the first line is the header of a table.
pub fn starts_with_header(text: &str) -> bool {
    Sheet::find(text.lines().next().unwrap_or_default(), "").is_ok_and(|sheet| sheet.is_mostly_known())
}

/// Whether these bytes are a project file.
pub fn is_project(source: &Source) -> bool {
    source.bytes.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'{')
}

/// Adds the files to `project`. The kind of each is found from its content.
pub fn import(
    project: Project,
    sources: &[Source],
    options: &Options,
    progress: &Progress,
) -> Result<Imported, Refused> {
    let (mut target, mut contents) = (Target::new(project.clone(), options, progress), Vec::new());
    progress.enter("Reading", 0.0)?;
    for source in sources {
        contents.extend(content::of(source, &mut target.notes)?);
    }
    contents.sort_by_key(|content| content.format.rank());
    // A project that is only opened keeps its reduced observations as they were saved.
    let is_only_opened = target.is_blank() && matches!(contents[..], [Content { format: Format::Project, .. }]);
    target.use_chosen_crs()?;
    for (index, content) in contents.iter().enumerate() {
        progress.enter("Reading", index as f32 / contents.len() as f32)?;
        let before = target.project.clone();
        let details = read(&mut target, content)?;
        if content.format != Format::Project {
            let name = Path::new(&content.name)
                .file_name()
                .map_or(content.name.clone(), |name| name.to_string_lossy().into_owned());
            target.project.origins.push(Origin { name, format: content.format.title(), details });
            target.use_chosen_instrument(&before).map_err(Diagnostic::error)?;
        }
    }
    target.fix_chosen_stations()?;
    if !target.project.records().is_empty() && !is_only_opened {
        target.project = crate::campaign::refreshed(&target.project).map_err(Diagnostic::error)?;
    }
    if contents.iter().any(|content| matches!(content.format, Format::Download(_))) {
        field::switch_off_single_rays(&mut target, |id| project.stations().get(id).is_none())
            .map_err(Diagnostic::error)?;
        field::adopt_frames(&mut target).map_err(Diagnostic::error)?;
    }
    Ok(Imported { project: target.project, diagnostics: target.notes })
}

/// Returns what there is to say of the file.
fn read(target: &mut Target, Content { name: file, text, format }: &Content) -> Result<Vec<String>, Refused> {
    match *format {
        Format::Project => {
            let saved = Project::read(text, file)?;
            target.notes.extend(saved.twin_warnings().into_iter().map(|warning| warning.in_file(file)));
            merge::project(target, saved).map_err(|fault| fault.into_error().in_file(file))?;
            Ok(target.use_chosen_crs().map(|()| Vec::new())?)
        }
        Format::Gama => gama::read(target, text, file).map(|()| Vec::new()),
        Format::StarNet => starnet::read(target, text, file),
        Format::Dna(dna::Part::Stations) => dna::read_stations(target, text, file),
        Format::Dna(dna::Part::Geoid) => dna::read_geoid(target, text, file),
        Format::Dna(dna::Part::Measurements) => dna::read_measurements(target, text, file),
        Format::Download(download) => {
            let mut book = FieldBook::new(target, file);
            match download {
                Download::Gsi => field::gsi::read(&mut book, text)?,
                Download::Rw5 => field::rw5::read(&mut book, text)?,
                Download::Sdr => field::sdr::read(&mut book, text)?,
                Download::M5 => field::m5::read(&mut book, text)?,
                Download::LandXml => field::landxml::read(&mut book, text, file)?,
            }
            book.finish()
        }
        Format::PointList => stations::read_list(target, Sheet::find(text, file)?),
        Format::Table(kind) => {
            let sheet = Sheet::find(text, file)?.with_length_unit(target.options.length_unit);
            match kind {
                TableKind::Stations => stations::read(target, &sheet, target.options.axes)?,
                TableKind::Observations => observations::read(target, &sheet)?,
                TableKind::Instruments => instruments::read(target, &sheet)?,
                TableKind::Campaign(table) => campaigns::read(target, &sheet, table)?,
            }
            Ok(vec![sheet.columns_in_words()])
        }
    }
}
