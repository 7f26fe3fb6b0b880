//! A shapefile: shapes in `.shp`, properties in `.dbf`, their code page in `.cpg` and the CRS in `.prj`.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use ::shapefile::dbase::encoding::EncodingRs;
use ::shapefile::dbase::{self, FieldIndex, FieldValue};
use ::shapefile::record::traits::HasXY;
use ::shapefile::{PolygonRing, Shape as Stored, ShapeReader};
use encoding_rs::Encoding;

use super::drawing::{Feature, Point, Shape, Space, VectorLayer};
use super::part::{Part, Sieve};
use crate::error::At;
use crate::formats::georef::world_file;
use crate::formats::paths::{ending, stem};
use crate::formats::text;
use crate::geo::Crs;
use crate::{Error, Job, Result};

/// Where a `.dbf` says at which byte its records start, and which code page they are in.
const FIRST_RECORD_AT: usize = 8;
const LANGUAGE_AT: usize = 29;
/// Enough records to tell a code page by.
const SAMPLE_BYTES: u64 = 1 << 22;

fn damaged(ending: &str, cause: impl std::fmt::Display) -> Error {
    let cause = format!("the shapefile's .{ending} is damaged or cut short ({cause})");
    Error::invalid(cause, "Copy all of its files again, or export it again")
}

/// The `.shp` that goes with another of a shapefile's files.
pub fn main_file(path: &Path) -> Option<PathBuf> {
    let is_part = ["dbf", "shx", "prj", "cpg"].contains(&ending(path).as_str());
    world_file::beside(path, &["shp".into()]).filter(|_| is_part)
}

pub fn read_file(path: &Path, part: Part, job: &Job) -> Result<VectorLayer> {
    let open = |path: &Path| File::open(path).map(BufReader::new).at(path);
    let beside = |ending: &str| world_file::beside(path, &[ending.into()]).as_deref().map(open).transpose();
    read(stem(path), open(path)?, beside, part, job)
}

/// Up to `limit` bytes from the start of one of the files.
fn start_of(file: impl Read, ending: &str, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(limit).read_to_end(&mut bytes).map_err(|error| damaged(ending, error))?;
    Ok(bytes)
}

/// `beside` opens the file with another ending, if there is one.
pub fn read<F: Read + Seek>(
    name: String,
    main: F,
    mut beside: impl FnMut(&str) -> Result<Option<F>>,
    part: Part,
    job: &Job,
) -> Result<VectorLayer> {
    let mut whole =
        |ending: &str| beside(ending)?.map(|file| start_of(file, ending, text::MAX_BYTES)).transpose();
    let crs = whole("prj")?.and_then(|bytes| Crs::from_text(&text::decode_leniently(&bytes).0));
    let encoding = whole("cpg")?.and_then(|bytes| named_encoding(&text::decode_leniently(&bytes).0));
    let index = whole("shx")?.filter(|index| !repeats_shapes(index));
    let reader = match index {
        Some(index) => ShapeReader::with_shx(main, index.as_slice()),
        None => ShapeReader::new(main),
    };
    let mut reader = reader.map_err(|error| damaged("shp or .shx", error))?;
    let mut table = beside("dbf")?.map(|file| open_table(file, encoding)).transpose()?;
    let mut layer = VectorLayer::new(name, crs.map_or(Space::Unstated, Space::Map), Vec::new());
    let (sieve, count) = (Sieve::new(part, &layer.space), reader.shape_count().unwrap_or(usize::MAX));
    for (row, stored) in reader.iter_shapes().enumerate() {
        job.step(row, count)?;
        if sieve.ends_at(layer.features.len()) {
            layer.is_cut = true;
            break;
        }
        let shapes = shapes(&stored.map_err(|error| damaged("shp", error))?);
        if sieve.keeps(&shapes) {
            let described =
                table.as_mut().map_or(Ok(Some(Feature::default())), |table| record(table, row))?;
            layer.features.extend(described.map(|feature| Feature { shapes, ..feature }));
        }
    }
    Ok(layer)
}

/// An index that names one large shape over and over would fill the memory.
fn repeats_shapes(index: &[u8]) -> bool {
    const HEADER_BYTES: usize = 100;
    let entries = index.get(HEADER_BYTES..).unwrap_or_default().as_chunks::<8>().0;
    let mut starts: Vec<_> = entries.iter().map(|entry| &entry[..4]).collect();
    starts.sort_unstable();
    starts.windows(2).any(|pair| pair[0] == pair[1])
}

fn shapes(stored: &Stored) -> Vec<Shape> {
    fn points(part: &[impl HasXY]) -> Vec<Point> {
        part.iter().map(|point| [point.x(), point.y()]).collect()
    }
    fn area(rings: &[PolygonRing<impl HasXY>]) -> Vec<Shape> {
        vec![Shape::Area(rings.iter().map(|ring| points(ring.points())).collect())]
    }
    fn lines(parts: &[Vec<impl HasXY>]) -> Vec<Shape> {
        parts.iter().map(|part| Shape::Line(points(part))).collect()
    }
    match stored {
        Stored::Polygon(shape) => area(shape.rings()),
        Stored::PolygonM(shape) => area(shape.rings()),
        Stored::PolygonZ(shape) => area(shape.rings()),
        Stored::Polyline(shape) => lines(shape.parts()),
        Stored::PolylineM(shape) => lines(shape.parts()),
        Stored::PolylineZ(shape) => lines(shape.parts()),
        _ => Vec::new(),
    }
}

/// From a `.cpg`: `UTF-8`, `1252`, `ANSI 1251`, `CP936`, `88591` and the like.
fn named_encoding(name: &str) -> Option<&'static Encoding> {
    let name = name.trim();
    let number = name.trim_start_matches(|letter: char| !letter.is_ascii_digit());
    let iso = || {
        Encoding::for_label(
            format!("iso-8859-{}", number.strip_prefix("8859")?.trim_start_matches(['-', '_'])).as_bytes(),
        )
    };
    let found = Encoding::for_label(name.as_bytes())
        .or_else(iso)
        .or_else(|| codepage::to_encoding(number.parse().ok()?));
    found.filter(|encoding| encoding.is_ascii_compatible())
}

/// Many programs write UTF-8 whatever the table's header says, and the header often says nothing.
fn own_encoding(table: &[u8]) -> &'static Encoding {
    let start =
        table.get(FIRST_RECORD_AT..).and_then(<[u8]>::first_chunk).map_or(0, |at| u16::from_le_bytes(*at));
    let records = table.get(usize::from(start)..).unwrap_or_default();
    let guess = text::guess_encoding(records);
    let page = match table.get(LANGUAGE_AT) {
        _ if guess == encoding_rs::UTF_8 => return guess,
        Some(0x03 | 0x57..=0x59) => 1252,
        Some(0x13 | 0x7b) => 932,
        Some(0x4d | 0x7a) => 936,
        Some(0x4e | 0x79) => 949,
        Some(0x4f | 0x78) => 950,
        Some(0x26 | 0x65) => 866,
        Some(0xc8) => 1250,
        Some(0xc9) => 1251,
        Some(0xca) => 1254,
        Some(0xcb) => 1253,
        _ => return guess,
    };
    codepage::to_encoding(page).unwrap_or(guess)
}

fn open_table<F: Read + Seek>(mut file: F, stated: Option<&'static Encoding>) -> Result<dbase::File<F>> {
    let start = start_of(&mut file, "dbf", SAMPLE_BYTES)?;
    file.rewind().map_err(|error| damaged("dbf", error))?;
    let encoding = EncodingRs::from(stated.unwrap_or_else(|| own_encoding(&start)));
    dbase::File::open_with_encoding(file, encoding).map_err(|error| damaged("dbf", error))
}

/// A row's properties, or `None` if it has been deleted.
fn record(table: &mut dbase::File<impl Read + Seek>, row: usize) -> Result<Option<Feature>> {
    let fields: Vec<String> = table.fields().iter().map(|field| field.name().to_owned()).collect();
    let mut record =
        table.record(row).ok_or_else(|| damaged("dbf", "it has fewer rows than there are shapes"))?;
    if record.is_deleted().map_err(|error| damaged("dbf", error))? {
        return Ok(None);
    }
    let mut feature = Feature::default();
    for (column, field) in fields.iter().enumerate() {
        let text = match record.read_field(FieldIndex(column)) {
            Ok(FieldValue::Character(Some(text))) => text,
            Ok(FieldValue::Numeric(Some(number)) | FieldValue::Double(number)) => number.to_string(),
            Ok(FieldValue::Float(Some(number))) => number.to_string(),
            Ok(FieldValue::Integer(number)) => number.to_string(),
            Err(error) if matches!(error.kind(), dbase::ErrorKind::IoError(_)) => {
                return Err(damaged("dbf", error));
            }
            // Dates and memos name no class, and are often ill-formed.
            _ => continue,
        };
        feature.set(field, &text);
    }
    Ok(Some(feature))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_pages_are_known_by_their_usual_spellings() {
        let spellings = [
            ("UTF-8\n", "UTF-8"),
            ("65001", "UTF-8"),
            ("ANSI 1251", "windows-1251"),
            ("CP936", "GBK"),
            ("88592", "ISO-8859-2"),
            ("SJIS", "Shift_JIS"),
        ];
        for (spelling, name) in spellings {
            assert_eq!(named_encoding(spelling).unwrap().name(), name);
        }
        assert_eq!(named_encoding("System"), None);
    }
}
