//! Whole jobs beside each other, edits beside a whole job, and the wait for a cancellation.

use std::time::Instant;

use heliotrop::unstable::*;

use crate::networks::{Shape, Variant};
use crate::run::{Case, Errand, Input, race, read_project};

const SIZE: usize = 10_000;

pub fn national_grid() {
    for size in [1000, 3000, SIZE] {
        let [plane, grid] =
            [Variant::Plain, Variant::NationalGrid].map(|variant| Case::new(Shape::Grid, variant, size));
        let writing = |name: &str| Errand { other_output: Some(name.into()), ..Errand::reading(Input::Tables) };
        let [xml, tables, on_grid, with_rows, with_json] = race(
            15,
            [
                (&plane, Errand::reading(Input::Gama)),
                (&plane, Errand::reading(Input::Tables)),
                (&grid, Errand::reading(Input::Tables)),
                (&grid, writing("adjusted.obs.csv")),
                (&grid, writing("adjusted.json")),
            ],
        );
        println!("\n{size} stations in a plane, from Gama XML: {xml:.3} s");
        println!("  From tables                {tables:.3} s, {:.2} times that", tables / xml);
        println!("  And on a national grid     {on_grid:.3} s, {:.2} times the plane", on_grid / tables);
        println!("  And with the observations  {with_rows:.3} s, {:.2} times without", with_rows / on_grid);
        println!("  Or with JSON               {with_json:.3} s, {:.2} times without", with_json / on_grid);
    }
}

pub fn switched_off(row: &Observation) -> Observation {
    Observation { enabled: false, ..row.clone() }
}

/// By a sigma.
pub fn changed(row: &Observation) -> Observation {
    let sigma = row.sigma.unwrap() * row.kind.error_quantity().si_per_error_unit();
    Observation { value: row.value.map(|value| Measure::from_si(value.quantity(), value.si() + sigma)), ..row.clone() }
}

pub fn edits() {
    let case = Case::new(Shape::Grid, Variant::NationalGrid, SIZE);
    let [whole] = race(9, [(&case, Errand::reading(Input::Tables))]);
    println!("\nEach of 30 edits in a row, as a share of a whole run of {whole:.3} s: median, and worst");
    for (name, edit) in [("Switching off", switched_off as fn(&Observation) -> Observation), ("Changing", changed)] {
        let mut project = read_project(case.folder.path(), Input::Tables, &Progress::default());
        let mut solution = readjust(&project, None, drop, &Progress::default()).unwrap().unwrap();
        let (mut firsts, mut alls) = (Vec::new(), Vec::new());
        for id in (0..30).map(|round| ObservationId::from_slot(97 * round)) {
            project = project.edited(Edit::SetObservation(id, edit(project.observations().get(id).unwrap()))).unwrap();
            let (started, mut first) = (Instant::now(), None);
            let show = |preview| first = Some((started.elapsed(), preview));
            let next = readjust(&project, Some(&solution), show, &Progress::default()).unwrap().unwrap();
            let all = started.elapsed();
            firsts.push(first.map_or(all, |(took, _)| took).as_secs_f64() / whole);
            alls.push(all.as_secs_f64() / whole);
            solution = next;
        }
        let [first, all] = [firsts, alls].map(|mut shares| {
            shares.sort_by(f64::total_cmp);
            format!("{:.3}, {:.3}", shares[shares.len() / 2], shares[shares.len() - 1])
        });
        println!("  {name:14} coordinates and residuals {first}; everything {all}");
        #[cfg(feature = "gui")]
        crate::window::edits(&read_project(case.folder.path(), Input::Tables, &Progress::default()), edit, whole);
    }
}

pub fn cancelling() {
    println!("\nThe longest that a cancellation would wait, at 100000 stations");
    for (variant, input) in [
        (Variant::Plain, Input::Gama),
        (Variant::NationalGrid, Input::Tables),
        (Variant::NoApproximations, Input::Tables),
        (Variant::OneBlunder, Input::Tables),
    ] {
        let case = Case::new(Shape::Grid, variant, 10 * SIZE);
        let progress = Progress::watched();
        let _outcome = adjust(&read_project(case.folder.path(), input, &progress), &progress).unwrap();
        progress.check().unwrap();
        let (silence, stage) = progress.longest_silence().unwrap();
        println!("  {:20} {:.3} s, in \"{stage}\"", format!("{variant:?}"), silence.as_secs_f64());
    }
}
