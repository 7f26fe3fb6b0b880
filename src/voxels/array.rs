//! A box of values in slices.

use std::ops::{Index, IndexMut};

use rayon::prelude::*;

use super::cuboid::{Cuboid, Xyz, by_axis, count, describe, in_plane, plus, positions};
use crate::raster::Plane;

/// A box of values, slice by slice and row by row.
#[derive(Clone, PartialEq)]
pub struct Voxels<T> {
    size: Xyz,
    data: Vec<T>,
}

impl<T: Copy + Send + Sync> Voxels<T> {
    pub fn new(size: Xyz, value: T) -> Self {
        Self { size, data: vec![value; count(size)] }
    }

    pub fn from_vec(size: Xyz, data: Vec<T>) -> Self {
        assert_eq!(data.len(), count(size));
        Self { size, data }
    }

    /// Like [`Self::from_fn`], on the caller's thread alone.
    #[inline(always)]
    pub fn small(size: Xyz, value: impl Fn(Xyz) -> T) -> Self {
        let mut data = Vec::with_capacity(count(size));
        for z in 0..size[2] {
            for y in 0..size[1] {
                data.extend((0..size[0]).map(|x| value([x, y, z])));
            }
        }
        Self { size, data }
    }

    /// Works on all threads.
    pub fn from_fn(size: Xyz, value: impl Fn(Xyz) -> T + Sync) -> Self {
        /// Fewer voxels are not worth handing to another thread.
        const SHARE: usize = 1 << 13;
        if count(size) == 0 {
            return Self { size, data: Vec::new() };
        }
        let mut voxels = Self::new(size, value([0; 3]));
        let width = size[0] as usize;
        let rows = voxels.data.par_chunks_mut(width).enumerate().with_min_len(SHARE.div_ceil(width));
        rows.for_each(|(row, values)| {
            let [y, z] = [row as i32 % size[1], row as i32 / size[1]];
            values.iter_mut().zip(0..).for_each(|(out, x)| *out = value([x, y, z]));
        });
        voxels
    }

    /// Like [`Self::from_fn`], where each value is worth handing to another thread.
    pub fn from_fn_costly(size: Xyz, value: impl Fn(Xyz) -> T + Sync + Send) -> Self {
        Self { size, data: positions(size).collect::<Vec<_>>().into_par_iter().map(value).collect() }
    }

    /// There must be some slices, all of one size.
    pub fn from_slices(slices: &[Plane<T>]) -> Self {
        let size = [slices[0].width(), slices[0].height(), slices.len()].map(|side| side as i32);
        Self::from_vec(size, slices.iter().map(Plane::data).collect::<Vec<_>>().concat())
    }

    pub fn size(&self) -> Xyz {
        self.size
    }

    pub fn data(&self) -> &[T] {
        &self.data
    }

    pub fn data_mut(&mut self) -> &mut [T] {
        &mut self.data
    }

    /// So many values along a row.
    #[inline(always)]
    pub fn run(&self, start: Xyz, length: usize) -> &[T] {
        &self.data[self.offset(start)..][..length]
    }

    /// The plane at a position along an axis.
    pub fn slice(&self, axis: usize, at: i32) -> Plane<T> {
        let [across, down] = in_plane(axis);
        Plane::from_fn(self.size[across] as usize, self.size[down] as usize, |u, v| {
            let mut position = [at; 3];
            position[across] = u as i32;
            position[down] = v as i32;
            self[position]
        })
    }

    #[inline(always)]
    pub fn get(&self, at: Xyz) -> Option<T> {
        by_axis(|axis| (at[axis] as u32) < self.size[axis] as u32).iter().all(|&fits| fits).then(|| self[at])
    }

    /// The value at a position, or at the nearest face if it lies outside.
    #[inline(always)]
    pub fn clamped(&self, at: Xyz) -> T {
        self[by_axis(|axis| at[axis].max(0).min(self.size[axis] - 1))]
    }

    /// Where the part reaches outside, the faces repeat.
    pub fn crop(&self, part: Cuboid) -> Self {
        Self::from_fn(part.size, |at| self.clamped(plus(part.corner, at)))
    }

    pub fn map<U>(&self, change: impl Fn(T) -> U) -> Voxels<U> {
        Voxels { size: self.size, data: self.data.iter().copied().map(change).collect() }
    }

    /// Changes each value by the one at the same place in `other`.
    pub fn merge<U: Copy>(&mut self, other: &Voxels<U>, join: impl Fn(T, U) -> T) {
        assert_eq!(self.size, other.size);
        self.data.iter_mut().zip(&other.data).for_each(|(own, &other)| *own = join(*own, other));
    }
}

impl<T> Voxels<T> {
    #[inline(always)]
    fn offset(&self, [x, y, z]: Xyz) -> usize {
        (z as usize * self.size[1] as usize + y as usize) * self.size[0] as usize + x as usize
    }
}

impl<T> Index<Xyz> for Voxels<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, at: Xyz) -> &T {
        &self.data[self.offset(at)]
    }
}

impl<T> IndexMut<Xyz> for Voxels<T> {
    #[inline(always)]
    fn index_mut(&mut self, at: Xyz) -> &mut T {
        let offset = self.offset(at);
        &mut self.data[offset]
    }
}

impl<T> std::fmt::Debug for Voxels<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Voxels({})", describe(self.size))
    }
}
