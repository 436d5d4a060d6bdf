//! The records of a file that were not used, so that none goes without a word.

use std::collections::BTreeMap;

use crate::feedback::{Diagnostic, count, plural};

const MOST_REASONS: usize = 40;
const MOST_RANGES: usize = 400;

/// For whether something was lost, and for each reason: the lines.
#[derive(Default)]
pub struct Ledger(BTreeMap<(bool, String), Vec<usize>>);

impl Ledger {
    /// A record that holds nothing for an adjustment. `what` completes "Not used: …".
    pub fn pass(&mut self, line: usize, what: impl Into<String>) {
        self.add(false, what.into(), line);
    }

    /// A record that should have been used. `cause` is a sentence.
    pub fn lose(&mut self, line: usize, cause: impl Into<String>) {
        self.add(true, cause.into(), line);
    }

    fn add(&mut self, is_lost: bool, mut reason: String, line: usize) {
        if self.0.len() >= MOST_REASONS && !self.0.contains_key(&(is_lost, reason.clone())) {
            reason = if is_lost { "They have further faults." } else { "further kinds of record" }.into();
        }
        self.0.entry((is_lost, reason)).or_default().push(line);
    }

    pub fn into_diagnostics(self, file: &str) -> Vec<Diagnostic> {
        let mut entries: Vec<_> = self.0.into_iter().collect();
        entries.sort_by_key(|((is_lost, _), lines)| (!is_lost, lines[0]));
        let diagnostic = |((is_lost, reason), mut lines): ((bool, String), Vec<usize>)| {
            lines.sort_unstable();
            lines.dedup();
            let places = format!(
                "{}, {} {}",
                count(lines.len(), "record"),
                plural(lines.len(), "line", "lines"),
                ranges(&lines)
            );
            match (is_lost, &lines[..]) {
                (true, &[line]) => Diagnostic::warning(format!("Not used. {reason}")).at_line(file, line),
                (true, _) => Diagnostic::warning(format!("Not used ({places}). {reason}")).in_file(file),
                (false, _) => Diagnostic::note(format!("Not used: {reason} ({places}).")).in_file(file),
            }
        };
        entries.into_iter().map(diagnostic).collect()
    }
}

fn ranges(lines: &[usize]) -> String {
    let text = |run: &[usize]| match run {
        [first, _, .., last] => format!("{first}–{last}"),
        _ => run.iter().map(usize::to_string).collect::<Vec<_>>().join(", "),
    };
    let mut runs = lines.chunk_by(|a, b| a + 1 == *b);
    let shown = runs.by_ref().take(MOST_RANGES).map(text).collect::<Vec<_>>().join(", ");
    if runs.next().is_some() { shown + " …" } else { shown }
}
