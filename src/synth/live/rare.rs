//! Finding what is rare in a photo, like a painted line or a drain, so that it is not scattered about.

use crate::raster::colour::to_colour;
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
pub fn find(image: &Image, zoom: usize) -> Plane<bool> {
    let colours = image.map(to_colour);
    let strength = blur(&colours, 0.6).zip(&blur(&colours, 3.0), |own, around| {
        (0..3).map(|c| (own[c] - around[c]).abs()).fold(0.0, f32::max)
    });
    let mut peaks = Plane::new(image.width().div_ceil(SQUARE), image.height().div_ceil(SQUARE), 0.0f32);
    for (x, y) in image.positions().filter(|&at| image[at][3] == 255) {
        let peak = &mut peaks[(x / SQUARE, y / SQUARE)];
        *peak = peak.max(strength[(x, y)]);
    }
    let mut peaks: Vec<_> = peaks.data().iter().copied().filter(|&peak| peak > 0.0).collect();
    peaks.sort_by(f32::total_cmp);
    let ordinary = peaks.get(peaks.len() * 3 / 10).copied().unwrap_or(0.0);
    let least = (OUTSTANDING * ordinary).max(FAINTEST);
    let mut rare = Plane::new(image.width().div_ceil(zoom), image.height().div_ceil(zoom), false);
    let [across, down] = rare.size();
    for (x, y) in image.positions().filter(|&at| strength[at] > least) {
        // A patch's outline strays by up to a block as it is refined from level to level.
        let near = |v: usize, count: usize| {
            v.saturating_sub(zoom * 3 / 4) / zoom..((v + zoom * 3 / 4) / zoom + 1).min(count)
        };
        near(y, down).for_each(|row| rare.row_mut(row)[near(x, across)].fill(true));
    }
    rare
}
