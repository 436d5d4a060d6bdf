//! The cost of a frame, and the wait for an edit's result. No pixel is drawn.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::{Event, Pos2};
use egui_kittest::Harness;
use heliotrop::unstable::*;

use crate::networks::{Shape, Variant, network};

const FRAME: Duration = Duration::from_micros(16_667);
const MIDDLE: Pos2 = Pos2::new(750.0, 350.0);

struct Window(Harness<'static, App>);

impl Window {
    fn with_grid(size: usize) -> Self {
        Self::with(&network(Shape::Grid, Variant::Plain, size).project)
    }

    fn with(project: &Project) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("grid.helio");
        write_atomically(&path, |out| project.write(out)).unwrap();
        let mut window = Self(
            Harness::builder()
                .with_size([1600.0, 1000.0])
                .build_eframe(|creation| App::new(creation, Surroundings::default())),
        );
        window.0.state_mut().apply(Command::Drop(vec![path]));
        window.settle();
        window
    }

    fn settle(&mut self) {
        self.0.step();
        while self.0.state().is_busy() {
            std::thread::sleep(Duration::from_millis(2));
            self.0.step();
        }
    }

    fn zoom(&mut self, factor: f32) {
        self.0.input_mut().events.extend([Event::PointerMoved(MIDDLE), Event::Zoom(factor)]);
        self.0.step();
    }

    /// The view changes in each, so that nothing comes from a cache.
    fn frame(&mut self) -> f64 {
        median_milliseconds(|round| {
            let started = Instant::now();
            self.zoom(if round % 2 == 0 { 1.01 } else { 1.0 / 1.01 });
            started
        })
    }

    fn pixels_per_kilometre(&self) -> f32 {
        self.0.state().window_from_map(1000.0, 0.0).x - self.0.state().window_from_map(0.0, 0.0).x
    }

    /// Until the frame that shows it, with frames at 60 Hz.
    fn edit(&mut self) -> f64 {
        median_milliseconds(|round| {
            self.settle();
            let id = ObservationId::from_slot(97 * round);
            let row = self.0.state().state().project().observations().get(id).unwrap().clone();
            let started = Instant::now();
            self.0
                .state_mut()
                .apply(Command::Edit("edit".into(), Edit::SetObservation(id, Observation { enabled: false, ..row })));
            for frame in 0.. {
                std::thread::sleep((FRAME * frame).saturating_sub(started.elapsed()));
                self.0.step();
                if !self.0.state().state().is_stale() {
                    break;
                }
            }
            started
        })
    }
}

/// `act` returns when its part that counts began.
fn median_milliseconds(mut act: impl FnMut(usize) -> Instant) -> f64 {
    let time = |round| act(round).elapsed().as_secs_f64() * 1e3;
    let mut times: Vec<f64> = (0..30).map(time).collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// As the window has it, with its map to build as well. Frames come when it asks for them, as without vertical sync.
pub fn edits(project: &Project, edit: fn(&Observation) -> Observation, whole_run: f64) {
    let (mut window, (wake, woken)) = (Window::with(project), std::sync::mpsc::channel());
    window.0.ctx.set_request_repaint_callback(move |request| _ = request.delay.is_zero().then(|| wake.send(())));
    let (mut firsts, mut alls) = (Vec::new(), Vec::new());
    for id in (0..30).map(|round| ObservationId::from_slot(97 * round)) {
        window.settle();
        let (row, started, mut first) = (edit(project.observations().get(id).unwrap()), Instant::now(), None);
        window.0.state_mut().apply(Command::Edit("edit".into(), Edit::SetObservation(id, row)));
        window.0.step();
        while window.0.state().state().is_stale() {
            _ = woken.recv_timeout(FRAME);
            woken.try_iter().for_each(drop);
            window.0.step();
            first = first.or(window.0.state().state().awaits_precisions().then(|| started.elapsed()));
        }
        alls.push(started.elapsed());
        firsts.push(first.unwrap_or(started.elapsed()));
    }
    let [first, all] = [firsts, alls].map(|mut times| {
        times.sort();
        times[times.len() / 2].as_secs_f64() / whole_run
    });
    println!("  in the window  coordinates and residuals {first:.3}; everything {all:.3}");
}

pub fn report() {
    println!("\nA frame while the map moves, in ms: stations, whole network, zoomed in");
    let [small, large] = [1000, 100_000].map(|size| {
        let mut window = Window::with_grid(size);
        let (whole, edit) = (window.frame(), (size == 1000).then(|| window.edit()));
        window.zoom(200.0 / window.pixels_per_kilometre());
        let close = window.frame();
        println!(
            "  {size:>7} {whole:7.2} {close:7.2}{}",
            edit.map(|time| format!("   an edit's result in {time:.0} ms")).unwrap_or_default()
        );
        [whole, close]
    });
    println!("    ratio {:7.2} {:7.2}", large[0] / small[0], large[1] / small[1]);
}

/// A picture of 100 megapixels and a drawing of 100 000 lines, both over the square of this side.
fn write_underlays(folder: &Path, side: f64) -> Vec<PathBuf> {
    const PIXELS: u32 = 10_000;
    let colour = |column: u32, row: u32| image::Rgb([(column / 7) as u8, (row / 5) as u8, (column ^ row) as u8]);
    image::RgbImage::from_fn(PIXELS, PIXELS, colour).save(folder.join("photo.bmp")).unwrap();
    let pixel = side / f64::from(PIXELS);
    std::fs::write(folder.join("photo.bpw"), format!("{pixel}\n0\n0\n-{pixel}\n0\n{side}\n")).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let lines = (0..100_000).map(|_| {
        let [east, north, right, up] = [side, side, side / 50.0, side / 50.0].map(|reach| random.f64() * reach);
        format!("0\nLINE\n10\n{east}\n20\n{north}\n11\n{}\n21\n{}\n", east + right, north + up)
    });
    let drawing = format!("0\nSECTION\n2\nENTITIES\n{}0\nENDSEC\n0\nEOF\n", String::from_iter(lines));
    std::fs::write(folder.join("plan.dxf"), drawing).unwrap();
    ["photo.bmp", "plan.dxf"].map(|name| folder.join(name)).into()
}

/// Its figure of memory holds only where it is the first part that runs.
pub fn underlays() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::with_grid(100));
    let side = window.0.state().state().document.scene.bounds.unwrap()[1].max();
    let (bare, files) = (window.frame(), write_underlays(folder.path(), side));
    let started = Instant::now();
    window.0.state_mut().apply(Command::Drop(files));
    window.settle();
    let loading = started.elapsed().as_secs_f64();
    assert!(window.0.state().colour_under(side / 2.0, side / 2.0).unwrap()[3] > 0);
    let laden = window.frame();
    println!("\nA frame over 100 stations, in ms: bare, over 100 megapixels and 100 000 lines, ratio");
    println!("  {bare:7.2} {laden:7.2} {:7.2}", laden / bare);
    println!("  loaded in {loading:.1} s, with {:.0} MB at the most", crate::run::peak_megabytes().unwrap_or(f64::NAN));
}
