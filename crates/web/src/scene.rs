//! A scene whose imagery, labels, photos and upscaler are the files of a site.

use std::sync::Arc;

use keyscale_core::raster::{BLOCK, Block, Refiner};
use keyscale_core::site::{IMAGERY_SIDE, LABELS_SIDE, SitePhoto, SiteScene, SiteSurface, SiteTile};
use keyscale_core::synth::{
    BaseLayer, ImagerySource, LazySample, Role, Sample, Scene, Surface, Tuning, UPSCALED_SIDE, Upscale,
};
use keyscale_core::{Error, Image, Job, LabelMap, Result, Window};

use crate::files::Files;

/// The columns and rows of the tiles of one side that a window touches.
pub fn cells(window: Window, side: usize) -> impl Iterator<Item = [usize; 2]> {
    window.coarser(side as i64).positions().map(|(x, y)| [x as usize, y as usize])
}

#[derive(Clone)]
struct Tiles {
    files: Arc<Files>,
    size: [usize; 2],
}

impl Tiles {
    /// Tiles at the right and the bottom end with the imagery.
    fn size_at(&self, cell: [usize; 2], side: usize) -> [usize; 2] {
        [0, 1].map(|axis| side.min(self.size[axis] - cell[axis] * side))
    }
}

impl ImagerySource for Tiles {
    fn size(&self) -> [usize; 2] {
        self.size
    }

    fn fingerprint(&self) -> u64 {
        0
    }

    fn read(&self, level: i32, window: Window) -> Result<Image> {
        assert_eq!(level, 0, "the browser draws the overviews itself");
        let [width, height] = window.size();
        let mut picture = Image::new(width, height, [0; 4]);
        for cell in cells(window, IMAGERY_SIDE) {
            let tile = self.files.tile(SiteTile::Imagery(0, cell), self.size_at(cell, IMAGERY_SIDE))?;
            let [x, y] = cell.map(|v| (v * IMAGERY_SIDE) as i64);
            picture.paste(&tile, x - window.x, y - window.y);
        }
        Ok(picture)
    }
}

impl Refiner for Tiles {
    fn cell(&self) -> usize {
        BLOCK
    }

    /// A site has no rough labels.
    fn roughly(&self, _: usize, _: usize) -> u8 {
        0
    }

    fn block(&self, column: usize, row: usize) -> Result<Block> {
        let cell = [column, row].map(|v| v * BLOCK / LABELS_SIDE);
        let tile = self.files.tile(SiteTile::Labels(cell), self.size_at(cell, LABELS_SIDE))?;
        let [x, y] = [column, row].map(|v| v * BLOCK % LABELS_SIDE);
        let id = |i: usize| tile.clamped((x + i % BLOCK) as isize, (y + i / BLOCK) as isize)[0];
        Ok(Block::from_ids(&std::array::from_fn(id)))
    }
}

impl Upscale for Tiles {
    fn fingerprint(&self) -> u64 {
        u64::MAX << 1
    }

    fn enlarge(&self, block: [usize; 2], _: &Image, _: &Job) -> Result<Image> {
        self.files.tile(SiteTile::Upscaled(block), [UPSCALED_SIDE; 2]).map(Arc::unwrap_or_clone)
    }
}

fn read(key: u64, photo: &SitePhoto, file: &str, files: &Files) -> Result<Sample> {
    if !photo.mask.as_ref().is_none_or(|mask| files.want(mask)) | !files.want(file) {
        return Err(Error::Cancelled);
    }
    let mask = photo.mask.as_ref().map(|mask| files.picture(mask, photo.size)).transpose()?;
    let role = match (photo.border_with, mask.map(|mask| mask.map(|pixel| pixel[0] > 0))) {
        (Some(other), own_side) => Role::Transition { other, own_side },
        (None, Some(mask)) => Role::Objects(mask),
        (None, None) => Role::Ground,
    };
    Ok(Sample { key, pixels: files.picture(file, photo.size)?, scale: photo.scale, grain: photo.grain, role })
}

fn sample(key: u64, photo: &SitePhoto, files: &Arc<Files>) -> Arc<LazySample> {
    let (own, files) = (photo.clone(), files.clone());
    let recipe = move |_: &Job| match &own.file {
        Some(file) => read(key, &own, file, &files).map(|sample| Ok(Arc::new(sample))),
        None => Ok(Err(Error::invalid("this photo is not published", "Publish the map again"))),
    };
    Arc::new(LazySample::new(key, photo.size, photo.scale, photo.border_with.is_some(), Box::new(recipe)))
}

fn surface(surface: &SiteSurface, files: &Arc<Files>) -> Surface {
    let SiteSurface { class, style, detail, direction, .. } = *surface;
    let keys = (u64::from(class) << 32)..;
    let samples = keys.zip(&surface.photos).map(|(key, photo)| Some(sample(key, photo.as_ref()?, files)));
    Surface { class, style, detail, direction, samples: samples.collect() }
}

pub fn of(site: &SiteScene, files: &Arc<Files>) -> Scene {
    let tiles = Arc::new(Tiles { files: files.clone(), size: site.size });
    let base_layer = BaseLayer {
        sensor: site.sensor,
        labels: LabelMap::deferred(site.size, Tiles::clone(&tiles)).into(),
        seed: u64::from(site.seed[0]) << 32 | u64::from(site.seed[1]),
        tuning: Tuning::ALL,
        upscaler: if site.is_upscaled { Some(tiles.clone()) } else { None },
        imagery: tiles,
    };
    let surfaces = site.surfaces.iter().map(|own| surface(own, files)).collect();
    Scene { base_layer, scale: site.scale, surfaces }
}
