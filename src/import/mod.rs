//! From the bytes of files to project data and diagnostics. One file or folder a format.

mod bare_angles;
mod campaigns;
mod columns;
mod content;
mod dna;
mod earth;
mod fault;
mod field;
mod formats;
mod frames;
mod gama;
mod instruments;
mod ledger;
mod lines;
mod loose_text;
mod merge;
mod naming;
mod observations;
mod options;
mod placement;
mod repeats;
mod sheet;
mod starnet;
mod stations;
mod target;
mod text;
mod workbook;
mod xml;

use std::collections::HashSet;
use std::io::Read;
use std::path::Path;

pub use formats::{READERS, Reader};
pub use naming::{COLUMN_NAMES, Naming, Sample, UNUSED_COLUMN, Which, samples};
pub use options::{AxisOrder, Clashes, GeoidChoice, Options};
pub use sheet::cleaned as cleaned_cell;
pub use text::{code_page, decode};

use crate::feedback::{Cancelled, Choice, Diagnostic, Progress};
use crate::project::{Estimator, Origin, Project, RecordWarning, StationId};
use columns::TableKind;
use content::{Content, Format};
use formats::Stage;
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
    let mut batch = Batch::read(project, sources, options, progress)?;
    batch.target.notes.extend(batch.target.unused_epoch());
    batch.finish()
}

/// For a transformation, which joins heights to a geoid itself. Unless the files hold a network, ellipsoidal heights
/// stay as they are, and their stations are returned too.
pub fn import_points(
    sources: &[Source],
    options: &Options,
    progress: &Progress,
) -> Result<(Imported, HashSet<StationId>), Refused> {
    let batch = Batch::read(Project::default(), sources, options, progress)?;
    if batch.has_project || batch.target.project.observations().rows().any(|row| row.to.is_some()) {
        return Ok((batch.finish()?, HashSet::new()));
    }
    let Target { project, notes, mut on_ellipsoid, .. } = batch.target;
    on_ellipsoid.extend(project.stations().ids().filter(|_| options.has_ellipsoidal_heights));
    Ok((Imported { project, diagnostics: notes }, on_ellipsoid))
}

/// Files that have been read, but whose heights have yet to meet the geoid.
struct Batch<'a> {
    target: Target<'a>,
    with_known_heights: Project,
    has_project: bool,
    /// Whether there is only a saved project, which keeps its reduced observations and its grids as they were saved.
    is_only_opened: bool,
}

impl<'a> Batch<'a> {
    fn read(
        before: Project,
        sources: &[Source],
        options: &'a Options,
        progress: &'a Progress,
    ) -> Result<Self, Refused> {
        let (mut target, mut contents) = (Target::new(before.clone(), options, progress), Vec::new());
        progress.enter("Reading", 0.0)?;
        for source in sources {
            progress.check()?;
            contents.extend(content::of(source, options, &mut target.notes)?);
        }
        naming::require_used(&options.columns, &contents)?;
        contents.sort_by_key(|content| content.format.stage());
        let has = |stage: Stage| contents.iter().any(|content| content.format.stage() == stage);
        let (has_project, has_download) = (has(Stage::Project), has(Stage::Rover) || has(Stage::Download));
        let is_only_opened = target.is_blank() && has_project && contents.len() == 1;
        target.use_chosen_crs()?;
        let mut with_known_heights = before.clone();
        for (index, content) in contents.iter().enumerate() {
            progress.enter("Reading", index as f32 / contents.len() as f32)?;
            read_and_record(&mut target, content)?;
            // A saved project that has a geoid has said what its heights are.
            if content.format.stage() == Stage::Project && target.project.has_geoid() {
                with_known_heights = target.project.clone();
            }
        }
        progress.check()?;
        field::sum_levelling(&mut target).map_err(Diagnostic::error)?;
        target.fix_chosen_stations()?;
        if has(Stage::DnaStations) {
            dna::free_if_nothing_is_held(&mut target).map_err(Diagnostic::error)?;
        }
        if options.is_design {
            target.change_settings(|settings| settings.estimator = Estimator::Design).map_err(Diagnostic::error)?;
        }
        target.use_chosen_meanings(&before)?;
        target.use_chosen_corrections()?;
        let changes_pointings = options.distances.is_some() || options.crs.is_some() || !options.corrections.is_empty();
        if !target.project.records().is_empty() && (!is_only_opened || changes_pointings) {
            target.project = crate::campaign::refreshed(&target.project).map_err(Diagnostic::error)?;
        }
        if has_download {
            field::switch_on_met_rays(&mut target).map_err(Diagnostic::error)?;
            field::adopt_frames(&mut target).map_err(Diagnostic::error)?;
        }
        if has_download
            || target.foreign.has_vectors()
            || contents.iter().any(|content| matches!(content.format, Format::Table(TableKind::Observations)))
        {
            target.bring_vectors(&before)?;
        }
        if !has_project && !contents.is_empty() {
            target.show_in_unit_of_crs();
        }
        Ok(Self { target, with_known_heights, has_project, is_only_opened })
    }

    fn finish(mut self) -> Result<Imported, Refused> {
        self.target.mark_ellipsoidal_heights(&self.with_known_heights, self.has_project);
        self.target.use_chosen_grids(!self.is_only_opened)?;
        self.target.settle_heights(self.target.mixture)?;
        Ok(Imported { project: self.target.project, diagnostics: self.target.notes })
    }
}

/// Without its folder.
fn base_name(file: &str) -> String {
    Path::new(file).file_name().map_or(file.to_owned(), |name| name.to_string_lossy().into_owned())
}

fn read_and_record(target: &mut Target, content: &Content) -> Result<(), Refused> {
    let (before, first_note) = (target.project.clone(), target.notes.len());
    let details = read(target, content)?;
    let is_download = content.format.stage() >= Stage::Rover;
    // The notes of a download are often in some code page, and matter little.
    let has_plain_names =
        || target.project.stations().rows().skip(before.stations().len()).all(|new| new.name.is_ascii());
    let is_harmless = is_download && !content.remarks.is_empty() && has_plain_names();
    let remarks = content.remarks.iter().cloned().map(|remark| if is_harmless { remark.into_note() } else { remark });
    target.notes.splice(first_note..first_note, remarks);
    if !is_download {
        target.notes.extend(repeats::warning(&before, &target.project).map(|warning| warning.in_file(&content.name)));
    }
    if content.format.stage() != Stage::Project {
        target.follow_placement(&before, &content.text, &content.name)?;
        let warnings = target.notes[first_note..]
            .iter()
            .filter(|_| !target.options.dismisses_warnings)
            .filter_map(RecordWarning::of)
            .collect();
        let origin =
            Origin { name: base_name(&content.name), format: content.format.title(), details, is_download, warnings };
        // Pointings that come again are found one by one.
        if is_download && before.records().len() == target.project.records().len() && before.origins.contains(&origin) {
            let message = "The project has a file of this name with as many records. If it is the same, its observations now count twice: leave it out.";
            target.notes.push(Diagnostic::warning(message).in_file(&content.name));
        }
        target.project.origins.push(origin);
        target.use_chosen_instrument(&before).map_err(Diagnostic::error)?;
    } else {
        recall_warnings(target, before.origins.len());
    }
    Ok(())
}

/// Those that a saved project has kept, of its files from `first` on.
fn recall_warnings(target: &mut Target, first: usize) {
    for origin in target.project.origins.iter_mut().skip(first) {
        origin.warnings.retain(|_| !target.options.dismisses_warnings);
        let recalled = |kept: &RecordWarning| {
            Diagnostic::warning(&kept.message).at_line(&origin.name, kept.line).advising(Choice::Dismiss)
        };
        target.notes.extend(origin.warnings.iter().map(recalled));
    }
}

/// Returns what there is to say of the file.
fn read(
    target: &mut Target,
    Content { name: file, text, format, added_lines, .. }: &Content,
) -> Result<Vec<String>, Refused> {
    match *format {
        Format::Other(reader) => reader.read(target, text, file),
        Format::PointList => stations::read_list(target, Sheet::find(text, file)?),
        Format::Table(kind) => {
            let mut sheet = Sheet::find(text, file)?.with_length_unit(target.options.length_unit);
            sheet.header_line = sheet.header_line.saturating_sub(*added_lines);
            match kind {
                TableKind::Stations => stations::read(target, &sheet, target.options.axes)?,
                TableKind::Observations => observations::read(target, &sheet)?,
                TableKind::Instruments => instruments::read(target, &sheet)?,
                TableKind::Rover => return field::rover_table::read(target, &sheet),
                TableKind::Campaign(table) => campaigns::read(target, &sheet, table)?,
            }
            Ok(vec![sheet.columns_in_words()])
        }
    }
}
