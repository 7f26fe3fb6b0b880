//! The document, its edits and history, saving; and what follows from it.

mod advice;
mod cache;
mod class_changes;
mod content_hash;
mod create;
mod derived;
mod document;
mod edit;
mod excerpt;
mod facts;
mod imagery_files;
mod labels;
mod location;
mod marks;
mod materials;
mod merging;
mod missing;
mod open_imagery;
mod palette;
mod photos;
mod samples;
mod source_files;
mod store;
#[cfg(test)]
mod tests;
mod unsaved;
mod upscaler;
mod validation;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

pub use create::Delivery;
pub use document::{Bookmark, Class, Document, Imagery, Layer, Mark, UNNAMED, Upscaler};
pub use edit::Edit;
pub use excerpt::OtherImage;
pub use labels::import::{ImportMode, ImportOptions, ImportPreview, ImportedValue, LabelFile};
pub use labels::stroke_policy::{Effect, StrokePolicy};
pub use location::Locator;
pub use marks::usual_author;
pub use merging::{Merge, counted};
pub use open_imagery::OpenImagery;
pub use palette::is_general_colour;
pub use samples::Problem;
pub use unsaved::{Autosave, Unsaved};

use crate::Result;
use crate::error::lock;
use document::{Lineage, MapSource};

/// Steps that can be undone. Each shares its strokes with the next, so they take little room.
const HISTORY: usize = 500;

/// An open project: a folder with a `project.ron` and its images.
///
/// Clones are cheap. They share decoded images and synthesized tiles, so a clone is the way to
/// hand one state of the project to another thread.
#[derive(Clone)]
pub struct Project {
    root: PathBuf,
    document: Arc<Document>,
    undo: Vec<Arc<Document>>,
    redo: Vec<Arc<Document>>,
    saved: Arc<Mutex<store::Saved>>,
    derived: Arc<derived::Derived>,
}

impl Project {
    /// The project's folder.
    pub fn folder(&self) -> &Path {
        &self.root
    }

    /// The name of its folder.
    pub(crate) fn name(&self) -> String {
        let folder = self.root.canonicalize().unwrap_or_else(|_| self.root.clone());
        folder.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Everything that is saved.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// Makes a change, as one step of the history. A refused edit changes nothing.
    pub fn apply(&mut self, edit: Edit) -> Result<()> {
        let before = self.document.clone();
        self.change(edit, &before)?;
        if !Arc::ptr_eq(&before, &self.document) {
            self.undo.drain(..self.undo.len().saturating_sub(HISTORY - 1));
            self.undo.push(before);
        }
        Ok(())
    }

    /// Makes a change as part of the last step, such as the next frame of a drag.
    pub(crate) fn amend(&mut self, edit: Edit) -> Result<()> {
        self.change(edit, &self.undo.last().unwrap_or(&self.document).clone())
    }

    /// `start` is the state before this step.
    fn change(&mut self, edit: Edit, start: &Document) -> Result<()> {
        let mut changed = Document::clone(&self.document);
        // Another document brings its own past.
        let goes_on = !matches!(edit, Edit::Replace(_));
        edit.apply_to(&mut changed)?;
        changed.validate()?;
        // Dropping a setting so that an older release opens the project must leave no record that it cannot read.
        let goes_back = changed.oldest_version() < start.oldest_version() && changed.marks == start.marks;
        if goes_on && changed != *self.document && !goes_back {
            changed.supersede(start);
        }
        if changed.lineage.is(&self.document.lineage) && !changed.imagery.looks_like(&self.document.imagery) {
            let kept = self.document.training.map(|_| (self.document.clone(), MapSource::Kept));
            changed.lineage = Lineage::new(kept);
        }
        if changed != *self.document || !changed.lineage.is(&self.document.lineage) {
            self.document = Arc::new(changed);
            self.redo.clear();
        }
        Ok(())
    }

    /// Takes back the last step, and says whether there was one.
    pub fn undo(&mut self) -> bool {
        self.undo
            .pop()
            .map(|earlier| self.redo.push(std::mem::replace(&mut self.document, earlier)))
            .is_some()
    }

    /// Repeats the step last taken back, and says whether there was one.
    pub fn redo(&mut self) -> bool {
        self.redo.pop().map(|later| self.undo.push(std::mem::replace(&mut self.document, later))).is_some()
    }

    /// Takes back the last step for good, as when a gesture is aborted.
    pub(crate) fn retract(&mut self) {
        self.undo();
        self.redo.clear();
    }

    pub(crate) fn forget_history(&mut self) {
        self.undo.clear();
        self.redo.clear();
    }

    pub(crate) fn can_undo(&self) -> bool {
        !self.undo.is_empty()
    }

    pub(crate) fn can_redo(&self) -> bool {
        !self.redo.is_empty()
    }

    /// The document as a pointer that changes with every edit.
    pub(crate) fn revision(&self) -> &Arc<Document> {
        &self.document
    }

    /// Whether the two are states of one open project, wherever it has been saved meanwhile.
    pub(crate) fn is_state_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.derived, &other.derived)
    }

    /// Whether there are changes that are not saved.
    pub fn is_modified(&self) -> bool {
        let saved = lock(&self.saved).document.clone();
        !Arc::ptr_eq(&saved, &self.document) && saved != self.document
    }
}
