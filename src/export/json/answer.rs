use std::io::{self, Write};

use super::{Object, Value, close, write_records};
use crate::tools::{Answer, Figure};

fn with(object: Object, (key, figure): (&str, &Figure)) -> Object {
    object.with(
        key,
        match *figure {
            Figure::Text(ref text) => Some(Value::Text(text.into())),
            Figure::Number(count, 0) if count >= 0.0 => Some(Value::Count(count as usize)),
            _ => figure.exported().map(Value::Number),
        },
    )
}

pub fn write_answer(out: &mut dyn Write, answer: &Answer) -> io::Result<()> {
    let crs = answer.setting.as_ref().and_then(|setting| setting.crs.as_ref()).map(|crs| crs.name());
    answer
        .figures
        .iter()
        .map(|(key, figure)| (*key, figure))
        .fold(Object::document().flag("converged", true).text("crs", crs), with)
        .open(out)?;
    if !answer.rows.is_empty() {
        write_records(
            out,
            answer.subject,
            answer
                .rows
                .iter()
                .map(|row| answer.columns.iter().map(String::as_str).zip(row).fold(Object::default(), with)),
        )?;
    }
    close(out, answer.diagnostics.iter())
}
