//! The conditions of a triangulation: sums of angles, and sides carried round by the sine rule.

use std::f64::consts::PI;

use foldhash::HashSet;

use super::Figure;
use super::graph::{Graph, corners, sorted};
use super::linear::Linear;
use super::survey::Survey;
use crate::geodesy::plane::{heading, to_the_right};
use crate::network::model::ByStation;
use crate::project::StationId;
use crate::units::wrap;

/// An angle whose sine is less than this carries no side.
const FLATTEST: f64 = 0.002;

/// The logarithm of a ratio of sides: the angles opposite them, each with its sign.
#[derive(Clone, Default)]
pub struct Sines(Vec<(Linear, f64)>);

impl Sines {
    fn at(&self, corrections: &[f64]) -> Linear {
        self.0.iter().fold(Linear::default(), |sum, (angle, sign)| {
            let value = angle.corrected(corrections).value;
            sum.through(angle, sign * value.sin().abs().ln(), sign / value.tan())
        })
    }
}

#[derive(Clone)]
pub enum Form {
    Angles(Linear),
    Sides(Sines),
    /// One coordinate of the gap in a polygon, over its first side. Each later corner has an angle and a ratio of sides.
    Gap(Vec<(Linear, Sines)>, usize),
}

/// What would be 0 if the observations had no errors.
#[derive(Clone)]
pub struct Condition {
    pub figure: Figure,
    pub stations: Vec<StationId>,
    pub form: Form,
}

impl Condition {
    pub fn at(&self, corrections: &[f64]) -> Linear {
        match &self.form {
            Form::Angles(sum) => sum.corrected(corrections).wrapped(),
            Form::Sides(sines) => sines.at(corrections),
            Form::Gap(corners, axis) => {
                let (mut gap, mut bearing, mut logarithm) =
                    (Linear::constant(heading(0.0)[*axis]), Linear::default(), Linear::default());
                for (angle, ratio) in corners {
                    bearing = bearing.plus(&angle.corrected(corrections), 1.0).plus(&Linear::constant(PI), 1.0);
                    logarithm = logarithm.plus(&ratio.at(corrections), 1.0);
                    let side = heading(bearing.value) * logarithm.value.exp();
                    gap = gap.through(&logarithm, side[*axis], side[*axis]).through(
                        &bearing,
                        0.0,
                        to_the_right(side)[*axis],
                    );
                }
                gap
            }
        }
        .merged()
    }
}

/// The sum of a polygon's inner angles, less what it should be. `angles` run clockwise from the corner before to the next.
pub fn inner_sum(angles: &[Linear]) -> Linear {
    let sense = if angles.iter().map(|angle| wrap(PI - angle.value)).sum::<f64>() >= 0.0 { 1.0 } else { -1.0 };
    angles.iter().fold(Linear::constant(PI * (angles.len() % 2) as f64), |sum, angle| sum.plus(angle, sense)).wrapped()
}

struct Triangle {
    corners: [StationId; 3],
    /// One may have been taken from the other two.
    angles: [Linear; 3],
    is_closed: bool,
}

pub struct Triangulation<'a> {
    survey: &'a Survey<'a>,
    triangles: Vec<Triangle>,
    /// For each station, the triangles at it that can carry a side.
    around: ByStation<Vec<usize>>,
    /// The lines that are sighted from both ends.
    pub reciprocal: Graph,
}

impl<'a> Triangulation<'a> {
    pub fn new(survey: &'a Survey) -> Self {
        let (lines, sights) = (Graph::new(survey.sights()), HashSet::<[StationId; 2]>::from_iter(survey.sights()));
        let (mut triangles, mut around) = (Vec::new(), ByStation::filled(survey.model.nodes.slots(), Vec::new()));
        for [first, second] in lines.edges() {
            let mut ends = [lines.neighbours(first), lines.neighbours(second)];
            ends.sort_by_key(|neighbours| neighbours.len());
            for &third in ends[0].iter().filter(|&&third| third > second && ends[1].binary_search(&third).is_ok()) {
                let stations = [first, second, third];
                let known: Vec<Option<Linear>> = corners(&stations).map(|corner| survey.angle(corner)).collect();
                let count = known.iter().flatten().count();
                if count >= 2 {
                    let rest =
                        || known.iter().flatten().fold(Linear::constant(PI), |rest, angle| rest.plus(angle, -1.0));
                    let angles: [Linear; 3] = std::array::from_fn(|at| known[at].clone().unwrap_or_else(rest));
                    if angles.iter().all(|angle| angle.value.sin().abs() > FLATTEST) {
                        stations.iter().for_each(|&station| around[station].push(triangles.len()));
                    }
                    triangles.push(Triangle { corners: stations, angles, is_closed: count == 3 });
                }
            }
        }
        let reciprocal = Graph::new(
            lines.edges().filter(|&[from, to]| sights.contains(&[from, to]) && sights.contains(&[to, from])),
        );
        Self { survey, triangles, around, reciprocal }
    }

    pub fn has_triangle(&self) -> bool {
        !self.triangles.is_empty()
    }

    pub fn triangles(&self) -> impl Iterator<Item = Condition> {
        let closed = self.triangles.iter().filter(|triangle| triangle.is_closed);
        closed.map(|triangle| Condition {
            figure: Figure::Triangle,
            stations: triangle.corners.into(),
            form: Form::Angles(inner_sum(&triangle.angles)),
        })
    }

    /// The far sides of the triangles at a station.
    fn rim(&self, pole: StationId) -> Graph {
        Graph::new(self.around[pole].iter().map(|&index| {
            let stations = self.triangles[index].corners;
            let at = stations.iter().position(|&station| station == pole).unwrap_or(0);
            [1, 2].map(|step| stations[(at + step) % 3])
        }))
    }

    /// The side from `pole` to the last of `path` over that to the first.
    fn carried(&self, pole: StationId, path: &[StationId]) -> Option<Sines> {
        let mut sines = Sines::default();
        for step in path.windows(2) {
            let wanted = sorted(&[pole, step[0], step[1]]);
            let triangle =
                &self.triangles[self.triangles.binary_search_by(|triangle| triangle.corners[..].cmp(&wanted)).ok()?];
            for (station, sign) in step.iter().zip([1.0, -1.0]) {
                sines.0.push((
                    triangle.angles[triangle.corners.iter().position(|corner| corner == station)?].clone(),
                    sign,
                ));
            }
        }
        Some(sines)
    }

    /// One for each closed run of triangles round a pole, which comes first among its stations.
    pub fn sides(&self) -> impl Iterator<Item = Condition> {
        let mut quadrilaterals = HashSet::default();
        let rims = self
            .around
            .ids()
            .filter(|&pole| self.around[pole].len() > 2)
            .flat_map(|pole| self.rim(pole).loops().into_iter().map(move |rim| [vec![pole], rim].concat()));
        // Any corner of a quadrilateral would do as its pole.
        rims.filter(move |stations| stations.len() > 4 || quadrilaterals.insert(sorted(stations))).filter_map(
            |stations| {
                let sines = self.carried(stations[0], &[&stations[1..], &stations[1..2]].concat())?;
                Some(Condition { figure: Figure::Side, stations, form: Form::Sides(sines) })
            },
        )
    }

    fn angles(&self, polygon: &[StationId]) -> Option<Vec<Linear>> {
        corners(polygon).map(|corner| self.survey.angle(corner)).collect()
    }

    pub fn polygon(&self, stations: Vec<StationId>) -> Option<Condition> {
        Some(Condition { figure: Figure::Polygon, form: Form::Angles(inner_sum(&self.angles(&stations)?)), stations })
    }

    /// A polygon that triangles run all round must also close in scale and in both coordinates.
    pub fn ring(&self, polygon: &[StationId]) -> Option<[Condition; 3]> {
        let ratios: Vec<Sines> = corners(polygon)
            .map(|[before, at, after]| self.carried(at, &self.rim(at).path(before, after)?))
            .collect::<Option<_>>()?;
        let later: Vec<(Linear, Sines)> = self.angles(polygon)?.into_iter().zip(ratios.clone()).skip(1).collect();
        let forms = [
            (Figure::RingSide, Form::Sides(Sines(ratios.into_iter().flat_map(|ratio| ratio.0).collect()))),
            (Figure::RingGap, Form::Gap(later.clone(), 0)),
            (Figure::RingGap, Form::Gap(later, 1)),
        ];
        Some(forms.map(|(figure, form)| Condition { figure, stations: polygon.into(), form }))
    }
}
