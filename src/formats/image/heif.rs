//! The metadata in the container that HEIC and AVIF share.

use gamut_isobmff::IsoBmffImage;

use crate::formats::decode::facts::Stored;
use crate::formats::metadata::camera;
use crate::raster::Image;

/// The XMP of the picture itself, rather than that of a gain map or a depth map.
fn xmp(file: &IsoBmffImage) -> Option<&[u8]> {
    let is_wanted = |item: &&gamut_isobmff::Item| {
        let mut subjects = item.references.iter().flat_map(|reference| &reference.to_item_ids);
        item.content_type.as_deref() == Some("application/rdf+xml")
            && (item.references.is_empty() || subjects.any(|&id| id == file.primary_item_id))
    };
    file.items.iter().find(is_wanted).map(|item| &item.payload[..])
}

/// For a picture that is upright already.
pub fn stored(bytes: &[u8], file: Option<&IsoBmffImage>, size: [usize; 2], pixels: Option<Image>) -> Stored {
    let stored = Stored::of_camera(size, camera::exif_in_container(bytes).as_ref(), file.and_then(xmp));
    Stored { pixels, orientation: 0, ..stored }
}
