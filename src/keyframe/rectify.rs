//! An oblique photo's ground rectangle, seen from straight above.

use rayon::prelude::*;

use super::fill;
use super::mapping::Mapping;
use super::recipe::Rectangle;
use crate::geo::Metres;
use crate::raster::colour::to_byte;
use crate::raster::filter::Blend;
use crate::raster::resample::{sample, sample_sharp};
use crate::raster::{Image, Plane, Rgba};
use crate::{Error, Job, Result};

/// With filling, this share of the rectangle stays truly sharp, and lends its detail to the rest.
const SHARP_SHARE: f64 = 0.2;
const MAX_PIXELS: f64 = 1e8;
/// Samples each way under one pixel of the result.
const MAX_SAMPLES: f64 = 24.0;

/// A photo seen from straight above, at a known scale.
#[derive(Clone, Debug)]
pub struct Prepared {
    pub pixels: Image,
    pub scale: Metres,
}

impl Rectangle {
    /// The size of the rectified picture's pixels, and its size in them.
    pub(crate) fn plan(&self, mapping: &Mapping) -> Result<(Metres, [usize; 2])> {
        let wanted = self
            .meters_per_pixel
            .unwrap_or_else(|| mapping.scale_for(if self.fill { SHARP_SHARE } else { 1.0 }));
        let [width, height] = self.size.map(|side| (side.0 / wanted.0).round().max(1.0));
        if !wanted.is_usable() || width * height > MAX_PIXELS {
            let cause = format!(
                "the rectified picture would be {width}x{height} pixels, past the limit of 100 megapixels"
            );
            return Err(Error::invalid(cause, "Check the rectangle's size and the scale"));
        }
        Ok((
            Metres((self.size[0].0 / width * self.size[1].0 / height).sqrt()),
            [width as usize, height as usize],
        ))
    }
}

/// The mean of the photo over one pixel's ground. What lies outside the photo is transparent.
fn average(photo: &Image, mapping: &Mapping, centre: [f64; 2], pixel: [f64; 2]) -> Rgba {
    let at = |dx: f64, dy: f64| mapping.pixel([centre[0] + dx * pixel[0], centre[1] + dy * pixel[1]]);
    let middle = at(0.0, 0.0);
    if !(0..2).all(|axis| (0.0..=photo.size()[axis] as f64).contains(&middle[axis])) {
        return [0; 4];
    }
    let axes = [at(1.0, 0.0), at(0.0, 1.0)].map(|next| [next[0] - middle[0], next[1] - middle[1]]);
    let [across, down] = axes.map(|[dx, dy]| (dx.hypot(dy) - 0.2).ceil().clamp(1.0, MAX_SAMPLES) as usize);
    // The photo's own pixels are already means over their area, which leaves less to be averaged.
    let axes = axes.map(|[dx, dy]| [dx, dy].map(|v| v * (1.0 - 1.0 / (dx * dx + dy * dy)).max(0.0).sqrt()));
    let read = if across * down <= 4 { sample_sharp } else { sample };
    let mut sum = [0.0f32; 4];
    for (i, j) in (0..down).flat_map(|j| (0..across).map(move |i| (i, j))) {
        let (s, t) = ((i as f64 + 0.5) / across as f64 - 0.5, (j as f64 + 0.5) / down as f64 - 0.5);
        let [x, y] = [0, 1].map(|axis| (middle[axis] + s * axes[0][axis] + t * axes[1][axis]) as f32);
        sum = sum.plus(read(photo, x, y), 1.0 / (across * down) as f32);
    }
    sum.map(to_byte)
}

pub fn rectify(photo: &Image, rectangle: &Rectangle, job: &Job) -> Result<Prepared> {
    let mapping = Mapping::new(rectangle, photo.size())?;
    let (scale, [width, height]) = rectangle.plan(&mapping)?;
    let pixel = [rectangle.size[0].0 / width as f64, rectangle.size[1].0 / height as f64];
    let ground = |x: usize, y: usize| [(x as f64 + 0.5) * pixel[0], (y as f64 + 0.5) * pixel[1]];
    let mut pixels = Image::new(width, height, [0; 4]);
    pixels.data_mut().par_chunks_mut(width).enumerate().try_for_each(|(y, row)| {
        row.iter_mut()
            .enumerate()
            .for_each(|(x, value)| *value = average(photo, &mapping, ground(x, y), pixel));
        job.check()
    })?;
    if rectangle.fill {
        let stretch = Plane::from_fn(width, height, |x, y| (mapping.spacing(ground(x, y)) / scale.0) as f32);
        pixels = fill::fill(&pixels, &stretch, job)?;
    }
    Ok(Prepared { pixels, scale })
}
