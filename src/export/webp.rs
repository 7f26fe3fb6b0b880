//! Animated WebP, which browsers play and which needs no other program.

use std::io::Write;
use std::path::Path;

use img_parts::ImageEXIF;
use img_parts::webp::WebP;
use webp_animation::{Encoder, EncoderOptions, EncodingConfig};

use crate::error::At;
use crate::formats::{atomic, write};
use crate::raster::Image;
use crate::{Error, Result};

/// From 0 to 100. Each frame is compressed alone and seen for an instant, so it can be low.
const QUALITY: f32 = 25.0;

pub struct Animation<'a> {
    out: &'a Path,
    encoder: Encoder,
    /// Beats a second, and those gone by.
    rate: u16,
    beats: i32,
}

fn failure(out: &Path, cause: impl std::fmt::Display) -> Error {
    Error::file(
        out,
        format!("the animation could not be made ({cause})"),
        "Use a smaller size or fewer frames",
    )
}

impl<'a> Animation<'a> {
    pub fn start(out: &'a Path, [width, height]: [u16; 2], rate: u16) -> Result<Self> {
        let encoding_config = Some(EncodingConfig::new_lossy(QUALITY));
        // In a zoom every pixel moves, so looking for what two frames share would only take time.
        let options = EncoderOptions { encoding_config, kmin: 0, kmax: 1, ..EncoderOptions::default() };
        let encoder = Encoder::new_with_options((width.into(), height.into()), options);
        Ok(Self { out, encoder: encoder.map_err(|error| failure(out, error))?, rate, beats: 0 })
    }

    fn milliseconds(&self) -> i32 {
        self.beats * 1000 / i32::from(self.rate)
    }

    pub fn show(&mut self, frame: &Image, beats: u16) -> Result<()> {
        let start = self.milliseconds();
        self.beats += i32::from(beats);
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
