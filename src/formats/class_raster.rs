//! Rasters whose pixels name classes: palette or grey PNG, GeoTIFF, or an RGB mask.

use std::collections::HashMap;
use std::fmt;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use super::photo::{Kind, check_size, damaged, decoding, kind};
use super::samples::unpack;
use super::tiff_file::TiffFile;
use super::{read_facts, read_photo};
use crate::error::At;
use crate::geo::Georeference;
use crate::raster::Plane;
use crate::raster::colour::is_opaque;
use crate::{Error, Job, Result};

/// What one pixel of a class raster holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Number(i64),
    Colour([u8; 3]),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Colour([r, g, b]) => write!(f, "#{r:02x}{g:02x}{b:02x}"),
        }
    }
}

pub struct ClassRaster {
    /// 0 for no data, or 1 more than a position in `values`.
    pub indices: Plane<u8>,
    pub values: Vec<Value>,
    /// The colour of each number, if the file has a palette.
    pub palette: Vec<[u8; 3]>,
    pub georeference: Option<Georeference>,
    known: HashMap<Value, u8>,
}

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

impl ClassRaster {
    pub fn read(path: &Path, job: &Job) -> Result<Self> {
        let mut raster = decoding(path, || {
            let numbered = match kind(path)? {
                Kind::Png => Self::numbered_png(path)?,
                Kind::Tiff => Self::numbered_tiff(path, job)?,
                Kind::WebP | Kind::Bmp | Kind::Tga => None,
                _ => {
                    return Err(Error::invalid(
                        "this format blurs class values together",
                        "Save the labels as PNG or GeoTIFF",
                    ));
                }
            };
            numbered.map_or_else(|| Self::coloured(path, job), Ok)
        })?;
        raster.georeference = read_facts(path)?.georeference;
        Ok(raster)
    }

    fn empty([width, height]: [usize; 2], palette: Vec<[u8; 3]>) -> Self {
        Self {
            indices: Plane::new(width, height, 0),
            values: Vec::new(),
            palette,
            georeference: None,
            known: HashMap::new(),
        }
    }

    /// What stands for a value in `indices`.
    fn index(&mut self, value: Option<Value>) -> Result<u8> {
        let Some(value) = value else { return Ok(0) };
        if !self.known.contains_key(&value) {
            self.values.push(value);
            let too_many = |_| {
                Error::invalid(
                    "it has over 255 different values, so it is no class map",
                    "Use one flat value for each class",
                )
            };
            self.known.insert(value, self.values.len().try_into().map_err(too_many)?);
        }
        Ok(self.known[&value])
    }

    /// Of a row's `pixels`, each run of equal ones is looked up once.
    fn put_row<T: PartialEq>(
        &mut self,
        mut x: usize,
        y: usize,
        pixels: &[T],
        value: impl Fn(&T) -> Option<Value>,
    ) -> Result<()> {
        for run in pixels.chunk_by(T::eq) {
            let index = self.index(value(&run[0]))?;
            self.indices.row_mut(y)[x..][..run.len()].fill(index);
            x += run.len();
        }
        Ok(())
    }

    fn numbered_png(path: &Path) -> Result<Option<Self>> {
        let mut reader =
            png::Decoder::new(BufReader::new(File::open(path).at(path)?)).read_info().map_err(damaged)?;
        let info = reader.info();
        if !matches!(info.color_type, png::ColorType::Indexed | png::ColorType::Grayscale) {
            return Ok(None);
        }
        let (size, bits) = (check_size(info.width as usize, info.height as usize)?, info.bit_depth as usize);
        let mut raster =
            Self::empty(size, info.palette.as_deref().unwrap_or_default().as_chunks().0.to_vec());
        let transparent = transparent_values(info);
        let mut bytes = vec![0; reader.output_buffer_size().unwrap_or(0)];
        let stride = reader.next_frame(&mut bytes).map_err(damaged)?.line_size;
        let number = |value: u16| (!transparent.contains(&value)).then_some(Value::Number(value.into()));
        for (y, row) in bytes.chunks(stride).take(size[1]).enumerate() {
            match bits {
                16 => raster.put_row(0, y, row.as_chunks().0, |&pair| number(u16::from_be_bytes(pair)))?,
                8 => raster.put_row(0, y, row, |&value| number(value.into()))?,
                _ => {
                    let values: Vec<_> = unpack(row, bits).take(size[0]).collect();
                    raster.put_row(0, y, &values, |&value| number(value.into()))?;
                }
            }
        }
        Ok(Some(raster))
    }

    fn numbered_tiff(path: &Path, job: &Job) -> Result<Option<Self>> {
        let mut file = TiffFile::open(path, 0)?;
        if file.bands >= 3 {
            return Ok(None);
        }
        let (mut raster, no_data) =
            (Self::empty(check_size(file.size[0], file.size[1])?, file.palette()), file.no_data());
        let value = |pixel: &&[f32]| {
            (pixel[0].is_finite() && Some(pixel[0]) != no_data)
                .then(|| Value::Number(pixel[0].round() as i64))
        };
        for index in 0..file.chunk_count() {
            job.step(index, file.chunk_count())?;
            let Some(chunk) = file.chunk(index)? else { continue };
            for (y, row) in (chunk.y..).zip(chunk.samples.chunks(chunk.width * file.bands)) {
                raster.put_row(chunk.x, y, &row.chunks(file.bands).collect::<Vec<_>>(), value)?;
            }
        }
        Ok(Some(raster))
    }

    fn coloured(path: &Path, job: &Job) -> Result<Self> {
        let photo = read_photo(path, job)?;
        let mut raster = Self::empty(photo.facts.size, Vec::new());
        // Editors often save a grey map as RGB.
        let grey = photo.pixels.data().iter().all(|pixel| pixel[0] == pixel[1] && pixel[1] == pixel[2]);
        let value = |&pixel: &[u8; 4]| {
            is_opaque(pixel).then(|| {
                if grey {
                    Value::Number(pixel[0].into())
                } else {
                    Value::Colour([pixel[0], pixel[1], pixel[2]])
                }
            })
        };
        for y in 0..photo.pixels.height() {
            raster.put_row(0, y, photo.pixels.row(y), value)?;
        }
        Ok(raster)
    }
}
