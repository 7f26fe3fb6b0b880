//! AVIF. Its decoder turns the picture upright itself.

use gamut_avif::{Av1Config, Av1StillDecoder, AvifContainer, DecodedFrame};
use gamut_isobmff::{ColourInformation, PropertyKind};
use re_rav1d::PlanarImageComponent;

use super::heif::stored;
use crate::Result;
use crate::formats::decode::checks::{check_size, damaged};
use crate::formats::decode::facts::Stored;
use crate::formats::pixels::colour_profile;
use crate::formats::pixels::hdr::ToneMap;
use crate::raster::Image;

pub fn read(bytes: &[u8], with_pixels: bool) -> Result<Stored> {
    let container = AvifContainer::parse(bytes).map_err(damaged)?;
    let file = container.image().as_isobmff();
    let item = container.image().primary_item();
    let mut size = item
        .dimensions()
        .map_or(Err(damaged("it has no size")), |d| check_size(d.width as usize, d.height as usize))?;
    if item.rotation().is_some_and(|quarters| quarters % 2 == 1) {
        size.reverse();
    }
    // A cropped picture's size is left to the decoder to work out.
    if !with_pixels && item.clean_aperture().is_none() {
        return Ok(stored(bytes, Some(file), size, None));
    }
    // The decoder refuses a picture with an ICC profile, so it is given a copy without one.
    let mut plain = file.clone();
    let is_icc = |kind: &PropertyKind| matches!(kind, PropertyKind::Colour(colour) if !matches!(colour, ColourInformation::Nclx(_)));
    plain.items.iter_mut().for_each(|item| item.properties.retain(|property| !is_icc(&property.kind)));
    let plain = gamut_isobmff::write(&plain).map_err(damaged)?;
    let rgba = AvifContainer::parse(&plain)
        .and_then(|plain| plain.decode_primary_rgba16(&mut Av1))
        .map_err(damaged)?;
    let codes = match item.colour() {
        Some(ColourInformation::Nclx(codes)) => Some(codes),
        _ => None,
    };
    let tones =
        codes.and_then(|codes| ToneMap::new(codes.transfer_characteristics, codes.colour_primaries, 16));
    let pixel = |&[r, g, b, alpha]: &[u16; 4]| {
        let [r, g, b] =
            tones.as_ref().map_or([r, g, b].map(|value| (value >> 8) as u8), |tones| tones.apply([r, g, b]));
        [r, g, b, (alpha >> 8) as u8]
    };
    let pixels = rgba.as_samples().as_chunks().0.iter().map(pixel).collect();
    let mut image = Image::from_vec(rgba.width() as usize, rgba.height() as usize, pixels);
    if tones.is_none() {
        let primaries = || colour_profile::from_primaries(codes?.colour_primaries);
        colour_profile::to_srgb(
            &mut image,
            colour_profile::parse(item.icc_profile()).or_else(primaries).as_ref(),
        );
    }
    Ok(stored(bytes, Some(file), image.size(), Some(image)))
}

/// Hands the container's coded pictures to the AV1 decoder.
struct Av1;

impl Av1StillDecoder for Av1 {
    fn decode_still(&mut self, config: &Av1Config, payload: &[u8]) -> gamut_core::Result<DecodedFrame> {
        let mut stream = Vec::new();
        config.full_stream(payload, &mut stream)?;
        let picture = first_picture(stream)
            .ok_or_else(|| gamut_core::Error::invalid_input("AV1", "the picture does not decode"))?;
        let (width, height, chroma) = (picture.width(), picture.height(), config.chroma_format());
        let step = picture.bit_depth().div_ceil(8);
        let plane = |component, (width, height): (u32, u32)| -> Vec<u16> {
            if width == 0 {
                return Vec::new();
            }
            let plane = picture.plane(component);
            let rows = plane.chunks(picture.stride(component) as usize).take(height as usize);
            let samples = rows.flat_map(|row| row.chunks(step).take(width as usize));
            samples
                .map(
                    |bytes| {
                        if let [a, b] = *bytes { u16::from_ne_bytes([a, b]) } else { u16::from(bytes[0]) }
                    },
                )
                .collect()
        };
        let [u, v] = [PlanarImageComponent::U, PlanarImageComponent::V]
            .map(|c| plane(c, chroma.chroma_dimensions(width, height)));
        DecodedFrame::new(
            width,
            height,
            config.bit_depth(),
            chroma,
            plane(PlanarImageComponent::Y, (width, height)),
            u,
            v,
        )
    }
}

fn first_picture(stream: Vec<u8>) -> Option<re_rav1d::Picture> {
    let mut settings = re_rav1d::Settings::new();
    settings.set_n_threads(1);
    settings.set_frame_size_limit(crate::formats::decode::checks::MAX_PIXELS as u32);
    let mut decoder = re_rav1d::Decoder::with_settings(&settings).ok()?;
    decoder.send_data(stream, None, None, None).ok()?;
    decoder.get_picture().ok()
}
