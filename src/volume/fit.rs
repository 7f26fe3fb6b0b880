//! The last step of a level: it must average back to its parent, stay in range, and not show the parent's grid.

use crate::voxels::resample::{CORNERS, settle};
use crate::voxels::{FACES, Voxels, plus, positions};
use crate::{Job, Result};

const ROUNDS: usize = 3;
/// At a half, one round would overshoot: it also widens the steps within parents.
const PULL: f32 = 0.35;

/// The mean step to the next voxel along an axis: within parents, and from one parent to the next.
fn steps(fine: &Voxels<f32>, axis: usize) -> [f32; 2] {
    let mut size = fine.size();
    size[axis] -= 2;
    let mut sums = [0.0f64; 2];
    for [_, y, z] in positions([1, size[1], size[2]]) {
        let own = fine.run([0, y, z], size[0] as usize);
        let next = fine.run(plus([0, y, z], FACES[axis]), own.len());
        for (x, (a, b)) in (0..).zip(own.iter().zip(next)) {
            sums[[x, y, z][axis] as usize % 2] += f64::from((a - b).abs());
        }
    }
    sums.map(|sum| sum as f32)
}

/// Real data steps no more between parents than within them. What is over shows as a flicker from slice to slice.
fn deblock(fine: &mut Voxels<f32>, axis: usize) {
    let [within, between] = steps(fine, axis);
    if between <= within {
        return;
    }
    let pull = PULL * (1.0 - within / between);
    *fine = Voxels::from_fn(fine.size(), |at| {
        let across = fine.clamped(plus(at, FACES[if at[axis] % 2 == 1 { axis } else { axis + 3 }]));
        fine[at] + pull * (across - fine[at])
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
