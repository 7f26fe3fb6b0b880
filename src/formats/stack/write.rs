//! Writing a TIFF stack as `ImageJ` does: plain, with all slices in one run, which it and tifffile count on.

use std::io::{Seek, Write};
use std::path::Path;

use tiff::encoder::{DirectoryEncoder, Rational, TiffEncoder, TiffKindStandard};
use tiff::tags::Tag;
use tiff::{TiffError, TiffResult};

use super::calibration;
use super::header::{Header, Number, Stack};
use crate::error::io_error;
use crate::formats::atomic;
use crate::formats::paths::ending;
use crate::{Error, Job, Result};

/// The tags in which `ImageJ` keeps what it shows under Image > Show Info.
const INFO_LENGTHS: Tag = Tag::Unknown(50838);
const INFO: Tag = Tag::Unknown(50839);

pub fn check_name(path: &Path) -> Result<()> {
    if !["tif", "tiff"].contains(&&*ending(path)) {
        return Err(Error::file(path, "a volume is written as a TIFF stack", "End the name in .tif"));
    }
    atomic::check_place(path)
}

fn per_unit(side: f64) -> Rational {
    let d = (4e9 * side).clamp(1.0, 1e9).log10().floor();
    Rational { n: (10f64.powf(d) / side).round() as u32, d: 10u32.pow(d as u32) }
}

fn write_info<W: Write + Seek>(
    page: &mut DirectoryEncoder<W, TiffKindStandard>,
    note: &str,
) -> TiffResult<()> {
    let head = [u32::from_be_bytes(*b"IJIJ"), u32::from_be_bytes(*b"info"), 1].map(u32::to_ne_bytes).concat();
    let text: Vec<u8> = note.encode_utf16().flat_map(u16::to_ne_bytes).collect();
    page.write_tag(INFO_LENGTHS, &[head.len() as u32, text.len() as u32][..])?;
    page.write_tag(INFO, &[head, text].concat()[..])
}

fn write_tags<W: Write + Seek>(
    page: &mut DirectoryEncoder<W, TiffKindStandard>,
    header: &Header,
    bands: usize,
) -> TiffResult<()> {
    let [width, height, _] = header.size.map(|side| side as u32);
    let format: u16 = match header.number {
        Number::U8 | Number::U16 => 1,
        Number::I16 => 2,
        Number::F32 => 3,
    };
    page.write_tag(Tag::ImageWidth, width)?;
    page.write_tag(Tag::ImageLength, height)?;
    page.write_tag(Tag::RowsPerStrip, height)?;
    page.write_tag(Tag::BitsPerSample, &vec![header.number.bits() as u16; bands][..])?;
    if format != 1 {
        page.write_tag(Tag::SampleFormat, format)?;
    }
    page.write_tag(Tag::SamplesPerPixel, bands as u16)?;
    page.write_tag(Tag::Compression, 1u16)?;
    page.write_tag(Tag::PhotometricInterpretation, if bands == 3 { 2u16 } else { 1 })?;
    if let Some(spacing) = header.spacing {
        page.write_tag(Tag::XResolution, per_unit(spacing.sides[0]))?;
        page.write_tag(Tag::YResolution, per_unit(spacing.sides[1]))?;
        page.write_tag(Tag::ResolutionUnit, 1u16)?;
    }
    Ok(())
}

/// `note` must be one line of ASCII.
pub fn write(path: &Path, stack: &Stack, note: &str, job: &Job) -> Result<()> {
    check_name(path)?;
    let header = &stack.header;
    // ImageJ has no RGB of more than 8 bits, so such channels get a page each.
    let bands = if header.number == Number::U8 { header.channels } else { 1 };
    let area = header.size[0] as usize * header.size[1] as usize;
    let pages = header.size[2] as usize * header.channels / bands;
    let failed = |error| match error {
        TiffError::IoError(error) => io_error(path, &error),
        other => Error::file(path, other, "Write a smaller box"),
    };
    atomic::write_result(path, |out| {
        let mut tiff = TiffEncoder::new(out).map_err(failed)?;
        let mut page = tiff.image_directory().map_err(failed)?;
        let mut strips = Vec::new();
        for z in 0..header.size[2] {
            job.step(z as usize, header.size[2] as usize)?;
            for channels in stack.channels.chunks(bands) {
                let slices: Vec<_> = channels.iter().map(|channel| channel.run([0, 0, z], area)).collect();
                let values = (0..area).flat_map(|index| slices.iter().map(move |slice| slice[index]));
                let bytes: Vec<u8> = match header.number {
                    Number::U8 => values.map(|value| value as u8).collect(),
                    Number::U16 => values.flat_map(|value| (value as u16).to_ne_bytes()).collect(),
                    Number::I16 => values.flat_map(|value| (value as i16).to_ne_bytes()).collect(),
                    Number::F32 => values.flat_map(f32::to_ne_bytes).collect(),
                };
                strips.push([page.write_data(&bytes[..]).map_err(failed)? as u32, bytes.len() as u32]);
            }
        }
        let finish = |mut page: DirectoryEncoder<_, _>, [start, length]: [u32; 2]| {
            write_tags(&mut page, header, bands)?;
            page.write_tag(Tag::StripOffsets, start)?;
            page.write_tag(Tag::StripByteCounts, length)?;
            page.finish()
        };
        let description = calibration::describe(header, pages > header.size[2] as usize, note);
        page.write_tag(Tag::ImageDescription, &*description).map_err(failed)?;
        page.write_tag(Tag::Software, "Keyscale").map_err(failed)?;
        write_info(&mut page, note).and_then(|()| finish(page, strips[0])).map_err(failed)?;
        strips[1..].iter().try_for_each(|&strip| finish(tiff.image_directory()?, strip)).map_err(failed)
    })
}
