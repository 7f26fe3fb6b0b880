//! Where the overlapping patches of a result lie.

use crate::voxels::{Xyz, by_axis};

/// Pixels a side of a patch, and the most frames in one. Patches overlap by half.
pub const SIDE: i32 = 8;
pub const STRIDE: i32 = SIDE / 2;

#[derive(Clone)]
pub struct Lattice {
    /// Of the result.
    pub size: Xyz,
    pub patch: Xyz,
    starts: [Vec<i32>; 3],
}

impl Lattice {
    /// With patches of `depth` frames. In a result that `loops`, the last ones reach round into its first frames.
    pub fn new(size: Xyz, depth: i32, loops: bool) -> Self {
        let patch = [SIDE.min(size[0]), SIDE.min(size[1]), depth];
        let starts = by_axis(|axis| {
            let stride = (patch[axis] / 2).max(1);
            let wraps = loops && axis == 2;
            let span = if wraps { size[axis] } else { size[axis] - patch[axis] };
            let steps = (span + stride - 1) / stride;
            (0..steps + i32::from(!wraps)).map(|step| step * span / steps.max(1)).collect()
        });
        Self { size, patch, starts }
    }

    /// Patches along each axis.
    pub fn cells(&self) -> Xyz {
        by_axis(|axis| self.starts[axis].len() as i32)
    }

    #[inline]
    pub fn start(&self, cell: Xyz) -> Xyz {
        by_axis(|axis| self.starts[axis][cell[axis] as usize])
    }

    /// The cell whose patch starts nearest to a position.
    pub fn nearest(&self, start: Xyz) -> Xyz {
        by_axis(|axis| {
            (0..)
                .zip(&self.starts[axis])
                .min_by_key(|(_, own)| own.abs_diff(start[axis]))
                .map_or(0, |(cell, _)| cell)
        })
    }

    /// Along one axis, the cells whose patches cover a position, each with the position's place in it.
    pub fn covering(&self, axis: usize, at: i32) -> Vec<(i32, i32)> {
        let places = (0..)
            .zip(&self.starts[axis])
            .map(|(cell, start)| (cell, (at - start).rem_euclid(self.size[axis])));
        places.filter(|(_, place)| *place < self.patch[axis]).collect()
    }

    /// Highest in the middle of a patch.
    #[inline]
    pub fn centrality(&self, axis: usize, place: i32) -> f32 {
        place.min(self.patch[axis] - 1 - place) as f32 + 0.5
    }
}
