//! Keeping a session's autosave in step with its edits, on a worker.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use eframe::egui::Context;

use crate::app::context::requests::{Request, Requests};
use crate::app::toolkit::worker::Task;
use crate::error::lock;
use crate::project::{Autosave, Document, Project, Unsaved};
use crate::{Error, Job, Result};

/// Changes are autosaved this long after the first that is not.
const SECONDS: f64 = 2.0;

const FAILED: &str = "autosaving failed";

pub struct Autosaver {
    file: Arc<Mutex<Autosave>>,
    done: Option<Arc<Document>>,
    due: Option<f64>,
    task: Option<Task<()>>,
    /// Whether the last try failed.
    is_failing: bool,
    /// Work that the session has taken up. Its old file stays until the new one is written.
    recovered: Option<Unsaved>,
}

impl Autosaver {
    pub fn new(project: &Project) -> Self {
        let file = Arc::new(Mutex::new(Autosave::of(project)));
        Self {
            file,
            done: Some(project.revision().clone()),
            due: None,
            task: None,
            is_failing: false,
            recovered: None,
        }
    }

    pub fn is_current(&self, project: &Project) -> bool {
        self.task.is_none() && self.done.as_ref().is_some_and(|done| Arc::ptr_eq(done, project.revision()))
    }

    /// Tells only the first of a run of failures, and their end.
    fn report(&mut self, outcome: Result<()>, project: &Project, requests: &mut Requests) {
        match (std::mem::replace(&mut self.is_failing, outcome.is_err()), outcome) {
            (false, Err(error)) => {
                let cause =
                    format!("{FAILED}, so a crash would lose what is not saved. It is being tried again");
                let reason = error.cause_and_fix();
                requests.push(Request::Fail(Error::file(
                    project.folder(),
                    cause,
                    reason.trim_end_matches('.'),
                )));
            }
            (true, Ok(())) => {
                requests.push(Request::Withdraw(FAILED));
                requests.note("Autosaving works again.");
            }
            _ => {}
        }
    }

    /// Call once a frame.
    pub fn follow(&mut self, context: &Context, project: &Project, requests: &mut Requests) {
        if let Some(outcome) = self.task.as_ref().and_then(Task::poll) {
            self.task = None;
            self.done = self.done.take().filter(|_| outcome.is_ok());
            context.request_repaint();
            return self.report(outcome, project, requests);
        }
        if self.task.is_some() || self.is_current(project) {
            return;
        }
        let now = context.input(|input| input.time);
        let due = *self.due.get_or_insert(now + SECONDS);
        if now < due {
            context.request_repaint_after(Duration::from_secs_f64(due - now));
            return;
        }
        let (file, work, recovered) = (self.file.clone(), project.to_autosave(), self.recovered.clone());
        let write = move |job: &_| {
            lock(&file).keep(work.as_ref(), job).map(|()| recovered.iter().for_each(Unsaved::discard))
        };
        self.task = Some(Task::spawn(context, write));
        self.done = Some(project.revision().clone());
        self.due = None;
    }

    /// After a save: brings the autosave in line at once, which mostly removes it.
    pub fn hurry(&mut self) {
        self.done = None;
        self.due = Some(0.0);
    }

    pub fn take_over(&mut self, work: Unsaved) {
        self.recovered = Some(work);
        self.hurry();
    }

    /// A cancelled autosave still writes the document, but does not wait for its label map.
    fn stop(&mut self) {
        if let Some(task) = self.task.take() {
            task.job.cancel();
            task.wait();
        }
    }

    /// After the project has gone on in another folder.
    pub fn move_to(&mut self, project: &Project) {
        self.stop();
        lock(&self.file).move_to(project);
        self.recovered.take().iter().for_each(Unsaved::discard);
        self.hurry();
    }

    /// Writes the autosave at once, as the program ends.
    pub fn flush(&mut self, project: &Project) {
        self.stop();
        let job = Job::new();
        job.cancel();
        // There is no window left to tell of a failure.
        let _ = lock(&self.file).keep(project.to_autosave().as_ref(), &job);
    }

    /// Removes the session's own unsaved work, and nobody else's.
    pub fn clear(&mut self) {
        self.stop();
        lock(&self.file).clear();
        self.recovered.take().iter().for_each(Unsaved::discard);
    }
}
