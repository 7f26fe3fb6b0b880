//! The open project, and the one place where the window edits it.

use std::sync::Arc;
use std::time::Duration;

use eframe::egui::{self, Ui};

use super::refresh::Refresh;
use super::shell::Shell;
use super::worker::Task;
use crate::project::{Class, Document, Edit, Project};

/// Changes are autosaved this long after the first that is not.
const AUTOSAVE_SECONDS: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Label,
    Keyframes,
    Pyramid,
    Explore,
}

impl Step {
    pub const ALL: [Self; 4] = [Self::Label, Self::Keyframes, Self::Pyramid, Self::Explore];
}

/// Edits made while the pointer stays down are one step of the history.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Gesture {
    #[default]
    None,
    Open,
    /// By Esc; further edits are ignored until the pointer is let go.
    Aborted,
}

#[derive(Default)]
struct Autosave {
    done: Option<Arc<Document>>,
    due: Option<f64>,
    task: Option<Task<()>>,
}

pub struct Session {
    pub project: Project,
    pub name: String,
    /// Whether it has never been saved to a folder of the user's.
    pub is_draft: bool,
    /// Whether recovered work is still on offer, and must not be cleared away.
    pub keeps_recovery: bool,
    pub step: Step,
    /// The id of the current class.
    pub class: u8,
    pub derived: Refresh,
    gesture: Gesture,
    autosave: Autosave,
}

impl Session {
    pub fn new(project: Project, is_draft: bool, step: Step) -> Self {
        let autosave = Autosave { done: Some(project.revision().clone()), ..Autosave::default() };
        let (name, keeps_recovery) = (project.name(), project.recovery().is_some());
        Self {
            project,
            name,
            is_draft,
            keeps_recovery,
            step,
            class: 0,
            derived: Refresh::default(),
            gesture: Gesture::None,
            autosave,
        }
    }

    pub fn document(&self) -> &Document {
        self.project.document()
    }

    pub fn current(&self) -> Option<&Class> {
        self.document().classes.iter().find(|class| class.id == self.class)
    }

    pub fn has_unsaved_work(&self) -> bool {
        self.project.is_modified()
    }

    pub fn edit(&mut self, shell: &mut Shell, edit: Edit) {
        let before = self.project.revision().clone();
        shell.check(match self.gesture {
            Gesture::None => self.project.apply(edit),
            Gesture::Open => self.project.amend(edit),
            Gesture::Aborted => Ok(()),
        });
        if !Arc::ptr_eq(&before, self.project.revision()) {
            self.keeps_recovery = false;
            shell.context.request_repaint();
            if shell.context.input(|input| input.pointer.primary_down()) {
                self.gesture = Gesture::Open;
            }
        }
    }

    /// Edits a copy of a class, and applies it if `change` changed it.
    pub fn edit_class(&mut self, shell: &mut Shell, id: u8, change: impl FnOnce(&mut Class, &mut Shell)) {
        let Ok(old) = self.document().class(id) else { return };
        let mut class = old.clone();
        change(&mut class, shell);
        if class != *old {
            self.edit(shell, Edit::SetClass(class));
        }
    }

    /// Undoes or redoes; never in the middle of a gesture.
    pub fn travel(&mut self, step: fn(&mut Project) -> bool) {
        if self.gesture == Gesture::None {
            step(&mut self.project);
        }
    }

    pub fn is_dragging(&self) -> bool {
        self.gesture == Gesture::Open
    }

    /// Call once a frame, after the views.
    pub fn update(&mut self, ui: &Ui, shell: &mut Shell) {
        if self.gesture == Gesture::Open && ui.input(|input| input.key_pressed(egui::Key::Escape)) {
            self.project.retract();
            self.gesture = Gesture::Aborted;
        }
        if !ui.input(|input| input.pointer.primary_down()) {
            self.gesture = Gesture::None;
        }
        if self.current().is_none() {
            self.class = self.document().classes.first().map_or(0, |class| class.id);
        }
        let came_back = ui.input(|input| input.events.contains(&egui::Event::WindowFocused(true)));
        if came_back
            && !self.has_unsaved_work()
            && self.project.changed_on_disk()
            && shell.check(self.project.reload()).is_some()
        {
            shell.note("Another program changed this project, so it was loaded again.");
        }
        // Preparing a photo anew for each frame of a drag would only be thrown away.
        let may_start = !(self.is_dragging() && self.step == Step::Keyframes);
        self.derived.follow(ui.ctx(), &self.project, may_start);
        self.tick_autosave(ui, shell);
    }

    fn tick_autosave(&mut self, ui: &Ui, shell: &mut Shell) {
        if let Some(outcome) = self.autosave.task.as_ref().and_then(Task::poll) {
            self.autosave.task = None;
            shell.check(outcome);
        }
        if self.autosave.task.is_some()
            || self.autosave.done.as_ref().is_some_and(|done| Arc::ptr_eq(done, self.project.revision()))
        {
            return;
        }
        let now = ui.input(|input| input.time);
        let due = *self.autosave.due.get_or_insert(now + AUTOSAVE_SECONDS);
        if now < due {
            return ui.ctx().request_repaint_after(Duration::from_secs_f64(due - now));
        }
        let project = self.project.clone();
        self.autosave = Autosave {
            done: Some(project.revision().clone()),
            due: None,
            task: Some(Task::spawn(ui.ctx(), move |_| project.autosave())),
        };
    }

    /// After a save: brings the autosave in line at once, which mostly removes it.
    pub fn autosave_again(&mut self) {
        (self.autosave.done, self.autosave.due, self.keeps_recovery) = (None, Some(0.0), false);
    }

    pub fn finish_autosave(&mut self) {
        self.autosave.task.take().into_iter().for_each(Task::wait);
    }
}
