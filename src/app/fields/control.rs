use super::{Cell, Data, Editor, Field, Spec, Tone};
use crate::app::state::Selection;
use crate::network::ControlPoint;
use crate::project::Axis;
use crate::units::Quantity;

const MISFIT: &str =
    "Where the observations alone put it, less its given coordinates; it should be within about three sigmas.";
const SIGMA: &str = "What the errors of the observations, and of a weighted station, would make of that misfit.";

/// The fixed and weighted stations against the network adjusted free.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ControlField {
    Name,
    Misfit(Axis),
    Length,
    Sigma(Axis),
    Status,
}

fn point<'a>(data: &Data<'a>, row: usize) -> Option<&'a ControlPoint> {
    data.control?.points.get(row)
}

impl Field for ControlField {
    const NOUN: &'static str = "control point";

    fn columns(data: &Data) -> Vec<Self> {
        let points = data.control.map_or(&[][..], |check| &check.points);
        let axes = || Axis::ALL.into_iter().filter(|&axis| points.iter().any(|point| point.compared.has(axis)));
        let length = (axes().count() > 1).then_some(Self::Length);
        [Self::Name]
            .into_iter()
            .chain(axes().map(Self::Misfit))
            .chain(length)
            .chain(axes().map(Self::Sigma))
            .chain([Self::Status])
            .collect()
    }

    fn rows(data: &Data) -> Vec<usize> {
        (0..data.control.map_or(0, |check| check.points.len())).collect()
    }

    fn spec(self, data: &Data) -> Spec {
        let small = data.display.error_unit(Quantity::Length).0;
        match self {
            Self::Name => Spec::text("Name", 130.0, Editor::None),
            Self::Misfit(axis) => Spec::result(&format!("Misfit {}", axis.name()), small, 90.0, MISFIT),
            Self::Length => Spec::result("Misfit", small, 80.0, MISFIT),
            Self::Sigma(axis) => Spec::result(&format!("σ {}", axis.name()), small, 70.0, SIGMA),
            Self::Status => Spec::text("Status", 230.0, Editor::None),
        }
    }

    fn cell(self, data: &Data, row: usize) -> Cell {
        let Some(point) = point(data, row) else { return Cell::default() };
        let small = |is_known: bool, metres: f64| Cell::small_length(is_known.then_some(metres), &data.display);
        match self {
            Self::Name => Cell::text(data.project.name_of(point.station)),
            Self::Misfit(axis) => small(point.compared.has(axis), point.misfit[axis as usize]),
            Self::Length => {
                small(!point.compared.is_empty(), point.misfit.norm()).toned(point.is_beyond_noise, Tone::Alarming)
            }
            Self::Sigma(axis) => small(point.compared.has(axis), point.sigmas[axis as usize]),
            Self::Status => Cell::text(point.status()).toned(point.is_beyond_noise, Tone::Alarming),
        }
    }

    fn is_selected(data: &Data, selection: &Selection, row: usize) -> bool {
        point(data, row).is_some_and(|point| selection.stations.contains(&point.station))
    }

    fn selection(data: &Data, rows: impl Iterator<Item = usize>) -> Selection {
        Selection::of_stations(rows.filter_map(|row| point(data, row)).map(|point| point.station))
    }
}
