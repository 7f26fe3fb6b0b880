//! The open project, and the one place where the window edits it.

use std::sync::Arc;

use eframe::egui::{self, Ui};

use super::autosaver::Autosaver;
use super::drafts::Draft;
use crate::Result;
use crate::app::context::commands::Step;
use crate::app::context::refresh::Refresh;
use crate::app::context::requests::{Request, Requests};
use crate::app::context::shown::Shown;
use crate::materials::Library;
use crate::project::{Class, Document, Edit, Project};

/// Edits made while the pointer stays down are one step of the history.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Gesture {
    #[default]
    None,
    Open,
    /// By Esc; further edits are ignored until the pointer is let go.
    Aborted,
}

pub struct Session {
    pub project: Project,
    pub name: String,
    pub author: String,
    /// While it has never been saved to a folder of the user's.
    pub draft: Option<Draft>,
    /// Whether it is a draft whose work was saved where it lies, as `keyscale recover` does.
    is_stranded: bool,
    pub step: Step,
    /// The id of the current class.
    pub class: u8,
    pub derived: Refresh,
    pub autosaver: Autosaver,
    gesture: Gesture,
}

impl Session {
    pub fn new(project: Project, draft: Option<Draft>, step: Step, author: String) -> Self {
        Self {
            name: project.name(),
            author,
            is_stranded: draft.is_some() && project.has_been_saved_again(),
            autosaver: Autosaver::new(&project),
            project,
            draft,
            step,
            class: 0,
            derived: Refresh::default(),
            gesture: Gesture::None,
        }
    }

    pub fn document(&self) -> &Document {
        self.project.document()
    }

    pub fn has_unsaved_work(&self) -> bool {
        self.is_stranded || self.project.is_modified()
    }

    pub fn shown<'a>(&'a self, library: Option<&'a Arc<Library>>) -> Shown<'a> {
        Shown {
            project: &self.project,
            name: &self.name,
            author: &self.author,
            has_unsaved_work: self.has_unsaved_work(),
            step: self.step,
            class: self.class,
            view: self.derived.view.as_ref(),
            is_busy: self.derived.is_busy(),
            library,
        }
    }

    /// While the pointer `is_held`, later edits join this one's step of the history.
    pub fn edit(&mut self, edit: Edit, is_held: bool) -> Result<()> {
        let (before, edit) = (self.project.revision().clone(), edit.signed(&self.author));
        match self.gesture {
            Gesture::None => self.project.apply(edit)?,
            Gesture::Open => self.project.amend(edit)?,
            Gesture::Aborted => {}
        }
        if is_held && !Arc::ptr_eq(&before, self.project.revision()) {
            self.gesture = Gesture::Open;
        }
        Ok(())
    }

    /// Makes the changes that lead from one state of a class to another, and keeps any that came first.
    pub fn change_class(&mut self, [seen, wanted]: [Class; 2], is_held: bool) -> Result<()> {
        let Ok(now) = self.document().class(seen.id).cloned() else { return Ok(()) };
        self.edit(Edit::SetClass(now.with_changes(&seen, wanted)), is_held)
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
    pub fn update(&mut self, ui: &Ui, requests: &mut Requests) {
        if self.gesture == Gesture::Open && ui.input(|input| input.key_pressed(egui::Key::Escape)) {
            self.project.retract();
            self.gesture = Gesture::Aborted;
        }
        if !ui.input(|input| input.pointer.primary_down()) {
            self.gesture = Gesture::None;
        }
        if self.document().class(self.class).is_err() {
            self.class = self.document().classes.first().map_or(0, |class| class.id);
        }
        let came_back = ui.input(|input| input.events.contains(&egui::Event::WindowFocused(true)));
        if came_back
            && !self.has_unsaved_work()
            && self.project.changed_on_disk()
            && requests.check(self.project.reload()).is_some()
        {
            // Undo would look like taking back one's own last stroke, and drop the other's work with it.
            self.project.forget_history();
            requests
                .note("Another program changed this project, so it was loaded again. Undo starts from here.");
        }
        if came_back
            && self.derived.view.as_ref().is_some_and(|view| view.stamps != self.project.file_stamps())
        {
            requests.push(Request::Reread);
        }
        // Preparing a photo anew for each frame of a drag would only be thrown away.
        let may_start = !(self.is_dragging() && self.step == Step::Keyframes);
        self.derived.follow(ui.ctx(), &self.project, may_start);
        self.autosaver.follow(ui.ctx(), &self.project, requests);
    }

    /// Drops what was not saved.
    pub fn close(mut self) {
        self.autosaver.clear();
        if let Some(draft) = self.draft {
            draft.give_up(&self.project);
        }
    }

    /// Goes on in a copy that was saved a moment ago. What was done meanwhile comes along.
    pub fn move_to(&mut self, copy: &Project) -> Result<()> {
        let old = self.project.clone();
        self.project.move_to(copy)?;
        self.autosaver.move_to(copy);
        if let Some(draft) = self.draft.take() {
            draft.give_up(&old);
        }
        self.derived.restart();
        self.name = copy.name();
        self.is_stranded = false;
        Ok(())
    }
}
