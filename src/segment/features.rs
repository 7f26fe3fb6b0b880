//! What each cell looks like: its colour at three blurs, and its texture in four octaves.

use std::sync::Arc;

use rayon::prelude::*;

use super::cells::{self, Cells};
use super::smooth::{Smoother, Weights};
use crate::raster::colour::{Colour, brightness, luma, to_byte, to_colour};
use crate::raster::resample::{bilinear, halve};
use crate::raster::{Image, Plane};

/// How far features are smoothed, in cells. The smoothing stops at edges, so a field's look does not leak onto the road.
const NEAR: f32 = 2.0;
const FAR: f32 = 10.0;
const OCTAVES: usize = 4;
/// Features that describe colour come first, and of those the ones that are smoothed least.
const COLOURS: usize = 9;
pub const SHARP: usize = 6;
/// A power of two, so that a tree can index a cell's features without a bounds check.
pub const SLOTS: usize = 32;
/// The first slots: colour, energy, and how much each of two octaves runs in one direction.
pub const BASIC: usize = COLOURS + 2 * OCTAVES + 2;
/// All slots in use. The others tell narrow things from the borders of wide ones.
pub const COUNT: usize = BASIC + 7;
/// The slots that shade darkens: a cell's own brightness, that around it, and its neighbours' least and greatest.
pub const BRIGHTNESS: [usize; 4] = [0, 3, COUNT - 2, COUNT - 1];
/// The slots that say most plainly what kind of ground a cell is: smoothed colour and two energies.
pub const PLAIN: [usize; 5] = [3, 4, 5, COLOURS + 1, COLOURS + 5];

pub type Descriptor = [u8; SLOTS];

/// How features and likelihoods are smoothed.
#[derive(Clone, Copy)]
pub struct Smoothing {
    /// A change of colour by this many grey levels is as far as one cell: for features, and for likelihoods.
    pub ranges: [f32; 2],
    /// How far likelihoods are smoothed, in cells.
    pub calm: f32,
}

pub struct Features {
    pub cells: Arc<Cells>,
    pub looks: Plane<Descriptor>,
    pub smoother: Smoother,
    /// For smoothing a likelihood.
    pub calm: Weights,
}

impl Features {
    /// `image` has been halved `depth` times.
    pub fn of(image: &Image, depth: u32, cells: Arc<Cells>, smoothing: Smoothing) -> Self {
        let (cell, grid) = (cells.side >> depth, cells.means.size());
        let finest = 1 << cells::depth_for(cell);
        let reduced = (finest > 1).then(|| cells::reduced(image, finest));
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
        let colours = cells.means.map(to_colour);
        let [for_features, smoother] = smoothing.ranges.map(|range| Smoother::of(&colours, range));
        let [near, far] = [NEAR, FAR].map(|sigma| for_features.weights(sigma));
        let grey = colours.map(luma);
        for smooth in [colours.clone(), near.apply(colours.clone()), far.apply(colours)] {
            let smooth = smooth.map(opponent);
            (0..3).for_each(|channel| put(smooth.map(|colour| colour[channel])));
        }
        for texture in &textures {
            for weights in [&near, &far] {
                put(weights.apply(texture.map(|t| t[0])).map(loudness));
            }
        }
        for texture in &textures[..2] {
            put(far
                .apply(texture.clone())
                .map(|[_, all, along, across]| 255.0 * along.hypot(across) / (all + 4.0)));
        }
        let energy = textures[0].map(|t| t[0]);
        put(energy.map(loudness));
        put(extreme(&extreme(&energy, f32::min), f32::max).map(loudness));
        put(energy.zip(&grey, |energy, grey| loudness(energy * 128.0 / (grey + 20.0))));
        let [low, high] = [f32::min, f32::max].map(|pick| extreme(&grey, pick));
        let stands_out = |from: Plane<f32>| grey.zip(&from, |own, other| 30.0 * (own - other).abs().sqrt());
        put(stands_out(extreme(&low, f32::max)));
        put(stands_out(extreme(&high, f32::min)));
        put(low);
        put(high);
        Self { cells, looks, calm: smoother.weights(smoothing.calm), smoother }
    }
}

/// A plane for each class, from the classes' values side by side for each cell.
pub fn by_class(looks: &Plane<Descriptor>, values: &[u8]) -> Vec<Plane<u8>> {
    let classes = values.len() / looks.data().len();
    let own = |class: usize| values[class..].iter().step_by(classes).copied().collect();
    (0..classes).map(|class| Plane::from_vec(looks.width(), looks.height(), own(class))).collect()
}

fn loudness(energy: f32) -> f32 {
    48.0 * (0.5 + energy).ln() + 36.0
}

/// The least or greatest of each value and its eight neighbours.
fn extreme(plane: &Plane<f32>, pick: impl Fn(f32, f32) -> f32) -> Plane<f32> {
    let [width, height] = plane.size();
    let (mut out, mut column) = (plane.clone(), vec![0.0; width + 2]);
    for y in 0..height {
        let [above, own, below] = [y.saturating_sub(1), y, (y + 1).min(height - 1)].map(|y| plane.row(y));
        for (value, ((&a, &b), &c)) in column[1..].iter_mut().zip(above.iter().zip(own).zip(below)) {
            *value = pick(pick(a, b), c);
        }
        (column[0], column[width + 1]) = (column[1], column[width]);
        for (value, three) in out.row_mut(y).iter_mut().zip(column.windows(3)) {
            *value = pick(pick(three[0], three[1]), three[2]);
        }
    }
    out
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
