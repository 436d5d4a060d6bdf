use egui::{Label, RichText, ScrollArea, Ui};

use crate::app::widgets::{banner, hints, section};
use crate::app::{State, theme};
use crate::campaign::{Estimate, Report};
use crate::export::campaign::parameter_sigma;
use crate::feedback::{capitalised, count};
use crate::project::Display;

pub fn parameters(ui: &mut Ui, state: &State) {
    ScrollArea::vertical().id_salt(state.page.campaign()).auto_shrink(false).show(ui, |ui| {
        ui.set_max_width(ui.available_width() - 6.0);
        section(ui, "Summary");
        verdict(ui, state);
        let Some(report) = state.report() else { return };
        let (main, others): (Vec<_>, Vec<_>) = report.parameters.iter().partition(|parameter| parameter.is_main);
        if report.is_solved() {
            by_name(ui, &main, &state.display());
        }
        let found =
            report.diagnostics.iter().skip(usize::from(!report.is_solved())).chain(state.document.history.notes());
        for (index, diagnostic) in found.enumerate() {
            if index == 0 {
                section(ui, "Problems");
            }
            ui.colored_label(theme::of_severity(ui, diagnostic.severity()), diagnostic.to_string());
        }
        if report.is_solved() {
            fits(ui, report, &state.display());
            by_name(ui, &others, &state.display());
        }
    });
}

fn verdict(ui: &mut Ui, state: &State) {
    let (quiet, warning, error) =
        (ui.visuals().weak_text_color(), ui.visuals().warn_fg_color, ui.visuals().error_fg_color);
    let Some(report) = state.report() else {
        return banner(ui, quiet, "Nothing to solve yet", "Import the campaign's tables, or add rows below.");
    };
    match (report.diagnostics.first().filter(|_| !report.is_solved()), report.outliers().count()) {
        _ if state.shows_stale() => {
            banner(ui, warning, "Stale", "The project has changed since this result. F5 solves it.")
        }
        (Some(cause), _) => banner(ui, error, "No solution", &cause.to_string()),
        (None, 0) if report.degrees_of_freedom() == 0 => {
            banner(ui, warning, "Solved, but unchecked", "There is no redundancy, so a blunder would not show.")
        }
        (None, 0) => banner(
            ui,
            theme::good(ui),
            "No outliers",
            &format!("{} agree with each other.", count(report.residuals.len(), "value")),
        ),
        (None, outliers) => banner(ui, warning, &count(outliers, "outlier"), "Click one in the plot to go to its row."),
    }
}

/// The title of its section, and its own name there. A group such as `Zeven: Brillit` is split between the two.
fn place(parameter: &Estimate) -> (String, &str) {
    let name = parameter.name.replace('_', " ");
    match parameter.group.split_once(": ") {
        Some((station, rest)) => (format!("{name}s at {station}"), rest),
        None => (name, &parameter.group),
    }
}

/// The sections come in the order in which they first occur.
fn by_name(ui: &mut Ui, parameters: &[&Estimate], display: &Display) {
    let mut sections: Vec<(String, Vec<&Estimate>)> = Vec::new();
    for &parameter in parameters {
        let title = place(parameter).0;
        match sections.iter_mut().rfind(|section| section.0 == title) {
            Some(section) => section.1.push(parameter),
            None => sections.push((title, vec![parameter])),
        }
    }
    for (title, members) in sections {
        section(ui, &title);
        for parameter in members {
            let (value, sigma) = (parameter.unit.show(parameter.value, display), parameter_sigma(parameter, display));
            let text = RichText::new(if sigma.is_empty() { value } else { format!("{value} ± {sigma}") });
            line(
                ui,
                place(parameter).1,
                if parameter.is_main { text.strong() } else { text },
                "With one sigma, from the residuals; the smaller that is, the better.",
            );
        }
    }
}

fn fits(ui: &mut Ui, report: &Report, display: &Display) {
    section(ui, "Sigma of unit weight");
    for fit in &report.fits {
        let sigma = fit.unit_sigma.map_or_else(|| "unknown".into(), |sigma| fit.unit.show_small(sigma, display, 0));
        let text = format!("{sigma} on {} d.f.", fit.degrees_of_freedom);
        line(ui, &capitalised(&fit.name), text.into(), hints::UNIT_SIGMA);
    }
}

/// A long name gets a line of its own.
fn line(ui: &mut Ui, name: &str, value: RichText, hint: &str) {
    let is_long = (name.chars().count() + value.text().chars().count()) as f32 * 6.6 > ui.available_width();
    if is_long {
        ui.weak(name);
        ui.add_space(-4.0);
    }
    egui::Sides::new().height(15.0).shrink_left().truncate().show(
        ui,
        |ui| (!is_long && !name.is_empty()).then(|| ui.weak(name)),
        |ui| ui.add(Label::new(value)).on_hover_text(hint),
    );
}
