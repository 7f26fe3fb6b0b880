//! Pictures for the web, in memory: map tiles and published photos.

use image::codecs::webp::WebPEncoder;
use image::{ExtendedColorType, ImageEncoder};

use super::write;
use crate::raster::{Image, Plane};
use crate::{Error, Result};

/// How web tiles are compressed. A quality runs from 1 to 100.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TileFormat {
    /// Lossless.
    #[default]
    Png,
    /// With a quality. JPEG has no transparency, so a tile that needs any is a PNG under the same name.
    Jpeg(u8),
    /// With a quality, of which 100 is lossless. Transparency always is.
    WebP(u8),
}

fn failed(cause: impl std::fmt::Debug) -> Error {
    Error::invalid(
        format!("a picture could not be compressed ({cause:?})"),
        "Crop it, or choose another format",
    )
}

fn lossless(samples: &[u8], size: [usize; 2], kind: ExtendedColorType) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    WebPEncoder::new_lossless(&mut bytes)
        .write_image(samples, size[0] as u32, size[1] as u32, kind)
        .map_err(failed)?;
    Ok(bytes)
}

impl TileFormat {
    /// At this quality, the grain of a synthesized tile is still there.
    pub(crate) const QUALITY: u8 = 85;
    /// It keeps even the colours of transparent pixels.
    pub(crate) const LOSSLESS: Self = Self::WebP(100);

    pub(crate) fn ending(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Jpeg(_) => "jpg",
            Self::WebP(_) => "webp",
        }
    }

    pub(crate) fn quality(self) -> Option<u8> {
        match self {
            Self::Png => None,
            Self::Jpeg(quality) | Self::WebP(quality) => Some(quality),
        }
    }

    pub(crate) fn encode(self, image: &Image) -> Result<Vec<u8>> {
        let (samples, [width, height]) = (image.data().as_flattened(), image.size().map(|side| side as u32));
        match self {
            Self::Jpeg(quality) if image.is_solid() => write::jpeg_bytes(image, quality, "").map_err(failed),
            Self::Png | Self::Jpeg(_) => write::png_bytes(image, ""),
            Self::WebP(100..) => lossless(samples, image.size(), ExtendedColorType::Rgba8),
            Self::WebP(quality) => libwebp::WebPEncodeRGBA(samples, width, height, 4 * width, quality.into())
                .map(|bytes| bytes.to_vec())
                .map_err(failed),
        }
    }
}

/// A lossless WebP of grey levels.
pub fn grey_webp(levels: &Plane<u8>) -> Result<Vec<u8>> {
    lossless(levels.data(), levels.size(), ExtendedColorType::L8)
}
