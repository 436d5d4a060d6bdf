//! The command line.

mod arguments;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use crate::export::{json, summary};
use crate::feedback::{Diagnostic, Progress, count};
use crate::import::Imported;
use crate::job::Launch;
use crate::project::{Project, Settings};
use crate::{job, network};
use arguments::{Arguments, Choices, Command};

/// The summary on a terminal lists no more than this.
const MOST_STATIONS: usize = 200;

#[derive(Debug, Clone, Copy)]
enum Status {
    File = 1,
    Usage = 2,
    Unsolved = 3,
}

struct Failure(Status, Vec<Diagnostic>);

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self(Status::File, vec![error])
    }
}

/// `open_window` returns when the window has closed, or with the reason why none can be opened.
pub fn run(open_window: impl FnOnce(Launch) -> Result<(), String>) -> ExitCode {
    let Arguments { command, files, choices } = Arguments::parse();
    let wants_json = matches!(command, Some(Command::Adjust { json: true, .. }));
    let done = match command {
        Some(Command::Adjust { files, json, output, choices }) => adjust(&files, &choices, &output, json),
        Some(Command::Convert { files, output, choices }) => convert(&files, &choices, &output),
        None => workbench(files, &choices, open_window),
    };
    let Err(Failure(status, diagnostics)) = done else { return ExitCode::SUCCESS };
    report(&diagnostics);
    if wants_json {
        _ = print(|out| json::write_failure(out, diagnostics.iter()));
    }
    ExitCode::from(status as u8)
}

fn workbench(
    files: Vec<PathBuf>,
    choices: &Choices,
    open_window: impl FnOnce(Launch) -> Result<(), String>,
) -> Result<(), Failure> {
    check(choices)?;
    let flags = choices.clone();
    let settings = std::sync::Arc::new(move |settings: &Settings| flags.applied_to(settings));
    let Err(reason) = open_window(Launch { files: files.clone(), options: choices.import_options(), settings }) else {
        return Ok(());
    };
    let instead =
        if files.is_empty() { "See heliotrop --help for the commands that need none." } else { "Here is the summary." };
    report(&[Diagnostic::note(format!("No window can be opened: {reason}. {instead}"))]);
    if files.is_empty() { Ok(()) } else { adjust(&files, choices, &[], false) }
}

fn adjust(files: &[PathBuf], choices: &Choices, outputs: &[PathBuf], as_json: bool) -> Result<(), Failure> {
    let Imported { project, diagnostics: notes } = load(files, choices, outputs)?;
    let outcome = network::adjust(&project, &Progress::default()).map_err(Diagnostic::error)?;
    let solution =
        outcome.map_err(|unsolved| Failure(Status::Unsolved, [unsolved.diagnostics, notes.clone()].concat()))?;
    outputs.iter().try_for_each(|path| job::export(path, &project, Some(&solution), &notes))?;
    print(|out| {
        if as_json {
            json::write(out, &project, &solution, &notes)
        } else {
            summary::write(out, &project, &solution, MOST_STATIONS)
        }
    })?;
    report(&notes);
    report(&solution.diagnostics);
    // The process ends here, and freeing a large network piece by piece would only delay that.
    std::mem::forget((project, solution));
    Ok(())
}

fn convert(files: &[PathBuf], choices: &Choices, outputs: &[PathBuf]) -> Result<(), Failure> {
    let Imported { project, diagnostics } = load(files, choices, outputs)?;
    report(&diagnostics);
    let contents = format!(
        "{} and {}",
        count(project.stations().len(), "station"),
        count(project.observations().len(), "observation")
    );
    for path in outputs {
        job::export(path, &project, None, &diagnostics)?;
    }
    _ = writeln!(io::stderr(), "Read {contents}.");
    Ok(())
}

fn check(choices: &Choices) -> Result<(), Failure> {
    Project::default().set_settings(choices.applied_to(&Settings::default())).map_err(usage)
}

fn usage(cause: impl std::fmt::Display) -> Failure {
    Failure(Status::Usage, vec![Diagnostic::error(cause)])
}

fn load(files: &[PathBuf], choices: &Choices, outputs: &[PathBuf]) -> Result<Imported, Failure> {
    check(choices)?;
    let inputs: Vec<PathBuf> = files.iter().filter_map(|file| file.canonicalize().ok()).collect();
    if let Some(output) =
        outputs.iter().find(|output| output.canonicalize().is_ok_and(|output| inputs.contains(&output)))
    {
        return Err(usage(format!("{} is an input, and would be overwritten. Choose another name.", output.display())));
    }
    if let Some(twice) = inputs.iter().enumerate().find(|&(at, input)| inputs[..at].contains(input)) {
        return Err(usage(format!(
            "{} is given twice, which would double its observations. Give it once.",
            twice.1.display()
        )));
    }
    let loaded = job::load(Project::default(), files, &choices.import_options(), &Progress::default());
    let mut imported = loaded.map_err(|refused| Failure(Status::File, refused.errors))?;
    imported.project.set_settings(choices.applied_to(imported.project.settings())).map_err(usage)?;
    Ok(imported)
}

fn report(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        _ = writeln!(io::stderr(), "{}: {diagnostic}", diagnostic.severity());
    }
}

fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Diagnostic> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        // A reader such as `head` has seen enough.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::error(format!("The result cannot be printed: {error}.")))
        }
        _ => Ok(()),
    }
}
