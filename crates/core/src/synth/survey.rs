//! Looking into a synthesis: figures on a view, a sample of a class, and a pixel's way back to its photo.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::deblur::pretrained;
use super::engine::{DEFAULT_CACHE_BYTES, Engine, Method};
use super::frame::Origin;
use super::live::{LABEL_REACH, UPSCALED_LEVEL};
use super::tile::{MetatileId, TILE, TileId, whole_metatiles};
use super::upscale::Upscale;
use crate::geo::Window;
use crate::raster::{Image, LabelMap, Plane, filter};
use crate::{Job, Result};

/// Cells a side of a keyframe's usage map.
const USAGE_SIDE: usize = 32;

/// What the tiles of a view are made of.
#[derive(Debug, Default)]
pub struct Survey {
    pub patches: usize,
    /// Pixels in the average patch.
    pub patch_size: f64,
    /// The root mean square difference between the view, shrunk, and its parent level, in grey levels.
    pub drift: f64,
    pub seconds_per_tile: f64,
    /// By class id and keyframe: how many pixels copy each part of the photo.
    pub usage: BTreeMap<(u8, usize), Plane<u32>>,
}

/// One pixel's class and origin, and the origins of the pixels near it that were copied with it.
pub struct Trace {
    pub class: u8,
    pub origin: Option<Origin>,
    /// Whether its class's photos were withheld, because it does not look like that class.
    pub is_doubted: bool,
    pub patch: Vec<[u16; 2]>,
    /// The pixels of the level along the patch's edge.
    pub rim: Vec<[i64; 2]>,
}

#[doc(hidden)]
impl Engine {
    pub fn survey(&self, level: u32, window: Window, job: &Job) -> Result<Survey> {
        let mut survey = Survey::default();
        let mut patches = BTreeSet::new();
        let mut copied = 0usize;
        let mut squares = 0.0;
        let mut count = 0.0;
        for id in TileId::covering(level as i32, window.within(self.bounds(level as i32))) {
            job.check()?;
            let frame = self.tile_frame(id, job)?;
            for run in frame.origins.data().chunk_by(|a, b| a.map(|a| a.patch) == b.map(|b| b.patch)) {
                let Some(first) = run[0] else { continue };
                patches.insert(first.patch);
                copied += run.len();
                let usage = survey
                    .usage
                    .entry((first.class, first.keyframe.into()))
                    .or_insert_with(|| Plane::new(USAGE_SIDE, USAGE_SIDE, 0));
                run.iter().flatten().for_each(|origin| {
                    usage[origin.at.map(|v| (usize::from(v) * USAGE_SIDE) >> 16).into()] += 1;
                });
            }
            let drift = frame.drift(&self.read(id.level - 1, id.window().coarser(2), job)?);
            squares += drift.data().iter().map(|&v| f64::from(v * v)).sum::<f64>();
            count += id.window().within(self.bounds(id.level)).pixels() / 4.0;
        }
        let patch_size = copied as f64 / patches.len().max(1) as f64;
        let drift = (squares / f64::max(count, 1.0)).sqrt();
        Ok(Survey {
            patches: patches.len(),
            patch_size,
            drift,
            seconds_per_tile: self.metatiles.cache.seconds_per_metatile(),
            ..survey
        })
    }

    /// Imagery pixels well inside a class, the deepest last; or the imagery's centre if the class has none.
    pub fn interior_of(&self, class: u8) -> Vec<[f64; 2]> {
        const SAMPLES: usize = 128;
        let [width, height] = self.size();
        let step = self.size()[0].max(self.size()[1]).div_ceil(SAMPLES);
        let is_other = |x: usize, y: usize| {
            x == 0
                || y == 0
                || (x + 1) * step >= width
                || (y + 1) * step >= height
                || self.labels().roughly(x * step, y * step) != class
        };
        let depth = filter::distance(&Plane::from_fn(width.div_ceil(step), height.div_ceil(step), is_other));
        let enough = depth.data().iter().copied().fold(f32::MIN_POSITIVE, f32::max) / 2.0;
        let mut inside: Vec<_> = depth.positions().filter(|&at| depth[at] >= enough).collect();
        inside.sort_by(|&a, &b| depth[a].total_cmp(&depth[b]));
        if inside.is_empty() {
            return vec![[width, height].map(|side| (side / 2) as f64 + 0.5)];
        }
        inside.into_iter().map(|(x, y)| [x, y].map(|v| (v * step) as f64 + 0.5)).collect()
    }

    /// A square of a class at a level, as if the class covered all the ground around an imagery pixel.
    /// It is there to show the photos, so it does without an upscaler.
    pub fn swatch(&self, class: u8, spot: [f64; 2], level: u32, side: usize, job: &Job) -> Result<Image> {
        let centre = spot.map(|v| v * 2f64.powi(level as i32));
        let window = Window::around([centre]).grown(side as i64 / 2).within(self.bounds(level as i32));
        let mut scene = self.scene().clone();
        scene.base_layer.labels = LabelMap::new(self.size(), class).into();
        scene.base_layer.upscaler = None;
        self.revised(scene).picture(level, window, job)
    }

    /// The same scene with another seed.
    pub fn with_seed(&self, seed: u64) -> Self {
        let mut scene = self.scene().clone();
        scene.base_layer.seed = seed;
        self.revised(scene)
    }

    /// The imagery pixels whose colours and labels can go into a window of a level below 0.
    pub fn reach(&self, level: u32, window: Window) -> Window {
        let top = self.metatiles.ancestry(level, window).last().map_or(window, |(_, part)| part);
        whole_metatiles(top).grown(LABEL_REACH).within(self.bounds(0))
    }

    /// The same scene with another upscaler. It shares nothing with this one.
    pub fn with_upscaler(&self, upscaler: Arc<dyn Upscale>) -> Self {
        let mut scene = self.scene().clone();
        scene.base_layer.upscaler = Some(upscaler);
        Self::new(scene, DEFAULT_CACHE_BYTES / 2)
    }

    /// What the upscaler makes of the block in a column and row. Without an upscaler it is empty.
    pub fn upscaled_block(&self, cell: [usize; 2], job: &Job) -> Result<Image> {
        let base_layer = &self.scene().base_layer;
        let Some(upscaler) = base_layer.upscaler.as_deref() else { return Ok(Image::new(0, 0, [0; 4])) };
        Ok(pretrained::enlargement(MetatileId::at(UPSCALED_LEVEL, cell), upscaler, base_layer, job)?.1)
    }

    /// How many blocks an upscaler could have to enlarge for a window of a level, and some of them, evenly spread.
    /// Those are windows of level 2.
    pub fn upscaler_blocks(&self, level: u32, window: Window) -> (f64, Vec<Window>) {
        /// So many each way.
        const SPREAD: i64 = 4;
        if level == 0 || self.scene().base_layer.upscaler.is_none() {
            return (0.0, Vec::new());
        }
        let bounds = self.bounds(UPSCALED_LEVEL as i32);
        let above = self.metatiles.ancestry(level, window).find(|&(above, _)| above == UPSCALED_LEVEL);
        let needed = if level == 1 {
            whole_metatiles(window).finer(2)
        } else {
            above.map_or(window, |(_, part)| part)
        };
        let (all, side) = (whole_metatiles(needed.within(bounds)), TILE as i64);
        let [across, down] = [all.width, all.height].map(|length| length / side);
        let spread = |count: i64| {
            (0..count.min(SPREAD)).map(move |i| side * ((2 * i + 1) * count / (2 * count.min(SPREAD))))
        };
        let block = |x: i64, y: i64| Window::new(all.x + x, all.y + y, side, side).within(bounds);
        let some = spread(down).flat_map(|y| spread(across).map(move |x| block(x, y)));
        (across as f64 * down as f64, some.collect())
    }

    pub fn trace(&self, level: u32, [x, y]: [i64; 2], job: &Job) -> Result<Trace> {
        let pixel = Window::new(x, y, 1, 1);
        self.check(level, pixel, 1.0)?;
        let window = pixel.grown(2 * TILE as i64).within(self.bounds(level as i32));
        let frame = self.frame(level, window, Method::Live, job)?;
        let at = ((x - window.x) as usize, (y - window.y) as usize);
        let origin = frame.origins[at];
        let together = frame
            .origins
            .data()
            .iter()
            .flatten()
            .filter(|other| origin.is_some_and(|own| own.patch == other.patch));
        let inside =
            frame.origins.map(|other| origin.zip(other).is_some_and(|(own, other)| own.patch == other.patch));
        let rim = filter::rim(&inside).map(|(x, y)| [window.x + x as i64, window.y + y as i64]).collect();
        let (class, point) = (frame.labels[at], [x, y].map(|v| (v as f64 + 0.5) / 2f64.powi(level as i32)));
        let is_doubted = (1..=self.depth_of(class)).contains(&level)
            && origin.is_none_or(|origin| origin.class != class)
            && self.labels().get(point[0] as usize, point[1] as usize) == class
            && self.material_at(point, job)? != class;
        Ok(Trace { class, origin, is_doubted, patch: together.map(|other| other.at).collect(), rim })
    }
}
