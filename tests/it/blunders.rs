//! Finding and surviving blunders.

use heliotrop::unstable::*;

use crate::support::*;
use crate::synthetic::*;

/// A network with ten blunders of 10 to 28 sigmas, and their rows.
fn with_blunders(seed: u64) -> (Synthetic, Project, Vec<usize>) {
    let network = Plan { side: 20, seed, approximations: false, ..Plan::default() }.build();
    let rows: Vec<usize> = (1..=10).map(|at| 397 * at + 11 * seed as usize).collect();
    let project = with_observations(&network.project, |row, observation| {
        if let Some(at) = rows.iter().position(|&spoilt| spoilt == row) {
            let sigma = observation.sigma.unwrap() * observation.kind.error_quantity().si_per_error_unit();
            spoil(observation, sigma * (10.0 + 2.0 * at as f64) * if at % 2 == 0 { 1.0 } else { -1.0 });
        }
    });
    (network, project, rows)
}

#[test]
fn snooping_switches_off_the_planted_blunders() {
    for (seed, outlier_test) in (0..5).zip([OutlierTest::W, OutlierTest::Tau].into_iter().cycle()) {
        let (_, project, rows) = with_blunders(seed);
        let solution =
            solve(&with_settings(&project, |settings| (settings.snoop, settings.outlier_test) = (true, outlier_test)));
        let off: Vec<usize> = solution
            .observations()
            .filter(|(_, result)| result.usage == Usage::Snooped)
            .map(|(id, _)| id.slot())
            .collect();
        assert!(rows.iter().all(|row| off.contains(row)) && off.len() <= 11, "{off:?} for {rows:?}");
        assert_eq!(solution.outliers, 0);
        let first = solution.observation(ObservationId::from_slot(rows[0])).unwrap();
        assert_close(first.check.unwrap().blunder / first.sigma, 10.0, 4.5);
    }
}

#[test]
fn the_robust_estimate_is_close_to_that_of_the_clean_network() {
    let (network, project, rows) = with_blunders(2);
    let clean = solve(&network.project);
    let as_truth = Synthetic {
        truth: clean.stations().map(|(_, result)| result.coordinates.grid.unwrap().into()).collect(),
        ..network
    };
    let robust = solve(&with_settings(&project, |settings| settings.estimator = Estimator::Robust));
    assert!(as_truth.worst_error(&robust) < 0.25 * as_truth.worst_error(&solve(&project)));
    for (id, result) in robust.observations() {
        assert_eq!(result.weight_share < 0.1, rows.contains(&id.slot()), "{id:?} {result:?}");
        assert!(result.is_outlier() || !rows.contains(&id.slot()));
    }
}

#[test]
fn the_figures_of_a_levelling_loop_by_hand() {
    // Three equal lines with a misclosure of 6 mm: each gets −2 mm, r = 1/3 and w = −2 / √(1/3).
    let lines = "kind,from,to,value,sigma\nheight_difference,A,B,1.006,0.001\nheight_difference,B,C,1,0.001\nheight_difference,C,A,-2,0.001";
    let solution = solve(&project(&["name,height,fixed\nA,10,yes", lines]));
    let first = solution.observation(ObservationId::from_slot(0)).unwrap();
    assert_close(first.residual, -0.002, 1e-12);
    assert_close(first.redundancy, 1.0 / 3.0, 1e-12);
    assert_close(first.check.unwrap().w, -2.0 * 3f64.sqrt(), 1e-9);
    assert_close(first.check.unwrap().blunder, 0.006, 1e-12);
    // Three tests at 5 % together are at 1.695 % each: 2.3877, and 0.8416 more for a power of 80 %.
    let (bias, effect) = first.detectable.unwrap();
    assert_close(solution.outlier_limit, 2.3877, 1e-4);
    assert_close(bias, (2.3877 + 0.8416) * 0.001 * 3f64.sqrt(), 1e-6);
    assert_close(effect, bias * 2.0 / 3.0, 1e-12);
}

#[test]
fn snooping_says_when_it_cannot_tell_which_observation_is_wrong() {
    let lines = "kind,from,to,value,sigma\nheight_difference,A,B,1.5,0.001\nheight_difference,B,A,-1,0.001";
    let found = diagnostics(&with_settings(&project(&["name,height,fixed\nA,10,yes", lines]), |settings| {
        settings.snoop = true
    }));
    assert!(
        found[1].to_string().contains("fits about as well: Height difference B → A is 0.500 m too large"),
        "{found:?}"
    );
}

#[test]
fn a_blunder_in_one_component_of_a_correlated_vector_is_found() {
    let site = example("bridge-site");
    let (victim, _) = site.observations().iter().find(|(_, row)| row.kind == Kind::DeltaZ).unwrap();
    let project =
        with_observations(&site, |row, observation| spoil(observation, if row == victim.slot() { 0.03 } else { 0.0 }));
    let solution = solve(&with_settings(&project, |settings| settings.snoop = true));
    let off: Vec<_> = solution.observations().filter(|(_, result)| !result.is_used()).map(|(id, _)| id).collect();
    assert_eq!(off, [victim]);
}
