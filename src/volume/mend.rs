//! Voxel-wise synthesis along class borders, which blocks are too large to follow.
//!
//! A voxel that a block of another class has covered goes on with the copy of one of its neighbours
//! (Ashikhmin 2001): the one whose surroundings in the sample have the grain most like its own.

use super::quilt::Level;
use super::source::{Mirror, VoxelOrigin};
use crate::raster::colour::squared_distance;
use crate::raster::hash::Random;
use crate::voxels::{Voxels, Xyz, plus, positions};
use crate::{Job, Result};

/// Places that are tried where no neighbour's copy can go on.
const TRIES: usize = 8;

/// `grains` are the samples', by class.
pub fn mend<const N: usize>(
    level: &mut Level<N>,
    classes: &Voxels<u8>,
    grains: &[Option<&Voxels<[f32; N]>>],
    mut luck: Random,
    job: &Job,
) -> Result<()> {
    let steps: Vec<Xyz> = positions([3; 3]).map(|at| at.map(|v| v - 1)).collect();
    let mut known = Vec::new();
    let mut offers = Vec::new();
    for at in positions(classes.size()) {
        let class = classes[at];
        if level.sources[at].class == class {
            continue;
        }
        job.check()?;
        let Some(Some(grain)) = grains.get(usize::from(class)) else {
            level.values[at] = [0.0; N];
            level.sources[at] = VoxelOrigin::NONE;
            continue;
        };
        known.clear();
        offers.clear();
        for &step in &steps {
            let next = plus(at, step);
            if let Some(source) = level.sources.get(next).filter(|source| source.class == class) {
                known.push((step, level.values[next]));
                offers.push(source.continued(step.map(|v| -v)));
            }
        }
        offers.sort_unstable();
        offers.dedup();
        offers.retain(|offer| grain.get(offer.at()).is_some());
        if offers.is_empty() {
            let anywhere = |_| grain.size().map(|side| luck.below(side as usize) as i32);
            offers.extend((0..TRIES).map(anywhere).map(|at| VoxelOrigin::new(class, Mirror(0), at)));
        }
        let error = |offer: VoxelOrigin| -> f32 {
            known
                .iter()
                .map(|&(step, own)| squared_distance(own, grain.clamped(offer.continued(step).at())))
                .sum()
        };
        if let Some((_, best)) =
            offers.iter().map(|&offer| (error(offer), offer)).min_by(|a, b| a.0.total_cmp(&b.0))
        {
            level.values[at] = grain[best.at()];
            level.sources[at] = best;
        }
    }
    Ok(())
}
