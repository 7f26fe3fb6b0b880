//! The part of the level above that one tile is made from.

use std::sync::Arc;

use super::sources::Proposal;
use super::{HALO, SIDE};
use crate::geo::Window;
use crate::raster::{Image, Plane};
use crate::synth::tile::{TILE, Tile, TileId};

pub struct Parent {
    /// The level being made.
    pub level: u32,
    /// The tile's top left corner in that level.
    pub origin: [i64; 2],
    pub pixels: Image,
    pub base: Image,
    pub labels: Plane<u8>,
    /// The tiles that these came from, each with its top left corner among them.
    tiles: Vec<([i64; 2], Arc<Tile>)>,
}

impl Parent {
    /// The ground that a tile with this top left corner needs, in its parent's pixels.
    pub fn window(origin: [i64; 2]) -> Window {
        Window::new(origin[0] / 2, origin[1] / 2, TILE as i64 / 2, TILE as i64 / 2).grown(HALO as i64)
    }

    pub fn blank(level: u32, origin: [i64; 2]) -> Self {
        let blank = || Image::new(SIDE, SIDE, [0; 4]);
        Self {
            level,
            origin,
            pixels: blank(),
            base: blank(),
            labels: Plane::new(SIDE, SIDE, 0),
            tiles: Vec::new(),
        }
    }

    pub fn take(&mut self, id: TileId, tile: Arc<Tile>) {
        let own = Self::window(self.origin);
        let (x, y) = (id.window().x - own.x, id.window().y - own.y);
        self.pixels.paste(&tile.pixels, x, y);
        self.base.paste(&tile.base, x, y);
        self.labels.paste(&tile.labels, x, y);
        self.tiles.push(([x, y], tile));
    }

    /// Repeats the edges of the imagery, which covers `inside`, over the rest.
    pub fn extend_edges(&mut self, inside: Window) {
        let (own, [width, height]) = (Self::window(self.origin), inside.size());
        let (x, y) = ((inside.x - own.x) as usize, (inside.y - own.y) as usize);
        self.pixels.extend_edges(x, y, width, height);
        self.base.extend_edges(x, y, width, height);
        self.labels.extend_edges(x, y, width, height);
    }

    /// The class ids that occur, in order.
    pub fn classes(&self) -> Vec<u8> {
        let mut present = [false; 256];
        for run in self.labels.data().as_chunks::<16>().0 {
            let run = if *run == [run[0]; 16] { &run[..1] } else { run };
            for &class in run {
                present[usize::from(class)] = true;
            }
        }
        (0..=255).filter(|&class| present[usize::from(class)]).collect()
    }

    /// A pixel's position in its whole level.
    pub(super) fn position(&self, x: usize, y: usize) -> [i64; 2] {
        [self.origin[0] / 2 - HALO as i64 + x as i64, self.origin[1] / 2 - HALO as i64 + y as i64]
    }

    /// The patch that a pixel was copied with, and the pixel's place in that patch's unturned texture.
    #[inline(always)]
    pub(super) fn source(&self, x: usize, y: usize) -> Option<(&Proposal, [i32; 2])> {
        for ([left, top], tile) in &self.tiles {
            let (x, y) = ((x as i64 - left) as usize, (y as i64 - top) as usize);
            if x < TILE && y < TILE {
                return tile.sources.of_child(x, y, tile.labels[(x, y)]);
            }
        }
        None
    }
}
