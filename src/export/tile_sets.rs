//! Web tiles as one PMTiles archive, or as an XYZ folder that can be resumed and sharded.

use std::path::Path;

use pmtiles::{PmTilesWriter, TileCoord, TileId, TileType};
use rayon::prelude::*;

use super::web_map::WebMap;
use super::{Area, Exporter};
use crate::error::At;
use crate::formats::atomic;
use crate::geo::Window;
use crate::{Error, Job, Result};

/// Tiles are made in squares of 2^3 a side, which share their parents.
const SQUARE: u32 = 3;
const MANIFEST: &str = "tiles.json";

type Address = (u32, i64, i64);

/// A tile's place along the Hilbert curve, which keeps neighbours together.
fn order(&(zoom, x, y): &Address) -> u64 {
    TileCoord::new(zoom as u8, x as u32, y as u32).map_or(0, |coordinates| TileId::from(coordinates).value())
}

/// Hands `write` the tiles of the area's shard, a square at a time, in the archive's order.
fn each_square(
    map: &WebMap,
    area: &Area,
    job: &Job,
    mut write: impl FnMut(&[Address]) -> Result<()>,
) -> Result<()> {
    let mut squares = Vec::new();
    for zoom in map.zooms.clone() {
        let mut of_zoom: Vec<_> =
            map.tiles(zoom).coarser(1 << SQUARE).positions().map(|(x, y)| (zoom, x, y)).collect();
        of_zoom.sort_by_cached_key(|&(zoom, x, y)| order(&(zoom.saturating_sub(SQUARE), x, y)));
        squares.extend_from_slice(area.shard.of(&of_zoom));
    }
    for (done, &(zoom, x, y)) in squares.iter().enumerate() {
        job.step(done, squares.len())?;
        let mut tiles: Vec<_> = Window::new(x, y, 1, 1)
            .finer(1 << SQUARE)
            .within(map.tiles(zoom))
            .positions()
            .map(|(x, y)| (zoom, x, y))
            .collect();
        tiles.sort_by_cached_key(order);
        write(&tiles)?;
    }
    Ok(())
}

impl Exporter {
    pub(super) fn write_archive(&self, area: &Area, out: &Path, job: &Job) -> Result<()> {
        let map = WebMap::new(self, area)?;
        let ([west, south, east, north], first) = (map.bounds(), *map.zooms.start() as u8);
        let mut metadata = map.describe("");
        metadata.as_object_mut().map(|keys| keys.remove("tiles"));
        let header = PmTilesWriter::new(TileType::Png)
            .min_zoom(first)
            .max_zoom(*map.zooms.end() as u8)
            .bounds(west, south, east, north);
        let header = header
            .center(f64::midpoint(west, east), f64::midpoint(south, north))
            .center_zoom(first)
            .metadata(metadata.to_string());
        let failed = |error| match error {
            pmtiles::PmtError::Reading(error) => Error::io(out, &error),
            other => Error::file(out, other, "Export to a folder instead"),
        };
        atomic::write_result(out, |file| {
            let mut archive = header.create(file).map_err(failed)?;
            each_square(&map, area, job, |tiles| {
                let pictures =
                    tiles.par_iter().map(|&(zoom, x, y)| map.png(zoom, x, y)).collect::<Result<Vec<_>>>()?;
                let add = |(&(zoom, x, y), bytes): (&Address, Vec<u8>)| {
                    archive.add_tile(TileCoord::new(zoom as u8, x as u32, y as u32)?, &bytes)
                };
                tiles.iter().zip(pictures).try_for_each(add).map_err(failed)
            })?;
            archive.finalize().map_err(failed)
        })
    }

    pub(super) fn write_folder(&self, area: &Area, folder: &Path, job: &Job) -> Result<()> {
        let map = WebMap::new(self, area)?;
        let mut manifest = map.describe("{z}/{x}/{y}.png");
        // Tells a run that resumes this one from a run that would mix other pixels into it.
        let Window { x, y, width, height } = area.window;
        manifest["keyscale"]["window"] = vec![x, y, width, height].into();
        manifest["keyscale"]["project"] = self.project.content_hash()?.into();
        let path = folder.join(MANIFEST);
        let earlier = std::fs::read(&path)
            .ok()
            .map(|bytes| serde_json::from_slice::<serde_json::Value>(&bytes).unwrap_or_default());
        let is_numbered =
            |entry: std::fs::DirEntry| entry.file_name().to_string_lossy().parse::<u32>().is_ok();
        let has_tiles =
            || std::fs::read_dir(folder).into_iter().flatten().flatten().any(is_numbered) && !path.exists();
        if earlier.map_or_else(has_tiles, |earlier| earlier["keyscale"] != manifest["keyscale"]) {
            return Err(Error::file(
                folder,
                "this folder holds tiles of another area, level or state of the project",
                "Export to an empty folder",
            ));
        }
        std::fs::create_dir_all(folder).at(folder)?;
        atomic::write(&path, format!("{manifest:#}\n").as_bytes())?;
        each_square(&map, area, job, |tiles| {
            tiles.par_iter().try_for_each(|&(zoom, x, y)| {
                let path = folder.join(format!("{zoom}/{x}/{y}.png"));
                if path.metadata().is_ok_and(|facts| facts.len() > 0) {
                    return Ok(());
                }
                let bytes = map.png(zoom, x, y)?;
                std::fs::create_dir_all(atomic::folder_of(&path)).at(&path)?;
                // With a fixed name, what a killed run left behind is replaced by the run that resumes it.
                let unfinished = path.with_extension("part");
                std::fs::write(&unfinished, bytes)
                    .and_then(|()| std::fs::rename(&unfinished, &path))
                    .at(&path)
            })
        })
    }
}
