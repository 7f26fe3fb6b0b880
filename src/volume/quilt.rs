//! One level by volume quilting: overlapping blocks of grain, chosen by the coarse data and joined along graph cuts.

use rayon::prelude::*;

use super::exemplar::{BLOCK, Exemplar, PARENTS, Pick};
use super::source::{PLAIN, VoxelOrigin};
use crate::Result;
use crate::raster::colour::{mix, squared_distance};
use crate::raster::hash::{self, Random};
use crate::voxels::resample::CORNERS;
use crate::voxels::seam::{self, Claim};
use crate::voxels::{FACES, Voxels, Xyz, by_axis, minus, plus, positions};

/// From one block to the next; they overlap by the rest.
pub const STRIDE: i32 = 8;
const BLOCK_SIZE: Xyz = [BLOCK; 3];
/// Of the blocks that fit the coarse data best, so many are tried against their neighbours.
const FINALISTS: usize = 6;
/// The most by which chance raises a block's cost.
const LUCK: f32 = 0.3;
/// Blocks that are worked out side by side before they are laid.
const BATCH: usize = 512;

/// A level's grain, and where each voxel of it came from.
pub struct Level<const N: usize> {
    pub values: Voxels<[f32; N]>,
    pub sources: Voxels<VoxelOrigin>,
}

/// What a level is made from.
pub struct Quilt<'a, const N: usize> {
    pub parent: &'a Voxels<[f32; N]>,
    pub parent_sources: &'a Voxels<VoxelOrigin>,
    pub classes: &'a Voxels<u8>,
    /// By class; `None` where the sample does not serve this level.
    pub exemplars: &'a [Option<Exemplar<N>>],
    pub seed: u64,
}

struct Canvas<const N: usize> {
    level: Level<N>,
    is_laid: Voxels<bool>,
}

struct Piece<const N: usize> {
    corner: Xyz,
    values: Voxels<[f32; N]>,
    first: VoxelOrigin,
    /// Each voxel's weight against what lies there.
    shares: Voxels<f32>,
}

impl<const N: usize> Canvas<N> {
    fn laid(&self, at: Xyz) -> bool {
        self.is_laid.get(at) == Some(true)
    }

    fn cut(&self, corner: Xyz, values: &Voxels<[f32; N]>) -> Voxels<f32> {
        let claims = Voxels::small([BLOCK + 2; 3], |at| {
            let inner = minus(at, [1; 3]);
            let at = plus(corner, inner);
            match (self.laid(at), values.get(inner)) {
                (true, Some(new)) => Claim::Both(squared_distance(new, self.level.values[at])),
                (true, None) => Claim::Old,
                (false, Some(_)) => Claim::New,
                (false, None) => Claim::Neither,
            }
        });
        let taken = seam::cheapest(&claims);
        // The seam is feathered by a voxel to each side, for grain too smooth to hide even the best cut.
        let counted =
            Voxels::small(claims.size(), |at| [u8::from(taken[at]), u8::from(claims[at] != Claim::Neither)]);
        let around = (0..3).fold(counted, |sums, axis| {
            let size = minus(sums.size(), FACES[axis].map(|v| 2 * v));
            Voxels::small(size, |at| {
                let [a, b, c] = [0, 1, 2].map(|steps| sums[plus(at, FACES[axis].map(|v| steps * v))]);
                [a[0] + b[0] + c[0], a[1] + b[1] + c[1]]
            })
        });
        Voxels::small(BLOCK_SIZE, |at| {
            if self.laid(plus(corner, at)) {
                f32::from(around[at][0]) / f32::from(around[at][1])
            } else {
                1.0
            }
        })
    }

    fn lay(&mut self, piece: &Piece<N>) {
        let size = by_axis(|axis| BLOCK.min(self.is_laid.size()[axis] - piece.corner[axis]));
        for inner in positions(size) {
            let at = plus(piece.corner, inner);
            let share = piece.shares[inner];
            let source = piece.first.continued(inner);
            // Unrelated grains would weaken each other.
            let gain = if source == self.level.sources[at] {
                1.0
            } else {
                1.0 / (share * share + (1.0 - share) * (1.0 - share)).sqrt()
            };
            self.level.values[at] = mix(self.level.values[at], piece.values[inner], share).map(|v| v * gain);
            if share > 0.5 {
                self.level.sources[at] = source;
            }
            self.is_laid[at] = true;
        }
    }
}

impl<const N: usize> Quilt<'_, N> {
    /// The commonest class in the block at a corner.
    fn class_at(&self, corner: Xyz) -> u8 {
        let mut votes = [0; 256];
        for at in positions([BLOCK / 2; 3]) {
            votes[usize::from(self.classes.clamped(plus(corner, at.map(|v| 2 * v + 1))))] += 1;
        }
        (0..=PLAIN).max_by_key(|&class| votes[usize::from(class)]).unwrap_or(PLAIN)
    }

    /// The blocks that would go on with a neighbour's copy, or with a parent's.
    fn hints(&self, canvas: &Canvas<N>, corner: Xyz, class: u8) -> Vec<Pick> {
        let beside =
            FACES.iter().map(|step| step.map(|v| BLOCK / 2 + v * (STRIDE - 1))).filter_map(|inner| {
                Some(canvas.level.sources.get(plus(corner, inner))?.continued(inner.map(|v| -v)))
            });
        let above = [[1, 2, 3], [3, 1, 2], [2, 3, 1]].into_iter().filter_map(|inner: Xyz| {
            let parent = self.parent_sources.get(plus(corner.map(|v| v / 2), inner))?;
            Some(parent.doubled().continued(inner.map(|v| -2 * v)))
        });
        beside.chain(above).filter(|source| source.class == class).map(Pick::starting).collect()
    }

    fn piece(&self, canvas: &Canvas<N>, corner: Xyz) -> Piece<N> {
        let start = corner.map(|v| v / 2);
        let parents = Voxels::small([PARENTS; 3], |at| self.parent.clamped(plus(start, at)));
        let class = self.class_at(corner);
        let overlap: Vec<_> = positions(BLOCK_SIZE)
            .filter(|&at| canvas.laid(plus(corner, at)))
            .map(|at| (at, canvas.level.values[plus(corner, at)]))
            .collect();
        let best = self.exemplars.get(usize::from(class)).and_then(Option::as_ref).and_then(|exemplar| {
            let grain = |pick: Pick, at| exemplar.grain[pick.source(class, at).at()];
            let mut luck =
                Random::new(hash::at(self.seed, corner[1].into(), corner[2].into()) ^ corner[0] as u64);
            let mut found = exemplar.search(&parents, self.hints(canvas, corner, class), &mut luck);
            found.sort_by(|a, b| a.0.total_cmp(&b.0));
            let costs = found.into_iter().take(FINALISTS).map(|(error, pick)| {
                let clash: f32 =
                    overlap.iter().map(|&(at, old)| squared_distance(grain(pick, at), old)).sum();
                let clash = clash * exemplar.usual_doubt.powi(2) / overlap.len().max(1) as f32;
                ((error + clash) * (1.0 + LUCK * luck.unit()), pick)
            });
            let (_, pick) = costs.min_by(|a, b| a.0.total_cmp(&b.0))?;
            Some((Voxels::small(BLOCK_SIZE, |at| grain(pick, at)), pick.source(class, [0; 3])))
        });
        let (values, first) = best.unwrap_or_else(|| (Voxels::new(BLOCK_SIZE, [0.0; N]), VoxelOrigin::NONE));
        Piece { corner, shares: canvas.cut(corner, &values), values, first }
    }

    /// `advance` is told the share that is done.
    pub fn make(&self, advance: impl Fn(f32) -> Result<()>) -> Result<Level<N>> {
        let size = self.classes.size();
        let level =
            Level { values: Voxels::new(size, [0.0; N]), sources: Voxels::new(size, VoxelOrigin::NONE) };
        let mut canvas = Canvas { level, is_laid: Voxels::new(size, false) };
        let across = size.map(|side| (side - BLOCK + STRIDE - 1).max(0) / STRIDE + 1);
        let total = crate::voxels::count(across) as f32;
        let mut done = 0;
        // Blocks of one parity never touch, so their order, and with it the number of threads, cannot matter.
        for parity in CORNERS {
            let cells = positions(across).filter(|cell| cell.map(|v| v % 2) == parity);
            let corners: Vec<_> = cells.map(|cell| cell.map(|v| v * STRIDE)).collect();
            for batch in corners.chunks(BATCH) {
                advance(done as f32 / total)?;
                let pieces: Vec<_> = batch.par_iter().map(|&corner| self.piece(&canvas, corner)).collect();
                for piece in &pieces {
                    canvas.lay(piece);
                }
                done += batch.len();
            }
        }
        Ok(canvas.level)
    }
}
