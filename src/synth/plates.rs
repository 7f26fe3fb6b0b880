//! Making plates: each from its parents, once, and kept for as long as nothing that it shows changes.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::cache::{Cache, Key};
use super::live::{self, Drawn, Kit, Kits, LABEL_REACH, Parent, Plate};
use super::scene::Scene;
use super::tile::{self, PlateId};
use crate::geo::Window;
use crate::raster::hash::fingerprint;
use crate::raster::{BLOCK, Block, Plane};
use crate::{Job, Result};

/// What a plate is wanted for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Shown,
    Parent,
}

/// A fingerprint of one block of labels, and the classes in it.
type Summary = (u64, Vec<u8>);

/// The plates of one scene.
pub struct Plates {
    pub scene: Scene,
    pub kits: Kits,
    pub cache: Arc<Cache>,
    summaries: Plane<OnceLock<Summary>>,
}

impl Plates {
    pub fn new(scene: Scene, cache: Arc<Cache>, earlier: Option<&Self>) -> Self {
        let earlier = earlier.filter(|earlier| earlier.scene.scale == scene.scale);
        let kits = Kits::new(&scene, earlier.map(|earlier| &earlier.kits));
        let [across, down] = scene.terrain.labels.grid().size();
        Self { scene, kits, cache, summaries: Plane::from_fn(across, down, |_, _| OnceLock::new()) }
    }

    fn bounds(&self, level: u32) -> Window {
        Window::whole(self.scene.terrain.imagery.size(), level as i32)
    }

    /// The summaries of the labels that can change a window of a level.
    fn summaries_near(&self, level: i32, window: Window) -> impl Iterator<Item = &Summary> {
        let ground = if level >= 0 { window.coarser(1 << level) } else { window.finer(1 << -level) };
        ground.grown(LABEL_REACH).within(self.bounds(0)).coarser(BLOCK as i64).positions().map(|(x, y)| {
            let at = (x as usize, y as usize);
            self.summaries[at].get_or_init(|| summarise(&self.scene.terrain.labels.block(at.0, at.1)))
        })
    }

    /// The kits of the classes in and around a window of a level.
    fn kits_near(&self, level: i32, window: Window) -> Vec<&Kit> {
        let classes: BTreeSet<u8> =
            self.summaries_near(level, window).flat_map(|(_, classes)| classes).copied().collect();
        classes.into_iter().filter_map(|class| self.kits.get(class)).collect()
    }

    /// Changes whenever an edit changes a window's pixels or labels, and seldom otherwise.
    pub fn stamp(&self, level: i32, window: Window) -> u64 {
        let terrain = &self.scene.terrain;
        if let Some(labels) = terrain.labels.rough_stamp(level) {
            return fingerprint(&(terrain.imagery_key(), labels));
        }
        let labels: Vec<_> = self.summaries_near(level, window).map(|(print, _)| print).collect();
        // Level 0 owes nothing to the photos.
        let photos = (level > 0).then(|| {
            let kits: Vec<_> = self.kits_near(level, window).iter().map(|kit| kit.key).collect();
            (kits, self.kits.deepest.min(level as u32), terrain.seed, self.scene.scale.0.to_bits())
        });
        fingerprint(&(terrain.imagery_key(), labels, photos))
    }

    /// Few people go below the deepest level. There, a plate that is only to be shown is a leaf,
    /// which takes a third of the memory.
    fn is_leaf(&self, id: PlateId, need: Need) -> bool {
        need == Need::Shown && id.level >= self.kits.deepest.max(1)
    }

    fn key(&self, id: PlateId, need: Need) -> Key {
        (id, self.stamp(id.level as i32, id.window()) ^ u64::from(self.is_leaf(id, need)))
    }

    /// Its ancestors are made first if need be, on this thread.
    fn get(&self, key @ (id, _): Key, need: Need, job: &Job) -> Result<Arc<Plate>> {
        if let Some(plate) = self.cache.get(key) {
            return Ok(plate);
        }
        job.check()?;
        if id.level == 0 {
            return self.cache.get_or_make(key, || live::restore(&self.scene.terrain, id.window()));
        }
        let parents = self.parents(id, job)?;
        let finish = if self.is_leaf(id, need) { Drawn::into_leaf } else { Drawn::into_plate };
        self.cache.get_or_make(key, || self.draw_from(id, &parents, job).map(finish))
    }

    /// The plates under a window of a level, in their order on the grid. Any that are missing are
    /// made on this thread.
    pub fn under(
        &self,
        level: u32,
        window: Window,
        need: Need,
        job: &Job,
    ) -> Result<Vec<(PlateId, Arc<Plate>)>> {
        let mut wanted: Vec<_> = PlateId::covering(level, window.within(self.bounds(level)))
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

    fn parents(&self, id: PlateId, job: &Job) -> Result<Vec<(PlateId, Arc<Plate>)>> {
        self.under(id.level - 1, id.above(), Need::Parent, job)
    }

    fn draw_from(&self, id: PlateId, parents: &[(PlateId, Arc<Plate>)], job: &Job) -> Result<Drawn> {
        let parent = Parent::new(id, parents, id.above().within(self.bounds(id.level - 1)));
        let near = self.kits_near(id.level as i32, id.window());
        live::synthesize(parent, &self.scene.terrain, &self.kits, &near, job)
    }

    /// Draws a plate below level 0 without keeping it.
    pub fn draw(&self, id: PlateId, job: &Job) -> Result<Drawn> {
        self.draw_from(id, &self.parents(id, job)?, job)
    }

    /// For each level above a window, from the nearest up: the pixels that its plates come from.
    pub fn ancestry(&self, level: u32, window: Window) -> impl Iterator<Item = (u32, Window)> {
        (0..level).rev().scan(window, |ground, above| {
            *ground = tile::above(tile::whole_plates(*ground)).within(self.bounds(above));
            Some((above, *ground))
        })
    }

    /// Prepares the photos of the classes that some plates are seen to have, the deepest first.
    fn warm_up<'a>(&self, plates: impl Iterator<Item = &'a PlateId>, job: &Job) -> Result<()> {
        const SPOTS: i64 = 8;
        let (terrain, mut wanted) = (&self.scene.terrain, BTreeSet::new());
        for &id in plates.filter(|id| id.level > 0) {
            let ground = id.window().coarser(1 << id.level).within(self.bounds(0));
            for (i, j) in Window::new(0, 0, SPOTS, SPOTS).positions() {
                let [x, y] = [ground.x + i * ground.width / SPOTS, ground.y + j * ground.height / SPOTS];
                wanted.insert((Reverse(id.level), terrain.labels.get(x as usize, y as usize)));
            }
        }
        wanted.into_par_iter().try_for_each(|(level, class)| self.kits.warm_up(class, level.0, terrain, job))
    }

    /// Makes a window's plates on all threads, level by level so that none waits for another.
    /// Returns the keys of those that were missing.
    pub fn prepare(&self, level: u32, window: Window, need: Need, job: &Job) -> Result<Vec<Key>> {
        let window = window.within(self.bounds(level));
        // A plate far above is seldom read, but costs most to make again. This keeps those in the cache.
        for id in self.ancestry(level, window).flat_map(|(above, ground)| PlateId::covering(above, ground)) {
            self.cache.get(self.key(id, Need::Parent));
        }
        let need_of = |id: PlateId| if id.level == level { need } else { Need::Parent };
        let key = |id: PlateId| self.key(id, need_of(id));
        let mut stages = Vec::new();
        let mut wanted: Vec<_> = PlateId::covering(level, window).collect();
        while !wanted.is_empty() {
            wanted.retain(|&id| self.cache.get(key(id)).is_none());
            let above =
                |id: &PlateId| PlateId::covering(id.level - 1, id.above().within(self.bounds(id.level - 1)));
            let parents: BTreeSet<_> = wanted.iter().filter(|id| id.level > 0).flat_map(above).collect();
            stages.push(std::mem::replace(&mut wanted, parents.into_iter().collect()));
        }
        // Plates that the cache cannot hold until they are read would be made twice.
        let mut fitting = stages.iter().rev().take_while(|stage| stage.len() <= self.cache.room());
        let make = |stage: &Vec<PlateId>| {
            stage.par_iter().with_max_len(1).try_for_each(|&id| self.get(key(id), need_of(id), job).map(drop))
        };
        // The plates of a top level would all wait for the same photos. So one thread starts on those
        // plates, and the others get photos ready from the far end.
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
