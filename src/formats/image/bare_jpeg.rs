//! A JPEG without its metadata, and without being compressed again.

use img_parts::jpeg::{Jpeg, JpegSegment, markers};
use img_parts::{Bytes, ImageEXIF};

use super::write;
use crate::formats::metadata::camera;

fn is_metadata(marker: u8) -> bool {
    (markers::APP0..=markers::APP15).contains(&marker) || marker == markers::COM
}

/// The colour profile and Adobe's note on the colour space are part of the picture.
fn is_needed(segment: &JpegSegment) -> bool {
    match segment.marker() {
        markers::APP2 => segment.contents().starts_with(b"ICC_PROFILE\0"),
        markers::APP14 => segment.contents().starts_with(b"Adobe") && segment.contents().len() == 12,
        marker => !is_metadata(marker),
    }
}

/// The same picture, with only its orientation and colour profile. What follows its end, such as a
/// phone's second picture or film clip, goes too. `None` if it is no JPEG, or an unusual one.
pub fn strip(bytes: Vec<u8>) -> Option<Vec<u8>> {
    let mut jpeg = Jpeg::from_bytes(bytes.into()).ok()?;
    let exif = jpeg.exif().and_then(|block| camera::parse_exif(&block));
    let orientation = exif.and_then(|exif| {
        exif.get_field(exif::Tag::Orientation, exif::In::PRIMARY)?.value.get_uint(0).filter(|&turn| turn > 1)
    });
    jpeg.segments_mut().retain(is_needed);
    if let Some(orientation) = orientation {
        let block = write::exif_block(exif::Tag::Orientation, exif::Value::Short(vec![orientation as u16]));
        let contents = Bytes::from([b"Exif\0\0", &block[..]].concat());
        jpeg.segments_mut().insert(0, JpegSegment::new_with_contents(markers::APP1, contents));
    }
    let scans = jpeg.segments_mut().pop().filter(JpegSegment::has_entropy)?.encoder().bytes();
    // Within compressed data, 0xff is never followed by anything but a marker or zero.
    let end = scans.windows(2).position(|pair| pair == [0xff, markers::EOI])?;
    if scans[..end].windows(2).any(|pair| pair[0] == 0xff && is_metadata(pair[1])) {
        return None;
    }
    let head = jpeg.segments().iter().flat_map(|segment| segment.clone().encoder().bytes());
    Some([0xff, markers::SOI].into_iter().chain(head).chain(scans.slice(..end + 2)).collect())
}
