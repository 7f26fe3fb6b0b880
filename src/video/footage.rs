//! A clip at one resolution, as patches are copied from it.

use rayon::prelude::*;

use super::lattice::SIDE;
use crate::raster::Image;
use crate::raster::colour::{brightness, mean, to_colour, to_pixel};
use crate::raster::filter::blur;
use crate::raster::resample::{fill_holes, halve};
use crate::raster::texels::{Histogram, Texel, with_detail};
use crate::voxels::{Voxels, Xyz, positions};
use crate::{Job, Result};

/// Pictures in a digest, and the frames among them.
const DIGEST: usize = SIDE as usize;
const DIGEST_FRAMES: usize = 5;
/// Pairs of frames in which motion is measured.
const PAIRS: usize = 16;
/// Brings the root of a difference in grey levels to the range of colours.
const LIVELY: f32 = 36.0;

/// Each frame as `change` makes it, on all threads.
pub fn each_frame<T: Sync, U: Send>(
    frames: &[T],
    job: &Job,
    change: impl Fn(&T) -> U + Sync,
) -> Result<Vec<U>> {
    frames.par_iter().map(|frame| job.check().map(|()| change(frame))).collect()
}

/// Some frames and their halves, the finest first. A pixel stays opaque only if all that went into it were.
pub fn pyramid(frames: Vec<Image>, halvings: usize, job: &Job) -> Result<Vec<Vec<Image>>> {
    let mut levels = vec![frames];
    for level in 0..halvings {
        levels.push(each_frame(&levels[level], job, |frame| {
            halve(frame).map(|[r, g, b, a]| [r, g, b, if a == 255 { 255 } else { 0 }])
        })?);
    }
    Ok(levels)
}

/// How much each spot moves, in red and blue, and how rough it is, in green.
fn liveliness(frames: &[Image]) -> Image {
    let pairs: Vec<_> = frames.windows(2).step_by(frames.len().div_ceil(PAIRS)).collect();
    let first = &frames[0];
    let mut picture = Image::from_fn(first.width(), first.height(), |x, y| {
        let [motion, roughness] = mean(pairs.iter().map(|pair| {
            let [own, later, beside] =
                [pair[0][(x, y)], pair[1][(x, y)], pair[0].clamped(x as isize - 1, y as isize)];
            [later, beside].map(|other| (brightness(own) - brightness(other)).abs())
        }));
        to_pixel([motion, roughness, motion].map(|value| LIVELY * value.sqrt()), first[(x, y)][3])
    });
    fill_holes(&mut picture);
    blur(&picture.map(to_colour), 1.5).zip(&picture, |colour, [.., alpha]| to_pixel(colour, alpha))
}

/// For each level of a pyramid, a few pictures that stand for the whole clip when its layout in space is chosen.
/// Beside frames, they say how lively each spot is: by pixels alone, still ground would fit water better than other
/// water does.
pub fn digests(levels: &[Vec<Image>], job: &Job) -> Result<Vec<Vec<Image>>> {
    let mut digests = pyramid(vec![liveliness(&levels[0]); DIGEST - DIGEST_FRAMES], levels.len() - 1, job)?;
    for (digest, frames) in digests.iter_mut().zip(levels) {
        digest.extend(
            (0..DIGEST_FRAMES).map(|n| frames[(2 * n + 1) * frames.len() / (2 * DIGEST_FRAMES)].clone()),
        );
    }
    Ok(digests)
}

pub struct Footage {
    pub texels: Voxels<Texel>,
    pub histogram: Histogram,
    /// Whether a patch that starts at a voxel holds only opaque ones.
    allowed: Voxels<bool>,
    pub starts: Vec<Xyz>,
}

impl Footage {
    /// For patches of `depth` frames.
    pub fn new(frames: &[Image], depth: i32, job: &Job) -> Result<Self> {
        let texels = Voxels::from_slices(&each_frame(frames, job, with_detail)?);
        let mut allowed =
            Voxels::from_slices(&each_frame(frames, job, |frame| frame.map(|pixel| pixel[3] == 255))?);
        let usable: Vec<_> = texels
            .data()
            .iter()
            .zip(allowed.data())
            .filter(|(_, is)| **is)
            .map(|(texel, _)| *texel)
            .collect();
        for (axis, length) in [SIDE, SIDE, depth].into_iter().enumerate() {
            allowed = Voxels::from_fn(allowed.size(), |mut at| {
                (at[axis]..at[axis] + length).all(|along| {
                    at[axis] = along;
                    allowed.get(at) == Some(true)
                })
            });
        }
        let starts = positions(allowed.size()).filter(|&at| allowed[at]).collect();
        Ok(Self { histogram: Histogram::of_some(&usable), texels, allowed, starts })
    }

    #[inline]
    pub fn allows(&self, start: Xyz) -> bool {
        self.allowed.get(start) == Some(true)
    }
}
