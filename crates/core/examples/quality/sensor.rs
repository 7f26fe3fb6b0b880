//! Degrading a picture as a survey's sensor would.

use anyhow::Result;
use fastrand::Rng;
use jpeg_encoder::{ColorType, Encoder};
use keyscale_core::Image;
use keyscale_core::raster::colour::{to_colour, to_pixel};
use keyscale_core::raster::filter::blur;
use keyscale_core::raster::resample::block_means;

use crate::files::from_rgba;

/// The blur in imagery pixels, the haze and the noise in grey levels, and the quality of a usual delivery.
const SOFTNESS: f32 = 0.7;
const HAZE: f32 = 20.0;
const NOISE: f32 = 1.5;
const JPEG_QUALITY: u8 = 85;

/// Each pixel is the mean of `zoom` pixels a side, as a perfect sensor would have it.
pub fn shrunk(picture: &Image, zoom: usize) -> Image {
    block_means(picture, zoom, [0, 0], picture.size().map(|side| side / zoom))
}

/// Shrunk, blurred, veiled, with noise added, and compressed.
pub fn delivered(picture: &Image, zoom: usize) -> Result<Image> {
    let mut random = Rng::with_seed(1);
    // The sum of three even draws is close to normal.
    let mut noise = || 2.0 * NOISE * (random.f32() + random.f32() + random.f32() - 1.5);
    let soft = blur(&shrunk(picture, zoom).map(to_colour), SOFTNESS);
    let sensed = soft.map(|colour| to_pixel(colour.map(|v| HAZE + v * (1.0 - HAZE / 255.0) + noise()), 255));
    let mut jpeg = Vec::new();
    let [width, height] = [u16::try_from(sensed.width())?, u16::try_from(sensed.height())?];
    Encoder::new(&mut jpeg, JPEG_QUALITY).encode(
        sensed.data().as_flattened(),
        width,
        height,
        ColorType::Rgba,
    )?;
    from_rgba(&image::load_from_memory(&jpeg)?.into_rgba8())
}
