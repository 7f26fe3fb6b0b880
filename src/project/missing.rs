//! Files that a project names and its folder lacks, and what memory can put in their place.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Edit, Project};
use crate::error::lock;
use crate::formats::atomic;
use crate::formats::georef::world_file;
use crate::formats::image::write;
use crate::{Error, Result};

impl Project {
    /// The files that the document names and the folder lacks.
    pub(crate) fn missing_files(&self) -> BTreeSet<&String> {
        self.document
            .files()
            .filter(|file| !self.root.join(self.link_of(file).unwrap_or(file.as_ref())).exists())
            .collect()
    }

    /// Those that have gone since the project was opened, but for label maps that a save writes again.
    pub(crate) fn lost_files(&self) -> Vec<String> {
        let is_lost = |file: &&String| !lock(&self.saved).missing.contains(*file) && !self.can_restore(file);
        self.missing_files().into_iter().filter(is_lost).cloned().collect()
    }

    /// Lets the project be saved without the files that are missing now. They can be relinked later.
    pub fn accept_missing_files(&self) {
        let missing = self.missing_files();
        lock(&self.saved).missing.extend(missing.into_iter().cloned());
    }

    pub(super) fn check_files(&self) -> Result<()> {
        let lost = self.lost_files();
        let Some((first, others)) = lost.split_first() else { return Ok(()) };
        let others =
            if others.is_empty() { String::new() } else { format!(", as has {}", others.join(" and ")) };
        let cause = format!("the project needs this file and it has gone{others}, so nothing was saved");
        Err(Error::file(&self.root.join(first), cause, "Put it back, or relink it"))
    }

    pub(crate) fn check_folder(&self) -> Result<()> {
        if self.root.is_dir() {
            return Ok(());
        }
        let cause = "the project's folder has gone, so nothing was saved";
        Err(Error::file(&self.root, cause, "Put it back, or save a copy elsewhere"))
    }

    /// This state of the project, whose folder has been moved to `folder`.
    pub(crate) fn found_in(&self, folder: &Path) -> Result<Self> {
        let Self { root, saved, .. } = Self::open(folder)?;
        if lock(&saved).hash != lock(&self.saved).hash {
            let cause = "this is another project, or it has been saved again since it was moved";
            return Err(Error::file(folder, cause, "Choose the folder that was open, or save a copy"));
        }
        lock(&self.derived.samples.copies).push(root.clone());
        Ok(Self { root, ..self.clone() })
    }

    /// Whether the imagery's file is missing, but a copy of the project would get its pixels from memory.
    pub(crate) fn can_salvage_imagery(&self) -> bool {
        let imagery = &self.document.imagery;
        imagery.link.is_none()
            && self.missing_files().contains(&imagery.file)
            && self.known_imagery().is_some_and(|opened| opened.whole().is_some())
    }

    fn salvaged_file(&self) -> String {
        format!("{}.png", self.document.imagery.file)
    }

    /// Goes over to the file that [`Self::salvage_imagery`] has written in a folder, if it has.
    pub(super) fn adopt_salvage(&mut self, folder: &Path) -> Result<()> {
        let (old, new) = (self.document.imagery.file.clone(), self.salvaged_file());
        if folder.join(&old).exists() || !folder.join(&new).exists() {
            return Ok(());
        }
        self.amend(Edit::Batch(vec![Edit::Relink(old, new), Edit::SetBands(None), Edit::DropCollar(false)]))
    }

    /// Writes the imagery as it is shown to a folder, if that is all that is left of it.
    pub(super) fn salvage_imagery(&self, folder: &Path) -> Result<()> {
        let Some(opened) = self.known_imagery().filter(|_| self.can_salvage_imagery()) else { return Ok(()) };
        let path = folder.join(self.salvaged_file());
        atomic::make_room(&path)?;
        opened.whole().map_or(Ok(()), |pixels| atomic::write(&path, &write::png_bytes(pixels, "")?))?;
        opened.georeference.as_ref().map_or(Ok(()), |place| world_file::write_beside(&path, place))
    }
}
