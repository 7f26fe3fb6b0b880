//! A site's pictures, decoded here because browsers differ in the last bit and drop colours under transparency.

use std::io::Cursor;

use image_webp::WebPDecoder;
use keyscale_core::Image;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

fn jpeg(bytes: &[u8], picture: &mut Image) -> Option<()> {
    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .set_max_width(picture.width())
        .set_max_height(picture.height())
        .jpeg_set_out_colorspace(ColorSpace::RGBA);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_into(picture.data_mut().as_flattened_mut()).ok()?;
    (decoder.dimensions()? == picture.size().into()).then_some(())
}

fn webp(bytes: &[u8], picture: &mut Image) -> Option<()> {
    let mut decoder = WebPDecoder::new(Cursor::new(bytes)).ok()?;
    if decoder.dimensions() != picture.size().map(|side| side as u32).into() {
        return None;
    }
    if decoder.has_alpha() {
        return decoder.read_image(picture.data_mut().as_flattened_mut()).ok();
    }
    let mut colours = vec![[0; 3]; picture.data().len()];
    decoder.read_image(colours.as_flattened_mut()).ok()?;
    for (pixel, [r, g, b]) in picture.data_mut().iter_mut().zip(colours) {
        *pixel = [r, g, b, u8::MAX];
    }
    Some(())
}

/// A JPEG or WebP of this size; `None` if it is anything else.
pub fn picture(bytes: &[u8], [width, height]: [usize; 2]) -> Option<Image> {
    let mut picture = Image::new(width, height, [0; 4]);
    let decode = if bytes.starts_with(&[0xff, 0xd8]) { jpeg } else { webp };
    decode(bytes, &mut picture).map(|()| picture)
}
