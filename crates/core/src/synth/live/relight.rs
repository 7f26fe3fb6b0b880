//! Giving the imagery the octaves that its sensor lost, so that the sensor would still see the imagery.

use multiversion::multiversion;

use super::detail;
use super::layout::{SIDE, USED};
use super::state::State;
use super::texel::{WHOLE, WHOLE_FACTOR};
use crate::raster::Plane;
use crate::raster::bands::{self, Field};
use crate::raster::colour::luma;
use crate::raster::filter::{Blend, blur};

/// Compressed imagery holds little of fine changes of hue, so only this share of them counts as seen.
const HUE_SEEN: f32 = 0.45;
/// The share of a photo's octaves that is held back on a straight edge, which is better known than they are.
const SPARED: f32 = 0.5;

/// Adds a mosaic's `factors` to the `vacant` pixels, less what a sensor that blurs by `sigma` would have
/// seen of them.
#[multiversion(targets("x86_64+avx2"))]
pub fn relight(state: &mut State, vacant: &Plane<bool>, factors: &Field, sigma: f32) {
    // A sensor averages light, not its logarithm.
    let linear = |factor: f32| factor * (1.0 + factor * (0.5 / WHOLE_FACTOR));
    let shown =
        factors.map(|[r, g, b, share]| [r, g, b].map(|v| linear(v.into()) * f32::from(share) / WHOLE));
    // Taking out a blur leaves a part that the sensor would still see, so it is done twice.
    let first = blur(&shown, sigma);
    let second = blur(&shown.zip(&first, |shown, seen| shown.plus(seen, -1.0)), sigma);
    for y in USED {
        let mut row = [[0i16; 4]; SIDE];
        for x in USED.filter(|&x| vacant[(x, y)]) {
            let at = (x, y);
            let share = 1.0 - f32::from(state.straightness[at]) * (SPARED / 255.0);
            let seen = first[at].plus(second[at], 1.0);
            let light = luma(seen);
            for c in 0..3 {
                let unseen = f32::from(factors[at][c]) - light - HUE_SEEN * (seen[c] - light);
                row[x][c] = bands::nearest((share * unseen).clamp(-WHOLE_FACTOR, WHOLE_FACTOR));
            }
        }
        detail::multiply(&mut state.detail.row_mut(y)[USED], &row[USED]);
    }
}
