//! The photos' detail, kept apart from the base as the share by which it changes each channel.
//!
//! The arithmetic is in fixed point, and every instruction set gives the same bits.

use bytemuck::cast;
use multiversion::multiversion;

use super::layout::DRAWN;
use super::texel::{TOE, WHOLE_FACTOR};
use crate::raster::Image;
use crate::raster::bands::{self, FRACTION, Field, Fixed, UNIT, high_half, spread};
use crate::synth::sensor::Clearing;
use crate::synth::tile::{MARGIN, TILE};

/// A share, or a trust, of 1.
pub const ONE: i16 = 1024;
/// The largest share: with [`ONE`] added, it still fits 13 bits.
const MOST: i16 = 3 * ONE - 1;
const WHITE: i16 = 255 << FRACTION;
/// Detail on pale ground is no stronger than [`HEADROOM`] times the distance to this grey level,
/// or it would be cut off at white.
const CEILING: f32 = 320.0;
const HEADROOM: i16 = 2;

/// How far the photos are trusted at a pixel of the detail, from 0 to 1.
#[inline(always)]
pub fn trust(shares: Fixed) -> f32 {
    f32::from(shares[3].clamp(0, ONE)) / f32::from(ONE)
}

/// Each pixel's value in one channel, [`spread`] over its colours.
#[inline(always)]
fn spread_channel(pixels: &[Fixed], c: u32, out: &mut [Fixed]) {
    for (out, &pixel) in out.iter_mut().zip(pixels) {
        *out = spread((cast::<_, u64>(pixel) >> (16 * c)) as i16);
    }
}

/// Multiplies each pixel by its [factors](super::texel::Gain::factors), as far as it is trusted.
#[inline(always)]
pub fn multiply(detail: &mut [Fixed], factors: &[Fixed]) {
    const LIMIT: i16 = WHOLE_FACTOR as i16;
    let mut trusts = [[0; 4]; 64];
    for (shares, factors) in detail.chunks_mut(trusts.len()).zip(factors.chunks(trusts.len())) {
        spread_channel(shares, 3, &mut trusts);
        let others = factors.as_flattened().iter().zip(trusts.as_flattened());
        for (share, (&factor, &trust)) in shares.as_flattened_mut().iter_mut().zip(others) {
            let x = high_half(factor.clamp(-LIMIT, LIMIT) << 1, trust.clamp(0, ONE - 1) << 5);
            // This undoes the logarithm: `x + x^2/2 + x^3/4`. The high half of a product is an eighth of it.
            let half_square = high_half(x << 1, x << 1);
            let change = x.wrapping_add(half_square).wrapping_add(high_half(half_square << 1, x << 1));
            let own = (*share).clamp(-ONE, MOST);
            let twice = high_half(own << 3, change << 1).wrapping_add(change >> 2);
            *share = own.wrapping_add(twice.wrapping_add(1) >> 1);
        }
    }
}

/// What a share of 1 would add to a channel. Green's headroom serves all three: with its own for each,
/// pale green would get pink lights.
#[inline(always)]
fn amplitude(channel: i16, green: i16) -> i16 {
    let room = ((CEILING * UNIT) as i16).wrapping_sub(green).wrapping_mul(HEADROOM);
    channel.wrapping_add((TOE * UNIT) as i16).min(room)
}

/// The colours of a row of a base with its detail on it.
#[inline(always)]
fn row_over(base: &[Fixed], detail: &[Fixed], out: &mut [Fixed]) {
    static COLOURS: [Fixed; DRAWN] = [[-1, -1, -1, 0]; DRAWN];
    spread_channel(base, 1, out);
    let others = base.as_flattened().iter().zip(detail.as_flattened()).zip(COLOURS.as_flattened());
    for (value, ((&own, &share), &mask)) in out.as_flattened_mut().iter_mut().zip(others) {
        let change = high_half(amplitude(own, *value) << 3, (share & mask).clamp(-ONE, MOST) << 3);
        *value = own.wrapping_add(change).clamp(0, WHITE);
    }
}

/// The colours of a base with its detail on it.
#[multiversion(targets("x86_64+avx2"))]
pub fn over(base: &Field, detail: &Field) -> Field {
    let mut colours = Field::new(base.width(), base.height(), [0; 4]);
    for y in 0..base.height() {
        row_over(base.row(y), detail.row(y), colours.row_mut(y));
    }
    colours
}

/// The same of a metatile's drawn pixels, as its bytes, under a share of the haze.
#[multiversion(targets("x86_64+avx2"))]
pub fn show(base: &Field, detail: &Field, clearing: Clearing, haze: f32) -> Image {
    let (mut pixels, mut run) = (Image::new(TILE, TILE, [0; 4]), [[0; 4]; TILE]);
    for y in 0..TILE {
        row_over(&base.row(MARGIN + y)[MARGIN..], &detail.row(MARGIN + y)[MARGIN..], &mut run);
        if haze > 0.0 {
            for pixel in &mut run {
                let [r, g, b] = clearing.veil(bands::colour(*pixel), haze);
                *pixel = [bands::fixed(r), bands::fixed(g), bands::fixed(b), pixel[3]];
            }
        }
        bands::narrow_row(&run, pixels.row_mut(y));
    }
    if !pixels.is_solid() {
        pixels.data_mut().iter_mut().for_each(|pixel| pixel[3] = if pixel[3] >= 128 { 255 } else { 0 });
    }
    pixels
}

/// Makes the detail that which gives these `colours` over the base, where it does not yet.
#[multiversion(targets("x86_64+avx2"))]
pub fn absorb(detail: &mut Field, base: &Field, colours: &Field) {
    let before = over(base, detail);
    let pixels = detail.data_mut().iter_mut().zip(base.data()).zip(colours.data().iter().zip(before.data()));
    for ((shares, base), (colour, _)) in pixels.filter(|(_, (after, before))| after != before) {
        for c in 0..3 {
            let share = f32::from(colour[c] - base[c]) / f32::from(amplitude(base[c], base[1]).max(1));
            shares[c] = bands::nearest((share * f32::from(ONE)).clamp(-f32::from(ONE), MOST.into()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::texel::Gain;
    use super::*;

    fn lit(trust: i16) -> Field {
        let mut detail = Field::new(4, 1, [0, 0, 0, trust]);
        multiply(detail.data_mut(), &[-40, -10, 5, 10].map(|ratio| Gain::new(1.0, 1.0).factors([ratio; 4])));
        over(&Field::new(4, 1, [215, 235, 205, 255].map(|level| level << FRACTION)), &detail)
    }

    #[test]
    fn grey_detail_leaves_pale_ground_its_hue() {
        let row = lit(ONE);
        assert!(row.data().is_sorted_by(|darker, lighter| darker[1] < lighter[1]), "{row:?}");
        assert!(row.data().iter().all(|[r, g, ..]| g - r == 20 << FRACTION), "{row:?}");
    }

    #[test]
    fn detail_is_as_strong_as_it_is_trusted() {
        let [none, half, whole] = [0, ONE / 2, ONE].map(|trust| (235 << FRACTION) - lit(trust)[(1, 0)][1]);
        assert!(none == 0 && whole > 80 && (2 * half - whole).abs() < 6, "{none} {half} {whole}");
    }
}
