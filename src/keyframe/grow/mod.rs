//! Growing a small photo into a larger, tileable one at the same scale (Xiao et al. 2009).
//!
//! [`optimise`] lays the result out at low resolution, and [`upsample`] brings it back to the
//! photo's own, guided by the photo.

mod optimise;
mod upsample;

use crate::raster::resample::{fill_holes, halve};
use crate::raster::{Image, Plane, Turn};
use crate::{Error, Job, Result};

/// The photo is halved until its area is no more than a square of this side.
const WORKING_SIDE: usize = 140;
/// The narrowest that it may get: a few neighbourhoods.
const NARROWEST: usize = 24;
const MAX_SIDE: usize = 8192;
/// The spatial filter's radius in the upsampling, in pixels of the coarser level.
pub const RADIUS: usize = 1;

/// A pixel of the low-resolution photo, and the turn with which it was copied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct CopiedPixel {
    turn: Turn,
    /// In the turned photo.
    at: [i32; 2],
}

/// The low-resolution result, ready to be upsampled.
pub struct CoarseTexture {
    /// The photo at each resolution, the working one first; each is exactly twice the last.
    photos: Vec<Image>,
    colours: Plane<[f32; 3]>,
    sources: Plane<CopiedPixel>,
}

impl CoarseTexture {
    /// For a result of about `size`: each side is rounded up to a whole number of neighbourhoods.
    pub fn new(photo: &Image, size: [usize; 2], grain: bool, job: &Job) -> Result<Self> {
        let [width, height] = photo.size();
        if size.iter().any(|side| !(NARROWEST..=MAX_SIDE).contains(side)) || width.min(height) < NARROWEST {
            let cause = format!("a {width}x{height} photo cannot be grown to {}x{}", size[0], size[1]);
            return Err(Error::invalid(
                cause,
                format!("Keep each side between {NARROWEST} and {MAX_SIDE} pixels"),
            ));
        }
        let can_halve = |n: &usize| {
            (width * height) >> (2 * n) > WORKING_SIDE * WORKING_SIDE
                && width.min(height) >> (n + 1) >= NARROWEST
        };
        let halvings = (0..16).take_while(can_halve).count();
        let mut photos =
            vec![photo.crop(0, 0, width >> halvings << halvings, height >> halvings << halvings)];
        fill_holes(&mut photos[0]);
        for _ in 0..halvings {
            photos.insert(0, halve(&photos[0]));
        }
        let (colours, sources) =
            optimise::optimise(&photos[0], size.map(|side| side.div_ceil(1 << halvings)), grain, job)?;
        Ok(Self { photos, colours, sources })
    }

    /// Takes the same time for any `radius`.
    pub fn upsample(&self, radius: usize, job: &Job) -> Result<Image> {
        upsample::upsample(self, radius, job)
    }
}

/// The size that a keyframe is grown to unless another is asked for.
pub fn doubled(size: [usize; 2]) -> [u32; 2] {
    size.map(|side| (2 * side).min(MAX_SIDE) as u32)
}

pub fn grow(photo: &Image, size: [usize; 2], grain: bool, job: &Job) -> Result<Image> {
    let grown = CoarseTexture::new(photo, size, grain, job)?.upsample(RADIUS, job)?;
    if grown.size() == size {
        return Ok(grown);
    }
    // Cutting the spare rows off at the edge would break the wrap-around, so they are taken
    // out along a seam inside the picture, which keeps both the scale and the tiling.
    let across = shorten(&grown, size[0]);
    Ok(transposed(&shorten(&transposed(&across), size[1])))
}

fn transposed(image: &Image) -> Image {
    Image::from_fn(image.height(), image.width(), |x, y| image[(y, x)])
}

/// Narrows a tileable picture to `width`, along the cheapest seam between it and itself shifted.
fn shorten(image: &Image, width: usize) -> Image {
    let (spare, band) = (image.width() - width, width.min(64));
    let error = Plane::from_fn(band, image.height(), |x, y| {
        image[(x, y)].iter().zip(image[(x + spare, y)]).map(|(a, b)| f32::from(a.abs_diff(b)).powi(2)).sum()
    });
    let seam = crate::raster::seam::cheapest(&error);
    Image::from_fn(width, image.height(), |x, y| image[(if x <= seam[y] { x } else { x + spare }, y)])
}
