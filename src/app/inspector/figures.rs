//! The results of one station or observation, as rows of a form. The map's tooltips show them too.

use egui::{RichText, Ui};

use crate::app::State;
use crate::app::widgets::{figure, hints};
use crate::network::{Ellipse, Usage};
use crate::project::{Display, Estimator, Geoid, ObservationId, StationId};
use crate::units::{Angle, Measure, Quantity, fixed};

pub fn ellipse_text(display: &Display, ellipse: &Ellipse, factor: f64) -> String {
    let (azimuth, unit) = display.coarse_angle(ellipse.azimuth);
    let [major, minor] = [ellipse.major, ellipse.minor].map(|axis| display.rounded(Quantity::Length, axis * factor));
    let shared_unit = minor.split_once(' ').and_then(|(_, unit)| major.strip_suffix(unit)).map(str::trim_end);
    let axes = format!("{} × {minor}", shared_unit.unwrap_or(&major));
    format!("{axes} at {azimuth:.0}{}{unit}", if unit == "°" { "" } else { " " })
}

/// A precision or a test, which is marked while it is from before the last edit.
fn tested(state: &State, text: impl Into<RichText>) -> RichText {
    if state.awaits_precisions() { text.into().weak().italics() } else { text.into() }
}

pub fn station_figures(ui: &mut Ui, state: &State, id: StationId) {
    let Some((solution, result)) = state.solution().and_then(|solution| Some((solution, solution.station(id)?))) else {
        return;
    };
    let display = state.display();
    let sigma = |axis: usize| result.sigmas[axis].filter(|&sigma| sigma > 0.0 && !state.awaits_precisions());
    let length = |metres| display.measure_with_unit(Measure::Length(metres));
    let with_sigma = |metres: f64, axis| {
        sigma(axis).map_or(length(metres), |sigma| display.with_sigma(Measure::Length(metres), sigma))
    };
    for (grid, (name, axis, sign)) in
        result.coordinates.grid.into_iter().flat_map(|grid| display.axes.columns().map(|column| (grid, column)))
    {
        figure(ui, name, hints::SIGMA, with_sigma(sign * grid[axis], axis));
    }
    let is_ellipsoidal = state.project().settings().geoid == Some(Geoid::Ellipsoid);
    if let Some(height) = result.height {
        figure(ui, if is_ellipsoidal { "Ellipsoidal height" } else { "Height" }, hints::SIGMA, with_sigma(height, 2));
    }
    if let Some((height, geoid)) =
        result.ellipsoidal_height().zip(result.factors.geoid_height).filter(|_| !is_ellipsoidal)
    {
        figure(ui, "Geoid height", "Of the geoid, above the ellipsoid.", length(geoid));
        figure(ui, "Ellipsoidal height", "The two heights together, as GNSS gives it.", length(height));
    }
    for (point, (name, axis, sign)) in
        solution.on_ground(result).into_iter().flat_map(|point| display.axes.columns().map(|column| (point, column)))
    {
        figure(
            ui,
            &format!("Ground {}", name.to_lowercase()),
            "With the origin and the factor in the settings.",
            length(sign * point[axis]),
        );
    }
    if let Some(factor) = result.factors.combined() {
        figure(ui, "Combined factor", hints::COMBINED_FACTOR, fixed(factor, 8));
    }
    for (name, radians, axis) in result
        .coordinates
        .geographic
        .into_iter()
        .flat_map(|place| [("Latitude", place.latitude, 1), ("Longitude", place.longitude, 0)])
    {
        let text = display.geographic().show(Angle::from_radians(radians), 5);
        let sigma = sigma(axis).filter(|_| result.coordinates.grid.is_none());
        figure(
            ui,
            name,
            "",
            text + &sigma.map(|sigma| format!(" ± {}", display.rounded(Quantity::Length, sigma))).unwrap_or_default(),
        );
    }
    if let Some(ellipse) = result.ellipse.filter(|ellipse| ellipse.major > 0.0) {
        let name = if display.confidence.is_some() {
            format!("{} ellipse", display.confidence_label())
        } else {
            "Ellipse".into()
        };
        figure(
            ui,
            &name,
            hints::ELLIPSE,
            tested(state, ellipse_text(&display, &ellipse, solution.ellipse_factor(display.confidence))),
        );
    }
    if result.shift.norm() > 5e-5 {
        figure(
            ui,
            "Shift",
            "From the given to the adjusted coordinates; a large one may be a mistake in a name.",
            display.rounded(Quantity::Length, result.shift.norm()),
        );
    }
}

pub fn observation_figures(ui: &mut Ui, state: &State, id: ObservationId, in_full: bool) {
    let Some(observation) = state.project().observations().get(id) else { return };
    let display = state.display().for_kind(observation.kind);
    if !in_full {
        figure(
            ui,
            "Observed",
            "",
            observation.value.map_or("planned".into(), |value| display.measure_with_unit(value)),
        );
    }
    let Some((solution, result)) = state.solution().and_then(|solution| Some((solution, solution.observation(id)?)))
    else {
        return;
    };
    let error = |value| display.rounded(observation.kind.error_quantity(), value);
    let alarm = |ui: &Ui, text: String| {
        if result.is_outlier() && !state.awaits_precisions() {
            RichText::new(text).color(ui.visuals().error_fg_color)
        } else {
            text.into()
        }
    };
    if solution.estimator != Estimator::Design {
        figure(
            ui,
            if result.is_used() { "Residual" } else { "Misfit" },
            hints::RESIDUAL,
            alarm(ui, error(result.residual)),
        );
    }
    if let Some(vector) = solution.vector(id).filter(|_| solution.estimator != Estimator::Design) {
        for (name, &part) in ["Vector, east", "Vector, north", "Vector, up"].into_iter().zip(&vector.residual) {
            figure(
                ui,
                name,
                "The whole vector's residual on the ground. A wrong antenna height shows in up alone.",
                error(part),
            );
        }
    }
    if let Some(check) = result.check {
        figure(
            ui,
            "w",
            hints::W,
            tested(state, alarm(ui, fixed(check.statistic, 2) + if check.is_outlier { ", an outlier" } else { "" })),
        );
        solution
            .tau(check.statistic)
            .filter(|_| in_full)
            .into_iter()
            .for_each(|tau| figure(ui, "Tau", hints::TAU, tested(state, fixed(tau, 2))));
        if check.is_outlier {
            figure(ui, "Likely blunder", hints::BLUNDER, tested(state, alarm(ui, error(check.blunder))));
        }
    }
    match result.usage {
        Usage::Weighted => figure(ui, "Redundancy", hints::REDUNDANCY, tested(state, fixed(result.redundancy, 2))),
        Usage::Held => figure(ui, "Status", "", "held errorless"),
        Usage::Off => figure(ui, "Status", "", "switched off"),
        Usage::Snooped => figure(ui, "Status", "", "switched off by snooping"),
    }
    if result.weight_share < 1.0 {
        figure(
            ui,
            "Weight left",
            "The share of its weight that the robust estimate left it; 1 is good.",
            fixed(result.weight_share, 3),
        );
    }
    if let Some((bias, effect)) = result.detectable.filter(|_| in_full) {
        figure(ui, "Detectable bias", hints::DETECTABLE, tested(state, error(bias)));
        figure(ui, "Its effect", hints::EFFECT, tested(state, display.rounded(Quantity::Length, effect)));
    }
}
