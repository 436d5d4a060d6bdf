//! What is drawn with the scene but is not part of it: the selection, gestures, previews and tooltips.

use egui::{Align2, CursorIcon, Response, Ui};

use super::MapView;
use super::paint::Painted;
use super::tools::Gesture;
use crate::app::inspector::{observation_figures, station_figures};
use crate::app::state::{Answer, Question, Tool};
use crate::app::widgets::form;
use crate::app::{State, theme};
use crate::feedback::capitalised;
use crate::geodesy::plane::Point;
use crate::project::StationId;
use crate::scene::{Colour, Palette, Picked, Shape, Viewport, arrow, ellipse_outline, halo};

const MOST_HIGHLIGHTED: usize = 3000;
const MOST_IN_TOOLTIP: usize = 3;

fn on_screen(state: &State, view: &Viewport, station: StationId) -> Option<Point> {
    Some(view.screen_from_map(state.document.scene.marker(station)?.at))
}

/// Drawn under the scene, like a highlighter.
pub fn selection(state: &State, view: &Viewport, palette: &Palette) -> Vec<Shape> {
    let (selection, at) = (state.selection(), |station| on_screen(state, view, station));
    let mut shapes = Vec::new();
    let every = |number: usize| number.div_ceil(MOST_HIGHLIGHTED).max(1);
    let observations = selection.observations.iter().step_by(every(selection.observations.len()));
    let mut lines = std::collections::BTreeSet::new();
    for observation in observations.filter_map(|&id| state.project().observations().get(id)) {
        lines.extend(observation.stations().skip(1).map(|to| [observation.from, to]));
        shapes.extend(
            at(observation.from).filter(|_| observation.to.is_none()).map(|centre| halo(centre, palette.selection)),
        );
    }
    for [from, to] in lines.into_iter().filter_map(|[from, to]| Some([at(from)?, at(to)?])) {
        // Wide at the end that it was made from.
        let middle = (from + to) / 2.0;
        for (ends, width) in [([from, middle], 9.0), ([middle, to], 5.0)] {
            shapes.extend(view.clip(ends).map(|ends| Shape::line(ends, width, palette.selection.with_opacity(110))));
        }
    }
    let scene = &state.document.scene;
    let lit = selection
        .stations
        .iter()
        .filter(|_| selection.stations.len() == 1)
        .filter_map(|&station| scene.marker(station));
    for link in lit.flat_map(|marker| &marker.links).take(MOST_HIGHLIGHTED) {
        let ends = scene.links[*link as usize].ends.map(|end| view.screen_from_map(scene.markers[end].at));
        shapes.extend(view.clip(ends).map(|ends| Shape::line(ends, 7.0, palette.selection.with_opacity(70))));
    }
    let stations = selection.stations.iter().step_by(every(selection.stations.len()));
    shapes.extend(stations.filter_map(|&station| at(station)).map(|centre| halo(centre, palette.selection)));
    shapes
}

/// Where each station would go with the cure that is previewed. The summary says how long the longest is.
fn previewed_shifts(state: &State, view: &Viewport, colour: Colour) -> Vec<Shape> {
    const LONGEST_ARROW: f64 = 70.0;
    const LEAST_SHIFT: f64 = 5e-5;
    let Some(Answer::Cured(Some(preview))) = state.answer() else { return Vec::new() };
    let largest = preview.shifts.iter().map(|(_, shift)| shift.norm()).fold(LEAST_SHIFT, f64::max);
    // A shift that can be seen as it is, is drawn as it is.
    let pixels_per_metre = view.pixels_per_metre.max(LONGEST_ARROW / largest);
    let visible =
        preview.shifts.iter().filter(|(_, shift)| shift.norm() > LEAST_SHIFT && shift.norm() * pixels_per_metre > 4.0);
    let arrows = visible.take(MOST_HIGHLIGHTED).filter_map(|&(station, shift)| {
        let marker = state.document.scene.marker(station)?;
        Some(arrow(view.screen_from_map(marker.at), shift * pixels_per_metre, marker.north, colour))
    });
    arrows.flatten().collect()
}

impl MapView {
    pub(super) fn draw_overlay(&self, ui: &Ui, response: &Response, state: &State) {
        let colour = theme::palette(ui).selection;
        let at = |station| on_screen(state, &self.view, station);
        let dashed = |ends: [Option<Point>; 2]| {
            Some(Shape::Line {
                ends: self.view.clip([ends[0]?, ends[1]?])?,
                width: 2.0,
                colour,
                dash: Some([7.0, 4.0]),
            })
        };
        let pointer = ui.pointer_latest_pos().map(|position| self.screen_from_window(position));
        let mut shapes = Vec::new();
        match &self.gesture {
            Gesture::Boxing(corner) => shapes.extend(pointer.map(|pointer| {
                let corner = self.view.screen_from_map(*corner);
                Shape::rectangle([corner.inf(&pointer), corner.sup(&pointer)], colour.with_opacity(30), colour)
            })),
            Gesture::Joining(stations, _) => {
                shapes.extend(stations.iter().filter_map(|&station| at(station)).map(|centre| halo(centre, colour)));
                let ends = stations[1..].iter().map(|&station| at(station)).chain([pointer]);
                shapes.extend(ends.filter_map(|end| dashed([at(stations[0]), end])));
            }
            Gesture::None | Gesture::Panning(_) | Gesture::Dragging(..) => {}
        }
        match (state.question(), state.document.preview.and_then(|index| state.candidates()?.get(index))) {
            (Some(Question::Measure(ends)), _) => shapes.extend(dashed(ends.map(at))),
            (Some(Question::Strengthen(station)), Some(candidate)) => {
                shapes.extend(dashed([at(candidate.observation.from), candidate.observation.to.and_then(at)]));
                let scene = &state.document.scene;
                if let Some((marker, factor)) = scene.marker(station).zip(self.exaggeration().ellipses) {
                    let pixels = factor * scene.confidence_factor * self.view.pixels_per_metre;
                    let points =
                        ellipse_outline(self.view.screen_from_map(marker.at), &candidate.ellipse, marker.north, pixels);
                    shapes.push(Shape::Outline { points, fill: colour.with_opacity(50), width: 2.0, colour });
                }
            }
            (Some(Question::Cure(_)), _) => shapes.extend(previewed_shifts(state, &self.view, colour)),
            _ => {}
        }
        shapes.extend(self.aids(state, pointer, colour));
        Painted::new(ui, self.frame, shapes).paint(ui, self.frame);
        self.attribution(ui, state);
        self.notices(ui, state);
        self.tooltip(ui, response, state);
    }

    /// The point of a drawing that a click would take, and the known points of an underlay that is being placed.
    fn aids(&self, state: &State, pointer: Option<Point>, colour: Colour) -> Vec<Shape> {
        let square = |point: Point| {
            let centre = self.view.screen_from_map(point);
            Shape::rectangle([centre.add_scalar(-6.0), centre.add_scalar(6.0)], colour.with_opacity(70), colour)
        };
        let may_snap = matches!(state.tool, Tool::Station | Tool::Place(_)) || state.document.dragged.is_some();
        let snapped = self.pointer.filter(|_| may_snap).and_then(|at| self.snap(state, at));
        let mut shapes = Vec::from_iter(snapped.map(|(point, _)| square(point)));
        let Tool::Place(index) = state.tool else { return shapes };
        let Some(Ok(placed)) = state.placed(index) else { return shapes };
        shapes.extend(placed.ties.iter().map(|&(point, _)| square(point)));
        if let Some(centre) =
            state.document.tie.and_then(|own| placed.map_from_own(own)).map(|at| self.view.screen_from_map(at))
        {
            shapes.push(halo(centre, colour));
            shapes.extend(
                pointer
                    .and_then(|pointer| self.view.clip([centre, pointer]))
                    .map(|ends| Shape::line(ends, 1.0, colour)),
            );
        }
        shapes
    }

    fn attribution(&self, ui: &Ui, state: &State) {
        let tiles = &state.preferences.tiles;
        if tiles.is_on && state.document.laid.as_ref().is_some_and(|laid| matches!(laid.tiles, Some(Ok(_)))) {
            let words = egui::RichText::new(&tiles.attribution).small().background_color(ui.visuals().window_fill);
            let strip = egui::Rect::from_min_max(self.frame.left_bottom() - egui::vec2(0.0, 17.0), self.frame.max);
            Ui::new(
                ui.ctx().clone(),
                ui.scope_id().with("attribution"),
                egui::UiBuilder::new().layer_id(ui.layer_id()).max_rect(strip),
            )
            .centered_and_justified(|ui| ui.label(words));
        }
    }

    fn notices(&self, ui: &Ui, state: &State) {
        let stale =
            state.shows_stale().then_some(("Stale: the result is older than the project", ui.visuals().warn_fg_color));
        let is_untested = state.awaits_precisions() && state.progress.is_some();
        let stale = stale
            .or(is_untested.then_some(("Ellipses and tests are from before the edit", ui.visuals().warn_fg_color)));
        let prompt = self.prompt(state);
        let prompt = prompt.as_deref().map(|prompt| (prompt, ui.visuals().text_color()));
        let sketch = state
            .document
            .scene
            .is_sketch
            .then_some(("A sketch, not to scale: no station has a position", ui.visuals().weak_text_color()));
        let preview = state
            .document
            .previewed_cure
            .map(|_| ("Preview: the arrows show how the cure would move the stations", ui.visuals().text_color()));
        let painter = ui.painter_at(self.frame);
        for (row, (text, colour)) in stale.into_iter().chain(sketch).chain(prompt).chain(preview).enumerate() {
            let galley = painter.layout_no_wrap(text.into(), egui::TextStyle::Body.resolve(ui.style()), colour);
            let place = Align2::LEFT_TOP
                .anchor_size(self.frame.min + egui::vec2(16.0, 13.0 + 30.0 * row as f32), galley.size());
            painter.rect(
                place.expand2(egui::vec2(8.0, 5.0)),
                4.0,
                ui.visuals().window_fill,
                ui.visuals().window_stroke,
                egui::StrokeKind::Inside,
            );
            painter.galley(place.min, galley, colour);
        }
    }

    fn tooltip(&self, ui: &Ui, response: &Response, state: &State) {
        let picked = self
            .pointer
            .filter(|_| !response.dragged() && !response.context_menu_opened())
            .and_then(|pointer| self.pick(state, pointer));
        if response.hovered() && !response.dragged() {
            let is_drawing = state.tool != Tool::Select && !matches!(picked, Some(Picked::Station(_)));
            ui.set_cursor_icon(if is_drawing {
                CursorIcon::Crosshair
            } else if picked.is_some() {
                CursorIcon::PointingHand
            } else {
                CursorIcon::Default
            });
        }
        let (project, Some(picked)) = (state.project(), picked) else { return };
        response.clone().on_hover_ui_at_pointer(|ui| match picked {
            Picked::Station(station) => {
                ui.strong(project.name_of(station));
                form(ui, "hover", |ui| station_figures(ui, state, station));
            }
            Picked::Observations(ids) => {
                for (id, observation) in
                    ids.iter().take(MOST_IN_TOOLTIP).filter_map(|&id| Some((id, project.observations().get(id)?)))
                {
                    ui.strong(capitalised(&project.describe(observation)));
                    form(ui, &format!("hover {id:?}"), |ui| observation_figures(ui, state, id, false));
                }
                if ids.len() > MOST_IN_TOOLTIP {
                    ui.weak(format!("and {} more; click to list them", ids.len() - MOST_IN_TOOLTIP));
                }
            }
        });
    }
}
