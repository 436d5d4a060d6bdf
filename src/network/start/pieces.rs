//! Parts of the network built in axes of their own, and fitted to the stations that are placed already.
//! A traverse with no orientation at either end is one, and so is a network with no coordinates at all.

use super::agreement::{Turn, consensus, cost, is_as_good};
use super::frame::Frame;
use super::sights::{NORTH, Sights};
use crate::geodesy::plane::{Point, Similarity};
use crate::lsq::statistics::median;
use crate::network::model::ByStation;
use crate::project::StationId;

/// The side of a figure whose size nothing gives.
pub const ARBITRARY_LENGTH: f64 = 1000.0;

/// The line that a piece is built from.
#[derive(Debug, Clone, Copy)]
pub struct Seed {
    pub ends: [StationId; 2],
    pub length: Option<f64>,
}

/// Every line, the measured ones first, and among those the best connected.
pub fn seeds(sights: &Sights) -> Vec<Seed> {
    let mut seeds = Vec::new();
    for (from, star) in sights.stars.iter() {
        let spans = star.spans.iter().filter(|span| from < span.to);
        seeds.extend(spans.map(|span| Seed { ends: [from, span.to], length: Some(span.length) }));
        seeds.extend(star.outgoing.iter().map(|sight| Seed { ends: [from, sight.to], length: None }));
    }
    let connections =
        |seed: &Seed| seed.ends.map(|end| sights.stars[end].neighbours().take(12).count()).into_iter().min();
    seeds.sort_by_cached_key(|seed| (seed.length.is_none(), std::cmp::Reverse(connections(seed))));
    seeds
}

pub struct Piece {
    pub stations: Vec<(StationId, Point)>,
    zeros: Vec<(usize, f64)>,
    pub is_to_scale: bool,
    /// Whether it was built from lengths alone, which cannot tell left from right.
    pub is_mirror_free: bool,
}

impl Piece {
    pub fn of(frame: &Frame) -> Self {
        let stars = &frame.sights.stars;
        let mut stations: Vec<(StationId, Point)> =
            frame.order.iter().filter_map(|&at| Some((at, frame.places[at]?))).collect();
        let ratios = stations.iter().flat_map(|&(station, from)| {
            stars[station]
                .spans
                .iter()
                .filter_map(move |span| Some(span.length / (frame.places[span.to]? - from).norm()))
        });
        let scale = if frame.is_to_scale { Some(1.0) } else { median(ratios) };
        stations.iter_mut().for_each(|(_, place)| *place *= scale.unwrap_or(1.0));
        let circles = || frame.order.iter().flat_map(|&station| stars[station].circles());
        let placed_targets =
            |circle: &[super::sights::Sight]| circle.iter().filter(|sight| frame.places[sight.to].is_some()).count();
        Self {
            stations,
            zeros: circles().filter_map(|circle| Some((circle[0].circle, frame.zero(circle[0].circle)?))).collect(),
            is_to_scale: scale.is_some(),
            is_mirror_free: circles().all(|circle| placed_targets(circle) < 2),
        }
    }

    /// Each station that has a place in `places` too: its place here, and there.
    pub fn common(&self, places: &ByStation<Option<Point>>) -> Vec<(Point, Point)> {
        self.stations.iter().filter_map(|&(station, place)| Some((place, places[station]?))).collect()
    }

    /// The turn from the piece's axes to the frame's, if a circle is oriented in both.
    pub fn turn_to(&self, frame: &Frame) -> Option<f64> {
        let turn = |&(circle, zero): &(usize, f64)| Some(Turn { value: frame.zero(circle)? - zero, either_way: false });
        let usable = self.zeros.iter().filter(|(circle, _)| *circle == NORTH || !self.is_mirror_free);
        consensus(&usable.filter_map(turn).collect::<Vec<_>>()).map(|(turn, _)| turn)
    }

    /// How the piece lies in `frame`: not at all, in one way, or in either of two mirror images.
    pub fn poses(&self, frame: &Frame) -> Vec<Similarity> {
        match (self.common(&frame.places).as_slice(), self.turn_to(frame)) {
            (&[(from, to)], Some(turn)) if self.is_to_scale && !self.is_mirror_free => {
                vec![Similarity { mirrored: false, turn, scale: 1.0, from, to }]
            }
            (pairs, _) => self.fits(pairs),
        }
    }

    pub fn fits(&self, pairs: &[(Point, Point)]) -> Vec<Similarity> {
        let hands = if self.is_mirror_free { &[false, true][..] } else { &[false] };
        let mut fits: Vec<(f64, Similarity)> =
            hands.iter().filter_map(|&mirrored| robust_fit(pairs, mirrored)).collect();
        fits.sort_by(|a, b| a.0.total_cmp(&b.0));
        fits.iter().filter(|fit| is_as_good(fit.0, fits[0].0)).map(|&(_, fit)| fit).collect()
    }
}

/// The similarity that most pairs agree on, with its cost.
fn robust_fit(pairs: &[(Point, Point)], mirrored: bool) -> Option<(f64, Similarity)> {
    let count = pairs.len();
    let size = median(pairs.iter().zip(pairs.iter().cycle().skip(count / 2)).map(|(a, b)| (a.0 - b.0).norm()))?;
    let misfit = |fit: &Similarity, &(from, to): &(Point, Point)| (fit.apply(from) - to).norm() / (size * fit.scale);
    let with_cost = |fit: Similarity| (pairs.iter().map(|pair| cost(misfit(&fit, pair))).sum::<f64>(), fit);
    let samples =
        (1..=count / 2).rev().flat_map(|gap| (0..count).map(move |at| [pairs[at], pairs[(at + gap) % count]]));
    let fits = samples.take(24).filter_map(|sample| Similarity::fit(&sample, mirrored));
    let (_, best) = fits.map(with_cost).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let agreeing: Vec<_> = pairs.iter().filter(|pair| misfit(&best, pair) < 0.05).copied().collect();
    Some(with_cost(Similarity::fit(&agreeing, mirrored).unwrap_or(best)))
}
