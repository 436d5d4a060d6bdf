use egui::{Align, Label, Layout, ProgressBar, RichText, Ui};

use crate::app::{Command, State};
use crate::export::summary::outliers;
use crate::feedback::{count, plural};
use crate::geodesy::plane::Point;
use crate::project::{Estimator, Position};
use crate::units::grouped;

pub fn status_bar(ui: &mut Ui, state: &State, pointer: Option<Point>, out: &mut Vec<Command>) {
    ui.horizontal(|ui| {
        ui.set_min_height(22.0);
        if let Some((stage, done)) = state.progress {
            ui.add(ProgressBar::new(done).desired_width(140.0).desired_height(10.0)).accessible_name("Progress");
            out.extend(ui.button("Cancel").clicked().then_some(Command::Cancel));
            ui.label(format!("{stage}…"));
        } else if state.is_open && !state.awaits_precisions() {
            ui.label(result(state));
        }
        if state.awaits_precisions() {
            ui.weak("Coordinates and residuals are new; precisions and tests follow");
        }
        if state.shows_stale() {
            ui.colored_label(ui.visuals().warn_fg_color, "Stale: the project has changed since");
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            pointer.into_iter().for_each(|pointer| _ = ui.label(coordinates(state, pointer)));
            if let Some(flash) = &state.flash {
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.separator();
                    ui.add(Label::new(RichText::new(flash).strong()).truncate());
                });
            }
        });
    });
}

fn result(state: &State) -> String {
    if state.page.campaign().is_none() && (state.project().observations().is_empty() || state.is_only_campaign()) {
        return "Nothing to adjust yet".into();
    }
    let Some(solved) = &state.document.solved else { return "Not adjusted".into() };

    let took = match solved.took.as_secs_f64() {
        seconds @ ..1.0 => format!("{:.0} ms", (seconds * 1000.0).max(1.0)),
        seconds => format!("{seconds:.1} s"),
    };
    if state.page.campaign().is_some() {
        let Some(report) = state.report().filter(|report| report.is_solved()) else { return "No solution".into() };
        let (freedom, outliers) = (report.degrees_of_freedom(), count(report.outliers().count(), "outlier"));
        return format!(
            "Solved in {took} · {freedom} {} of freedom · {outliers}",
            plural(freedom, "degree", "degrees")
        );
    }
    let Ok(solution) = &solved.outcome else { return "No solution".into() };
    let freedom = solution.degrees_of_freedom;
    let parts = [
        Some(format!(
            "{} in {took}",
            if solution.estimator == Estimator::Design { "Design computed" } else { "Adjusted" }
        )),
        solution.sigma_zero().map(|sigma| format!("σ₀ {sigma:.3}")),
        Some(format!("{freedom} {} of freedom", plural(freedom, "degree", "degrees"))),
        solution.global_test.map(|_| outliers(solution)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

fn coordinates(state: &State, pointer: Point) -> String {
    let display = state.display();
    match state.document.scene.frame.position_from_map(pointer) {
        Position::Geographic { latitude, longitude } => {
            [latitude, longitude].map(|angle| display.geographic().show(angle, 2)).join("  ")
        }
        Position::Grid { .. } => display
            .axes
            .columns()
            .map(|(name, axis, sign)| {
                format!("{} {}", &name[..1], grouped(sign * pointer[axis] / display.lengths.metres(), 1))
            })
            .join("  "),
    }
}
