//! Telling a file's format from its first bytes.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::At;
use crate::formats::paths::ending;
use crate::{Error, Result};

/// How the names of images usually end. The reader itself goes by content.
pub const IMAGE_ENDINGS: [&str; 21] = [
    "avif", "bmp", "btf", "gpkg", "gtiff", "heic", "heif", "hif", "j2c", "j2k", "jfif", "jp2", "jpe", "jpeg",
    "jpg", "mbtiles", "png", "tga", "tif", "tiff", "webp",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Png,
    Jpeg,
    Tiff,
    WebP,
    Heic,
    Avif,
    Jpeg2000,
    TileStore,
    Bmp,
    Tga,
}

pub fn kind(path: &Path) -> Result<Kind> {
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(64).read_to_end(&mut start)).at(path)?;
    Ok(match start.as_slice() {
        [0x89, b'P', b'N', b'G', ..] => Kind::Png,
        [0xff, 0xd8, 0xff, ..] => Kind::Jpeg,
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Kind::Tiff,
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Kind::WebP,
        [_, _, _, _, b'f', b't', b'y', b'p', brands @ ..]
            if brands.chunks(4).any(|b| b.starts_with(b"avi")) =>
        {
            Kind::Avif
        }
        [_, _, _, _, b'f', b't', b'y', b'p', brands @ ..]
            if brands.chunks(4).any(|b| b.starts_with(b"he")) =>
        {
            Kind::Heic
        }
        [_, _, _, _, b'j', b'P', b' ', b' ', ..] | [0xff, 0x4f, 0xff, 0x51, ..] => Kind::Jpeg2000,
        start if start.starts_with(b"SQLite format 3") => Kind::TileStore,
        [b'B', b'M', _, _, _, _, _, _, _, _, _, _, _, _, 12..=124, 0, 0, 0, ..] => Kind::Bmp,
        // Nothing in a TGA file says what it is.
        [_, 0 | 1, 1..=3 | 9..=11, ..] if ending(path) == "tga" => Kind::Tga,
        [] => return Err(Error::file(path, "the file is empty", "Copy or download it again")),
        _ => {
            let fix = "Convert it to GeoTIFF, PNG or JPEG";
            return Err(Error::file(path, "this is not an image in a format that Keyscale reads", fix));
        }
    })
}

pub fn is_image(path: &Path) -> bool {
    path.is_file() && kind(path).is_ok()
}

pub fn is_tiff(path: &Path) -> bool {
    kind(path).is_ok_and(|kind| kind == Kind::Tiff)
}
