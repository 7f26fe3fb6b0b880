//! The one image reader: any supported file to upright sRGB pixels and what it says of itself.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{Camera, heif, jpeg, simple, tiff_photo, world_file};
use crate::error::{At, contain};
use crate::geo::Georeference;
use crate::raster::Image;
use crate::{Error, Job, Result};

/// The longest side of an image, in pixels.
const MAX_SIDE: usize = 250_000;
/// The most pixels in an image; they take 4 GB.
pub const MAX_PIXELS: usize = 1_000_000_000;

/// What a file says about its picture.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// Upright width and height.
    pub size: [usize; 2],
    pub georeference: Option<Georeference>,
    pub camera: Camera,
}

/// A decoded picture with its facts.
#[derive(Clone, Debug)]
pub struct Photo {
    pub pixels: Image,
    pub facts: Facts,
}

/// What a format's decoder hands back: the picture as stored.
#[derive(Default)]
pub(super) struct Stored {
    pub facts: Facts,
    /// `None` where only the header was asked for.
    pub pixels: Option<Image>,
    /// EXIF orientation still to be applied; 0 or 1 is upright.
    pub orientation: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Png,
    Jpeg,
    Tiff,
    WebP,
    Heic,
    Avif,
}

pub(super) fn kind(path: &Path) -> Result<Kind> {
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
        [] => return Err(Error::file(path, "the file is empty", "Copy or download it again")),
        _ => {
            let fix = "Convert it to PNG, JPEG, TIFF, WebP, HEIC or AVIF";
            return Err(Error::file(path, "this is not an image in a format that Keyscale reads", fix));
        }
    })
}

pub fn is_image(path: &Path) -> bool {
    path.is_file() && kind(path).is_ok()
}

/// Refuses a size past the limits, before anything is allocated for it.
pub fn check_size(width: usize, height: usize) -> Result<[usize; 2]> {
    if width == 0 || height == 0 {
        return Err(damaged("it has no pixels"));
    }
    if width.max(height) > MAX_SIDE || width * height > MAX_PIXELS {
        let cause =
            format!("{width}x{height} pixels is past the limit of {MAX_SIDE} a side and a gigapixel in all");
        return Err(Error::invalid(cause, "Crop it or shrink it first"));
    }
    Ok([width, height])
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    let cause = cause.to_string();
    let cause = format!("the image is damaged or cut short ({})", cause.trim().trim_end_matches('.'));
    Error::invalid(cause, "Copy it again, or export it again from the program that made it")
}

/// Runs a decoder; its errors name the file, and a panic on hostile data counts as damage.
pub(super) fn decoding<T>(path: &Path, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    contain(decode).unwrap_or_else(|fault| Err(damaged(fault))).map_err(|error| error.about(path))
}

/// Reads the pixels too if there is a job.
fn read(path: &Path, job: Option<&Job>) -> Result<Stored> {
    let bytes = || std::fs::read(path).at(path);
    let mut stored = decoding(path, || match kind(path)? {
        Kind::Tiff => tiff_photo::read(path, job),
        Kind::Jpeg => jpeg::read(&bytes()?, job.is_some()),
        Kind::Heic => heif::read_heic(&bytes()?, job.is_some()),
        Kind::Avif => heif::read_avif(&bytes()?, job.is_some()),
        Kind::Png => simple::read(path, image::ImageFormat::Png, job),
        Kind::WebP => simple::read(path, image::ImageFormat::WebP, job),
    })?;
    if stored.facts.georeference.is_none() {
        stored.facts.georeference = world_file::read_beside(path)?;
    }
    // A georeference describes the pixels as stored, so it overrules the camera's orientation.
    if stored.facts.georeference.is_none() && (2..=8).contains(&stored.orientation) {
        if stored.orientation >= 5 {
            stored.facts.size.reverse();
        }
        stored.pixels = stored.pixels.map(|pixels| upright(&pixels, stored.orientation));
    }
    Ok(stored)
}

/// Reads a file's header only.
pub fn read_facts(path: &Path) -> Result<Facts> {
    Ok(read(path, None)?.facts)
}

pub fn read_photo(path: &Path, job: &Job) -> Result<Photo> {
    let Stored { mut facts, pixels, .. } = read(path, Some(job))?;
    let pixels = pixels.ok_or_else(|| damaged("it has no pixels").about(path))?;
    facts.size = pixels.size();
    Ok(Photo { pixels, facts })
}

fn upright(image: &Image, orientation: u32) -> Image {
    let [w, h] = image.size();
    let (width, height) = if orientation >= 5 { (h, w) } else { (w, h) };
    Image::from_fn(width, height, |x, y| {
        image[match orientation {
            2 => (w - 1 - x, y),
            3 => (w - 1 - x, h - 1 - y),
            4 => (x, h - 1 - y),
            5 => (y, x),
            6 => (y, h - 1 - x),
            7 => (w - 1 - y, h - 1 - x),
            _ => (w - 1 - y, x),
        }]
    })
}
