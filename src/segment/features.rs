//! What each cell looks like: its colour at three blurs, and its texture in four octaves.

use rayon::prelude::*;

use super::smooth::{Smoother, Weights};
use crate::raster::colour::{Colour, brightness, luma, to_byte, to_colour};
use crate::raster::resample::{bilinear, block_means, halve};
use crate::raster::{Image, Plane};

/// How far features are smoothed, in cells. The smoothing stops at edges, so a field's look does not leak onto the road.
const NEAR: f32 = 2.0;
const FAR: f32 = 10.0;
/// How far likelihoods are smoothed.
const CALM: f32 = 5.0;
const OCTAVES: usize = 4;
/// Features that describe colour come first, and of those the ones that are smoothed least.
const COLOURS: usize = 9;
pub const SHARP: usize = 6;
/// A power of two, so that a tree can index a cell's features without a bounds check.
pub const SLOTS: usize = 32;
/// Slots in use: colour, energy, and how much each of two octaves runs in one direction.
pub const COUNT: usize = COLOURS + 2 * OCTAVES + 2;
/// The slots that say most plainly what kind of ground a cell is: smoothed colour and two energies.
pub const PLAIN: [usize; 5] = [3, 4, 5, COLOURS + 1, COLOURS + 5];

pub type Look = [u8; SLOTS];

pub struct Features {
    /// Pixels a side of a cell.
    pub cell: usize,
    /// Each cell's mean colour; alpha is its share of real data.
    pub means: Image,
    pub looks: Plane<Look>,
    /// For smoothing a likelihood.
    pub calm: Weights,
}

impl Features {
    pub fn of(image: &Image, cell: usize) -> Self {
        let reduce = |factor: usize| {
            let [width, height] = image.size().map(|v| v.div_ceil(factor));
            let rows = (0..height)
                .into_par_iter()
                .map(|y| block_means(image, factor, [0, y], [width, 1]).data().to_vec());
            Image::from_vec(width, height, rows.collect::<Vec<_>>().concat())
        };
        let means = reduce(cell);
        let grid = means.size();
        // Texture is measured from a quarter of a cell upward.
        let finest = (cell / 4).max(1);
        let reduced = (finest > 1).then(|| reduce(finest));
        let mut coarser = vec![halve(reduced.as_ref().unwrap_or(image))];
        while coarser.len() < OCTAVES - 1 {
            coarser.push(halve(&coarser[coarser.len() - 1]));
        }
        let octaves: Vec<&Image> =
            std::iter::once(reduced.as_ref().unwrap_or(image)).chain(&coarser).collect();
        let textures: Vec<_> =
            (0..OCTAVES).into_par_iter().map(|i| texture(octaves[i], finest << i, cell, grid)).collect();

        let mut looks = Plane::new(grid[0], grid[1], [0; SLOTS]);
        let mut slots = 0..COUNT;
        let mut put = |values: Plane<f32>| {
            let slot = slots.next().unwrap_or(0);
            looks
                .data_mut()
                .iter_mut()
                .zip(values.data())
                .for_each(|(look, &value)| look[slot] = to_byte(value));
        };
        let colours = means.map(to_colour);
        let smoother = Smoother::of(&colours);
        let [near, far] = [NEAR, FAR].map(|sigma| smoother.weights(sigma));
        for smooth in [colours.clone(), near.apply(colours.clone()), far.apply(colours)] {
            let smooth = smooth.map(opponent);
            (0..3).for_each(|channel| put(smooth.map(|colour| colour[channel])));
        }
        for texture in &textures {
            for weights in [&near, &far] {
                put(weights.apply(texture.map(|t| t[0])).map(|energy| 48.0 * (0.5 + energy).ln() + 36.0));
            }
        }
        for texture in &textures[..2] {
            put(far
                .apply(texture.clone())
                .map(|[_, all, along, across]| 255.0 * along.hypot(across) / (all + 4.0)));
        }
        Self { cell, means, looks, calm: smoother.weights(CALM) }
    }
}

/// Brightness, and two hues that change little between sun and shade.
fn opponent([r, g, b]: Colour) -> Colour {
    let scale = 1100.0 / (r + g + b + 90.0);
    [luma([r, g, b]), 128.0 + scale * (r - g), 128.0 + 0.6 * scale * (f32::midpoint(r, g) - b)]
}

/// Per cell: the mean size of the Laplacian, and the structure tensor's trace and two other parts.
fn texture(image: &Image, pixel: usize, cell: usize, [width, height]: [usize; 2]) -> Plane<[f32; 4]> {
    let grey = image.map(brightness);
    let group = (cell / pixel).max(1);
    let [across, down] = grey.size().map(|v| v.div_ceil(group));
    let mut sums = Plane::new(across, down, [0.0f32; 4]);
    let share = 1.0 / (group * group) as f32;
    for y in 0..down * group {
        for x in 0..across * group {
            let at = |dx: isize, dy: isize| grey.clamped(x as isize + dx, y as isize + dy);
            let (left, right, up, below) = (at(-1, 0), at(1, 0), at(0, -1), at(0, 1));
            let (dx, dy) = (right - left, below - up);
            let parts = [
                (at(0, 0) - 0.25 * (left + right + up + below)).abs(),
                dx * dx + dy * dy,
                dx * dx - dy * dy,
                2.0 * dx * dy,
            ];
            let sum = &mut sums[(x >> group.ilog2(), y >> group.ilog2())];
            *sum = std::array::from_fn(|i| sum[i] + parts[i] * share);
        }
    }
    let step = cell as f32 / (pixel * group) as f32;
    Plane::from_fn(width, height, |x, y| bilinear(&sums, (x as f32 + 0.5) * step, (y as f32 + 0.5) * step))
}
