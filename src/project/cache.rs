//! A project's cache, which can be made again from its files: converted copies of its imagery, beside
//! its upscaler's results.

use std::path::{Path, PathBuf};

use super::document::Imagery;
use super::imagery_files;
use crate::error::At;
use crate::formats::georef::sidecars;
use crate::formats::georef::sidecars::Notes;
use crate::formats::imagery::convert;
use crate::formats::imagery::mosaic::{Mosaic, is_vrt};
use crate::formats::stamp::Stamp;
use crate::formats::{Reading, TiffWindows, atomic};
use crate::storage::files;
use crate::{Job, Result};

pub const FOLDER: &str = ".cache";

/// Changes with the imagery and how it is read. A copy of the project keeps it, if its files keep their times.
pub fn key_of(path: &Path, imagery: &Imagery) -> Result<String> {
    let mut hasher = blake3::Hasher::new();
    // Linked imagery has just been checked against its own.
    let checksum = imagery.checksum.clone().map_or_else(|| imagery_files::checksum(path), Ok)?;
    let reading = imagery.reading();
    hasher.update(format!("{} {reading:?} {checksum} {:?}", imagery.file, Stamp::of(path)).as_bytes());
    for image in imagery_files::pictures(path)? {
        // Not the notes' whole file: a GIS writes its statistics there whenever it shows the image.
        hasher.update(format!(" {:?}", Notes::of(&image)?.no_data).as_bytes());
        for file in [sidecars::mask_file(&image), sidecars::overview_file(&image), Some(image)] {
            hasher.update(format!(" {:?}", file.as_deref().map(Stamp::of)).as_bytes());
        }
    }
    Ok(files::short_hash(&hasher.finalize()))
}

/// Removes all copies but the newest, which a window may still show and undo may come back to.
fn prune(folder: &Path) {
    let is_copy = |name: &str| {
        name.strip_suffix(".tif").is_some_and(files::is_short_hash) || name.starts_with(atomic::UNFINISHED)
    };
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut copies: Vec<_> =
        entries.filter(|entry| entry.file_name().to_str().is_some_and(is_copy)).collect();
    copies.sort_by_cached_key(|copy| copy.metadata().and_then(|facts| facts.modified()).ok());
    copies.pop();
    for copy in copies {
        // One that stays only takes room.
        let _ = std::fs::remove_file(copy.path());
    }
}

/// A copy with tiles and overviews, which is made once.
pub fn converted(root: &Path, path: &Path, imagery: &Imagery, key: &str, job: &Job) -> Result<PathBuf> {
    let folder = files::resolve(root, FOLDER)?;
    let copy = folder.join(format!("{key}.tif"));
    if copy.is_file() && TiffWindows::open(&copy, Reading::default()).is_ok() {
        return Ok(copy);
    }
    std::fs::create_dir_all(&folder).at(&folder)?;
    atomic::write(&folder.join(".gitignore"), b"*\n")?;
    prune(&folder);
    if is_vrt(path) {
        convert::join(&Mosaic::of_vrt(path)?, imagery.reading(), &copy, job)?;
    } else {
        convert::convert(path, imagery.reading(), &copy, job)?;
    }
    Ok(copy)
}

/// Spares a copy of a project that work, where both lie on one disk.
pub fn share(root: &Path, copy: &Path) {
    for entry in std::fs::read_dir(root.join(FOLDER)).into_iter().flatten().flatten() {
        let _ = std::fs::create_dir_all(copy.join(FOLDER))
            .and_then(|()| std::fs::hard_link(entry.path(), copy.join(FOLDER).join(entry.file_name())));
    }
}
