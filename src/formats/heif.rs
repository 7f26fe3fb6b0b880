//! The metadata in the container that HEIC and AVIF share.

use super::camera;
use super::photo::Stored;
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

/// For a picture that is upright already.
pub fn stored(bytes: &[u8], size: [usize; 2], pixels: Option<Image>) -> Stored {
    let stored = Stored::of_camera(size, camera::exif_in_container(bytes).as_ref(), xmp(bytes).as_deref());
    Stored { pixels, orientation: 0, ..stored }
}
