//! Which writer an export goes to.

use std::path::Path;

use super::{Area, Exporter, Shard, Target};
use crate::{Error, Job, Result};

impl Exporter {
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
