//! Shrinking and enlarging, with each voxel taken as the mean over its little cube.

use super::array::Voxels;
use super::cuboid::{Xyz, by_axis, plus};
use crate::raster::filter::Blend;

/// The corners of a cube of two voxels a side.
pub const CORNERS: [Xyz; 8] =
    [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1], [1, 1, 1]];

/// The mean of each cube of eight, with the first cube's corner at `start`. What is left over is dropped.
pub fn halve_from<T: Blend>(fine: &Voxels<T>, start: Xyz) -> Voxels<T> {
    Voxels::from_fn(by_axis(|axis| (fine.size()[axis] - start[axis]) / 2), |at| {
        let corner = plus(start, at.map(|v| 2 * v));
        CORNERS.iter().fold(T::ZERO, |sum, &step| sum.plus(fine[plus(corner, step)], 0.125))
    })
}

pub fn halve<T: Blend>(fine: &Voxels<T>) -> Voxels<T> {
    halve_from(fine, [0; 3])
}

/// One half of a voxel, from the parabola whose means are the voxel's and its two neighbours'.
#[inline(always)]
fn half_of<T: Blend>([before, own, after]: [T; 3], is_second: bool) -> T {
    own.plus(after.plus(before, -1.0), if is_second { 0.125 } else { -0.125 })
}

#[inline(always)]
fn with(mut at: Xyz, axis: usize, value: i32) -> Xyz {
    at[axis] = value;
    at
}

/// A smooth enlargement that [`halve`] undoes exactly.
pub fn double<T: Blend>(coarse: &Voxels<T>) -> Voxels<T> {
    #[inline(always)]
    fn along<T: Blend, const AXIS: usize>(coarse: &Voxels<T>) -> Voxels<T> {
        let length = coarse.size()[AXIS];
        Voxels::from_fn(with(coarse.size(), AXIS, 2 * length), |at| {
            let read = |step: i32| coarse[with(at, AXIS, (at[AXIS] / 2 + step).clamp(0, length - 1))];
            half_of([read(-1), read(0), read(1)], at[AXIS] % 2 == 1)
        })
    }
    along::<T, 2>(&along::<T, 1>(&along::<T, 0>(coarse)))
}

/// Adds the smooth change that makes `fine` average back to `coarse`.
pub fn settle<T: Blend>(fine: &mut Voxels<T>, coarse: &Voxels<T>) {
    let mut lacking = halve(fine);
    lacking.merge(coarse, |has, due| due.plus(has, -1.0));
    fine.merge(&double(&lacking), |value, more| value.plus(more, 1.0));
}

/// To voxels that are `factors` times as large. Shrinking takes means; enlarging is linear.
pub fn rescale<T: Blend>(mut voxels: Voxels<T>, factors: [f64; 3]) -> Voxels<T> {
    for (axis, factor) in factors.into_iter().enumerate().filter(|(_, factor)| (factor - 1.0).abs() > 0.01) {
        let length = (f64::from(voxels.size()[axis]) / factor + 1e-3) as i32;
        voxels = Voxels::from_fn(with(voxels.size(), axis, length), |at| {
            let span = factor.max(1.0);
            let from = (f64::from(at[axis]) + 0.5) * factor - span / 2.0;
            (from.floor() as i32..(from + span).ceil() as i32).fold(T::ZERO, |sum, old| {
                let shared = (from + span).min(f64::from(old + 1)) - from.max(f64::from(old));
                sum.plus(voxels.clamped(with(at, axis, old)), (shared / span) as f32)
            })
        });
    }
    voxels
}

/// The value at a point, where the first voxel's centre is at a half.
#[inline]
pub fn trilinear<T: Blend>(voxels: &Voxels<T>, point: [f32; 3]) -> T {
    let corner = point.map(|v| (v + 0.5) as i32 - 1);
    let past = by_axis(|axis| point[axis] - 0.5 - corner[axis] as f32);
    CORNERS.iter().fold(T::ZERO, |sum, &step| {
        let [a, b, c] = by_axis(|axis| if step[axis] == 1 { past[axis] } else { 1.0 - past[axis] });
        sum.plus(voxels.clamped(plus(corner, step)), a * b * c)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::hash;

    fn noise(size: Xyz, seed: u64) -> Voxels<f32> {
        Voxels::from_fn(size, |[x, y, z]| hash::unit(hash::at(seed + z as u64, x.into(), y.into())))
    }

    #[test]
    fn whatever_is_settled_averages_back() {
        let coarse = noise([5, 1, 3], 0);
        let mut fine = noise([10, 2, 6], 50);
        settle(&mut fine, &coarse);
        assert!(halve(&fine).data().iter().zip(coarse.data()).all(|(a, b)| (a - b).abs() < 1e-5));
    }

    #[test]
    fn a_ramp_stays_the_same_ramp_in_space() {
        let ramp = Voxels::from_fn([12; 3], |at| at.iter().map(|&v| v as f32 + 0.5).sum::<f32>());
        assert!((double(&ramp)[[8, 9, 10]] - 14.25).abs() < 1e-4);
        assert!((trilinear(&ramp, [3.2, 4.0, 7.9]) - 15.1).abs() < 1e-4);
        let rescaled = rescale(ramp, [3.0, 1.0, 0.5]);
        assert_eq!(rescaled.size(), [4, 12, 24]);
        assert!((rescaled[[1, 2, 9]] - (4.5 + 2.5 + 4.75)).abs() < 1e-4);
    }
}
