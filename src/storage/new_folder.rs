//! Filling a new or empty folder so that it holds either nothing or everything, even if the program is killed.

use std::path::Path;

use super::files;
use super::locks::Lock;
use crate::error::At;
use crate::formats::atomic::{self, UNFINISHED};
use crate::{Error, Result};

pub fn check_empty(folder: &Path) -> Result<()> {
    let is_litter = |entry: std::fs::DirEntry| {
        let name = entry.file_name();
        name == ".git" || name == ".DS_Store" || name.to_string_lossy().starts_with(UNFINISHED)
    };
    if folder.exists() && !std::fs::read_dir(folder).at(folder)?.flatten().all(is_litter) {
        return Err(Error::file(folder, "this folder already holds files", "Choose a new or empty folder"));
    }
    Ok(())
}

fn move_into(stage: &Path, folder: &Path, last: &str) -> Result<()> {
    let mut names: Vec<_> =
        std::fs::read_dir(stage).at(stage)?.flatten().map(|entry| entry.file_name()).collect();
    names.sort_by_key(|name| name == last);
    names.iter().try_for_each(|name| atomic::rename(&stage.join(name), &folder.join(name)).at(folder))
}

/// `fill` is given a hidden folder, which then takes the place of `folder`. If that exists already, the entries move
/// into it, with the one called `last` at the end. The next try removes what a killed one has left.
pub fn fill(folder: &Path, last: &str, fill: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    check_empty(folder)?;
    let existed = folder.exists();
    let holder = if existed { folder } else { atomic::folder_of(folder) };
    std::fs::create_dir_all(holder).at(folder)?;
    let name = folder.file_name().filter(|_| !existed).unwrap_or_default().as_encoded_bytes();
    let stage = holder.join(format!("{UNFINISHED}{}", files::short_hash(&blake3::hash(name))));
    let claim = stage.with_extension("lock");
    let taken = || Error::file(folder, "another program is filling this folder", "Choose another");
    let held = Lock::take(&claim).map_err(|error| error.naming(folder, &claim))?.ok_or_else(taken)?;
    let _ = std::fs::remove_dir_all(&stage);
    let filled = std::fs::create_dir(&stage).at(folder).and_then(|()| fill(&stage)).and_then(|()| {
        check_empty(folder)?;
        if folder.exists() {
            move_into(&stage, folder, last)
        } else {
            atomic::rename(&stage, folder).at(folder)
        }
    });
    let _ = std::fs::remove_dir_all(&stage);
    let _ = std::fs::remove_file(&claim);
    drop(held);
    filled.map_err(|error| match error {
        Error::File { path, cause, fix } => {
            let path = path.strip_prefix(&stage).map_or(path.clone(), |inside| folder.join(inside));
            Error::File { path, cause, fix }
        }
        other => other,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_that_dies_leaves_no_half_and_the_next_clears_up() {
        for exists in [false, true] {
            let holder = tempfile::tempdir().unwrap();
            let folder = holder.path().join("new");
            if exists {
                std::fs::create_dir(&folder).unwrap();
            }
            let die = |stage: &Path| {
                atomic::write(&stage.join("half"), b"")?;
                std::panic::resume_unwind(Box::new("killed"))
            };
            assert!(crate::error::contain(|| fill(&folder, "whole", die)).is_err());
            assert_eq!((folder.exists(), folder.join("half").exists()), (exists, false));
            fill(&folder, "whole", |stage| atomic::write(&stage.join("whole"), b"")).unwrap();
            assert!(folder.join("whole").exists());
            assert_eq!([holder.path(), &folder].map(|own| std::fs::read_dir(own).unwrap().count()), [1, 1]);
        }
    }
}
