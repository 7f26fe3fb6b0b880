//! A class's texture pyramid. Its plan needs no photo, and each photo is prepared when a level needs it.

use std::sync::{Arc, OnceLock};

use super::chain::Chain;
use super::sample::LazySample;
use super::schedule::{self, Entry, Extent, LevelPlan};
use super::surface::{Style, Surface};
use crate::geo::Metres;
use crate::raster::Image;
use crate::{Error, Job, Result};

struct Slot {
    sample: Arc<LazySample>,
    extent: Extent,
    chain: OnceLock<Chain>,
}

/// The textures of one class at every level.
pub struct Pyramid {
    /// One for each of the class's keyframes that may be readable.
    slots: Vec<Option<Arc<Slot>>>,
    structured: bool,
    plans: Vec<LevelPlan>,
}

impl Pyramid {
    /// It takes over the textures of the keyframes that it shares with an `earlier` one of this scale.
    pub fn new(surface: &Surface, imagery: Metres, earlier: Option<&Self>) -> Self {
        let slot = |sample: &Arc<LazySample>| {
            let mut old = earlier.iter().flat_map(|earlier| &earlier.slots).flatten();
            old.find(|slot| Arc::ptr_eq(&slot.sample, sample)).cloned().unwrap_or_else(|| {
                let extent = Extent::new(sample.size, sample.scale, imagery);
                Arc::new(Slot { sample: sample.clone(), extent, chain: OnceLock::new() })
            })
        };
        let mut pyramid = Self {
            slots: surface.samples.iter().map(|sample| sample.as_ref().map(slot)).collect(),
            structured: surface.style == Style::Structured,
            plans: Vec::new(),
        };
        let photos = pyramid.entries(false);
        pyramid.plans = (1..).map_while(|level| schedule::plan(&photos, pyramid.structured, level)).collect();
        pyramid
    }

    /// The keyframes that show a border, or those that show plain ground.
    fn entries(&self, borders: bool) -> Vec<Entry> {
        let slots = self.slots.iter().enumerate().filter_map(|(index, slot)| Some((index, slot.as_ref()?)));
        slots
            .filter(|(_, slot)| slot.sample.is_border == borders)
            .map(|(index, slot)| (index, slot.extent))
            .collect()
    }

    /// Levels 1 to the deepest that the class reaches, if all its photos can be read.
    pub fn plans(&self) -> &[LevelPlan] {
        &self.plans
    }

    /// The level whose textures a level shows, if any: another if it is bridged, or has only a grain.
    pub fn texture_level(&self, level: u32) -> Option<u32> {
        let own = self.plans.get((level as usize).checked_sub(1)?).cloned();
        own.or_else(|| schedule::grain(&self.entries(false), level)).map(|plan| plan.texture_level)
    }

    /// A keyframe's textures, prepared if need be; `None` if it cannot be read.
    pub(in crate::synth) fn load(&self, keyframe: usize, job: &Job) -> Result<Option<&Chain>> {
        let Some(slot) = &self.slots[keyframe] else { return Ok(None) };
        match slot.sample.get(job) {
            Ok(sample) => Ok(Some(slot.chain.get_or_init(|| Chain::new(sample, slot.extent)))),
            Err(Error::Cancelled) => Err(Error::Cancelled),
            Err(_) => Ok(None),
        }
    }

    /// The textures of a keyframe that has been loaded.
    pub(in crate::synth) fn chain(&self, keyframe: usize) -> Option<&Chain> {
        self.slots[keyframe].as_ref()?.chain.get()
    }

    fn load_all(&self, photos: Vec<Entry>, job: &Job) -> Result<Vec<(usize, &Chain)>> {
        let loaded =
            photos.into_iter().map(|(index, _)| Ok(self.load(index, job)?.map(|chain| (index, chain))));
        loaded.filter_map(Result::transpose).collect()
    }

    /// Loads the keyframes that show plain ground and are fine enough for a level.
    pub(in crate::synth) fn reaching(&self, level: u32, job: &Job) -> Result<Vec<(usize, &Chain)>> {
        self.load_all(self.entries(false).into_iter().filter(|entry| entry.1.deepest >= level).collect(), job)
    }

    /// Loads the keyframes that show a border.
    pub(in crate::synth) fn borders(&self, job: &Job) -> Result<Vec<(usize, &Chain)>> {
        self.load_all(self.entries(true), job)
    }

    /// The plan that `planner` makes, with its keyframes loaded, and the photos that it was made from.
    /// A keyframe that turns out unreadable is planned around.
    fn readable(
        &self,
        planner: impl Fn(&[Entry]) -> Option<LevelPlan>,
        job: &Job,
    ) -> Result<Option<(LevelPlan, Vec<Entry>)>> {
        let mut photos = self.entries(false);
        while let Some(plan) = planner(&photos) {
            let count = photos.len();
            for &keyframe in &plan.keyframes {
                if self.load(keyframe, job)?.is_none() {
                    photos.retain(|entry| entry.0 != keyframe);
                }
            }
            if photos.len() == count {
                return Ok(Some((plan, photos)));
            }
        }
        Ok(None)
    }

    /// A level's plan with its keyframes loaded, and whether the level is quilted.
    pub(in crate::synth) fn serving(&self, level: u32, job: &Job) -> Result<Option<(LevelPlan, bool)>> {
        let found = self.readable(|photos| schedule::plan(photos, self.structured, level), job)?;
        Ok(found.map(|(plan, photos)| {
            let reaches = schedule::widest(&photos).is_some_and(|entry| entry.1.deepest >= level);
            (plan, self.structured && reaches)
        }))
    }

    /// The plan that lends a grain to a level past the class's deepest, with its keyframe loaded.
    pub(in crate::synth) fn grain(&self, level: u32, job: &Job) -> Result<Option<LevelPlan>> {
        Ok(self.readable(|photos| schedule::grain(photos, level), job)?.map(|(plan, _)| plan))
    }

    /// The training texture of a level's leading keyframe, if that can be read.
    pub fn texture(&self, plan: &LevelPlan, job: &Job) -> Result<Option<&Image>> {
        Ok(self.load(plan.keyframes[0], job)?.map(|chain| chain.image(plan.texture_level)))
    }
}
