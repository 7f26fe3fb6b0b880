//! Finding what is rare in a photo, like a painted line or a drain, so that it is not scattered about.

use multiversion::multiversion;

use crate::raster::filter::blur;
use crate::raster::{Image, Plane};

/// Pixels a side of the squares whose strongest features are compared.
const SQUARE: usize = 12;
/// A rare thing stands out this many times as much as the strongest in one of the calmer squares.
const OUTSTANDING: f32 = 3.5;
/// Nothing that differs from its surroundings by fewer grey levels catches the eye.
const FAINTEST: f32 = 10.0;

/// For each block of `zoom` pixels a side, whether something in or next to it stands out far more
/// than anything does in an ordinary part of the picture.
#[multiversion(targets("x86_64+avx2"))]
pub fn find(image: &Image, zoom: usize) -> Plane<bool> {
    // One channel at a time, so that the planes stay in the processor's cache.
    let mut strength = Plane::new(image.width(), image.height(), 0.0f32);
    for shift in [0, 8, 16] {
        let channel = image.map(|pixel| ((u32::from_le_bytes(pixel) >> shift) & 255) as i32 as f32);
        let (own, around) = (blur(&channel, 0.6), blur(&channel, 3.0));
        for (most, (own, around)) in strength.data_mut().iter_mut().zip(own.data().iter().zip(around.data()))
        {
            *most = most.max((own - around).abs());
        }
    }
    let mut peaks = Plane::new(image.width().div_ceil(SQUARE), image.height().div_ceil(SQUARE), 0.0f32);
    let mut columns = vec![0.0f32; image.width()];
    for y in 0..image.height() {
        for (most, (&own, pixel)) in columns.iter_mut().zip(strength.row(y).iter().zip(image.row(y))) {
            *most = most.max(if pixel[3] == 255 { own } else { 0.0 });
        }
        if (y + 1) % SQUARE == 0 || y + 1 == image.height() {
            for (peak, columns) in peaks.row_mut(y / SQUARE).iter_mut().zip(columns.chunks(SQUARE)) {
                *peak = columns.iter().copied().fold(0.0, f32::max);
            }
            columns.fill(0.0);
        }
    }
    let mut peaks: Vec<_> = peaks.data().iter().copied().filter(|&peak| peak > 0.0).collect();
    peaks.sort_by(f32::total_cmp);
    let ordinary = peaks.get(peaks.len() * 3 / 10).copied().unwrap_or(0.0);
    let least = (OUTSTANDING * ordinary).max(FAINTEST);
    let mut rare = Plane::new(image.width().div_ceil(zoom), image.height().div_ceil(zoom), false);
    let [across, down] = rare.size();
    for (index, _) in strength.data().iter().enumerate().filter(|(_, own)| **own > least) {
        let (x, y) = (index % image.width(), index / image.width());
        // A patch's outline strays by up to a block as it is refined from level to level.
        let near = |v: usize, count: usize| {
            v.saturating_sub(zoom * 3 / 4) / zoom..((v + zoom * 3 / 4) / zoom + 1).min(count)
        };
        near(y, down).for_each(|row| rare.row_mut(row)[near(x, across)].fill(true));
    }
    rare
}
