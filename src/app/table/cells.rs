//! Draws the header and the rows that are in view.

use egui::text::{CCursor, CCursorRange};
use egui::{Align, Label, Layout, RichText, Sense, Stroke, StrokeKind, TextEdit, Ui};
use egui_extras::{Column, TableBuilder};

use super::{TableView, columns};
use crate::app::fields::{Data, Editor, Field, Spec, Tone};
use crate::app::widgets::with_hint;
use crate::app::{Command, State, chrome, theme};

const ROW_HEIGHT: f32 = 20.0;

fn aligned<T>(ui: &mut Ui, spec: &Spec, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let layout =
        if spec.is_number { Layout::right_to_left(Align::Center) } else { Layout::left_to_right(Align::Center) };
    ui.with_layout(layout, contents).inner
}

impl<F: Field> TableView<F> {
    pub(super) fn grid(&mut self, ui: &mut Ui, state: &State, out: &mut Vec<Command>) {
        let data = Data::of(state);
        let columns: Vec<(F, Spec)> =
            columns::shown::<F>(state).into_iter().map(|field| (field, field.spec(&data))).collect();
        ui.spacing_mut().item_spacing = egui::vec2(10.0, 0.0);
        let column = |(field, spec): &(F, Spec)| {
            let needed = self.widths.get(field).copied().unwrap_or(0.0).max(24.0);
            // Room to type in, and for the mark of sorting.
            let usual = if spec.editor == Editor::None { 0.0 } else { spec.width };
            let title = columns::text_width(ui, spec.title())
                + if self.arrangement.sort.is_some_and(|sort| sort.0 == *field) { 16.0 } else { 0.0 };
            Column::initial(usual.max(title)).at_least(needed.max(title)).clip(true)
        };
        let sizes = Vec::from_iter(columns.iter().map(column));
        let titles: Vec<String> = columns.iter().map(|(_, spec)| spec.title()).collect();
        let mut table = TableBuilder::new(ui)
            .id_salt(titles)
            .striped(true)
            .resizable(true)
            .sense(Sense::CLICK)
            .auto_shrink(false)
            .min_scrolled_height(0.0);
        table = sizes.into_iter().fold(table, TableBuilder::column);
        let position = self.cursor.and_then(|(row, _)| self.position(row));
        // A row that has just been added comes with the next frame.
        let is_coming = position.is_none() && self.cursor.is_some() && std::mem::take(&mut self.awaits_row);
        let shows_cursor = !is_coming && std::mem::take(&mut self.shows_cursor);
        let centres_cursor = std::mem::take(&mut self.centres_cursor);
        if std::mem::take(&mut self.shows_top) {
            table = table.vertical_scroll_offset(0.0);
        } else if let Some(position) = position.filter(|_| shows_cursor) {
            table = table.scroll_to_row(position, centres_cursor.then_some(Align::Center)).animate_scrolling(false);
        }
        let mut cursor_column = None;
        let table = table.header(ROW_HEIGHT + 2.0, |mut header| {
            for (field, spec) in &columns {
                let (_, response) = header.col(|ui| self.title(ui, *field, spec));
                cursor_column =
                    cursor_column.or(self.cursor.filter(|cursor| cursor.1 == *field).map(|_| response.rect));
                response.context_menu(|ui| Self::columns_menu(ui, state, out));
                if with_hint(response, spec.hint).clicked() {
                    self.sort_by(*field, spec.is_number);
                }
            }
        });
        let rows = self.order.rows.clone();
        table.body(|body| {
            body.rows(ROW_HEIGHT, rows.len(), |mut line| {
                let row = rows[line.index()];
                line.set_selected(F::is_selected(&data, state.selection(), row));
                for (field, spec) in &columns {
                    let (_, response) = line.col(|ui| self.cell(ui, state, (row, *field), spec, out));
                    response.context_menu(|ui| chrome::selection_menu(ui, state, out));
                    if response.secondary_clicked() && !F::is_selected(&data, state.selection(), row) {
                        out.push(Command::Select(F::selection(&data, [row].into_iter())));
                    } else if response.double_clicked() {
                        self.begin_typing(&data, None);
                    } else if response.clicked() {
                        let modifiers = response.ctx.input(|input| input.modifiers);
                        self.finish_typing(state, out);
                        self.go_to(state, (row, *field), modifiers, out);
                    }
                    self.refused_cells
                        .get(&(row, *field))
                        .into_iter()
                        .for_each(|refusal| _ = response.clone().on_hover_text(&refusal.reason));
                }
            });
        });
        cursor_column.filter(|_| shows_cursor).into_iter().for_each(|column| ui.scroll_to_rect(column, None));
    }

    /// Figures sort largest first and names from A; a third click restores the project's order.
    fn sort_by(&mut self, field: F, is_number: bool) {
        self.shows_top = true;
        self.arrangement.sort = match self.arrangement.sort {
            Some((sorted, is_descending)) if sorted == field => {
                (is_descending == is_number).then_some((field, !is_descending))
            }
            _ => Some((field, is_number)),
        };
    }

    fn title(&self, ui: &mut Ui, field: F, spec: &Spec) {
        let mut text = RichText::new(spec.title()).strong();
        if let Some((_, is_descending)) = self.arrangement.sort.filter(|sort| sort.0 == field) {
            text = RichText::new(format!("{} {}", if is_descending { "▼" } else { "▲" }, spec.title()))
                .color(ui.visuals().hyperlink_color);
        }
        aligned(ui, spec, |ui| ui.add(Label::new(text).truncate().show_tooltip_when_elided(false)));
    }

    fn cell(&mut self, ui: &mut Ui, state: &State, place: (usize, F), spec: &Spec, out: &mut Vec<Command>) {
        let (data, (row, field)) = (Data::of(state), place);
        let (is_cursor, refusal) = (self.cursor == Some(place), self.refused_cells.get(&place));
        let outline = refusal
            .map(|_| ui.visuals().error_fg_color)
            .or(is_cursor.then(|| theme::colour(theme::palette(ui).selection)));
        if let Some(colour) = outline {
            let around = ui.max_rect().expand2(egui::vec2(4.0, 0.0));
            let mut painter = ui.painter().clone();
            painter.set_clip_rect(ui.clip_rect().expand2(egui::vec2(4.0, 0.0)));
            painter.rect_stroke(around, 2.0, Stroke::new(1.5, colour), StrokeKind::Inside);
        }
        if is_cursor && self.typing.is_some() {
            return self.editor(ui, spec);
        }
        let cell = field.cell(&data, row);
        if spec.editor == Editor::Tick && refusal.is_none() {
            let mut is_ticked = cell.text == "yes";
            if aligned(ui, spec, |ui| ui.checkbox(&mut is_ticked, ""))
                .accessible_name(format!("{}, row {}", spec.name, row + 1))
                .changed()
            {
                self.commit(state, place, if is_ticked { "yes" } else { "no" }, out);
            }
            return;
        }
        let (is_refused, text) = (refusal.is_some(), refusal.map_or(cell.text, |refusal| refusal.text.clone()));
        self.make_room(ui, field, &text);
        let text = RichText::new(text);
        let text = match cell.tone {
            _ if is_refused => text.color(ui.visuals().error_fg_color),
            _ if spec.editor == Editor::None && state.shows_stale() => text.weak().italics(),
            _ if spec.editor == Editor::None && !spec.is_previewed && state.awaits_precisions() => {
                text.weak().italics()
            }
            Tone::Alarming => text.color(ui.visuals().error_fg_color),
            Tone::Derived => text.weak(),
            Tone::Plain if field.is_locked(&data, row) && spec.editor != Editor::None && !field.is_key() => text.weak(),
            Tone::Plain => text,
        };
        if !text.is_empty() {
            aligned(ui, spec, |ui| ui.add(Label::new(text).truncate().show_tooltip_when_elided(false)));
        }
    }

    fn editor(&mut self, ui: &mut Ui, spec: &Spec) {
        let id = self.editor_id();
        let Some(typing) = &mut self.typing else { return };
        let keys = egui::EventFilter { tab: true, horizontal_arrows: true, vertical_arrows: true, escape: true };
        let field = TextEdit::singleline(&mut typing.text)
            .id(id)
            .return_key(None)
            .event_filter(keys)
            .margin(egui::vec2(1.0, 1.0));
        let field = field.desired_width(ui.available_width());
        let mut output = ui.with_layout(Layout::left_to_right(Align::Center), |ui| field.show(ui)).inner;
        let response = (*output.response).clone().accessible_name(format!("Edit {}", spec.name));
        if !typing.has_begun {
            // The field had no focus in this frame, so what was typed meanwhile is added here.
            ui.input(|input| {
                input.events.iter().for_each(|event| {
                    if let egui::Event::Text(text) = event {
                        typing.text += text
                    }
                })
            });
            typing.has_begun = true;
            response.request_focus();
            output.state.cursor.set_char_range(Some(CCursorRange::one(CCursor::new(typing.text.chars().count()))));
            output.state.store(ui, id);
        }
    }

    pub(super) fn editor_id(&self) -> egui::Id {
        self.id().with("editor")
    }
}
