//! How likely each class is for each cell, from a forest of extremely randomized trees.

use rayon::prelude::*;

use super::features::{COUNT, Look, SLOTS};
use crate::raster::Plane;
use crate::raster::hash::Random;

const TREES: usize = 32;
const DEPTH: usize = 8;
const LEAVES: usize = 1 << DEPTH;
/// Examples of each class that one tree learns from. Classes weigh the same however much was painted.
const EXAMPLES: usize = 160;
/// Random splits tried at each node.
const TRIES: usize = 8;

/// A complete binary tree: node `n` has children `2n` and `2n + 1`, and the root is 1.
struct Tree {
    /// A feature, and the value above which a cell goes right.
    splits: [(u8, u8); LEAVES],
    /// For each leaf, each class's share in 255ths.
    shares: Vec<u8>,
}

type Example<'a> = (&'a Look, usize);

impl Tree {
    fn grow(&mut self, node: usize, examples: &mut [Example], classes: usize, random: &mut Random) {
        let mut counts = vec![0u32; classes];
        examples.iter().for_each(|&(_, class)| counts[class] += 1);
        let is_pure = counts.contains(&(examples.len() as u32));
        let split = (node < LEAVES && !is_pure).then(|| best_split(examples, &counts, random)).flatten();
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
        let mut middle = 0;
        for index in 0..examples.len() {
            if examples[index].0[feature] <= threshold {
                examples.swap(middle, index);
                middle += 1;
            }
        }
        let (left, right) = examples.split_at_mut(middle);
        self.grow(2 * node, left, classes, random);
        self.grow(2 * node + 1, right, classes, random);
    }
}

/// Of a few random splits, the one that leaves both sides purest by Gini's measure.
fn best_split(examples: &[Example], counts: &[u32], random: &mut Random) -> Option<(usize, u8)> {
    let (mut best, mut left) = (None, vec![0u32; counts.len()]);
    for _ in 0..TRIES {
        let feature = random.below(COUNT);
        let [a, b] = [(); 2].map(|()| examples[random.below(examples.len())].0[feature]);
        let threshold = a.min(b) + random.below(usize::from(a.abs_diff(b))) as u8;
        left.fill(0);
        examples.iter().for_each(|&(look, class)| left[class] += u32::from(look[feature] <= threshold));
        let purity = |side: &mut dyn Iterator<Item = u32>| {
            let (squares, total) = side.fold((0.0, 0.0), |(squares, total), n| (squares + (n as f32).powi(2), total + n as f32));
            (total > 0.0).then(|| squares / total)
        };
        let sides = purity(&mut left.iter().copied()).zip(purity(&mut counts.iter().zip(&left).map(|(all, left)| all - left)));
        if let Some(score) = sides.map(|(a, b)| a + b).filter(|&score| best.is_none_or(|(top, _)| score > top)) {
            best = Some((score, (feature, threshold)));
        }
    }
    best.map(|(_, split)| split)
}

/// Each class's likelihood in 255ths, learnt from the cells that are listed for it.
pub fn likelihoods(looks: &Plane<Look>, cells: &[Vec<usize>]) -> Vec<Plane<u8>> {
    let classes = cells.len();
    let learn = |seed: usize| {
        let mut random = Random::new(seed as u64);
        let mut examples = Vec::new();
        for (class, cells) in cells.iter().enumerate() {
            examples.extend((0..EXAMPLES).map(|_| (&looks.data()[cells[random.below(cells.len())]], class)));
        }
        let mut tree = Tree { splits: [(0, 0); LEAVES], shares: vec![0; LEAVES * classes] };
        tree.grow(1, &mut examples, classes, &mut random);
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
    let plane = |class| Plane::from_vec(looks.width(), looks.height(), shares[class..].iter().step_by(classes).copied().collect());
    (0..classes).map(plane).collect()
}
