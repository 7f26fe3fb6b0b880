//! Two grids of squares: the tiles that maps show, and the plates that those are cut from.

use crate::geo::Window;

/// Pixels a side of a tile, and of a plate.
pub const TILE: usize = 256;
/// Pixels round a plate that are drawn and then cut off, so that filters see past its edge.
pub const MARGIN: usize = 8;
/// Parent pixels round a plate that go into it. A patch that touches the drawn pixels has its
/// centre up to a cell beyond them, and was matched to the parent a further span out.
pub const HALO: usize = 32;
/// Plates start this far left of tiles and above them. Then each halo ends on an edge of the plates
/// above, and a view needs 2x2 plates of each far level. On the tiles' grid it would need 3x3.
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
pub struct PlateId {
    pub level: u32,
    /// Its top left pixel.
    pub corner: [i64; 2],
}

impl PlateId {
    pub fn window(self) -> Window {
        Window::new(self.corner[0], self.corner[1], TILE as i64, TILE as i64)
    }

    /// The pixels of the level above that it is made from.
    pub fn above(self) -> Window {
        above(self.window())
    }

    /// The plates that a window of a level touches.
    pub fn covering(level: u32, window: Window) -> impl Iterator<Item = Self> {
        let plates = whole_plates(window);
        let starts = |from: i64, to: i64| (from..to).step_by(TILE);
        let row = move |y| starts(plates.x, plates.right()).map(move |x| Self { level, corner: [x, y] });
        starts(plates.y, plates.bottom()).flat_map(row)
    }
}

/// All of the plates that a window touches.
pub fn whole_plates(window: Window) -> Window {
    window.moved(SHIFT, SHIFT).coarser(TILE as i64).finer(TILE as i64).moved(-SHIFT, -SHIFT)
}

/// The pixels of the level above that some whole plates are made from.
pub fn above(plates: Window) -> Window {
    plates.coarser(2).grown(HALO as i64)
}

/// A window cut into strips, each on so many rows of plates.
pub fn strips(window: Window, rows: usize) -> impl Iterator<Item = Window> {
    let (plates, height) = (whole_plates(window), rows * TILE);
    let strip = move |top: i64| Window::new(window.x, top, window.width, height as i64).within(window);
    (plates.y..plates.bottom()).step_by(height).map(strip)
}
