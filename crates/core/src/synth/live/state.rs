//! What a level hands down to the next: its base, the detail on that, and how the detail came about.

use std::collections::HashMap;
use std::sync::Arc;

use super::layout::{DRAWN, DRAWN_FROM, SIDE, USED};
use super::patch::{NOBODY, Owner, Patch};
use crate::geo::Window;
use crate::raster::bands::Field;
use crate::raster::{Image, Plane, Rgba, prefetch};
use crate::synth::frame::Origin;
use crate::synth::tile::{MetatileId, TILE};

/// The material of a pixel that looks like no class. No class has this id.
pub const NO_MATERIAL: u8 = 0;

/// A residual is a texel that is stored about this middle.
pub const NO_RESIDUAL: Rgba = [128; 4];

/// A square of one level.
pub struct State {
    /// What the imagery shows, clear of haze, with its alpha.
    pub base: Field,
    /// The share by which the photos change the base. In place of alpha: how far they are trusted.
    pub detail: Field,
    /// How surely a long, straight edge of the imagery runs near each pixel, in 255ths.
    pub straightness: Plane<u8>,
    /// At level 0: how soft the clear edges near each pixel are, in 255ths of the softest that can be mended.
    pub softness: Option<Plane<u8>>,
    pub labels: Plane<u8>,
    /// The class whose photos a pixel gets. It is the label, unless the imagery speaks against that.
    pub materials: Plane<u8>,
    pub owners: Plane<Owner>,
    pub patches: Vec<Patch>,
    /// By how much the detail is still to change, to let go of an earlier photo's.
    pub residual: Option<Image>,
}

/// One finished square.
pub struct Metatile {
    pub pixels: Image,
    pub state: State,
    /// The base of the level below, if that was drawn together with its own.
    pub finer: Option<Image>,
    /// The origins of pixels that a class style laid over the patches.
    pub styled: Option<Plane<Option<Origin>>>,
}

impl Metatile {
    /// About what one takes.
    pub const BYTES: usize = 25 * TILE * TILE;

    pub fn bytes(&self) -> usize {
        let State { base, detail, straightness, softness, labels, materials, owners, patches, residual } =
            &self.state;
        let images = [Some(&self.pixels), residual.as_ref(), self.finer.as_ref()];
        images.into_iter().flatten().map(|image| size_of_val(image.data())).sum::<usize>()
            + size_of_val(base.data())
            + size_of_val(detail.data())
            + [straightness, labels, materials]
                .into_iter()
                .chain(softness)
                .map(|plane| plane.data().len())
                .sum::<usize>()
            + size_of_val(owners.data())
            + size_of_val(patches.as_slice())
            + self.styled.as_ref().map_or(0, |origins| size_of_val(origins.data()))
    }
}

/// The part of the level above that one metatile is made from.
pub struct Parent {
    /// The metatile being made.
    pub child: MetatileId,
    pub state: State,
    /// The base of its drawn pixels, if the level above has made that.
    pub finer: Option<Image>,
}

/// One plane of a parent, from those of some metatiles. Each comes with its corner, from left to right.
fn joined<T: Copy>(
    states: &[([i64; 2], &State)],
    blank: T,
    plane: impl Fn(&State) -> Option<&Plane<T>>,
) -> Plane<T> {
    let mut data = Vec::with_capacity(SIDE * SIDE);
    for y in 0..SIDE {
        prefetch::run(data.spare_capacity_mut(), SIDE, SIDE);
        for &([left, top], state) in states {
            let row = (y as i64 - top) as usize;
            let Some(plane) = plane(state).filter(|_| row < TILE) else { continue };
            let [start, end] = [left.max(0), (left + TILE as i64).min(SIDE as i64)];
            data.resize(y * SIDE + start as usize, blank);
            let part = |row: usize| &plane.row(row)[(start - left) as usize..(end - left) as usize];
            prefetch::run(part((row + 3).min(TILE - 1)), 0, SIDE);
            data.extend_from_slice(part(row));
        }
        data.resize((y + 1) * SIDE, blank);
    }
    Plane::from_vec(SIDE, SIDE, data)
}

impl Parent {
    /// From the metatiles above, which cover `inside` of what the child needs. The imagery's edges repeat
    /// over the rest.
    pub fn new(child: MetatileId, metatiles: &[(MetatileId, Arc<Metatile>)], inside: Window) -> Self {
        let window = child.above();
        let corner = |id: &MetatileId| [id.corner[0] - window.x, id.corner[1] - window.y];
        let states: Vec<_> = metatiles.iter().map(|(id, metatile)| (corner(id), &metatile.state)).collect();
        let mut state = State {
            base: joined(&states, [0; 4], |state| Some(&state.base)),
            detail: joined(&states, [0; 4], |state| Some(&state.detail)),
            straightness: joined(&states, 0, |state| Some(&state.straightness)),
            softness: (child.level == 1).then(|| joined(&states, 0, |state| state.softness.as_ref())),
            labels: joined(&states, 0, |state| Some(&state.labels)),
            materials: joined(&states, NO_MATERIAL, |state| Some(&state.materials)),
            owners: joined(&states, NOBODY, |state| Some(&state.owners)),
            patches: Vec::new(),
            residual: None,
        };
        if states.iter().any(|(_, above)| above.residual.is_some()) {
            state.residual = Some(joined(&states, NO_RESIDUAL, |state| state.residual.as_ref()));
        }
        let (inside, mut known) = (inside.moved(-window.x, -window.y), HashMap::new());
        for &([x, y], above) in &states {
            // Each metatile numbers its patches in its own way.
            let mut numbers = vec![NOBODY; above.patches.len()];
            let part = Window::new(x, y, TILE as i64, TILE as i64).within(inside);
            for row in part.y..part.bottom() {
                let owners = &mut state.owners.row_mut(row as usize)[part.x as usize..part.right() as usize];
                for owner in owners.iter_mut() {
                    let Some(number) = numbers.get_mut(usize::from(*owner)) else { continue };
                    if *number == NOBODY {
                        let patch = above.patches[usize::from(*owner)];
                        *number = *known.entry(patch.id).or_insert_with(|| {
                            state.patches.push(patch);
                            (state.patches.len() - 1) as Owner
                        });
                    }
                    *owner = *number;
                }
            }
        }
        let (x, y, [width, height]) = (inside.x as usize, inside.y as usize, inside.size());
        state.base.extend_edges(x, y, width, height);
        state.detail.extend_edges(x, y, width, height);
        state.straightness.extend_edges(x, y, width, height);
        if let Some(softness) = &mut state.softness {
            softness.extend_edges(x, y, width, height);
        }
        state.labels.extend_edges(x, y, width, height);
        state.materials.extend_edges(x, y, width, height);
        state.owners.extend_edges(x, y, width, height);
        let mut finer = None;
        for (id, part) in metatiles.iter().filter_map(|(id, above)| Some((id, above.finer.as_ref()?))) {
            let [x, y] = corner(id).map(|v| 2 * (v - DRAWN_FROM as i64));
            finer.get_or_insert_with(|| Image::new(DRAWN, DRAWN, [0; 4])).paste(part, x, y);
        }
        Self { child, state, finer }
    }

    /// The materials that occur above the drawn pixels, in order.
    pub fn classes(&self) -> Vec<u8> {
        let mut present = [false; 256];
        for y in USED {
            for run in self.state.materials.row(y)[USED].chunks(20) {
                let is_even = run.iter().fold(0, |apart, &class| apart | (class ^ run[0])) == 0;
                run.iter()
                    .take(if is_even { 1 } else { run.len() })
                    .for_each(|&class| present[usize::from(class)] = true);
            }
        }
        (0..=255).filter(|&class| present[usize::from(class)]).collect()
    }
}
