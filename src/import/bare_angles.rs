//! What a number without a unit means in a column of angles.

use super::columns::Column;
use super::sheet::{Row, Sheet};
use super::{Refused, Target};
use crate::feedback::{Diagnostic, ImportChoice};
use crate::units::{AngleUnit, Bearing, is_bare_number, parse_angle, parse_number};

/// Where the user has not said what a bare number means, it is degrees, unless the numbers speak against that.
pub fn unit(
    target: &mut Target,
    sheet: &Sheet,
    columns: &[Column],
    holds_angles: impl Fn(&Row) -> bool + Sync,
) -> Result<AngleUnit, Refused> {
    let given = target.options.angle_unit;
    let columns: Vec<Column> = columns.iter().copied().filter(|&column| !sheet.units(column).has_angle()).collect();
    if columns.is_empty() || given.is_some_and(|unit| unit != AngleUnit::Degrees) {
        return Ok(given.unwrap_or(AngleUnit::Degrees));
    }
    let (mut first, mut beyond_circle, mut with_seconds, mut all_could_be_packed) = (None, None, None, true);
    let is_bare = |row: &Row, column| row.text(column).is_some_and(is_bare_number);
    let has_bare_angle = |row: &Row| columns.iter().any(|&column| is_bare(row, column)) && holds_angles(row);
    let progress = target.progress;
    sheet.visit_prepared(has_bare_angle, |row, has_bare_angle| {
        let bare = columns.iter().filter(|&&column| has_bare_angle && is_bare(row, column));
        for text in bare.filter_map(|&column| row.text(column)) {
            let (number, here) = (parse_number(text).unwrap_or(0.0), || (row.line, text.to_owned()));
            first.get_or_insert_with(here);
            if number.abs() > 360.0 {
                beyond_circle.get_or_insert_with(here);
            }
            if ((number * 100.0).round() - number * 100.0).abs() > 1e-6 {
                with_seconds.get_or_insert_with(here);
            }
            all_could_be_packed = all_could_be_packed && parse_angle(text, AngleUnit::Packed, Bearing::Any).is_ok();
        }
        progress.check().is_ok()
    });
    progress.check()?;
    let advice = "Give the unit of bare angles in the header, as in \"value (gon)\", or on import.";
    let ask = |line, doubt: String| Refused {
        errors: vec![
            Diagnostic::error(format!("{doubt} {advice}")).at_line(sheet.file, line).advising(ImportChoice::BareAngles),
        ],
    };
    let note = match (given, beyond_circle, with_seconds.filter(|_| all_could_be_packed), first) {
        (None, Some((line, text)), ..) => {
            return Err(ask(line, format!("\"{text}\" is more than 360, so the angles may be gon and not degrees.")));
        }
        (None, _, Some((line, text)), _) => {
            return Err(ask(line, format!("\"{text}\" could be decimal degrees, gon or DDD.MMSS.")));
        }
        (Some(_), Some((line, text)), ..) => {
            let message = format!(
                "\"{text}\" is more than 360°. If gon were read as degrees, import it with bare angles in gon."
            );
            Some(
                Diagnostic::warning(message)
                    .at_line(sheet.file, line)
                    .advising(ImportChoice::BareAnglesIn(AngleUnit::Gon)),
            )
        }
        (None, .., Some((line, text))) => Some(
            Diagnostic::warning(format!("Angles such as \"{text}\" were taken as decimal degrees. {advice}"))
                .advising(ImportChoice::BareAngles)
                .at_line(sheet.file, line),
        ),
        _ => None,
    };
    target.notes.extend(note);
    Ok(AngleUnit::Degrees)
}
