//! The cost of a frame, and the wait for an edit's result. No pixel is drawn.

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
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("grid.helio");
        write_atomically(&path, |out| network(Shape::Grid, Variant::Plain, size).project.write(out)).unwrap();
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
