use std::io::{self, Write};

use super::{Object, close, write_records};
use crate::campaign::Report;
use crate::feedback::Diagnostic;
use crate::project::Project;

/// The reports of campaigns that are all solved.
pub fn write_campaigns(
    out: &mut dyn Write,
    project: &Project,
    reports: &[Report],
    notes: &[Diagnostic],
) -> io::Result<()> {
    let (freedom, squares): (usize, f64) =
        (reports.iter().map(Report::degrees_of_freedom).sum(), reports.iter().map(Report::sum_of_squares).sum());
    let head = Object::document()
        .flag("converged", true)
        .count("degrees_of_freedom", freedom)
        .number("sum_of_squares", squares);
    head.number("variance_factor", squares / freedom as f64).open(out)?;
    let of = |report: &Report| Object::default().text("campaign", report.campaign.name());
    let parameters = reports.iter().flat_map(|report| {
        report.parameters.iter().map(move |one| {
            let (unit, size) = one.unit.exported();
            let named = of(report).text("name", one.name).owned_text("group", one.group.clone());
            named.number("value", one.value / size).number("sigma", one.sigma / size).text("unit", unit)
        })
    });
    write_records(out, "parameters", parameters)?;
    let fits = reports.iter().flat_map(|report| {
        report.fits.iter().map(move |fit| {
            let counted = of(report).text("name", &*fit.name).count("degrees_of_freedom", fit.degrees_of_freedom);
            counted
                .number("sum_of_squares", fit.sum_of_squares)
                .number("sigma", fit.unit_sigma)
                .text("unit", fit.unit.exported().0)
        })
    });
    write_records(out, "fits", fits)?;
    let rows = crate::project::CampaignTable::ALL
        .into_iter()
        .flat_map(|table| project.records_of(table).zip(1..).map(move |((id, _), row)| (table, id, row)));
    let residuals = rows.flat_map(|(table, id, row)| {
        reports.iter().flat_map(move |report| report.residuals_of(id)).map(move |one| {
            let named = Object::default()
                .text("table", table.name())
                .count("row", row)
                .text("label", &*one.label)
                .text("of", one.series);
            let sized = named.number("residual", one.value).text("unit", one.unit.exported().0).number("tau", one.tau);
            sized.flag("outlier", one.is_outlier).flag("enabled", one.is_used)
        })
    });
    write_records(out, "residuals", residuals)?;
    close(out, reports.iter().flat_map(|report| &report.diagnostics).chain(notes))
}
