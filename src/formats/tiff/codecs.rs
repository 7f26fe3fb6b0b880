//! Strips and tiles that the `tiff` crate cannot decode, handed to their codecs' own crates.

use std::io::Read;

use lerc::SampleData;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::Result;
use crate::formats::decode::checks::{damaged, unsupported};

pub const JPEG: u16 = 7;
pub const WEBP: u16 = 50001;
const LERC: u16 = 34887;
const UNCOMPRESSED: u16 = 1;
const LZW: u16 = 5;
const DEFLATE: u16 = 8;
const OLD_DEFLATE: u16 = 32946;
const ZSTD: u16 = 50000;

/// How one strip or tile is stored.
pub struct Coding {
    pub compression: u16,
    pub bits: usize,
    /// Samples to a pixel.
    pub depth: usize,
    /// With a tile's padding. The last strip may have fewer rows.
    pub size: [usize; 2],
    pub jpeg_tables: Vec<u8>,
    /// What LERC's own bytes are packed with: 1 for Deflate, 2 for ZSTD.
    pub lerc_packing: u32,
}

/// At most `limit` bytes.
fn unpacked(compression: u16, bytes: &[u8], limit: usize) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    let mut read =
        |source: &mut dyn Read| source.take(limit as u64).read_to_end(&mut out).map(drop).map_err(damaged);
    match compression {
        UNCOMPRESSED => read(&mut &*bytes)?,
        DEFLATE | OLD_DEFLATE => read(&mut flate2::read::ZlibDecoder::new(bytes))?,
        ZSTD => read(&mut zstd::Decoder::new(bytes).map_err(damaged)?)?,
        LZW => {
            out.resize(limit, 0);
            let mut decoder = weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
            let (mut taken, mut made) = (0, 0);
            while made < limit {
                let step = decoder.decode_bytes(&bytes[taken..], &mut out[made..]);
                taken += step.consumed_in;
                made += step.consumed_out;
                if !matches!(step.status.map_err(damaged)?, weezl::LzwStatus::Ok) {
                    break;
                }
            }
            out.truncate(made);
        }
        other => return Err(unsupported(format!("compression {other} with samples of an odd size"))),
    }
    Ok(out)
}

impl Coding {
    /// Whether the chunks are this module's to decode.
    pub fn is_special(&self) -> bool {
        [JPEG, WEBP, LERC].contains(&self.compression) || !self.bits.is_power_of_two()
    }

    /// Whole rows of `size[0]` pixels.
    pub fn decode(&self, bytes: &[u8]) -> Result<Vec<f32>> {
        match self.compression {
            JPEG if self.bits != 8 => Err(unsupported(format!("JPEG of {} bits", self.bits))),
            JPEG => self.jpeg(bytes),
            WEBP => self.webp(bytes),
            LERC => self.lerc(bytes),
            _ => self.odd_bits(bytes),
        }
    }

    fn check_size(&self, width: usize, height: usize) -> Result<()> {
        let fits = width == self.size[0] && height <= self.size[1];
        fits.then_some(()).ok_or_else(|| damaged("a strip or tile has the wrong size"))
    }

    fn jpeg(&self, bytes: &[u8]) -> Result<Vec<f32>> {
        let whole = match (self.jpeg_tables.strip_suffix(&[0xff, 0xd9]), bytes.get(2..)) {
            (Some(tables), Some(rest)) => [tables, rest].concat(),
            _ => bytes.to_vec(),
        };
        // Some programs fill the last strip up, or round it up to a block.
        let options = DecoderOptions::default()
            .set_max_width(self.size[0])
            .set_max_height(self.size[1].saturating_add(16));
        let mut decoder = JpegDecoder::new_with_options(ZCursor::new(&whole), options);
        decoder.decode_headers().map_err(damaged)?;
        self.check_size(decoder.dimensions().unwrap_or_default().0, 0)?;
        let space = decoder.input_colorspace().filter(|space| space.num_components() == self.depth);
        decoder.set_options(
            options.jpeg_set_out_colorspace(
                space.ok_or_else(|| damaged("a strip or tile has the wrong bands"))?,
            ),
        );
        Ok(decoder.decode().map_err(damaged)?.into_iter().map(f32::from).collect())
    }

    /// A tile that is opaque all over leaves its alpha out.
    fn webp(&self, bytes: &[u8]) -> Result<Vec<f32>> {
        let decoder = image::codecs::webp::WebPDecoder::new(std::io::Cursor::new(bytes)).map_err(damaged)?;
        let (width, height) = image::ImageDecoder::dimensions(&decoder);
        self.check_size(width as usize, height as usize)?;
        let pixels = image::DynamicImage::from_decoder(decoder).map_err(damaged)?.into_rgba8();
        Ok(pixels.pixels().flat_map(|pixel| pixel.0.into_iter().take(self.depth)).map(f32::from).collect())
    }

    fn lerc(&self, bytes: &[u8]) -> Result<Vec<f32>> {
        fn each<T>(values: Vec<T>, convert: impl Fn(T) -> f32) -> Vec<f32> {
            values.into_iter().map(convert).collect()
        }
        let packing = [UNCOMPRESSED, DEFLATE, ZSTD]
            .get(self.lerc_packing as usize)
            .ok_or_else(|| unsupported("an unknown kind of LERC"))?;
        let blob = unpacked(*packing, bytes, self.size[0] * self.size[1] * self.depth * 9 + 4096)?;
        let info = lerc::decode_info(&blob).map_err(damaged)?;
        self.check_size(info.width as usize, info.height as usize)?;
        // An alpha that is all or nothing is kept as the mask.
        let (depth, bands) = (info.depth as usize, info.bands as usize);
        if depth.min(bands) != 1 || !(self.depth.max(2) - 1..=self.depth).contains(&depth.max(bands)) {
            return Err(damaged("a strip or tile has the wrong bands"));
        }
        let image = lerc::decode(&blob).map_err(damaged)?;
        let values = match image.data {
            SampleData::I8(values) => each(values, f32::from),
            SampleData::U8(values) => each(values, f32::from),
            SampleData::I16(values) => each(values, f32::from),
            SampleData::U16(values) => each(values, f32::from),
            SampleData::I32(values) => each(values, |v| v as f32),
            SampleData::U32(values) => each(values, |v| v as f32),
            SampleData::F64(values) => each(values, |v| v as f32),
            SampleData::F32(values) => values,
        };
        let pixels = info.width as usize * info.height as usize;
        let sample = |pixel: usize, band: usize| {
            let mask = image.valid_masks.get(band).or(image.valid_masks.first());
            match (mask.is_none_or(|mask| mask.is_valid(pixel)), band < depth.max(bands)) {
                (true, true) => values[if bands > 1 { band * pixels + pixel } else { pixel * depth + band }],
                (true, false) => 255.0,
                (false, _) if self.bits > 8 => f32::NAN,
                (false, _) => 0.0,
            }
        };
        Ok((0..pixels * self.depth).map(|index| sample(index / self.depth, index % self.depth)).collect())
    }

    /// Samples of 11 or 12 bits, say. They follow each other highest bit first, and each row starts a byte.
    fn odd_bits(&self, bytes: &[u8]) -> Result<Vec<f32>> {
        let per_row = self.size[0] * self.depth;
        let row_bytes = (per_row * self.bits).div_ceil(8);
        let sample = |row: &[u8], index: usize| {
            let start = index * self.bits;
            let word =
                u32::from_be_bytes(std::array::from_fn(|i| row.get(start / 8 + i).copied().unwrap_or(0)));
            (word << (start % 8) >> (32 - self.bits)) as f32
        };
        let rows = unpacked(self.compression, bytes, row_bytes * self.size[1])?;
        Ok(rows
            .chunks_exact(row_bytes)
            .flat_map(|row| (0..per_row).map(move |index| sample(row, index)))
            .collect())
    }
}
