//! 3D networks on the ellipsoid, against observations made here from first principles.

use heliotrop::unstable::*;
use nalgebra::{Matrix3, Vector3};

use crate::support::*;

const REFRACTION: f64 = 0.13;

/// Degrees, metres and arc seconds.
struct Peak {
    name: &'static str,
    latitude: f64,
    longitude: f64,
    height: f64,
    geoid: f64,
    xi: f64,
    eta: f64,
}

const PEAKS: [Peak; 4] = [
    Peak { name: "A", latitude: 46.50, longitude: 8.00, height: 812.0, geoid: 51.2, xi: 12.0, eta: -7.0 },
    Peak { name: "B", latitude: 46.56, longitude: 8.07, height: 2630.0, geoid: 51.9, xi: -9.0, eta: 15.0 },
    Peak { name: "C", latitude: 46.47, longitude: 8.11, height: 1905.0, geoid: 50.8, xi: 4.0, eta: 21.0 },
    Peak { name: "D", latitude: 46.51, longitude: 8.05, height: 1240.0, geoid: 51.4, xi: -18.0, eta: 2.0 },
];

impl Peak {
    /// East, north and up along the plumb line, as rows.
    fn horizon(&self) -> Matrix3<f64> {
        let (sin_lat, cos_lat) = (self.latitude + self.xi / 3600.0).to_radians().sin_cos();
        let (sin_lon, cos_lon) =
            (self.longitude + self.eta / 3600.0 / self.latitude.to_radians().cos()).to_radians().sin_cos();
        Matrix3::new(
            -sin_lon,
            cos_lon,
            0.0,
            -sin_lat * cos_lon,
            -sin_lat * sin_lon,
            cos_lat,
            cos_lat * cos_lon,
            cos_lat * sin_lon,
            sin_lat,
        )
    }

    /// On GRS80.
    fn geocentric(&self, above: f64) -> Vector3<f64> {
        let (latitude, longitude, e2) = (self.latitude.to_radians(), self.longitude.to_radians(), 0.006_694_380_022_90);
        let (normal, height) = (6_378_137.0 / (1.0 - e2 * latitude.sin().powi(2)).sqrt(), self.height + self.geoid);
        let across = (normal + height) * latitude.cos();
        let mark = Vector3::new(
            across * longitude.cos(),
            across * longitude.sin(),
            (normal * (1.0 - e2) + height) * latitude.sin(),
        );
        mark + self.horizon().row(2).transpose() * above
    }
}

/// Only A has coordinates, so everything else has to come from the observations.
fn network(kinds: &[&str]) -> Project {
    let stations =
        table("name,latitude,longitude,height,fixed,geoid_height,deflection_north,deflection_east", &PEAKS, |peak| {
            let known = if peak.name == "A" {
                format!("{},{},{},yes", peak.latitude, peak.longitude, peak.height)
            } else {
                ",,,".into()
            };
            format!("{},{known},{},{},{}", peak.name, peak.geoid, peak.xi, peak.eta)
        });
    let pairs = PEAKS.iter().flat_map(|from| PEAKS.iter().filter(|to| to.name != from.name).map(move |to| (from, to)));
    let observations = table("kind,from,to,value,instrument_height,target_height", pairs, |(from, to)| {
        let chord = to.geocentric(2.15) - from.geocentric(1.55);
        let local = from.horizon() * chord;
        let azimuth = local.x.atan2(local.y).to_degrees();
        let zenith =
            ((local.z / local.norm()).acos() - REFRACTION * local.xy().norm() / (2.0 * 6_371_000.0)).to_degrees();
        let is_face_two = to.name == "C";
        let line = |&kind: &&str| {
            let value = match kind {
                "direction" => (azimuth - 50.0 + if is_face_two { 180.0 } else { 0.0 }).rem_euclid(360.0),
                "azimuth" => azimuth.rem_euclid(360.0),
                "zenith" => {
                    if is_face_two {
                        360.0 - zenith
                    } else {
                        zenith
                    }
                }
                "slope" => chord.norm(),
                "height_difference" => to.height - from.height,
                _ => chord["xyz".find(&kind[6..]).unwrap()],
            };
            format!("{kind},{},{},{value},1.55,2.15", from.name, to.name)
        };
        kinds.iter().map(line).collect::<Vec<_>>().join("\n")
    });
    project_on(Some("EPSG:4258"), &[&stations, &observations])
}

#[track_caller]
fn assert_is_true(project: &Project, solution: &Solution) {
    assert!(solution.sum_of_squares < 1e-3, "{}", solution.sum_of_squares);
    for peak in &PEAKS {
        let result = station(project, solution, peak.name);
        let place = result.coordinates.geographic.unwrap();
        assert_at([place.longitude, place.latitude].map(f64::to_degrees), [peak.longitude, peak.latitude], 1e-9);
        assert_close(result.height.unwrap(), peak.height, 1e-4);
    }
}

#[test]
fn errorless_observations_give_the_true_positions() {
    let mixtures: [&[&str]; 4] = [
        &["direction", "zenith", "slope", "azimuth"],
        &["delta_x", "delta_y", "delta_z"],
        &["azimuth", "slope", "height_difference"],
        &["direction", "zenith", "slope", "height_difference", "delta_x", "delta_y", "delta_z"],
    ];
    for kinds in mixtures {
        let project = with_settings(&network(kinds), |settings| settings.refraction = REFRACTION);
        assert_is_true(&project, &solve(&project));
    }
}

#[test]
fn refraction_can_be_given_by_station_or_estimated() {
    let mut project = network(&["azimuth", "zenith", "slope"]);
    let by_station = with_stations(&project, |station| station.refraction = Some(REFRACTION));
    assert_is_true(&by_station, &solve(&by_station));
    let unknowns = InstrumentUnknowns { refraction: true, ..InstrumentUnknowns::default() };
    project.add_instrument(Instrument { unknowns, ..Instrument::default() }).unwrap();
    let solution = solve(&project);
    assert_is_true(&project, &solution);
    assert_close(solution.parameters[0].value, REFRACTION, 1e-5);
}

#[test]
fn the_defect_of_a_free_3d_network_follows_from_its_kinds() {
    let cases: [(&[&str], usize); 3] = [
        (&["direction", "zenith", "slope"], 4),
        (&["direction", "zenith"], 5),
        (&["delta_x", "delta_y", "delta_z"], 3),
    ];
    for (kinds, defect) in cases {
        let placed = with_stations(&network(kinds), |station| {
            let peak = PEAKS.iter().find(|peak| *peak.name == *station.name).unwrap();
            station.position = Some(Position::Geographic {
                latitude: Angle::from_degrees(peak.latitude),
                longitude: Angle::from_degrees(peak.longitude),
            });
            station.height = Some(peak.height);
        });
        let project = with_settings(&placed, |settings| (settings.free, settings.refraction) = (true, REFRACTION));
        let solution = solve(&project);
        assert_eq!(solution.datum_defect, defect);
        assert_is_true(&project, &solution);
    }
}

#[test]
fn the_bridge_site_lies_within_its_sigmas_of_the_truth() {
    let project = example("bridge-site");
    let solution = solve(&project);
    assert!(solution.global_test.unwrap().passed() && solution.diagnostics.is_empty());
    for truth in data("bridge-site-truth") {
        let result = station(&project, &solution, truth.text("name"));
        let place = result.coordinates.grid.unwrap();
        for ((value, column), sigma) in
            [place.x, place.y, result.height.unwrap()].into_iter().zip(["east", "north", "height"]).zip(result.sigmas)
        {
            sigma.into_iter().for_each(|sigma| assert_close(value, truth.number(column), 3.5 * sigma + 1e-9));
        }
    }
}

#[test]
fn one_fixed_grid_coordinate_stays_fixed_where_grid_north_is_not_true_north() {
    let stations = "name,east,north,fixed\nA,700000,5500000,yes\nB,700600,5500801,e";
    let project = project_on(Some("EPSG:25832"), &[stations, "kind,from,to,value,sigma\ndistance,A,B,1000,0.01"]);
    let solution = solve(&project);
    assert_eq!(solution.degrees_of_freedom, 0);
    // The scale of UTM 200.3 km from its meridian is 0.9996 (1 + 200.3² / (2 × 0.9996² × 6381.6²)) = 1.000093.
    let [east, north] = grid(&project, &solution, "B");
    assert_close(east, 700_600.0, 1e-6);
    assert_close((north - 5_500_000.0).hypot(600.0), 1000.093, 0.001);
}

#[test]
fn weighted_stations_share_a_misfit_by_their_weights() {
    let stations =
        "name,east,north,fixed,sigma_east,sigma_north\nA,0,0,weighted,0.01,0.01\nB,100.09,0,weighted,0.02,0.02";
    let project = project(&[stations, "kind,from,to,value,sigma\ndistance,A,B,100,0.02"]);
    let solution = solve(&project);
    assert_at(grid(&project, &solution, "A"), [0.01, 0.0], 1e-9);
    assert_at(grid(&project, &solution, "B"), [100.05, 0.0], 1e-9);
}

#[test]
fn a_point_fixed_by_slope_distances_alone() {
    let corners =
        [("A", [0.0, 0.0, 0.0]), ("B", [90.0, 5.0, 12.0]), ("C", [20.0, 80.0, -3.0]), ("D", [70.0, 60.0, 45.0])];
    let stations = table("name,east,north,height,fixed", corners, |(name, [east, north, up])| {
        format!("{name},{east},{north},{up},yes")
    });
    let slopes = |count: usize| {
        let line = |&(name, corner): &(&str, [f64; 3])| {
            format!("slope,{name},P,{},0.001", (Vector3::from(corner) - Vector3::new(30.0, 25.0, 38.0)).norm())
        };
        project(&[&stations, &table("kind,from,to,value,sigma", &corners[..count], line)])
    };
    let solution = solve(&slopes(4));
    assert_at(grid(&slopes(4), &solution, "P"), [30.0, 25.0], 1e-6);
    assert_close(station(&slopes(4), &solution, "P").height.unwrap(), 38.0, 1e-6);
    assert!(errors(&slopes(3))[0].to_string().contains("more than one place"));
}

#[test]
fn one_height_difference_stops_one_tilt_of_a_free_network() {
    let places = [[0.0, 0.0, 0.0], [100.0, 0.0, 10.0], [0.0, 100.0, 40.0], [90.0, 110.0, -30.0], [50.0, 40.0, 80.0]];
    let stations = table("name,east,north,height", places.iter().enumerate(), |(at, [east, north, up])| {
        format!("P{at},{east},{north},{up}")
    });
    let slopes = table(
        "kind,from,to,value\nheight_difference,P0,P1,10",
        (0..5).flat_map(|a| (0..a).map(move |b| (a, b))),
        |(a, b)| {
            format!(
                "slope,P{a},P{b},{}",
                (0..3).map(|axis| f64::powi(places[a][axis] - places[b][axis], 2)).sum::<f64>().sqrt()
            )
        },
    );
    let solution = solve(&with_settings(&project(&[&stations, &slopes]), |settings| settings.free = true));
    assert_eq!((solution.datum_defect, solution.degrees_of_freedom), (5, 1));
}

#[test]
fn a_design_weighs_a_distance_by_its_planned_length() {
    let plan = project(&[
        "name,east,north,fixed\nA,0,0,yes\nB,0,100,",
        "kind,from,to,value\ndistance,A,B,100000\nazimuth,A,B,0 00 00",
    ]);
    let plan = with_settings(&plan, |settings| settings.estimator = Estimator::Design);
    assert_close(station(&plan, &solve(&plan), "B").sigmas[1].unwrap(), 0.002 + 100.0 * 2e-6, 1e-9);
}
