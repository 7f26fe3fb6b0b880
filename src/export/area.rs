//! Exporting an area: what is asked for, its limits, and which writer it goes to.

use std::path::Path;
use std::str::FromStr;

use super::Exporter;
use crate::formats::ending;
use crate::geo::{Outline, Window};
use crate::raster::Image;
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

    pub(super) fn share(self) -> f64 {
        1.0 / f64::from(self.count)
    }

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

/// What the ending of a path asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Picture { is_jpeg: bool },
    GeoTiff,
    Archive,
    Folder,
}

impl Target {
    pub fn of(out: &Path) -> Result<Self> {
        Ok(match ending(out).as_str() {
            "tif" | "tiff" => Self::GeoTiff,
            "pmtiles" => Self::Archive,
            kind if kind.is_empty() || out.is_dir() || out.as_os_str().to_string_lossy().ends_with('/') => {
                Self::Folder
            }
            kind @ ("png" | "jpg" | "jpeg") => Self::Picture { is_jpeg: kind != "png" },
            _ => return Err(Self::unknown(out)),
        })
    }

    pub fn unknown(out: &Path) -> Error {
        let fix = "Use .tif, .pmtiles, or a folder's name; PNG and JPEG come from render";
        Error::file(out, "the name's ending does not say what to write", fix)
    }

    pub fn is_tiles(self) -> bool {
        matches!(self, Self::Archive | Self::Folder)
    }
}

impl Exporter {
    /// Keeps a GeoTIFF or web tiles to the part of their area that lies in an outline. The rest is transparent.
    pub fn within(self, outline: Outline) -> Self {
        Self { outline: Some(outline.into()), ..self }
    }

    /// Gives web tiles this shallower level on all of the imagery, so that only their area goes deeper.
    pub fn elsewhere(self, level: u32) -> Self {
        Self { elsewhere: Some(level), ..self }
    }

    /// The pixels of an area that lie in the outline.
    pub(super) fn pixels_in(&self, area: &Area) -> f64 {
        const SIDE: f64 = 512.0;
        let Some(outline) = &self.outline else { return area.window.pixels() };
        let shrink = (area.window.width.max(area.window.height) as f64 / SIDE).log2().ceil().max(0.0) as i32;
        let small = area.window.coarser(1 << shrink);
        let mut picture = Image::new(small.width as usize, small.height as usize, [1; 4]);
        outline.cut_out(&mut picture, area.level as i32 - shrink, small);
        let inside = picture.data().iter().filter(|pixel| pixel[3] > 0).count().max(1);
        area.window.pixels() * inside as f64 / small.pixels()
    }

    /// The area cut down to the outline, unless it is absurd.
    pub(super) fn checked(&self, area: &Area, target: Target, job: &Job) -> Result<Area> {
        let Area { level, window, shard } = *area;
        self.engine.check(level, window, f64::MAX)?;
        let window = self.outline.as_ref().map_or(window, |outline| outline.window(level).within(window));
        if window.is_empty() {
            let [width, height] = self.engine.size();
            let fix = format!("Choose one within its {width}x{height} pixels");
            return Err(Error::invalid("the area lies outside the imagery, or the window", fix));
        }
        let area = Area { window, ..*area };
        let elsewhere = self.elsewhere.filter(|_| target.is_tiles());
        if let Some(shallow) = elsewhere.filter(|&shallow| shallow >= level) {
            let cause = format!("level {shallow} elsewhere is not shallower than the area's level {level}");
            return Err(Error::invalid(cause, "Choose a deeper level for the area"));
        }
        let around = elsewhere.map_or(0.0, |level| self.engine.bounds(level as i32).pixels());
        let is_absurd = (self.pixels_in(&area) + around) * shard.share() > MAX_PIXELS;
        if window.pixels() + around > MAX_SHARDED_PIXELS && (shard != Shard::WHOLE || !is_absurd) {
            let cause = format!(
                "all the shards together would span {:.1} terapixels",
                (window.pixels() + around) / 1e12
            );
            let fix = "A folder holds 10 terapixels at most: choose a smaller area or a shallower level";
            return Err(Error::invalid(cause, fix));
        }
        if is_absurd {
            let estimate =
                self.figures(&area, target, job).or_else(|_| self.figures(&area, Target::GeoTiff, job))?;
            let fix = "One run writes 100 gigapixels at most: choose a smaller area or a shallower level, or split a folder with keyscale export --shard";
            return Err(Error::invalid(format!("this export would be {estimate}"), fix));
        }
        Ok(area)
    }

    /// Writes an area by the ending of `out`: a cloud-optimized GeoTIFF for `.tif`, Web Mercator
    /// tiles for `.pmtiles`, and a folder of XYZ tiles, which can be resumed, for no ending.
    pub fn export(&self, area: &Area, out: &Path, job: &Job) -> Result<()> {
        let target = Target::of(out)?;
        let area = &self.checked(area, target, job)?;
        match target {
            Target::Picture { .. } => Err(Target::unknown(out)),
            Target::Folder => self.write_folder(area, out, job),
            _ if area.shard != Shard::WHOLE => {
                Err(Error::file(out, "a single file cannot be written in shards", "Export to a folder"))
            }
            Target::GeoTiff => self.write_geotiff(area, out, job),
            Target::Archive => self.write_archive(area, out, job),
        }
    }
}
