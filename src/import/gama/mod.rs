//! The XML input of GNU Gama's `gama-local`. `docs/formats.md` says how each part is taken.

mod groups;

use std::collections::BTreeSet;

use super::merge::{self, SetLabels};
use super::xml::{Attributes, Element, Fault, Xml};
use super::{Refused, Target};
use crate::feedback::{Diagnostic, count, list};
use crate::project::{Axes, Components, Observation, ObservationId, Position, Scaling, Station, StationId};
use crate::units::{AngleFormat, ParseError};

/// What the `<point>` elements have said of one point.
#[derive(Debug, Clone, Default)]
struct Declared {
    position: Option<Position>,
    height: Option<f64>,
    fixed: Components,
    adjusted: Components,
    constrained: Components,
    at: usize,
}

/// An observation that waits for the end of its group, which may give its covariance.
struct Pending {
    observation: Observation,
    at: usize,
}

struct Network<'a, 'b> {
    target: &'a mut Target<'b>,
    /// For x and for y: 0 for east or 1 for north, and the sign along that.
    axes: [(usize, f64); 2],
    /// 1 where angles run clockwise, and else −1.
    sense: f64,
    sigma_zero: f64,
    points: Vec<Option<Declared>>,
    pending: Vec<Pending>,
    /// The observations that the project had before.
    earlier: usize,
    labels: SetLabels,
    /// A target's direction and distance follow each other, and a search among many names misses the cache.
    last_name: String,
    last_station: Option<StationId>,
    has_gon: bool,
    notes: BTreeSet<&'static str>,
    /// Whether the file's settings become the project's.
    is_first: bool,
}

pub fn read(target: &mut Target, text: &str, file: &str) -> Result<(), Refused> {
    let mut network = Network {
        axes: [(1, 1.0), (0, 1.0)],
        sense: 1.0,
        sigma_zero: 10.0,
        points: Vec::new(),
        pending: Vec::new(),
        earlier: target.project.observations().slots(),
        labels: SetLabels::new(&target.project),
        last_name: String::new(),
        last_station: None,
        has_gon: false,
        notes: BTreeSet::new(),
        is_first: target.project.observations().is_empty(),
        target,
    };
    super::xml::read(text, |xml| network.document(xml))
        .and_then(|()| network.finish(file))
        .map_err(|fault| fault.in_text(text, file).into())
}

impl Network<'_, '_> {
    fn document(&mut self, xml: &mut Xml) -> Result<(), Fault> {
        let root = xml.root()?;
        if !matches!(root.name(), "gama-local" | "gama-xml") {
            return Err(root.fault(format!(
                "This XML is <{}>, which is not known. {}",
                root.name(),
                super::formats::in_words()
            )));
        }
        root.attributes("version")?;
        xml.children(&root, |xml, child| {
            if child.name() == "network" { self.network(xml, child) } else { Err(child.unexpected(root.name())) }
        })?;
        if self.next_id().slot() == self.earlier && self.points.is_empty() {
            return Err(root.fault("The file holds no point and no observation."));
        }
        xml.finish()
    }

    fn network(&mut self, xml: &mut Xml, network: &Element) -> Result<(), Fault> {
        let attributes = network.attributes("axes-xy angles epoch")?;
        self.axes = attributes.parsed("axes-xy", axes)?.unwrap_or([(1, 1.0), (0, 1.0)]);
        self.sense = attributes
            .parsed("angles", |text| one_of(text, [("left-handed", 1.0), ("right-handed", -1.0)]))?
            .unwrap_or(1.0);
        xml.children(network, |xml, child| match child.name() {
            "description" => {
                let (text, description) = (xml.text(child)?, &mut self.target.project.description);
                *description = format!("{description}\n{}", text.trim()).trim().to_owned();
                Ok(())
            }
            "parameters" => self.parameters(child).and_then(|()| xml.no_children(child)),
            "points-observations" => self.points_and_observations(xml, child),
            _ => Err(child.unexpected("network")),
        })
    }

    fn parameters(&mut self, element: &Element) -> Result<(), Fault> {
        let attributes = element.attributes(
            "sigma-apr conf-pr tol-abs sigma-act algorithm cov-band angular angles latitude ellipsoid language encoding \
             update-constrained-coordinates",
        )?;
        self.sigma_zero = attributes.number("sigma-apr")?.unwrap_or(self.sigma_zero);
        let scaling = attributes.parsed("sigma-act", |text| {
            one_of(text, [("aposteriori", Scaling::APosteriori), ("apriori", Scaling::APriori)])
        })?;
        let confidence = attributes.number("conf-pr")?;
        let is_curved = attributes.text("latitude").or(attributes.text("ellipsoid")).is_some();
        if is_curved {
            self.notes.insert(
                "It names a latitude or an ellipsoid, so zenith angles allow for the curve of the earth, on a sphere.",
            );
        }
        if !self.is_first {
            return Ok(());
        }
        attributes.checked(self.target.change_settings(|settings| {
            settings.scaling = scaling.unwrap_or(settings.scaling);
            settings.significance =
                confidence.map_or(settings.significance, |level| ((1.0 - level) * 1e12).round() / 1e12);
            settings.curvature |= is_curved;
        }))
    }

    /// Blanks inside a name count as one.
    fn station(&mut self, attributes: &Attributes, name: &str) -> Result<StationId, Fault> {
        if let Some(last) = self.last_station.filter(|_| self.last_name == name) {
            return Ok(last);
        }
        let collapsed = name
            .as_bytes()
            .windows(2)
            .any(|pair| pair == b"  ")
            .then(|| name.split_whitespace().collect::<Vec<_>>().join(" "));
        let station = attributes.checked(self.target.project.station_or_new(collapsed.as_deref().unwrap_or(name)))?;
        name.clone_into(&mut self.last_name);
        Ok(*self.last_station.insert(station))
    }

    /// Returns the point and the x, y and z that this element gives it.
    fn point(&mut self, element: &Element) -> Result<(StationId, [Option<f64>; 3]), Fault> {
        let attributes = element.attributes("id x y z fix adj")?;
        let id = self.station(&attributes, attributes.required("id")?)?;
        let values = [attributes.number("x")?, attributes.number("y")?, attributes.number("z")?];
        self.points.resize(self.points.len().max(id.slot() + 1), None);
        let point = self.points[id.slot()].get_or_insert_default();
        point.at = element.at;
        point.height = values[2].or(point.height);
        match values {
            [Some(x), Some(y), _] => {
                let mut grid = [0.0; 2];
                self.axes.iter().zip([x, y]).for_each(|(&(axis, sign), value)| grid[axis] = sign * value + 0.0);
                point.position = Some(Position::Grid { east: grid[0], north: grid[1] });
            }
            [None, None, _] => {}
            _ => return Err(element.fault("The point has only one of x and y. Give both, or neither.")),
        }
        let (adjusted, constrained) = attributes.parsed("adj", letters)?.unwrap_or_default();
        let (fixed, _) = attributes.parsed("fix", letters)?.unwrap_or_default();
        point.fixed = point.fixed.without(adjusted).or(fixed);
        point.adjusted = point.adjusted.or(adjusted).without(fixed);
        point.constrained = point.constrained.without(adjusted).or(constrained).without(fixed);
        Ok((id, values))
    }

    fn next_id(&self) -> ObservationId {
        ObservationId::from_slot(self.target.project.observations().slots() + self.pending.len())
    }

    fn finish(&mut self, file: &str) -> Result<(), Fault> {
        // What earlier files gave takes part too.
        let mut takes_part = vec![Components::NONE; self.target.project.stations().slots()];
        self.target.project.stations().iter().for_each(|(id, station)| takes_part[id.slot()] = station.given());
        for (slot, point) in std::mem::take(&mut self.points).into_iter().enumerate() {
            let Some(Declared { position, height, fixed, adjusted, constrained, at }) = point else { continue };
            let name = self.target.project.name_of(StationId::from_slot(slot));
            let mut station = Station { position, height, datum: constrained, ..Station::named(name) };
            station.fixed = fixed.and(station.given());
            takes_part[slot] = takes_part[slot].or(station.fixed).or(adjusted);
            merge::station(self.target, station).map_err(|cause| Fault { at, cause })?;
        }
        let (mut left_out, mut absent) = (Vec::new(), BTreeSet::new());
        // Only now are all points declared, and `sigma-apr` set.
        let read = self.target.project.observations().clone();
        for (id, old) in read.iter().skip_while(|(id, _)| id.slot() < self.earlier) {
            let lacking =
                || old.stations().filter(|station| !old.kind.needs().without(takes_part[station.slot()]).is_empty());
            let enabled = lacking().next().is_none();
            if !enabled || old.sigma.is_none() {
                absent.extend(lacking());
                left_out.extend((!enabled).then_some(id.slot()));
                let sigma = old.sigma.or(old.length.map(|metres| self.sigma_zero * (metres / 1e3).sqrt() / 1e3));
                self.target
                    .project
                    .set_observation(id, Observation { enabled, sigma, ..old.clone() })
                    .map_err(|error| Fault::new(0, error.0))?;
            }
        }
        if !left_out.is_empty() {
            let names: Vec<std::sync::Arc<str>> =
                absent.into_iter().map(|id| self.target.project.name_of(id).into()).collect();
            let message = format!(
                "Switched off, as Gama would drop them: {} of {}, whose coordinates no <point> marks as \"fix\" or \"adj\". \
                 Mark them there, or switch the observations on.",
                count(left_out.len(), "observation"),
                list(&names)
            );
            self.target
                .notes
                .push(Diagnostic::warning(message).in_file(file).with_stations(names).with_observations(left_out));
        }
        self.target.notes.extend(self.notes.iter().map(|note| Diagnostic::note(note).in_file(file)));
        if self.is_first { self.adopt_display() } else { Ok(()) }
    }

    fn adopt_display(&mut self) -> Result<(), Fault> {
        let is_the_files = |axes: &Axes| {
            axes.columns().map(|(name, axis, sign)| (name.starts_with(['x', 'y']), (axis, sign)))
                == self.axes.map(|axis| (true, axis))
        };
        let (axes, has_gon) = (Axes::ALL.into_iter().find(is_the_files).unwrap_or_default(), self.has_gon);
        let adopted = self.target.change_settings(|settings| {
            settings.display.axes = axes;
            settings.display.angles = if has_gon { AngleFormat::Gon } else { AngleFormat::Dms };
        });
        adopted.map_err(|error| Fault::new(0, error.0))
    }
}

fn one_of<T>(text: &str, choices: [(&str, T); 2]) -> Result<T, ParseError> {
    let problem = format!("is not {} or {}", choices[0].0, choices[1].0);
    choices
        .into_iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(text))
        .map(|(_, value)| value)
        .ok_or_else(|| ParseError::about(text, problem))
}

fn axes(text: &str) -> Result<[(usize, f64); 2], ParseError> {
    let axis = |letter| "ewns".find(letter).map(|at| (at / 2, if at % 2 == 0 { 1.0 } else { -1.0 }));
    match text.to_ascii_lowercase().chars().map(axis).collect::<Vec<_>>()[..] {
        [Some(x), Some(y)] if x.0 != y.0 => Ok([x, y]),
        _ => Err(ParseError::about(text, "is not two compass letters at right angles, such as ne or sw")),
    }
}

/// The coordinates that `fix` or `adj` names, and those of them that are in capitals.
fn letters(text: &str) -> Result<(Components, Components), ParseError> {
    let has = |letters: [char; 2]| text.contains(letters);
    match text.to_ascii_lowercase().as_str() {
        "xy" | "z" | "xyz" => {
            Ok((Components::new(has(['x', 'X']), has(['z', 'Z'])), Components::new(has(['X', 'Y']), has(['Z', 'Z']))))
        }
        _ => Err(ParseError::about(text, "is not xy, z or xyz")),
    }
}
