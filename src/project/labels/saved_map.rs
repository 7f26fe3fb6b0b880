//! The label map as a file in the project, named by the marks that made it.

use std::io::{BufReader, BufWriter, Cursor, Read, Write};
use std::path::Path;
use std::sync::Arc;

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::error::At;
use crate::formats::atomic;
use crate::project::document::{Document, Layer, Mark};
use crate::raster::{BLOCK, Block, LabelMap, Plane};
use crate::segment::{CellLabel, LabelState, Shape};
use crate::storage::files;
use crate::{Error, Result};

const FOLDER: &str = "labels";
const PREFIX: &str = "map-";
const CELLS: &str = "cells";
const PIXELS: &str = "pixels";
const CORRECTED: &str = "corrected";

/// Stands for all that a label map follows from, apart from the imagery's pixels. Saved maps are
/// found by it, so what goes into it must never change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key(blake3::Hash);

#[derive(Default)]
struct Hasher(blake3::Hasher);

impl Hasher {
    fn numbers(&mut self, numbers: &[usize]) {
        for &number in numbers {
            self.0.update(&(number as u64).to_le_bytes());
        }
    }

    fn floats(&mut self, floats: &[f32]) {
        self.numbers(&[floats.len()]);
        for float in floats {
            self.0.update(&float.to_le_bytes());
        }
    }

    fn layer(&mut self, layer: &Layer) {
        self.numbers(&[0, layer.file.len(), layer.classes.len()]);
        self.0.update(layer.file.as_bytes());
        layer.classes.iter().for_each(|&(index, class)| _ = self.0.update(&[index, class]));
    }

    fn mark(&mut self, mark: &Mark) {
        match mark {
            Mark::Raster(layer) => self.layer(layer),
            Mark::Relearn => self.numbers(&[3]),
            Mark::Merged(merged) => {
                self.numbers(&[4, merged.marks, merged.classes.len(), merged.changes.concat().len()]);
                merged.classes.iter().for_each(|&(index, class)| _ = self.0.update(&[index, class]));
                self.0.update(merged.changes.concat().as_bytes());
            }
            Mark::Paint(class, Shape::Stroke { radius, points }) => {
                self.numbers(&[1, usize::from(*class)]);
                self.floats(&[*radius]);
                self.floats(points.as_flattened());
            }
            Mark::Paint(class, Shape::Object(outline)) => {
                self.numbers(&[5, usize::from(*class)]);
                self.floats(outline.as_flattened());
            }
            Mark::Paint(class, Shape::Area(rings)) => {
                self.numbers(&[2, usize::from(*class), rings.len()]);
                for ring in rings {
                    self.floats(ring.as_flattened());
                }
            }
        }
    }
}

impl Key {
    /// For the map before the first mark, and after each.
    pub fn all(document: &Document) -> Vec<Self> {
        let (mut hasher, training) = (Hasher::default(), document.training());
        hasher.numbers(&document.imagery.size);
        hasher.numbers(&[training.marks, training.round as usize, training.removed_classes as usize]);
        hasher.numbers(&[document.leave_unlike_unlabelled, document.imported.is_some()].map(usize::from));
        document.imported.iter().for_each(|layer| hasher.layer(layer));
        let mut keys = vec![Self(hasher.0.finalize())];
        for mark in &document.marks {
            hasher.mark(mark);
            keys.push(Self(hasher.0.finalize()));
        }
        keys
    }

    pub fn of(document: &Document) -> Self {
        Self::all(document)[document.marks.len()]
    }

    pub fn name(self) -> String {
        files::short_hash(&self.0)
    }

    /// Relative to the project.
    pub fn file(self) -> String {
        format!("{FOLDER}/{PREFIX}{}.zip", self.name())
    }
}

/// The maps in a project's folder, each as [`Key::file`] names it.
pub fn list(root: &Path) -> Vec<String> {
    let is_map = |name: &String| {
        let hash = name.strip_prefix(PREFIX).and_then(|rest| rest.strip_suffix(".zip"));
        hash.is_some_and(files::is_short_hash)
    };
    let entries = files::resolve(root, FOLDER).into_iter().flat_map(std::fs::read_dir).flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    names.filter(is_map).map(|name| format!("{FOLDER}/{name}")).collect()
}

fn put_cells(out: &mut impl Write, state: &LabelState) -> std::io::Result<()> {
    let parts: [fn(&CellLabel) -> u8; 3] = [|cell| cell.class, |cell| cell.rival, |cell| cell.doubt];
    parts
        .into_iter()
        .try_for_each(|part| out.write_all(&state.cell_labels.data().iter().map(part).collect::<Vec<_>>()))
}

fn put_pixels(out: &mut impl Write, state: &LabelState) -> std::io::Result<()> {
    out.write_all(&[u8::from(state.is_whole)])?;
    put_blocks(out, &state.pixels)
}

fn put_blocks(out: &mut impl Write, map: &LabelMap) -> std::io::Result<()> {
    let mut out = BufWriter::new(out);
    for (column, row) in map.grid().positions() {
        match &*map.block(column, row) {
            Block::Uniform(id) => out.write_all(&[0, *id])?,
            Block::Mixed(ids) => out.write_all(&[1]).and_then(|()| out.write_all(&**ids))?,
        }
    }
    out.into_inner()?;
    Ok(())
}

pub fn add_to(hasher: &mut blake3::Hasher, state: &LabelState) -> std::io::Result<()> {
    put_cells(hasher, state).and_then(|()| put_pixels(hasher, state))
}

pub fn encode(state: &LabelState) -> std::io::Result<Vec<u8>> {
    let (mut zip, options) = (ZipWriter::new(Cursor::new(Vec::new())), SimpleFileOptions::default());
    zip.start_file(CELLS, options)?;
    put_cells(&mut zip, state)?;
    zip.start_file(PIXELS, options.large_file(!state.is_whole))?;
    put_pixels(&mut zip, state)?;
    zip.start_file(CORRECTED, options.large_file(!state.is_whole))?;
    zip.write_all(&u32::try_from(state.recorded_from).unwrap_or(u32::MAX).to_le_bytes())?;
    put_blocks(&mut zip, &state.corrected)?;
    Ok(zip.finish()?.into_inner())
}

pub fn write(root: &Path, key: Key, state: &LabelState) -> Result<()> {
    let path = files::resolve(root, &key.file())?;
    std::fs::create_dir_all(atomic::folder_of(&path)).at(root)?;
    atomic::write(&path, &encode(state).at(&path)?)
}

fn bytes<const N: usize>(from: &mut impl Read) -> std::io::Result<[u8; N]> {
    let mut bytes = [0; N];
    from.read_exact(&mut bytes).map(|()| bytes)
}

/// An entry's checksum is tested when its end is read.
fn finish(mut entry: impl Read) -> std::io::Result<()> {
    if entry.read(&mut [0])? == 0 { Ok(()) } else { Err(std::io::Error::other("it is too long")) }
}

fn blocks(mut entry: impl Read, size: [usize; 2]) -> std::io::Result<LabelMap> {
    let mut map = LabelMap::new(size, 0);
    for (column, row) in map.grid().positions() {
        let block = match bytes(&mut entry)? {
            [0] => Block::Uniform(bytes::<1>(&mut entry)?[0]),
            _ => Block::Mixed(Arc::new(bytes::<{ BLOCK * BLOCK }>(&mut entry)?)),
        };
        map.set_block(column, row, block);
    }
    finish(entry).map(|()| map)
}

pub fn decode(file: &[u8], size: [usize; 2]) -> std::io::Result<LabelState> {
    let (mut zip, cell) = (ZipArchive::new(Cursor::new(file))?, LabelState::cell_for(size));
    let [width, height] = size.map(|side| side.div_ceil(cell));
    let (mut entry, mut parts) = (zip.by_name(CELLS)?, vec![0; 3 * width * height]);
    entry.read_exact(&mut parts)?;
    finish(entry)?;
    let cell_labels = Plane::from_fn(width, height, |x, y| {
        let [class, rival, doubt] = [0, 1, 2].map(|part| parts[(part * height + y) * width + x]);
        CellLabel { class, rival, doubt }
    });

    let mut entry = BufReader::new(zip.by_name(PIXELS)?);
    let is_whole = bytes(&mut entry)? != [0];
    let pixels = blocks(entry, size)?;
    let (recorded_from, corrected) = match zip.by_name(CORRECTED).map(BufReader::new) {
        Ok(mut entry) => {
            (u32::from_le_bytes(bytes(&mut entry)?) as usize, blocks(entry, size)?.map(|own| own.min(1)))
        }
        Err(_) => (usize::MAX, LabelMap::new(size, 0)),
    };
    Ok(LabelState { cell, cell_labels: cell_labels.into(), pixels, is_whole, corrected, recorded_from })
}

pub fn read(root: &Path, key: Key, size: [usize; 2]) -> Result<LabelState> {
    let path = files::resolve(root, &key.file())?;
    decode(&std::fs::read(&path).at(&path)?, size).map_err(|error| {
        let fix = "Restore it from a copy, or delete it to have the labels made again from the strokes";
        Error::file(&path, format!("the saved label map is damaged: {error}"), fix)
    })
}
