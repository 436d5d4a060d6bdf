//! The blunder hunt: the worst observations in order, and those that are switched off.

use egui::{Align, Layout, RichText, Sense, Ui};
use egui_extras::{Column, TableBuilder};

use crate::app::inspector::difference;
use crate::app::state::Selection;
use crate::app::widgets::{hints, link, with_hint};
use crate::app::{Command, State};
use crate::network::Usage;
use crate::units::fixed;

const TITLES: [(&str, &str); 4] = [
    ("w", hints::W),
    ("Likely size", hints::BLUNDER),
    ("Residual", hints::RESIDUAL),
    ("Redundancy", hints::REDUNDANCY),
];

pub fn blunders(ui: &mut Ui, state: &State, out: &mut Vec<Command>) {
    let Some(solution) =
        state.solution().filter(|solution| solution.global_test.is_some() || !state.document.charts.off.is_empty())
    else {
        ui.weak("Blunders show only in an adjustment of measured values that has redundancy.");
        return;
    };
    let advice = "Switch off only the worst, then look again: one blunder raises the w of its neighbours too.";
    ui.add(
        egui::Label::new(difference(state).map_or(RichText::new(advice).weak(), |text| RichText::new(text).strong()))
            .truncate(),
    );
    // Those that are off stay in sight, between the outliers and the rest.
    let (outliers, rest) = solution.worst.split_at(solution.outliers.min(solution.worst.len()));
    let ids: Vec<_> = outliers.iter().chain(&state.document.charts.off).chain(rest).copied().collect();
    let (project, display) = (state.project(), state.display());
    ui.spacing_mut().item_spacing.y = 0.0;
    let table = TableBuilder::new(ui)
        .id_salt("blunders")
        .striped(true)
        .sense(Sense::CLICK)
        .auto_shrink(false)
        .min_scrolled_height(0.0);
    let table = table.cell_layout(Layout::left_to_right(Align::Center)).column(Column::exact(340.0).clip(true));
    let table =
        table.columns(Column::exact(104.0), TITLES.len()).column(Column::remainder()).header(22.0, |mut header| {
            header.col(|ui| _ = ui.strong("Observation"));
            for (title, hint) in TITLES {
                with_hint(
                    header.col(|ui| _ = ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.strong(title))).1,
                    hint,
                );
            }
        });
    table.body(|body| {
        body.rows(24.0, ids.len(), |mut line| {
            let id = ids[line.index()];
            let Some((observation, result)) = project.observations().get(id).zip(solution.observation(id)) else {
                return;
            };
            let (name, error) =
                (project.describe(observation), |value| display.error(observation.kind.error_quantity(), value));
            let mut is_chosen = false;
            line.set_selected(state.selection().observations.contains(&id));
            line.col(|ui| is_chosen = link(ui, &name));
            let [statistic, size] =
                result.check.map(|check| [fixed(check.statistic, 2), error(check.blunder)]).unwrap_or_default();
            for text in [
                statistic,
                size,
                error(result.residual),
                if result.is_used() { fixed(result.redundancy, 2) } else { "off".into() },
            ] {
                line.col(|ui| {
                    let colour = if !result.is_used() {
                        ui.visuals().weak_text_color()
                    } else if result.is_outlier() {
                        ui.visuals().error_fg_color
                    } else {
                        ui.visuals().text_color()
                    };
                    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                        ui.label(RichText::new(text).color(colour))
                    });
                });
            }
            line.col(|ui| {
                ui.add_space(12.0);
                let verb = if !observation.enabled {
                    "Switch on"
                } else if result.usage == Usage::Snooped {
                    "Keep off"
                } else {
                    "Switch off"
                };
                if ui.small_button(verb).accessible_name(format!("{verb} {name}")).clicked() {
                    out.extend([
                        Command::Select(Selection::of_observations([id])),
                        Command::Switch(!observation.enabled),
                    ]);
                }
            });
            out.extend(
                (is_chosen || line.response().clicked()).then(|| Command::Reveal(Selection::of_observations([id]))),
            );
        });
    });
}
