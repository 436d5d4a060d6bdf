//! The points and raw observations of LandXML.

use std::collections::{HashMap, HashSet};

use super::book::{Place, Pointing};
use super::{FieldBook, number};
use crate::feedback::{Diagnostic, ImportChoice};
use crate::geodesy::Crs;
use crate::geodesy::plane::{Point, bearing};
use crate::import::fault::Fault;
use crate::import::xml::{Node, nodes};
use crate::import::{AxisOrder, Refused};
use crate::units::{Angle, AngleFormat, AngleUnit, Bearing, LengthUnit, ParseError, parse_angle, wrap};

const OTHER_DATA: [&str; 12] = [
    "ReducedObservation",
    "ReducedArcObservation",
    "RedHorizontalPosition",
    "RedVerticalObservation",
    "GPSVector",
    "GPSPosition",
    "TestObservation",
    "PointResults",
    "Alignment",
    "Parcel",
    "Surface",
    "PlanFeature",
];

struct Reader<'a> {
    nodes: &'a [Node],
    metres: f64,
    angles: &'a str,
    order: AxisOrder,
    setups: HashMap<&'a str, usize>,
    used: HashSet<usize>,
    /// For each setup, the backsight that waits for its next observation.
    backsights: HashMap<usize, usize>,
    current: Option<usize>,
    /// The line of a pointing whose computed point fits its reading only with the axes swapped.
    swapped: Option<usize>,
}

pub fn read(book: &mut FieldBook, text: &str, file: &str) -> Result<(), Refused> {
    let nodes = nodes(text).map_err(|fault| fault.in_text(text, file))?;
    let units = nodes.iter().find(|node| matches!(&*node.name, "Metric" | "Imperial"));
    let known = [
        ("meter", 1.0),
        ("millimeter", 1e-3),
        ("centimeter", 1e-2),
        ("kilometer", 1e3),
        ("foot", LengthUnit::Foot.metres()),
        ("USSurveyFoot", LengthUnit::UsFoot.metres()),
    ];
    let named = known
        .into_iter()
        .find(|(name, _)| units.is_some_and(|units| units.get("linearUnit") == *name))
        .map(|(_, metres)| metres);
    let metres = named.or(book.target.options.length_unit).ok_or_else(|| {
        Diagnostic::error("It names no known linearUnit. Give the unit of bare lengths on import.")
            .advising(ImportChoice::BareLengths)
            .in_file(file)
    })?;
    let setups = nodes
        .iter()
        .enumerate()
        .filter(|(_, node)| node.name == "InstrumentSetup")
        .map(|(at, node)| (node.get("id"), at))
        .collect();
    let (angles, order) =
        (units.map_or("", |units| units.get("angularUnit")), book.target.options.axes.unwrap_or(AxisOrder::NorthEast));
    (book.lengths, book.angles) = (LengthUnit::of(metres), (angles == "grads").then_some(AngleFormat::Gon));
    let mut reader = Reader {
        nodes: &nodes,
        metres,
        angles,
        order,
        setups,
        used: HashSet::new(),
        backsights: HashMap::new(),
        current: None,
        swapped: None,
    };
    // Points may be listed after the setups that use them.
    let (points, others): (Vec<usize>, Vec<usize>) = (0..nodes.len()).partition(|&at| nodes[at].name == "CgPoint");
    for at in points.into_iter().chain(others) {
        book.target.progress.check()?;
        reader.node(book, at).unwrap_or_else(|fault| book.ledger.lose_by(nodes[at].line, fault));
    }
    for at in (0..nodes.len()).filter(|&at| nodes[at].name == "InstrumentSetup" && !reader.used.contains(&at)) {
        book.ledger.pass(nodes[at].line, "setups with no observation");
    }
    reader
        .backsights
        .values()
        .for_each(|&at| book.ledger.pass(nodes[at].line, "backsights that no observation follows"));
    if let Some(line) = reader.swapped {
        book.advise(line, "This point fits its reading only with its two coordinates swapped. LandXML has north first; if this file differs, import it with unnamed axes east first.", ImportChoice::EastFirst);
    }
    Ok(())
}

impl Reader<'_> {
    fn child(&self, parent: usize, name: &str) -> Option<&Node> {
        self.nodes[parent].children.iter().map(|&child| &self.nodes[child]).find(|child| child.name == name)
    }

    fn angle(&self, node: &Node, attribute: &str) -> Result<Option<Angle>, Fault> {
        let text = node.get(attribute);
        Ok(match self.angles {
            "decimal dd.mm.ss" if !text.is_empty() => Some(parse_angle(text, AngleUnit::Packed, Bearing::Any)?),
            "grads" => number(text, 1.0)?.map(Angle::from_gon),
            "decimal degrees" => number(text, 1.0)?.map(Angle::from_degrees),
            "" | "radians" | "decimal dd.mm.ss" => number(text, 1.0)?.map(Angle::from_radians),
            other => return Err(ParseError::about(other, "is no angularUnit of LandXML").into()),
        })
    }

    fn place(&self, node: Option<&Node>) -> Result<Place, Fault> {
        let text = node.map_or("", |node| &node.text);
        let numbers: Vec<Option<f64>> =
            text.split_whitespace().map(|text| number(text, self.metres)).collect::<Result<_, _>>()?;
        let [first, second, height] = [0, 1, 2].map(|at| numbers.get(at).copied().flatten());
        match (numbers.len(), self.order) {
            (1 | 4.., _) => Err(ParseError::about(text, "is not two or three coordinates").into()),
            (_, AxisOrder::NorthEast) => Ok([second, first, height]),
            (_, AxisOrder::EastNorth) => Ok([first, second, height]),
        }
    }

    fn name_of(point: Option<&Node>) -> &str {
        point
            .into_iter()
            .flat_map(|point| ["pntRef", "name", "desc"].map(|attribute| point.get(attribute)))
            .find(|name| !name.is_empty())
            .unwrap_or_default()
    }

    /// The setup of an observation is named on it or on its group, or is the one that it lies in.
    fn setup_of(&self, at: usize) -> Result<usize, Fault> {
        let mut ancestors = std::iter::successors(Some(at), |&at| self.nodes[at].parent).take(4);
        let setup = ancestors.find_map(|at| match self.nodes[at].get("setupID") {
            "" => (self.nodes[at].name == "InstrumentSetup").then_some(Some(at)),
            id => Some(self.setups.get(id).copied()),
        });
        setup.flatten().ok_or_else(|| Fault::new("It belongs to no InstrumentSetup."))
    }

    fn occupy(&mut self, book: &mut FieldBook, setup: usize) -> Result<(), Fault> {
        if self.current != Some(setup) {
            let (node, point) = (&self.nodes[setup], self.child(setup, "InstrumentPoint"));
            book.instrument_height = number(node.get("instrumentHeight"), self.metres)?.unwrap_or(0.0);
            book.set_up(
                node.line,
                Some(node.get("stationName")).filter(|name| !name.is_empty()).unwrap_or(Self::name_of(point)),
                self.place(point)?,
            )?;
            self.current = Some(setup);
            self.used.insert(setup);
        }
        if let Some(at) = self.backsights.remove(&setup) {
            let node = &self.nodes[at];
            book.orient(node.line, Self::name_of(self.child(at, "BacksightPoint")), self.angle(node, "circle")?);
        }
        Ok(())
    }

    fn node(&mut self, book: &mut FieldBook, at: usize) -> Result<(), Fault> {
        let node = &self.nodes[at];
        match &*node.name {
            "CoordinateSystem" if !node.get("epsgCode").is_empty() => {
                book.target.adopt_crs(Crs::new(node.get("epsgCode")).map_err(Fault::new)?)?
            }
            "CgPoint" if node.text.trim().is_empty() => book.ledger.pass(node.line, "points with no coordinates"),
            "CgPoint" => book.store(
                node.line,
                node.get("name"),
                self.place(Some(node))?,
                Some(node.get("desc")).filter(|text| !text.is_empty()).unwrap_or(node.get("code")),
            )?,
            "Backsight" => {
                self.angle(node, "circle")?;
                let earlier = self.backsights.insert(self.setup_of(at)?, at);
                earlier
                    .into_iter()
                    .for_each(|at| book.ledger.pass(self.nodes[at].line, "backsights that no observation follows"));
            }
            "RawObservation" if node.get("status") == "deleted" => book.ledger.pass(node.line, "deleted observations"),
            "RawObservation" => self.observation(book, at)?,
            name if OTHER_DATA.contains(&name) => book.ledger.lose(node.line, format!("<{name}> is not supported.")),
            _ => {}
        }
        Ok(())
    }

    fn observation(&mut self, book: &mut FieldBook, at: usize) -> Result<(), Fault> {
        self.occupy(book, self.setup_of(at)?)?;
        let (node, point) = (&self.nodes[at], self.child(at, "TargetPoint"));
        for (derived, read) in [("azimuth", "horizAngle"), ("vertDistance", "zenithAngle")] {
            if !node.get(derived).is_empty() && node.get(read).is_empty() {
                book.ledger.lose(
                    node.line,
                    format!("Its {derived} is not supported; it needs a {read}. The rest of it is read."),
                );
            }
        }
        let length = |attribute| number(node.get(attribute), self.metres);
        book.target_height = length("targetHeight")?.unwrap_or(0.0);
        let pointing = Pointing {
            target: Self::name_of(point).into(),
            direction: self.angle(node, "horizAngle")?,
            zenith: self.angle(node, "zenithAngle")?,
            slope: length("slopeDistance")?,
            distance: length("horizDistance")?,
            is_face_two: node.get("directFace") == "false",
            computed: self.place(point)?,
            ..Pointing::default()
        };
        if let (Some(origin), [Some(east), Some(north), _], Some(reading)) =
            (book.station().and_then(|name| book.position(name)), pointing.computed, pointing.direction)
        {
            let along = Point::new(east, north) - origin;
            let fits = |along: Point| wrap(bearing(along) - reading.radians()).abs() < 0.001;
            self.swapped = self.swapped.or((!fits(along) && fits(along.yx())).then_some(node.line));
        }
        book.point(node.line, pointing)
    }
}
