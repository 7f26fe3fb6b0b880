//! Tiles: the squares in which every level is made and cached.

use crate::geo::Window;

/// Pixels a side of a tile.
pub const TILE: usize = 256;
/// Pixels round a tile that are drawn and then cut off, so that filters see past its edge.
pub const MARGIN: usize = 8;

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

    pub fn corner(self) -> [i64; 2] {
        [self.x, self.y].map(|v| v * TILE as i64)
    }

    /// The tiles that a window of a level touches.
    pub fn covering(level: i32, window: Window) -> impl Iterator<Item = Self> {
        window.coarser(TILE as i64).positions().map(move |(x, y)| Self { level, x, y })
    }
}
