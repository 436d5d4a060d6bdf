//! After any sequence of edits, going on from the last solution gives what a fresh run gives.

use heliotrop::unstable::*;
use nalgebra::Vector3;
use rand::rngs::StdRng;
use rand::seq::IteratorRandom;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;

use super::shapes::Shape;
use crate::support::*;
use crate::synthetic::Plan;

/// Round the synthetic networks.
const TRUE_TO_SCALE: &str = "+proj=tmerc +lat_0=48 +x_0=482000 +y_0=5400000 +ellps=GRS80";
const EDITS: usize = 50;
const MICROMETRE: f64 = 1e-6;
const SHARE_OF_SIGMA: f64 = 1e-4;
/// A preview has the sigmas from before the edit, and is linear.
const PREVIEW_METRES: f64 = 5e-5;

/// With the adjusted coordinates as the given ones.
fn with_approximations(project: &Project) -> Project {
    let solution = solve(project);
    with_stations(project, |own| {
        let adjusted = station(project, &solution, &own.name);
        (own.position, own.height) = (own.position.or(adjusted.coordinates.position()), own.height.or(adjusted.height));
    })
}

fn networks() -> Vec<Project> {
    let free = |project: &Project| with_settings(project, |settings| settings.free = true);
    let mut all = Vec::new();
    for shape in Shape::ALL {
        let project = shape.build(&mut StdRng::seed_from_u64(5)).project(1.0);
        all.extend([with_approximations(&project), project]);
    }
    for (seed, directions, approximations) in [(1, true, true), (2, false, true), (3, true, false), (4, false, false)] {
        let project = Plan { side: 4, seed, directions, approximations, ..Plan::default() }.build().project;
        let crs = Crs::new(TRUE_TO_SCALE).ok();
        let with_held = with_observations(&project, |row, observation| observation.held = row == 23);
        let snooped = with_settings(&project, |settings| settings.snoop = true);
        all.extend([with_settings(&project, |settings| settings.crs = crs), free(&project), with_held, snooped]);
    }
    // Large enough for the shortcuts, with sigmas that follow the coordinates.
    let large = with_observations(&Plan { side: 15, ..Plan::default() }.build().project, |_, row| row.sigma = None);
    let mut large = with_settings(&large, |settings| settings.crs = Crs::new(TRUE_TO_SCALE).ok());
    large.add_instrument(Instrument { direction: 2.0, centring: 0.001, ..Instrument::default() }).unwrap();
    all.push(large);
    all.extend(["bridge-site", "gnss", "hanover", "levelling", "mountain", "traverse"].map(example));
    all
}

/// Mostly such as a factor can follow.
fn random_edit(project: &Project, solution: Option<&Solution>, random: &mut StdRng) -> Option<Edit> {
    let is_off = |(_, row): &(ObservationId, &Observation)| !row.enabled;
    let comes_back = project.observations().iter().filter(is_off).choose(random).filter(|_| random.random_bool(0.25));
    if let Some((id, row)) = comes_back {
        return Some(Edit::SetObservation(id, Observation { enabled: true, ..row.clone() }));
    }
    let (id, mut row) = project.observations().iter().choose(random).map(|(id, row)| (id, row.clone()))?;
    let sigma = solution.and_then(|solution| solution.observation(id)).map_or(1e-5, |result| result.sigma);
    let size: f64 = random.random_range(-1.0..1.0);
    match random.random_range(0..20) {
        0..6 => row.enabled = false,
        6..13 => spoil(&mut row, size * sigma),
        13..16 => row.sigma = Some(sigma * 2f64.powf(size) / row.kind.error_quantity().si_per_error_unit()),
        16 => row.target_height += size * 1e-3,
        17 => spoil(&mut row, sigma * 1e4f64.powf(size.abs())),
        18 => return Some(Edit::RemoveObservations(vec![id])),
        _ => {
            let mut station = project.stations().get(row.from)?.clone();
            if let Some(Position::Grid { east, .. }) = &mut station.position {
                *east += size * 2e-3;
            }
            return Some(Edit::SetStation(row.from, station));
        }
    }
    Some(Edit::SetObservation(id, row))
}

fn largest_shift(first: &Solution, second: &Solution) -> f64 {
    first.shifts_since(second).map(|(_, shift)| Vector3::norm(&shift)).fold(0.0, f64::max)
}

fn compare(resumed: &Solution, fresh: &Solution) -> Result<(), String> {
    let require = |is_so: bool, what: &str| is_so.then_some(()).ok_or(format!("{what} differ"));
    // That of a coordinate which a held observation all but fixes is next to 0.
    let is_close = |own: f64, other: f64| (own - other).abs() <= (SHARE_OF_SIGMA * other).max(MICROMETRE / 10.0);
    let shift = largest_shift(resumed, fresh);
    require(shift <= MICROMETRE, &format!("coordinates, by {shift:e} m,"))?;
    let counts = |one: &Solution| (one.degrees_of_freedom, one.datum_defect, one.outliers, one.diagnostics.len());
    require(counts(resumed) == counts(fresh), "counts")?;
    require(resumed.judgement.verdict.status == fresh.judgement.verdict.status, "verdicts")?;
    for ((_, own), (_, other)) in resumed.stations().zip(fresh.stations()) {
        let sigmas = |one: &StationResult| Vec::from_iter(one.sigmas.into_iter().flatten());
        require(
            sigmas(own).into_iter().zip(sigmas(other)).all(|(own, other)| is_close(own, other)),
            &format!("the sigmas {:?} and {:?}", own.sigmas, other.sigmas),
        )?;
    }
    let is_same_line = |at: usize| is_close(resumed.lines[at].ellipse.major, fresh.lines[at].ellipse.major);
    require(resumed.lines.len() == fresh.lines.len() && (0..fresh.lines.len()).all(is_same_line), "lines")?;
    for ((_, own), (_, other)) in resumed.observations().zip(fresh.observations()) {
        require(own.usage == other.usage && (own.sigma / other.sigma - 1.0).abs() <= SHARE_OF_SIGMA, "weights")?;
        require((own.residual - other.residual).abs() <= 1e-3 * other.sigma, "residuals")?;
        require((own.redundancy - other.redundancy).abs() <= SHARE_OF_SIGMA, "redundancies")?;
    }
    // Pairs that share no observation come from the factor, and not from the selected inverse.
    let some = Vec::from_iter(fresh.stations().map(|(id, _)| id).step_by(3));
    let [own, other] = [resumed, fresh].map(|one| one.precision.covariance_of(&some).1);
    require(other.is_empty() || (own - &other).amax() <= 2.0 * SHARE_OF_SIGMA * other.amax() + 1e-18, "covariances")
}

/// Returns how many edits had a preview, and so were updates of the factor.
fn edit_at_random(mut project: Project, seed: u64) -> usize {
    let (mut random, progress, mut previews) = (StdRng::seed_from_u64(seed), Progress::default(), 0);
    let (mut last, mut sound) = (readjust(&project, None, drop, &progress).unwrap().ok(), project.clone());
    for step in 0..EDITS {
        let edits = (0..[1, 1, 1, 3][step % 4]).filter_map(|_| random_edit(&project, last.as_ref(), &mut random));
        let edited = project.edited(Edit::Many(edits.collect()));
        let has_mistake = last.as_ref().is_none_or(|last| last.outliers > 0);
        // As a user would undo it.
        project = edited.ok().filter(|_| !has_mistake || step % 3 == 0).unwrap_or_else(|| sound.clone());
        let mut preview = None;
        let resumed = readjust(&project, last.as_ref(), |shown| preview = Some(shown), &progress).unwrap().ok();
        let fresh = outcome(&project).ok();
        assert_eq!(resumed.is_some(), fresh.is_some(), "seed {seed}, step {step}");
        if let Some((resumed, fresh)) = resumed.as_ref().zip(fresh) {
            compare(resumed, &fresh).unwrap_or_else(|fault| panic!("seed {seed}, step {step}: {fault}"));
            if let Some(preview) = preview.filter(|_| fresh.count_of(Usage::Snooped) == 0) {
                let shift = largest_shift(&preview, &fresh);
                assert!(shift < PREVIEW_METRES, "seed {seed}, step {step}: {shift:e} m");
                for ((_, own), (_, other)) in preview.observations().zip(fresh.observations()) {
                    let is_alike =
                        own.usage == other.usage && (own.residual - other.residual).abs() < 0.02 * other.sigma;
                    assert!(is_alike, "seed {seed}, step {step}: {own:?} {other:?}");
                }
                previews += 1;
            }
            sound = if fresh.outliers == 0 { project.clone() } else { sound };
        }
        last = resumed;
    }
    previews
}

fn run(rounds: u64) {
    let networks = networks();
    let seeds = 0..rounds * networks.len() as u64;
    let edit = |seed: u64| edit_at_random(networks[seed as usize % networks.len()].clone(), seed);
    let previews: usize = seeds.clone().into_par_iter().map(edit).sum();
    println!("{previews} of {} edits were updates", seeds.end as usize * EDITS);
    assert!(4 * previews > seeds.end as usize * EDITS);
}

#[test]
fn any_sequence_of_edits_ends_where_a_fresh_run_does() {
    run(1);
}

#[test]
#[ignore = "some minutes"]
fn and_so_do_many_more() {
    run(4);
}
