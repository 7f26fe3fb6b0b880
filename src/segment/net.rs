//! How likely each class is for each cell, from a small neural network.
//!
//! A forest cuts along one feature at a time, and knows only the ground under the strokes. The
//! network is also shown that ground in shade, in other surroundings and mixed with other classes.

use multiversion::multiversion;
use rayon::prelude::*;

use super::features::{BASIC, BRIGHTNESS, COUNT, Descriptor, SHARP, by_class};
use crate::raster::Plane;
use crate::raster::colour::{mean, mix};
use crate::raster::hash::Random;

const HIDDEN: usize = 32;
/// Examples that it learns from, if that is enough for each class.
const STEPS: usize = 5000;
const STEPS_PER_CLASS: usize = 400;
/// The size of the first step; they shrink to nothing.
const RATE: f32 = 0.03;
/// The shares of examples that are mixed with another class, and that are shown in other light.
const MIXED: f32 = 0.7;
const SHADED: f32 = 0.35;
/// Added to every feature, in its standard deviations.
const NOISE: f32 = 0.3;

/// How networks are used.
#[derive(Clone, Copy)]
pub struct Nets {
    pub count: u64,
    /// The share of examples that are shown in other surroundings.
    pub moved: f32,
    /// How much they count beside the forest, from 0 to 1.
    pub weight: f32,
}

type Inputs = [f32; COUNT];
type HiddenValues = [f32; HIDDEN];

struct Net {
    /// What each feature has taken from it, and is then multiplied by.
    centre: Inputs,
    gain: Inputs,
    first: [HiddenValues; COUNT],
    bias: HiddenValues,
    /// Weights and a bias for each class.
    last: Vec<(HiddenValues, f32)>,
}

#[inline(always)]
fn add(sum: &mut HiddenValues, values: &HiddenValues, weight: f32) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * weight);
}

#[inline(always)]
fn dot(a: &HiddenValues, b: &HiddenValues) -> f32 {
    let lanes: [f32; 8] = std::array::from_fn(|i| {
        a[i] * b[i] + a[i + 8] * b[i + 8] + (a[i + 16] * b[i + 16] + a[i + 24] * b[i + 24])
    });
    (lanes[0] + lanes[4] + (lanes[2] + lanes[6])) + (lanes[1] + lanes[5] + (lanes[3] + lanes[7]))
}

#[inline(always)]
fn inputs(look: &Descriptor) -> Inputs {
    std::array::from_fn(|i| f32::from(look[i]))
}

impl Net {
    fn new(looks: &[Descriptor], classes: usize, random: &mut Random) -> Self {
        let some = || looks.iter().step_by((looks.len() / 1000) | 1).map(inputs);
        let centre = mean(some());
        let variance: Inputs = mean(some().map(|own| std::array::from_fn(|i| (own[i] - centre[i]).powi(2))));
        let mut layer = || std::array::from_fn(|_| 0.6 * (random.unit() - 0.5));
        Self {
            centre,
            gain: variance.map(|variance| 1.0 / (variance.sqrt() + 2.0)),
            first: std::array::from_fn(|_| layer()),
            bias: [0.0; HIDDEN],
            last: (0..classes).map(|_| (layer(), 0.0)).collect(),
        }
    }

    #[inline(always)]
    fn standard(&self, inputs: &Inputs) -> Inputs {
        std::array::from_fn(|i| (inputs[i] - self.centre[i]) * self.gain[i])
    }

    /// Sets each class's share, and returns the hidden layer.
    #[inline(always)]
    fn run(&self, inputs: &Inputs, shares: &mut [f32]) -> HiddenValues {
        let mut hidden = self.bias;
        self.first.iter().zip(inputs).for_each(|(weights, &input)| add(&mut hidden, weights, input));
        for value in &mut hidden {
            *value = if *value > 0.0 { *value } else { 0.0 };
        }
        let mut top = f32::MIN;
        for (share, (weights, bias)) in shares.iter_mut().zip(&self.last) {
            *share = dot(weights, &hidden) + bias;
            top = top.max(*share);
        }
        // The floor keeps denormal numbers, which are slow, out of the weights.
        for share in &mut *shares {
            *share = (*share - top).max(-20.0).exp();
        }
        let scale = 1.0 / shares.iter().sum::<f32>();
        for share in &mut *shares {
            *share *= scale;
        }
        hidden
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn train(looks: &[Descriptor], cells: &[Vec<usize>], moved: f32, seed: u64) -> Net {
    let (classes, mut random) = (cells.len(), Random::new(seed));
    let mut net = Net::new(looks, classes, &mut random);
    let (steps, mut errors) = (STEPS.max(STEPS_PER_CLASS * classes), vec![0.0; classes]);
    for step in 0..steps {
        let draw = |class: usize, random: &mut Random| {
            inputs(&looks[cells[class][random.below(cells[class].len())]])
        };
        let (class, other) = (step % classes, random.below(classes));
        let mut example = draw(class, &mut random);
        // A cell on a border is a mixture, and should go to one of its two classes rather than to a third.
        let share = if random.unit() < MIXED { 0.5 * random.unit() } else { 0.0 };
        example = mix(example, draw(other, &mut random), share);
        if random.unit() < moved {
            let from = if random.unit() < 0.3 { SHARP / 2 } else { SHARP };
            let elsewhere = mix(inputs(&looks[random.below(looks.len())]), example, 0.7 * random.unit());
            example[from..BASIC].copy_from_slice(&elsewhere[from..BASIC]);
        }
        if random.unit() < SHADED {
            let light = 1.2 - 0.7 * random.unit();
            for &slot in &BRIGHTNESS {
                example[slot] *= light;
            }
        }
        let mut example = net.standard(&example);
        for some in example.chunks_mut(8) {
            for (input, byte) in some.iter_mut().zip(random.bits().to_le_bytes()) {
                *input += (f32::from(byte) - 127.5) * (NOISE / 74.0);
            }
        }

        let hidden = net.run(&example, &mut errors);
        errors[class] -= 1.0 - share;
        errors[other] -= share;
        let (rate, mut gradient) = (RATE * (1.0 - step as f32 / steps as f32), [0.0; HIDDEN]);
        for ((weights, bias), &error) in net.last.iter_mut().zip(&errors) {
            add(&mut gradient, weights, error);
            add(weights, &hidden, -rate * error);
            *bias -= rate * error;
        }
        gradient
            .iter_mut()
            .zip(hidden)
            .for_each(|(gradient, value)| *gradient = if value > 0.0 { *gradient } else { 0.0 });
        add(&mut net.bias, &gradient, -rate);
        net.first.iter_mut().zip(example).for_each(|(weights, input)| add(weights, &gradient, -rate * input));
    }
    net
}

#[multiversion(targets("x86_64+avx2"))]
fn predict(nets: &[Net], looks: &[Descriptor], out: &mut [u8]) {
    let classes = out.len() / looks.len();
    let (mut shares, mut sums) = (vec![0.0; classes], vec![0.0; classes]);
    for (look, out) in looks.iter().zip(out.chunks_mut(classes)) {
        sums.fill(0.0);
        for net in nets {
            net.run(&net.standard(&inputs(look)), &mut shares);
            sums.iter_mut().zip(&shares).for_each(|(sum, share)| *sum += share);
        }
        out.iter_mut().zip(&sums).for_each(|(out, sum)| *out = (sum * 255.0 / nets.len() as f32) as u8);
    }
}

/// Each class's likelihood in 255ths: the mean of some networks that learn from the cells listed for it.
pub fn likelihoods(looks: &Plane<Descriptor>, cells: &[Vec<usize>], how: Nets) -> Vec<Plane<u8>> {
    let nets: Vec<Net> =
        (0..how.count).into_par_iter().map(|seed| train(looks.data(), cells, how.moved, seed)).collect();
    let mut shares = vec![0; looks.data().len() * cells.len()];
    let parts = shares.par_chunks_mut(1024 * cells.len()).zip(looks.data().par_chunks(1024));
    parts.for_each(|(shares, looks)| predict(&nets, looks, shares));
    by_class(looks, &shares)
}
