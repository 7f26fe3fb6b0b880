//! What a level hands down to the next: its colours, and how they came about.

use std::collections::HashMap;
use std::sync::Arc;

use super::layout::{SIDE, USED};
use super::patch::{NOBODY, Owner, Patch};
use crate::geo::Window;
use crate::raster::bands::Field;
use crate::raster::{Image, Plane, Rgba};
use crate::synth::frame::Origin;
use crate::synth::tile::{PlateId, TILE};

/// Steps of a depth to one pixel.
pub const DEPTH_UNIT: f32 = 64.0;
/// The depth of every pixel that is two or more from a border.
pub const INLAND: u8 = 2 * DEPTH_UNIT as u8;

/// A debt is a texel that is stored about this middle.
pub const NO_DEBT: Rgba = [128; 4];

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
    pub debts: Option<Image>,
}

/// One finished square.
pub struct Plate {
    pub pixels: Image,
    pub state: State,
    /// The origins of pixels that a class style laid over the patches.
    pub styled: Option<Plane<Option<Origin>>>,
}

impl Plate {
    /// About what one takes.
    pub const BYTES: usize = 21 * TILE * TILE;

    pub fn bytes(&self) -> usize {
        let State { colours, base, labels, depths, owners, patches, debts } = &self.state;
        size_of_val(self.pixels.data())
            + size_of_val(colours.data())
            + size_of_val(base.data())
            + size_of_val(labels.data())
            + size_of_val(depths.data())
            + size_of_val(owners.data())
            + debts.as_ref().map_or(0, |debts| size_of_val(debts.data()))
            + size_of_val(patches.as_slice())
            + self.styled.as_ref().map_or(0, |origins| size_of_val(origins.data()))
    }
}

/// The part of the level above that one plate is made from.
pub struct Parent {
    /// The plate being made.
    pub child: PlateId,
    pub state: State,
}

impl Parent {
    /// From the plates above, which cover `inside` of what the child needs. The imagery's edges repeat
    /// over the rest.
    pub fn new(child: PlateId, plates: &[(PlateId, Arc<Plate>)], inside: Window) -> Self {
        let mut state = State {
            colours: Field::new(SIDE, SIDE, [0; 4]),
            base: Image::new(SIDE, SIDE, [0; 4]),
            labels: Plane::new(SIDE, SIDE, 0),
            depths: Plane::new(SIDE, SIDE, INLAND),
            owners: Plane::new(SIDE, SIDE, NOBODY),
            patches: Vec::new(),
            debts: None,
        };
        let window = child.above();
        let mut known = HashMap::new();
        for (id, plate) in plates {
            let above = &plate.state;
            let (x, y) = (id.window().x - window.x, id.window().y - window.y);
            state.colours.paste(&above.colours, x, y);
            state.base.paste(&above.base, x, y);
            state.labels.paste(&above.labels, x, y);
            state.depths.paste(&above.depths, x, y);
            state.owners.paste(&above.owners, x, y);
            if let Some(debts) = &above.debts {
                state.debts.get_or_insert_with(|| Image::new(SIDE, SIDE, NO_DEBT)).paste(debts, x, y);
            }
            // Each plate numbers its patches in its own way.
            let mut numbers = vec![NOBODY; above.patches.len()];
            let part = Window::new(x, y, TILE as i64, TILE as i64).within(Window::whole([SIDE; 2], 0));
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
        let (x, y, [width, height]) =
            ((inside.x - window.x) as usize, (inside.y - window.y) as usize, inside.size());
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
