//! Any window of any level, from tiles that are made on demand.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::cache::Cache;
use super::frame::Frame;
use super::live::{self, Parent};
use super::pyramid::Pyramid;
use super::scene::Scene;
use super::tile::{TILE, Tile, TileId};
use super::{paper, styles};
use crate::geo::{MAX_LEVEL, Metres, Window};
use crate::raster::hash::fingerprint;
use crate::raster::{BLOCK, Block, Image, Plane, resample};
use crate::{Error, Job, Result};

/// Room for some 800 tiles: a dozen full screens.
pub const DEFAULT_CACHE_BYTES: usize = 512_000_000;
/// The most pixels in a [`Frame`], which takes 17 bytes for each.
const MAX_FRAME_PIXELS: f64 = 1.4e8;
/// Imagery pixels beyond a tile's own whose labels can change it: the halos of all levels add
/// up to twice the first one's.
const LABEL_REACH: i64 = 2 * live::HALO as i64 + styles::REACH;

/// The way in which detail is synthesized.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Keyscale's own: true to the imagery, and the same pixels for any window.
    #[default]
    Live,
    /// Rother, Williams and Sapiro's, as published. Its pixels depend on the window.
    Paper,
}

/// A fingerprint of one block of labels, and the classes in it.
type Summary = (u64, Vec<u8>);

/// Renders one state of a project. Clones are cheap and share their cache of tiles.
#[derive(Clone)]
pub struct Engine {
    pub(super) scene: Arc<Scene>,
    /// By class id.
    pyramids: Arc<[Option<Arc<Pyramid>>]>,
    summaries: Arc<Plane<OnceLock<Summary>>>,
    pub(super) cache: Arc<Cache>,
}

impl Engine {
    /// The width and height of the imagery, which is level 0.
    pub fn size(&self) -> [usize; 2] {
        self.scene.imagery.size()
    }

    /// The deepest level at which any class still gets new detail.
    pub fn deepest_level(&self) -> u32 {
        self.pyramids.iter().flatten().map(|pyramid| pyramid.rungs().len() as u32).max().unwrap_or(0)
    }

    /// The bytes that cached tiles take now.
    pub fn cached_bytes(&self) -> usize {
        self.cache.bytes()
    }

    /// The pixels of a window of a level, by the `live` method.
    pub fn picture(&self, level: u32, window: Window, job: &Job) -> Result<Image> {
        self.check(level, window, MAX_FRAME_PIXELS * 4.0)?;
        self.prepare(level as i32, window, job)?;
        Ok(self.read(level as i32, window))
    }

    /// A window of a level, with the class and origin of each pixel.
    pub fn frame(&self, level: u32, window: Window, method: Method, job: &Job) -> Result<Frame> {
        self.check(level, window, MAX_FRAME_PIXELS)?;
        if method == Method::Paper {
            let windows: Vec<_> = (0..=level).map(|above| window.coarser(1 << (level - above))).collect();
            return Ok(paper::render(self, &windows, job)?.swap_remove(level as usize));
        }
        self.prepare(level as i32, window, job)?;
        let mut frame = Frame::blank(window.size());
        for id in TileId::covering(level as i32, window) {
            frame.paste(&self.tile_frame(id), id.window().x - window.x, id.window().y - window.y);
        }
        Ok(frame)
    }

    /// One window of each level from 0 down, as one zoom: with the paper's method too, each
    /// frame is made from the one before.
    pub(crate) fn descent(&self, windows: &[Window], method: Method, job: &Job) -> Result<Vec<Frame>> {
        match method {
            Method::Paper => paper::render(self, windows, job),
            Method::Live => (0..)
                .zip(windows)
                .map(|(level, &window)| {
                    job.step(level, windows.len()).and(self.frame(level as u32, window, method, job))
                })
                .collect(),
        }
    }

    /// The deepest level at which the class at a point has detail, or else at which any has.
    pub(crate) fn depth_at(&self, [x, y]: [f64; 2]) -> u32 {
        let own = self
            .pyramid(self.scene.labels.get(x as usize, y as usize))
            .map(|pyramid| pyramid.rungs().len() as u32);
        own.filter(|&depth| depth > 0).unwrap_or_else(|| self.deepest_level())
    }

    pub(crate) fn new(scene: Scene, cache_bytes: usize) -> Self {
        Self::build(scene, Arc::new(Cache::new(cache_bytes)), None)
    }

    /// An engine for a later state of the same imagery. It keeps every texture and tile that still holds.
    pub(crate) fn revised(&self, scene: Scene) -> Self {
        Self::build(scene, self.cache.clone(), Some(self))
    }

    fn build(scene: Scene, cache: Arc<Cache>, earlier: Option<&Self>) -> Self {
        let mut pyramids = vec![None; 256];
        for material in &scene.materials {
            let old = earlier
                .filter(|old| old.scene.scale == scene.scale)
                .and_then(|old| old.pyramids[usize::from(material.class)].clone());
            let kept = old.filter(|old| old.key == material.key());
            pyramids[usize::from(material.class)] =
                kept.or_else(|| Some(Arc::new(Pyramid::new(material.clone(), scene.scale))));
        }
        let [across, down] = scene.labels.blocks().size();
        let summaries = Arc::new(Plane::from_fn(across, down, |_, _| OnceLock::new()));
        Self { scene: Arc::new(scene), pyramids: pyramids.into(), summaries, cache }
    }

    pub(crate) fn scene(&self) -> &Scene {
        &self.scene
    }

    pub(crate) fn pyramid(&self, class: u8) -> Option<&Pyramid> {
        self.pyramids[usize::from(class)].as_deref()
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
            self.summaries[at].get_or_init(|| summarise(&self.scene.labels.blocks()[at]))
        })
    }

    /// The pyramids of the classes in and around a window of a level.
    pub(super) fn pyramids_near(&self, level: i32, window: Window) -> impl Iterator<Item = &Pyramid> {
        let classes: BTreeSet<u8> =
            self.summaries_near(level, window).flat_map(|(_, classes)| classes).copied().collect();
        classes.into_iter().filter_map(|class| self.pyramid(class))
    }

    /// Changes whenever an edit changes the tile's pixels or labels, and seldom otherwise.
    pub(crate) fn stamp(&self, id: TileId) -> u64 {
        let labels: Vec<_> = self.summaries_near(id.level, id.window()).map(|(print, _)| print).collect();
        let materials: Vec<_> =
            self.pyramids_near(id.level, id.window()).map(|pyramid| pyramid.key).collect();
        fingerprint(&(labels, materials, self.scene.seed, self.scene.scale.0.to_bits()))
    }

    /// A tile below level 0. Its ancestors are made first if need be, on this thread.
    fn tile(&self, id: TileId) -> Arc<Tile> {
        let key = (id, self.stamp(id));
        self.cache.get(key).unwrap_or_else(|| {
            let parent = self.parent_of(id.level as u32, [id.window().x, id.window().y]);
            self.cache.get_or_make(key, || live::synthesize(self, &parent))
        })
    }

    /// What the level above holds around a square whose top left corner is `origin`.
    pub(super) fn parent_of(&self, level: u32, origin: [i64; 2]) -> Parent {
        let above = level as i32 - 1;
        let window = Parent::window(origin);
        let inside = window.within(self.bounds(above));
        let mut parent = Parent::blank(level, origin);
        if above == 0 {
            let [width, height] = window.size();
            parent.pixels = self.read(0, window);
            parent.labels = self.scene.labels.window(window.x, window.y, width, height);
            parent.extend_edges(inside);
            resample::fill_holes(&mut parent.pixels);
            parent.base = parent.pixels.clone();
        } else {
            TileId::covering(above, inside).for_each(|id| parent.take(id, self.tile(id)));
            parent.extend_edges(inside);
        }
        parent
    }

    /// Makes a window's tiles on all threads, level by level so that none waits for another.
    pub(crate) fn prepare(&self, level: i32, window: Window, job: &Job) -> Result<()> {
        let mut stages = Vec::new();
        let mut wanted: Vec<_> = TileId::covering(level, window.within(self.bounds(level))).collect();
        for level in (1..=level).rev() {
            wanted.retain(|&id| self.cache.get((id, self.stamp(id))).is_none());
            let above = |id: &TileId| {
                TileId::covering(
                    level - 1,
                    Parent::window([id.window().x, id.window().y]).within(self.bounds(level - 1)),
                )
            };
            let parents: BTreeSet<_> = wanted.iter().flat_map(above).collect();
            stages.push(std::mem::replace(&mut wanted, parents.into_iter().collect()));
        }
        // Tiles that the cache cannot hold until they are read would be made twice.
        for stage in stages.iter().rev().take_while(|stage| stage.len() <= self.cache.room()) {
            stage.par_iter().with_max_len(1).try_for_each(|&id| job.check().map(|()| drop(self.tile(id))))?;
        }
        job.check()
    }

    /// The pixels of any window of any level, made on this thread. Outside the imagery they are transparent.
    pub(crate) fn read(&self, level: i32, window: Window) -> Image {
        let ([width, height], inside) = (window.size(), window.within(self.bounds(level)));
        let (corner, [across, down]) = ([inside.x as usize, inside.y as usize], inside.size());
        let part = match level {
            _ if inside.is_empty() => Image::new(0, 0, [0; 4]),
            0 => self.scene.imagery.crop(corner[0], corner[1], across, down),
            ..0 => resample::block_means(&self.scene.imagery, 1 << -level, corner, inside.size()),
            1.. => {
                let mut part = Image::new(across, down, [0; 4]);
                for id in TileId::covering(level, inside) {
                    part.paste(&self.tile(id).pixels, id.window().x - inside.x, id.window().y - inside.y);
                }
                part
            }
        };
        if inside == window {
            return part;
        }
        let mut image = Image::new(width, height, [0; 4]);
        image.paste(&part, inside.x - window.x, inside.y - window.y);
        image
    }

    /// One whole tile of any level as a frame.
    pub(crate) fn tile_frame(&self, id: TileId) -> Frame {
        let (window, pixels) = (id.window(), self.read(id.level, id.window()));
        if id.level <= 0 {
            let ground = |start: i64, offset: usize| ((2 * (start as usize + offset) + 1) << -id.level) / 2;
            let labels = Plane::from_fn(TILE, TILE, |x, y| {
                self.scene.labels.get(ground(window.x, x), ground(window.y, y))
            });
            return Frame { pixels, labels, origins: Plane::new(TILE, TILE, None) };
        }
        let tile = self.tile(id);
        Frame { pixels, labels: tile.labels.clone(), origins: live::origins(self, &tile, id) }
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
