//! Reading pictures, and writing contact sheets.

use std::path::Path;

use anyhow::{Context, Result};
use image::RgbaImage;
use keyscale_core::Image;

/// White pixels between the pictures of a sheet.
const GAP: usize = 4;

pub fn from_rgba(picture: &RgbaImage) -> Result<Image> {
    let pixels = picture.pixels().map(|pixel| [pixel[0], pixel[1], pixel[2], 255]).collect();
    Ok(Image::from_data(picture.width() as usize, picture.height() as usize, pixels)?)
}

pub fn read(path: &Path) -> Result<Image> {
    from_rgba(&image::open(path)?.into_rgba8())
}

/// Writes rows of square pictures with this side.
pub fn write_sheet(path: &Path, side: usize, rows: &[Vec<Image>]) -> Result<()> {
    let (pitch, columns) = (side + GAP, rows.iter().map(Vec::len).max().unwrap_or(1));
    let mut sheet = Image::new(columns * pitch, rows.len().max(1) * pitch, [255; 4]);
    for (row, pictures) in rows.iter().enumerate() {
        for (column, picture) in pictures.iter().enumerate() {
            sheet.paste(picture, (column * pitch) as i64, (row * pitch) as i64);
        }
    }
    let [width, height] = sheet.size().map(|side| side as u32);
    image::save_buffer(path, sheet.data().as_flattened(), width, height, image::ColorType::Rgba8)
        .with_context(|| path.display().to_string())
}
