//! From the coarse box to each finer level in turn.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::classes::Classes;
use super::exemplar::Exemplar;
use super::fit::fit;
use super::mend::mend;
use super::predictor::{self, Expected};
use super::quilt::{Level, Quilt};
use super::sample::Sample;
use super::source::VoxelOrigin;
use crate::formats::stack::{Header, Number, Stack};
use crate::raster::filter::Blend;
use crate::raster::hash::{self, Random};
use crate::voxels::resample::{double, halve};
use crate::voxels::{Voxels, Xyz};
use crate::{Job, Result};

/// The steps of the progress bar, and those of them that learning from the samples takes.
const PROGRESS: usize = 1000;
const LEARNING: usize = 200;

/// A predictor hedges where an edge lies, and so draws it this much too weak.
const BOLDNESS: f32 = 1.15;

type Channels = Vec<Voxels<f32>>;

/// What a zoom starts from, all in memory.
pub struct Inputs {
    pub coarse: Stack,
    /// Each coarse voxel's class.
    pub labels: Voxels<u8>,
    pub samples: Vec<Sample>,
    pub levels: u32,
    pub seed: u64,
}

fn joined<const N: usize>(channels: &[Voxels<f32>]) -> Voxels<[f32; N]> {
    Voxels::from_fn(channels[0].size(), |at| std::array::from_fn(|c| channels[c][at]))
}

fn extremes<'a>(channels: impl Iterator<Item = &'a Voxels<f32>>) -> [f32; 2] {
    let values = channels.flat_map(Voxels::data);
    values.fold([f32::MAX, f32::MIN], |[least, most], &value| [least.min(value), most.max(value)])
}

/// For each level from 1 on, each class's exemplar.
fn exemplars<const N: usize>(
    inputs: &Inputs,
    classes: Option<&Classes<N>>,
    job: &Job,
) -> Result<Vec<Vec<Option<Exemplar<N>>>>> {
    let done = AtomicUsize::new(0);
    let total = inputs.levels as usize * inputs.samples.len();
    let learn = |level: u32, class: usize, sample: &Sample| {
        let is_used = sample.levels.contains(&level) && inputs.labels.data().contains(&(class as u8));
        let exemplar = is_used.then(|| {
            let own = classes.map_or([0.0; N], |classes| classes.value_of(class as u8));
            let finest = joined::<N>(&sample.channels).map(|value| value.plus(own, -1.0));
            Exemplar::new(&(level..*sample.levels.end()).fold(finest, |values, _| halve(&values)), job)
        });
        job.step(LEARNING * (done.fetch_add(1, Relaxed) + 1) / total, PROGRESS)?;
        exemplar.transpose()
    };
    let of_level =
        |level| inputs.samples.par_iter().enumerate().map(|(class, own)| learn(level, class, own)).collect();
    (1..=inputs.levels).into_par_iter().map(of_level).collect()
}

/// One level's values before they are made to average back, and their sources.
fn octave<const N: usize>(
    quilt: &Quilt<N>,
    advance: impl Fn(f32) -> Result<()>,
    job: &Job,
) -> Result<Level<N>> {
    let mut made = quilt.make(advance)?;
    let grains: Vec<_> = quilt.exemplars.iter().map(|own| Some(&own.as_ref()?.grain)).collect();
    mend(&mut made, quilt.classes, &grains, Random::new(quilt.seed), job)?;
    let serving = |at: Xyz| quilt.exemplars.get(usize::from(quilt.classes[at]))?.as_ref();
    let expected = predictor::expect(quilt.parent, |at| Some(&serving(at)?.predictor), job)?;
    let smooth = double(quilt.parent);
    let values = Voxels::from_fn(smooth.size(), |at| {
        let Expected { detail, doubt } = expected[at];
        // At an edge the doubt is about where it lies. Grain of that strength would only fray it.
        let strength = serving(at).map_or(0.0, |exemplar| exemplar.usual_doubt.min(doubt));
        smooth[at].plus(detail, BOLDNESS).plus(made.values[at], strength)
    });
    Ok(Level { values, ..made })
}

fn descend<const N: usize>(inputs: &Inputs, job: &Job) -> Result<(Vec<Channels>, Voxels<VoxelOrigin>)> {
    let Inputs { coarse, labels, samples, .. } = inputs;
    let range = extremes(samples.iter().flat_map(|sample| &sample.channels).chain(&coarse.channels));
    let classes = Classes::new(labels, &joined::<N>(&coarse.channels), inputs.levels, job)?;
    let shift = |values: &mut Voxels<[f32; N]>, level: u32, sign: f32| {
        if let Some(classes) = &classes {
            values.merge(&classes.steps[level as usize], |value, step| value.plus(step, sign));
        }
    };
    let mut levels = vec![coarse.channels.clone()];
    let mut sources = Voxels::new(labels.size(), VoxelOrigin::NONE);
    for (level, exemplars) in (1..).zip(exemplars(inputs, classes.as_ref(), job)?) {
        let above = &levels[level as usize - 1];
        let mut parent = joined::<N>(above);
        shift(&mut parent, level - 1, -1.0);
        let uniform = || Voxels::new(labels.size().map(|side| side << level), labels[[0; 3]]);
        let map = classes.as_ref().map_or_else(uniform, |classes| classes.maps[level as usize - 1].clone());
        let seed = hash::at(inputs.seed, level.into(), 0);
        let quilt =
            Quilt { parent: &parent, parent_sources: &sources, classes: &map, exemplars: &exemplars, seed };
        // Each level is eight times the work of the last.
        let start = (PROGRESS - LEARNING) as f32 * 8f32.powi(level as i32 - 1 - inputs.levels as i32);
        let advance = |share: f32| job.step(LEARNING + (start * (1.0 + 7.0 * share)) as usize, PROGRESS);
        let mut made = octave(&quilt, advance, job)?;
        shift(&mut made.values, level, 1.0);
        let channel = |c: usize| {
            let mut channel = made.values.map(|value| value[c]);
            fit(&mut channel, &above[c], range, job).map(|()| channel)
        };
        levels.push((0..N).map(channel).collect::<Result<_>>()?);
        sources = made.sources;
    }
    Ok((levels, sources))
}

/// Every level from the coarse one on, as values that its file can hold, and the sources of the last.
pub fn synthesize(inputs: &Inputs, job: &Job) -> Result<(Vec<Stack>, Voxels<VoxelOrigin>)> {
    let header = inputs.coarse.header;
    let (levels, sources) =
        if header.channels == 1 { descend::<1>(inputs, job) } else { descend::<3>(inputs, job) }?;
    let stack = |(level, mut channels): (i32, Channels)| {
        if header.number != Number::F32 {
            channels.iter_mut().flat_map(Voxels::data_mut).for_each(|value| *value = value.round());
        }
        let spacing = header.spacing.map(|spacing| spacing.times(0.5f64.powi(level)));
        Stack { header: Header { size: channels[0].size(), spacing, ..header }, channels }
    };
    Ok(((0..).zip(levels).map(stack).collect(), sources))
}
