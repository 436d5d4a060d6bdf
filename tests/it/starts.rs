//! Networks whose new stations have no coordinates.

use heliotrop::unstable::*;
use rand::{Rng, SeedableRng};

use crate::support::*;
use crate::synthetic::*;

#[track_caller]
fn assert_finds(points: &str, observed: &str) {
    let project = sketch(points, observed);
    let solution = solve(&project);
    for point in points.split(';').map(|point| point.split_whitespace().collect::<Vec<_>>()) {
        assert_at(
            grid(&project, &solution, point[0].trim_end_matches(['!', '?'])),
            [point[1].parse().unwrap(), point[2].parse().unwrap()],
            1e-4,
        );
    }
}

const CONTROL: &str = "A! 0 0; B! 1000 50; C! 450 900; D! -300 600";

#[test]
fn single_points_in_every_classical_way() {
    let ways = [
        "A>B,P A-P",
        "A>B,P B>P,C",
        "A^P P^B",
        "P>A,B,C",
        "P:A>B P:B>C",
        "A-P B-P C-P",
        "A>B,P P>A,C",
        "P>A,B P-A P-B",
        "A:B>P B-P C-P",
    ];
    for observed in ways {
        assert_finds(&format!("{CONTROL}; P? 380 310"), observed);
    }
}

#[test]
fn pairs_that_fix_each_other() {
    // Hansen's problem and Marek's.
    for observed in ["P>A,B,Q Q>A,B,P", "P>A,D,Q Q>B,C,P"] {
        assert_finds(&format!("{CONTROL}; P? 180 310; Q? 640 420"), observed);
    }
}

#[test]
fn traverses_with_no_orientation_at_either_end() {
    let points = format!("{CONTROL}; P? 200 -150; Q? 450 60; R? 700 -90; S? 500 400; T? 380 650");
    assert_finds(&points, "P>A,Q Q>P,R,S R>Q,B A-P P-Q Q-R R-B S>Q,T T>S,C Q-S S-T T-C");
    assert_finds(&points, "P:A>Q Q:P>R R:Q>B A-P P-Q Q-R R-B S:B>T T:S>C B-S S-T T-C");
}

#[test]
fn a_figure_tied_only_by_single_rays() {
    let points = format!("{CONTROL}; P? 200 250; Q? 600 260; R? 420 560");
    assert_finds(&points, "P>Q,R Q>P,R R>P,Q P-Q A>B,P B>A,Q,R C>A,R D>A,P");
}

#[test]
fn large_networks_do_not_drift_apart() {
    for (directions, distances, backsight) in [
        (true, true, true),
        (true, true, false),
        (true, false, true),
        (true, false, false),
        (false, true, true),
        (false, true, false),
    ] {
        let plan = Plan { side: 45, directions, distances, backsight, approximations: false, ..Plan::default() };
        let (network, given) = (plan.build(), Plan { approximations: true, ..plan }.build());
        let (solution, expected) = (solve(&network.project), solve(&given.project));
        assert_close(solution.sum_of_squares / expected.sum_of_squares, 1.0, 1e-6);
        assert!(network.worst_error(&solution) < 0.2 && solution.iterations <= 5, "{plan:?}");
    }
}

#[test]
fn a_network_with_no_coordinates_at_all() {
    let project = Plan { side: 7, ..Plan::default() }.build().project;
    let bare = with_stations(&project, |station| (station.position, station.fixed) = (None, Components::NONE));
    let [bare, given] = [bare, project].map(|project| solve(&with_settings(&project, |settings| settings.free = true)));
    assert_eq!(bare.datum_defect, 3);
    assert_close(bare.sum_of_squares, given.sum_of_squares, 1e-4);
}

#[test]
fn gross_blunders_do_not_mislead_the_start() {
    for seed in 0..30 {
        let network =
            Plan { side: 10, seed, approximations: false, distances: seed % 3 > 0, ..Plan::default() }.build();
        let mut random = rand::rngs::StdRng::seed_from_u64(seed);
        // The first row is the only backsight.
        let mut spoilt: Vec<usize> =
            (0..3).map(|_| random.random_range(0..network.project.observations().len())).collect();
        spoilt.extend((seed % 6 == 1).then_some(0));
        let project = with_observations(&network.project, |row, observation| {
            if spoilt.contains(&row) {
                spoil(
                    observation,
                    random.random_range(0.3..2.5) * if observation.kind == Kind::Distance { 200.0 } else { 1.0 },
                );
            }
        });
        let solution = solve(&with_settings(&project, |settings| settings.snoop = true));
        assert!(network.worst_error(&solution) < 0.1, "seed {seed}");
    }
}

#[test]
fn a_set_that_opens_in_face_two() {
    let network = Plan { approximations: false, ..Plan::default() }.build();
    let first_of_set = network.project.observations().iter().find(|(_, row)| row.from.slot() == 6).unwrap().0;
    let project = with_observations(&network.project, |row, observation| {
        spoil(observation, if row == first_of_set.slot() { std::f64::consts::PI } else { 0.0 })
    });
    let solution = solve(&project);
    assert_close(solution.sum_of_squares, solve(&network.project).sum_of_squares, 1e-4);
    assert!(solution.diagnostics[0].to_string().contains("face II"));
}

#[test]
fn useless_approximations_are_replaced_with_a_warning() {
    let network = Plan::default().build();
    let project = with_stations(&network.project, |station| {
        if station.fixed.is_empty() {
            station.position = Some(Position::Grid { east: 0.0, north: 0.0 });
        }
    });
    let solution = solve(&project);
    assert!(network.worst_error(&solution) < 0.02);
    assert!(solution.diagnostics.iter().any(|found| found.to_string().contains("new ones were computed")));
}

#[test]
fn an_azimuth_mark_orients_a_traverse_and_gets_no_coordinates() {
    let project = sketch("A! 0 0; Spire? -3000 4000; P? 200 -150; Q? 450 60", "A^Spire A:Spire>P A-P P:A>Q P-Q");
    let solution = solve(&project);
    assert_eq!(solution.degrees_of_freedom, 0);
    assert_at(grid(&project, &solution, "Q"), [450.0, 60.0], 1e-6);
    assert_eq!(station(&project, &solution, "Spire").coordinates.grid, None);
}

#[test]
fn a_flat_zenith_angle_and_a_height_difference_give_the_distance() {
    let zenith = 360.0_f64.atan2(15.0).to_degrees();
    let observations = format!("kind,from,to,value\nazimuth,A,P,90\nzenith,A,P,{zenith}\nheight_difference,A,P,15");
    let project = project(&["name,east,north,height,fixed\nA,0,0,0,yes", &observations]);
    assert_at(grid(&project, &solve(&project), "P"), [360.0, 0.0], 1e-5);
}

#[test]
fn a_traverse_with_no_backsight_and_a_lost_angle_may_fold_to_either_side() {
    let traverse = example("traverse");
    let without = |sights: [[&str; 2]; 3]| {
        with_observations(&traverse, |_, row| {
            let ends = [row.from, row.to.unwrap()].map(|end| traverse.name_of(end));
            row.enabled = row.kind != Kind::Direction || !sights.contains(&ends);
        })
    };
    for hinge in [["T1", "T2"], ["T2", "T1"], ["T3", "T4"], ["T4", "T3"], ["T5", "K3"]] {
        let folding = without([["K2", "K1"], ["K3", "K4"], hinge]);
        assert!(said(&errors(&folding)).contains("more than one place"), "{hinge:?}");
    }
}

#[test]
fn so_may_one_with_two_lost_angles_and_no_last_distance() {
    let traverse = example("traverse");
    let folding = with_observations(&traverse, |_, row| {
        let ends = [row.from, row.to.unwrap()].map(|end| traverse.name_of(end));
        row.enabled = if row.kind == Kind::Direction {
            ends != ["T2", "T3"] && ends != ["K2", "T1"]
        } else {
            !ends.contains(&"K3")
        };
    });
    assert!(said(&errors(&folding)).contains("more than one place"));
}
