//! Small jobs with one mistake each: its name, its size, its rivals, and the result after its cure.

use heliotrop::unstable::*;

use crate::support::*;

const YARD: [(&str, [f64; 2]); 3] = [("D", [1090.001, 1080.0]), ("E", [1010.001, 1150.0]), ("F", [1230.001, 1160.0])];
const LEVELS: [(&str, f64); 4] = [("P1", 51.4001), ("P2", 52.1005), ("P3", 49.2002), ("P4", 54.3011)];

fn snooping(project: &Project) -> Project {
    with_settings(project, |settings| settings.snoop = true)
}

fn robust(project: &Project) -> Project {
    with_settings(project, |settings| settings.estimator = Estimator::Robust)
}

fn explanations(project: &Project) -> Vec<Explanation> {
    judgement_of(&outcome(project)).explanations.clone()
}

fn cured(project: &Project, explanation: &Explanation) -> Project {
    refreshed(&project.edited(explanation.edit(project).unwrap()).unwrap()).unwrap()
}

fn left_out(project: &Project, solution: &Solution) -> Vec<String> {
    let snooped = solution.observations().filter(|(_, result)| result.usage == Usage::Snooped);
    snooped.map(|(id, _)| project.describe(project.observations().get(id).unwrap())).collect()
}

fn size(explanation: &Explanation) -> f64 {
    explanation.size().unwrap().in_json().0
}

#[test]
fn a_large_blunder_in_a_traverse_goes_alone() {
    let half_turn = case("ring-stations ring-half-turn");
    let wrong_way_round = with_observations(&half_turn, |_, observation| {
        if observation.kind == Kind::Angle && half_turn.name_of(observation.from) == "T1" {
            let true_angle = observation.value.unwrap().si() - std::f64::consts::PI;
            observation.value =
                Some(Measure::Angle(Angle::from_radians((-true_angle).rem_euclid(std::f64::consts::TAU))));
        }
    });
    let jobs = [
        (case("ring-stations ring-long-leg"), Cause::Blunder, "distance T2 → T3", 0.49),
        (half_turn, Cause::HalfTurn, "angle at T1, T0 → T2", 0.53),
        (wrong_way_round, Cause::Sign, "angle at T1, T0 → T2", 0.53),
    ];
    for (project, cause, culprit, sum_of_squares) in jobs {
        let solution = solve(&snooping(&project));
        assert_eq!(left_out(&project, &solution), [culprit]);
        assert_eq!(solution.judgement.explanations[0].cause(), cause);
        assert_close(solution.sum_of_squares, sum_of_squares, 0.01);
        for solution in [solution, solve(&robust(&project))] {
            assert_at(grid(&project, &solution, "T4"), [999.071, 812.255], 0.002);
            assert_eq!(solution.judgement.verdict.status, Status::Check);
        }
    }
}

#[test]
fn every_leg_that_would_explain_a_misclosure_is_named() {
    let project = snooping(&case("road-stations road-decimetre"));
    let solution = solve(&project);
    let named = &solution.judgement.explanations;
    let legs = [("T7 → T8", 1.09), ("T3 → T4", 1.11), ("T4 → T5", 1.15), ("T2 → T3", 1.28), ("T5 → T6", 1.71)];
    for (leg, sum_of_squares) in legs {
        let found = named.iter().find(|found| found.words(&project).headline.contains(&format!("Distance {leg}")));
        assert_close(found.unwrap().sum_of_squares.unwrap(), sum_of_squares, 0.01);
    }
    assert!(named[0].cause() == Cause::Blunder && named[1..].iter().all(|found| found.is_rival));
    assert_eq!(solution.judgement.verdict.status, Status::Check);
    let (_, mended) = mend(&case("road-stations road-decimetre"), &Progress::default()).unwrap();
    assert!(judgement_of(&mended).mended.is_empty());
}

#[test]
fn a_reversed_sign_is_told_from_the_other_lines_of_its_loop() {
    let project = case("levels-stations levels-sign");
    let solution = solve(&snooping(&project));
    assert_eq!(left_out(&project, &solution), ["height difference P2 → P4"]);
    assert_eq!(Vec::from_iter(solution.judgement.explanations.iter().map(Explanation::cause)), [Cause::Sign]);
    let mended = cured(&project, &explanations(&project)[0]);
    assert_close(station(&project, &solve(&mended), "P2").height.unwrap(), 52.1016, 0.0002);
}

#[test]
fn a_common_cause_is_named_and_cured_and_no_good_observation_goes() {
    let jobs = [
        ("yard-stations yard-prism", Cause::Offset, Some((0.030, 0.002))),
        ("yard-stations yard-scale", Cause::Scale, Some((400.0, 15.0))),
        ("yard-stations yard-feet", Cause::Unit, None),
        ("yard-stations-3d yard-height", Cause::InstrumentHeight, Some((0.1, 0.002))),
        ("yard-swapped-stations yard", Cause::Exchanged, None),
        ("yard-stations yard-two-setups", Cause::SecondSetup, None),
    ];
    for (files, cause, expected_size) in jobs {
        let project = case(files);
        for project in [project.clone(), snooping(&project), robust(&project)] {
            let outcome = outcome(&project);
            let Judgement { verdict, explanations, .. } = judgement_of(&outcome);
            assert_eq!((explanations[0].cause(), verdict.status, verdict.snooped), (cause, Status::Bad, 0), "{files}");
        }
        let leader = &explanations(&project)[0];
        expected_size.into_iter().for_each(|(expected, tolerance)| assert_close(size(leader), expected, tolerance));
        let solution = solve(&cured(&project, leader));
        YARD.into_iter().for_each(|(name, place)| assert_at(grid(&project, &solution, name), place, 0.002));
        assert_eq!(solution.judgement.verdict.status, Status::Good, "{files}");
    }
    assert!(diagnostics(&case("yard-stations yard")).iter().all(|found| found.severity() == heliotrop::Severity::Note));
}

#[test]
fn an_instrument_height_has_the_target_height_as_its_rival() {
    let project = case("yard-stations-3d yard-height");
    let found = explanations(&project);
    assert_eq!((found.len(), found[1].cause(), found[1].is_rival), (2, Cause::TargetHeight, true));
    assert_close(station(&project, &solve(&cured(&project, &found[0])), "D").height.unwrap(), 102.0, 0.002);
}

#[test]
fn a_missing_geoid_is_not_blamed_on_the_control() {
    let project = case_on(Some("EPSG:25832"), "valley-stations valley-vectors valley-levels");
    let (mended, outcome) = mend(&project, &Progress::default()).unwrap();
    let solution = outcome.unwrap();
    assert_eq!((solution.judgement.mended[0].cause, solution.judgement.verdict.status), (Cause::Geoid, Status::Check));
    assert_close(station(&mended, &solution, "B").height.unwrap(), 320.0, 0.005);
}

#[test]
fn the_robust_estimate_finds_a_metre_in_any_line_of_a_small_network() {
    let project = case("levels-stations levels-metre");
    let solution = solve(&robust(&project));
    for (name, height) in LEVELS {
        assert_close(station(&project, &solution, name).height.unwrap(), height, 0.0001);
    }
    let culprit = solution.judgement.explanations[0].observations()[0].slot();
    for line in 0..9 {
        let moved = |row: usize| f64::from(row == line) - f64::from(row == culprit);
        let project = with_observations(&project, |row, observation| spoil(observation, moved(row)));
        let solution = solve(&robust(&project));
        let named = &solution.judgement.explanations;
        assert!(named.iter().any(|found| found.observations() == [ObservationId::from_slot(line)]), "line {line}");
        // Where two lines meet alone at a point, nothing tells which is wrong.
        for (name, height) in
            LEVELS.into_iter().filter(|_| named.iter().all(|found| found.cause() != Cause::Blunder || !found.is_rival))
        {
            assert_close(station(&project, &solution, name).height.unwrap(), height, 0.003);
        }
        assert_eq!(solution.judgement.verdict.outweighed, 1, "line {line}");
    }
}

#[test]
fn wrong_control_leads_with_and_without_snooping() {
    let project = depot(1000.05);
    for project in [snooping(&project), project] {
        let Judgement { verdict, explanations, .. } = solve(&project).judgement;
        assert_eq!(verdict.words(&project).headline, "C1 is off by 51 mm");
        assert_eq!((verdict.status, verdict.snooped, verdict.switched_off), (Status::Bad, 0, 1));
        assert_eq!(verdict.marked, [project.station_named("C1").unwrap()]);
        assert_close(grid(&project, &solve(&cured(&project, &explanations[0])), "C1")[0], 1000.0, 0.002);
    }
}

#[test]
fn a_cure_of_reduced_means_changes_their_pointings_and_so_lasts() {
    let sound = depot(1000.0);
    let setup = sound.station_named("S2").unwrap();
    let is_spoilt = |row: &Observation| row.from == setup && row.kind == Kind::Slope;
    let spoilt = with_observations(&sound, |_, row| spoil(row, if is_spoilt(row) { 0.03 } else { 0.0 }));
    let leader = &explanations(&spoilt)[0];
    assert_eq!(leader.cause(), Cause::Offset);
    // The pointings were never spoilt, so their new means are short by the whole correction.
    let length =
        |project: &Project| project.observations().rows().find(|row| is_spoilt(row)).unwrap().value.unwrap().si();
    assert_close(length(&cured(&spoilt, leader)), length(&sound) - 0.03, 0.002);
}

#[test]
fn distances_in_line_name_their_station_alone_and_offer_ways_out() {
    let project = case("yard-line-stations yard-stations yard yard-line");
    let unsolved = outcome(&project).unwrap_err();
    let error = &unsolved.diagnostics[0];
    assert!(error.stations().eq(["X"]) && error.to_string().contains("4.0 mm short"), "{error}");
    let remedy =
        |action: &str| unsolved.judgement.remedies.iter().find(|remedy| remedy.action.starts_with(action)).unwrap();
    let without = project.edited(remedy("Leave X out").edit.clone()).unwrap();
    assert_at(grid(&without, &solve(&without), "D"), YARD[0].1, 0.002);
    let planned = project.edited(remedy("Plan the").edit.clone()).unwrap();
    assert!(outcome(&with_settings(&planned, |settings| settings.estimator = Estimator::Design)).is_ok());
}

fn headlines(project: &Project) -> Vec<String> {
    explanations(project).iter().map(|found| found.words(project).headline).collect()
}

#[test]
fn levelling_with_all_signs_reversed_is_not_mended_by_exchanging_its_benchmarks() {
    let reversed = with_observations(&case("spur-stations spur"), |_, row| spoil(row, -2.0 * row.value.unwrap().si()));
    assert!(headlines(&reversed).contains(&"All height differences have the wrong sign".to_owned()));
    let (_, outcome) = mend(&reversed, &Progress::default()).unwrap();
    assert!(judgement_of(&outcome).mended.is_empty());
}

#[test]
fn anticlockwise_angles_are_not_mended_in_silence() {
    let project = with_observations(&case("yard-stations yard"), |_, row| {
        spoil(
            row,
            if row.kind == Kind::Direction { std::f64::consts::TAU - 2.0 * row.value.unwrap().si() } else { 0.0 },
        )
    });
    let (mended, outcome) = mend(&project, &Progress::default()).unwrap();
    let verdict = &judgement_of(&outcome).verdict;
    assert!(verdict.status == Status::Check && verdict.words(&mended).message().contains("anticlockwise"));
}

#[test]
fn control_in_feet_is_converted_and_not_the_observations() {
    let project = with_stations(&case("yard-stations yard"), |station| {
        if let Some(Position::Grid { east, north }) = &mut station.position {
            (*east, *north) = (*east / 0.3048, *north / 0.3048);
        }
    });
    assert_eq!(headlines(&project)[0], "The given coordinates are in feet");
    assert_at(grid(&project, &solve(&cured(&project, &explanations(&project)[0])), "E"), YARD[1].1, 0.002);
}

#[test]
fn a_prism_on_the_control_alone_and_an_index_error_are_named() {
    let yard = case("yard-stations yard");
    let is_control = |station| !yard.stations().get(station).unwrap().fixed.is_empty();
    let prism = with_observations(&yard, |_, row| {
        spoil(row, if row.kind.is_distance() && is_control(row.to.unwrap()) { 0.0344 } else { 0.0 })
    });
    assert!(headlines(&prism)[0].starts_with("Every distance to a fixed station"), "{:?}", headlines(&prism));
    assert_close(size(&explanations(&prism)[0]), 0.0344, 0.003);

    let minute = (1.0_f64 / 60.0).to_radians();
    let index =
        with_observations(&depot(1000.0), |_, row| spoil(row, if row.kind == Kind::Zenith { minute } else { 0.0 }));
    assert!(headlines(&index)[0].starts_with("Every zenith angle"), "{:?}", headlines(&index));
    assert_close(size(&explanations(&index)[0]), 60.0, 2.0);
}

#[test]
fn a_line_that_is_wrong_from_both_ends_is_one_mistake() {
    let project = sketch("A! 0 0; B! 300 0; C 100 80; D 220 90", "A>B,C C>A,D D>C,B B>D,A A-C C-A C-D D-C D-B B-D");
    let is_spoilt = |row: &Observation| row.kind == Kind::Distance && row.stations().all(|id| id.slot() >= 2);
    let project = with_observations(&project, |_, row| spoil(row, if is_spoilt(row) { 0.09 } else { 0.0 }));
    assert_eq!(headlines(&project)[0], "Every distance between C and D is 90 mm too long");
}

#[test]
fn a_cure_that_uses_up_the_redundancy_leaves_a_warning() {
    let project = with_stations(&case("road-stations road"), |station| {
        if let (Some(Position::Grid { east, north }), "T8") = (&mut station.position, &*station.name) {
            (*east, *north) = (*east + 0.6, *north + 0.8);
        }
    });
    let (_, outcome) = mend(&project, &Progress::default()).unwrap();
    assert_ne!(judgement_of(&outcome).verdict.status, Status::Good);
}

#[test]
fn targets_that_two_setups_see_could_be_exchanged_at_either() {
    let sound = sketch("A! 0 0; B! 200 0; P? 60 90; Q? 150 120", "A>B,P,Q B>A,P,Q A-P A-Q B-P B-Q");
    let [b, p, q] = ["B", "P", "Q"].map(|name| sound.station_named(name));
    let project = with_observations(&sound, |_, row| {
        if Some(row.from) == b && (row.to == p || row.to == q) {
            row.to = if row.to == p { q } else { p };
        }
    });
    let mut named = headlines(&project);
    named.sort();
    assert_eq!(named, ["At A, the targets P and Q are exchanged", "At B, the targets P and Q are exchanged"]);
}

#[test]
fn a_common_cause_covers_the_observation_that_also_has_a_blunder() {
    let feet = case("yard-stations yard-feet");
    let first = feet.observations().iter().find(|(_, row)| row.kind.is_distance()).unwrap().0;
    let project =
        with_observations(&feet, |row, observation| spoil(observation, if row == first.slot() { 1.0 } else { 0.0 }));
    let found = explanations(&project);
    let of = |cause| found.iter().find(|one| one.cause() == cause && !one.is_rival).unwrap();
    assert!(of(Cause::Unit).observations().contains(&first));
    assert_close(size(of(Cause::Blunder)), 0.3048, 0.01);
}

/// G1 is two points, and one of the two vectors to the second has a blunder, so they do not quite agree on it.
#[test]
fn two_blunders_at_one_station_are_not_mended_in_silence() {
    let project = Project::read(&text("tests/data/cases/two-vectors.helio"), "").unwrap();
    let solution = mend(&project, &Progress::default()).unwrap().1.unwrap();
    assert_eq!((solution.judgement.mended.len(), solution.judgement.verdict.status), (2, Status::Check));
    assert!(solution.diagnostics[0].stations().eq(["G1"]));
}
