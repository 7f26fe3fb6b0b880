//! Detail as a ratio to what lies under it, so that it takes on any ground's light and hue.
//!
//! The arithmetic is in fixed point, and every instruction set gives the same bits:
//! a [`Texel`] has [`RATIO_BITS`] fractional bits, a [`Gain`] has [`GAIN_BITS`], and a colour has
//! [`FRACTION`].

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
/// Detail on pale ground is no stronger than [`HEADROOM`] times the distance to this grey level,
/// or it would be cut off at white.
const CEILING: f32 = 320.0;
const HEADROOM: i16 = 2;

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
    /// The root mean square of their brightness.
    pub contrast: f32,
}

impl Octave {
    pub fn new(texels: Plane<Texel>) -> Self {
        let some = texels.data().iter().step_by((texels.data().len() / 2048) | 1);
        Self { contrast: rms(some.map(|texel| f32::from(texel[3]))), texels }
    }
}

/// The height of a texel that is as light as its octave's contrast.
pub const ORDINARY_HEIGHT: i16 = 256;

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

    /// One that gives a texel's height too, as a fourth factor: `share` of it, in an octave of this `contrast`.
    pub fn with_heights(mut self, contrast: f32, share: f32) -> Self {
        self.own[3] = (share * f32::from(ORDINARY_HEIGHT) / contrast.max(0.01)).min(255.0) as i16;
        self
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

const WHITE: i16 = 255 << FRACTION;

#[inline(always)]
pub fn high_half(a: i16, b: i16) -> i16 {
    ((i32::from(a) * i32::from(b)) >> 16) as i16
}

/// Undoes [`log_ratio`]: the share by which a value changes is `x + x^2/2 + x^3/4`.
#[inline(always)]
fn share_of(factor: i16) -> i16 {
    // The high half of two factors' product is an eighth of it, in their unit.
    let x = factor.clamp(-WHOLE_FACTOR as i16, WHOLE_FACTOR as i16);
    let half_square = high_half(x << 1, x << 1);
    x.wrapping_add(half_square).wrapping_add(high_half(half_square << 1, x << 1))
}

/// Turns each colour's [`Gain::factors`] into the change that they make to it.
#[inline(always)]
fn to_changes(factors: &mut [Fixed], colours: &[Fixed]) {
    // With one spare bit for rounding, the high half of the product is in a colour's own unit.
    const SHIFT: u32 = 16 + 1 - RATIO_BITS - GAIN_BITS;
    let (colours, rest) = colours.as_flattened().as_chunks::<16>();
    debug_assert!(rest.is_empty(), "rows come in whole registers");
    for (factors, values) in factors.as_flattened_mut().as_chunks_mut::<16>().0.iter_mut().zip(colours) {
        let mut held = *values;
        for value in &mut held {
            *value = (*value).clamp(0, WHITE);
        }
        let mut changes = *factors;
        for (i, change) in changes.iter_mut().enumerate() {
            // Green's headroom serves all channels. With its own for each, pale green would get pink lights.
            let room = ((CEILING * UNIT) as i16).wrapping_sub(held[i & !3 | 1]).wrapping_mul(HEADROOM);
            let amplitude = held[i].wrapping_add((TOE * UNIT) as i16).min(room) << SHIFT;
            *change = high_half(amplitude, share_of(*change)).wrapping_add(1) >> 1;
        }
        *factors = changes;
    }
}

#[inline(always)]
fn add_changes(colours: &mut [Fixed], changes: &[Fixed]) {
    for (value, &change) in colours.as_flattened_mut().iter_mut().zip(changes.as_flattened()) {
        *value = value.wrapping_add(change).clamp(0, WHITE);
    }
}

/// Changes each colour of a row by its [`Gain::factors`], which are used up.
#[inline(always)]
pub fn apply(colours: &mut [Fixed], factors: &mut [Fixed]) {
    to_changes(factors, colours);
    add_changes(colours, factors);
}

/// Like [`apply`] for two rows, but each 2x2 block that `evens` names keeps its mean. A patch on ground that is just
/// like its photo does so anyway; on other ground, the means would drift with every level.
/// A patch that is turned by an odd angle has other blocks, and would get a moiré from it.
#[inline(always)]
pub fn apply_evenly(rows: &mut [Fixed], factors: &mut [Fixed], evens: &[bool]) {
    to_changes(factors, rows);
    let (top, bottom) = factors.as_chunks_mut::<2>().0.split_at_mut(rows.len() / 4);
    for ((top, bottom), _) in top.iter_mut().zip(bottom).zip(evens).filter(|(_, even)| **even) {
        let (upper, lower): (i16x8, i16x8) = (cast(*top), cast(*bottom));
        let [left, right]: [u64; 2] = cast(upper + lower);
        let mean = (upper + lower + cast::<_, i16x8>([right, left]) + i16x8::splat(2)) >> 2;
        (*top, *bottom) = (cast(upper - mean), cast(lower - mean));
    }
    add_changes(rows, factors);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grey_detail_leaves_pale_ground_its_hue() {
        let mut row = [[215, 235, 205, 255].map(|level| level << FRACTION); 4];
        apply(&mut row, &mut [-40, -10, 5, 10].map(|ratio| Gain::new(1.0, 1.0).factors([ratio; 4])));
        assert!(row.is_sorted_by(|darker, lighter| darker[1] < lighter[1]), "{row:?}");
        assert!(row.iter().all(|[r, g, ..]| g - r == 20 << FRACTION), "{row:?}");
    }
}
