//! A faint grain, so that what no photo covers is a matt surface and not plastic.

use std::sync::LazyLock;

use multiversion::multiversion;

use super::detail::ONE;
use super::layout::{ABOVE, DRAWN};
use crate::raster::bands::{Field, high_half, spread};
use crate::raster::{Plane, hash};

/// The contrast that level 2 adds, as a ratio. Each of the next four adds the second figure more: the closer one
/// looks, the less is smooth.
const CONTRAST: (f32, f32) = (0.006, 0.0024);
/// A pixel that photos cover this far, in 255ths, needs none.
const COVERED: u8 = 192;
/// Pixels after which the noise repeats.
const PERIOD: usize = 256;

/// Its standard deviation is 4096. Its rows go on past the period, so that a drawn row can start anywhere.
static NOISE: LazyLock<Field> = LazyLock::new(|| {
    let draw = |x: usize, y: usize| hash::unit(hash::at(0, (x % PERIOD) as i64, (y % PERIOD) as i64)) - 0.5;
    Plane::from_fn(PERIOD + DRAWN, PERIOD, |x, y| {
        // Each pixel shares its draws with its neighbours, as in any photo. Four have a variance of a third.
        let sum = draw(x, y) + draw(x + 1, y) + draw(x, y + 1) + draw(x + 1, y + 1);
        spread((4096.0 * 3f32.sqrt() * sum) as i16)
    })
});

/// For the drawn pixels with this top left `corner` in a `level` that has this `seed`. `cover` says how far photos
/// cover each pixel of their parent, in 255ths.
#[multiversion(targets("x86_64+avx2"))]
pub fn add(detail: &mut Field, cover: &Plane<u8>, corner: [i64; 2], seed: u64, level: u32) {
    let contrast = (CONTRAST.0 + CONTRAST.1 * (level.min(6) - 2) as f32) * f32::from(ONE);
    let gain = (contrast * 512.0 / f32::from(COVERED)).round() as i16;
    let [left, top] =
        [0, 1].map(|axis| (corner[axis] as usize).wrapping_add((seed >> (8 * axis)) as usize) % PERIOD);
    for (y, rows) in ABOVE.zip(detail.data_mut().chunks_mut(2 * DRAWN)) {
        let covers = &cover.row(y)[ABOVE];
        if covers.iter().fold(u8::MAX, |least, &own| own.min(least)) >= COVERED {
            continue;
        }
        let mut bare = [[[0; 4]; 2]; DRAWN / 2];
        for (bare, &cover) in bare.iter_mut().zip(covers) {
            *bare = [spread(i16::from(COVERED.saturating_sub(cover)) * gain); 2];
        }
        for (y, row) in (2 * (y - ABOVE.start)..).zip(rows.chunks_mut(DRAWN)) {
            let noise = NOISE.row((top + y) % PERIOD)[left..]
                .as_flattened()
                .iter()
                .zip(bare.as_flattened().as_flattened());
            for (value, (&noise, &bare)) in row.as_flattened_mut().iter_mut().zip(noise) {
                *value = value.wrapping_add(high_half(noise, bare).wrapping_add(16) >> 5);
            }
        }
    }
}
