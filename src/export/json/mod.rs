//! The result as JSON. The keys are a promise; `docs/json.md` lists them.

mod answer;
mod campaigns;
mod closures;
mod comparison;
mod judgement;
mod network;
mod object;

use std::io::{self, Write};

pub use answer::write_answer;
pub use campaigns::write_campaigns;
pub use closures::write_closures;
pub use comparison::write_comparison;
pub use judgement::write_unsolved;
pub use network::write;

use crate::feedback::Diagnostic;
use object::{Object, Value, write_many, write_records};

pub fn write_failure<'a>(out: &mut dyn Write, diagnostics: impl Iterator<Item = &'a Diagnostic>) -> io::Result<()> {
    Object::document().flag("converged", false).open(out)?;
    close(out, diagnostics)
}

fn close<'a>(out: &mut dyn Write, diagnostics: impl Iterator<Item = &'a Diagnostic>) -> io::Result<()> {
    let object = |diagnostic: &'a Diagnostic| {
        Object::default()
            .owned_text("severity", diagnostic.severity().to_string())
            .owned_text("message", diagnostic.to_string())
            .with("stations", Some(Value::Names(diagnostic.stations().collect())))
    };
    write_records(out, "diagnostics", diagnostics.map(object))?;
    writeln!(out, "\n}}")
}
