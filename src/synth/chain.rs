//! One keyframe resampled for each level.

use std::sync::{Arc, OnceLock};

use super::exemplar::Exemplar;
use super::scene::{Role, Sample};
use crate::geo::{Metres, deepest_level};
use crate::raster::colour::{brightness, is_opaque, mean};
use crate::raster::{Image, Plane, resample};

/// The narrowest texture that still holds a few match windows.
const NARROWEST: f64 = 24.0;

/// One keyframe at every level that it can serve, each built when first needed.
pub struct Chain {
    pub sample: Arc<Sample>,
    pub deepest: u32,
    /// Photo pixels to one pixel of the deepest level.
    step: f64,
    /// The side of a square as large as the photo's opaque part, in its own pixels.
    side: f64,
    images: Vec<OnceLock<Image>>,
    exemplars: Vec<OnceLock<Exemplar>>,
}

impl Chain {
    pub fn new(sample: Arc<Sample>, imagery: Metres) -> Self {
        let deepest = deepest_level(imagery, sample.scale);
        let step = imagery.at_level(deepest).0 / sample.scale.0;
        let opaque = sample.pixels.data().iter().step_by(7).filter(|&&pixel| is_opaque(pixel)).count();
        Self {
            deepest,
            // Within the tolerance of a level, resampling would only soften the photo.
            step: if (step - 1.0).abs() < 0.011 { 1.0 } else { step },
            side: (7.0 * opaque as f64).sqrt(),
            images: (0..=deepest).map(|_| OnceLock::new()).collect(),
            exemplars: (0..=deepest).map(|_| OnceLock::new()).collect(),
            sample,
        }
    }

    /// Photo pixels to one pixel of a level.
    pub fn step(&self, level: u32) -> f64 {
        self.step * 2f64.powi(self.deepest as i32 - level as i32)
    }

    /// The side of a square as large as a level's texture; 0 if that is too narrow to use.
    pub fn side(&self, level: u32) -> f64 {
        let narrow = self.sample.pixels.width().min(self.sample.pixels.height()) as f64 / self.step(level);
        if narrow < NARROWEST && level < self.deepest { 0.0 } else { self.side / self.step(level) }
    }

    /// Its width in imagery pixels.
    pub fn span(&self) -> f64 {
        self.side / self.step(0)
    }

    /// The strength of a level's finest octave, as a share of its brightness.
    pub fn contrast(&self, level: u32) -> f32 {
        let image = self.image(level);
        let some = (0..image.data().len()).step_by((image.data().len() / 4096) | 1);
        let pairs = some.map(|i| {
            (
                image.data()[i],
                image.clamped((i % image.width() + 1) as isize, (i / image.width() + 1) as isize),
            )
        });
        let solid =
            pairs.filter(|(a, b)| a[3] == 255 && b[3] == 255).map(|(a, b)| (brightness(a), brightness(b)));
        let [step, light] = mean(solid.map(|(a, b)| [(a - b).abs(), a]));
        // A dark photo is brightened only a little, so its detail stays as faint as it is.
        step / (light + 24.0).max(120.0)
    }

    /// The first level at which the photo is `side` wide, or else its deepest.
    pub fn level_for(&self, side: f64) -> u32 {
        (1..self.deepest).find(|&level| self.side(level) >= side).unwrap_or(self.deepest)
    }

    /// The photo at a level's scale. Alpha is 255 only where nothing transparent went into a pixel.
    pub fn image(&self, level: u32) -> &Image {
        self.images[level as usize].get_or_init(|| {
            let mut image = if level < self.deepest {
                resample::halve(self.image(level + 1))
            } else {
                let size = self.sample.pixels.size().map(|v| ((v as f64 / self.step) as usize).max(1));
                resample::resample(&self.sample.pixels, size, [self.step; 2])
            };
            resample::widen_holes(&mut image);
            image
        })
    }

    /// A mask over the photo, read at the centre of a level's pixel.
    pub fn mask_at(&self, mask: &Plane<bool>, level: u32, x: usize, y: usize) -> bool {
        let [x, y] = [x, y].map(|v| ((v as f64 + 0.5) * self.step(level)) as isize);
        mask.clamped(x, y)
    }

    /// The photo prepared for matching; `background` leaves its marked objects out.
    pub fn exemplar(&self, level: u32, background: bool) -> &Exemplar {
        self.exemplars[level as usize].get_or_init(|| {
            let image = self.image(level);
            let whole = || Exemplar::new(image, self.sample.grain);
            let (Role::Objects(mask), true) = (&self.sample.role, background) else { return whole() };
            let between = Image::from_fn(image.width(), image.height(), |x, y| {
                let [r, g, b, alpha] = image[(x, y)];
                [r, g, b, if self.mask_at(mask, level, x, y) { 0 } else { alpha }]
            });
            Some(Exemplar::new(&between, self.sample.grain))
                .filter(Exemplar::has_windows)
                .unwrap_or_else(whole)
        })
    }
}
