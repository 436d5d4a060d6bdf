//! Places every station: by growth from the given ones, by pieces, and as a last resort by guesses.
//! Where it had to guess or met conflicts it tries again in other ways, and so also learns what is ambiguous.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use super::Effort;
use super::agreement::is_as_good;
use super::chooser::Chooser;
use super::frame::Frame;
use super::pieces::{ARBITRARY_LENGTH, Piece, Seed, seeds};
use super::sights::Sights;
use crate::feedback::{Cancelled, Progress};
use crate::geodesy::plane::{Curve, Point, Similarity, heading};
use crate::network::model::ByStation;
use crate::network::model::groups::Groups;
use crate::project::StationId;

/// A piece stops growing once it shares this many stations with the frame.
const ENOUGH_IN_COMMON: usize = 4;

pub struct Found {
    pub places: ByStation<Option<Point>>,
    pub ambiguous: Vec<StationId>,
    pub is_mirror_free: bool,
    pub has_guessed: bool,
    pub has_conflicts: bool,
    /// The stations that were simply put somewhere.
    pub forced: Vec<StationId>,
    /// The places of the other attempts, where they may be too rough to be held against the best.
    pub other_guesses: Vec<ByStation<Option<Point>>>,
}

/// `hints` are doubtful places, which only settle choices.
pub fn place(
    sights: &Sights,
    given: &ByStation<Option<Point>>,
    hints: &ByStation<Option<Point>>,
    wanted: &[StationId],
    effort: Effort,
    progress: &Progress,
) -> Result<Found, Cancelled> {
    let hints = usable_hints(sights, hints);
    let run = |number: u64, pieces_first: bool| {
        Attempt::new(sights, given, &hints, wanted, number, progress).run(pieces_first)
    };
    let mut outcomes = vec![run(0, false)?];
    if outcomes[0].conflicts > 0 && effort == Effort::Full {
        // The only backsight may be the blunder, and have turned all that grew from it.
        outcomes.push(run(0, true)?);
    }
    let is_settled_by_hints = outcomes[0].conflicts == 0 && wanted.iter().all(|&station| hints[station].is_some());
    if outcomes[0].has_guessed && !is_settled_by_hints && effort == Effort::Full {
        for number in 1..(4000 / wanted.len()).clamp(2, 32) {
            outcomes.push(run(number as u64, false)?);
        }
    }
    let least = outcomes.iter().map(|outcome| outcome.cost).fold(f64::INFINITY, f64::min);
    let best = outcomes.remove(outcomes.iter().position(|outcome| is_as_good(outcome.cost, least)).unwrap_or(0));
    let is_unhinted = |station: &StationId| hints[*station].is_none();
    // A station with many loci, or with a ray and its length, has one place.
    let has_rival = |station: &StationId| {
        let star = &sights.stars[*station];
        let is_open = || {
            star.neighbours().take(7).count() < 7
                && !star.incoming.iter().any(|sight| star.spans.iter().any(|span| span.to == sight.from))
        };
        (best.chosen.contains(station) || (best.has_guessed && is_open()))
            && best.frame.loci(*station).vote().is_some_and(|vote| vote.rival.is_some())
    };
    let mut ambiguous: Vec<StationId> = wanted.iter().copied().filter(is_unhinted).filter(has_rival).collect();
    for rival in
        outcomes.iter().filter(|rival| best.conflicts == 0 && rival.has_guessed && is_as_good(rival.cost, best.cost))
    {
        let differs = |&station: &StationId| {
            let [here, there] = [&best, rival].map(|outcome| outcome.frame.places[station].unwrap_or_default());
            let neighbours = sights.stars[station].neighbours().filter_map(|other| best.frame.places[other]);
            (here - there).norm() > 0.05 * neighbours.map(|other| (other - here).norm()).fold(f64::INFINITY, f64::min)
        };
        ambiguous.extend(wanted.iter().copied().filter(is_unhinted).filter(differs));
    }
    ambiguous.sort_unstable();
    ambiguous.dedup();
    let Outcome { frame, is_mirror_free, has_guessed, conflicts, forced, was_forced, .. } = best;
    let others = outcomes.into_iter().filter(|_| has_guessed && (conflicts > 0 || was_forced) && !is_mirror_free);
    let other_guesses = others.map(|other| other.frame.places).collect();
    Ok(Found {
        other_guesses,
        places: frame.places,
        ambiguous,
        is_mirror_free,
        has_guessed,
        has_conflicts: conflicts > 0,
        forced,
    })
}

/// A hint on top of a neighbour's is a placeholder, such as 0, 0.
fn usable_hints(sights: &Sights, hints: &ByStation<Option<Point>>) -> ByStation<Option<Point>> {
    let is_alone = |station: StationId| sights.stars[station].neighbours().all(|other| hints[other] != hints[station]);
    hints.ids().map(|station| hints[station].filter(|_| is_alone(station))).collect()
}

struct Outcome<'a> {
    frame: Frame<'a>,
    cost: f64,
    conflicts: usize,
    has_guessed: bool,
    /// The stations that were put at one of two places.
    chosen: BTreeSet<StationId>,
    forced: Vec<StationId>,
    /// Whether a station or a piece was put down at random.
    was_forced: bool,
    is_mirror_free: bool,
}

/// Lines to build pieces from, and the latest piece that each station was in.
struct Seeds {
    pending: Vec<Seed>,
    piece_of: ByStation<usize>,
}

struct Attempt<'a, 'b> {
    frame: Frame<'a>,
    scratch: Frame<'a>,
    hints: &'b ByStation<Option<Point>>,
    unplaced: Vec<StationId>,
    chooser: Chooser,
    /// For pieces built without guesses, and then with them. Made when first needed.
    seeds: Option<[Seeds; 2]>,
    pieces_built: usize,
    waiting: Vec<Piece>,
    connected: Groups<StationId>,
    /// Where in the frame's order the first station lies that was put down at random.
    first_forced: Option<usize>,
    forced: Vec<StationId>,
    is_mirror_free: bool,
    /// Whether it is to guess otherwise than the first.
    is_repeat: bool,
    progress: &'b Progress,
}

impl<'a, 'b> Attempt<'a, 'b> {
    fn new(
        sights: &'a Sights,
        given: &ByStation<Option<Point>>,
        hints: &'b ByStation<Option<Point>>,
        wanted: &[StationId],
        number: u64,
        progress: &'b Progress,
    ) -> Self {
        let mut connected = Groups::new(sights.stars.slots());
        for (station, star) in sights.stars.iter() {
            star.neighbours().for_each(|other| connected.join(station, other));
        }
        Self {
            frame: Frame::given(sights, given),
            scratch: Frame::empty(sights),
            hints,
            unplaced: wanted.to_vec(),
            chooser: Chooser::new(number),
            seeds: None,
            pieces_built: 0,
            waiting: Vec::new(),
            connected,
            first_forced: None,
            forced: Vec::new(),
            is_mirror_free: false,
            is_repeat: number > 0,
            progress,
        }
    }

    fn run(mut self, pieces_first: bool) -> Result<Outcome<'a>, Cancelled> {
        while pieces_first && self.build_pieces(false, usize::MAX)? {}
        loop {
            while self.frame.advance().is_some() {
                self.progress.check()?;
            }
            self.unplaced.retain(|&station| self.frame.places[station].is_none());
            if self.unplaced.is_empty() {
                break;
            }
            let has_moved_on = self.fit_waiting()
                || self.build_pieces(false, ENOUGH_IN_COMMON)?
                || self.chooser.decide(&mut self.frame, Some(self.hints)).is_some()
                || self.build_pieces(true, ENOUGH_IN_COMMON)?
                || self.adopt_largest_piece();
            if !has_moved_on {
                self.progress.check()?;
                self.force_a_station();
            }
        }
        if let Some(first) = self.first_forced {
            self.frame.relax(first, 1.0);
        }
        self.progress.check()?;
        let (mut cost, mut conflicts) = self.frame.misfit();
        self.progress.check()?;
        if conflicts > 0 && self.frame.repair() {
            (cost, conflicts) = self.frame.misfit();
        }
        let (has_guessed, chosen) = (self.chooser.guesses > 0, self.chooser.chosen);
        Ok(Outcome {
            frame: self.frame,
            cost,
            conflicts,
            has_guessed,
            chosen,
            forced: self.forced,
            was_forced: self.first_forced.is_some(),
            is_mirror_free: self.is_mirror_free,
        })
    }

    fn merge(&mut self, piece: &Piece, pose: &Similarity) {
        let new = piece.stations.iter().filter(|&&(station, _)| self.frame.places[station].is_none());
        self.frame.place_all(new.map(|&(station, place)| (station, pose.apply(place))).collect());
    }

    fn try_fit(&mut self, piece: &Piece) -> bool {
        let mut poses = piece.poses(&self.frame);
        if poses.len() > 1 {
            let hinted = piece.common(self.hints);
            let miss =
                |pose: &Similarity| hinted.iter().map(|&(place, hint)| (pose.apply(place) - hint).norm()).sum::<f64>();
            poses.sort_by(|a, b| miss(a).total_cmp(&miss(b)));
            poses.remove(usize::from(self.chooser.takes_likely()));
        }
        poses.first().map(|pose| self.merge(piece, pose)).is_some()
    }

    fn fit_waiting(&mut self) -> bool {
        let (mut waiting, mut fitted) = (std::mem::take(&mut self.waiting), false);
        waiting.retain(|piece| {
            let is_needed = piece.stations.iter().any(|&(station, _)| self.frame.places[station].is_none());
            let fits = is_needed && self.try_fit(piece);
            fitted |= fits;
            is_needed && !fits
        });
        self.waiting = waiting;
        fitted
    }

    /// Builds pieces until one fits.
    fn build_pieces(&mut self, with_guesses: bool, enough_in_common: usize) -> Result<bool, Cancelled> {
        let sights = self.frame.sights;
        let mut all = self.seeds.take().unwrap_or_else(|| {
            let lists = [seeds(sights).into_iter().rev().collect(), Vec::new()];
            lists.map(|pending| Seeds { pending, piece_of: ByStation::filled(sights.stars.slots(), 0) })
        });
        let mut fitted = false;
        while let (false, Some(seed)) = (fitted, all[usize::from(with_guesses)].pending.pop()) {
            let piece_of = &mut all[usize::from(with_guesses)].piece_of;
            let [first, second] = seed.ends.map(|end| piece_of[end]);
            if (first == second && first > 0) || seed.ends.iter().all(|&end| self.frame.places[end].is_some()) {
                continue;
            }
            let piece = self.build(seed, with_guesses, enough_in_common)?;
            self.pieces_built += 1;
            piece.stations.iter().for_each(|&(station, _)| piece_of[station] = self.pieces_built);
            if !with_guesses && !self.scratch.undecided.is_empty() {
                all[1].pending.push(seed);
            }
            if piece.stations.len() > 2 {
                fitted = self.try_fit(&piece);
                self.waiting.extend((!fitted).then_some(piece));
            }
        }
        self.seeds = Some(all);
        Ok(fitted)
    }

    fn build(&mut self, seed: Seed, with_guesses: bool, enough_in_common: usize) -> Result<Piece, Cancelled> {
        let scratch = &mut self.scratch;
        scratch.clear();
        (scratch.is_to_scale, scratch.anchors) = (seed.length.is_some(), 2);
        let ends = [Point::zeros(), Point::y() * seed.length.unwrap_or(ARBITRARY_LENGTH)];
        scratch.place_all(seed.ends.into_iter().zip(ends).collect());
        let mut in_common = 0;
        while in_common < enough_in_common {
            self.progress.check()?;
            let next = scratch.advance().or_else(|| with_guesses.then(|| self.chooser.decide(scratch, None)).flatten());
            let Some(station) = next else { break };
            in_common += usize::from(self.frame.places[station].is_some());
        }
        Ok(Piece::of(scratch))
    }

    /// How many placed stations `station` is connected to, and a spot for it if there is none.
    fn surroundings(&mut self, station: StationId) -> (usize, Point) {
        let group = self.connected.group_of(station);
        let placed = || self.frame.order.iter().filter_map(|&other| Some((other, self.frame.places[other]?)));
        let connected: Vec<Point> =
            placed().filter(|&(other, _)| self.connected.group_of(other) == group).map(|(_, at)| at).collect();
        let beside_all = placed().map(|(_, place)| place).max_by(|a, b| a.x.total_cmp(&b.x));
        (
            connected.len(),
            connected
                .last()
                .copied()
                .or(beside_all)
                .map_or(Point::zeros(), |place| place + Point::x() * ARBITRARY_LENGTH),
        )
    }

    fn note_forced(&mut self) {
        self.chooser.guesses += 1;
        self.first_forced.get_or_insert(self.frame.order.len());
    }

    /// Puts down a piece that nothing orients. That is no guess if nothing else ties it either.
    fn adopt_largest_piece(&mut self) -> bool {
        let Some(largest) = (0..self.waiting.len()).rev().max_by_key(|&at| self.waiting[at].stations.len()) else {
            return false;
        };
        let piece = self.waiting.swap_remove(largest);
        let (common, by_hints) = (piece.common(&self.frame.places), piece.fits(&piece.common(self.hints)));
        let (connected, spot) = self.surroundings(piece.stations[0].0);
        let is_tied = connected > common.len();
        let turn = piece.turn_to(&self.frame).unwrap_or(if is_tied { TAU * self.chooser.random.f64() } else { 0.0 });
        let lone_hint = piece.common(self.hints).first().copied();
        // One whose turn is known would else come down alike in every attempt, and hide a second solution.
        let is_adrift = is_tied && common.is_empty() && self.is_repeat;
        let spot = if is_adrift { spot + self.drift_of(&piece) } else { spot };
        let (from, to) = lone_hint.unwrap_or((Point::zeros(), spot));
        let mut pose = by_hints.first().copied().unwrap_or(Similarity { mirrored: false, turn, scale: 1.0, from, to });
        if let Some(&(from, to)) = common.first() {
            (pose.from, pose.to) = (from, to);
        }
        if piece.is_to_scale {
            pose.scale = 1.0;
        }
        if is_tied {
            self.note_forced();
        }
        self.is_mirror_free |= piece.is_mirror_free && by_hints.len() != 1;
        self.merge(&piece, &pose);
        true
    }

    /// At random, by up to twice its size.
    fn drift_of(&mut self, piece: &Piece) -> Point {
        let size = piece.stations.iter().map(|(_, place)| place.norm()).fold(0.0, f64::max);
        heading(TAU * self.chooser.random.f64()) * (2.0 * size * self.chooser.random.f64())
    }

    /// Puts one station somewhere on its loci.
    fn force_a_station(&mut self) {
        let (frame, stars) = (&self.frame, &self.frame.sights.stars);
        let placed_neighbour = |station: StationId| stars[station].neighbours().find_map(|other| frame.places[other]);
        let beside_placed = || self.unplaced.iter().copied().filter(|&station| placed_neighbour(station).is_some());
        let station =
            beside_placed().take(64).max_by_key(|&station| frame.loci(station).len()).unwrap_or(self.unplaced[0]);
        let (loci, neighbour) = (frame.loci(station), placed_neighbour(station));
        let around = stars[station]
            .neighbours()
            .flat_map(|other| stars[other].neighbours())
            .filter_map(|other| frame.places[other]);
        let reach = around.filter_map(|other| Some((other - neighbour?).norm())).find(|&length| length > 0.0);
        let (connected, spot) = self.surroundings(station);
        let is_tied = connected > 1;
        // A free figure must come out the same in every attempt, or it would seem ambiguous.
        let mut random = if is_tied { self.chooser.random.fork() } else { fastrand::Rng::with_seed(1) };
        let curves = loci.curves();
        let sample = |_| {
            let (turn, length) = (TAU * random.f64(), reach.unwrap_or(ARBITRARY_LENGTH) * (0.3 + 1.5 * random.f64()));
            match curves.first() {
                Some(&Curve::Line { through, along }) => through + along * length,
                Some(&Curve::Circle { centre, radius }) => centre + heading(turn) * radius,
                None => neighbour.map_or(spot, |neighbour| neighbour + heading(turn) * length),
            }
        };
        let best = (0..8).map(sample).min_by(|a, b| loci.cost(*a).total_cmp(&loci.cost(*b)));
        if is_tied {
            self.note_forced();
        }
        self.forced.push(station);
        self.frame.place(station, self.hints[station].or(best).unwrap_or(spot));
    }
}
