//! How likely each class is for each cell, from a forest of extremely randomized trees.
//!
//! Every random choice hangs on a cell or a node, never on a running stream, so one more stroke
//! changes few of the trees and leaves distant ground as it was.

use rayon::prelude::*;

use super::features::{Look, SHARP, SLOTS, by_class};
use crate::raster::Plane;
use crate::raster::hash::{self, Random};

const TREES: usize = 32;
const DEPTH: usize = 8;
const LEAVES: usize = 1 << DEPTH;
/// Examples of each class that one tree learns from. Classes weigh the same however much was painted.
const EXAMPLES: usize = 160;
/// Random splits tried at each node.
const TRIES: usize = 10;
/// The most cells of one class that the forest draws its examples from.
const POOL: usize = 4096;

/// Which features the splits look at.
#[derive(Clone, Copy)]
pub struct Splits {
    /// The first so many slots.
    pub slots: usize,
    /// The share that look at a cell's own colour. Smoothed features part the strokes more
    /// cleanly, but a tree built of them blurs every border.
    pub sharp: f32,
}

/// A complete binary tree: node `n` has children `2n` and `2n + 1`, and the root is 1.
struct Tree {
    /// A feature, and the value above which a cell goes right.
    splits: [(u8, u8); LEAVES],
    /// For each leaf, each class's share in 255ths.
    shares: Vec<u8>,
}

type Example<'a> = (&'a Look, usize);

impl Tree {
    fn grow(&mut self, node: usize, examples: &mut [Example], classes: usize, how: Splits, seed: u64) {
        let mut counts = vec![0u32; classes];
        for &(_, class) in examples.iter() {
            counts[class] += 1;
        }
        let is_pure = counts.contains(&(examples.len() as u32));
        let split = (node < LEAVES && !is_pure)
            .then(|| best_split(examples, &counts, how, &mut Random::new(hash::at(seed, node as i64, 0))))
            .flatten();
        let Some((feature, threshold)) = split else {
            // Every leaf below gets the same answer, so the splits on the way do not matter.
            let below = DEPTH - node.ilog2() as usize;
            for leaf in (node << below) - LEAVES..((node + 1) << below) - LEAVES {
                for (share, count) in self.shares[leaf * classes..].iter_mut().zip(&counts) {
                    *share = (255 * count / examples.len() as u32) as u8;
                }
            }
            return;
        };
        self.splits[node] = (feature as u8, threshold);
        examples.sort_by_key(|(look, _)| look[feature] > threshold);
        let (left, right) =
            examples.split_at_mut(examples.partition_point(|(look, _)| look[feature] <= threshold));
        self.grow(2 * node, left, classes, how, seed);
        self.grow(2 * node + 1, right, classes, how, seed);
    }
}

/// Of a few random splits, the one that leaves both sides purest by Gini's measure.
fn best_split(examples: &[Example], counts: &[u32], how: Splits, random: &mut Random) -> Option<(usize, u8)> {
    let (mut best, mut left) = (None, vec![0u32; counts.len()]);
    for attempt in 0..TRIES {
        let among = if random.unit() < how.sharp { SHARP } else { how.slots };
        let feature = random.below(among);
        // The examples are in random order.
        let [a, b] = [0, 1].map(|i| examples[(2 * attempt + i) % examples.len()].0[feature]);
        let threshold = a.min(b) + random.below(usize::from(a.abs_diff(b))) as u8;
        left.fill(0);
        for &(look, class) in examples {
            left[class] += u32::from(look[feature] <= threshold);
        }
        let purity = |side: &mut dyn Iterator<Item = u32>| {
            let (squares, total) =
                side.fold((0.0, 0.0), |(squares, total), n| (squares + (n as f32).powi(2), total + n as f32));
            (total > 0.0).then(|| squares / total)
        };
        let sides = purity(&mut left.iter().copied())
            .zip(purity(&mut counts.iter().zip(&left).map(|(all, left)| all - left)));
        if let Some(score) =
            sides.map(|(a, b)| a + b).filter(|&score| best.is_none_or(|(top, _)| score > top))
        {
            best = Some((score, (feature, threshold)));
        }
    }
    best.map(|(_, split)| split)
}

/// The `count` cells with the lowest lots, each with its lot.
fn luckiest(cells: impl Iterator<Item = usize>, count: usize, seed: u64) -> Vec<(u64, usize)> {
    let mut lots: Vec<_> = cells.map(|cell| (hash::at(seed, cell as i64, 1), cell)).collect();
    if lots.len() > count {
        lots.select_nth_unstable(count);
        lots.truncate(count);
    }
    lots.sort_unstable();
    lots
}

/// Each class's likelihood in 255ths, learnt from the cells that are listed for it.
pub fn likelihoods(looks: &Plane<Look>, cells: &[Vec<usize>], how: Splits) -> Vec<Plane<u8>> {
    let classes = cells.len();
    let pools: Vec<_> = cells.iter().map(|cells| luckiest(cells.iter().copied(), POOL, u64::MAX)).collect();
    let learn = |seed: usize| {
        let mut drawn = Vec::new();
        for (class, pool) in pools.iter().enumerate() {
            // A class with few cells uses each several times.
            let chosen = luckiest(pool.iter().map(|&(_, cell)| cell), EXAMPLES, seed as u64);
            let repeated = chosen.iter().cycle().take(EXAMPLES).enumerate();
            drawn.extend(
                repeated
                    .map(|(i, &(luck, cell))| (hash::at(luck, (i / chosen.len()) as i64, 0), cell, class)),
            );
        }
        drawn.sort_unstable();
        let mut examples: Vec<_> =
            drawn.into_iter().map(|(_, cell, class)| (&looks.data()[cell], class)).collect();
        let mut tree = Tree { splits: [(0, 0); LEAVES], shares: vec![0; LEAVES * classes] };
        tree.grow(1, &mut examples, classes, how, seed as u64);
        tree
    };
    let trees: Vec<Tree> = (0..TREES).into_par_iter().map(learn).collect();
    let mut shares = vec![0u8; looks.data().len() * classes];
    shares.par_chunks_mut(1024 * classes).zip(looks.data().par_chunks(1024)).for_each(|(shares, looks)| {
        let mut sums = vec![0u16; classes];
        for (shares, look) in shares.chunks_mut(classes).zip(looks) {
            // All trees step down together, so that their loads overlap.
            let mut nodes = [1usize; TREES];
            for _ in 0..DEPTH {
                for (node, tree) in nodes.iter_mut().zip(&trees) {
                    let (feature, threshold) = tree.splits[*node % LEAVES];
                    *node = 2 * *node + usize::from(look[usize::from(feature) % SLOTS] > threshold);
                }
            }
            sums.fill(0);
            for (node, tree) in nodes.iter().zip(&trees) {
                let leaf = &tree.shares[(node - LEAVES) * classes..][..classes];
                sums.iter_mut().zip(leaf).for_each(|(sum, &share)| *sum += u16::from(share));
            }
            shares.iter_mut().zip(&sums).for_each(|(share, sum)| *share = (sum / TREES as u16) as u8);
        }
    });
    by_class(looks, &shares)
}
