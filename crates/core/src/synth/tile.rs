//! Two grids of squares: the tiles that maps show, and the metatiles that those are cut from.

use crate::geo::Window;

/// Pixels a side of a tile, and of a metatile.
pub const TILE: usize = 256;
/// Pixels round a metatile that are drawn and then cut off, so that filters see past its edge.
pub const MARGIN: usize = 8;
/// Parent pixels round a metatile that go into it. A patch that touches the drawn pixels has its
/// centre up to a cell beyond them, and was matched to the parent a further span out.
pub const HALO: usize = 32;
/// Metatiles start this far left of tiles and above them. Then each halo ends on an edge of the metatiles
/// above, and a view needs 2x2 metatiles of each far level. On the tiles' grid it would need 3x3.
const SHIFT: i64 = 2 * HALO as i64;

/// A tile's level, column and row. Levels below 0 are overviews of the imagery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TileId {
    pub level: i32,
    pub x: i64,
    pub y: i64,
}

impl TileId {
    pub fn window(self) -> Window {
        Window::new(self.x, self.y, 1, 1).finer(TILE as i64)
    }

    /// The tiles that a window of a level touches.
    pub fn covering(level: i32, window: Window) -> impl Iterator<Item = Self> {
        window.coarser(TILE as i64).positions().map(move |(x, y)| Self { level, x, y })
    }
}

/// A square in which a level is made and cached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MetatileId {
    pub level: u32,
    /// Its top left pixel.
    pub corner: [i64; 2],
}

impl MetatileId {
    pub fn window(self) -> Window {
        Window::new(self.corner[0], self.corner[1], TILE as i64, TILE as i64)
    }

    pub fn at(level: u32, cell: [usize; 2]) -> Self {
        Self { level, corner: cell.map(|v| (v * TILE) as i64 - SHIFT) }
    }

    /// Its column and row.
    pub fn cell(self) -> [usize; 2] {
        self.corner.map(|v| (v + SHIFT) as usize / TILE)
    }

    /// The pixels of the level above that it is made from.
    pub fn above(self) -> Window {
        above(self.window())
    }

    /// The metatiles that a window of a level touches.
    pub fn covering(level: u32, window: Window) -> impl Iterator<Item = Self> {
        let metatiles = whole_metatiles(window);
        let starts = |from: i64, to: i64| (from..to).step_by(TILE);
        let row =
            move |y| starts(metatiles.x, metatiles.right()).map(move |x| Self { level, corner: [x, y] });
        starts(metatiles.y, metatiles.bottom()).flat_map(row)
    }
}

/// The metatile in a column and row.
pub fn metatile_window(cell: [usize; 2]) -> Window {
    MetatileId::at(0, cell).window()
}

/// All of the metatiles that a window touches.
pub fn whole_metatiles(window: Window) -> Window {
    window.moved(SHIFT, SHIFT).coarser(TILE as i64).finer(TILE as i64).moved(-SHIFT, -SHIFT)
}

/// The pixels of the level above that some whole metatiles are made from.
pub fn above(metatiles: Window) -> Window {
    metatiles.coarser(2).grown(HALO as i64)
}

/// A window cut into strips, each on so many rows of metatiles.
pub fn strips(window: Window, rows: usize) -> impl Iterator<Item = Window> {
    let (metatiles, height) = (whole_metatiles(window), rows * TILE);
    let strip = move |top: i64| Window::new(window.x, top, window.width, height as i64).within(window);
    (metatiles.y..metatiles.bottom()).step_by(height).map(strip)
}
