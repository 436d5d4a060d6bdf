//! A campaign's residuals in the order of their rows. A click on a dot goes to its row.

use egui::Ui;
use egui_plot::{HLine, MarkerShape, Points};

use crate::app::panes::plot;
use crate::app::state::{Page, Selection};
use crate::app::theme::{colour, palette};
use crate::app::widgets::hints;
use crate::app::{Command, State};
use crate::campaign::{Report, Residual};
use crate::feedback::capitalised;
use crate::project::Campaign;

#[derive(Default)]
pub struct ResidualPlot {
    series: &'static str,
}

impl ResidualPlot {
    pub fn show(&mut self, ui: &mut Ui, state: &State, campaign: Campaign, out: &mut Vec<Command>) {
        ui.heading(campaign.title());
        ui.weak(campaign.purpose());
        let Some(report) = state.report().filter(|report| report.is_solved()) else { return };
        let Some(series) = self.choose_series(ui, state, report) else { return };
        let shown: Vec<&Residual> = report.residuals.iter().filter(|residual| residual.series == series).collect();
        dots(ui, state, &shown, out);
    }

    fn choose_series(&mut self, ui: &mut Ui, state: &State, report: &Report) -> Option<&'static str> {
        let mut firsts: Vec<&Residual> = Vec::new();
        for residual in &report.residuals {
            if firsts.iter().all(|first| first.series != residual.series) {
                firsts.push(residual);
            }
        }
        let with_outlier = report.outliers().next();
        let chosen = firsts
            .iter()
            .copied()
            .find(|first| first.series == self.series)
            .or(with_outlier)
            .or(firsts.first().copied())?;
        ui.horizontal(|ui| {
            ui.label(format!("Residuals ({}), row by row", chosen.unit.small(&state.display()).0))
                .on_hover_text(hints::RESIDUAL);
            for first in firsts.iter().filter(|_| firsts.len() > 1) {
                let tab = ui.selectable_label(first.series == chosen.series, capitalised(first.series));
                if tab.accessible_name(format!("Residuals of {}", first.series)).clicked() {
                    self.series = first.series;
                }
            }
        });
        Some(chosen.series)
    }
}

fn dots(ui: &mut Ui, state: &State, residuals: &[&Residual], out: &mut Vec<Command>) {
    let (display, palette) = (state.display(), palette(ui));
    let unit = residuals[0].unit.small(&display).1;
    // One that was left out may be a thousand times the rest, so it is drawn at the edge.
    let edge =
        1.15 * residuals.iter().filter(|one| one.is_used).fold(1e-6, |edge, one| (one.value / unit).abs().max(edge));
    let place = |at: usize| [at as f64 + 1.0, (residuals[at].value / unit).clamp(-edge, edge)];
    let points = |test: &dyn Fn(&Residual) -> bool| {
        Points::new("", (0..residuals.len()).filter(|&at| test(residuals[at])).map(place).collect::<Vec<_>>())
    };
    let shown = plot(ui, "campaign").include_x(0.0).include_y(edge).include_y(-edge).show(ui, |plot| {
        plot.hline(HLine::new("", 0.0).color(colour(palette.neutral)));
        plot.points(
            points(&|one| state.selection().records.contains(&one.record)).radius(9.0).color(colour(palette.selection)),
        );
        plot.points(
            points(&|one| !one.is_outlier)
                .radius(if residuals.len() > 300 { 2.0 } else { 3.0 })
                .color(colour(palette.classes[1])),
        );
        let alarming =
            |points: Points<'static>, shape| points.shape(shape).radius(6.5).color(colour(palette.classes[3]));
        plot.points(alarming(points(&|one| one.is_outlier && one.is_used), MarkerShape::Diamond));
        plot.points(alarming(points(&|one| !one.is_used && one.value > 0.0), MarkerShape::Up));
        plot.points(alarming(points(&|one| !one.is_used && one.value <= 0.0), MarkerShape::Down));
    });
    let response = shown.response.accessible_name("Residuals of the campaign");
    let Some(pointer) = response.hover_pos() else { return };
    let distance = |&at: &usize| shown.transform.position_from_point(&place(at).into()).distance(pointer);
    let nearest = (0..residuals.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let Some(residual) = nearest.filter(|at| distance(at) < 12.0).map(|at| residuals[at]) else { return };
    let size = residual.unit.show_small(residual.value, &display, 0);
    let response = response.on_hover_text_at_pointer(format!("{}\n{size} {}", residual.label, residual.status()));
    if let Some(record) = state.project().records().get(residual.record).filter(|_| response.clicked()) {
        out.extend([
            Command::ShowPage(Page::Campaign(record.table)),
            Command::Select(Selection::of_records([residual.record])),
        ]);
    }
}
