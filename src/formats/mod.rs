//! Reading and writing files. One reader serves imagery and keyframes, and goes by content.

pub mod animation;
pub mod atomic;
mod avif;
mod bands;
pub mod bare_jpeg;
mod boxes;
mod camera;
pub mod class_raster;
pub mod class_table;
pub mod cog;
mod colour_profile;
pub mod convert;
pub mod fonts;
mod geotiff_tags;
mod hdr;
mod heic;
mod heif;
mod jpeg;
mod jpeg2000;
pub mod mosaic;
pub mod no_data;
mod photo;
mod placement;
pub mod polygons;
mod samples;
mod series;
pub mod sidecars;
mod simple;
pub mod stack;
#[cfg(test)]
pub mod tests;
pub mod text;
mod tiff_codecs;
mod tiff_file;
mod tiff_photo;
mod tiff_windows;
mod tile_store;
pub mod vectors;
pub mod world_file;
pub mod write;
mod xmp;

pub use bands::usual_bands;
pub use camera::Camera;
pub use photo::{
    Facts, IMAGE_ENDINGS, MAX_PIXELS, Photo, Reading, check_extent, is_image, is_tiff, read_facts,
    read_photo, read_photo_as, refuse_raw,
};
pub use tiff_windows::TiffWindows;

/// A path's ending in lower case, which chooses the format of a file to be written.
pub fn ending(path: &std::path::Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A path's name without its ending.
fn stem(path: &std::path::Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
