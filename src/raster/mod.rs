//! Pixels: planes, colour, resampling, frequency bands, label maps and shapes.

pub mod bands;
pub mod colour;
pub mod filter;
pub mod hash;
mod label_map;
pub mod outline;
mod plane;
pub mod resample;
pub mod seam;
pub mod shapes;
mod turn;

pub use label_map::{BLOCK, Block, LabelMap};
pub use plane::{Image, Plane, Rgba};
pub use turn::Turn;
