//! Finds a coordinate system by its code or by words of its name.

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{Button, PopupCloseBehavior, ScrollArea, TextEdit, Ui};

use crate::feedback::count;
use crate::geodesy::{Crs, search_systems};

const MOST_LISTED: usize = 60;

/// A button that opens the search. Returns the name of the system that was chosen.
pub fn crs_picker(ui: &mut Ui, field: &str) -> Option<String> {
    let id = egui::Id::unique("CRS search");
    let menu =
        MenuButton::new("Find…").config(MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside));
    let (button, shown) = menu.ui(ui, |ui| {
        ui.set_width(470.0);
        let mut words: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
        let search = TextEdit::singleline(&mut words)
            .hint_text("A code, or words such as: etrs89 utm 32")
            .desired_width(f32::INFINITY);
        ui.add(search).accessible_name("Search systems").request_focus();
        let found = search_systems(&words);
        ui.data_mut(|data| data.insert_temp(id, words));
        ui.weak(count(found.len(), "system"));
        let chosen =
            ScrollArea::vertical().min_scrolled_height(300.0).max_height(300.0).auto_shrink(false).show(ui, |ui| {
                let is_chosen = |(name, title): &&(String, &str)| {
                    let button = Button::new(*title).shortcut_text(name.as_str()).truncate();
                    ui.add_enabled(Crs::new(name).is_ok(), button)
                        .accessible_name(*title)
                        .on_disabled_hover_text("Heliotrop lacks this projection")
                        .clicked()
                };
                found.into_iter().take(MOST_LISTED).filter(is_chosen).last().map(|(name, _)| name.clone())
            });
        chosen.inner.inspect(|_| ui.close())
    });
    button.accessible_name(format!("Find {field}"));
    shown?.inner
}

/// `None` for an empty text.
pub fn optional_crs(text: &str) -> Result<Option<Crs>, String> {
    (!text.is_empty()).then(|| Crs::new(text)).transpose().map_err(|error| error.to_string())
}
