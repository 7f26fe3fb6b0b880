//! Finding rows in the imagery by their distance.

use std::f32::consts::{PI, TAU};
use std::iter::successors;

use crate::raster::filter::Blend;
use crate::raster::{Plane, filter};

/// Rows are clear if their wave is this many times as strong as the usual one. Chance gives about 3.
const PERIODIC: f32 = 4.5;

/// The product of two complex numbers.
fn times([a, b]: [f32; 2], [c, d]: [f32; 2]) -> [f32; 2] {
    [a * c - b * d, a * d + b * c]
}

/// The cosine and sine, at each pixel, of a wave with so many cycles a pixel.
fn wave(frequency: f32) -> impl Iterator<Item = [f32; 2]> {
    let (sin, cos) = libm::sincosf(TAU * frequency);
    successors(Some([1.0, 0.0]), move |&phase| Some(times(phase, [cos, sin])))
}

/// The direction, in degrees, of rows that lie `period` pixels apart where `counts` is set, if they clearly
/// do. Slates and bricks have as many edges across their courses as along, so slopes cannot tell.
pub fn of_period(grey: &Plane<f32>, counts: &Plane<bool>, period: f64) -> Option<f32> {
    let [width, height] = grey.size();
    let around = filter::blur(grey, (period as f32 / 2.0).min(4.0));
    let taper = |v: usize, side: usize| libm::sinf(PI * (v as f32 + 0.5) / side as f32);
    let band = Plane::from_fn(width, height, |x, y| {
        if counts[(x, y)] {
            (grey[(x, y)] - around[(x, y)]) * taper(x, width) * taper(y, height)
        } else {
            0.0
        }
    });
    // The strength of one wave, summed down the columns first.
    let strength = |degrees: u16| {
        let (sin, cos) = libm::sincosf(f32::from(degrees).to_radians());
        let [mut real, mut imaginary] = [(); 2].map(|()| vec![0.0; width]);
        for (y, [a, b]) in (0..height).zip(wave(cos / period as f32)) {
            for ((real, imaginary), value) in real.iter_mut().zip(&mut imaginary).zip(band.row(y)) {
                *real += a * value;
                *imaginary += b * value;
            }
        }
        let columns = real.into_iter().zip(imaginary).zip(wave(-sin / period as f32));
        let [a, b] = columns.fold([0.0; 2], |sum, (own, phase)| sum.plus(times(own.into(), phase), 1.0));
        libm::hypotf(a, b)
    };
    let mut ranked: Vec<_> = (0..180).step_by(2).map(|degrees| (strength(degrees), degrees)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (strongest, usual) = (ranked[0], ranked[ranked.len() / 2].0);
    (strongest.0 > PERIODIC * usual + 1.0).then(|| f32::from(strongest.1))
}
