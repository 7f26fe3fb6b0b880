//! CVAT's `labelmap.txt`: a line of `name:r,g,b:parts:actions` for each label.

use std::path::{Path, PathBuf};

use super::row::Row;
use crate::formats::class_raster::Value;
use crate::{Error, Result};

/// A spreadsheet takes a colour's commas for the ends of cells, and may save others in their place.
const SEPARATORS: [char; 3] = [',', ';', '\t'];

/// The one that belongs to a mask: beside it, or above the folder that CVAT puts masks in.
pub fn beside(mask: &Path) -> Option<PathBuf> {
    let mask = std::path::absolute(mask).ok()?;
    let folder = mask.parent()?;
    let folder = if folder.ends_with("SegmentationClass") { folder.parent()? } else { folder };
    Some(folder.join("labelmap.txt")).filter(|path| path.is_file())
}

fn label(line: &str) -> Option<(&str, [u8; 3])> {
    let colour = |text: &str| {
        let channels: Option<Vec<u8>> =
            text.split(SEPARATORS).map(|channel| channel.trim_matches([' ', '"']).parse().ok()).collect();
        <[u8; 3]>::try_from(channels?).ok()
    };
    // A name may have colons of its own.
    line.match_indices(':')
        .find_map(|(at, _)| Some((line[..at].trim(), colour(line[at + 1..].split(':').next()?)?)))
}

/// `None` for text in another format. Masks hold a label's colour, or its position in the list.
pub fn parse(text: &str) -> Option<Result<Vec<Row>>> {
    let lines = text.lines().map(|line| line.trim().trim_end_matches(SEPARATORS).trim_matches('"')).zip(1..);
    let mut lines = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with('#')).peekable();
    label(lines.peek()?.0)?;
    let (mut by_colour, mut by_position) = (Vec::new(), Vec::new());
    for (position, (line, number)) in (0..).zip(lines) {
        let Some((name, colour)) = label(line) else {
            let cause = format!("line {number}: {line:.60?} is not a label and its colour");
            return Some(Err(Error::invalid(cause, "Write it like: water:30,90,220::")));
        };
        let class = if name.eq_ignore_ascii_case("background") { "" } else { name };
        let row = |value| Row { value, class: class.to_owned(), colour: Some(colour) };
        by_colour.push(row(Value::Colour(colour)));
        by_position.push(row(Value::Number(position)));
    }
    Some(Ok([by_colour, by_position].concat()))
}
