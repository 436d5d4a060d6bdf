//! The points that a transformation or a fit starts from.

use std::collections::HashSet;

use crate::feedback::{Diagnostic, Progress, list};
use crate::geodesy::Crs;
use crate::import::{Imported, Options, Refused, Source, import, import_points};
use crate::network::{self, Solution};
use crate::project::{Axis, Position, Project, StationId};
use crate::tools::{NamedPoint, points_of};

/// The adjusted stations, or where there is nothing to adjust the given ones. The error says why there are none.
pub fn points(
    project: &Project,
    progress: &Progress,
    notes: &mut Vec<Diagnostic>,
) -> Result<Vec<NamedPoint>, Vec<Diagnostic>> {
    Ok(points_of(project, adjusted(project, progress, notes)?.as_ref()))
}

/// The same for a fit on the project's own control. A coordinate that the adjustment left as given is in the system of
/// that control already, and would pass for a point that fits perfectly.
pub fn measured_points(
    project: &Project,
    progress: &Progress,
    notes: &mut Vec<Diagnostic>,
) -> Result<Vec<NamedPoint>, Vec<Diagnostic>> {
    let Some(solution) = adjusted(project, progress, notes)? else { return Ok(points_of(project, None)) };
    let (mut points, [has_positions, has_heights]) = (points_of(project, Some(&solution)), solution.dimensions);
    let mut left_out = Vec::new();
    for (point, (_, result)) in points.iter_mut().zip(solution.stations()) {
        let position = point.position.take_if(|_| has_positions && !result.adjusted.any_horizontal());
        let height = point.height.take_if(|_| has_heights && !result.adjusted.has(Axis::Up));
        left_out.extend((position.is_some() || height.is_some()).then(|| point.name.clone()));
    }
    if !left_out.is_empty() {
        let message =
            format!("What was not adjusted of {} takes no part in the fit, and is left blank.", list(&left_out));
        notes.push(Diagnostic::note(message).with_stations(left_out));
    }
    Ok(points)
}

/// `None` where there is nothing to adjust.
fn adjusted(
    project: &Project,
    progress: &Progress,
    notes: &mut Vec<Diagnostic>,
) -> Result<Option<Solution>, Vec<Diagnostic>> {
    if project.observations().rows().all(|row| row.to.is_none()) {
        return Ok(None);
    }
    let outcome = network::adjust(project, progress).map_err(|cancelled| vec![Diagnostic::error(cancelled)])?;
    let solution = outcome.map_err(|unsolved| unsolved.diagnostics)?;
    notes.push(Diagnostic::note("The coordinates are those of the adjustment."));
    notes.extend(solution.diagnostics.iter().cloned());
    Ok(Some(solution))
}

/// Those of some files, with the project that the files make.
pub fn read_points(sources: &[Source], options: &Options, progress: &Progress) -> Result<Points, Refused> {
    let (Imported { project, diagnostics }, on_ellipsoid) = import_points(sources, options, progress)?;
    Ok(Points { project, notes: diagnostics, on_ellipsoid })
}

pub struct Points {
    pub project: Project,
    pub notes: Vec<Diagnostic>,
    /// The stations whose height is above the ellipsoid, though the project does not say so.
    on_ellipsoid: HashSet<StationId>,
}

impl Points {
    pub fn of(project: Project) -> Self {
        Self { project, notes: Vec::new(), on_ellipsoid: HashSet::new() }
    }

    /// As [`points`] gives them.
    pub fn named(&mut self, progress: &Progress) -> Result<Vec<NamedPoint>, Vec<Diagnostic>> {
        let mut named = points(&self.project, progress, &mut self.notes)?;
        for (point, _) in
            named.iter_mut().zip(self.project.stations().ids()).filter(|(_, id)| self.on_ellipsoid.contains(id))
        {
            point.ellipsoidal_height = point.height.take();
        }
        Ok(named)
    }
}

/// Reads a table whose grid coordinates are in the unit of `crs`.
pub fn read_table(
    source: Source,
    crs: Option<&Crs>,
    options: Options,
    progress: &Progress,
) -> Result<Imported, Refused> {
    import(Project::default(), &[source], &Options { crs: crs.cloned(), fix: Vec::new(), ..options }, progress)
}

/// The stations as given, in grid coordinates where the CRS has them; with `only_fixed`, their fixed coordinates.
pub fn control(project: &Project, only_fixed: bool) -> Vec<NamedPoint> {
    let in_grid = |position: Position| network::Coordinates::of(position, project.settings().crs.as_ref()).position();
    let known = points_of(project, None).into_iter().zip(project.stations().rows()).map(|(point, station)| {
        let [east, north, up] = if only_fixed { station.fixed.0 } else { [true; 3] };
        NamedPoint {
            position: point.position.filter(|_| east && north).and_then(in_grid),
            height: point.height.filter(|_| up),
            ..point
        }
    });
    known.filter(|point| point.position.is_some() || point.height.is_some()).collect()
}
