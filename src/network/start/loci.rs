//! Where one station lies, by a vote of the lines and circles that its placed neighbours put it on.
//! Polar points, intersections, resections and trilateration are all cases of this.

use nalgebra::Matrix2;
use smallvec::SmallVec;

use super::agreement::{AS_GOOD, TOLERANCE, Turn, consensus, cost_within, is_as_good};
use crate::geodesy::plane::{Curve, Point, bearing, heading, to_the_right};

/// The curves that are crossed with each other. All loci vote.
const MOST_CURVES: usize = 10;

#[derive(Debug, Clone, Default)]
pub struct Loci {
    /// From a neighbour, along a bearing.
    pub rays: Vec<(Point, Turn)>,
    /// About a neighbour, at a distance.
    pub rings: Vec<(Point, f64)>,
    /// The station's own readings to neighbours, on a circle whose zero is not known.
    pub fans: Vec<Vec<(Point, Turn)>>,
}

#[derive(Debug, Clone, Copy)]
pub struct Vote {
    pub place: Point,
    pub agreeing: usize,
    pub conflicts: usize,
    /// The largest misfit among the loci that agree.
    pub scatter: f64,
    /// About a quarter of the square of the angle at which the loci cross; 0 where they fix no point.
    pub strength: f64,
    /// Another place that fits as well.
    pub rival: Option<Point>,
}

impl Vote {
    pub fn priority(&self) -> i32 {
        self.agreeing.min(5) as i32 - 2 * self.conflicts.min(3) as i32 - if self.strength < 0.02 { 2 } else { 0 }
    }
}

impl Loci {
    pub fn len(&self) -> usize {
        self.rays.len() + self.rings.len() + self.fans.iter().map(|fan| fan.len() - 1).sum::<usize>()
    }

    pub fn neighbours(&self) -> impl Iterator<Item = Point> {
        let sighted = self.rays.iter().chain(self.fans.iter().flatten()).map(|&(neighbour, _)| neighbour);
        sighted.chain(self.rings.iter().map(|&(centre, _)| centre))
    }

    /// Rays, rings and the circles of a resection, taken in turn.
    pub fn curves(&self) -> Vec<Curve> {
        let mut rays = self.rays.iter().map(|&(through, turn)| Curve::Line { through, along: heading(turn.value) });
        let mut rings = self.rings.iter().map(|&(centre, radius)| Curve::Circle { centre, radius });
        // Pairs that skip a target too, so that one bad reading does not spoil every circle.
        let pairs = (1..3).flat_map(|gap| self.fans.iter().flat_map(move |fan| fan.iter().zip(fan.iter().skip(gap))));
        let mut arcs = pairs.map(|(left, right)| Curve::seeing(left.0, right.0, right.1.value - left.1.value));
        (0..MOST_CURVES).flat_map(|_| [rays.next(), rings.next(), arcs.next()]).flatten().take(MOST_CURVES).collect()
    }

    /// The misfit of each locus at `place`, with its gradient. A fan gives one more than it counts for.
    fn misfits(&self, place: Point, mut each: impl FnMut(f64, Point)) {
        let turning = |neighbour: Point| to_the_right(place - neighbour) / (place - neighbour).norm_squared();
        for &ray in &self.rays {
            each(ray_misfit(ray, place), turning(ray.0));
        }
        for &(centre, radius) in &self.rings {
            each(ring_misfit((centre, radius), place), (place - centre).normalize() / radius);
        }
        for fan in &self.fans {
            let misfits = fan_misfits(fan, place);
            let members = || misfits.iter().zip(fan).map(|(&misfit, &(target, _))| (misfit, turning(target)));
            let inliers = || members().filter(|(misfit, _)| misfit.abs() < TOLERANCE);
            let mean = inliers().map(|(_, gradient)| gradient).sum::<Point>() / inliers().count().max(1) as f64;
            members().for_each(|(misfit, gradient)| each(misfit, gradient - mean));
        }
    }

    pub fn cost(&self, place: Point) -> f64 {
        self.cost_within(f64::INFINITY, place).unwrap_or(f64::NAN)
    }

    /// `None` if it is above `limit`, which for most places the cheap loci show.
    fn cost_within(&self, limit: f64, place: Point) -> Option<f64> {
        let rings = self.rings.iter().map(|&ring| ring_misfit(ring, place));
        let rays = self.rays.iter().map(|&ray| ray_misfit(ray, place));
        let fans = self.fans.iter().flat_map(|fan| fan_misfits(fan, place));
        cost_within(limit, rings.chain(rays).chain(fans))
    }

    fn nearest(&self, place: Point) -> f64 {
        self.neighbours().map(|neighbour| (neighbour - place).norm()).fold(f64::INFINITY, f64::min)
    }

    /// `None` where no two loci cross.
    pub fn vote(&self) -> Option<Vote> {
        let curves = self.curves();
        let size = self.neighbours().zip(self.neighbours().skip(1)).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
        // Rings alone have a mirror image, and a fan alone has its danger circle.
        let has_one_place =
            self.len() >= 4 && (!self.rays.is_empty() || (self.rings.len() >= 2 && !self.fans.is_empty()));
        let (mut candidates, mut least) = (Vec::new(), f64::INFINITY);
        for (index, curve) in curves.iter().enumerate() {
            let crossings = curves[..index].iter().flat_map(|other| curve.crossings(*other));
            // Curves through a neighbour cross there as well.
            for place in crossings.filter(|&place| self.nearest(place) > 1e-6 * size + 1e-5) {
                let Some(cost) = self.cost_within(least + AS_GOOD, place) else { continue };
                least = least.min(cost);
                candidates.push((cost, place));
            }
            if has_one_place && least < 0.05 {
                break;
            }
        }
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (&(least, best), others) = candidates.split_first()?;
        let is_apart = |&&(cost, place): &&(f64, Point)| {
            (place - best).norm() > 1e-3 * self.nearest(best) && self.cost((place + best) / 2.0) > 4.0 * cost + 1e-6
        };
        let rival =
            others.iter().take_while(|&&(cost, _)| is_as_good(cost, least)).find(is_apart).map(|&(_, place)| place);
        let vote = self.refined(best);
        Some(Vote { rival: rival.filter(|_| vote.conflicts == 0), ..vote })
    }

    /// A step of least squares on the loci that agree.
    fn refined(&self, place: Point) -> Vote {
        let (mut normal, mut right) = (Matrix2::zeros(), Point::zeros());
        let (mut shape, mut conflicts, mut scatter) = (Matrix2::zeros(), 0, 0.0_f64);
        self.misfits(place, |misfit, gradient| {
            if misfit.abs() < TOLERANCE {
                normal += gradient * gradient.transpose();
                right -= gradient * misfit;
                shape +=
                    gradient * gradient.transpose() / gradient.norm_squared().max(1e-4 / self.nearest(place).powi(2));
                scatter = scatter.max(misfit.abs());
            } else {
                conflicts += 1;
            }
        });
        let strength = (shape.determinant() / shape.trace().powi(2)).max(0.0);
        let step =
            normal.try_inverse().map(|inverse| inverse * right).filter(|step| step.norm() < 0.1 * self.nearest(place));
        let place = place + step.unwrap_or_default();
        Vote { place, agreeing: self.len().saturating_sub(conflicts), conflicts, scatter, strength, rival: None }
    }
}

fn ray_misfit((origin, turn): (Point, Turn), place: Point) -> f64 {
    -turn.minus(bearing(place - origin))
}

fn ring_misfit((centre, radius): (Point, f64), place: Point) -> f64 {
    (place - centre).norm() / radius - 1.0
}

/// Of each reading, from the zero that most of them agree on.
fn fan_misfits(fan: &[(Point, Turn)], place: Point) -> SmallVec<[f64; 16]> {
    let zero = |&(target, reading): &(Point, Turn)| Turn { value: bearing(target - place) - reading.value, ..reading };
    let zeros: SmallVec<[Turn; 16]> = fan.iter().map(zero).collect();
    consensus(&zeros).map_or(SmallVec::new(), |(zero, _)| zeros.iter().map(|own| own.minus(zero)).collect())
}
