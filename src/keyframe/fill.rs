//! Synthesizing the octaves that the far part of an oblique photo lacks, from its near part
//! (Ismert 2003, section 5.2).
//!
//! A Laplacian pyramid splits the picture into octaves, and a validity pyramid says where the
//! camera really sampled each. Valid parts of an octave are left exactly as they are.

use rayon::prelude::*;

use crate::raster::bands::{self, Field};
use crate::raster::colour::mean;
use crate::raster::filter::{blur, rms};
use crate::raster::hash::Random;
use crate::raster::{Image, Plane, resample};
use crate::{Job, Result};

/// An octave counts as sampled until the samples lie this much farther apart than its pixels.
const SLACK: f32 = 1.25;
const MOST_OCTAVES: u32 = 4;
/// Pixels a side, one octave up, that take their detail in one piece.
const CELL: usize = 4;
/// Pixels a side that are compared to choose it.
const WINDOW: usize = 8;
const TRIES: usize = 48;
/// The camera's pixels and the rectifying's interpolation cost even the near part about this factor
/// of its finest octave. It is made up for in what is borrowed from there.
const SAMPLING_LOSS: f32 = 1.35;
/// The blur, in pixels, that tells a faint region from a smooth spot.
const SURROUNDINGS: f32 = 8.0;
/// The most by which a faint guide is strengthened.
const MOST_LIFT: f32 = 2.0;

/// How many of the finest octaves are not fully sampled where the samples lie so many pixels apart.
pub fn missing_octaves(stretch: f32) -> u32 {
    (stretch / SLACK).log2().ceil().max(0.0) as u32
}

/// `stretch` is the distance between the camera's samples at each pixel, in pixels.
pub fn fill(image: &Image, stretch: &Plane<f32>, job: &Job) -> Result<Image> {
    let most = stretch.data().iter().fold(1.0f32, |most, &v| v.max(most));
    let octaves = missing_octaves(most).min(MOST_OCTAVES);
    let [width, height] = image.size().map(|side| side.next_multiple_of(CELL << octaves));
    let mut padded = Image::from_fn(width, height, |x, y| image.clamped(x as isize, y as isize));
    resample::fill_holes(&mut padded);
    let mut gaussian = vec![bands::widen(&padded)];
    for _ in 0..octaves {
        gaussian.push(bands::shrink(&gaussian[gaussian.len() - 1]));
    }
    let mut whole = gaussian[octaves as usize].clone();
    for octave in (0..octaves as usize).rev() {
        job.step(octaves as usize - 1 - octave, octaves as usize)?;
        let mut band = gaussian[octave].clone();
        bands::add(&mut band, &bands::enlarge(&gaussian[octave + 1], 0), -1);
        let valid = Plane::from_fn(whole.width(), whole.height(), |x, y| {
            let [x, y] = [x, y].map(|v| (2 * v + 1) << octave);
            let real = image.contains(x as isize, y as isize) && image[(x, y)][3] == 255;
            real.then(|| missing_octaves(stretch[(x, y)]) as usize <= octave)
        });
        fill_octave(&mut band, &whole, &valid, if octave == 0 { SAMPLING_LOSS } else { 1.0 });
        whole = bands::enlarge(&whole, 0);
        bands::add(&mut whole, &band, 1);
    }
    Ok(bands::narrow(&whole, 0)
        .crop(0, 0, image.width(), image.height())
        .zip(image, |[r, g, b, _], old| [r, g, b, old[3]]))
}

/// Fills `band` wherever `valid` is `Some(false)`, from where it is `Some(true)`, matching on the level above.
/// The filled parts get `restored` times their sources' contrast.
fn fill_octave(band: &mut Field, above: &Field, valid: &Plane<Option<bool>>, restored: f32) {
    let guide = bands::high_pass(above).map(bands::luma);
    // The far part's guide is itself faint. Taken as it is, it would match only the smoothest near ground.
    let strength = blur(&guide.map(|v| v.abs() as f32), SURROUNDINGS);
    let [usual] = mean(valid.positions().filter(|&at| valid[at] == Some(true)).map(|at| [strength[at]]));
    let guide =
        guide.zip(&strength, |v, local| (v as f32 * (usual / local.max(1.0)).clamp(1.0, MOST_LIFT)) as i32);
    let lead = ((WINDOW - CELL) / 2) as isize;
    let window = |(x, y): (usize, usize)| -> [i32; WINDOW * WINDOW] {
        std::array::from_fn(|i| {
            guide.clamped((x + i % WINDOW) as isize - lead, (y + i / WINDOW) as isize - lead)
        })
    };
    let cell = |(x, y): (usize, usize)| (0..CELL * CELL).map(move |i| (x + i % CELL, y + i / CELL));
    let children = |(x, y): (usize, usize)| {
        (0..4 * CELL * CELL).map(move |i| (2 * x + i % (2 * CELL), 2 * y + i / (2 * CELL)))
    };
    let usable = |&(x, y): &(usize, usize)| {
        x + CELL <= valid.width()
            && y + CELL <= valid.height()
            && cell((x, y)).all(|at| valid[at] == Some(true))
    };
    let sources: Vec<_> = valid.positions().filter(usable).collect();
    if sources.is_empty() {
        return;
    }
    let real = band.clone();
    let contrast = |corner| rms(children(corner).map(|at| bands::luma(real[at]) as f32));
    let row_length = 2 * CELL * band.width();
    band.data_mut().par_chunks_mut(row_length).enumerate().for_each(|(row, pixels)| {
        let (mut random, mut last) = (Random::new(row as u64), None::<(usize, usize)>);
        for target in (0..valid.width()).step_by(CELL).map(|x| (x, row * CELL)) {
            if cell(target).all(|at| valid[at] != Some(false)) {
                continue;
            }
            let wanted = window(target);
            // Of poor matches the flattest differs least, so a lack of contrast counts too.
            let cost = |source: &(usize, usize)| {
                let offered = window(*source);
                let lack: i32 = offered.iter().zip(wanted).map(|(a, b)| b.abs() - a.abs()).sum();
                offered.iter().zip(wanted).map(|(a, b)| a.abs_diff(b)).sum::<u32>() + lack.unsigned_abs()
            };
            let continued = last.map(|(x, y)| (x + CELL, y)).filter(usable);
            last = (0..TRIES).map(|_| sources[random.below(sources.len())]).chain(continued).min_by_key(cost);
            let Some(source) = last else { continue };
            // A photo is often still sharp in one direction; only what is missing is made up.
            let gain =
                (restored.powi(2) - (contrast(target) / contrast(source).max(1.0)).powi(2)).max(0.0).sqrt();
            for (to, from) in children(target)
                .zip(children(source))
                .filter(|(to, _)| valid[(to.0 / 2, to.1 / 2)] == Some(false))
            {
                let pixel = &mut pixels[to.1 % (2 * CELL) * real.width() + to.0];
                (0..3).for_each(|c| pixel[c] += (f32::from(real[from][c]) * gain) as i16);
            }
        }
    });
}
