//! The cells that strokes lie on.

use crate::geo::Window;
use crate::raster::{BLOCK, Block, LabelMap, Plane, filter};

/// For each class id in use, the cells that hold it.
#[derive(Clone, Default)]
pub struct Seeds {
    pub ids: Vec<u8>,
    pub cells: Vec<Vec<usize>>,
}

impl Seeds {
    pub fn collect(found: impl Iterator<Item = (u8, usize)>) -> Self {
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
    pub fn under(strokes: &LabelMap, cell: usize) -> Self {
        Self::within(strokes, Window::whole(strokes.size(), 0), cell)
    }

    /// The same on the cells of a window that starts on a block and on a cell.
    pub fn within(strokes: &LabelMap, window: Window, cell: usize) -> Self {
        let ([width, height], shift) = (window.size(), cell.ilog2());
        let (blocks, mut found) = (window.coarser(BLOCK as i64), Vec::new());
        for (column, row) in blocks.positions() {
            let block = &*strokes.block(column as usize, row as usize);
            let step = match block {
                Block::Uniform(0) => continue,
                Block::Uniform(_) => cell,
                Block::Mixed(_) => 1,
            };
            let [left, top] = [column - blocks.x, row - blocks.y].map(|v| v as usize * BLOCK);
            for y in (top..height.min(top + BLOCK)).step_by(step) {
                for x in (left..width.min(left + BLOCK)).step_by(step) {
                    let id = block.get(x - left, y - top);
                    if id != 0 {
                        let hit = (id, (y >> shift) * width.div_ceil(cell) + (x >> shift));
                        found.extend(Some(hit).filter(|hit| found.last() != Some(hit)));
                    }
                }
            }
        }
        Self::collect(found.into_iter())
    }

    /// Without the outermost cells of thick paint, on a grid of this size. A roof's paint touches the street, and from
    /// there its class would run down the street without crossing any edge.
    pub fn cores(mut self, [width, height]: [usize; 2]) -> Self {
        let around = |cell: usize| {
            let (x, y) = (cell % width, cell / width);
            let span = |v: usize, end: usize| v.saturating_sub(1)..end.min(v + 2);
            span(y, height).flat_map(move |y| span(x, width).map(move |x| y * width + x))
        };
        for cells in &mut self.cells {
            let [mut is_painted, mut is_inner] = [(); 2].map(|()| vec![false; width * height]);
            for &cell in &*cells {
                is_painted[cell] = true;
            }
            for &cell in &*cells {
                is_inner[cell] = around(cell).all(|near| is_painted[near]);
            }
            cells.retain(|&cell| is_inner[cell] || !around(cell).any(|near| is_inner[near]));
        }
        self
    }

    pub fn of(&self, id: u8) -> &[usize] {
        self.ids.iter().position(|&other| other == id).map_or(&[], |class| &self.cells[class])
    }
}

/// How far each cell of a grid is from the nearest of these, as the crow flies.
pub fn distance_from(cells: &[usize], [width, height]: [usize; 2]) -> Plane<f32> {
    let mut marked = Plane::new(width, height, false);
    for &cell in cells {
        marked.data_mut()[cell] = true;
    }
    filter::distance(&marked)
}
