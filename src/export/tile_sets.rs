//! Web tiles as one PMTiles archive, or as an XYZ folder that can be resumed and sharded.

use std::path::Path;

use pmtiles::{PmTilesWriter, TileCoord, TileId, TileType};
use rayon::prelude::*;

use super::web_map::WebMap;
use super::{Area, Exporter};
use crate::error::{At, io_error};
use crate::formats::atomic;
use crate::geo::Window;
use crate::{Error, Job, Result, upscaler};

/// Tiles are made in squares of 2^3 a side, which share their parents.
const SQUARE: u32 = 3;
const MANIFEST: &str = "tiles.json";
/// Its key for the kind of machine that ran an upscaler.
const ARITHMETIC: &str = "upscaled_by";
const TILE_PATH: &str = "{z}/{x}/{y}.png";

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
        let blocks = map.tiles(zoom).into_iter();
        let mut of_zoom: Vec<_> = blocks
            .flat_map(|block| block.coarser(1 << SQUARE).positions())
            .map(|(x, y)| (zoom, x, y))
            .collect();
        of_zoom.sort_by_cached_key(|&(zoom, x, y)| order(&(zoom.saturating_sub(SQUARE), x, y)));
        of_zoom.dedup();
        squares.extend_from_slice(area.shard.of(&of_zoom));
    }
    for (done, &(zoom, x, y)) in squares.iter().enumerate() {
        job.step(done, squares.len())?;
        let square = Window::new(x, y, 1, 1).finer(1 << SQUARE);
        let mut tiles: Vec<_> = square.positions().map(|(x, y)| (zoom, x, y)).collect();
        tiles.retain(|&(zoom, x, y)| map.has_tile(zoom, x, y));
        tiles.sort_by_cached_key(order);
        write(&tiles)?;
    }
    Ok(())
}

/// The address pattern of the tiles in a folder that is served from `address`.
pub fn pattern_at(address: &str) -> Result<String> {
    let address = address.trim();
    let (place, query) = address.split_at(address.find('?').unwrap_or(address.len()));
    let folder = place.trim_end_matches(TILE_PATH).trim_end_matches(MANIFEST).trim_end_matches('/');
    let is_absolute = |uri: hyper::Uri| {
        matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some_and(|host| !host.is_empty())
    };
    if address.contains('#') || !format!("{folder}/{query}").parse().is_ok_and(is_absolute) {
        let fix = "Write it like https://example.org/tiles, with %20 for a space";
        return Err(Error::invalid(format!("{address:?} is not the web address of a folder"), fix));
    }
    Ok(format!("{folder}/{TILE_PATH}{query}"))
}

impl Exporter {
    /// Says where an exported folder of tiles will be served from, such as `https://example.org/tiles`.
    /// Without that, its `tiles.json` can give only a relative address, which few map clients take.
    pub fn served_from(self, address: &str) -> Result<Self> {
        Ok(Self { address: Some(pattern_at(address)?), ..self })
    }

    pub(super) fn write_archive(&self, area: &Area, out: &Path, job: &Job) -> Result<()> {
        let map = WebMap::new(self, area)?;
        let ([west, south, east, north], first) = (map.bounds(), *map.zooms.start() as u8);
        let [longitude, latitude] = map.centre();
        let mut metadata = map.describe("");
        metadata.as_object_mut().map(|keys| keys.remove("tiles"));
        let header = PmTilesWriter::new(TileType::Png)
            .min_zoom(first)
            .max_zoom(*map.zooms.end() as u8)
            .bounds(west, south, east, north);
        let header = header.center(longitude, latitude).center_zoom(first).metadata(metadata.to_string());
        let failed = |error| match error {
            pmtiles::PmtError::Reading(error) => io_error(out, &error),
            other => Error::file(out, other, "Export to a folder instead"),
        };
        atomic::write_result(out, |file| {
            let mut archive = header.create(file).map_err(failed)?;
            each_square(&map, area, job, |tiles| {
                let pictures = tiles
                    .par_iter()
                    .map(|&(zoom, x, y)| map.png(zoom, x, y, job))
                    .collect::<Result<Vec<_>>>()?;
                let add = |(&(zoom, x, y), bytes): (&Address, Vec<u8>)| {
                    archive.add_tile(TileCoord::new(zoom as u8, x as u32, y as u32)?, &bytes)
                };
                tiles.iter().zip(pictures).try_for_each(add).map_err(failed)
            })?;
            archive.finalize().map_err(failed)
        })
    }

    pub(super) fn write_folder(&self, area: &Area, folder: &Path, job: &Job) -> Result<()> {
        // The pixels must be those of the files that were hashed, which may have changed since this was made.
        let hash = self.project.content_hash(job)?;
        let map = WebMap::new(&Self::new(&self.project, job)?, area)?;
        let mut manifest = map.describe(self.address.as_deref().unwrap_or(TILE_PATH));
        // Tells a run that resumes this one from a run that would mix other pixels into it.
        let Window { x, y, width, height } = area.window;
        manifest["keyscale"]["window"] = vec![x, y, width, height].into();
        manifest["keyscale"]["project"] = hash.into();
        manifest["keyscale"]["revision"] = crate::synth::REVISION.into();
        if self.project.document().upscaler.is_some() {
            manifest["keyscale"][ARITHMETIC] = upscaler::arithmetic().into();
        }
        let path = folder.join(MANIFEST);
        let earlier = std::fs::read(&path)
            .ok()
            .map(|bytes| serde_json::from_slice::<serde_json::Value>(&bytes).unwrap_or_default());
        let is_numbered =
            |entry: std::fs::DirEntry| entry.file_name().to_string_lossy().parse::<u32>().is_ok();
        let has_tiles =
            || std::fs::read_dir(folder).into_iter().flatten().flatten().any(is_numbered) && !path.exists();
        if let Some(earlier) = &earlier
            && let [Some(theirs), Some(ours)] =
                [earlier, &manifest].map(|own| own["keyscale"][ARITHMETIC].as_str())
            && theirs != ours
        {
            let cause = format!(
                "its tiles were upscaled by {theirs:?}, and this is {ours:?}, which may round differently"
            );
            return Err(Error::file(
                folder,
                cause,
                "Go on with a machine of that kind, or export to an empty folder",
            ));
        }
        if earlier.as_ref().map_or_else(has_tiles, |earlier| earlier["keyscale"] != manifest["keyscale"]) {
            return Err(Error::file(
                folder,
                "this folder holds tiles of another area or level, another state of the project or its files, or another release",
                "Export to an empty folder",
            ));
        }
        if let Some(earlier) = earlier.filter(|earlier| self.address.is_none() && earlier["tiles"].is_array())
        {
            manifest["tiles"] = earlier["tiles"].clone();
        }
        std::fs::create_dir_all(folder).at(folder)?;
        atomic::write(&path, format!("{manifest:#}\n").as_bytes())?;
        each_square(&map, area, job, |tiles| {
            tiles.par_iter().try_for_each(|&(zoom, x, y)| {
                let path = folder.join(format!("{zoom}/{x}/{y}.png"));
                if path.metadata().is_ok_and(|facts| facts.len() > 0) {
                    return Ok(());
                }
                let bytes = map.png(zoom, x, y, job)?;
                std::fs::create_dir_all(atomic::folder_of(&path)).at(&path)?;
                // With a fixed name, what a killed run left behind is replaced by the run that resumes it.
                let unfinished = path.with_extension("part");
                std::fs::write(&unfinished, bytes).and_then(|()| atomic::rename(&unfinished, &path)).at(&path)
            })
        })
    }
}
