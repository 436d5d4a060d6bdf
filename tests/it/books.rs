//! The smaller problems of the books. The expected values are described in `tests/data/README.md`.

use heliotrop::unstable::*;

use crate::support::*;

/// Gauss's x south and y west as east and north.
fn east_north(row: &CsvRow) -> [f64; 2] {
    [-row.number("y_west"), -row.number("x_south")]
}

fn fixed_points<'a>(rows: impl IntoIterator<Item = &'a CsvRow>, name: &str) -> String {
    table("name,east,north,fixed", rows, |row| {
        format!("{},{},{},yes", row.text(name), east_north(row)[0], east_north(row)[1])
    })
}

#[track_caller]
fn assert_point(project: &Project, case: &str, printed_within: f64) {
    let solution = solve(project);
    let of_case = |file: &str| {
        data(&format!("point-fixing/{file}")).into_iter().filter(|row| row.text("point") == case).collect::<Vec<_>>()
    };
    let (place, recomputed) = (grid(project, &solution, "New"), &of_case("recomputed")[0]);
    assert_at(place, east_north(recomputed), 0.0002);
    place
        .into_iter()
        .zip(east_north(&of_case("printed-points")[0]))
        .for_each(|(ours, printed)| assert_close(ours, printed, printed_within));
    assert_eq!(solution.degrees_of_freedom as f64, recomputed.number("dof"));
    assert_close(solution.sum_of_squares, recomputed.number("sum_pvv"), 0.0002);
    for (residual, expected) in residuals(&solution).into_iter().zip(of_case("recomputed-residuals")) {
        assert_close(seconds(residual), expected.number("residual_arcsec"), 0.0002);
    }
    for (sigma, column) in station(project, &solution, "New").sigmas.into_iter().zip(["sigma_y", "sigma_x"]) {
        recomputed.text(column).parse().into_iter().for_each(|expected| assert_close(sigma.unwrap(), expected, 0.0002));
    }
}

#[test]
fn york_and_schessel_by_intersection() {
    for (point, printed_within) in [("York", 0.003), ("Schessel", 0.001)] {
        let rays: Vec<CsvRow> =
            data("point-fixing/intersections").into_iter().filter(|row| row.text("point") == point).collect();
        let azimuths = table("kind,from,to,value,sigma", &rays, |ray| {
            let from_north = (ray.seconds("plane_bearing_dms") / 3600.0 + 180.0) % 360.0;
            format!("azimuth,{},New,{from_north},{}", ray.text("from"), ray.number("weight").sqrt().recip())
        });
        assert_point(&project(&[&fixed_points(&rays, "from"), &azimuths]), point, printed_within);
    }
}

#[test]
fn the_holkens_bastion_by_resection() {
    let (towers, angles) =
        (fixed_points(&data("point-fixing/holkens-points"), "name"), data("point-fixing/holkens-angles"));
    let with = |angles: &[CsvRow]| {
        let line =
            |row: &CsvRow| format!("angle,New,{},{},{},1", row.text("from"), row.text("to"), row.text("observed_dms"));
        project(&[&towers, &table("kind,from,back,to,value,sigma", angles, line)])
    };
    assert_point(&with(&angles), "Holkens", 0.006);
    assert_point(&with(&angles[3..5]), "Holkens three-point", 0.001);
    let in_metres = example("holkens");
    assert_at(
        grid(&in_metres, &solve(&in_metres), "Holkens").map(|metres| metres / 0.324_839_4),
        [-444.7217, -2836.3952],
        0.001,
    );
}

#[test]
fn the_braced_quadrilateral_solved_strictly() {
    // Each corner's targets in clockwise order, with the triangles whose angles lie between them.
    let corners = [
        ("Deister", ["Falkenberg", "Garssen", "Lichtenberg"], ["C", "A"], "B"),
        ("Falkenberg", ["Garssen", "Lichtenberg", "Deister"], ["D", "B"], "C"),
        ("Garssen", ["Lichtenberg", "Deister", "Falkenberg"], ["A", "C"], "D"),
        ("Lichtenberg", ["Deister", "Falkenberg", "Garssen"], ["B", "D"], "A"),
    ];
    let (input, expected) = (data("simple-figures/quadrilateral"), data("simple-figures/recomputed"));
    let at = |triangle, vertex| {
        input.iter().position(|row| (row.text("triangle"), row.text("vertex")) == (triangle, vertex)).unwrap()
    };
    let directions = table("kind,from,to,value,sigma", corners, |(vertex, targets, parts, _)| {
        let [first, second] = parts.map(|triangle| input[at(triangle, vertex)].seconds("input_angle_dms") / 3600.0);
        let lines = targets
            .iter()
            .zip([0.0, first, first + second])
            .map(|(to, value)| format!("direction,{vertex},{to},{value},1"));
        lines.collect::<Vec<_>>().join("\n")
    });
    let solution = solve(&with_settings(&project(&[&directions]), |settings| settings.free = true));
    assert_eq!((solution.degrees_of_freedom, solution.datum_defect), (4, 4));
    assert_close(solution.sum_of_squares, 0.0999, 0.0005);
    for ((vertex, _, parts, whole), residuals) in corners.into_iter().zip(residuals(&solution).chunks(3)) {
        for (triangle, [left, right]) in [(parts[0], [0, 1]), (parts[1], [1, 2]), (whole, [0, 2])] {
            assert_close(
                seconds(residuals[right] - residuals[left]),
                expected[at(triangle, vertex)].number("strict_correction_arcsec"),
                0.001,
            );
        }
    }
}

#[test]
fn the_variances_of_a_central_polygon() {
    for n in 3..=8 {
        // Gauss leaves the side condition out. So does a ring whose last corner is a second station, R{n}, that
        // must only lie in the direction of the first.
        let corner =
            |at: usize| [f64::sin, f64::cos].map(|wave| 1000.0 * wave(std::f64::consts::TAU * at as f64 / n as f64));
        let ring: String = (0..=n)
            .map(|at| format!("; R{at}{} {} {}", if at == 0 { "!" } else { "" }, corner(at)[0], corner(at)[1]))
            .collect();
        let angles: String = (0..n).map(|at| format!("C:R{at}>R{0} R{at}:R{0}>C R{0}:C>R{at} ", at + 1)).collect();
        let open = sketch(&format!("C! 0 0{ring}"), &format!("{angles} C:R{n}>R0"));
        let solution = solve(&with_observations(&open, |row, observation| observation.held = row == 3 * n));
        let variance = |row| 1.0 - solution.observation(ObservationId::from_slot(row)).unwrap().redundancy;
        let n_sides = n as f64;
        for triangle in 0..n {
            assert_close(variance(3 * triangle), (2.0 * n_sides - 2.0) / (3.0 * n_sides), 1e-9);
            assert_close(variance(3 * triangle + 1), (4.0 * n_sides - 1.0) / (6.0 * n_sides), 1e-9);
        }
    }
}

#[test]
fn the_weights_of_a_levelling_chain() {
    for row in data("simple-figures/recomputed-levelling-chain") {
        let last = row.number("points") as usize - 1;
        let lines = (1..=last).flat_map(|to| (to.saturating_sub(2)..to).map(move |from| (from, to)));
        let chain = table("kind,from,to,value,sigma", lines, |(from, to)| format!("height_difference,{from},{to},0,1"));
        let project = with_settings(&project(&["name,height,fixed\n0,0,yes", &chain]), |settings| {
            settings.scaling = Scaling::APriori
        });
        let sigma = station(&project, &solve(&project), &last.to_string()).sigmas[2].unwrap();
        assert_close(sigma.powi(-2), row.number("numerator") / row.number("denominator"), 1e-10);
    }
}

#[test]
fn gausss_heights_from_none_and_from_wrong_ones() {
    let without = example("hanover-heights");
    let wrong = with_stations(&without, |station| station.height = station.height.or(Some(-300.0)));
    for project in [without, wrong] {
        let solution = solve(&project);
        assert_eq!(solution.degrees_of_freedom, 40);
        assert_close(solution.sum_of_squares, 100.3722, 0.0001);
        for row in data("heights/stations") {
            let result = station(&project, &solution, row.text("name"));
            assert_close(result.height.unwrap(), row.number("printed_adjusted_height"), 0.002);
            assert_close(result.height.unwrap(), row.number("adjusted_height_computed"), 0.0001);
            assert_close(result.sigmas[2].unwrap(), row.number("sigma_computed"), 0.0001);
        }
    }
}

#[test]
fn the_local_net_of_munich() {
    let printed = data("munich-transfer/printed_coordinates");
    let old = |at: usize| [-printed[at].number("y_old_m"), printed[at].number("x_old_m")];
    let azimuth = (old(1)[0] - old(0)[0]).atan2(old(1)[1] - old(0)[1]).to_degrees() + 360.0;
    let project = project(&[
        &format!("name,east,north,fixed\nP1,{},{},yes", old(0)[0], old(0)[1]),
        &format!("kind,from,to,value,fixed\nazimuth,P1,P2,{azimuth},yes"),
        &table("kind,from,back,to,value,sigma", data("munich-transfer/angles"), |row| {
            format!("angle,{},{},{},{},10", row.text("at"), row.text("from"), row.text("to"), row.text("clockwise_dms"))
        }),
        &table("kind,from,to,value,sigma", data("munich-transfer/distances"), |row| {
            format!("distance,{},{},{},0.02", row.text("from"), row.text("to"), row.text("distance_m"))
        }),
    ]);
    let solution = solve(&project);
    assert_eq!(solution.degrees_of_freedom, 14);
    assert_close(solution.sum_of_squares, 8.381, 0.001);
    for (name, north, west) in
        [("P2", 1256.349, 436.412), ("P3", 1234.135, 514.636), ("P4", 1441.664, 425.144), ("A", 1306.740, 421.512)]
    {
        assert_at(grid(&project, &solution, name), [-west, north], 0.001);
    }
    (1..4).for_each(|at| assert_at(grid(&project, &solution, printed[at].text("point")), old(at), 0.07));
}

#[test]
fn the_resection_of_munich_holds_a_blunder() {
    let towers = data("munich-transfer/towers");
    let project = project(&[
        &table("name,east,north,fixed", &towers, |row| {
            format!("{},{},{},yes", row.text("point"), -row.number("y_west_m"), row.text("x_north_m"))
        }),
        &table("kind,from,to,value,sigma", &towers, |row| {
            format!("direction,A,{},{},10", row.text("point"), row.text("direction_from_A_dms"))
        }),
    ]);
    let solution = solve(&project);
    assert!(!solution.global_test.unwrap().passed() && solution.outliers > 0);
    assert!(
        solution.judgement.explanations.iter().any(|found| found.cause() == Cause::Blunder),
        "{:?}",
        solution.diagnostics
    );
    let without_t = with_observations(&project, |row, observation| observation.enabled = row > 0);
    assert_at(grid(&without_t, &solve(&without_t), "A"), [-356.617, 1112.701], 0.002);
}
