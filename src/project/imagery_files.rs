//! The files that imagery is read from, and whether they are still the same.

use std::path::{Path, PathBuf};

use super::document::Imagery;
use crate::formats::georef::sidecars;
use crate::formats::imagery::mosaic::{Mosaic, is_vrt};
use crate::formats::stamp::{Stamp, sampled_hash};
use crate::storage::files;
use crate::{Error, Result};

/// The image itself, or the tiles of a VRT.
pub fn pictures(path: &Path) -> Result<Vec<PathBuf>> {
    if !is_vrt(path) {
        return Ok(vec![path.to_owned()]);
    }
    Ok(Mosaic::of_vrt(path)?.parts.into_iter().map(|part| part.path).collect())
}

/// What a project knows linked imagery by.
pub fn checksum(path: &Path) -> Result<String> {
    sampled_hash(&pictures(path)?).map(|hash| files::short_hash(&hash))
}

/// Refuses other linked imagery than the project was made with.
pub fn check(path: &Path, imagery: &Imagery) -> Result<()> {
    match &imagery.checksum {
        Some(own) if *own != checksum(path)? => Err(Error::file(
            path,
            "this imagery has been changed or replaced since it was linked",
            "Put the old file back, or relink it to go on with this one",
        )),
        _ => Ok(()),
    }
}

/// The stamps that an image, its tiles and the files beside it had before they were read.
pub struct Stamps {
    own: Option<Stamp>,
    others: Vec<(PathBuf, Option<Stamp>)>,
}

impl Stamps {
    pub fn of(path: &Path) -> Result<Self> {
        let others = pictures(path)?.into_iter().chain(sidecars::all(path)).filter(|other| other != path);
        Ok(Self {
            own: Stamp::of(path),
            others: others.map(|other| (other.clone(), Stamp::of(&other))).collect(),
        })
    }

    /// Whether none has changed, if the image lies at `path` by now. One that has only gone does not count.
    pub fn hold(&self, path: &Path) -> bool {
        Stamp::check(self.own, path).is_ok()
            && self.others.iter().all(|(other, stamp)| Stamp::check(*stamp, other).is_ok())
    }
}
