//! Keeping a session's autosave in step with its edits, on a worker.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use eframe::egui::Context;

use crate::Result;
use crate::app::toolkit::worker::Task;
use crate::error::lock;
use crate::project::{Autosave, Document, Project, Unsaved};

/// Changes are autosaved this long after the first that is not.
const SECONDS: f64 = 2.0;

pub struct Autosaver {
    file: Arc<Mutex<Autosave>>,
    done: Option<Arc<Document>>,
    due: Option<f64>,
    task: Option<Task<()>>,
    /// Work that the session has taken up. Its old file stays until the new one is written.
    recovered: Option<Unsaved>,
}

impl Autosaver {
    pub fn new(project: &Project) -> Self {
        let file = Arc::new(Mutex::new(Autosave::of(project)));
        Self { file, done: Some(project.revision().clone()), due: None, task: None, recovered: None }
    }

    pub fn is_current(&self, project: &Project) -> bool {
        self.task.is_none() && self.done.as_ref().is_some_and(|done| Arc::ptr_eq(done, project.revision()))
    }

    /// Call once a frame.
    pub fn follow(&mut self, context: &Context, project: &Project) -> Result<()> {
        if let Some(outcome) = self.task.as_ref().and_then(Task::poll) {
            self.task = None;
            context.request_repaint();
            return outcome;
        }
        if self.task.is_some() || self.is_current(project) {
            return Ok(());
        }
        let now = context.input(|input| input.time);
        let due = *self.due.get_or_insert(now + SECONDS);
        if now < due {
            context.request_repaint_after(Duration::from_secs_f64(due - now));
            return Ok(());
        }
        let (file, work, recovered) = (self.file.clone(), project.to_autosave(), self.recovered.clone());
        let write = move |_: &_| lock(&file).keep(work).map(|()| recovered.iter().for_each(Unsaved::discard));
        self.task = Some(Task::spawn(context, write));
        self.done = Some(project.revision().clone());
        self.due = None;
        Ok(())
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

    /// Removes the session's own unsaved work, and nobody else's.
    pub fn clear(&mut self) {
        self.task.take().into_iter().for_each(Task::wait);
        lock(&self.file).clear();
        self.recovered.take().iter().for_each(Unsaved::discard);
    }
}
