//! Each cell's class, from its look and from the edges between it and the strokes.

use rayon::prelude::*;

use super::barriers::Barriers;
use super::cell_label::{self, CellLabel};
use super::features::{Features, Smoothing};
use super::net::{self, Nets};
use super::seeds::{Seeds, distance_from};
use super::{forest, rims};
use crate::raster::Plane;
use crate::{Job, Result};

pub const SMOOTHING: Smoothing = Smoothing { ranges: [6.0, 4.5], calm: 3.0 };
pub const NETS: Nets = Nets { count: 4, moved: 0.6, weight: 0.6 };
const SHARP_SHARE: f32 = 0.8;

/// A class's score is a product of powers: of its likelihood, of the distance over barriers to its strokes, and of
/// the straight distance, which takes back part of what mere length adds to the other. Each has a floor.
const LIKELIHOOD: (f32, f32) = (20.0, 1.8);
const BARRIERS: (f32, f32) = (10.0, -1.5);
const STRAIGHT: (f32, f32) = (3.0, 0.3);
/// The power of a class's area that favours it in a close call.
const PRIOR: f32 = 0.3;
/// How far the classes' shares of the scores are smoothed, in cells.
const SETTLE: f32 = 2.0;

/// Each class's likelihood in 255ths, from a forest and any networks.
pub fn likelihoods(
    features: &Features,
    cells: &[Vec<usize>],
    sharp: f32,
    nets: Option<Nets>,
) -> Vec<Plane<u8>> {
    let by_forest = || forest::likelihoods(&features.looks, cells, sharp);
    let Some(nets) = nets else { return by_forest() };
    let (by_nets, by_forest) = rayon::join(|| net::likelihoods(&features.looks, cells, nets), by_forest);
    let blend =
        |net: u8, forest: u8| (nets.weight * f32::from(net) + (1.0 - nets.weight) * f32::from(forest)) as u8;
    by_nets.iter().zip(&by_forest).map(|(net, forest)| net.zip(forest, blend)).collect()
}

pub fn compete(
    features: &Features,
    seeds: &Seeds,
    nets: Option<Nets>,
    job: &Job,
) -> Result<Plane<CellLabel>> {
    let (likelihoods, barriers) =
        (likelihoods(features, &seeds.cells, SHARP_SHARE, nets), Barriers::of(features));
    let size = features.looks.size();
    let term = |value: f32, (floor, power): (f32, f32)| power * (value + floor).ln();
    let score = |(likelihood, cells): (Plane<u8>, &Vec<usize>)| {
        job.check()?;
        let path =
            barriers.distances(&likelihood, cells).zip(&distance_from(cells, size), |path, straight| {
                term(straight, STRAIGHT) + term(path as f32, BARRIERS)
            });
        let likely = features.calm.apply(likelihood.map(f32::from));
        Ok(likely.zip(&path, |likely, path| (term(likely, LIKELIHOOD) + path).exp()))
    };
    let scores: Vec<Plane<f32>> =
        likelihoods.into_par_iter().zip(&seeds.cells).map(score).collect::<Result<_>>()?;
    let total = scores[1..].iter().fold(scores[0].clone(), |a, b| a.zip(b, |a, b| a + b));
    let settle = features.smoother.weights(SETTLE);
    let mut cell_labels = cell_label::cheapest(size, &seeds.ids, job, |class| {
        let share = scores[class].zip(&total, |own, all| own / all);
        let prior = share.data().iter().sum::<f32>().powf(PRIOR);
        settle.apply(share).map(|share| 1.0 / (share * prior))
    })?;
    rims::dissolve(&mut cell_labels, &seeds.cells);
    Ok(cell_labels)
}
