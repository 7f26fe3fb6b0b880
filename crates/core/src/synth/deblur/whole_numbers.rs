//! The network's layers in 16-bit integers, which are twice as quick as its training's floats.

use bytemuck::cast;
use multiversion::multiversion;
use multiversion::target::match_target;

use super::network::{Convolution, LANES, LEAKS, Lanes, SPREADS, taps};
use crate::raster::bands::nearest;

/// Fractional bits of a value, and of a weight.
const VALUE_BITS: u32 = 8;
const WEIGHT_BITS: u32 = 12;
const UNIT: f32 = (1 << VALUE_BITS) as f32;

type Values = [i16; LANES];
type Sums = [i32; LANES];
/// For each output, the weights of two inputs.
type Pairs = [[i16; 2]; LANES];

pub struct Layer {
    weights: [Pairs; 9 * LANES / 2],
    biases: Sums,
}

impl Layer {
    pub fn new(layer: &Convolution) -> Self {
        let weight = |row: usize, lane: usize| nearest(layer[row][lane] * (1 << WEIGHT_BITS) as f32);
        Self {
            weights: std::array::from_fn(|i| {
                std::array::from_fn(|lane| [weight(2 * i, lane), weight(2 * i + 1, lane)])
            }),
            // With a half, so that the sums are rounded.
            biases: layer[9 * LANES].map(|bias| ((bias * UNIT + 0.5) * (1 << WEIGHT_BITS) as f32) as i32),
        }
    }
}

/// Each output is for the pixel under the middle tap. `leak` is the share of a negative one that is kept.
#[multiversion(targets("x86_64+avx512bw", "x86_64+avx2"))]
fn convolve(inputs: &[Values], taps: [usize; 9], layer: &Layer, leak: f32) -> Vec<Values> {
    // No compiler finds the instruction that multiplies pairs and adds them.
    let products = |weights: &Pairs, pair: [i16; 2]| -> Sums {
        match_target! {
            "x86_64+avx512bw" => {
                use std::arch::x86_64::{__m256i, _mm512_inserti64x4, _mm512_castsi256_si512, _mm512_madd_epi16, _mm512_set1_epi32, _mm512_castsi512_si256, _mm512_extracti64x4_epi64};
                let [low, high]: [__m256i; 2] = cast(*weights);
                let weights = _mm512_inserti64x4(_mm512_castsi256_si512(low), high, 1);
                let both = _mm512_madd_epi16(weights, _mm512_set1_epi32(cast(pair)));
                cast([_mm512_castsi512_si256(both), _mm512_extracti64x4_epi64(both, 1)])
            },
            "x86_64+avx2" => {
                use std::arch::x86_64::{__m256i, _mm256_set1_epi32, _mm256_madd_epi16};
                let ([low, high], pair): ([__m256i; 2], _) = (cast(*weights), _mm256_set1_epi32(cast(pair)));
                cast([_mm256_madd_epi16(low, pair), _mm256_madd_epi16(high, pair)])
            },
            _ => {
                let (quarters, pair): ([wide::i16x8; 4], wide::i16x8) = (cast(*weights), cast([pair; 4]));
                cast(quarters.map(|quarter| quarter.dot(pair)))
            },
        }
    };
    let leak = (leak * 1024.0) as i32;
    let mut outputs = vec![[0; LANES]; inputs.len() - taps[8]];
    // Four pixels at a time fill the registers. The last four overlap those before them.
    let last = outputs.len() - 4;
    for start in (0..last).step_by(4).chain([last]) {
        let mut sums = [layer.biases; 4];
        for (tap, weights) in taps.iter().zip(layer.weights.as_chunks::<{ LANES / 2 }>().0) {
            let under = &inputs[start + tap..][..4];
            for (i, weights) in weights.iter().enumerate() {
                for (sums, values) in sums.iter_mut().zip(under) {
                    let products = products(weights, values.as_chunks().0[i]);
                    (0..LANES).for_each(|lane| sums[lane] = sums[lane].wrapping_add(products[lane]));
                }
            }
        }
        for (output, &sum) in outputs[start..start + 4].as_flattened_mut().iter_mut().zip(sums.as_flattened())
        {
            let value = (sum >> WEIGHT_BITS).clamp(i16::MIN.into(), i16::MAX.into());
            *output = value.max((value * leak + 512) >> 10) as i16;
        }
    }
    outputs
}

/// From what the first layer is told to what the last one says.
#[multiversion(targets("x86_64+avx2"))]
pub fn run(layers: &[Layer], inputs: &[Lanes], width: usize) -> Vec<Lanes> {
    let mut values = vec![[0; LANES]; inputs.len()];
    values
        .as_flattened_mut()
        .iter_mut()
        .zip(inputs.as_flattened())
        .for_each(|(to, from)| *to = nearest(from * UNIT));
    for (i, layer) in layers.iter().enumerate() {
        values = convolve(&values, taps(SPREADS[i], width), layer, LEAKS[i]);
    }
    let mut blocks = vec![[0.0; LANES]; values.len()];
    blocks
        .as_flattened_mut()
        .iter_mut()
        .zip(values.as_flattened())
        .for_each(|(to, &from)| *to = f32::from(from) / UNIT);
    blocks
}
