//! Photos on their way into a library. They wait in a folder of their own, where no other writer
//! looks, and move in under the library's lock.

use std::path::{Path, PathBuf};

use super::catalogue::content_of;
use crate::error::At;
use crate::formats::image::write;
use crate::formats::{atomic, ending};
use crate::raster::{Image, colour, resample};
use crate::storage::files;
use crate::{Job, Result};

pub const THUMBNAIL_SIDE: usize = 160;

pub fn thumbnail_path(root: &Path, file: &str) -> PathBuf {
    root.join("thumbnails").join(format!("{}.jpg", content_of(file)))
}

/// Whatever has not moved in is removed when this is dropped.
pub struct Intake(tempfile::TempDir);

impl Intake {
    pub fn new(root: &Path) -> Result<Self> {
        let folder = tempfile::Builder::new().prefix(atomic::UNFINISHED).tempdir_in(root).at(root)?;
        std::fs::create_dir(folder.path().join("thumbnails")).at(root)?;
        Ok(Self(folder))
    }

    /// Makes a file of a photo that is not one yet. The next takes its place.
    pub fn spill(&self, bytes: &[u8], ending: &str) -> Result<PathBuf> {
        let path = self.0.path().join("next").with_extension(ending);
        std::fs::write(&path, bytes).at(&path).map(|()| path)
    }

    /// Copies a photo, with a thumbnail, and returns its name in the library and its mean colour.
    pub fn store(&self, photo: &Path, pixels: &Image, job: &Job) -> Result<(String, [u8; 3])> {
        let hash = blake3::Hasher::new()
            .update(&(pixels.width() as u64).to_le_bytes())
            .update(pixels.data().as_flattened())
            .finalize();
        let name = PathBuf::from(files::short_hash(&hash)).with_extension(ending(photo));
        let file = format!("photos/{}", files::portable_name(&name, ""));
        let small = resample::fit(pixels, THUMBNAIL_SIDE);
        write::save(&thumbnail_path(self.0.path(), &file), &small, "")?;
        atomic::copy(photo, &self.0.path().join(&file), job)?;
        Ok((file, colour::mean_colour(&small).map(colour::to_byte)))
    }

    pub fn holds(&self, file: &str) -> bool {
        self.0.path().join(file).exists()
    }

    /// Moves a file into the library.
    pub fn deliver(&self, root: &Path, file: &str) -> Result<()> {
        let photo = (self.0.path().join(file), files::resolve(root, file)?);
        let thumbnail = (thumbnail_path(self.0.path(), file), thumbnail_path(root, file));
        for (from, to) in [photo, thumbnail].into_iter().filter(|(from, _)| from.exists()) {
            atomic::make_room(&to)?;
            std::fs::rename(from, &to).at(&to)?;
        }
        Ok(())
    }
}
