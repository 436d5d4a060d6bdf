//! A fixed or weighted station is not where its coordinates say. That spoils many good observations, which the
//! outlier test would blame one by one.

use nalgebra::Vector3;

use crate::feedback::list;
use crate::lsq::Column;
use crate::network::explain::evidence::Evidence;
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{
    change_station, column, column_for_each, errors_of, gradient, size_at, switch_off,
};
use crate::network::explain::size::Size;
use crate::network::model::{Node, Reach};
use crate::network::quality::Adjusted;
use crate::project::{Axis, Components, Edit, ObservationId, Project, StationId};

/// A job has few control points, and one of them is wrong about as often as one of its many observations.
const RARITY: f64 = -3.0;
/// Those whose observations are strained most.
const MOST_TRIED: usize = 12;
const PARTS: [Components; 3] =
    [Components([true, true, false]), Components([false, false, true]), Components([true; 3])];

#[derive(Debug, Clone)]
struct Fixed {
    station: StationId,
    wrong: Components,
    /// The observations that depend on those coordinates.
    sights: Vec<ObservationId>,
    remedy: Remedy,
}

/// In the order in which they are tried.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Remedy {
    Free,
    /// For a station without which the network could turn or shift.
    DatumPoint,
    /// For one that its own observations cannot place, such as a far backsight.
    LeaveOut,
}

/// Its subject's observations are its observed coordinates.
#[derive(Debug)]
struct Weighted {
    axes: Vec<Reach>,
}

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    let is_fixed = |node: &Node| !node.used.and(node.fixed).is_empty();
    let mut fixed = match evidence.is_of_whole_job {
        true => evidence.model.nodes.ids_where(is_fixed),
        false => {
            evidence.suspects.iter().copied().filter(|&station| is_fixed(&evidence.model.nodes[station])).collect()
        }
    };
    let strain = |station: StationId| {
        evidence.rows_at[station]
            .iter()
            .map(|&row| (evidence.errors[row] / evidence.sigmas[row]).abs())
            .fold(0.0, f64::max)
    };
    if fixed.len() > MOST_TRIED {
        fixed.sort_by_cached_key(|&station| -(1e3 * strain(station)) as i64);
        fixed.truncate(MOST_TRIED);
    }
    let mut found: Vec<Suspicion> = fixed.into_iter().flat_map(|station| of_fixed(evidence, station)).collect();
    let observed = evidence.suspect_rows.iter().filter(|&&row| evidence.row(row).to.is_none());
    for &row in observed {
        let together = evidence.pointing(row);
        let reach = |row: &usize| evidence.row(*row).reach;
        let alike: Vec<usize> = together.iter().copied().filter(|other| reach(other) == reach(&row)).collect();
        for rows in [alike, together].into_iter().filter(|rows| !rows.is_empty()) {
            let weighted = Weighted { axes: rows.iter().map(reach).collect() };
            found.push(
                Suspicion::new(Cause::Control, RARITY, Subject::of_rows(evidence.model, &rows), weighted)
                    .confined(true),
            );
        }
    }
    found
}

/// In position, in height, or in both.
fn of_fixed(evidence: &Evidence, station: StationId) -> Vec<Suspicion> {
    let node = &evidence.model.nodes[station];
    let mut parts: Vec<Components> = Vec::new();
    for wrong in PARTS.map(|part| part.and(node.used).and(node.fixed)) {
        parts.extend((!wrong.is_empty() && !parts.contains(&wrong)).then_some(wrong));
    }
    let suspicion = |wrong: Components| {
        let rows = evidence.at_station(station, |row| !row.reach.components().and(wrong).is_empty());
        let sights = Subject::of_rows(evidence.model, &rows).observations;
        Suspicion::new(
            Cause::Control,
            RARITY,
            Subject::of_stations([station]),
            Fixed { station, wrong, sights, remedy: Remedy::Free },
        )
    };
    parts.into_iter().map(suspicion).collect()
}

impl Fixed {
    fn axes(&self) -> impl Iterator<Item = Axis> {
        Axis::ALL.into_iter().filter(|&axis| self.wrong.has(axis))
    }

    /// East, north and up from the given to the true place.
    fn shift(&self, sizes: &[f64]) -> Vector3<f64> {
        let mut shift = Vector3::zeros();
        self.axes().enumerate().for_each(|(at, axis)| shift[axis as usize] = size_at(sizes, at));
        shift
    }
}

impl Mistake for Fixed {
    fn columns(&self, _: &Subject, adjusted: &Adjusted) -> Vec<Column> {
        let rows = || self.sights.iter().filter_map(|&id| adjusted.problem.model.row_of(id));
        let along =
            |axis: Axis| column(adjusted, rows(), |row, equation| gradient(row, equation, self.station)[axis as usize]);
        self.axes().map(along).collect()
    }

    fn cure(&self, _: &Subject, _: &[f64], project: &Project) -> Option<Edit> {
        if self.remedy == Remedy::LeaveOut {
            return switch_off(&self.sights, project);
        }
        change_station(self.station, project, |station| {
            station.fixed = station.fixed.without(self.wrong);
            if self.remedy == Remedy::DatumPoint {
                station.datum = station.datum.or(self.wrong);
            }
        })
    }

    fn measured(&self, on: &Subject, cured: &Adjusted) -> Option<Vec<f64>> {
        let (model, site) = (&cured.problem.model, cured.fit.state.sites[self.station]);
        if self.remedy == Remedy::LeaveOut {
            return Some(least_shift(&self.columns(on, cured), cured));
        }
        let shift = model.earth.offset(model.nodes[self.station].given_or(site), site);
        Some(self.axes().map(|axis| shift[axis as usize]).collect())
    }

    fn otherwise(&self) -> Option<Box<dyn Mistake>> {
        let remedy = match self.remedy {
            Remedy::Free => Remedy::DatumPoint,
            Remedy::DatumPoint => Remedy::LeaveOut,
            Remedy::LeaveOut => return None,
        };
        Some(Box::new(Self { remedy, ..self.clone() }))
    }

    fn size(&self, sizes: &[f64]) -> Option<Size> {
        Some(Size::length(self.shift(sizes).norm())).filter(|_| !sizes.is_empty())
    }

    fn words(&self, _: &Subject, sizes: &[f64], project: &Project) -> Words {
        let (name, display, shift) = (project.name_of(self.station), &project.settings().display, self.shift(sizes));
        let senses = [["east", "west"], ["north", "south"], ["higher", "lower"]];
        let parts = (0..3).filter(|&axis| shift[axis].abs() > shift.norm() / 10.0).map(|axis| {
            format!("{} {}", Size::length(shift[axis]).shown(display), senses[axis][usize::from(shift[axis] < 0.0)])
        });
        let by = self.size(sizes).map_or(String::new(), |size| {
            format!(" by {}{}", if self.remedy == Remedy::Free { "" } else { "at least " }, size.shown(display))
        });
        let is_all = project.stations().get(self.station).is_none_or(|station| station.fixed == self.wrong);
        let part = match (is_all, self.wrong.has(Axis::Up)) {
            (true, _) => "",
            (false, true) => " in height",
            (false, false) => " in plan",
        };
        Words {
            headline: format!("{name} is off{by}"),
            detail: match shift.norm() > 0.0 {
                true => format!(
                    "The observations put this fixed station {}. Check its coordinates, and the mark.",
                    list(parts)
                ),
                false => "Check its coordinates, and the mark.".into(),
            },
            action: match self.remedy {
                Remedy::LeaveOut => format!("Leave {name} out"),
                _ => format!("Free {name}{part}"),
            },
        }
    }
}

/// The least shift of a station that would make up for the misfits of its rows, which are switched off.
fn least_shift(columns: &[Column], cured: &Adjusted) -> Vec<f64> {
    let rows = columns.first().map_or(0, Vec::len);
    if rows == 0 || columns.iter().any(|column| column.len() != rows) {
        return Vec::new();
    }
    let in_sigmas = |row: usize, value: f64| value / cured.weighting.nominal[row];
    let design = nalgebra::DMatrix::from_fn(rows, columns.len(), |i, j| in_sigmas(columns[j][i].0, columns[j][i].1));
    let misfits = columns[0].iter().map(|&(row, _)| in_sigmas(row, -cured.fit.residuals[row]));
    let least = 1e-3 * design.amax();
    let solved = design
        .try_svd(true, true, f64::EPSILON, 1000)
        .and_then(|svd| svd.solve(&nalgebra::DVector::from_iterator(rows, misfits), least).ok());
    solved.map_or(Vec::new(), |shift| shift.as_slice().to_vec())
}

impl Mistake for Weighted {
    fn columns(&self, on: &Subject, adjusted: &Adjusted) -> Vec<Column> {
        column_for_each(on, adjusted)
    }

    fn cure(&self, on: &Subject, _: &[f64], project: &Project) -> Option<Edit> {
        switch_off(&on.observations, project)
    }

    fn measured(&self, on: &Subject, cured: &Adjusted) -> Option<Vec<f64>> {
        Some(errors_of(on, cured))
    }

    fn size(&self, sizes: &[f64]) -> Option<Size> {
        Some(Size::length(sizes.iter().map(|size| size * size).sum::<f64>().sqrt())).filter(|_| !sizes.is_empty())
    }

    fn words(&self, on: &Subject, sizes: &[f64], project: &Project) -> Words {
        let name = on.stations.first().map_or("", |&station| project.name_of(station));
        let what = match [Reach::Horizontal, Reach::Vertical].map(|reach| self.axes.contains(&reach)) {
            [true, true] => "position and height",
            [true, false] => "position",
            [false, _] => "height",
        };
        let by =
            self.size(sizes).map_or(String::new(), |size| format!(" by {}", size.shown(&project.settings().display)));
        Words {
            headline: format!("{name} is off{by}"),
            detail: format!("The other observations contradict its observed {what}."),
            action: format!("Switch off the {what} of {name}"),
        }
    }
}
