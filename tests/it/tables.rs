//! CSV as people save it, and as they get it wrong.

use heliotrop::AngleUnit;
use heliotrop::unstable::*;

use crate::support::*;

const STATIONS: &str = "name,east,north,fixed\nGöttingen,1000.5,2000.25,yes\n007,1500,2600,no\n";
const OBSERVATIONS: &str =
    "kind,from,to,value,sigma\nazimuth,Göttingen,007,45 00 00,3.24\ndistance,Göttingen,007,781.25,0.002\n";

fn read(files: &[impl AsRef<[u8]>]) -> Project {
    let mut project = try_import(files, &Options::default()).unwrap().project;
    project.origins.clear();
    project
}

fn refusal(files: &[&str]) -> String {
    try_import(files, &Options::default()).map(drop).map_err(|refused| said(&refused.errors)).unwrap_err()
}

#[test]
fn every_way_of_saving_gives_the_clean_result() {
    let clean = read(&[STATIONS, OBSERVATIONS]);
    assert!(clean.station_named("007").is_some());
    let ways: [fn(&str) -> Vec<u8>; 9] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', "\r").into(),
        |text| text.replace(',', ";").replace('.', ",").into(),
        |text| text.replace(',', "\t").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|letter| letter as u8).collect(),
        |text| format!("Survey of May, page 1\n\n{}", text.replace('\n', "\n,,,\n\n")).into(),
        |text| text.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\", \""))).collect::<String>().into(),
        |text| {
            text.replace("name,east,north", "Point,Easting (m),NORTHING")
                .replace("kind,from,to,value,sigma", "Type,Station,Target,Observed,StdDev")
                .into()
        },
    ];
    for (index, way) in ways.into_iter().enumerate() {
        assert_eq!(read(&[way(STATIONS), way(OBSERVATIONS)]), clean, "way {index}");
    }
}

#[test]
fn one_stray_byte_in_utf8_is_reported_and_spoils_no_other_name() {
    let mixed = ["name,height\nGöttingen,1\nLüneburg,2\nBrüttendorf,3\nD".as_bytes(), b"\xf6renberg,4"].concat();
    assert!(
        try_import(&[mixed], &Options::default()).unwrap_err().errors[0]
            .to_string()
            .contains("line 5: This line is not valid UTF-8")
    );
}

#[test]
fn units_in_headers_and_cells() {
    let clean = read(&[STATIONS, OBSERVATIONS]);
    let in_header =
        "kind,from,to,value (gon),sigma [mgon/mm]\nazimuth,Göttingen,007,50,1\ndistance,Göttingen,007,781.25,2";
    let in_cells = "kind,from,to,value,sigma\nazimuth,Göttingen,007,45°,1 mgon\ndistance,Göttingen,007,781.25 m,2mm";
    assert_eq!(read(&[STATIONS, in_header]), clean);
    assert_eq!(read(&[STATIONS, in_cells]), clean);
}

#[test]
fn grid_coordinates_are_in_the_unit_of_the_crs() {
    let project = project_on(Some("EPSG:2263"), &["name,east,north\nA,984250,200000"]);
    let Some(Position::Grid { east, .. }) = project.stations().rows().next().unwrap().position else { panic!() };
    assert_close(east, 300_000.0, 1e-6);
}

#[test]
fn a_bad_row_is_reported_with_file_line_and_cause() {
    let cases = [
        ("direction,A,B,64 71 17.8,1", "\"64 71 17.8\" has 71 minutes."),
        ("distance,A,B,12.5,0", "A sigma of 0 is not possible"),
        ("distance,A,B,-3,0.1", "must be more than 0"),
        ("distance,A,B,NaN,0.1", "\"NaN\" is not a number"),
        ("distance,A,A,5,0.1", "from a station to itself"),
        ("distance,A,,5,0.1", "has no target"),
        ("distance,A,B,,0.1", "The value is missing"),
        ("distance,A,B,12,5,0.1", "more cells than"),
        ("distance,A,B,\"1,234\",0.1", "thousands mark"),
        ("distance,A,B,5,2 gon", "is not a length"),
        ("angle,A,B,5 00 00,1", "no backsight"),
        ("leveled,A,B,5,1", "not a kind of observation"),
        ("distance,\"A,B,5,1\ndistance,A,C,5,1", "not closed"),
    ];
    for (row, cause) in cases {
        let message = refusal(&[STATIONS, &format!("{OBSERVATIONS}\n{row}\n")]);
        assert!(message.starts_with("2.csv, line 5: ") && message.contains(cause), "{message}");
    }
    for (table, cause) in [
        ("name,x,y\nA,1,2", "unnamed axes"),
        ("name,east,north\nA,1,", "only one of"),
        ("name,east,north,fixed\nA,,,yes", "has no position"),
        ("name,east,north\nA,1,2\nA,1,3", "given twice"),
        ("A,2,3", "PNEZD"),
        ("Dear Sir, thank you", "no header"),
        (" \n", "empty"),
        ("name,east,north\n", "no row"),
    ] {
        assert!(refusal(&[table]).contains(cause), "{table}");
    }
}

#[test]
fn a_bare_angle_is_never_guessed_in_silence() {
    let table = |value| format!("kind,from,to,value\nazimuth,A,B,{value}");
    for doubtful in ["12.3045", "385.7777"] {
        assert!(refusal(&[&table(doubtful)]).contains("unit of bare angles"));
    }
    assert!(
        try_import(&[table("12.7777")], &Options::default()).unwrap().diagnostics[0]
            .to_string()
            .contains("taken as decimal degrees")
    );
    for (unit, expected) in [(AngleUnit::Degrees, 44_296.2), (AngleUnit::Gon, 39_866.58), (AngleUnit::Packed, 45_045.0)]
    {
        let imported =
            try_import(&[table("12.3045")], &Options { angle_unit: Some(unit), ..Options::default() }).unwrap();
        assert_eq!(
            imported.project.observations().rows().next().unwrap().value,
            Some(Measure::Angle(Angle::from_arc_seconds(expected)))
        );
    }
}

#[test]
fn an_unknown_column_and_a_continued_set_are_warned_of() {
    let directions = "kind,from,to,value,weight\ndirection,A,B,0 00 00,4";
    let notes = try_import(&[directions, directions], &Options::default()).unwrap().diagnostics;
    assert!(notes[0].to_string().contains("\"weight\" is not known"));
    assert!(notes[2].to_string().contains("join a set that was read earlier"));
}

#[test]
fn an_instrument_weights_levelling_by_the_root_of_its_length() {
    let levels = "kind,from,to,value,instrument,length (km)\nheight_difference,A,B,1,Level,4";
    let project = read(&[levels, "instrument,levelling_sigma (mm)\nOther,9\nLevel,0.7", "name,height,fixed\nA,0,h"]);
    assert_close(station(&project, &solve(&project), "B").sigmas[2].unwrap(), 0.0014, 1e-12);
}

#[test]
fn columns_between_blanks_and_a_workbook_give_the_clean_result() {
    let clean = read(&[STATIONS, OBSERVATIONS]);
    assert_eq!(read(&[STATIONS.replace(',', " "), OBSERVATIONS.replace(',', "   ")]), clean);

    let mut workbook = rust_xlsxwriter::Workbook::new();
    for text in [OBSERVATIONS, "Weather,fine", STATIONS] {
        let sheet = workbook.add_worksheet();
        sheet.write(0, 0, "Survey of May").unwrap();
        for (line, row) in text.lines().zip(2..) {
            for (cell, column) in line.split(',').zip(1..) {
                match cell.parse::<f64>().ok().filter(|_| cell != "007") {
                    Some(number) => sheet.write(row, column, number).unwrap(),
                    // What a spreadsheet makes of 45:00:00.
                    None if cell == "45 00 00" => sheet
                        .write_with_format(
                            row,
                            column,
                            45.0 / 24.0,
                            &rust_xlsxwriter::Format::new().set_num_format("[h]:mm:ss"),
                        )
                        .unwrap(),
                    None => sheet.write(row, column, cell).unwrap(),
                };
            }
        }
    }
    let bytes = workbook.save_to_buffer().unwrap();
    assert_eq!(read(&[&bytes]), clean);
    assert!(
        said(&try_import(&[bytes], &Options::default()).unwrap().diagnostics)
            .contains("sheet Sheet2: This sheet is not used")
    );
}

#[test]
fn every_spelling_of_an_angle_gives_the_clean_result() {
    let clean = read(&[STATIONS, OBSERVATIONS]);
    for spelling in
        ["45-00-00", "45:00:00", "45°00′00″", "45° 0' 0''", "45d00m00s", "45°", "50 gon", "50g", "N45-00-00E"]
    {
        assert_eq!(read(&[STATIONS, &OBSERVATIONS.replace("45 00 00", spelling)]), clean, "{spelling}");
    }
}

#[test]
fn unnamed_axes_are_read_in_the_order_that_is_chosen() {
    let expected = read(&["name,east,north,height,note\n007,1500,2600,12.5,iron pin\nB,1,2,,"]);
    let cases = [
        ("007,2600,1500,12.5,iron pin\nB,2,1,,", AxisOrder::NorthEast),
        ("007 1500 2600 12.5 iron pin\nB 1 2", AxisOrder::EastNorth),
        ("007;1500;2600;12,5;iron pin\nB;1;2", AxisOrder::EastNorth),
        ("Pt,X,Y,Z,Code\n007,2600,1500,12.5,iron pin\nB,2,1", AxisOrder::NorthEast),
    ];
    for (text, order) in cases {
        assert!(refusal(&[text]).contains("unnamed axes"), "{text}");
        let project = try_import(&[text], &Options { axes: Some(order), ..Options::default() }).unwrap().project;
        assert_eq!(project.stations(), expected.stations(), "{text}");
    }
}

#[test]
fn a_clash_is_settled_as_chosen() {
    for (clashes, height) in [(Clashes::Keep, 1.0), (Clashes::Replace, 2.0)] {
        let project = try_import(&["name,height\nA,1", "name,height\nA,2"], &Options { clashes, ..Options::default() })
            .unwrap()
            .project;
        assert_eq!(project.stations().rows().next().unwrap().height, Some(height));
    }
}

#[test]
fn a_point_whose_name_and_description_are_names_of_columns_is_no_header() {
    let list = "C,100,200,10,IP\nD,120,220,12,STN\nE,130,230,13,TREE";
    let project =
        try_import(&[list], &Options { axes: Some(AxisOrder::NorthEast), ..Options::default() }).unwrap().project;
    assert_eq!(Vec::from_iter(project.stations().rows().map(|one| one.height.unwrap())), [10.0, 12.0, 13.0]);
}

#[test]
fn no_cell_and_no_doubt_about_a_unit_is_passed_over() {
    let options = Options { crs: Crs::new("EPSG:2263").ok(), ..Options::default() };
    let read = try_import(&["name,east,north,height,,code,description\nA,1,2,3,stray,IP,bent"], &options).unwrap();
    assert_eq!(read.project.stations().rows().next().unwrap().note, "IP bent");
    let said = said(&read.diagnostics);
    assert!(said.contains("line 2: A column has no header") && said.contains("\"height\" were taken as metres"));
}

#[test]
fn a_table_of_several_batches_keeps_its_order_and_its_line_numbers() {
    let distances = |rows: usize, faulty: usize| {
        table("kind,from,to,value", 0..rows, |row| match row {
            _ if row == faulty => "distance,A,B,ten".into(),
            _ if row % 1000 == 999 => "# a remark".into(),
            _ => format!("distance,P{},P{},{}", row / 2, row / 2 + 1, row + 1),
        })
    };
    for rows in [4096, 8192, 8193] {
        let read = project(&[&distances(rows, rows)]);
        let rows_with_data = Vec::from_iter((0..rows).filter(|row| row % 1000 != 999));
        assert_eq!(read.observations().len(), rows_with_data.len());
        for (own, row) in read.observations().rows().zip(rows_with_data) {
            assert_eq!(
                (read.name_of(own.from), own.value.unwrap().si()),
                (&*format!("P{}", row / 2), row as f64 + 1.0)
            );
        }
    }
    let refused = try_import(&[distances(9000, 8500)], &Options::default()).unwrap_err();
    assert!(said(&refused.errors).contains("8502"), "{}", said(&refused.errors));
}

#[test]
fn a_name_in_quotes_is_no_comment() {
    let read = project(&["name,east,north\n\"# 1\",0,0\n# 2,5,5\n\"# a remark, as Excel saves it\",,\nB,1,1"]);
    assert_eq!(Vec::from_iter(read.stations().rows().map(|station| &*station.name)), ["# 1", "B"]);
}
