//! How wrong the network is about a scene, and which way its weights should go.

use image::RgbImage;
use multiversion::multiversion;

use crate::network::{self, Convolution, LANES, LEAKS, Lanes, REACH, SPREADS, ZOOM, plus, taps};
use crate::painter::SIDE;
use crate::scene::Scene;

/// Imagery pixels a side of the part of a scene that the network draws, and fine pixels.
const DRAWN: usize = SIDE - 2 * REACH;
const FINE: usize = DRAWN * ZOOM;
/// How much the errors of the slopes count beside those of the brightness.
const SLOPES: f32 = 2.0;
/// An error counts as its square up to about these grey levels. Squares throughout would
/// leave thin lines wide and faint.
const KNEE: f32 = 6.0;
/// A squared error that is as good as none.
const FLOOR: f32 = 16.0;

pub const BLANK: Convolution = [[0.0; LANES]; 9 * LANES + 1];

/// A picture in YIQ. The bits of `turn` mirror it in three ways, and invert its two hues.
fn turned(image: &RgbImage, turn: u8) -> Vec<[f32; 3]> {
    let (side, has) = (image.width(), |bit: u8| turn >> bit & 1 == 1);
    let pixel = |i: u32| {
        let (x, y) = if has(0) { (i / side, i % side) } else { (i % side, i / side) };
        let [r, g, b] = image[(if has(1) { side - 1 - x } else { x }, if has(2) { side - 1 - y } else { y })]
            .0
            .map(f32::from);
        let [i, q] = [0.596 * r - 0.274 * g - 0.322 * b, 0.211 * r - 0.523 * g + 0.312 * b];
        [0.299 * r + 0.587 * g + 0.114 * b, if has(3) { -i } else { i }, if has(4) { -q } else { q }]
    };
    (0..side * side).map(pixel).collect()
}

/// The block and the lane of a fine pixel.
fn place(i: usize) -> (usize, usize) {
    let (x, y) = (i % FINE, i / FINE);
    (y / ZOOM * SIDE + x / ZOOM, y % ZOOM * ZOOM + x % ZOOM)
}

/// The mean squared error around each drawn imagery pixel.
fn spreads(errors: &[f32]) -> Vec<f32> {
    let mut squares = vec![0.0; SIDE * SIDE];
    errors.iter().enumerate().for_each(|(i, error)| squares[place(i).0] += error * error / LANES as f32);
    let near = |v: usize, step: usize| (v + step).saturating_sub(2).min(DRAWN - 1);
    let around = |i: usize| (0..25).map(move |j| near(i / SIDE, j / 5) * SIDE + near(i % SIDE, j % 5));
    (0..DRAWN * SIDE).map(|i| FLOOR + around(i).map(|at| squares[at]).sum::<f32>() / 25.0).collect()
}

/// The loss's slope at each of `count` blocks. An error counts against those around it, or the leaves
/// that nobody can guess would drown out the edges.
fn backprop(errors: &[f32], spreads: &[f32], count: usize) -> Vec<Lanes> {
    let weights: Vec<_> = (0..errors.len()).map(|i| 1.0 / spreads[place(i).0].sqrt()).collect();
    let slope = |error: f32, weight: f32| weight * error / (error * error + KNEE * KNEE).sqrt();
    let mut slopes: Vec<_> =
        errors.iter().zip(&weights).map(|(&error, &weight)| slope(error, weight)).collect();
    for step in [1, FINE] {
        let pairs = errors.iter().zip(&errors[step..]).zip(&weights);
        let pulls: Vec<_> = pairs.map(|((own, next), weight)| slope(next - own, SLOPES * weight)).collect();
        slopes.iter_mut().zip(&pulls).for_each(|(slope, pull)| *slope -= pull);
        slopes[step..].iter_mut().zip(&pulls).for_each(|(slope, pull)| *slope += pull);
    }
    let mut blocks = vec![[0.0; LANES]; count];
    for (i, slope) in slopes.into_iter().enumerate() {
        let (block, lane) = place(i);
        blocks[block][lane] = slope;
    }
    blocks
}

/// Each output is for the pixel under the middle tap. `leak` is the share of a negative one that is kept.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn convolve(inputs: &[Lanes], taps: [usize; 9], layer: &Convolution, leak: f32) -> Vec<Lanes> {
    let mut outputs = vec![[0.0; LANES]; inputs.len() - taps[8]];
    // Six pixels at a time fill the registers. The last six overlap those before them.
    let last = outputs.len() - 6;
    for start in (0..last).step_by(6).chain([last]) {
        let [mut a, mut b, mut c, mut d, mut e, mut f] = [layer[9 * LANES]; 6];
        for (tap, weights) in taps.iter().zip(layer.as_chunks::<LANES>().0) {
            let under = &inputs[start + tap..][..6];
            for (i, weights) in weights.iter().enumerate() {
                (a, b) = (plus(a, weights, under[0][i]), plus(b, weights, under[1][i]));
                (c, d) = (plus(c, weights, under[2][i]), plus(d, weights, under[3][i]));
                (e, f) = (plus(e, weights, under[4][i]), plus(f, weights, under[5][i]));
            }
        }
        let sums = [a, b, c, d, e, f];
        for (output, &sum) in outputs[start..start + 6].as_flattened_mut().iter_mut().zip(sums.as_flattened())
        {
            *output = if sum > 0.0 { sum } else { leak * sum };
        }
    }
    outputs
}

/// From the slopes at a layer's outputs: those at its weights, and at its inputs.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn back(
    layer: &Convolution,
    taps: [usize; 9],
    inputs: &[Lanes],
    slopes: &[Lanes],
) -> (Convolution, Vec<Lanes>) {
    let (mut own, mut reversed) = (BLANK, BLANK);
    for (number, tap) in taps.into_iter().enumerate() {
        for (first, four) in (0..).step_by(4).zip(own[number * LANES..][..LANES].as_chunks_mut().0) {
            let [mut a, mut b, mut c, mut d] = *four;
            for (input, slopes) in inputs[tap..].iter().zip(slopes) {
                (a, b) = (plus(a, slopes, input[first]), plus(b, slopes, input[first + 1]));
                (c, d) = (plus(c, slopes, input[first + 2]), plus(d, slopes, input[first + 3]));
            }
            *four = [a, b, c, d];
        }
        for (from, to) in (0..LANES * LANES).map(|i| (i / LANES, i % LANES)) {
            reversed[(8 - number) * LANES + to][from] = layer[number * LANES + from][to];
        }
    }
    own[9 * LANES] = slopes.iter().fold([0.0; LANES], |sums, slopes| plus(sums, slopes, 1.0));
    let rim = vec![[0.0; LANES]; taps[8]];
    (own, convolve(&[&rim, slopes, &rim].concat(), taps, &reversed, 1.0))
}

/// The error of brightness in decibels, and the loss's slope at every weight.
pub fn study(layers: &[Convolution], scene: &Scene, turn: u8) -> (f32, Vec<Convolution>) {
    let (yiq, truth) = (turned(&scene.imagery, turn), turned(&scene.truth, turn));
    // What each layer reads, and then what the last one says.
    let mut read = vec![network::inputs(&yiq, SIDE, &vec![scene.softness; yiq.len()])];
    for (i, layer) in layers.iter().enumerate() {
        read.push(convolve(&read[i], taps(SPREADS[i], SIDE), layer, LEAKS[i]));
    }
    let mut drawn = read[layers.len()].clone();
    network::finish(&mut drawn, &yiq, SIDE);
    let real = |i: usize| truth[(i / FINE + REACH * ZOOM) * SIDE * ZOOM + i % FINE + REACH * ZOOM][0];
    let errors: Vec<_> = (0..FINE * FINE).map(|i| drawn[place(i).0][place(i).1] - real(i)).collect();
    let spreads = spreads(&errors);
    let (mut own, mut slopes) = (vec![BLANK; layers.len()], backprop(&errors, &spreads, drawn.len()));
    for (i, spread) in SPREADS.into_iter().enumerate().rev() {
        for (slope, &output) in slopes.as_flattened_mut().iter_mut().zip(read[i + 1].as_flattened()) {
            *slope *= if output > 0.0 { 1.0 } else { LEAKS[i] };
        }
        (own[i], slopes) = back(&layers[i], taps(spread, SIDE), &read[i], &slopes);
    }
    let decibels = spreads.chunks(SIDE).flat_map(|row| &row[..DRAWN]).map(|spread| 10.0 * spread.log10());
    (decibels.sum::<f32>() / (DRAWN * DRAWN) as f32, own)
}
