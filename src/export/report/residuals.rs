//! The appendix: sigmas, residuals and lines. And the observations that were not used.

use std::collections::HashMap;

use super::{Blocks, Report};
use crate::export::document::Block;
use crate::export::text_table::Table;
use crate::export::{factors, judgement, tables};
use crate::network::{ObservationResult, Usage};
use crate::project::{Booked, Kind, Observation, ObservationId, StationId};
use crate::units::{Quantity, fixed};

/// Twenty pages. Of more, only the largest are printed.
const MOST_RESIDUALS: usize = 1500;
const LARGEST_PRINTED: usize = 100;

/// Of one sight: its direction, zenith angle, slope distance and level distance.
type Readings<'a> = [Option<(&'a Observation, ObservationResult)>; 4];

impl<'a> Report<'a> {
    pub(super) fn residuals(&self) -> Blocks<'a> {
        let (project, solution) = (self.project, self.solution);
        let is_short = solution.observations_used <= MOST_RESIDUALS;
        let used = solution.observations().filter(|(_, result)| result.is_used()).map(|(id, _)| id);
        let (title, ids): (String, Vec<ObservationId>) = match (is_short, self.is_design()) {
            (true, false) => ("Observations".into(), used.collect()),
            (true, true) => ("Planned observations".into(), used.collect()),
            (false, _) => (
                format!("The {LARGEST_PRINTED} largest standardised residuals of {}", solution.observations_used),
                solution.worst.iter().copied().take(LARGEST_PRINTED).collect(),
            ),
        };
        let (sights, others) =
            if is_short && !self.is_design() { self.by_sight(ids) } else { (Table::new("", 1, &[], []), ids) };
        let most = if is_short { usize::MAX } else { LARGEST_PRINTED };
        let mut all = vec![
            self.sigmas(),
            tables::groups(project, solution),
            sights,
            self.used(&title, &others),
            judgement::vectors(project, solution, most),
        ];
        all.extend((is_short && factors::matter(project)).then(|| factors::lines(project, solution)));
        let legend = "A residual is adjusted less observed, and w is that over its own sigma. The redundancy is the share of an error that \
                      shows in the residual.";
        let has_biases =
            all.iter().any(|table| !table.rows.is_empty() && table.header.iter().any(|name| name == "Detectable bias"));
        let bias = if has_biases {
            " The detectable bias is the least blunder that the test would probably find."
        } else {
            ""
        };
        [Block::Text([legend, bias].concat())].into_iter().chain(super::tables(all)).collect()
    }

    fn sigmas(&self) -> Table {
        let display = self.project.settings().display;
        let scaling = if self.solution.is_a_posteriori { "a posteriori" } else { "a priori" };
        let unit = display.error_unit(Quantity::Length).0;
        let ellipses = self.solution.dimensions[0].then(|| format!(" and {} ellipses", display.confidence_label()));
        let title = format!("Sigmas{} ({unit}), {scaling}", ellipses.unwrap_or_default());
        let mut table =
            tables::stations(self.project, self.solution, usize::MAX).with_columns(&[0, 6, 7, 8, 9, 10, 11]);
        table.rows.retain(|row| row[1..].iter().any(|cell| !cell.is_empty()));
        Table { title, ..table }
    }

    fn observed(&self, row: &Observation) -> String {
        let display = self.project.settings().display.for_kind(row.kind);
        row.value.map_or("planned".into(), |value| display.measure_with_unit(value))
    }

    fn error(&self, row: &Observation, value: f64) -> String {
        self.project.settings().display.error(row.kind.error_quantity(), value)
    }

    /// A row for what a total station reads at once; and the observations that this leaves.
    fn by_sight(&self, ids: Vec<ObservationId>) -> (Table, Vec<ObservationId>) {
        const KINDS: [Kind; 4] = [Kind::Direction, Kind::Zenith, Kind::Slope, Kind::Distance];
        let column =
            |row: &Observation| KINDS.into_iter().position(|kind| kind == row.kind.plain()).filter(|_| !row.held);
        let (mut sights, mut others) = (Vec::<(_, Readings)>::new(), Vec::new());
        let mut latest = HashMap::new();
        for (id, row, result) in ids
            .iter()
            .filter_map(|&id| Some((id, self.project.observations().get(id)?, self.solution.observation(id)?)))
        {
            let Some((column, ends)) = column(row).zip(row.to.map(|to| [row.from, to])) else {
                others.push(id);
                continue;
            };
            let at =
                latest.get(&ends).copied().filter(|&at: &usize| sights[at].1[column].is_none()).unwrap_or(sights.len());
            sights.extend((at == sights.len()).then_some((ends, [None; 4])));
            sights[at].1[column] = Some((row, result));
            latest.insert(ends, at);
        }
        // Where little is read together, the long form is no longer, and says more.
        if 2 * sights.len() > ids.len() - others.len() {
            return (Table::new("", 1, &[], []), ids);
        }
        let row = |(ends, readings): (&[StationId; 2], &Readings)| {
            let figures = readings.iter().flat_map(|reading| {
                let cells = reading.map(|(row, result)| {
                    let w = result.check.map(|check| fixed(check.statistic, 1)).unwrap_or_default();
                    [self.observed(row), self.error(row, result.residual), w]
                });
                cells.unwrap_or_default()
            });
            let is_outlier = readings.iter().flatten().any(|(_, result)| result.is_outlier());
            let name = ends.map(|end| self.project.name_of(end)).join(" → ");
            (
                [name].into_iter().chain(figures).chain([if is_outlier { "OUTLIER" } else { "" }.into()]).collect(),
                is_outlier,
            )
        };
        let columns = ["Direction", "Zenith angle", "Slope distance", "Distance"].map(|name| [name, "Residual", "w"]);
        let header = [&["Sight"], columns.as_flattened(), &[""]].concat();
        (Table::with_alarms("Sights", 1, &header, sights.iter().map(|(ends, readings)| row((ends, readings)))), others)
    }

    fn used(&self, title: &str, ids: &[ObservationId]) -> Table {
        let row = |&id: &ObservationId| {
            let (row, result) = (self.project.observations().get(id)?, self.solution.observation(id)?);
            let cells = [
                Some(self.project.describe(row)),
                (!self.is_design()).then(|| self.observed(row)),
                (!row.held).then(|| self.error(row, result.sigma)),
                (!self.is_design()).then(|| self.error(row, result.residual)),
                result.check.map(|check| fixed(check.statistic, 2)),
                Some(fixed(result.redundancy, 2)),
                result.detectable.map(|(bias, _)| self.error(row, bias)),
                result.is_outlier().then_some("OUTLIER").or(row.held.then_some("held")).map(Into::into),
            ];
            Some((cells.map(Option::unwrap_or_default).into(), result.is_outlier()))
        };
        let header = ["Observation", "Observed", "Sigma", "Residual", "w", "Redundancy", "Detectable bias", ""];
        Table::with_alarms(title, 1, &header, ids.iter().filter_map(row))
    }

    /// Those with less than half their weight too, and the pointings that are switched off.
    pub(super) fn left_out(&self) -> Table {
        let row = |(id, row): (ObservationId, &Observation)| {
            let result = self.solution.observation(id);
            let why = match result {
                Some(result) if result.is_used() && result.weight_share >= 0.5 => return None,
                Some(result) if result.is_used() => {
                    format!("fits badly, and has {:.0} % of its weight", 100.0 * result.weight_share)
                }
                Some(ObservationResult { usage: Usage::Snooped, .. }) => "failed the outlier test".into(),
                _ if !row.enabled => "switched off".into(),
                _ if row.value.is_none() => "not yet measured".into(),
                _ if row.to.is_none() && self.project.settings().free => "released by the free network".into(),
                _ => "places no station".into(),
            };
            let misfit = result.filter(|_| !self.is_design()).map(|result| self.error(row, result.residual));
            Some(vec![self.project.describe(row), why, self.observed(row), misfit.unwrap_or_default()])
        };
        let pointings = self.project.pointings().filter(|(_, record)| !record.enabled).map(|(_, record)| {
            let name = format!("pointing {} → {}", record.text(Booked::Station), record.text(Booked::Target));
            vec![name, "switched off in the field book".into(), String::new(), String::new()]
        });
        let rows = self.project.observations().iter().filter_map(row).chain(pointings);
        Table::new("Observations not in use", 2, &["Observation", "Why", "Observed", "Misfit"], rows)
    }
}
