use egui::{Button, RichText, ScrollArea, Ui};

use crate::app::files::Purpose;
use crate::app::widgets::{link, section};
use crate::app::{Command, State};
use crate::job::examples::EXAMPLES;

const WIDTH: f32 = 600.0;

pub fn start(ui: &mut Ui, state: &State, out: &mut Vec<Command>) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.add_space((ui.available_height() - 660.0).max(24.0) * 0.4);
        ui.horizontal_top(|ui| {
            ui.add_space((ui.available_width() - WIDTH).max(0.0) / 2.0);
            ui.vertical(|ui| {
                ui.set_width(WIDTH);
                contents(ui, state, out);
            });
        });
    });
}

fn icon(ui: &Ui) -> egui::TextureHandle {
    let id = egui::Id::unique("icon");
    ui.data(|data| data.get_temp(id)).unwrap_or_else(|| {
        let texture = ui.load_texture(
            "icon",
            egui::ColorImage::from(crate::app::icon()),
            egui::TextureOptions::LINEAR.with_mipmap_mode(Some(egui::TextureFilter::Linear)),
        );
        ui.data_mut(|data| data.insert_temp(id, texture.clone()));
        texture
    })
}

fn contents(ui: &mut Ui, state: &State, out: &mut Vec<Command>) {
    ui.horizontal(|ui| {
        ui.add(egui::Image::new((icon(ui).id(), egui::Vec2::splat(72.0))).alt_text("The icon of Heliotrop"));
        ui.add_space(6.0);
        ui.vertical(|ui| {
            ui.label(RichText::new("Heliotrop").size(34.0).strong());
            ui.label("Adjust survey networks, and see what is wrong with them.");
        });
    });
    ui.add_space(18.0);
    ui.horizontal(|ui| {
        let choices = [
            ("Open a project", Command::Choose(Purpose::Open)),
            ("Import files", Command::Choose(Purpose::Import)),
            ("New project", Command::New),
        ];
        for (name, command) in choices {
            out.extend(
                ui.add_sized([(WIDTH - 14.0) / 3.0, 38.0], Button::new(RichText::new(name).size(15.0)))
                    .clicked()
                    .then_some(command),
            );
        }
    });
    ui.weak("Or drop files on this window: projects, spreadsheets, instruments' downloads, or other adjusters' files.");
    let mut list = |ui: &mut Ui, title: &str, entries: Vec<(String, String, Command)>| {
        ui.add_space(10.0);
        section(ui, title);
        egui::Grid::new(title).min_col_width(150.0).max_col_width(WIDTH - 160.0).spacing([10.0, 7.0]).show(ui, |ui| {
            for (name, detail, command) in entries {
                out.extend(link(ui, name).then_some(command));
                ui.add(egui::Label::new(RichText::new(detail).weak()).truncate());
                ui.end_row();
            }
        });
    };
    let recent = state.preferences.recent.iter().map(|path| {
        let [name, folder] = [path.file_name(), path.parent().map(|folder| folder.as_os_str())]
            .map(|part| part.unwrap_or_default().to_string_lossy().into_owned());
        (name, folder, Command::Chosen(Purpose::Open, vec![path.clone()]))
    });
    if recent.len() > 0 {
        list(ui, "Recent", recent.collect());
    }
    list(
        ui,
        "Examples",
        EXAMPLES
            .iter()
            .map(|example| (example.title.into(), example.shows.into(), Command::OpenExample(example)))
            .collect(),
    );
}
