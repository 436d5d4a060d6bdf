//! Data snooping and the robust estimate. Both act only on observations that an explanation blames, so neither can
//! hide a common cause by taking out the good observations that it spoils.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::case::{Bench, Case};
use super::explanation::Refusal;
use super::parts::switch_off;
use super::{Cause, Explanation, Findings, Treatment};
use crate::feedback::{Cancelled, Progress};
use crate::network::model::{Model, Role};
use crate::network::quality::{Adjusted, reweighting_notes};
use crate::network::solve::{Conditions, Failure, Trouble};
use crate::project::{Estimator, ObservationId, StationId};

/// Blunders inflate a variance component, and a wrong component hides or invents blunders, so the two take turns.
const MOST_TURNS: usize = 6;

/// The job after snooping, variance components and the robust estimate, as far as its settings ask for them.
/// `failure` is why it has no fit, before and after.
pub fn as_the_settings_ask(
    mut job: Case,
    failure: Option<Failure>,
    findings: &mut Findings,
    progress: &Progress,
) -> Result<(Case, Option<Failure>), Cancelled> {
    let settings = job.project.settings().clone();
    let is_robust = settings.estimator == Estimator::Robust;
    let treatment = if settings.snoop { Treatment::LeftOut } else { Treatment::Outweighed };
    if settings.snoop || is_robust {
        job = leave_out_the_blamed(job, findings, treatment, progress)?;
    }
    if job.adjusted.is_none() {
        return Ok((job, failure));
    }
    for _ in 0..if settings.variance_components { MOST_TURNS } else { 0 } {
        job = match changed(job, Adjusted::with_variance_components)? {
            (job, None) => job,
            failed => return Ok(failed),
        };
        let known = findings.explanations.len();
        // What stands unexplained now was hidden by sigmas that were too large.
        if findings
            .explanations
            .iter()
            .all(|found| found.is_rival || found.is_treated() || found.cause() == Cause::Weights)
        {
            findings.explain(&job, &bench_for(&job, progress), progress)?;
        }
        let is_new = findings.explanations[known..].iter().any(|found| found.cause() != Cause::Weights);
        findings.retain(|leader| leader.cause() != Cause::Weights);
        if !is_new || !(settings.snoop || is_robust) {
            break;
        }
        job = leave_out_the_blamed(job, findings, treatment, progress)?;
    }
    let reweigh = |adjusted: Adjusted| {
        let mut adjusted = readmit(adjusted, findings)?;
        if is_robust {
            adjusted = adjusted.robust(!settings.snoop)?;
            if settings.variance_components {
                adjusted = adjusted.with_variance_components()?.robust(false)?;
            }
        }
        findings.diagnostics.extend(reweighting_notes(&adjusted));
        Ok(adjusted)
    };
    changed(job, reweigh)
}

/// With other weights, or with the reason why those leave no fit.
fn changed(
    mut job: Case,
    change: impl FnOnce(Adjusted) -> Result<Adjusted, Trouble>,
) -> Result<(Case, Option<Failure>), Cancelled> {
    let (adjusted, failure) = match job.adjusted.take().map(change).map(Trouble::unless_cancelled).transpose()? {
        Some(Err(failure)) => (None, Some(failure)),
        other => (other.and_then(Result::ok), None),
    };
    Ok((Case::uncured(&job.project, job.model, job.start, adjusted), failure))
}

fn aside_in(job: &Case) -> &[usize] {
    job.adjusted.as_ref().map_or(&[], |adjusted| &adjusted.weighting.snooped)
}

/// For trials of the job as it has been treated so far.
fn bench_for(job: &Case, progress: &Progress) -> Bench {
    let aside: Vec<ObservationId> = aside_in(job).iter().filter_map(|&row| job.model.rows[row].source).collect();
    let without = switch_off(&aside, &job.project).and_then(|edit| job.project.edited(edit).ok());
    let scales = job.adjusted.as_ref().map(|adjusted| adjusted.weighting.sigma_scales.clone()).unwrap_or_default();
    Bench::new(without.as_ref().unwrap_or(&job.project), scales, progress)
}

/// Notes on each leader what was done about it, or why not.
fn leave_out_the_blamed(
    mut job: Case,
    findings: &mut Findings,
    treatment: Treatment,
    progress: &Progress,
) -> Result<Case, Cancelled> {
    let model = Arc::clone(&job.model);
    let before = aside_in(&job).to_vec();
    let mut aside = before.clone();
    let mut taken: Vec<(&mut Explanation, Vec<usize>)> = Vec::new();
    for leader in findings.explanations.iter_mut().filter(|found| !found.is_rival && found.treatment == Treatment::None)
    {
        let rows: Vec<usize> = leader.spoilt.iter().filter_map(|&id| model.row_of(id)).collect();
        let is_held = rows.iter().any(|&row| model.rows[row].role == Role::Held);
        let refusal = match stripped_control(&model, &aside, &rows) {
            _ if !leader.cure.suspicion.profile.is_confined => Some(Refusal::CommonCause),
            _ if !leader.is_confirmed => Some(Refusal::Unconfirmed),
            Some(station) => Some(Refusal::StripsControl(station)),
            None => None,
        };
        match refusal {
            Some(refusal) => leader.treatment = Treatment::Refused(refusal),
            // The user has said that it has no error.
            None if is_held => {}
            None => {
                aside.extend(&rows);
                taken.push((leader, rows));
            }
        }
    }
    if taken.is_empty() {
        return Ok(job);
    }
    progress.enter("Leaving out blunders", 0.95)?;
    let scales = job.adjusted.as_ref().map(|adjusted| adjusted.weighting.sigma_scales.clone()).unwrap_or_default();
    let afresh = |job: &Case, aside: &[usize]| -> Result<Option<Adjusted>, Cancelled> {
        let conditions = Conditions { aside, sigma_scales: scales.clone(), ..Conditions::default() };
        Adjusted::afresh(&job.project, &model, &conditions, progress)
    };
    // The factor's pattern and the coordinates serve again, unless the blunders have bent the network.
    let is_bent = job.is_bent();
    let mut adjusted = match job.adjusted.take().filter(|_| !is_bent) {
        Some(adjusted) => Trouble::unless_cancelled(adjusted.without(aside.clone()))?.ok(),
        None => afresh(&job, &aside)?,
    };
    if adjusted.is_some() {
        taken.into_iter().for_each(|(leader, _)| leader.treatment = treatment);
    } else {
        // One of them holds the network together. The others may still go.
        aside = before;
        for (leader, rows) in taken {
            let more = [&aside[..], &rows].concat();
            leader.treatment = Treatment::Refused(Refusal::CutsLoose);
            if let Some(solved) = afresh(&job, &more)? {
                (adjusted, aside, leader.treatment) = (Some(solved), more, treatment);
            }
        }
        adjusted = if adjusted.is_some() { adjusted } else { afresh(&job, &aside)? };
    }
    Ok(Case::uncured(&job.project, model, job.start, adjusted))
}

/// A fixed station that no observation would reach without `rows`, beside those that are `aside` already.
fn stripped_control(model: &Model, aside: &[usize], rows: &[usize]) -> Option<StationId> {
    let mut fixed = model.stations_of(rows);
    fixed.retain(|&station| !model.nodes[station].fixed.is_empty());
    let gone = BTreeSet::from_iter(aside.iter().chain(rows));
    let is_reached = |station: StationId| {
        let mut kept = model.rows.iter().enumerate().filter(|(index, row)| row.is_used() && !gone.contains(index));
        kept.any(|(_, row)| row.stations().any(|other| other == station))
    };
    fixed.into_iter().find(|&station| !is_reached(station))
}

/// A good row can be blamed for a neighbour's fault, or by sigmas that have grown since. Each that fits once the
/// others are out comes back, and is no longer named.
fn readmit(mut adjusted: Adjusted, findings: &mut Findings) -> Result<Adjusted, Trouble> {
    loop {
        let (model, limit) = (Arc::clone(&adjusted.problem.model), adjusted.outlier_limit());
        let size = |row: usize| adjusted.w_if_used(row).abs();
        let worst_of = |leader: &Explanation| {
            leader.spoilt.iter().filter_map(|&id| model.row_of(id)).map(size).fold(0.0, f64::max)
        };
        // Only a single row has a test of its own here.
        let singles = findings.explanations.iter().filter(|leader| leader.is_treated() && leader.spoilt.len() == 1);
        let is_independent = |leader: &&Explanation| {
            let row = model.row_of(leader.spoilt[0]);
            !model.correlated.iter().any(|group| row.is_some_and(|row| group.rows.binary_search(&row).is_ok()))
        };
        let fitting = singles.filter(|leader| worst_of(leader) < limit && limit.is_finite()).filter(is_independent);
        let Some(best) = fitting.min_by(|a, b| worst_of(a).total_cmp(&worst_of(b))) else { return Ok(adjusted) };
        let (number, row) = (best.number, model.row_of(best.spoilt[0]));
        let aside = adjusted.weighting.snooped.iter().copied().filter(|&other| Some(other) != row).collect();
        findings.retain(|leader| leader.number != number);
        adjusted = adjusted.without(aside)?;
    }
}
