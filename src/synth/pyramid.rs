//! A class's texture pyramid: which keyframe serves each level (Rother 3.2), and its pixels there.

use std::sync::{Arc, OnceLock};

use super::exemplar::Exemplar;
use super::scene::{Material, Role, Sample, Style};
use super::styles::Stylist;
use crate::geo::{Metres, deepest_level};
use crate::raster::colour::is_opaque;
use crate::raster::{Image, resample};

/// A photo this many pixels wide at a level can serve it; with fewer, its patches would repeat.
const USABLE_SIDE: f64 = 56.0;
/// A finer photo takes over from a wider one at this width. Any earlier wastes the wide photo;
/// any later leaves the wide photo's detail showing through the close one as blurred ghosts.
const HANDOVER_SIDE: f64 = 76.0;
/// From this width on, a texture is not seen to repeat.
const AMPLE_SIDE: f64 = 100.0;
/// The narrowest texture that still holds a few match windows.
const NARROWEST: f64 = 24.0;

/// How a level gets its detail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    /// From a keyframe at its own scale.
    Keyframe,
    /// From a keyframe, shrunk.
    Derived,
    /// From a keyframe at a borrowed scale, because none is wide enough here.
    Bridged,
}

impl Service {
    pub fn name(self) -> &'static str {
        match self {
            Self::Keyframe => "keyframe",
            Self::Derived => "derived",
            Self::Bridged => "bridged",
        }
    }
}

/// One level of a pyramid.
#[derive(Clone, Debug)]
pub struct Rung {
    pub level: u32,
    pub service: Service,
    /// Positions in the class's list of keyframes; the first leads.
    pub keyframes: Vec<usize>,
    /// The level whose texture is used: this one, unless it is bridged.
    pub texture_level: u32,
    /// Whether the texture is so small that it may be seen to repeat.
    pub thin: bool,
}

/// One keyframe at every level that it can serve, each built when first needed.
pub(super) struct Chain {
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
    fn new(sample: Arc<Sample>, imagery: Metres) -> Self {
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

    fn side(&self, level: u32) -> f64 {
        let narrow = self.sample.pixels.width().min(self.sample.pixels.height()) as f64 / self.step(level);
        if narrow < NARROWEST && level < self.deepest { 0.0 } else { self.side / self.step(level) }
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
    pub fn mask_at(&self, mask: &crate::raster::Plane<bool>, level: u32, x: usize, y: usize) -> bool {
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
            Some(Exemplar::new(&between, self.sample.grain)).filter(Exemplar::has_windows).unwrap_or_else(whole)
        })
    }
}

/// The textures of one class at every level.
pub struct Pyramid {
    pub(super) material: Material,
    pub(super) key: u64,
    /// One for each of the class's keyframes that could be read.
    pub(super) chains: Vec<Option<Chain>>,
    pub(super) stylist: Stylist,
    rungs: Vec<Rung>,
}

impl Pyramid {
    pub fn new(material: Material, imagery: Metres) -> Self {
        let chain = |sample: &Option<Arc<Sample>>| sample.clone().map(|sample| Chain::new(sample, imagery));
        let chains: Vec<_> = material.samples.iter().map(chain).collect();
        let mut pyramid = Self { key: material.key(), material, chains, stylist: Stylist::default(), rungs: Vec::new() };
        pyramid.rungs = (1..).map_while(|level| pyramid.plan(level)).collect();
        pyramid
    }

    /// The keyframes that show plain ground and are fine enough for a level.
    pub(super) fn reaching(&self, level: u32) -> impl Iterator<Item = (usize, &Chain)> + Clone {
        let all = self.chains.iter().enumerate().filter_map(|(index, chain)| Some((index, chain.as_ref()?)));
        all.filter(move |(_, chain)| chain.deepest >= level && !matches!(chain.sample.role, Role::Transition { .. }))
    }

    /// The widest keyframe, which a structured class is quilted from as far as it reaches.
    pub(super) fn quilted(&self, level: u32) -> Option<(usize, &Chain)> {
        let width = |chain: &Chain| chain.side / chain.step(0);
        let widest = self.reaching(1).max_by(|a, b| width(a.1).total_cmp(&width(b.1)));
        widest.filter(|(_, chain)| self.material.style == Style::Structured && chain.deepest >= level)
    }

    fn plan(&self, level: u32) -> Option<Rung> {
        let usable = |chain: &Chain| level >= chain.level_for(USABLE_SIDE);
        let wider = |a: &(usize, &Chain), b: &(usize, &Chain)| a.1.side(level).total_cmp(&b.1.side(level));
        let ready = self.reaching(level).filter(|(_, chain)| chain.side(level) >= HANDOVER_SIDE);
        let finest_ready = ready.max_by(|a, b| a.1.deepest.cmp(&b.1.deepest).then(wider(a, b)));
        let widest_usable = || self.reaching(level).filter(|(_, chain)| usable(chain)).max_by(wider);
        let Some((lead, chain)) = self.quilted(level).or(finest_ready).or_else(widest_usable) else {
            let (next, chain) = self.reaching(level).min_by_key(|(_, chain)| chain.level_for(USABLE_SIDE))?;
            let texture_level = chain.level_for(AMPLE_SIDE);
            return Some(Rung { level, service: Service::Bridged, keyframes: vec![next], texture_level, thin: false });
        };
        // Photos of much the same width and sharpness share the work, which hides repeats.
        let alike = |other: &Chain| usable(other) && other.deepest.abs_diff(chain.deepest) <= 1 && (other.side(level) / chain.side(level)).log2().abs() < 0.9;
        let companions = self.reaching(level).filter(|&(index, other)| index != lead && alike(other) && self.quilted(level).is_none());
        let keyframes: Vec<_> = std::iter::once(lead).chain(companions.map(|(index, _)| index)).collect();
        let service = if chain.deepest == level { Service::Keyframe } else { Service::Derived };
        Some(Rung { level, service, thin: keyframes.len() == 1 && chain.side(level) < AMPLE_SIDE, keyframes, texture_level: level })
    }

    /// Levels 1 to the deepest that the class reaches.
    pub fn rungs(&self) -> &[Rung] {
        &self.rungs
    }

    pub(super) fn rung(&self, level: u32) -> Option<&Rung> {
        self.rungs.get((level as usize).checked_sub(1)?)
    }

    /// The training texture of a level's leading keyframe.
    pub fn texture(&self, rung: &Rung) -> Option<&Image> {
        Some(self.chains[rung.keyframes[0]].as_ref()?.image(rung.texture_level))
    }
}
