//! Enlarging the labels into smooth borders (Wang and Mueller, figure 9), with the step in value across them.
//!
//! No sample shows a border. So each class's own value is taken out of the coarse data, the rest is quilted,
//! and the values go back in along the fine borders.

use crate::raster::colour::{mean, squared_distance};
use crate::raster::filter::Blend;
use crate::voxels::resample::{double, halve};
use crate::voxels::{Voxels, Xyz, plus, positions};
use crate::{Job, Result};

/// Two classes differ in value if their means are further apart than so many times their summed deviations.
const APART: f32 = 1.5;
/// The most of a voxel that neighbours of another class can claim by their number. Under half, so that it survives.
const ROUNDING: f32 = 0.45;

pub struct Classes<const N: usize> {
    /// Each voxel's class, from level 1 on.
    pub maps: Vec<Voxels<u8>>,
    /// The value of each voxel's class, from level 0 on.
    pub steps: Vec<Voxels<[f32; N]>>,
    tones: Vec<Tone<N>>,
}

#[derive(Clone, Copy)]
struct Tone<const N: usize> {
    class: u8,
    mean: [f32; N],
    deviation: f32,
}

impl<const N: usize> Tone<N> {
    /// From the voxels that no other class touches, if there are any.
    fn of(class: u8, labels: &Voxels<u8>, values: &Voxels<[f32; N]>) -> Self {
        let own = || positions(labels.size()).filter(|&at| labels[at] == class);
        let mut pure: Vec<_> =
            own().filter(|&at| others(labels, at).next().is_none()).map(|at| values[at]).collect();
        if pure.is_empty() {
            pure.extend(own().map(|at| values[at]));
        }
        let middle = mean(pure.iter().copied());
        let [variance] = mean(pure.iter().map(|&value| [squared_distance(value, middle)]));
        Self { class, mean: middle, deviation: variance.sqrt() }
    }

    fn differs_from(&self, other: &Self) -> bool {
        squared_distance(self.mean, other.mean).sqrt() > APART * (self.deviation + other.deviation)
    }

    /// How far a value has come from another class's mean towards this one's.
    fn share_of(&self, other: &Self, value: [f32; N]) -> f32 {
        let gap = squared_distance(self.mean, other.mean);
        0.5 + (squared_distance(value, other.mean) - squared_distance(value, self.mean)) / (2.0 * gap)
    }
}

/// The classes of a voxel's 26 neighbours that are not its own.
fn others(labels: &Voxels<u8>, at: Xyz) -> impl Iterator<Item = u8> + Clone {
    let around = positions([3; 3]).map(move |step| labels.clamped(plus(at, step.map(|v| v - 1))));
    around.filter(move |&class| class != labels[at])
}

/// For each voxel, the class that reaches into it and how far. Where the two differ in value, the data says how far.
fn intruders<const N: usize>(
    labels: &Voxels<u8>,
    values: &Voxels<[f32; N]>,
    tones: &[Tone<N>],
) -> Voxels<(u8, f32)> {
    Voxels::from_fn(labels.size(), |at| {
        let around: Vec<u8> = others(labels, at).collect();
        let number =
            |tone: &&Tone<N>| around.iter().fold(0, |all, &class| all + usize::from(class == tone.class));
        let own = tones.iter().find(|tone| tone.class == labels[at]);
        match own.zip(tones.iter().max_by_key(number)).filter(|_| !around.is_empty()) {
            Some((own, other)) if own.differs_from(other) => {
                (other.class, other.share_of(own, values[at]).clamp(0.0, 0.5))
            }
            Some((_, other)) => (other.class, (around.len() as f32 / 26.0).min(ROUNDING)),
            None => (labels[at], 0.0),
        }
    })
}

impl<const N: usize> Classes<N> {
    /// `None` if there is only one class.
    pub fn new(
        labels: &Voxels<u8>,
        values: &Voxels<[f32; N]>,
        levels: u32,
        job: &Job,
    ) -> Result<Option<Self>> {
        let present: Vec<u8> = (0..=u8::MAX).filter(|class| labels.data().contains(class)).collect();
        if present.len() < 2 {
            return Ok(None);
        }
        let tones: Vec<_> = present.iter().map(|&class| Tone::of(class, labels, values)).collect();
        let intruders = intruders(labels, values, &tones);
        let mut this = Self { maps: Vec::new(), steps: Vec::new(), tones };
        let size = |level: u32| labels.size().map(|side| side << level);
        let mut leaders: Vec<_> = (1..=levels).map(|level| Voxels::new(size(level), (0, f32::MIN))).collect();
        let mut blend = Voxels::new(size(levels), ([0.0; N], 1e-30));
        // A share's power that leaves a border about one fine voxel wide, and so free of stairs.
        let power = (3 << levels >> 2).clamp(2, 16);
        for class in present {
            let mut shares = Voxels::from_fn(labels.size(), |at| {
                let (other, share) = intruders[at];
                if labels[at] == class { 1.0 - share } else { f32::from(other == class) * share }
            });
            for leaders in &mut leaders {
                job.check()?;
                shares = double(&shares);
                leaders
                    .merge(&shares, |leader, share| if share > leader.1 { (class, share) } else { leader });
            }
            let value = this.value_of(class);
            blend.merge(&shares, |(sum, total), share| {
                let weight = (2.0 * share).max(0.01).powi(power);
                (sum.plus(value, weight), total + weight)
            });
        }
        this.maps = leaders.iter().map(|leaders| leaders.map(|(class, _)| class)).collect();
        this.steps.push(blend.map(|(sum, total)| sum.map(|v| v / total)));
        for _ in 0..levels {
            this.steps.insert(0, halve(&this.steps[0]));
        }
        Ok(Some(this))
    }

    /// Classes that the data does not tell apart share a value, so that no step appears between them.
    pub fn value_of(&self, class: u8) -> [f32; N] {
        let mut group: Vec<_> = self.tones.iter().filter(|tone| tone.class == class).collect();
        for _ in 0..self.tones.len() {
            group =
                self.tones.iter().filter(|tone| group.iter().any(|own| !own.differs_from(tone))).collect();
        }
        mean(group.iter().map(|tone| tone.mean))
    }
}
