//! Names that differ only in their Unicode form are one name.

use heliotrop::unstable::*;

use crate::support::*;

pub const JOINED: &str = "Ch\u{e2}teau";
pub const APART: &str = "Cha\u{302}teau";

/// `@` is the name with a combining accent, and `%` the name with the single letter.
pub fn spelt(text: &str) -> String {
    text.replace('@', APART).replace('%', JOINED)
}

fn imported(files: &[&str]) -> Project {
    project(&Vec::from_iter(files.iter().map(|file| spelt(file))).iter().map(String::as_str).collect::<Vec<_>>())
}

fn names(project: &Project) -> Vec<&str> {
    project.stations().rows().map(|station| &*station.name).collect()
}

fn renamed(project: &Project, old: &str, new: &str) -> Result<Project, Invalid> {
    let (id, station) = project.find_station(old).unwrap();
    project.edited(Edit::SetStation(id, Station { name: new.into(), ..station.clone() }))
}

#[test]
fn a_benchmark_is_found_in_its_other_form() {
    let project = project(&[&text("tests/data/cases/accent-stations.csv"), &text("tests/data/cases/accent.csv")]);
    assert_eq!(names(&project), [APART, "Moulin", "P"]);
    assert_close(station(&project, &solve(&project), "P").height.unwrap(), 51.195, 1e-9);
    let found = closures(&project, &Progress::default()).unwrap().unwrap();
    assert_close(found.all[0].misclosure.abs(), 0.030, 1e-9);
    assert!(!saved(&project).contains(JOINED));
}

#[test]
fn every_reader_makes_of_two_forms_what_it_makes_of_one() {
    let gama = r#"<gama-local><network><points-observations><point id="@" z="1" fix="z"/><point id="B" adj="z"/>
        <height-differences><dh from="%" to="B" val="1" stdev="1"/></height-differences></points-observations></network></gama-local>"#;
    let landxml = r#"<LandXML><Units><Metric linearUnit="meter" angularUnit="grads"/></Units>
        <CgPoints><CgPoint name="@">0 0 0</CgPoint></CgPoints><Survey><InstrumentSetup id="1" stationName="%">
        <RawObservation horizAngle="1" zenithAngle="100" slopeDistance="9"><TargetPoint name="B"/></RawObservation>
        </InstrumentSetup></Survey></LandXML>"#;
    let cases: [&[&str]; 10] = [
        &["name,height\n@,1\n%,1"],
        &["kind,from,to,value,set\ndirection,A,B,0,@\ndirection,A,C,10,%"],
        &["instrument,direction_sigma\n@,3", "kind,from,to,value,instrument\ndirection,A,B,0,%"],
        &["station,target,direction,zenith,set\nA,@,0,90,@\nA,%,180,270,%", "name,height\n%,1"],
        &["station,target,direction,zenith,instrument\nA,B,0,90,@\nA,B,180,270,%", "instrument,direction_sigma\n%,3"],
        &["star,site,face,zenith\n@,@,E,1\n%,%,W,1"],
        &[gama],
        &["C @ 0 0 ! !\nD %-B 100\nD B-@ 100"],
        &["JB,NMa\nMO,AD0,UN1\nOC,OP@,N 5,E 5,EL0\nSS,OP%,FPB,AR10.0000,ZE90.0000,SD50\nOC,OPB\n\
           SS,OPB,FP%,AR0.0000,ZE90.0000,SD50\nSS,OPB,FP@,AR0.0000,ZE90.0000,SD70"],
        &[landxml],
    ];
    for files in cases {
        let in_one_form = Vec::from_iter(files.iter().map(|file| file.replace('%', "@")));
        let expected = imported(&Vec::from_iter(in_one_form.iter().map(String::as_str)));
        assert_eq!(saved(&imported(files)), saved(&expected), "{files:?}");
    }
}

#[test]
fn only_canonical_equivalence_joins_names() {
    let project = imported(&["name,height\n\u{fb01}n,1\nfin,1\nK1,1\n\u{212a}1,1\nChateau,1\n%,1"]);
    assert_eq!(names(&project), ["\u{fb01}n", "fin", "K1", "Chateau", JOINED]);
}

#[test]
fn fixing_fitting_and_renaming_know_both_forms() {
    let table = spelt("name,east,north\n@,0,0\nB,10,0");
    let local = try_import(&[table], &Options { fix: vec![JOINED.into()], ..Options::default() }).unwrap().project;
    assert!(local.find_station(APART).unwrap().1.fixed.any_horizontal());
    let known = imported(&["name,east,north\n%,5,5\nB,15,5"]);
    let options = FitOptions { in_space: false, keeps_scale: false };
    assert!(fit(&points_of(&local, None), &points_of(&known, None), options, 1.0).is_ok());
    assert!(renamed(&local, "B", JOINED).unwrap_err().0.contains("already"));
    assert_eq!(names(&renamed(&local, APART, JOINED).unwrap()), [JOINED, "B"]);
}

/// A project with two stations, instruments and sets whose names are `First` and `Second`.
fn with_distinct_names() -> Project {
    project(&[
        "name,east,north,height,fixed\nFirst,0,0,50,yes\nMoulin,100,0,52,yes\nSecond,0,100,,",
        "instrument,direction_sigma\nFirst,1\nSecond,3",
        "kind,from,to,value,sigma,set,instrument\nheight_difference,First,Second,1.21,0.001,,\n\
         height_difference,Second,Moulin,0.82,0.001,,\ndistance,First,Second,100.002,,,\n\
         distance,Moulin,Second,141.42,,,\ndirection,Moulin,First,0 00 00,,First,First\n\
         direction,Moulin,Second,45 00 03,,First,Second\ndirection,Moulin,First,90 00 00,,Second,First\n\
         direction,Moulin,Second,135 00 00,,Second,Second",
    ])
}

/// That project as saved, with the two forms for its two names.
pub fn saved_twins() -> String {
    saved(&with_distinct_names()).replace("First", APART).replace("Second", JOINED)
}

#[test]
fn a_saved_project_keeps_both_forms_apart() {
    let opened = try_import(&[saved_twins()], &Options::default()).unwrap();
    assert_eq!(saved(&opened.project), saved_twins());
    assert_eq!(residuals(&solve(&opened.project)), residuals(&solve(&with_distinct_names())));
    let [warning] = &opened.diagnostics[..] else { panic!("{}", said(&opened.diagnostics)) };
    assert!(warning.to_string().contains("look alike") && warning.to_string().contains("merge"));
    assert_eq!(Vec::from_iter(warning.stations()), [APART, JOINED]);

    let earlier = saved(&imported(&["name,note\n%,known"]));
    let joined = try_import(&[earlier, saved_twins()], &Options::default()).unwrap().project;
    assert_eq!(names(&joined), [JOINED, APART, "Moulin"]);
}

#[test]
fn each_of_two_saved_forms_can_be_edited() {
    let twins = Project::read(&saved_twins(), "").unwrap();
    assert_eq!(with_observations(&twins, |_, _| {}), twins);
    for (id, instrument) in twins.instruments().iter() {
        twins.edited(Edit::SetInstrument(id, Instrument { zenith: 9.0, ..instrument.clone() })).unwrap();
    }
    for (one, other) in [(APART, JOINED), (JOINED, APART)] {
        let ((id, station), other_id) = (twins.find_station(one).unwrap(), twins.station_named(other).unwrap());
        assert_eq!(&*station.name, one);
        twins.edited(Edit::SetStation(id, Station { note: "seen".into(), ..station.clone() })).unwrap();
        assert!(renamed(&twins, one, other).is_err());
        let without_it = [
            renamed(&twins, one, "Tour"),
            twins.edited(Edit::RemoveStations(vec![id])),
            twins.edited(Edit::MergeStations { keep: other_id, remove: id }),
        ];
        for project in without_it.map(Result::unwrap) {
            assert_eq!([one, other].map(|name| project.station_named(name)), [Some(other_id); 2]);
            assert!(project.twin_warnings().is_empty());
            assert_eq!(saved(&Project::read(&saved(&project), "").unwrap()), saved(&project));
        }
    }
}
