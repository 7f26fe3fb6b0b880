//! The `live` method: one tile from the level above it, as a pure function of the scene.
//!
//! 1. [`seed`]: every cell of the parent proposes a piece of its class's texture.
//! 2. [`grow`]: the proposals compete for the pixels around them, which makes irregular patches.
//! 3. [`detail`]: the parent is enlarged, and the patches' finest octave is added.
//! 4. [`borders`] and [`edges`]: class borders and real edges are redrawn one octave sharper.
//!
//! Each step reaches a fixed distance, so a tile needs only a fixed halo of its parent.

mod borders;
mod detail;
mod edges;
mod gain;
mod ground;
mod grow;
mod parent;
mod seed;
mod sources;
mod supply;

use ground::Ground;
pub use parent::Parent;
pub use sources::{Sources, origins};
use supply::{Supplies, Supply};

use super::engine::Engine;
use super::styles::{self, Canvas};
use super::tile::{TILE, Tile};
use crate::raster::bands::{self, Field};
use crate::raster::hash;

/// Parent pixels a side of a cell.
const CELL: usize = 4;
/// Parent pixels round a tile that go into it.
pub const HALO: usize = 24;
/// Parent pixels a side of what a tile is made from.
const SIDE: usize = TILE / 2 + 2 * HALO;
const CELLS: usize = SIDE / CELL;
/// Sources are settled for the parent's pixels from here on, to as far from the other side.
const INSET: usize = HALO - 8;
const SETTLED: usize = SIDE - 2 * INSET;
/// Child pixels round a tile that are drawn and then cut off, so that filters see past its edge.
pub const MARGIN: usize = 8;
/// Child pixels a side of what is drawn.
const DRAWN: usize = TILE + 2 * MARGIN;
/// The parent pixel above the first drawn one.
const DRAWN_FROM: usize = HALO - MARGIN / 2;

/// Takes from a change to a level whatever would alter the mean under an imagery pixel, or
/// under 8x8 pixels where that is smaller.
pub fn keep_true(change: &mut Field, level: u32) {
    bands::keep_finest(change, level.min(3));
}

pub fn synthesize(engine: &Engine, parent: &Parent) -> Tile {
    let supplies = Supplies::of(engine, parent);
    let seed = hash::at(engine.scene.seed, parent.level.into(), 0);
    let mut colours = bands::widen(&parent.pixels);
    let ground = Ground::of(&colours);
    let guide = seed::guide(parent, &ground, &supplies);
    let sources = grow::compete(parent, &guide, &seed::propose(parent, &guide, &supplies, seed), &supplies);
    let parent_base = edges::base(parent, &supplies);
    let edges = edges::find(parent, &parent_base, &supplies);
    let patches = detail::gather(&sources, &supplies, &ground);
    if parent.level > 1 {
        detail::heal(parent, &supplies, &patches, edges.as_ref().map(|edges| &edges.weights), &mut colours);
    }

    let mut child = bands::enlarge(&colours, DRAWN_FROM);
    let wide_base = bands::widen(&parent_base);
    let mut base = bands::enlarge(&wide_base, DRAWN_FROM);
    let mut octave =
        if supplies.all.is_empty() { Field::new(DRAWN, DRAWN, [0; 4]) } else { detail::octave(&patches) };
    let borders = borders::double(parent, &sources, &supplies, seed);
    borders.redraw_detail(parent, &mut octave, &ground, &sources, &supplies);
    // What the base gains over plain enlargement; the pixels gain the same, but for borders.
    let mut change = edges.map(|edges| edges::sharpen(&edges, &base, &mut octave));
    if borders.any_active() {
        let change = change.get_or_insert_with(|| Field::new(DRAWN, DRAWN, [0; 4]));
        borders.separate(parent, &wide_base, &base, change);
    }
    if let Some(change) = &mut change {
        bands::add(&mut base, change, 1);
        borders.separate(parent, &colours, &child, change);
        keep_true(change, parent.level);
        bands::add(&mut child, change, 1);
    }
    bands::add(&mut child, &octave, 1);

    let corner = parent.origin.map(|v| v - MARGIN as i64);
    let mut canvas =
        Canvas { level: parent.level, corner, pixels: child, labels: borders.labels, origins: None };
    styles::paint(engine, &mut canvas);
    let mut pixels = bands::narrow_dithered(&canvas.pixels, MARGIN, parent.origin);
    if !parent.pixels.is_solid() {
        pixels.data_mut().iter_mut().for_each(|pixel| pixel[3] = if pixel[3] >= 128 { 255 } else { 0 });
    }
    Tile {
        pixels,
        base: bands::narrow(&base, MARGIN),
        labels: canvas.labels.crop(MARGIN, MARGIN, TILE, TILE),
        styled: canvas.origins,
        sources,
    }
}
