//! The last step for a large image: each block of pixels is decided when it is first asked for.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use super::features::Features;
use super::refine::{self, Pixels};
use super::solve::Verdict;
use crate::Result;
use crate::geo::Window;
use crate::raster::colour::is_opaque;
use crate::raster::{BLOCK, Block, Image, LabelMap, Plane, Refiner};

/// Reads a window of the imagery.
pub type Read = dyn Fn(Window) -> Result<Image> + Send + Sync + UnwindSafe + RefUnwindSafe;

pub struct OnDemand {
    pub read: Arc<Read>,
    pub features: Arc<Features>,
    pub verdicts: Plane<Verdict>,
    pub follow_edges: bool,
    pub strokes: LabelMap,
    pub imported: Option<Arc<LabelMap>>,
}

impl Refiner for OnDemand {
    fn cell(&self) -> usize {
        self.features.cell
    }

    fn roughly(&self, x: usize, y: usize) -> u8 {
        let [i, j] = [x, y].map(|v| (v / self.cell()) as isize);
        let imported = self.imported.as_ref().map_or(0, |imported| imported.get(x, y));
        let top = [self.strokes.get(x, y), self.verdicts.clamped(i, j).class, imported]
            .into_iter()
            .find(|&id| id != 0);
        top.filter(|_| is_opaque(self.features.means.clamped(i, j))).unwrap_or(0)
    }

    fn block(&self, column: usize, row: usize) -> Result<Block> {
        let at = (column, row);
        let has_holes = refine::may_have_holes(at, &self.features);
        let needs_pixels =
            has_holes || (self.follow_edges && refine::sole_class(at, self.cell(), &self.verdicts).is_none());
        let window = Window::new(column as i64, row as i64, 1, 1)
            .finer(BLOCK as i64)
            .within(Window::whole(self.strokes.size(), 0));
        let image = needs_pixels.then(|| (self.read)(window)).transpose()?;
        let pixels = image.as_ref().map(|image| Pixels { image, corner: [column, row].map(|v| v * BLOCK) });
        let spread = refine::block(at, pixels.filter(|_| self.follow_edges), &self.features, &self.verdicts);
        let spread = self
            .imported
            .as_ref()
            .map_or(spread.clone(), |imported| imported.block(column, row).overlaid(&spread));
        let labels = spread.overlaid(&self.strokes.block(column, row));
        Ok(pixels
            .filter(|_| has_holes)
            .map_or(labels.clone(), |pixels| refine::block_without_no_data(&labels, at, pixels)))
    }
}
