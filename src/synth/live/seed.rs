//! Each cell's proposal: the patch handed down from above (Rother 3.4.2), a neighbour's patch
//! continued (Ashikhmin), or a fresh match from the index.

use multiversion::multiversion;

use super::ground::Ground;
use super::parent::Parent;
use super::sources::Proposal;
use super::{CELL, CELLS, INSET, SIDE, Supplies, Supply};
use crate::raster::bands::UNIT;
use crate::raster::{Plane, Turn, hash};
use crate::synth::exemplar::{GUIDE_CONTRAST, guide_value, window_at};
use crate::synth::index::{Pattern, WINDOW, difference};

/// From a cell's corner back to its match window's.
const LEAD: usize = (WINDOW - CELL) / 2;
/// The first cell whose proposal can reach a settled pixel.
const FIRST: usize = INSET / CELL - 1;

/// A neighbour's patch that misses by less than the guide's own contrast is continued without a search.
const GOOD_ENOUGH: u32 = GUIDE_CONTRAST as u32 * (WINDOW * WINDOW) as u32;
/// A fresh match must cost under this share of a continued patch's cost, which keeps patches large.
const FRESH_SHARE: f32 = 0.85;

/// A proposal, and the cell that made it.
pub struct Seed {
    pub cell: [usize; 2],
    pub proposal: Proposal,
}

/// The parent's high-passed brightness, brought close to its texture's contrast. The scale is
/// local, never a statistic of the tile or the project, so that an edit changes only its own surroundings.
#[multiversion(targets("x86_64+avx2"))]
pub fn guide(parent: &Parent, ground: &Ground, supplies: &Supplies) -> Plane<u8> {
    let mut guide = Plane::new(SIDE, SIDE, 128);
    if supplies.all.is_empty() {
        return guide;
    }
    let mut scales = [0.0; SIDE];
    for row in 0..CELLS {
        for (column, scales) in scales.as_chunks_mut::<CELL>().0.iter_mut().enumerate() {
            let local = ground.contrast[(column, row)] + 0.2;
            let class = parent.labels[(column * CELL + CELL / 2, row * CELL + CELL / 2)];
            let texture = supplies.get(class).map_or(local, |supply| supply.exemplars[0].1.contrast);
            scales.fill(GUIDE_CONTRAST / UNIT / (local * (texture / local).sqrt().sqrt()));
        }
        for y in row * CELL..(row + 1) * CELL {
            for ((value, &light), scale) in guide.row_mut(y).iter_mut().zip(ground.light.row(y)).zip(&scales)
            {
                *value = guide_value(f32::from(light) * scale);
            }
        }
    }
    guide
}

/// One class in one cell, looking for its proposal.
struct Search<'a> {
    class: u8,
    supply: &'a Supply<'a>,
    /// The top left corner of the match window.
    corner: [i32; 2],
    pattern: Pattern,
}

impl Search<'_> {
    /// How badly a proposal fits here, if it covers the window at all.
    #[inline(always)]
    fn cost(&self, proposal: &Proposal) -> Option<u32> {
        let (at, exemplar) = (
            [self.corner[0] + proposal.offset[0], self.corner[1] + proposal.offset[1]],
            self.supply.exemplars[usize::from(proposal.slot)].1,
        );
        if exemplar.allows(proposal.turn, at) {
            Some(difference(&self.pattern, &exemplar.window(proposal.turn, at)))
        } else {
            None
        }
    }

    #[inline(always)]
    fn proposal(&self, slot: usize, turn: Turn, offset: [i32; 2]) -> Proposal {
        let (keyframe, exemplar) = self.supply.exemplars[slot];
        let texture_level = self.supply.texture_level as u8;
        Proposal {
            class: self.class,
            turn,
            keyframe: keyframe as u16,
            slot: slot as u16,
            texture_level,
            offset,
            size: exemplar.size(),
        }
    }

    /// The patch that a parent pixel was copied with, if this level goes on with its keyframe.
    /// It is taken as it is, so its cost is 0.
    #[inline(always)]
    fn inherited(&self, parent: &Parent, x: usize, y: usize) -> Option<(Proposal, u32)> {
        let goes_on =
            |above: &Proposal| !self.supply.bridged && u32::from(above.texture_level) + 1 == parent.level;
        let (above, texel) = parent.source(x, y).filter(|(above, _)| goes_on(above))?;
        let slot = self
            .supply
            .exemplars
            .iter()
            .position(|(keyframe, _)| *keyframe == usize::from(above.keyframe))?;
        let [u, v] = above.turn.apply(texel, self.supply.exemplars[slot].1.size());
        let offset = [u - x as i32, v - y as i32];
        let fits = self.supply.exemplars[slot]
            .1
            .allows(above.turn, [self.corner[0] + offset[0], self.corner[1] + offset[1]]);
        fits.then_some((self.proposal(slot, above.turn, offset), 0))
    }

    #[inline(always)]
    fn fresh(&self, seed: u64, [x, y]: [i64; 2]) -> Option<(Proposal, u32)> {
        // Several keyframes each get areas of some ten cells, so that they do not speckle.
        let count = self.supply.exemplars.len();
        let slot = if count == 1 {
            0
        } else {
            (hash::at(seed, x.div_euclid(12), y.div_euclid(12)) % count as u64) as usize
        };
        let (place, cost) =
            self.supply.exemplars[slot].1.index().find(&self.pattern, hash::at(seed, x, y))?;
        Some((self.proposal(slot, place.turn, [0, 1].map(|axis| place.at[axis] - self.corner[axis])), cost))
    }
}

/// The classes in a cell, each with its pixel nearest the centre.
#[inline(always)]
fn classes_in(parent: &Parent, left: usize, top: usize, found: &mut Vec<(u8, usize, usize)>) {
    const CENTRE_FIRST: [usize; CELL] = [2, 1, 3, 0];
    found.clear();
    let class = parent.labels[(left, top)];
    if (top..top + CELL).all(|y| parent.labels.row(y)[left..left + CELL] == [class; CELL]) {
        return found.push((class, left + CENTRE_FIRST[0], top + CENTRE_FIRST[0]));
    }
    for (x, y) in CENTRE_FIRST.iter().flat_map(|dy| CENTRE_FIRST.map(|dx| (left + dx, top + dy))) {
        if found.iter().all(|other| other.0 != parent.labels[(x, y)]) {
            found.push((parent.labels[(x, y)], x, y));
        }
    }
}

/// Seeds the cells as the two colours of a chessboard: the second may continue the first's patches.
#[multiversion(targets("x86_64+avx2"))]
pub fn propose(parent: &Parent, guide: &Plane<u8>, supplies: &Supplies, seed: u64) -> Vec<Seed> {
    let mut seeds: Vec<Seed> = Vec::with_capacity(CELLS * CELLS);
    if supplies.all.is_empty() {
        return seeds;
    }
    let mut made = Plane::new(CELLS, CELLS, (0, 0));
    let mut classes = Vec::new();
    for colour in 0..2 {
        let cells = FIRST - 1 + colour..CELLS - FIRST + 1 - colour;
        for row in cells.clone() {
            for column in cells.clone().filter(|column| (column + row) % 2 == colour) {
                let (left, top, first) = (column * CELL, row * CELL, seeds.len());
                let pattern = window_at(guide, left - LEAD, top - LEAD);
                classes_in(parent, left, top, &mut classes);
                for &(class, x, y) in &classes {
                    let Some(supply) = supplies.get(class) else { continue };
                    let search =
                        Search { class, supply, corner: [left, top].map(|v| (v - LEAD) as i32), pattern };
                    let mut best = search.inherited(parent, x, y);
                    if best.is_none() && colour == 1 {
                        for cell in
                            [(column - 1, row), (column + 1, row), (column, row - 1), (column, row + 1)]
                        {
                            for other in seeds[made[cell].0..made[cell].1]
                                .iter()
                                .filter(|other| other.proposal.class == class)
                            {
                                let cost = search
                                    .cost(&other.proposal)
                                    .filter(|&cost| best.is_none_or(|best| cost < best.1));
                                best = cost.map(|cost| (other.proposal, cost)).or(best);
                            }
                        }
                    }
                    if best.is_none_or(|(_, cost)| cost > GOOD_ENOUGH) {
                        let fresh = search.fresh(seed, parent.position(left, top));
                        best = fresh
                            .filter(|new| best.is_none_or(|old| (new.1 as f32) < old.1 as f32 * FRESH_SHARE))
                            .or(best);
                    }
                    seeds.extend(best.map(|(proposal, _)| Seed { cell: [column, row], proposal }));
                }
                made[(column, row)] = (first, seeds.len());
            }
        }
    }
    seeds.retain(|seed| seed.cell.iter().all(|cell| (FIRST..CELLS - FIRST).contains(cell)));
    seeds
}
