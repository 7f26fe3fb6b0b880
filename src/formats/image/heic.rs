//! HEIC, as phones save it: framed, with its alpha, and in the range of an ordinary screen.

use gamut_isobmff::{IsoBmffImage, ItemReference, Property, PropertyKind};
use hpvcd::{ImageBuffer, Orientation, SampleBuf};

use super::boxes::boxes;
use super::heif::stored;
use crate::formats::decode::checks::{check_size, damaged};
use crate::formats::decode::facts::{Stored, upright};
use crate::formats::pixels::colour_profile;
use crate::formats::pixels::hdr::ToneMap;
use crate::formats::pixels::reading::Reading;
use crate::raster::{Image, resample};
use crate::{Error, Result};

/// Twice what the largest phone sensor has.
const MAX_HEIC_PIXELS: u64 = 400_000_000;
const MAX_HEIC_SIDE: u32 = 65_535;
/// What the decoder takes in one piece. Phones store a grid of small pieces.
const MAX_PIECE_PIXELS: u64 = 1 << 26;
const MAX_PIECE_SIDE: u32 = 16_384;

/// One of the steps that lead from the coded picture to the one that is shown.
#[derive(Clone, Copy)]
enum Step {
    /// Left, top, width and height.
    Crop([usize; 4]),
    /// As an EXIF orientation.
    Turn(u32),
}

/// The steps of a picture that is mirrored or cropped, and the size that they leave. The decoder
/// gets the others right itself.
fn reframing(file: &IsoBmffImage, mut size: [usize; 2]) -> Option<(Vec<Step>, [usize; 2])> {
    let item = file.items.iter().find(|item| item.id == file.primary_item_id)?;
    let (mut steps, mut is_needed) = (Vec::new(), false);
    for property in &item.properties {
        match &property.kind {
            PropertyKind::Rotation(quarters) => {
                steps.push(Step::Turn([1, 8, 3, 6][usize::from(quarters % 4)]));
                size.rotate_left(usize::from(quarters % 2));
            }
            PropertyKind::Mirror(axis) => {
                steps.push(Step::Turn(if *axis == 0 { 4 } else { 2 }));
                is_needed = true;
            }
            PropertyKind::CleanAperture(crop) => {
                let span = |whole: usize, length: f64, offset: f64| {
                    let length = (length.round() as usize).clamp(1, whole);
                    ((((whole - length) as f64 / 2.0 + offset) as usize).min(whole - length), length)
                };
                let ratio = |top: i64, bottom: u32| top as f64 / f64::from(bottom);
                let (left, width) = span(
                    size[0],
                    ratio(crop.width_n.into(), crop.width_d),
                    ratio((crop.horiz_off_n as i32).into(), crop.horiz_off_d),
                );
                let (top, height) = span(
                    size[1],
                    ratio(crop.height_n.into(), crop.height_d),
                    ratio((crop.vert_off_n as i32).into(), crop.vert_off_d),
                );
                steps.push(Step::Crop([left, top, width, height]));
                is_needed |= size != [width, height];
                size = [width, height];
            }
            _ => {}
        }
    }
    is_needed.then_some((steps, size))
}

/// The EXIF orientation that takes back what the decoder has done.
fn undoing(orientation: Orientation) -> u32 {
    match orientation {
        Orientation::Normal => 1,
        Orientation::FlipH => 2,
        Orientation::Rotate180 => 3,
        Orientation::FlipV => 4,
        Orientation::Transpose => 5,
        Orientation::Rotate270 => 6,
        Orientation::Transverse => 7,
        Orientation::Rotate90 => 8,
    }
}

fn heic_pixels(decoded: &hpvcd::DecodedImage) -> Image {
    let [width, height] = [decoded.width, decoded.height].map(|side| side as usize);
    let extra = u32::from(decoded.bit_depth.minus8());
    let codes = decoded.color.cicp;
    let tones =
        codes.and_then(|codes| ToneMap::new(codes.transfer as u16, codes.primaries as u16, 8 + extra));
    let colour = |index: usize| match &decoded.pixels {
        ImageBuffer::Luma8(values) => [values[index].into(); 3],
        ImageBuffer::Luma16(values) => [values[index]; 3],
        ImageBuffer::Rgb8(values) => values.as_chunks::<3>().0[index].map(u16::from),
        ImageBuffer::Rgb16(values) => values.as_chunks::<3>().0[index],
    };
    let mut image = Image::from_fn(width, height, |x, y| {
        let index = y * width + x;
        let [r, g, b] = tones
            .as_ref()
            .map_or_else(|| colour(index).map(|v| (v >> extra) as u8), |tones| tones.apply(colour(index)));
        let alpha = match &decoded.alpha {
            Some(SampleBuf::U8(values)) => values.get(index).copied(),
            Some(SampleBuf::U16(values)) => {
                values.get(index).map(|value| (value >> extra.max(2)).min(255) as u8)
            }
            None => None,
        };
        [r, g, b, alpha.unwrap_or(255)]
    });
    if tones.is_none() {
        let primaries = || colour_profile::from_primaries(codes?.primaries as u16);
        colour_profile::to_srgb(
            &mut image,
            colour_profile::parse(decoded.color.icc.as_deref()).or_else(primaries).as_ref(),
        );
    }
    image
}

/// A copy of the file whose main picture is its alpha. The decoder passes over an alpha that is
/// tiled, but reads any main picture.
fn alpha_as_picture(file: &IsoBmffImage) -> Option<Vec<u8>> {
    let mut file = file.clone();
    let is_turn =
        |property: &Property| matches!(property.kind, PropertyKind::Rotation(_) | PropertyKind::Mirror(_));
    let is_alpha = |property: &Property| matches!(&property.kind, PropertyKind::AuxiliaryType { aux_type, .. } if aux_type.ends_with(":alpha") || aux_type.ends_with("auxid:1"));
    let main = file.items.iter().find(|item| item.id == file.primary_item_id)?;
    let turns: Vec<_> = main.properties.iter().filter(|property| is_turn(property)).cloned().collect();
    let is_of_main = |reference: &ItemReference| reference.to_item_ids.contains(&file.primary_item_id);
    let alpha = file
        .items
        .iter_mut()
        .find(|item| item.properties.iter().any(is_alpha) && item.references.iter().any(is_of_main))?;
    alpha.properties.retain(|property| !is_turn(property) && !is_alpha(property));
    alpha.properties.extend(turns);
    alpha.references.retain(|reference| !is_of_main(reference));
    alpha.hidden = false;
    file.primary_item_id = alpha.id;
    gamut_isobmff::write(&file).ok()
}

fn decode_heic(bytes: &[u8], file: Option<&IsoBmffImage>, settings: &hpvcd::HeicSettings) -> Result<Image> {
    let decode = |bytes: &[u8]| hpvcd::decode_heic_with_settings(bytes, settings).map_err(damaged);
    let decoded = decode(bytes)?;
    let mut image = heic_pixels(&decoded);
    if let Some(alpha) = file.filter(|_| decoded.alpha.is_none()).and_then(alpha_as_picture) {
        let alpha = resample::resize(&heic_pixels(&decode(&alpha)?), image.width(), image.height());
        image = image.zip(&alpha, |[r, g, b, _], [_, alpha, ..]| [r, g, b, alpha]);
    }
    Ok(image)
}

/// The sizes of the coded pictures: the whole, or each tile of a grid.
fn pieces(file: &IsoBmffImage) -> impl Iterator<Item = [u32; 2]> {
    let size = |property: &Property| match property.kind {
        PropertyKind::ImageSpatialExtents { width, height } => Some([width, height]),
        _ => None,
    };
    let coded = file.items.iter().filter(|item| &item.item_type == b"hvc1");
    coded.flat_map(|item| &item.properties).filter_map(size)
}

fn check_limits(file: Option<&IsoBmffImage>, [width, height]: [u32; 2]) -> Result<()> {
    let exceeds = |[w, h]: [u32; 2], side, pixels| w.max(h) > side || u64::from(w) * u64::from(h) > pixels;
    let limit = if exceeds([width, height], MAX_HEIC_SIDE, MAX_HEIC_PIXELS) {
        "HEIC, which is 400 megapixels and 65,535 a side"
    } else if file.into_iter().flat_map(pieces).any(|piece| exceeds(piece, MAX_PIECE_SIDE, MAX_PIECE_PIXELS))
    {
        "a HEIC that is not stored in tiles, which is 67 megapixels and 16,384 a side"
    } else {
        return Ok(());
    };
    let cause = format!("{width}x{height} pixels is past the limit for {limit}");
    Err(Error::invalid(cause, "Convert it to JPEG or TIFF"))
}

pub fn read(bytes: &[u8], reading: &Reading, with_pixels: bool) -> Result<Stored> {
    let file = gamut_isobmff::read(bytes).ok();
    let file = file.as_ref();
    if file.is_none() && !boxes(bytes).any(|(kind, _)| kind == b"mdat") {
        return Err(damaged("its end is missing"));
    }
    let mut settings = hpvcd::HeicSettings::default();
    settings.limits.max_dimension = MAX_HEIC_SIDE;
    settings.limits.max_pixels = MAX_HEIC_PIXELS;
    settings.decode_alpha = true;
    settings.decode_gain_map = false;
    let header_limits =
        hpvcd::ParseLimits { max_dimension: u32::MAX, max_pixels: u64::MAX, ..settings.limits };
    let info = hpvcd::read_heic_info_with_limits(bytes, &header_limits).map_err(damaged)?;
    let mut size = check_size(info.width as usize, info.height as usize)?;
    check_limits(file, [info.width, info.height])?;
    let undo = undoing(info.orientation);
    let reframed = file.and_then(|file| reframing(file, if undo >= 5 { [size[1], size[0]] } else { size }));
    let is_reframed = reframed.is_some();
    let mut pixels = with_pixels.then(|| decode_heic(bytes, file, &settings)).transpose()?;
    if let Some((steps, shown)) = reframed.filter(|_| !reading.as_format_1) {
        let take = |image: Image, step: Step| match step {
            Step::Turn(1) => image,
            Step::Turn(orientation) => upright(&image, orientation),
            Step::Crop([left, top, width, height]) => image.crop(left, top, width, height),
        };
        pixels = pixels.map(|image| std::iter::once(Step::Turn(undo)).chain(steps).fold(image, take));
        size = shown;
    }
    let mut stored = stored(bytes, file, size, pixels);
    stored.facts.is_reframed = is_reframed;
    Ok(stored)
}
