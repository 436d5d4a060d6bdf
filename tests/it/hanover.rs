//! Gauss's two triangulations. The expected values are described in `tests/data/README.md`.

use heliotrop::unstable::*;

use crate::support::*;

const GOETTINGEN_MERIDIAN: f64 = 9.0 * 3600.0 + 56.0 * 60.0 + 35.0;

#[track_caller]
fn assert_is_gausss_solution(project: &Project) -> Solution {
    let solution = solve(project);
    assert_eq!((solution.degrees_of_freedom, solution.datum_defect), (55, 0));
    assert_close(solution.sigma_zero().unwrap(), 0.75515, 0.00005);
    let (recomputed, printed) = (data("hanover-network/recomputed"), data("hanover-network/directions"));
    assert_eq!(recomputed.len(), 150);
    for (((id, observation), recomputed), printed) in project.observations().iter().zip(&recomputed).zip(&printed) {
        assert_eq!(
            project.describe(observation),
            format!("direction {} → {}", recomputed.text("station"), recomputed.text("target"))
        );
        let result = solution.observation(id).unwrap();
        assert_close(seconds(result.residual), recomputed.number("correction_arcsec"), 0.001);
        assert_close(seconds(result.residual), printed.number("printed_correction_arcsec"), 0.005);
        assert_close(result.redundancy, recomputed.number("redundancy"), 0.001);
    }
    for expected in data("hanover-network/recomputed-stations") {
        let result = station(project, &solution, expected.text("name"));
        let place = result.coordinates.geographic.unwrap();
        assert_close(seconds(place.latitude), expected.seconds("lat_dms"), 0.001);
        assert_close(
            GOETTINGEN_MERIDIAN - seconds(place.longitude),
            expected.seconds("lon_west_of_goettingen_dms"),
            0.001,
        );
        assert_at(
            result.coordinates.grid.unwrap().into(),
            [-expected.number("y_west"), -expected.number("x_south")],
            0.005,
        );
        for (sigma, column) in result.sigmas.into_iter().zip(["sigma_east", "sigma_north"]) {
            // The table has four decimals.
            assert_close(sigma.unwrap(), expected.number(column), (0.01 * expected.number(column)).max(0.00005));
        }
    }
    solution
}

#[test]
fn the_example_gives_gausss_corrections_and_positions() {
    let project = example("hanover");
    let solution = assert_is_gausss_solution(&project);
    let held = project.observations().iter().filter(|(_, observation)| observation.held);
    for result in held.map(|(id, _)| solution.observation(id).unwrap()) {
        assert!(result.residual.abs() < 1e-8 && result.redundancy == 0.0);
    }
    assert!(solution.diagnostics.is_empty());
}

#[test]
fn starting_positions_fifty_metres_off_give_the_same() {
    let mut turn: f64 = 0.0;
    assert_is_gausss_solution(&with_stations(&example("hanover"), |station| {
        turn += 2.4;
        if let (Some(Position::Geographic { latitude, longitude }), true) =
            (&mut station.position, station.fixed.is_empty())
        {
            *latitude = Angle::from_arc_seconds(latitude.arc_seconds() + 50.0 / 30.9 * turn.cos());
            *longitude = Angle::from_arc_seconds(longitude.arc_seconds() + 50.0 / 18.8 * turn.sin());
        }
    }));
}

#[test]
fn no_starting_positions_give_the_same() {
    assert_is_gausss_solution(&with_stations(&example("hanover"), |station| {
        station.position = station.position.filter(|_| !station.fixed.is_empty())
    }));
}

#[test]
fn the_two_tables_give_the_same_in_either_order() {
    let [stations, observations] =
        ["stations", "observations"].map(|name| text(&format!("projects/hanover-{name}.csv")));
    assert_is_gausss_solution(&project_on(Some("hanover"), &[&stations, &observations]));
    assert_is_gausss_solution(&project_on(Some("hanover"), &[&observations, &stations]));
}

#[test]
fn the_network_can_lie_across_the_antimeridian() {
    let moved = with_stations(&example("hanover"), |station| {
        if let Some(Position::Geographic { longitude, .. }) = &mut station.position {
            let degrees = longitude.degrees() + 170.5;
            *longitude = Angle::from_degrees(if degrees > 180.0 { degrees - 360.0 } else { degrees });
        }
    });
    let solution = solve(&with_settings(&moved, |settings| {
        settings.crs = Crs::new("+proj=longlat +a=6376723.66121 +rf=302.78").ok()
    }));
    assert_close(solution.sigma_zero().unwrap(), 0.75515, 0.00005);
    let jever = station(&moved, &solution, "Jever").coordinates;
    assert!(jever.grid.is_none());
    assert_close(jever.geographic.unwrap().longitude.to_degrees(), 170.5 + 7.0 + 54.0 / 60.0 + 8.3926 / 3600.0, 3e-7);
}

#[test]
fn free_of_its_datum_it_keeps_its_corrections() {
    let unheld = with_observations(&example("hanover"), |_, observation| observation.enabled = !observation.held);
    let solution = solve(&with_settings(&unheld, |settings| settings.free = true));
    assert_eq!((solution.degrees_of_freedom, solution.datum_defect), (55, 4));
    assert_close(solution.sigma_zero().unwrap(), 0.75515, 0.00005);
}

#[test]
fn the_oldenburg_ring_closes() {
    let project = example("oldenburg");
    let solution = solve(&project);
    assert_eq!(solution.degrees_of_freedom, 25);
    assert_close(solution.sum_of_squares, 69.7988, 0.001);
    for (residual, expected) in residuals(&solution).into_iter().zip(data("oldenburg-ring/recomputed")) {
        assert_close(seconds(residual), expected.number("full_correction_arcsec"), 0.001);
    }
    for expected in data("oldenburg-ring/recomputed-stations") {
        assert_at(
            grid(&project, &solution, expected.text("name")),
            [-expected.number("y_west"), -expected.number("x_south")],
            0.001,
        );
    }
}
