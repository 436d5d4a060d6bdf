use super::{Cell, Data, Editor, Field, Spec};
use crate::app::state::Selection;
use crate::app::widgets::hints;
use crate::network::LineResult;
use crate::units::{Angle, Quantity, grouped};

/// The relative precision of the observed lines.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum LineField {
    End(usize),
    Length,
    SigmaLength,
    Major,
    Minor,
    Azimuth,
    Ppm,
    Ratio,
}

fn line<'a>(data: &Data<'a>, row: usize) -> Option<&'a LineResult> {
    data.solution?.lines.get(row)
}

impl Field for LineField {
    const NOUN: &'static str = "line";

    fn columns(_: &Data) -> Vec<Self> {
        vec![
            Self::End(0),
            Self::End(1),
            Self::Length,
            Self::SigmaLength,
            Self::Major,
            Self::Minor,
            Self::Azimuth,
            Self::Ppm,
            Self::Ratio,
        ]
    }

    fn rows(data: &Data) -> Vec<usize> {
        (0..data.solution.map_or(0, |solution| solution.lines.len())).collect()
    }

    fn spec(self, data: &Data) -> Spec {
        let small = data.display.error_unit(Quantity::Length).0;
        match self {
            Self::End(end) => Spec::text(["From", "To"][end], 130.0, Editor::None),
            Self::Length => Spec::result(
                "Length",
                data.display.lengths.symbol(),
                104.0,
                "Horizontal, between the adjusted stations",
            ),
            Self::SigmaLength => Spec::result("σ length", small, 70.0, hints::SIGMA),
            Self::Major => Spec::result("Relative major", small, 70.0, hints::ELLIPSE),
            Self::Minor => Spec::result("Relative minor", small, 70.0, hints::ELLIPSE),
            Self::Azimuth => {
                Spec::result("Azimuth", data.display.coarse_angle(Angle::default()).1, 50.0, hints::ELLIPSE)
            }
            Self::Ppm => Spec::result("Precision", "ppm", 70.0, hints::RELATIVE),
            Self::Ratio => Spec::result("Precision", "1 : n", 90.0, hints::RELATIVE),
        }
    }

    fn cell(self, data: &Data, row: usize) -> Cell {
        let Some((line, solution)) = line(data, row).zip(data.solution) else { return Cell::default() };
        let (display, factor) = (&data.display, solution.ellipse_factor(data.display.confidence));
        let major = Some(line.ellipse.major * factor).filter(|&major| major > 0.0);
        match self {
            Self::End(end) => Cell::text(data.project.name_of(line.ends[end])),
            Self::Length => Cell::number(Some(line.length), |metres| display.length(metres)),
            Self::SigmaLength => Cell::small_length(Some(line.sigma_length), display),
            Self::Major => Cell::small_length(major, display),
            Self::Minor => Cell::small_length(major.map(|_| line.ellipse.minor * factor), display),
            Self::Azimuth => Cell::fixed(major.map(|_| display.coarse_angle(line.ellipse.azimuth).0), 0),
            Self::Ppm => Cell::fixed(major.map(|_| 1e6 * line.ellipse.major / line.length), 1),
            Self::Ratio => Cell::number(major.map(|_| line.length / line.ellipse.major), |ratio| grouped(ratio, 0)),
        }
    }

    fn is_selected(data: &Data, selection: &Selection, row: usize) -> bool {
        line(data, row).is_some_and(|line| line.ends.iter().all(|end| selection.stations.contains(end)))
    }

    fn selection(data: &Data, rows: impl Iterator<Item = usize>) -> Selection {
        Selection::of_stations(rows.filter_map(|row| line(data, row)).flat_map(|line| line.ends))
    }
}
