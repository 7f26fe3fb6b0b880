//! A small convolutional network that enlarges imagery four times, less its blur and its compression's marks.
//!
//! `examples/train_deblur` compiles this file too, so it uses nothing of the crate. A picture is one
//! run of pixels here, and what a filter makes across the end of a row is never read. No product is
//! fused with its sum, so every instruction set gives the same bits.

use multiversion::multiversion;

pub const ZOOM: usize = 4;
/// The channels of every layer. Those of the last are a pixel's children, by rows.
pub const LANES: usize = ZOOM * ZOOM;
/// Pixels between the 3x3 taps of each hidden layer. Three last layers, for Y, I and Q, read the deepest.
pub const SPREADS: [usize; 6] = [1, 2, 3, 2, 1, 1];
/// Pixels each way that go into one: those of the layers, and one for the inputs.
pub const REACH: usize = 12;
/// The grey levels that the network counts in.
const UNIT: f32 = 16.0;
/// The share of a negative value that a hidden layer hands on.
pub const LEAK: f32 = 0.1;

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

/// Each output is for the pixel under the middle tap. `leak` is the share of a negative one that is kept.
#[multiversion(targets("x86_64+avx2"))]
pub fn convolve(inputs: &[Lanes], taps: [usize; 9], layer: &Convolution, leak: f32) -> Vec<Lanes> {
    let mut outputs = vec![[0.0; LANES]; inputs.len() - taps[8]];
    // Four pixels at a time fill the registers. The last four overlap those before them.
    let last = outputs.len() - 4;
    for start in (0..last).step_by(4).chain([last]) {
        let [mut a, mut b, mut c, mut d] = [layer[9 * LANES]; 4];
        for (tap, weights) in taps.iter().zip(layer.as_chunks::<LANES>().0) {
            let under = &inputs[start + tap..][..4];
            for (i, weights) in weights.iter().enumerate() {
                (a, b) = (plus(a, weights, under[0][i]), plus(b, weights, under[1][i]));
                (c, d) = (plus(c, weights, under[2][i]), plus(d, weights, under[3][i]));
            }
        }
        outputs[start..start + 4].copy_from_slice(&[a, b, c, d]);
    }
    for value in outputs.as_flattened_mut() {
        *value = if *value > 0.0 { *value } else { leak * *value };
    }
    outputs
}

/// What the first layer is told of each pixel: mostly how it differs from those around it.
fn inputs(yiq: &[[f32; 3]], width: usize, softness: f32) -> Vec<Lanes> {
    let taps = taps(1, width);
    let describe = |around: &[[f32; 3]]| {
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
    yiq.windows(taps[8] + 1).map(describe).collect()
}

/// The weights of 5x5 pixels in a cubic enlargement of the middle one.
fn cubic() -> [Lanes; 25] {
    let weight = |pixel: usize, child: usize| {
        let d = (pixel as f32 - 1.5 - (child as f32 + 0.5) / ZOOM as f32).abs();
        if d < 1.0 { (1.5 * d - 2.5) * d * d + 1.0 } else { -0.5 * (d - 1.0) * (2.0 - d).max(0.0).powi(2) }
    };
    std::array::from_fn(|at| std::array::from_fn(|i| weight(at % 5, i % ZOOM) * weight(at / 5, i / ZOOM)))
}

/// The children of each pixel in Y, I and Q, from the one [`REACH`] right of and below the first on.
/// `keep` is handed what each hidden layer read, and then what the last ones did.
#[multiversion(targets("x86_64+avx2"))]
pub fn enlarge(
    layers: &[Convolution],
    yiq: &[[f32; 3]],
    width: usize,
    softness: f32,
    keep: &mut dyn FnMut(Vec<Lanes>),
) -> Vec<Vec<Lanes>> {
    let (mut values, cubic) = (inputs(yiq, width, softness), cubic());
    for (layer, spread) in layers.iter().zip(SPREADS) {
        let next = convolve(&values, taps(spread, width), layer, LEAK);
        keep(std::mem::replace(&mut values, next));
    }
    let mut channels = Vec::new();
    for (c, layer) in layers[SPREADS.len()..].iter().enumerate() {
        let mut blocks = convolve(&values, taps(1, width), layer, 1.0);
        for (at, block) in ((REACH - 2) * (width + 1)..).zip(&mut blocks) {
            let mut sums = plus([0.0; LANES], block, UNIT);
            for (row, weights) in cubic.as_chunks::<5>().0.iter().enumerate() {
                for (weights, pixel) in weights.iter().zip(&yiq[at + row * width..][..5]) {
                    sums = plus(sums, weights, pixel[c]);
                }
            }
            *block = sums;
        }
        channels.push(blocks);
    }
    keep(values);
    channels
}

/// From the little-endian numbers that training wrote.
pub fn layers(bytes: &[u8]) -> Vec<Convolution> {
    let numbers: Vec<_> = bytes.as_chunks().0.iter().map(|&number| f32::from_le_bytes(number)).collect();
    numbers.as_chunks().0.as_chunks().0.to_vec()
}
