//! Hierarchical multi-scale joint bilateral upsampling, in constant time (Xiao et al., sections 4 and 5).
//!
//! Each step doubles the result. A new pixel averages the coarse pixels around it that resemble
//! the photo's pixel at its source. That alone cannot be finer than the coarse picture, so the
//! photo's detail layer at that scale, what the same filter loses of the photo itself, is added.

use rayon::prelude::*;

use super::{Layout, Source};
use crate::raster::colour::{Colour, brightness, luma, mean_colour, to_colour, to_pixel};
use crate::raster::filter::{Blend, wrapping_box};
use crate::raster::{Image, Plane, hash};
use crate::{Job, Result};

/// The range filter's standard deviation, in grey levels.
const RANGE: f32 = 60.0;

/// A coarse picture, ready to be filtered for any guide value.
///
/// `exp(-(e - s)^2 / 2)` is `exp(-e^2 / 2)`, which cancels, times `exp(-s^2 / 2) exp(e s)`. With
/// the last factor as its Taylor series to second order, the sums over `s` are three box filters.
struct Moments {
    sums: Plane<[f32; 12]>,
    middle: f32,
}

impl Moments {
    fn of(coarse: &Plane<Colour>, middle: f32, radius: usize) -> Self {
        let terms = coarse.map(|colour| {
            let s = (luma(colour) - middle) / RANGE;
            let powers = [1.0, s, 0.5 * s * s].map(|power| power * (-0.5 * s * s).exp());
            std::array::from_fn(|i| powers[i / 4] * colour.get(i % 4).unwrap_or(&1.0))
        });
        Self { sums: wrapping_box(&terms, radius), middle }
    }

    /// The filtered value of a pixel of the doubled picture whose guide has this brightness.
    #[inline]
    fn filtered(&self, x: usize, y: usize, guide: f32) -> Colour {
        let beside = |v: usize, size: usize| match (v % 2, v / 2) {
            (0, 0) => size - 1,
            (0, at) => at - 1,
            (_, at) if at + 1 == size => 0,
            (_, at) => at + 1,
        };
        let (other_x, other_y) = (beside(x, self.sums.width()), beside(y, self.sums.height()));
        let along = |y: usize| self.sums[(other_x, y)].plus(self.sums[(x / 2, y)], 3.0);
        let (sums, e) = (along(other_y).plus(along(y / 2), 3.0), (guide - self.middle) / RANGE);
        let [r, g, b, weight] = std::array::from_fn(|c| sums[c] + e * (sums[4 + c] + e * sums[8 + c]));
        [r, g, b].map(|sum| sum / weight.max(1e-12))
    }
}

fn in_parallel<T: Copy + Default + Send>(
    width: usize,
    height: usize,
    value: impl Fn(usize, usize) -> T + Sync,
) -> Plane<T> {
    let mut plane = Plane::new(width, height, T::default());
    plane
        .data_mut()
        .par_chunks_mut(width)
        .enumerate()
        .for_each(|(y, row)| (0..).zip(row).for_each(|(x, out)| *out = value(x, y)));
    plane
}

pub fn upsample(layout: &Layout, radius: usize, job: &Job) -> Result<Image> {
    let middle = luma(mean_colour(&layout.photos[0]));
    let (mut colours, mut sources) = (layout.colours.clone(), layout.sources.clone());
    for (step, pair) in layout.photos.windows(2).enumerate() {
        job.step(step, layout.photos.len())?;
        let (photo, own) = (&pair[1], Moments::of(&pair[0].map(to_colour), middle, radius));
        let detail = in_parallel(photo.width(), photo.height(), |x, y| {
            to_colour(photo[(x, y)]).plus(own.filtered(x, y, brightness(photo[(x, y)])), -1.0)
        });
        let [width, height] = sources.size();
        // A child now and then follows its parent's neighbour, so that seams fray instead of running straight.
        sources = in_parallel(2 * width, 2 * height, |x, y| {
            let luck = hash::at(step as u64, x as i64, y as i64);
            let side = |v: usize, bits: u64| if bits.is_multiple_of(4) { 2 * (v % 2) as i32 - 1 } else { 0 };
            let (dx, dy) = (side(x, luck), side(y, luck >> 8));
            let from = sources[(
                (x as i32 / 2 + dx).rem_euclid(width as i32) as usize,
                (y as i32 / 2 + dy).rem_euclid(height as i32) as usize,
            )];
            Source {
                at: [2 * (from.at[0] - dx) + x as i32 % 2, 2 * (from.at[1] - dy) + y as i32 % 2],
                ..from
            }
        });
        let ours = Moments::of(&colours, middle, radius);
        colours = in_parallel(2 * width, 2 * height, |x, y| {
            let [u, v] = sources[(x, y)]
                .turn
                .undo(sources[(x, y)].at, photo.size().map(|v| v as i32))
                .map(|v| v as isize);
            ours.filtered(x, y, brightness(photo.clamped(u, v))).plus(detail.clamped(u, v), 1.0)
        });
    }
    Ok(colours.map(|colour| to_pixel(colour, 255)))
}
