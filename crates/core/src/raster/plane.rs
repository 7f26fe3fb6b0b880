//! A rectangle of values in rows.

use std::ops::{Index, IndexMut};

use super::prefetch;
use crate::{Error, Result};

/// One pixel: sRGB and straight alpha.
pub type Rgba = [u8; 4];

/// A picture. Transparent pixels hold no data.
pub type Image = Plane<Rgba>;

/// A rectangle of values, row by row from the top left. Index it with `(x, y)`.
#[derive(Clone, PartialEq, Eq, Hash)]
#[doc(alias = "Raster")]
pub struct Plane<T> {
    width: usize,
    height: usize,
    data: Vec<T>,
}

impl<T> Plane<T> {
    /// A plane of these values, row by row from the top left. Fails unless there are `width * height` of them.
    pub fn from_data(width: usize, height: usize, data: Vec<T>) -> Result<Self> {
        if width.checked_mul(height) != Some(data.len()) {
            let cause = format!("{} values do not make {width}x{height} pixels", data.len());
            return Err(Error::invalid(cause, "Give one value for each pixel"));
        }
        Ok(Self { width, height, data })
    }

    /// Values a row.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Number of rows.
    pub fn height(&self) -> usize {
        self.height
    }

    /// All values, row by row.
    pub fn data(&self) -> &[T] {
        &self.data
    }
}

#[doc(hidden)]
impl<T> Plane<T> {
    pub fn from_vec(width: usize, height: usize, data: Vec<T>) -> Self {
        assert_eq!(data.len(), width * height);
        Self { width, height, data }
    }

    #[inline(always)]
    pub fn from_fn(width: usize, height: usize, mut value: impl FnMut(usize, usize) -> T) -> Self {
        let mut data = Vec::with_capacity(width * height);
        for y in 0..height {
            data.extend((0..width).map(|x| value(x, y)));
        }
        Self { width, height, data }
    }

    pub fn size(&self) -> [usize; 2] {
        [self.width, self.height]
    }

    pub fn data_mut(&mut self) -> &mut [T] {
        &mut self.data
    }

    #[inline]
    pub fn row(&self, y: usize) -> &[T] {
        &self.data[y * self.width..][..self.width]
    }

    #[inline]
    pub fn row_mut(&mut self, y: usize) -> &mut [T] {
        &mut self.data[y * self.width..][..self.width]
    }

    pub fn contains(&self, x: isize, y: isize) -> bool {
        (x as usize) < self.width && (y as usize) < self.height
    }

    /// Every `(x, y)`, row by row.
    pub fn positions(&self) -> impl Iterator<Item = (usize, usize)> + use<T> {
        let (width, height) = (self.width, self.height);
        (0..height).flat_map(move |y| (0..width).map(move |x| (x, y)))
    }

    /// The square of positions around one, as far as it lies in the plane.
    pub fn around(
        &self,
        (x, y): (usize, usize),
        reach: usize,
    ) -> impl Iterator<Item = (usize, usize)> + use<T> {
        let span = move |at: usize, limit: usize| at.saturating_sub(reach)..(at + reach + 1).min(limit);
        let width = self.width;
        span(y, self.height).flat_map(move |y| span(x, width).map(move |x| (x, y)))
    }
}

#[doc(hidden)]
impl<T: Copy> Plane<T> {
    pub fn new(width: usize, height: usize, value: T) -> Self {
        Self { width, height, data: vec![value; width * height] }
    }

    #[inline(always)]
    pub fn map<U>(&self, change: impl FnMut(T) -> U) -> Plane<U> {
        Plane::from_vec(self.width, self.height, self.data.iter().copied().map(change).collect())
    }

    #[inline(always)]
    pub fn zip<U: Copy, V>(&self, other: &Plane<U>, mut join: impl FnMut(T, U) -> V) -> Plane<V> {
        let data = self.data.iter().zip(&other.data).map(|(&a, &b)| join(a, b)).collect();
        Plane::from_vec(self.width, self.height, data)
    }

    /// The value at a position, or at the nearest edge if it lies outside.
    #[inline]
    pub fn clamped(&self, x: isize, y: isize) -> T {
        self[((x.max(0) as usize).min(self.width - 1), (y.max(0) as usize).min(self.height - 1))]
    }

    pub fn crop(&self, x: usize, y: usize, width: usize, height: usize) -> Self {
        let mut data = Vec::with_capacity(width * height);
        for row in y..y + height {
            prefetch::run(data.spare_capacity_mut(), 2 * width, width);
            data.extend_from_slice(&self.row(row)[x..x + width]);
        }
        Self { width, height, data }
    }

    /// Copies the part of `other` that lands inside, with its top left at `(x, y)`.
    pub fn paste(&mut self, other: &Self, x: i64, y: i64) {
        let overlap = |at: i64, own: usize, theirs: usize| at.max(0)..(at + theirs as i64).min(own as i64);
        let columns = overlap(x, self.width, other.width);
        if columns.is_empty() {
            return;
        }
        let count = (columns.end - columns.start) as usize;
        for row in overlap(y, self.height, other.height) {
            prefetch::run(&self.data, (row as usize + 2) * self.width + columns.start as usize, count);
            let from = &other.row((row - y) as usize)[(columns.start - x) as usize..][..count];
            self.row_mut(row as usize)[columns.start as usize..][..count].copy_from_slice(from);
        }
    }

    /// Repeats the first `width` columns' and `height` rows' edges, from `(x, y)`, over the rest.
    pub fn extend_edges(&mut self, x: usize, y: usize, width: usize, height: usize) {
        if [width, height] == self.size() {
            return;
        }
        for row in y..y + height {
            let row = self.row_mut(row);
            let (first, last) = (row[x], row[x + width - 1]);
            row[..x].fill(first);
            row[x + width..].fill(last);
        }
        for row in (0..y).chain(y + height..self.height) {
            let from = row.clamp(y, y + height - 1) * self.width;
            self.data.copy_within(from..from + self.width, row * self.width);
        }
    }
}

#[doc(hidden)]
impl Image {
    /// Whether every pixel is fully opaque.
    pub fn is_solid(&self) -> bool {
        self.data.iter().fold(u32::MAX, |all, &pixel| all & u32::from_le_bytes(pixel)) >> 24 == 255
    }
}

impl<T> Index<(usize, usize)> for Plane<T> {
    type Output = T;

    #[inline]
    fn index(&self, (x, y): (usize, usize)) -> &T {
        &self.data[y * self.width + x]
    }
}

impl<T> IndexMut<(usize, usize)> for Plane<T> {
    #[inline]
    fn index_mut(&mut self, (x, y): (usize, usize)) -> &mut T {
        &mut self.data[y * self.width + x]
    }
}

impl<T> std::fmt::Debug for Plane<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Plane({}x{})", self.width, self.height)
    }
}
