//! Writing GIF.

use std::io::Write;
use std::path::Path;

use crate::error::io_error;
use crate::raster::Image;
use crate::{Error, Result};

/// Browsers stretch a shorter delay, in hundredths of a second, to ten.
const SHORTEST: u64 = 2;

pub struct Gif<'a, W: Write> {
    encoder: gif::Encoder<W>,
    path: &'a Path,
    seconds: f64,
    hundredths: u64,
}

/// The slow part, for any thread. A frame of no more than 256 colours keeps them.
pub fn quantise(mut frame: Image) -> gif::Frame<'static> {
    let [width, height] = frame.size().map(|side| side as u16);
    let dispose = if frame.is_solid() { gif::DisposalMethod::Keep } else { gif::DisposalMethod::Background };
    gif::Frame {
        dispose,
        ..gif::Frame::from_rgba_speed(width, height, frame.data_mut().as_flattened_mut(), 12)
    }
}

fn failed(path: &Path, error: gif::EncodingError) -> Error {
    io_error(path, &std::io::Error::other(error))
}

impl<'a, W: Write> Gif<'a, W> {
    pub fn start((file, path): (W, &'a Path), [width, height]: [u16; 2], note: &str) -> Result<Self> {
        let start = || {
            let mut encoder = gif::Encoder::new(file, width, height, &[])?;
            encoder.set_repeat(gif::Repeat::Infinite)?;
            encoder.write_raw_extension(gif::Extension::Comment.into(), &[note.as_bytes()])?;
            Ok(Self { encoder, path, seconds: 0.0, hundredths: 0 })
        };
        start().map_err(|error| failed(path, error))
    }

    pub fn show(&mut self, frame: gif::Frame, seconds: f64) -> Result<()> {
        // Delays are whole hundredths of a second, so each makes up for the rounding of those before it.
        self.seconds += seconds;
        let due = (self.seconds * 100.0 + 1e-6).round() as u64;
        let delay = due.saturating_sub(self.hundredths).clamp(SHORTEST, u16::MAX.into());
        self.hundredths += delay;
        self.encoder
            .write_frame(&gif::Frame { delay: delay as u16, ..frame })
            .map_err(|error| failed(self.path, error))
    }
}
