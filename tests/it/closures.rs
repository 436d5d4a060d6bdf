//! Misclosures and conditions, against Gauss's and on simulated figures.

use std::collections::BTreeSet;

use heliotrop::unstable::*;

use crate::support::*;
use crate::synthetic::Plan;

fn closed(project: &Project) -> Closures {
    closures(project, &Progress::default()).unwrap().unwrap()
}

#[track_caller]
fn find<'a, 'b>(
    project: &Project,
    found: &'a Closures,
    figure: ClosureFigure,
    names: impl IntoIterator<Item = &'b str>,
) -> &'a Closure {
    let wanted = BTreeSet::from_iter(names);
    let is_it = |one: &&Closure| {
        one.figure == figure && BTreeSet::from_iter(one.stations.iter().map(|&id| project.name_of(id))) == wanted
    };
    found.all.iter().find(is_it).unwrap_or_else(|| panic!("no {figure:?} of {wanted:?}"))
}

/// Against the adjustment of the whole project, and against a separate program.
fn assert_correlates(project: &Project, found: &Closures, recomputed: &str, column: &str) {
    let (solution, corrections, expected) =
        (solve(project), &found.cross_check.as_ref().unwrap().corrections, data(recomputed));
    assert_eq!(corrections.len(), expected.len());
    for &(id, [by_correlates, _]) in corrections {
        let row = project.observations().get(id).unwrap();
        let same = expected
            .iter()
            .find(|one| {
                (one.text("station"), one.text("target"))
                    == (project.name_of(row.from), project.name_of(row.to.unwrap()))
            })
            .unwrap();
        assert_close(seconds(by_correlates), seconds(solution.observation(id).unwrap().residual), 0.001);
        assert_close(seconds(by_correlates), same.number(column), 0.001);
    }
}

#[test]
fn hanover_has_gausss_triangles_and_conditions() {
    let given = example("hanover");
    let computed =
        with_stations(&given, |station| station.position = station.position.filter(|_| !station.fixed.is_empty()));
    for project in [given, computed] {
        let found = closed(&project);
        assert_eq!((found.triangles().len(), found.conditions.angle, found.conditions.side), (51, 43, 12));
        for corners in data("hanover-network/triangles").chunks(3) {
            let triangle =
                find(&project, &found, ClosureFigure::Triangle, corners.iter().map(|row| row.text("vertex")));
            assert_close(seconds(triangle.misclosure), corners[0].number("misclosure_arcsec"), 0.002);
            assert_close(seconds(triangle.excess.unwrap()), corners[0].number("excess_arcsec"), 0.0015);
        }
        assert_close(seconds(found.ferrero().unwrap()[1]), 0.643, 0.001);
        assert_correlates(&project, &found, "hanover-network/recomputed", "correction_arcsec");
        // Those of Gauss's side conditions that have our pole, in the seventh decimal of the logarithm.
        for row in data("hanover-network/side-conditions")
            .iter()
            .filter(|row| ["VI", "X", "XI", "XII"].contains(&row.text("condition")))
        {
            let side =
                find(&project, &found, ClosureFigure::Side, row.text("ring").split(' ').chain([row.text("pole")]));
            assert_close(
                side.misclosure.abs() * 1e7 * std::f64::consts::LOG10_E,
                row.number("printed_raw_misclosure").abs(),
                3.0,
            );
        }
    }
}

#[test]
fn oldenburg_has_the_four_conditions_of_its_ring() {
    let project = example("oldenburg");
    let found = closed(&project);
    assert_eq!((found.conditions.angle, found.conditions.side), (22, 3));
    for row in data("oldenburg-ring/conditions") {
        let figure = if row.text("figure") == "w" { ClosureFigure::Polygon } else { ClosureFigure::Triangle };
        assert_close(
            seconds(find(&project, &found, figure, row.text("vertices").split(' ')).misclosure).abs(),
            row.number("printed_misclosure_arcsec").abs(),
            0.002,
        );
    }
    assert_close(found.cross_check.as_ref().unwrap().sum_of_squares, 69.7988, 0.001);
    assert_correlates(&project, &found, "oldenburg-ring/recomputed", "full_correction_arcsec");
}

#[test]
fn repeated_sets_angles_and_intersected_points_are_solved_by_correlates_too() {
    let exact = sketch(
        "A! 0 0; B! 900 50; C 850 700; D -40 800; T 400 1500; S 300 -200",
        "A>B,C,D,T,S A>B,C B>A,C,D C:B>A C:A>D C:D>T C:T>B D>A,B,C,T A-S",
    );
    let project = with_observations(&exact, |row, observation| spoil(observation, 1e-5 * (row as f64 * 2.4).sin()));
    let found = closed(&project);
    assert_eq!((found.conditions.station, found.conditions.angle, found.conditions.side), (2, 3, 2));
    let check = found.cross_check.unwrap();
    assert!(seconds(check.largest_difference()) < 1e-4);
    assert_close(check.sum_of_squares, solve(&project).sum_of_squares, 1e-5);
}

#[test]
fn conditions_are_counted_in_a_net_too_large_to_solve_by_them() {
    let project = Plan { side: 21, distances: false, ..Plan::default() }.build().project;
    let found = closed(&project);
    // One angle condition for each triangle, and one side condition for each inner station.
    assert_eq!((found.triangles().len(), found.conditions.angle), (2 * 20 * 20, 2 * 20 * 20));
    assert_eq!((found.conditions.side, found.all.len() - found.triangles().len()), (19 * 19, 19 * 19));
    assert!(found.cross_check.is_none() && found.exceeded().count() == 0);
}

const TRAVERSE: [&str; 2] = [
    "R! -500 300; A! 0 0; P? 200 30; Q? 380 -40; B! 600 10; S! 900 700; U? 250 -250; V? 90 -200",
    "A:R>P P:A>Q Q:P>B B:Q>S A-P P-Q Q-B Q:P>U U:Q>V V:U>A A:V>P Q-U U-V V-A",
];

#[test]
fn a_traverse_shows_the_error_that_was_put_in() {
    let exact = sketch(TRAVERSE[0], TRAVERSE[1]);
    let of = |project: &Project, figure, names: &str| find(project, &closed(project), figure, names.split(' ')).clone();
    let turned = with_observations(&exact, |row, observation| spoil(observation, if row == 1 { 1e-4 } else { 0.0 }));
    let stretched = with_observations(&exact, |row, observation| spoil(observation, if row == 5 { 0.05 } else { 0.0 }));
    for names in ["A P Q B", "A P Q U V"] {
        let angle = of(&turned, ClosureFigure::TraverseAngle, names);
        assert_close(angle.misclosure.abs(), 1e-4, 1e-10);
        assert_close(seconds(angle.sigma), (names.len().div_ceil(2) as f64).sqrt(), 1e-9);
        assert_close(of(&stretched, ClosureFigure::TraverseGap, names).misclosure, 0.05, 1e-7);
        assert!(angle.is_exceeded() && !of(&exact, ClosureFigure::TraverseGap, names).is_exceeded());
    }
    let unoriented = sketch("A! 0 0; P? 300 400; B! 600 0", "P:A>B A-P P-B");
    let longer =
        with_observations(&unoriented, |row, observation| spoil(observation, if row == 1 { 0.01 } else { 0.0 }));
    assert_close(of(&longer, ClosureFigure::TraverseLength, "A P B").misclosure, 0.006, 1e-6);
}

#[test]
fn the_sigmas_of_misclosures_match_their_scatter() {
    use rand::{Rng, SeedableRng};
    let (mut random, runs) = (rand::rngs::StdRng::seed_from_u64(1), 400);
    for exact in [
        sketch(TRAVERSE[0], TRAVERSE[1]),
        sketch("A! 0 0; B! 900 50; C 850 700; D -40 800", "A>B,C,D A>B,C B>A,C,D C>A,B,D D>A,B,C"),
    ] {
        let figures = closed(&exact).all;
        let mut squares = vec![0.0; figures.len()];
        for _ in 0..runs {
            let noisy = with_observations(&exact, |_, observation| {
                let sigma = observation.sigma.unwrap() * observation.kind.error_quantity().si_per_error_unit();
                spoil(observation, sigma * random.sample::<f64, _>(rand_distr::StandardNormal));
            });
            squares
                .iter_mut()
                .zip(closed(&noisy).all)
                .for_each(|(sum, one)| *sum += one.ratio().unwrap().powi(2) / f64::from(runs));
        }
        assert!(figures.len() >= 4);
        // A gap has two dimensions.
        squares.into_iter().zip(figures).for_each(|(mean, one)| {
            assert_close(mean / if one.figure == ClosureFigure::TraverseGap { 2.0 } else { 1.0 }, 1.0, 0.25)
        });
    }
}

#[test]
fn a_traverse_closes_on_the_ellipsoid_and_in_space() {
    // Ignoring the scale of the grid would leave 0.2 m.
    let site = example("bridge-site");
    assert!(
        closed(&site).all.iter().filter(|one| one.figure == ClosureFigure::TraverseGap).count() == 3
            && closed(&site).exceeded().count() == 0
    );
    let line = project_on(
        Some("EPSG:25832"),
        &[
            "name,east,north,fixed\nA,500000,5700000,yes\nB,500000,5700999.6,yes",
            "kind,from,back,to,value\ndistance,A,,P,400\ndistance,P,,B,600\nangle,P,A,B,180 0 0",
        ],
    );
    assert_close(closed(&line).all[0].misclosure, 0.0, 1e-5);
}

#[test]
fn levelling_closes_in_loops_between_benchmarks_and_there_and_back() {
    let rows = "kind,from,to,value,sigma\nheight_difference,A,P,1.002,0.001\nheight_difference,P,A,-0.998,0.001\nheight_difference,P,B,2.004,0.001\nheight_difference,P,Q,5,0.001\nheight_difference,A,Q,6.03,0.001";
    let project = project(&["name,height,fixed\nA,10,yes\nB,13,yes", rows]);
    let found = closed(&project);
    let expected = [
        (ClosureFigure::LevellingRepeat, "A P", 0.004, 2.0),
        (ClosureFigure::LevellingLoop, "A P Q", 0.03, 2.5),
        (ClosureFigure::LevellingLine, "A P B", 0.004, 1.5_f64),
    ];
    for (figure, names, misclosure, variance) in expected {
        let one = find(&project, &found, figure, names.split(' '));
        assert_close(one.misclosure.abs(), misclosure, 1e-12);
        assert_close(one.sigma, 0.001 * variance.sqrt(), 1e-12);
    }
    assert_eq!(found.all.len(), 3);
    assert_eq!(closed(&example("hanover-heights")).all.len(), 40);
}

#[test]
fn a_network_with_no_coordinates_still_closes() {
    let project = project(&["kind,from,back,to,value\nangle,A,B,C,60 0 3\nangle,B,C,A,60 0 0\nangle,C,A,B,60 0 4"]);
    assert_close(seconds(closed(&project).triangles()[0].misclosure), 7.0, 1e-6);
}

#[test]
fn repeated_azimuths_and_both_faces_of_a_zenith_angle_are_averaged() {
    // Each pair errs by the same amount either way, so the traverse closes.
    let sights = "kind,from,back,to,value\nazimuth,A,,P,0 01 00\nazimuth,A,,P,359 59 00\nslope,A,,P,200\nzenith,A,,P,30 01 00\n\
        zenith,A,,P,330 01 00\nangle,P,A,B,270 00 00\ndistance,P,,B,100";
    let project = project(&["name,east,north,height,fixed\nA,0,0,0,yes\nB,100,100,,yes", sights]);
    let found = closures(&project, &Progress::default()).unwrap().unwrap();
    assert_close(found.all.iter().find(|one| one.figure == ClosureFigure::TraverseGap).unwrap().misclosure, 0.0, 1e-5);
}
