//! Reading and writing files. One reader serves imagery and keyframes, and goes by content.

pub mod atomic;
mod camera;
pub mod class_raster;
pub mod class_table;
pub mod cog;
mod colour_profile;
pub mod fonts;
mod heif;
mod jpeg;
mod photo;
pub mod polygons;
mod samples;
mod simple;
#[cfg(test)]
pub mod tests;
pub mod text;
mod tiff_file;
mod tiff_photo;
pub mod world_file;
pub mod write;
mod xmp;

pub use camera::Camera;
pub use photo::{Facts, MAX_PIXELS, Photo, check_size, is_image, read_facts, read_photo};

/// A path's ending in lower case, which chooses the format of a file to be written.
pub fn ending(path: &std::path::Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
