//! The fields of each table: how each is shown, and how typed text changes it.
//! The tables, the clipboard and the inspector all go through these. Nothing here draws.

mod closure;
mod control;
mod line;
mod observation;
mod record;
mod station;
mod tolerance;

pub use closure::ClosureField;
pub use control::ControlField;
pub use line::LineField;
pub use observation::{ObservationField, has_heights};
pub use record::RecordField;
pub use station::StationField;
pub use tolerance::ToleranceField;

use super::state::{Inventory, Page, Selection, Solved, State};
use crate::campaign::Report;
use crate::network::closures::Closures;
use crate::network::{ControlCheck, Solution};
use crate::project::{CampaignTable, Display, Edit, Project, Station, StationId};
use crate::units::{
    Angle, AngleFormat, AngleUnit, Bearing, ParseError, Quantity, fixed, is_bare_number, parse_angle, parse_number,
};

/// With more selected than this, fields are not compared, and show as mixed.
pub const MOST_COMPARED: usize = 300;

#[derive(Clone, Copy)]
pub struct Data<'a> {
    pub project: &'a Project,
    pub solution: Option<&'a Solution>,
    pub display: Display,
    /// The campaign table that is shown, and its report.
    pub table: CampaignTable,
    pub report: Option<&'a Report>,
    pub closures: Option<&'a Closures>,
    pub control: Option<&'a ControlCheck>,
    pub inventory: &'a Inventory,
    /// What a plain number means where angles are shown in D-M-S, once the user has said.
    pub typed_angles: Option<AngleUnit>,
}

impl<'a> Data<'a> {
    pub fn new(project: &'a Project, solved: Option<&'a Solved>, page: Page, inventory: &'a Inventory) -> Self {
        Self {
            project,
            solution: solved.and_then(|solved| solved.outcome.as_ref().ok()),
            display: project.settings().display,
            table: if let Page::Campaign(table) = page { table } else { CampaignTable::Pointings },
            report: solved.and_then(|solved| solved.report(page)),
            closures: None,
            control: None,
            inventory,
            typed_angles: None,
        }
    }

    pub fn of(state: &'a State) -> Self {
        Self {
            closures: state.closures(),
            control: state.control(),
            typed_angles: state.preferences.typed_angles.map(AngleUnit::from),
            ..Self::new(state.project(), state.document.solved.as_deref(), state.page, &state.document.inventory)
        }
    }

    /// The unit of this text, should it be a plain number. It is never guessed.
    fn angle_unit(&self, text: &str) -> Result<AngleUnit, String> {
        match self.typed_angles {
            _ if self.display.angles != AngleFormat::Dms => Ok(self.display.angles.bare_unit()),
            None if two_readings(text).is_some() => Err(ParseError::about(text, UNSURE_ANGLE).0),
            said => Ok(said.unwrap_or(AngleUnit::Degrees)),
        }
    }
}

const UNSURE_ANGLE: &str = "could be DDD.MMSS or decimal degrees";

/// Whether the text would be taken once the user has said what plain numbers mean.
pub fn is_unsure_angle(refusal: &str) -> bool {
    refusal.contains(UNSURE_ANGLE)
}

/// As DDD.MMSS and as decimal degrees, where it can be both and they differ.
pub fn two_readings(text: &str) -> Option<[Angle; 2]> {
    let [packed, decimal] =
        [AngleUnit::Packed, AngleUnit::Degrees].map(|unit| parse_angle(text, unit, Bearing::Any).ok());
    Some([packed?, decimal?]).filter(|[packed, decimal]| is_bare_number(text) && packed != decimal)
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Editor {
    None,
    Text,
    /// Its text is `yes` or `no`.
    Tick,
    /// Text in a table, and a list in the inspector.
    Choice(Vec<String>),
    /// Letters of `enh` in a table, and three ticks in the inspector.
    Components,
}

pub struct Spec {
    pub name: String,
    pub unit: String,
    pub hint: &'static str,
    pub width: f32,
    pub editor: Editor,
    pub is_number: bool,
    /// Whether it is new after an edit before the precisions are.
    pub is_previewed: bool,
}

impl Spec {
    fn text(name: &str, width: f32, editor: Editor) -> Self {
        Self { name: name.into(), unit: String::new(), hint: "", width, editor, is_number: false, is_previewed: false }
    }

    fn result(name: &str, unit: &str, width: f32, hint: &'static str) -> Self {
        Self { unit: unit.into(), hint, is_number: true, ..Self::text(name, width, Editor::None) }
    }

    fn input(name: &str, unit: &str, width: f32, hint: &'static str) -> Self {
        Self { editor: Editor::Text, ..Self::result(name, unit, width, hint) }
    }

    fn previewed(self) -> Self {
        Self { is_previewed: true, ..self }
    }

    fn hinted(self, hint: &'static str) -> Self {
        Self { hint, ..self }
    }

    pub fn title(&self) -> String {
        if self.unit.is_empty() { self.name.clone() } else { format!("{} ({})", self.name, self.unit) }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Tone {
    #[default]
    Plain,
    /// Not typed, but taken from elsewhere.
    Derived,
    Alarming,
}

#[derive(Debug, Clone, Default)]
pub struct Cell {
    pub text: String,
    /// What it is sorted by, if not by its text.
    pub number: Option<f64>,
    pub tone: Tone,
}

impl Cell {
    fn text(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    fn tick(is_ticked: bool) -> Self {
        Self::text(if is_ticked { "yes" } else { "no" })
    }

    fn number(number: Option<f64>, show: impl FnOnce(f64) -> String) -> Self {
        Self { text: number.map(show).unwrap_or_default(), number, tone: Tone::Plain }
    }

    fn fixed(number: Option<f64>, decimals: usize) -> Self {
        Self::number(number, |number| fixed(number, decimals))
    }

    fn small_length(metres: Option<f64>, display: &Display) -> Self {
        Self::number(metres, |metres| display.bare_error(Quantity::Length, metres))
    }

    fn sigma(metres: Option<f64>, display: &Display) -> Self {
        Self::number(metres, |metres| display.bare_rounded(Quantity::Length, metres))
    }

    fn toned(self, applies: bool, tone: Tone) -> Self {
        if applies { Self { tone, ..self } } else { self }
    }
}

/// Edits that have been tried on a copy of the project, and are known to pass.
#[derive(Clone)]
pub struct Draft {
    pub project: Project,
    edits: Vec<Edit>,
}

impl Draft {
    pub fn new(project: &Project) -> Self {
        Self { project: project.clone(), edits: Vec::new() }
    }

    pub fn push(&mut self, edit: Edit) -> Result<(), String> {
        self.project = self.project.edited(edit.clone()).map_err(|invalid| invalid.0)?;
        self.edits.push(edit);
        Ok(())
    }

    /// Keeps all that `change` does, or none of it.
    pub fn attempt<T>(&mut self, change: impl FnOnce(&mut Self) -> Result<T, String>) -> Result<T, String> {
        let (project, edits) = (self.project.clone(), self.edits.len());
        change(self).inspect_err(|_| {
            self.project = project;
            self.edits.truncate(edits);
        })
    }

    fn station_or_new(&mut self, name: &str) -> Result<StationId, String> {
        let new = self.project.stations().next_id();
        self.project
            .station_named(name)
            .map_or_else(|| self.push(Edit::AddStation(Station::named(name))).map(|()| new), Ok)
    }

    /// `None` if nothing has changed.
    pub fn into_edit(self) -> Option<Edit> {
        (!self.edits.is_empty()).then_some(Edit::Many(self.edits))
    }
}

/// A column of one of the tables. A row is known by its slot.
pub trait Field: Copy + Eq + std::hash::Hash + std::fmt::Debug + Send + Sync + 'static {
    const NOUN: &'static str;
    /// How many cells of a whole row are pasted. The others are only results.
    const PASTED: usize = usize::MAX;

    fn columns(data: &Data) -> Vec<Self>;
    fn rows(data: &Data) -> Vec<usize>;
    fn spec(self, data: &Data) -> Spec;
    fn cell(self, data: &Data, row: usize) -> Cell;
    fn is_selected(data: &Data, selection: &Selection, row: usize) -> bool;
    fn selection(data: &Data, rows: impl Iterator<Item = usize>) -> Selection;

    /// Whether this job has a use for it.
    fn applies(self, _: &Data) -> bool {
        true
    }

    /// For a form of these rows.
    fn title(self, data: &Data, _rows: &[usize]) -> String {
        self.spec(data).title()
    }

    /// Whether it follows from something else in this row, and cannot be typed.
    fn is_locked(self, _: &Data, _row: usize) -> bool {
        false
    }

    /// The columns of a whole row on the clipboard.
    fn copied(data: &Data) -> Vec<Self> {
        Self::columns(data)
    }

    fn exists(data: &Data, row: usize) -> bool {
        !Self::columns(data)[0].cell(data, row).text.is_empty()
    }

    /// The text to edit, with all its digits. Empty where nothing was typed.
    fn typed(self, data: &Data, row: usize) -> String {
        self.cell(data, row).text
    }

    /// Whether the rows differ in it.
    fn is_mixed(self, data: &Data, rows: &[usize]) -> bool {
        let first = self.typed(data, rows[0]);
        rows.len() > MOST_COMPARED || rows.iter().any(|&row| self.typed(data, row) != first)
    }

    /// Whether a row cannot exist without it.
    fn is_key(self) -> bool {
        false
    }

    /// Changes a row, or adds one, and returns it.
    fn write(_: &[(Self, &str)], _: &mut Draft, _: &Data, _row: Option<usize>) -> Result<usize, String> {
        Err(format!("A {} cannot be edited.", Self::NOUN))
    }

    /// Adds a row for the user to fill in. `below` is the row under the cursor.
    fn add(draft: &mut Draft, data: &Data, _below: Option<usize>) -> Result<usize, String> {
        Self::write(&[], draft, data, None)
    }

    /// Makes a new row harmless after one of its cells was refused.
    fn hold_back(self, _: &mut Draft, _: &Data, _row: usize) {}

    /// One text into one field of each of `rows`.
    fn write_all(self, data: &Data, rows: &[usize], text: &str) -> Result<Option<Edit>, String> {
        let mut draft = Draft::new(data.project);
        for &row in rows {
            Self::write(&[(self, text)], &mut draft, data, Some(row))?;
        }
        Ok(draft.into_edit())
    }

    /// The words for such a change in the Edit menu.
    fn undo_label(self, data: &Data, rows: usize) -> String {
        format!("change {} of {}", self.spec(data).name.to_lowercase(), crate::feedback::count(rows, Self::NOUN))
    }
}

/// `None` for an empty text.
fn optional_number(text: &str, unit: f64) -> Result<Option<f64>, String> {
    (!text.is_empty()).then(|| parse_number(text).map(|number| number * unit).map_err(|error| error.0)).transpose()
}

fn yes_or_no(text: &str) -> Result<Option<bool>, String> {
    match text.to_lowercase().as_str() {
        "" => Ok(None),
        "yes" | "y" | "true" | "1" | "on" => Ok(Some(true)),
        "no" | "false" | "0" | "off" => Ok(Some(false)),
        _ => Err(ParseError::about(text, "is not yes or no").0),
    }
}
