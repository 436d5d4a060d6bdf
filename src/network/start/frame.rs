//! Stations placed one at a time in one system of axes, the best supported first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::PI;

use super::agreement::{TOLERANCE, Turn, consensus, cost};
use super::loci::{Loci, Vote};
use super::sights::{NORTH, Sight, Sights};
use crate::geodesy::plane::{Point, bearing};
use crate::network::model::ByStation;
use crate::project::StationId;

/// A zero that this many readings agree on is not worked out again.
const SETTLED: usize = 3;
/// Misfits below this are no reason to relax the frame.
const HARMLESS_SCATTER: f64 = 3e-4;

#[derive(Clone)]
pub struct Frame<'a> {
    pub sights: &'a Sights,
    pub places: ByStation<Option<Point>>,
    /// The bearing of each circle's zero, and how many readings agree on it.
    pub zeros: Vec<Option<(f64, usize)>>,
    /// The stations as they were placed. The first `anchors` never move.
    pub order: Vec<StationId>,
    pub anchors: usize,
    /// False while the frame has a scale of its own.
    pub is_to_scale: bool,
    /// Stations that were left because two places fit them.
    pub undecided: Vec<StationId>,
    queue: BinaryHeap<(i32, Reverse<usize>, StationId)>,
    /// The priority of each station's latest entry in the queue.
    queued: ByStation<Option<i32>>,
    entries: usize,
    /// A running mean of the votes' scatter, its value just after the last relaxation, and when that was.
    scatter: f64,
    calm: f64,
    relaxed_at: usize,
}

impl<'a> Frame<'a> {
    pub fn empty(sights: &'a Sights) -> Self {
        Self {
            sights,
            places: ByStation::filled(sights.stars.slots(), None),
            zeros: vec![None; sights.circles],
            order: Vec::new(),
            anchors: 0,
            is_to_scale: true,
            undecided: Vec::new(),
            queue: BinaryHeap::new(),
            queued: ByStation::filled(sights.stars.slots(), None),
            entries: 0,
            scatter: 0.0,
            calm: 0.0,
            relaxed_at: 0,
        }
    }

    /// The frame of the given coordinates, in which north is known.
    pub fn given(sights: &'a Sights, places: &ByStation<Option<Point>>) -> Self {
        let mut frame = Self::empty(sights);
        frame.zeros[NORTH] = Some((0.0, usize::MAX));
        frame.place_all(places.iter().filter_map(|(station, place)| Some((station, (*place)?))).collect());
        frame.anchors = frame.order.len();
        frame.relaxed_at = frame.anchors;
        frame
    }

    /// Empties the frame at a cost in proportion to what was in it.
    pub fn clear(&mut self) {
        for station in self.order.drain(..) {
            self.places[station] = None;
            self.sights.stars[station].outgoing.iter().for_each(|sight| self.zeros[sight.circle] = None);
        }
        self.queue.drain().for_each(|(.., station)| self.queued[station] = None);
        self.undecided.clear();
        (self.scatter, self.calm, self.relaxed_at) = (0.0, 0.0, 0);
    }

    pub fn zero(&self, circle: usize) -> Option<f64> {
        self.zeros[circle].map(|(zero, _)| zero)
    }

    /// The bearing of a sight, if its circle is oriented.
    pub fn bearing(&self, sight: &Sight) -> Option<Turn> {
        Some(Turn { value: self.zero(sight.circle)? + sight.reading.value, ..sight.reading })
    }

    pub fn loci(&self, station: StationId) -> Loci {
        let star = &self.sights.stars[station];
        let ray = |sight: &Sight| self.places[sight.from].zip(self.bearing(sight));
        let ring = |span: &super::sights::Span| Some((self.places[span.to].filter(|_| self.is_to_scale)?, span.length));
        let mut loci = Loci {
            rays: star.incoming.iter().filter_map(ray).collect(),
            rings: star.spans.iter().filter_map(ring).collect(),
            fans: Vec::new(),
        };
        for circle in star.circles() {
            let fan: Vec<(Point, Turn)> =
                circle.iter().filter_map(|sight| Some((self.places[sight.to]?, sight.reading))).collect();
            match self.zero(NORTH).filter(|_| circle[0].circle == NORTH) {
                Some(north) => {
                    let reversed = |(target, reading): (Point, Turn)| {
                        (target, Turn { value: north + reading.value + PI, ..reading })
                    };
                    let is_new = |ray: &(Point, Turn)| {
                        !loci.rays.iter().any(|old| old.0 == ray.0 && old.1.minus(ray.1.value).abs() < 1e-9)
                    };
                    let rays: Vec<_> = fan.into_iter().map(reversed).filter(is_new).collect();
                    loci.rays.extend(rays);
                }
                None if fan.len() >= 2 => loci.fans.push(fan),
                None => {}
            }
        }
        loci
    }

    pub fn place(&mut self, station: StationId, place: Point) {
        self.place_all(vec![(station, place)]);
    }

    pub fn place_all(&mut self, stations: Vec<(StationId, Point)>) {
        for &(station, place) in &stations {
            self.places[station] = Some(place);
            self.order.push(station);
        }
        let (sights, is_single) = (self.sights, stations.len() == 1);
        for (station, _) in stations {
            self.orient(station, is_single);
            self.wake_neighbours(station);
            for sight in &sights.stars[station].incoming {
                let is_open = self.zeros[sight.circle].is_none_or(|(_, agreeing)| agreeing < SETTLED);
                if is_open && self.places[sight.from].is_some() && self.orient(sight.from, is_single) {
                    self.wake_neighbours(sight.from);
                }
            }
        }
    }

    /// Works out the zeros at a placed station, and says whether one is new or has changed.
    /// With `carry`, a line seen from both ends passes its bearing on, which errors of position do not spoil.
    fn orient(&mut self, station: StationId, carry: bool) -> bool {
        let (star, mut changed) = (&self.sights.stars[station], false);
        for circle in star.circles() {
            let old = self.zeros[circle[0].circle];
            if old.is_some_and(|(_, agreeing)| agreeing >= SETTLED) {
                continue;
            }
            let (mut by_places, mut carried) = (Vec::new(), Vec::new());
            for sight in circle {
                let Some(along) = self.places[sight.to].zip(self.places[station]).map(|(to, from)| bearing(to - from))
                else {
                    continue;
                };
                by_places.push(Turn { value: along - sight.reading.value, ..sight.reading });
                let back = star.incoming.iter().find(|back| back.from == sight.to).and_then(|back| self.bearing(back));
                let slip = back.map(|back| back.minus(along + PI)).filter(|slip| carry && slip.abs() < TOLERANCE);
                carried.extend(slip.map(|slip| Turn { value: along + slip - sight.reading.value, ..sight.reading }));
            }
            let Some((rough, agreeing)) = consensus(&by_places) else { continue };
            carried.retain(|turn| turn.minus(rough).abs() < TOLERANCE);
            let zero = rough + carried.iter().map(|turn| turn.minus(rough) / carried.len() as f64).sum::<f64>();
            changed |= old.is_none_or(|(old, _)| crate::units::wrap(zero - old).abs() > TOLERANCE);
            self.zeros[circle[0].circle] = Some((zero, agreeing));
            if circle[0].circle == NORTH && old.is_none() {
                self.order.clone().into_iter().for_each(|placed| self.wake_neighbours(placed));
            }
        }
        changed
    }

    /// Queues the unplaced neighbours at the priority that they have if all their loci agree.
    fn wake_neighbours(&mut self, station: StationId) {
        let sights = self.sights;
        for neighbour in sights.stars[station].neighbours() {
            if self.places[neighbour].is_none() && self.queued[neighbour] != Some(5) {
                let is_placed = |other: &StationId| self.places[*other].is_some();
                let priority = sights.stars[neighbour].neighbours().filter(is_placed).take(5).count() as i32;
                if priority >= 2 && self.queued[neighbour] != Some(priority) {
                    self.enqueue(neighbour, priority);
                }
            }
        }
    }

    fn enqueue(&mut self, station: StationId, priority: i32) {
        self.entries += 1;
        self.queued[station] = Some(priority);
        self.queue.push((priority, Reverse(self.entries), station));
    }

    /// Places the next station that its neighbours fix beyond doubt, and returns it.
    pub fn advance(&mut self) -> Option<StationId> {
        while let Some((priority, _, station)) = self.queue.pop() {
            if self.queued[station] != Some(priority) {
                continue;
            }
            self.queued[station] = None;
            match self.places[station].is_none().then(|| self.loci(station).vote()).flatten() {
                Some(Vote { rival: Some(_), .. }) => self.undecided.push(station),
                Some(vote) if vote.strength < 1e-9 && vote.conflicts == 0 => {}
                Some(vote) if vote.priority() < priority => self.enqueue(station, vote.priority()),
                Some(vote) => {
                    self.place(station, vote.place);
                    self.watch_drift(&vote);
                    return Some(station);
                }
                None => {}
            }
        }
        None
    }

    /// Errors grow from each station to the next, so the newest are adjusted together whenever misfits rise.
    fn watch_drift(&mut self, vote: &Vote) {
        let since = self.order.len() - self.relaxed_at;
        if vote.agreeing + vote.conflicts > 2 {
            self.scatter += (if vote.conflicts > 0 { TOLERANCE } else { vote.scatter } - self.scatter) / 8.0;
        }
        let front = (self.order.len() as f64).sqrt() as usize;
        if since <= 8 + front / 2 {
            self.calm = self.scatter;
        } else if self.scatter > HARMLESS_SCATTER.max(2.0 * self.calm)
            || (self.scatter > TOLERANCE / 4.0 && since > 2 * front)
        {
            self.relax(self.order.len().saturating_sub(2 * since + 16 * front), TOLERANCE);
            (self.relaxed_at, self.scatter) = (self.order.len(), 0.0);
        }
    }

    /// Moves each station whose neighbours, now that all are placed, agree better on another place.
    pub fn repair(&mut self) -> bool {
        let mut has_moved = false;
        for at in self.anchors..self.order.len() {
            let station = self.order[at];
            let (loci, place) = (self.loci(station), self.places[station].unwrap_or_default());
            let is_better = |vote: &Vote| vote.agreeing > 2 && loci.cost(vote.place) < loci.cost(place) - 0.9;
            let Some(vote) = (loci.cost(place) > 0.9).then(|| loci.vote()).flatten().filter(is_better) else {
                continue;
            };
            self.places[station] = Some(vote.place);
            let own = self.sights.stars[station].outgoing.iter().filter(|sight| sight.circle != NORTH);
            own.for_each(|sight| self.zeros[sight.circle] = None);
            self.orient(station, false);
            has_moved = true;
        }
        has_moved
    }

    /// The cost of all misfits among the placed stations, and how many are conflicts.
    pub fn misfit(&self) -> (f64, usize) {
        let (mut total, mut conflicts) = (0.0, 0);
        let mut add = |misfit: f64| {
            total += cost(misfit);
            conflicts += usize::from(misfit.abs() > 2.0 * TOLERANCE);
        };
        for (star, from) in self.order.iter().filter_map(|&at| Some((&self.sights.stars[at], self.places[at]?))) {
            for sight in &star.outgoing {
                self.places[sight.to]
                    .zip(self.bearing(sight))
                    .into_iter()
                    .for_each(|(to, turn)| add(turn.minus(bearing(to - from))));
            }
            for span in &star.spans {
                self.places[span.to].into_iter().for_each(|to| add((to - from).norm() / span.length - 1.0));
            }
        }
        (total, conflicts)
    }
}
