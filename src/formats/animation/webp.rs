//! Animated WebP, which browsers play and which needs no other program.

use std::io::Write;
use std::path::Path;

use img_parts::ImageEXIF;
use img_parts::webp::WebP;
use webp_animation::{Encoder, EncoderOptions, EncodingConfig, EncodingType};

use crate::error::At;
use crate::formats::atomic;
use crate::formats::image::write;
use crate::raster::Image;
use crate::{Error, Result};

/// With little effort: more would take many times as long, for a few per cent.
const LOSSLESS: EncodingConfig =
    EncodingConfig { encoding_type: EncodingType::Lossless, quality: 20.0, method: 1 };

pub struct Animation<'a> {
    out: &'a Path,
    encoder: Encoder,
    /// Gone by.
    seconds: f64,
}

fn failure(out: &Path, cause: impl std::fmt::Display) -> Error {
    Error::file(
        out,
        format!("the animation could not be made ({cause})"),
        "Use a smaller size or fewer frames",
    )
}

impl<'a> Animation<'a> {
    /// `quality` is from 0 to 100, or `None` for no loss.
    pub fn start(out: &'a Path, [width, height]: [u16; 2], quality: Option<f32>) -> Result<Self> {
        let encoding_config = Some(quality.map_or(LOSSLESS, EncodingConfig::new_lossy));
        // In a zoom or a texture every pixel moves, so looking for what two frames share would only take time.
        let options = EncoderOptions { encoding_config, kmin: 0, kmax: 1, ..EncoderOptions::default() };
        let encoder = Encoder::new_with_options((width.into(), height.into()), options);
        Ok(Self { out, encoder: encoder.map_err(|error| failure(out, error))?, seconds: 0.0 })
    }

    fn milliseconds(&self) -> i32 {
        (self.seconds * 1000.0 + 1e-6) as i32
    }

    pub fn show(&mut self, frame: &Image, seconds: f64) -> Result<()> {
        let start = self.milliseconds();
        self.seconds += seconds;
        self.encoder.add_frame(frame.data().as_flattened(), start).map_err(|error| failure(self.out, error))
    }

    pub fn finish(self, note: &str) -> Result<()> {
        let out = self.out;
        let end = self.milliseconds();
        let bytes = self.encoder.finalize(end).map_err(|error| failure(out, error))?;
        let mut webp = WebP::from_bytes(bytes.to_vec().into()).map_err(|error| failure(out, error))?;
        webp.set_exif(Some(write::exif_note(note).into()));
        atomic::write_result(out, |file| file.write_all(&webp.encoder().bytes()).at(out))
    }
}
