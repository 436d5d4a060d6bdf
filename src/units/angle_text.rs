//! Every usual spelling of an angle.

use super::{Angle, AngleUnit, ParseError, parse_number};

/// Keeps whole seconds far inside the integers that a float holds exactly.
pub const LARGEST_DEGREES: f64 = 1e6;

/// Which compass letters an angle may carry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bearing {
    /// A quadrant bearing such as `N45-30-40W`, or none.
    Any,
    Latitude,
    Longitude,
}

/// Whether the text is a plain number, so that its unit has to come from elsewhere.
pub fn is_bare_number(text: &str) -> bool {
    if text.bytes().filter(|byte| !byte.is_ascii_digit()).eq(*b".") {
        return true;
    }
    let digits = text.trim().trim_start_matches(['+', '-', '−']);
    let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit() || matches!(byte, b'.' | b','));
    (is_plain && digits.matches(['.', ',']).count() <= 1 && !digits.is_empty())
        || digits.parse::<f64>().is_ok_and(f64::is_finite)
}

/// Reads D-M-S in any punctuation, a number with a unit, or a bare number in `bare`.
pub fn parse_angle(text: &str, bare: AngleUnit, bearing: Bearing) -> Result<Angle, ParseError> {
    let is_plain = text.starts_with(|first: char| first.is_ascii_digit())
        && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let angle = if is_plain { unsigned(text, bare) } else { with_compass(text.trim(), bare, bearing) };
    let angle = angle.map_err(|problem| ParseError::about(text, problem))?;
    let limit = match bearing {
        Bearing::Any => LARGEST_DEGREES,
        Bearing::Latitude => 90.0,
        Bearing::Longitude => 360.0,
    };
    if angle.degrees().abs() <= limit {
        Ok(angle)
    } else {
        Err(ParseError::about(text, format!("is beyond {limit}°")))
    }
}

fn with_compass(text: &str, bare: AngleUnit, bearing: Bearing) -> Result<Angle, String> {
    let is_compass = |letter: &char| "NSEWnsew".contains(*letter);
    let first = text.chars().next().filter(is_compass);
    let rest = &text[usize::from(first.is_some())..];
    // In 64d01m17s the last letter means seconds.
    let has_letter_units = rest.contains(['m', 'M']) && !rest.trim_end_matches(['s', 'S']).ends_with(['s', 'S', ' ']);
    let ends_a_word = rest.chars().rev().take(3).filter(char::is_ascii_alphabetic).count() == 3;
    let is_seconds = has_letter_units && rest.ends_with(['s', 'S']) && !rest.to_ascii_lowercase().ends_with("ss");
    // But in the latitude 33d51m35S it is south, and in 33D51M35S it could be either.
    let may_be_south = is_seconds
        && bearing == Bearing::Latitude
        && rest.ends_with('S')
        && text.starts_with(|first: char| first.is_ascii_digit());
    if may_be_south && rest.contains('M') {
        return Err("ends in an S that could be seconds or south; put N or S in front".into());
    }
    let last =
        rest.chars().next_back().filter(|letter| is_compass(letter) && (!is_seconds || may_be_south) && !ends_a_word);
    let angle = signed(rest[..rest.len() - usize::from(last.is_some())].trim(), bare)?;
    let letters: String = first.into_iter().chain(last).map(|letter| letter.to_ascii_uppercase()).collect();
    if !letters.is_empty() && angle.arc_seconds() < 0.0 {
        return Err("has both a minus sign and a compass letter".into());
    }
    let from = |degrees: f64, sense: f64| match angle.degrees() <= 90.0 {
        true => Ok(Angle::from_arc_seconds(degrees * 3600.0 + sense * angle.arc_seconds())),
        false => Err("is a quadrant bearing of more than 90°".into()),
    };
    match (bearing, letters.as_str()) {
        (_, "") | (Bearing::Latitude, "N") | (Bearing::Longitude, "E") => Ok(angle),
        (Bearing::Latitude, "S") | (Bearing::Longitude, "W") => Ok(-angle),
        (Bearing::Any, "NE") => from(0.0, 1.0),
        (Bearing::Any, "SE") => from(180.0, -1.0),
        (Bearing::Any, "SW") => from(180.0, 1.0),
        (Bearing::Any, "NW") => from(360.0, -1.0),
        _ => Err("has a compass letter that does not belong here".into()),
    }
}

fn signed(text: &str, bare: AngleUnit) -> Result<Angle, String> {
    match text.strip_prefix(['-', '−', '–']) {
        Some(rest) => unsigned(rest.trim_start(), bare).map(|angle| -angle),
        None => unsigned(text.strip_prefix('+').unwrap_or(text), bare),
    }
}

fn not_an_angle() -> String {
    "is not an angle; write it as 64 01 17.8, as 64.0216° or as 71.1351 gon".into()
}

fn unsigned(text: &str, bare: AngleUnit) -> Result<Angle, String> {
    if !text.starts_with(|first: char| first.is_ascii_digit() || first == '.' || first == ',') {
        return Err(not_an_angle());
    }
    let number = |text: &str| parse_number(text).map_err(|_| not_an_angle());
    if is_bare_number(text) {
        return match bare {
            AngleUnit::Degrees => number(text).map(Angle::from_degrees),
            AngleUnit::Gon => number(text).map(Angle::from_gon),
            AngleUnit::Packed => packed(number(text)?),
        };
    }
    let parts = numbers_with_marks(text);
    if let [(digits, mark)] = parts.as_slice() {
        let value = number(digits)?;
        return match mark.as_str() {
            "g" | "ᵍ" | "gon" | "gons" | "grad" | "grads" => Ok(Angle::from_gon(value)),
            "rad" => Ok(Angle::from_radians(value)),
            "mil" | "mils" => Ok(Angle::from_degrees(value * 360.0 / 6400.0)),
            mark => match place_of_mark(mark) {
                Some(0) => Ok(Angle::from_degrees(value)),
                Some(1) => Ok(Angle::from_arc_seconds(value * 60.0)),
                Some(_) => Ok(Angle::from_arc_seconds(value)),
                None => Err(not_an_angle()),
            },
        };
    }
    let marks_fit = parts.iter().enumerate().all(|(place, (_, mark))| {
        let is_separator = mark.is_empty() || (matches!(mark.as_str(), "-" | ":" | "–") && place + 1 < parts.len());
        is_separator || place_of_mark(mark) == Some(place)
    });
    match parts.as_slice() {
        [(degrees, _), (minutes, _)] if marks_fit => {
            let minutes = below_sixty(number(minutes)?, "minutes")?;
            Ok(Angle::from_arc_seconds(whole(degrees)? as f64 * 3600.0 + minutes * 60.0))
        }
        [(degrees, _), (minutes, _), (seconds, _)] if marks_fit => sexagesimal(degrees, minutes, seconds),
        _ => Err(not_an_angle()),
    }
}

/// 0 for a mark of degrees, 1 for minutes, 2 for seconds.
fn place_of_mark(mark: &str) -> Option<usize> {
    match mark {
        "°" | "º" | "˚" | "d" | "deg" | "degree" | "degrees" => Some(0),
        "'" | "′" | "’" | "‘" | "´" | "`" | "m" | "min" => Some(1),
        "\"" | "″" | "”" | "“" | "''" | "′′" | "’’" | "´´" | "s" | "sec" => Some(2),
        _ => None,
    }
}

/// Each run of digits with the mark that follows it, in lower case and without blanks.
fn numbers_with_marks(mut text: &str) -> Vec<(&str, String)> {
    let is_digit = |character: char| character.is_ascii_digit() || character == '.' || character == ',';
    let mut parts = Vec::new();
    while !text.is_empty() {
        let (digits, rest) = text.split_at(text.find(|character| !is_digit(character)).unwrap_or(text.len()));
        let (mark, rest) = rest.split_at(rest.find(is_digit).unwrap_or(rest.len()));
        parts.push((digits, mark.trim().to_lowercase()));
        text = rest;
    }
    parts
}

fn whole(digits: &str) -> Result<u64, String> {
    digits.parse::<u32>().map(u64::from).map_err(|_| not_an_angle())
}

fn below_sixty(value: f64, what: &str) -> Result<f64, String> {
    if value < 60.0 { Ok(value) } else { Err(format!("has {value} {what}")) }
}

/// Adds in integers and parses once, so the result is the float nearest to the text.
fn sexagesimal(degrees: &str, minutes: &str, seconds: &str) -> Result<Angle, String> {
    let (seconds, fraction) = seconds.split_once(['.', ',']).unwrap_or((seconds, ""));
    let (minutes, seconds) = (whole(minutes)?, whole(seconds)?);
    below_sixty(minutes as f64, "minutes")?;
    // Programs that round the seconds alone print 60.000.
    if seconds != 60 || fraction.bytes().any(|digit| digit != b'0') {
        below_sixty(seconds as f64, "seconds")?;
    }
    let total = whole(degrees)? * 3600 + minutes * 60 + seconds;
    format!("{total}.{fraction}").parse().map(Angle::from_arc_seconds).map_err(|_| not_an_angle())
}

fn packed(number: f64) -> Result<Angle, String> {
    let text = format!("{number:.12}");
    let (degrees, digits) = text.split_once('.').ok_or_else(not_an_angle)?;
    sexagesimal(degrees, &digits[..2], &format!("{}.{}", &digits[2..4], &digits[4..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(text: &str, bare: AngleUnit, bearing: Bearing) -> f64 {
        parse_angle(text, bare, bearing).unwrap().arc_seconds()
    }

    #[test]
    fn every_spelling_of_dms_is_the_same_angle() {
        let spellings = ["64 01 17.8", "64-1-17.8", "64:01:17,8", "64°01'17.8\"", "64° 01′ 17.8″", "64d01m17.8s"];
        for text in spellings {
            assert_eq!(seconds(text, AngleUnit::Gon, Bearing::Any), 230_477.8, "{text}");
        }
        assert_eq!(seconds("64.01178", AngleUnit::Packed, Bearing::Any), 230_477.8);
        assert_eq!(seconds("-0 40 23.071", AngleUnit::Gon, Bearing::Any), -2423.071);
    }

    #[test]
    fn a_unit_in_the_text_wins() {
        for text in ["100 gon", "100g", "90°", "90 degrees", "1600 mils", "89 59 60.00", "90°00'"] {
            assert_eq!(seconds(text, AngleUnit::Packed, Bearing::Any), 324_000.0, "{text}");
        }
    }

    #[test]
    fn compass_letters_give_the_sign_or_the_quadrant() {
        assert_eq!(seconds("37 30 00 S", AngleUnit::Degrees, Bearing::Latitude), -135_000.0);
        assert_eq!(seconds("37d30m00sS", AngleUnit::Degrees, Bearing::Latitude), -135_000.0);
        assert_eq!(seconds("37d30m00S", AngleUnit::Degrees, Bearing::Latitude), -135_000.0);
        assert_eq!(seconds("N37D30M00S", AngleUnit::Degrees, Bearing::Latitude), 135_000.0);
        assert!(parse_angle("37D30M00S", AngleUnit::Degrees, Bearing::Latitude).is_err());
        assert_eq!(seconds("W1.5", AngleUnit::Degrees, Bearing::Longitude), -5400.0);
        assert_eq!(seconds("N45-30-00W", AngleUnit::Degrees, Bearing::Any), 314.5 * 3600.0);
    }

    #[test]
    fn nonsense_is_refused_with_the_cause() {
        let error = |text| parse_angle(text, AngleUnit::Packed, Bearing::Any).unwrap_err().0;
        assert_eq!(error("64 71 17.8"), "\"64 71 17.8\" has 71 minutes.");
        assert_eq!(error("12.3075"), "\"12.3075\" has 75 seconds.");
        for text in ["", "nan", "inf", "1 2 3 4", "12 m 5", "1.5 30 00", "--5", "12 N", "1e400", "1.2.3"] {
            assert!(error(text).starts_with('"'), "{text}");
        }
    }
}
