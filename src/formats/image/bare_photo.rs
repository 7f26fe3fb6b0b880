//! A photo that is fit to be passed on.

use std::io::Write;
use std::path::Path;

use super::{bare_jpeg, write};
use crate::error::At;
use crate::formats::read_photo;
use crate::{Job, Result};

/// A photo's pixels exactly and no metadata, with the ending that fits: a JPEG as it is compressed, else a PNG.
pub fn read(photo: &Path) -> Result<(Vec<u8>, &'static str)> {
    let pixels = read_photo(photo, &Job::new())?.pixels;
    if let Some(jpeg) = bare_jpeg::strip(std::fs::read(photo).at(photo)?) {
        let mut copy = tempfile::NamedTempFile::new().at(&std::env::temp_dir())?;
        copy.write_all(&jpeg).at(copy.path())?;
        if read_photo(copy.path(), &Job::new()).is_ok_and(|read| read.pixels == pixels) {
            return Ok((jpeg, "jpg"));
        }
    }
    Ok((write::png_bytes(&pixels, "")?, "png"))
}
