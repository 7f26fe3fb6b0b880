//! The entries of packs and contributions.

use std::io::{Error, Read, Result, Seek, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::geo::format_bytes;

/// One entry's bytes. The size that the zip claims is not trusted.
pub fn read(archive: &mut ZipArchive<impl Read + Seek>, name: &str, limit: u64) -> Result<Vec<u8>> {
    let too_large =
        || Error::other(format!("{name} takes it past its limits, with over {}", format_bytes(limit as f64)));
    let entry = archive.by_name(name).map_err(|error| Error::other(format!("{name}: {error}")))?;
    if entry.size() > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    entry.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

pub fn write(archive: &mut ZipWriter<impl Write + Seek>, name: &str, bytes: &[u8]) -> Result<()> {
    // A project's strokes are long, and all else is compressed already or short.
    let method = if name == "project.ron" { CompressionMethod::Deflated } else { CompressionMethod::Stored };
    archive.start_file(name, SimpleFileOptions::default().compression_method(method))?;
    archive.write_all(bytes)
}
