//! A long list of rows as text: made on all threads, written in order, and never held whole.

use std::io::{self, Write};

use rayon::prelude::*;

/// The text of so many rows stays in the cache until it is written.
const ROWS_IN_PART: usize = 256;
const PARTS_AT_ONCE: usize = 16;

/// `append` adds the text of a row. One batch of parts is written while the next is made.
pub fn write_in_parts(out: &mut dyn Write, rows: usize, append: impl Fn(usize, &mut Vec<u8>) + Sync) -> io::Result<()> {
    let make = |first: usize, parts: &mut [Vec<u8>]| {
        parts.par_iter_mut().enumerate().with_max_len(1).for_each(|(part, text)| {
            let start = first + part * ROWS_IN_PART;
            // Taken out, since neighbours in `parts` share a line of the cache.
            let mut own = std::mem::take(text);
            own.clear();
            (start..rows.min(start + ROWS_IN_PART)).for_each(|row| append(row, &mut own));
            *text = own;
        });
    };
    let mut write = |parts: &[Vec<u8>]| parts.iter().try_for_each(|text| out.write_all(text));
    let [mut made, mut next] = [(); 2].map(|()| vec![Vec::new(); PARTS_AT_ONCE.min(rows.div_ceil(ROWS_IN_PART))]);
    for first in (0..rows).step_by(ROWS_IN_PART * PARTS_AT_ONCE) {
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| make(first, &mut next));
            write(&made)
        })?;
        std::mem::swap(&mut made, &mut next);
    }
    write(&made)
}
