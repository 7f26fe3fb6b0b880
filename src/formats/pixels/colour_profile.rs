//! Converting pixels from an embedded colour profile to sRGB.

use moxcms::{ColorProfile, DataColorSpace, Layout, TransformOptions};
use rayon::prelude::*;

use super::samples::from_cmyk;
use crate::raster::Image;

/// A picture of fewer chunks stays on its thread, which may be making a metatile and must not wait for others.
const SHARED_CHUNKS: usize = 64;

/// A profile that cannot be read is passed over, as viewers do.
pub fn parse(icc: Option<&[u8]>) -> Option<ColorProfile> {
    ColorProfile::new_from_slice(icc?).ok()
}

/// The profile for the primaries code of a HEIC or AVIF file, where it is not sRGB's.
pub fn from_primaries(code: u16) -> Option<ColorProfile> {
    match code {
        9 => Some(ColorProfile::new_bt2020()),
        11 | 12 => Some(ColorProfile::new_display_p3()),
        _ => None,
    }
}

pub fn to_srgb(image: &mut Image, profile: Option<&ColorProfile>) {
    match profile.map(|profile| (profile, profile.color_space)) {
        Some((profile, DataColorSpace::Rgb)) => _ = convert(image, profile, Layout::Rgba, Layout::Rgba),
        Some((profile, DataColorSpace::Gray)) => {
            _ = convert(image, profile, Layout::GrayAlpha, Layout::Rgba);
        }
        _ => {}
    }
}

/// For an image whose four channels hold inks.
pub fn inks_to_srgb(image: &mut Image, profile: Option<&ColorProfile>) {
    let profile = profile.filter(|profile| profile.color_space == DataColorSpace::Cmyk);
    if profile.and_then(|profile| convert(image, profile, Layout::Rgba, Layout::Rgb)).is_none() {
        image.data_mut().iter_mut().for_each(|pixel| *pixel = from_cmyk(*pixel));
    }
}

fn convert(image: &mut Image, profile: &ColorProfile, from: Layout, to: Layout) -> Option<()> {
    let transform = profile
        .create_transform_8bit(from, &ColorProfile::new_srgb(), to, TransformOptions::default())
        .ok()?;
    image.data_mut().par_chunks_mut(1 << 16).with_min_len(SHARED_CHUNKS).for_each(|pixels| {
        let source: Vec<u8> = match from {
            Layout::GrayAlpha => pixels.iter().flat_map(|pixel| [pixel[0], pixel[3]]).collect(),
            _ => pixels.as_flattened().to_vec(),
        };
        let mut result = vec![0; pixels.len() * to.channels()];
        if transform.transform(&source, &mut result).is_ok() {
            for (pixel, samples) in pixels.iter_mut().zip(result.chunks(to.channels())) {
                *pixel = super::samples::pixel(samples);
            }
        }
    });
    Some(())
}
