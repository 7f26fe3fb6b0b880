//! The copy that is merged in. It is only read.

use std::path::Path;

use super::contribution;
use crate::project::document::Imagery;
use crate::project::{Project, imagery_files};
use crate::storage::files;
use crate::{Error, Job, Result};

pub struct Other {
    pub project: Project,
    /// The folder that it was unpacked to.
    pub _unpacked: Option<tempfile::TempDir>,
}

impl Project {
    /// What the imagery is known by, unless its file is missing and that was never noted.
    pub(super) fn imagery_checksum(&self) -> Option<String> {
        let Imagery { checksum, file, .. } = &self.document.imagery;
        checksum.clone().or_else(|| imagery_files::checksum(&self.path_of(file).ok()?).ok())
    }

    pub(super) fn has_file(&self, file: &str) -> bool {
        files::resolve(&self.root, file).is_ok_and(|path| path.is_file())
    }
}

fn name(imagery: &Imagery) -> &str {
    imagery.file.rsplit('/').next().unwrap_or_default()
}

impl Other {
    /// A project's folder, or a contribution.
    pub fn open(path: &Path, job: &Job) -> Result<Self> {
        if !path.is_file() || Project::is_named_by(path) {
            return Ok(Self { project: Project::open(path)?, _unpacked: None });
        }
        let folder = contribution::unpack(path, job).map_err(|error| error.about(path))?;
        Ok(Self { project: Project::open(folder.path())?, _unpacked: Some(folder) })
    }

    /// Refuses a project on other imagery.
    pub fn check_imagery(&self, mine: &Project) -> Result<()> {
        let [own, other] = [mine, &self.project].map(|side| &side.document.imagery);
        let is_same = match (mine.imagery_checksum(), self.project.imagery_checksum()) {
            (Some(own), Some(other)) => own == other,
            _ => name(own) == name(other),
        };
        if is_same && (own.size, own.reframed) == (other.size, other.reframed) {
            return Ok(());
        }
        let [own, other] = [own, other].map(|own| format!("{} ({}x{})", name(own), own.size[0], own.size[1]));
        Err(Error::invalid(
            format!("it is painted on {other}, which is another picture than this project's {own}"),
            "Merge a copy of this project. To share classes and keyframes with a neighbouring tile, match it instead",
        ))
    }
}
