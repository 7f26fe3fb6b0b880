//! What a voxel's neighbours say of its eight children, as learnt from the sample itself.
//!
//! In three dimensions no sample is large enough to hold a close match for every block, so blocks alone leave edges
//! ragged and sheets torn. The predictor draws whatever follows from the coarse data, and says how far off it is likely
//! to be. Only that remainder, the grain, is quilted.

use rayon::prelude::*;

use super::net::{self, BATCH, Net};
use super::source::Mirror;
use crate::raster::filter::{Blend, rms};
use crate::raster::hash::Random;
use crate::voxels::resample::{CORNERS, double, halve_from};
use crate::voxels::{Voxels, Xyz, by_axis, count, plus, positions};
use crate::{Job, Result};

/// The farthest neighbour along an axis.
const REACH: i32 = 2;
/// Those within three steps along the axes.
const NEIGHBOURS: usize = 56;
/// The neighbours' brightness less the voxel's, its own three channels, and a one.
const INPUTS: usize = NEIGHBOURS + 4;
/// For each child, how far off it is likely to be and then its three channels.
const OUTPUTS: usize = 32;
/// Twice as many predict no better.
const MOST_STEPS: usize = 4000;
/// Times that each example may be seen, so that a small sample is not learnt by heart.
const PASSES: usize = 3;
/// An error beyond this share of the sample's spread pulls no harder, which keeps edges crisp.
const ROBUST: f32 = 0.05;
/// The least doubt, as a share of the sample's spread.
const SUREST: f32 = 0.004;

/// A child as it is expected: what it has more than in a smooth enlargement, and the likely error of that.
#[derive(Clone, Copy)]
pub struct Expected<const N: usize> {
    pub detail: [f32; N],
    pub doubt: f32,
}

/// Turns a voxel's surroundings into inputs of the size that the sample has.
struct Gauge<const N: usize> {
    /// The neighbours, counted from the corner of the cube around the voxel.
    steps: Vec<[usize; 3]>,
    mean: [f32; N],
    spread: f32,
    /// The sample's extremes. The network would answer wildly past them, so inputs are drawn back to them.
    range: [[f32; N]; 2],
    steepest: f32,
}

impl<const N: usize> Gauge<N> {
    fn of(half: &Voxels<[f32; N]>) -> Self {
        let is_near = |step: &Xyz| (1..=3).contains(&step.iter().map(|v| (v - REACH).abs()).sum::<i32>());
        let steps = positions([2 * REACH + 1; 3]).filter(is_near).map(|at| at.map(|v| v as usize)).collect();
        let values = || half.data().iter().copied();
        let mean = crate::raster::colour::mean(values());
        let spread = rms(values().flat_map(|value| value.plus(mean, -1.0))).max(1e-6);
        let extreme =
            |pick: fn(f32, f32) -> f32| values().fold(mean, |a, b| std::array::from_fn(|c| pick(a[c], b[c])));
        let mut this =
            Self { steps, mean, spread, range: [extreme(f32::min), extreme(f32::max)], steepest: f32::MAX };
        let some = positions(half.size()).step_by((count(half.size()) / 4000) | 1);
        this.steepest = some
            .map(|at| rms(this.inputs(half, at, Mirror(0))[..NEIGHBOURS].iter().copied()))
            .fold(0.0, f32::max);
        this
    }

    #[inline]
    fn inputs(&self, parent: &Voxels<[f32; N]>, at: Xyz, mirror: Mirror) -> [f32; INPUTS] {
        let own = parent[at];
        let signs = mirror.within([0; 3], 2).map(|flipped| 1 - 2 * flipped);
        let mut inputs = [0.0; INPUTS];
        let mut squares = 0.0;
        let [xs, ys, zs] = by_axis(|axis| {
            [-2, -1, 0, 1, 2].map(|step| (at[axis] + step * signs[axis]).max(0).min(parent.size()[axis] - 1))
        });
        let gain = 1.0 / (N as f32 * self.spread);
        for (input, &[x, y, z]) in inputs.iter_mut().zip(&self.steps) {
            *input = gain * parent[[xs[x], ys[y], zs[z]]].plus(own, -1.0).iter().sum::<f32>();
            squares += *input * *input;
        }
        let steepness = (squares / NEIGHBOURS as f32).sqrt();
        if steepness > self.steepest {
            inputs = inputs.map(|input| input * self.steepest / steepness);
        }
        for c in 0..N {
            inputs[NEIGHBOURS + c] =
                (own[c].max(self.range[0][c]).min(self.range[1][c]) - self.mean[c]) / self.spread;
        }
        inputs[INPUTS - 1] = 1.0;
        inputs
    }
}

pub struct Predictor<const N: usize> {
    gauge: Gauge<N>,
    net: Net<INPUTS, OUTPUTS>,
}

/// A sample halved from one of [`CORNERS`], and what its voxels have more than that half's enlargement.
struct TrainingPair<const N: usize> {
    parent: Voxels<[f32; N]>,
    detail: Voxels<[f32; N]>,
}

impl<const N: usize> TrainingPair<N> {
    fn of(sample: &Voxels<[f32; N]>, start: Xyz) -> Self {
        let parent = halve_from(sample, start);
        let smooth = double(&parent);
        let detail = Voxels::from_fn(smooth.size(), |at| sample[plus(at, start)].plus(smooth[at], -1.0));
        Self { parent, detail }
    }
}

fn judge<const N: usize>(outputs: &mut [f32; OUTPUTS], due: &[[f32; N]; 8]) {
    for (outputs, due) in outputs.as_chunks_mut::<4>().0.iter_mut().zip(due) {
        let errors: [f32; N] = std::array::from_fn(|c| outputs[1 + c] - due[c]);
        // The doubt is a logarithm, and this the slope of a Laplace distribution's likelihood.
        let missed = errors.iter().map(|error| error.abs()).sum::<f32>() / N as f32 + SUREST;
        let surprise = (1.0 - missed / doubt(outputs[0])).max(-4.0);
        *outputs = [0.2 * ROBUST * surprise, 0.0, 0.0, 0.0];
        (0..N).for_each(|c| outputs[1 + c] = errors[c].clamp(-ROBUST, ROBUST));
    }
}

fn doubt(output: f32) -> f32 {
    0.1 * output.clamp(-3.5, 3.5).exp()
}

impl<const N: usize> Predictor<N> {
    pub fn learn(sample: &Voxels<[f32; N]>, job: &Job) -> Result<Self> {
        let mut random = Random::new(0);
        // A large sample has examples enough without being halved in every way.
        let starts = if count(sample.size()) > 1 << 19 { &[CORNERS[0], CORNERS[7]][..] } else { &CORNERS };
        let pairs: Vec<_> = starts.iter().map(|&start| TrainingPair::of(sample, start)).collect();
        let gauge = Gauge::of(&pairs[0].parent);
        let mut net = Net::new(&mut random);
        let inner = |pair: &TrainingPair<N>| pair.parent.size().map(|side| side - 2 * REACH);
        let examples = 8 * pairs.iter().map(|pair| count(inner(pair))).sum::<usize>();
        let steps = (PASSES * examples / BATCH).min(MOST_STEPS);
        for step in 0..steps {
            job.check()?;
            let example = |_| {
                let pair = &pairs[random.below(pairs.len())];
                let at = inner(pair).map(|side| REACH + random.below(side as usize) as i32);
                let mirror = Mirror(random.below(8) as u8);
                let child = |step| pair.detail[plus(at.map(|v| 2 * v), mirror.within(step, 2))];
                (
                    gauge.inputs(&pair.parent, at, mirror),
                    CORNERS.map(|step| child(step).map(|v| v / gauge.spread)),
                )
            };
            let (inputs, due): (Vec<_>, Vec<_>) = (0..BATCH).map(example).unzip();
            let errors = |outputs: &mut [[f32; OUTPUTS]]| {
                outputs.iter_mut().zip(&due).for_each(|(own, due)| judge(own, due));
            };
            net::train(&mut net, &inputs, &errors, step, steps);
        }
        Ok(Self { gauge, net })
    }

    /// The children of some voxels, each in the order of [`CORNERS`].
    pub fn children(&self, parent: &Voxels<[f32; N]>, voxels: &[Xyz]) -> Vec<[Expected<N>; 8]> {
        // The mean of two opposite views, in which the network's leaning to one corner cancels.
        let views = |&at: &Xyz| [Mirror(0), Mirror(7)].map(|mirror| self.gauge.inputs(parent, at, mirror));
        let inputs: Vec<_> = voxels.iter().map(views).collect();
        let spread = self.gauge.spread;
        let expected = |[plain, mirrored]: &[[f32; OUTPUTS]; 2], child: usize| {
            let output =
                |index: usize| f32::midpoint(plain[4 * child + index], mirrored[4 * (7 - child) + index]);
            Expected {
                detail: std::array::from_fn(|c| spread * output(1 + c)),
                doubt: spread * doubt(output(0)),
            }
        };
        let outputs = net::run(&self.net, inputs.as_flattened());
        outputs
            .as_chunks()
            .0
            .iter()
            .map(|views| std::array::from_fn(|child| expected(views, child)))
            .collect()
    }
}

/// What is expected of every child of a level. `serving` gives the predictor for a child's position.
pub fn expect<'a, const N: usize>(
    parent: &Voxels<[f32; N]>,
    serving: impl Fn(Xyz) -> Option<&'a Predictor<N>> + Sync,
    job: &Job,
) -> Result<Voxels<Expected<N>>> {
    let [width, height, _] = parent.size();
    let mut all = Voxels::new(parent.size().map(|side| 2 * side), Expected { detail: [0.0; N], doubt: 0.0 });
    let slabs = all.data_mut().par_chunks_mut(8 * width as usize * height as usize).enumerate();
    slabs.try_for_each(|(z, slab)| {
        job.check()?;
        for y in 0..height {
            let child = |x: i32, step: Xyz| plus([2 * x, 2 * y, 2 * z as i32], step);
            let row = (0..width).flat_map(|x| CORNERS.map(|step| child(x, step)));
            let mut wanted: Vec<_> = row.filter_map(|at| Some((serving(at)?, at))).collect();
            wanted.sort_by_key(|(predictor, _)| std::ptr::from_ref(*predictor));
            for group in wanted.chunk_by(|a, b| std::ptr::eq(a.0, b.0)) {
                let families = || group.chunk_by(|a, b| a.1[0] / 2 == b.1[0] / 2);
                let parents: Vec<_> = families().map(|family| family[0].1.map(|v| v / 2)).collect();
                for (family, children) in families().zip(group[0].0.children(parent, &parents)) {
                    for (_, [x, y, z]) in family {
                        let index = ((z % 2 * 2 * height + y) as usize * 2 * width as usize) + *x as usize;
                        slab[index] = children[(x % 2 + y % 2 * 2 + z % 2 * 4) as usize];
                    }
                }
            }
        }
        Ok(())
    })?;
    Ok(all)
}
