//! A label map between one stroke and the next, and the changes to it that need no imagery.

use std::sync::Arc;

use super::cell_label::CellLabel;
use super::seeds::{Seeds, distance_from};
use super::{Shape, cells};
use crate::raster::{BLOCK, Block, LabelMap, Plane};

/// What the strokes so far have made of an image. Clones are cheap.
#[derive(Clone)]
pub struct LabelState {
    /// Pixels a side of a cell.
    pub cell: usize,
    pub cell_labels: Arc<Plane<CellLabel>>,
    /// The pixels whose class is stored.
    pub pixels: LabelMap,
    /// Whether all are. If not, class 0 leaves a pixel to the cells' labels, and they to any imported map.
    pub is_whole: bool,
    /// 1 on the pixels that late marks have changed.
    pub corrected: LabelMap,
    /// After how many marks that record begins. It is not 0 if the map goes back to one that was saved without it.
    pub recorded_from: usize,
}

impl LabelState {
    /// [`Self::cell`] of any but a draft, on an image of this size.
    pub fn cell_for(size: [usize; 2]) -> usize {
        cells::side(size)
    }

    /// With a shape in a class, and no more than that.
    pub fn painted(mut self, class: u8, shape: &Shape) -> Self {
        shape.cover(self.pixels.size(), |y, run| self.pixels.fill(y, run, class));
        self
    }

    /// With the pixels that differ from the map `before` noted as corrected, or as no longer so.
    pub fn noting(mut self, before: &Self, is_correction: bool) -> Self {
        self.corrected = LabelMap::from_blocks(self.pixels.size(), |column, row| {
            let [new, old, noted] =
                [&self.pixels, &before.pixels, &before.corrected].map(|map| map.block(column, row));
            if new == old {
                return noted.into_owned();
            }
            Block::from_ids(&std::array::from_fn(|i| {
                let (x, y) = (i % BLOCK, i / BLOCK);
                if new.get(x, y) == old.get(x, y) { noted.get(x, y) } else { is_correction.into() }
            }))
        });
        self
    }

    /// With what `fresh` says, but for the pixels that have been corrected.
    pub fn relearnt(&self, fresh: &Self, corrected: &LabelMap) -> Self {
        let kept = self.pixels.zip(corrected, |id, is_kept| id * is_kept);
        let mut cell_labels = Plane::clone(&fresh.cell_labels);
        for &cell in Seeds::under(corrected, self.cell).of(1) {
            cell_labels.data_mut()[cell].doubt = 0;
        }
        let (pixels, corrected) = (fresh.pixels.overlaid(&kept), corrected.clone());
        Self { cell_labels: cell_labels.into(), pixels, corrected, ..*fresh }
    }

    /// With each class id replaced.
    pub fn renumbered(&self, renamed: impl Fn(u8) -> u8 + Sync) -> Self {
        let cell_labels = self.cell_labels.map(|label| {
            let (class, rival) = (renamed(label.class), renamed(label.rival));
            CellLabel {
                class,
                rival,
                doubt: if class == rival && label.class != label.rival { 0 } else { label.doubt },
            }
        });
        let pixels = self.pixels.map(renamed);
        Self { cell_labels: cell_labels.into(), pixels, corrected: self.corrected.clone(), ..*self }
    }

    /// With what `fresh` says, in the cells `within` and where `yields` accepts the old class and the fresh one.
    fn adopting(&self, fresh: &Self, within: &Plane<bool>, yields: impl Fn(u8, u8) -> bool + Sync) -> Self {
        let cell_labels = Plane::from_fn(within.width(), within.height(), |x, y| {
            let (old, fresh) = (self.cell_labels[(x, y)], fresh.cell_labels[(x, y)]);
            if within[(x, y)] && yields(old.class, fresh.class) { fresh } else { old }
        });
        let pixels = LabelMap::from_blocks(self.pixels.size(), |column, row| {
            let (old, new) = (self.pixels.block(column, row), fresh.pixels.block(column, row));
            if old == new {
                return old.into_owned();
            }
            Block::from_ids(&std::array::from_fn(|i| {
                let (x, y) = (i % BLOCK, i / BLOCK);
                let [across, down] = [column * BLOCK + x, row * BLOCK + y].map(|v| (v / self.cell) as isize);
                let (old, new) = (old.get(x, y), new.get(x, y));
                let shown = if new == 0 && !self.is_whole {
                    fresh.cell_labels.clamped(across, down).class
                } else {
                    new
                };
                if within.clamped(across, down) && yields(old, shown) { new } else { old }
            }))
        });
        Self { cell_labels: cell_labels.into(), pixels, corrected: self.corrected.clone(), ..*self }
    }

    /// With the pixels that `fresh` gives to a new class. Borders between the other classes stay.
    pub fn claimed(&self, fresh: &Self, class: u8) -> Self {
        self.adopting(fresh, &self.cell_labels.map(|_| true), |_, fresh| fresh == class)
    }

    /// With what `fresh` says in place of a class that is gone.
    pub fn without(&self, fresh: &Self, class: u8) -> Self {
        self.adopting(fresh, &self.cell_labels.map(|_| true), |old, _| old == class)
    }

    /// With what `fresh` says on a class's pixels, where they were nearer to paint that has been erased than to
    /// the class's other paint. `strokes` are those before and after.
    pub fn erased(&self, fresh: &Self, strokes: [&LabelMap; 2]) -> Self {
        let [before, after] = strokes;
        let gone = before.zip(after, |before, after| if after == 0 { before } else { 0 });
        let [gone, left] = [&gone, after].map(|strokes| Seeds::under(strokes, self.cell));
        gone.ids.iter().zip(&gone.cells).fold(self.clone(), |state, (&class, cells)| {
            let [to_gone, to_left] =
                [cells, left.of(class)].map(|cells| distance_from(cells, self.cell_labels.size()));
            state.adopting(fresh, &to_gone.zip(&to_left, |gone, left| gone <= left), |old, _| old == class)
        })
    }
}
