//! Frequency bands in fixed point, for the synthesizer's inner loops.
//!
//! [`enlarge`] keeps the mean of every 2x2 block, so `image - enlarge(shrink(image))` is an
//! octave that can be added to any enlargement without changing what it averages back to.
//! All of it is integer arithmetic: every instruction set gives the same bits.

use multiversion::multiversion;
use wide::f32x4;

use super::{Image, Plane, Rgba, prefetch};

/// Fractional bits of a [`Fixed`] channel.
pub const FRACTION: u32 = 3;
/// One grey level.
pub const UNIT: f32 = (1 << FRACTION) as f32;

/// Four signed channels in eighths of a grey level.
pub type Fixed = [i16; 4];
pub type Field = Plane<Fixed>;

/// Rounds without the slow saturating cast: adding 1.5 * 2^23 leaves the integer in the low bits.
#[inline(always)]
pub fn nearest(value: f32) -> i16 {
    (value + 12_582_912.0).to_bits() as i16
}

/// Rounds down as quickly. It is for values under a million.
#[inline(always)]
pub fn floor(value: f32) -> i32 {
    (value - 0.499_99 + 12_582_912.0).to_bits() as i32 - 12_582_912f32.to_bits() as i32
}

/// In grey levels, without its alpha.
#[inline(always)]
pub fn colour([r, g, b, _]: Fixed) -> [f32; 3] {
    [f32::from(r) / UNIT, f32::from(g) / UNIT, f32::from(b) / UNIT]
}

/// Its colour in a register, still in [`UNIT`]s.
#[inline(always)]
pub fn lanes([r, g, b, _]: Fixed) -> f32x4 {
    f32x4::from_i32x4([r.into(), g.into(), b.into(), 0].into())
}

/// The high half of a product.
#[inline(always)]
pub fn high_half(a: i16, b: i16) -> i16 {
    ((i32::from(a) * i32::from(b)) >> 16) as i16
}

/// The same value for red, green and blue.
#[inline(always)]
pub fn spread(value: i16) -> Fixed {
    let word = u64::from(value.cast_unsigned());
    bytemuck::cast(word | word << 16 | word << 32)
}

/// A grey level in fixed point.
#[inline(always)]
pub fn fixed(level: f32) -> i16 {
    nearest(level * UNIT)
}

/// A colour in fixed point, with an alpha of 0.
#[inline(always)]
pub fn from_colour([r, g, b]: [f32; 3]) -> Fixed {
    [fixed(r), fixed(g), fixed(b), 0]
}

#[multiversion(targets("x86_64+avx2"))]
pub fn widen(image: &Image) -> Field {
    let mut out = Field::new(image.width(), image.height(), [0; 4]);
    for (wide, &byte) in out.data_mut().as_flattened_mut().iter_mut().zip(image.data().as_flattened()) {
        *wide = i16::from(byte) << FRACTION;
    }
    out
}

#[inline(always)]
pub fn narrow_row(from: &[Fixed], to: &mut [Rgba]) {
    for (byte, &wide) in to.as_flattened_mut().iter_mut().zip(from.as_flattened()) {
        // Ties go to the even value, so that rounding level after level does not brighten.
        let half = (1 << (FRACTION - 1)) - 1 + ((wide >> FRACTION) & 1);
        *byte = (wide.wrapping_add(half) >> FRACTION).clamp(0, 255) as u8;
    }
}

/// Rounds a field, less `margin` pixels all round, to bytes.
#[multiversion(targets("x86_64+avx2"))]
pub fn narrow(field: &Field, margin: usize) -> Image {
    let mut out = Image::new(field.width() - 2 * margin, field.height() - 2 * margin, [0; 4]);
    for y in 0..out.height() {
        narrow_row(&field.row(y + margin)[margin..], out.row_mut(y));
    }
    out
}

#[inline(always)]
pub fn luma(value: Fixed) -> i32 {
    (77 * i32::from(value[0]) + 150 * i32::from(value[1]) + 29 * i32::from(value[2]) + 128) >> 8
}

/// `field += other * sign`.
#[multiversion(targets("x86_64+avx2"))]
pub fn add(field: &mut Field, other: &Field, sign: i16) {
    for (a, &b) in field.data_mut().as_flattened_mut().iter_mut().zip(other.data().as_flattened()) {
        *a = a.wrapping_add(b.wrapping_mul(sign));
    }
}

/// How far the two halves of a pixel lie from its mean, judged by the pixels one and two away:
/// `(22 * near - 3 * far) / 128`, which is exact for polynomials up to the fourth degree.
#[inline(always)]
pub fn slope(near: i16, far: i16) -> i16 {
    near.wrapping_mul(3).wrapping_sub(near >> 2).wrapping_sub(far.wrapping_mul(3) >> 3).wrapping_add(8) >> 4
}

#[inline(always)]
fn slopes(out: &mut [i16], lines: [&[i16]; 4]) {
    let [a, b, c, d] = lines.map(|line| &line[..out.len()]);
    for (i, out) in out.iter_mut().enumerate() {
        *out = slope(c[i].wrapping_sub(b[i]), d[i].wrapping_sub(a[i]));
    }
}

/// Doubles a field, less `margin` pixels all round, keeping the mean of every 2x2 block.
/// A pixel reaches two pixels each way; edges repeat outward.
#[multiversion(targets("x86_64+avx2"))]
pub fn enlarge(field: &Field, margin: usize) -> Field {
    let [full, rows] = field.size();
    let (width, height) = (full - 2 * margin, rows - 2 * margin);
    let mut out = Vec::with_capacity(2 * width * height);
    let mut down = vec![0i16; 4 * full];
    let mut line = vec![[0i16; 4]; full + 4];
    let [mut across, mut left, mut right] = [(); 3].map(|()| vec![[0i16; 4]; width]);
    for y in 0..height {
        let row = |dy: isize| {
            field.row(((y + margin) as isize + dy).clamp(0, rows as isize - 1) as usize).as_flattened()
        };
        slopes(&mut down, [row(-2), row(-1), row(1), row(2)]);
        for sign in [-1, 1] {
            prefetch::run(out.spare_capacity_mut(), 0, width);
            for ((value, &mean), &slope) in line[2..].as_flattened_mut().iter_mut().zip(row(0)).zip(&down) {
                *value = mean.wrapping_add(slope.wrapping_mul(sign));
            }
            (line[0], line[1], line[full + 2], line[full + 3]) =
                (line[2], line[2], line[full + 1], line[full + 1]);
            let at = |dx: usize| line[margin + dx..].as_flattened();
            slopes(across.as_flattened_mut(), [at(0), at(1), at(3), at(4)]);
            let halves = left.as_flattened_mut().iter_mut().zip(right.as_flattened_mut());
            for ((left, right), (&mean, &slope)) in halves.zip(at(2).iter().zip(across.as_flattened())) {
                (*left, *right) = (mean.wrapping_sub(slope), mean.wrapping_add(slope));
            }
            out.extend(left.iter().zip(&right).map(|(&left, &right)| [left, right]));
        }
    }
    Field::from_vec(2 * width, 2 * height, out.into_flattened())
}

/// Doubles a field bilinearly, less a `margin` of at least 1 all round. It blurs a little, and never overshoots.
#[multiversion(targets("x86_64+avx2"))]
pub fn interpolate(field: &Field, margin: usize) -> Field {
    let [width, height] = field.size().map(|side| side - 2 * margin);
    let mut out = Vec::with_capacity(2 * width * height);
    let [mut line, mut left, mut right] = [width + 2, width, width].map(|length| vec![[0i16; 4]; length]);
    for y in 0..2 * height {
        prefetch::run(out.spare_capacity_mut(), 0, width);
        let row = |y: usize| field.row(y)[margin - 1..].as_flattened();
        let rows = row(margin + y / 2).iter().zip(row(margin + y / 2 + 2 * (y % 2) - 1));
        for (value, (&own, &other)) in line.as_flattened_mut().iter_mut().zip(rows) {
            *value = own.wrapping_mul(3).wrapping_add(other);
        }
        for (half, beside) in [(&mut left, 0), (&mut right, 2)] {
            let columns = line[1..].as_flattened().iter().zip(line[beside..].as_flattened());
            for (value, (&own, &other)) in half.as_flattened_mut().iter_mut().zip(columns) {
                *value = own.wrapping_add(other.wrapping_sub(own) >> 2).wrapping_add(2) >> 2;
            }
        }
        out.extend(left.iter().zip(&right).map(|(&left, &right)| [left, right]));
    }
    Field::from_vec(2 * width, 2 * height, out.into_flattened())
}

/// The mean of each 2x2 block of a field with even sides.
#[multiversion(targets("x86_64+avx2"))]
pub fn shrink(field: &Field) -> Field {
    let mut out = Field::new(field.width() / 2, field.height() / 2, [0; 4]);
    for y in 0..out.height() {
        let pairs = |y: usize| field.row(y).as_chunks::<2>().0;
        for (mean, (a, b)) in out.row_mut(y).iter_mut().zip(pairs(2 * y).iter().zip(pairs(2 * y + 1))) {
            for c in 0..4 {
                mean[c] =
                    a[0][c].wrapping_add(a[1][c]).wrapping_add(b[0][c]).wrapping_add(b[1][c]).wrapping_add(2)
                        >> 2;
            }
        }
    }
    out
}

/// Removes all but the finest `octaves`: afterwards each block of `2^octaves` a side averages to 0.
pub fn keep_finest(field: &mut Field, octaves: u32) {
    let mut low = shrink(field);
    for _ in 1..octaves {
        low = shrink(&low);
    }
    for _ in 0..octaves {
        low = enlarge(&low, 0);
    }
    add(field, &low, -1);
}

/// Pixels that [`high_pass`] reaches each way.
pub const HIGH_PASS_REACH: usize = 4;

/// The field less a blur of it: about its two finest octaves, the same at any offset.
#[multiversion(targets("x86_64+avx2"))]
pub fn high_pass(field: &Field) -> Field {
    // A bell of weights 1 2 4 5 8 5 4 2 1 in 32nds, summed in an order that fits 16 bits.
    #[inline(always)]
    fn bell(out: &mut [i16], lines: [&[i16]; 9]) {
        let l = lines.map(|line| &line[..out.len()]);
        for (i, out) in out.iter_mut().enumerate() {
            let pair = |k: usize| l[4 - k][i].wrapping_add(l[4 + k][i]);
            let outer = (pair(3).wrapping_add(pair(4) >> 1).wrapping_add(pair(2).wrapping_mul(2))) >> 1;
            let inner = pair(1).wrapping_add(pair(1) >> 2).wrapping_add(l[4][i]).wrapping_add(l[4][i]);
            *out = outer.wrapping_add(inner).wrapping_add(5) >> 3;
        }
    }
    const REACH: usize = HIGH_PASS_REACH;
    let [width, height] = field.size();
    let mut out = Field::new(width, height, [0; 4]);
    let mut line = vec![[0i16; 4]; width + 2 * REACH];
    for y in 0..height {
        let rows = std::array::from_fn(|tap| {
            field.row((y + tap).saturating_sub(REACH).min(height - 1)).as_flattened()
        });
        bell(line[REACH..REACH + width].as_flattened_mut(), rows);
        let (first, last) = (line[REACH], line[REACH + width - 1]);
        line[..REACH].fill(first);
        line[REACH + width..].fill(last);
        let row = out.row_mut(y).as_flattened_mut();
        bell(row, std::array::from_fn(|tap| line[tap..].as_flattened()));
        for (low, &value) in row.iter_mut().zip(field.row(y).as_flattened()) {
            *low = value.wrapping_sub(*low);
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::hash;

    fn noise(side: usize) -> Field {
        widen(&Image::from_fn(side, side, |x, y| (hash::at(1, x as i64, y as i64) as u32).to_le_bytes()))
    }

    #[test]
    fn an_enlargement_shrinks_back_exactly() {
        assert_eq!(shrink(&enlarge(&noise(13), 0)), noise(13));
        assert_eq!(shrink(&enlarge(&noise(13), 3)), noise(13).crop(3, 3, 7, 7));
    }

    #[test]
    fn the_finest_octaves_average_to_nothing() {
        let mut field = noise(16);
        keep_finest(&mut field, 2);
        assert!(field.data().as_flattened().iter().any(|v| v.abs() > 400));
        assert!(shrink(&shrink(&field)).data().as_flattened().iter().all(|v| v.abs() <= 1));
    }

    #[test]
    fn flat_ground_has_no_high_frequencies() {
        for grey in [0, 1, 77, 255] {
            let flat = high_pass(&widen(&Image::new(12, 12, [grey; 4])));
            assert!(flat.data().as_flattened().iter().all(|&v| v == 0), "grey {grey}");
        }
    }
}
