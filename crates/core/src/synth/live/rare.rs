//! Finding what is rare in a photo, like a painted line or a drain, so that it is not scattered about.

use multiversion::multiversion;

use crate::raster::bands::{self, UNIT, from_colour};
use crate::raster::colour::to_colour;
use crate::raster::filter::blur;
use crate::raster::resample::halve;
use crate::raster::{Image, Plane};

/// Pixels a side of the squares whose strongest features are compared.
const SQUARE: usize = 12;
/// A rare thing stands out this many times as much as the strongest in one of the calmer squares.
const OUTSTANDING: f32 = 3.2;
/// Nothing that differs from its surroundings by fewer grey levels catches the eye.
const FAINTEST: f32 = 8.0;

/// By how much each pixel, a little blurred, differs from the dozen around it in any channel.
#[multiversion(targets("x86_64+avx2"))]
fn strengths(image: &Image) -> Plane<i16> {
    let quarter = blur(&halve(&halve(image)).map(to_colour), 0.75);
    let around = bands::enlarge(&quarter.map(from_colour), 0);
    let [width, height] = image.size();
    let (mut line, mut apart) = (vec![[0i16; 4]; width + 2], vec![[0i16; 4]; width.next_multiple_of(2)]);
    let mut strengths = Vec::with_capacity(width * height);
    for y in 0..height {
        // Weights of 1, 4 and 1 each way, which sum to 36.
        let [above, own, below] =
            [y.max(1) - 1, y, (y + 1).min(height - 1)].map(|y| image.row(y).as_flattened());
        for (sum, (&own, (&a, &b))) in
            line[1..].as_flattened_mut().iter_mut().zip(own.iter().zip(above.iter().zip(below)))
        {
            *sum = (4 * u16::from(own)).wrapping_add(a.into()).wrapping_add(b.into()) as i16;
        }
        (line[0], line[width + 1]) = (line[1], line[width]);
        for (pair, &value) in apart.as_chunks_mut().0.iter_mut().zip(around.row(y / 2)) {
            *pair = [value; 2];
        }
        let [left, own, right] = [0, 1, 2].map(|dx| line[dx..][..width].as_flattened());
        for (value, (&own, (&a, &b))) in
            apart.as_flattened_mut().iter_mut().zip(own.iter().zip(left.iter().zip(right)))
        {
            let sum = (own << 2).wrapping_add(a).wrapping_add(b);
            let blurred = (i32::from(sum).wrapping_mul((UNIT * 65536.0 / 36.0) as i32) >> 16) as i16;
            *value = blurred.wrapping_sub(*value).wrapping_abs();
        }
        strengths.extend(apart[..width].iter().map(|&[r, g, b, _]| r.max(g).max(b)));
    }
    Plane::from_vec(width, height, strengths)
}

/// For each block of `zoom` pixels a side, whether something in or next to it stands out far more
/// than anything does in an ordinary part of the picture.
#[multiversion(targets("x86_64+avx2"))]
pub fn find(image: &Image, zoom: usize) -> Plane<bool> {
    let strength = strengths(image);
    let (mut peaks, mut columns) = (Vec::new(), vec![0; image.width()]);
    for y in 0..image.height() {
        for (most, (&own, &pixel)) in columns.iter_mut().zip(strength.row(y).iter().zip(image.row(y))) {
            *most = if u32::from_le_bytes(pixel) >> 24 == 255 { own.max(*most) } else { *most };
        }
        if (y + 1) % SQUARE == 0 || y + 1 == image.height() {
            peaks.extend(columns.chunks(SQUARE).filter_map(|square| square.iter().copied().max()));
            columns.fill(0);
        }
    }
    peaks.retain(|&peak| peak > 0);
    peaks.sort_unstable();
    let ordinary = peaks.get(peaks.len() * 3 / 10).copied().unwrap_or(0);
    let least = (OUTSTANDING * f32::from(ordinary)).max(FAINTEST * UNIT) as i16;
    let mut rare = Plane::new(image.width().div_ceil(zoom), image.height().div_ceil(zoom), false);
    let [across, down] = rare.size();
    for (index, _) in strength.data().iter().enumerate().filter(|(_, own)| **own > least) {
        let (x, y) = (index % image.width(), index / image.width());
        // A border moves by up to a block from level to level, and takes its patches along.
        let near = |v: usize, count: usize| {
            v.saturating_sub(zoom * 3 / 4) / zoom..((v + zoom * 3 / 4) / zoom + 1).min(count)
        };
        near(y, down).for_each(|row| rare.row_mut(row)[near(x, across)].fill(true));
    }
    rare
}
