//! The groups of observations in Gama's XML, and their covariance matrices.

use super::{Network, Pending};
use crate::import::xml::{Attributes, Element, Fault, Xml};
use crate::project::{Kind, Observation, ObservationId, StationId};
use crate::units::{
    Angle, AngleUnit, Bearing, Measure, ParseError, Quantity, is_bare_number, parse_angle, parse_number,
};

const SECONDS_PER_CC: f64 = 0.324;
const METRES_PER_MM: f64 = 0.001;

/// The standard deviations of `<points-observations>`.
struct Implicit {
    /// Of a direction, an angle, a zenith angle and an azimuth.
    angles: [Option<f64>; 4],
    /// a + b·Dᶜ millimetres, with D in kilometres.
    distance: Option<[f64; 3]>,
}

impl Implicit {
    fn sigma(&self, kind: Kind, value: Measure) -> Option<f64> {
        match [Kind::Direction, Kind::Angle, Kind::Zenith, Kind::Azimuth].iter().position(|&other| other == kind) {
            Some(at) => self.angles[at],
            None => self.distance.map(|[a, b, c]| {
                let kilometres = value.si().abs() / 1000.0;
                a + b * if c == 1.0 { kilometres } else { kilometres.powf(c) }
            }),
        }
    }
}

/// What `<obs>` passes to its children.
struct Setup {
    from: Option<StationId>,
    height: f64,
    set: Option<std::sync::Arc<str>>,
}

/// For each row of a group: our sigma's units in one of the file's, with a minus where we count the other way.
type Factors = Vec<f64>;

impl Network<'_, '_> {
    pub(super) fn points_and_observations(&mut self, xml: &mut Xml, element: &Element) -> Result<(), Fault> {
        let attributes =
            element.attributes("direction-stdev angle-stdev zenith-angle-stdev azimuth-stdev distance-stdev")?;
        let angle = |kind: &str| attributes.number(&format!("{kind}-stdev"));
        let implicit = Implicit {
            angles: [angle("direction")?, angle("angle")?, angle("zenith-angle")?, angle("azimuth")?],
            distance: attributes.parsed("distance-stdev", |text| match numbers(text)?[..] {
                [a] => Ok([a, 0.0, 1.0]),
                [a, b] => Ok([a, b, 1.0]),
                [a, b, c] => Ok([a, b, c]),
                _ => Err(ParseError::about(text, "is not one, two or three numbers")),
            })?,
        };
        xml.children(element, |xml, child| {
            self.target.progress.advance(xml.share_before(child)).map_err(|cancelled| child.fault(cancelled))?;
            match child.name() {
                "point" => self.point(child).and_then(|_| xml.no_children(child)),
                "obs" | "height-differences" | "vectors" | "coordinates" => self.group(xml, child, &implicit),
                _ => Err(child.unexpected(element.name())),
            }
        })
    }

    fn group(&mut self, xml: &mut Xml, group: &Element, implicit: &Implicit) -> Result<(), Fault> {
        let attributes = group.attributes(if group.name() == "obs" { "from from_dh orientation" } else { "extern" })?;
        let from = attributes.text("from").map(|name| self.station(&attributes, name)).transpose()?;
        let mut setup = Setup { from, height: attributes.number("from_dh")?.unwrap_or(0.0), set: None };
        let first_id = self.next_id();
        let mut factors = Factors::new();
        xml.children(group, |xml, child| {
            match (group.name(), child.name()) {
                (_, "cov-mat") => return self.covariance(child, &xml.text(child)?, first_id, &factors),
                ("obs" | "height-differences", "dh") => factors.push(self.height_difference(child, &setup)?),
                ("obs", _) => factors.push(self.sight(child, &mut setup, implicit)?),
                ("vectors", "vec") => factors.extend(self.vector(child)?),
                ("coordinates", "point") => {
                    let (id, values) = self.point(child)?;
                    factors.extend(self.components(child, [Kind::East, Kind::North, Kind::Height], id, None, values));
                }
                _ => return Err(child.unexpected(group.name())),
            }
            xml.no_children(child)
        })?;
        for Pending { observation, at } in self.pending.drain(..) {
            if observation.sigma.is_none() && observation.length.is_none() {
                let advice = "Give it \"stdev\", a default in <points-observations>, or a <cov-mat>.";
                return Err(Fault::new(
                    at,
                    format!("The {} has no standard deviation. {advice}", observation.kind.label()),
                ));
            }
            self.target.project.add_observation(observation).map_err(|error| Fault::new(at, error.0))?;
        }
        Ok(())
    }

    fn station_of(
        &mut self,
        attributes: &Attributes,
        names: &[&str],
        default: Option<StationId>,
    ) -> Result<StationId, Fault> {
        let named = names.iter().find_map(|name| attributes.text(name)).map(|name| self.station(attributes, name));
        named.transpose()?.or(default).ok_or_else(|| attributes.missing(names[0]))
    }

    fn sight(&mut self, element: &Element, setup: &mut Setup, implicit: &Implicit) -> Result<f64, Fault> {
        let kind = match element.name() {
            "direction" => Kind::Direction,
            "angle" => Kind::Angle,
            "azimuth" => Kind::Azimuth,
            "distance" => Kind::Distance,
            "s-distance" => Kind::Slope,
            "z-angle" => Kind::Zenith,
            _ => return Err(element.unexpected("obs")),
        };
        let attributes = element.attributes(match kind {
            Kind::Angle => "from bs fs to rs val stdev from_dh bs_dh fs_dh to_dh extern",
            _ => "from to val stdev from_dh to_dh extern",
        })?;
        let from = self.station_of(&attributes, &["from"], setup.from)?;
        let back = (kind == Kind::Angle).then(|| self.station_of(&attributes, &["bs", "to"], None)).transpose()?;
        let to = self.station_of(&attributes, if kind == Kind::Angle { &["fs", "rs"] } else { &["to"] }, None)?;
        if kind == Kind::Direction && setup.from != Some(from) {
            return Err(element.fault("A direction must be from the station of its <obs>."));
        }
        let (value, factor) = if kind.quantity() == Quantity::Angle {
            let is_gon = is_bare_number(attributes.required("val")?);
            self.has_gon |= is_gon;
            let angle =
                attributes.parsed("val", |text| parse_angle(text, AngleUnit::Gon, Bearing::Any))?.unwrap_or_default();
            let sense = if kind == Kind::Zenith { 1.0 } else { self.sense };
            let angle = Angle::from_arc_seconds(sense * angle.arc_seconds() + 0.0).in_circle();
            (Measure::Angle(angle), sense * if is_gon { SECONDS_PER_CC } else { 1.0 })
        } else {
            (Measure::Length(attributes.number("val")?.ok_or_else(|| attributes.missing("val"))?), METRES_PER_MM)
        };
        let observation = Observation {
            back,
            sigma: attributes
                .number("stdev")?
                .or_else(|| implicit.sigma(kind, value))
                .map(|sigma| sigma * f64::abs(factor)),
            set: (kind == Kind::Direction).then(|| setup.set.get_or_insert_with(|| self.labels.next(from)).clone()),
            instrument_height: attributes.number("from_dh")?.unwrap_or(setup.height),
            target_height: attributes.number("fs_dh")?.or(attributes.number("to_dh")?).unwrap_or(0.0),
            ..Observation::new(kind, from, Some(to), Some(value))
        };
        self.pending.push(Pending { observation, at: element.at });
        Ok(factor)
    }

    fn height_difference(&mut self, element: &Element, setup: &Setup) -> Result<f64, Fault> {
        let attributes = element.attributes("from to val stdev dist extern")?;
        let (from, to) =
            (self.station_of(&attributes, &["from"], setup.from)?, self.station_of(&attributes, &["to"], None)?);
        let value = Measure::Length(attributes.number("val")?.ok_or_else(|| attributes.missing("val"))?);
        let observation = Observation {
            sigma: attributes.number("stdev")?.map(|sigma| sigma * METRES_PER_MM),
            length: attributes
                .number("dist")?
                .filter(|&kilometres| kilometres != 0.0)
                .map(|kilometres| kilometres * 1000.0),
            ..Observation::new(Kind::HeightDifference, from, Some(to), Some(value))
        };
        self.pending.push(Pending { observation, at: element.at });
        Ok(METRES_PER_MM)
    }

    fn vector(&mut self, element: &Element) -> Result<Factors, Fault> {
        let attributes = element.attributes("from to dx dy dz from_dh to_dh extern")?;
        let (from, to) = (self.station_of(&attributes, &["from"], None)?, self.station_of(&attributes, &["to"], None)?);
        if [attributes.number("from_dh")?, attributes.number("to_dh")?].iter().flatten().any(|&height| height != 0.0) {
            self.notes.insert("Vectors are taken from mark to mark: their from_dh and to_dh are ignored, as in Gama.");
        }
        let component = |name| attributes.number(name)?.map(Some).ok_or_else(|| attributes.missing(name));
        let values = [component("dx")?, component("dy")?, component("dz")?];
        Ok(self.components(element, [Kind::DeltaEast, Kind::DeltaNorth, Kind::DeltaUp], from, Some(to), values))
    }

    /// One observation for each of x, y and z that has a value. `kinds` are those for east, north and up.
    fn components(
        &mut self,
        element: &Element,
        kinds: [Kind; 3],
        from: StationId,
        to: Option<StationId>,
        values: [Option<f64>; 3],
    ) -> Factors {
        let given = [self.axes[0], self.axes[1], (2, 1.0)]
            .into_iter()
            .zip(values)
            .filter_map(|(axis, value)| Some((axis, value?)));
        let push = |((axis, sign), value): ((usize, f64), f64)| {
            let observation = Observation::new(kinds[axis], from, to, Some(Measure::Length(sign * value + 0.0)));
            self.pending.push(Pending { observation, at: element.at });
            sign * METRES_PER_MM
        };
        given.map(push).collect()
    }

    /// The band matrix of the group's rows, which are still pending.
    fn covariance(
        &mut self,
        element: &Element,
        text: &str,
        first: ObservationId,
        factors: &[f64],
    ) -> Result<(), Fault> {
        let attributes = element.attributes("dim band")?;
        let whole = |name| {
            let parsed = attributes.parsed(name, |text| {
                text.parse::<usize>().map_err(|_| ParseError::about(text, "is not a whole number"))
            });
            parsed?.ok_or_else(|| attributes.missing(name))
        };
        let (size, band) = (whole("dim")?, whole("band")?);
        if size != factors.len() {
            return Err(element.fault(format!(
                "The covariance matrix claims {size} rows, but its group has {} observations.",
                factors.len()
            )));
        }
        let width = |row: usize| band.min(size - 1 - row) + 1;
        let entries = numbers(text).map_err(|error| element.fault(format!("In the covariance matrix, {error}")))?;
        let needed: usize = (0..size).map(width).sum();
        if entries.len() != needed {
            return Err(element.fault(format!(
                "The covariance matrix has {} numbers, but its dim and band need {needed}.",
                entries.len()
            )));
        }
        let mut rest = entries.as_slice();
        let rows: Vec<&[f64]> = (0..size).filter_map(|row| rest.split_off(..width(row))).collect();
        let not_definite =
            || element.fault("The covariance matrix is not positive definite. Check its numbers, dim and band.");

        for (row, Pending { observation, .. }) in self.pending.iter_mut().enumerate() {
            let correlation = |above: usize| {
                let coefficient = rows[above][row - above] / (rows[above][0] * rows[row][0]).sqrt();
                (ObservationId::from_slot(first.slot() + above), coefficient * (factors[above] * factors[row]).signum())
            };
            let correlations: Vec<_> = (row.saturating_sub(band)..row).map(correlation).collect();
            if rows[row][0] <= 0.0 || correlations.iter().any(|(_, coefficient)| coefficient.abs() >= 1.0) {
                return Err(not_definite());
            }
            observation.sigma = Some(rows[row][0].sqrt() * factors[row].abs());
            observation.set_correlations(correlations);
        }
        Ok(())
    }
}

fn numbers(text: &str) -> Result<Vec<f64>, ParseError> {
    text.split_whitespace().map(parse_number).collect()
}
