//! The commands that the manual shows run, and its links lead somewhere.

use std::path::PathBuf;
use std::process::Command;

use crate::support::*;

fn files_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    std::fs::read_dir(path(folder)).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file())
}

const OPENS_WINDOW: &str = "cargo run --release -- ";

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    files_in("docs").chain([path("README.md")]).map(|page| (page.clone(), std::fs::read_to_string(page).unwrap()))
}

/// As a shell would split it, without any `> FILE`.
fn words(line: &str) -> Vec<&str> {
    let parts = line.split(" > ").next().unwrap().split('"').enumerate();
    parts.flat_map(|(at, part)| if at % 2 == 0 { part.split_whitespace().collect() } else { vec![part] }).collect()
}

/// Indented lines after a command, up to the next, are what it prints.
#[test]
fn each_command_in_the_manual_succeeds_and_prints_what_is_shown() {
    let mut commands = 0;
    for (page, text) in pages() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("projects")).unwrap();
        files_in("projects").for_each(|file| {
            _ = std::fs::copy(&file, folder.path().join("projects").join(file.file_name().unwrap())).unwrap()
        });
        let mut printed = None::<String>;
        for line in text.lines().filter(|line| !line.is_empty()) {
            let shown = line.strip_prefix("    ");
            let command = shown.and_then(|line| line.strip_prefix("heliotrop ").or(line.strip_prefix(OPENS_WINDOW)));
            match (command, shown, &printed) {
                (Some(arguments), ..) => {
                    let mut run = Command::new(env!("CARGO_BIN_EXE_heliotrop"));
                    // Only Linux can be without a display. Elsewhere the window would wait to be closed.
                    run.args((line.contains(OPENS_WINDOW) && !cfg!(target_os = "linux")).then_some("adjust"));
                    let output = run
                        .args(words(arguments))
                        .current_dir(&folder)
                        .env_remove("DISPLAY")
                        .env_remove("WAYLAND_DISPLAY")
                        .output()
                        .unwrap();
                    printed = String::from_utf8([output.stdout, output.stderr].concat()).ok();
                    assert!(output.status.success(), "{}: {line}\n{printed:?}", page.display());
                    commands += 1;
                }
                (None, Some(shown), Some(printed)) => {
                    assert!(printed.contains(shown), "{}: {shown}\n{printed}", page.display())
                }
                (None, Some(_), None) => {}
                (None, None, _) => printed = None,
            }
        }
    }
    assert!(commands >= 10);
}

#[test]
fn each_link_leads_to_a_file_and_its_heading() {
    let anchor = |heading: &str| {
        heading.trim().to_lowercase().replace(' ', "-").replace(|sign: char| sign != '-' && !sign.is_alphanumeric(), "")
    };
    for (page, text) in pages() {
        for link in text.split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", page.display());
            let has_heading = |text: String| {
                text.lines().any(|line| line.starts_with('#') && anchor(line.trim_start_matches('#')) == heading)
            };
            assert!(
                heading.is_empty() || has_heading(std::fs::read_to_string(target).unwrap()),
                "{}: {link}",
                page.display()
            );
        }
    }
}

#[test]
fn each_option_is_in_the_manual() {
    let manual = String::from_iter(pages().map(|(_, text)| text));
    for command in ["adjust", "convert", "transform", "fit", "compare"] {
        let help = Command::new(env!("CARGO_BIN_EXE_heliotrop")).args([command, "--help"]).output().unwrap().stdout;
        let help = String::from_utf8(help).unwrap();
        let flags = help.split([' ', '\n', ',', '.']).filter(|word| word.starts_with("--") && *word != "--help");
        flags.for_each(|flag| assert!(manual.contains(flag), "{command} {flag}"));
    }
}
