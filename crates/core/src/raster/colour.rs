//! Small colour conversions, all on gamma-encoded values from 0 to 255.

use super::{Image, Rgba};

/// Three floating-point channels.
pub type Colour = [f32; 3];

#[inline(always)]
pub fn to_colour(pixel: Rgba) -> Colour {
    [pixel[0].into(), pixel[1].into(), pixel[2].into()]
}

#[inline]
pub fn to_byte(value: f32) -> u8 {
    (value + 0.5) as u8
}

#[inline]
pub fn to_pixel(colour: Colour, alpha: u8) -> Rgba {
    [to_byte(colour[0]), to_byte(colour[1]), to_byte(colour[2]), alpha]
}

#[inline]
pub fn is_opaque(pixel: Rgba) -> bool {
    pixel[3] >= 128
}

#[inline]
pub fn luma([r, g, b]: Colour) -> f32 {
    0.299 * r + 0.587 * g + 0.114 * b
}

#[inline]
pub fn brightness(pixel: Rgba) -> f32 {
    luma(to_colour(pixel))
}

#[inline]
pub fn to_yiq([r, g, b]: Colour) -> Colour {
    [luma([r, g, b]), 0.5959 * r - 0.2746 * g - 0.3213 * b, 0.2115 * r - 0.5227 * g + 0.3112 * b]
}

#[inline]
pub fn from_yiq([y, i, q]: Colour) -> Colour {
    [y + 0.956 * i + 0.619 * q, y - 0.272 * i - 0.647 * q, y - 1.106 * i + 1.703 * q]
}

#[inline]
pub fn mix<const N: usize>(a: [f32; N], b: [f32; N], share: f32) -> [f32; N] {
    std::array::from_fn(|c| a[c] + (b[c] - a[c]) * share)
}

#[inline]
pub fn squared_distance<const N: usize>(a: [f32; N], b: [f32; N]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// The mean of some vectors; zero if there are none.
pub fn mean<const N: usize>(values: impl IntoIterator<Item = [f32; N]>) -> [f32; N] {
    let (mut sum, mut count) = ([0.0f64; N], 0.0);
    for value in values {
        sum = std::array::from_fn(|c| sum[c] + f64::from(value[c]));
        count += 1.0;
    }
    sum.map(|total| (total / f64::max(count, 1.0)) as f32)
}

/// The mean colour of an image's opaque pixels.
pub fn mean_colour(image: &Image) -> Colour {
    mean(image.data().iter().filter(|&&pixel| is_opaque(pixel)).map(|&pixel| to_colour(pixel)))
}

/// A ramp from dark violet (0) through red to pale yellow (1), readable without colour vision.
pub fn heat(share: f32) -> Rgba {
    const STOPS: [Colour; 5] = [
        [16.0, 12.0, 48.0],
        [94.0, 28.0, 124.0],
        [190.0, 58.0, 88.0],
        [246.0, 142.0, 32.0],
        [252.0, 246.0, 170.0],
    ];
    let along = share.clamp(0.0, 1.0) * 4.0;
    let stop = (along as usize).min(3);
    to_pixel(mix(STOPS[stop], STOPS[stop + 1], along - stop as f32), 255)
}

/// The lesser of two numbers. Unlike [`f32::min`], it takes one instruction.
#[inline(always)]
pub fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// 0 up to `from`, 1 from `to` on, and a straight line between.
#[inline(always)]
pub fn ramp(value: f32, from: f32, to: f32) -> f32 {
    ((value - from) / (to - from)).clamp(0.0, 1.0)
}
