//! A rough, robust adjustment of the stations that a frame placed last.

use std::sync::Arc;

use foldhash::HashMap;

use super::agreement::TOLERANCE;
use super::frame::Frame;
use super::sights::{NORTH, Sight};
use crate::geodesy::plane::{Point, bearing, to_the_right};
use crate::lsq::{self, Analysis, Datum, Design, Layout, Pattern, Solver, Weights};
use crate::project::StationId;

#[derive(Clone, Copy)]
enum Tie {
    Sight(Sight),
    Span { from: StationId, to: StationId, length: f64 },
}

impl Tie {
    fn ends(&self) -> [StationId; 2] {
        match *self {
            Self::Sight(Sight { from, to, .. }) | Self::Span { from, to, .. } => [from, to],
        }
    }
}

/// The unknowns: two for each moving station, and then one for each circle at or beside one.
struct Window {
    stations: HashMap<StationId, u32>,
    circles: HashMap<usize, u32>,
    ties: Vec<Tie>,
    layout: Layout,
}

impl Window {
    fn new(frame: &Frame, moving: &[StationId]) -> Self {
        let stars = &frame.sights.stars;
        let place = |station: StationId| frame.places[station].unwrap_or_default().into();
        let mut window = Self {
            stations: moving.iter().copied().zip((0..).step_by(2)).collect(),
            circles: HashMap::default(),
            ties: Vec::new(),
            layout: Layout {
                site_of_unknown: (0..2 * moving.len() as u32).map(|unknown| unknown / 2).collect(),
                places: moving.iter().map(|&station| place(station)).collect(),
            },
        };
        let observers = moving.iter().flat_map(|&station| stars[station].incoming.iter().map(|sight| sight.from));
        let mut observers: Vec<StationId> =
            observers.chain(moving.iter().copied()).filter(|&at| frame.places[at].is_some()).collect();
        observers.sort_unstable();
        observers.dedup();
        for sight in observers.iter().flat_map(|&station| &stars[station].outgoing) {
            if frame.places[sight.to].is_none() || frame.zero(sight.circle).is_none() {
                continue;
            }
            window.ties.push(Tie::Sight(*sight));
            if sight.circle != NORTH && !window.circles.contains_key(&sight.circle) {
                window.circles.insert(sight.circle, window.layout.site_of_unknown.len() as u32);
                let own_site = window.stations.get(&sight.from).map(|first| first / 2);
                window.layout.site_of_unknown.push(own_site.unwrap_or(window.layout.places.len() as u32));
                window.layout.places.extend(own_site.is_none().then(|| place(sight.from)));
            }
        }
        for &from in moving.iter().filter(|_| frame.is_to_scale) {
            let is_new =
                |to: StationId| frame.places[to].is_some() && (from < to || !window.stations.contains_key(&to));
            let spans = stars[from].spans.iter().filter(|span| is_new(span.to));
            window.ties.extend(spans.map(|span| Tie::Span { from, to: span.to, length: span.length }));
        }
        window
    }

    /// Each unknown of a tie with its derivative, and the tie's misfit.
    fn equation(&self, frame: &Frame, tie: &Tie) -> (impl Iterator<Item = (u32, f64)> + use<>, f64) {
        let [from, to] = tie.ends();
        let along = frame.places[to].unwrap_or_default() - frame.places[from].unwrap_or_default();
        let (gradient, misfit, circle) = match tie {
            Tie::Sight(sight) => {
                let misfit = frame.bearing(sight).map_or(0.0, |turn| -turn.minus(bearing(along)));
                (to_the_right(along) / along.norm_squared().max(1e-6), misfit, self.circles.get(&sight.circle))
            }
            Tie::Span { length, .. } => (along / (along.norm().max(1e-6) * length), along.norm() / length - 1.0, None),
        };
        let at = |station, gradient: Point| {
            self.stations.get(&station).map(|&first| [(first, gradient.x), (first + 1, gradient.y)])
        };
        let coordinates = [at(from, -gradient), at(to, gradient)].into_iter().flatten().flatten();
        (coordinates.chain(circle.map(|&unknown| (unknown, -1.0))), misfit)
    }
}

impl Frame<'_> {
    /// Moves the stations from `first` on in the order of placing. Misfits beyond `trusted` count for little.
    /// A failure leaves them where they are, which is still a start.
    pub fn relax(&mut self, first: usize, trusted: f64) {
        let moving = self.order[first.max(self.anchors).min(self.order.len())..].to_vec();
        _ = self.try_relax(&Window::new(self, &moving), trusted);
    }

    fn try_relax(&mut self, window: &Window, mut trusted: f64) -> Result<(), lsq::Error> {
        let unknowns = window.layout.site_of_unknown.len();
        let mut pattern = Pattern::new(unknowns);
        window.ties.iter().for_each(|tie| pattern.push_row(window.equation(self, tie).0.map(|(unknown, _)| unknown)));
        // One faint row an unknown keeps loose stations where they are.
        (0..unknowns as u32).for_each(|unknown| pattern.push_row([unknown]));
        let (analysis, pattern) =
            (Arc::new(Analysis::new(&pattern, &[], &window.layout, &self.sights.progress)?), Arc::new(pattern));
        let is_wide = trusted > TOLERANCE;
        for _ in 0..if is_wide { 40 } else { 2 } {
            let mut stiffness = vec![1e-20; unknowns];
            for (unknown, derivative) in window.ties.iter().flat_map(|tie| window.equation(self, tie).0) {
                stiffness[unknown as usize] += derivative * derivative;
            }
            for pair in stiffness[..2 * window.stations.len()].chunks_mut(2) {
                pair.fill(pair[0] + pair[1]);
            }
            let damping = if trusted > 0.1 { 1e-2 } else { 1e-8 };
            let frame = &*self;
            let (design, misfits) = Design::fill(&pattern, |row, values| match window.ties.get(row) {
                Some(tie) => {
                    let (terms, misfit) = window.equation(frame, tie);
                    values.iter_mut().zip(terms).for_each(|(value, (_, derivative))| *value = derivative);
                    misfit
                }
                None => {
                    values[0] = (damping * stiffness[row - window.ties.len()]).sqrt();
                    0.0
                }
            });
            let weights =
                Arc::new(Weights::new(misfits.iter().map(|misfit| 1.0 + (misfit / trusted).powi(2)).collect(), &[])?);
            let solver = Solver::new(&analysis, design, &weights, &Datum::default(), &self.sights.progress)?;
            let mut step = solver.step(solver.design(), &misfits, &[]);
            let largest = solver.design().times(&step).iter().fold(0.0, |largest, change| change.abs().max(largest));
            if !step.iter().all(|step| step.is_finite()) {
                return Err(lsq::Error::Singular);
            }
            step.iter_mut().for_each(|step| *step *= (0.5 / largest).min(1.0));
            for (&station, &first) in &window.stations {
                self.places[station] =
                    self.places[station].map(|place| place + Point::from_column_slice(&step[first as usize..][..2]));
            }
            for (&circle, &unknown) in &window.circles {
                self.zeros[circle] =
                    self.zeros[circle].map(|(zero, agreeing)| (zero + step[unknown as usize], agreeing));
            }
            if largest < 1e-7 {
                break;
            }
            trusted = (trusted * 0.8).max(TOLERANCE);
        }
        Ok(())
    }
}
