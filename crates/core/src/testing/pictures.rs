//! Made-up pictures and measures. The tests of the `keyscale` package compile this file too.

use proptest::test_runner::{Config, RngSeed};

use crate::raster::colour::{brightness, mean, to_pixel};
use crate::raster::filter::{blur, rms};
use crate::raster::{Image, Rgba, hash};

/// Property tests draw the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Noise in several octaves about a colour.
pub fn mottled(width: usize, height: usize, colour: [f32; 3], contrast: f32) -> Image {
    Image::from_fn(width, height, |x, y| {
        let light: f32 = (0..5).map(|octave| hash::noise(octave, x as i64, y as i64, 1 << octave)).sum();
        to_pixel(colour.map(|channel| channel + contrast * light), 255)
    })
}

/// 96x64 pixels of 1 m: green on the left, blue on the right.
pub fn shore() -> Image {
    let mut image = mottled(96, 64, [90.0, 140.0, 70.0], 5.0);
    image.paste(&mottled(48, 64, [40.0, 80.0, 150.0], 2.0), 48, 0);
    image
}

/// The contrast of a picture's finest octave.
pub fn fine_contrast(image: &Image) -> f32 {
    let grey = image.map(brightness);
    rms(grey.zip(&blur(&grey, 1.2), |a, b| a - b).data().iter().copied())
}

/// The root mean square difference of two pictures' colours.
pub fn difference(a: &Image, b: &Image) -> f32 {
    assert_eq!(a.size(), b.size());
    rms(a.data().iter().zip(b.data()).flat_map(|(a, b)| (0..3).map(|c| f32::from(a[c]) - f32::from(b[c]))))
}

/// How far what a sensor saw is from the imagery, exposure aside, as a share of the imagery's contrast.
pub fn untruth(seen: &[Rgba], imagery: &[Rgba]) -> f32 {
    let [ours, real] = [seen, imagery].map(|pixels| {
        let [middle] = mean(pixels.iter().map(|&pixel| [brightness(pixel)]));
        pixels.iter().map(|&pixel| brightness(pixel) - middle).collect::<Vec<_>>()
    });
    let [own, imagerys] = [&ours, &real].map(|lights| rms(lights.iter().copied()));
    // Exposure may raise the contrast a little.
    assert!((0.95..1.3).contains(&(own / imagerys)), "{own} against {imagerys}");
    rms(ours.iter().zip(&real).map(|(ours, real)| ours / own - real / imagerys))
}
