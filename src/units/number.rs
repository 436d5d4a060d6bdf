use super::ParseError;

/// Reads a finite number. A lone comma is a decimal comma; thousands may be set off in groups of three.
pub fn parse_number(text: &str) -> Result<f64, ParseError> {
    let text = text.trim();
    text.parse::<f64>()
        .ok()
        .or_else(|| in_plain_form(text)?.parse().ok())
        .filter(|number| number.is_finite())
        .ok_or_else(|| ParseError::about(text, "is not a number"))
}

fn in_plain_form(text: &str) -> Option<String> {
    let (sign, digits) = match text.strip_prefix(['-', '−', '–']) {
        Some(rest) => ("-", rest),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let decimal_mark = digits.rfind(['.', ',']).filter(|&at| digits.matches(&digits[at..=at]).count() == 1);
    let (whole, fraction) = decimal_mark.map_or((digits, ""), |at| (&digits[..at], &digits[at + 1..]));
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
    let in_threes = (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|group| group.len() == 3);
    let only_digits = groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
    (only_digits && (groups.len() == 1 || in_threes)).then(|| format!("{sign}{}.{fraction}", groups.concat()))
}

/// A fixed number of decimals, and never `-0.00`.
pub fn fixed(value: f64, decimals: usize) -> String {
    let mut text = format!("{value:.decimals$}");
    if text.starts_with('-') && text.bytes().all(|byte| matches!(byte, b'-' | b'0' | b'.')) {
        text.remove(0);
    }
    text
}

/// At most `decimals` decimals, without trailing zeros.
pub fn trimmed(value: f64, decimals: usize) -> String {
    let text = fixed(value, decimals);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

/// With blanks between the thousands, for reading.
pub fn grouped(value: f64, decimals: usize) -> String {
    let mut text = fixed(value, decimals);
    let first_digit = usize::from(text.starts_with('-'));
    let mut at = text.find('.').unwrap_or(text.len());
    while at > first_digit + 3 {
        at -= 3;
        text.insert(at, ' ');
    }
    text
}

/// The largest of 1, 2, 5, 10, 20 … (and their fractions) that does not exceed a positive value.
pub fn round_down_nicely(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    [5.0, 2.0].into_iter().find(|step| step * power <= value).unwrap_or(1.0) * power
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_in_every_usual_spelling() {
        for text in ["-12345.5", "−12345,5", "-12 345.5", "-12,345.5", "-12.345,5", "-12'345.5", "-1,23455e4"] {
            assert_eq!(parse_number(text), Ok(-12345.5), "{text}");
        }
    }

    #[test]
    fn what_is_not_a_finite_number_is_refused() {
        for text in ["", "NaN", "inf", "1e999", "1 2", "12,34,56", "1.2.3", "12 m", "-", "--1"] {
            assert!(parse_number(text).is_err(), "{text}");
        }
    }

    #[test]
    fn printing() {
        assert_eq!(grouped(-1_234_567.891, 1), "-1 234 567.9");
        assert_eq!(grouped(-123.0, 0), "-123");
        assert_eq!(fixed(-0.0001, 2), "0.00");
        assert_eq!(trimmed(100.0, 4), "100");
        assert_eq!(round_down_nicely(4999.0), 2000.0);
    }
}
