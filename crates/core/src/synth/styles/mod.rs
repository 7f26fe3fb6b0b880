//! Class styles and transition keyframes, which paint over the natural patches of a metatile.
//!
//! Each lays its photo out on the ground once, from the imagery and its labels alone, so every
//! level shows the same courses, objects and shoreline, whatever the metatile.

mod blobs;
mod canvas;
mod objects;
mod quilt;
mod rows;
mod structured;
#[cfg(test)]
mod tests;
mod transition;

pub use canvas::{Canvas, REACH};

use super::base_layer::BaseLayer;
use super::photos::{Pyramid, Style, Surface};
use crate::{Job, Result};

/// What the styles have worked out about one class's keyframes.
#[derive(Default)]
pub struct Stylist {
    quilts: structured::Quilts,
    objects: objects::Stocks,
    shores: transition::Shores,
}

/// One class, as the styles need it.
pub struct Painter<'a> {
    pub surface: &'a Surface,
    pub pyramid: &'a Pyramid,
    pub stylist: &'a Stylist,
}

/// `near` are the classes in and around the canvas, but for those that are kept as they are.
pub fn paint(base_layer: &BaseLayer, near: &[Painter], canvas: &mut Canvas, job: &Job) -> Result<()> {
    let active = || near.iter().filter(|painter| painter.surface.detail > 0.0);
    for Painter { surface, pyramid, stylist } in active().filter(|own| own.surface.style == Style::Structured)
    {
        structured::paint(base_layer, surface, pyramid, &stylist.quilts, canvas, job)?;
    }
    let may_cover = |class: u8| near.iter().any(|painter| painter.surface.class == class);
    for Painter { surface, pyramid, stylist } in active() {
        transition::paint(base_layer, surface, &pyramid.borders(job)?, &stylist.shores, &may_cover, canvas)?;
    }
    for Painter { surface, pyramid, stylist } in active().filter(|own| own.surface.style == Style::Objects) {
        objects::paint(base_layer, surface, &pyramid.objects(job)?, &stylist.objects, canvas)?;
    }
    Ok(())
}
