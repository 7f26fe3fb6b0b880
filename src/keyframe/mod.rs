//! From a snapshot to a keyframe: its scale, rectifying, cleaning up and growing.

pub mod agreement;
mod cleanup;
mod fill;
pub mod grow;
mod mapping;
pub mod photo_file;
mod prepare;
mod recipe;
mod rectify;
mod sample;
mod scale;
#[cfg(test)]
mod tests;

pub use mapping::Mapping;
pub use recipe::{Credit, Framing, Keyframe, Rectangle, Shows};
pub use rectify::rectify;
pub(crate) use sample::Recent;
pub use scale::{Measure, Scale, ScaleSource, doubt as scale_doubt};
