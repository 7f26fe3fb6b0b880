//! Strokes to a label map, by geodesic distance (Bai and Sapiro 2007).
//!
//! The problem is solved on a grid of cells: each class's look is learnt from the cells under its
//! strokes, each cell takes the class that it looks like and that is nearest, and borders are then
//! redrawn pixel by pixel along the imagery's own edges. A late stroke corrects its own surroundings.

mod barriers;
mod by_barriers;
mod by_likelihood;
mod cell_label;
mod cells;
mod correction;
mod features;
mod forest;
mod geodesic;
mod label_state;
mod marks;
mod net;
mod novelty;
mod on_demand;
mod patch;
mod refine;
mod rims;
mod seeds;
mod smooth;
mod solve;
#[cfg(test)]
mod tests;
pub mod three_way;
mod wand;

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

pub use cell_label::CellLabel;
use cells::Cells;
use features::Features;
pub use label_state::LabelState;
pub use marks::Shape;
use on_demand::{OnDemand, Read};
use patch::Patch;
pub use solve::{Evidence, SolveMode};
pub use wand::object_at;

use crate::geo::Window;
use crate::raster::colour::is_opaque;
use crate::raster::resample::block_means;
use crate::raster::shapes::Point;
use crate::raster::{Image, LabelMap, Plane, filter};
use crate::{Job, Result};

/// A label map and how sure the segmenter is of it.
pub struct Segmentation {
    pub labels: Arc<LabelMap>,
    /// 0 for certain to 255 for a toss-up, for each cell.
    pub doubt: Plane<u8>,
    /// Pixels a side of a cell.
    pub cell: usize,
}

impl Segmentation {
    /// The heart of the largest doubtful region, and its rough width there, in pixels.
    pub fn most_doubtful(&self) -> Option<([f64; 2], f64)> {
        // Every border is a thin line of doubt; blurring leaves only real areas of it.
        let doubtful = filter::blur(&self.doubt.map(f32::from), 2.0).map(|doubt| doubt > 110.0);
        let region = filter::regions(&doubtful).into_iter().max_by_key(Vec::len)?;
        let depth = filter::distance(&doubtful.map(|inside| !inside));
        let &(x, y) = region.iter().max_by(|a, b| depth[**a].total_cmp(&depth[**b]))?;
        let cell = self.cell as f64;
        Some((
            [x, y].map(|v| (v as f64 + 0.5) * cell),
            (region.len() as f64).sqrt().min(4.0 * f64::from(depth[(x, y)])) * cell,
        ))
    }
}

/// Segments one image again and again. What depends on the image alone is computed once.
pub struct Segmenter {
    size: [usize; 2],
    /// The image, halved `depth` times. It is held whole if that is 0.
    image: Arc<Image>,
    depth: u32,
    read: Arc<Read>,
    /// For a full answer and for a draft.
    cells: [OnceLock<Arc<Cells>>; 2],
    /// For each method.
    features: [OnceLock<Arc<Features>>; 3],
}

/// Builds outside the slot's lock: the work is parallel, and a waiting pool thread would stall it.
fn kept<T>(slot: &OnceLock<Arc<T>>, build: impl FnOnce() -> T) -> &Arc<T> {
    slot.get().unwrap_or_else(|| {
        let built = build();
        slot.get_or_init(|| built.into())
    })
}

impl Segmenter {
    pub fn new(image: Arc<Image>) -> Self {
        let (whole, size) = (image.clone(), image.size());
        Self::by_window(image, 0, size, move |depth, window| {
            let ([x, y], [width, height]) = ([window.x as usize, window.y as usize], window.size());
            Ok(match depth {
                0 => whole.crop(x, y, width, height),
                _ => block_means(&whole, 1 << depth, [x, y], [width, height]),
            })
        })
    }

    /// How often an image may be halved for [`Self::by_window`].
    pub fn overview_depth(size: [usize; 2]) -> u32 {
        cells::depth_for(cells::side(size)).max(1)
    }

    /// Solves on an overview, and reads the image itself only for the borders that are looked at or corrected.
    pub fn by_window(
        overview: Arc<Image>,
        depth: u32,
        size: [usize; 2],
        read: impl Fn(u32, Window) -> Result<Image> + Send + Sync + UnwindSafe + RefUnwindSafe + 'static,
    ) -> Self {
        let (cells, features) = Default::default();
        Self { size, image: overview, depth, read: Arc::new(read), cells, features }
    }

    /// Whether [`SolveMode::Draft`] is on coarser cells for this image.
    pub fn has_draft(&self) -> bool {
        cells::draft_side(self.size) > cells::side(self.size)
    }

    fn cells(&self, side: usize) -> &Arc<Cells> {
        let slot = &self.cells[usize::from(side != cells::side(self.size))];
        kept(slot, || Cells::of(&self.image, self.depth, side))
    }

    fn features(&self, method: SolveMode) -> &Features {
        let (side, smoothing) = match method {
            SolveMode::Full => (cells::side(self.size), by_barriers::SMOOTHING),
            SolveMode::Draft => (cells::draft_side(self.size), by_barriers::SMOOTHING),
            SolveMode::Format1 => (cells::side(self.size), by_likelihood::SMOOTHING),
        };
        let build = || Features::of(&self.image, self.depth, self.cells(side).clone(), smoothing);
        kept(&self.features[method as usize], build)
    }

    /// Does the work that the first stroke would otherwise wait for.
    pub fn warm_up(&self) {
        self.features(SolveMode::Full);
        self.has_draft().then(|| self.features(SolveMode::Draft));
    }

    /// Labels the whole image from all the strokes.
    pub fn learn(&self, evidence: &Evidence, method: SolveMode, job: &Job) -> Result<LabelState> {
        let is_whole = self.depth == 0;
        let (cell, cell_labels, refined_pixels) = if evidence.strokes.is_blank() {
            let cell = cells::side(self.size);
            let [width, height] = self.size.map(|v| v.div_ceil(cell));
            (cell, Plane::new(width, height, CellLabel::default()), None)
        } else {
            let features = self.features(method);
            let cell_labels = solve::solve(features, evidence, method, job)?;
            let refined = || {
                refine::to_pixels(&self.image, &features.cells, &cell_labels, method != SolveMode::Draft, job)
            };
            let refined_pixels = is_whole.then(refined).transpose()?;
            (features.cells.side, cell_labels, refined_pixels)
        };
        let below = refined_pixels.iter().chain(evidence.imported.as_deref().filter(|_| is_whole));
        let pixels = below.fold(evidence.strokes.clone(), |top, below| below.overlaid(&top));
        let corrected = LabelMap::new(self.size, 0);
        Ok(LabelState {
            cell,
            cell_labels: cell_labels.into(),
            pixels,
            is_whole,
            corrected,
            recorded_from: 0,
        })
    }

    /// Lets one more stroke change its own surroundings. `evidence` includes it.
    pub fn correct(
        &self,
        state: &LabelState,
        evidence: &Evidence,
        (class, points, radius): (u8, &[Point], f32),
        job: &Job,
    ) -> Result<LabelState> {
        let shown = self.labels(state, evidence.imported.as_ref());
        let patch =
            Patch { class, points, radius, strokes: &evidence.strokes, shown: &shown, read: &*self.read };
        patch.applied_to(state, job)
    }

    fn labels(&self, state: &LabelState, imported: Option<&Arc<LabelMap>>) -> LabelMap {
        let cells = self.cells(state.cell);
        if state.is_whole && self.depth == 0 {
            return refine::without_no_data(&state.pixels, &self.image, cells);
        }
        let refiner = OnDemand {
            read: self.read.clone(),
            cells: cells.clone(),
            cell_labels: state.cell_labels.clone(),
            follow_edges: state.cell == cells::side(self.size),
            stored: state.pixels.clone(),
            imported: imported.cloned(),
        };
        LabelMap::deferred(self.size, refiner)
    }

    /// The map as it is shown, with no labels where the image has no data.
    pub fn show(&self, state: &LabelState, evidence: &Evidence) -> Segmentation {
        let labels = match (evidence.strokes.is_blank() && !evidence.is_merged, &evidence.imported) {
            (true, Some(imported)) => imported.clone(),
            (true, None) => evidence.strokes.clone().into(),
            (false, imported) => self.labels(state, imported.as_ref()).into(),
        };
        let means = &self.cells(state.cell).means;
        let doubt = state.cell_labels.zip(means, |label, mean| if is_opaque(mean) { label.doubt } else { 0 });
        Segmentation { labels, doubt, cell: state.cell }
    }

    /// [`Self::learn`], shown.
    pub fn segment(&self, evidence: &Evidence, method: SolveMode, job: &Job) -> Result<Segmentation> {
        Ok(self.show(&self.learn(evidence, method, job)?, evidence))
    }
}
