//! A mistake is a hypothesis with a cure. Each kind is a file in `mistakes`.

use std::fmt::Debug;

use super::size::Size;
use crate::lsq::Column;
use crate::network::model::Model;
use crate::network::quality::Adjusted;
use crate::project::{Edit, ObservationId, Project, StationId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Cause {
    Blunder,
    HalfTurn,
    Sign,
    Control,
    Exchanged,
    WrongName,
    SharedName,
    Offset,
    Scale,
    Unit,
    Axes,
    Kind,
    InstrumentHeight,
    TargetHeight,
    SecondSetup,
    Geoid,
    Weights,
}

impl Cause {
    /// As in the JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Blunder => "blunder",
            Self::HalfTurn => "half_turn",
            Self::Sign => "sign",
            Self::Control => "control",
            Self::Exchanged => "exchanged",
            Self::WrongName => "wrong_name",
            Self::SharedName => "shared_name",
            Self::Offset => "offset",
            Self::Scale => "scale",
            Self::Unit => "unit",
            Self::Axes => "axes",
            Self::Kind => "kind",
            Self::InstrumentHeight => "instrument_height",
            Self::TargetHeight => "target_height",
            Self::SecondSetup => "second_setup",
            Self::Geoid => "geoid",
            Self::Weights => "weights",
        }
    }
}

/// What a mistake is blamed on.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Subject {
    pub stations: Vec<StationId>,
    pub observations: Vec<ObservationId>,
}

impl Subject {
    /// These rows, with the stations that the mistake is confined to.
    pub fn new(model: &Model, stations: impl IntoIterator<Item = StationId>, rows: &[usize]) -> Self {
        let observations = rows.iter().filter_map(|&row| model.rows[row].source).collect();
        Self { stations: stations.into_iter().collect(), observations }
    }

    /// These rows, with their own stations.
    pub fn of_rows(model: &Model, rows: &[usize]) -> Self {
        Self::new(model, model.stations_of(rows), rows)
    }

    pub fn of_stations(stations: impl IntoIterator<Item = StationId>) -> Self {
        Self { stations: stations.into_iter().collect(), observations: Vec::new() }
    }

    /// Its rows in a model, which may be that of a mended copy.
    pub fn rows<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = usize> + Clone {
        self.observations.iter().filter_map(|&id| model.row_of(id))
    }
}

/// A mistake in the project's units.
#[derive(Debug, Clone, Default)]
pub struct Words {
    /// Short, and without a full stop: `C1 is off by 51 mm`.
    pub headline: String,
    /// Whole sentences on how that comes about, if there is more to say.
    pub detail: String,
    /// The cure, as on a button: `Free C1`.
    pub action: String,
}

/// `on` is always its own subject, and `sizes` has one entry for each of its columns.
pub trait Mistake: Debug + Send + Sync {
    /// If it has sizes to estimate: for each, how much a size of 1 makes the observed values exceed the computed ones.
    fn columns(&self, _on: &Subject, _adjusted: &Adjusted) -> Vec<Column> {
        Vec::new()
    }

    /// `None` if the project no longer has what it would change.
    fn cure(&self, on: &Subject, sizes: &[f64], project: &Project) -> Option<Edit>;

    /// The sizes, read from the cured job, where the cure leaves them to the adjustment. Otherwise they are part of
    /// the cure, and the columns refine them.
    fn measured(&self, _on: &Subject, _cured: &Adjusted) -> Option<Vec<f64>> {
        None
    }

    fn is_plausible(&self, _on: &Subject, _sizes: &[f64]) -> bool {
        true
    }

    /// The same mistake with another cure, for a network that this cure leaves unsolvable.
    fn otherwise(&self) -> Option<Box<dyn Mistake>> {
        None
    }

    /// Simpler mistakes that the cured job points to.
    fn sharper(&self, _on: &Subject, _cured: &Adjusted) -> Vec<Suspicion> {
        Vec::new()
    }

    fn size(&self, _sizes: &[f64]) -> Option<Size> {
        None
    }

    fn words(&self, on: &Subject, sizes: &[f64], project: &Project) -> Words;
}

/// What holds for a mistake wherever it is suspected.
#[derive(Debug, Clone, Copy)]
pub struct Profile {
    pub cause: Cause,
    /// −2 ln of its odds against a blunder in one given observation, so that it adds to a sum of squares.
    pub rarity: f64,
    /// Whether it lies in one observation or pointing, which snooping may leave out.
    pub is_confined: bool,
    /// Whether nothing points to it in particular. Such are tried only when the others have failed.
    pub is_long_shot: bool,
    /// Whether its cure only makes the job agree with itself, so that a warning must outlive it.
    pub leaves_doubt: bool,
}

/// One place where a mistake could be.
#[derive(Debug)]
pub struct Suspicion {
    pub profile: Profile,
    pub subject: Subject,
    pub mistake: Box<dyn Mistake>,
}

impl Suspicion {
    pub fn new(cause: Cause, rarity: f64, subject: Subject, mistake: impl Mistake + 'static) -> Self {
        let profile = Profile { cause, rarity, is_confined: false, is_long_shot: false, leaves_doubt: false };
        Self { profile, subject, mistake: Box::new(mistake) }
    }

    pub fn confined(mut self, is_confined: bool) -> Self {
        self.profile.is_confined = is_confined;
        self
    }

    pub fn long_shot(mut self, is_long_shot: bool) -> Self {
        self.profile.is_long_shot = is_long_shot;
        self
    }

    pub fn leaving_doubt(mut self) -> Self {
        self.profile.leaves_doubt = true;
        self
    }

    pub fn otherwise(&self) -> Option<Self> {
        Some(Self { profile: self.profile, subject: self.subject.clone(), mistake: self.mistake.otherwise()? })
    }

    /// Equal for two that say the same.
    pub fn identity(&self) -> (Subject, String) {
        (self.subject.clone(), format!("{:?}", self.mistake))
    }
}
