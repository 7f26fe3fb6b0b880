//! Distances in which even ground is nearly free, and an edge costs the cube of its height.
//!
//! A road or a field is then near to its stroke along its whole length, whatever shadows lie on it.

use super::features::{Features, PLAIN};
use super::geodesic::{self, AXES};
use crate::raster::Plane;
use crate::raster::colour::to_byte;
use crate::raster::filter::blur;

/// How much a change counts: of each of the plain features, and of the class's likelihood.
const WEIGHTS: [f32; 5] = [1.0, 1.3, 1.3, 0.4, 0.4];
const LIKELIHOOD: f32 = 0.3;
/// An edge of this height doubles the price of a step.
const EDGE: f32 = 3.5;

/// How much the ground changes from each cell to the next along each axis.
pub struct Barriers(Plane<[u8; 4]>);

impl Barriers {
    pub fn of(features: &Features) -> Self {
        let [width, height] = features.looks.size();
        let mut gaps = AXES.map(|_| vec![0u8; width * height]);
        for (slot, weight) in PLAIN.into_iter().zip(WEIGHTS) {
            let weighed: [u8; 256] = std::array::from_fn(|v| to_byte((v as f32 - 128.0) * weight + 128.0));
            let values = features.looks.map(|look| weighed[usize::from(look[slot])]);
            for (gaps, [x, y]) in gaps.iter_mut().zip(AXES) {
                // A step out of the grid gets a meaningless gap, and is never taken.
                let next = values.data().get((y * width as isize + x) as usize..);
                for (gap, (a, b)) in gaps.iter_mut().zip(values.data().iter().zip(next.unwrap_or_default())) {
                    *gap = gap.saturating_add(a.abs_diff(*b));
                }
            }
        }
        Self(Plane::from_fn(width, height, |x, y| std::array::from_fn(|axis| gaps[axis][y * width + x])))
    }

    /// From the seeds of a class with this likelihood.
    pub fn distances(&self, likelihood: &Plane<u8>, seeds: &[usize]) -> Plane<u32> {
        let price = |length: f32| -> [u32; 256] {
            std::array::from_fn(|gap| ((1.0 + (gap as f32 / length / EDGE).powi(3)) * length + 0.5) as u32)
        };
        let prices = [1.0, std::f32::consts::SQRT_2].map(price);
        let calm = blur(&likelihood.map(f32::from), 0.7);
        let values = self.0.zip(&calm, |gaps, likely| (gaps, to_byte(likely * LIKELIHOOD)));
        geodesic::distances(&values, seeds, |a, b, way| {
            let gaps = if way.backward { b.0 } else { a.0 };
            let gap = gaps[way.axis].saturating_add(a.1.abs_diff(b.1));
            prices[usize::from(way.is_diagonal())][usize::from(gap)]
        })
    }
}
