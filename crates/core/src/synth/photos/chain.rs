//! One keyframe resampled for each level.

use std::sync::Arc;

use super::sample::{Role, Sample};
use super::schedule::{Extent, LARGEST_SIDE};
use crate::raster::colour::is_opaque;
use crate::raster::{Image, Plane, resample};
use crate::synth::frame::Origin;

/// What is remembered of a [`Chain`] when its pixels have been let go.
///
/// Positions are in the photo's own pixels, from the corner of the part that is used.
pub struct ChainInfo {
    pub extent: Extent,
    /// Of its image at each level.
    pub sizes: Vec<[usize; 2]>,
    pub has_objects: bool,
    /// The top left corner of the part that is used, and the size of the whole photo.
    corner: [usize; 2],
    whole: [usize; 2],
}

/// One keyframe at every level that it can serve.
pub struct Chain {
    /// Of plain ground, it has no pixels.
    pub sample: Arc<Sample>,
    pub extent: Extent,
    pub info: Arc<ChainInfo>,
    images: Vec<Image>,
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
    pub fn new(mut sample: Arc<Sample>, extent: Extent) -> Self {
        let (whole, is_plain) = (sample.pixels.size(), matches!(sample.role, Role::Ground));
        let size = if is_plain { whole.map(|v| v.min(LARGEST_SIDE)) } else { whole };
        let corner = if size == whole { [0; 2] } else { middle_part(&sample.pixels, size) };
        let mut images = Vec::new();
        for _ in 0..=extent.deepest {
            let finest = || resample::shrink_part(&sample.pixels, corner, size, extent.step(extent.deepest));
            let mut image = images.last().map_or_else(finest, resample::halve);
            resample::widen_holes(&mut image);
            images.push(image);
        }
        images.reverse();
        if is_plain {
            sample = Arc::new(Sample { pixels: Image::new(0, 0, [0; 4]), role: Role::Ground, ..*sample });
        }
        let (sizes, has_objects) =
            (images.iter().map(Image::size).collect(), matches!(sample.role, Role::Objects(_)));
        Self {
            info: Arc::new(ChainInfo { extent, sizes, has_objects, corner, whole }),
            sample,
            extent,
            images,
        }
    }

    pub fn bytes(&self) -> usize {
        self.images.iter().chain([&self.sample.pixels]).map(|image| size_of_val(image.data())).sum()
    }

    /// Photo pixels to one pixel of a level.
    pub fn step(&self, level: u32) -> f64 {
        self.extent.step(level)
    }

    /// The photo at a level's scale. Alpha is 255 only where nothing transparent went into a pixel.
    pub fn image(&self, level: u32) -> &Image {
        &self.images[level as usize]
    }

    /// A mask over the photo, read at the centre of a level's pixel.
    pub fn mask_at(&self, mask: &Plane<bool>, level: u32, x: usize, y: usize) -> bool {
        let [x, y] = [x, y].map(|v| ((v as f64 + 0.5) * self.step(level)) as isize);
        mask.clamped(x, y)
    }
}

impl ChainInfo {
    /// The origin of a pixel that was copied from a position.
    #[inline(always)]
    pub fn origin(&self, class: u8, keyframe: usize, position: [f64; 2], patch: u64) -> Origin {
        let share =
            |axis: usize| (position[axis] + self.corner[axis] as f64) * (65536.0 / self.whole[axis] as f64);
        Origin {
            class,
            keyframe: keyframe as u16,
            at: [share(0) as u16, share(1) as u16],
            patch: patch as u32,
        }
    }
}
