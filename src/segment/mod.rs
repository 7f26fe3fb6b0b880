//! Strokes to a label map, by geodesic distance (Bai and Sapiro 2007).
//!
//! The problem is solved on a grid of cells: a forest learns each class's look from the cells
//! under its strokes, each cell takes the class that is nearest through ground of that look, and
//! borders are then redrawn pixel by pixel along the imagery's own edges.

mod features;
mod forest;
mod geodesic;
mod marks;
mod novelty;
mod on_demand;
mod refine;
mod smooth;
mod solve;
#[cfg(test)]
mod tests;

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use features::Features;
pub use marks::Shape;
use on_demand::{OnDemand, Read};

use crate::geo::Window;
use crate::raster::{Image, LabelMap, Plane, filter};
use crate::{Job, Result};

/// A grid of this many cells is solved within a few frames.
const DRAFT_CELLS: usize = 80_000;
/// The finest grid of a large image; memory and time stop growing here.
const FINAL_CELLS: usize = 1_700_000;
/// Cells smaller than this gain nothing on a large image, where borders are refined anyway.
const FINAL_CELL_SIDE: usize = 4;

/// What the segmenter is told.
pub struct Evidence {
    /// The class painted on each pixel, or 0.
    pub strokes: LabelMap,
    /// A finished map that the strokes correct.
    pub imported: Option<Arc<LabelMap>>,
    /// Whether ground that looks like no stroke stays unlabelled.
    pub leave_unlike: bool,
}

/// A label map and how sure the segmenter is of it.
pub struct Segmentation {
    pub labels: Arc<LabelMap>,
    /// 0 for certain to 255 for a toss-up, for each cell.
    pub doubt: Plane<u8>,
    /// Pixels a side of a cell.
    pub cell: usize,
}

impl Segmentation {
    fn certain(labels: Arc<LabelMap>) -> Self {
        Self { cell: labels.size()[0].max(labels.size()[1]), labels, doubt: Plane::new(1, 1, 0) }
    }

    /// The heart of the largest doubtful region, and that region's rough width, in pixels.
    pub fn most_doubtful(&self) -> Option<([f64; 2], f64)> {
        // Every border is a thin line of doubt; blurring leaves only real areas of it.
        let doubtful = filter::blur(&self.doubt.map(f32::from), 2.0).map(|doubt| doubt > 110.0);
        let region = filter::regions(&doubtful).into_iter().max_by_key(Vec::len)?;
        let depth = filter::distance(&doubtful.map(|inside| !inside));
        let &(x, y) = region.iter().max_by(|a, b| depth[**a].total_cmp(&depth[**b]))?;
        let cell = self.cell as f64;
        Some(([x, y].map(|v| (v as f64 + 0.5) * cell), (region.len() as f64).sqrt() * cell))
    }
}

/// Segments one image again and again. What depends on the image alone is computed once.
pub struct Segmenter {
    size: [usize; 2],
    /// The image, halved `depth` times.
    image: Arc<Image>,
    depth: u32,
    /// For the pixels of an image that is not held whole.
    read: Option<Arc<Read>>,
    draft: OnceLock<Arc<Features>>,
    fine: OnceLock<Arc<Features>>,
}

fn cell_for([width, height]: [usize; 2], cells: usize) -> usize {
    let count = |side: usize| width.div_ceil(side) * height.div_ceil(side);
    (0..16).map(|power| 1 << power).find(|&side| count(side) <= cells).unwrap_or(1 << 16)
}

fn final_cell(size: [usize; 2]) -> usize {
    cell_for(size, DRAFT_CELLS).min(cell_for(size, FINAL_CELLS).max(FINAL_CELL_SIDE))
}

impl Segmenter {
    pub fn new(image: Arc<Image>) -> Self {
        Self {
            size: image.size(),
            image,
            depth: 0,
            read: None,
            draft: OnceLock::new(),
            fine: OnceLock::new(),
        }
    }

    /// How often an image may be halved for [`Self::by_window`]: texture is measured from a quarter of a cell upward.
    pub fn overview_depth(size: [usize; 2]) -> u32 {
        (final_cell(size) / 4).max(2).ilog2()
    }

    /// Solves on an overview, and reads the image itself only for the borders that are looked at.
    pub fn by_window(
        overview: Arc<Image>,
        depth: u32,
        size: [usize; 2],
        read: impl Fn(Window) -> Result<Image> + Send + Sync + UnwindSafe + RefUnwindSafe + 'static,
    ) -> Self {
        Self { size, depth, read: Some(Arc::new(read)), ..Self::new(overview) }
    }

    /// Whether [`Self::draft`] is quicker than [`Self::segment`] for this image.
    pub fn has_draft(&self) -> bool {
        cell_for(self.size, DRAFT_CELLS) > final_cell(self.size)
    }

    fn features(&self, draft: bool) -> &Arc<Features> {
        let (slot, cell) = if draft {
            (&self.draft, cell_for(self.size, DRAFT_CELLS))
        } else {
            (&self.fine, final_cell(self.size))
        };
        // Built outside the cell's lock: the work is parallel, and a waiting pool thread would stall it.
        slot.get().unwrap_or_else(|| {
            let features = Features { cell, ..Features::of(&self.image, cell >> self.depth) };
            slot.get_or_init(|| features.into())
        })
    }

    /// Does the work that the first stroke would otherwise wait for.
    pub fn warm_up(&self) {
        self.features(false);
        self.features(self.has_draft());
    }

    /// A quick first answer for a large image, with borders as coarse as its cells.
    pub fn draft(&self, evidence: &Evidence, job: &Job) -> Result<Segmentation> {
        self.run(evidence, self.has_draft(), job)
    }

    pub fn segment(&self, evidence: &Evidence, job: &Job) -> Result<Segmentation> {
        self.run(evidence, false, job)
    }

    fn run(&self, evidence: &Evidence, draft: bool, job: &Job) -> Result<Segmentation> {
        if evidence.strokes.areas()[1..].iter().all(|&area| area == 0) {
            let blank = || Arc::new(evidence.strokes.clone());
            return Ok(Segmentation::certain(evidence.imported.clone().unwrap_or_else(blank)));
        }
        let features = self.features(draft);
        let verdicts = solve::solve(features, evidence, job)?;
        let (doubt, cell) = (verdicts.map(|verdict| verdict.doubt), features.cell);
        if let Some(read) = self.read.clone() {
            let (strokes, imported) = (evidence.strokes.clone(), evidence.imported.clone());
            let refiner = OnDemand {
                read,
                features: features.clone(),
                verdicts,
                follow_edges: !draft,
                strokes,
                imported,
            };
            return Ok(Segmentation { labels: LabelMap::deferred(self.size, refiner).into(), doubt, cell });
        }
        let spread = refine::to_pixels(&self.image, features, &verdicts, !draft, job)?;
        let spread =
            evidence.imported.as_ref().map_or_else(|| spread.clone(), |imported| imported.overlaid(&spread));
        let labels = refine::without_no_data(&spread.overlaid(&evidence.strokes), &self.image, features);
        Ok(Segmentation { labels: Arc::new(labels), doubt, cell })
    }
}
