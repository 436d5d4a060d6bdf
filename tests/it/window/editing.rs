//! The map's tools, the tables and the forms.

use super::journeys::planned_network;
use super::*;
use crate::names::{APART, JOINED, saved_twins, spelt};

#[test]
fn ellipses_follow_a_drag_which_is_one_undo_step() {
    let folder = folder();
    let mut window = planned_network(&folder);
    let (before, project, to) = (window.ellipse("P"), window.project().clone(), window.on_map([100.0, 150.0]));
    window.pull(window.at_station("P"), to);
    assert!(window.ellipse("P").major < before.major / 10.0);
    window.button(to, false);
    window.settle();
    assert_at(grid(window.project(), window.solution(), "P"), [100.0, 150.0], 3.0);
    window.ctrl(Key::Z);
    assert_eq!(*window.project(), project);
}

#[test]
fn a_fixed_station_does_not_move_by_a_slip_of_the_hand() {
    let folder = folder();
    let mut window = Window::with_example(&folder, "Oldenburg ring");
    window.drag(window.at_station("Zeven"), window.at_station("Bremen"));
    assert!(*window.project() == example("oldenburg") && window.shows("Zeven is fixed"));
}

#[test]
fn deleting_all_can_be_saved_and_undone() {
    let folder = folder();
    let mut window = Window::with_example(&folder, "Hanover");
    window.click_at(window.on_map([-100_000.0, 50_000.0]));
    window.ctrl(Key::A);
    window.key(Key::Delete);
    window.ctrl(Key::S);
    window.give_path("net");
    let empty = Project::read(&window.read("net.helio"), "").unwrap();
    assert!(empty.stations().is_empty() && empty.observations().is_empty());
    window.ctrl(Key::Z);
    window.ctrl(Key::S);
    assert_eq!(window.read("net.helio"), text("projects/hanover.helio"));
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    assert!(window.project().stations().is_empty());
}

#[test]
fn select_by_box_name_and_line() {
    let folder = folder();
    let mut window = Window::with_example(&folder, "Hanover");
    window.event(Event::ModifiersChanged(Modifiers::SHIFT));
    window.drag(window.on_map([-40_000.0, 90_000.0]), window.on_map([30_000.0, 35_000.0]));
    window.event(Event::ModifiersChanged(Modifiers::NONE));
    assert_eq!(window.selected_stations(), ["Hils", "Lichtenberg", "Deister"]);
    window.find("brem, Jever");
    assert_eq!(window.selected_stations(), ["Bremen", "Bremerlehe", "Jever"]);
    window.key(Key::F);
    window.click_at(window.at_station("Brocken").lerp(window.at_station("Inselsberg"), 0.3));
    let [id] = window.selected_observations()[..] else { panic!() };
    assert_eq!(
        window.project().describe(window.project().observations().get(id).unwrap()),
        "direction Brocken → Inselsberg"
    );
}

#[test]
fn measuring_gives_the_distance_and_azimuth_with_their_sigmas() {
    let folder = folder();
    let mut window = Window::with_example(&folder, "Hanover");
    window.click("Measure");
    window.click_station("Hohehagen");
    window.click_station("Göttingen");
    // The geodesic of `recomputed.csv`; Göttingen is fixed, so the sigma is nearly Hohehagen's long half axis.
    assert!(window.shows("13846.84 m ± 295 mm") && window.shows("244°01′17.59″ ± "));
    window.find("Hamburg, Wilsede");
    assert!(window.shows("42461.7706 m ± 0.0 mm"));
    // Two stations that share no observation: against the same line, observed with next to no weight.
    let [jever, brocken] = ["Jever", "Brocken"].map(|name| window.project().station_named(name).unwrap());
    let estimates = window.solution().precision.measure(jever, brocken);
    let measured = estimates.iter().find(|estimate| estimate.kind == Kind::Distance).unwrap();
    let weightless = Observation {
        sigma: Some(1e6),
        ..Observation::new(Kind::Distance, jever, Some(brocken), Some(Measure::Length(measured.value)))
    };
    let solution = solve(&window.project().edited(Edit::AddObservation(weightless)).unwrap());
    let line = solution.lines.iter().find(|line| line.ends == [brocken, jever]).unwrap();
    assert_close(measured.sigma / line.sigma_length, (56.0_f64 / 55.0).sqrt(), 1e-4);
}

#[test]
fn rename_and_merge() {
    let folder = folder();
    let mut window = Window::with_example(&folder, "Hanover");
    window.find("Jever");
    window.fill("Name", "Varel");
    assert!(window.shows("There is a station Varel already"));
    window.fill("Name", "Jever Schloss");
    window.paste(Key::Num2, "distance\tVarel\tCastle\t24893");
    window.find("Castle, Jever Schloss");
    window.click("Merge as Jever Schloss");
    assert_eq!((window.project().stations().len(), window.solution().degrees_of_freedom), (33, 56));
}

#[test]
fn a_table_is_edited_by_keyboard_alone_and_many_rows_at_once() {
    let folder = folder();
    let mut window = Window::with_example(&folder, "Holkens bastion");
    window.ctrl(Key::Num2);
    window.key(Key::ArrowDown);
    (0..4).for_each(|_| window.key(Key::Tab));
    (0..2).for_each(|_| window.press(Modifiers::SHIFT, Key::ArrowDown));
    window.enter("0");
    assert!(window.shows("A sigma of 0 is not possible") && *window.project() == example("holkens"));
    window.enter("25");
    assert_eq!(
        window.project().observations().rows().map(|row| row.sigma.unwrap()).collect::<Vec<_>>(),
        [25.0, 25.0, 25.0, 40.0, 40.0, 40.0]
    );
    window.key(Key::End);
    (0..3).for_each(|_| window.key(Key::ArrowRight));
    window.key(Key::Space);
    assert_eq!(window.solution().degrees_of_freedom, 3);
    window.key(Key::Insert);
    assert_eq!(window.project().observations().len(), 7);
}

fn copied(window: &mut Window) -> String {
    window.harness.event(Event::Copy);
    window.harness.step();
    let text = |command: &egui::OutputCommand| {
        if let egui::OutputCommand::CopyText(text) = command { Some(text.clone()) } else { None }
    };
    window.harness.output().platform_output.commands.iter().find_map(text).unwrap()
}

#[test]
fn sorted_rows_are_copied_in_that_order() {
    let folder = folder();
    let mut window = Window::with_example(&folder, "Hanover");
    window.click("Major (mm)");
    window.ctrl(Key::Num1);
    window.ctrl(Key::A);
    let text = copied(&mut window);
    assert!(text.starts_with("Jever\t") && text.lines().last().unwrap().starts_with("Göttingen\t"));
}

#[test]
fn a_whole_project_can_be_made_from_new_by_forms_and_pasting() {
    let folder = folder();
    let mut source = Window::with_example(&folder, "Bridge site");
    let tables = [Key::Num1, Key::Num2].map(|table| {
        source.ctrl(table);
        source.ctrl(Key::A);
        (table, copied(&mut source))
    });
    let mut window = Window::open(&folder);
    window.click("New project");
    window.click("Settings");
    window.fill("CRS", "EPSG:25832");
    window.fill("Refraction", "0.13");
    window.click("Instruments");
    let figures = [
        (
            "Total station",
            &[
                ("Zenith angle (″)", "1.5"),
                ("Distance (mm)", "1"),
                ("Distance, plus (ppm)", "1.5"),
                ("Centring (mm)", "0.3"),
                ("Centring of the target (mm)", "0.3"),
                ("Each measured height (mm)", "0.5"),
            ][..],
        ),
        ("Level", &[("Levelling of 1 km (mm)", "0.8")]),
        ("GNSS", &[]),
    ];
    for (name, figures) in figures {
        window.click("Add instrument");
        window.fill("Name of Instrument 1", name);
        figures.iter().for_each(|(title, value)| window.fill(&format!("{title} of {name}"), value));
    }
    window.click("Settings");
    window.choose("Angles", "Gon");
    // With no cursor, pasted rows are added.
    window.paste(Key::Num1, &tables[0].1);
    window.paste(Key::Num2, &tables[1].1);
    assert!(!window.shows("not taken") && !window.shows("not pasted"));
    assert_eq!(window.solution().degrees_of_freedom, 89);
    assert_close(window.solution().sum_of_squares, source.solution().sum_of_squares, 1e-4);
}

#[test]
fn display_settings_change_what_is_shown_and_typed_but_no_result() {
    let folder = folder();
    let mut window = Window::with_example(&folder, "Oldenburg ring");
    window.click("Live");
    window.click("Settings");
    window.choose("Axes", "x south, y west (Gauss)");
    window.choose("Angles", "Gon");
    window.find("Zeven");
    assert!(window.shows("-196973.3090 m") && window.shows("44130.5780 m") && !window.shows("Stale"));
    window.click("Settings");
    window.choose("Lengths", "US survey feet");
    window.find("Zeven");
    window.fill("y west", "3937");
    let Some(Position::Grid { east, north }) = window.project().stations().rows().next().unwrap().position else {
        panic!()
    };
    assert_at([east, north], [-1200.0, 196_973.309], 1e-9);
}

#[test]
fn without_live_a_result_goes_stale_and_is_not_exported() {
    let folder = folder();
    let mut window = Window::with_example(&folder, "Hanover");
    window.click("Live");
    window.find("Jever");
    window.key(Key::Delete);
    assert!(window.shows("Stale"));
    window.ctrl(Key::E);
    assert!(window.shows("The result is older than the project"));
    window.click("OK");
    window.key(Key::F5);
    assert!(window.solution().degrees_of_freedom == 54 && !window.shows("Stale"));
}

#[test]
fn a_click_on_a_problem_or_a_chart_selects() {
    let folder = folder();
    let mut window = Window::with_example(&folder, "Hanover");
    window.click("Charts");
    window.click("Redundancy by kind");
    assert_eq!(window.selected_observations().len(), 150);
    let bars = window.node("Histogram of standardised residuals").rect();
    window.click_at(bars.center() + egui::vec2(8.0, 0.0));
    let in_bin =
        |id: &ObservationId| (0.0..0.5).contains(&window.solution().observation(*id).unwrap().check.unwrap().w);
    assert!(window.selected_observations().len() > 20 && window.selected_observations().iter().all(in_bin));

    window.paste(Key::Num2, "distance\tJever\tBuoy\t900");
    window.click("Problems (1)");
    let message = window.harness.state().state().diagnostics().next().unwrap().to_string();
    window.click(&message);
    assert_eq!(window.selected_stations(), ["Buoy"]);
}

#[test]
fn a_name_is_pasted_and_found_in_either_unicode_form() {
    let folder = folder();
    let mut window = Window::open(&folder);
    window.click("New project");
    window.paste(Key::Num1, &spelt("@\t0\t0\nB\t200\t0"));
    window.paste(Key::Num2, &spelt("distance\t%\tB"));
    assert_eq!((window.project().stations().len(), window.project().observations().len()), (2, 1));
    for search in [JOINED, "ch\u{e2}t"] {
        window.find("B");
        window.find(search);
        assert_eq!(window.selected_stations(), [APART]);
    }
}

#[test]
fn saved_stations_that_look_alike_are_found_together_and_merged() {
    let folder = folder();
    let mut window = Window::open(&folder);
    files::drop_file(&mut window, "twins.helio", &saved_twins());
    window.find(JOINED);
    assert_eq!(window.selected_stations(), [APART, JOINED]);
    window.click(&format!("Merge as {APART}"));
    assert_eq!(window.project().stations().len(), 2);
}

#[test]
fn a_large_job_shows_its_residuals_first_and_exports_what_a_fresh_run_gives() {
    let (folder, large) = (folder(), crate::synthetic::Plan { side: 24, ..Default::default() }.build().project);
    std::fs::write(folder.path().join("large.helio"), saved(&large)).unwrap();
    let mut window = Window::open(&folder);
    window.harness.state_mut().apply(Command::Drop(vec![folder.path().join("large.helio")]));
    window.settle();
    let id = ObservationId::from_slot(700);
    let off = Observation { enabled: false, ..large.observations().get(id).unwrap().clone() };
    window.harness.state_mut().apply(Command::Edit("switch off".into(), Edit::SetObservation(id, off)));
    window.harness.step();
    while window.harness.state().state().is_stale() {
        let state = window.harness.state().state();
        assert_eq!(state.solution().unwrap().observation(id).unwrap().is_used(), !state.awaits_precisions());
        window.harness.step();
    }
    window.settle();
    assert!(!window.solution().observation(id).unwrap().is_used());
    // A fresh run needs two from these coordinates.
    assert_eq!(window.solution().iterations, 1);

    window.export_as("Result as JSON…");
    window.give_path("large");
    let (project, mut fresh) = (window.project(), Vec::new());
    export(&mut fresh, Format::Json, Subject { project, solution: Some(&solve(project)), notes: &[] }).unwrap();
    assert!(window.read("large.json").as_bytes() == fresh);
}
