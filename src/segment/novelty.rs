//! Finding ground that looks like nothing that was painted.

use rayon::prelude::*;

use super::features::{Features, PLAIN};
use crate::raster::colour::squared_distance;

/// Painted cells of each class that stand for its look.
const PROTOTYPES: usize = 32;
/// How much each of the plain features counts; brightness varies most within one material.
const WEIGHTS: [f32; 5] = [0.6, 1.0, 1.0, 0.4, 0.4];
/// Closer than this to a prototype is surely the same ground, and farther than the second surely not.
const ALIKE: f32 = 14.0;
const UNLIKE: f32 = 32.0;

/// The cells that are surely like no class, and for each class more cells that are surely like it.
pub fn sort_cells(features: &Features, seeds: &[Vec<usize>]) -> (Vec<usize>, Vec<Vec<usize>>) {
    let plain = |cell: usize| -> [f32; 5] {
        std::array::from_fn(|i| f32::from(features.looks.data()[cell][PLAIN[i]]) * WEIGHTS[i])
    };
    let mut prototypes = Vec::new();
    for (class, cells) in seeds.iter().enumerate() {
        prototypes
            .extend(cells.iter().step_by(cells.len().div_ceil(PROTOTYPES)).map(|&cell| (plain(cell), class)));
    }
    let nearest = |cell| {
        let look = plain(cell);
        let gaps = prototypes.iter().map(|&(prototype, class)| (squared_distance(prototype, look), class));
        gaps.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    };
    let gaps: Vec<_> = (0..features.looks.data().len()).into_par_iter().map(nearest).collect();
    let (mut unlike, mut alike) = (Vec::new(), seeds.to_vec());
    for (cell, &(gap, class)) in gaps.iter().enumerate() {
        if gap > UNLIKE * UNLIKE {
            unlike.push(cell);
        } else if gap < ALIKE * ALIKE {
            alike[class].push(cell);
        }
    }
    (unlike, alike)
}
