//! `heliotrop adjust`

use std::io::{self, Write};
use std::path::PathBuf;

use super::arguments::Extras;
use super::progress::with_bar;
use super::{Failure, MOST_STATIONS, Status, print, report, write_all};
use crate::export::{Subject, json, summary};
use crate::feedback::{Diagnostic, ImportChoice};
use crate::import::Imported;
use crate::network::{self, Cause, Judgement, Size, Solution};
use crate::project::Project;
use crate::units::AngleUnit;

pub fn adjust(imported: Imported, extras: &Extras, outputs: &[PathBuf], as_json: bool) -> Result<(), Failure> {
    let Imported { project, diagnostics: mut notes } = imported;
    let (project, outcome) = with_bar(|progress| match extras.mend {
        true => network::mend(&project, progress),
        false => network::adjust(&project, progress).map(|outcome| (project.clone(), outcome)),
    })
    .map_err(Diagnostic::error)?;
    // Advice on the unit of angles is spent once that unit has been mended.
    let mended = &network::judgement_of(&outcome).mended;
    if mended.iter().any(|cure| cure.cause == Cause::Unit && cure.size == Some(Size::Factor(400.0 / 360.0))) {
        notes.retain(|note| note.choice != Some(ImportChoice::BareAnglesIn(AngleUnit::Gon).into()));
    }
    let mut solution = match outcome {
        Ok(solution) => solution,
        Err(unsolved) => {
            if as_json {
                print(|out| json::write_unsolved(out, &project, &unsolved, &notes))?;
            }
            report(&unsolved.diagnostics);
            report(&notes);
            report(advice(&unsolved.judgement, extras).as_slice());
            return Err(Failure(Status::Unsolved, Vec::new()));
        }
    };
    if extras.check_control {
        match with_bar(|progress| network::check_control(&project, Some(&solution), progress))
            .map_err(Diagnostic::error)?
        {
            Ok(check) => solution.control = Some(check),
            Err(why_not) => solution.diagnostics.push(why_not),
        }
    }
    let remarks = write_all(outputs, Subject { project: &project, solution: Some(&solution), notes: &notes })?;
    print(|out| match as_json {
        true => json::write(out, &project, &solution, &notes),
        false => write_summary(out, &project, &solution, &notes),
    })?;
    report(&notes);
    report(&solution.diagnostics);
    report(&remarks);
    report(advice(&solution.judgement, extras).as_slice());
    let is_good = solution.judgement.verdict.with_notes(&notes).status == network::Status::Good;
    // The process ends here, and freeing a large network piece by piece would only delay that.
    std::mem::forget((project, solution));
    if extras.strict && !is_good { Err(Failure(Status::NotGood, Vec::new())) } else { Ok(()) }
}

fn write_summary(out: &mut dyn Write, project: &Project, solution: &Solution, notes: &[Diagnostic]) -> io::Result<()> {
    summary::write(out, project, solution, notes, MOST_STATIONS)?;
    match project.stations().len().saturating_sub(MOST_STATIONS) {
        0 => Ok(()),
        more => writeln!(out, "  … and {more} more; -o FILE.csv writes them all."),
    }
}

/// What the flag that mends can do here, or why it did nothing.
fn advice(judgement: &Judgement, extras: &Extras) -> Option<Diagnostic> {
    let leader = judgement.explanations.first()?;
    let has_rival = judgement.explanations.get(1).is_some_and(|second| second.is_rival);
    let message = match (extras.mend, has_rival) {
        (false, false) if leader.is_confirmed && !leader.is_treated() => {
            "--mend applies the cure to a copy, and adjusts that."
        }
        (true, true) => "--mend has left this as it is, since the data cannot choose among its explanations.",
        _ => return None,
    };
    Some(Diagnostic::note(message))
}
