//! What every view can ask for: background tasks, file dialogs, messages and commands.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use eframe::egui::{self, Context, Ui};

use super::browser::{Browser, Wanted};
use super::commands::Command;
use super::worker::Task;
use super::workspace::Workspace;
use super::{App, icons, theme, widgets};
use crate::project::{Edit, Project};
use crate::{Error, Job, Result};

/// What to do once this frame's views are done, or some work is.
pub type Next = Box<dyn FnOnce(&mut App) + Send>;
type Picked = Box<dyn FnOnce(&mut App, Vec<PathBuf>) + Send>;

/// A system dialog that answers sooner than this was never shown.
const NO_DIALOG: Duration = Duration::from_millis(400);
const NOTE_SECONDS: f64 = 6.0;
/// Work that is over sooner than this shows no progress bar, which would only flicker.
const UNNOTICED: Duration = Duration::from_millis(200);

enum Picking {
    System(Wanted, Instant, Task<Vec<PathBuf>>),
    BuiltIn(Box<Browser>),
}

struct Toast {
    text: String,
    /// An error stays until it is closed.
    until: Option<f64>,
}

pub struct Shell {
    pub context: Context,
    tasks: Vec<(String, Instant, Task<Next>)>,
    next: Vec<Next>,
    toasts: Vec<Toast>,
    picking: Option<(Picking, Picked)>,
    pub has_system_dialog: bool,
    last_folder: PathBuf,
    frames: VecDeque<Duration>,
}

impl Shell {
    pub fn new(context: &Context) -> Self {
        let (tasks, next, toasts, frames) = Default::default();
        let last_folder = std::env::current_dir().unwrap_or_default();
        Self {
            context: context.clone(),
            tasks,
            next,
            toasts,
            picking: None,
            has_system_dialog: true,
            last_folder,
            frames,
        }
    }

    pub fn later(&mut self, next: impl FnOnce(&mut App) + Send + 'static) {
        self.next.push(Box::new(next));
    }

    pub fn command(&mut self, command: Command) {
        self.later(move |app| app.obey(command));
    }

    /// Runs `work` with a progress bar and a Cancel button, and then `then` on its result.
    pub fn run<T: Send + 'static>(
        &mut self,
        title: &str,
        work: impl FnOnce(&Job) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut App, T) + Send + 'static,
    ) {
        let task = Task::spawn(&self.context, |job| {
            work(job).map(|value| Box::new(|app: &mut App| then(app, value)) as Next)
        });
        self.tasks.push((title.to_owned(), Instant::now(), task));
    }

    /// Runs work that ends in an edit of the open project.
    pub fn run_edit(
        &mut self,
        title: &'static str,
        project: &Project,
        work: impl Fn(&Project, &Job) -> Result<Edit> + Send + 'static,
    ) {
        self.run_edit_and(title, project, work, |_| {});
    }

    /// Like [`Self::run_edit`], with something to do once the edit is made.
    pub fn run_edit_and(
        &mut self,
        title: &'static str,
        project: &Project,
        work: impl Fn(&Project, &Job) -> Result<Edit> + Send + 'static,
        then: fn(&mut Workspace),
    ) {
        let earlier = project.clone();
        let run = move |job: &Job| Ok((work(&earlier, job)?, work, earlier));
        self.run(title, run, move |app, (edit, work, earlier)| {
            let is_open = |workspace: &&mut Workspace| workspace.session.project.is_state_of(&earlier);
            let Some(workspace) = app.workspace.as_mut().filter(is_open) else {
                let cause = format!("“{title}” ended after its project was closed, so nothing was changed");
                return app.shell.fail(&Error::invalid(cause, "Open the project and do it again"));
            };
            let now = &workspace.session.project;
            // The edit would put back the classes that it started from, or name files in the old folder.
            if now.document().classes != earlier.document().classes || now.folder() != earlier.folder() {
                return app.shell.run_edit_and(title, now, work, then);
            }
            workspace.session.edit(&mut app.shell, edit);
            then(workspace);
        });
    }

    /// Runs work that ends in a file, and says where that is.
    pub fn run_saving(
        &mut self,
        title: &str,
        path: PathBuf,
        work: impl FnOnce(&std::path::Path, &Job) -> Result<()> + Send + 'static,
    ) {
        self.run(
            title,
            move |job| work(&path, job).map(|()| path),
            |app, path| app.shell.note(format!("Saved {}", path.display())),
        );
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
        self.toast(text.into(), Some(self.context.input(|input| input.time) + NOTE_SECONDS));
    }

    pub fn fail(&mut self, error: &Error) {
        if !matches!(error, Error::Cancelled) {
            self.toast(error.sentence(), None);
        }
    }

    /// The value, or `None` once its error has been shown.
    pub fn check<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.fail(&error)).ok()
    }

    fn toast(&mut self, text: String, until: Option<f64>) {
        self.toasts.retain(|toast| toast.text != text);
        self.toasts.drain(..self.toasts.len().saturating_sub(3));
        self.toasts.push(Toast { text, until });
    }

    pub fn pick(&mut self, wanted: Wanted, then: impl FnOnce(&mut App, PathBuf) + Send + 'static) {
        self.pick_many(wanted, |app, mut paths| then(app, paths.swap_remove(0)));
    }

    /// Asks for paths; `then` is called only if there are some.
    pub fn pick_many(&mut self, wanted: Wanted, then: impl FnOnce(&mut App, Vec<PathBuf>) + Send + 'static) {
        let (folder, asked) = (self.last_folder.clone(), wanted.clone());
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

    pub fn note_frame(&mut self, took: Duration) {
        self.frames.truncate(119);
        self.frames.push_front(took);
    }

    /// The interface's own time for the slowest of the last frames.
    pub fn slowest_frame(&self) -> Duration {
        self.frames.iter().copied().max().unwrap_or_default()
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
                self.last_folder = crate::formats::atomic::folder_of(&paths[0]).into();
                self.later(|app| then(app, paths));
            }
        }
    }

    /// Shows the file dialog, progress and messages, and hands over what is to be done next.
    pub fn show_overlays(&mut self, ui: &Ui) -> Vec<Next> {
        self.show_picker(ui);
        let now = ui.input(|input| input.time);
        self.toasts.retain(|toast| toast.until.is_none_or(|until| until > now));
        let area = egui::Area::new(egui::Id::unique("messages"))
            .order(egui::Order::Tooltip)
            .anchor(egui::Align2::CENTER_BOTTOM, [0.0, -64.0]);
        let card = |ui: &mut Ui, contents: &mut dyn FnMut(&mut Ui)| {
            egui::Frame::popup(ui.style()).inner_margin(theme::MARGIN).show(ui, |ui| {
                ui.set_width(440.0);
                ui.horizontal(|ui| {
                    ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), contents)
                });
            });
        };
        area.show(ui.ctx(), |ui| {
            self.toasts.retain(|toast| {
                let mut keep = true;
                card(ui, &mut |ui| {
                    keep = !widgets::icon_tip_button(ui, icons::CLOSE, "Dismiss").clicked();
                    let colour = if toast.until.is_some() {
                        ui.visuals().text_color()
                    } else {
                        ui.visuals().warn_fg_color
                    };
                    ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                        ui.add(egui::Label::new(egui::RichText::new(&toast.text).color(colour)).wrap())
                    });
                });
                if let Some(until) = toast.until {
                    ui.ctx().request_repaint_after_secs((until - now) as f32);
                }
                keep
            });
            for (title, _, task) in self.tasks.iter().filter(|(_, start, _)| start.elapsed() > UNNOTICED) {
                card(ui, &mut |ui| {
                    if ui.button("Cancel").clicked() {
                        task.job.cancel();
                    }
                    ui.vertical(|ui| {
                        ui.label(title);
                        ui.add(egui::ProgressBar::new(task.job.progress()).desired_height(5.0))
                            .accessible_name(title);
                    });
                });
            }
        });
        std::mem::take(&mut self.next)
    }
}
