//! The last step of a level: it must average back to its parent, stay in range, and show no grid.

use super::quilt::STRIDE;
use crate::raster::rank::nth_smallest;
use crate::voxels::resample::{CORNERS, settle};
use crate::voxels::{FACES, Voxels, minus, plus, positions};
use crate::{Job, Result};

const ROUNDS: usize = 3;
/// The share of a step's excess by which each of its sides moves in a round.
const PULL: f32 = 0.6;

/// For each slice across an axis but the last, how much it differs from the next.
fn steps(fine: &Voxels<f32>, axis: usize) -> Vec<f32> {
    let size = minus(fine.size(), FACES[axis]);
    let mut sums = vec![0.0; size[axis] as usize];
    for row in positions([1, size[1], size[2]]) {
        let own = fine.run(row, size[0] as usize);
        let changes = own.iter().zip(fine.run(plus(row, FACES[axis]), own.len())).map(|(a, b)| (a - b).abs());
        if axis == 0 {
            sums.iter_mut().zip(changes).for_each(|(sum, change)| *sum += change);
        } else {
            sums[row[axis] as usize] += changes.sum::<f32>();
        }
    }
    sums
}

/// Real data steps no more between parents, or between blocks, than within them. What is over would show as a flicker
/// from slice to slice. A median keeps a real edge from being taken for it.
fn deblock(fine: &mut Voxels<f32>, axis: usize) {
    let steps = steps(fine, axis);
    let period = STRIDE as usize;
    let due = |slice: usize| {
        // The mean over one period around it, which a steady rise or fall does not shift.
        let at = |away: usize| steps[(slice + away).saturating_sub(period / 2).min(steps.len() - 1)];
        let usual = (0..period).map(|away| at(away) + at(away + 1)).sum::<f32>() / (2 * period) as f32;
        (usual + f32::MIN_POSITIVE) / (steps[slice] + f32::MIN_POSITIVE)
    };
    let pull = |phase: usize| {
        let shares: Vec<_> = (phase..steps.len()).step_by(period).map(due).collect();
        let count = shares.len();
        if count < 3 { 0.0 } else { PULL * (1.0 - nth_smallest(shares, count / 2)).max(0.0) }
    };
    let pulls: [f32; STRIDE as usize] = std::array::from_fn(pull);
    *fine = Voxels::from_fn(fine.size(), |at| {
        let towards = |face: usize, phase: i32| {
            pulls[phase as usize % period] * (fine.clamped(plus(at, FACES[face])) - fine[at])
        };
        fine[at] + towards(axis, at[axis]) + towards(axis + 3, at[axis] + STRIDE - 1)
    });
}

pub fn fit(fine: &mut Voxels<f32>, parent: &Voxels<f32>, [least, most]: [f32; 2], job: &Job) -> Result<()> {
    let clip = |value: f32| value.max(least).min(most);
    settle(fine, parent);
    for _ in 0..ROUNDS {
        job.check()?;
        (0..3).for_each(|axis| deblock(fine, axis));
        fine.data_mut().iter_mut().for_each(|value| *value = clip(*value));
        settle(fine, parent);
    }
    // What still sticks out is drawn in towards the parent, which leaves the mean as it is.
    for at in positions(parent.size()) {
        let children = CORNERS.map(|step| plus(at.map(|v| 2 * v), step));
        let mean = parent[at];
        let strays =
            children.iter().map(|&child| fine[child]).filter(|value| !(least..=most).contains(value));
        let room = |value: f32| ((clip(value) - mean) / (value - mean)).abs();
        if let Some(share) = strays.map(room).reduce(f32::min) {
            for child in children {
                fine[child] = clip(mean + (fine[child] - mean) * share.min(1.0));
            }
        }
    }
    Ok(())
}
