//! How wrong the network is about a scene, and which way its weights should go.

use image::RgbImage;

use crate::network::{self, Convolution, LANES, LEAK, Lanes, REACH, SPREADS, ZOOM, plus, taps};
use crate::painter::SIDE;
use crate::scene::Scene;

/// Imagery pixels a side of the part of a scene that the network draws, and fine pixels.
const DRAWN: usize = SIDE - 2 * REACH;
const FINE: usize = DRAWN * ZOOM;
/// How much the errors of Y, I and Q count, and those of their slopes beside that.
const CHANNELS: [f32; 3] = [1.0, 1.5, 1.5];
const SLOPES: f32 = 2.0;
/// An error counts as its square up to about these grey levels. Plain distance would favour flat
/// fills, which look like a cartoon.
const KNEE: f32 = 30.0;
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
fn backprop(errors: &[f32], spreads: &[f32], weight: f32, count: usize) -> Vec<Lanes> {
    let weights: Vec<_> = (0..errors.len()).map(|i| weight / spreads[place(i).0]).collect();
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

/// From the slopes at a layer's outputs: those at its weights, and at its inputs.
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
    (own, network::convolve(&[&rim, slopes, &rim].concat(), taps, &reversed, 1.0))
}

/// The error of brightness in decibels, and the loss's slope at every weight.
pub fn study(layers: &[Convolution], scene: &Scene, turn: u8) -> (f32, Vec<Convolution>) {
    let (mut read, truth) = (Vec::new(), turned(&scene.truth, turn));
    let keep = &mut |values| read.push(values);
    let drawn = network::enlarge(layers, &turned(&scene.imagery, turn), SIDE, scene.softness, keep);
    let errors = [0, 1, 2].map(|c| {
        let real = |i: usize| truth[(i / FINE + REACH * ZOOM) * SIDE * ZOOM + i % FINE + REACH * ZOOM][c];
        (0..FINE * FINE).map(|i| drawn[c][place(i).0][place(i).1] - real(i)).collect::<Vec<_>>()
    });
    let (spreads, hidden) = (spreads(&errors[0]), SPREADS.len());
    let (mut own, mut slopes) = (vec![BLANK; layers.len()], vec![[0.0; LANES]; read[hidden].len()]);
    for (c, errors) in errors.iter().enumerate() {
        let gradient = backprop(errors, &spreads, CHANNELS[c], drawn[c].len());
        let (layer, below) = back(&layers[hidden + c], taps(1, SIDE), &read[hidden], &gradient);
        own[hidden + c] = layer;
        slopes.iter_mut().zip(below).for_each(|(sums, slopes)| *sums = plus(*sums, &slopes, 1.0));
    }
    for (i, spread) in SPREADS.into_iter().enumerate().rev() {
        for (slope, &output) in slopes.as_flattened_mut().iter_mut().zip(read[i + 1].as_flattened()) {
            *slope *= if output > 0.0 { 1.0 } else { LEAK };
        }
        (own[i], slopes) = back(&layers[i], taps(spread, SIDE), &read[i], &slopes);
    }
    let decibels = spreads.chunks(SIDE).flat_map(|row| &row[..DRAWN]).map(|spread| 10.0 * spread.log10());
    (decibels.sum::<f32>() / (DRAWN * DRAWN) as f32, own)
}
