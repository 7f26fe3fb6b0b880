//! What a class offers at one level, and the textures that are kept for that.

use std::cmp::Ordering;
use std::sync::Arc;

use super::evidence::Promise;
use super::exemplar::Exemplar;
use super::lighting::Occasion;
use super::match_params::MatchParams;
use super::patch::Patch;
use super::texel::{self, Octave};
use crate::raster::Plane;
use crate::synth::base_layer::BaseLayer;
use crate::synth::memo::Memo;
use crate::synth::photos::{Chain, ChainInfo, LevelPlan, Pyramid, Service, Style, Surface};
use crate::{Job, Result};

/// The coarse octaves of a photo are needed with its exemplar, and are made while its pixels are at hand.
const COARSE_PIXELS: usize = 256 * 256;
/// Where many photos serve side by side, each square of this many parent pixels a side chooses among a few, so that
/// a view never needs them all in memory. They have so many pixels together, and are between so few and so many.
pub const REGION: i64 = 256;
const OFFERED_PIXELS: usize = 12_000_000;
const OFFERED: (usize, usize) = (4, 12);
/// A photo of this width is too small to copy from, but still tells the ground's contrast.
const TELLING_SIDE: f64 = 20.0;
/// A lens passes this share of the finest octave, which a photo that is shrunk has whole.
const LENS: f32 = 0.5;
/// Below a photo's last level, its octaves are laid again at this share of their contrast until the
/// next photo takes over. If none does, they are brought near this contrast, as a grain.
const REPEATED: f32 = 0.75;
const GRAIN: f32 = 0.04;

/// What has been worked out from one class's keyframes.
#[derive(Default)]
pub struct TextureCache {
    heading: Memo<(), Option<f32>, 1>,
    pub promise: Memo<(), Option<Promise>, 1>,
    /// By keyframe and level.
    contrasts: Memo<(usize, u32), f32, 256>,
}

fn octave(pyramid: &Pyramid, keyframe: usize, level: u32, job: &Job) -> Result<Arc<Octave>> {
    pyramid.derived(keyframe, ("octave", level), job, |chain| {
        let texels = match level {
            0 => Plane::new(1, 1, [0; 4]),
            _ => texel::octave(chain.image(level), chain.image(level - 1)),
        };
        let bytes = size_of_val(texels.data());
        Ok((Octave::new(texels), bytes))
    })
}

impl TextureCache {
    fn contrast(&self, pyramid: &Pyramid, keyframe: usize, level: u32, job: &Job) -> Result<f32> {
        self.contrasts.try_get((keyframe, level), || Ok(octave(pyramid, keyframe, level, job)?.contrast))
    }

    /// The contrast that a photo's ground has in a level's octave, or in the nearest that the photo tells of.
    pub fn true_contrast(
        &self,
        pyramid: &Pyramid,
        (keyframe, ChainInfo { extent, .. }): (usize, &ChainInfo),
        level: u32,
        job: &Job,
    ) -> Result<f32> {
        let told = level.clamp(extent.level_for(TELLING_SIDE), extent.deepest);
        let at = |level: u32| self.contrast(pyramid, keyframe, level.min(extent.deepest), job);
        // Further up, it goes on falling as it did. A grain's halves with each level, and none falls faster.
        let fall = (at(told)? / (at(told + 1)? + 1e-6)).clamp(0.5, 0.85);
        Ok(at(told)? * fall.powi(told.saturating_sub(level) as i32))
    }
}

/// One keyframe that serves the level.
pub struct ServingPhoto<'a> {
    pub keyframe: usize,
    info: &'a ChainInfo,
    /// At a borrowed scale: the share of the octave's contrast which the ground has at this level.
    pub borrowed: Option<f32>,
}

/// The photos that new patches may come from, each with its exemplar.
pub struct Choice<'a> {
    pub sources: Vec<&'a ServingPhoto<'a>>,
    pub exemplars: Vec<Arc<Exemplar>>,
}

impl Choice<'_> {
    /// The direction of the first that has one.
    pub fn heading(&self) -> Option<f32> {
        self.exemplars.iter().find_map(|exemplar| exemplar.heading)
    }
}

/// The photos that give a class its patches at one level.
pub struct LevelTextures<'a> {
    pub surface: &'a Surface,
    pub plan: LevelPlan,
    /// Why any new patches would be laid.
    pub occasion: Occasion,
    sources: Vec<ServingPhoto<'a>>,
    pyramid: &'a Pyramid,
    cache: &'a TextureCache,
}

impl<'a> LevelTextures<'a> {
    /// `None` where the class gets no patches: it has no photo for the level, or is quilted there.
    pub fn new(
        surface: &'a Surface,
        pyramid: &'a Pyramid,
        cache: &'a TextureCache,
        level: u32,
        wants_grain: bool,
        job: &Job,
    ) -> Result<Option<Self>> {
        let plan = match pyramid.serving(level, job)? {
            Some((plan, false)) => Some(plan),
            None if wants_grain => pyramid.grain(level, job)?,
            _ => None,
        };
        let Some(plan) = plan else { return Ok(None) };
        let occasion = match plan.service {
            _ if level == 1 => Occasion::First,
            Service::Bridged => Occasion::Borrowed,
            _ => Occasion::Handover,
        };
        let source = |(keyframe, info)| {
            let own = || cache.contrast(pyramid, keyframe, plan.texture_level, job).map(|own| own + 1e-4);
            let borrowed = match plan.texture_level.cmp(&level) {
                _ if level as usize > pyramid.plans().len() => Some((GRAIN / own()?).clamp(0.4, 2.0)),
                Ordering::Less => Some(REPEATED),
                Ordering::Equal => None,
                Ordering::Greater => Some(
                    (LENS * cache.true_contrast(pyramid, (keyframe, info), level, job)? / own()?).min(1.0),
                ),
            };
            Ok(ServingPhoto { keyframe, info, borrowed })
        };
        let loaded = plan.keyframes.iter().filter_map(|&keyframe| Some((keyframe, pyramid.info(keyframe)?)));
        let sources = loaded.map(source).collect::<Result<_>>()?;
        Ok(Some(Self { surface, plan, occasion, sources, pyramid, cache }))
    }

    /// The photo with which a patch of the level above goes on, if it does.
    pub fn continuing(&self, patch: &Patch) -> Option<&ServingPhoto<'a>> {
        self.following(patch.keyframe.into(), patch.texture_level)
    }

    /// The octave that a patch of the level above brings, if it goes on.
    pub fn octave_of(&self, patch: &Patch, job: &Job) -> Result<Option<Arc<Octave>>> {
        let own = |source: &ServingPhoto| octave(self.pyramid, source.keyframe, self.plan.texture_level, job);
        self.continuing(patch).map(own).transpose()
    }

    fn following(&self, keyframe: usize, texture_level: u32) -> Option<&ServingPhoto<'a>> {
        let source = self.sources.iter().find(|source| source.keyframe == keyframe)?;
        (texture_level + 1 == self.plan.texture_level).then_some(source)
    }

    /// Whether any patches of the level above end here, or it has none.
    pub fn starts_afresh(&self) -> bool {
        let above =
            (self.plan.level as usize).checked_sub(2).and_then(|index| self.pyramid.plans().get(index));
        let ends = |above: &LevelPlan| {
            above.keyframes.iter().any(|&own| self.following(own, above.texture_level).is_none())
        };
        above.is_none_or(ends)
    }

    /// How new patches see the parent of a level.
    pub fn params(&self, base_layer: &BaseLayer) -> MatchParams {
        let narrowest =
            |source: &ServingPhoto| source.info.sizes[self.plan.texture_level as usize - 1].into_iter().min();
        let params = match self.occasion {
            Occasion::First => MatchParams::of_imagery(base_layer.sensor.softness),
            Occasion::Handover => MatchParams::HANDOVER,
            Occasion::Borrowed => MatchParams::BORROWED,
        };
        params.fitted(self.sources.iter().filter_map(narrowest).min().unwrap_or(0)).tuned(base_layer.tuning)
    }

    /// How many photos a region chooses among.
    fn offered(&self) -> usize {
        let finest = self.sources.iter().filter_map(|source| source.info.sizes.last());
        let largest = finest.map(|[width, height]| width * height).max().unwrap_or(1);
        (OFFERED_PIXELS / largest).clamp(OFFERED.0, OFFERED.1).min(self.sources.len())
    }

    /// Whether all regions have the same choice.
    pub fn is_even(&self) -> bool {
        self.offered() == self.sources.len()
    }

    /// The photos of the region in this column and row. It shares most of them with its neighbours.
    pub fn choice(&self, (column, row): (i64, i64), params: MatchParams, job: &Job) -> Result<Choice<'_>> {
        let count = self.offered();
        let shift = if self.is_even() { 0 } else { (column + 2 * row) * (count / OFFERED.0) as i64 };
        let first = shift.rem_euclid(self.sources.len().max(1) as i64) as usize;
        let sources: Vec<_> = self.sources.iter().cycle().skip(first).take(count).collect();
        let (level, background) = (self.plan.texture_level, self.surface.style == Style::Objects);
        let exemplar = |&&ServingPhoto { keyframe, .. }: &&ServingPhoto| {
            self.pyramid.derived(keyframe, (level, params.key(), background), job, |chain: &Chain| {
                let is_coarse = |level: &u32| chain.image(*level).data().len() <= COARSE_PIXELS;
                for level in (level..=chain.extent.deepest).take_while(is_coarse) {
                    octave(self.pyramid, keyframe, level, job)?;
                }
                let exemplar = Exemplar::new(chain, level, params, background);
                let bytes = exemplar.bytes();
                Ok((exemplar, bytes))
            })
        };
        Ok(Choice { exemplars: sources.iter().map(exemplar).collect::<Result<_>>()?, sources })
    }

    /// The direction that the class keeps where the imagery shows none: that of its photos at level 1.
    pub fn own_heading(&self, base_layer: &BaseLayer, job: &Job) -> Result<Option<f32>> {
        self.cache.heading.try_get((), || {
            let Some(first) = Self::new(self.surface, self.pyramid, self.cache, 1, false, job)? else {
                return Ok(None);
            };
            Ok(first.choice((0, 0), first.params(base_layer), job)?.heading())
        })
    }
}
