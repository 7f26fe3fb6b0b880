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
mod grow;
mod parent;
mod seed;
mod sources;

pub use parent::Parent;
pub use sources::{Sources, origins};

use super::engine::Engine;
use super::exemplar::Exemplar;
use super::pyramid::Service;
use super::scene::Style;
use super::styles::{self, Canvas};
use super::tile::{TILE, Tile};
use crate::knob;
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

/// What one class offers at one level.
struct Supply<'a> {
    /// Each keyframe's position in its class, and its texture.
    exemplars: Vec<(usize, &'a Exemplar)>,
    /// The level that the textures really belong to.
    texture_level: u32,
    bridged: bool,
    strength: f32,
}

/// The supplies of the classes in one tile.
struct Supplies<'a> {
    supplies: Vec<Supply<'a>>,
    /// By class id: a position in `supplies`, or 255.
    slots: [u8; 256],
    /// By class id: whether the class gets detail at this level, in whatever style.
    active: [bool; 256],
}

impl<'a> Supplies<'a> {
    fn of(engine: &'a Engine, parent: &Parent) -> Self {
        let mut all = Self { supplies: Vec::new(), slots: [u8::MAX; 256], active: [false; 256] };
        for class in parent.classes() {
            let Some((pyramid, rung)) = engine.pyramid(class).and_then(|p| Some((p, p.rung(parent.level)?))) else { continue };
            all.active[usize::from(class)] = pyramid.material.detail > 0.0;
            let background = pyramid.material.style == Style::Objects;
            let exemplar = |&index: &usize| Some((index, pyramid.chains[index].as_ref()?.exemplar(rung.texture_level, background)));
            if pyramid.quilted(parent.level).is_none() && pyramid.material.detail > 0.0 {
                all.slots[usize::from(class)] = all.supplies.len() as u8;
                all.supplies.push(Supply {
                    exemplars: rung.keyframes.iter().filter_map(exemplar).collect(),
                    texture_level: rung.texture_level,
                    bridged: rung.service == Service::Bridged,
                    strength: pyramid.material.detail,
                });
            }
        }
        all
    }

    #[inline]
    fn get(&self, class: u8) -> Option<&Supply<'a>> {
        self.supplies.get(usize::from(self.slots[usize::from(class)]))
    }
}

/// Takes from a change to a level whatever would alter the mean under an imagery pixel. Far
/// below the imagery there is no need: changes that fine average out by themselves.
fn keep_true(change: &mut Field, level: u32) {
    if level <= knob("TRUE", 2.0) as u32 {
        bands::keep_finest(change, level);
    }
}

pub fn synthesize(engine: &Engine, parent: &Parent) -> Tile {
    let supplies = Supplies::of(engine, parent);
    let seed = hash::at(engine.scene.seed, parent.level.into(), 0);
    let mut colours = bands::widen(&parent.pixels);
    let ground = detail::Ground::of(&colours);
    let guide = seed::guide(parent, &ground, &supplies);
    let sources = grow::compete(parent, &guide, seed::propose(parent, &guide, &supplies, seed), &supplies);
    let edges = edges::find(parent, &supplies);
    let patches = detail::Patches::gather(&sources, &supplies, &ground);
    patches.heal(&mut colours, edges.as_ref().map(|edges| &edges.weights), parent.level);

    let mut child = bands::enlarge(&colours, DRAWN_FROM);
    let mut base = bands::enlarge(&bands::widen(&parent.base), DRAWN_FROM);
    let mut octave = patches.octave();
    let borders = borders::double(parent, &sources, &supplies, seed);
    // What the pixels and their base gain over plain enlargement.
    let mut changes = None;
    if let Some(edges) = &edges {
        let change = edges::sharpen(parent, edges, &base, &octave, seed);
        changes = Some([change.clone(), change]);
    }
    borders.separate(parent, &colours, [&child, &base], &mut changes);
    borders.redraw_detail(parent, &mut octave, &patches, &sources);
    for (field, mut change) in [&mut child, &mut base].into_iter().zip(changes.into_iter().flatten()) {
        keep_true(&mut change, parent.level);
        bands::add(field, &change, 1);
    }
    bands::add(&mut child, &octave, 1);

    let corner = parent.origin.map(|v| v - MARGIN as i64);
    let mut canvas = Canvas { level: parent.level, corner, pixels: child, octave, labels: borders.labels, origins: None };
    styles::paint(engine, &parent.classes(), &mut canvas);
    let mut pixels = bands::narrow(&canvas.pixels, MARGIN);
    if parent.pixels.data().iter().fold(u8::MAX, |least, pixel| least.min(pixel[3])) < u8::MAX {
        pixels.data_mut().iter_mut().for_each(|pixel| pixel[3] = if pixel[3] >= 128 { 255 } else { 0 });
    }
    Tile {
        pixels,
        base: bands::narrow(&base, MARGIN),
        labels: canvas.labels.crop(MARGIN, MARGIN, TILE, TILE),
        styled: canvas.origins.map(|origins| origins.crop(MARGIN, MARGIN, TILE, TILE)),
        sources,
    }
}
