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
    let mut text = Vec::new();
    append_fixed(&mut text, value, decimals);
    String::from_utf8(text).unwrap_or_default()
}

/// At most `decimals` decimals, without trailing zeros.
pub fn trimmed(value: f64, decimals: usize) -> String {
    let mut text = Vec::new();
    append_trimmed(&mut text, value, decimals);
    String::from_utf8(text).unwrap_or_default()
}

pub fn append_fixed(text: &mut Vec<u8>, value: f64, decimals: usize) {
    let Some(mut rest) = in_last_places(value.abs(), decimals) else {
        let slow = format!("{value:.decimals$}");
        let is_zero = slow.bytes().all(|byte| matches!(byte, b'-' | b'0' | b'.'));
        return text.extend(slow.bytes().filter(|&byte| !is_zero || byte != b'-'));
    };
    if value < 0.0 && rest > 0 {
        text.push(b'-');
    }
    let mut digits = [b'0'; MOST_DIGITS];
    let (point, mut first) = (MOST_DIGITS - decimals, MOST_DIGITS);
    while rest > 0 {
        first -= 1;
        digits[first] += (rest % 10) as u8;
        rest /= 10;
    }
    text.extend_from_slice(&digits[first.min(point - 1)..point]);
    if decimals > 0 {
        text.push(b'.');
        text.extend_from_slice(&digits[point..]);
    }
}

pub fn append_trimmed(text: &mut Vec<u8>, value: f64, decimals: usize) {
    append_fixed(text, value, decimals);
    if decimals > 0 && value.is_finite() {
        while text.pop_if(|last| *last == b'0').is_some() {}
        text.pop_if(|last| *last == b'.');
    }
}

/// Of a `u64`.
const MOST_DIGITS: usize = 20;

/// `size` · 10^`decimals`, rounded exactly and with ties to even, as `format!` does at many times the cost.
/// `None` where that does not fit.
fn in_last_places(size: f64, decimals: usize) -> Option<u64> {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    /// The exponent at which the mantissa counts whole units.
    const OF_UNITS: u32 = 1023 + FRACTION_BITS;
    let (power, bits) = (10u64.checked_pow(u32::try_from(decimals).ok()?)?, size.to_bits());
    let shift = OF_UNITS.checked_sub((bits >> FRACTION_BITS) as u32).filter(|&shift| shift > 0)?;
    if shift >= u128::BITS {
        return Some(0);
    }
    let mantissa = (bits & ((1 << FRACTION_BITS) - 1)) | (1 << FRACTION_BITS);
    let scaled = u128::from(mantissa) * u128::from(power);
    let below_half = (1 << (shift - 1)) - 1;
    u64::try_from((scaled + below_half + ((scaled >> shift) & 1)) >> shift).ok()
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
    fn fixed_decimals_are_those_of_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        let ties = (1..2000).map(|eighths| f64::from(eighths) / 8.0);
        let any = (0..20_000).map(|_| 10f64.powf(random.f64() * 50.0 - 28.0));
        for size in ties.chain(any).chain([0.0, 5e-324, f64::MAX, f64::INFINITY, f64::NAN]) {
            for decimals in [0, 1, 2, 6, 12, 19, 25] {
                assert_eq!(fixed(size, decimals), format!("{size:.decimals$}"));
            }
        }
        assert_eq!([fixed(-2.5, 0), fixed(-1e-30, 25), trimmed(-0.5, 3)], ["-2", &format!("{:.25}", 0.0), "-0.5"]);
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
