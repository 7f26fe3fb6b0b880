//! Levels: level 0 is the imagery, and each one below has twice the pixels a side.

use super::{Bounds, Metres};

/// The deepest level: 5 m imagery reaches 0.3 µm there, and positions still fit a double exactly.
pub const MAX_LEVEL: u32 = 24;

/// A photo this much coarser than a level still serves it.
const TOLERANCE: f64 = 1.01;

/// The deepest level whose pixels are as coarse as a photo's or coarser.
pub fn deepest_level(imagery: Metres, photo: Metres) -> u32 {
    libm::log2(imagery.0 * TOLERANCE / photo.0).floor().clamp(0.0, f64::from(MAX_LEVEL)) as u32
}

/// The finest level to draw at a zoom, and its opacity over the level above (Wang and Mueller 3.3).
/// At zoom `n`, a pixel of level `n` covers one of the screen. A level fades in while it is still
/// shrunk, so that the one above is never seen much enlarged.
pub fn level_at(zoom: f64) -> (i32, f32) {
    const FADE_FROM: f64 = 0.7;
    const FADE_LENGTH: f64 = 0.4;
    let level = (zoom + FADE_FROM).floor();
    (level as i32, ((zoom + FADE_FROM - level) / FADE_LENGTH).min(1.0) as f32)
}

#[doc(hidden)]
impl Metres {
    /// The size of a pixel `level` levels below pixels of this size.
    pub fn at_level(self, level: u32) -> Self {
        Self(self.0 / f64::from(1u32 << level))
    }
}

/// A rectangle in the pixels of one level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// Left edge.
    pub x: i64,
    /// Top edge.
    pub y: i64,
    /// Pixels across.
    pub width: i64,
    /// Pixels down.
    pub height: i64,
}

impl Window {
    /// The rectangle with this top left corner and size.
    pub fn new(x: i64, y: i64, width: i64, height: i64) -> Self {
        Self { x, y, width, height }
    }
}

#[doc(hidden)]
impl Window {
    /// All of a level of imagery with this size; levels below 0 are its overviews.
    pub fn whole(size: [usize; 2], level: i32) -> Self {
        let [width, height] =
            size.map(|v| if level >= 0 { (v as i64) << level } else { v.div_ceil(1 << -level) as i64 });
        Self::new(0, 0, width, height)
    }

    /// The smallest window around some points.
    pub fn around(points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let Bounds(low, high) = Bounds::around(points);
        let [x, y] = low.map(|v| v.floor().clamp(-1e15, 1e15) as i64);
        let [right, bottom] = high.map(|v| v.ceil().clamp(-1e15, 1e15) as i64);
        Self::new(x, y, (right - x).max(0), (bottom - y).max(0))
    }

    pub fn right(self) -> i64 {
        self.x.saturating_add(self.width)
    }

    pub fn bottom(self) -> i64 {
        self.y.saturating_add(self.height)
    }

    pub fn size(self) -> [usize; 2] {
        [self.width as usize, self.height as usize]
    }

    pub fn pixels(self) -> f64 {
        self.width as f64 * self.height as f64
    }

    pub fn is_empty(self) -> bool {
        self.width <= 0 || self.height <= 0
    }

    pub fn grown(self, margin: i64) -> Self {
        Self::new(self.x - margin, self.y - margin, self.width + 2 * margin, self.height + 2 * margin)
    }

    pub fn moved(self, right: i64, down: i64) -> Self {
        Self { x: self.x + right, y: self.y + down, ..self }
    }

    pub fn within(self, other: Self) -> Self {
        let (x, y) = (self.x.max(other.x), self.y.max(other.y));
        let extent = |end: i64, start: i64| end.saturating_sub(start).max(0);
        Self::new(
            x,
            y,
            extent(self.right().min(other.right()), x),
            extent(self.bottom().min(other.bottom()), y),
        )
    }

    /// The squares of `side` pixels that this window touches, counted in squares.
    pub fn coarser(self, side: i64) -> Self {
        if self.is_empty() {
            return Self::new(0, 0, 0, 0);
        }
        let (x, y) = (self.x.div_euclid(side), self.y.div_euclid(side));
        Self::new(
            x,
            y,
            (self.right() - 1).div_euclid(side) + 1 - x,
            (self.bottom() - 1).div_euclid(side) + 1 - y,
        )
    }

    /// The same ground where pixels are `factor` times smaller.
    pub fn finer(self, factor: i64) -> Self {
        Self::new(self.x * factor, self.y * factor, self.width * factor, self.height * factor)
    }

    /// Every `(x, y)`, row by row.
    pub fn positions(self) -> impl Iterator<Item = (i64, i64)> {
        (self.y..self.bottom()).flat_map(move |y| (self.x..self.right()).map(move |x| (x, y)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_photo_serves_levels_within_one_percent_of_its_pixels() {
        let level = |photo| deepest_level(Metres(0.4), Metres(photo));
        assert_eq!(
            [level(0.1), level(0.1009), level(0.102), level(0.5), level(1e-12)],
            [2, 2, 1, 0, MAX_LEVEL]
        );
    }
}
