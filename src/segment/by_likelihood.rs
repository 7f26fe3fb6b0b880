//! Distances through a forest's likelihoods alone.
//!
//! Format 1 stores strokes and no map, so this is what its strokes mean: [`compete`] and its
//! constants must stay as they are.

use super::cell_label::{self, CellLabel};
use super::features::{Features, Smoothing};
use super::seeds::Seeds;
use super::{forest, geodesic};
use crate::raster::colour::to_byte;
use crate::raster::filter::blur;
use crate::raster::{LabelMap, Plane};
use crate::{Job, Result};

pub const SMOOTHING: Smoothing = Smoothing { ranges: [4.5; 2], calm: 5.0 };
const SHARP_SHARE: f32 = 0.7;
/// The toll for a cell that is wholly unlike the class, as a share of the dearest change.
const TOLL: f32 = 0.3;
/// Added to every distance, so that looks still count right beside a stroke.
const NEAR: f32 = 100.0;
/// Added to every likelihood, so that nearness still counts where nothing looks right.
const FLOOR: f32 = 20.0;
/// How far, in geodesic steps' units, a stroke corrects an imported map.
const CORRECTION_REACH: u32 = 500;

/// The price of a step: the change in likelihood, as published, plus a toll on ground that is
/// unlike the class, so that a path cannot coast through a foreign field.
fn distances(likelihood: &Plane<u8>, seeds: &[usize]) -> Plane<u32> {
    let toll = |length: f32| -> [u32; 256] {
        std::array::from_fn(|likely| ((TOLL * (255 - likely) as f32 + 1.0) * length + 0.5) as u32)
    };
    let tolls = [1.0, std::f32::consts::SQRT_2].map(toll);
    let calmed = blur(&likelihood.map(f32::from), 0.7).map(to_byte);
    geodesic::distances(&calmed, seeds, |a, b, way| {
        u32::from(a.abs_diff(b)) + tolls[usize::from(way.is_diagonal())][usize::from(b)]
    })
}

/// Gives each cell the class that is nearest, weighed by how much the cell looks like it.
pub fn compete(features: &Features, seeds: &Seeds, job: &Job) -> Result<Plane<CellLabel>> {
    let likelihoods = forest::likelihoods(&features.looks, &seeds.cells, SHARP_SHARE);
    cell_label::cheapest(features.looks.size(), &seeds.ids, job, |class| {
        let likely = features.calm.apply(likelihoods[class].map(f32::from));
        distances(&likelihoods[class], &seeds.cells[class])
            .zip(&likely, |distance, likely| (distance as f32 + NEAR) / (likely + FLOOR).powi(2))
    })
}

/// Where the imported map has a class, leaves a label only if a stroke of another class
/// reaches the cell through ground of its own look. Class 0 lets the imported map show.
pub fn correct(
    cell_labels: &mut Plane<CellLabel>,
    features: &Features,
    strokes: &Seeds,
    imported: &LabelMap,
) {
    let centre = |v: usize| v * features.cells.side + features.cells.side / 2;
    let map =
        Plane::from_fn(cell_labels.width(), cell_labels.height(), |x, y| imported.get(centre(x), centre(y)));
    // The map teaches the forest too. Its mistakes are few among its cells, and a stroke over
    // one of them counts as much as all the rest of its class.
    let mapped = Seeds::collect(map.data().iter().copied().zip(0..));
    let mut examples = strokes.cells.clone();
    for (id, cells) in mapped.ids.iter().zip(mapped.cells) {
        match strokes.ids.iter().position(|other| other == id) {
            Some(class) => {
                let count = examples[class].len().min(cells.len());
                examples[class].extend((0..count).map(|i| cells[i * cells.len() / count]));
            }
            None => examples.push(cells),
        }
    }
    let likelihoods = forest::likelihoods(&features.looks, &examples, SHARP_SHARE);
    let mut nearest = map.map(|_| (CORRECTION_REACH, 0));
    for ((&id, cells), likelihood) in strokes.ids.iter().zip(&strokes.cells).zip(&likelihoods) {
        let reach = distances(likelihood, cells);
        for ((nearest, &distance), &likely) in
            nearest.data_mut().iter_mut().zip(reach.data()).zip(likelihood.data())
        {
            if distance < nearest.0 && likely > 100 {
                *nearest = (distance, id);
            }
        }
    }
    for ((label, &class), &(_, reached)) in
        cell_labels.data_mut().iter_mut().zip(map.data()).zip(nearest.data())
    {
        if class != 0 {
            *label = CellLabel { class: reached, rival: 0, doubt: 0 };
        }
    }
}
