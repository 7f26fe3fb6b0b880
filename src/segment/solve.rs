//! Deciding each cell's class from the strokes.

use std::collections::BTreeSet;

use super::cell_label::CellLabel;
use super::features::Features;
use super::seeds::Seeds;
use super::{by_barriers, by_likelihood, novelty};
use crate::raster::{LabelMap, Plane};
use crate::{Job, Result};

/// What the segmenter is told.
#[derive(Clone)]
pub struct Evidence {
    /// The class painted on each pixel, or 0.
    pub strokes: LabelMap,
    /// The classes that spread from their paint. Any other has only its own pixels.
    pub learnt: BTreeSet<u8>,
    /// A finished map that the strokes correct.
    pub imported: Option<std::sync::Arc<LabelMap>>,
    /// Whether ground that looks like no stroke stays unlabelled.
    pub leave_unlike: bool,
    /// Whether the map holds labels from another copy of the project, which need no stroke.
    pub is_merged: bool,
}

/// How a whole image is labelled from strokes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SolveMode {
    Full,
    /// A quick first answer, on coarser cells and without networks.
    Draft,
    /// What strokes that were saved in format 1 mean.
    Format1,
}

pub fn solve(
    features: &Features,
    evidence: &Evidence,
    method: SolveMode,
    job: &Job,
) -> Result<Plane<CellLabel>> {
    let mut seeds = Seeds::under(&evidence.strokes, features.cells.side);
    (seeds.ids, seeds.cells) =
        seeds.ids.into_iter().zip(seeds.cells).filter(|(id, _)| evidence.learnt.contains(id)).unzip();
    if seeds.ids.is_empty() {
        return Ok(features.cells.means.map(|_| CellLabel::default()));
    }
    let painted = seeds.clone();
    if method != SolveMode::Format1 {
        seeds = seeds.cores(features.looks.size());
    }
    if evidence.leave_unlike {
        let (unlike, alike) = novelty::sort_cells(features, &seeds.cells);
        if !unlike.is_empty() {
            seeds.cells = alike;
            seeds.ids.push(0);
            seeds.cells.push(unlike);
        }
    }
    let mut cell_labels = match method {
        SolveMode::Full => by_barriers::compete(features, &seeds, Some(by_barriers::NETS), job),
        SolveMode::Draft => by_barriers::compete(features, &seeds, None, job),
        SolveMode::Format1 => by_likelihood::compete(features, &seeds, job),
    }?;
    if let Some(imported) = &evidence.imported {
        by_likelihood::correct(&mut cell_labels, features, &painted, imported);
    }
    Ok(cell_labels)
}
