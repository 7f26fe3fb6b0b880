//! Finding a texture's windows that resemble a given one.
//!
//! Windows are sorted into buckets by their lowest cosine coefficients. A kd-tree over the buckets'
//! centres picks one, and its windows, which lie side by side in memory, are compared in full.

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::exemplar::Exemplar;
use crate::raster::Turn;
use crate::raster::colour::mean;
use crate::raster::hash::{self, Random};

/// Pixels a side of a match window, at the parent's resolution.
pub const WINDOW: usize = 8;
/// Windows in an index: half a megabyte, which stays in a core's cache.
const CAPACITY: usize = 1 << 13;
const BUCKET: usize = 32;
const DIMENSIONS: usize = 6;
/// The horizontal and vertical frequency of each coefficient. The guide is high-passed, so the
/// very lowest ones say little.
const FREQUENCIES: [(usize, usize); DIMENSIONS] = [(1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (2, 2)];

/// The most that luck shifts a query's coefficients: a third of their usual size, and all that
/// there is to go by on flat ground.
const SHAKE: f32 = 16.0;
/// Luck raises a candidate's cost by up to 2^5 256ths.
const JITTER_BITS: u32 = 5;

pub type Pattern = [u8; WINDOW * WINDOW];
type Key = [f32; DIMENSIONS];

/// Where a window's top left corner lies in a turned texture.
#[derive(Clone, Copy)]
pub struct Place {
    pub turn: Turn,
    pub at: [i32; 2],
}

pub struct Index {
    tree: Option<ImmutableKdTree<f32, DIMENSIONS>>,
    /// Where each bucket starts, and then the end.
    starts: Vec<usize>,
    patterns: Vec<Pattern>,
    places: Vec<Place>,
}

/// Each coefficient's weights: products of a cosine table in 16ths.
const BASIS: [[i16; WINDOW * WINDOW]; DIMENSIONS] = {
    const COSINES: [[i16; WINDOW]; 3] =
        [[11; 8], [16, 13, 9, 3, -3, -9, -13, -16], [15, 6, -6, -15, -15, -6, 6, 15]];
    let (mut basis, mut i) = ([[0; WINDOW * WINDOW]; DIMENSIONS], 0);
    while i < DIMENSIONS * WINDOW * WINDOW {
        let (dimension, pixel) = (i / (WINDOW * WINDOW), i % (WINDOW * WINDOW));
        let (across, down) = FREQUENCIES[dimension];
        basis[dimension][pixel] = COSINES[across][pixel % WINDOW] * COSINES[down][pixel / WINDOW];
        i += 1;
    }
    basis
};

#[inline(always)]
fn key(pattern: &Pattern) -> Key {
    let mut key = [0.0; DIMENSIONS];
    for (coefficient, weights) in key.iter_mut().zip(&BASIS) {
        let products =
            weights.iter().zip(pattern).map(|(&weight, &value)| i32::from(weight).wrapping_mul(value.into()));
        *coefficient = products.fold(0, i32::wrapping_add) as f32 / 1024.0;
    }
    key
}

#[inline(always)]
pub fn difference(a: &Pattern, b: &Pattern) -> u32 {
    a.iter().zip(b).fold(0u32, |sum, (&a, &b)| sum.wrapping_add((i32::from(a) - i32::from(b)).unsigned_abs()))
}

/// Halves `entries` along their widest dimension until each part fits a bucket.
fn split(entries: &mut [(Key, usize)], start: usize, starts: &mut Vec<usize>) {
    if entries.len() <= BUCKET {
        starts.push(start);
        return;
    }
    let some = || entries.iter().step_by(entries.len() / 32 + 1).map(|entry| entry.0);
    let centre = mean(some());
    let spread = mean::<DIMENSIONS>(some().map(|key| std::array::from_fn(|d| (key[d] - centre[d]).abs())));
    let widest = (0..DIMENSIONS).max_by(|&a, &b| spread[a].total_cmp(&spread[b])).unwrap_or(0);
    let middle = entries.len() / 2;
    entries.select_nth_unstable_by(middle, |a, b| a.0[widest].total_cmp(&b.0[widest]).then(a.1.cmp(&b.1)));
    let (low, high) = entries.split_at_mut(middle);
    split(low, start, starts);
    split(high, start + middle, starts);
}

impl Index {
    pub fn new(exemplar: &Exemplar) -> Self {
        let [width, height] = exemplar.size().map(|side| (side as usize + 1).saturating_sub(WINDOW));
        let all = width * height * exemplar.turns.len();
        let mut random = Random::new(0);
        let count = all.min(CAPACITY);
        // One window from each of `count` equal stretches of all positions and turns.
        let found: Vec<(Pattern, Place)> = (0..count)
            .filter_map(|i| {
                let n = i * all / count + random.below(all / count);
                let turn = exemplar.turns[n / (width * height)];
                let at = Turn(turn.0 & 4).apply([(n % width) as i32, (n / width % height) as i32], [0; 2]);
                exemplar.allows(turn, at).then(|| (exemplar.window(turn, at), Place { turn, at }))
            })
            .collect();
        let mut entries: Vec<_> = found.iter().map(|(pattern, _)| key(pattern)).zip(0..).collect();
        let mut starts = Vec::new();
        split(&mut entries, 0, &mut starts);
        starts.push(entries.len());
        let centre = |bucket: &[usize]| {
            // The order within a bucket must not depend on how the selection left it.
            let entries = &mut entries[bucket[0]..bucket[1]];
            entries.sort_unstable_by_key(|entry| entry.1);
            // A trace of noise keeps the centres of a flat texture apart.
            mean(entries.iter().map(|entry| entry.0)).map(|v| v + 0.01 * random.unit())
        };
        let centres: Vec<Key> = starts.windows(2).map(centre).collect();
        let (patterns, places) = entries.iter().map(|entry| found[entry.1]).unzip();
        Self {
            tree: ImmutableKdTree::new_from_slice(&centres).ok().filter(|_| !found.is_empty()),
            starts,
            patterns,
            places,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.tree.is_none()
    }

    /// A window like `pattern`, and how far from it. `luck` varies the choice among good ones,
    /// so that like ground does not all copy the same spot.
    #[inline(always)]
    pub fn find(&self, pattern: &Pattern, luck: u64) -> Option<(Place, u32)> {
        let mut key = key(pattern);
        for (coefficient, noise) in key.iter_mut().zip(luck.to_le_bytes()) {
            *coefficient += f32::from(noise as i8) * (SHAKE / 128.0);
        }
        let bucket =
            self.tree.as_ref()?.query(&key).nearest_one::<SquaredEuclidean<f32>>().approx().execute().item
                as usize;
        let (start, mut luck) = (self.starts[bucket], hash::scramble(luck) as u32 | 1);
        let mut best = u64::MAX;
        for (index, candidate) in (start..).zip(&self.patterns[start..self.starts[bucket + 1]]) {
            luck = luck.wrapping_mul(0x9e37_79b1);
            let cost = difference(pattern, candidate) * (256 + (luck >> (32 - JITTER_BITS)));
            best = best.min(u64::from(cost) << 32 | index as u64);
        }
        let index = best as u32 as usize;
        Some((self.places[index], difference(pattern, &self.patterns[index])))
    }
}
