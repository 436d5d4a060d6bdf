//! The campaigns' reports as text and as CSV. Their JSON is in `json`.

use std::io::{self, Write};

use super::spreadsheet_text;
use super::text_table::Table;
use crate::campaign::{Estimate, Report, Unit};
use crate::project::{Display, Project};
use crate::units::fixed;

/// Such as `Latitude difference, Altona`.
fn parameter_name(parameter: &Estimate) -> String {
    let name = super::answer::title(parameter.name);
    if parameter.group.is_empty() { name } else { format!("{name}, {}", parameter.group) }
}

/// Empty where it has none.
pub fn parameter_sigma(parameter: &Estimate, display: &Display) -> String {
    if parameter.sigma.is_finite() { parameter.unit.show_small(parameter.sigma, display, 2) } else { String::new() }
}

pub(super) fn parameters(report: &Report, display: &Display, is_shown: impl Fn(&Estimate) -> bool) -> Table {
    let row =
        |one: &Estimate| vec![parameter_name(one), one.unit.show(one.value, display), parameter_sigma(one, display)];
    Table::new(
        "Parameters",
        1,
        &["Name", "Value", "Sigma"],
        report.parameters.iter().filter(|one| is_shown(one)).map(row),
    )
}

/// With `in_full`, also the parameters that are found on the way, and every residual.
pub fn write_summary(out: &mut dyn Write, project: &Project, reports: &[Report], in_full: bool) -> io::Result<()> {
    let display = &project.settings().display;
    if !project.title.is_empty() {
        writeln!(out, "{}\n", project.title)?;
    }
    for report in reports {
        let (freedom, squares) = (report.degrees_of_freedom(), report.sum_of_squares());
        writeln!(out, "{}: {freedom} degrees of freedom, sum of squares {squares:.4}", report.campaign.title())?;
        parameters(report, display, |one| in_full || one.is_main || one.name.ends_with("_at_setup")).write(out)?;
        let fits = report.fits.iter().map(|fit| {
            let sigma = fit.unit_sigma.map(|sigma| fit.unit.show_small(sigma, display, 2));
            vec![fit.name.clone(), fit.degrees_of_freedom.to_string(), sigma.unwrap_or_default()]
        });
        Table::new("Fits", 1, &["Name", "Degrees of freedom", "Sigma of unit weight"], fits).write(out)?;
        let residuals = report.residuals.iter().filter(|one| in_full || one.is_outlier).map(|one| {
            let (size, tau) = (one.unit.show_small(one.value, display, 0), one.tau.map(|tau| fixed(tau, 2)));
            vec![one.label.clone(), one.series.into(), size, tau.unwrap_or_default(), one.status().into()]
        });
        Table::new(if in_full { "Residuals" } else { "Outliers" }, 2, &["Row", "Of", "Residual", "Tau", ""], residuals)
            .write(out)?;
        writeln!(out)?;
    }
    Ok(())
}

pub fn write_csv(out: &mut dyn Write, reports: &[Report]) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(["campaign", "name", "group", "value", "sigma", "unit"])?;
    for (report, parameter) in
        reports.iter().flat_map(|report| report.parameters.iter().map(move |parameter| (report, parameter)))
    {
        let ((unit, size), decimals) = (parameter.unit.exported(), if parameter.unit == Unit::Angle { 10 } else { 6 });
        let [value, sigma] = [parameter.value, parameter.sigma]
            .map(|value| if value.is_finite() { fixed(value / size, decimals) } else { String::new() });
        table.write_record([
            report.campaign.name(),
            parameter.name,
            &spreadsheet_text(&parameter.group),
            &value,
            &sigma,
            unit,
        ])?;
    }
    table.flush()
}
