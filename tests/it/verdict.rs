//! What the verdict says beside its mistakes, and the check of the control.

use heliotrop::unstable::*;

use crate::support::*;

fn message(project: &Project) -> String {
    solve(project).judgement.verdict.words(project).message()
}

#[test]
fn a_station_that_nothing_checks_is_named() {
    let said = message(&case("spur-stations spur"));
    assert!(said.starts_with("Good") && said.contains("1 station has no check: T6."), "{said}");
}

#[test]
fn a_sight_between_fixed_stations_has_the_effect_that_it_has_on_its_set() {
    let solution = solve(&case("triangle-stations triangle"));
    let (bias, effect) = solution.observation(ObservationId::from_slot(1)).unwrap().detectable.unwrap();
    assert_close(seconds(bias), 6.92, 0.01);
    assert_close(effect, 0.00532, 0.0001);
}

#[test]
fn precisions_are_not_shrunk_in_silence() {
    let project = case("yard-stations yard-three-tapes");
    assert!(message(&project).contains("shrunk to 0.05 of those a priori, on only 1 degree of freedom"));
    let cautious = with_settings(&project, |settings| settings.scaling = Scaling::IfTestFails);
    assert!(!message(&cautious).contains("shrunk"));
    let [east, north, _] = station(&cautious, &solve(&cautious), "S").sigmas;
    assert_at([east.unwrap(), north.unwrap()], [0.0043, 0.0041], 0.0001);
    let failing = with_settings(&case("yard-stations yard-prism"), |settings| settings.scaling = Scaling::IfTestFails);
    assert!(solve(&failing).is_a_posteriori);
}

#[test]
fn a_link_traverse_can_be_free_without_its_far_backsights() {
    let project = with_settings(&case("road-stations road"), |settings| settings.free = true);
    let solution = solve(&project);
    assert!(solution.diagnostics.iter().any(|found| found.stations().eq(["R0", "R1"])));
    let fixed = case("road-stations road");
    assert_at(grid(&project, &solution, "T4"), grid(&fixed, &solve(&fixed), "T4"), 0.02);
}

/// The fit of three points shares an error out: what it leaves is the error less its mean and its turn.
#[test]
fn the_check_of_the_control_gives_the_misfits_of_a_rigid_fit() {
    let sound = sketch("A! 0 0; B! 100 0; C! 50 90; D 50 30", "D>A,B,C A>B,C,D B>A,C,D A-D B-D C-D A-B");
    let project = with_stations(&sound, |station| {
        if let (Some(Position::Grid { north, .. }), "C") = (&mut station.position, &*station.name) {
            *north += 0.06;
        }
    });
    let check = check_control(&project, None, &Progress::default()).unwrap().unwrap();
    for (point, north) in check.points.iter().zip([0.02, 0.02, -0.04]) {
        assert_at([point.misfit.x, point.misfit.y], [0.0, north], 1e-5);
    }
    assert!(check.points.len() == 3 && check.points[2].is_beyond_noise && check.sigma_zero.unwrap() < 0.01);
    let check = check_control(&sound, None, &Progress::default()).unwrap().unwrap();
    assert!(check.points.iter().all(|point| !point.is_beyond_noise));
}

#[test]
fn weighted_control_is_checked_against_its_own_sigmas_too() {
    let stations = "name,fixed,east,north,sigma_east,sigma_north\nA,weighted,0.006,0,0.005,0.005\nB,weighted,99.994,0,0.005,0.005\nC,weighted,0,100,0.005,0.005";
    let tapes =
        "kind,from,to,value,sigma\ndistance,A,B,100,0.0005\ndistance,A,C,100,0.0005\ndistance,B,C,141.42136,0.0005";
    let check = check_control(&project(&[stations, tapes]), None, &Progress::default()).unwrap().unwrap();
    assert!(check.points[0].misfit.x < -0.004 && check.points.iter().all(|point| !point.is_beyond_noise));
}
