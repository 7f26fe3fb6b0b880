//! A class id for every pixel, stored in blocks so that plain ground takes no room.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::Plane;
use super::block::{BLOCK, Block};
use super::deferred::{Deferred, Refiner};
use crate::{Job, Result};

/// Levels above this show too little of a border for it to be worked out.
const ROUGH_ABOVE: i32 = -1;
/// Rows of blocks that are worked out together: the height of a usual tile of imagery, which is so decoded once.
const BAND: usize = 8;

/// The class id of every pixel of the imagery; 0 means unlabelled.
#[derive(Clone, Debug)]
pub struct LabelMap {
    size: [usize; 2],
    /// Empty where the map is deferred.
    blocks: Plane<Block>,
    deferred: Option<Arc<Deferred>>,
}

impl LabelMap {
    /// The class at a pixel. Outside the map, that of the nearest pixel inside.
    #[inline]
    pub fn get(&self, x: usize, y: usize) -> u8 {
        let (x, y) = (x.min(self.size[0] - 1), y.min(self.size[1] - 1));
        self.block(x / BLOCK, y / BLOCK).get(x % BLOCK, y % BLOCK)
    }

    /// How many pixels each class id has. On imagery of over 64 megapixels they are counted on a coarse grid.
    pub fn areas(&self) -> [u64; 256] {
        if let Some((cells, _)) = self.cells() {
            let [pixels, count] = [self.size, cells.size].map(|[width, height]| (width * height) as u64);
            return cells.areas().map(|area| area * pixels / count);
        }
        let mut counts = [0; 256];
        for (x, y) in self.blocks.positions() {
            let (width, height) = (BLOCK.min(self.size[0] - x * BLOCK), BLOCK.min(self.size[1] - y * BLOCK));
            match &self.blocks[(x, y)] {
                Block::Uniform(id) => counts[usize::from(*id)] += (width * height) as u64,
                Block::Mixed(ids) => {
                    for some in ids.chunks(BLOCK).take(height).flat_map(|row| row[..width].chunks(16)) {
                        if some == [some[0]; 16] {
                            counts[usize::from(some[0])] += 16;
                        } else {
                            for &id in some {
                                counts[usize::from(id)] += 1;
                            }
                        }
                    }
                }
            }
        }
        counts
    }
}

#[doc(hidden)]
impl LabelMap {
    /// Like [`Self::get`] for pixels that lie far apart: it never works out a deferred border.
    #[inline]
    pub fn roughly(&self, x: usize, y: usize) -> u8 {
        self.deferred.as_ref().map_or_else(|| self.get(x, y), |deferred| deferred.refiner.roughly(x, y))
    }

    /// The class at an imagery pixel, as exactly as a level of 0 or less shows it.
    #[inline]
    pub fn seen_at(&self, level: i32, x: usize, y: usize) -> u8 {
        if level < ROUGH_ABOVE { self.roughly(x, y) } else { self.get(x, y) }
    }

    /// For a reading that will be remembered. It fails where a deferred map's imagery cannot be read.
    pub fn exactly<T>(&self, read: impl FnOnce(&Self) -> T) -> Result<T> {
        match &self.deferred {
            Some(deferred) => deferred.exactly(|| read(self)),
            None => Ok(read(self)),
        }
    }

    /// Where a level sees only a deferred map's cells: a number that tells the map from any other.
    pub fn rough_stamp(&self, level: i32) -> Option<u64> {
        Some(self.deferred.as_ref().filter(|_| level < ROUGH_ABOVE)?.serial)
    }

    pub fn is_deferred(&self) -> bool {
        self.deferred.is_some()
    }

    /// A deferred map as its cells, and their side in pixels.
    pub fn cells(&self) -> Option<(Self, usize)> {
        let refiner = &self.deferred.as_ref()?.refiner;
        let cell = refiner.cell();
        let class = |x, y| refiner.roughly(x * cell + cell / 2, y * cell + cell / 2);
        Some((Self::from_fn(self.size.map(|side| side.div_ceil(cell)), class), cell))
    }

    pub fn deferred(size: [usize; 2], refiner: impl Refiner + 'static) -> Self {
        Self {
            size,
            blocks: Plane::from_vec(0, 0, Vec::new()),
            deferred: Some(Deferred::new(refiner).into()),
        }
    }

    pub fn new(size: [usize; 2], id: u8) -> Self {
        Self::from_blocks(size, |_, _| Block::Uniform(id))
    }

    /// Builds a map in parallel from each block's column and row.
    pub fn from_blocks(size: [usize; 2], block: impl Fn(usize, usize) -> Block + Sync) -> Self {
        let [across, down] = size.map(|v| v.div_ceil(BLOCK));
        let blocks = (0..across * down).into_par_iter().map(|i| block(i % across, i / across)).collect();
        Self { size, blocks: Plane::from_vec(across, down, blocks), deferred: None }
    }

    pub fn from_fn(size: [usize; 2], id: impl Fn(usize, usize) -> u8 + Sync) -> Self {
        Self::from_blocks(size, |column, row| {
            let mut ids = [0; BLOCK * BLOCK];
            for (y, ids) in (row * BLOCK..).zip(ids.as_chunks_mut::<BLOCK>().0) {
                for (x, own) in (column * BLOCK..).zip(ids) {
                    *own = id(x.min(size[0] - 1), y.min(size[1] - 1));
                }
            }
            Block::from_ids(&ids)
        })
    }

    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    /// Whether a map that is not deferred has no class anywhere.
    pub fn is_blank(&self) -> bool {
        self.blocks.data().iter().all(|block| match block {
            Block::Uniform(id) => *id == 0,
            Block::Mixed(ids) => ids.iter().all(|&id| id == 0),
        })
    }

    /// Blocks across and down.
    pub fn grid(&self) -> Plane<()> {
        Plane::new(self.size[0].div_ceil(BLOCK), self.size[1].div_ceil(BLOCK), ())
    }

    #[inline]
    pub fn block(&self, column: usize, row: usize) -> Cow<'_, Block> {
        match &self.deferred {
            Some(deferred) => Cow::Owned(deferred.block(column, row)),
            None => Cow::Borrowed(&self.blocks[(column, row)]),
        }
    }

    /// Replaces a block of a map that is not deferred.
    pub fn set_block(&mut self, column: usize, row: usize, block: Block) {
        self.blocks[(column, row)] = block;
    }

    /// Sets a run of pixels in one row of a map that is not deferred.
    pub fn fill(&mut self, y: usize, run: Range<usize>, id: u8) {
        let mut x = run.start;
        while x < run.end {
            let count = (BLOCK - x % BLOCK).min(run.end - x);
            let block = &mut self.blocks[(x / BLOCK, y / BLOCK)];
            if !matches!(block, Block::Uniform(same) if *same == id) {
                block.ids_mut()[y % BLOCK * BLOCK + x % BLOCK..][..count].fill(id);
                // Shapes are filled downward, so a block is finished with its last row.
                if let (Block::Mixed(ids), true) = (&*block, y % BLOCK == BLOCK - 1 && count == BLOCK)
                    && ids.iter().all(|&other| other == id)
                {
                    *block = Block::Uniform(id);
                }
            }
            x += count;
        }
    }

    /// Copies a row's ids from column `x` on.
    pub fn read_row(&self, mut x: usize, y: usize, mut out: &mut [u8]) {
        while !out.is_empty() {
            let (part, rest) = out.split_at_mut((BLOCK - x % BLOCK).min(out.len()));
            self.block(x / BLOCK, y / BLOCK).read_row(x % BLOCK, y % BLOCK, part);
            x += part.len();
            out = rest;
        }
    }

    /// Hands over every row, from the top down. A deferred map is worked out on the way, and fails
    /// where its imagery cannot be read.
    pub fn each_row(&self, job: &Job, mut visit: impl FnMut(usize, &mut [u8]) -> Result<()>) -> Result<()> {
        let ([width, height], grid) = (self.size, self.grid());
        let exact = |column, row| match &self.deferred {
            Some(deferred) => job.check().and_then(|()| deferred.refiner.block(column, row)),
            None => Ok(self.blocks[(column, row)].clone()),
        };
        let mut ids = vec![0; width];
        for top in (0..grid.height()).step_by(BAND) {
            job.step(top, grid.height())?;
            let column = |column| (top..grid.height()).take(BAND).map(|row| exact(column, row)).collect();
            let columns: Vec<Vec<Block>> =
                (0..grid.width()).into_par_iter().map(column).collect::<Result<_>>()?;
            for y in (top * BLOCK..height).take(BAND * BLOCK) {
                for (column, part) in columns.iter().zip(ids.chunks_mut(BLOCK)) {
                    column[y / BLOCK - top].read_row(0, y % BLOCK, part);
                }
                visit(y, &mut ids)?;
            }
        }
        Ok(())
    }

    /// Any rectangle of ids; the map's edges repeat outward.
    pub fn window(&self, x: i64, y: i64, width: usize, height: usize) -> Plane<u8> {
        let inside = |v: i64, offset: usize| (v + offset as i64).max(0) as usize;
        let mut ids = Plane::new(width, height, 0);
        for dy in 0..height {
            if x >= 0 && x as usize + width <= self.size[0] {
                self.read_row(x as usize, inside(y, dy).min(self.size[1] - 1), ids.row_mut(dy));
            } else {
                (0..width).for_each(|dx| ids[(dx, dy)] = self.get(inside(x, dx), inside(y, dy)));
            }
        }
        ids
    }

    /// With each id replaced.
    pub fn map(&self, id: impl Fn(u8) -> u8 + Sync) -> Self {
        let [width, height] = self.size;
        Self::from_blocks(self.size, |column, row| match &*self.block(column, row) {
            Block::Uniform(own) => Block::Uniform(id(*own)),
            Block::Mixed(own) => {
                // Past the map's edge, a block repeats its last pixels, so that plain ground there is uniform too.
                let (right, bottom) = (width - 1 - column * BLOCK, height - 1 - row * BLOCK);
                Block::from_ids(&std::array::from_fn(|i| {
                    id(own[(i / BLOCK).min(bottom) * BLOCK + (i % BLOCK).min(right)])
                }))
            }
        })
    }

    /// Joins each id with that of the same pixel in a map of the same size.
    pub fn zip(&self, other: &Self, join: impl Fn(u8, u8) -> u8 + Sync) -> Self {
        Self::from_blocks(self.size, |column, row| {
            match (&*self.block(column, row), &*other.block(column, row)) {
                (Block::Uniform(a), Block::Uniform(b)) => Block::Uniform(join(*a, *b)),
                (a, b) => Block::from_ids(&std::array::from_fn(|i| {
                    join(a.get(i % BLOCK, i / BLOCK), b.get(i % BLOCK, i / BLOCK))
                })),
            }
        })
    }

    /// Lays the labelled pixels of `top` over this map.
    pub fn overlaid(&self, top: &Self) -> Self {
        Self::from_blocks(self.size, |x, y| self.block(x, y).overlaid(&top.block(x, y)))
    }
}

impl PartialEq for LabelMap {
    fn eq(&self, other: &Self) -> bool {
        let [width, height] = self.size;
        let is_alike = |(column, row): (usize, usize)| {
            let (own, other) = (self.block(column, row), other.block(column, row));
            // What a block holds past the map's edge does not count.
            let (across, down) = (BLOCK.min(width - column * BLOCK), BLOCK.min(height - row * BLOCK));
            own == other || (0..down).all(|y| (0..across).all(|x| own.get(x, y) == other.get(x, y)))
        };
        self.size == other.size && self.grid().positions().all(is_alike)
    }
}
