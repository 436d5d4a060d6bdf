//! The choice between two places that both fit, as those from two distances do.

use super::agreement::is_as_good;
use super::frame::Frame;
use super::loci::Vote;
use crate::geodesy::plane::Point;
use crate::network::model::ByStation;
use crate::project::StationId;

/// How many undecided stations are looked ahead from, before one is guessed.
const MOST_TRIED: usize = 24;
/// The most stations that one look ahead places. Each may double its work.
const DEPTH: usize = 7;

/// The first attempt makes the likely guesses, and later ones others.
pub struct Chooser {
    attempt: u64,
    pub random: fastrand::Rng,
    pub guesses: usize,
    /// The stations that were put at one of two places.
    pub chosen: std::collections::BTreeSet<StationId>,
}

impl Chooser {
    pub fn new(attempt: u64) -> Self {
        Self { attempt, random: fastrand::Rng::with_seed(attempt), guesses: 0, chosen: Default::default() }
    }

    pub fn takes_likely(&mut self) -> bool {
        self.guesses += 1;
        match self.attempt {
            0 => true,
            1 => self.guesses > 1,
            _ => self.random.bool(),
        }
    }

    /// Places one of the undecided stations. `hints` are in the frame's axes.
    pub fn decide(&mut self, frame: &mut Frame, hints: Option<&ByStation<Option<Point>>>) -> Option<StationId> {
        let mut undecided = std::mem::take(&mut frame.undecided);
        undecided.retain(|&station| frame.places[station].is_none());
        let mut oldest = None;
        let mut shown = None;
        // The oldest first, which keeps the frame compact.
        let with_places = |&station: &StationId| match frame.loci(station).vote()? {
            Vote { place, rival: Some(rival), .. } => Some((station, [place, rival])),
            _ => None,
        };
        let candidates: Vec<(StationId, [Point; 2])> =
            undecided.iter().filter_map(with_places).take(MOST_TRIED).collect();
        frame.undecided = undecided;
        for (station, places) in candidates {
            oldest = oldest.or(Some((station, places)));
            shown = look_ahead(frame, station, places).map(|place| (station, place));
            if shown.is_some() {
                break;
            }
        }
        let (station, place) =
            shown.or_else(|| oldest.map(|(station, places)| (station, self.guess(frame, station, places, hints))))?;
        self.chosen.extend((frame.order.len() > 2 || hints.is_some()).then_some(station));
        frame.place(station, place);
        Some(station)
    }

    fn guess(
        &mut self,
        frame: &Frame,
        station: StationId,
        mut places: [Point; 2],
        hints: Option<&ByStation<Option<Point>>>,
    ) -> Point {
        let stars = &frame.sights.stars;
        // Without a hint, a network is more likely to spread out than to fold over itself.
        let unlikeliness = |place: &Point| match hints.and_then(|hints| hints[station]) {
            Some(hint) => (hint - place).norm(),
            None => {
                let around = stars[station].neighbours().flat_map(|neighbour| stars[neighbour].neighbours());
                -around.filter_map(|other| frame.places[other]).map(|other| (other - place).norm()).sum::<f64>()
            }
        };
        places.sort_by(|a, b| unlikeliness(a).total_cmp(&unlikeliness(b)));
        // The third station of a piece only chooses its hand, which the fit settles later.
        if hints.is_none() && frame.order.len() == 2 {
            return places[0];
        }

        places[usize::from(!self.takes_likely())]
    }
}

/// The one of `places` from which the ring of triangles round a neighbour closes, if only one does.
fn look_ahead(frame: &mut Frame, station: StationId, places: [Point; 2]) -> Option<Point> {
    let stars = &frame.sights.stars;
    let ring_of = |hub: StationId| {
        let mut ring: Vec<StationId> =
            stars[hub].neighbours().filter(|&other| other != station && frame.places[other].is_none()).collect();
        ring.sort_unstable();
        ring.dedup();
        ring
    };
    let hubs = stars[station].neighbours().filter(|&hub| frame.places[hub].is_some()).take(4);
    let mut rings: Vec<Vec<StationId>> = hubs.map(ring_of).filter(|ring| (1..=DEPTH).contains(&ring.len())).collect();
    rings.sort_by_key(Vec::len);
    rings.into_iter().find_map(|ring| {
        let [first, second] = places.map(|place| least_cost(frame, station, place, &ring));
        (!is_as_good(first.max(second), first.min(second))).then(|| places[usize::from(second < first)])
    })
}

/// With `station` at `place` for the moment: the least cost at which as much of `ring` as possible can follow.
fn least_cost(frame: &mut Frame, station: StationId, place: Point, ring: &[StationId]) -> f64 {
    frame.places[station] = Some(place);
    let waiting = ring.iter().filter(|&&other| frame.places[other].is_none()).map(|&other| (other, frame.loci(other)));
    let next = waiting.max_by_key(|(_, loci)| loci.len()).and_then(|(next, loci)| Some((next, loci.vote()?, loci)));
    let cost = next.map_or(0.0, |(next, vote, loci)| {
        let places = [Some(vote.place), vote.rival].into_iter().flatten();
        places.map(|place| loci.cost(place) + least_cost(frame, next, place, ring)).fold(f64::INFINITY, f64::min)
    });
    frame.places[station] = None;
    cost
}
