//! Telling cheaply whether a file has changed.

use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::error::At;
use crate::{Error, Result};

/// A [`sampled_hash`] reads about so many pieces of this size.
const PIECES: u64 = 512;
const PIECE_BYTES: u64 = 1 << 16;

/// A file's length and time of change. Keyscale's copies keep both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp {
    pub length: u64,
    changed: Option<SystemTime>,
}

impl Stamp {
    /// `None` if there is no such file.
    pub fn of(path: &Path) -> Option<Self> {
        path.metadata().ok().map(|facts| Self { length: facts.len(), changed: facts.modified().ok() })
    }

    /// Fails if another file than the one of this `stamp` lies at `path`.
    pub fn check(stamp: Option<Self>, path: &Path) -> Result<()> {
        if Self::of(path).is_some_and(|now| Some(now) != stamp) {
            let fix = "Wait until it is whole, and open the project again";
            return Err(Error::file(path, "another program has changed it since it was opened", fix));
        }
        Ok(())
    }
}

/// The hash of some files' lengths and of 32 MB that are spread evenly over them, or of all that they have.
/// Projects save it, so it must never change.
pub fn sampled_hash(files: &[PathBuf]) -> Result<blake3::Hash> {
    let (mut hasher, pieces) = (blake3::Hasher::new(), (PIECES / files.len().max(1) as u64).max(2));
    for path in files {
        let mut file = std::fs::File::open(path).at(path)?;
        let length = file.metadata().at(path)?.len();
        hasher.update(&length.to_le_bytes());
        for start in (0..length).step_by(length.div_ceil(pieces).max(PIECE_BYTES) as usize) {
            file.seek(SeekFrom::Start(start)).at(path)?;
            hasher.update_reader((&mut file).take(PIECE_BYTES)).at(path)?;
        }
    }
    Ok(hasher.finalize())
}
