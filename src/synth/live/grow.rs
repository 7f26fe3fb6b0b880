//! Growing the seeds into patches: each pixel takes, of the proposals from the nine cells around
//! it, the one that best fits its 5x5 surroundings. No pixel waits for another, so order does not
//! matter, and whole rows are compared at once.

use multiversion::multiversion;
use wide::{i16x16, u8x16};

use super::parent::Parent;
use super::seed::Seed;
use super::sources::{NONE, Sources};
use super::{CELL, INSET, SETTLED, SIDE, Supplies};
use crate::raster::Plane;
use crate::synth::exemplar::{FORBIDDEN, PAD};

/// Pixels a side that are compared for one proposal.
const LANES: usize = 16;
/// Pixels a side of the surroundings that a pixel judges by.
const JUDGED: usize = 5;
/// Pixels a side that a proposal can win: its own cell and the eight around it.
const REACH: usize = LANES - JUDGED + 1;
/// The error of a forbidden pixel: more than 25 allowed ones can add up to, and 25 of it fit 15 bits.
const BARRED: i16 = 1300;
/// The largest error counted for an allowed pixel, so that one outlier does not decide.
const WORST: i16 = 50;
/// The handicap for each squared pixel of distance from the proposing cell.
const HANDICAP: f32 = 3.0;

#[inline(always)]
fn lanes<T: bytemuck::Pod>(values: &[T], at: usize) -> [T; LANES] {
    let mut lanes = [T::zeroed(); LANES];
    lanes.copy_from_slice(&values[at..at + LANES]);
    lanes
}

#[inline(always)]
fn bytes(plane: &Plane<u8>, x: usize, y: usize) -> i16x16 {
    i16x16::from(u8x16::from(lanes(plane.data(), y * plane.width() + x)))
}

/// The handicap of each pixel that a proposal can win: none in its own cell, and more farther out.
fn handicaps() -> [i16x16; REACH] {
    let off_centre = |i: usize| (i as f32 - (REACH - 1) as f32 / 2.0).powi(2);
    let handicap = |x: usize, y: usize| {
        if x < REACH { ((off_centre(x) + off_centre(y)) * HANDICAP) as i16 } else { i16::MAX }
    };
    std::array::from_fn(|y| i16x16::from(std::array::from_fn(|x| handicap(x, y))))
}

#[multiversion(targets("x86_64+avx2"))]
pub fn compete(parent: &Parent, guide: &Plane<u8>, seeds: &[Seed], supplies: &Supplies) -> Sources {
    let handicaps = handicaps();
    let mut costs = vec![BARRED; SIDE * SIDE];
    let mut winners = Plane::new(SIDE, SIDE, NONE);
    let mut errors = [i16x16::splat(0); LANES];
    let mut columns = [0i16; (REACH + 1) * LANES];
    for (index, Seed { cell, proposal }) in seeds.iter().enumerate() {
        let Some(supply) = supplies.get(proposal.class) else { continue };
        let texture = supply.exemplars[usize::from(proposal.slot)].1.guide(proposal.turn);
        let [left, top] = cell.map(|cell| cell * CELL - (LANES - CELL) / 2);
        let [u, v] = [left as i32 + proposal.offset[0], top as i32 + proposal.offset[1]]
            .map(|v| (v + PAD as i32) as usize);
        for (y, errors) in errors.iter_mut().enumerate() {
            let theirs = bytes(texture, u, v + y);
            let error = ((bytes(guide, left, top + y) - theirs).abs() >> 1u32).min(i16x16::splat(WORST));
            *errors = error.max(theirs.simd_eq(i16x16::splat(FORBIDDEN.into())) & i16x16::splat(BARRED));
        }
        for (sums, rows) in columns.as_chunks_mut().0.iter_mut().zip(errors.windows(JUDGED)) {
            *sums = (rows[0] + rows[1] + rows[2] + rows[3] + rows[4]).to_array();
        }
        let (left, top) = (left + JUDGED / 2, top + JUDGED / 2);
        for (y, &handicap) in handicaps.iter().enumerate() {
            let (at, shifted) =
                ((top + y) * SIDE + left, |dx: usize| i16x16::from(lanes(&columns, y * LANES + dx)));
            let cost =
                (shifted(0) + shifted(1) + shifted(2) + shifted(3) + shifted(4)).saturating_add(handicap);
            let (best, winner) =
                (i16x16::from(lanes(&costs, at)), bytemuck::cast::<_, i16x16>(lanes(winners.data(), at)));
            let wins = best.simd_gt(cost)
                & bytes(&parent.labels, left, top + y).simd_eq(i16x16::splat(proposal.class.into()));
            costs[at..at + LANES].copy_from_slice(&(best ^ (wins & (best ^ cost))).to_array());
            let winner = winner ^ (wins & (winner ^ i16x16::splat(index as i16)));
            winners.data_mut()[at..at + LANES].copy_from_slice(&bytemuck::cast::<_, [u16; LANES]>(winner));
        }
    }
    Sources {
        proposals: seeds.iter().map(|seed| seed.proposal).collect(),
        winners: winners.crop(INSET, INSET, SETTLED, SETTLED),
    }
}
