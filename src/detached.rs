//! Work that cannot be interrupted, made cancellable by leaving it to a thread that ends with it.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use crate::error::guarded;
use crate::{Error, Job, Result};

/// How often a thread that waits looks whether its job has been cancelled.
pub const GLANCE: Duration = Duration::from_millis(30);

/// The outcome of `work`, unless the job is cancelled first.
pub fn run<T: Send + 'static>(job: &Job, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let (sender, outcome) = channel();
    std::thread::Builder::new().spawn(move || sender.send(guarded(work))).map_err(|error| {
        Error::invalid(format!("no thread could be started ({error})"), "Close some programs")
    })?;
    loop {
        match outcome.recv_timeout(GLANCE) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Timeout) => job.check()?,
            Err(RecvTimeoutError::Disconnected) => return Err(Error::Cancelled),
        }
    }
}
