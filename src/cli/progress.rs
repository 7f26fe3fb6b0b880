//! A progress line on a terminal, and Ctrl+C as a clean cancel.

use std::io::{IsTerminal, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use crate::Job;

/// Work that is over sooner than this shows no progress.
const REFRESH: Duration = Duration::from_millis(400);

static SHOWN: AtomicBool = AtomicBool::new(false);

/// Wipes the progress line, so that other text can take its place.
pub fn clear() {
    if SHOWN.swap(false, Relaxed) {
        let _ = write!(std::io::stderr(), "\r     \r");
    }
}

pub fn watching<T>(work: impl FnOnce(&Job) -> T) -> T {
    let (job, (done, waiting)) = (Job::new(), channel::<()>());
    let cancelled = job.clone();
    // Without the handler Ctrl+C still stops the program, only less tidily. So does a second one.
    let _ = ctrlc::set_handler(move || {
        if cancelled.check().is_ok() { cancelled.cancel() } else { std::process::exit(1) }
    });
    std::thread::scope(|scope| {
        let watched = &job;
        scope.spawn(move || {
            let mut last = 0.0;
            while std::io::stderr().is_terminal()
                && waiting.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout)
            {
                if (watched.progress() - std::mem::replace(&mut last, watched.progress())).abs() > 0.0 {
                    SHOWN.store(true, Relaxed);
                    let _ = write!(std::io::stderr(), "\r{:3.0}%", 100.0 * last);
                }
            }
            clear();
        });
        let _done = done;
        work(&job)
    })
}
