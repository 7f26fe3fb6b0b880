//! Making metatiles: each from its parents, once, and kept for as long as nothing that it shows changes.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::cache::{Key, MetatileCache};
use super::live::{
    self, ClassTextures, Drawn, LABEL_REACH, Metatile, Parent, SceneTextures, UPSCALED_LEVEL, Upscaled,
};
use super::scene::Scene;
use super::tile::{self, MetatileId};
use crate::geo::Window;
use crate::raster::hash::fingerprint;
use crate::raster::{BLOCK, Block, Plane};
use crate::{Job, Result};

/// What a metatile is wanted for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Shown,
    Parent,
}

/// A fingerprint of one block of labels, and the classes in it.
type Summary = (u64, Vec<u8>);

/// What a metatile below level 0 is made from.
type Makings = (Parent, Option<Upscaled>);

/// The metatiles of one scene.
pub struct Metatiles {
    pub scene: Scene,
    pub textures: SceneTextures,
    pub cache: Arc<MetatileCache>,
    summaries: Plane<OnceLock<Summary>>,
}

impl Metatiles {
    pub fn new(scene: Scene, cache: Arc<MetatileCache>, earlier: Option<&Self>) -> Self {
        let earlier = earlier.filter(|earlier| earlier.scene.scale == scene.scale);
        let textures = SceneTextures::new(&scene, earlier.map(|earlier| &earlier.textures), &cache.textures);
        let [across, down] = scene.base_layer.labels.grid().size();
        Self { scene, textures, cache, summaries: Plane::from_fn(across, down, |_, _| OnceLock::new()) }
    }

    fn bounds(&self, level: u32) -> Window {
        Window::whole(self.scene.base_layer.imagery.size(), level as i32)
    }

    /// The summaries of the labels that can change a window of a level.
    fn summaries_near(&self, level: i32, window: Window) -> Result<Vec<&Summary>> {
        let footprint = if level >= 0 { window.coarser(1 << level) } else { window.finer(1 << -level) };
        let summary = |(x, y): (i64, i64)| {
            let (known, labels) = (&self.summaries[(x as usize, y as usize)], &self.scene.base_layer.labels);
            let fresh = || labels.exactly(|labels| summarise(&labels.block(x as usize, y as usize)));
            known.get().map_or_else(|| fresh().map(|fresh| known.get_or_init(|| fresh)), Ok)
        };
        footprint
            .grown(LABEL_REACH)
            .within(self.bounds(0))
            .coarser(BLOCK as i64)
            .positions()
            .map(summary)
            .collect()
    }

    fn textures_of(&self, summaries: &[&Summary]) -> Vec<&ClassTextures> {
        let classes: BTreeSet<u8> = summaries.iter().flat_map(|(_, classes)| classes).copied().collect();
        classes.into_iter().filter_map(|class| self.textures.get(class)).collect()
    }

    /// The textures of the classes in and around a metatile.
    fn textures_near(&self, id: MetatileId) -> Result<Vec<&ClassTextures>> {
        Ok(self.textures_of(&self.summaries_near(id.level as i32, id.window())?))
    }

    /// Changes whenever an edit changes a window's pixels or labels, and seldom otherwise.
    pub fn stamp(&self, level: i32, window: Window) -> u64 {
        let upscaler = self.scene.base_layer.upscaler.as_ref().filter(|_| level > 0);
        self.built_in_stamp(level, window) ^ upscaler.map_or(0, |upscaler| upscaler.fingerprint())
    }

    /// The stamp that a window would have without an upscaler.
    fn built_in_stamp(&self, level: i32, window: Window) -> u64 {
        let base_layer = &self.scene.base_layer;
        if let Some(labels) = base_layer.labels.rough_stamp(level) {
            return fingerprint(&(base_layer.imagery_key(), labels));
        }
        let Ok(summaries) = self.summaries_near(level, window) else {
            // Labels that cannot be had just now are like no others.
            static UNKNOWN: AtomicU64 = AtomicU64::new(0);
            return fingerprint(&UNKNOWN.fetch_add(1, Relaxed));
        };
        let labels: Vec<_> = summaries.iter().map(|(print, _)| print).collect();
        // Level 0 owes nothing to the photos.
        let photos = (level > 0).then(|| {
            let textures: Vec<_> =
                self.textures_of(&summaries).iter().map(|class_textures| class_textures.key).collect();
            (textures, self.textures.deepest.min(level as u32), base_layer.seed, self.scene.scale.0.to_bits())
        });
        fingerprint(&(base_layer.imagery_key(), labels, photos))
    }

    /// Whether an upscaler draws a metatile's base. Level 2 does not need it in its parents, which cover far
    /// more ground.
    fn is_upscaled(&self, id: MetatileId, need: Need) -> bool {
        self.scene.base_layer.upscaler.is_some()
            && (id.level == UPSCALED_LEVEL || (id.level, need) == (1, Need::Shown))
    }

    /// Few people go below the deepest level. There, a metatile that is only to be shown is a leaf,
    /// which takes a third of the memory. So is one of level 1 that is upscaled.
    fn is_leaf(&self, id: MetatileId, need: Need) -> bool {
        need == Need::Shown
            && (id.level >= self.textures.deepest.max(1) || id.level == 1 && self.is_upscaled(id, need))
    }

    fn key(&self, id: MetatileId, need: Need) -> Key {
        // Unlike the pixels of level 0, its metatiles depend on the photos, as the ground below them does.
        let stamp = match (id.level, need) {
            (0, _) => self.built_in_stamp(1, id.window().finer(2)),
            (1, Need::Parent) => self.built_in_stamp(1, id.window()),
            (level, _) => self.stamp(level as i32, id.window()),
        };
        (id, stamp ^ u64::from(self.is_leaf(id, need)))
    }

    /// Its ancestors are made first if need be, on this thread.
    fn get(&self, key @ (id, _): Key, need: Need, job: &Job) -> Result<Arc<Metatile>> {
        if let Some(metatile) = self.cache.get(key) {
            return Ok(metatile);
        }
        job.check()?;
        if id.level == 0 {
            let first = |()| live::first(&self.scene.base_layer, &self.textures, id.window(), job);
            return self.cache.get_or_make(key, || Ok(()), first);
        }
        let parents = self.parents(id, job)?;
        let finish = if self.is_leaf(id, need) { Drawn::into_leaf } else { Drawn::into_metatile };
        let gather = || self.gather(id, need, &parents, job);
        self.cache.get_or_make(key, gather, |makings| self.draw_from(makings, job).map(finish))
    }

    /// The metatiles under a window of a level, in their order on the grid. Any that are missing are
    /// made on this thread.
    pub fn under(
        &self,
        level: u32,
        window: Window,
        need: Need,
        job: &Job,
    ) -> Result<Vec<(MetatileId, Arc<Metatile>)>> {
        let mut wanted: Vec<_> = MetatileId::covering(level, window.within(self.bounds(level)))
            .map(|id| self.key(id, need))
            .collect();
        let mut found = Vec::new();
        while !wanted.is_empty() {
            // One that another thread is making is waited for only when there is nothing else to do.
            let free = wanted.iter().position(|&key| !self.cache.is_being_made(key));
            let key = wanted.remove(free.unwrap_or(0));
            found.push((key.0, self.get(key, need, job)?));
        }
        found.sort_by_key(|(id, _)| *id);
        Ok(found)
    }

    /// The metatile of level 0 at an imagery pixel, or at the nearest one, and that pixel's place in it.
    fn locate(&self, [x, y]: [i64; 2]) -> (Key, (usize, usize)) {
        let bounds = self.bounds(0);
        let pixel = Window::new(x.clamp(0, bounds.width - 1), y.clamp(0, bounds.height - 1), 1, 1);
        let Window { x: left, y: top, .. } = tile::whole_metatiles(pixel);
        let key = self.key(MetatileId { level: 0, corner: [left, top] }, Need::Parent);
        (key, ((pixel.x - left) as usize, (pixel.y - top) as usize))
    }

    /// The class whose photos an imagery pixel gets.
    pub fn material_at(&self, pixel: [i64; 2], job: &Job) -> Result<u8> {
        let (key, at) = self.locate(pixel);
        Ok(self.get(key, Need::Parent, job)?.state.materials[at])
    }

    /// The same, if it has been worked out.
    pub fn known_material_at(&self, pixel: [i64; 2]) -> Option<u8> {
        let (key, at) = self.locate(pixel);
        Some(self.cache.get(key)?.state.materials[at])
    }

    fn parents(&self, id: MetatileId, job: &Job) -> Result<Vec<(MetatileId, Arc<Metatile>)>> {
        self.under(id.level - 1, id.above(), Need::Parent, job)
    }

    fn gather(
        &self,
        id: MetatileId,
        need: Need,
        parents: &[(MetatileId, Arc<Metatile>)],
        job: &Job,
    ) -> Result<Makings> {
        let parent = Parent::new(id, parents, id.above().within(self.bounds(id.level - 1)));
        if !self.is_upscaled(id, need) {
            return Ok((parent, None));
        }
        let near = self.textures_near(id)?;
        let upscaled = Upscaled::of(&parent, &self.scene.base_layer, &near, job)?;
        Ok((parent, upscaled))
    }

    fn draw_from(&self, (parent, upscaled): Makings, job: &Job) -> Result<Drawn> {
        let near = self.textures_near(parent.child)?;
        live::synthesize(parent, upscaled.as_ref(), &self.scene.base_layer, &self.textures, &near, job)
    }

    /// Draws a metatile below level 0 to be shown, without keeping it.
    pub fn draw(&self, id: MetatileId, job: &Job) -> Result<Drawn> {
        self.draw_from(self.gather(id, Need::Shown, &self.parents(id, job)?, job)?, job)
    }

    /// For each level above a window, from the nearest up: the pixels that its metatiles come from.
    pub fn ancestry(&self, level: u32, window: Window) -> impl Iterator<Item = (u32, Window)> {
        (0..level).rev().scan(window, |part, above| {
            *part = tile::above(tile::whole_metatiles(*part)).within(self.bounds(above));
            Some((above, *part))
        })
    }

    /// Prepares the photos of the classes that some metatiles are seen to have, the deepest first.
    fn warm_up<'a>(&self, metatiles: impl Iterator<Item = &'a MetatileId>, job: &Job) -> Result<()> {
        const SPOTS: i64 = 8;
        let (base_layer, mut wanted) = (&self.scene.base_layer, BTreeSet::new());
        for &id in metatiles.filter(|id| id.level > 0) {
            let footprint = id.window().coarser(1 << id.level).within(self.bounds(0));
            for (i, j) in Window::new(0, 0, SPOTS, SPOTS).positions() {
                let [x, y] =
                    [footprint.x + i * footprint.width / SPOTS, footprint.y + j * footprint.height / SPOTS];
                wanted.insert((Reverse(id.level), base_layer.labels.get(x as usize, y as usize)));
            }
        }
        wanted
            .into_par_iter()
            .try_for_each(|(level, class)| self.textures.warm_up(class, level.0, base_layer, job))
    }

    /// Makes a window's metatiles on all threads, level by level so that none waits for another.
    /// Returns the keys of those that were missing.
    pub fn prepare(&self, level: u32, window: Window, need: Need, job: &Job) -> Result<Vec<Key>> {
        let window = window.within(self.bounds(level));
        // A metatile far above is seldom read, but costs most to make again. This keeps those in the cache.
        for id in self.ancestry(level, window).flat_map(|(above, part)| MetatileId::covering(above, part)) {
            self.cache.get(self.key(id, Need::Parent));
        }
        let need_of = |id: MetatileId| if id.level == level { need } else { Need::Parent };
        let key = |id: MetatileId| self.key(id, need_of(id));
        let mut stages = Vec::new();
        let mut wanted: Vec<_> = MetatileId::covering(level, window).collect();
        while !wanted.is_empty() {
            wanted.retain(|&id| self.cache.get(key(id)).is_none());
            let above = |id: &MetatileId| {
                MetatileId::covering(id.level - 1, id.above().within(self.bounds(id.level - 1)))
            };
            let parents: BTreeSet<_> = wanted.iter().filter(|id| id.level > 0).flat_map(above).collect();
            stages.push(std::mem::replace(&mut wanted, parents.into_iter().collect()));
        }
        // Metatiles that the cache cannot hold until they are read would be made twice.
        let mut fitting = stages.iter().rev().take_while(|stage| stage.len() <= self.cache.room());
        let make = |stage: &Vec<MetatileId>| {
            stage.par_iter().with_max_len(1).try_for_each(|&id| self.get(key(id), need_of(id), job).map(drop))
        };
        // The metatiles of a top level would all wait for the same photos. So one thread starts on those
        // metatiles, and the others get photos ready from the far end.
        let (made, warmed) =
            rayon::join(|| fitting.try_for_each(make), || self.warm_up(stages.iter().flatten(), job));
        made.and(warmed).and(job.check())?;
        Ok(stages.into_iter().flatten().map(key).collect())
    }
}

fn summarise(block: &Block) -> Summary {
    let classes = match block {
        Block::Uniform(id) => vec![*id],
        Block::Mixed(ids) => {
            ids.chunk_by(|a, b| a == b).map(|run| run[0]).collect::<BTreeSet<_>>().into_iter().collect()
        }
    };
    (fingerprint(block), classes)
}
