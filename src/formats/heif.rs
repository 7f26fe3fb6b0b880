//! HEIC and AVIF, as phones save them. Their decoders turn the picture upright themselves.

use gamut_avif::{Av1Config, Av1StillDecoder, AvifContainer, DecodedFrame};
use gamut_isobmff::{ColourInformation, PropertyKind};
use re_rav1d::PlanarImageComponent;

use super::photo::{Facts, Stored, check_size, damaged};
use super::{Camera, camera, colour_profile, samples};
use crate::Result;
use crate::raster::Image;

/// The XMP of the picture itself, rather than that of a gain map or a depth map.
fn xmp(bytes: &[u8]) -> Option<Vec<u8>> {
    let file = gamut_isobmff::read(bytes).ok()?;
    let is_wanted = |item: &gamut_isobmff::Item| {
        let mut subjects = item.references.iter().flat_map(|reference| &reference.to_item_ids);
        item.content_type.as_deref() == Some("application/rdf+xml")
            && (item.references.is_empty() || subjects.any(|&id| id == file.primary_item_id))
    };
    file.items.into_iter().find(is_wanted).map(|item| item.payload)
}

fn stored(bytes: &[u8], size: [usize; 2], pixels: Option<Image>) -> Stored {
    let (camera, _) = Camera::read(camera::exif_in_container(bytes).as_ref(), xmp(bytes).as_deref(), size);
    Stored { facts: Facts { size, georeference: None, camera }, pixels, orientation: 0 }
}

pub fn read_heic(bytes: &[u8], with_pixels: bool) -> Result<Stored> {
    let info = hpvcd::read_heic_info(bytes).map_err(damaged)?;
    let size = check_size(info.width as usize, info.height as usize)?;
    if !with_pixels {
        return Ok(stored(bytes, size, None));
    }
    let rgb = hpvcd::decode_heic_rgb8(bytes).map_err(damaged)?;
    let mut image = Image::from_vec(
        rgb.width as usize,
        rgb.height as usize,
        rgb.pixels.chunks(3).map(samples::pixel).collect(),
    );
    let primaries = || colour_profile::from_primaries(info.color.cicp?.primaries as u16);
    colour_profile::to_srgb(
        &mut image,
        colour_profile::parse(info.color.icc.as_deref()).or_else(primaries).as_ref(),
    );
    Ok(stored(bytes, size, Some(image)))
}

pub fn read_avif(bytes: &[u8], with_pixels: bool) -> Result<Stored> {
    let container = AvifContainer::parse(bytes).map_err(damaged)?;
    let item = container.image().primary_item();
    let mut size = item
        .dimensions()
        .map_or(Err(damaged("it has no size")), |d| check_size(d.width as usize, d.height as usize))?;
    if item.rotation().is_some_and(|quarters| quarters % 2 == 1) {
        size.reverse();
    }
    // A cropped picture's size is left to the decoder to work out.
    if !with_pixels && item.clean_aperture().is_none() {
        return Ok(stored(bytes, size, None));
    }
    // The decoder refuses a picture with an ICC profile, so it is given a copy without one.
    let mut plain = container.image().as_isobmff().clone();
    let is_icc = |kind: &PropertyKind| matches!(kind, PropertyKind::Colour(colour) if !matches!(colour, ColourInformation::Nclx(_)));
    plain.items.iter_mut().for_each(|item| item.properties.retain(|property| !is_icc(&property.kind)));
    let plain = gamut_isobmff::write(&plain).map_err(damaged)?;
    let rgba = AvifContainer::parse(&plain)
        .and_then(|plain| plain.decode_primary_rgba16(&mut Av1))
        .map_err(damaged)?;
    let pixels =
        rgba.as_samples().as_chunks::<4>().0.iter().map(|pixel| pixel.map(|value| (value >> 8) as u8));
    let mut image = Image::from_vec(rgba.width() as usize, rgba.height() as usize, pixels.collect());
    let primaries = || match item.colour()? {
        ColourInformation::Nclx(codes) => colour_profile::from_primaries(codes.colour_primaries),
        _ => None,
    };
    colour_profile::to_srgb(
        &mut image,
        colour_profile::parse(item.icc_profile()).or_else(primaries).as_ref(),
    );
    Ok(stored(bytes, image.size(), Some(image)))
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
    settings.set_frame_size_limit(super::MAX_PIXELS as u32);
    let mut decoder = re_rav1d::Decoder::with_settings(&settings).ok()?;
    decoder.send_data(stream, None, None, None).ok()?;
    decoder.get_picture().ok()
}
