//! What a TIFF's bands mean: which are colour, which one is transparency, and how bright is white.

use std::path::Path;

use tiff::tags::Tag;

use super::jpeg::from_ycbcr;
use super::photo::{Facts, Stored};
use super::samples::Stretch;
use super::tiff_file::{TiffFile, unsupported};
use super::{Camera, camera, colour_profile};
use crate::raster::bands::nearest;
use crate::raster::{Image, Rgba};
use crate::{Job, Result};

const WHITE_IS_ZERO: u16 = 0;
const PALETTE: u16 = 3;
const MASK: u16 = 4;
const INKS: u16 = 5;
const YCBCR: u16 = 6;
const JPEG_COMPRESSION: u16 = 7;

/// Strips or tiles that are looked at to judge the whole file.
const SURVEYED_CHUNKS: usize = 48;
/// EXIF is read from a copy of the whole file, so only from files of a camera's size.
const MAX_CAMERA_FILE: u64 = 200_000_000;

pub fn read(path: &Path, job: Option<&Job>) -> Result<Stored> {
    let mut file = TiffFile::open(path, 0)?;
    let georeference = file.georeference();
    let from_camera =
        georeference.is_none() && path.metadata().is_ok_and(|facts| facts.len() < MAX_CAMERA_FILE);
    let exif = from_camera.then(|| camera::parse_exif(&std::fs::read(path).ok()?)).flatten();
    let (camera, orientation) =
        Camera::read(exif.as_ref(), file.bytes(Tag::Unknown(700)).as_deref(), file.size);
    let pixels = job.map(|job| read_pixels(path, &mut file, georeference.is_some(), job)).transpose()?;
    Ok(Stored { facts: Facts { size: file.size, georeference, camera }, pixels, orientation })
}

/// How to turn one pixel's samples into RGBA.
struct Meaning {
    photometric: u16,
    /// 1 for grey or palette, 3 for colour, 4 for inks.
    colours: usize,
    /// The band that is transparency, and its value for opaque.
    alpha: Option<(usize, f32)>,
    no_data: Option<f32>,
    palette: Vec<[u8; 3]>,
    stretch: Stretch,
}

impl Meaning {
    fn of(file: &mut TiffFile, from_sensor: bool) -> Result<Self> {
        let colours = match (file.photometric, file.bands) {
            (INKS, 4..) => 4,
            (PALETTE, _) | (0 | 1, 1 | 2) => 1,
            // Three or more bands tagged as grey are colour that a GIS program did not name.
            (0..=2 | YCBCR, 3..) => 3,
            (other, bands) => return Err(unsupported(format!("colour model {other} with {bands} bands"))),
        };
        let is_jpeg = file.shorts(Tag::Compression) == [JPEG_COMPRESSION];
        if file.photometric == YCBCR && !is_jpeg && file.shorts(Tag::ChromaSubsampling) != [1, 1] {
            return Err(unsupported("subsampled YCbCr without JPEG"));
        }
        let is_float = file.shorts(Tag::SampleFormat).first() == Some(&3);
        let full = if is_float { 1.0 } else { 2f32.powi(file.bits as i32) - 1.0 };
        let mut meaning = Self {
            photometric: file.photometric,
            colours,
            alpha: None,
            no_data: file.no_data(),
            palette: file.palette(),
            stretch: Stretch::between(0.0, full),
        };
        if file.bits <= 8 && file.bands == colours {
            return Ok(meaning);
        }
        let survey = survey(file)?;
        let pixels = || survey.chunks(file.bands);
        if file.bands > colours && colours < 4 {
            // Transparency is all or nothing nearly everywhere; infrared, even tagged as alpha, is not.
            let band = file.bands - 1;
            let opaque = pixels().map(|pixel| pixel[band]).fold(0.0, f32::max);
            let decided = pixels().filter(|pixel| pixel[band] <= 0.0 || pixel[band] >= opaque).count();
            let shown = pixels().filter(|pixel| pixel[band] > 0.0).count();
            let partial = pixels().count() - decided;
            meaning.alpha = (opaque > 0.0 && partial * 2 < shown).then_some((band, opaque));
        }
        if file.bits > 8 {
            let values =
                pixels().filter(|pixel| meaning.alpha(pixel) > 0).flat_map(|pixel| &pixel[..colours]);
            meaning.stretch = Stretch::fitting(values.copied().collect(), full, from_sensor);
        }
        Ok(meaning)
    }

    fn is_plain_rgb(&self) -> bool {
        self.colours == 3 && self.photometric != YCBCR && self.alpha.is_none() && self.no_data.is_none()
    }

    #[inline]
    fn alpha(&self, samples: &[f32]) -> u8 {
        let colours = &samples[..self.colours];
        let is_no_data =
            self.no_data.is_some_and(|none| colours.iter().all(|value| value.to_bits() == none.to_bits()));
        if is_no_data || !colours[0].is_finite() {
            return 0;
        }
        self.alpha.map_or(255, |(band, opaque)| (samples[band] / opaque * 255.0) as u8)
    }

    #[inline]
    fn pixel(&self, samples: &[f32]) -> Rgba {
        let (byte, alpha) = (|band: usize| self.stretch.apply(samples[band]), self.alpha(samples));
        let [r, g, b] = match (self.photometric, self.colours) {
            (_, 4) => return [byte(0), byte(1), byte(2), byte(3)],
            (YCBCR, _) => return from_ycbcr([byte(0), byte(1), byte(2), alpha]),
            (PALETTE, _) => self.palette.get(samples[0] as usize).copied().unwrap_or_default(),
            (WHITE_IS_ZERO, 1) => [255 - byte(0); 3],
            (_, 1) => [byte(0); 3],
            _ => [byte(0), byte(1), byte(2)],
        };
        [r, g, b, alpha]
    }
}

/// The samples of some pixels from all over the file.
fn survey(file: &mut TiffFile) -> Result<Vec<f32>> {
    let (count, mut samples) = (file.chunk_count(), Vec::new());
    let surveyed = count.min(SURVEYED_CHUNKS);
    for index in (0..surveyed).map(|i| (2 * i + 1) * count / (2 * surveyed)) {
        let Some(chunk) = file.chunk(index)? else { continue };
        let step = (chunk.samples.len() / file.bands * surveyed / 200_000) | 1;
        samples.extend(chunk.samples.chunks(file.bands).step_by(step).flatten());
    }
    Ok(samples)
}

/// Calls `put` with every pixel of `image` and the file's samples for it.
fn each_pixel(
    file: &mut TiffFile,
    image: &mut Image,
    job: &Job,
    put: impl Fn(&mut Rgba, &[f32]),
) -> Result<()> {
    for index in 0..file.chunk_count() {
        job.step(index, file.chunk_count())?;
        let Some(chunk) = file.chunk(index)? else { continue };
        for (y, row) in (chunk.y..).zip(chunk.samples.chunks(chunk.width * file.bands)) {
            for (pixel, samples) in image.row_mut(y)[chunk.x..].iter_mut().zip(row.chunks_exact(file.bands)) {
                put(pixel, samples);
            }
        }
    }
    Ok(())
}

fn read_pixels(path: &Path, file: &mut TiffFile, from_sensor: bool, job: &Job) -> Result<Image> {
    let meaning = Meaning::of(file, from_sensor)?;
    let mut image = Image::new(file.size[0], file.size[1], [0; 4]);
    if file.bits == 8 && meaning.is_plain_rgb() {
        let byte = |sample: f32| nearest(sample.max(0.0)) as u8;
        each_pixel(file, &mut image, job, |pixel, samples| {
            *pixel = [byte(samples[0]), byte(samples[1]), byte(samples[2]), 255];
        })?;
    } else {
        each_pixel(file, &mut image, job, |pixel, samples| *pixel = meaning.pixel(samples))?;
    }
    let profile = colour_profile::parse(file.bytes(Tag::IccProfile).as_deref());
    if meaning.colours == 4 {
        colour_profile::inks_to_srgb(&mut image, profile.as_ref());
    } else {
        colour_profile::to_srgb(&mut image, profile.as_ref());
    }
    // JPEG has no alpha, so GIS programs keep no-data in a one-bit picture of its own.
    let mut others = (1..32).map_while(|index| TiffFile::open(path, index).ok());
    if let Some(mut mask) = others.find(|other| other.photometric == MASK && other.size == file.size) {
        each_pixel(&mut mask, &mut image, job, |pixel, samples| pixel[3] *= u8::from(samples[0] > 0.0))?;
    }
    Ok(image)
}
