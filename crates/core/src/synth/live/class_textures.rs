//! One class's settings and photos, with all that has been worked out from them.

use std::sync::Arc;

use super::evidence::Promise;
use super::level_textures::{LevelTextures, TextureCache};
use super::texel::tint;
use crate::raster::colour::mean_colour;
use crate::raster::hash::fingerprint;
use crate::synth::base_layer::BaseLayer;
use crate::synth::photos::{Pyramid, Style, Surface, TextureStore, USABLE_SIDE};
use crate::synth::scene::Scene;
use crate::synth::styles::{Painter, Stylist};
use crate::synth::tuning::Pass;
use crate::{Job, Result};

pub struct ClassTextures {
    pub surface: Surface,
    /// Changes whenever the class's pixels would.
    pub key: u64,
    pub pyramid: Pyramid,
    /// Changes whenever the two below no longer hold.
    workings_key: u64,
    cache: Arc<TextureCache>,
    stylist: Arc<Stylist>,
}

impl ClassTextures {
    fn new(surface: &Surface, scene: &Scene, earlier: Option<&Self>, store: Arc<TextureStore>) -> Self {
        let workings_key = fingerprint(&(surface.pyramid_key(), scene.base_layer.imagery_key()));
        let kept = earlier.filter(|earlier| earlier.workings_key == workings_key);
        Self {
            surface: surface.clone(),
            key: surface.key(),
            pyramid: Pyramid::new(surface, scene.scale, earlier.map(|earlier| &earlier.pyramid), store),
            cache: kept.map(|kept| kept.cache.clone()).unwrap_or_default(),
            stylist: kept.map(|kept| kept.stylist.clone()).unwrap_or_default(),
            workings_key,
        }
    }

    fn adds_detail(&self) -> bool {
        self.surface.detail > 0.0 && !self.pyramid.plans().is_empty()
    }

    /// What its photos say of its look from the air; `None` if it gets nothing from any.
    pub(super) fn promise(&self, job: &Job) -> Result<Option<Promise>> {
        if !self.adds_detail() {
            return Ok(None);
        }
        self.cache.promise.try_get((), || {
            let Some((plan, _)) = self.pyramid.serving(1, job)? else { return Ok(None) };
            let (keyframe, chain) = (plan.keyframes[0], self.pyramid.chain(plan.keyframes[0], job)?);
            Ok(Some(Promise {
                contrast: self.cache.true_contrast(&self.pyramid, (keyframe, &chain.info), 1, job)?,
                tint: tint(mean_colour(chain.image(chain.extent.level_for(USABLE_SIDE)))),
                is_built: self.surface.style == Style::Structured,
            }))
        })
    }

    pub(super) fn painter(&self) -> Painter<'_> {
        Painter { surface: &self.surface, pyramid: &self.pyramid, stylist: &self.stylist }
    }

    #[cfg(test)]
    pub fn shares_textures_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.cache, &other.cache)
    }
}

/// The textures of all classes but those that are kept as they are.
pub struct SceneTextures {
    by_class: Vec<Option<ClassTextures>>,
    /// The deepest level of any class.
    pub deepest: u32,
    lends_grain: bool,
}

impl SceneTextures {
    /// They keep what still holds of `earlier` textures for imagery of the same scale.
    pub fn new(scene: &Scene, earlier: Option<&Self>, store: &Arc<TextureStore>) -> Self {
        let of_class = |class: u8| {
            let surface = scene.surfaces.iter().find(|surface| surface.class == class)?;
            Some(ClassTextures::new(
                surface,
                scene,
                earlier.and_then(|earlier| earlier.get(class)),
                store.clone(),
            ))
        };
        let by_class: Vec<_> = (0..=u8::MAX).map(of_class).collect();
        let deepest = by_class.iter().flatten().map(|own| own.pyramid.plans().len() as u32).max();
        Self {
            by_class,
            deepest: deepest.unwrap_or(0),
            lends_grain: scene.base_layer.tuning.runs(Pass::LendGrain),
        }
    }

    pub fn get(&self, class: u8) -> Option<&ClassTextures> {
        self.by_class[usize::from(class)].as_ref()
    }

    pub(super) fn at_level(&self, class: u8, level: u32, job: &Job) -> Result<Option<LevelTextures<'_>>> {
        let Some(own) = self.get(class).filter(|own| own.adds_detail()) else {
            return Ok(None);
        };
        // Without a grain, a class that ends sooner than another would be a blur beside it.
        LevelTextures::new(
            &own.surface,
            &own.pyramid,
            &own.cache,
            level,
            self.lends_grain && level <= self.deepest,
            job,
        )
    }

    /// See [`ClassTextures::promise`].
    pub(super) fn promise(&self, class: u8, job: &Job) -> Result<Option<Promise>> {
        self.get(class).map_or(Ok(None), |own| own.promise(job))
    }

    /// Prepares the photos and textures that a class needs at a level.
    pub fn warm_up(&self, class: u8, level: u32, base_layer: &BaseLayer, job: &Job) -> Result<()> {
        if let Some(textures) =
            self.at_level(class, level, job)?.filter(|own| own.starts_afresh() && own.is_even())
        {
            textures.choice((0, 0), textures.params(base_layer), job)?;
        }
        Ok(())
    }
}
