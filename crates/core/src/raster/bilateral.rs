//! The joint bilateral filter of Xiao et al. (2009, sections 4 and 5), for photos and the frames of clips.

use super::colour::{Colour, luma};
use super::filter::{Blend, wrapping_box};
use super::{Plane, hash};

/// The range filter's standard deviation, in grey levels.
const RANGE: f32 = 60.0;

/// A coarse picture, ready to be filtered for any guide value.
///
/// `exp(-(e - s)^2 / 2)` is `exp(-e^2 / 2)`, which cancels, times `exp(-s^2 / 2) exp(e s)`. With
/// the last factor as its Taylor series to second order, the sums over `s` are three box filters.
pub struct Moments {
    sums: Plane<[f32; 12]>,
    middle: f32,
}

impl Moments {
    pub fn of(coarse: &Plane<Colour>, middle: f32, radius: usize) -> Self {
        let terms = coarse.map(|colour| {
            let s = (luma(colour) - middle) / RANGE;
            let powers = [1.0, s, 0.5 * s * s].map(|power| power * libm::expf(-0.5 * s * s));
            std::array::from_fn(|i| powers[i / 4] * colour.get(i % 4).unwrap_or(&1.0))
        });
        Self { sums: wrapping_box(&terms, radius), middle }
    }

    /// The filtered value of a pixel of the doubled picture whose guide has this brightness.
    #[inline]
    pub fn filtered(&self, x: usize, y: usize, guide: f32) -> Colour {
        let beside = |v: usize, size: usize| match (v % 2, v / 2) {
            (0, 0) => size - 1,
            (0, at) => at - 1,
            (_, at) if at + 1 == size => 0,
            (_, at) => at + 1,
        };
        let (other_x, other_y) = (beside(x, self.sums.width()), beside(y, self.sums.height()));
        let along = |y: usize| self.sums[(other_x, y)].plus(self.sums[(x / 2, y)], 3.0);
        let (sums, e) = (along(other_y).plus(along(y / 2), 3.0), (guide - self.middle) / RANGE);
        let [r, g, b, weight] = std::array::from_fn(|c| sums[c] + e * (sums[4 + c] + e * sums[8 + c]));
        [r, g, b].map(|sum| sum / weight.max(1e-12))
    }
}

/// The step from a child's parent to the pixel whose copy it goes on with. Now and then that is a neighbour, so that
/// seams fray instead of running straight.
#[inline]
pub fn fray(doubling: usize, x: usize, y: usize) -> [i32; 2] {
    let luck = hash::at(doubling as u64, x as i64, y as i64);
    let side = |v: usize, bits: u64| if bits.is_multiple_of(4) { 2 * (v % 2) as i32 - 1 } else { 0 };
    [side(x, luck), side(y, luck >> 8)]
}
