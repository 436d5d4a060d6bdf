use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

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
}

impl Progress {
    /// Announces a stage and the share of the job that is done.
    pub fn enter(&self, stage: &'static str, done: f32) -> Result<(), Cancelled> {
        *self.0.stage.lock().unwrap_or_else(PoisonError::into_inner) = (stage, done);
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
