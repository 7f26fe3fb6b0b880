//! Draws the starters' close picture of water: simulated wind ripples, seen from above.
//!
//! `cargo run --release --example ripples -- assets/starter/ripples.jpg`

use std::f32::consts::TAU;
use std::fs::File;

use anyhow::{Context, Result};
use fastrand::Rng;
use image::codecs::jpeg::JpegEncoder;
use image::{Rgb, RgbImage};

const SIDE: usize = 1024;
const METRES_PER_PIXEL: f32 = 0.007;
const WAVES: usize = 2500;
/// The mean colour of `waves.jpg`, whose crests also run from left to right, and what the sky adds to it.
const WATER: [f32; 3] = [29.5, 59.0, 94.0];
const SKY: [f32; 3] = [62.0, 66.0, 72.0];

/// For each pixel: its slope across the wind and along it, and how far its water has moved each way, in pixels.
type Surface = Vec<[f32; 4]>;

/// Waves between two lengths in metres that mostly run downwind, with equal slope in each octave.
/// `slope` is the standard deviation of their sum's.
fn waves(longest: f32, shortest: f32, slope: f32, rng: &mut Rng) -> Surface {
    let (mut surface, mut variance) = (vec![[0.0; 4]; SIDE * SIDE], 0.0);
    for _ in 0..WAVES {
        let length = 0.6 * shortest * (longest / shortest / 0.36).powf(rng.f32());
        let (down, across) = (TAU * rng.f32()).sin_cos();
        let band = (-(length / longest).powi(2) - (shortest / length).powi(2)).exp();
        let (own, number) = (band * (0.12 + down.abs().powi(3)), TAU * METRES_PER_PIXEL / length);
        let amplitudes = [across, down, across / number, down / number].map(|share| own * share);
        variance += amplitudes[1].powi(2) / 2.0;
        let columns: Vec<_> = (0..SIDE).map(|x| (number * across * x as f32).sin_cos()).collect();
        let phase = TAU * rng.f32();
        for (y, row) in surface.chunks_mut(SIDE).enumerate() {
            let (row_sin, row_cos) = (phase + number * down * y as f32).sin_cos();
            for (pixel, (sin, cos)) in row.iter_mut().zip(&columns) {
                let wave = cos * row_cos - sin * row_sin;
                *pixel = std::array::from_fn(|i| pixel[i] + amplitudes[i] * wave);
            }
        }
    }
    surface.iter().map(|pixel| pixel.map(|value| value * slope / variance.sqrt())).collect()
}

/// How bright the sky is that a facet mirrors. It is brighter on the sun's side, and has a bank of cloud there.
fn sky(across: f32, along: f32) -> f32 {
    let tilt = 0.95 * along + 0.3 * across;
    0.8 * tilt + 0.2 / (1.0 + (-(tilt - 0.12) / 0.025).exp()) + 0.7 * (across * across + along * along)
}

fn main() -> Result<()> {
    let out = std::env::args().nth(1).context("give the JPEG file to write")?;
    let mut rng = Rng::with_seed(1);
    let (wavelets, ripples) = (waves(1.1, 0.1, 0.13, &mut rng), waves(0.06, 0.028, 0.055, &mut rng));
    let facet = |(wavelet, ripple): (&[f32; 4], &[f32; 4])| {
        // Capillary ripples ride on the steep fronts of the wavelets.
        let front = (0.45 + wavelet[1] / 0.22).clamp(0.1, 1.5);
        sky(wavelet[0] + front * ripple[0], wavelet[1] + front * ripple[1])
    };
    let lights: Vec<_> = wavelets.iter().zip(&ripples).map(facet).collect();
    let mean = lights.iter().sum::<f32>() / lights.len() as f32;
    let picture = RgbImage::from_fn(SIDE as u32, SIDE as u32, |x, y| {
        // Water crowds toward the crests, which sharpens them. At the rim, the surface is mirrored.
        let [_, _, right, down] = wavelets[y as usize * SIDE + x as usize];
        let last = (SIDE - 2) as f32;
        let [u, v] = [x as f32 - 1.3 * right, y as f32 - 1.3 * down].map(|v| last - (last - v.abs()).abs());
        let between = |a: f32, b: f32, at: f32| a + (b - a) * at.fract();
        let row = |y: usize| between(lights[y * SIDE + u as usize], lights[y * SIDE + u as usize + 1], u);
        let light = between(row(v as usize), row(v as usize + 1), v) - mean;
        Rgb([0, 1, 2].map(|c| (WATER[c] + light * SKY[c]).round() as u8))
    });
    let file = File::create(&out).with_context(|| format!("cannot write {out}"))?;
    Ok(picture.write_with_encoder(JpegEncoder::new_with_quality(file, 88))?)
}
