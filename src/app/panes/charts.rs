//! Three charts of the residuals. A click on a bar or a dot selects, and the selection shows in all three.

use egui::{Color32, Ui};
use egui_plot::{Bar, BarChart, GridInput, GridMark, HLine, Line, MarkerShape, Plot, PlotPoint, PlotResponse, Points};

use crate::app::state::Selection;
use crate::app::state::{BIN_WIDTH, BINS, ChartData, Dot, KindData, bin_of, middle_of_bin};
use crate::app::theme::{colour, palette};
use crate::app::widgets::{choice, hints};
use crate::app::{Command, State};
use crate::network::{ObservationResult, Solution};
use crate::project::{Family, ObservationId};
use crate::units::{grouped, round_down_nicely, trimmed};

const MOST_HIGHLIGHTED: usize = 5000;

#[derive(Default)]
pub struct Charts {
    family: Option<Family>,
}

struct Sources<'a> {
    state: &'a State,
    data: &'a ChartData,
    solution: &'a Solution,
    selected: Vec<(ObservationId, ObservationResult)>,
}

/// Round marks, at least `fewest` of them. Their nominal step is large, so that each gets its label.
fn marks(fewest: f64) -> impl Fn(GridInput) -> Vec<GridMark> {
    move |GridInput { bounds: (low, high), .. }| {
        let step = round_down_nicely((high - low).max(1e-9) / fewest);
        let steps = (low / step).ceil() as i64..=(high / step).floor() as i64;
        steps.take(30).map(|count| GridMark { value: count as f64 * step, step_size: high - low }).collect()
    }
}

pub fn plot<'a>(ui: &Ui, name: &str) -> Plot<'a> {
    let still = Plot::new(name).allow_drag(false).allow_zoom(false).allow_scroll(false).allow_boxed_zoom(false);
    let quiet = still.allow_axis_zoom_drag(false).show_x(false).show_y(false).show_crosshair(false);
    let label =
        |mark: GridMark, _: &_| if mark.value.abs() >= 1e4 { grouped(mark.value, 0) } else { trimmed(mark.value, 6) };
    let ruled = quiet
        .x_grid_spacer(marks(3.0))
        .y_grid_spacer(marks(2.0))
        .grid_color(colour(palette(ui).faint))
        .grid_spacing(1.0..=60.0);
    ruled.x_axis_formatter(label).y_axis_formatter(label).y_axis_min_width(28.0)
}

fn clicked_at(shown: PlotResponse<()>, name: &str) -> Option<PlotPoint> {
    let response = shown.response.accessible_name(name);
    response
        .interact_pointer_pos()
        .filter(|_| response.clicked())
        .map(|position| shown.transform.value_from_position(position))
}

fn bar(at: f64, height: f64, width: f64, fill: Color32) -> Bar {
    Bar::new(at, height).width(width).fill(fill).stroke(egui::Stroke::NONE)
}

impl Charts {
    pub fn show(&mut self, ui: &mut Ui, state: &State, out: &mut Vec<Command>) {
        let Some(solution) = state.solution() else {
            ui.weak("The charts need a solution.");
            return;
        };
        let selected = state
            .selection()
            .observations
            .iter()
            .take(MOST_HIGHLIGHTED)
            .filter_map(|&id| Some((id, solution.observation(id)?)));
        let sources = Sources { state, data: &state.document.charts, solution, selected: selected.collect() };
        ui.columns_const(|[left, middle, right]| {
            let chosen = [sources.histogram(left), self.scatter(middle, &sources), sources.redundancy(right)];
            out.extend(chosen.into_iter().flatten().map(|ids| Command::Reveal(Selection::of_observations(ids))));
        });
    }

    fn scatter(&mut self, ui: &mut Ui, sources: &Sources) -> Option<Vec<ObservationId>> {
        let kinds: Vec<&KindData> = sources
            .data
            .kinds
            .iter()
            .filter(|kind| !kind.dots.is_empty() && sources.solution.global_test.is_some())
            .collect();
        let Some(&kind) = kinds.iter().find(|kind| Some(kind.family) == self.family).or(kinds.first()) else {
            ui.weak("No residuals along sights to show.");
            return None;
        };
        let display = sources.state.display();
        let (symbol, unit) = display.error_unit(kind.quantity);
        ui.horizontal(|ui| {
            ui.label(format!("Residual ({symbol}) by sight ({})", display.lengths.symbol()))
                .on_hover_text("A band about 0 is good; a trend points to a scale error or refraction.");
            let mut family = kind.family;
            if choice(
                ui,
                "Kind in the chart",
                &mut family,
                &kinds.iter().map(|kind| (kind.family, kind.family.label())).collect::<Vec<_>>(),
            ) {
                self.family = Some(family);
            }
        });
        let place = |dot: &Dot| [dot.sight / display.lengths.metres(), dot.residual / unit];
        let of_kind = |id: &ObservationId| kind.ids.binary_search(id).is_ok();
        let selected =
            sources.selected.iter().filter(|(id, _)| of_kind(id)).filter_map(|&(id, result)| Dot::of(id, result));
        let dots = |is_outlier: bool| {
            kind.dots.iter().filter(|dot| dot.is_outlier == is_outlier).map(place).collect::<Vec<_>>()
        };
        let palette = palette(ui);
        let shown = plot(ui, "scatter").include_x(0.0).include_y(0.0).show(ui, |plot| {
            plot.hline(HLine::new("", 0.0).color(colour(palette.neutral)));
            plot.points(
                Points::new("", selected.map(|dot| place(&dot)).collect::<Vec<_>>())
                    .radius(6.0)
                    .color(colour(palette.selection)),
            );
            plot.points(
                Points::new("", dots(false))
                    .radius(if kind.dots.len() > 500 { 1.3 } else { 2.2 })
                    .color(colour(palette.classes[1])),
            );
            plot.points(
                Points::new("", dots(true)).radius(5.0).shape(MarkerShape::Diamond).color(colour(palette.classes[3])),
            );
        });
        let transform = shown.transform;
        let click = transform.position_from_point(&clicked_at(shown, "Residuals against sight length")?);
        let distance = |dot: &Dot| transform.position_from_point(&place(dot).into()).distance(click);
        let nearest = kind.dots.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        Some(nearest.filter(|dot| distance(dot) < 12.0).map(|dot| dot.id).into_iter().collect())
    }
}

impl Sources<'_> {
    fn histogram(&self, ui: &mut Ui) -> Option<Vec<ObservationId>> {
        ui.horizontal(|ui| {
            ui.label("Standardised residuals w, and the normal curve")
                .on_hover_text("The bars should follow the curve; the outer two hold all beyond them.")
        });
        let (palette, total) = (palette(ui), self.data.bins.iter().map(Vec::len).sum::<usize>() as f64);
        let mut selected = [0.0; BINS];
        self.selected.iter().filter_map(|(_, result)| bin_of(*result)).for_each(|bin| selected[bin] += 1.0);
        let fill =
            |bin| colour(palette.classes[if middle_of_bin(bin).abs() > self.solution.outlier_limit { 3 } else { 0 }]);
        let all =
            (0..BINS).map(|bin| bar(middle_of_bin(bin), self.data.bins[bin].len() as f64, 0.92 * BIN_WIDTH, fill(bin)));
        let chosen =
            (0..BINS).map(|bin| bar(middle_of_bin(bin), selected[bin], 0.92 * BIN_WIDTH, colour(palette.selection)));
        let density = |w: f64| total * BIN_WIDTH * (-w * w / 2.0).exp() / std::f64::consts::TAU.sqrt();
        let curve: Vec<[f64; 2]> = (-50..=50).map(|step| f64::from(step) / 10.0).map(|w| [w, density(w)]).collect();
        let shown = plot(ui, "histogram").include_y(1.0).x_grid_spacer(marks(5.0)).show(ui, |plot| {
            plot.bar_chart(
                BarChart::new("", all.chain(chosen).filter(|bar| bar.value > 0.0).collect()).allow_hover(false),
            );
            plot.line(Line::new("", curve).color(colour(palette.ink)).width(1.3));
        });
        let at = clicked_at(shown, "Histogram of standardised residuals")?;
        (0..BINS)
            .find(|&bin| (middle_of_bin(bin) - at.x).abs() <= BIN_WIDTH / 2.0)
            .map(|bin| self.data.bins[bin].clone())
    }

    fn redundancy(&self, ui: &mut Ui) -> Option<Vec<ObservationId>> {
        ui.horizontal(|ui| ui.label("Redundancy by kind: mean (wide) and least").on_hover_text(hints::REDUNDANCY));
        let (palette, kinds) = (palette(ui), &self.data.kinds);
        let bars = kinds.iter().enumerate().flat_map(|(index, kind)| {
            let is_selected = self.selected.iter().any(|(id, _)| kind.ids.binary_search(id).is_ok());
            let mean = colour(if is_selected { palette.selection.with_opacity(150) } else { palette.classes[0] });
            [
                bar(index as f64, kind.mean_redundancy, 0.6, mean),
                bar(index as f64, kind.least_redundancy, 0.3, colour(palette.classes[1])),
            ]
        });
        let name = |mark: GridMark, _: &_| {
            kinds
                .get(mark.value as usize)
                .map(|kind| kind.family.label().replace(" difference", " diff."))
                .unwrap_or_default()
        };
        let marks = |_| (0..kinds.len()).map(|index| GridMark { value: index as f64, step_size: 10.0 }).collect();
        let margin = if kinds.len() < 3 { 1.2 } else { 0.5 };
        let plot = plot(ui, "redundancy")
            .include_y(0.0)
            .include_y(1.0)
            .include_x(-margin)
            .include_x(kinds.len() as f64 - 1.0 + margin)
            .show_grid([false, true]);
        let shown = plot
            .x_grid_spacer(marks)
            .x_axis_formatter(name)
            .show(ui, |plot| plot.bar_chart(BarChart::new("", bars.collect()).allow_hover(false)));
        let at = clicked_at(shown, "Redundancy by kind")?;
        kinds.get(at.x.round().max(0.0) as usize).map(|kind| kind.ids.clone())
    }
}
