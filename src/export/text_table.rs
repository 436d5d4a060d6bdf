//! Columns of text, lined up.

use std::io::{self, Write};

pub fn with_header(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Vec<Vec<String>> {
    [header.iter().map(|&title| title.to_owned()).collect()].into_iter().chain(rows).collect()
}

/// A table under a title, without its empty columns; nothing if it has only a header.
pub fn section(out: &mut dyn Write, title: &str, text_columns: usize, rows: &[Vec<String>]) -> io::Result<()> {
    if rows.len() < 2 {
        return Ok(());
    }
    let used: Vec<usize> =
        (0..rows[0].len()).filter(|&column| rows[1..].iter().any(|row| !row[column].is_empty())).collect();
    writeln!(out, "\n{title}")?;
    table(
        out,
        text_columns,
        &rows.iter().map(|row| used.iter().map(|&column| row[column].clone()).collect()).collect::<Vec<_>>(),
    )
}

/// The first `text_columns` columns are aligned left, and the rest right.
pub fn table(out: &mut dyn Write, text_columns: usize, rows: &[Vec<String>]) -> io::Result<()> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(200);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    for row in rows {
        let padded = |(column, (cell, &width)): (usize, (&String, &usize))| match column < text_columns {
            true => format!("  {cell:<width$}"),
            false => format!("  {cell:>width$}"),
        };
        writeln!(out, "{}", row.iter().zip(&widths).enumerate().map(padded).collect::<String>().trim_end())?;
    }
    Ok(())
}
