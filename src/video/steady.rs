//! Taking out the drift of a hand-held camera, which would make still ground wobble wherever time jumps.

use super::footage::each_frame;
use crate::raster::colour::{brightness, to_pixel};
use crate::raster::filter::blur;
use crate::raster::resample::{bilinear, sample_sharp};
use crate::raster::{Image, Plane};
use crate::{Job, Result};

/// A picture that moves by more than this share of its side is taken to flow, or to be panned.
const MOST_DRIFT: f32 = 0.04;
/// Pixels of drift that nobody sees.
const LEAST_DRIFT: f32 = 0.25;
/// About how many pixels of each frame are compared.
const PROBES: usize = 10_000;
const ROUNDS: usize = 6;
/// Grey levels. A pixel that differs by more is probably moving by itself.
const STILL: f32 = 4.0;

/// The shift at which `frame` matches `anchor`, from a guess at it (Lucas and Kanade 1981, with robust weights).
fn shift(anchor: &Plane<f32>, frame: &Plane<f32>, mut shift: [f32; 2]) -> [f32; 2] {
    let step = (anchor.data().len() / PROBES).isqrt().max(1);
    let along = |side: usize| (2..side - 2).step_by(step);
    for _ in 0..ROUNDS {
        let mut sums = [0.0f32; 5];
        for (x, y) in along(anchor.height()).flat_map(|y| along(anchor.width()).map(move |x| (x, y))) {
            let dx = (anchor[(x + 1, y)] - anchor[(x - 1, y)]) / 2.0;
            let dy = (anchor[(x, y + 1)] - anchor[(x, y - 1)]) / 2.0;
            let error =
                anchor[(x, y)] - bilinear(frame, x as f32 + 0.5 + shift[0], y as f32 + 0.5 + shift[1]);
            let weight = 1.0 / (1.0 + (error / STILL).powi(2));
            let terms = [dx * dx, dx * dy, dy * dy, dx * error, dy * error];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
        }
        let [xx, xy, yy, ex, ey] = sums;
        let determinant = (xx + 1.0) * (yy + 1.0) - xy * xy;
        let change =
            [yy * ex - xy * ey, xx * ey - xy * ex].map(|v| (v / determinant.max(1.0)).clamp(-1.0, 1.0));
        shift = [shift[0] + change[0], shift[1] + change[1]];
    }
    shift
}

/// The frames as a camera on a tripod would have seen them, or as they are if they do not merely drift.
pub fn steadied(frames: Vec<Image>, job: &Job) -> Result<Vec<Image>> {
    let grey = |number: usize| blur(&frames[number].map(brightness), 1.0);
    let middle = frames.len() / 2;
    let anchor = grey(middle);
    let mut shifts = vec![[0.0; 2]; frames.len()];
    let later = (middle + 1..frames.len()).map(|number| (number, number - 1));
    for (number, last) in later.chain((0..middle).rev().map(|number| (number, number + 1))) {
        job.check()?;
        shifts[number] = shift(&anchor, &grey(number), shifts[last]);
    }
    let drift = shifts.as_flattened().iter().fold(0.0, |most, v| v.abs().max(most));
    if !(LEAST_DRIFT..MOST_DRIFT * anchor.width().min(anchor.height()) as f32).contains(&drift) {
        return Ok(frames);
    }
    each_frame(&frames.iter().zip(shifts).collect::<Vec<_>>(), job, |&(frame, [dx, dy])| {
        Image::from_fn(frame.width(), frame.height(), |x, y| {
            let [r, g, b, _] = sample_sharp(frame, x as f32 + 0.5 + dx, y as f32 + 0.5 + dy);
            to_pixel([r, g, b], frame[(x, y)][3])
        })
    })
}
