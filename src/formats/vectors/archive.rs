//! Vector files in a zip or a KMZ. Each becomes a layer, and no name in the archive is ever used as a path.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Cursor, Read, Write};
use std::path::Path;

use zip::ZipArchive;

use super::drawing::VectorLayer;
use super::part::Part;
use super::{geopackage, json, kml, shapefile};
use crate::error::At;
use crate::formats::paths::{ending, stem};
use crate::formats::text;
use crate::{Error, Job, Result};

/// Of the files that are read. Those of one kind are taken together; deliveries often repeat them in another.
const ENDINGS: [&str; 4] = ["shp", "gpkg", "geojson", "kml"];

struct Archive {
    zip: ZipArchive<File>,
    /// Each entry's position, by its name in lower case.
    entries: BTreeMap<String, usize>,
    /// Bytes that may still be unpacked. The sizes that the zip claims are not trusted.
    room: u64,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the zip cannot be read ({cause})"), "Unpack it, and import the file inside")
}

impl Archive {
    fn bytes(&mut self, name: &str) -> Result<Option<Vec<u8>>> {
        let Some(&index) = self.entries.get(&name.to_lowercase()) else { return Ok(None) };
        let mut bytes = Vec::new();
        self.zip
            .by_index(index)
            .map_err(damaged)?
            .take(self.room + 1)
            .read_to_end(&mut bytes)
            .map_err(damaged)?;
        let too_large =
            || Error::invalid("it unpacks to over 512 MB", "Unpack it, and import the file inside");
        self.room = self.room.checked_sub(bytes.len() as u64).ok_or_else(too_large)?;
        Ok(Some(bytes))
    }

    fn layers(&mut self, entry: &str, name: String, part: Part, job: &Job) -> Result<Vec<VectorLayer>> {
        let bytes = self.bytes(entry)?.unwrap_or_default();
        let (base, kind) = entry.rsplit_once('.').unwrap_or_default();
        match kind.to_lowercase().as_str() {
            "shp" => {
                let beside = |ending: &str| Ok(self.bytes(&format!("{base}.{ending}"))?.map(Cursor::new));
                Ok(vec![shapefile::read(name, Cursor::new(bytes), beside, part, job)?])
            }
            "gpkg" => {
                let mut copy = tempfile::NamedTempFile::new().at(&std::env::temp_dir())?;
                copy.write_all(&bytes).at(copy.path())?;
                geopackage::read(copy.path(), name, part, job)
            }
            "geojson" => Ok(json::read(Cursor::new(bytes), name, job)?.layers),
            _ => Ok(vec![kml::read(Cursor::new(bytes), name, job)?]),
        }
    }
}

pub fn read(path: &Path, part: Part, job: &Job) -> Result<Vec<VectorLayer>> {
    let zip = ZipArchive::new(File::open(path).at(path)?).map_err(damaged)?;
    let names: Vec<String> = (0..zip.len())
        .map(|index| zip.name_for_index(index).and_then(Result::ok).unwrap_or_default().replace('\\', "/"))
        .collect();
    let entries = names.iter().map(|name| name.to_lowercase()).zip(0..).collect();
    let mut archive = Archive { zip, entries, room: text::MAX_BYTES };
    // macOS adds a shadow of each file, whose name starts with a dot.
    let is_of =
        |name: &str, kind: &str| ending(Path::new(name)) == kind && !stem(Path::new(name)).starts_with('.');
    let Some(kind) = ENDINGS.into_iter().find(|kind| names.iter().any(|name| is_of(name, kind))) else {
        let cause = "this zip holds no shapefile, GeoPackage, GeoJSON or KML";
        return Err(Error::invalid(cause, "Unpack it, and import the file inside"));
    };
    let mut layers = Vec::new();
    for entry in names.iter().filter(|name| is_of(name, kind)) {
        job.check()?;
        // Every KMZ calls its main file doc.kml.
        let name = Some(stem(Path::new(entry))).filter(|name| name != "doc").unwrap_or_else(|| stem(path));
        let inside = |error| match error {
            Error::Invalid { cause, fix } => Error::invalid(format!("in {entry:?}, {cause}"), fix),
            other => other,
        };
        layers.extend(archive.layers(entry, name, part, job).map_err(inside)?);
    }
    Ok(layers)
}
