use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("The job was cancelled.")]
pub struct Cancelled;

/// Shared between a job, which reports its stage, and whoever watches it and may cancel it.
#[derive(Debug, Clone, Default)]
pub struct Progress {
    shared: Arc<Shared>,
    is_quiet: bool,
}

/// How long a cancellation would have had to wait, and in which stage.
pub type Silence = (Duration, &'static str);

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    stage: Mutex<(&'static str, f32)>,
    /// When each stage began, if that is wanted.
    log: Option<Mutex<Vec<(&'static str, Instant)>>>,
    /// Likewise, when the job last looked for a cancellation, and the longest that it has not.
    silence: Option<Mutex<(Instant, Silence)>>,
}

impl Progress {
    /// One that keeps a log, for benchmarks.
    pub fn logged() -> Self {
        Self { shared: Arc::new(Shared { log: Some(Mutex::default()), ..Shared::default() }), is_quiet: false }
    }

    /// One that times the gaps between checks, for benchmarks.
    pub fn watched() -> Self {
        let silence = Some(Mutex::new((Instant::now(), Silence::default())));
        Self { shared: Arc::new(Shared { silence, ..Shared::default() }), is_quiet: false }
    }

    pub fn longest_silence(&self) -> Option<Silence> {
        Some(self.shared.silence.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner).1)
    }

    /// For work within a stage: it hears a cancellation, but announces nothing.
    pub fn quiet(&self) -> Self {
        Self { is_quiet: true, ..self.clone() }
    }

    pub fn log(&self) -> Vec<(&'static str, Instant)> {
        self.shared.log.iter().flat_map(|log| log.lock().unwrap_or_else(PoisonError::into_inner).clone()).collect()
    }

    /// Announces a stage and the share of the job that is done.
    pub fn enter(&self, stage: &'static str, done: f32) -> Result<(), Cancelled> {
        self.check()?;
        if self.is_quiet {
            return Ok(());
        }
        *self.shared.stage.lock().unwrap_or_else(PoisonError::into_inner) = (stage, done);
        self.shared
            .log
            .iter()
            .for_each(|log| log.lock().unwrap_or_else(PoisonError::into_inner).push((stage, Instant::now())));
        Ok(())
    }

    /// Within the stage.
    pub fn advance(&self, done: f32) -> Result<(), Cancelled> {
        if self.is_quiet {
            return self.check();
        }
        self.shared.stage.lock().unwrap_or_else(PoisonError::into_inner).1 = done;
        self.check()
    }

    pub fn check(&self) -> Result<(), Cancelled> {
        if let Some(silence) = &self.shared.silence {
            let (last, longest) = &mut *silence.lock().unwrap_or_else(PoisonError::into_inner);
            *longest = (std::mem::replace(last, Instant::now()).elapsed(), self.stage().0).max(*longest);
        }
        if self.shared.cancelled.load(Ordering::Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn stage(&self) -> (&'static str, f32) {
        *self.shared.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
