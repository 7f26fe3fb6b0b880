//! The map that Label and Explore share: its camera, its tiles and what is drawn over it.

mod camera;
mod furniture;
pub mod gesture;
mod sources;
mod tiles;

pub use camera::{Camera, Spot};
pub use furniture::{depth_status, hint, scale_bar, shown_level, status, upscaling};
pub use tiles::{Kind, TileSource, Tiles};

pub struct Map {
    pub camera: Camera,
    pub tiles: Tiles,
}

impl Map {
    pub fn new(size: [usize; 2]) -> Self {
        Self { camera: Camera::new(size), tiles: Tiles::default() }
    }
}
