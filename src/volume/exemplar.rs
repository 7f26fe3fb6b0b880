//! A sample at one level: its predictor, its grain, and the search for blocks whose parents are like given ones.

use std::num::NonZero;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::predictor::{self, Predictor};
use super::source::{Mirror, VoxelOrigin};
use crate::raster::colour::squared_distance;
use crate::raster::filter::{Blend, rms};
use crate::raster::hash::Random;
use crate::raster::rank::nth_smallest;
use crate::voxels::resample::{double, halve};
use crate::voxels::{Voxels, Xyz, by_axis, count, plus, positions};
use crate::{Job, Result};

/// Voxels a side of a block.
pub const BLOCK: i32 = 10;
pub const PARENTS: i32 = BLOCK / 2;
/// The least that a sample can have along an axis.
pub const NARROWEST: i32 = 12;
/// The most blocks in the index.
const INDEXED: usize = 30_000;
const NEAREST: NonZero<usize> = NonZero::new(12).unwrap();
const TERMS: usize = 10;
/// Grain of more times the doubt is a freak, such as a speck of metal, which would be scattered everywhere.
const WILDEST: f32 = 5.0;

/// A block of the sample by its first corner, which is even, and how it is to be mirrored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pick {
    corner: Xyz,
    mirror: Mirror,
}

impl Pick {
    /// The block whose first voxel has this source.
    pub fn starting(source: VoxelOrigin) -> Self {
        let back = |axis| if source.mirror.flips(axis) { BLOCK - 1 } else { 0 };
        Self { corner: by_axis(|axis| (source.at()[axis] - back(axis)) & !1), mirror: source.mirror }
    }

    #[inline(always)]
    pub fn source(self, class: u8, at: Xyz) -> VoxelOrigin {
        VoxelOrigin::new(class, self.mirror, plus(self.corner, self.mirror.within(at, BLOCK)))
    }
}

pub struct Exemplar<const N: usize> {
    pub predictor: Predictor<N>,
    /// What the predictor misses of the sample, in units of its doubt.
    pub grain: Voxels<[f32; N]>,
    pub usual_doubt: f32,
    parent: Voxels<[f32; N]>,
    tree: Option<ImmutableKdTree<f32, TERMS>>,
    indexed: Vec<Pick>,
    /// How far a search strays, so that an even region does not get the same few blocks throughout.
    latitude: f32,
}

/// The slopes, curvatures and mean of a block's parents, mirrored so that all slopes rise: one search then covers
/// all mirrorings.
fn summary<const N: usize>(parents: &Voxels<[f32; N]>, start: Xyz) -> ([f32; TERMS], Mirror) {
    // Each has a mean square of one.
    const SLOPE: [f32; PARENTS as usize] = [-1.41, -0.71, 0.0, 0.71, 1.41];
    const CURVE: [f32; PARENTS as usize] = [1.2, -0.6, -1.2, -0.6, 1.2];
    let mut sums = [0.0; TERMS];
    for (row, at) in
        positions([1, PARENTS, PARENTS]).map(|at| (parents.run(plus(start, at), SLOPE.len()), at))
    {
        let [_, y, z] = at.map(|v| SLOPE[v as usize]);
        let [_, yy, zz] = at.map(|v| CURVE[v as usize]);
        for ((value, x), xx) in row.iter().zip(SLOPE).zip(CURVE) {
            sums = sums.plus([x, y, z, y * z, x * z, x * y, xx, yy, zz, 1.0], value.iter().sum());
        }
    }
    let signs = by_axis(|axis| sums[axis].signum());
    for axis in 0..3 {
        sums[axis] *= signs[axis];
        sums[3 + axis] *= signs[(axis + 1) % 3] * signs[(axis + 2) % 3];
    }
    (sums, Mirror((0..3).map(|axis| u8::from(signs[axis] < 0.0) << axis).sum()))
}

/// The median doubt, where each counts by its size, so that empty space has no say.
fn usual(mut doubts: Vec<f32>) -> f32 {
    doubts.sort_unstable_by(f32::total_cmp);
    let mut left = 0.5 * doubts.iter().sum::<f32>();
    let is_past = |doubt: &f32| {
        left -= doubt;
        left <= 0.0
    };
    doubts.into_iter().find(is_past).unwrap_or_default()
}

impl<const N: usize> Exemplar<N> {
    /// No side may be under [`NARROWEST`].
    pub fn new(sample: &Voxels<[f32; N]>, job: &Job) -> Result<Self> {
        let predictor = Predictor::learn(sample, job)?;
        let parent = halve(sample);
        let expected = predictor::expect(&parent, |_| Some(&predictor), job)?;
        let smooth = double(&parent);
        let missed = |at| sample[at].plus(smooth[at], -1.0).plus(expected[at].detail, -1.0);
        let grain = Voxels::from_fn(smooth.size(), |at| {
            missed(at).map(|v| (v / expected[at].doubt).clamp(-WILDEST, WILDEST))
        });
        let usual_doubt = usual(expected.data().iter().step_by(7).map(|own| own.doubt).collect());

        let room = parent.size().map(|side| side - PARENTS + 1);
        let mut random = Random::new(0);
        let starts = positions(room).filter(|_| random.below(count(room)) < INDEXED);
        let mut summaries: Vec<_> = starts.map(|start| (summary(&parent, start), start)).collect();
        // Empty space would fill the tree with equal points.
        summaries.sort_by_key(|((sums, _), _)| sums.map(f32::to_bits));
        summaries.dedup_by_key(|((sums, _), _)| sums.map(f32::to_bits));
        let indexed =
            summaries.iter().map(|&((_, mirror), at)| Pick { corner: at.map(|v| 2 * v), mirror }).collect();
        let summaries: Vec<_> = summaries.into_iter().map(|((sums, _), _)| sums).collect();
        let latitude = nth_smallest(
            summaries.iter().map(|sums| rms(sums[..TERMS - 1].iter().copied())).collect(),
            summaries.len() / 4,
        );
        let tree = ImmutableKdTree::new_from_slice(&summaries).ok();
        Ok(Self { predictor, grain, usual_doubt, parent, tree, indexed, latitude })
    }

    fn holds(&self, pick: Pick) -> bool {
        (0..3).all(|axis| (0..=self.grain.size()[axis] - BLOCK).contains(&pick.corner[axis]))
    }

    /// Blocks whose parents are like these, and those `hints` that lie in the sample, each with its mean squared error.
    pub fn search(
        &self,
        parents: &Voxels<[f32; N]>,
        mut hints: Vec<Pick>,
        luck: &mut Random,
    ) -> Vec<(f32, Pick)> {
        let (sums, own) = summary(parents, [0; 3]);
        let query = sums.map(|sum| sum + self.latitude * (4.0 * luck.unit() - 2.0));
        if let Some(tree) = &self.tree {
            let nearest = tree.query(&query).nearest_n::<SquaredEuclidean<f32>>(NEAREST).execute();
            let found = nearest.iter().map(|found| self.indexed[found.item as usize]);
            hints.extend(found.map(|pick| Pick { mirror: Mirror(pick.mirror.0 ^ own.0), ..pick }));
        }
        hints.push(self.indexed[luck.below(self.indexed.len())]);
        let error = |pick: Pick| {
            let theirs = |at| self.parent[plus(pick.corner.map(|v| v / 2), pick.mirror.within(at, PARENTS))];
            let errors = positions(parents.size()).map(|at| squared_distance(parents[at], theirs(at)));
            errors.sum::<f32>() / count(parents.size()) as f32
        };
        hints.into_iter().filter(|&pick| self.holds(pick)).map(|pick| (error(pick), pick)).collect()
    }
}
