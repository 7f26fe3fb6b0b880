//! Class styles and transition keyframes, which paint over the natural patches of a tile.
//!
//! Each lays its photo out on the ground once, from the imagery and its labels alone, so every
//! level shows the same courses, objects and shoreline, whatever the tile.

mod blobs;
mod lens;
mod memo;
mod objects;
mod quilt;
mod rows;
mod structured;
#[cfg(test)]
mod tests;
mod transition;

use std::sync::OnceLock;

use wide::f32x4;

use lens::Lens;

use super::engine::Engine;
use super::frame::Origin;
use super::live::MARGIN;
use super::scene::Style;
use super::tile::TILE;
use crate::geo::Window;
use crate::raster::bands::{Field, Fixed, UNIT};
use crate::raster::colour::{Colour, to_colour};

use crate::raster::Plane;

/// Imagery pixels round a tile whose labels a style may look at.
pub const REACH: i64 = 100;

/// What the styles have worked out about one class's keyframes.
#[derive(Default)]
pub struct Stylist {
    quilt: OnceLock<Option<quilt::Quilt>>,
    choices: structured::Choices,
    objects: OnceLock<Option<objects::Stock>>,
    shores: OnceLock<Vec<transition::Shore>>,
}

/// A tile with its margin, while it is being made.
pub struct Canvas {
    pub level: u32,
    /// The top left pixel's position in its level.
    pub corner: [i64; 2],
    pub pixels: Field,
    pub labels: Plane<u8>,
    /// Of the tile alone, without the margin.
    pub origins: Option<Plane<Option<Origin>>>,
}

impl Canvas {
    fn window(&self) -> Window {
        Window::new(self.corner[0], self.corner[1], self.pixels.width() as i64, self.pixels.height() as i64)
    }

    /// The imagery pixels under it.
    fn ground(&self) -> Window {
        self.window().coarser(1 << self.level)
    }

    /// Imagery pixels to one of its own.
    fn step(&self) -> f64 {
        1.0 / f64::from(1u32 << self.level)
    }

    /// The centre of one of its pixels, in imagery pixels.
    fn on_ground(&self, x: usize, y: usize) -> [f64; 2] {
        [
            (self.corner[0] as f64 + x as f64 + 0.5) * self.step(),
            (self.corner[1] as f64 + y as f64 + 0.5) * self.step(),
        ]
    }

    fn blank(&self) -> Field {
        Field::new(self.pixels.width(), self.pixels.height(), [0; 4])
    }

    #[inline(always)]
    fn set_origin(&mut self, (x, y): (usize, usize), origin: Origin) {
        let (x, y) = (x.wrapping_sub(MARGIN), y.wrapping_sub(MARGIN));
        if x < TILE && y < TILE {
            self.origins.get_or_insert_with(|| Plane::new(TILE, TILE, None))[(x, y)] = Some(origin);
        }
    }

    /// Notes in `change` that a pixel is to move `share` of the way to a colour.
    #[inline(always)]
    fn cover(&self, change: &mut Field, at: (usize, usize), colour: Colour, share: f32) {
        let lanes = |[r, g, b, _]: Fixed| f32x4::from([f32::from(r), f32::from(g), f32::from(b), 0.0]);
        let wanted = f32x4::from([colour[0], colour[1], colour[2], 0.0]).fast_min(255.0.into()) * UNIT;
        let old = lanes(change[at]);
        let [r, g, b, _] =
            (old + (wanted - lanes(self.pixels[at]) - old) * share).fast_round_int().to_array();
        change[at] = [r as i16, g as i16, b as i16, 0];
    }
}

/// The factors that take a photo's colours to the imagery's, judged by one colour of each.
#[inline]
fn relight(photo: Colour, imagery: Colour) -> Colour {
    // The offset keeps dark colours, whose ratios are mostly noise, from deciding much.
    std::array::from_fn(|c| ((imagery[c] + 16.0) / (photo[c].max(0.0) + 16.0)).clamp(0.0, 2.0))
}

#[inline(always)]
fn relit(colour: Colour, factors: Colour) -> Colour {
    let channel = |c: usize| (colour[c] + 16.0) * factors[c] - 16.0;
    [channel(0), channel(1), channel(2)]
}

fn imagery_at(engine: &Engine, [x, y]: [f64; 2]) -> Colour {
    to_colour(engine.scene.imagery.clamped(x.floor() as isize, y.floor() as isize))
}

pub fn paint(engine: &Engine, canvas: &mut Canvas) {
    let pyramids: Vec<_> = engine
        .pyramids_near(canvas.level as i32, canvas.window())
        .filter(|pyramid| pyramid.material.detail > 0.0)
        .collect();
    for pyramid in &pyramids {
        structured::paint(engine, pyramid, canvas);
    }
    for pyramid in &pyramids {
        transition::paint(engine, pyramid, canvas);
    }
    for pyramid in pyramids.iter().filter(|pyramid| pyramid.material.style == Style::Objects) {
        objects::paint(engine, pyramid, canvas);
    }
}
