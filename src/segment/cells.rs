//! The grid that an image is segmented on.

use rayon::prelude::*;

use crate::raster::Image;
use crate::raster::resample::block_means;

/// A grid of this many cells is solved within a few frames.
const QUICK: usize = 80_000;
/// A grid of this many needs no draft.
const INSTANT: usize = 20_000;
/// The finest grid of a large image; memory and time stop growing here.
const MOST: usize = 1_700_000;
/// Cells smaller than this gain nothing on a large image, where borders are refined anyway.
pub const SMALL_SIDE: usize = 4;

pub struct Cells {
    /// In pixels.
    pub side: usize,
    /// Each cell's mean colour; alpha is its share of real data.
    pub means: Image,
}

impl Cells {
    /// `image` has been halved `depth` times.
    pub fn of(image: &Image, depth: u32, side: usize) -> Self {
        Self { side, means: reduced(image, side >> depth) }
    }
}

/// The mean of each square of `factor` pixels a side.
pub fn reduced(image: &Image, factor: usize) -> Image {
    let [width, height] = image.size().map(|v| v.div_ceil(factor));
    let rows =
        (0..height).into_par_iter().map(|y| block_means(image, factor, [0, y], [width, 1]).data().to_vec());
    Image::from_vec(width, height, rows.collect::<Vec<_>>().concat())
}

fn side_for([width, height]: [usize; 2], cells: usize) -> usize {
    let count = |side: usize| width.div_ceil(side) * height.div_ceil(side);
    (0..16).map(|power| 1 << power).find(|&side| count(side) <= cells).unwrap_or(1 << 16)
}

/// Pixels a side of a cell, on an image of this size. Saved maps are on these cells.
pub fn side(size: [usize; 2]) -> usize {
    side_for(size, QUICK).min(side_for(size, MOST).max(SMALL_SIDE))
}

/// The same for a draft.
pub fn draft_side(size: [usize; 2]) -> usize {
    side_for(size, INSTANT).min(side_for(size, QUICK).max(2 * side(size)))
}

/// How often an image may be halved for cells of this side: texture is measured from a quarter of a cell upward.
pub fn depth_for(side: usize) -> u32 {
    (side / 4).max(1).ilog2()
}
