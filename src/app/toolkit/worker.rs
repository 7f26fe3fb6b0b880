//! Work off the interface's thread. A panic there becomes an error like any other.

use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex};

use eframe::egui::Context;

use crate::error::{guarded, lock};
use crate::{Error, Job, Result};

/// One piece of work on a thread of its own. Dropping it cancels it.
pub struct Task<T> {
    pub job: Job,
    outcome: Receiver<Result<T>>,
}

impl<T: Send + 'static> Task<T> {
    pub fn spawn(context: &Context, work: impl FnOnce(&Job) -> Result<T> + Send + 'static) -> Self {
        let (sender, outcome) = channel();
        let job = Job::new();
        let context = context.clone();
        let handle = job.clone();
        std::thread::spawn(move || {
            // Nobody listens if the task was dropped.
            let _ = sender.send(guarded(|| work(&handle)));
            context.request_repaint();
        });
        Self { job, outcome }
    }

    pub fn poll(&self) -> Option<Result<T>> {
        self.outcome.try_recv().ok()
    }

    pub fn wait(self) {
        let _ = self.outcome.recv();
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.job.cancel();
    }
}

/// Where work leaves a result for the view that asked for it. Clones are one and the same.
pub struct Inbox<T>(Arc<Mutex<Option<T>>>);

impl<T> Default for Inbox<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> Clone for Inbox<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Inbox<T> {
    pub fn put(&self, value: T) {
        *lock(&self.0) = Some(value);
    }

    pub fn take(&self) -> Option<T> {
        lock(&self.0).take()
    }

    pub fn peek(&self) -> Option<T>
    where
        T: Clone,
    {
        lock(&self.0).clone()
    }
}

/// A value that follows a key. One worker runs at a time: stale work is cancelled, and all the
/// keys that pass meanwhile collapse into the last.
pub struct Latest<K, T> {
    running: Option<(K, Task<T>)>,
    done: Option<(K, Result<T>)>,
}

impl<K, T> Default for Latest<K, T> {
    fn default() -> Self {
        Self { running: None, done: None }
    }
}

impl<K: PartialEq, T: Send + 'static> Latest<K, T> {
    /// Makes sure that the value for `key` is there or on its way. `prepare` gathers what the
    /// work needs, and is called only if there is work to start.
    pub fn want<W>(&mut self, context: &Context, key: K, prepare: impl FnOnce() -> W)
    where
        W: FnOnce(&Job) -> Result<T> + Send + 'static,
    {
        if let Some((running, task)) = self.running.take() {
            match task.poll() {
                Some(Err(Error::Cancelled)) => {}
                Some(outcome) => self.done = Some((running, outcome)),
                None => {
                    if running != key {
                        task.job.cancel();
                    }
                    self.running = Some((running, task));
                    return;
                }
            }
        }
        if self.done.as_ref().is_none_or(|(done, _)| *done != key) {
            self.running = Some((key, Task::spawn(context, prepare())));
        }
    }

    /// The last finished value, whatever key it was for.
    pub fn last(&self) -> Option<(&K, &T)> {
        self.done.as_ref().and_then(|(key, outcome)| Some((key, outcome.as_ref().ok()?)))
    }

    pub fn error(&self) -> Option<&Error> {
        self.done.as_ref().filter(|_| !self.is_busy())?.1.as_ref().err()
    }

    /// How far the work that is running has got.
    pub fn progress(&self) -> Option<f32> {
        self.running.as_ref().map(|(_, task)| task.job.progress())
    }

    pub fn is_busy(&self) -> bool {
        self.running.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_on_a_worker_becomes_a_message() {
        // `panic!` would run the hook by which the fuzzer watches all workers.
        let task =
            Task::<()>::spawn(&Context::default(), |_| std::panic::resume_unwind(Box::new("out of cheese")));
        assert!(task.outcome.recv().unwrap().unwrap_err().to_string().contains("out of cheese"));
    }
}
