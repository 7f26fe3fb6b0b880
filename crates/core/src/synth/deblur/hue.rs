//! Compression smears and stains hue far more than brightness, so the hue is redrawn to follow the brightness.

use std::array::from_fn;

use crate::raster::Plane;
use crate::raster::bands::{Fixed, from_colour};
use crate::raster::colour::{Colour, from_yiq};
use crate::raster::filter::{Blend, blur, extremes};

/// Imagery pixels: how much more the hue of soft imagery is blurred than its brightness, and the blur that leaves
/// no stains.
const SMEAR: f32 = 1.1;
const WIDE: f32 = 1.6;
/// The ground around a pixel, within this blur, tells how its hue goes with its brightness. Slopes whose square
/// is under the second figure, in grey levels a pixel, tell little.
const NEAR: f32 = 1.4;
const FLAT: f32 = 4.0;
/// What the brightness does not explain is a stain under these grey levels. On soft imagery, the rest is made
/// this much stronger.
const STAIN: f32 = 3.0;
const BOOST: f32 = 0.6;

/// The share that is kept of a signal whose square is known, among this much `noise`.
#[inline(always)]
pub fn signal(square: f32, noise: f32) -> f32 {
    (square * square + 1e-6) / (square * square + 1e-6 + noise.powi(4))
}

/// The hue of imagery in YIQ, as what each channel has over the brightness. `soft` runs from 0 for sharp imagery to 1.
#[inline(always)]
pub fn redraw(real: &Plane<Colour>, lights: &Plane<f32>, soft: f32) -> Plane<Colour> {
    let smeared = real.zip(&blur(lights, (SMEAR * soft).max(0.1)), |[_, i, q], light| [light, i, q]);
    let [width, height] = real.size();
    let mut slopes = Plane::new(width, height, Colour::ZERO);
    for y in 1..height - 1 {
        let (own, above, below) = (smeared.row(y), &smeared.row(y - 1)[1..], &smeared.row(y + 1)[1..]);
        let neighbours = own.iter().zip(&own[2..]).zip(above.iter().zip(below));
        for (slope, ((left, right), (above, below))) in slopes.row_mut(y)[1..].iter_mut().zip(neighbours) {
            let (across, down) = (right.plus(*left, -1.0), below.plus(*above, -1.0));
            *slope = Colour::ZERO.plus(across, 0.25 * across[0]).plus(down, 0.25 * down[0]);
        }
    }
    let rates = blur(&slopes, NEAR).map(|[light, i, q]| [i, q].map(|hue| hue / (light + FLAT)));
    let band = smeared.zip(&blur(&smeared, WIDE), |own, around| own.plus(around, -1.0));
    let unexplained = band.zip(&rates, |[light, i, q], rate| [i, q].plus(rate, -light));
    let squares = blur(&unexplained.map(|[i, q]| i * i + q * q), NEAR);
    Plane::from_fn(width, height, |x, y| {
        let (at, kept) = ((x, y), (1.0 + BOOST * soft) * signal(squares[(x, y)], STAIN));
        let [light, i, q] = real[at];
        let [i, q] = [i, q].plus(rates[at], light - smeared[at][0]).plus(unexplained[at], kept - 1.0);
        from_yiq([0.0, i, q])
    })
}

/// The least and the greatest such hue in the 3x3 pixels around each. None may go past them, or a blue car would get
/// an orange halo, and a red roof a redder rim.
#[inline(always)]
pub fn ranges(real: &Plane<Colour>) -> Plane<[Fixed; 2]> {
    let hues = real.map(|[_, i, q]| [from_colour(from_yiq([0.0, i, q])); 2]);
    extremes(&hues, |[a, b], [c, d]| [from_fn(|i| a[i].min(c[i])), from_fn(|i| b[i].max(d[i]))])
}
