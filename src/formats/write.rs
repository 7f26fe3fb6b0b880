//! Writing PNG and JPEG pictures.

use std::io::Write;
use std::path::Path;

use image::ImageEncoder;
use image::codecs::jpeg::JpegEncoder;

use super::{atomic, ending};
use crate::error::At;
use crate::raster::{Image, LabelMap};
use crate::{Error, Result};

/// High enough that synthesized grain survives.
const JPEG_QUALITY: u8 = 92;

fn png_failed(error: png::EncodingError) -> std::io::Error {
    match error {
        png::EncodingError::IoError(error) => error,
        other => std::io::Error::other(other),
    }
}

/// A PNG that is written a strip of rows at a time.
pub struct PngStream<'a, W: Write> {
    rows: png::StreamWriter<'a, W>,
    alpha: bool,
}

impl<W: Write> PngStream<'_, W> {
    pub fn append(&mut self, strip: &Image) -> std::io::Result<()> {
        if self.alpha {
            return self.rows.write_all(strip.data().as_flattened());
        }
        let mut rgb = vec![0; 3 * strip.width() + 1];
        for y in 0..strip.height() {
            // Each pixel's alpha is overwritten by the next pixel's red.
            for (x, pixel) in strip.row(y).iter().enumerate() {
                rgb[3 * x..][..4].copy_from_slice(pixel);
            }
            self.rows.write_all(&rgb[..3 * strip.width()])?;
        }
        Ok(())
    }
}

/// Writes a PNG whose rows `fill` appends. `note` becomes its description; `path` names it in errors.
pub fn stream_png<W: Write>(
    (out, path): (W, &Path),
    size: [usize; 2],
    alpha: bool,
    note: &str,
    fill: impl FnOnce(&mut PngStream<W>) -> Result<()>,
) -> Result<()> {
    let mut encoder = png::Encoder::new(out, size[0] as u32, size[1] as u32);
    encoder.set_color(if alpha { png::ColorType::Rgba } else { png::ColorType::Rgb });
    // Photographic noise gains little from a slower setting.
    encoder.set_compression(png::Compression::Fast);
    encoder.set_filter(png::Filter::Up);
    if !note.is_empty() {
        encoder.add_itxt_chunk("Description".into(), note.into()).map_err(png_failed).at(path)?;
    }
    let mut writer = encoder.write_header().map_err(png_failed).at(path)?;
    {
        let mut stream =
            PngStream { rows: writer.stream_writer_with_size(1 << 18).map_err(png_failed).at(path)?, alpha };
        fill(&mut stream)?;
        stream.rows.finish().map_err(png_failed).at(path)?;
    }
    writer.finish().map_err(png_failed).at(path)
}

pub fn png_bytes(image: &Image, note: &str) -> Result<Vec<u8>> {
    let (mut bytes, name) = (Vec::new(), Path::new("PNG"));
    let alpha = !image.is_solid();
    stream_png((&mut bytes, name), image.size(), alpha, note, |png| png.append(image).at(name))?;
    Ok(bytes)
}

fn jpeg_bytes(image: &Image, note: &str) -> image::ImageResult<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY);
    let value = exif::Value::Ascii(vec![note.bytes().take(60_000).collect()]);
    let description = exif::Field { tag: exif::Tag::ImageDescription, ifd_num: exif::In::PRIMARY, value };
    let (mut writer, mut block) = (exif::experimental::Writer::new(), std::io::Cursor::new(Vec::new()));
    writer.push_field(&description);
    if !note.is_empty() && writer.write(&mut block, true).is_ok() {
        encoder.set_exif_metadata(block.into_inner()).map_err(image::ImageError::Unsupported)?;
    }
    let rgb: Vec<u8> = image.data().iter().flat_map(|&[r, g, b, _]| [r, g, b]).collect();
    encoder.write_image(&rgb, image.width() as u32, image.height() as u32, image::ExtendedColorType::Rgb8)?;
    Ok(bytes)
}

/// Whether a picture's path asks for JPEG rather than PNG. Any other ending is refused.
pub fn is_jpeg(path: &Path) -> Result<bool> {
    match ending(path).as_str() {
        "png" => Ok(false),
        "jpg" | "jpeg" => Ok(true),
        _ => Err(Error::file(
            path,
            "the name's ending does not say which picture format to write",
            "End it in .png or .jpg",
        )),
    }
}

/// Saves a picture as PNG or JPEG, by the ending of `path`.
pub fn save(path: &Path, image: &Image, note: &str) -> Result<()> {
    let bytes = if is_jpeg(path)? {
        jpeg_bytes(image, note).map_err(|error| Error::file(path, error, "Write a PNG instead"))?
    } else {
        png_bytes(image, note)?
    };
    atomic::write_result(path, |out| out.write_all(&bytes).at(path))
}

/// A palette PNG whose indices are the class ids.
pub fn label_png(labels: &LabelMap, palette: &[[u8; 3]]) -> std::io::Result<Vec<u8>> {
    let ([width, height], mut bytes) = (labels.size(), Vec::new());
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.as_flattened());
    let mut writer = encoder.write_header().map_err(png_failed)?;
    let (mut rows, mut row) = (writer.stream_writer().map_err(png_failed)?, vec![0; width]);
    for y in 0..height {
        labels.read_row(0, y, &mut row);
        rows.write_all(&row)?;
    }
    rows.finish().map_err(png_failed)?;
    writer.finish().map_err(png_failed)?;
    Ok(bytes)
}
