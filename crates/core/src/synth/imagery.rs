//! Where the real pixels come from. Synthesis gets them a window at a time, and a read may fail.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::Result;
use crate::geo::Window;
use crate::raster::{Image, resample};

/// The real picture, which is level 0, and its overviews at the levels below 0.
pub trait ImagerySource: Send + Sync + UnwindSafe + RefUnwindSafe {
    fn size(&self) -> [usize; 2];

    /// The same for two sources only if their pixels are.
    fn fingerprint(&self) -> u64;

    /// A window that lies inside a level of 0 or less.
    fn read(&self, level: i32, window: Window) -> Result<Image>;

    /// Any window of level 0. The imagery's edges repeat outward, and holes take the colour around them.
    fn extended(&self, window: Window) -> Result<Image> {
        let [width, height] = self.size().map(|side| side as i64);
        let (left, top) = (window.x.clamp(0, width - 1), window.y.clamp(0, height - 1));
        let right = window.right().clamp(left + 1, width);
        let bottom = window.bottom().clamp(top + 1, height);
        let inside = Window::new(left, top, right - left, bottom - top);
        let mut part = self.read(0, inside)?;
        resample::fill_holes(&mut part);
        if inside == window {
            return Ok(part);
        }
        let [across, down] = window.size();
        let [dx, dy] = [window.x - left, window.y - top].map(|shift| shift as isize);
        Ok(Image::from_fn(across, down, |x, y| part.clamped(x as isize + dx, y as isize + dy)))
    }
}

/// Imagery that is held whole.
pub struct InMemory {
    pixels: Arc<Image>,
    fingerprint: u64,
}

impl InMemory {
    pub fn new(pixels: Arc<Image>) -> Self {
        // A serial number tells two pictures apart as surely as hashing a gigapixel would.
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self { pixels, fingerprint: MADE.fetch_add(1, Relaxed) }
    }
}

impl ImagerySource for InMemory {
    fn size(&self) -> [usize; 2] {
        self.pixels.size()
    }

    fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    fn read(&self, level: i32, window: Window) -> Result<Image> {
        let (corner, [width, height]) = ([window.x as usize, window.y as usize], window.size());
        Ok(match level {
            0 => self.pixels.crop(corner[0], corner[1], width, height),
            _ => resample::block_means(&self.pixels, 1 << -level, corner, [width, height]),
        })
    }
}
