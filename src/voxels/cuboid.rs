//! Positions and boxes in three dimensions.

/// A position, a step or a size: across, down, and through the slices or frames.
pub type Xyz = [i32; 3];

/// The steps to the six neighbours that share a face, the three forward ones first.
pub const FACES: [Xyz; 6] = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, 0, 0], [0, -1, 0], [0, 0, -1]];

#[inline(always)]
pub fn by_axis<T>(mut value: impl FnMut(usize) -> T) -> [T; 3] {
    [value(0), value(1), value(2)]
}

#[inline(always)]
pub fn plus(a: Xyz, b: Xyz) -> Xyz {
    by_axis(|axis| a[axis] + b[axis])
}

#[inline(always)]
pub fn minus(a: Xyz, b: Xyz) -> Xyz {
    by_axis(|axis| a[axis] - b[axis])
}

/// The axes of a slice across one: its own across and down.
pub fn in_plane(axis: usize) -> [usize; 2] {
    [[2, 1], [0, 2], [0, 1]][axis]
}

/// The voxels in a size.
pub fn count(size: Xyz) -> usize {
    size.iter().fold(1, |all, &side| all.saturating_mul(side.max(0) as usize))
}

/// A size as messages give it.
pub fn describe([width, height, depth]: Xyz) -> String {
    format!("{width}x{height}x{depth}")
}

/// Every position within a size, row by row and slice by slice.
#[inline(always)]
pub fn positions([width, height, depth]: Xyz) -> impl Iterator<Item = Xyz> + Clone {
    (0..depth).flat_map(move |z| (0..height).flat_map(move |y| (0..width).map(move |x| [x, y, z])))
}

/// A box of voxels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cuboid {
    pub corner: Xyz,
    pub size: Xyz,
}

impl Cuboid {
    pub fn whole(size: Xyz) -> Self {
        Self { corner: [0; 3], size }
    }

    /// The middle of a size, with no side longer than `most`.
    pub fn middle(size: Xyz, most: Xyz) -> Self {
        let own = by_axis(|axis| size[axis].min(most[axis]));
        Self { corner: minus(size, own).map(|spare| spare / 2), size: own }
    }

    /// The first position past it on every axis.
    pub fn end(self) -> Xyz {
        plus(self.corner, self.size)
    }

    /// With a margin all round, as far as that stays within `limit`.
    pub fn widened(self, margin: Xyz, limit: Xyz) -> Self {
        let corner = minus(self.corner, margin).map(|v| v.max(0));
        let end = by_axis(|axis| (self.end()[axis] + margin[axis]).min(limit[axis]));
        Self { corner, size: minus(end, corner) }
    }

    /// The same space, in voxels that were halved so many times.
    pub fn at_level(self, level: u32) -> Self {
        Self { corner: self.corner.map(|v| v << level), size: self.size.map(|v| v << level) }
    }
}
