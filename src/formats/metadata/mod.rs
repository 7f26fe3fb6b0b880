//! EXIF and XMP.

pub mod camera;
pub mod xmp;
