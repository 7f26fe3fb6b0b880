//! Deciding each cell's class from the strokes.

use rayon::prelude::*;

use super::features::Features;
use super::{Evidence, forest, geodesic, novelty};
use crate::raster::colour::to_byte;
use crate::raster::filter::blur;
use crate::raster::{BLOCK, Block, LabelMap, Plane};
use crate::{Job, Result};

/// The two best classes of a cell.
#[derive(Clone, Copy, Default)]
pub struct Verdict {
    pub class: u8,
    pub rival: u8,
    /// 0 where the rival has no chance, 255 where it is as good.
    pub doubt: u8,
}

/// The toll for a cell that is wholly unlike the class, as a share of the dearest change.
const TOLL: f32 = 0.3;
/// Added to every distance, so that looks still count right beside a stroke.
const NEAR: f32 = 100.0;
/// Added to every likelihood, so that nearness still counts where nothing looks right.
const FLOOR: f32 = 20.0;
/// How far, in geodesic steps' units, a stroke corrects an imported map.
const CORRECTION_REACH: u32 = 500;

/// For each class id in use, the cells that hold it.
#[derive(Clone, Default)]
struct Seeds {
    ids: Vec<u8>,
    cells: Vec<Vec<usize>>,
}

impl Seeds {
    fn collect(found: impl Iterator<Item = (u8, usize)>) -> Self {
        let mut by_id = vec![Vec::new(); 256];
        found.filter(|&(id, _)| id != 0).for_each(|(id, cell)| by_id[usize::from(id)].push(cell));
        for cells in &mut by_id {
            cells.sort_unstable();
            cells.dedup();
        }
        let (ids, cells) = (0..=255).zip(by_id).filter(|(_, cells)| !cells.is_empty()).unzip();
        Self { ids, cells }
    }

    /// Every cell that a stroke touches, however thin the stroke.
    fn under(strokes: &LabelMap, features: &Features) -> Self {
        let ([width, height], shift) = (strokes.size(), features.cell.ilog2());
        let mut found = Vec::new();
        for (column, row) in strokes.grid().positions() {
            let block = &*strokes.block(column, row);
            let step = match block {
                Block::Uniform(0) => continue,
                Block::Uniform(_) => features.cell,
                Block::Mixed(_) => 1,
            };
            for y in (row * BLOCK..height.min((row + 1) * BLOCK)).step_by(step) {
                for x in (column * BLOCK..width.min((column + 1) * BLOCK)).step_by(step) {
                    let hit = (
                        block.get(x % BLOCK, y % BLOCK),
                        (y >> shift) * features.looks.width() + (x >> shift),
                    );
                    if hit.0 != 0 && found.last() != Some(&hit) {
                        found.push(hit);
                    }
                }
            }
        }
        Self::collect(found.into_iter())
    }
}

/// The price of a step: the change in likelihood, as published, plus a toll on ground that is
/// unlike the class, so that a path cannot coast through a foreign field.
fn distances(likelihood: &Plane<u8>, seeds: &[usize]) -> Plane<u32> {
    let toll = |length: f32| -> [u32; 256] {
        std::array::from_fn(|likely| ((TOLL * (255 - likely) as f32 + 1.0) * length + 0.5) as u32)
    };
    let tolls = [1.0, std::f32::consts::SQRT_2].map(toll);
    let calmed = blur(&likelihood.map(f32::from), 0.7).map(to_byte);
    geodesic::distances(&calmed, seeds, |a, b, diagonal| {
        u32::from(a.abs_diff(b)) + tolls[usize::from(diagonal)][usize::from(b)]
    })
}

/// Gives each cell the class that is nearest, weighed by how much the cell looks like it.
fn compete(features: &Features, seeds: &Seeds, job: &Job) -> Result<Plane<Verdict>> {
    let likelihoods = forest::likelihoods(&features.looks, &seeds.cells);
    let [width, height] = features.looks.size();
    let mut podium = Plane::new(width, height, [(f32::MAX, 0u8); 2]);
    let cost = |class: usize| {
        let likely = features.calm.apply(likelihoods[class].map(f32::from));
        distances(&likelihoods[class], &seeds.cells[class])
            .zip(&likely, |distance, likely| (distance as f32 + NEAR) / (likely + FLOOR).powi(2))
    };
    // A few classes at a time, so that memory does not grow with their number.
    for group in (0..seeds.ids.len()).collect::<Vec<_>>().chunks(8) {
        job.step(group[0], seeds.ids.len())?;
        for (id, costs) in group.par_iter().map(|&class| (seeds.ids[class], cost(class))).collect::<Vec<_>>()
        {
            for ([first, second], &cost) in podium.data_mut().iter_mut().zip(costs.data()) {
                if cost < first.0 {
                    *second = std::mem::replace(first, (cost, id));
                } else if cost < second.0 {
                    *second = (cost, id);
                }
            }
        }
    }
    Ok(podium.map(|[first, second]| Verdict {
        class: first.1,
        rival: second.1,
        doubt: to_byte(255.0 * (first.0 / second.0).sqrt()),
    }))
}

pub fn solve(features: &Features, evidence: &Evidence, job: &Job) -> Result<Plane<Verdict>> {
    let mut seeds = Seeds::under(&evidence.strokes, features);
    let painted = seeds.clone();
    if evidence.leave_unlike {
        let (unlike, alike) = novelty::sort_cells(features, &seeds.cells);
        if !unlike.is_empty() {
            seeds.cells = alike;
            seeds.ids.push(0);
            seeds.cells.push(unlike);
        }
    }
    let mut verdicts = compete(features, &seeds, job)?;
    if let Some(imported) = &evidence.imported {
        correct(&mut verdicts, features, &painted, imported);
    }
    Ok(verdicts)
}

/// Where the imported map has a class, leaves a verdict only if a stroke of another class
/// reaches the cell through ground of its own look. Class 0 lets the imported map show.
fn correct(verdicts: &mut Plane<Verdict>, features: &Features, strokes: &Seeds, imported: &LabelMap) {
    let centre = |v: usize| v * features.cell + features.cell / 2;
    let map = Plane::from_fn(verdicts.width(), verdicts.height(), |x, y| imported.get(centre(x), centre(y)));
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
    let likelihoods = forest::likelihoods(&features.looks, &examples);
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
    for ((verdict, &class), &(_, reached)) in
        verdicts.data_mut().iter_mut().zip(map.data()).zip(nearest.data())
    {
        if class != 0 {
            *verdict = Verdict { class: reached, rival: 0, doubt: 0 };
        }
    }
}
