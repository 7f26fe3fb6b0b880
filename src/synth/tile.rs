//! Tiles: the squares in which every level is made and cached.

use super::frame::Origin;
use super::live::Sources;
use crate::geo::Window;
use crate::raster::{Image, Plane};

/// Pixels a side of a tile.
pub const TILE: usize = 256;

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

/// One synthesized square.
pub struct Tile {
    pub pixels: Image,
    /// The imagery alone, enlarged with its edges kept sharp: what is real in `pixels`.
    pub base: Image,
    pub labels: Plane<u8>,
    pub sources: Sources,
    /// The origins of pixels that a class style laid over the natural patches.
    pub styled: Option<Plane<Option<Origin>>>,
}

impl Tile {
    pub fn bytes(&self) -> usize {
        let styled = self.styled.as_ref().map_or(0, |origins| size_of_val(origins.data()));
        size_of_val(self.pixels.data()) * 2 + self.labels.data().len() + self.sources.bytes() + styled
    }
}
