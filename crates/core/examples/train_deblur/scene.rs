//! Made-up ground, and what a sensor and its compression leave of it.

use anyhow::Result;
use fastrand::Rng;
use image::{Rgb, Rgb32FImage, RgbImage, imageops};
use jpeg_encoder::{ColorType, Encoder, SamplingFactor};

use crate::network::ZOOM;
use crate::painter::{SIDE, between, normal, paint, scaled};

pub struct Scene {
    pub truth: RgbImage,
    pub imagery: RgbImage,
    /// As it might be estimated.
    pub softness: f32,
}

fn bytes(image: &Rgb32FImage) -> RgbImage {
    RgbImage::from_fn(image.width(), image.height(), |x, y| {
        Rgb(image[(x, y)].0.map(|v| (255.0 * v + 0.5) as u8))
    })
}

fn compressed(image: &RgbImage, rng: &mut Rng) -> Result<RgbImage> {
    let mut file = Vec::new();
    let mut encoder = Encoder::new(&mut file, rng.u8(70..=98));
    encoder.set_sampling_factor(if rng.f32() < 0.7 {
        SamplingFactor::R_4_2_0
    } else {
        SamplingFactor::R_4_4_4
    });
    encoder.encode(image, SIDE as u16, SIDE as u16, ColorType::Rgb)?;
    Ok(image::load_from_memory(&file)?.into_rgb8())
}

impl Scene {
    pub fn new(seed: u64, stains: &Rgb32FImage) -> Result<Self> {
        let mut rng = Rng::with_seed(seed);
        let (mut fine, contrast) = (paint(&mut rng, stains), between(&mut rng, 0.6, 1.0));
        fine.iter_mut().for_each(|v| *v = 0.5 + contrast * (v.clamp(0.0, 1.0) - 0.5));
        let softness = between(&mut rng, -0.15, 1.25).max(0.0);
        let blurred = imageops::blur(&fine, (ZOOM as f32 * softness).max(0.3));
        let noise = scaled(&mut rng, 0.3, 2.0) / 255.0;
        let mut seen = Rgb32FImage::from_fn(SIDE as u32, SIDE as u32, |x, y| {
            let fine = |i: usize| {
                blurred[(x * ZOOM as u32 + (i % ZOOM) as u32, y * ZOOM as u32 + (i / ZOOM) as u32)]
            };
            Rgb([0, 1, 2].map(|c| {
                (0..ZOOM * ZOOM).map(|i| fine(i)[c]).sum::<f32>() / (ZOOM * ZOOM) as f32
                    + noise * normal(&mut rng)
            }))
        });
        // Imagery that was sharpened is estimated as less soft than its sensor, and any estimate is rough.
        let sharpening = if rng.f32() < 0.3 { between(&mut rng, 0.2, 1.2) } else { 0.0 };
        let around = imageops::blur(&seen, between(&mut rng, 0.7, 1.3));
        seen.iter_mut().zip(around.iter()).for_each(|(own, around)| *own += sharpening * (*own - around));
        let told = (softness - 0.35 * sharpening + 0.1 * normal(&mut rng)).max(0.0);
        let imagery = if rng.f32() < 0.8 { compressed(&bytes(&seen), &mut rng)? } else { bytes(&seen) };
        Ok(Self { truth: bytes(&fine), imagery, softness: if told < 0.3 { 0.0 } else { told } })
    }
}
