use std::io::{self, Write};

use serde::Serialize;

/// Appends a list to a JSON object that has a member already, one record a line.
pub fn write_records<T: Serialize>(
    out: &mut dyn Write,
    name: &str,
    records: impl Iterator<Item = T>,
) -> io::Result<()> {
    write!(out, ",\n  \"{name}\": [")?;
    let mut line = Vec::new();
    for (index, record) in records.enumerate() {
        line.clear();
        line.extend_from_slice(if index == 0 { b"\n    " } else { b",\n    " });
        serde_json::to_writer(&mut line, &record)?;
        out.write_all(&line)?;
    }
    out.write_all(if line.is_empty() { b"]" } else { b"\n  ]" })
}
