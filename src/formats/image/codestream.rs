//! The headers of a JPEG 2000 codestream. The decoder sets memory aside for every tile, precinct and code block
//! that they promise, before it has seen whether the file holds them.

use crate::Result;
use crate::formats::decode::checks::{check_memory, damaged};

const SIZE: u8 = 0x51;
const STYLE: u8 = 0x52;
const COMPONENT_STYLE: u8 = 0x53;
const TILE_PART: u8 = 0x90;
const DATA: u8 = 0x93;
/// The two markers of a tile that holds nothing.
const LEAST_TILE_BYTES: f64 = 14.0;
/// About what the decoder takes for each.
const SAMPLE_BYTES: f64 = 4.0;
const BLOCK_BYTES: f64 = 150.0;

fn number(bytes: &[u8], at: usize, count: usize) -> Option<usize> {
    Some(bytes.get(at..at + count)?.iter().fold(0, |sum, &byte| sum << 8 | usize::from(byte)))
}

/// The kind and contents of each marker, in the main header and those of the tiles.
fn markers(stream: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    let (mut at, mut part_end) = (2, 0);
    std::iter::from_fn(move || {
        if stream.get(at..at + 2)? == [0xff, DATA] {
            at = Some(part_end).filter(|&end| end > at)?;
        }
        let (kind, end) = (*stream.get(at + 1)?, at + 2 + number(stream, at + 2, 2)?);
        let contents = stream.get(at + 4..end)?;
        if kind == TILE_PART {
            part_end = at + number(contents, 2, 4)?;
        }
        at = end;
        Some((kind, contents))
    })
}

/// How many precincts and code blocks a coding style makes for each sample.
fn density(has_precincts: bool, style: &[u8]) -> Option<[f64; 2]> {
    let (&[levels, across, down, ..], precincts) = style.split_first_chunk::<5>()?;
    let each = precincts.iter().zip((0..=levels).rev()).filter(|_| has_precincts);
    let precincts = each.map(|(size, halvings)| {
        0.5f64.powi(i32::from(size & 15) + i32::from(size >> 4) + 2 * i32::from(halvings))
    });
    Some([precincts.sum(), 0.5f64.powi(i32::from(across) + i32::from(down) + 4)])
}

/// Refuses a stream that promises more parts than it has bytes for, or than there is memory for.
pub fn check(stream: &[u8]) -> Result<()> {
    let Some((_, size)) = markers(stream).find(|(kind, _)| *kind == SIZE) else { return Ok(()) };
    let figure = |at: usize, count: usize| number(size, at, count).unwrap_or(0) as f64;
    let (mut tiles, components) = (1.0, figure(34, 2));
    let [mut samples, mut tile_samples] = [components; 2];
    for axis in [0, 4] {
        let [end, start, tile, tile_start] = [2, 10, 18, 26].map(|at| figure(at + axis, 4));
        tiles *= ((end - tile_start) / tile).ceil();
        samples *= end - start;
        tile_samples *= tile.min(end - start);
    }
    let style = |(kind, contents): (u8, &[u8])| {
        let (flags, start) = match kind {
            STYLE => (0, 5),
            COMPONENT_STYLE if components < 257.0 => (1, 2),
            COMPONENT_STYLE => (2, 3),
            _ => return None,
        };
        density(contents.get(flags)? & 1 == 1, contents.get(start..)?)
    };
    let densest =
        markers(stream).filter_map(style).fold([0.0; 2], |most, own| [0, 1].map(|i| own[i].max(most[i])));
    let [precincts, blocks] = densest.map(|share| share * tile_samples);
    // A precinct takes at least a byte, unless the stream has been cut to its coarser levels.
    if tiles * LEAST_TILE_BYTES > stream.len() as f64 || precincts > 1e5 + stream.len() as f64 {
        return Err(damaged("its header promises more tiles or precincts than the file can hold"));
    }
    check_memory((SAMPLE_BYTES * (samples + tile_samples) + BLOCK_BYTES * (blocks + precincts)) as usize)
}
