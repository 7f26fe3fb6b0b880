//! A faint grain on the base, so that what no photo covers is a matt surface and not plastic.

use std::sync::LazyLock;

use multiversion::multiversion;

use super::layout::{ABOVE, DRAWN};
use crate::raster::bands::{Field, UNIT, high_half, spread};
use crate::raster::{Plane, hash};

/// The contrast that each level adds, as a share of a channel's value and this many grey levels.
const CONTRAST: f32 = 0.0045;
const LIFT: f32 = 64.0;
/// A pixel that photos cover this far, in 255ths, needs none.
const COVERED: u8 = 192;
/// Pixels after which the noise repeats.
const PERIOD: usize = 256;

/// In 65536ths. Its rows go on past the period, so that a drawn row can start anywhere.
static NOISE: LazyLock<Field> = LazyLock::new(|| {
    let draw = |x: usize, y: usize| hash::unit(hash::at(0, (x % PERIOD) as i64, (y % PERIOD) as i64)) - 0.5;
    Plane::from_fn(PERIOD + DRAWN, PERIOD, |x, y| {
        // Each pixel shares its draws with its neighbours, as in any photo. Four have a variance of a third.
        let sum = draw(x, y) + draw(x + 1, y) + draw(x, y + 1) + draw(x + 1, y + 1);
        spread((65536.0 * CONTRAST * 3f32.sqrt() * sum) as i16)
    })
});

/// For the drawn pixels with this top left `corner` in a level that has this `seed`. `cover` says how far photos
/// cover each pixel of their parent, in 255ths.
#[multiversion(targets("x86_64+avx2"))]
pub fn add(base: &mut Field, cover: &Plane<u8>, corner: [i64; 2], seed: u64) {
    let [left, top] =
        [0, 1].map(|axis| (corner[axis] as usize).wrapping_add((seed >> (8 * axis)) as usize) % PERIOD);
    for (y, rows) in ABOVE.zip(base.data_mut().chunks_mut(2 * DRAWN)) {
        let covers = &cover.row(y)[ABOVE];
        if covers.iter().fold(u8::MAX, |least, &own| own.min(least)) >= COVERED {
            continue;
        }
        let mut bare = [[[0; 4]; 2]; DRAWN / 2];
        for (bare, &cover) in bare.iter_mut().zip(covers) {
            *bare = [spread(i16::from(COVERED.saturating_sub(cover)) * (16384 / i16::from(COVERED))); 2];
        }
        for (y, row) in (2 * (y - ABOVE.start)..).zip(rows.chunks_mut(DRAWN)) {
            let noise = NOISE.row((top + y) % PERIOD)[left..]
                .as_flattened()
                .iter()
                .zip(bare.as_flattened().as_flattened());
            for (value, (&noise, &bare)) in row.as_flattened_mut().iter_mut().zip(noise) {
                let twice = high_half(value.wrapping_add((LIFT * UNIT) as i16) << 3, high_half(noise, bare));
                *value = value.wrapping_add(twice.wrapping_add(1) >> 1);
            }
        }
    }
}
