//! Letting go of the detail that earlier photos left, where new patches take over.
//!
//! Nothing below explains that detail: enlarged, its specks would become pale blotches and dark
//! holes, and chew every leaf and stone. Taken out at once, it would make a dive jump. So part goes
//! at once, and the rest is noted as a *residual* that the next levels fade out.

use multiversion::multiversion;
use wide::f32x4;

use super::detail::{self, ONE};
use super::layout::{DRAWN_FROM, SIDE, USED};
use super::state::{NO_RESIDUAL, State};
use super::texel::{WHOLE, WHOLE_FACTOR};
use crate::raster::bands::{self, Field};
use crate::raster::colour::{Colour, luma};
use crate::raster::filter::{Blend, blur};
use crate::raster::{Image, Plane};
use crate::synth::tile::MARGIN;

/// The blurs that part the fine, the middle and the broad of the earlier detail, in parent pixels.
const BLURS: [f32; 2] = [1.6, 4.0];
/// A residual this small, in a texel's unit, is not worth a level's work.
const TRIFLE: u8 = 2;

/// The shares that are kept of the earlier detail's three parts and of its changes of hue, and the
/// share that is there of the new patches' octaves.
struct Mix {
    fine: f32,
    middle: f32,
    broad: f32,
    hue: f32,
    new: f32,
}

impl Mix {
    /// The factor on the base of what is kept of the fine, middle and broad `parts` of the detail.
    /// The fourth lane of each is its brightness.
    #[inline(always)]
    fn of(&self, parts: [f32x4; 3]) -> f32x4 {
        let kept = parts[0] * self.fine + parts[1] * self.middle + parts[2] * self.broad;
        kept * self.hue + (1.0 + kept.to_array()[3] * (1.0 - self.hue))
    }
}

const AT_ONCE: Mix = Mix { fine: 0.6, middle: 0.8, broad: 0.95, hue: 0.7, new: 0.7 };
const IN_THE_END: Mix = Mix { fine: 0.0, middle: 0.25, broad: 0.55, hue: 0.4, new: 1.0 };
/// The share of a residual that each level applies.
const FADING_SHARE: f32 = 0.55;

/// A colour and its brightness.
#[inline(always)]
fn lanes([r, g, b]: Colour) -> f32x4 {
    f32x4::from([r, g, b, luma([r, g, b])])
}

/// The colour of a blur whose fourth lane holds its weight.
#[inline(always)]
fn unweighted([r, g, b, weight]: [f32; 4]) -> f32x4 {
    lanes([r, g, b]) / (weight + 1e-6)
}

/// Fades the earlier detail in the `vacant` pixels out, and the new patches' `factors` in.
#[multiversion(targets("x86_64+avx2"))]
pub fn take_over(state: &mut State, vacant: &Plane<bool>, factors: &Field) {
    // Only the used pixels are needed, and those that their blurs reach.
    const FROM: usize = USED.start - 10;
    const COUNT: usize = USED.end - USED.start;
    let added = Plane::from_fn(SIDE - 2 * FROM, SIDE - 2 * FROM, |x, y| {
        let at = (x + FROM, y + FROM);
        let [r, g, b, _] = state.detail[at].map(|share| f32::from(share) / f32::from(ONE));
        if vacant[at] { [r, g, b, 1.0] } else { [0.0; 4] }
    });
    // The broad part changes so slowly that 2x2 pixels can share it.
    let halved = Plane::from_fn(added.width() / 2, added.height() / 2, |x, y| {
        added[(2 * x, 2 * y)]
            .plus(added[(2 * x + 1, 2 * y)], 1.0)
            .plus(added[(2 * x, 2 * y + 1)], 1.0)
            .plus(added[(2 * x + 1, 2 * y + 1)], 1.0)
    });
    let (middles, broads) = (blur(&added, BLURS[0]), blur(&halved, BLURS[1] / 2.0));
    let residual = state.residual.get_or_insert_with(|| Image::new(SIDE, SIDE, NO_RESIDUAL));
    for y in USED.filter(|&y| vacant.row(y)[USED].contains(&true)) {
        let [own, middle] =
            [&added, &middles].map(|plane| &plane.row(y - FROM)[USED.start - FROM..][..COUNT]);
        let broad = &broads.row((y - FROM) / 2)[(USED.start - FROM) / 2..][..COUNT / 2];
        let factors = &factors.row(y)[USED];
        let pixels = state.detail.row_mut(y)[USED].iter_mut().zip(&mut residual.row_mut(y)[USED]);
        for (i, ((shares, pending), &vacant)) in pixels.zip(&vacant.row(y)[USED]).enumerate() {
            if !vacant {
                continue;
            }
            let (middle, broad) = (unweighted(middle[i]), unweighted(broad[i / 2]));
            let parts = [lanes([own[i][0], own[i][1], own[i][2]]) - middle, middle - broad, broad];
            let (first, last) = (AT_ONCE.of(parts), IN_THE_END.of(parts));
            let new = bands::lanes(factors[i]) * (1.0 / WHOLE_FACTOR);
            let now = new * (AT_ONCE.new * detail::trust(*shares));
            let lit = first * (now * (now * 0.5 + 1.0) + 1.0) - 1.0;
            let [r, g, b, _] = (held(lit, -1.0, 2.9) * f32::from(ONE)).fast_round_int().to_array();
            *shares = [r as i16, g as i16, b as i16, shares[3]];
            let left = (last - first) * 2.0 / held(last + first, 0.02, f32::MAX)
                + new * (IN_THE_END.new - AT_ONCE.new);
            let [r, g, b, _] =
                held(left * WHOLE + f32::from(NO_RESIDUAL[0]), 1.0, 255.0).fast_round_int().to_array();
            *pending = [r as u8, g as u8, b as u8, NO_RESIDUAL[3]];
        }
    }
}

#[inline(always)]
fn held(value: f32x4, least: f32, most: f32) -> f32x4 {
    value.fast_max(least.into()).fast_min(most.into())
}

/// Applies a share of the parent's residual. `goes_on` says that of each of its patches.
#[multiversion(targets("x86_64+avx2"))]
pub fn fade_residual(state: &mut State, goes_on: &[bool]) {
    let Some(residual) = &mut state.residual else { return };
    let share = (FADING_SHARE * 128.0) as i16;
    let mut factors = [[0; 4]; SIDE];
    for y in 0..SIDE {
        // Where new patches are about to be laid, the residual is worked out afresh.
        for (shares, &owner) in factors.iter_mut().zip(state.owners.row(y)) {
            *shares = [if goes_on.get(usize::from(owner)) == Some(&false) { 0 } else { share }; 4];
        }
        for (factor, byte) in
            factors.as_flattened_mut().iter_mut().zip(residual.row_mut(y).as_flattened_mut())
        {
            let left = i16::from(*byte) - i16::from(NO_RESIDUAL[0]);
            let faded = (left * *factor + (64 - i16::from(left < 0))) >> 7;
            (*factor, *byte) = (faded * (WHOLE_FACTOR / WHOLE) as i16, (i16::from(*byte) - faded) as u8);
        }
        detail::multiply(state.detail.row_mut(y), &factors);
    }
}

/// The residual of the metatile below, if any is left.
pub fn enlarged(residual: &Image) -> Option<Image> {
    let mut below = bands::narrow(&bands::enlarge(&bands::widen(residual), DRAWN_FROM), MARGIN);
    let mut any = false;
    for byte in below.data_mut().as_flattened_mut() {
        let counts = byte.abs_diff(NO_RESIDUAL[0]) > TRIFLE;
        *byte = if counts { *byte } else { NO_RESIDUAL[0] };
        any |= counts;
    }
    any.then_some(below)
}
