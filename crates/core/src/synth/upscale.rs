//! A pretrained upscaler, as the synthesis sees it. The core runs no model itself.

use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::raster::Image;
use crate::{Job, Result};

/// How many times an upscaler enlarges, which takes the imagery to level 2.
pub const UPSCALE_ZOOM: usize = 4;
/// Pixels a side of what it is given. Some models need a multiple of 32.
pub const UPSCALE_SIDE: usize = 96;
/// Pixels round that which it sees, and does not give back.
pub const UPSCALE_RIM: usize = 8;
/// Pixels a side of what it gives back.
pub const UPSCALED_SIDE: usize = UPSCALE_ZOOM * (UPSCALE_SIDE - 2 * UPSCALE_RIM);

/// Enlarges squares of the imagery. It may take seconds for one.
pub trait Upscale: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// The same for two upscalers only if their pixels are.
    fn fingerprint(&self) -> u64;

    /// From a square of [`UPSCALE_SIDE`] to one of [`UPSCALED_SIDE`]. `block` is the square's column and row. A
    /// [hurried](Job::hurried) job gets only what is remembered.
    fn enlarge(&self, block: [usize; 2], square: &Image, job: &Job) -> Result<Image>;
}
