//! A clip at one resolution, as patches are copied from it.

use rayon::prelude::*;

use super::lattice::SIDE;
use crate::raster::Image;
use crate::raster::resample::halve;
use crate::raster::texels::{Histogram, Texel, with_detail};
use crate::voxels::{Voxels, Xyz, positions};
use crate::{Job, Result};

/// Frames that stand for a whole clip when its layout in space is chosen.
const DIGEST: usize = SIDE as usize;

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

/// A few frames from all through a clip.
pub fn digest<T: Clone>(frames: &[T]) -> Vec<T> {
    let count = DIGEST.min(frames.len());
    (0..count).map(|number| frames[(2 * number + 1) * frames.len() / (2 * count)].clone()).collect()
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
