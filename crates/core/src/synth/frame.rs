//! A rendered window, with the class and the origin of every pixel.

use crate::raster::{Image, Plane};

/// Where a synthesized pixel's detail was copied from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Origin {
    /// The id of the class that the keyframe belongs to.
    pub class: u8,
    /// The keyframe's position in that class's list.
    pub keyframe: u16,
    /// The spot in the prepared keyframe, in 65536ths of its width and height.
    pub at: [u16; 2],
    /// The same for all pixels that were copied in one piece.
    pub patch: u32,
}

/// One window of one level.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame {
    /// The picture.
    pub pixels: Image,
    /// Each pixel's class id.
    pub labels: Plane<u8>,
    /// Each pixel's origin; `None` where it is real or only enlarged.
    pub origins: Plane<Option<Origin>>,
}

impl Frame {
    pub(super) fn blank([width, height]: [usize; 2]) -> Self {
        Self {
            pixels: Image::new(width, height, [0; 4]),
            labels: Plane::new(width, height, 0),
            origins: Plane::new(width, height, None),
        }
    }

    pub(super) fn paste(&mut self, other: &Self, x: i64, y: i64) {
        self.pixels.paste(&other.pixels, x, y);
        self.labels.paste(&other.labels, x, y);
        self.origins.paste(&other.origins, x, y);
    }
}
