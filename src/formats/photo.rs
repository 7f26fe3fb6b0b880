//! The one image reader: any supported file to upright sRGB pixels and what it says of itself.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::placement::Placement;
use super::samples::Stretch;
use super::sidecars::{self, Notes};
use super::{Camera, avif, heic, jpeg, jpeg2000, no_data, simple, tiff_photo, tile_store};
use crate::error::{At, contain};
use crate::geo::Georeference;
use crate::raster::Image;
use crate::{Error, Job, Result};

/// The longest side of an image, in pixels.
pub(super) const MAX_SIDE: usize = 250_000;
/// The most pixels in an image that is read by window. What is kept for each block of labels then takes 200 MB.
const MAX_EXTENT: usize = 10_000_000_000;
/// The most pixels in an image that is decoded whole; they take 4 GB.
pub const MAX_PIXELS: usize = 1_000_000_000;

/// How the names of images usually end. The reader itself goes by content.
pub const IMAGE_ENDINGS: [&str; 21] = [
    "avif", "bmp", "btf", "gpkg", "gtiff", "heic", "heif", "hif", "j2c", "j2k", "jfif", "jp2", "jpe", "jpeg",
    "jpg", "mbtiles", "png", "tga", "tif", "tiff", "webp",
];

/// Control points that are picked by eye are this many pixels off anyway.
const MOST_MISFIT: f64 = 2.0;

/// What a file says about its picture.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// Upright width and height.
    pub size: [usize; 2],
    pub georeference: Option<Georeference>,
    /// How many pixels the georeference is off at the worst of the control points that it was fitted to.
    pub misfit: f64,
    pub camera: Camera,
    /// Where any three bands can be shown as colour: each one's name, if it has one.
    pub bands: Vec<String>,
    /// Whether [`Reading::as_format_1`] would give another picture.
    pub is_reframed: bool,
    /// Whether the picture is shown as it is stored, rather than turned upright.
    pub is_as_stored: bool,
    /// Once the pixels are read: how samples of over 8 bits were fitted into 8.
    pub stretch: Option<Stretch>,
}

impl Facts {
    /// Why the picture may be put in the wrong place, and by how much.
    pub fn doubt(&self) -> Option<String> {
        let is_warped = self.misfit > MOST_MISFIT;
        let warped = || {
            format!(
                "Its control points are up to {:.0} pixels off a flat fit, so it may lie that far off. Warp it first, as gdalwarp does.",
                self.misfit
            )
        };
        is_warped.then(warped).or_else(|| self.georeference.as_ref()?.doubt())
    }
}

/// Choices that a file leaves open.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reading {
    /// The bands for red, green and blue, counted from 1.
    pub bands: Option<[u8; 3]>,
    /// Whether a black or white border is no-data.
    pub drop_collar: bool,
    /// Whether a HEIC stays uncropped, and mirrored the other way, as projects of format 1 were painted on it.
    pub as_format_1: bool,
    /// A value for no data that overrules the file's.
    pub no_data: Option<f32>,
    /// For samples of over 8 bits, in place of their own range.
    pub stretch: Option<Stretch>,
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
    pub placement: Placement,
}

impl Stored {
    pub fn of_size(size: [usize; 2]) -> Self {
        Self { facts: Facts { size, ..Facts::default() }, ..Self::default() }
    }

    /// With what its EXIF and XMP say.
    pub fn of_camera(size: [usize; 2], exif: Option<&exif::Exif>, xmp: Option<&[u8]>) -> Self {
        let mut stored = Self::of_size(size);
        (stored.facts.camera, stored.orientation) = Camera::read(exif, xmp, size);
        stored
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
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
        [_, _, _, _, b'j', b'P', b' ', b' ', ..] | [0xff, 0x4f, 0xff, 0x51, ..] => Kind::Jpeg2000,
        start if start.starts_with(b"SQLite format 3") => Kind::TileStore,
        [b'B', b'M', _, _, _, _, _, _, _, _, _, _, _, _, 12..=124, 0, 0, 0, ..] => Kind::Bmp,
        // Nothing in a TGA file says what it is.
        [_, 0 | 1, 1..=3 | 9..=11, ..] if super::ending(path) == "tga" => Kind::Tga,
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
    Ok([width, height])
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    let cause = cause.to_string();
    let cause = format!("the image is damaged or cut short ({})", cause.trim().trim_end_matches('.'));
    Error::invalid(cause, "Copy it again, or export it again from the program that made it")
}

pub(super) fn unsupported(what: impl std::fmt::Display) -> Error {
    let fix = "Convert it, for example with: gdal_translate -co COMPRESS=DEFLATE in.tif out.tif";
    Error::invalid(format!("this kind of TIFF cannot be read ({what})"), fix)
}

/// Refuses a camera's raw file, of which a reader of TIFF gets only the preview. Projects that hold one still open.
pub fn refuse_raw(path: &Path) -> Result<()> {
    if is_tiff(path) && contain(|| tiff_photo::is_raw(path)) == Ok(true) {
        return Err(Error::file(
            path,
            "this is a camera's raw file",
            "Develop it, and export it as JPEG or TIFF",
        ));
    }
    Ok(())
}

/// Runs a decoder; its errors name the file, and a panic on hostile data counts as damage.
pub(super) fn decoding<T>(path: &Path, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    contain(decode).unwrap_or_else(|fault| Err(damaged(fault))).map_err(|error| error.about(path))
}

/// Reads the pixels too if there is a job.
fn read(path: &Path, mut reading: Reading, job: Option<&Job>) -> Result<Stored> {
    let bytes = || std::fs::read(path).at(path);
    let kind = kind(path)?;
    let notes = Notes::of(path)?;
    reading.no_data = reading.no_data.or(notes.no_data.first().copied());
    let decoded = decoding(path, || match kind {
        Kind::Tiff => tiff_photo::read(path, &reading, job),
        Kind::Jpeg => jpeg::read(&bytes()?, job.is_some()),
        Kind::Jpeg2000 => jpeg2000::read(&bytes()?, &reading, job),
        Kind::TileStore => tile_store::read(path, job),
        Kind::Heic => heic::read(&bytes()?, &reading, job.is_some()),
        Kind::Avif => avif::read(&bytes()?, job.is_some()),
        Kind::Png => simple::read(path, image::ImageFormat::Png, job),
        Kind::WebP => simple::read(path, image::ImageFormat::WebP, job),
        Kind::Bmp => simple::read(path, image::ImageFormat::Bmp, job),
        Kind::Tga => simple::read(path, image::ImageFormat::Tga, job),
    });
    let mut stored = job.map_or(Ok(()), Job::check).and(decoded)?;
    if let Some((image, job)) = stored.pixels.as_mut().zip(job) {
        let colour = match notes.no_data[..] {
            [r, g, b, ..] => Some([r, g, b]),
            [grey, ..] => Some([grey; 3]),
            [] => None,
        };
        match (kind, colour.and_then(no_data::as_colour)) {
            (Kind::Tiff | Kind::Jpeg2000, _) | (_, None) => {}
            (Kind::Jpeg | Kind::WebP, Some(colour)) => no_data::clear_lossy(image, colour),
            (_, Some(colour)) => no_data::clear_exact(image, colour),
        }
        if let Some(mask) = sidecars::mask_file(path) {
            decoding(&mask, || tiff_photo::apply_mask_file(&mask, image, job))?;
        }
    }
    let placement = notes.place(path, std::mem::take(&mut stored.placement))?;
    stored.facts.misfit = placement.misfit;
    stored.facts.georeference = placement.georeference();
    // A georeference describes the pixels as stored, so it overrules the camera's orientation.
    stored.facts.is_as_stored = stored.facts.georeference.is_some() || !(2..=8).contains(&stored.orientation);
    if !stored.facts.is_as_stored {
        if stored.orientation >= 5 {
            stored.facts.size.reverse();
        }
        stored.pixels = stored.pixels.map(|pixels| upright(&pixels, stored.orientation));
    }
    Ok(stored)
}

/// Reads a file's header only.
pub fn read_facts(path: &Path) -> Result<Facts> {
    Ok(read(path, Reading::default(), None)?.facts)
}

pub fn read_photo(path: &Path, job: &Job) -> Result<Photo> {
    read_photo_as(path, Reading::default(), job)
}

pub fn read_photo_as(path: &Path, reading: Reading, job: &Job) -> Result<Photo> {
    let Stored { mut facts, pixels, .. } = read(path, reading, Some(job))?;
    let mut pixels = pixels.ok_or_else(|| damaged("it has no pixels").about(path))?;
    if reading.bands.is_some() && facts.bands.is_empty() {
        return Err(Error::file(path, "it has no bands to choose from", "Leave the bands as they are"));
    }
    if reading.drop_collar {
        no_data::clear_collar(&mut pixels);
    }
    facts.size = pixels.size();
    Ok(Photo { pixels, facts })
}

pub(super) fn upright(image: &Image, orientation: u32) -> Image {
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
