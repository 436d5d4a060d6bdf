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

use super::earth::{Flattening, Site};
use super::model::{Model, State};
use crate::feedback::{Cancelled, Progress};
use crate::geodesy::plane::Point;
use crate::project::{Axis, Kind, Position};
use crate::units::Angle;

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

#[derive(Default)]
pub struct Start {
    pub state: State,
    /// Stations that fit their observations equally well somewhere else.
    pub ambiguous: Vec<usize>,
    /// Whether the mirror image of the whole would have done as well.
    pub is_mirror_free: bool,
    pub has_guessed: bool,
    /// Whether it contradicts some observations.
    pub has_conflicts: bool,
    /// The stations that were simply put somewhere.
    pub forced: Vec<usize>,
}

pub fn compute(model: &Model, trust: Trust, effort: Effort, progress: &Progress) -> Result<Start, Cancelled> {
    let (observed, observed_heights) = observed_coordinates(model);
    let given: Vec<Option<Point>> =
        model.nodes.iter().zip(&observed).map(|(node, observed)| node.place.or(*observed)).collect();
    let mut heights: Vec<Option<f64>> =
        model.nodes.iter().zip(observed_heights).map(|(node, observed)| node.height.or(observed)).collect();
    let trusted = |station: usize| match trust {
        Trust::FixedAndObserved if model.nodes[station].is_approximate() => observed[station],
        _ => given[station],
    };
    let mut places: Vec<Option<Point>> = (0..model.nodes.len()).map(trusted).collect();
    let mut start = Start::default();

    let wanted: Vec<usize> =
        (0..places.len()).filter(|&at| model.nodes[at].is_horizontal() && places[at].is_none()).collect();
    let lacks_height =
        model.nodes.iter().zip(&heights).any(|(node, height)| node.used.has(Axis::Up) && height.is_none());
    if !wanted.is_empty() || lacks_height {
        progress.enter("Computing starting coordinates", 0.1)?;
        let flattening = model.earth.flatten(given.iter().flatten().copied());
        let sights = sights::Sights::new(model, &flattening, &given);
        let mut flat = flattened(&flattening, &places);
        if !wanted.is_empty() {
            let found = search::place(&sights, &flat, &flattened(&flattening, &given), &wanted, effort, progress)?;
            (start.has_guessed, start.has_conflicts, start.forced) =
                (found.has_guessed, found.has_conflicts, found.forced);
            (flat, start.ambiguous, start.is_mirror_free) = (found.places, found.ambiguous, found.is_mirror_free);
        }
        heights::fill(&sights, model, &wanted, &mut flat, &mut heights, &mut start.ambiguous);
        wanted.iter().for_each(|&station| places[station] = flat[station].map(|point| flattening.inverse(point)));
    }
    let site = |(place, height): (Option<Point>, Option<f64>)| Site {
        place: place.unwrap_or_default(),
        height: height.unwrap_or(0.0),
    };
    start.state = with_orientations(model, places.into_iter().zip(heights).map(site).collect());
    Ok(start)
}

fn flattened(flattening: &Flattening, places: &[Option<Point>]) -> Vec<Option<Point>> {
    places.iter().map(|place| place.map(|place| flattening.forward(place))).collect()
}

/// The places and heights that observed coordinates give.
pub fn observed_coordinates(model: &Model) -> (Vec<Option<Point>>, Vec<Option<f64>>) {
    let mut values = vec![[None; 5]; model.nodes.len()];
    let kinds = [Kind::East, Kind::North, Kind::Latitude, Kind::Longitude, Kind::Height];
    for row in model.rows.iter().filter(|row| row.to.is_none() && !row.value.is_nan()) {
        if let Some(at) = kinds.iter().position(|&kind| kind == row.kind) {
            let value = &mut values[row.from as usize][at];
            *value = value.filter(|_| !row.is_used()).or(Some(row.value));
        }
    }
    let coordinates = |[east, north, latitude, longitude, height]: [Option<f64>; 5]| {
        let grid = east.zip(north).map(|(east, north)| Position::Grid { east, north });
        let angles = latitude.map(Angle::from_radians).zip(longitude.map(Angle::from_radians));
        let position = grid.or(angles.map(|(latitude, longitude)| Position::Geographic { latitude, longitude }));
        (position.and_then(|position| model.earth.place(position).ok()), height)
    };
    values.into_iter().map(coordinates).unzip()
}

/// The stations that some of their observations agree in putting far from `state`: each with that other place,
/// in the plane of [`Model::flat_places`], and the number of observations that agree on it.
pub fn second_places(model: &Model, state: &State, suspects: &[usize]) -> Vec<(usize, Point, usize)> {
    let second = |(station, place, loci): (usize, Point, loci::Loci)| {
        let others = loci.missing(place);
        let vote = others.vote().filter(|vote| vote.conflicts == 0 && loci.len() >= others.len() + 2)?;
        // Any two loci cross somewhere. Only a polar point, or a third locus, makes that evidence.
        let is_polar = others.rays.iter().any(|ray| others.rings.iter().any(|ring| ring.0 == ray.0));
        (is_polar || vote.agreeing > 2).then_some((station, vote.place, vote.agreeing))
    };
    loci_at(model, state, suspects).into_iter().filter_map(second).collect()
}

/// The stations without given coordinates that could lie elsewhere in a solved network. A start that was itself
/// wrong cannot tell.
pub fn rivals(model: &Model, state: &State) -> Vec<usize> {
    let is_computed = |&station: &usize| {
        model.nodes[station].is_horizontal() && model.nodes[station].place.is_none() && !model.nodes[station].in_space
    };
    let computed: Vec<usize> = (0..model.nodes.len()).filter(is_computed).collect();
    let has_rival = |loci: &loci::Loci| loci.len() <= 4 && loci.vote().is_some_and(|vote| vote.rival.is_some());
    loci_at(model, state, &computed)
        .into_iter()
        .filter(|(.., loci)| has_rival(loci))
        .map(|(station, ..)| station)
        .collect()
}

fn loci_at(model: &Model, state: &State, stations: &[usize]) -> Vec<(usize, Point, loci::Loci)> {
    let flattening = model.flattening(state);
    let places: Vec<Option<Point>> = state.sites.iter().map(|site| Some(site.place)).collect();
    let sights = sights::Sights::new(model, &flattening, &places);
    let frame = frame::Frame::given(&sights, &flattened(&flattening, &places));
    stations.iter().filter_map(|&station| Some((station, frame.places[station]?, frame.loci(station)))).collect()
}
