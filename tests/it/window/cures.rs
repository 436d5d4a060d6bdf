//! The verdict's buttons.

use super::*;

fn showing(folder: &tempfile::TempDir, project: &Project) -> Window {
    let mut window = Window::open(folder);
    files::drop_file(&mut window, "job.helio", &saved(project));
    window
}

#[test]
fn one_click_cures_wrong_control_and_one_undo_brings_it_back() {
    let folder = folder();
    let mut window = showing(&folder, &depot(1000.05));
    let before = window.project().clone();
    assert!(window.shows("C1 is off by 51 mm"));
    window.click("Preview: Free C1 in plan");
    assert!(window.shows("It changes 1 station. C1 moves most") && *window.project() == before);
    window.click("Free C1 in plan");
    assert_eq!(window.solution().judgement.verdict.status, Status::Good);
    assert!(window.shows("1 observation is switched off"));
    window.ctrl(Key::Z);
    assert_eq!(*window.project(), before);
    window.click("Control");
    assert!(window.shows("more than the sigmas allow"));
}

#[test]
fn a_tie_shows_its_rivals_with_their_own_cures() {
    let folder = folder();
    let mut window = showing(&folder, &case("road-stations road-decimetre"));
    assert!(window.shows("The data cannot tell that from") && window.shows("Or: Distance T3 → T4"));
    window.click("Switch off distance T3 → T4");
    assert_close(window.solution().sum_of_squares, 1.11, 0.01);
}

#[test]
fn a_network_with_no_solution_has_ways_out() {
    let folder = folder();
    let mut window = showing(&folder, &case("yard-line-stations yard-stations yard yard-line"));
    window.click("Leave X out");
    assert_at(grid(window.project(), window.solution(), "D"), [1090.001, 1080.0], 0.002);

    let mut window = showing(&folder, &sketch("A 0 0; B 100 0; C 50 90", "A>B,C B>A,C C>A,B A-B B-C"));
    window.click("Adjust as a free network");
    assert_eq!(window.solution().datum_defect, 3);
}
