//! Cropping, turning and evening out the light.

use crate::raster::Image;
use crate::raster::colour::{Colour, is_opaque, mean_colour, to_byte, to_colour, to_pixel};
use crate::raster::filter::blur;
use crate::raster::resample::{bilinear, block_means, fill_holes, sample_sharp};

/// Light is measured on a grid of about this many cells along the longer side.
const LIGHT_CELLS: usize = 48;
/// Changes slower than this many cells are lighting; faster ones are the material.
const LIGHT_BLUR: f32 = 4.0;

/// The size of what [`crop`] makes of a photo of this size.
pub fn cropped_size([width, height]: [usize; 2], rect: [f32; 4]) -> [usize; 2] {
    let longest = (width as f32).hypot(height as f32);
    [rect[2], rect[3]].map(|side| side.round().clamp(1.0, longest) as usize)
}

/// The part under `rect` once that is turned clockwise about its centre. What lies outside the
/// photo is transparent.
pub fn crop(photo: &Image, rect: [f32; 4], degrees: f32) -> Image {
    let [left, top] = [rect[0].round(), rect[1].round()];
    let [width, height] = cropped_size(photo.size(), rect).map(|side| side as f32);
    let (sin, cos) = degrees.to_radians().sin_cos();
    Image::from_fn(width as usize, height as usize, |x, y| {
        let (dx, dy) = (x as f32 + 0.5 - width / 2.0, y as f32 + 0.5 - height / 2.0);
        let (x, y) = (left + width / 2.0 + dx * cos - dy * sin, top + height / 2.0 + dx * sin + dy * cos);
        if photo.contains(x.floor() as isize, y.floor() as isize) {
            sample_sharp(photo, x, y).map(to_byte)
        } else {
            [0; 4]
        }
    })
}

/// Divides out slow changes of light and colour, such as vignetting or a soft shadow.
pub fn even_light(image: &Image) -> Image {
    let cell = image.width().max(image.height()).div_ceil(LIGHT_CELLS);
    let mut coarse = block_means(image, cell, [0, 0], image.size().map(|side| side.div_ceil(cell)));
    fill_holes(&mut coarse);
    let colours = coarse.map(to_colour);
    // A blur flattens a slope near the edges; blurring what it missed puts most of that back.
    let mut light = blur(&colours, LIGHT_BLUR);
    for _ in 0..2 {
        let missed =
            blur(&colours.zip(&light, |a, b| -> Colour { std::array::from_fn(|c| a[c] - b[c]) }), LIGHT_BLUR);
        light = light.zip(&missed, |a, b| std::array::from_fn(|c| a[c] + b[c]));
    }
    let mean = mean_colour(image);
    Image::from_fn(image.width(), image.height(), |x, y| {
        let (pixel, here) =
            (image[(x, y)], bilinear(&light, (x as f32 + 0.5) / cell as f32, (y as f32 + 0.5) / cell as f32));
        let evened =
            std::array::from_fn(|c| f32::from(pixel[c]) * (mean[c] + 4.0) / (here[c].max(0.0) + 4.0));
        if is_opaque(pixel) { to_pixel(evened, pixel[3]) } else { pixel }
    })
}
