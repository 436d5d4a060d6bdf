//! What the pointer does on the map.

use egui::{CursorIcon, Key, PointerButton, Response, Ui};

use super::MapView;
use crate::app::state::{Selection, Tool};
use crate::app::{Command, State};
use crate::geodesy::plane::Point;
use crate::project::{Kind, StationId};
use crate::scene::Picked;

/// How near the pointer must come to a station, in pixels.
const REACH: f64 = 10.0;

#[derive(Debug, Clone, Default)]
pub enum Gesture {
    #[default]
    None,
    Panning,
    /// With the way from the pointer to the station.
    Dragging(StationId, Point),
    /// From this point of the map.
    Boxing(Point),
    /// The stations so far of an observation or a measurement, and the tool that they were picked with.
    Joining(Vec<StationId>, Tool),
}

impl MapView {
    pub(super) fn pick(&self, state: &State, at: Point) -> Option<Picked> {
        state.document.scene.pick(at, REACH / self.view.pixels_per_metre)
    }

    fn station_at(&self, state: &State, at: Point) -> Option<StationId> {
        state.document.scene.station_near(at, REACH / self.view.pixels_per_metre)
    }

    pub(super) fn use_tool(&mut self, ui: &Ui, response: &Response, state: &State, out: &mut Vec<Command>) {
        let (modifiers, origin) = ui.input(|input| (input.modifiers, input.pointer.press_origin()));
        let [pointer, origin] = [response.interact_pointer_pos(), origin]
            .map(|at| Some(self.view.map_from_screen(self.screen_from_window(at?))));
        let is_escaped = ui.input(|input| input.key_pressed(Key::Escape));
        if matches!(self.gesture, Gesture::Joining(_, tool) if tool != state.tool || is_escaped) {
            self.gesture = Gesture::None;
        } else if is_escaped && state.selection().is_empty() && state.tool != Tool::Select {
            out.push(Command::SetTool(Tool::Select));
        }
        self.move_camera(ui, response);
        if let Some(origin) = origin.filter(|_| response.drag_started_by(PointerButton::Primary)) {
            self.start_drag(state, origin, modifiers.shift, out);
        }
        let Some(pointer) = pointer else { return };
        if response.clicked() {
            self.click(state, pointer, modifiers.command || modifiers.shift, out);
        }
        match self.gesture.clone() {
            Gesture::Dragging(station, offset)
                if response.drag_delta() != egui::Vec2::ZERO || response.drag_started() =>
            {
                out.push(Command::DragStation(station, pointer + offset));
            }
            Gesture::Boxing(corner) if response.drag_stopped() => {
                let inside = state.document.scene.markers_in([corner, pointer]).map(|marker| marker.id);
                let kept = state.selection().stations.iter().copied().filter(|_| modifiers.command);
                out.push(Command::Select(Selection::of_stations(inside.chain(kept))));
            }
            Gesture::Joining(..) if response.drag_stopped_by(PointerButton::Primary) => self.join(state, pointer, out),
            _ => {}
        }
        if response.drag_stopped() && !matches!(self.gesture, Gesture::Joining(..)) {
            out.extend(matches!(self.gesture, Gesture::Dragging(..)).then_some(Command::EndDrag));
            self.gesture = Gesture::None;
        }
    }

    fn move_camera(&mut self, ui: &Ui, response: &Response) {
        let is_panning = matches!(self.gesture, Gesture::Panning)
            || (response.dragged() && !response.dragged_by(PointerButton::Primary));
        if is_panning {
            let shift = response.drag_delta();
            self.view.centre -= Point::new(shift.x.into(), (-shift.y).into()) / self.view.pixels_per_metre;
            self.follows_scene = false;
            ui.set_cursor_icon(CursorIcon::Grabbing);
        }
        let factor = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta().y / 220.0).exp());
        if let Some(position) = response.hover_pos().filter(|_| factor != 1.0) {
            self.view.zoom(factor.into(), self.screen_from_window(position));
            self.follows_scene = false;
        }
    }

    fn start_drag(&mut self, state: &State, origin: Point, is_boxing: bool, out: &mut Vec<Command>) {
        let marker = self.station_at(state, origin).and_then(|station| state.document.scene.marker(station));
        match (state.tool, marker) {
            _ if is_boxing => self.gesture = Gesture::Boxing(origin),
            (Tool::Observe(_) | Tool::Measure, Some(_)) => self.join(state, origin, out),
            (_, Some(marker)) => {
                (self.gesture, self.follows_scene) = (Gesture::Dragging(marker.id, marker.at - origin), false);
                out.push(Command::Select(Selection::of_stations([marker.id])));
            }
            (_, None) => self.gesture = Gesture::Panning,
        }
    }

    fn click(&mut self, state: &State, at: Point, is_adding: bool, out: &mut Vec<Command>) {
        let picked = match (state.tool, self.pick(state, at)) {
            (Tool::Observe(_) | Tool::Measure, _) => return self.join(state, at, out),
            (_, Some(Picked::Station(station))) => Selection::of_stations([station]),
            (Tool::Station, _) => {
                self.follows_scene = false;
                return out.push(Command::AddStation(Some(at)));
            }
            (Tool::Select, Some(Picked::Observations(observations))) => Selection::of_observations(observations),
            (Tool::Select, None) => Selection::default(),
        };
        out.push(Command::Select(if is_adding { state.selection().toggled(&picked) } else { picked }));
    }

    /// Takes the station at `at` as the next of an observation or a measurement.
    fn join(&mut self, state: &State, at: Point, out: &mut Vec<Command>) {
        let mut stations =
            if let Gesture::Joining(stations, _) = std::mem::take(&mut self.gesture) { stations } else { Vec::new() };
        let Some(station) = self.station_at(state, at) else { return };
        if !stations.contains(&station) {
            stations.push(station);
        }
        match (state.tool, stations.len()) {
            (Tool::Observe(Kind::Angle), 2) | (_, 1) => self.gesture = Gesture::Joining(stations, state.tool),
            (Tool::Observe(kind), _) => out.push(Command::AddObservation(kind, stations)),
            _ => out.push(Command::Select(Selection::of_stations(stations))),
        }
    }

    /// What to do next.
    pub(super) fn prompt(&self, state: &State) -> Option<&'static str> {
        let picked = if let Gesture::Joining(stations, _) = &self.gesture { stations.len() } else { 0 };
        Some(match (state.tool, picked) {
            (Tool::Select, _) if state.project().stations().is_empty() => {
                "Drop files here, import them from the File menu, or add stations with the Station tool"
            }
            (Tool::Select, _) => return None,
            (Tool::Station, _) => "Click where the station is",
            (Tool::Observe(_), 0) => "Click the station of the instrument",
            (Tool::Observe(Kind::Angle), 1) => "Click the backsight",
            (Tool::Observe(_), _) => "Click the target",
            (Tool::Measure, 0) => "Click the first station",
            (Tool::Measure, _) => "Click the second station",
        })
    }
}
