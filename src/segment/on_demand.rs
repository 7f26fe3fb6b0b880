//! The last step for a large image: each block of pixels is decided when it is first asked for.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use super::cell_label::CellLabel;
use super::cells::Cells;
use super::refine::{self, Pixels};
use crate::Result;
use crate::geo::Window;
use crate::raster::colour::is_opaque;
use crate::raster::{BLOCK, Block, Image, LabelMap, Plane, Refiner};

/// Reads a window of the imagery, halved so many times.
pub type Read = dyn Fn(u32, Window) -> Result<Image> + Send + Sync + UnwindSafe + RefUnwindSafe;

pub struct OnDemand {
    pub read: Arc<Read>,
    pub cells: Arc<Cells>,
    pub cell_labels: Arc<Plane<CellLabel>>,
    pub follow_edges: bool,
    /// The pixels whose class is stored; 0 for the rest.
    pub stored: LabelMap,
    pub imported: Option<Arc<LabelMap>>,
}

impl Refiner for OnDemand {
    fn cell(&self) -> usize {
        self.cells.side
    }

    fn roughly(&self, x: usize, y: usize) -> u8 {
        let [i, j] = [x, y].map(|v| (v / self.cell()) as isize);
        let imported = self.imported.as_ref().map_or(0, |imported| imported.get(x, y));
        let top = [self.stored.get(x, y), self.cell_labels.clamped(i, j).class, imported]
            .into_iter()
            .find(|&id| id != 0);
        top.filter(|_| is_opaque(self.cells.means.clamped(i, j))).unwrap_or(0)
    }

    fn block(&self, column: usize, row: usize) -> Result<Block> {
        let at = (column, row);
        let has_holes = refine::may_have_holes(at, &self.cells);
        let needs_pixels = has_holes
            || (self.follow_edges && refine::sole_class(at, self.cell(), &self.cell_labels).is_none());
        let window = Window::new(column as i64, row as i64, 1, 1)
            .finer(BLOCK as i64)
            .within(Window::whole(self.stored.size(), 0));
        let image = needs_pixels.then(|| (self.read)(0, window)).transpose()?;
        let pixels = image.as_ref().map(|image| Pixels { image, corner: [column, row].map(|v| v * BLOCK) });
        let solved = refine::block(at, pixels.filter(|_| self.follow_edges), &self.cells, &self.cell_labels);
        let solved = self
            .imported
            .as_ref()
            .map_or(solved.clone(), |imported| imported.block(column, row).overlaid(&solved));
        let labels = solved.overlaid(&self.stored.block(column, row));
        Ok(pixels
            .filter(|_| has_holes)
            .map_or(labels.clone(), |pixels| refine::block_without_no_data(&labels, at, pixels)))
    }
}
