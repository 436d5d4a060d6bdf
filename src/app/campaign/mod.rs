//! The one view of every campaign: its tables, its residuals and its parameters.

mod parameters;
mod residuals;

use std::collections::HashMap;

use egui::Ui;

pub use parameters::parameters;
pub use residuals::ResidualPlot;

use super::fields::RecordField;
use super::state::Page;
use super::table::TableView;
use super::{Command, State};
use crate::export::answer::title;
use crate::project::CampaignTable;

/// Each table keeps its own cursor, order and filter.
#[derive(Default)]
pub struct Tables(HashMap<CampaignTable, TableView<RecordField>>);

impl Tables {
    pub fn show(&mut self, ui: &mut Ui, state: &State, shown: CampaignTable, out: &mut Vec<Command>) {
        let view = self.0.entry(shown).or_default();
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            for table in shown.campaign().tables() {
                let tab = ui.selectable_label(table == shown, title(table.name()));
                out.extend(tab.clicked().then_some(Command::ShowPage(Page::Campaign(table))));
            }
            ui.separator();
            view.bar(ui, state, out);
        });
        view.show(ui, state, out);
    }
}
