//! Finding rows in the imagery by their distance.

use std::f32::consts::{PI, TAU};

use crate::raster::{Plane, filter};

/// Rows are clear if their wave is this many times as strong as the usual one. Chance gives about 3.
const PERIODIC: f32 = 4.5;

/// The direction, in degrees, of rows that lie `period` pixels apart where `counts` is set, if they clearly
/// do. Slates and bricks have as many edges across their courses as along, so slopes cannot tell.
pub fn of_period(grey: &Plane<f32>, counts: &Plane<bool>, period: f64) -> Option<f32> {
    let [width, height] = grey.size();
    let around = filter::blur(grey, (period as f32 / 2.0).min(4.0));
    let taper = |v: usize, side: usize| (PI * (v as f32 + 0.5) / side as f32).sin();
    let band = Plane::from_fn(width, height, |x, y| {
        if counts[(x, y)] {
            (grey[(x, y)] - around[(x, y)]) * taper(x, width) * taper(y, height)
        } else {
            0.0
        }
    });
    // The strength of one wave, summed along the rows first.
    let strength = |degrees: u16| {
        let (sin, cos) = f32::from(degrees).to_radians().sin_cos();
        let phase = |v: usize, pace: f32| (TAU * pace * v as f32 / period as f32).sin_cos();
        let columns: Vec<_> = (0..width).map(|x| phase(x, -sin)).collect();
        let (real, imaginary) = (0..height).fold((0.0, 0.0), |sum, y| {
            let (a, b) = band
                .row(y)
                .iter()
                .zip(&columns)
                .fold((0.0, 0.0), |(a, b), (v, (sin, cos))| (a + v * cos, b + v * sin));
            let (sin, cos) = phase(y, cos);
            (sum.0 + a * cos - b * sin, sum.1 + a * sin + b * cos)
        });
        f32::hypot(real, imaginary)
    };
    let mut ranked: Vec<_> = (0..180).step_by(2).map(|degrees| (strength(degrees), degrees)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (strongest, usual) = (ranked[0], ranked[ranked.len() / 2].0);
    (strongest.0 > PERIODIC * usual + 1.0).then(|| f32::from(strongest.1))
}
