//! `keyscale recover`.

use std::path::{Path, PathBuf};

use super::{say, warn, warn_of_missing_files};
use crate::error::At;
use crate::project::Project;
use crate::{Error, Job, Result};

/// The first of `NAME-recovered`, `NAME-recovered-2` and so on that is free beside the project.
fn free_folder(project: &Project) -> Result<PathBuf> {
    let root = project.folder().canonicalize().at(project.folder())?;
    let stem = format!("{}-recovered", project.name());
    let numbered = (2..usize::MAX).map(|number| format!("{stem}-{number}"));
    let mut folders = std::iter::once(stem.clone()).chain(numbered).map(|name| root.with_file_name(name));
    Ok(folders.find(|folder| !folder.exists()).unwrap_or_default())
}

/// The newest work that undoes no save goes into the project, and any other into a copy.
pub fn run(dir: &Path, discard: bool, mut copy: Option<PathBuf>, job: &Job) -> Result<()> {
    let mut project = Project::open(dir)?;
    let unsaved = project.unsaved();
    if unsaved.is_empty() && !discard {
        return Err(if project.is_being_edited() {
            Error::file(dir, "its unsaved work belongs to a window that is still open", "Save it there")
        } else {
            Error::file(dir, "there is no unsaved work to bring back", "The saved project is the latest")
        });
    }
    let mut may_change = copy.is_none();
    for work in unsaved.iter().flatten() {
        if discard {
            work.discard();
        } else if may_change && !work.is_outdated() {
            project.apply(work.edit())?;
            project.accept_missing_files();
            project.write(false, job)?;
            work.discard();
            warn_of_missing_files(&project);
            may_change = false;
        } else {
            let is_asked_for = copy.is_some();
            let folder = copy.take().map_or_else(|| free_folder(&project), Ok)?;
            warn_of_missing_files(&project.recover_as(work, &folder, job)?);
            if !is_asked_for {
                warn(format!(
                    "{} was saved again after a window left unsaved work, so both are kept: that work is now the project {}.",
                    dir.display(),
                    folder.display()
                ));
            }
            say(folder.display());
        }
    }
    unsaved.into_iter().try_for_each(|work| work.map(drop))
}
