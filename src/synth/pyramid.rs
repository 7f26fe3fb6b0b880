//! A class's texture pyramid: which keyframe serves each level (Rother 3.2), and its pixels there.

use std::sync::Arc;

use super::chain::Chain;
use super::scene::{Material, Role, Sample, Style};
use super::styles::Stylist;
use crate::geo::Metres;
use crate::raster::Image;

/// A photo this many pixels wide at a level can serve it; with fewer, its patches would repeat.
const USABLE_SIDE: f64 = 56.0;
/// A finer photo takes over from a wider one at this width. Any earlier wastes the wide photo;
/// any later leaves the wide photo's detail showing through the close one as blurred ghosts.
const HANDOVER_SIDE: f64 = 76.0;
/// From this width on, a texture is not seen to repeat.
const AMPLE_SIDE: f64 = 100.0;
/// A close photo of even ground has hardly any contrast when shrunk. Under this share of what
/// the level above had, it would leave its level flat, and waits.
const FLAT: f32 = 0.4;
/// What a level may lose of the contrast above it, so that a smooth material does get its turn.
const FADING: f32 = 0.7;

/// How a level gets its detail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    /// From a keyframe at its own scale.
    Keyframe,
    /// From a keyframe, shrunk.
    Derived,
    /// From a keyframe at a borrowed scale, because none is wide enough here, or has the contrast.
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
        let mut pyramid =
            Self { key: material.key(), material, chains, stylist: Stylist::default(), rungs: Vec::new() };
        let mut above = 0.0;
        while let Some(rung) = pyramid.plan(pyramid.rungs.len() as u32 + 1, FLAT * above) {
            let contrast = pyramid.chains[rung.keyframes[0]]
                .as_ref()
                .map_or(0.0, |chain| chain.contrast(rung.texture_level));
            above = if rung.service == Service::Bridged && above > 0.0 {
                contrast.max(FADING * above)
            } else {
                contrast
            };
            pyramid.rungs.push(rung);
        }
        pyramid
    }

    /// The keyframes that show plain ground and are fine enough for a level.
    pub(super) fn reaching(&self, level: u32) -> impl Iterator<Item = (usize, &Chain)> + Clone {
        let all = self.chains.iter().enumerate().filter_map(|(index, chain)| Some((index, chain.as_ref()?)));
        all.filter(move |(_, chain)| {
            chain.deepest >= level && !matches!(chain.sample.role, Role::Transition { .. })
        })
    }

    /// The widest keyframe, which a structured class is quilted from as far as it reaches.
    pub(super) fn quilted(&self, level: u32) -> Option<(usize, &Chain)> {
        let widest = self.reaching(1).max_by(|a, b| a.1.span().total_cmp(&b.1.span()));
        widest.filter(|(_, chain)| self.material.style == Style::Structured && chain.deepest >= level)
    }

    /// A level that borrows a scale: right below a wide photo from that one, else from the next to take over.
    fn bridge(&self, level: u32, least_contrast: f32) -> Option<Rung> {
        let (next, chain) = self.reaching(level).min_by_key(|(_, chain)| chain.level_for(USABLE_SIDE))?;
        // With no level above to go by, the photo's own liveliest level says what flat is.
        let liveliest = || {
            (chain.level_for(AMPLE_SIDE)..=chain.deepest)
                .map(|level| chain.contrast(level))
                .fold(0.0, f32::max)
        };
        let least = if level == 1 { FLAT * liveliest() } else { least_contrast / FADING };
        let borrowed = (chain.level_for(AMPLE_SIDE)..chain.deepest)
            .find(|&level| chain.contrast(level) >= least)
            .unwrap_or(chain.deepest);
        let ended = self.rungs.last().filter(|above| above.service == Service::Keyframe && !above.thin);
        // A photo's own finest octave is often soft, so the one above it is borrowed.
        let crisp = |above: &Rung| {
            Some((
                above.keyframes[0],
                self.chains[above.keyframes[0]].as_ref()?.level_for(AMPLE_SIDE).max(above.level - 1),
            ))
        };
        let (keyframe, texture_level) = ended.and_then(crisp).unwrap_or((next, borrowed));
        (texture_level != level).then(|| Rung {
            level,
            service: Service::Bridged,
            keyframes: vec![keyframe],
            texture_level,
            thin: false,
        })
    }

    fn plan(&self, level: u32, least_contrast: f32) -> Option<Rung> {
        let goes_on = |index: usize| {
            self.rungs
                .last()
                .is_some_and(|above| above.service != Service::Bridged && above.keyframes.contains(&index))
        };
        let usable = |chain: &Chain| level >= chain.level_for(USABLE_SIDE);
        let lively = |&(index, chain): &(usize, &Chain)| {
            goes_on(index) || chain.deepest == level || chain.contrast(level) >= least_contrast
        };
        let wider = |a: &(usize, &Chain), b: &(usize, &Chain)| a.1.side(level).total_cmp(&b.1.side(level));
        let fit = self.reaching(level).filter(|(_, chain)| usable(chain)).filter(lively);
        let ready = fit.clone().filter(|(_, chain)| chain.side(level) >= HANDOVER_SIDE);
        let finest_ready = ready.max_by(|a, b| a.1.deepest.cmp(&b.1.deepest).then(wider(a, b)));
        let (lead, chain) = match self.quilted(level).or(finest_ready).or_else(|| fit.max_by(wider)) {
            Some(found) => found,
            None => match self.bridge(level, least_contrast) {
                Some(rung) => return Some(rung),
                None => self.reaching(level).max_by(wider)?,
            },
        };
        // Photos of much the same width and sharpness share the work, which hides repeats.
        let alike = |other: &Chain| {
            usable(other)
                && other.deepest.abs_diff(chain.deepest) <= 1
                && (other.side(level) / chain.side(level)).log2().abs() < 0.9
        };
        let companions = self
            .reaching(level)
            .filter(|&(index, other)| index != lead && alike(other) && self.quilted(level).is_none());
        let keyframes: Vec<_> = std::iter::once(lead).chain(companions.map(|(index, _)| index)).collect();
        let service = if chain.deepest == level { Service::Keyframe } else { Service::Derived };
        Some(Rung {
            level,
            service,
            // Where a wide photo is there but has been left behind, adding another would not help.
            thin: keyframes.len() == 1
                && self.reaching(level).all(|(_, other)| other.side(level) < AMPLE_SIDE),
            keyframes,
            texture_level: level,
        })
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
