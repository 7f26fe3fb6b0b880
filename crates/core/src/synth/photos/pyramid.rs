//! A class's texture pyramid. Its plan needs no photo, and each photo is prepared when a level needs it.

use std::collections::BTreeSet;
use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use super::chain::{Chain, ChainInfo};
use super::sample::LazySample;
use super::schedule::{self, Entry, Extent, LevelPlan};
use super::store::TextureStore;
use super::surface::{Style, Surface};
use crate::geo::Metres;
use crate::raster::Image;
use crate::raster::hash::fingerprint;
use crate::{Job, Result};

struct Slot {
    sample: Arc<LazySample>,
    extent: Extent,
    /// Changes whenever its chain would.
    key: u64,
    /// Once it has been read.
    info: OnceLock<Arc<ChainInfo>>,
}

/// The textures of one class at every level.
pub struct Pyramid {
    /// One for each of the class's keyframes that may be readable.
    slots: Vec<Option<Arc<Slot>>>,
    structured: bool,
    plans: Vec<LevelPlan>,
    store: Arc<TextureStore>,
}

impl Pyramid {
    /// It takes over what is known of the keyframes that it shares with an `earlier` one of this scale.
    pub fn new(surface: &Surface, imagery: Metres, earlier: Option<&Self>, store: Arc<TextureStore>) -> Self {
        let slot = |sample: &Arc<LazySample>| {
            let mut old = earlier.iter().flat_map(|earlier| &earlier.slots).flatten();
            old.find(|slot| Arc::ptr_eq(&slot.sample, sample)).cloned().unwrap_or_else(|| {
                let extent = Extent::new(sample.size, sample.scale, imagery);
                let key = fingerprint(&(sample.key, imagery.0.to_bits()));
                Arc::new(Slot { sample: sample.clone(), extent, key, info: OnceLock::new() })
            })
        };
        let mut pyramid = Self {
            slots: surface.samples.iter().map(|sample| sample.as_ref().map(slot)).collect(),
            structured: surface.style == Style::Structured,
            plans: Vec::new(),
            store,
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

    /// The keyframes that give the patches of the levels down to this one, or their grain.
    pub fn planned(&self, deepest: u32) -> BTreeSet<usize> {
        let grain = schedule::grain(&self.entries(false), self.plans.len() as u32 + 1);
        let plans = self.plans.iter().chain(&grain).take(deepest as usize);
        plans.flat_map(|plan| &plan.keyframes).copied().collect()
    }

    fn slot(&self, keyframe: usize) -> &Slot {
        self.slots[keyframe].as_ref().expect("only a keyframe that has a slot is planned with")
    }

    /// The textures of a keyframe that can be read. They are prepared if need be.
    pub(in crate::synth) fn chain(&self, keyframe: usize, job: &Job) -> Result<Arc<Chain>> {
        let slot = self.slot(keyframe);
        self.store.get(slot.key, || {
            let chain = Chain::new(slot.sample.get(job)?, slot.extent);
            let bytes = chain.bytes();
            Ok((chain, bytes))
        })
    }

    /// Something that is made from such a keyframe's textures. `what` covers all else that it depends on.
    pub(in crate::synth) fn derived<T: Send + Sync + 'static>(
        &self,
        keyframe: usize,
        what: impl Hash,
        job: &Job,
        make: impl FnOnce(&Chain) -> Result<(T, usize)>,
    ) -> Result<Arc<T>> {
        self.store.get(fingerprint(&(self.slot(keyframe).key, what)), || make(&*self.chain(keyframe, job)?))
    }

    /// Reads a keyframe unless that has been done; `None` if it is of no use.
    pub(in crate::synth) fn load(&self, keyframe: usize, job: &Job) -> Result<Option<&ChainInfo>> {
        let Some(slot) = &self.slots[keyframe] else { return Ok(None) };
        if let Some(known) = slot.info.get() {
            return Ok(Some(known));
        }
        match self.chain(keyframe, job) {
            Ok(chain) => Ok(Some(slot.info.get_or_init(|| chain.info.clone()))),
            Err(_) if slot.sample.failure().is_some() => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Of a keyframe that has been loaded.
    pub(in crate::synth) fn info(&self, keyframe: usize) -> Option<&ChainInfo> {
        self.slots[keyframe].as_ref()?.info.get().map(Arc::as_ref)
    }

    fn chains(
        &self,
        photos: Vec<Entry>,
        is_wanted: fn(&ChainInfo) -> bool,
        job: &Job,
    ) -> Result<Vec<(usize, Arc<Chain>)>> {
        let mut chains = Vec::new();
        for (keyframe, _) in photos {
            if self.load(keyframe, job)?.is_some_and(is_wanted) {
                chains.push((keyframe, self.chain(keyframe, job)?));
            }
        }
        Ok(chains)
    }

    /// The keyframes that show plain ground and are fine enough for a level.
    fn reaching(&self, level: u32) -> Vec<Entry> {
        self.entries(false).into_iter().filter(|entry| entry.1.deepest >= level).collect()
    }

    /// The coarsest of those that can be read.
    pub(in crate::synth) fn coarsest(&self, level: u32, job: &Job) -> Result<Option<(usize, Arc<Chain>)>> {
        let (mut photos, scale) = (self.reaching(level), |entry: &Entry| self.slot(entry.0).sample.scale.0);
        photos.sort_by(|a, b| scale(a).total_cmp(&scale(b)));
        while let Some((keyframe, _)) = photos.pop() {
            if self.load(keyframe, job)?.is_some() {
                return Ok(Some((keyframe, self.chain(keyframe, job)?)));
            }
        }
        Ok(None)
    }

    /// The keyframes on which objects are marked.
    pub(in crate::synth) fn objects(&self, job: &Job) -> Result<Vec<(usize, Arc<Chain>)>> {
        self.chains(self.reaching(1), |info| info.has_objects, job)
    }

    /// The keyframes that show a border.
    pub(in crate::synth) fn borders(&self, job: &Job) -> Result<Vec<(usize, Arc<Chain>)>> {
        self.chains(self.entries(true), |_| true, job)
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
    pub fn texture(&self, plan: &LevelPlan, job: &Job) -> Result<Option<Image>> {
        let keyframe = plan.keyframes[0];
        let chain = self.load(keyframe, job)?.map(|_| self.chain(keyframe, job)).transpose()?;
        Ok(chain.map(|chain| chain.image(plan.texture_level).clone()))
    }
}
