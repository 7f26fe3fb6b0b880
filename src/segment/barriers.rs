//! Distances in which even ground is nearly free, and an edge costs the cube of its height.
//!
//! A road or a field is then near to its stroke along its whole length, whatever shadows lie on it.

use super::features::{Features, PLAIN};
use super::geodesic;
use crate::raster::Plane;
use crate::raster::colour::to_byte;
use crate::raster::filter::blur;

/// How much a change counts: of each of the plain features, and of the class's likelihood.
const WEIGHTS: [f32; 5] = [1.0, 1.3, 1.3, 0.4, 0.4];
const LIKELIHOOD: f32 = 0.3;
/// An edge of this height doubles the price of a step.
const EDGE: f32 = 3.5;

/// What can change from one cell to the next, weighed. Eight bytes are compared in one instruction.
pub struct Barriers(Plane<[u8; 8]>);

impl Barriers {
    pub fn of(features: &Features) -> Self {
        Self(features.looks.map(|look| {
            let weighed = |i: usize| to_byte((f32::from(look[PLAIN[i]]) - 128.0) * WEIGHTS[i] + 128.0);
            std::array::from_fn(|i| if i < PLAIN.len() { weighed(i) } else { 0 })
        }))
    }

    /// From the seeds of a class with this likelihood.
    pub fn distances(&self, likelihood: &Plane<u8>, seeds: &[usize]) -> Plane<u32> {
        let price = |length: f32| -> [u32; 256] {
            std::array::from_fn(|gap| ((1.0 + (gap as f32 / length / EDGE).powi(3)) * length + 0.5) as u32)
        };
        let prices = [1.0, std::f32::consts::SQRT_2].map(price);
        let values = self.0.zip(&blur(&likelihood.map(f32::from), 0.7), |mut values, likely| {
            values[PLAIN.len()] = to_byte(likely * LIKELIHOOD);
            values
        });
        geodesic::distances(&values, seeds, |a, b, diagonal| {
            let gap: u32 = a.into_iter().zip(b).map(|(a, b)| u32::from(a.abs_diff(b))).sum();
            prices[usize::from(diagonal)][gap.min(255) as usize]
        })
    }
}
