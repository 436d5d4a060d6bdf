//! The campaigns against the books.

use heliotrop::Severity;
use heliotrop::unstable::*;

use crate::support::*;

pub fn report(project: &Project) -> Report {
    solve_campaign(project, *project.campaigns().first().unwrap())
}

/// Its value and sigma.
#[track_caller]
pub fn estimate(report: &Report, name: &str, group: &str) -> [f64; 2] {
    let found = report.parameters.iter().find(|one| one.name == name && one.group == group);
    found.map(|one| [one.value, one.sigma]).unwrap_or_else(|| panic!("no {name} of {group}: {:?}", report.diagnostics))
}

pub fn says(report: &Report, words: &str) -> bool {
    report.diagnostics.iter().any(|found| found.to_string().contains(words))
}

#[track_caller]
pub fn failure(project: &Project) -> String {
    report(project)
        .diagnostics
        .iter()
        .find(|found| found.severity() == Severity::Error)
        .expect("it was solved")
        .to_string()
}

fn without(project: &Project, goes: impl Fn(&Record) -> bool) -> Project {
    project
        .edited(Edit::RemoveRecords(project.records().iter().filter(|(_, row)| goes(row)).map(|(id, _)| id).collect()))
        .unwrap()
}

fn from_data(name: &str) -> Project {
    project(&[&text(&format!("tests/data/{name}.csv"))])
}

#[test]
fn eight_station_adjustments_match_their_recomputation() {
    for project in [example("station-angles"), from_data("station-adjustment/angles")] {
        let (report, expected) = (report(&project), data("station-adjustment/recomputed"));
        for rows in expected.chunk_by(|a, b| a.text("station") == b.text("station")) {
            let offset = |row: &CsvRow| {
                estimate(&report, "direction", &format!("{}: {}", row.text("station"), row.text("target")))[0]
                    - row.seconds("direction_dms")
            };
            rows.iter().for_each(|row| {
                assert_close((offset(row) - offset(&rows[0]) + 648_000.0).rem_euclid(1_296_000.0), 648_000.0, 0.0002)
            });
        }
        assert_eq!(report.fits.len(), 8);
        for (fit, row) in report.fits.iter().zip(data("station-adjustment/recomputed-summary")) {
            assert_eq!((&*fit.name, fit.degrees_of_freedom as f64), (row.text("station"), row.number("dof")));
            assert_close(fit.sum_of_squares, row.number("sum_pvv"), 1e-4);
        }
        let [drag, sigma] = estimate(&report, "drag", "Brillit");
        assert_close(drag, 0.7234, 0.0001);
        assert_close(sigma, 0.1134, 0.0001);
    }
}

#[test]
fn breithorns_repetitions_match_the_print() {
    let series = data("station-adjustment/breithorn-repetitions");
    let rows = table("station,from,to,repetitions,start,end,sense,rough", &series, |row| {
        let cells = ["first", "second", "repetitions", "start_reading_dms", "end_reading_dms", "sense"]
            .map(|column| row.text(column));
        format!("Breithorn,{},{}", cells.join(","), (row.seconds("printed_angle_dms") / 3600.0).round())
    });
    let report = report(&project(&[&rows]));
    let angles: Vec<f64> =
        report.parameters.iter().filter(|one| one.name == "repeated_angle").map(|one| one.value).collect();
    assert_eq!(angles.len(), 14);
    angles.iter().zip(&series).for_each(|(&angle, row)| assert_close(angle, row.seconds("printed_angle_dms"), 0.0025));
    let unknown_turns = "station,from,to,repetitions,start,end\nS,A,B,10,283 14 4,62 35 23";
    assert!(failure(&project(&[unknown_turns])).contains("Give its rough angle"));
}

#[test]
fn an_adjusted_set_gives_the_network_what_its_angles_would() {
    let stations = "name,east,north,fixed\nA,0,1000,yes\nB,900,300,yes\nC,200,-800,yes\nS,10,20,";
    let angles = [
        ("A", "B", "73 07 31", 1.0),
        ("B", "C", "94 25 01", 4.0),
        ("A", "C", "167 32 29", 9.0),
        ("C", "A", "192 27 33", 2.0),
        ("B", "A", "286 52 27", 1.0),
    ];
    let as_set = project(&[
        stations,
        &table("station,from,to,angle,weight", angles, |(from, to, angle, weight)| {
            format!("S,{from},{to},{angle},{weight}")
        }),
    ]);
    let singly = project(&[
        stations,
        &table("kind,from,back,to,value,sigma", angles, |(from, to, angle, weight): (_, _, _, f64)| {
            format!("angle,S,{from},{to},{angle},{}", weight.powf(-0.5))
        }),
    ]);
    let [from_set, from_angles] = [as_set, singly].map(|project| station(&project, &solve(&project), "S").clone());
    assert_at(from_set.coordinates.grid.unwrap().into(), from_angles.coordinates.grid.unwrap().into(), 1e-7);
    (0..2).for_each(|axis| assert_close(from_set.sigmas[axis].unwrap() / from_angles.sigmas[axis].unwrap(), 1.0, 1e-5));
}

#[test]
fn the_zenith_sector_gives_gausss_difference_of_latitude() {
    let report = report(&example("zenith-sector"));
    assert_eq!(report.degrees_of_freedom(), 125);
    assert_close(report.sum_of_squares(), 291.815, 0.001);
    assert_close(estimate(&report, "latitude_difference", "Altona")[0], 7256.5010, 0.0001);
    assert_close(estimate(&report, "latitude_difference", "Altona")[1], 0.1036, 0.0001);
    assert_close(estimate(&report, "collimation", "Göttingen")[0], 3.7607, 0.0001);
    assert_close(estimate(&report, "collimation", "Altona")[0], 1.3881, 0.0001);
    // The book's residuals are observed minus computed.
    let printed = data("zenith-sector/means");
    assert_eq!(report.residuals.len(), printed.len());
    report
        .residuals
        .iter()
        .zip(printed)
        .for_each(|(ours, row)| assert_close(-ours.value, row.number("printed_residual_arcsec"), 0.015));
}

#[test]
fn single_observations_give_the_division_error_as_a_variance_component() {
    let singles = from_data("zenith-sector/observations");
    assert_close(estimate(&report(&singles), "latitude_difference", "Altona")[0], 7256.4814, 0.0001);
    // By restricted maximum likelihood, in a separate program.
    let report = report(&with_settings(&singles, |settings| settings.variance_components = true));
    assert_close(estimate(&report, "latitude_difference", "Altona")[0], 7256.5014, 0.0001);
    assert_close(estimate(&report, "division_error", "")[0], 0.4992, 0.0001);
    assert_close(report.fits[0].unit_sigma.unwrap(), 1.0723, 0.0001);
}

#[test]
fn a_third_site_is_reached_through_the_second() {
    let sites = [("P", 0.0, 2.0, [0, 1]), ("Q", 500.0, -1.0, [1, 2]), ("R", -300.0, 4.0, [2, 3])];
    let rows = sites.iter().flat_map(|&(site, north, collimation, stars)| {
        let line = move |star: i32, face, sign: f64| {
            format!("{star},{site},{face},{}", 1000.0 * f64::from(star) - north + sign * collimation)
        };
        stars.into_iter().flat_map(move |star| [line(star, "E", -1.0), line(star, "W", 1.0)])
    });
    let report = report(&project(&[&table("star,site,face,zenith (arcsec)", rows, |line| line)]));
    assert_close(estimate(&report, "latitude_difference", "R")[0], -300.0, 1e-8);
    assert_close(estimate(&report, "collimation", "Q")[0], -1.0, 1e-8);
}

#[test]
fn polaris_gives_the_latitude_of_goettingen() {
    let report = report(&example("polaris"));
    let dms = |degrees: f64, minutes: f64, seconds: f64| degrees * 3600.0 + minutes * 60.0 + seconds;
    assert_close(estimate(&report, "latitude", "")[0], dms(51.0, 31.0, 47.8956), 0.0001);
    assert_close(estimate(&report, "declination", "1820")[0], dms(88.0, 20.0, 50.3199), 0.0001);
    assert_close(estimate(&report, "declination", "1824")[0], dms(88.0, 22.0, 18.2825), 0.0001);
    assert_close(estimate(&report, "flexure", "")[0], 0.1695, 0.0001);
    assert_eq!((report.degrees_of_freedom(), report.residuals.len()), (10, 14));
    for (ours, row) in report.residuals.iter().zip(data("polaris-latitude/observations")) {
        assert_close(ours.value, row.number("printed_residual_arcsec"), 0.015);
    }
}

#[test]
fn the_raw_transits_give_the_printed_longitude_and_show_the_blunder() {
    let report = report(&example("leipzig-munich"));
    assert_close(estimate(&report, "longitude", "Leipzig east of Munich")[0], 197.189, 0.015);
    assert_close(estimate(&report, "personal_equation", "Weinek − Seeliger")[0], 0.152, 0.015);
    let worst = report.outliers().max_by(|a, b| a.value.abs().total_cmp(&b.value.abs())).unwrap();
    assert_eq!((&*worst.label, worst.is_used), ("Munich, 1873-07-31, star 14", false));
    for night in data("transit-longitude/nights") {
        assert_close(
            estimate(&report, "clock_difference", night.text("date"))[0],
            night.number("printed_clock_diff_s"),
            0.004,
        );
    }
    // The book's adopted values for 21 July, which it finds step by step and not in one fit.
    for (site, collimation, azimuth) in [("Leipzig", 0.120, 1.256), ("Munich", -0.196, 0.754)] {
        assert_close(estimate(&report, "collimation", &format!("{site}, 1873-07-21"))[0], collimation, 0.02);
        assert_close(estimate(&report, "azimuth", &format!("{site}, 1873-07-21"))[0], azimuth, 0.03);
    }
}

#[test]
fn a_campaign_that_cannot_be_solved_says_what_is_missing() {
    let (sector, transits) = (example("zenith-sector"), example("leipzig-munich"));
    let cases = [
        (without(&sector, |row| row.text("site") == "Altona" && row.text("face") == "W"), "Altona has only face E"),
        (
            without(&sector, |row| (row.text("site") == "Altona") == (row.text("star").len() == 1)),
            "No star is common to Göttingen and Altona",
        ),
        (without(&example("polaris"), |row| row.text("culmination") == "lower"), "Observe the other culmination"),
        (
            without(&transits, |row| row.table == CampaignTable::Signals && row.text("sent_from") == "Munich"),
            "no signal was sent from Munich",
        ),
        (
            without(&transits, |row| row.table == CampaignTable::Stars && row.text("star") == "7"),
            "Star 7 is not in the stars",
        ),
        (without(&transits, |row| row.table == CampaignTable::Levels), "has no levels"),
        (project(&["station,from,to,angle\nS,A,B,10 0 0\nS,C,D,20 0 0"]), "no angle ties C and D to A"),
    ];
    for (project, words) in cases {
        assert!(failure(&project).contains(words), "{}", failure(&project));
    }
}
