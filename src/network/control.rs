//! The check of the control: the network adjusted free, and fitted on its fixed and weighted stations.

use foldhash::HashMap;
use nalgebra::Vector3;

use super::model::{Node, compile, observed_coordinates};
use super::quality::Adjusted;
use super::{Solution, Usage};
use crate::feedback::{Cancelled, Diagnostic, Progress};
use crate::lsq::statistics::{critical_w, level_of_each};
use crate::project::{Axis, Components, Edit, Estimator, Kind, Observation, Project, Settings, Station, StationId};

#[derive(Debug, Clone)]
pub struct ControlPoint {
    pub station: StationId,
    /// The coordinates that were compared. None for a station that a free network cannot place.
    pub compared: Components,
    /// East, north and up from its given to its freely adjusted coordinates.
    pub misfit: Vector3<f64>,
    /// The sigmas of that, a priori. They include those of a weighted station; a fixed one is taken as errorless.
    pub sigmas: Vector3<f64>,
    /// Whether a misfit is more than the observations can account for.
    pub is_beyond_noise: bool,
}

impl ControlPoint {
    pub fn status(&self) -> &'static str {
        match (self.compared.is_empty(), self.is_beyond_noise) {
            (true, _) => "cannot be checked",
            (false, true) => "more than the sigmas allow",
            (false, false) => "",
        }
    }
}

#[derive(Debug, Clone)]
pub struct ControlCheck {
    pub points: Vec<ControlPoint>,
    /// Of the observations alone.
    pub sigma_zero: Option<f64>,
    pub degrees_of_freedom: usize,
}

/// What snooping has left out of `solution` stays out.
pub fn check_control(
    project: &Project,
    solution: Option<&Solution>,
    progress: &Progress,
) -> Result<Result<ControlCheck, Diagnostic>, Cancelled> {
    progress.enter("Checking the control", 0.05)?;
    let Some((free, control)) = on_its_control(project, solution) else {
        return Ok(Err(Diagnostic::note(
            "A check of the control needs two fixed or weighted stations with observations.",
        )));
    };
    let Some(adjusted) = Adjusted::plain(&free, progress)? else {
        return Ok(Err(Diagnostic::note(
            "The network has no solution without its control, so the control cannot be checked.",
        )));
    };
    let model = &adjusted.problem.model;
    let limit = critical_w(level_of_each(project.settings().significance, 3 * control.len()));
    let given_sigmas = given_sigmas(project);
    let point = |station: StationId| {
        let (node, site) = (&model.nodes[station], adjusted.fit.state.sites[station]);
        let compared = node.datum.and(node.used);
        let in_compared = |value: &dyn Fn(Axis) -> f64| {
            Vector3::from(Axis::ALL.map(|axis| if compared.has(axis) { value(axis) } else { 0.0 }))
        };
        let shift = model.earth.offset(node.given_or(site), site);
        let misfit = in_compared(&|axis| shift[axis as usize]);
        let sigmas =
            in_compared(&|axis| node.column(axis).map_or(0.0, |column| adjusted.covariance.variance(column).sqrt()));
        let given = given_sigmas.get(&station).copied().unwrap_or_default();
        let sigmas = in_compared(&|axis| sigmas[axis as usize].hypot(given[axis as usize]));
        // A coordinate that the fit holds has no sigma, and its misfit is only rounding.
        let is_beyond_noise = misfit.iter().zip(&sigmas).any(|(misfit, sigma)| misfit.abs() > limit * sigma + 1e-4);
        ControlPoint { station, compared, misfit, sigmas, is_beyond_noise }
    };
    let degrees_of_freedom = adjusted.degrees_of_freedom();
    let sigma_zero = (degrees_of_freedom > 0).then(|| (adjusted.sum_of_squares() / degrees_of_freedom as f64).sqrt());
    Ok(Ok(ControlCheck { points: control.into_iter().map(point).collect(), sigma_zero, degrees_of_freedom }))
}

/// East, north and up, of each weighted station.
fn given_sigmas(project: &Project) -> HashMap<StationId, Vector3<f64>> {
    let mut sigmas: HashMap<_, Vector3<f64>> = HashMap::default();
    for observation in project.observations().rows().filter(|row| row.enabled) {
        let axis = match observation.kind {
            Kind::East | Kind::Longitude => Axis::East,
            Kind::North | Kind::Latitude => Axis::North,
            Kind::Height => Axis::Up,
            _ => continue,
        };
        sigmas.entry(observation.from).or_default()[axis as usize] = observation.sigma.unwrap_or(0.0);
    }
    sigmas
}

/// The project as a free network whose datum points are its control. The least shifts of those are the fit.
fn on_its_control(project: &Project, solution: Option<&Solution>) -> Option<(Project, Vec<StationId>)> {
    let with = |free| Settings { free, estimator: Estimator::LeastSquares, ..project.settings().clone() };
    let model = compile::compile(&project.edited(Edit::SetSettings(with(false))).ok()?, &mut Vec::new()).ok()?;
    let (places, heights) = observed_coordinates(&model);
    let (mut edits, mut control) = (vec![Edit::SetSettings(with(true))], Vec::new());
    for (id, old) in project.stations().iter() {
        let Node { fixed, used, .. } = model.nodes[id];
        let (place, height) =
            (places[id].filter(|_| !fixed.any_horizontal()), heights[id].filter(|_| !fixed.has(Axis::Up)));
        let datum = fixed.or(Components::new(place.is_some(), height.is_some())).and(used);
        let position = place.and_then(|place| model.earth.coordinates(place).position()).or(old.position);
        control.extend((!datum.is_empty()).then_some(id));
        if datum != old.datum {
            edits.push(Edit::SetStation(id, Station { datum, position, height: height.or(old.height), ..old.clone() }));
        }
    }
    for (id, _) in solution
        .iter()
        .flat_map(|solution| solution.observations())
        .filter(|(_, result)| result.usage == Usage::Snooped)
    {
        edits.push(Edit::SetObservation(id, Observation { enabled: false, ..project.observations().get(id)?.clone() }));
    }
    Some((project.edited(Edit::Many(edits)).ok()?, control)).filter(|(_, control)| control.len() > 1)
}
