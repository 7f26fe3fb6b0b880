//! What a level hands down to the next: its colours, and how they came about.

use std::collections::HashMap;
use std::sync::Arc;

use super::layout::{SIDE, USED};
use super::patch::{NOBODY, Owner, Patch};
use crate::geo::Window;
use crate::raster::bands::Field;
use crate::raster::{Image, Plane, Rgba};
use crate::synth::frame::Origin;
use crate::synth::tile::{MetatileId, TILE};

/// Steps of a depth to one pixel.
pub const DEPTH_UNIT: f32 = 64.0;
/// The depth of every pixel that is two or more from a border.
pub const INLAND: u8 = 2 * DEPTH_UNIT as u8;

/// A residual is a texel that is stored about this middle.
pub const NO_RESIDUAL: Rgba = [128; 4];

/// A square of one level.
pub struct State {
    /// Clear of haze, and each pixel wholly of its own class.
    pub colours: Field,
    /// The imagery alone, enlarged: what is real in `colours`. In place of alpha, it says how
    /// surely a real edge runs there.
    pub base: Image,
    pub labels: Plane<u8>,
    /// How far each pixel's centre lies inside its class. This places borders between pixels.
    pub depths: Plane<u8>,
    pub owners: Plane<Owner>,
    pub patches: Vec<Patch>,
    /// By how much the colours are still to change, to let go of an earlier photo's detail.
    pub residual: Option<Image>,
}

/// One finished square.
pub struct Metatile {
    pub pixels: Image,
    pub state: State,
    /// The origins of pixels that a class style laid over the patches.
    pub styled: Option<Plane<Option<Origin>>>,
}

impl Metatile {
    /// About what one takes.
    pub const BYTES: usize = 21 * TILE * TILE;

    pub fn bytes(&self) -> usize {
        let State { colours, base, labels, depths, owners, patches, residual } = &self.state;
        size_of_val(self.pixels.data())
            + size_of_val(colours.data())
            + size_of_val(base.data())
            + size_of_val(labels.data())
            + size_of_val(depths.data())
            + size_of_val(owners.data())
            + residual.as_ref().map_or(0, |residual| size_of_val(residual.data()))
            + size_of_val(patches.as_slice())
            + self.styled.as_ref().map_or(0, |origins| size_of_val(origins.data()))
    }
}

/// The part of the level above that one metatile is made from.
pub struct Parent {
    /// The metatile being made.
    pub child: MetatileId,
    pub state: State,
}

/// One plane of a parent, from those of some metatiles. Each comes with its corner, from left to right.
fn joined<T: Copy>(
    states: &[([i64; 2], &State)],
    blank: T,
    plane: impl Fn(&State) -> Option<&Plane<T>>,
) -> Plane<T> {
    let mut data = Vec::with_capacity(SIDE * SIDE);
    for y in 0..SIDE {
        for &([left, top], state) in states {
            let row = (y as i64 - top) as usize;
            let Some(plane) = plane(state).filter(|_| row < TILE) else { continue };
            let [start, end] = [left.max(0), (left + TILE as i64).min(SIDE as i64)];
            data.resize(y * SIDE + start as usize, blank);
            data.extend_from_slice(&plane.row(row)[(start - left) as usize..(end - left) as usize]);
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
            colours: joined(&states, [0; 4], |state| Some(&state.colours)),
            base: joined(&states, [0; 4], |state| Some(&state.base)),
            labels: joined(&states, 0, |state| Some(&state.labels)),
            depths: joined(&states, INLAND, |state| Some(&state.depths)),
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
        state.colours.extend_edges(x, y, width, height);
        state.base.extend_edges(x, y, width, height);
        state.labels.extend_edges(x, y, width, height);
        state.depths.extend_edges(x, y, width, height);
        state.owners.extend_edges(x, y, width, height);
        Self { child, state }
    }

    /// The class ids that occur above the drawn pixels, in order.
    pub fn classes(&self) -> Vec<u8> {
        let mut present = [false; 256];
        for y in USED {
            for run in self.state.labels.row(y)[USED].chunks(20) {
                let is_even = run.iter().fold(0, |apart, &class| apart | (class ^ run[0])) == 0;
                run.iter()
                    .take(if is_even { 1 } else { run.len() })
                    .for_each(|&class| present[usize::from(class)] = true);
            }
        }
        (0..=255).filter(|&class| present[usize::from(class)]).collect()
    }
}
