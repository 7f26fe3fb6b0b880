//! Palette and grey PNGs, read a row at a time.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use super::grid::{Grid, Value};
use crate::error::At;
use crate::formats::decode::checks::{check_extent, check_size, damaged};
use crate::formats::pixels::samples::unpack;
use crate::{Job, Result};

/// The values that a PNG's `tRNS` chunk makes wholly transparent. Half-transparent ones are an overlay's classes.
fn transparent_values(info: &png::Info) -> Vec<u16> {
    let chunk = info.trns.as_deref().unwrap_or_default();
    match (info.color_type, chunk) {
        (png::ColorType::Indexed, _) => {
            (0..=255).zip(chunk).filter(|(_, alpha)| **alpha == 0).map(|(index, _)| index).collect()
        }
        // The decoder keeps only the low byte of a value of up to 8 bits.
        (_, &[value]) => vec![value.into()],
        (_, &[high, low]) => vec![u16::from_be_bytes([high, low])],
        _ => Vec::new(),
    }
}

pub struct NumberedPng {
    reader: png::Reader<BufReader<File>>,
    pub size: [usize; 2],
}

impl NumberedPng {
    /// `None` for a PNG that holds colours.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let reader =
            png::Decoder::new(BufReader::new(File::open(path).at(path)?)).read_info().map_err(damaged)?;
        let info = reader.info();
        let size = check_extent(info.width as usize, info.height as usize)?;
        let is_numbered = matches!(info.color_type, png::ColorType::Indexed | png::ColorType::Grayscale);
        Ok(is_numbered.then_some(Self { reader, size }))
    }

    pub fn bits(&self) -> usize {
        self.reader.info().bit_depth as usize
    }

    pub fn has_palette(&self) -> bool {
        self.reader.info().color_type == png::ColorType::Indexed
    }

    pub fn read(mut self, job: &Job) -> Result<Grid> {
        let (info, bits, [width, height]) = (self.reader.info(), self.bits(), self.size);
        let mut grid =
            Grid::empty(self.size, info.palette.as_deref().unwrap_or_default().as_chunks().0.to_vec());
        let transparent = transparent_values(info);
        let number = |value: u16| (!transparent.contains(&value)).then_some(Value::Number(value.into()));
        let mut put = |y: usize, row: &[u8]| {
            job.step(y, height)?;
            match bits {
                16 => grid.put_row(0, y, row.as_chunks().0, |&pair| number(u16::from_be_bytes(pair))),
                8 => grid.put_row(0, y, row, |&value| number(value.into())),
                _ => grid.put_row(0, y, &unpack(row, bits).take(width).collect::<Vec<_>>(), |&value| {
                    number(value.into())
                }),
            }
        };
        if info.interlaced {
            check_size(width, height)?;
            let mut bytes = vec![0; self.reader.output_buffer_size().unwrap_or(0)];
            let stride = self.reader.next_frame(&mut bytes).map_err(damaged)?.line_size;
            bytes.chunks(stride).take(height).enumerate().try_for_each(|(y, row)| put(y, row))?;
        } else {
            for y in 0..height {
                let row =
                    self.reader.next_row().map_err(damaged)?.ok_or_else(|| damaged("it has too few rows"))?;
                put(y, row.data())?;
            }
        }
        Ok(grid)
    }
}
