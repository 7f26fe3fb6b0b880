//! The limits on a picture's size, and the errors that all decoders share.

use std::path::Path;

use crate::error::contain;
use crate::{Error, Result};

/// The longest side of an image, in pixels.
pub const MAX_SIDE: usize = 250_000;
/// The most pixels in an image that is read by window. What is kept for each block of labels then takes 200 MB.
const MAX_EXTENT: usize = 10_000_000_000;
/// The most pixels in an image that is decoded whole; they take 4 GB.
pub const MAX_PIXELS: usize = 1_000_000_000;

/// Refuses a size that no imagery may have.
pub fn check_extent(width: usize, height: usize) -> Result<[usize; 2]> {
    if width == 0 || height == 0 {
        return Err(damaged("it has no pixels"));
    }
    if width.max(height) > MAX_SIDE || width * height > MAX_EXTENT {
        let cause = format!(
            "{width}x{height} pixels is past the limit of {MAX_SIDE} a side and 10 gigapixels in all"
        );
        return Err(Error::invalid(cause, "Crop it or shrink it first"));
    }
    Ok([width, height])
}

/// Refuses a picture that is too large to decode whole, before anything is allocated for it.
pub fn check_size(width: usize, height: usize) -> Result<[usize; 2]> {
    if check_extent(width, height)?.iter().product::<usize>() > MAX_PIXELS {
        let cause = format!(
            "{width}x{height} pixels is past the limit of a gigapixel, which only imagery in TIFF or in tiles may pass"
        );
        return Err(Error::invalid(cause, "Crop it, or convert it to GeoTIFF"));
    }
    check_memory(4 * width * height).map(|()| [width, height])
}

/// Refuses a picture for which the system will not give this much. A decoder that finds that out aborts the program.
pub fn check_memory(bytes: usize) -> Result<()> {
    let mut room = Vec::<u8>::new();
    if room.try_reserve_exact(bytes).is_err() {
        let cause = format!("decoding it takes {} MB of memory, which is not to be had", bytes / 1_000_000);
        return Err(Error::invalid(cause, "Crop it, or convert it to a tiled GeoTIFF"));
    }
    std::hint::black_box(room);
    Ok(())
}

pub fn damaged(cause: impl std::fmt::Display) -> Error {
    let cause = cause.to_string();
    let cause = format!("the image is damaged or cut short ({})", cause.trim().trim_end_matches('.'));
    Error::invalid(cause, "Copy it again, or export it again from the program that made it")
}

pub fn unsupported(what: impl std::fmt::Display) -> Error {
    let fix = "Convert it, for example with: gdal_translate -co COMPRESS=DEFLATE in.tif out.tif";
    Error::invalid(format!("this kind of TIFF cannot be read ({what})"), fix)
}

/// Runs a decoder; its errors name the file, and a panic on hostile data counts as damage.
pub fn decoding<T>(path: &Path, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    contain(decode).unwrap_or_else(|fault| Err(damaged(fault))).map_err(|error| error.about(path))
}
