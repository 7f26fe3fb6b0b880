//! Shapes with properties, as GIS programs and labelling tools save them. Every format becomes a [`Drawing`].

mod archive;
mod coco;
mod drawing;
mod geojson;
mod geopackage;
mod json;
mod kml;
mod labelme;
mod part;
pub mod polygons;
#[cfg(test)]
pub mod samples;
mod shapefile;
mod wkb;

use std::io::Read;
use std::path::Path;

use super::decode::kind::{Kind, kind};
use super::paths::stem;
use super::text;
use crate::error::{At, contain};
use crate::{Error, Job, Result};
pub use drawing::{Drawing, FOLDER, Feature, Point, Shape, Space, VectorLayer};
#[cfg(test)]
pub use part::FIRST_FEATURES;
pub use part::Part;

/// Bytes in which a file's format shows, even after blank lines.
const START_BYTES: u64 = 4096;

enum Format {
    Json,
    Xml,
    Shapefile,
    GeoPackage,
    Zip,
}

impl Format {
    fn of(path: &Path) -> Result<Option<Self>> {
        let mut start = Vec::new();
        std::fs::File::open(path).and_then(|file| file.take(START_BYTES).read_to_end(&mut start)).at(path)?;
        // Byte-order marks and the zeros of UTF-16 are passed over.
        let letter = start.iter().find(|byte| byte.is_ascii_graphic());
        Ok(match (kind(path), start.as_slice(), letter) {
            (Ok(Kind::TileStore), ..) => Some(Self::GeoPackage),
            (Err(_), [0, 0, 0x27, 0x0a, ..], _) => Some(Self::Shapefile),
            (Err(_), [b'P', b'K', 3, 4, ..], _) => Some(Self::Zip),
            (Err(_), _, Some(b'{' | b'[')) => Some(Self::Json),
            (Err(_), _, Some(b'<')) => Some(Self::Xml),
            _ => None,
        })
    }
}

/// `None` for a file that is in no vector format, and so may be a raster. Only shapefiles and `.gpkg` files are read
/// in `part`.
pub fn read(path: &Path, part: Part, job: &Job) -> Result<Option<Drawing>> {
    let main_file = shapefile::main_file(path);
    let path = main_file.as_deref().unwrap_or(path);
    let Some(format) = Format::of(path)? else { return Ok(None) };
    let open = || text::check_length(path).and_then(|()| std::fs::File::open(path).at(path));
    let read = || match format {
        Format::Json => json::read(open()?, stem(path), job),
        Format::Xml => Ok(Drawing::of(vec![kml::read(open()?, stem(path), job)?])),
        Format::Shapefile => Ok(Drawing::of(vec![shapefile::read_file(path, part, job)?])),
        Format::GeoPackage => geopackage::read(path, stem(path), part, job).map(Drawing::of),
        Format::Zip => archive::read(path, part, job).map(Drawing::of),
    };
    let damaged =
        |fault| Error::invalid(format!("it is damaged ({fault})"), "Copy it again, or export it again");
    let outcome = contain(read).unwrap_or_else(|fault| Err(damaged(fault)));
    let mut drawing = job.check().and(outcome).map_err(|error| error.about(path))?;
    for layer in &mut drawing.layers {
        layer.features.retain(|feature| !feature.shapes.is_empty());
    }
    // A picture without shapes must still be found, rather than another in its place.
    drawing.layers.retain(|layer| drawing.is_by_picture || !layer.features.is_empty());
    Ok(Some(drawing))
}
