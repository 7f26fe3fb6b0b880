//! One class's settings and photos, with all that has been worked out from them.

use std::sync::Arc;

use super::supply::{Supply, Textures};
use crate::raster::hash::fingerprint;
use crate::synth::photos::{Pyramid, Surface};
use crate::synth::scene::Scene;
use crate::synth::styles::{Painter, Stylist};
use crate::synth::terrain::Terrain;
use crate::{Job, Result};

pub struct Kit {
    pub surface: Surface,
    /// Changes whenever the class's pixels would.
    pub key: u64,
    pub pyramid: Pyramid,
    /// Changes whenever the two below no longer hold.
    workings_key: u64,
    textures: Arc<Textures>,
    stylist: Arc<Stylist>,
}

impl Kit {
    fn new(surface: &Surface, scene: &Scene, earlier: Option<&Self>) -> Self {
        let workings_key = fingerprint(&(surface.pyramid_key(), scene.terrain.imagery_key()));
        let kept = earlier.filter(|earlier| earlier.workings_key == workings_key);
        Self {
            surface: surface.clone(),
            key: surface.key(),
            pyramid: Pyramid::new(surface, scene.scale, earlier.map(|earlier| &earlier.pyramid)),
            textures: kept.map(|kept| kept.textures.clone()).unwrap_or_default(),
            stylist: kept.map(|kept| kept.stylist.clone()).unwrap_or_default(),
            workings_key,
        }
    }

    fn adds_detail(&self) -> bool {
        self.surface.detail > 0.0 && !self.pyramid.rungs().is_empty()
    }

    pub(super) fn painter(&self) -> Painter<'_> {
        Painter { surface: &self.surface, pyramid: &self.pyramid, stylist: &self.stylist }
    }

    #[cfg(test)]
    pub fn shares_textures_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.textures, &other.textures)
    }
}

/// The kits of all classes but those that are kept as they are.
pub struct Kits {
    by_class: Vec<Option<Kit>>,
    /// The deepest level of any class.
    pub deepest: u32,
    /// By class id: whether it gets no detail from any photo.
    pub(super) plain: [bool; 256],
}

impl Kits {
    /// They keep what still holds of `earlier` kits for imagery of the same scale.
    pub fn new(scene: &Scene, earlier: Option<&Self>) -> Self {
        let kit = |class: u8| {
            let surface = scene.surfaces.iter().find(|surface| surface.class == class)?;
            Some(Kit::new(surface, scene, earlier.and_then(|earlier| earlier.get(class))))
        };
        let by_class: Vec<_> = (0..=u8::MAX).map(kit).collect();
        let deepest = by_class.iter().flatten().map(|kit| kit.pyramid.rungs().len() as u32).max();
        let plain = std::array::from_fn(|class| !by_class[class].as_ref().is_some_and(Kit::adds_detail));
        Self { by_class, deepest: deepest.unwrap_or(0), plain }
    }

    pub fn get(&self, class: u8) -> Option<&Kit> {
        self.by_class[usize::from(class)].as_ref()
    }

    pub(super) fn supply(&self, class: u8, level: u32, job: &Job) -> Result<Option<Supply<'_>>> {
        let Some(kit) = self.get(class).filter(|kit| kit.adds_detail()) else { return Ok(None) };
        // Without a grain, a class that ends sooner than another would be a blur beside it.
        Supply::new(&kit.surface, &kit.pyramid, &kit.textures, level, level <= self.deepest, job)
    }

    /// Prepares the photos and textures that a class needs at a level.
    pub fn warm_up(&self, class: u8, level: u32, terrain: &Terrain, job: &Job) -> Result<()> {
        if let Some(supply) = self.supply(class, level, job)?.filter(Supply::starts_afresh) {
            supply.exemplars(supply.sight(terrain.sensor.softness));
        }
        Ok(())
    }
}
