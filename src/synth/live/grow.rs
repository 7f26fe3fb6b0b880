//! Growing the seeds into patches: each pixel takes, of the proposals from the nine cells around
//! it, the one that best fits its 5x5 surroundings. No pixel waits for another, so order does not
//! matter, and whole rows are compared at once.

use multiversion::multiversion;

use super::parent::Parent;
use super::seed::Seed;
use super::sources::{NONE, Sources};
use super::{CELL, INSET, SETTLED, SIDE, Supplies};
use crate::knob;
use crate::raster::Plane;
use crate::synth::exemplar::{FORBIDDEN, PAD};

/// Pixels a side that are compared for one proposal.
const LANES: usize = 16;
/// Pixels a side of the surroundings that a pixel judges by.
const JUDGED: usize = 5;
/// Pixels a side that a proposal can win: its own cell and the eight around it.
const REACH: usize = LANES - JUDGED + 1;
/// The error of a forbidden pixel: more than 25 allowed ones can add up to, and 25 of it fit 16 bits.
const BARRED: u16 = 2560;
/// The largest error counted for an allowed pixel, so that one outlier does not decide.
const WORST: u8 = 100;

type Row = [u16; LANES];

#[inline]
fn lanes<T: Copy>(plane: &Plane<T>, x: usize, y: usize) -> [T; LANES] {
    let values = &plane.data()[y * plane.width() + x..][..LANES];
    std::array::from_fn(|lane| values[lane])
}

/// The handicap of each pixel that a proposal can win: none in its own cell, and more farther out.
fn handicaps() -> [Row; REACH] {
    let slope = knob("SLOPE", 4.0);
    let off_centre = |i: usize| (i as f32 - (REACH - 1) as f32 / 2.0).powi(2);
    std::array::from_fn(|y| std::array::from_fn(|x| if x < REACH { ((off_centre(x) + off_centre(y)) * slope) as u16 } else { u16::MAX }))
}

#[multiversion(targets("x86_64+avx2"))]
pub fn compete(parent: &Parent, guide: &Plane<u8>, seeds: Vec<Seed>, supplies: &Supplies) -> Sources {
    let handicaps = handicaps();
    let mut costs = Plane::new(SIDE, SIDE, BARRED);
    let mut winners = Plane::new(SIDE, SIDE, NONE);
    let mut errors = [[0; LANES]; LANES];
    let mut columns = [0u16; (REACH + 1) * LANES];
    for (index, Seed { cell, proposal }) in seeds.iter().enumerate() {
        let Some(supply) = supplies.get(proposal.class) else { continue };
        let texture = supply.exemplars[usize::from(proposal.slot)].1.guide(proposal.turn);
        let [left, top] = cell.map(|cell| cell * CELL - (LANES - CELL) / 2);
        let [u, v] = [left as i32 + proposal.offset[0], top as i32 + proposal.offset[1]].map(|v| (v + PAD as i32) as usize);
        for (y, errors) in errors.iter_mut().enumerate() {
            let (ours, theirs) = (lanes(guide, left, top + y), lanes(texture, u, v + y));
            for lane in 0..LANES {
                let error = u16::from(ours[lane].abs_diff(theirs[lane]).min(WORST));
                errors[lane] = if theirs[lane] == FORBIDDEN { BARRED } else { error };
            }
        }
        for (y, sums) in columns.as_chunks_mut::<LANES>().0.iter_mut().take(REACH).enumerate() {
            for lane in 0..LANES {
                sums[lane] = (0..JUDGED).fold(0u16, |sum, dy| sum.wrapping_add(errors[y + dy][lane]));
            }
        }
        let (left, top) = (left + JUDGED / 2, top + JUDGED / 2);
        for (y, handicaps) in handicaps.iter().enumerate() {
            let sums = &columns[y * LANES..][..LANES + JUDGED];
            let labels = lanes(&parent.labels, left, top + y);
            let (mut best, mut winner) = (lanes(&costs, left, top + y), lanes(&winners, left, top + y));
            for lane in 0..LANES {
                let cost = (0..JUDGED).fold(0u16, |sum, dx| sum.wrapping_add(sums[lane + dx])).saturating_add(handicaps[lane]);
                let wins = (cost < best[lane]) & (labels[lane] == proposal.class);
                best[lane] = if wins { cost } else { best[lane] };
                winner[lane] = if wins { index as u16 } else { winner[lane] };
            }
            costs.row_mut(top + y)[left..left + LANES].copy_from_slice(&best);
            winners.row_mut(top + y)[left..left + LANES].copy_from_slice(&winner);
        }
    }
    Sources { proposals: seeds.iter().map(|seed| seed.proposal).collect(), winners: winners.crop(INSET, INSET, SETTLED, SETTLED) }
}
