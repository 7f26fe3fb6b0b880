//! One real picture, set up to be synthesized back.
//!
//! All of it is degraded into imagery. The truth is a square of its left half, and the photos come from its right half.

use anyhow::{Result, ensure};
use keyscale_core::raster::resample::resize;
use keyscale_core::synth::Tuning;
use keyscale_core::{EngineBuilder, Image, Job, Metres, Plane, Window};

use crate::classes::{self, CLASSES};
use crate::sensor::{delivered, shrunk};

/// Pixels a side of what is scored.
pub const SIDE: usize = 384;
/// Pixels a side of a class's photo, at most; and of a close one, which is too small to serve level 1 of 4.
const PHOTO_SIDE: usize = 768;
const CLOSE_SIDE: usize = 176;
/// The deepest setup's zoom, which every position is a multiple of.
const GRID: usize = 16;

/// Between them, the setups run every pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setup {
    /// Soft imagery, two levels up, and a photo for each class.
    Photos2,
    /// The same, three levels up.
    Photos3,
    /// Soft imagery, three levels up, and no photos.
    Plain3,
    /// Sharp imagery, four levels up. One class has a wide and a close photo, one only a close, and one only a wide.
    Deep4,
}

impl Setup {
    pub const ALL: [Self; 4] = [Self::Photos2, Self::Photos3, Self::Plain3, Self::Deep4];

    fn level(self) -> u32 {
        match self {
            Self::Photos2 => 2,
            Self::Photos3 | Self::Plain3 => 3,
            Self::Deep4 => 4,
        }
    }
}

pub struct Picture {
    pub name: String,
    pub truth: Image,
    pixels: Image,
    labels: Plane<u8>,
    /// Of the truth.
    corner: [usize; 2],
}

/// A picture in one setup.
pub struct Trial {
    builder: EngineBuilder,
    level: u32,
    window: Window,
    /// The imagery by Lanczos's filter, to compare with.
    pub enlarged: Image,
}

impl Picture {
    pub fn new(name: String, pixels: &Image) -> Result<Self> {
        let [width, height] = pixels.size().map(|side| side / GRID * GRID);
        ensure!(width >= 2 * SIDE && height >= SIDE, "it is smaller than {}x{SIDE} pixels", 2 * SIDE);
        let pixels = pixels.crop(0, 0, width, height);
        let corner = [width / 2, height].map(|side| (side - SIDE) / 2 / GRID * GRID);
        let truth = pixels.crop(corner[0], corner[1], SIDE, SIDE);
        Ok(Self { name, truth, labels: classes::label(&pixels), pixels, corner })
    }

    fn photo(&self, class: u8, side: usize) -> Option<Image> {
        let [half, height] = [self.pixels.width() / 2, self.pixels.height()];
        let (pixels, labels) =
            (self.pixels.crop(half, 0, half, height), self.labels.crop(half, 0, half, height));
        classes::photo(&pixels, &labels, class, side.min(half).min(height))
    }

    /// A class's photos, each with how many of the picture's pixels one of its own spans.
    fn photos(&self, setup: Setup, class: u8) -> Vec<(Image, f64)> {
        let wide = || Some((shrunk(&self.photo(class, PHOTO_SIDE)?, 4), 4.0));
        let close = || Some((self.photo(class, CLOSE_SIDE)?, 1.0));
        match (setup, class) {
            (Setup::Plain3, _) => Vec::new(),
            (Setup::Deep4, 1) => wide().into_iter().chain(close()).collect(),
            (Setup::Deep4, 2) => close().into_iter().collect(),
            (Setup::Deep4, _) => wide().into_iter().collect(),
            _ => self.photo(class, PHOTO_SIDE).map(|photo| (photo, 1.0)).into_iter().collect(),
        }
    }

    pub fn trial(&self, setup: Setup) -> Result<Trial> {
        let (level, zoom) = (setup.level(), 1 << setup.level());
        let imagery =
            if setup == Setup::Deep4 { shrunk(&self.pixels, zoom) } else { delivered(&self.pixels, zoom)? };
        let [left, top] = self.corner;
        let enlarged = resize(&imagery.crop(left / zoom, top / zoom, SIDE / zoom, SIDE / zoom), SIDE, SIDE);
        let labels = Plane::from_fn(imagery.width(), imagery.height(), |x, y| {
            self.labels[(x * zoom + zoom / 2, y * zoom + zoom / 2)]
        });
        // Only the ratios of the scales matter, so a pixel of the picture counts as a metre.
        let mut builder = EngineBuilder::new(imagery, Metres(zoom as f64)).labels(labels);
        for class in CLASSES {
            for (photo, scale) in self.photos(setup, class) {
                builder = builder.keyframe(class, photo, Metres(scale));
            }
        }
        let window = Window::new(left as i64, top as i64, SIDE as i64, SIDE as i64);
        Ok(Trial { builder, level, window, enlarged })
    }
}

impl Trial {
    pub fn synthesize(&self, tuning: Tuning, seed: u64) -> Result<Image> {
        let engine = self.builder.clone().tuning(tuning).seed(seed).build()?;
        Ok(engine.picture(self.level, self.window, &Job::new())?)
    }
}
