//! Giving the imagery's soft blotches the ragged outlines of the photo that lies on them.
//!
//! Enlarged, a patch of weed or of bare earth is a blur under any grain. So where the imagery
//! slopes, a photo's lighter pixels take the colour from further up that slope, and its darker ones
//! from further down. Flat ground stays as it is, and so does a real edge.

use bytemuck::cast;

use super::layout::{ABOVE, DRAWN};
use super::state::{DEPTH_UNIT, State};
use super::texel::{ORDINARY_HEIGHT, high_half};
use crate::raster::bands::{Fixed, UNIT};

/// From level 1 on, the parent pixels by which a pixel of ordinary height reaches along a slope.
const REACHES: [f32; 3] = [0.35, 0.5, 0.7];
/// A rise over two imagery pixels counts for at most these grey levels, or corners would sparkle.
const STEEPEST: i16 = 20;
const TALLEST: i16 = 3 * ORDINARY_HEIGHT / 2;
/// An edge of this confidence, in 255ths, is not frayed at all.
const CONFIDENT: i16 = 128;
/// Nor is a pixel less deep in its class than this, whose slope would be the border's.
const SHALLOW: u8 = (1.1 * DEPTH_UNIT) as u8;

/// How one level is frayed.
#[derive(Clone, Copy)]
pub struct Fray {
    /// From a rise over two pixels to a slope: eight times the change, as a [`Fixed`], at an ordinary height.
    reach: i16,
    steepest: i16,
}

impl Fray {
    /// `None` below the levels where the imagery's slopes still show.
    pub fn at(level: u32) -> Option<Self> {
        let reach = REACHES.get(level as usize - 1)?;
        Some(Self { reach: (4.0 * UNIT * reach) as i16, steepest: STEEPEST >> (level - 1) })
    }

    /// For the two drawn `rows` under a row of the parent, by the heights in their `factors`, which it clears.
    #[inline(always)]
    pub fn apply(self, parent: &State, y: usize, rows: &mut [Fixed], factors: &mut [Fixed]) {
        const COUNT: usize = DRAWN / 2;
        let row = |x: usize, y: usize| &parent.base.row(y)[x..][..COUNT];
        let (own, depths) = (row(ABOVE.start, y), &parent.depths.row(y)[ABOVE]);
        let mut shares = [[0i16; 4]; COUNT];
        for ((share, pixel), &depth) in shares.iter_mut().zip(own).zip(depths) {
            let unsure = (CONFIDENT - (u32::from_le_bytes(*pixel) >> 24) as i16).max(0);
            *share = spread(if depth < SHALLOW { 0 } else { self.reach * unsure / CONFIDENT });
        }
        let mut slopes = [[0i16; 4]; COUNT];
        let across = [row(ABOVE.start - 1, y), row(ABOVE.start + 1, y)];
        for [from, to] in [across, [row(ABOVE.start, y - 1), row(ABOVE.start, y + 1)]] {
            let mut rises = [[0i16; 4]; COUNT];
            for (rise, (&from, &to)) in
                rises.as_flattened_mut().iter_mut().zip(from.as_flattened().iter().zip(to.as_flattened()))
            {
                *rise = i16::from(to).wrapping_sub(from.into()).clamp(-self.steepest, self.steepest);
            }
            // Green says which way is up.
            let signs = rises.map(|rise| spread(((cast::<_, u64>(rise) >> 16) as i16 >> 15) | 1));
            let signed = rises.as_flattened().iter().zip(signs.as_flattened()).zip(shares.as_flattened());
            for (slope, ((rise, &sign), &share)) in slopes.as_flattened_mut().iter_mut().zip(signed) {
                *slope = slope.wrapping_add(rise.wrapping_mul(sign).wrapping_mul(share));
            }
        }
        let slopes = slopes.map(|slope| [slope; 2]);
        for (colours, factors) in rows.chunks_mut(DRAWN).zip(factors.chunks_mut(DRAWN)) {
            let mut heights = [[0i16; 4]; DRAWN];
            for (height, factors) in heights.iter_mut().zip(factors) {
                let word: u64 = cast(*factors);
                (*height, *factors) = (spread((word >> 48) as i16), cast(word << 16 >> 16));
            }
            let pulls = heights.as_flattened().iter().zip(slopes.as_flattened().as_flattened());
            for (value, (&height, &slope)) in colours.as_flattened_mut().iter_mut().zip(pulls) {
                // An ordinary height becomes 2^14, which leaves one spare bit for rounding.
                let height = height.clamp(-TALLEST, TALLEST) << (14 - ORDINARY_HEIGHT.ilog2());
                *value = value.wrapping_add(high_half(slope, height).wrapping_add(1) >> 1);
            }
        }
    }
}

/// The same value for red, green and blue.
#[inline(always)]
fn spread(value: i16) -> Fixed {
    let word = u64::from(value.cast_unsigned());
    cast(word | word << 16 | word << 32)
}
