//! Web tiles as one PMTiles archive, or as an XYZ folder that can be resumed and sharded.

use std::path::Path;

use pmtiles::{PmTilesWriter, TileCoord, TileId, TileType};
use rayon::prelude::*;
use serde_json::Value;

use super::web_map::{Address, WebMap};
use super::{Area, Exporter, tile_page};
use crate::error::{At, io_error};
use crate::formats::atomic;
use crate::formats::image::tile::TileFormat;
use crate::geo::Window;
use crate::storage::files;
use crate::{Error, Job, Result, upscaler};

/// Tiles are made in squares of 2^3 a side, which share their parents.
const SQUARE: u32 = 3;
const MANIFEST: &str = "tiles.json";
/// Its key for the kind of machine that ran an upscaler.
const ARITHMETIC: &str = "upscaled_by";
/// Without its ending.
const TILE_PATH: &str = "{z}/{x}/{y}";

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
            .filter(|&(zoom, x, y)| map.has_tiles_in(zoom, (zoom.saturating_sub(SQUARE), x, y)))
            .collect();
        of_zoom.sort_by_cached_key(|&(zoom, x, y)| order(&(zoom.saturating_sub(SQUARE), x, y)));
        of_zoom.dedup();
        squares.extend_from_slice(area.shard.of(&of_zoom));
    }
    for (done, &(zoom, x, y)) in squares.iter().enumerate() {
        job.step(done, squares.len())?;
        let square = Window::new(x, y, 1, 1).finer(1 << SQUARE);
        let mut tiles: Vec<_> = square.positions().map(|(x, y)| (zoom, x, y)).collect();
        tiles.retain(|&tile| map.has_tile(tile));
        tiles.sort_by_cached_key(order);
        write(&tiles)?;
    }
    Ok(())
}

/// What comes before and after a tile's path, in a folder that is served from `address`.
pub fn around_tiles(address: &str) -> Result<[String; 2]> {
    let address = address.trim();
    let (place, query) = address.split_at(address.find('?').unwrap_or(address.len()));
    let folder = place
        .split_once(TILE_PATH)
        .map_or(place, |(folder, _)| folder)
        .trim_end_matches(MANIFEST)
        .trim_end_matches('/');
    let is_absolute = |uri: hyper::Uri| {
        matches!(uri.scheme_str(), Some("http" | "https")) && uri.host().is_some_and(|host| !host.is_empty())
    };
    if address.contains('#') || !format!("{folder}/{query}").parse().is_ok_and(is_absolute) {
        let fix = "Write it like https://example.org/tiles, with %20 for a space";
        return Err(Error::invalid(format!("{address:?} is not the web address of a folder"), fix));
    }
    Ok([format!("{folder}/"), query.to_owned()])
}

impl Exporter {
    /// Says where an exported folder of tiles will be served from, such as `https://example.org/tiles`.
    /// Without that, its `tiles.json` can give only a relative address, which few map clients take.
    pub fn served_from(self, address: &str) -> Result<Self> {
        Ok(Self { address: Some(around_tiles(address)?), ..self })
    }

    /// Sets how the tiles of a folder or an archive are compressed.
    pub fn tiles_as(self, format: TileFormat) -> Result<Self> {
        if let Some(quality) = format.quality().filter(|quality| !(1..=100).contains(quality)) {
            return Err(Error::invalid(format!("a quality of {quality} is out of range"), "Give 1 to 100"));
        }
        Ok(Self { format, ..self })
    }

    pub(super) fn write_archive(&self, area: &Area, out: &Path, job: &Job) -> Result<()> {
        let map = WebMap::new(self, area)?;
        let ([west, south, east, north], first) = (map.bounds(), *map.zooms.start() as u8);
        let ([longitude, latitude], zoom) = map.centre();
        let mut metadata = map.describe("");
        metadata.as_object_mut().map(|keys| keys.remove("tiles"));
        let kind = match self.format {
            TileFormat::Png => TileType::Png,
            TileFormat::Jpeg(_) => TileType::Jpeg,
            TileFormat::WebP(_) => TileType::Webp,
        };
        let header = PmTilesWriter::new(kind)
            .min_zoom(first)
            .max_zoom(*map.zooms.end() as u8)
            .bounds(west, south, east, north);
        let header =
            header.center(longitude, latitude).center_zoom(zoom as u8).metadata(metadata.to_string());
        let failed = |error| match error {
            pmtiles::PmtError::Reading(error) => io_error(out, &error),
            other => Error::file(out, other, "Export to a folder instead"),
        };
        atomic::write_result(out, |file| {
            let mut archive = header.create(file).map_err(failed)?;
            each_square(&map, area, job, |tiles| {
                let pictures =
                    tiles.par_iter().map(|&tile| map.bytes(tile, job)).collect::<Result<Vec<_>>>()?;
                let add = |(&(zoom, x, y), bytes): (&Address, Vec<u8>)| {
                    archive.add_tile(TileCoord::new(zoom as u8, x as u32, y as u32)?, &bytes)
                };
                tiles.iter().zip(pictures).try_for_each(add).map_err(failed)
            })?;
            archive.finalize().map_err(failed)
        })
    }

    /// The tiles of an area, and a manifest that tells a run that resumes this one from a run that would mix other
    /// pixels into it. `hash` is the project's.
    fn plan_folder(&self, area: &Area, hash: &str) -> Result<(WebMap, Value)> {
        let map = WebMap::new(self, area)?;
        let [folder, query] = self.address.clone().unwrap_or_default();
        let mut manifest = map.describe(&format!("{folder}{TILE_PATH}.{}{query}", self.format.ending()));
        let (Window { x, y, width, height }, own) = (area.window, &mut manifest["keyscale"]);
        own["window"] = vec![x, y, width, height].into();
        own["project"] = hash.into();
        own["revision"] = crate::synth::REVISION.into();
        if let Some(outline) = &self.outline {
            own["outline"] = files::short_hash(&blake3::hash(format!("{outline:?}").as_bytes())).into();
        }
        if self.project.document().upscaler.is_some() {
            own[ARITHMETIC] = upscaler::arithmetic().into();
        }
        // A number that has been read back may differ from itself in its last bit.
        Ok((map, serde_json::from_str(&manifest.to_string()).unwrap_or(manifest)))
    }

    /// The level of an earlier export of all the imagery, which an area can be added to.
    fn level_under(&self, area: &Area, hash: &str, earlier: &Value) -> Option<u32> {
        let level = earlier["keyscale"]["level"].as_u64().filter(|&level| level < area.level.into())? as u32;
        let whole = Self { outline: None, elsewhere: None, ..self.clone() };
        let (_, manifest) =
            whole.plan_folder(&Area::new(level, self.engine.bounds(level as i32)), hash).ok()?;
        (manifest["keyscale"] == earlier["keyscale"]).then_some(level)
    }

    pub(super) fn write_folder(&self, area: &Area, folder: &Path, job: &Job) -> Result<()> {
        // The pixels must be those of the files that were hashed, which may have changed since this was made.
        let hash = self.project.content_hash(job)?;
        let Self { engine, place, .. } = Self::new(&self.project, job)?;
        let mut own = Self { engine, place, ..self.clone() };
        let path = folder.join(MANIFEST);
        let earlier = std::fs::read(&path)
            .ok()
            .map(|bytes| serde_json::from_slice::<Value>(&bytes).unwrap_or_default());
        let is_part = self.outline.is_some() || area.window != own.engine.bounds(area.level as i32);
        let under =
            earlier.as_ref().filter(|_| is_part).and_then(|earlier| own.level_under(area, &hash, earlier));
        let resumed = earlier.as_ref().and_then(|earlier| earlier["keyscale"]["elsewhere"]["level"].as_u64());
        own.elsewhere = own
            .elsewhere
            .or(under)
            .or(resumed.filter(|&level| level < area.level.into()).map(|level| level as u32));
        let (map, mut manifest) = own.plan_folder(area, &hash)?;
        if under.is_none() || under != own.elsewhere {
            check_resumes(folder, earlier.as_ref(), &manifest)?;
        }
        if let Some(earlier) = earlier.filter(|earlier| self.address.is_none() && earlier["tiles"].is_array())
        {
            manifest["tiles"] = earlier["tiles"].clone();
        }
        std::fs::create_dir_all(folder).at(folder)?;
        atomic::write(&path, format!("{manifest:#}\n").as_bytes())?;
        tile_page::write(folder, &manifest)?;
        each_square(&map, area, job, |tiles| {
            tiles.par_iter().try_for_each(|&tile @ (zoom, x, y)| {
                let path = folder.join(format!("{zoom}/{x}/{y}.{}", self.format.ending()));
                if path.metadata().is_ok_and(|facts| facts.len() > 0) {
                    return Ok(());
                }
                let bytes = map.bytes(tile, job)?;
                atomic::make_room(&path)?;
                // With a fixed name, what a killed run left behind is replaced by the run that resumes it.
                let unfinished = path.with_extension("part");
                std::fs::write(&unfinished, bytes).and_then(|()| atomic::rename(&unfinished, &path)).at(&path)
            })
        })
    }
}

/// Refuses a folder that holds other tiles than those of this manifest.
fn check_resumes(folder: &Path, earlier: Option<&Value>, manifest: &Value) -> Result<()> {
    if let Some(earlier) = earlier
        && let [Some(theirs), Some(ours)] =
            [earlier, manifest].map(|own| own["keyscale"][ARITHMETIC].as_str())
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
    let is_numbered = |entry: std::fs::DirEntry| entry.file_name().to_string_lossy().parse::<u32>().is_ok();
    let has_tiles = || {
        std::fs::read_dir(folder).into_iter().flatten().flatten().any(is_numbered)
            && !folder.join(MANIFEST).exists()
    };
    let differs =
        |key: &str| earlier.is_some_and(|earlier| earlier["keyscale"][key] != manifest["keyscale"][key]);
    if earlier.map_or_else(has_tiles, |earlier| earlier["keyscale"] != manifest["keyscale"]) {
        let is_ours = earlier.is_some_and(|earlier| earlier["keyscale"].is_object());
        let kinds = [
            ("revision", "another release"),
            ("project", "another state of the project or its files"),
            ("level", "another level"),
            ("format", "another format"),
            ("window", "another area"),
            ("outline", "another area"),
        ];
        let kind = kinds.into_iter().find(|(key, _)| differs(key)).map_or("other settings", |own| own.1);
        let cause = format!("this folder holds tiles of {}", if is_ours { kind } else { "another kind" });
        return Err(Error::file(folder, cause, "Export to an empty folder"));
    }
    Ok(())
}
