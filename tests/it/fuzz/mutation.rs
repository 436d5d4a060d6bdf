//! Seeded damage to a file: to its lines, its words, its digits and its bytes.

use std::ops::Range;

use fastrand::Rng;

const NUMBERS: &str = "0 -0 1 -1 0.0 1e-300 1e300 -1e300 1e-11 9e9 NaN inf 4294967296 18446744073709551616 \
    99999999999999999999999 90 180 360 400 200 -90 59.9999999999 1,5 .5 5. 1e +";
const SIGNS: &str =
    "\"|'|,|;|\t| |\n|\r|<|>|/|&|&amp;|]]>|{|}|[|]|:|=|-|+|*|!|#|?|\\|°|′|é|中|𝄞|\u{feff}|\0|null|--|yes";

fn pick<'a, T>(random: &mut Rng, items: &'a [T]) -> Option<&'a T> {
    (!items.is_empty()).then(|| &items[random.usize(..items.len())])
}

fn runs(bytes: &[u8], belongs: impl Fn(u8) -> bool) -> Vec<Range<usize>> {
    let mut at = 0;
    let place = |run: &[u8]| {
        at += run.len();
        belongs(run[0]).then_some(at - run.len()..at)
    };
    bytes.chunk_by(|&a, &b| belongs(a) == belongs(b)).filter_map(place).collect()
}

/// `other` is a file of the same format, to borrow from.
pub fn mutated(seed: &[u8], other: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = seed.to_vec();
    for _ in 0..*pick(random, &[1, 1, 1, 2, 2, 3, 5, 12]).unwrap() {
        if let Some((range, new)) = change(&bytes, other, random) {
            bytes.splice(range, new);
        }
    }
    bytes
}

fn change(bytes: &[u8], other: &[u8], random: &mut Rng) -> Option<(Range<usize>, Vec<u8>)> {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || b"._".contains(&byte);
    let is_number = |byte: u8| byte.is_ascii_digit() || byte == b'.';
    let part = |random: &mut Rng, of: &[u8], belongs: &dyn Fn(u8) -> bool| pick(random, &runs(of, belongs)).cloned();
    let one_of =
        |random: &mut Rng, list: &str, gap| Some(pick(random, &Vec::from_iter(list.split(gap)))?.as_bytes().to_vec());
    let (donor, at) = (if random.bool() { bytes } else { other }, random.usize(..=bytes.len()));
    let next = at..bytes.len().min(at + 1);
    Some(match random.u8(..13) {
        0 => (part(random, bytes, &|byte| byte != b'\n')?, Vec::new()),
        1 | 2 => {
            let start = part(random, bytes, &|byte| byte != b'\n')?.start;
            (start..start, [&donor[part(random, donor, &|byte| byte != b'\n')?], b"\n"].concat())
        }
        3 => (part(random, bytes, &is_word)?, donor[part(random, donor, &is_word)?].to_vec()),
        4 => (part(random, bytes, &is_word)?, Vec::new()),
        5 => (part(random, bytes, &is_number)?, one_of(random, NUMBERS, ' ')?),
        // These two keep fixed columns in place.
        6 => {
            let number = part(random, bytes, &is_number)?;
            (number.clone(), vec![*pick(random, b"09 ")?; number.len()])
        }
        7 => {
            let number = part(random, bytes, &is_number)?;
            let digit = random.usize(number);
            (digit..digit + 1, vec![*pick(random, b"0123456789-e")?])
        }
        8 => (at..at, one_of(random, SIGNS, '|')?),
        9 => (next, one_of(random, SIGNS, '|')?),
        10 => (next, vec![if random.bool() { random.u8(..) } else { random.u8(b'A'..=b'Z') }]),
        11 => (at..bytes.len().min(at + random.usize(..20)), Vec::new()),
        _ if random.u8(..3) == 0 => (at..bytes.len(), Vec::new()),
        _ => (part(random, bytes, &is_number)?, donor[part(random, donor, &is_number)?].to_vec()),
    })
}
