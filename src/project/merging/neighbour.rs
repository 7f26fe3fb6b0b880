//! Making a project look like one on a neighbouring tile, so that their maps join.

use std::path::Path;

use super::classes::{ids_for, renumbered};
use crate::project::document::{Class, Document};
use crate::project::store::copy_image;
use crate::project::{Edit, Project};
use crate::{Error, Job, Result};

impl Project {
    /// The edit that gives this project the classes, keyframes, softness, haze and upscaler of the project at `other`,
    /// which is usually on a neighbouring tile. A class of the same name is replaced, and keeps its strokes.
    pub fn match_neighbour(&self, other: &Path, job: &Job) -> Result<Edit> {
        let other = Self::open(other)?;
        let sensor = other.sensor(job)?;
        let bare = Document { marks: Vec::new(), imported: None, ..Document::clone(&other.document) };
        let theirs = renumbered(&bare, &ids_for(&self.document, &bare)?);
        let mut document = Document::clone(&self.document);
        for class in theirs.classes {
            if let Some(own) = document.classes.iter_mut().find(|own| own.id == class.id) {
                let keyframes =
                    if class.keyframes.is_empty() { own.keyframes.clone() } else { class.keyframes };
                *own = Class { keyframes, name: own.name.clone(), ..class };
            } else {
                document.classes.push(Class { name: document.free_class_name(&class.name), ..class });
            }
        }
        let imagery = &mut document.imagery;
        (imagery.softness, imagery.haze, imagery.sensor) =
            (Some(sensor.softness), Some(sensor.haze), Some(sensor));
        imagery.scale = imagery.scale.or(theirs.imagery.scale);
        document.upscaler = theirs.upscaler;
        document.validate()?;
        self.copy_files(&other, &document, job)?;
        document.supersede(&self.document);
        Ok(Edit::Replace(Box::new(document)))
    }

    /// Brings over the files that a document names and this project's does not.
    pub(super) fn copy_files(&self, other: &Self, document: &Document, job: &Job) -> Result<()> {
        for file in document.files().filter(|&file| *file != document.imagery.file && !self.has_file(file)) {
            if other.document.files().any(|theirs| theirs == file) {
                // The project's folder may be a repository, which obeys its hidden files.
                if file.split('/').any(|part| part.starts_with('.')) {
                    let cause = format!("the other project keeps a picture at the hidden path {file:?}");
                    return Err(Error::invalid(cause, "Have it relinked there, and try again"));
                }
                copy_image(&other.path_of(file)?, &self.path_of(file)?, job)?;
            }
        }
        Ok(())
    }
}
