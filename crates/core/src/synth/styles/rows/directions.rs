//! The directions of a class's rows over any window of the imagery.

use std::sync::Arc;

use super::evidence::{Evidence, MARGIN};
use super::faces::{BLOCK, SIGHT};
use super::judge::{CELL, Direction, Judge, PhotoRows};
use crate::Result;
use crate::geo::Window;
use crate::raster::hash::fingerprint;
use crate::raster::{Plane, filter};
use crate::synth::base_layer::BaseLayer;
use crate::synth::memo::Memo;
use crate::synth::styles::REACH;

/// Deeper down, a border strays from its region, so a direction also holds this many pixels outside.
const STRAY: i64 = 3;
const _: () = assert!(STRAY + (BLOCK - 1) + SIGHT * BLOCK + MARGIN <= REACH);

type Found = Plane<Option<Direction>>;

/// The window around those regions of `is_own`, which lies at `around`, that have a pixel in `blocks`.
fn extent(is_own: &Plane<bool>, around: Window, blocks: Window) -> Window {
    let centre =
        |&(x, y): &(usize, usize)| [(around.x + x as i64) as f64 + 0.5, (around.y + y as i64) as f64 + 0.5];
    let extents = filter::regions(is_own).into_iter().map(|region| Window::around(region.iter().map(centre)));
    let corners = extents
        .filter(|extent| !extent.within(blocks).is_empty())
        .flat_map(|extent| [[extent.x, extent.y], [extent.right(), extent.bottom()]]);
    Window::around(corners.map(|corner| corner.map(|v| v as f64)))
}

/// The directions of a class's own pixels in a window of whole blocks.
fn find(
    base_layer: &BaseLayer,
    blocks: Window,
    around: Window,
    class: u8,
    photo: PhotoRows,
) -> Result<Found> {
    let [width, height] = blocks.size();
    let mask = |window: Window| base_layer.classes(window).map(|ids| ids.map(|id| id == class));
    let margin = if photo.period.is_some() { 2 * CELL * BLOCK } else { MARGIN };
    let window = extent(&mask(around)?, around, blocks).grown(margin).within(around);
    if window.width.min(window.height) < 3 {
        return Ok(Plane::new(width, height, None));
    }
    let evidence = Evidence::new(&base_layer.colours(window)?, mask(window)?);
    let mut judge = Judge::new(evidence, window, photo);
    Ok(Plane::from_fn(width, height, |x, y| {
        let (x, y) = (blocks.x + x as i64 - window.x, blocks.y + y as i64 - window.y);
        let is_inside = (0..window.width).contains(&x) && (0..window.height).contains(&y);
        if is_inside { judge.direction((x as usize, y as usize)) } else { None }
    }))
}

/// The directions of one class, by window and by a fingerprint of the labels around it. Deep metatiles share them.
#[derive(Default)]
pub struct Directions(Memo<([i64; 4], u64), Arc<Found>, 256>);

impl Directions {
    /// For each pixel of a window of the imagery, the direction of the face that it lies on or next to.
    pub fn over(
        &self,
        base_layer: &BaseLayer,
        footprint: Window,
        class: u8,
        photo: PhotoRows,
    ) -> Result<Found> {
        let [width, height] = footprint.size();
        let blocks = footprint.grown(STRAY).coarser(BLOCK).finer(BLOCK);
        let around = blocks.grown(SIGHT * BLOCK + MARGIN).within(base_layer.bounds());
        let key =
            ([blocks.x, blocks.y, blocks.width, blocks.height], fingerprint(&base_layer.classes(around)?));
        let found = self.0.try_get(key, || find(base_layer, blocks, around, class, photo).map(Arc::new))?;
        let mut steps: Vec<_> = Window::new(0, 0, 1, 1).grown(STRAY).positions().collect();
        steps.sort_by_key(|(right, down)| right * right + down * down);
        let labels = base_layer.classes(blocks)?;
        // Past the imagery's edge the labels go on, but no face does.
        let is_own = |x: i64, y: i64| {
            labels[(x as usize, y as usize)] == class
                && !Window::new(blocks.x + x, blocks.y + y, 1, 1).within(around).is_empty()
        };
        Ok(Plane::from_fn(width, height, |x, y| {
            let (x, y) = (footprint.x - blocks.x + x as i64, footprint.y - blocks.y + y as i64);
            let (x, y) =
                steps.iter().map(|(right, down)| (x + right, y + down)).find(|&(x, y)| is_own(x, y))?;
            found[(x as usize, y as usize)]
        }))
    }
}
