//! Each kind of failure: the stations that are named, and the words.

use heliotrop::unstable::*;
use heliotrop::{Diagnostic, Severity};

use crate::support::*;
use crate::synthetic::*;

/// A firm triangle, to which each test adds its fault.
const POINTS: &str = "A! 0 0; B! 1000 0; C 450 800";
const FIRM: &str = "A>B,C B>A,C C>A,B A-C B-C";

#[track_caller]
fn assert_says(diagnostic: &Diagnostic, stations: &[&str], words: &[&str]) {
    let message = diagnostic.to_string();
    assert_eq!(diagnostic.stations().collect::<Vec<_>>(), stations, "{message}");
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[track_caller]
fn assert_error(project: &Project, stations: &[&str], words: &[&str]) {
    let errors = errors(project);
    assert_eq!(errors.len(), 1, "{errors:#?}");
    assert_says(&errors[0], stations, words);
}

/// With and without starting coordinates for the faulty stations, fixed and free.
#[track_caller]
fn assert_loose(points: &str, observed: &str, stations: &[&str], words: &[&str]) {
    let given = sketch(&format!("{POINTS}; {points}"), &format!("{FIRM} {observed}"));
    let missing = with_stations(&given, |station| {
        station.position = station.position.filter(|_| !stations.contains(&&*station.name))
    });
    for project in [given, missing] {
        assert_error(&project, stations, words);
        assert_error(&with_settings(&project, |settings| settings.free = true), stations, words);
    }
}

#[track_caller]
fn assert_warns(project: &Project, stations: &[&str], words: &[&str]) {
    let all = diagnostics(project);
    let warning =
        all.iter().find(|found| found.severity() == Severity::Warning && found.to_string().contains(words[0]));
    assert_says(warning.unwrap_or_else(|| panic!("{all:#?}")), stations, words);
}

#[test]
fn a_station_on_one_ray() {
    assert_loose(
        "P 1900 900",
        "B>A,P",
        &["P"],
        &["P is seen only from B", "slide along that line", "Add a distance, or a direction from"],
    );
}

#[test]
fn a_station_on_one_distance() {
    assert_loose("P 1900 900", "B-P", &["P"], &["only by its distance from B", "swing round", "Add a direction"]);
}

#[test]
fn a_station_with_one_angle() {
    assert_loose("P 500 -700", "P>A,B", &["P"], &["only the angle between A and B", "along the circle"]);
}

#[test]
fn a_station_in_line_with_its_two_distances() {
    assert_error(
        &sketch(&format!("{POINTS}; P 400 0"), &format!("{FIRM} A-P B-P")),
        &["P"],
        &["in line with A and B", "a distance from C"],
    );
}

#[test]
fn a_hinge() {
    assert_loose(
        "P 300 1500; Q 900 1400",
        "C-P C-Q P-Q P>C,Q",
        &["P", "Q"],
        &["hang on C", "hinge", "turn about it", "Add a distance from"],
    );
    assert_loose("P 300 1500; Q 900 1400", "C>A,P,Q P>C,Q Q>C,P", &["P", "Q"], &["hang on C", "grow or shrink"]);
}

#[test]
fn an_island() {
    let project =
        sketch(&format!("{POINTS}; P 3000 0; Q 3500 100; R? 3200 500"), &format!("{FIRM} P>Q,R Q>P,R P-Q P-R"));
    assert_error(&project, &["P", "Q", "R"], &["P, Q and R form an island", "Observe"]);
    assert_warns(
        &with_settings(&project, |settings| settings.free = true),
        &["P", "Q", "R"],
        &["free datum of its own"],
    );
    let levels = "kind,from,to,value\nheight_difference,A,B,1\nheight_difference,P,Q,2";
    assert_error(
        &crate::support::project(&["name,height,fixed\nA,5,yes", levels]),
        &["P", "Q"],
        &["island", "up and down"],
    );
}

#[test]
fn two_faults_are_both_named() {
    let errors = errors(&sketch(&format!("{POINTS}; P 3000 0; Q 3500 100; R 1900 900"), &format!("{FIRM} P-Q B>A,R")));
    assert_eq!(
        errors.iter().map(|error| error.stations().collect()).collect::<Vec<Vec<_>>>(),
        [vec!["P", "Q"], vec!["R"]]
    );
}

#[test]
fn a_resection_on_the_danger_circle() {
    for mark in ["", "?"] {
        let project = sketch(&format!("A! -600 800; B! 0 1000; C! 800 600; P{mark} 280 -960"), "P>A,B,C");
        let noisy = with_observations(&project, |row, observation| spoil(observation, [3e-6, -4e-6, 2e-6][row]));
        for project in [project, noisy] {
            assert_error(&project, &["P"], &["danger circle through A, B and C", "off the circle"]);
        }
    }
    assert_warns(
        &sketch("A! -600 800; B! 0 1000; C! 800 600; P? 280 -975", "P>A,B,C"),
        &["P"],
        &["close to the danger circle"],
    );
}

#[test]
fn missing_position_rotation_or_scale() {
    let angles = "A>B,C B>A,C C>A,B";
    let cases = [
        ("A 0 0", "A-B A^B", &["A", "B", "C"][..], "Nothing fixes the position of", "fix a station"),
        ("A! 0 0", "A-B", &["B", "C"], "Nothing fixes the rotation of", "turn about A"),
        ("A! 0 0", "A^B", &["B", "C"], "Nothing fixes the scale of", "add a distance"),
        ("A 0 0", "", &["A", "B", "C"], "the position, rotation and scale of", "as a free network"),
    ];
    for (first, more, stations, fault, cure) in cases {
        assert_error(
            &sketch(&format!("{first}; B 1000 0; C 450 800"), &format!("{angles} {more}")),
            stations,
            &[fault, cure],
        );
    }
}

#[test]
fn missing_scale_on_the_ellipsoid_where_the_excess_almost_gives_one() {
    let project = with_observations(&example("hanover"), |_, observation| {
        observation.enabled = observation.kind != Kind::Distance
    });
    assert!(errors(&project)[0].to_string().contains("Nothing fixes the scale"));
}

#[test]
fn jever_seen_only_from_varel() {
    let hanover = example("hanover");
    let [jever, varel] = ["Jever", "Varel"].map(|name| hanover.station_named(name).unwrap());
    let project = with_observations(&hanover, |_, row| {
        row.enabled = row.from == varel || row.stations().all(|station| station != jever)
    });
    assert_error(
        &project,
        &["Jever"],
        &[
            "Jever is seen only from Varel, so it can slide along that line. Add a distance, or a direction from Langwarden.",
        ],
    );
}

#[test]
fn one_loose_station_among_many() {
    let mut project = Plan { side: 30, ..Plan::default() }.build().project;
    let (from, far) = (project.station_named("P400").unwrap(), project.station_or_new("Far").unwrap());
    project
        .add_observation(Observation::new(Kind::Distance, from, Some(far), Some(Measure::Length(40_000.0))))
        .unwrap();
    assert_error(&project, &["Far"], &["distance from P400"]);
    assert_error(&with_settings(&project, |settings| settings.free = true), &["Far"], &["distance from P400"]);
}

#[test]
fn coincident_stations() {
    assert_error(
        &sketch(&format!("{POINTS}; P! 1000 0"), &format!("{FIRM} B-P")),
        &["B", "P"],
        &["B and P coincide", "merge"],
    );
}

#[test]
fn two_distances_leave_the_side_open() {
    assert_error(
        &sketch(&format!("{POINTS}; P? 500 -600"), &format!("{FIRM} A-P B-P")),
        &["P"],
        &["more than one place", "rough coordinates"],
    );
}

#[test]
fn a_held_observation_between_fixed_stations() {
    let project =
        with_observations(&sketch(POINTS, &format!("A-B {FIRM}")), |row, observation| observation.held = row == 0);
    assert_error(&project, &["A", "B"], &["held distance A → B is already settled"]);
}

#[test]
fn an_instrument_error_that_nothing_checks() {
    let mut project = sketch("A! 0 0; P 0 200", "A^P A-P");
    project
        .add_instrument(Instrument {
            unknowns: InstrumentUnknowns { offset: true, ..Default::default() },
            ..Instrument::default()
        })
        .unwrap();
    assert!(
        errors(&project)
            .iter()
            .any(|error| error.to_string().contains("The offset of the instrument default cannot be told apart"))
    );
}

fn swapped(project: &Project, which: impl Fn(&str) -> bool) -> Project {
    with_stations(project, |station| {
        if let (Some(Position::Grid { east, north }), true) = (&mut station.position, which(&station.name)) {
            std::mem::swap(east, north);
        }
    })
}

#[test]
fn swapped_east_and_north() {
    for approximations in [true, false] {
        let project = Plan { side: 4, approximations, ..Plan::default() }.build().project;
        let given: Vec<&str> = project
            .stations()
            .rows()
            .filter(|station| station.position.is_some())
            .map(|station| &*station.name)
            .collect();
        assert_warns(&swapped(&project, |_| true), &given, &["East and north of all stations are swapped"]);
        assert_warns(&swapped(&project, |name| name == "P12"), &["P12"], &["East and north of P12 are swapped"]);
    }
    assert_warns(
        &swapped(&Plan::default().build().project, |name| name == "P7"),
        &["P7"],
        &["East and north of P7 are swapped"],
    );
}

#[test]
fn gon_read_as_degrees() {
    for approximations in [true, false] {
        let project =
            with_observations(&Plan { approximations, ..Plan::default() }.build().project, |_, observation| {
                if let Some(Measure::Angle(angle)) = &mut observation.value {
                    *angle = Angle::from_degrees(angle.gon());
                }
            });
        assert_warns(&project, &[], &["are in gon", "read as degrees"]);
    }
}

/// `from`'s observations of `old` name `new` instead.
fn renamed(project: &Project, from: &[&str], old: &str, new: &str) -> Project {
    let mut project = project.clone();
    let (old, new) = (project.station_named(old), project.station_or_new(new).ok());
    with_observations(&project, |_, row| {
        if row.to == old && from.contains(&project.name_of(row.from)) {
            row.to = new;
        }
    })
}

#[test]
fn one_name_for_two_points() {
    for approximations in [true, false] {
        let project =
            renamed(&Plan { approximations, ..Plan::default() }.build().project, &["P16", "P18"], "P17", "P6");
        assert_warns(&project, &["P6", "P17"], &["went to P17, not to P6"]);
    }
}

#[test]
fn two_names_for_one_point() {
    let project = renamed(&Plan::default().build().project, &["P11", "P13"], "P12", "Nail");
    assert_warns(&project, &["P12", "Nail"], &["may be two names for one point", "merge"]);
    let misspelt = renamed(&example("hanover"), &["Varel"], "Langwarden", "Langwraden");
    assert_error(&misspelt, &["Langwraden"], &["seen only from Varel"]);
    assert_warns(&misspelt, &["Langwarden", "Langwraden"], &["may be two names for one point"]);
}

#[test]
fn a_failed_iteration_blames_the_blunder() {
    let project = with_observations(&Plan::default().build().project, |row, observation| {
        spoil(observation, if row == 60 { 1.0 } else { 0.0 })
    });
    let culprit = project.observations().get(ObservationId::from_slot(60)).unwrap();
    let stations: Vec<&str> =
        std::collections::BTreeSet::from_iter(culprit.stations()).into_iter().map(|id| project.name_of(id)).collect();
    let hurried = with_settings(&project, |settings| settings.max_iterations = 2);
    assert_error(&hurried, &stations, &["did not converge in 2 iterations"]);
    assert_warns(
        &hurried,
        &stations,
        &[&format!("{} → {} is 57°17′", project.name_of(culprit.from), project.name_of(culprit.to.unwrap()))],
    );
}

#[test]
fn converging_on_the_last_allowed_iteration_is_success() {
    let project = Plan { approximations: false, noise: [100.0; 2], ..Plan::default() }.build().project;
    let needed = solve(&project).iterations;
    assert!(needed > 1);
    assert_eq!(solve(&with_settings(&project, |settings| settings.max_iterations = needed)).iterations, needed);
    assert!(outcome(&with_settings(&project, |settings| settings.max_iterations = needed - 1)).is_err());
}

#[test]
fn a_wrong_fixed_station_is_named_and_not_its_observations() {
    let network = Plan::default().build().project;
    let project = with_stations(&network, |station| {
        if let (Some(Position::Grid { east, north }), "P20") = (&mut station.position, &*station.name) {
            (*east, *north) = (*east + 0.18, *north - 0.24);
        }
    });
    assert_warns(&project, &["P20"], &["P20 is off by 0.", "this fixed station"]);
    let blunder = with_observations(&network, |row, observation| spoil(observation, if row == 1 { 0.3 } else { 0.0 }));
    assert!(diagnostics(&blunder).iter().all(|found| !found.to_string().contains("fixed station")));
}

#[test]
fn a_design_does_not_make_up_coordinates() {
    let planned =
        with_observations(&sketch(&format!("{POINTS}; P? 500 -600"), &format!("{FIRM} A>B,P B>A,P")), |_, row| {
            row.value = None
        });
    assert_error(
        &with_settings(&planned, |settings| settings.estimator = Estimator::Design),
        &["P"],
        &["Give coordinates to P"],
    );
}

#[test]
fn a_side_stays_open_in_a_figure_that_had_to_be_guessed() {
    let points = "A! 942 132; B! 402 306; C? 530 676; F? 563 915; G? 893 629; D? 656 767; E? 804 516";
    let project = sketch(points, "A>B,C,F A-G C>D,F C-F C-G E-F E-G F>A,D F-D G>B,D");
    assert!(errors(&project)[0].stations().any(|name| name == "E"));
}

#[test]
fn wrong_approximations_are_not_taken_for_a_shared_name() {
    let network = Plan::default().build().project;
    let elsewhere = network.stations().rows().nth(18).unwrap().position;
    let project = with_stations(&network, |station| {
        station.position = if &*station.name == "P6" { elsewhere } else { station.position }
    });
    assert!(solve(&project).diagnostics.iter().all(|found| !found.to_string().contains("two points")));
}

#[test]
fn coordinates_counted_west_and_south_are_warned_of() {
    let project = project_on(
        Some("EPSG:2053"),
        &["name,east,north,fixed\nA,-50325,2875454,yes", "kind,from,to,value\nazimuth,A,B,10\ndistance,A,B,50"],
    );
    assert_warns(&project, &[], &["counts towards west and south"]);
}

#[test]
fn too_few_datum_points_get_a_warning() {
    let marked = with_stations(&sketch("A 0 0; B 100 0; C 40 70", "A-B B-C C-A"), |one| {
        one.datum = Components::new(&*one.name == "A", false)
    });
    assert!(
        said(&solve(&with_settings(&marked, |settings| settings.free = true)).diagnostics)
            .contains("datum points are too few")
    );
}

#[test]
fn a_crowd_of_loose_stations_is_named_whole_but_explained_in_part() {
    let points = table("A! 0 0; B! 100 0", 0..80, |at| format!("; P{at} {at} 50"));
    let found = errors(&sketch(&points, &table("A>B", 0..80, |at| format!(",P{at}")).replace('\n', "")));
    assert_eq!((found.len(), found.iter().flat_map(heliotrop::Diagnostic::stations).count()), (51, 80));
}
