//! One window of one level as a PNG or JPEG with a world file.

use std::path::Path;

use super::Exporter;
use crate::error::At;
use crate::formats::atomic;
use crate::formats::georef::world_file;
use crate::formats::image::write;
use crate::geo::Window;
use crate::synth::{Method, TileId};
use crate::{Error, Job, Result};

/// The longest side of a single picture; JPEG has no room for more, and few programs open more.
const MAX_SIDE: i64 = 65_535;
const MAX_PIXELS: f64 = 2e9;

impl Exporter {
    /// Writes a window of a level as `.png` or `.jpg`, with a world file if the imagery has a
    /// georeference. `patches` gets the same window's patch locations.
    pub fn render(
        &self,
        level: u32,
        window: Window,
        method: Method,
        out: &Path,
        patches: Option<&Path>,
        job: &Job,
    ) -> Result<()> {
        self.engine.check(level, window, MAX_PIXELS)?;
        if window.width.max(window.height) > MAX_SIDE {
            let cause = format!(
                "{}x{} is past the limit of {MAX_SIDE} pixels a side for one picture",
                window.width, window.height
            );
            return Err(Error::invalid(cause, "Choose a smaller window, or export it as a GeoTIFF"));
        }
        let is_jpeg = write::is_jpeg(out)?;
        if method == Method::Paper || patches.map(write::is_jpeg).transpose()?.is_some() {
            let frame = self.engine.frame(level, window, method, job)?;
            write::save(out, &frame.pixels, &self.note())?;
            patches.map_or(Ok(()), |path| write::save(path, &frame.patch_locations(), ""))?;
        } else if is_jpeg {
            write::save(out, &self.engine.picture(level, window, job)?, &self.note())?;
        } else {
            self.stream_png(level, window, out, job)?;
        }
        self.place
            .as_ref()
            .map_or(Ok(()), |place| world_file::write_beside(out, &place.of_window(level, window)))
    }

    /// Whether any of the imagery near a window holds no data.
    pub(super) fn has_holes(&self, level: u32, window: Window) -> Result<bool> {
        let footprint = window.coarser(1 << level).grown(4).within(self.engine.bounds(0));
        for id in TileId::covering(0, footprint) {
            if !self.engine.imagery().read(0, id.window().within(footprint))?.is_solid() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn stream_png(&self, level: u32, window: Window, out: &Path, job: &Job) -> Result<()> {
        let has_holes = self.has_holes(level, window)?;
        atomic::write_result(out, |file| {
            write::stream_png((file, out), window.size(), has_holes, &self.note(), |png| {
                self.engine.stream(level, window, job, |strip| png.append(strip).at(out))
            })
        })
    }
}
