//! One keyframe resampled for each level.

use std::sync::{Arc, OnceLock};

use super::sample::{Role, Sample};
use super::schedule::{Extent, LARGEST_SIDE};
use crate::raster::colour::is_opaque;
use crate::raster::{Image, Plane, resample};
use crate::synth::frame::Origin;

/// One keyframe at every level that it can serve, each built when first needed.
///
/// Positions are in the photo's own pixels, from the corner of the part that is used.
pub struct Chain {
    pub sample: Arc<Sample>,
    pub extent: Extent,
    /// The part that is used: its top left corner and its size.
    corner: [usize; 2],
    size: [usize; 2],
    images: Vec<OnceLock<Image>>,
}

/// The top left corner of a part of this size about the middle of a photo's opaque pixels.
fn middle_part(photo: &Image, size: [usize; 2]) -> [usize; 2] {
    const STRIDE: usize = 997;
    let opaque = || (0..photo.data().len()).step_by(STRIDE).filter(|&i| is_opaque(photo.data()[i]));
    let middle = opaque().nth(opaque().count() / 2).unwrap_or(0) / photo.width();
    let row = || (0..photo.width()).filter(|&x| is_opaque(photo[(x, middle)]));
    let centre = [row().nth(row().count() / 2).unwrap_or(0), middle];
    [0, 1].map(|axis| centre[axis].saturating_sub(size[axis] / 2).min(photo.size()[axis] - size[axis]))
}

impl Chain {
    pub fn new(sample: Arc<Sample>, extent: Extent) -> Self {
        let whole = sample.pixels.size();
        let size =
            if matches!(sample.role, Role::Ground) { whole.map(|v| v.min(LARGEST_SIDE)) } else { whole };
        let corner = if size == whole { [0; 2] } else { middle_part(&sample.pixels, size) };
        Self { images: (0..=extent.deepest).map(|_| OnceLock::new()).collect(), sample, extent, corner, size }
    }

    /// Photo pixels to one pixel of a level.
    pub fn step(&self, level: u32) -> f64 {
        self.extent.step(level)
    }

    /// The photo at a level's scale. Alpha is 255 only where nothing transparent went into a pixel.
    pub fn image(&self, level: u32) -> &Image {
        self.images[level as usize].get_or_init(|| {
            let mut image = if level < self.extent.deepest {
                resample::halve(self.image(level + 1))
            } else {
                resample::shrink_part(&self.sample.pixels, self.corner, self.size, self.step(level))
            };
            resample::widen_holes(&mut image);
            image
        })
    }

    /// A mask over the photo, read at the centre of a level's pixel.
    pub fn mask_at(&self, mask: &Plane<bool>, level: u32, x: usize, y: usize) -> bool {
        let [x, y] = [x, y].map(|v| ((v as f64 + 0.5) * self.step(level)) as isize);
        mask.clamped(x, y)
    }

    /// The origin of a pixel that was copied from a position.
    #[inline(always)]
    pub fn origin(&self, class: u8, keyframe: usize, position: [f64; 2], patch: u64) -> Origin {
        let whole = self.sample.pixels.size();
        let share =
            |axis: usize| (position[axis] + self.corner[axis] as f64) * (65536.0 / whole[axis] as f64);
        Origin {
            class,
            keyframe: keyframe as u16,
            at: [share(0) as u16, share(1) as u16],
            patch: patch as u32,
        }
    }
}
