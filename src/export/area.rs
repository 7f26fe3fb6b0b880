//! Exporting an area: what is asked for, what it will take, and which writer it goes to.

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::time::Instant;

use rayon::prelude::*;

use super::Exporter;
use crate::formats::ending;
use crate::formats::image::write;
use crate::geo::{Window, format_bytes};
use crate::synth::{TILE, UPSCALED_LEVEL, whole_metatiles};
use crate::upscaler::BLOCKS_KEPT;
use crate::{Error, Job, Result};

/// The most that one run writes: some 250 GB, and hours of work.
const MAX_PIXELS: f64 = 1e11;
/// The most in all the shards of a folder. Each of them lists the tiles of the whole.
const MAX_SHARDED_PIXELS: f64 = 1e13;
const MAX_SHARDS: u32 = 10_000;

/// One of several equal parts of a folder export, written `I/N` and counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: u32,
    count: u32,
}

impl Shard {
    const WHOLE: Self = Self { number: 1, count: 1 };

    /// This shard's part of a list.
    pub(super) fn of<T>(self, items: &[T]) -> &[T] {
        let end_of = |number: u32| items.len() * number as usize / self.count as usize;
        &items[end_of(self.number - 1)..end_of(self.number)]
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text.split_once('/').and_then(|(number, count)| {
            Some(Self { number: number.trim().parse().ok()?, count: count.trim().parse().ok()? })
        });
        let sound =
            parts.filter(|shard| (1..=shard.count).contains(&shard.number) && shard.count <= MAX_SHARDS);
        sound.ok_or_else(|| {
            Error::invalid(
                format!("{text:?} is not a shard"),
                format!("Write it like 2/3, counting from 1, with up to {MAX_SHARDS} shards"),
            )
        })
    }
}

/// The part of a level to export.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Area {
    /// The finest level in the export.
    pub level: u32,
    /// In that level's pixels.
    pub window: Window,
    /// For a folder of tiles: the part that this run writes.
    pub shard: Shard,
}

impl Area {
    /// This window of this level, in one piece.
    pub fn new(level: u32, window: Window) -> Self {
        Self { level, window, shard: Shard::WHOLE }
    }
}

/// What an export will take, judged from a few tiles of it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// At the finest level.
    pub pixels: f64,
    /// On disk.
    pub bytes: f64,
    /// On this machine.
    pub seconds: f64,
    /// The part of that which an upscaler takes.
    upscaling: f64,
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [(86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
        let (length, unit) =
            units.into_iter().find(|(length, _)| self.seconds >= 2.0 * length).unwrap_or((1.0, "seconds"));
        let (size, prefix) = if self.pixels >= 1e9 { (1e9, "giga") } else { (1e6, "mega") };
        let time = if self.seconds < 1.5 {
            "a second".to_owned()
        } else {
            format!("{:.0} {unit}", self.seconds / length)
        };
        write!(
            f,
            "{:.1} {prefix}pixels: about {}, in about {time}",
            self.pixels / size,
            format_bytes(self.bytes)
        )?;
        if self.seconds >= 1.5 && self.upscaling > 0.0 {
            write!(f, " ({:.0}% of it for the upscaler)", 100.0 * self.upscaling / self.seconds)?;
        }
        Ok(())
    }
}

impl Exporter {
    /// Judged from a few blocks: how many of those need the upscaler and are not remembered, and what they take.
    fn upscaling_seconds(&self, area: &Area, job: &Job) -> Result<f64> {
        let (count, some) = self.engine.upscaler_blocks(area.level, area.window);
        let make = |block: &Window, job: &Job| self.engine.read(UPSCALED_LEVEL as i32, *block, job).map(drop);
        let waiting: Vec<_> = some.par_iter().filter(|block| make(block, &job.hurried()).is_err()).collect();
        if waiting.is_empty() {
            return Ok(0.0);
        }
        // The first batch also loads the model.
        let (mut seconds, threads) = (f64::MAX, rayon::current_num_threads());
        for batch in waiting.chunks(threads).take(2) {
            let start = Instant::now();
            batch.par_iter().try_for_each(|block| make(block, job))?;
            seconds = seconds.min(start.elapsed().as_secs_f64());
        }
        let blocks = count * waiting.len() as f64 / some.len() as f64 / f64::from(area.shard.count);
        // Tiles are written level by level, so what the cache cannot hold is upscaled again for each.
        let rounds = if blocks > BLOCKS_KEPT as f64 { area.level.into() } else { 1.0 };
        Ok(seconds * (blocks / threads as f64).ceil() * rounds)
    }

    /// Estimates an export, or refuses an absurd one with the figures.
    pub fn estimate(&self, area: &Area, job: &Job) -> Result<Estimate> {
        let Area { level, window, shard } = *area;
        self.engine.check(level, window, f64::MAX)?;
        // The first piece pays for ancestors and indexes; the second is what the rest will cost.
        let (side, middle) = (2 * TILE as i64, window.moved(window.width / 2, window.height / 2));
        let metatile = whole_metatiles(Window::new(middle.x, middle.y, 1, 1));
        let second = Window::new(metatile.x, metatile.y, side, side).within(window);
        let first = Some(second.moved(-side, 0).within(window)).filter(|first| !first.is_empty());
        let built_in = self.engine.built_in();
        built_in.picture(level, first.unwrap_or(second), job)?;
        let (start, picture) = (Instant::now(), built_in.picture(level, second, job)?);
        let bytes = write::png_bytes(&picture, "")?.len() as f64;
        let pixels = window.pixels() / f64::from(shard.count);
        // The levels above add a third.
        let times = pixels / second.pixels() * 4.0 / 3.0;
        let seconds = start.elapsed().as_secs_f64() * times;
        let upscaling = self.upscaling_seconds(area, job)?;
        let estimate = Estimate { pixels, bytes: bytes * times, seconds: seconds + upscaling, upscaling };
        if window.pixels() > MAX_SHARDED_PIXELS && shard != Shard::WHOLE {
            let cause =
                format!("all the shards together would have {:.1} terapixels", window.pixels() / 1e12);
            let fix = "A folder holds 10 terapixels at most: choose a smaller area or a shallower level";
            return Err(Error::invalid(cause, fix));
        }
        if pixels > MAX_PIXELS {
            let fix = "One run writes 100 gigapixels at most: choose a smaller area or a shallower level, or split a folder with keyscale export --shard";
            return Err(Error::invalid(format!("this export would be {estimate}"), fix));
        }
        Ok(estimate)
    }

    /// Whether web tiles will be a plain pixel pyramid, because the imagery has no place on the Earth.
    pub fn is_plain(&self) -> bool {
        self.grid().is_none()
    }

    /// Writes an area by the ending of `out`: a cloud-optimized GeoTIFF for `.tif`, Web Mercator
    /// tiles for `.pmtiles`, and a folder of XYZ tiles, which can be resumed, for no ending.
    pub fn export(&self, area: &Area, out: &Path, job: &Job) -> Result<()> {
        self.estimate(area, job)?;
        let kind = ending(out);
        match kind.as_str() {
            "tif" | "tiff" | "pmtiles" if area.shard != Shard::WHOLE => {
                Err(Error::file(out, "a single file cannot be written in shards", "Export to a folder"))
            }
            "tif" | "tiff" => self.write_geotiff(area, out, job),
            "pmtiles" => self.write_archive(area, out, job),
            _ if kind.is_empty() || out.is_dir() || out.as_os_str().to_string_lossy().ends_with('/') => {
                self.write_folder(area, out, job)
            }
            _ => Err(Error::file(
                out,
                "the name's ending does not say what to write",
                "Use .tif, .pmtiles, or a folder's name; PNG and JPEG come from render",
            )),
        }
    }
}
