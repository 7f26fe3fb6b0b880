//! Blurs and distance fields on floating-point planes.

use multiversion::multiversion;

use super::Plane;

/// A value that can be averaged: one channel or several.
pub trait Blend: Copy + Send + Sync {
    const ZERO: Self;

    /// `self + other * weight`.
    fn plus(self, other: Self, weight: f32) -> Self;

    fn flat(values: &[Self]) -> &[f32];
    fn flat_mut(values: &mut [Self]) -> &mut [f32];
}

impl Blend for f32 {
    const ZERO: Self = 0.0;

    #[inline(always)]
    fn plus(self, other: Self, weight: f32) -> Self {
        self + other * weight
    }

    fn flat(values: &[Self]) -> &[f32] {
        values
    }

    fn flat_mut(values: &mut [Self]) -> &mut [f32] {
        values
    }
}

impl<const N: usize> Blend for [f32; N] {
    const ZERO: Self = [0.0; N];

    #[inline(always)]
    fn plus(self, other: Self, weight: f32) -> Self {
        let mut sum = self;
        for c in 0..N {
            sum[c] += other[c] * weight;
        }
        sum
    }

    fn flat(values: &[Self]) -> &[f32] {
        values.as_flattened()
    }

    fn flat_mut(values: &mut [Self]) -> &mut [f32] {
        values.as_flattened_mut()
    }
}

/// Gaussian blur; edges repeat outward.
pub fn blur<T: Blend>(plane: &Plane<T>, sigma: f32) -> Plane<T> {
    let radius = (2.5 * sigma).ceil() as isize;
    let bell: Vec<f32> = (-radius..=radius).map(|i| libm::expf(-0.5 * (i as f32 / sigma).powi(2))).collect();
    let total: f32 = bell.iter().sum();
    let weights: Vec<f32> = bell.iter().map(|weight| weight / total).collect();
    let ([width, height], pad) = (plane.size(), radius as usize);
    let mut out = Vec::with_capacity(width * height);
    let (mut line, mut blurred) = (vec![T::ZERO; width + 2 * pad], vec![T::ZERO; width]);
    let channels = T::flat(&[T::ZERO]).len();
    let shifts: Vec<_> = (0..=2 * pad).map(|tap| tap * channels).collect();
    let mut rows = shifts.clone();
    for y in 0..height {
        for (tap, row) in rows.iter_mut().enumerate() {
            *row = (y + tap).saturating_sub(pad).min(height - 1) * width * channels;
        }
        weigh(T::flat_mut(&mut line[pad..pad + width]), T::flat(plane.data()), &rows, &weights);
        let (first, last) = (line[pad], line[pad + width - 1]);
        line[..pad].fill(first);
        line[pad + width..].fill(last);
        weigh(T::flat_mut(&mut blurred), T::flat(&line), &shifts, &weights);
        out.extend_from_slice(&blurred);
    }
    Plane::from_vec(width, height, out)
}

/// The weighted sum of the lines that begin at some `starts`, a register's worth at a time.
#[multiversion(targets("x86_64+avx2"))]
fn weigh(sums: &mut [f32], values: &[f32], starts: &[usize], weights: &[f32]) {
    // Eight registers hide the time that an addition takes.
    match sums.len() {
        64.. => weigh_runs::<64>(sums, values, starts, weights),
        8.. => weigh_runs::<8>(sums, values, starts, weights),
        _ => weigh_runs::<1>(sums, values, starts, weights),
    }
}

#[inline(always)]
fn weigh_runs<const RUN: usize>(sums: &mut [f32], values: &[f32], starts: &[usize], weights: &[f32]) {
    // The last run overlaps the one before it.
    let Some(last) = sums.len().checked_sub(RUN) else { return };
    for start in (0..last).step_by(RUN).chain([last]) {
        let mut run = [0.0; RUN];
        for (line, weight) in starts.iter().zip(weights) {
            run.iter_mut()
                .zip(&values[line + start..][..RUN])
                .for_each(|(sum, value)| *sum += value * weight);
        }
        sums[start..start + RUN].copy_from_slice(&run);
    }
}

/// The least, or the greatest, of the 3x3 values around each. Those on the plane's rim are not to be used.
#[inline(always)]
pub fn extremes<T: Copy>(plane: &Plane<T>, pick: impl Fn(T, T) -> T) -> Plane<T> {
    let (mut out, width) = (plane.clone(), plane.width());
    for step in [1, width] {
        let before = out.clone();
        let (data, count) = (before.data(), before.data().len() - 2 * step);
        let threes = data[..count].iter().zip(&data[step..]).zip(&data[2 * step..]);
        for (value, ((&a, &b), &c)) in out.data_mut()[step..].iter_mut().zip(threes) {
            *value = pick(pick(a, b), c);
        }
    }
    out
}

/// The mean over a square around each value, in time that does not depend on `radius`. Edges wrap.
pub fn wrapping_box<T: Blend>(plane: &Plane<T>, radius: usize) -> Plane<T> {
    // Each pass slides a sum along the rows and writes columns.
    let pass = |plane: &Plane<T>| {
        let [width, height] = plane.size();
        let radius = radius.min((width - 1) / 2);
        let weight = 1.0 / (2 * radius + 1) as f32;
        let mut out = Plane::new(height, width, T::ZERO);
        for y in 0..height {
            let row = plane.row(y);
            let mut ring = row.iter().cycle().skip(width - radius);
            let mut leaving = ring.clone();
            let mut sum = ring.by_ref().take(2 * radius + 1).fold(T::ZERO, |sum, &v| sum.plus(v, weight));
            for (x, (&next, &old)) in ring.zip(&mut leaving).take(width).enumerate() {
                out[(y, x)] = sum;
                sum = sum.plus(next, weight).plus(old, -weight);
            }
        }
        out
    };
    pass(&pass(plane))
}

/// Distance from each pixel to the nearest `true` one, by steps of 1 and the root of 2.
pub fn distance(targets: &Plane<bool>) -> Plane<f32> {
    const FAR: f32 = 1e9;
    let least = |a: f32, b: f32| if b < a { b } else { a };
    let mut field = targets.map(|hit| if hit { 0.0 } else { FAR });
    if !targets.data().contains(&true) {
        return field;
    }
    // The second sweep runs over the reversed plane, which is the plane turned half round.
    for _ in 0..2 {
        let mut above = vec![FAR; targets.width() + 2];
        for y in 0..field.height() {
            let row = field.row_mut(y);
            for (value, three) in row.iter_mut().zip(above.windows(3)) {
                *value = least(
                    least(*value, three[1] + 1.0),
                    least(three[0], three[2]) + std::f32::consts::SQRT_2,
                );
            }
            let mut left = FAR;
            for (value, kept) in row.iter_mut().zip(&mut above[1..]) {
                left = least(*value, left + 1.0);
                (*value, *kept) = (left, left);
            }
        }
        field.data_mut().reverse();
    }
    field
}

/// Distance to the border of a mask: positive inside, negative outside.
pub fn signed_distance(inside: &Plane<bool>) -> Plane<f32> {
    let (to_outside, to_inside) = (distance(&inside.map(|v| !v)), distance(inside));
    to_outside.zip(&to_inside, |a, b| if a > 0.0 { a - 0.5 } else { 0.5 - b })
}

/// The `true` pixels that have a `false` one beside, above or below them.
pub fn rim(mask: &Plane<bool>) -> impl Iterator<Item = (usize, usize)> {
    mask.positions().filter(|&(x, y)| {
        mask[(x, y)]
            && [(1, 0), (-1, 0), (0, 1), (0, -1)]
                .iter()
                .any(|(dx, dy)| !mask.clamped(x as isize + dx, y as isize + dy))
    })
}

/// The four-connected regions of `true` pixels, each as its positions.
pub fn regions(mask: &Plane<bool>) -> Vec<Vec<(usize, usize)>> {
    let mut open = mask.clone();
    let mut found = Vec::new();
    for start in mask.positions() {
        if !std::mem::take(&mut open[start]) {
            continue;
        }
        let (mut region, mut next) = (vec![start], 0);
        while let Some(&(x, y)) = region.get(next) {
            next += 1;
            for (x, y) in [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)] {
                if open.contains(x as isize, y as isize) && std::mem::take(&mut open[(x, y)]) {
                    region.push((x, y));
                }
            }
        }
        found.push(region);
    }
    found
}

/// The root of the mean square.
pub fn rms(values: impl IntoIterator<Item = f32>) -> f32 {
    super::colour::mean(values.into_iter().map(|v| [v * v]))[0].sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn box_mean_wraps_round_the_edges() {
        let spike = Plane::from_fn(6, 5, |x, y| if (x, y) == (0, 0) { 9.0 } else { 0.0 });
        let mean = wrapping_box(&spike, 1);
        for (x, y) in mean.positions() {
            let near = [5, 0, 1].contains(&x) && [4, 0, 1].contains(&y);
            assert!((mean[(x, y)] - f32::from(u8::from(near))).abs() < 1e-5, "at {x},{y}");
        }
    }

    #[test]
    fn signed_distance_crosses_zero_between_pixels() {
        let field = signed_distance(&Plane::from_fn(6, 3, |x, _| x >= 3));
        assert_eq!(field.row(1), [-2.5, -1.5, -0.5, 0.5, 1.5, 2.5]);
    }
}
