//! What an adjustment on the ellipsoid took its distances, its north and its heights to be, and where that is in doubt.

use super::Figures;
use crate::feedback::{Choice, Diagnostic, count, list, plural};
use crate::geodesy::misplaced::{Located, outside_area};
use crate::network::model::earth::{MEAN_RADIUS, geographic};
use crate::network::model::geometry::Geometry;
use crate::network::model::{GeoidSource, Model, Node, Reference, Row, State};
use crate::project::{Display, Family, Geoid, Kind, Project, StationId};
use crate::units::{Angle, Measure, Quantity, fixed};

/// The slope of the geoid in gentle country. In mountains it is ten times that.
const USUAL_GEOID_SLOPE: f64 = 25e-6;
/// In metres: a station's own geoid height that is as near as this to the project's is that, rounded.
const SAME_GEOID_HEIGHT: f64 = 0.005;
/// A borrowed height is seldom off by half the range of all, so a doubt of less than this share of a length is no warning.
const LEAST_DOUBT: f64 = 5e-6;

struct Job<'a> {
    project: &'a Project,
    model: &'a Model,
    figures: &'a Figures,
    geometry: Geometry<'a>,
    display: Display,
}

pub fn review(project: &Project, figures: &Figures) -> Vec<Diagnostic> {
    let (model, state) = (&*figures.precision.model, &figures.precision.state);
    let job = Job {
        project,
        model,
        figures,
        geometry: Geometry::of_all_lines(model, &state.sites),
        display: project.settings().display,
    };
    let mut found = Vec::from_iter(job.borrowed_geoid());
    if model.earth.crs().is_some() {
        let on_ellipsoid = [
            job.plain_distances(),
            job.plain_azimuths(),
            job.ground_distances(),
            job.missing_geoid(),
            job.one_geoid_height(),
            job.two_geoids(),
        ];
        found.extend(
            on_ellipsoid
                .into_iter()
                .flatten()
                .chain(off_the_geoid(model, state, |_| true).map(Diagnostic::into_warning)),
        );
    }
    found
}

/// An error that names those of the stations for which the geoid model has no value.
pub fn off_the_geoid(model: &Model, state: &State, among: impl Fn(&Node) -> bool) -> Option<Diagnostic> {
    let GeoidSource::Model(geoid, _) = &model.relief.geoid else { return None };
    let lacks_value = |(station, node): &(StationId, &Node)| {
        let is_wanted = among(node) && node.has_place() && !node.is_mark && model.relief.knows_height_of(node);
        is_wanted && model.relief.geoid_height(&model.earth, node, Some(state.sites[*station].place)).is_none()
    };
    let stations = Vec::from_iter(model.nodes.iter().filter(lacks_value).map(|(station, _)| station));
    let is_outgrown = !geoid.was_read_for(geographic(state.sites[*stations.first()?].place));
    let (names, name) = (list(model.names(&stations)), geoid.name());
    let error = match is_outgrown {
        true => Diagnostic::error(format!("The project keeps only a part of the geoid {name}, which does not reach {names}. Read the geoid again.")).advising(Choice::GeoidAgain),
        false => Diagnostic::error(format!(
            "The geoid {name} has no value at {names}. Check the coordinates and the CRS; or give {} a geoid height, or choose another geoid.",
            plural(stations.len(), "it", "each")
        ))
        .advising(Choice::GeoidModel),
    };
    Some(error.with_stations(model.names(&stations)))
}

/// Of the stations whose positions are given.
pub fn outside_the_area(project: &Project, model: &Model) -> Option<Diagnostic> {
    let crs = model.earth.crs()?;
    let located = project.stations().iter().filter_map(|(id, station)| {
        Some(Located {
            name: station.name.clone(),
            given: station.position?.into(),
            place: geographic(model.nodes[id].place?),
        })
    });
    outside_area(crs, crs, &Vec::from_iter(located))
}

impl Job<'_> {
    fn rows(&self, kind: Kind, reference: Reference) -> impl Iterator<Item = &Row> + Clone {
        self.model.used_rows().filter(move |row| (row.kind, row.reference) == (kind, reference) && row.source.is_some())
    }

    fn sigma(&self, row: &Row) -> f64 {
        row.source.and_then(|id| self.figures.observation(id)).map_or(0.0, |result| result.sigma)
    }

    fn length_of(&self, row: &Row) -> f64 {
        row.source.and_then(|id| self.figures.observation(id)?.sight).unwrap_or(0.0)
    }

    fn height(&self, metres: f64) -> String {
        format!("{} {}", fixed(metres / self.display.lengths.metres(), 0), self.display.lengths.symbol())
    }

    fn small(&self, metres: f64) -> String {
        self.display.error(Quantity::Length, metres.abs())
    }

    fn line(&self, row: &Row) -> String {
        row.ends().map(|end| self.model.name(end)).join(" → ")
    }

    /// Whether an error of the same share in all these rows would show beside their sigmas. It adds up along a chain of
    /// them, where random errors partly cancel.
    fn matters<'r>(&self, errors: impl Iterator<Item = (&'r Row, f64)>) -> bool {
        const COUNTED: usize = 10;
        let mut shares = Vec::from_iter(errors.map(|(row, error)| (error / self.sigma(row)).powi(2)));
        if shares.len() > COUNTED {
            shares.select_nth_unstable_by(COUNTED, |a, b| b.total_cmp(a));
        }
        shares.iter().take(COUNTED).sum::<f64>() > 1.0
    }

    fn plain_distances(&self) -> Option<Diagnostic> {
        let rows = self.rows(Kind::Distance, Reference::Plain).filter(|_| !self.project.settings().ellipsoid_distances);
        rows.clone().next()?;
        let taken = "Nothing says what the distances are, so they were taken as lengths on the ellipsoid";
        let cure = "Say whether they are on the ground, the ellipsoid or the grid.";
        let excess = |row: &Row| {
            let [from, to] = row.ends().map(|end| self.geometry.ground_height(end));
            Some(self.length_of(row) * (from? + to?) / 2.0 / MEAN_RADIUS)
        };
        let excesses = Vec::from_iter(rows.clone().filter_map(|row| Some((row, excess(row)?))));
        let Some(&(row, excess)) = excesses.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) else {
            // A held length, such as the base of an old triangulation, is no instrument's reading.
            rows.filter_map(|row| self.project.observations().get(row.source?)).find(|given| !given.held)?;
            let message = format!(
                "{taken}. Measured ones are longer, by 16 ppm for each 100 m of height, and no height is known. {cure}"
            );
            return Some(Diagnostic::note(message).advising(Choice::Distances));
        };
        let message = format!(
            "{taken}. On the ground, as an instrument shows them, they are {:.0} ppm {}: {} on {}. {cure}",
            1e6 * excess.abs() / self.length_of(row),
            if excess > 0.0 { "longer" } else { "shorter" },
            self.small(excess),
            self.line(row)
        );
        self.matters(excesses.iter().copied()).then(|| Diagnostic::warning(message).advising(Choice::Distances))
    }

    fn plain_azimuths(&self) -> Option<Diagnostic> {
        let crs = self.model.earth.crs().filter(|_| !self.project.settings().true_azimuths)?;
        let row = self.rows(Kind::Azimuth, Reference::Plain).next()?;
        let convergence = crs.distortion(geographic(self.geometry.sites[row.from].place))?.convergence;
        let message = format!(
            "Nothing says which north the azimuths count from, so true north was taken. At {}, grid north is {} {} of that, \
             which is {} in a kilometre. Say whether they count from true north or from grid north.",
            self.model.name(row.from),
            self.display.measure_with_unit(Measure::Angle(Angle::from_radians(convergence.abs()))),
            if convergence > 0.0 { "east" } else { "west" },
            self.display.measure_with_unit(Measure::Length(1000.0 * convergence.abs())),
        );
        (convergence.abs() > self.sigma(row)).then(|| Diagnostic::warning(message).advising(Choice::Azimuths))
    }

    fn ground_distances(&self) -> Option<Diagnostic> {
        let (relief, rows) = (&self.model.relief, self.rows(Kind::Distance, Reference::Ground));
        rows.clone().next()?;
        let mut is_end = self.model.nodes.map(|_| false);
        rows.clone().flat_map(Row::ends).for_each(|end| is_end[end] = true);
        let ends = is_end.ids_where(|&is_end| is_end);
        let (own, lacking): (Vec<StationId>, Vec<StationId>) =
            ends.into_iter().partition(|&end| relief.knows_height_of(&self.model.nodes[end]));
        if lacking.first().is_some_and(|&end| self.geometry.ground_height(end).is_none()) {
            let message = "No height is known, so the ground distances were not reduced: they are 16 ppm too long for each 100 m that \
                           the job is above the ellipsoid. Give a station's height, or a project height.";
            return Some(Diagnostic::warning(message).advising(Choice::ProjectHeight));
        }
        let heights = || {
            self.model
                .nodes
                .iter()
                .filter(|(_, node)| node.has_place() && relief.knows_height_of(node))
                .map(|(station, _)| self.geometry.sites[station].height)
        };
        let [low, high] = [f64::min, f64::max].map(|pick| {
            heights().chain(relief.project_height.filter(|_| !lacking.is_empty())).reduce(pick).unwrap_or(0.0)
        });
        let names = list(self.model.names(&lacking));
        let borrowed = relief.project_height.map_or("the nearest known heights".into(), |height| {
            format!("the project height of {}", self.height(height))
        });
        let with = match (own.is_empty(), lacking.is_empty()) {
            (_, true) => "their stations' heights".into(),
            (true, false) => borrowed,
            (false, false) => format!("their stations' heights, and at {names} with {borrowed}"),
        };
        let has_geoid = !matches!(relief.geoid, GeoidSource::None);
        let without_geoid = if has_geoid { "" } else { " No geoid height is given; each 6.4 m of it would be 1 ppm." };
        let done = format!("The ground distances were reduced with {with}.{without_geoid}");

        // An unmeasured height of exactly 0 is what many programs write for none.
        let is_blank = |station: &StationId| {
            self.model.nodes[*station].height == Some(0.0) && !self.model.nodes[*station].used.0[2]
        };
        let mut doubtful = Vec::from_iter(lacking.iter().copied().chain(own.into_iter().filter(is_blank)));
        doubtful.sort_unstable();
        let doubt = (high - low) / 2.0 / MEAN_RADIUS;
        let in_doubt = rows.filter(|row| row.stations().any(|end| doubtful.binary_search(&end).is_ok()));
        if doubt < LEAST_DOUBT || !self.matters(in_doubt.map(|row| (row, doubt * self.length_of(row)))) {
            return Some(Diagnostic::note(done));
        }
        let message = format!(
            "{done} But the heights run from {} to {}, so the reduction may be {:.0} ppm off. Give {} {} to some metres.",
            self.height(low),
            self.height(high),
            1e6 * doubt,
            list(self.model.names(&doubtful)),
            plural(doubtful.len(), "a height", "heights")
        );
        Some(Diagnostic::warning(message).with_stations(self.model.names(&doubtful)))
    }

    /// The longest vector, and whether the geoid's usual slope along it is beyond three of its sigmas.
    fn longest_vector(&self) -> Option<(f64, bool)> {
        let vectors =
            self.model.used_rows().filter(|row| row.kind.family() == Family::Vector && row.reach.components().0[2]);
        let row = vectors.max_by(|a, b| self.length_of(a).total_cmp(&self.length_of(b)))?;
        Some((self.length_of(row), USUAL_GEOID_SLOPE * self.length_of(row) > 3.0 * self.sigma(row)))
    }

    fn missing_geoid(&self) -> Option<Diagnostic> {
        let (length, matters) =
            self.longest_vector().filter(|_| matches!(self.model.relief.geoid, GeoidSource::None))?;
        let cost = match self.model.geoid_tilt().is_some() {
            true => "Only its tilt is estimated, and each 6.4 m of its height would scale the vectors by 1 ppm".into(),
            false => format!(
                "If they are above the sea, a usual slope of the geoid puts {} into the longest vector",
                self.small(USUAL_GEOID_SLOPE * length)
            ),
        };
        let message = format!(
            "No geoid is given, so the heights were taken as ellipsoidal. {cost}. Give a geoid, or say that the heights are ellipsoidal."
        );
        let is_above_geoid = self.model.earth.crs().is_some_and(|crs| crs.height_unit().is_some());
        Some(
            if matters || is_above_geoid { Diagnostic::warning(message) } else { Diagnostic::note(message) }
                .advising(Choice::Geoid),
        )
    }

    fn borrowed_geoid(&self) -> Option<Diagnostic> {
        let is_borrowed =
            self.project.settings().geoid.is_none() && !matches!(self.model.relief.geoid, GeoidSource::None);
        let stations = self.model.nodes.ids_where(|node| is_borrowed && node.in_space && node.geoid_height.is_none());
        stations.first()?;
        let done = format!(
            "No geoid height is given for {}, so that of the nearest stations that have one was taken.",
            list(self.model.names(&stations))
        );
        let said = match self.longest_vector().filter(|_| self.model.geoid_tilt().is_none()) {
            Some((length, true)) => Diagnostic::warning(format!(
                "{done} A usual slope of the geoid would put {} into the longest vector. Give each its own, or a geoid model.",
                self.small(USUAL_GEOID_SLOPE * length)
            ))
            .advising(Choice::GeoidModel),
            _ => Diagnostic::note(done),
        };
        Some(said.with_stations(self.model.names(&stations)))
    }

    fn one_geoid_height(&self) -> Option<Diagnostic> {
        /// In metres. An old datum's ellipsoid was laid to fit the geoid of its country.
        const MOST_ON_OLD_DATUM: f64 = 25.0;
        const MOST: f64 = 110.0;
        let Some(Geoid::Height(height)) = self.project.settings().geoid else { return None };
        let shown = self.height(height);
        let message = match self.longest_vector().filter(|_| self.model.geoid_tilt().is_none()) {
            _ if height.abs() > MOST => {
                format!("No geoid is {shown} from its ellipsoid. Check the value and its unit.")
            }
            _ if height.abs() > MOST_ON_OLD_DATUM && !self.model.earth.crs()?.ellipsoid().is_modern() => format!(
                "The geoid height of {shown} is taken above this old datum's own ellipsoid. If it is a value for GNSS, lengths are about {:.0} ppm \
                 off. Give a geoid model, which is carried over.",
                1e6 * height.abs() / MEAN_RADIUS
            ),
            Some((length, true)) => format!(
                "One geoid height has no slope, and a usual slope would put {} into the longest vector. Estimate the tilt, or give a geoid model.",
                self.small(USUAL_GEOID_SLOPE * length)
            ),
            _ => return None,
        };
        Some(Diagnostic::warning(message).advising(Choice::GeoidModel))
    }

    /// A station's own geoid height rules, so one from another model makes a step in the geoid.
    fn two_geoids(&self) -> Option<Diagnostic> {
        self.project.settings().geoid.as_ref()?;
        let step = |(station, node): (StationId, &Node)| {
            let place = node.has_place().then(|| self.geometry.sites[station].place);
            let step =
                node.geoid_height? - self.model.relief.geoid_height(&self.model.earth, &Node::default(), place)?;
            (step.abs() > SAME_GEOID_HEIGHT).then_some((station, step.abs()))
        };
        let (stations, steps): (Vec<StationId>, Vec<f64>) = self.model.nodes.iter().filter_map(step).unzip();
        let message = format!(
            "{} {} a geoid height of {} own, which is used, and differs from the project's geoid by up to {}: {}. Clear those, or the project's geoid.",
            count(stations.len(), "station"),
            plural(stations.len(), "has", "have"),
            plural(stations.len(), "its", "their"),
            self.display.measure_with_unit(Measure::Length(steps.into_iter().reduce(f64::max)?)),
            list(self.model.names(&stations))
        );
        Some(Diagnostic::warning(message).with_stations(self.model.names(&stations)))
    }
}
