//! A small convolutional network that enlarges imagery's brightness four times, less its blur and its compression's marks.
//!
//! `examples/train_deblur` compiles this file too, so it uses nothing of the crate. A picture is one
//! run of pixels here, and what a filter makes across the end of a row is never read.

use multiversion::multiversion;

pub const ZOOM: usize = 4;
/// The channels of every layer. Those of the last are a pixel's children, by rows.
pub const LANES: usize = ZOOM * ZOOM;
/// Pixels between the 3x3 taps of each layer.
pub const SPREADS: [usize; 7] = [1, 2, 3, 2, 1, 1, 1];
/// Pixels each way that go into one: those of the layers, and one for the inputs.
pub const REACH: usize = 12;
/// The grey levels that the network counts in.
const UNIT: f32 = 16.0;
/// The share of a negative value that each layer hands on.
pub const LEAKS: [f32; 7] = [0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 1.0];

pub type Lanes = [f32; LANES];
/// For each tap, each input channel's weights on the outputs; and last the biases.
pub type Convolution = [Lanes; 9 * LANES + 1];

/// How far each tap lies past the first.
pub fn taps(spread: usize, width: usize) -> [usize; 9] {
    std::array::from_fn(|i| spread * (i % 3 + i / 3 * width))
}

/// `sums + values * factor`.
#[inline(always)]
pub fn plus(mut sums: Lanes, values: &Lanes, factor: f32) -> Lanes {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * factor);
    sums
}

/// What the first layer is told of each pixel: mostly how it differs from those around it.
#[multiversion(targets("x86_64+avx2"))]
pub fn inputs(yiq: &[[f32; 3]], width: usize, softness: &[f32]) -> Vec<Lanes> {
    let taps = taps(1, width);
    let describe = |(around, softness): (&[[f32; 3]], &f32)| {
        let rise = |tap: usize, c: usize| (around[taps[tap]][c] - around[taps[4]][c]) / UNIT;
        let mut lanes = [0.0; LANES];
        (0..9).for_each(|tap| lanes[tap] = rise(tap, 0));
        for c in 1..3 {
            let [up, left, right, down] = [rise(1, c), rise(3, c), rise(5, c), rise(7, c)];
            lanes[6 + 3 * c..][..3].copy_from_slice(&[right - left, down - up, up + left + right + down]);
        }
        (lanes[4], lanes[15]) = (around[taps[4]][0] / 128.0 - 1.0, 2.0 * softness - 1.0);
        lanes
    };
    yiq.windows(taps[8] + 1).zip(&softness[taps[4]..]).map(describe).collect()
}

/// The weights of 5x5 pixels in a cubic enlargement of the middle one.
fn cubic() -> [Lanes; 25] {
    let weight = |pixel: usize, child: usize| {
        let d = (pixel as f32 - 1.5 - (child as f32 + 0.5) / ZOOM as f32).abs();
        if d < 1.0 { (1.5 * d - 2.5) * d * d + 1.0 } else { -0.5 * (d - 1.0) * (2.0 - d).max(0.0).powi(2) }
    };
    std::array::from_fn(|at| std::array::from_fn(|i| weight(at % 5, i % ZOOM) * weight(at / 5, i / ZOOM)))
}

/// Turns what the last layer says into the brightness of each pixel's children, from the pixel [`REACH`] right of
/// and below the first on.
#[multiversion(targets("x86_64+avx2"))]
pub fn finish(blocks: &mut [Lanes], yiq: &[[f32; 3]], width: usize) {
    let cubic = cubic();
    for (at, block) in ((REACH - 2) * (width + 1)..).zip(blocks) {
        let mut sums = plus([0.0; LANES], block, UNIT);
        for (row, weights) in cubic.as_chunks::<5>().0.iter().enumerate() {
            for (weights, pixel) in weights.iter().zip(&yiq[at + row * width..][..5]) {
                sums = plus(sums, weights, pixel[0]);
            }
        }
        *block = sums;
    }
}

/// From the little-endian numbers that training wrote.
pub fn layers(bytes: &[u8]) -> Vec<Convolution> {
    let numbers: Vec<_> = bytes.as_chunks().0.iter().map(|&number| f32::from_le_bytes(number)).collect();
    numbers.as_chunks().0.as_chunks().0.to_vec()
}
