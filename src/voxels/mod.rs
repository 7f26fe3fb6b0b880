//! Three-dimensional arrays, for volumes and clips alike: their geometry, resampling and seam surfaces.

mod array;
mod cuboid;
pub mod resample;
pub mod seam;

pub use array::Voxels;
pub use cuboid::{Cuboid, FACES, Xyz, by_axis, count, describe, in_plane, minus, plus, positions};
