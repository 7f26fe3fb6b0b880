//! A static site that synthesizes in the browser: what it holds, and the bytes of each of its files.
//!
//! Imports run one way. From the bottom: `code`, `mesh`, `photos`, `upscaled`, this file, `publish`.

pub mod code;
mod mesh;
mod photos;
mod publish;
mod upscaled;

use std::collections::BTreeMap;

use keyscale_core::site::{IMAGERY_SIDE, LABELS_SIDE, SitePhoto, SiteScene, SiteSurface, SiteTile};
use rayon::prelude::*;
use serde_json::{Value, json};

pub use publish::{SiteEstimate, SiteOptions, check_site_folder};

use super::credits::Credits;
use super::{Exporter, SYNTHETIC};
use crate::formats::image::tile::{TileFormat, grey_webp};
use crate::geo::Window;
use crate::keyframe::{Keyframe, Shows};
use crate::synth::{REVISION, Style, Surface, TILE, UPSCALED_LEVEL, whole_metatiles};
use crate::{Job, Result};
use photos::Photo;

pub const MANIFEST: &str = "map.json";
/// The key that tells the manifest from any other file of its name, and holds the release that wrote it.
const MAKER: &str = "keyscale";
/// Overviews are only looked at, so they need not be exact.
const OVERVIEWS: TileFormat = TileFormat::WebP(90);

pub struct Site {
    exporter: Exporter,
    /// Of all that is synthesized from, but for the labels.
    format: TileFormat,
    /// By class and keyframe.
    photos: BTreeMap<(u8, usize), Photo>,
}

/// The keyframes of a class that the synthesis can copy from.
fn copied_from<'a>(
    exporter: &'a Exporter,
    surface: &Surface,
    is_present: impl Fn(u8) -> bool,
) -> Result<Vec<(usize, &'a Keyframe)>> {
    let (engine, class) = (&exporter.engine, exporter.project.document().class(surface.class)?);
    let planned = engine.pyramid(class.id).map(|pyramid| pyramid.planned(engine.deepest_level()));
    let is_active = class.detail > 0.0 && is_present(class.id);
    let is_used = |&(index, keyframe): &(usize, &Keyframe)| match keyframe.shows {
        Shows::BorderWith(other) => keyframe.is_marked() && is_present(other),
        Shows::Objects if keyframe.is_marked() && class.style == Style::Objects => true,
        _ => planned.as_ref().is_some_and(|planned| planned.contains(&index)),
    };
    Ok(class.keyframes.iter().enumerate().filter(|own| is_active && is_used(own)).collect())
}

impl Site {
    /// Prepares the photos. One that cannot be read is left out, as it is of a render.
    pub fn new(exporter: &Exporter, format: TileFormat, job: &Job) -> Result<Self> {
        let (engine, document) = (&exporter.engine, exporter.project.document());
        let areas = engine.labels().areas();
        // The areas of large imagery are counted on a grid, which a small patch can slip through.
        let may_hide =
            |class: u8| engine.labels().is_deferred() && document.labelled().any(|own| own == class);
        let is_present = |class: u8| areas[usize::from(class)] > 0 || may_hide(class);
        let mut wanted = Vec::new();
        for surface in &engine.scene().surfaces {
            for (index, keyframe) in copied_from(exporter, surface, is_present)? {
                wanted.extend(
                    surface.samples[index].as_ref().map(|sample| (surface.class, index, keyframe, sample)),
                );
            }
        }
        let count = job.counter(0.0, wanted.len());
        let prepared = wanted.par_iter().filter_map(|&(class, index, keyframe, sample)| {
            let name = format!("{class}-{}", index + 1);
            let photo = Photo::new(&exporter.project, (keyframe, sample), name, format, &job.quiet());
            sample.failure().is_none().then(|| count().and(photo).map(|photo| ((class, index), photo)))
        });
        Ok(Self { exporter: exporter.clone(), format, photos: prepared.collect::<Result<_>>()? })
    }

    fn credits(&self) -> Credits {
        Credits::of(self.exporter.project.document(), self.photos.values().map(|photo| &photo.keyframe))
    }

    /// How often the imagery must be halved to fit one tile.
    fn overviews(&self) -> u32 {
        let [width, height] = self.exporter.engine.size();
        width.max(height).div_ceil(IMAGERY_SIDE).next_power_of_two().ilog2()
    }

    fn scene(&self) -> Result<SiteScene> {
        let scene = self.exporter.engine.scene();
        let surface = |surface: &Surface| {
            let Surface { class, style, detail, direction, .. } = *surface;
            let keyframes = &self.exporter.project.document().class(class)?.keyframes;
            let photos =
                keyframes.iter().zip(&surface.samples).enumerate().map(|(index, (keyframe, sample))| {
                    let sample = sample.as_ref().filter(|sample| sample.failure().is_none())?;
                    let photo = self.photos.get(&(class, index));
                    let (file, mask) = (photo.map(Photo::file), photo.and_then(Photo::mask));
                    Some(SitePhoto { file, mask, ..photos::outline(keyframe, sample) })
                });
            Ok(SiteSurface { class, style, detail, direction, photos: photos.collect() })
        };
        Ok(SiteScene {
            revision: REVISION.into(),
            size: self.exporter.engine.size(),
            scale: scene.scale,
            sensor: scene.base_layer.sensor,
            seed: [(scene.base_layer.seed >> 32) as u32, scene.base_layer.seed as u32],
            is_upscaled: scene.base_layer.upscaler.is_some(),
            surfaces: scene.surfaces.iter().map(surface).collect::<Result<_>>()?,
        })
    }

    /// `map.json`, for a site whose other files lie in the folder `data`. `assets/site/code/types.d.ts` has its type.
    pub fn describe(&self, data: &str, job: &Job) -> Result<Value> {
        let (exporter, document) = (&self.exporter, self.exporter.project.document());
        let (grid, whole) = (exporter.any_grid(), exporter.engine.bounds(0));
        let photo = |(&(class, keyframe), photo): (&(u8, usize), &Photo)| {
            let (name, credit) = (&photo.keyframe.name, photo.keyframe.credit.to_string());
            json!({ "class": class, "keyframe": keyframe, "name": name, "credit": credit, "file": photo.file() })
        };
        let classes = document.classes.iter().map(|class| json!({ "id": class.id, "name": class.name }));
        let deepest =
            self.photos.keys().map(|&(class, _)| class).max_by_key(|&class| exporter.engine.depth_of(class));
        let showcase = match document.bookmarks.first() {
            Some(spot) => spot.at,
            None => exporter.project.open_imagery(job)?.showcase(&exporter.engine, deepest.unwrap_or(0)),
        };
        Ok(json!({
            MAKER: env!("CARGO_PKG_VERSION"),
            "name": exporter.name(),
            "notice": SYNTHETIC,
            "credits": self.credits().lines(),
            "data": data,
            "overviews": self.overviews(),
            "deepest_level": exporter.engine.dive_depth(0).max(exporter.engine.deepest_level()),
            "meters_per_pixel": document.scale(),
            "georeferenced": !exporter.is_plain(),
            "classes": classes.collect::<Vec<_>>(),
            "photos": self.photos.iter().map(photo).collect::<Vec<_>>(),
            "bookmarks": document.bookmarks,
            "showcase": showcase,
            "mesh": mesh::describe(&grid, grid.extent(0, whole)),
            "scene": self.scene()?,
        }))
    }

    /// The columns and rows of the tiles of one kind, which `tile` stands for.
    fn cells(&self, tile: SiteTile) -> Window {
        let engine = &self.exporter.engine;
        match tile {
            SiteTile::Imagery(depth, _) if depth <= self.overviews() => {
                engine.bounds(-(depth as i32)).coarser(IMAGERY_SIDE as i64)
            }
            SiteTile::Labels(_) => engine.bounds(0).coarser(LABELS_SIDE as i64),
            SiteTile::Upscaled(_) if engine.scene().base_layer.upscaler.is_some() => {
                let [across, down] = whole_metatiles(engine.bounds(UPSCALED_LEVEL as i32)).size();
                Window::new(0, 0, (across / TILE) as i64, (down / TILE) as i64)
            }
            _ => Window::new(0, 0, 0, 0),
        }
    }

    fn tile(&self, tile: SiteTile, job: &Job) -> Result<Vec<u8>> {
        let engine = &self.exporter.engine;
        let window = |[x, y]: [usize; 2], side: usize, level: i32| {
            Window::new(x as i64, y as i64, 1, 1).finer(side as i64).within(engine.bounds(level))
        };
        match tile {
            SiteTile::Imagery(depth, cell) => {
                let level = -(depth as i32);
                let format =
                    if depth > 0 && self.format == TileFormat::LOSSLESS { OVERVIEWS } else { self.format };
                format.encode(&engine.imagery().read(level, window(cell, IMAGERY_SIDE, level))?)
            }
            SiteTile::Labels(cell) => {
                grey_webp(&engine.scene().base_layer.classes(window(cell, LABELS_SIDE, 0))?)
            }
            SiteTile::Upscaled(cell) => self.format.encode(&engine.upscaled_block(cell, job)?),
        }
    }

    /// A file of the folder of data, if there is one at this path.
    pub fn data(&self, path: &str, job: &Job) -> Result<Option<Vec<u8>>> {
        if let Some(tile) = SiteTile::named(path) {
            let (SiteTile::Imagery(_, cell) | SiteTile::Labels(cell) | SiteTile::Upscaled(cell)) = tile;
            let exists = (0..2).all(|axis| cell[axis] < self.cells(tile).size()[axis]);
            return exists.then(|| self.tile(tile, job)).transpose();
        }
        let photo = self.photos.values().find(|photo| photo.paths().any(|own| own == path));
        photo.map(|photo| photo.bytes(path, &self.exporter.project, self.format, job)).transpose()
    }
}
