//! Background tasks, file dialogs and messages, for an application `A` that is told of their outcome.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use eframe::egui::{Context, Ui};

use crate::app::toolkit::browser::{Browser, Wanted};
use crate::app::toolkit::messages::Messages;
use crate::app::toolkit::worker::Task;
use crate::formats::atomic;
use crate::{Error, Job, Result};

/// What to do once this frame's views are done, or some work is.
pub type Next<A> = Box<dyn FnOnce(&mut A) + Send>;
type Picked<A> = Box<dyn FnOnce(&mut A, Vec<PathBuf>) + Send>;

/// A system dialog that answers sooner than this was never shown.
const NO_DIALOG: Duration = Duration::from_millis(400);
/// Work that is over sooner than this shows no progress bar, which would only flicker.
const UNNOTICED: Duration = Duration::from_millis(200);

enum Picking {
    System(Wanted, Instant, Task<Vec<PathBuf>>),
    BuiltIn(Box<Browser>),
}

pub struct Shell<A> {
    pub context: Context,
    tasks: Vec<(String, Instant, Task<Next<A>>)>,
    next: Vec<Next<A>>,
    messages: Messages,
    picking: Option<(Picking, Picked<A>)>,
    pub has_system_dialog: bool,
    /// Where something was last read.
    last_folder: PathBuf,
    /// The open project's folder, and where its last result was written.
    project_folders: Option<[PathBuf; 2]>,
}

impl<A: 'static> Shell<A> {
    pub fn new(context: &Context) -> Self {
        Self {
            context: context.clone(),
            tasks: Vec::new(),
            next: Vec::new(),
            messages: Messages::default(),
            picking: None,
            has_system_dialog: true,
            last_folder: std::env::current_dir().unwrap_or_default(),
            project_folders: None,
        }
    }

    pub fn follow_project(&mut self, folder: Option<PathBuf>) {
        if self.project_folders.as_ref().map(|[own, _]| own) != folder.as_ref() {
            self.project_folders = folder.map(|own| [own.clone(), own]);
        }
    }

    /// A new project goes beside the open one, and a result goes into it.
    fn folder_for(&self, wanted: &Wanted) -> PathBuf {
        match (wanted, &self.project_folders) {
            (Wanted::NewProject(..), Some([own, _])) => atomic::folder_of(own),
            (Wanted::New(..), Some([_, results])) => results,
            _ => &self.last_folder,
        }
        .to_owned()
    }

    pub fn later(&mut self, next: impl FnOnce(&mut A) + Send + 'static) {
        self.next.push(Box::new(next));
    }

    /// Runs `work` with a progress bar and a Cancel button, and then `then` on its result.
    pub fn run<T: Send + 'static>(
        &mut self,
        title: &str,
        work: impl FnOnce(&Job) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut A, T) + Send + 'static,
    ) {
        let task = Task::spawn(&self.context, |job| {
            work(job).map(|value| Box::new(|app: &mut A| then(app, value)) as Next<A>)
        });
        self.tasks.push((title.to_owned(), Instant::now(), task));
    }

    pub fn running(&self) -> Option<&str> {
        self.tasks.first().map(|(title, ..)| title.as_str())
    }

    /// Stops all tasks, and waits while they clear away their unfinished files.
    pub fn stop_tasks(&mut self) {
        self.tasks.iter().for_each(|(.., task)| task.job.cancel());
        self.tasks.drain(..).for_each(|(.., task)| task.wait());
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.messages.note(text.into(), false, self.context.input(|input| input.time));
    }

    pub fn fail(&mut self, error: &Error) {
        if !matches!(error, Error::Cancelled) {
            self.messages.fail(error.sentence());
        }
    }

    pub fn withdraw(&mut self, words: &str) {
        self.messages.withdraw(words);
    }

    /// For a slip that its maker has seen happen, so that it need not stay.
    pub fn object(&mut self, error: &Error) {
        self.messages.note(error.sentence(), true, self.context.input(|input| input.time));
    }

    /// The value, or `None` once its error has been shown.
    pub fn check<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.fail(&error)).ok()
    }

    pub fn pick(&mut self, wanted: Wanted, then: impl FnOnce(&mut A, PathBuf) + Send + 'static) {
        self.pick_many(wanted, |app, mut paths| then(app, paths.swap_remove(0)));
    }

    /// Asks for paths; `then` is called only if there are some.
    pub fn pick_many(&mut self, wanted: Wanted, then: impl FnOnce(&mut A, Vec<PathBuf>) + Send + 'static) {
        let folder = self.folder_for(&wanted);
        let asked = wanted.clone();
        let picking = if self.has_system_dialog {
            Picking::System(
                wanted,
                Instant::now(),
                Task::spawn(&self.context, move |_| Ok(asked.ask_system(&folder))),
            )
        } else {
            Picking::BuiltIn(Box::new(Browser::new(wanted, folder)))
        };
        self.picking = Some((picking, Box::new(then)));
    }

    pub fn is_picking(&self) -> bool {
        self.picking.is_some()
    }

    /// Results wait for the end of a gesture, which would take their edits for its own.
    pub fn collect_tasks(&mut self, ui: &Ui) {
        if ui.input(|input| input.pointer.primary_down()) {
            return;
        }
        for (title, start, task) in std::mem::take(&mut self.tasks) {
            match task.poll() {
                Some(outcome) => self.check(outcome).into_iter().for_each(|next| self.next.push(next)),
                None => self.tasks.push((title, start, task)),
            }
        }
        if !self.tasks.is_empty() {
            ui.ctx().request_repaint_after(Duration::from_millis(100));
        }
    }

    fn show_picker(&mut self, ui: &Ui) {
        let Some((mut picking, then)) = self.picking.take() else { return };
        let paths = match &mut picking {
            Picking::BuiltIn(browser) => browser.show(ui),
            Picking::System(wanted, start, task) => match task.poll().map(Result::unwrap_or_default) {
                // With no desktop portal the system's dialog answers at once, just as if cancelled.
                Some(none) if none.is_empty() && start.elapsed() < NO_DIALOG => {
                    self.has_system_dialog = false;
                    ui.ctx().request_repaint();
                    return self.pick_many(wanted.clone(), then);
                }
                answer => answer,
            },
        };
        match paths {
            None => self.picking = Some((picking, then)),
            Some(paths) if paths.is_empty() => {}
            Some(paths) => {
                let wanted = match &picking {
                    Picking::System(wanted, ..) => wanted,
                    Picking::BuiltIn(browser) => &browser.wanted,
                };
                let remembered = match (wanted, &mut self.project_folders) {
                    (Wanted::New(..), Some([_, results])) => results,
                    _ => &mut self.last_folder,
                };
                *remembered = atomic::folder_of(&paths[0]).into();
                self.later(|app| then(app, paths));
            }
        }
    }

    /// Shows the file dialog, progress and messages, and hands over what is to be done next.
    pub fn show_overlays(&mut self, ui: &Ui) -> Vec<Next<A>> {
        self.show_picker(ui);
        let noticed = self.tasks.iter().filter(|(_, start, _)| start.elapsed() > UNNOTICED);
        let running: Vec<_> = noticed.map(|(title, _, task)| (title.as_str(), &task.job)).collect();
        self.messages.show(ui, &running);
        std::mem::take(&mut self.next)
    }
}
