//! Which keyframes a site holds, and as which files.

use std::sync::Arc;

use keyscale_core::site::SitePhoto;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::error::At;
use crate::formats::image::bare_jpeg;
use crate::formats::image::tile::{TileFormat, grey_webp};
use crate::keyframe::{Framing, Keyframe, Shows};
use crate::project::Project;
use crate::raster::{Image, Plane};
use crate::synth::{LazySample, Role, Sample};
use crate::{Job, Result};

/// A keyframe that the synthesis copies from.
pub struct Photo {
    pub keyframe: Keyframe,
    sample: Arc<LazySample>,
    /// Without an ending.
    name: String,
    /// Whether its own JPEG gives just the prepared pixels, in fewer bytes than a copy would.
    is_own_jpeg: bool,
    has_mask: bool,
}

fn mask_of(sample: &Sample) -> Option<&Plane<bool>> {
    match &sample.role {
        Role::Ground => None,
        Role::Objects(mask) => Some(mask),
        Role::Transition { own_side, .. } => own_side.as_ref(),
    }
}

/// Whether a JPEG gives these pixels in a browser, where its decoder has no vector instructions.
fn decodes_to(jpeg: &[u8], pixels: &Image) -> bool {
    let options = DecoderOptions::default()
        .set_use_unsafe(false)
        .set_strict_mode(true)
        .set_max_width(pixels.width())
        .set_max_height(pixels.height())
        .jpeg_set_out_colorspace(ColorSpace::RGBA);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(jpeg), options);
    decoder.decode().is_ok_and(|bytes| bytes == pixels.data().as_flattened())
}

fn own_jpeg(project: &Project, keyframe: &Keyframe) -> Result<Option<Vec<u8>>> {
    let path = project.path_of(&keyframe.file)?;
    Ok(bare_jpeg::strip(std::fs::read(&path).at(&path)?))
}

/// How a keyframe counts when the levels are planned. It has no file yet.
pub fn outline(keyframe: &Keyframe, sample: &LazySample) -> SitePhoto {
    let border_with = if let Shows::BorderWith(other) = keyframe.shows { Some(other) } else { None };
    SitePhoto {
        size: sample.size,
        scale: sample.scale,
        grain: keyframe.grain,
        border_with,
        file: None,
        mask: None,
    }
}

impl Photo {
    /// Prepares it. `format` is that of a copy.
    pub fn new(
        project: &Project,
        (keyframe, sample): (&Keyframe, &Arc<LazySample>),
        name: String,
        format: TileFormat,
        job: &Job,
    ) -> Result<Self> {
        let prepared = sample.get(job)?;
        let own = if keyframe.framing == Framing::Whole { own_jpeg(project, keyframe)? } else { None };
        let is_own_jpeg = match own.filter(|jpeg| decodes_to(jpeg, &prepared.pixels)) {
            Some(jpeg) => {
                format == TileFormat::LOSSLESS || jpeg.len() <= format.encode(&prepared.pixels)?.len()
            }
            None => false,
        };
        let has_mask = mask_of(&prepared).is_some();
        Ok(Self { keyframe: keyframe.clone(), sample: sample.clone(), name, is_own_jpeg, has_mask })
    }

    pub fn file(&self) -> String {
        format!("photos/{}.{}", self.name, if self.is_own_jpeg { "jpg" } else { "webp" })
    }

    pub fn mask(&self) -> Option<String> {
        self.has_mask.then(|| format!("photos/{}-mask.webp", self.name))
    }

    pub fn paths(&self) -> impl Iterator<Item = String> + use<> {
        self.mask().into_iter().chain([self.file()])
    }

    /// The file at one of its [`Self::paths`].
    pub fn bytes(&self, path: &str, project: &Project, format: TileFormat, job: &Job) -> Result<Vec<u8>> {
        if self.is_own_jpeg
            && path == self.file()
            && let Some(own) = own_jpeg(project, &self.keyframe)?
        {
            return Ok(own);
        }
        let prepared = self.sample.get(job)?;
        match mask_of(&prepared).filter(|_| path != self.file()) {
            Some(mask) => grey_webp(&mask.map(|is_set| u8::from(is_set) * u8::MAX)),
            None => format.encode(&prepared.pixels),
        }
    }
}
