//! Reading and writing files. One reader serves imagery and keyframes, and goes by content.
//!
//! Imports run one way. From the bottom: the loose files; `georef`, `metadata`, `pixels`; `decode`; `tiff`;
//! `image`; and then `imagery`, the label files, `stack` and `animation`.

pub mod animation;
pub mod atomic;
pub mod class_raster;
pub mod class_table;
mod decode;
pub mod fonts;
pub mod georef;
pub mod image;
pub mod imagery;
mod metadata;
mod paths;
pub mod pixels;
pub mod stack;
pub mod stamp;
#[cfg(test)]
pub mod tests;
pub mod text;
mod text_stream;
pub mod tiff;
pub mod vectors;

pub use decode::checks::{MAX_PIXELS, check_extent};
pub use decode::facts::{Facts, Photo};
pub use decode::kind::{IMAGE_ENDINGS, is_image, is_tiff};
pub use image::read::{read_facts, read_photo, read_photo_as, refuse_raw};
#[cfg(test)]
pub use metadata::camera::Camera;
pub use paths::ending;
pub use pixels::bands::usual_bands;
pub use pixels::reading::Reading;
pub use tiff::windows::TiffWindows;
