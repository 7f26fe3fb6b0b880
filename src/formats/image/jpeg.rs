//! JPEG, baseline or progressive, in grey, colour or inks. Only the first picture is read.

use std::io::Read;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::Result;
use crate::formats::decode::checks::{check_size, damaged};
use crate::formats::decode::facts::Stored;
use crate::formats::metadata::camera;
use crate::formats::pixels::{colour_profile, samples};
use crate::raster::Image;

/// GDAL appends a mask as one packed bit a pixel, followed by the length of the JPEG itself.
fn split_mask(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (rest, length) = bytes.split_last_chunk()?;
    let (picture, mask) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    (picture.ends_with(&[0xff, 0xd9]) && mask.first() == Some(&0x78)).then_some((picture, mask))
}

pub fn read(bytes: &[u8], with_pixels: bool) -> Result<Stored> {
    let Some((picture, mask)) = split_mask(bytes) else { return read_picture(bytes, with_pixels) };
    let mut stored = read_picture(picture, with_pixels)?;
    if let Some(image) = &mut stored.pixels {
        let mut bits = vec![0; image.data().len().div_ceil(8)];
        flate2::read::ZlibDecoder::new(mask).read_exact(&mut bits).map_err(damaged)?;
        for (index, pixel) in image.data_mut().iter_mut().enumerate() {
            pixel[3] *= (bits[index / 8] >> (index % 8)) & 1;
        }
    }
    Ok(stored)
}

fn read_picture(bytes: &[u8], with_pixels: bool) -> Result<Stored> {
    // Strict decoding notices a file that is cut short. Cameras also write whole files with
    // stray bytes in them, and those deserve a second, lenient try.
    let ends_properly =
        bytes.iter().rposition(|&byte| byte != 0).is_some_and(|last| bytes[..=last].ends_with(&[0xff, 0xd9]));
    decode(bytes, with_pixels, true)
        .or_else(|error| if ends_properly { decode(bytes, with_pixels, false) } else { Err(error) })
}

fn decode(bytes: &[u8], with_pixels: bool, strict: bool) -> Result<Stored> {
    let options = DecoderOptions::default()
        .set_strict_mode(strict)
        .set_max_width(usize::MAX)
        .set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(damaged)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let size = check_size(width, height)?;
    let exif = decoder.exif().and_then(|block| camera::parse_exif(block));
    let mut stored = Stored::of_camera(size, exif.as_ref(), decoder.xmp().map(Vec::as_slice));
    if !with_pixels {
        return Ok(stored);
    }
    let space = match decoder.input_colorspace() {
        Some(ColorSpace::YCbCr) | None => ColorSpace::RGBA,
        Some(other) => other,
    };
    let mut decoder =
        JpegDecoder::new_with_options(ZCursor::new(bytes), options.jpeg_set_out_colorspace(space));
    let mut image = Image::new(width, height, [0; 4]);
    let channels = space.num_components().min(4);
    decoder
        .decode_into(&mut image.data_mut().as_flattened_mut()[..width * height * channels])
        .map_err(damaged)?;
    let profile = colour_profile::parse(decoder.icc_profile().as_deref());
    if matches!(space, ColorSpace::CMYK | ColorSpace::YCCK) {
        // Files store inks inverted, and YCCK stores the inverse of that as luma and chroma.
        for pixel in image.data_mut() {
            let [c, m, y, _] = if space == ColorSpace::YCCK {
                samples::from_ycbcr(*pixel)
            } else {
                pixel.map(|ink| 255 - ink)
            };
            *pixel = [c, m, y, 255 - pixel[3]];
        }
        colour_profile::inks_to_srgb(&mut image, profile.as_ref());
    } else {
        samples::expand_in_place(&mut image, channels);
        colour_profile::to_srgb(&mut image, profile.as_ref());
    }
    stored.pixels = Some(image);
    Ok(stored)
}
