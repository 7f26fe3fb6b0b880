//! Drafts: projects in the data folder that have not been given a folder of the user's yet.
//! Each belongs to the one window that holds its lock.

use std::path::{Path, PathBuf};

use crate::error::At;
use crate::project::Project;
use crate::storage::locks::Lock;
use crate::{Error, Result};

const PREFIX: &str = "draft-";
const OWNER: &str = ".owner";

/// A window's hold on a draft. Dropping it leaves the draft behind, as a crash does.
pub struct Draft {
    /// The folder around the project's own.
    holder: PathBuf,
    _owner: Lock,
    /// Made for a window that has not shown it yet, so nothing in it is worth keeping.
    pub is_unused: bool,
}

pub fn folder(data: &Path) -> PathBuf {
    data.join("drafts")
}

/// Drafts that hold unsaved work and are open in no window.
pub fn leftovers(data: &Path) -> Vec<PathBuf> {
    let inside =
        |folder: &Path| std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut found: Vec<_> = inside(&folder(data))
        .filter(|holder| !Lock::is_held(&holder.join(OWNER)))
        .filter_map(|holder| inside(&holder).find(|entry| entry.is_dir()))
        .filter(|folder| {
            Project::open(folder)
                .is_ok_and(|project| project.has_been_saved_again() || !project.unsaved().is_empty())
        })
        .collect();
    found.sort();
    found
}

impl Draft {
    fn hold(holder: &Path, is_unused: bool) -> Result<Self> {
        let taken =
            || Error::invalid("this unsaved project is open in another window", "Go on with it there");
        Ok(Self {
            holder: holder.to_owned(),
            _owner: Lock::take(&holder.join(OWNER))?.ok_or_else(taken)?,
            is_unused,
        })
    }

    /// Makes a draft called `name`.
    pub fn create(
        data: &Path,
        name: &str,
        create: impl FnOnce(&Path) -> Result<Project>,
    ) -> Result<(Project, Option<Self>)> {
        let drafts = folder(data);
        std::fs::create_dir_all(&drafts).at(&drafts)?;
        let holder = tempfile::Builder::new().prefix(PREFIX).tempdir_in(&drafts).at(&drafts)?.keep();
        let draft = Self::hold(&holder, true)?;
        let name = Some(name.trim_matches('.')).filter(|name| !name.is_empty()).unwrap_or("project");
        Ok((create(&holder.join(name))?, Some(draft)))
    }

    /// Takes hold of a project, if it is a draft.
    pub fn of(data: &Path, project: &Project) -> Result<Option<Self>> {
        let is_holder = |holder: &&Path| {
            holder.parent() == Some(&folder(data))
                && holder.file_name().is_some_and(|name| name.to_string_lossy().starts_with(PREFIX))
        };
        project.folder().parent().filter(is_holder).map(|holder| Self::hold(holder, false)).transpose()
    }

    /// Removes the draft, unless it holds work that has been neither recovered nor discarded.
    pub fn give_up(mut self, project: &Project) {
        self.is_unused = project.unsaved().is_empty();
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if self.is_unused {
            // A draft that stays behind only takes room.
            let _ = std::fs::remove_dir_all(&self.holder);
        }
    }
}
