//! Detail as a ratio to what lies under it, so that it takes on any ground's light and hue.
//!
//! The arithmetic is in fixed point, and every instruction set gives the same bits:
//! a [`Texel`] has [`RATIO_BITS`] fractional bits, and a [`Gain`] has [`GAIN_BITS`].

use bytemuck::cast;
use multiversion::multiversion;
use wide::{i16x8, u8x16, u32x4};

use crate::raster::bands::{self, FRACTION, Fixed, UNIT};
use crate::raster::colour::{Colour, luma};
use crate::raster::filter::rms;
use crate::raster::{Image, Plane};

const RATIO_BITS: u32 = 7;
const GAIN_BITS: u32 = 6;
/// A ratio of 1.
pub const WHOLE: f32 = (1 << RATIO_BITS) as f32;
/// The strongest gain: times a ratio, it still fits 16 bits.
const MOST_GAIN: f32 = 3.9;
/// Grey levels added to both sides of a ratio, so that the noise in shadows does not rule.
pub const TOE: f32 = 16.0;

/// The [`log_ratio`]s of red, green, blue and brightness to the colour under them.
pub type Texel = [i8; 4];

/// The nearest signed byte.
#[inline(always)]
pub fn nearest(value: f32) -> i8 {
    bands::nearest(value.clamp(-127.0, 127.0)) as i8
}

/// Close to the logarithm of the ratio of two values, each raised by `toe`.
#[inline(always)]
pub fn log_ratio(own: f32, under: f32, toe: f32) -> f32 {
    2.0 * (own - under) / ((own + under).max(0.0) + 2.0 * toe)
}

/// A colour's chroma over its brightness: toward red from green, and toward yellow from blue.
#[inline(always)]
pub fn tint([r, g, b]: Colour) -> [f32; 2] {
    let scale = 1.0 / (luma([r, g, b]) + TOE);
    [0.866 * (r - g) * scale, (0.5 * (r + g) - b) * scale]
}

#[inline(always)]
pub fn texel(colour: Colour, under: Colour) -> Texel {
    let ratio = |own: f32, under: f32| nearest(WHOLE * log_ratio(own, under, TOE));
    let channel = |c: usize| ratio(colour[c], under[c]);
    [channel(0), channel(1), channel(2), ratio(luma(colour), luma(under))]
}

/// What a picture has over the enlargement of its half-size `parent`.
#[multiversion(targets("x86_64+avx2"))]
pub fn octave(image: &Image, parent: &Image) -> Plane<Texel> {
    // The parent is enlarged a strip at a time, so that a large photo needs no large field.
    const STRIP: usize = 32;
    let mut texels = Plane::new(image.width(), image.height(), [0; 4]);
    let mut unders = vec![[0.0f32; 4]; image.width()];
    let mut owns = unders.clone();
    for top in (0..parent.height()).step_by(STRIP) {
        let (from, to) = (top.saturating_sub(2), (top + STRIP + 2).min(parent.height()));
        let enlarged = bands::enlarge(&bands::widen(&parent.crop(0, from, parent.width(), to - from)), 0);
        for y in 2 * top..(2 * (top + STRIP)).min(image.height()) {
            for (under, &value) in unders.iter_mut().zip(enlarged.row(y - 2 * from)) {
                *under = [value[0], value[1], value[2], bands::luma(value) as i16].map(f32::from);
            }
            for (own, pixel) in owns.iter_mut().zip(image.row(y)) {
                let value = pixel.map(|channel| i16::from(channel) << FRACTION);
                *own = [value[0], value[1], value[2], bands::luma(value) as i16].map(f32::from);
            }
            let pairs = owns.as_flattened().iter().zip(unders.as_flattened());
            for (ratio, (own, under)) in texels.row_mut(y).as_flattened_mut().iter_mut().zip(pairs) {
                *ratio = nearest(WHOLE * log_ratio(*own, *under, TOE * UNIT));
            }
        }
    }
    texels
}

/// One octave of a photo.
pub struct Octave {
    pub texels: Plane<Texel>,
    /// The root mean square of their brightness, as a ratio.
    pub contrast: f32,
}

impl Octave {
    pub fn new(texels: Plane<Texel>) -> Self {
        let some = texels.data().iter().step_by((texels.data().len() / 2048) | 1);
        Self { contrast: rms(some.map(|texel| f32::from(texel[3]))) / WHOLE, texels }
    }
}

/// How strongly a texel's brightness and its changes of hue are applied.
#[derive(Clone, Copy, Default)]
pub struct Gain {
    /// On each channel's own ratio, and on the brightness's.
    own: Fixed,
    shared: Fixed,
}

impl Gain {
    /// `colourfulness` is the share of the photo's changes of hue that is kept.
    pub fn new(strength: f32, colourfulness: f32) -> Self {
        let lanes = |share: f32| {
            let factor = (strength.min(MOST_GAIN) * share * (1 << GAIN_BITS) as f32 + 0.5) as i16;
            [factor, factor, factor, 0]
        };
        Self { own: lanes(colourfulness), shared: lanes(1.0 - colourfulness) }
    }

    /// The logarithm of the factor on each channel.
    #[inline(always)]
    pub fn factors(self, texel: Texel) -> Fixed {
        self.block_factors([[texel; 2]; 2])[0][0]
    }

    /// Of 2x2 texels at once.
    #[inline(always)]
    pub fn block_factors(self, texels: [[Texel; 2]; 2]) -> [[Fixed; 2]; 2] {
        let words: u32x4 = cast(texels);
        let light: u32x4 = words >> 24;
        let (own, shared): (i16x8, i16x8) = (cast([self.own; 2]), cast([self.shared; 2]));
        let (ratios, lights): (u8x16, u8x16) = (cast(words), cast(light | light << 8 | light << 16));
        let signed = |bytes: i16x8| -> i16x8 { (bytes << 8) >> 8 };
        cast([
            own * signed(i16x8::from_u8x16_low(ratios)) + shared * signed(i16x8::from_u8x16_low(lights)),
            own * signed(i16x8::from_u8x16_high(ratios)) + shared * signed(i16x8::from_u8x16_high(lights)),
        ])
    }
}

/// A [`Gain::factors`] of 1.
pub const WHOLE_FACTOR: f32 = (1 << (RATIO_BITS + GAIN_BITS)) as f32;
