//! What holds for any total station in the field, where the project has not said otherwise.

use crate::feedback::{Choice, Diagnostic};
use crate::import::Target;
use crate::project::{Instrument, Invalid, Kind};
use crate::units::Quantity;

/// In metres. Rounds cannot show these errors, and without them short sights would get impossible weights.
const CENTRING: f64 = 0.0005;
const HEIGHT: f64 = 0.001;
const REFRACTION: f64 = Choice::USUAL_REFRACTION;

pub fn assume(target: &mut Target, file: &str) -> Result<(), Invalid> {
    let is_sight = |kind: Kind| kind.is_distance() || kind.error_quantity() == Quantity::Angle;
    if target.project.observations().rows().any(|row| is_sight(row.kind)) {
        return Ok(());
    }
    if !target.project.settings().curvature && target.project.settings().refraction == 0.0 {
        let message = format!("Zenith angles allow for curvature, and a refraction of {REFRACTION}.");
        target.notes.push(Diagnostic::note(message).in_file(file));
        target.change_settings(|settings| (settings.curvature, settings.refraction) = (true, REFRACTION))?;
    }
    if !target.project.instruments().is_empty() {
        return Ok(());
    }
    let name = target.options.instrument.clone().unwrap_or("total station".into());
    let instrument =
        Instrument { name, centring: CENTRING, target_centring: CENTRING, height: HEIGHT, ..Instrument::default() };
    let message = format!(
        "No instrument is given, so these sigmas are assumed: {}″, {} mm + {} ppm, {} mm centring at each end, and {} mm in each height. Set your instrument's own.",
        instrument.direction,
        instrument.distance * 1e3,
        instrument.distance_ppm,
        CENTRING * 1e3,
        HEIGHT * 1e3,
    );
    target.notes.push(Diagnostic::note(message).in_file(file).advising(Choice::Sigmas));
    target.project.add_instrument(instrument).map(drop)
}
