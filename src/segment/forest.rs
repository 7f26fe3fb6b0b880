//! How likely each class is for each cell, from a forest of extremely randomized trees.
//!
//! Every random choice hangs on a cell or a node, never on a running stream, so one more stroke
//! changes few of the trees and leaves distant ground as it was.

use multiversion::multiversion;
use rayon::prelude::*;
use wide::u16x8;

use super::features::{BASIC, Descriptor, SHARP, SLOTS, by_class};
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
/// Classes whose shares are added in one instruction.
const GROUP: usize = 8;
/// Cells that go through a tree together.
const BATCH: usize = 128;

/// Cells start at leaf 0. A split moves those at leaf `from` whose feature is above its threshold to leaf `to`.
#[derive(Clone, Copy)]
struct Split {
    feature: usize,
    threshold: u8,
    from: u8,
    to: u8,
}

struct Tree {
    /// Each after the one that leads to it.
    splits: Vec<Split>,
    /// For each group of classes and each leaf, the classes' shares in 255ths.
    shares: Vec<[[u16; GROUP]; LEAVES]>,
}

type Example<'a> = (&'a Descriptor, usize);

impl Tree {
    /// Node `n` has children `2n` and `2n + 1`, and the root is 1. Each stands for the first leaf below it.
    fn grow(&mut self, node: usize, examples: &mut [Example], classes: usize, sharp: f32, seed: u64) {
        let mut counts = vec![0u32; classes];
        for &(_, class) in examples.iter() {
            counts[class] += 1;
        }
        let is_pure = counts.contains(&(examples.len() as u32));
        let split = (node < LEAVES && !is_pure)
            .then(|| best_split(examples, &counts, sharp, &mut Random::new(hash::at(seed, node as i64, 0))))
            .flatten();
        let leaf = |node: usize| (node << (DEPTH - node.ilog2() as usize)) - LEAVES;
        let Some((feature, threshold)) = split else {
            for (leaves, counts) in self.shares.iter_mut().zip(counts.chunks(GROUP)) {
                let share = |i| counts.get(i).map_or(0, |count| (255 * count / examples.len() as u32) as u16);
                leaves[leaf(node)] = std::array::from_fn(share);
            }
            return;
        };
        self.splits.push(Split { feature, threshold, from: leaf(node) as u8, to: leaf(2 * node + 1) as u8 });
        let (left, right) = parted(examples, |look| look[feature] > threshold);
        self.grow(2 * node, left, classes, sharp, seed);
        self.grow(2 * node + 1, right, classes, sharp, seed);
    }
}

/// Those that go left and those that go right, each in the order that they had.
fn parted<'a, 'b>(
    examples: &'a mut [Example<'b>],
    goes_right: impl Fn(&Descriptor) -> bool,
) -> (&'a mut [Example<'b>], &'a mut [Example<'b>]) {
    let (mut rights, mut count) = (examples.to_vec(), 0);
    for i in 0..examples.len() {
        // Writing to both sides is quicker than a branch that cannot be foreseen.
        let example = examples[i];
        (examples[i - count], rights[count]) = (example, example);
        count += usize::from(goes_right(example.0));
    }
    let (left, right) = examples.split_at_mut(examples.len() - count);
    right.copy_from_slice(&rights[..count]);
    (left, right)
}

/// Of a few random splits, the one that leaves both sides purest by Gini's measure.
fn best_split(examples: &[Example], counts: &[u32], sharp: f32, random: &mut Random) -> Option<(usize, u8)> {
    let tries: [(usize, u8); TRIES] = std::array::from_fn(|attempt| {
        let among = if random.unit() < sharp { SHARP } else { BASIC };
        let feature = random.below(among);
        // The examples are in random order.
        let [a, b] = [0, 1].map(|i| examples[(2 * attempt + i) % examples.len()].0[feature]);
        (feature, a.min(b) + random.below(usize::from(a.abs_diff(b))) as u8)
    });
    let (mut best, mut lefts) = (None, vec![[0u32; TRIES]; counts.len()]);
    for &(look, class) in examples {
        for (left, &(feature, threshold)) in lefts[class].iter_mut().zip(&tries) {
            *left += u32::from(look[feature % SLOTS] <= threshold);
        }
    }
    for (attempt, split) in tries.into_iter().enumerate() {
        let left = || lefts.iter().map(|left| left[attempt]);
        let purity = |side: &mut dyn Iterator<Item = u32>| {
            let (squares, total) =
                side.fold((0.0, 0.0), |(squares, total), n| (squares + (n as f32).powi(2), total + n as f32));
            (total > 0.0).then(|| squares / total)
        };
        let sides =
            purity(&mut left()).zip(purity(&mut counts.iter().zip(left()).map(|(all, left)| all - left)));
        if let Some(score) =
            sides.map(|(a, b)| a + b).filter(|&score| best.is_none_or(|(top, _)| score > top))
        {
            best = Some((score, split));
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

#[multiversion(targets("x86_64+avx2"))]
fn predict(trees: &[Tree], looks: &[Descriptor], out: &mut [u8]) {
    let classes = out.len() / looks.len();
    let mut features = [[0; BATCH]; SLOTS];
    for (cell, look) in looks.iter().take(BATCH).enumerate() {
        features.iter_mut().zip(look).for_each(|(values, &value)| values[cell] = value);
    }
    let mut sums = vec![[u16x8::ZERO; BATCH]; classes.div_ceil(GROUP)];
    for tree in trees {
        // Trying every split on all cells at once is quicker than following each cell down.
        let mut leaves = [0; BATCH];
        for &Split { feature, threshold, from, to } in &tree.splits {
            for (leaf, &value) in leaves.iter_mut().zip(&features[feature]) {
                let asked = if *leaf == from { value } else { 0 };
                *leaf = if asked > threshold { to } else { *leaf };
            }
        }
        for (sums, shares) in sums.iter_mut().zip(&tree.shares) {
            sums.iter_mut()
                .zip(leaves)
                .for_each(|(sum, leaf)| *sum += u16x8::from(shares[usize::from(leaf)]));
        }
    }
    for (cell, out) in out.chunks_mut(classes).enumerate() {
        for (out, sums) in out.chunks_mut(GROUP).zip(&sums) {
            out.iter_mut()
                .zip(sums[cell].to_array())
                .for_each(|(out, sum)| *out = (sum / TREES as u16) as u8);
        }
    }
}

/// Each class's likelihood in 255ths, learnt from the cells that are listed for it.
///
/// `sharp` is the share of splits that look at a cell's own colour. Smoothed features part the strokes more
/// cleanly, but a tree built of them blurs every border.
pub fn likelihoods(looks: &Plane<Descriptor>, cells: &[Vec<usize>], sharp: f32) -> Vec<Plane<u8>> {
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
        let mut tree =
            Tree { splits: Vec::new(), shares: vec![[[0; GROUP]; LEAVES]; classes.div_ceil(GROUP)] };
        tree.grow(1, &mut examples, classes, sharp, seed as u64);
        tree
    };
    let trees: Vec<Tree> = (0..TREES).into_par_iter().map(learn).collect();
    let mut shares = vec![0u8; looks.data().len() * classes];
    let parts = shares.par_chunks_mut(BATCH * classes).zip(looks.data().par_chunks(BATCH));
    parts.for_each(|(shares, looks)| predict(&trees, looks, shares));
    by_class(looks, &shares)
}
