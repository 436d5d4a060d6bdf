//! Applies the cures that have no rival.

use super::Explanation;
use crate::project::Project;

/// The project with the leading cures applied, as far as none has a rival, and those cures.
pub fn mended<'a>(project: &Project, explanations: &'a [Explanation]) -> (Project, Vec<&'a Explanation>) {
    let (mut project, mut applied) = (project.clone(), Vec::new());
    for named in explanations.chunk_by(|a, b| a.number == b.number) {
        let [leader] = named else { break };
        let edited = leader.edit(&project).filter(|_| leader.is_confirmed).and_then(|edit| project.edited(edit).ok());
        let Some(edited) = edited else { break };
        applied.push(leader);
        if edited.records() == project.records()
            && (project.records().is_empty() || edited.instruments() == project.instruments())
        {
            project = edited;
            continue;
        }
        // Reduced observations are made anew, perhaps as other rows, so later cures must be found again.
        match crate::campaign::refreshed(&edited) {
            Ok(refreshed) => project = refreshed,
            Err(_) => _ = applied.pop(),
        }
        break;
    }
    (project, applied)
}
