//! `cargo bench` runs all but `million`; `cargo bench -- NAME...` runs the parts that are named.
//! `docs/performance.md` has the method and the figures.

#![allow(clippy::unwrap_used)]

mod downloads;
mod earth;
mod epochs;
mod floor;
mod jobs;
mod networks;
mod run;
#[cfg(feature = "gui")]
mod window;

use std::time::Instant;

use heliotrop::unstable::*;
use networks::{Shape, Variant};
use run::{Case, Run};

/// As in the program itself.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if arguments.first().is_some_and(|word| word == run::FLAG) {
        return println!(
            "{}",
            serde_json::to_string(&run::measure(arguments[1].as_ref(), &serde_json::from_str(&arguments[2]).unwrap()))
                .unwrap()
        );
    }
    if let [flag, folder] = &arguments[..]
        && flag == "--write"
    {
        return write_networks(folder.as_ref());
    }
    let parts: &[(&str, fn())] = &[
        ("grid", || growth(Shape::Grid)),
        ("irregular", || growth(Shape::Irregular)),
        ("corridor", || growth(Shape::Corridor)),
        ("spatial", || growth(Shape::Spatial)),
        ("variants", variants),
        ("national", jobs::national_grid),
        ("edits", jobs::edits),
        ("cancel", jobs::cancelling),
        ("files", files),
        ("downloads", downloads::report),
        ("tolerances", tolerances),
        ("epochs", epochs::report),
        ("gama", gama),
        #[cfg(feature = "gui")]
        ("window", window::report),
        #[cfg(feature = "gui")]
        ("underlays", window::underlays),
        ("million", || show("Grid", 1_000_000, &Case::new(Shape::Grid, Variant::Plain, 1_000_000).run(1, true))),
    ];
    let is_wanted =
        |name: &str| if arguments.is_empty() { name != "million" } else { arguments.iter().any(|word| word == name) };
    parts.iter().filter(|(name, _)| is_wanted(name)).for_each(|(_, part)| part());
}

/// For other programs, and earlier releases.
fn write_networks(folder: &std::path::Path) {
    for size in [100, 1000, 3000, 10_000, 100_000] {
        for (name, variant) in [("plane", Variant::Plain), ("national", Variant::NationalGrid)] {
            let folder = folder.join(format!("{name}-{size}"));
            std::fs::create_dir_all(&folder).unwrap();
            run::write_files(&folder, &networks::network(Shape::Grid, variant, size));
        }
    }
}

fn show(name: &str, size: usize, run: &Run) {
    let (floor, megabytes) = (run.floor.unwrap(), run.megabytes.unwrap_or(f64::NAN));
    println!(
        "\n{name}, {size} stations: {:.2} s, {:.1} floors of {floor:.3} s, {megabytes:.0} MB",
        run.seconds,
        run.seconds / floor
    );
    println!(
        "  σ₀ {:.4}; {:.1} % of the true positions lie in their 95 % ellipses",
        run.sigma_zero,
        100.0 * run.covered
    );
    run.phases
        .iter()
        .for_each(|(phase, seconds)| println!("  {phase:32} {seconds:8.3} s {:5.2} floors", seconds / floor));
}

fn growth(shape: Shape) {
    let [small, large] = [10_000, 100_000].map(|size| {
        let run = Case::new(shape, Variant::Plain, size).run(7, true);
        show(&format!("{shape:?}"), size, &run);
        run
    });
    let memory = large.megabytes.zip(small.megabytes).map_or(f64::NAN, |(large, small)| large / small);
    println!(
        "  Ten times the stations take {:.1} times the time and {memory:.1} times the memory",
        large.seconds / small.seconds
    );
}

fn variants() {
    println!("\nAgainst the plain grid of 10000 stations");
    let seconds = |variant| Case::new(Shape::Grid, variant, 10_000).run(5, false).seconds;
    let plain = seconds(Variant::Plain);
    for variant in
        [Variant::Free, Variant::NoApproximations, Variant::Blunders, Variant::OneBlunder, Variant::PrismConstant]
    {
        println!("  {:32} {:5.2} times", format!("{variant:?}"), seconds(variant) / plain);
    }
}

fn timed<T>(job: impl FnOnce() -> T) -> f64 {
    let started = Instant::now();
    let _result = job();
    started.elapsed().as_secs_f64()
}

fn files() {
    let [small, large] = [10_000, 100_000].map(|size| {
        let (folder, plane) =
            (tempfile::tempdir().unwrap(), networks::network(Shape::Grid, Variant::Plain, size).project);
        let on_earth = plane
            .edited(Edit::SetSettings(Settings {
                crs: Crs::new("+proj=tmerc +lat_0=48 +datum=WGS84").ok(),
                ..Settings::default()
            }))
            .unwrap();
        let mut times = vec![("closures".to_owned(), timed(|| closures(&plane, &Progress::default())))];
        for (project, endings) in
            [(&plane, "helio csv obs.csv json txt html pdf svg dxf shp pnezd gsi xml gkf"), (&on_earth, "geojson kml")]
        {
            let solution = adjust(project, &Progress::default()).unwrap().unwrap();
            let write = |ending| {
                export_file(
                    &folder.path().join(format!("out.{ending}")),
                    Subject { project, solution: Some(&solution), notes: &[] },
                )
                .unwrap()
            };
            times.extend(endings.split(' ').map(|ending| (format!("write .{ending}"), timed(|| write(ending)))));
        }
        let read = |ending| {
            load(
                Project::default(),
                &[folder.path().join(format!("out.{ending}"))],
                &Options::default(),
                &Progress::default(),
            )
            .unwrap()
        };
        times.extend(["helio", "obs.csv"].map(|ending| (format!("read .{ending}"), timed(|| read(ending)))));
        times
    });
    println!("\nSeconds at 10000 and at 100000 stations, and their ratio");
    small
        .iter()
        .zip(large)
        .for_each(|((name, small), (_, large))| println!("  {name:16} {small:7.3} {large:7.3} {:5.1}", large / small));
}

fn tolerances() {
    let plain = networks::network(Shape::Grid, Variant::Plain, 10_000).project;
    let corners = plain.stations().rows().step_by(33).take(300).map(|station| station.name.clone()).collect();
    let tolerances =
        Box::new(Tolerances { relative: Some(0.5), pairs: Some(Pairs::Among(corners)), ..Tolerances::default() });
    let tested = plain.edited(Edit::SetSettings(Settings { tolerances, ..plain.settings().clone() })).unwrap();
    let [without, with] = [plain, tested].map(|project| {
        (0..7).map(|_| timed(|| adjust(&project, &Progress::default()).unwrap().unwrap())).fold(f64::MAX, f64::min)
    });
    println!(
        "\nAll pairs of 300 corners among 10000 stations: {:.2} times the adjustment's own {without:.3} s",
        (with - without) / without
    );
}

fn gama() {
    let case = Case::new(Shape::Grid, Variant::Plain, 3000);
    let (ours, mut command) = (case.run(5, false).seconds, std::process::Command::new("gama-local"));
    command.arg(case.file()).args(["--algorithm", "envelope", "--text"]).arg(case.folder.path().join("gama.txt"));
    let mut has_run = false;
    let theirs = timed(|| has_run = command.output().is_ok_and(|output| output.status.success()));
    let comparison = if has_run {
        format!("gama-local takes {:.0} times as long", theirs / ours)
    } else {
        "gama-local is not on the PATH, or failed".into()
    };
    println!("\nGrid, 3000 stations: {ours:.3} s; {comparison}");
}
