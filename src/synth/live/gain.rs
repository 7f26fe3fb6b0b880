//! Taking a texel's detail over to the parent's own brightness and hue.

use wide::i16x8;

use crate::raster::bands::{FRACTION, Fixed};
use crate::synth::exemplar::{Split, Texel, from_chroma, tone_and_tint};

/// Fractional bits of a factor: a factor of up to 4 times a [`Split`] fits 16 bits.
const BITS: u32 = 6;
/// The most that a photo is brightened; more would turn its shadows into holes in pale ground.
const MOST_EXPOSURE: f32 = 1.25;
/// Below this tint a colour is grey, and has no hue to go by.
const GREY: f32 = 0.07;

/// The colour that each part of a [`Split`] adds.
#[derive(Clone, Copy, Default)]
pub struct Gain([Fixed; 3]);

/// Detail is brighter in sun and dimmer in shade, but must fit between black and white.
#[inline(always)]
pub fn exposure(tone: f32, texel: &Texel) -> f32 {
    ((tone + 24.0) / (f32::from(texel.tone) + 24.0)).min(MOST_EXPOSURE).min((275.0 - tone) / 50.0)
}

impl Gain {
    /// `low` is the parent's local colour, and `boost` what contrast and the user's setting ask for.
    /// `colourfulness` is a factor on the photo's own changes of hue.
    #[inline(always)]
    pub fn between(texel: &Texel, low: Fixed, boost: f32, colourfulness: f32) -> Self {
        let (tone, ours) = tone_and_tint(low);
        let gain = (exposure(tone, texel) * boost).max(0.0) * (1 << BITS) as f32;
        // Chroma is turned and scaled by the complex ratio of the two tints, so that what is grey
        // in a vivid photo stays grey under dull imagery, and does not overshoot into blue.
        let theirs = [f32::from(texel.tint[0]) / 100.0, f32::from(texel.tint[1]) / 100.0];
        let dot = |a: [f32; 2], b: [f32; 2]| a[0] * b[0] + a[1] * b[1] + GREY * GREY;
        let scale = 2.0 * colourfulness / (dot(theirs, theirs) + dot(ours, ours).max(dot(theirs, theirs)));
        let (real, imaginary) =
            (dot(ours, theirs) * scale, (ours[1] * theirs[0] - ours[0] * theirs[1]) * scale);
        let column = |grey: f32, chroma: [f32; 2]| {
            let [r, g, b] = from_chroma(chroma);
            let factors = (wide::f32x4::from([r + grey, g + grey, b + grey, 0.0]) * gain)
                .fast_min(256.0.into())
                .fast_max((-256.0).into());
            let [r, g, b, _] = factors.fast_round_int().to_array();
            [r as i16, g as i16, b as i16, 0]
        };
        Self([column(1.0, ours), column(0.0, [real, imaginary]), column(0.0, [-imaginary, real])])
    }

    pub fn is_zero(self) -> bool {
        self.0[0] == [0; 4]
    }

    /// Two colour differences at once.
    #[inline(always)]
    pub fn apply(&self, a: Split, b: Split) -> [Fixed; 2] {
        let part = |i: usize| {
            let (factors, a, b) =
                (bytemuck::cast::<_, i16x8>([self.0[i]; 2]), i16::from(a[i]), i16::from(b[i]));
            factors * i16x8::from([a, a, a, a, b, b, b, b])
        };
        let sum = part(0).saturating_add(part(1)).saturating_add(part(2));
        bytemuck::cast(sum.saturating_add(i16x8::splat(1 << (BITS - FRACTION - 1))) >> (BITS - FRACTION))
    }
}
