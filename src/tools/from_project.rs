//! Fills a calculator's inputs from the stations of a project.

use super::{Input, Part};
use crate::geodesy::plane::bearing;
use crate::network::{Coordinates, Solution};
use crate::project::{Project, StationId};
use crate::units::Angle;

impl Input {
    /// As it would be typed, from the adjusted coordinates where there are some. `station` gives the one in each role.
    pub fn text_from(
        &self,
        project: &Project,
        solution: Option<&Solution>,
        station: impl Fn(&str) -> Option<StationId>,
    ) -> Option<String> {
        let ((role, part), crs, display) = (self.source?, project.settings().crs.as_ref(), project.settings().display);
        let known = |role: &str| {
            let (id, given) = station(role).and_then(|id| Some((id, project.stations().get(id)?)))?;
            let as_given =
                || (given.position.map(|position| Coordinates::of(position, crs)).unwrap_or_default(), given.height);
            Some(
                solution
                    .and_then(|solution| solution.station(id))
                    .map_or_else(as_given, |result| (result.coordinates, result.height)),
            )
        };
        let (here, height) = known(role)?;
        let line = || {
            let start = known("from")?.0;
            let geodesic = || {
                Some(crs?.ellipsoid().line(start.geographic?, here.geographic?))
                    .map(|line| (line.length, line.azimuths[0]))
            };
            geodesic().or_else(|| Some(here.grid? - start.grid?).map(|along| (along.norm(), bearing(along))))
        };
        let geographic = |radians| display.geographic().show(Angle::from_radians(radians), 6);
        Some(match part {
            Part::Latitude => geographic(here.geographic?.latitude),
            Part::Longitude => geographic(here.geographic?.longitude),
            Part::East => display.length(here.grid?.x),
            Part::North => display.length(here.grid?.y),
            Part::Height => display.length(height?),
            Part::Distance => display.length(line()?.0),
            Part::Azimuth => display.angles.show(Angle::from_radians(line()?.1).in_circle(), 4),
        })
    }
}
