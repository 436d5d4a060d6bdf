use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("The job was cancelled.")]
pub struct Cancelled;

/// Shared between a job, which reports its stage, and whoever watches it and may cancel it.
#[derive(Debug, Clone, Default)]
pub struct Progress(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    stage: Mutex<(&'static str, f32)>,
    /// When each stage began, if that is wanted.
    log: Option<Mutex<Vec<(&'static str, Instant)>>>,
}

impl Progress {
    /// One that keeps a log, for benchmarks.
    pub fn logged() -> Self {
        Self(Arc::new(Shared { log: Some(Mutex::default()), ..Shared::default() }))
    }

    pub fn log(&self) -> Vec<(&'static str, Instant)> {
        self.0.log.iter().flat_map(|log| log.lock().unwrap_or_else(PoisonError::into_inner).clone()).collect()
    }

    /// Announces a stage and the share of the job that is done.
    pub fn enter(&self, stage: &'static str, done: f32) -> Result<(), Cancelled> {
        *self.0.stage.lock().unwrap_or_else(PoisonError::into_inner) = (stage, done);
        self.0
            .log
            .iter()
            .for_each(|log| log.lock().unwrap_or_else(PoisonError::into_inner).push((stage, Instant::now())));
        self.check()
    }

    /// Within the stage.
    pub fn advance(&self, done: f32) -> Result<(), Cancelled> {
        self.0.stage.lock().unwrap_or_else(PoisonError::into_inner).1 = done;
        self.check()
    }

    pub fn check(&self) -> Result<(), Cancelled> {
        if self.0.cancelled.load(Ordering::Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    pub fn cancel(&self) {
        self.0.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn stage(&self) -> (&'static str, f32) {
        *self.0.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
