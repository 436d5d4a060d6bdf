//! `heliotrop tool NAME`: a subcommand for each calculator, made from its declared inputs.

use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, Args, FromArgMatches, Subcommand};

use super::arguments::output;
use super::flags::with_list_of_systems;
use super::reading::BareAngle;
use super::{Failure, Status, deliver, protect_inputs, usage};
use crate::import::{self, Source};
use crate::project::{Display, Settings};
use crate::tools::{Input, InputKind, Notation, Refusal, Tool};
use crate::units::{AngleFormat, AngleUnit};

#[derive(Debug, Args)]
pub struct ToolOptions {
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    /// Also write this file: .csv, .json, .txt, .pdf or .html. Repeatable
    #[arg(short, long, value_name = "FILE", value_parser = output)]
    output: Vec<PathBuf>,
    /// What a bare number means as an angle [default: deg]
    #[arg(long, value_name = "UNIT")]
    angle_unit: Option<BareAngle>,
}

#[derive(Debug)]
pub struct ToolCall {
    tool: &'static Tool,
    texts: Vec<String>,
    pub options: ToolOptions,
}

fn argument(input: &Input) -> Arg {
    let (value, more) = match input.kind {
        InputKind::Angle | InputKind::Altitude | InputKind::Latitude | InputKind::Longitude => ("ANGLE", String::new()),
        InputKind::Length | InputKind::Distance => ("LENGTH", String::new()),
        InputKind::Number => ("NUMBER", String::new()),
        InputKind::Choice(names) => ("WORD", format!("[{}]", names.join(" or "))),
        InputKind::Ellipsoid | InputKind::Crs => ("NAME", String::new()),
        InputKind::Table(example) => ("FILE", format!("[CSV: {}]", example.lines().next().unwrap_or_default())),
    };
    let default =
        input.default.filter(|text| !text.is_empty()).map(|text| format!("[default: {text}]")).unwrap_or_default();
    let help = [input.hint, &more, &default].into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ");
    Arg::new(input.name)
        .long(input.name)
        .value_name(value)
        .help(help)
        .required(input.default.is_none())
        .allow_hyphen_values(true)
}

impl Subcommand for ToolCall {
    fn augment_subcommands(command: clap::Command) -> clap::Command {
        let notation = "An angle is D-M-S text or a number. A length is metres, or names its unit, as in \"120 ft\" or \"9592.9 toise\".";
        let subcommand = |tool: &Tool| {
            ToolOptions::augment_args(clap::Command::new(tool.name).args(tool.inputs.iter().map(argument)))
                .about(tool.purpose)
                .after_help(notation)
        };
        command.subcommands(Tool::all().map(subcommand))
    }

    fn augment_subcommands_for_update(command: clap::Command) -> clap::Command {
        Self::augment_subcommands(command)
    }

    fn has_subcommand(name: &str) -> bool {
        Tool::named(name).is_some()
    }
}

impl FromArgMatches for ToolCall {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let called = matches.subcommand().and_then(|(name, matches)| Some((Tool::named(name)?, matches)));
        let (tool, matches) = called.ok_or_else(|| clap::Error::new(ErrorKind::MissingSubcommand))?;
        let texts = tool
            .inputs
            .iter()
            .map(|input| matches.get_one::<String>(input.name).cloned().unwrap_or_default())
            .collect();
        Ok(Self { tool, texts, options: ToolOptions::from_arg_matches(matches)? })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|call| *self = call)
    }
}

pub fn run(ToolCall { tool, mut texts, options }: ToolCall) -> Result<(), Failure> {
    let (mut notes, mut files) = (Vec::new(), Vec::new());
    for (input, text) in
        tool.inputs.iter().zip(&mut texts).filter(|(input, _)| matches!(input.kind, InputKind::Table(_)))
    {
        protect_inputs(&[PathBuf::from(&*text)], &options.output)?;
        let source = Source::read(Path::new(text))?;
        *text = import::decode(&source, None, &mut notes)?.into_owned();
        files.push((input.name, source.name));
    }
    let angles = options.angle_unit.map_or(AngleUnit::Degrees, AngleUnit::from);
    let is_crs = |name| tool.inputs.iter().any(|input| input.name == name && matches!(input.kind, InputKind::Crs));
    let mut result = tool.run(&texts, Notation { angles, metres: 1.0 }).map_err(|refusal| match refusal {
        Refusal::Input(name, reason) => match files.iter().find(|file| file.0 == name) {
            Some((_, file)) => crate::feedback::Diagnostic::error(reason).in_file(file).into(),
            None if is_crs(name) => usage(format!("--{name}: {}", with_list_of_systems(reason))),
            None => usage(format!("--{name}: {reason}")),
        },
        Refusal::Unsolvable(cause) => Failure(Status::Unsolved, vec![cause]),
    })?;
    result.diagnostics.extend(notes);
    let display = Display {
        angles: if angles == AngleUnit::Gon { AngleFormat::Gon } else { AngleFormat::Dms },
        ..Display::default()
    };
    deliver(&result, &Settings { display, ..Settings::default() }, &options.output, options.json)
}
