//! The window's buttons for what messages advise.

use egui::Ui;

use super::state::Page;
use super::{Command, State};
use crate::campaign;
use crate::feedback::{Choice, Diagnostic, capitalised};
use crate::project::{Edit, Estimator, Invalid, Project, Scaling, Settings};

enum Remedy {
    /// With the words for it, on the button and in the Edit menu.
    Set(&'static str, Box<Settings>),
    EstimateInstrumentErrors,
    Open(&'static str, Page),
}

/// A button that follows the diagnostic's advice, or opens the page for it. Nothing where there is none to follow.
pub fn button(ui: &mut Ui, state: &State, diagnostic: &Diagnostic, out: &mut Vec<Command>) {
    let project = state.project();
    let Some(remedy) = diagnostic.choice.and_then(|choice| Remedy::of(choice, project.settings())) else { return };
    if ui.button(capitalised(remedy.words())).clicked() {
        out.push(remedy.command(project));
    }
}

impl Remedy {
    fn of(choice: Choice, settings: &Settings) -> Option<Self> {
        let set = |words, change: fn(&mut Settings)| {
            let mut changed = settings.clone();
            change(&mut changed);
            // A message can outlast its cause, until the next result comes.
            (changed != *settings).then(|| Self::Set(words, Box::new(changed)))
        };
        match choice {
            Choice::Free => set("adjust as a free network", |new| new.free = true),
            Choice::Design => set("turn on design mode", |new| new.estimator = Estimator::Design),
            Choice::Refraction => set("allow for refraction", |new| new.refraction = Choice::USUAL_REFRACTION),
            Choice::RefractionAndCurvature => set("allow for refraction and curvature", |new| {
                (new.refraction, new.curvature) = (Choice::USUAL_REFRACTION, true)
            }),
            Choice::ScaleIfFailed => set("scale only if the test fails", |new| new.scaling = Scaling::IfTestFails),
            Choice::InstrumentErrors => Some(Self::EstimateInstrumentErrors),
            Choice::Crs | Choice::Iterations | Choice::ShiftToWgs84 => {
                Some(Self::Open("open Settings", Page::Settings))
            }
            Choice::Sigmas => Some(Self::Open("open Instruments", Page::Instruments)),
            // These are made before an import or a transformation, and cannot change one that is done.
            Choice::Import(_) | Choice::DatumShift => None,
        }
    }

    fn words(&self) -> &'static str {
        match self {
            Self::Set(words, _) | Self::Open(words, _) => words,
            Self::EstimateInstrumentErrors => "estimate the instrument's errors",
        }
    }

    fn command(self, project: &Project) -> Command {
        let label = self.words().to_owned();
        match self {
            Self::Set(_, settings) => Command::Edit(label, Edit::SetSettings(*settings)),
            Self::EstimateInstrumentErrors => match errors_in_network(project) {
                Ok(edit) => Command::Edit(label, edit),
                Err(refusal) => Command::Say(refusal.0),
            },
            Self::Open(_, page) => Command::ShowPage(page),
        }
    }
}

fn errors_in_network(project: &Project) -> Result<Edit, Invalid> {
    let changed = campaign::with_errors_in_network(project)?;
    let edits = changed.instruments().iter().map(|(id, instrument)| match project.instruments().has(id) {
        true => Edit::SetInstrument(id, instrument.clone()),
        false => Edit::AddInstrument(instrument.clone()),
    });
    Ok(Edit::Many(edits.collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_setting_is_offered_until_it_is_made() {
        let usual = Settings::default;
        let cases = [
            (Choice::Free, Settings { free: true, ..usual() }),
            (Choice::Design, Settings { estimator: Estimator::Design, ..usual() }),
            (Choice::Refraction, Settings { refraction: 0.13, ..usual() }),
            (Choice::RefractionAndCurvature, Settings { refraction: 0.13, curvature: true, ..usual() }),
        ];
        for (choice, made) in cases {
            let command = Remedy::of(choice, &usual()).map(|remedy| remedy.command(&Project::default()));
            assert!(matches!(command, Some(Command::Edit(_, Edit::SetSettings(new))) if new == made), "{choice:?}");
            assert!(Remedy::of(choice, &made).is_none(), "{choice:?}");
        }
    }
}
