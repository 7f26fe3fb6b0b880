//! Any window of any level, from tiles that are made on demand.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use super::cache::{Cache, Key};
use super::frame::Frame;
use super::imagery::ImagerySource;
use super::live::{self, Drawn, Kit, Kits, LABEL_REACH, Parent, Tile};
use super::paper;
use super::photos::Pyramid;
use super::scene::Scene;
use super::tile::{TILE, TileId};
use crate::error::lock;
use crate::geo::{MAX_LEVEL, Metres, Window};
use crate::raster::hash::fingerprint;
use crate::raster::{BLOCK, Block, Image, LabelMap, Plane};
use crate::{Error, Job, Result};

/// Room for some 370 tiles: half a dozen full screens.
pub const DEFAULT_CACHE_BYTES: usize = 512_000_000;
/// The most pixels in a [`Frame`], which takes 17 bytes for each.
const MAX_FRAME_PIXELS: f64 = 1.4e8;

/// The way in which detail is synthesized.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Keyscale's own: true to what the imagery's sensor saw, and the same pixels for any window.
    #[default]
    Live,
    /// Rother, Williams and Sapiro's, as published. Its pixels depend on the window.
    Paper,
}

/// What a tile is wanted for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    Shown,
    Parent,
}

/// A fingerprint of one block of labels, and the classes in it.
type Summary = (u64, Vec<u8>);

/// Renders one state of a project. Clones are cheap and share their cache of tiles.
#[derive(Clone)]
pub struct Engine {
    pub(super) scene: Arc<Scene>,
    kits: Arc<Kits>,
    deepest: u32,
    summaries: Arc<Plane<OnceLock<Summary>>>,
    pub(super) cache: Arc<Cache>,
}

impl Engine {
    /// The width and height of the imagery, which is level 0.
    pub fn size(&self) -> [usize; 2] {
        self.imagery().size()
    }

    /// The deepest level at which any class still gets new detail.
    pub fn deepest_level(&self) -> u32 {
        self.deepest
    }

    /// How far the imagery is taken to be blurred, as a standard deviation in its own pixels.
    pub fn softness(&self) -> f32 {
        self.scene.terrain.sensor.softness
    }

    /// The grey levels of haze that are lifted from the imagery over the first three levels.
    pub fn haze(&self) -> f32 {
        self.scene.terrain.sensor.haze
    }

    /// The bytes that cached tiles take now.
    pub fn cached_bytes(&self) -> usize {
        self.cache.bytes()
    }

    /// The pixels of a window of a level, by the `live` method.
    pub fn picture(&self, level: u32, window: Window, job: &Job) -> Result<Image> {
        self.check(level, window, MAX_FRAME_PIXELS * 4.0)?;
        if level == 0 {
            return job.check().and_then(|()| self.read(0, window, job));
        }
        let mut picture = Image::new(window.width as usize, window.height as usize, [0; 4]);
        for strip in self.strips(window) {
            self.prepare(level as i32, strip, Need::Shown, job)?;
            for id in TileId::covering(level as i32, strip) {
                picture.paste(
                    &self.tile(id, Need::Shown, job)?.pixels,
                    id.window().x - window.x,
                    id.window().y - window.y,
                );
            }
        }
        Ok(picture)
    }

    /// A window of a level, with the class and origin of each pixel.
    pub fn frame(&self, level: u32, window: Window, method: Method, job: &Job) -> Result<Frame> {
        self.check(level, window, MAX_FRAME_PIXELS)?;
        if method == Method::Paper {
            let windows: Vec<_> = (0..=level).map(|above| window.coarser(1 << (level - above))).collect();
            return Ok(self.by_paper(&windows, job)?.swap_remove(level as usize));
        }
        let mut frame = Frame::blank(window.size());
        for strip in self.strips(window) {
            if level > 0 {
                self.prepare(level as i32, strip, Need::Shown, job)?;
            }
            for id in TileId::covering(level as i32, strip) {
                frame.paste(&self.tile_frame(id, job)?, id.window().x - window.x, id.window().y - window.y);
            }
        }
        Ok(frame)
    }

    /// Like [`Self::picture`], for a window that nobody will ask for again or go below. Its own tiles
    /// are not kept, which saves their memory and a part of their work.
    pub(crate) fn last_picture(&self, level: u32, window: Window, job: &Job) -> Result<Image> {
        if level == 0 {
            return self.picture(level, window, job);
        }
        self.check(level, window, MAX_FRAME_PIXELS)?;
        self.prepare(level as i32 - 1, Parent::above(window), Need::Parent, job)?;
        let picture = Mutex::new(Image::new(window.width as usize, window.height as usize, [0; 4]));
        let tiles: Vec<_> = TileId::covering(level as i32, window).collect();
        tiles.par_iter().with_max_len(1).try_for_each(|id| {
            let drawn = self.below(self.parent_of(level, id.corner(), job)?, job)?;
            lock(&picture).paste(&drawn.pixels, id.window().x - window.x, id.window().y - window.y);
            job.check()
        })?;
        Ok(picture.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// One window of each level from 0 down, as one zoom: with the paper's method too, each
    /// frame is made from the one before.
    pub(crate) fn descent(&self, windows: &[Window], method: Method, job: &Job) -> Result<Vec<Frame>> {
        match method {
            Method::Paper => self.by_paper(windows, job),
            Method::Live => (0..)
                .zip(windows)
                .map(|(level, &window)| {
                    job.step(level, windows.len()).and(self.frame(level as u32, window, method, job))
                })
                .collect(),
        }
    }

    fn by_paper(&self, windows: &[Window], job: &Job) -> Result<Vec<Frame>> {
        for (level, window) in paper::windows(self.size(), windows).into_iter().enumerate().rev() {
            self.check(level as u32, window, paper::MAX_PIXELS)?;
        }
        paper::render(&self.scene.terrain, &|class| self.pyramid(class), windows, job)
    }

    /// The deepest level at which the class at a point has detail, or else at which any has.
    pub(crate) fn depth_at(&self, [x, y]: [f64; 2]) -> u32 {
        let own = self
            .pyramid(self.labels().get(x as usize, y as usize))
            .map(|pyramid| pyramid.rungs().len() as u32);
        own.filter(|&depth| depth > 0).unwrap_or_else(|| self.deepest_level())
    }

    pub(crate) fn new(scene: Scene, cache_bytes: usize) -> Self {
        Self::build(scene, Arc::new(Cache::new(cache_bytes)), None)
    }

    /// An engine for a later state of the project. It keeps every texture and tile that still holds.
    pub(crate) fn revised(&self, scene: Scene) -> Self {
        Self::build(scene, self.cache.clone(), Some(self))
    }

    fn build(scene: Scene, cache: Arc<Cache>, earlier: Option<&Self>) -> Self {
        let earlier = earlier.filter(|earlier| earlier.scene.scale == scene.scale);
        let kit = |class: u8| {
            let surface = scene.surfaces.iter().find(|surface| surface.class == class)?;
            let old = earlier.and_then(|earlier| earlier.kit(class));
            Some(Kit::new(surface.clone(), &scene.terrain, scene.scale, old))
        };
        let kits: Vec<_> = (0..=u8::MAX).map(kit).collect();
        let deepest = kits.iter().flatten().map(|kit| kit.pyramid.rungs().len() as u32).max().unwrap_or(0);
        let kits = kits.into_iter().map(|kit| Some(kit?.among(deepest))).collect();
        let [across, down] = scene.terrain.labels.blocks().size();
        let summaries = Arc::new(Plane::from_fn(across, down, |_, _| OnceLock::new()));
        Self { scene: Arc::new(scene), kits, deepest, summaries, cache }
    }

    pub(crate) fn scene(&self) -> &Scene {
        &self.scene
    }

    pub(crate) fn labels(&self) -> &LabelMap {
        &self.scene.terrain.labels
    }

    pub(crate) fn imagery(&self) -> &dyn ImagerySource {
        &*self.scene.terrain.imagery
    }

    pub(super) fn kit(&self, class: u8) -> Option<&Kit> {
        self.kits[usize::from(class)].as_ref()
    }

    pub(crate) fn pyramid(&self, class: u8) -> Option<&Pyramid> {
        Some(&self.kit(class)?.pyramid)
    }

    pub(crate) fn scale(&self, level: u32) -> Metres {
        self.scene.scale.at_level(level)
    }

    pub(crate) fn bounds(&self, level: i32) -> Window {
        Window::whole(self.size(), level)
    }

    /// Refuses a level or window that does not exist, or has more than `most` pixels.
    pub(crate) fn check(&self, level: u32, window: Window, most: f64) -> Result<()> {
        if level > MAX_LEVEL {
            return Err(Error::invalid(
                format!("level {level} is past the limit"),
                format!("Ask for level {MAX_LEVEL} or less"),
            ));
        }
        let (bounds, Window { x, y, width, height }) = (self.bounds(level as i32), window);
        if window.is_empty() || window.within(bounds) != window {
            let cause = format!("the window {x},{y},{width},{height} does not lie within level {level}");
            return Err(Error::invalid(
                cause,
                format!("That level is {}x{} pixels; choose a window inside it", bounds.width, bounds.height),
            ));
        }
        if window.pixels() > most {
            let cause = format!(
                "{width}x{height} is {:.0} megapixels, and the limit here is {:.0}",
                window.pixels() / 1e6,
                most / 1e6
            );
            return Err(Error::invalid(
                cause,
                "Choose a smaller window or a shallower level, or export it as tiles",
            ));
        }
        Ok(())
    }

    /// The summaries of the labels that can change a window of a level.
    fn summaries_near(&self, level: i32, window: Window) -> impl Iterator<Item = &Summary> {
        let ground = if level >= 0 { window.coarser(1 << level) } else { window.finer(1 << -level) };
        ground.grown(LABEL_REACH).within(self.bounds(0)).coarser(BLOCK as i64).positions().map(|(x, y)| {
            let at = (x as usize, y as usize);
            self.summaries[at].get_or_init(|| summarise(&self.labels().blocks()[at]))
        })
    }

    /// The kits of the classes in and around a window of a level.
    fn kits_near(&self, level: i32, window: Window) -> Vec<&Kit> {
        let classes: BTreeSet<u8> =
            self.summaries_near(level, window).flat_map(|(_, classes)| classes).copied().collect();
        classes.into_iter().filter_map(|class| self.kit(class)).collect()
    }

    /// Changes whenever an edit changes the tile's pixels or labels, and seldom otherwise.
    pub(crate) fn stamp(&self, id: TileId) -> u64 {
        let terrain = &self.scene.terrain;
        let labels: Vec<_> = self.summaries_near(id.level, id.window()).map(|(print, _)| print).collect();
        // Level 0 owes nothing to the photos.
        let photos = (id.level > 0).then(|| {
            let kits: Vec<_> = self.kits_near(id.level, id.window()).iter().map(|kit| kit.key).collect();
            (kits, self.deepest.min(id.level as u32), terrain.seed, self.scene.scale.0.to_bits())
        });
        fingerprint(&(terrain.imagery_key(), labels, photos))
    }

    /// Few people go below the deepest level. There, a tile that is only to be shown is a leaf,
    /// which takes a third of the memory.
    fn is_leaf(&self, id: TileId, need: Need) -> bool {
        need == Need::Shown && id.level >= self.deepest.max(1) as i32
    }

    fn key(&self, id: TileId, need: Need) -> Key {
        (id, self.stamp(id) ^ u64::from(self.is_leaf(id, need)))
    }

    /// A tile of level 0 or below. Its ancestors are made first if need be, on this thread.
    fn tile(&self, id: TileId, need: Need, job: &Job) -> Result<Arc<Tile>> {
        let key = self.key(id, need);
        if let Some(tile) = self.cache.get(key) {
            return Ok(tile);
        }
        job.check()?;
        if id.level == 0 {
            return self.cache.get_or_make(key, || live::restore(&self.scene.terrain, id.corner()));
        }
        let parent = self.parent_of(id.level as u32, id.corner(), job)?;
        let finish = if self.is_leaf(id, need) { Drawn::into_leaf } else { Drawn::into_tile };
        self.cache.get_or_make(key, || self.below(parent, job).map(finish))
    }

    /// What the level above holds around a square whose top left corner is `origin`.
    pub(super) fn parent_of(&self, level: u32, origin: [i64; 2], job: &Job) -> Result<Parent> {
        let above = level as i32 - 1;
        let inside = Parent::window(origin).within(self.bounds(above));
        let tiles = TileId::covering(above, inside).map(|id| Ok((id, self.tile(id, Need::Parent, job)?)));
        Ok(Parent::new(level, origin, &tiles.collect::<Result<Vec<_>>>()?, inside))
    }

    pub(super) fn below(&self, parent: Parent, job: &Job) -> Result<Drawn> {
        let window = Window::new(parent.origin[0], parent.origin[1], TILE as i64, TILE as i64);
        let near = self.kits_near(parent.level as i32, window);
        live::synthesize(parent, &self.scene.terrain, &self.kits, &near, job)
    }

    /// Prepares the photos of the classes right under a window, for levels that have
    /// tiles to make.
    fn warm_up(&self, ground: Window, levels: impl Iterator<Item = u32>, job: &Job) -> Result<()> {
        const SPOTS: i64 = 8;
        let class_at = |(i, j): (i64, i64)| {
            let [x, y] = [ground.x + i * ground.width / SPOTS, ground.y + j * ground.height / SPOTS];
            self.labels().get(x as usize, y as usize)
        };
        let classes: BTreeSet<_> = Window::new(0, 0, SPOTS, SPOTS).positions().map(class_at).collect();
        let kits = || classes.iter().filter_map(|&class| self.kit(class));
        let wanted: Vec<_> = levels.flat_map(|level| kits().map(move |kit| (kit, level))).collect();
        wanted.par_iter().try_for_each(|&(kit, level)| kit.warm_up(level, self.softness(), job))
    }

    /// Makes a window's tiles on all threads, level by level so that none waits for another.
    fn prepare(&self, level: i32, window: Window, need: Need, job: &Job) -> Result<()> {
        let window = window.within(self.bounds(level));
        if level < 0 || window.is_empty() {
            return job.check();
        }
        // A tile far above is seldom read, but costs most to make again. This keeps those in the cache.
        let mut ground = window;
        for above in (0..level).rev() {
            ground = Parent::above(ground).within(self.bounds(above));
            TileId::covering(above, ground).for_each(|id| drop(self.cache.get(self.key(id, Need::Parent))));
        }
        let need_of = |id: TileId| if id.level == level { need } else { Need::Parent };
        let mut stages = Vec::new();
        let mut wanted: Vec<_> = TileId::covering(level, window).collect();
        while !wanted.is_empty() {
            wanted.retain(|&id| self.cache.get(self.key(id, need_of(id))).is_none());
            let above = |id: &TileId| {
                TileId::covering(id.level - 1, Parent::window(id.corner()).within(self.bounds(id.level - 1)))
            };
            let parents: BTreeSet<_> = wanted.iter().filter(|id| id.level > 0).flat_map(above).collect();
            stages.push(std::mem::replace(&mut wanted, parents.into_iter().collect()));
        }
        let levels =
            stages.iter().filter_map(|stage| Some(stage.first()?.level as u32)).filter(|&level| level > 0);
        // Tiles that the cache cannot hold until they are read would be made twice.
        let mut fitting = stages.iter().rev().take_while(|stage| stage.len() <= self.cache.room());
        let make = |stage: &Vec<TileId>| {
            stage.par_iter().with_max_len(1).try_for_each(|&id| self.tile(id, need_of(id), job).map(drop))
        };
        // The top levels have too few tiles for all threads, and the others get the deepest photos ready meanwhile.
        let (made, warmed) = rayon::join(
            || fitting.try_for_each(make),
            || self.warm_up(window.coarser(1 << level), levels, job),
        );
        made.and(warmed).and(job.check())
    }

    /// A window cut into strips whose tiles fit the cache beside their ancestors.
    fn strips(&self, window: Window) -> impl Iterator<Item = Window> {
        let tiles = window.coarser(TILE as i64);
        let rows = (self.cache.room() as i64 / tiles.width).max(1);
        let strip =
            move |row: i64| Window::new(tiles.x, row, tiles.width, rows).finer(TILE as i64).within(window);
        (tiles.y..tiles.bottom()).step_by(rows as usize).map(strip)
    }

    /// The pixels of any window of any level, made on this thread. Outside the imagery they are transparent.
    pub(crate) fn read(&self, level: i32, window: Window, job: &Job) -> Result<Image> {
        let ([width, height], inside) = (window.size(), window.within(self.bounds(level)));
        let part = match level {
            _ if inside.is_empty() => Image::new(0, 0, [0; 4]),
            ..=0 => self.imagery().read(level, inside)?,
            1.. => {
                let mut part = Image::new(inside.width as usize, inside.height as usize, [0; 4]);
                for id in TileId::covering(level, inside) {
                    part.paste(
                        &self.tile(id, Need::Shown, job)?.pixels,
                        id.window().x - inside.x,
                        id.window().y - inside.y,
                    );
                }
                part
            }
        };
        if inside == window {
            return Ok(part);
        }
        let mut image = Image::new(width, height, [0; 4]);
        image.paste(&part, inside.x - window.x, inside.y - window.y);
        Ok(image)
    }

    /// One whole tile of any level as a frame.
    pub(crate) fn tile_frame(&self, id: TileId, job: &Job) -> Result<Frame> {
        let (window, pixels) = (id.window(), self.read(id.level, id.window(), job)?);
        if id.level <= 0 {
            let ground = |start: i64, offset: usize| ((2 * (start as usize + offset) + 1) << -id.level) / 2;
            let labels = Plane::from_fn(TILE, TILE, |x, y| {
                self.labels().get(ground(window.x, x), ground(window.y, y))
            });
            return Ok(Frame { pixels, labels, origins: Plane::new(TILE, TILE, None) });
        }
        let tile = self.tile(id, Need::Shown, job)?;
        let origins = live::origins(&tile, id.corner(), &self.kits, job)?;
        Ok(Frame { pixels, labels: tile.state.labels.clone(), origins })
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
