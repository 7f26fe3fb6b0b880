//! Pixels: planes, colour, resampling, frequency bands, label maps and shapes.

pub mod bands;
pub mod bilateral;
mod block;
pub mod colour;
mod deferred;
pub mod filter;
pub mod hash;
mod label_map;
pub mod outline;
mod plane;
pub mod prefetch;
pub mod rank;
pub mod resample;
pub mod seam;
pub mod shapes;
pub mod texels;
mod turn;

pub use block::{BLOCK, Block};
pub use deferred::Refiner;
pub use label_map::LabelMap;
pub use plane::{Image, Plane, Rgba};
pub use turn::Turn;
