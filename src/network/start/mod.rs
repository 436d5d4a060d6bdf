//! Starting values for the stations that have none. The work is done in a plane, and has to be only roughly right.

mod agreement;
mod chooser;
mod frame;
mod heights;
mod loci;
mod orientation;
mod pieces;
mod relax;
mod search;
mod sights;

pub use agreement::cost;
pub use orientation::{reversed_directions, with_orientations};

use crate::feedback::{Cancelled, Progress};
use crate::geodesy::plane::Point;
use crate::network::model::earth::{Flattening, Site};
use crate::network::model::{ByStation, Model, Node, State, observed_coordinates};
use crate::project::{Axis, StationId};

/// Which of the given positions are taken as they are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Trust {
    All,
    /// The others only settle choices that the observations leave open.
    FixedAndObserved,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    Full,
    /// Enough to try a hypothesis.
    OneAttempt,
}

#[derive(Clone, Default)]
pub struct Start {
    pub state: State,
    /// Stations that fit their observations equally well somewhere else.
    pub ambiguous: Vec<StationId>,
    /// Whether the mirror image of the whole would have done as well.
    pub is_mirror_free: bool,
    pub has_guessed: bool,
    /// Whether it contradicts some observations.
    pub has_conflicts: bool,
    /// The stations that were simply put somewhere.
    pub forced: Vec<StationId>,
    /// Other places for the stations that were guessed, which may lead to another solution.
    pub other_guesses: Vec<Vec<(StationId, Point)>>,
}

pub fn compute(model: &Model, trust: Trust, effort: Effort, progress: &Progress) -> Result<Start, Cancelled> {
    let (observed, observed_heights) = observed_coordinates(model);
    let given: ByStation<Option<Point>> =
        model.nodes.iter().map(|(station, node)| node.place.or(observed[station])).collect();
    let mut heights: ByStation<Option<f64>> =
        model.nodes.iter().map(|(station, node)| node.height.or(observed_heights[station])).collect();
    let trusted = |station: StationId| match trust {
        Trust::FixedAndObserved if model.nodes[station].is_approximate() => observed[station],
        _ => given[station],
    };
    let mut places: ByStation<Option<Point>> = model.nodes.ids().map(trusted).collect();
    let mut start = Start::default();

    let wanted: Vec<StationId> =
        places.ids().filter(|&at| model.nodes[at].is_horizontal() && places[at].is_none()).collect();
    let lacks_height = model.nodes.iter().any(|(station, node)| node.used.has(Axis::Up) && heights[station].is_none());
    if !wanted.is_empty() || lacks_height {
        progress.enter("Computing starting coordinates", 0.1)?;
        let flattening = model.earth.flatten(given.values().flatten().copied());
        let sights = sights::Sights::new(model, &flattening, &given, progress);
        progress.check()?;
        let mut flat = flattened(&flattening, &places);
        if !wanted.is_empty() {
            let found = search::place(&sights, &flat, &flattened(&flattening, &given), &wanted, effort, progress)?;
            (start.has_guessed, start.has_conflicts, start.forced) =
                (found.has_guessed, found.has_conflicts, found.forced);
            let unflattened = |places: &ByStation<Option<Point>>| {
                wanted.iter().filter_map(|&station| Some((station, flattening.inverse(places[station]?)))).collect()
            };
            start.other_guesses = found.other_guesses.iter().map(unflattened).collect();
            (flat, start.ambiguous, start.is_mirror_free) = (found.places, found.ambiguous, found.is_mirror_free);
        }
        progress.check()?;
        heights::fill(&sights, model, &wanted, &mut flat, &mut heights, &mut start.ambiguous);
        wanted.iter().for_each(|&station| places[station] = flat[station].map(|point| flattening.inverse(point)));
    }
    let site = |station: StationId| Site {
        place: places[station].unwrap_or_default(),
        height: heights[station].unwrap_or(0.0),
    };
    start.state = with_orientations(model, places.ids().map(site).collect());
    Ok(start)
}

impl Start {
    /// Each of its other guesses as a start.
    pub fn others(&self, model: &Model) -> impl Iterator<Item = Self> {
        self.other_guesses.iter().map(move |places| {
            let mut sites = self.state.sites.clone();
            places.iter().for_each(|&(station, place)| sites[station].place = place);
            Self { state: with_orientations(model, sites), has_guessed: true, ..Self::default() }
        })
    }
}

/// From coordinates that nearly fit. Those that the model has fixed are its own.
pub fn near(model: &Model, fitting: &State) -> Start {
    let site = |(station, node): (StationId, &Node)| {
        let (site, given) = (fitting.sites[station], node.given_or(fitting.sites[station]));
        Site {
            place: if node.columns[..2].iter().all(Option::is_some) { site.place } else { given.place },
            height: if node.column(Axis::Up).is_some() { site.height } else { given.height },
        }
    };
    Start { state: with_orientations(model, model.nodes.iter().map(site).collect()), ..Start::default() }
}

fn flattened(flattening: &Flattening, places: &ByStation<Option<Point>>) -> ByStation<Option<Point>> {
    places.map(|place| place.map(|place| flattening.forward(place)))
}

/// The stations without given coordinates that could lie elsewhere in a solved network. A start that was itself
/// wrong cannot tell.
pub fn rivals(model: &Model, state: &State) -> Vec<StationId> {
    let is_computed = |&station: &StationId| {
        model.nodes[station].is_horizontal() && model.nodes[station].place.is_none() && !model.nodes[station].in_space
    };
    let computed: Vec<StationId> = model.nodes.ids().filter(is_computed).collect();
    let has_rival = |loci: &loci::Loci| loci.len() <= 4 && loci.vote().is_some_and(|vote| vote.rival.is_some());
    loci_at(model, state, &computed)
        .into_iter()
        .filter(|(.., loci)| has_rival(loci))
        .map(|(station, ..)| station)
        .collect()
}

fn loci_at(model: &Model, state: &State, stations: &[StationId]) -> Vec<(StationId, Point, loci::Loci)> {
    let flattening = model.flattening(state);
    let places: ByStation<Option<Point>> = state.sites.map(|site| Some(site.place));
    let sights = sights::Sights::new(model, &flattening, &places, &Progress::default());
    let frame = frame::Frame::given(&sights, &flattened(&flattening, &places));
    stations.iter().filter_map(|&station| Some((station, frame.places[station]?, frame.loci(station)))).collect()
}
