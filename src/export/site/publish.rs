//! Writing a site to a folder, and what that will take.

use std::fmt;
use std::path::Path;
use std::time::Instant;

use keyscale_core::site::SiteTile;
use rayon::prelude::*;
use serde_json::Value;

use super::{MAKER, MANIFEST, Site, code, upscaled};
use crate::error::At;
use crate::export::estimate::format_seconds;
use crate::export::{Area, Exporter};
use crate::formats::atomic;
use crate::formats::image::tile::TileFormat;
use crate::geo::format_bytes;
use crate::storage::{files, new_folder};
use crate::synth::{UPSCALED_LEVEL, metatile_window};
use crate::{Error, Job, Result, upscaler};

/// Holds a folder that is named after its contents, so that no browser mixes the files of two states of a map.
const DATA: &str = "data";
/// So many files of each kind are made for an estimate.
const SAMPLES: usize = 24;
/// So many blocks are asked whether they need the upscaler, and it is run for so many.
const BLOCK_SAMPLES: usize = 48;
const UPSCALED_SAMPLES: usize = 8;

/// How [`Exporter::publish`] writes a site.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SiteOptions {
    /// Makes the site smaller by lossy compression of this quality, from 1 to 99. The browser's pixels then differ from
    /// a render's.
    pub quality: Option<u8>,
}

/// What publishing will take.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SiteEstimate {
    /// Of the whole folder.
    pub bytes: f64,
    /// The part of that which is an upscaler's result.
    pub upscaled_bytes: f64,
    /// On this machine.
    pub seconds: f64,
    /// About what would be published without a credit.
    pub warnings: Vec<String>,
}

impl fmt::Display for SiteEstimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "about {}", format_bytes(self.bytes))?;
        if self.upscaled_bytes > 0.0 {
            write!(f, " ({} of it from the upscaler)", format_bytes(self.upscaled_bytes))?;
        }
        write!(f, ", in about {}", format_seconds(self.seconds))
    }
}

/// About so many of the items, evenly spread.
fn spread<T>(items: &[T], count: usize) -> Vec<&T> {
    let count = count.min(items.len());
    // The golden ratio keeps the picks from falling into one column of a grid.
    let pick = |i: usize| (i as f64 + (i as f64 * 0.618 + 0.5).fract()) * items.len() as f64 / count as f64;
    (0..count).map(|i| &items[pick(i) as usize]).collect()
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    atomic::make_room(path)?;
    atomic::write_result(path, |out| std::io::Write::write_all(out, bytes).at(path))
}

impl Site {
    fn with(exporter: &Exporter, options: SiteOptions, job: &Job) -> Result<Self> {
        if let Some(quality) = options.quality.filter(|quality| !(1..100).contains(quality)) {
            return Err(Error::invalid(format!("a quality of {quality} is out of range"), "Give 1 to 99"));
        }
        Self::new(exporter, options.quality.map_or(TileFormat::LOSSLESS, TileFormat::WebP), job)
    }

    fn all(&self, tile: impl Fn([usize; 2]) -> SiteTile) -> Vec<String> {
        let cells = self.cells(tile([0; 2])).positions();
        cells.map(|(x, y)| tile([x as usize, y as usize]).to_string()).collect()
    }

    /// The paths of the data, kind by kind, but for the upscaler's.
    fn paths(&self) -> Vec<Vec<String>> {
        let imagery = (0..=self.overviews()).map(|depth| self.all(|cell| SiteTile::Imagery(depth, cell)));
        let photos = self.photos.values().flat_map(super::Photo::paths).collect();
        imagery.chain([self.all(SiteTile::Labels), photos]).collect()
    }

    /// Whether only the blocks that a render needs are published. Lossy imagery could make a browser ask for others.
    fn picks_blocks(&self) -> bool {
        self.format == TileFormat::LOSSLESS && self.exporter.engine.scene().base_layer.upscaler.is_some()
    }

    /// The bytes of some files and the seconds to make them, judged from so many.
    fn cost(&self, paths: &[String], samples: usize, job: &Job) -> Result<[f64; 2]> {
        let (start, some) = (Instant::now(), spread(paths, samples));
        let size =
            |path: &&String| job.check().and_then(|()| Ok(self.data(path, job)?.map_or(0, |own| own.len())));
        let bytes: usize = some.par_iter().map(size).sum::<Result<_>>()?;
        Ok([bytes as f64, start.elapsed().as_secs_f64()]
            .map(|sum| sum * paths.len() as f64 / some.len().max(1) as f64))
    }

    fn upscaled_cost(&self, job: &Job) -> Result<[f64; 2]> {
        let engine = &self.exporter.engine;
        let area = Area::new(UPSCALED_LEVEL, engine.bounds(UPSCALED_LEVEL as i32));
        let seconds = self.exporter.upscaling_seconds(&area, job)?;
        let all: Vec<_> = self.cells(SiteTile::Upscaled([0; 2])).positions().collect();
        let window = |&&(x, y): &&(i64, i64)| metatile_window([x as usize, y as usize]).within(area.window);
        let some: Vec<_> = spread(&all, BLOCK_SAMPLES).iter().map(window).collect();
        let mut needed = upscaled::needed(engine, &some, job)?;
        needed.retain(|&cell| some.contains(&metatile_window(cell).within(area.window)));
        let share = needed.len().max(1) as f64 / some.len().max(1) as f64;
        if !self.picks_blocks() {
            return Ok([
                self.cost(&self.all(SiteTile::Upscaled), UPSCALED_SAMPLES, job)?[0],
                seconds / share,
            ]);
        }
        let paths: Vec<_> = needed.into_iter().map(|cell| SiteTile::Upscaled(cell).to_string()).collect();
        let [bytes, _] = self.cost(&paths, UPSCALED_SAMPLES, job)?;
        Ok([bytes * all.len() as f64 / some.len() as f64, seconds])
    }

    fn write_data(&self, folder: &Path, job: &Job) -> Result<()> {
        let engine = &self.exporter.engine;
        let mut paths = self.paths().concat();
        if self.picks_blocks() {
            let needed = upscaled::needed(engine, &[engine.bounds(UPSCALED_LEVEL as i32)], job)?;
            paths.extend(needed.into_iter().map(|cell| SiteTile::Upscaled(cell).to_string()));
        } else {
            paths.extend(self.all(SiteTile::Upscaled));
        }
        let (count, quiet) = (job.counter(0.0, paths.len()), job.quiet());
        // Bridging hands them out in order, so that threads share the imagery that they decode.
        paths.iter().par_bridge().try_for_each(|path| {
            count()?;
            write(&folder.join(path), &self.data(path, &quiet)?.unwrap_or_default())
        })
    }

    /// An earlier site in the folder goes on working until the new data is whole.
    fn write_into(&self, folder: &Path, hash: &str, job: &Job) -> Result<()> {
        let data = folder.join(DATA).join(hash);
        if data.exists() {
            self.write_data(&data, job)?;
        } else {
            new_folder::fill(&data, "", |stage| self.write_data(stage, job))?;
        }
        code::FILES.iter().try_for_each(|(path, bytes)| write(&folder.join(path), bytes))?;
        write(
            &folder.join(MANIFEST),
            format!("{}\n", self.describe(&format!("{DATA}/{hash}/"), job)?).as_bytes(),
        )?;
        for entry in std::fs::read_dir(folder.join(DATA)).at(folder)?.flatten() {
            if entry.file_name().to_str().is_some_and(|name| name != hash && files::is_short_hash(name)) {
                std::fs::remove_dir_all(entry.path()).at(&entry.path())?;
            }
        }
        Ok(())
    }
}

fn is_site(folder: &Path) -> bool {
    let manifest =
        std::fs::read(folder.join(MANIFEST)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
    manifest.is_some_and(|manifest: Value| manifest[MAKER].is_string())
}

/// Refuses a folder that is neither empty nor an earlier site.
pub fn check_site_folder(folder: &Path) -> Result<()> {
    if is_site(folder) { Ok(()) } else { new_folder::check_empty(folder) }
}

impl Exporter {
    /// Estimates [`Self::publish`] from a few of its files.
    pub fn estimate_site(&self, options: SiteOptions, job: &Job) -> Result<SiteEstimate> {
        let site = Site::with(self, options, job)?;
        let [upscaled_bytes, mut seconds] = site.upscaled_cost(job)?;
        let mut bytes = upscaled_bytes + code::FILES.iter().map(|(_, own)| own.len() as f64).sum::<f64>();
        for paths in site.paths() {
            let [size, time] = site.cost(&paths, SAMPLES, job)?;
            (bytes, seconds) = (bytes + size, seconds + time);
        }
        Ok(SiteEstimate { bytes, upscaled_bytes, seconds, warnings: site.credits().warnings })
    }

    /// Writes a static site that synthesizes in the browser. The folder must be new or empty, or hold an earlier site,
    /// which is replaced.
    pub fn publish(&self, options: SiteOptions, folder: &Path, job: &Job) -> Result<()> {
        check_site_folder(folder)?;
        let contents = self.project.content_hash(job)?;
        // The pixels must be those of the files that were hashed, which may have changed since this was made.
        let site = Site::with(&Self::new(&self.project, job)?, options, job)?;
        let arithmetic = self.project.document().upscaler.as_ref().map(|_| upscaler::arithmetic());
        let hash =
            files::short_hash(&blake3::hash(format!("{contents} {options:?} {arithmetic:?}").as_bytes()));
        if is_site(folder) {
            site.write_into(folder, &hash, job)
        } else {
            new_folder::fill(folder, code::PAGE, |stage| site.write_into(stage, &hash, job))
        }
    }
}
