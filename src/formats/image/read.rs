//! The one image reader: any supported file to upright sRGB pixels and what it says of itself.

use std::path::Path;

use super::{avif, heic, jpeg, jpeg2000, simple, tile_store};
use crate::error::{At, contain};
use crate::formats::decode::checks::{damaged, decoding};
use crate::formats::decode::facts::{Facts, Photo, Stored, upright};
use crate::formats::decode::kind::{Kind, is_tiff, kind};
use crate::formats::georef::sidecars;
use crate::formats::georef::sidecars::Notes;
use crate::formats::pixels::no_data;
use crate::formats::pixels::reading::Reading;
use crate::formats::tiff::picture;
use crate::{Error, Job, Result};

/// Refuses a camera's raw file, of which a reader of TIFF gets only the preview. Projects that hold one still open.
pub fn refuse_raw(path: &Path) -> Result<()> {
    if is_tiff(path) && contain(|| picture::is_raw(path)) == Ok(true) {
        return Err(Error::file(
            path,
            "this is a camera's raw file",
            "Develop it, and export it as JPEG or TIFF",
        ));
    }
    Ok(())
}

/// Reads the pixels too if there is a job.
fn read(path: &Path, mut reading: Reading, job: Option<&Job>) -> Result<Stored> {
    let bytes = || std::fs::read(path).at(path);
    let kind = kind(path)?;
    let notes = Notes::of(path)?;
    reading.no_data = reading.no_data.or(notes.no_data.first().copied());
    let decoded = decoding(path, || match kind {
        Kind::Tiff => picture::read(path, &reading, job),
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
            decoding(&mask, || picture::apply_mask_file(&mask, image, job))?;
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
