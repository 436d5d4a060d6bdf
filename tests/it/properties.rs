//! What must hold for every network, on seeded ones.

use heliotrop::unstable::*;
use rand::SeedableRng;
use rand::seq::SliceRandom;

use crate::support::*;
use crate::synthetic::*;

fn plans() -> impl Iterator<Item = Plan> {
    (0..18).map(|seed| Plan {
        side: 3 + seed as usize % 5,
        seed,
        directions: seed % 3 != 1,
        distances: seed % 3 != 2,
        ..Plan::default()
    })
}

fn free(project: &Project) -> Project {
    with_settings(project, |settings| settings.free = true)
}

#[track_caller]
fn assert_same_residuals(first: &Solution, second: &Solution) {
    assert_eq!(first.degrees_of_freedom, second.degrees_of_freedom);
    for ((_, first), (_, second)) in first.observations().zip(second.observations()) {
        assert_close(first.residual / first.sigma, second.residual / second.sigma, 1e-5);
        assert_close(first.redundancy, second.redundancy, 1e-4);
    }
}

#[test]
fn redundancy_numbers_sum_to_the_degrees_of_freedom() {
    let synthetic = plans().map(|plan| plan.build().project).flat_map(|project| {
        let some_held_or_off = with_observations(&project, |row, observation| {
            (observation.held, observation.enabled) = (row == 23, row != 16)
        });
        [free(&project), project, some_held_or_off]
    });
    for project in synthetic.chain(["hanover", "bridge-site", "hanover-heights"].map(example)) {
        let solution = solve(&project);
        assert_close(
            solution.observations().map(|(_, result)| result.redundancy).sum(),
            solution.degrees_of_freedom as f64,
            1e-6,
        );
    }
}

#[test]
fn residuals_do_not_depend_on_the_minimal_datum() {
    for plan in plans() {
        let project = plan.build().project;
        let on_all = solve(&free(&project));
        let defect = if plan.distances { 3 } else { 4 };
        assert_eq!(on_all.datum_defect, defect);
        let with = |fixed: [&str; 2], datum: &[&str]| {
            with_stations(&project, |station| {
                station.fixed = ["P0", "P2"]
                    .iter()
                    .position(|name| **name == *station.name)
                    .map_or("", |at| fixed[at])
                    .parse()
                    .unwrap();
                station.datum = Components::new(datum.contains(&&*station.name), false);
            })
        };
        let variants = [
            (with(["en", if plan.distances { "n" } else { "en" }], &[]), 0),
            (with(["", ""], &["P1", "P4", "P8"]), defect),
            (with(["en", ""], &["P7"]), defect - 2),
        ];
        let trace = |solution: &Solution| {
            solution.stations().flat_map(|(_, result)| result.sigmas).flatten().map(|sigma| sigma * sigma).sum::<f64>()
        };
        for (variant, defect) in variants {
            let solution = solve(&variant);
            assert_eq!(solution.datum_defect, defect);
            assert_same_residuals(&solution, &on_all);
            assert!(trace(&solution) > trace(&on_all), "the free network has the least trace");
        }
    }
}

#[test]
fn residuals_do_not_depend_on_the_order_of_rows() {
    for plan in plans() {
        let project = plan.build().project;
        let mut rows: Vec<_> = project.observations().iter().collect();
        rows.shuffle(&mut rand::rngs::StdRng::seed_from_u64(plan.seed));
        let shuffled = with_observations(&project, |row, observation| *observation = rows[row].1.clone());
        let (solution, other) = (solve(&project), solve(&shuffled));
        for ((id, _), (_, result)) in rows.iter().zip(other.observations()) {
            assert_close(
                solution.observation(*id).unwrap().residual / result.sigma,
                result.residual / result.sigma,
                1e-5,
            );
        }
    }
}

#[test]
fn residuals_and_ellipses_do_not_depend_on_the_axes() {
    for plan in plans() {
        let (project, turn) = (plan.build().project, 0.4 + plan.seed as f64);
        let turned = with_stations(&project, |station| {
            if let Some(Position::Grid { east, north }) = &mut station.position {
                (*east, *north) =
                    (*east * turn.cos() + *north * turn.sin() - 3e6, *north * turn.cos() - *east * turn.sin());
            }
        });
        let (solution, other) = (solve(&project), solve(&turned));
        assert_same_residuals(&solution, &other);
        let [first, second] = [&solution, &other].map(|solution| station(&project, solution, "P7").ellipse.unwrap());
        assert_close(first.major / second.major, 1.0, 1e-4);
        assert_close((second.azimuth.radians() - first.azimuth.radians() - turn).sin(), 0.0, 1e-3);
    }
}

#[test]
fn planted_variance_components_are_recovered() {
    for seed in 0..4 {
        let project = Plan { side: 14, seed, noise: [3.0, 0.5], ..Plan::default() }.build().project;
        let solution = solve(&with_settings(&project, |settings| settings.variance_components = true));
        assert_close(solution.sigma_zero().unwrap(), 1.0, 1e-3);
        assert_eq!(solution.groups.len(), 2);
        for (group, planted) in solution.groups.iter().zip([3.0, 0.5]) {
            // An estimated sigma has a relative error of 1 / √(2 r).
            assert_close(group.sigma_scale.unwrap() / planted, 1.0, 3.5 / (2.0 * group.redundancy).sqrt());
        }
    }
}

#[test]
fn about_95_percent_of_true_positions_lie_in_their_95_percent_ellipses() {
    for scaling in [Scaling::APriori, Scaling::APosteriori] {
        // One station a network, so that the trials are independent.
        let is_inside = |&seed: &u64| {
            let network = Plan { side: 3, seed, distances: seed % 2 == 0, ..Plan::default() }.build();
            let solution = solve(&with_settings(&network.project, |settings| settings.scaling = scaling));
            let (result, truth) = (station(&network.project, &solution, "P7"), network.truth[7]);
            let (ellipse, place) = (result.ellipse.unwrap(), result.coordinates.grid.unwrap());
            let ((sin, cos), east, north) =
                (ellipse.azimuth.radians().sin_cos(), truth[0] - place.x, truth[1] - place.y);
            ((east * sin + north * cos) / ellipse.major).hypot((east * cos - north * sin) / ellipse.minor)
                < solution.ellipse_factor(Some(0.95))
        };
        // Three sigmas of 2000 trials.
        assert_close((0..2000).filter(is_inside).count() as f64 / 2000.0, 0.95, 0.015);
    }
}

#[test]
fn a_design_predicts_the_precision_of_the_measured_network() {
    let project = with_settings(&Plan::default().build().project, |settings| settings.scaling = Scaling::APriori);
    let planned = with_observations(&project, |_, observation| observation.value = None);
    let (measured, design) =
        (solve(&project), solve(&with_settings(&planned, |settings| settings.estimator = Estimator::Design)));
    assert!(design.global_test.is_none());
    assert_eq!(design.degrees_of_freedom, measured.degrees_of_freedom);
    for ((_, measured), (_, design)) in measured.stations().zip(design.stations()) {
        assert_close(design.ellipse.unwrap().major, measured.ellipse.unwrap().major, 1e-5);
    }
}

#[test]
fn a_polar_point_has_the_sigmas_of_its_instrument_and_its_relative_ellipse_too() {
    let mut project = with_observations(&sketch("A! 0 0; P 0 200; Q 0 300", "A^P A-P P^Q P-Q"), |_, observation| {
        observation.sigma = None
    });
    let instrument = Instrument {
        direction: 3.0,
        distance: 0.001,
        distance_ppm: 10.0,
        centring: 0.0012,
        target_centring: 0.0016,
        ..Instrument::default()
    };
    project.add_instrument(instrument).unwrap();
    let solution = solve(&project);
    let sigmas = station(&project, &solution, "P").sigmas;
    assert_close(sigmas[0].unwrap(), (200.0_f64 * 3.0 / 206_264.8).hypot(0.002), 1e-8);
    assert_close(sigmas[1].unwrap(), 0.003_f64.hypot(0.002), 1e-8);
    let last = solution.lines.last().unwrap();
    assert_close(last.sigma_length, 0.002_f64.hypot(0.002), 1e-8);
    assert_close(last.ellipse.minor, (100.0_f64 * 3.0 / 206_264.8).hypot(0.002), 1e-8);
}

#[test]
fn a_planted_scale_and_offset_are_estimated() {
    let network = Plan { side: 8, ..Plan::default() }.build();
    let mut project = with_observations(&network.project, |_, observation| {
        if observation.kind == Kind::Distance {
            spoil(observation, observation.value.unwrap().si() * 40e-6 - 0.034);
        }
    });
    project
        .add_instrument(Instrument {
            unknowns: InstrumentUnknowns { scale: true, offset: true, refraction: true, ..Default::default() },
            ..Instrument::default()
        })
        .unwrap();
    let solution = solve(&project);
    assert_eq!(solution.parameters.iter().map(|parameter| parameter.name).collect::<Vec<_>>(), ["scale", "offset"]);
    for (parameter, planted) in solution.parameters.iter().zip([40.0, -0.034]) {
        assert!(parameter.sigma < 0.1 * f64::abs(planted));
        assert_close(parameter.value, planted, 3.0 * parameter.sigma);
    }
}

#[test]
fn no_digit_depends_on_the_number_of_threads() {
    let project = crate::synthetic::Plan { side: 40, ..Default::default() }.build().project;
    let [one, three] = [1, 3].map(|threads| {
        let solution =
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| solve(&project));
        let mut json = Vec::new();
        export(&mut json, Format::Json, Subject { project: &project, solution: Some(&solution), notes: &[] }).unwrap();
        json
    });
    assert!(one == three);
}

#[test]
fn a_large_job_on_the_ellipsoid_meets_karneys_geodesics_to_a_tenth_of_a_micrometre() {
    use geographiclib_rs::{Geodesic, InverseGeodesic};
    let Synthetic { project, truth } = Plan { side: 16, ..Plan::default() }.build();
    let (crs, geodesic) = (Crs::new("EPSG:32632").unwrap(), Geodesic::wgs84());
    let errorless = with_observations(&project, |_, row| {
        let [from, to] = [row.from, row.to.unwrap()].map(|end| crs.inverse(truth[end.slot()].into()).unwrap());
        let [lat1, lon1, lat2, lon2] = [from.latitude, from.longitude, to.latitude, to.longitude].map(f64::to_degrees);
        let (length, azimuth, _, _): (f64, f64, f64, f64) = geodesic.inverse(lat1, lon1, lat2, lon2);
        let is_distance = row.kind == Kind::Distance;
        row.value = Some(if is_distance {
            Measure::Length(length)
        } else {
            Measure::Angle(Angle::from_degrees(azimuth).in_circle())
        });
    });
    assert!(errorless.observations().len() > 2000);
    let solution = solve(&with_settings(&errorless, |settings| settings.crs = Some(crs.clone())));
    for (id, result) in solution.stations() {
        assert_at(result.coordinates.grid.unwrap().into(), truth[id.slot()], 1e-7);
    }
}
