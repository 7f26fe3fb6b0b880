//! Where a synthesized voxel came from.

use crate::voxels::{Xyz, by_axis};

/// The class of voxels that no sample serves. Any other class is the position of its sample in the list.
pub const PLAIN: u8 = u8::MAX;

/// The axes along which a copy is mirrored, a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mirror(pub u8);

impl Mirror {
    #[inline(always)]
    pub fn flips(self, axis: usize) -> bool {
        self.0 >> axis & 1 == 1
    }

    /// A position in a cube of this side, once that is mirrored.
    #[inline(always)]
    pub fn within(self, at: Xyz, side: i32) -> Xyz {
        by_axis(|axis| if self.flips(axis) { side - 1 - at[axis] } else { at[axis] })
    }
}

/// A voxel of a class's sample, at the same level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VoxelOrigin {
    pub class: u8,
    pub mirror: Mirror,
    at: [i16; 3],
}

impl VoxelOrigin {
    pub const NONE: Self = Self { class: PLAIN, mirror: Mirror(0), at: [0; 3] };

    #[inline(always)]
    pub fn new(class: u8, mirror: Mirror, at: Xyz) -> Self {
        Self { class, mirror, at: at.map(|v| v as i16) }
    }

    #[inline(always)]
    pub fn at(self) -> Xyz {
        self.at.map(i32::from)
    }

    /// The source of the voxel `step` away, if the same copy went on to there.
    #[inline(always)]
    pub fn continued(self, step: Xyz) -> Self {
        let moved = |axis| self.at()[axis] + if self.mirror.flips(axis) { -step[axis] } else { step[axis] };
        Self::new(self.class, self.mirror, by_axis(moved))
    }

    /// One level down, the source of this voxel's first child.
    pub fn doubled(self) -> Self {
        Self::new(
            self.class,
            self.mirror,
            by_axis(|axis| 2 * self.at()[axis] + i32::from(self.mirror.flips(axis))),
        )
    }
}
