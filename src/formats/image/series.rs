//! Folders of numbered pictures: the slices of a volume, or the frames of a clip.

use std::path::{Path, PathBuf};

use crate::error::At;
use crate::formats::decode::kind::is_image;
use crate::{Error, Result};

/// A folder's pictures in the order of their numbers, so that 9 comes before 10. Hidden files are left out.
pub fn pictures_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(folder).at(folder)? {
        let entry = entry.at(folder)?;
        let path = entry.path();
        // One that is named like a picture counts even if it is damaged, since a gap would go unnoticed.
        let is_picture = crate::formats::decode::kind::IMAGE_ENDINGS
            .contains(&&*crate::formats::paths::ending(&path))
            || is_image(&path);
        if is_picture && path.is_file() && !entry.file_name().to_string_lossy().starts_with('.') {
            paths.push(path);
        }
    }
    if paths.is_empty() {
        return Err(Error::file(folder, "there are no pictures in it", "Name a folder of PNG or TIFF files"));
    }
    paths.sort_by(|a, b| alphanumeric_sort::compare_str(a.to_string_lossy(), b.to_string_lossy()));
    Ok(paths)
}
