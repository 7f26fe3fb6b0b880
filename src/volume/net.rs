//! A small network with two hidden layers, and its training by Adam (Kingma and Ba 2015).

use multiversion::multiversion;

use crate::raster::hash::Random;

const HIDDEN: usize = 64;
/// Examples in one step of training.
pub const BATCH: usize = 64;
/// The size of the first step; they shrink to nothing.
const RATE: f32 = 0.005;

/// Each row of `out` is the sum of the rows of `b`, weighted by `a(row, number)`.
#[inline(always)]
fn product<const W: usize>(rows: usize, a: impl Fn(usize, usize) -> f32, b: &[[f32; W]]) -> Vec<[f32; W]> {
    let mut out = Vec::with_capacity(rows);
    for row in 0..rows {
        let mut sums = [0.0; W];
        for (number, values) in b.iter().enumerate() {
            let weight = a(row, number);
            for lane in 0..W {
                sums[lane] += weight * values[lane];
            }
        }
        out.push(sums);
    }
    out
}

/// From `I` values to `O`. The last input is always one, and so carries the bias.
struct DenseLayer<const I: usize, const O: usize> {
    weights: Vec<[f32; O]>,
    /// The running mean of each weight's gradient, and of its square.
    moments: [Vec<f32>; 2],
}

impl<const I: usize, const O: usize> DenseLayer<I, O> {
    fn new(spread: f32, random: &mut Random) -> Self {
        let scale = spread * (6.0 / I as f32).sqrt();
        let weights = (0..I).map(|_| [(); O].map(|()| scale * (random.unit() - 0.5))).collect();
        Self { weights, moments: [vec![0.0; I * O], vec![0.0; I * O]] }
    }

    #[inline(always)]
    fn linear(&self, inputs: &[[f32; I]]) -> Vec<[f32; O]> {
        product(inputs.len(), |row, number| inputs[row][number], &self.weights[..I])
    }

    #[inline(always)]
    fn hidden(&self, inputs: &[[f32; I]]) -> Vec<[f32; O]> {
        let mut out = self.linear(inputs);
        for values in &mut out {
            for value in &mut *values {
                *value = if *value > 0.0 { *value } else { 0.0 };
            }
            values[O - 1] = 1.0;
        }
        out
    }

    /// The part of the errors that falls to the hidden values which came in.
    #[inline(always)]
    fn backprop(&self, inputs: &[[f32; I]], errors: &[[f32; O]]) -> Vec<[f32; I]> {
        let turned: Vec<[f32; I]> = (0..O).map(|o| std::array::from_fn(|i| self.weights[i][o])).collect();
        let mut gradient = product(errors.len(), |row, number| errors[row][number], &turned[..O]);
        for (gradient, &input) in gradient.as_flattened_mut().iter_mut().zip(inputs.as_flattened()) {
            *gradient = if input > 0.0 { *gradient } else { 0.0 };
        }
        gradient
    }

    #[inline(always)]
    fn learn(&mut self, inputs: &[[f32; I]], errors: &[[f32; O]], rate: f32) {
        let gradients = product(I, |row, number| inputs[number][row], errors);
        let [means, squares] = &mut self.moments;
        let weights = self.weights.as_flattened_mut().iter_mut().zip(gradients.as_flattened());
        for ((weight, gradient), (mean, square)) in weights.zip(means.iter_mut().zip(squares)) {
            // The small terms keep denormal numbers, which are slow, away from units that have died.
            *mean += 0.1 * (gradient + 1e-20 - *mean);
            *square += 0.01 * (gradient * gradient + 1e-12 - *square);
            *weight -= rate * *mean / square.sqrt();
        }
    }
}

/// From `I` values, of which the last must be one, to `O`.
pub struct Net<const I: usize, const O: usize> {
    first: DenseLayer<I, HIDDEN>,
    second: DenseLayer<HIDDEN, HIDDEN>,
    last: DenseLayer<HIDDEN, O>,
}

impl<const I: usize, const O: usize> Net<I, O> {
    /// It gives only zeros until it has learnt.
    pub fn new(random: &mut Random) -> Self {
        Self {
            first: DenseLayer::new(1.0, random),
            second: DenseLayer::new(1.0, random),
            last: DenseLayer::new(0.0, random),
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
pub fn run<const I: usize, const O: usize>(net: &Net<I, O>, inputs: &[[f32; I]]) -> Vec<[f32; O]> {
    net.last.linear(&net.second.hidden(&net.first.hidden(inputs)))
}

/// One of so many steps. `errors` replaces the outputs for a batch by the gradients of its loss.
#[multiversion(targets("x86_64+avx2"))]
pub fn train<const I: usize, const O: usize>(
    net: &mut Net<I, O>,
    inputs: &[[f32; I]],
    errors: &dyn Fn(&mut [[f32; O]]),
    step: usize,
    steps: usize,
) {
    let first = net.first.hidden(inputs);
    let second = net.second.hidden(&first);
    let mut outputs = net.last.linear(&second);
    errors(&mut outputs);
    let of_second = net.last.backprop(&second, &outputs);
    let of_first = net.second.backprop(&first, &of_second);
    let warmed = (1.0 - 0.99f32.powi(step as i32 + 1)).sqrt();
    let rate = RATE * warmed * (1.0 - step as f32 / steps as f32);
    net.last.learn(&second, &outputs, rate);
    net.second.learn(&first, &of_second, rate);
    net.first.learn(inputs, &of_first, rate);
}
