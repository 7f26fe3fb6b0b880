//! One class's settings and photos, with all that has been worked out from them.

use std::sync::Arc;

use super::supply::{Supply, Textures};
use crate::geo::Metres;
use crate::raster::hash::fingerprint;
use crate::synth::photos::{Pyramid, Rung, Surface};
use crate::synth::styles::{Painter, Stylist};
use crate::synth::terrain::Terrain;
use crate::{Job, Result};

/// By class id; `None` for a class that is kept as it is.
pub type Kits = [Option<Kit>];

pub struct Kit {
    pub surface: Surface,
    /// Changes whenever the class's pixels would.
    pub key: u64,
    pub pyramid: Pyramid,
    /// The deepest level of any class. Down to there, one that ends sooner would be a blur beside it.
    deepest_around: u32,
    /// Changes whenever the two below no longer hold.
    workings_key: u64,
    textures: Arc<Textures>,
    stylist: Arc<Stylist>,
}

impl Kit {
    /// It keeps what still holds of an `earlier` kit for imagery of the same scale.
    pub fn new(surface: Surface, terrain: &Terrain, scale: Metres, earlier: Option<&Self>) -> Self {
        let workings_key = fingerprint(&(surface.pyramid_key(), terrain.imagery_key()));
        let kept = earlier.filter(|earlier| earlier.workings_key == workings_key);
        Self {
            key: surface.key(),
            pyramid: Pyramid::new(&surface, scale, earlier.map(|earlier| &earlier.pyramid)),
            textures: kept.map(|kept| kept.textures.clone()).unwrap_or_default(),
            stylist: kept.map(|kept| kept.stylist.clone()).unwrap_or_default(),
            workings_key,
            deepest_around: 0,
            surface,
        }
    }

    /// Among classes of which the deepest reaches this level.
    pub fn among(self, deepest: u32) -> Self {
        Self { deepest_around: deepest, ..self }
    }

    pub(super) fn adds_detail(&self) -> bool {
        self.surface.detail > 0.0 && !self.pyramid.rungs().is_empty()
    }

    pub(super) fn supply(&self, level: u32, job: &Job) -> Result<Option<Supply<'_>>> {
        if !self.adds_detail() {
            return Ok(None);
        }
        Supply::new(&self.surface, &self.pyramid, &self.textures, level, level <= self.deepest_around, job)
    }

    /// Prepares the photos and textures that a level needs.
    pub fn warm_up(&self, level: u32, softness: f32, job: &Job) -> Result<()> {
        let Some(supply) = self.supply(level, job)? else { return Ok(()) };
        let above = (level as usize).checked_sub(2).and_then(|index| self.pyramid.rungs().get(index));
        let goes_on = |above: &Rung| {
            above.keyframes == supply.rung.keyframes && above.texture_level + 1 == supply.rung.texture_level
        };
        if !above.is_some_and(goes_on) {
            supply.exemplars(supply.sight(softness));
        }
        Ok(())
    }

    pub(super) fn painter(&self) -> Painter<'_> {
        Painter { surface: &self.surface, pyramid: &self.pyramid, stylist: &self.stylist }
    }

    #[cfg(test)]
    pub fn shares_textures_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.textures, &other.textures)
    }
}
