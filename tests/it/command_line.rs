//! The binary, as scripts use it.

use serde_json::Value;

use crate::binary::Folder;
use crate::support::*;

fn with_hanover() -> Folder {
    Folder::with(&["projects/hanover.helio", "projects/hanover-stations.csv", "projects/hanover-observations.csv"])
}

#[test]
fn json_has_the_promised_keys_and_units() {
    let run = with_hanover().run("adjust hanover.helio --json");
    let result = run.json();
    assert_eq!(
        (run.status, &result["converged"], &result["degrees_of_freedom"], &result["datum_defect"]),
        (0, &true.into(), &55.into(), &0.into())
    );
    let number =
        |pointer: &str| result.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {pointer}"));
    // From `tests/data/hanover-network`: Hohehagen, and the first direction.
    let expected = [
        ("/sum_of_squares", 31.3637),
        ("/variance_factor", 31.3637 / 55.0),
        ("/stations/2/east", -12_447.748_9),
        ("/stations/2/north", -6_059.882_5),
        ("/stations/2/latitude", 51.475_343),
        ("/stations/2/longitude", 9.763_849),
        ("/stations/2/sigma_east", 0.2682),
        ("/stations/2/sigma_north", 0.1361),
        ("/observations/0/residual", -0.2253),
        ("/observations/0/redundancy", 0.1916),
        ("/observations/0/w", -0.2253 / 0.1916_f64.sqrt()),
    ];
    expected.into_iter().for_each(|(pointer, value)| assert_close(number(pointer), value, 0.0003));
    assert_close(
        number("/stations/2/ellipse/major").hypot(number("/stations/2/ellipse/minor")),
        0.2682_f64.hypot(0.1361),
        0.0002,
    );
    assert_eq!(result["observations"].as_array().unwrap().len(), 152);
    assert!(result["stations"][2].get("height").is_none());
}

#[test]
fn tables_convert_to_a_project_and_exported_stations_import_again() {
    let folder = with_hanover();
    assert_eq!(
        folder.run("convert hanover-observations.csv hanover-stations.csv --crs hanover -o new.helio").status,
        0
    );
    let run = folder.run("adjust new.helio -o out.csv -o out.json");
    assert!(run.out.contains("0.75515") && run.error.is_empty(), "{}", run.error);
    assert_close(records(&folder.read("out.csv").unwrap())[2].number("east"), -12_447.748_9, 0.001);
    assert!(folder.read("out.json").unwrap().contains("\"converged\": true"));
    let again = folder.run("adjust out.csv hanover-observations.csv --crs hanover");
    assert!(again.out.contains("0.75515") && again.error.is_empty(), "{}", again.error);
}

#[test]
fn a_name_stays_text_in_a_spreadsheet_and_comes_back_as_typed() {
    let folder = with_hanover();
    folder.write("odd.csv", "name,east,north\n=1+1,0,0\n\"a,b\",1,1\n-5,2,2");
    folder.run("convert odd.csv -o out.csv");
    assert_eq!(
        records(&folder.read("out.csv").unwrap()).iter().map(|row| row.text("name")).collect::<Vec<_>>(),
        ["'=1+1", "a,b", "-5"]
    );
    assert!(project(&[&folder.read("out.csv").unwrap()]).station_named("=1+1").is_some());
}

#[test]
fn an_unsolvable_network_gets_status_3_and_no_numbers() {
    let folder = with_hanover();
    folder.write("loose.csv", "kind,from,to,value\ndistance,Jever,Buoy,900");
    let run = folder.run("adjust hanover.helio loose.csv --json -o out.csv");
    let result = run.json();
    assert_eq!((run.status, &result["converged"]), (3, &false.into()));
    assert_eq!(
        (&result["diagnostics"][0]["severity"], &result["diagnostics"][0]["stations"]),
        (&"error".into(), &vec!["Buoy"].into())
    );
    assert!(result.get("stations").is_none() && folder.read("out.csv").is_none());
    assert!(run.error.starts_with("error: Buoy is tied only"));
}

#[test]
fn faults_of_files_get_status_1_and_wrong_usage_2() {
    let folder = with_hanover();
    folder.write("bad.csv", "kind,from,to,value\ndirection,A,B,64 71 17.8");
    let cases = [
        ("adjust bad.csv", 1, "bad.csv, line 2: \"64 71 17.8\" has 71 minutes."),
        ("adjust absent.csv", 1, "absent.csv: It cannot be read"),
        ("adjust hanover.helio -o absent/out.csv", 1, "It cannot be written"),
        ("adjust", 2, "required"),
        ("adjust hanover.helio --crs EPSG:1", 2, "not in the list"),
        ("adjust hanover.helio -o out.xyz", 2, "is not known"),
        ("adjust hanover.helio --significance 7", 2, "significance"),
        ("adjust hanover.helio hanover-stations.csv -o hanover-stations.csv", 2, "would be overwritten"),
        ("adjust hanover-stations.csv hanover-observations.csv", 3, "no CRS"),
    ];
    for (arguments, status, words) in cases {
        let run = folder.run(arguments);
        assert!(
            run.status == status && run.error.contains(words) && run.out.is_empty(),
            "{arguments}: {} {}",
            run.status,
            run.error
        );
    }
}

#[test]
fn the_flags_reach_the_engine() {
    let folder = with_hanover();
    folder.write(
        "spoilt.csv",
        text("projects/hanover-observations.csv")
            .replace("direction,Wilsede,Hamburg", "direction,Wilsede,Litberg,0 00 00,1,\ndirection,Wilsede,Hamburg"),
    );
    let with = |flags: &str| {
        folder.run(&format!("adjust hanover-stations.csv spoilt.csv --crs hanover --json {flags}")).json()
    };
    assert_close(with("--snoop")["sum_of_squares"].as_f64().unwrap(), 31.3637, 0.0001);
    assert_close(with("--robust")["sum_of_squares"].as_f64().unwrap(), 31.3637, 0.5);
    assert_eq!(with("--snoop --free")["datum_defect"], 2);
    assert_close(with("--snoop --variance-components")["variance_factor"].as_f64().unwrap(), 1.0, 0.001);
    assert!(with("--design").get("variance_factor").is_none());
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_it_says_so_and_prints_the_summary() {
    let run = with_hanover().run("hanover.helio");
    assert!(run.status == 0 && run.error.contains("No window can be opened") && run.out.contains("0.75515"));
}

#[test]
fn collimate_gives_the_errors_and_adjust_takes_the_pointings() {
    let folder = with_hanover();
    // c = 10″ and i = −4″ at level sights.
    folder.write("p.csv", "station,target,direction,zenith,slope\nA,B,0 00 10,89 59 56,100\nA,C,90 00 10,89 59 56,50\nA,C,269 59 50,269 59 56,50\nA,B,179 59 50,269 59 56,100");
    folder.write("s.csv", "name,east,north,height,fixed\nA,0,0,0,yes\nB,0,100,0,yes");
    let result = folder.run("collimate p.csv --json -o errors.csv").json();
    for (at, name, value) in [(0, "collimation", 10.0), (1, "index", -4.0)] {
        assert_eq!(result["parameters"][at]["name"], name);
        assert_close(result["parameters"][at]["value"].as_f64().unwrap(), value, 1e-6);
    }
    assert_close(records(&folder.read("errors.csv").unwrap())[0].number("value"), 10.0, 1e-6);
    for flags in ["", " --instrument-errors"] {
        let result = folder.run(&format!("adjust p.csv s.csv --json{flags}")).json();
        assert_close(result["stations"][2]["east"].as_f64().unwrap(), 50.0, 1e-6);
        assert_close(result["stations"][2]["height"].as_f64().unwrap(), 0.0, 1e-6);
    }
    let none = folder.run("collimate hanover.helio --json");
    assert!(none.status == 3 && none.json()["converged"] == false && none.error.contains("no campaign"));
}

#[test]
fn closures_transform_fit_and_tool() {
    let folder = with_hanover();
    let found = folder.run("closures hanover-observations.csv hanover-stations.csv --crs hanover --json").json();
    assert_eq!(found["conditions"], serde_json::json!({"angle": 43, "side": 12}));
    assert_eq!(found["triangles"].as_array().unwrap().len(), 51);

    // PROJ gives 1 011 978.0768 and 194 321.1660 US feet.
    folder.write("in.csv", "name,latitude,longitude\n=A,40.7,-73.9");
    let forth = folder.run("transform --from EPSG:4269 --to EPSG:2263 in.csv -o feet.csv");
    assert!(forth.out.starts_with("name,east,north,convergence,scale\n'=A,1011978.0767") && forth.error.is_empty());
    let back = folder.run("transform --from EPSG:2263 --to EPSG:4269 feet.csv");
    assert_eq!((&*back.out, &*back.error), ("name,latitude,longitude\n'=A,40.70000000000,-73.90000000000\n", ""));
    let refused = folder.run("transform --from EPSG:4267 --to EPSG:4269 in.csv");
    assert!(refused.status == 3 && refused.out.is_empty());
    assert!(
        folder
            .run("transform --from EPSG:4267 --to EPSG:4269 --shift -8,160,176 in.csv")
            .error
            .contains("-8, 160, 176 m")
    );
    assert_eq!(folder.run("transform --from EPSG:4269 --to EPSG:2263 in.csv -o in.csv").status, 2);

    folder.write("local.csv", "name,east,north\nA,0,0\nB,0,10\nC,5,5");
    folder.write("known.csv", "name,east,north\nA,100,100\nB,110,100");
    assert_close(
        folder.run("fit local.csv --onto known.csv --json").json()["stations"][2]["north"].as_f64().unwrap(),
        95.0,
        1e-9,
    );

    let quadrant = folder.run("tool meridian-arc --latitude -90 --to-latitude 0 --json").json();
    assert_close(quadrant["distance"].as_f64().unwrap(), 10_001_965.729_3, 2e-4);
    let wrong = folder.run("tool meridian-arc --latitude 95 --to-latitude 0");
    assert!(wrong.status == 2 && wrong.error.contains("--latitude"));
    assert!(folder.run("crs british national").out.starts_with("EPSG:27700"));
}

#[test]
fn the_examples_are_written_out_but_never_over_a_changed_one() {
    let folder = with_hanover();
    assert_eq!(folder.run("examples new").status, 0);
    for file in
        std::fs::read_dir(path("projects")).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap())
    {
        assert_eq!(folder.read(&format!("new/{file}")), Some(text(&format!("projects/{file}"))));
    }
    folder.write("new/hanover.helio", "mine");
    assert_eq!((folder.run("examples new").status, folder.read("new/hanover.helio")), (1, Some("mine".into())));
}

#[test]
fn advice_names_its_flag_on_standard_error() {
    let folder = with_hanover();
    let gama = r#"<gama-local><network><points-observations><point id="A" x="5" y="5" fix="xy"/></points-observations></network></gama-local>"#;
    let one_face = "station,target,direction,zenith,slope\nA,B,0 00 00,90 00 00,100";
    let setup = "OC,OPA,N 5,E 5,EL0\nSS,OPA,FPB,AR10.0000,ZE90.0000,SD50\nSS,OPA,FPC,AR20.0000,ZE90.0000";
    let files = [
        ("a.csv", "name,east,north,height,fixed\nA,0,0,0,yes\nB,0,100,0,yes"),
        ("again.csv", "name,east,north,fixed\nA,1,1,yes"),
        ("xy.csv", "name,x,y\nA,1,2"),
        ("list.csv", "1,100.0,200.0,5.0\n2,110.0,210.0,6.0"),
        ("bare.csv", "kind,from,to,value\ndirection,A,B,380.5"),
        ("empty.csv", "kind,from,to,value\ndirection,A,B,"),
        ("face.csv", one_face),
        ("a.gkf", gama),
        ("a.dat", "C A 0 0 5 ! ! !\nD A-B 100"),
        ("bare.dat", "C A 0 0 ! !\nA A-B-C 12.3456"),
        ("west.dat", "P A 50-00-00 8-00-00 ! !\nD A-B 100"),
        ("a.rw5", &format!("JB,NMa\nMO,AD0,UN1\n{setup}")),
        ("unitless.rw5", &format!("JB,NMa\n{setup}")),
    ];
    files.iter().for_each(|(name, text)| folder.write(name, text));
    let cases = [
        ("convert a.csv again.csv -o o.helio", "(--clashes keep or replace)."),
        ("convert a.csv a.gkf -o o.helio", "(--clashes keep or replace)."),
        ("convert a.csv a.rw5 -o o.helio", "(--clashes replace)."),
        ("convert xy.csv -o o.helio", "(--axes en or --axes ne)."),
        ("convert list.csv -o o.helio", "(--axes en or --axes ne)."),
        ("convert bare.csv -o o.helio", "(--angle-unit deg, gon or packed)."),
        ("convert bare.csv --angle-unit deg -o o.helio", "with bare angles in gon (--angle-unit gon)."),
        ("convert empty.csv -o o.helio", "(--design)."),
        ("convert a.dat -o o.helio", "(--axes en)."),
        ("convert a.dat -o o.helio", "(--length-unit us-ft, ft or m)."),
        ("convert a.dat -o o.helio", "(--starnet 3D)."),
        ("convert a.dat --starnet ALIAS -o o.helio", "(--starnet)."),
        ("convert bare.dat -o o.helio", "(--angle-unit deg, gon or packed)."),
        ("convert west.dat -o o.helio", "(--starnet \"LONGITUDE NegativeWest\")."),
        ("adjust a.rw5", "(--sigma)."),
        ("convert a.rw5 -o o.helio", "(--fix)."),
        ("convert unitless.rw5 -o o.helio", "(--length-unit us-ft, ft or m)."),
        ("convert a.csv -o o.kml", "(--crs)."),
        ("convert hanover.helio -o o.kml", "(--shift dx,dy,dz[,rx,ry,rz,ppm])."),
        ("transform a.csv --from EPSG:4267 --to EPSG:4269", "(--grid FILE)."),
        ("transform a.csv --from nowhere --to EPSG:4269", ". `heliotrop crs` lists"),
        ("adjust a.csv --crs nowhere", ". `heliotrop crs` lists"),
        ("adjust a.csv face.csv -o o.html", "(--instrument-errors)."),
    ];
    for (arguments, flag) in cases {
        let said = folder.run(arguments).error;
        assert!(said.contains(flag), "{arguments}: {said}");
    }
    let report = folder.read("o.html").unwrap();
    assert!(report.contains("can estimate its collimation") && !report.contains("--instrument-errors"));
}

fn with_cases(names: &str) -> Folder {
    let folder = with_hanover();
    names.split(' ').for_each(|name| folder.write(name, text(&format!("tests/data/cases/{name}"))));
    folder
}

#[test]
fn a_mistake_is_in_the_json_and_mending_leaves_the_input_alone() {
    let files = "yard-stations.csv yard-prism.csv";
    let folder = with_cases(files);
    let run = folder.run(&format!("adjust {files} --json --strict"));
    let (result, leader) = (run.json(), &run.json()["explanations"][0]);
    assert_eq!((run.status, &result["verdict"]["status"]), (4, &"bad".into()));
    assert_eq!((&leader["cause"], &leader["rival"], &leader["unit"]), (&"offset".into(), &false.into(), &"m".into()));
    assert_close(leader["size"].as_f64().unwrap(), 0.030, 0.002);
    let blamed = leader["observations"].as_array().unwrap();
    assert!(blamed.iter().all(|at| result["observations"][at.as_u64().unwrap() as usize]["kind"] == "distance"));

    let run = folder.run(&format!("adjust {files} --json --strict --mend -o mended.helio -o report.html"));
    assert_eq!((run.status, &run.json()["mended"][0]["cause"]), (0, &"offset".into()));
    assert_eq!(folder.read("yard-prism.csv").unwrap(), text("tests/data/cases/yard-prism.csv"));
    assert_eq!(folder.run("adjust mended.helio --strict").status, 0);
    assert!(folder.read("report.html").unwrap().contains("Mended: Every distance is 31 mm too long"));
}

#[test]
fn a_job_with_no_solution_still_has_its_verdict_and_explanations() {
    let run = with_cases("yard-stations.csv yard-feet.csv").run("adjust yard-stations.csv yard-feet.csv --json");
    let result = run.json();
    assert_eq!((run.status, &result["verdict"]["status"]), (3, &"bad".into()));
    assert_eq!(result["explanations"][0]["cause"], "unit");
}

#[test]
fn shifts_misfits_and_scaling_reach_the_json() {
    let files = "triangle-stations.csv triangle.csv";
    let result = with_cases(files).run(&format!("adjust {files} --json --check-control --scale-if-failed")).json();
    let number = |pointer: &str| result.pointer(pointer).and_then(Value::as_f64).unwrap();
    assert_close(number("/stations/2/shift_north"), number("/stations/2/north") - 2300.0, 1e-6);
    assert_close(number("/control/0/misfit_east"), -number("/control/1/misfit_east"), 1e-6);
    assert_eq!(result["scaling"], "a_priori");
}

#[test]
fn an_antenna_height_shows_in_the_up_of_a_vector() {
    let folder = with_hanover();
    folder.write("s.csv", "name,latitude,longitude,height,fixed\nA,45,0,0,yes\nB,45,0.001,0,");
    // The second session is 0.1 m higher, which at latitude 45° is as much in X as in Z.
    let sessions = [("delta_x", 0.0, 0.0707), ("delta_y", 78.8, 78.8), ("delta_z", 0.0, 0.0707)];
    let lines = table("kind,from,to,value,sigma", [true, false], |is_first| {
        let line = |(kind, first, second)| format!("{kind},A,B,{},0.003", if is_first { first } else { second });
        sessions.map(line).join("\n")
    });
    folder.write("v.csv", &lines);
    let first = &folder.run("adjust s.csv v.csv --crs EPSG:4979 --json").json()["observations"][0];
    for (key, expected) in [("residual_east", 0.0), ("residual_north", 0.0), ("residual_up", 0.05)] {
        assert_close(first[key].as_f64().unwrap(), expected, 1e-4);
    }
}

#[test]
fn a_fit_on_the_control_counts_only_what_was_measured() {
    let folder = Folder::with(&[]);
    folder.write("job.helio", text("projects/traverse.helio"));
    folder.write("known.csv", "name,east,north\nK2,5000,7000\nK3,6034.771,7025.118");
    // The backsights K1 and K4 have no distance.
    let [own, given] =
        ["", " --free --onto known.csv"].map(|flags| folder.run(&format!("fit job.helio --json{flags}")).json());
    assert_eq!(own["degrees_of_freedom"], 0);
    assert_close(own["scale"].as_f64().unwrap(), given["scale"].as_f64().unwrap(), 1e-9);
}

#[test]
fn millimetres_that_are_typed_as_an_instruments_metres_get_a_warning() {
    let folder = Folder::with(&[]);
    folder.write("job.helio", text("projects/levelling.helio"));
    assert!(folder.run("adjust job.helio --sigma levelling=2").error.contains("If that is millimetres, give 0.002 m"));
    assert!(!folder.run("adjust job.helio --sigma levelling=0.002").error.contains("millimetres"));
}
