//! The verdict at the head of the summary, with the buttons that would better it.

use egui::Ui;

use crate::app::state::Tab;
use crate::app::widgets::{banner, link};
use crate::app::{Command, State, cures, theme};
use crate::feedback::{Choice, Diagnostic, Severity, count};
use crate::network::{Judgement, Lead, Status};

/// The rest are under Problems.
const MOST_RIVALS: usize = 3;

pub fn show(ui: &mut Ui, state: &State, out: &mut Vec<Command>) {
    let visuals = ui.visuals();
    let (quiet, warning, error) = (visuals.weak_text_color(), visuals.warn_fg_color, visuals.error_fg_color);
    let judgement = match state.judgement() {
        _ if state.project().observations().is_empty() => {
            return banner(
                ui,
                quiet,
                "Nothing to adjust yet",
                "Import observations, or draw them with the Observe tool.",
            );
        }
        _ if state.is_only_campaign() => {
            let detail =
                "These are the means of a campaign. Fix two stations and import the rest of the survey to adjust them.";
            return banner(ui, quiet, "No network yet", detail);
        }
        _ if state.awaits_precisions() && state.progress.is_some() => {
            return banner(
                ui,
                quiet,
                "Not tested yet",
                "Coordinates and residuals are new. All else is from before the edit.",
            );
        }
        _ if state.shows_stale() => {
            return banner(ui, warning, "Stale", "The project has changed since this result. F5 adjusts it.");
        }
        None => return banner(ui, quiet, "Not adjusted yet", "F5 adjusts the network."),
        Some(judgement) => judgement,
    };
    let verdict = judgement.verdict.with_notes(state.document.history.notes());
    let colour = match verdict.status {
        Status::Good if verdict.is_design => quiet,
        Status::Good => theme::good(ui),
        Status::Check => warning,
        Status::Bad => error,
    };
    let words = verdict.words(state.project());
    banner(ui, colour, &words.headline, &Vec::from_iter([words.detail].into_iter().chain(words.caveats)).join("\n"));
    match &verdict.lead {
        Lead::Mistake { leader, .. } => explanations(ui, state, judgement, leader.number, out),
        Lead::Problem(problem) => {
            cures::remedies(ui, state, problem, out);
            related_warning(ui, state, out);
        }
        _ => {}
    }
    let problems = state.problems();
    if problems > 0 && state.tab != Tab::Problems {
        out.extend(link(ui, format!("See {}", count(problems, "problem"))).then_some(Command::ShowTab(Tab::Problems)));
    }
}

/// The cure of the mistake with this number, and its first rivals with theirs.
fn explanations(ui: &mut Ui, state: &State, judgement: &Judgement, number: usize, out: &mut Vec<Command>) {
    let named = judgement.explanations.iter().enumerate().filter(|(_, found)| found.number == number);
    for (index, explanation) in named.take(1 + MOST_RIVALS) {
        if explanation.is_rival {
            ui.separator();
            ui.label(format!("Or: {}", explanation.words(state.project()).headline));
        }
        cures::buttons(ui, state, index, explanation, out);
    }
}

/// Where there is no solution, the likelier cause may be a warning, such as of a misspelt name.
fn related_warning(ui: &mut Ui, state: &State, out: &mut Vec<Command>) {
    const MOST_COMPARED: usize = 9;
    let Some(error) = state.diagnostics().next().filter(|first| first.is_error()) else { return };
    let shares_a_station = |name: &str| error.stations().take(MOST_COMPARED).any(|own| own == name);
    let mut warnings = state.diagnostics().filter(|other| other.severity() == Severity::Warning);
    if let Some(warning) = warnings.find(|other| other.stations().take(MOST_COMPARED).any(shares_a_station)) {
        ui.colored_label(ui.visuals().warn_fg_color, warning.to_string());
        cures::remedies(ui, state, warning, out);
    }
    // Observations that are only planned are the likely reason why nothing holds.
    let advises_design = |found: &&Diagnostic| found.choice == Some(Choice::Design);
    if let Some(planned) = state.diagnostics().find(advises_design).filter(|_| !advises_design(&error)) {
        cures::remedies(ui, state, planned, out);
    }
}
