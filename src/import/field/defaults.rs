//! What holds for any total station in the field, where the project has not said otherwise.

use crate::feedback::Diagnostic;
use crate::import::Target;
use crate::project::{Instrument, Invalid};

/// In metres. Rounds cannot show these errors, and without them short sights would get impossible weights.
const CENTRING: f64 = 0.0005;
const HEIGHT: f64 = 0.001;
const REFRACTION: f64 = 0.13;

pub fn assume(target: &mut Target, file: &str) -> Result<(), Invalid> {
    let project = &mut target.project;
    if !project.instruments().is_empty()
        || project
            .observations()
            .rows()
            .any(|row| row.kind.is_distance() || row.kind.error_quantity() == crate::units::Quantity::Angle)
    {
        return Ok(());
    }
    let name = target.options.instrument.clone().unwrap_or("total station".into());
    let instrument =
        Instrument { name, centring: CENTRING, target_centring: CENTRING, height: HEIGHT, ..Instrument::default() };
    let is_flat = !project.settings().curvature && project.settings().refraction == 0.0;
    let message = format!(
        "No instrument is given, so these sigmas are assumed: {}″, {} mm + {} ppm, {} mm centring at each end, and {} mm in each height. Set yours under Instruments, or with --sigma.{}",
        instrument.direction,
        instrument.distance * 1e3,
        instrument.distance_ppm,
        CENTRING * 1e3,
        HEIGHT * 1e3,
        if is_flat {
            format!(" Zenith angles allow for curvature, and a refraction of {REFRACTION}.")
        } else {
            String::new()
        }
    );
    project.add_instrument(instrument)?;
    target.notes.push(Diagnostic::note(message).in_file(file));
    if is_flat {
        target.change_settings(|settings| (settings.curvature, settings.refraction) = (true, REFRACTION))
    } else {
        Ok(())
    }
}
