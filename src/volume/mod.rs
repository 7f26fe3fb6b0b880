//! Zooming into volumes (Wang and Mueller 2004, section 4).
//!
//! `request` reads a box and its samples, and `octaves` doubles it level by level. `predictor` draws what follows from
//! the level above, `quilt` adds blocks of the sample's grain that `exemplar` finds, and `mend` redoes single voxels
//! along the borders that `classes` draws.

mod classes;
mod exemplar;
mod fit;
pub mod labels;
mod mend;
mod net;
mod octaves;
mod predictor;
mod quilt;
mod request;
mod sample;
mod source;
#[cfg(test)]
mod tests;
pub mod view;
mod zoomed;

pub use request::{MAX_LEVELS, VolumeZoom};
pub use zoomed::{NOT_EVIDENCE, ZoomedVolume};
