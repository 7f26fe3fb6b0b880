//! Hierarchical multi-scale joint bilateral upsampling, in constant time (Xiao et al., sections 4 and 5).
//!
//! Each step doubles the result. A new pixel averages the coarse pixels around it that resemble
//! the photo's pixel at its source. That alone cannot be finer than the coarse picture, so the
//! photo's detail layer at that scale, what the same filter loses of the photo itself, is added.

use rayon::prelude::*;

use super::{CoarseTexture, CopiedPixel};
use crate::raster::bilateral::{Moments, fray};
use crate::raster::colour::{brightness, luma, mean_colour, to_colour, to_pixel};
use crate::raster::filter::Blend;
use crate::raster::{Image, Plane};
use crate::{Job, Result};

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

pub fn upsample(layout: &CoarseTexture, radius: usize, job: &Job) -> Result<Image> {
    let middle = luma(mean_colour(&layout.photos[0]));
    let (mut colours, mut sources) = (layout.colours.clone(), layout.sources.clone());
    for (step, pair) in layout.photos.windows(2).enumerate() {
        job.step(step, layout.photos.len())?;
        let (photo, own) = (&pair[1], Moments::of(&pair[0].map(to_colour), middle, radius));
        let detail = in_parallel(photo.width(), photo.height(), |x, y| {
            to_colour(photo[(x, y)]).plus(own.filtered(x, y, brightness(photo[(x, y)])), -1.0)
        });
        let [width, height] = sources.size();
        sources = in_parallel(2 * width, 2 * height, |x, y| {
            let [dx, dy] = fray(step, x, y);
            let from = sources[(
                (x as i32 / 2 + dx).rem_euclid(width as i32) as usize,
                (y as i32 / 2 + dy).rem_euclid(height as i32) as usize,
            )];
            CopiedPixel {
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
