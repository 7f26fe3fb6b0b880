//! What a view is given to show.

use std::sync::Arc;

use super::commands::Step;
use super::refresh::View;
use crate::materials::Library;
use crate::project::{Class, Document, Project};

#[derive(Clone, Copy)]
pub struct Shown<'a> {
    pub project: &'a Project,
    pub name: &'a str,
    /// The name that new strokes are signed with; it may be empty.
    pub author: &'a str,
    pub has_unsaved_work: bool,
    pub step: Step,
    /// The id of the current class.
    pub class: u8,
    /// What has been derived from the project, which may lag behind it.
    pub view: Option<&'a View>,
    /// Whether a newer view is on its way.
    pub is_busy: bool,
    pub library: Option<&'a Arc<Library>>,
}

impl<'a> Shown<'a> {
    pub fn document(&self) -> &'a Document {
        self.project.document()
    }

    pub fn current(&self) -> Option<&'a Class> {
        self.document().classes.iter().find(|class| class.id == self.class)
    }
}
