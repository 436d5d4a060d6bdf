//! A progress bar on the terminal, for jobs that take a while.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::feedback::Progress;

const PATIENCE: Duration = Duration::from_millis(400);
const STEPS: f32 = 1000.0;

/// Nothing is shown unless standard error is a terminal.
pub fn with_bar<T>(job: impl FnOnce(&Progress) -> T) -> T {
    let style =
        ProgressStyle::with_template("{msg:32} {wide_bar} {elapsed}").unwrap_or_else(|_| ProgressStyle::default_bar());
    let (bar, progress) = (ProgressBar::new(STEPS as u64).with_style(style), Progress::default());
    let (running, ended) = std::sync::mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let watched = progress.clone();
        scope.spawn(move || {
            let mut wait = PATIENCE;
            while ended.recv_timeout(wait) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
                let (stage, done) = watched.stage();
                bar.set_position((done * STEPS) as u64);
                bar.set_message(stage);
                wait = PATIENCE / 4;
            }
            bar.finish_and_clear();
        });
        let _running = running;
        job(&progress)
    })
}
