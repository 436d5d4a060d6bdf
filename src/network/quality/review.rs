//! What deserves a second look in a network that was solved.

use foldhash::HashMap;

use super::Solution;
use crate::feedback::{Choice, Diagnostic, count, list, plural};
use crate::network::model::{ByStation, Model, State};
use crate::project::{Estimator, Kind, Project, StationId};
use crate::units::trimmed;

/// Stations closer than this, in metres, may be one mark.
const SAME_MARK: f64 = 0.05;
/// An ellipse longer than this share of its sights is no usable position.
const WEAK: f64 = 0.02;
/// Refraction changes a height by a millimetre at about this length, in metres, and curvature by seven.
const LONG_SIGHT: f64 = 300.0;

pub fn review(project: &Project, model: &Model, state: &State, solution: &Solution) -> Vec<Diagnostic> {
    let mut found = Vec::from_iter(outliers(project, solution));
    found.extend(weak_stations(model, solution));
    found.extend(close_stations(model, state));
    found.extend(long_zenith_sights(project, model, solution));
    if solution.degrees_of_freedom == 0 && solution.estimator != Estimator::Design {
        found.push(Diagnostic::note(
            "There is no redundancy, so nothing checks any observation. Precisions are a priori.",
        ));
    }
    found
}

fn outliers(project: &Project, solution: &Solution) -> Option<Diagnostic> {
    let (worst, test) = (*solution.worst.first()?, solution.global_test?);
    let (observation, check) = (project.observations().get(worst)?, solution.observation(worst)?.check?);
    let name = project.describe(observation);
    if !check.is_outlier {
        let message = format!(
            "The global test fails: σ₀ is {:.3}, and at most {:.3} was expected. No single observation stands out, so \
             the sigmas may be too small, or a fixed station may be wrong.",
            test.variance_factor.sqrt(),
            test.bounds[1].sqrt()
        );
        return (test.variance_factor > test.bounds[1]).then(|| Diagnostic::warning(message));
    }
    let verdict = format!(
        "{} the outlier test",
        count(solution.outliers, "observation") + plural(solution.outliers, " fails", " fail")
    );
    let message = if solution.degrees_of_freedom == 1 {
        format!(
            "{verdict}: there is a blunder in an observation or a fixed station (w = {:.1}). With one degree of freedom \
             it cannot be located. Check them all, or add observations.",
            check.statistic.abs()
        )
    } else {
        let symbol = if observation.kind.error_quantity() == crate::units::Quantity::Angle { "″" } else { " m" };
        let size = trimmed(
            check.blunder / observation.kind.error_quantity().si_per_error_unit(),
            if symbol == "″" { 1 } else { 4 },
        );
        format!(
            "{verdict}. The most likely blunder is {size}{symbol} in the {name} (w = {:.1}, limit {:.2}). Check it, or \
             switch it off; the others may then pass.",
            check.statistic, solution.outlier_limit
        )
    };
    let flagged = solution.worst.iter().take(if solution.degrees_of_freedom == 1 { solution.outliers } else { 1 });
    let stations = observation.stations().map(|station| project.name_of(station).into());
    Some(Diagnostic::warning(message).with_stations(stations).with_observations(flagged.map(|id| id.slot())))
}

fn weak_stations(model: &Model, solution: &Solution) -> Option<Diagnostic> {
    // A priori, so that a blunder does not make every station look weak.
    let scale = solution.sigma_zero().filter(|_| solution.is_a_posteriori).unwrap_or(1.0);
    let mut longest = ByStation::filled(model.nodes.slots(), 0.0_f64);
    for line in &solution.lines {
        line.ends.iter().for_each(|&end| longest[end] = longest[end].max(line.length));
    }
    let mut weak: Vec<StationId> = Vec::new();
    for line in solution.lines.iter().filter(|line| line.ellipse.major > WEAK * scale * line.length && scale > 0.0) {
        let major = |end: StationId| {
            solution.station(end).and_then(|station| station.ellipse).map_or(0.0, |ellipse| ellipse.major)
        };
        let end = line.ends[usize::from(major(line.ends[1]) > major(line.ends[0]))];
        weak.extend((line.ellipse.major > WEAK * scale * longest[end] / 4.0).then_some(end));
    }
    weak.sort_unstable();
    weak.dedup();
    let message = format!(
        "{} barely determined: {} ellipse is a fair share of the sights, which cross at a very flat angle. Add an \
         observation across them.",
        list(model.names(&weak)) + plural(weak.len(), " is", " are"),
        plural(weak.len(), "its", "each"),
    );
    (!weak.is_empty()).then(|| Diagnostic::warning(message).with_stations(model.names(&weak)))
}

/// Two names for one point.
fn close_stations(model: &Model, state: &State) -> Vec<Diagnostic> {
    const CELL: f64 = 16.0 * SAME_MARK;
    let places = model.flat_places(state);
    let mut cells: HashMap<[i64; 2], Vec<StationId>> = HashMap::default();
    let mut pairs = Vec::new();
    let has_place =
        |station: &StationId| model.nodes[*station].is_horizontal() || model.nodes[*station].fixed.any_horizontal();
    for station in places.ids().filter(has_place) {
        let cell = |east: f64, north: f64| {
            [places[station].x + east, places[station].y + north].map(|value| (value / CELL).floor() as i64)
        };
        let mut around = [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0), (1.0, 1.0)]
            .map(|(east, north)| cell(east * SAME_MARK, north * SAME_MARK))
            .to_vec();
        around.sort_unstable();
        around.dedup();
        let is_same = |other: &StationId| {
            let has_heights =
                [station, *other].iter().all(|&end| model.nodes[end].used.or(model.nodes[end].fixed).0[2]);
            let rise = if has_heights { state.sites[station].height - state.sites[*other].height } else { 0.0 };
            let either_moves = [station, *other].iter().any(|&end| model.nodes[end].columns[0].is_some());
            either_moves
                && (places[station] - places[*other]).norm().hypot(rise) < SAME_MARK
                && model.lines.find(station, *other).is_none()
        };
        let nearby = around.iter().filter_map(|cell| cells.get(cell)).flatten().take(64);
        pairs.extend(nearby.copied().find(is_same).map(|other| [other, station]));
        cells.entry(cell(0.0, 0.0)).or_default().push(station);
    }
    let explain = |pair: [StationId; 2]| {
        let ([first, second], apart) =
            (pair.map(|station| model.name(station)), (places[pair[0]] - places[pair[1]]).norm());
        let message = format!(
            "{first} and {second} are only {:.0} mm apart, and may be two names for one point. If so, merge them.",
            apart * 1000.0
        );
        Diagnostic::warning(message).with_stations(model.names(&pair))
    };
    pairs.into_iter().take(20).map(explain).collect()
}

fn long_zenith_sights(project: &Project, model: &Model, solution: &Solution) -> Option<Diagnostic> {
    let zeniths = model.used_rows().filter(|row| row.kind == Kind::Zenith && row.extras.refraction.is_none());
    let unrefracted = zeniths.filter(|row| model.nodes[row.from].refraction == 0.0);
    let longest = unrefracted.filter_map(|row| solution.observation(row.source?)?.sight).fold(0.0, f64::max);
    let (ignored, choice) = match model.earth.crs().is_none() && !project.settings().curvature {
        true => ("refraction and the curve of the earth are", Choice::RefractionAndCurvature),
        false => ("refraction is", Choice::Refraction),
    };
    let message =
        format!("Zenith angles reach {longest:.0} m, and {ignored} not allowed for. Change that in the settings.");
    (longest > LONG_SIGHT).then(|| Diagnostic::note(message).advising(choice))
}
