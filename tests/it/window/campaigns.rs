use super::*;

impl Window {
    fn report(&self) -> &Report {
        self.harness.state().state().report().unwrap()
    }
}

#[test]
fn each_example_opens_on_its_campaign_and_shows_its_result() {
    let examples = [
        ("Two-face rounds", "C → A, set 2, face II"),
        ("Station adjustments", "0.7234″ ± 0.1134″"),
        ("Göttingen and Altona", "2°00′56.5010″"),
        ("Latitude of Göttingen", "51°31′47.8956″"),
        ("Leipzig and Munich", "Munich, 1873-07-31, star 14"),
    ];
    for (title, words) in examples {
        assert!(Window::with_example(&folder(), title).shows(words), "{title}");
    }
}

#[test]
fn a_campaign_is_typed_from_new_and_exported() {
    let folder = folder();
    let mut window = Window::open(&folder);
    window.click("New project");
    window.menu("Campaigns", "Zenith sector");
    window.click("Table of rows");
    window.event(Event::Paste("1\tP\tE\t0 10 00\n1\tP\tW\t0 10 06\n1\tQ\tE\t0 04 00\n1\tQ\tsouth\t0 04 02".into()));
    assert!(window.shows("is not E or W") && window.shows("Q has only face E"));
    window.enter("W");
    window.click("On, row 4");
    window.click("Export parameters");
    window.give_path("sector.csv");
    let rows = records(&window.read("sector.csv"));
    assert_eq!((rows[0].text("name"), rows[0].text("group")), ("latitude_difference", "Q"));
    assert_close(rows[0].number("value") * 3600.0, 362.0, 1e-5);
    assert_close(rows[1].number("value"), 3.0, 1e-5);
}

#[test]
fn a_changed_pointing_reaches_the_network_and_undo_takes_it_back() {
    let mut window = Window::with_example(&folder(), "Two-face rounds");
    let (before, values) = (window.project().clone(), window.report().residuals.len());
    window.click("On, row 2");
    assert_eq!(window.report().residuals.len(), values - 3);
    assert_ne!(window.project().observations(), before.observations());
    window.ctrl(Key::Z);
    assert_eq!(*window.project(), before);

    window.ctrl(Key::Num2);
    window.key(Key::ArrowDown);
    window.key(Key::Delete);
    assert!(window.shows("A campaign would make it anew"));
    assert_eq!(*window.project(), before);
}
