//! What a class offers at one level, and the textures that are kept for that.

use std::sync::{Arc, OnceLock};

use super::exemplar::Exemplar;
use super::lighting::Occasion;
use super::patch::Patch;
use super::sight::Sight;
use super::texel::{self, Octave};
use crate::raster::Plane;
use crate::synth::memo::Memo;
use crate::synth::photos::{Chain, Pyramid, Rung, Service, Style, Surface};
use crate::{Job, Result};

type Shared<T> = Arc<OnceLock<Arc<T>>>;
/// More textures than a class can have use for at once.
const KEPT: usize = 256;

/// What has been worked out from one class's keyframes, by keyframe and level.
#[derive(Default)]
pub struct Textures {
    octaves: Memo<(usize, u32), Shared<Octave>, KEPT>,
    exemplars: Memo<(usize, u32, (usize, u32)), Shared<Exemplar>, KEPT>,
    heading: Memo<(), Option<f32>, 1>,
}

impl Textures {
    fn octave(&self, keyframe: usize, chain: &Chain, level: u32) -> Arc<Octave> {
        let make = || match level {
            0 => Plane::new(1, 1, [0; 4]),
            _ => texel::octave(chain.image(level), chain.image(level - 1)),
        };
        self.octaves
            .get((keyframe, level), Arc::default)
            .get_or_init(|| Arc::new(Octave::new(make())))
            .clone()
    }
}

/// One keyframe that serves the level.
pub struct Source<'a> {
    pub keyframe: usize,
    pub chain: &'a Chain,
    /// The level's own octave, and the one above it.
    pub octaves: [Arc<Octave>; 2],
}

/// The photos that give a class its patches at one level.
pub struct Supply<'a> {
    pub surface: &'a Surface,
    pub rung: Rung,
    /// Why any new patches would be laid.
    pub occasion: Occasion,
    pub sources: Vec<Source<'a>>,
    pyramid: &'a Pyramid,
    textures: &'a Textures,
}

impl<'a> Supply<'a> {
    /// `None` where the class gets no patches: it has no photo for the level, or is quilted there.
    pub fn new(
        surface: &'a Surface,
        pyramid: &'a Pyramid,
        textures: &'a Textures,
        level: u32,
        wants_grain: bool,
        job: &Job,
    ) -> Result<Option<Self>> {
        let (rung, occasion) = match pyramid.serving(level, job)? {
            Some((rung, false)) => {
                (Some(rung), if level == 1 { Occasion::First } else { Occasion::Handover })
            }
            None if wants_grain => (pyramid.grain(level, job)?, Occasion::Grain),
            _ => return Ok(None),
        };
        let Some(rung) = rung else { return Ok(None) };
        let source = |&keyframe: &usize| {
            let chain = pyramid.chain(keyframe)?;
            let octaves = [0, 1].map(|up| textures.octave(keyframe, chain, rung.texture_level - up));
            Some(Source { keyframe, chain, octaves })
        };
        let sources = rung.keyframes.iter().filter_map(source).collect();
        Ok(Some(Self { surface, rung, occasion, sources, pyramid, textures }))
    }

    /// The photo with which a patch of the level above goes on, if it does.
    pub fn continuing(&self, patch: &Patch) -> Option<&Source<'a>> {
        self.following(patch.keyframe.into(), patch.texture_level)
    }

    fn following(&self, keyframe: usize, texture_level: u32) -> Option<&Source<'a>> {
        let source = self.sources.iter().find(|source| source.keyframe == keyframe)?;
        (texture_level + 1 == self.rung.texture_level).then_some(source)
    }

    /// Whether any patches of the level above end here, or it has none.
    pub fn starts_afresh(&self) -> bool {
        let above =
            (self.rung.level as usize).checked_sub(2).and_then(|index| self.pyramid.rungs().get(index));
        let ends = |above: &Rung| {
            above.keyframes.iter().any(|&own| self.following(own, above.texture_level).is_none())
        };
        above.is_none_or(ends)
    }

    pub fn is_bridged(&self) -> bool {
        self.rung.service == Service::Bridged
    }

    /// How new patches see the parent of a level, for imagery of this softness.
    pub fn sight(&self, softness: f32) -> Sight {
        let narrowest =
            |source: &Source| source.chain.image(self.rung.texture_level - 1).size().into_iter().min();
        let sight = match self.occasion {
            Occasion::First => Sight::of_imagery(softness),
            Occasion::Handover => Sight::HANDOVER,
            Occasion::Grain => Sight::GRAIN,
        };
        sight.fitted(self.sources.iter().filter_map(narrowest).min().unwrap_or(0))
    }

    /// One for each source.
    pub fn exemplars(&self, sight: Sight) -> Vec<Arc<Exemplar>> {
        let (level, background) = (self.rung.texture_level, self.surface.style == Style::Objects);
        let exemplar = |source: &Source| {
            let shared = self.textures.exemplars.get((source.keyframe, level, sight.key()), Arc::default);
            shared.get_or_init(|| Arc::new(Exemplar::new(source.chain, level, sight, background))).clone()
        };
        self.sources.iter().map(exemplar).collect()
    }

    /// The direction that the class keeps where the imagery shows none: that of its photos at level 1.
    pub fn own_heading(&self, softness: f32, job: &Job) -> Result<Option<f32>> {
        self.textures.heading.try_get((), || {
            let first = Self::new(self.surface, self.pyramid, self.textures, 1, false, job)?;
            let exemplars = first.map(|first| first.exemplars(first.sight(softness))).unwrap_or_default();
            Ok(exemplars.iter().find_map(|exemplar| exemplar.heading))
        })
    }
}
