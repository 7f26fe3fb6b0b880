//! Progress and cancellation, shared between long work and whoever waits for it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

use crate::{Error, Result};

/// A handle on long work. Clones share one state, so another thread can watch or cancel it.
#[derive(Clone, Debug, Default)]
pub struct Job {
    cancelled: Arc<AtomicBool>,
    progress: Arc<AtomicU32>,
    is_hurried: bool,
}

impl Job {
    /// A job that has not started.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the work end soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// How much of the current stage of the work is done, from 0 to 1.
    pub fn progress(&self) -> f32 {
        f32::from_bits(self.progress.load(Relaxed))
    }
}

#[doc(hidden)]
impl Job {
    /// For a part of the work: it is cancelled with this job, but its progress is its own.
    pub fn quiet(&self) -> Self {
        Self { progress: Arc::default(), ..self.clone() }
    }

    /// The same job for work that ends as cancelled rather than wait for an upscaler.
    pub fn hurried(&self) -> Self {
        Self { is_hurried: true, ..self.clone() }
    }

    pub fn is_hurried(&self) -> bool {
        self.is_hurried
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Records progress, and fails if the job was cancelled.
    pub fn step(&self, done: usize, total: usize) -> Result<()> {
        self.progress.store((done as f32 / total.max(1) as f32).to_bits(), Relaxed);
        self.check()
    }

    /// For the last stage of some work, whose `total` parts any thread may do. Each call counts one of them.
    pub fn counter(&self, share_before: f32, total: usize) -> impl Fn() -> Result<()> + Sync {
        let before = (total as f32 * share_before / (1.0 - share_before)) as usize;
        let done = AtomicUsize::new(before);
        move || self.step(done.fetch_add(1, Relaxed), before + total)
    }
}
