//! Changing the size of pictures, and reading between their pixels.
//!
//! Continuous positions put the top left corner of the first pixel at 0,0.

use fast_image_resize::images::{Image as Target, ImageRef};
use fast_image_resize::{PixelType, ResizeOptions, Resizer};
use multiversion::multiversion;
use wide::f32x4;

use super::colour::{is_opaque, to_byte};
use super::filter::Blend;
use super::{Image, Plane, Rgba};

/// Lanczos resampling of the whole picture to a new size.
pub fn resize(image: &Image, width: usize, height: usize) -> Image {
    lanczos(image, [0.0, 0.0, image.width() as f64, image.height() as f64], [width, height])
}

/// Shrinks a picture, if it has to, until neither side is longer than `side`.
pub fn fit(image: &Image, side: usize) -> Image {
    let factor = (side as f64 / image.width().max(image.height()) as f64).min(1.0);
    let [width, height] = image.size().map(|v| ((v as f64 * factor).round() as usize).max(1));
    resize(image, width, height)
}

/// Lanczos resampling of the part of a picture with this top left `corner` and `size`, at `step` of
/// its pixels to each new one.
pub fn shrink_part(image: &Image, corner: [usize; 2], size: [usize; 2], step: f64) -> Image {
    let [width, height] = size.map(|side| ((side as f64 / step) as usize).max(1));
    if (step - 1.0).abs() < 1e-9 {
        return image.crop(corner[0], corner[1], width, height);
    }
    let covered = |count: usize, axis: usize| (count as f64 * step).min(size[axis] as f64);
    lanczos(
        image,
        [corner[0] as f64, corner[1] as f64, covered(width, 0), covered(height, 1)],
        [width, height],
    )
}

/// Resamples a rectangle that lies inside a picture to a size. Alpha is filtered like any channel.
fn lanczos(image: &Image, [left, top, across, down]: [f64; 4], [width, height]: [usize; 2]) -> Image {
    // The resizer keeps a half-done copy of its rectangle, which for a strip stays in the cache.
    const STRIP: usize = 128;
    let (mut out, mut resizer) = (Image::new(width, height, [0; 4]), Resizer::new());
    let [columns, rows] = image.size().map(|side| side as u32);
    for (first, strip) in (0..).step_by(STRIP).zip(out.data_mut().chunks_mut(STRIP * width.max(1))) {
        let count = strip.len() / width;
        let [start, end] = [first, first + count].map(|y| top + down * (y as f64 / height as f64));
        // Rounding must not take the last strip past the picture.
        let span = (end - start).min((f64::from(rows) - start).next_down());
        let options = ResizeOptions::new().use_alpha(false).crop(left, start, across, span);
        let from = ImageRef::new(columns, rows, image.data().as_flattened(), PixelType::U8x4);
        let to = Target::from_slice_u8(width as u32, count as u32, strip.as_flattened_mut(), PixelType::U8x4);
        let done = from.ok().zip(to.ok()).map(|(from, mut to)| resizer.resize(&from, &mut to, &options));
        assert!(matches!(done, Some(Ok(()))), "the sizes fit their buffers: {done:?}");
    }
    out
}

/// The mean of each 2x2 block. An odd last row or column is kept by repeating it.
#[multiversion(targets("x86_64+avx2"))]
pub fn halve(image: &Image) -> Image {
    // Two channels at a time fit one word with room for their sums.
    const LANES: u32 = 0x00ff_00ff;
    let mean = |block: [Rgba; 4]| {
        let lanes = |shift: u32| block.iter().map(|&p| (u32::from_le_bytes(p) >> shift) & LANES).sum::<u32>();
        let quarter = |sum: u32| ((sum + 0x0002_0002) >> 2) & LANES;
        (quarter(lanes(0)) | (quarter(lanes(8)) << 8)).to_le_bytes()
    };
    let [width, height] = image.size().map(|v| v.div_ceil(2));
    let mut out = Image::new(width, height, [0; 4]);
    for y in 0..height {
        let (top, odd_top) = image.row(2 * y).as_chunks::<2>();
        let (bottom, odd_bottom) = image.row((2 * y + 1).min(image.height() - 1)).as_chunks::<2>();
        let row = out.row_mut(y);
        for (pixel, (a, b)) in row.iter_mut().zip(top.iter().zip(bottom)) {
            *pixel = mean([a[0], a[1], b[0], b[1]]);
        }
        if let ([a], [b]) = (odd_top, odd_bottom) {
            row[width - 1] = mean([*a, *a, *b, *b]);
        }
    }
    out
}

/// The mean of the opaque pixels in each `factor` x `factor` block of a part of the picture.
/// `origin` and `size` are in blocks. Alpha is the opaque share.
pub fn block_means(image: &Image, factor: usize, origin: [usize; 2], size: [usize; 2]) -> Image {
    let mut out = Image::new(size[0], size[1], [0; 4]);
    let mut sums = vec![[0u64; 5]; size[0]];
    let span = |start: usize, count: usize, limit: usize| {
        (start * factor).min(limit)..((start + count) * factor).min(limit)
    };
    for y in 0..size[1] {
        sums.fill([0; 5]);
        for row in span(origin[1] + y, 1, image.height()) {
            let blocks = image.row(row)[span(origin[0], size[0], image.width())].chunks(factor);
            for (sum, block) in sums.iter_mut().zip(blocks) {
                let mut part = [0u32; 4];
                for &[r, g, b, _] in block.iter().filter(|&&pixel| is_opaque(pixel)) {
                    part =
                        [part[0] + u32::from(r), part[1] + u32::from(g), part[2] + u32::from(b), part[3] + 1];
                }
                sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += u64::from(part));
                sum[4] += block.len() as u64;
            }
        }
        for (pixel, &[r, g, b, opaque, all]) in out.row_mut(y).iter_mut().zip(&sums) {
            let mean = |sum: u64| ((sum + opaque / 2) / opaque.max(1)) as u8;
            *pixel = [mean(r), mean(g), mean(b), (255 * opaque / all.max(1)) as u8];
        }
    }
    out
}

/// Gives transparent pixels the colour of the opaque ones around them, so that filters which
/// reach into a hole find nothing foreign there. Alpha becomes 0 or 255.
pub fn fill_holes(image: &mut Image) {
    if image.is_solid() {
        return;
    }
    let solid = image.data().iter().filter(|&&pixel| is_opaque(pixel)).count();
    if solid > 0 && solid < image.data().len() {
        let mut coarse = block_means(image, 2, [0, 0], image.size().map(|v| v.div_ceil(2)));
        coarse.data_mut().iter_mut().for_each(|pixel| pixel[3] = if pixel[3] > 0 { 255 } else { 0 });
        fill_holes(&mut coarse);
        for (x, y) in image.positions() {
            if !is_opaque(image[(x, y)]) {
                let [r, g, b, _] = sample(&coarse, x as f32 / 2.0 + 0.25, y as f32 / 2.0 + 0.25).map(to_byte);
                image[(x, y)] = [r, g, b, 0];
            }
        }
    }
    image.data_mut().iter_mut().for_each(|pixel| pixel[3] = if is_opaque(*pixel) { 255 } else { 0 });
}

/// Makes transparent every pixel that resampling has mixed with a hole.
pub fn widen_holes(image: &mut Image) {
    if !image.is_solid() {
        image.data_mut().iter_mut().for_each(|pixel| pixel[3] = if pixel[3] >= 250 { 255 } else { 0 });
    }
}

/// The pixel left of or above a continuous position, and how far the position is past its centre.
#[inline]
fn split(position: f32) -> (isize, f32) {
    let shifted = position - 0.5;
    let whole = shifted as isize - isize::from(shifted < 0.0);
    (whole, shifted - whole as f32)
}

/// Bilinear interpolation of the values that `read` gives for whole pixels.
#[inline]
pub fn bilinear_by<V: Blend>(x: f32, y: f32, read: impl Fn(isize, isize) -> V) -> V {
    let ((x, fx), (y, fy)) = (split(x), split(y));
    let along = |y| V::ZERO.plus(read(x, y), 1.0 - fx).plus(read(x + 1, y), fx);
    V::ZERO.plus(along(y), 1.0 - fy).plus(along(y + 1), fy)
}

/// Bilinear interpolation; edges repeat outward.
#[inline]
pub fn bilinear<T: Blend>(plane: &Plane<T>, x: f32, y: f32) -> T {
    bilinear_by(x, y, |x, y| plane.clamped(x, y))
}

/// Bilinear interpolation of a picture.
#[inline]
pub fn sample(image: &Image, x: f32, y: f32) -> [f32; 4] {
    bilinear_by(x, y, |x, y| image.clamped(x, y).map(f32::from))
}

/// The weights of four pixels, at `t` of the way from the second to the third.
#[inline]
pub fn catmull_rom(t: f32) -> [f32; 4] {
    let u = 1.0 - t;
    [-0.5 * t * u * u, 1.0 + t * t * (1.5 * t - 2.5), 1.0 + u * u * (1.5 * u - 2.5), -0.5 * u * t * t]
}

/// Catmull-Rom interpolation of a picture, which keeps more of its finest octave.
#[inline]
pub fn sample_sharp(image: &Image, x: f32, y: f32) -> [f32; 4] {
    let ((x, fx), (y, fy)) = (split(x), split(y));
    let (across, mut sum) = (catmull_rom(fx), f32x4::splat(0.0));
    let is_inside = image.contains(x - 1, y - 1) && image.contains(x + 2, y + 2);
    for (row, down) in (y - 1..).zip(catmull_rom(fy)) {
        let mut line = f32x4::splat(0.0);
        for (column, across) in (x - 1..).zip(across) {
            let [r, g, b, a] =
                if is_inside { image[(column as usize, row as usize)] } else { image.clamped(column, row) };
            line += f32x4::from_i32x4([r.into(), g.into(), b.into(), a.into()].into()) * across;
        }
        sum += line * down;
    }
    sum.to_array()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shrinking_removes_stripes_too_fine_to_show() {
        let stripes =
            Image::from_fn(90, 9, |x, _| if x % 2 == 0 { [0, 0, 0, 255] } else { [200, 200, 200, 255] });
        for pixel in &resize(&stripes, 30, 3).row(1)[3..27] {
            assert!(pixel[0].abs_diff(100) <= 2);
            assert_eq!(pixel[3], 255);
        }
    }

    #[test]
    fn a_slope_is_resized_without_seams() {
        for (from, to) in [(1000, 333), (777, 776), (255, 1021), (129, 129)] {
            let slope = Image::from_fn(3, from, |_, y| [to_byte(255.0 * (y as f32 + 0.5) / from as f32); 4]);
            let resized = resize(&slope, 3, to);
            let off = |y: usize| f32::from(resized[(1, y)][0]) - 255.0 * (y as f32 + 0.5) / to as f32;
            assert!((0..to).all(|y| off(y).abs() < 1.2), "{from} to {to}");
        }
    }

    #[test]
    fn halving_agrees_with_block_means() {
        let image = Image::from_fn(8, 6, |x, y| [(x * 31) as u8, (y * 47) as u8, (x * y * 5) as u8, 255]);
        assert_eq!(halve(&image), block_means(&image, 2, [0, 0], [4, 3]));
    }

    #[test]
    fn holes_take_the_colour_around_them() {
        let mut image =
            Image::from_fn(20, 20, |x, _| if x > 6 { [255, 0, 255, 0] } else { [10, 90, 30, 255] });
        fill_holes(&mut image);
        assert_eq!(image[(19, 9)], [10, 90, 30, 0]);
    }
}
