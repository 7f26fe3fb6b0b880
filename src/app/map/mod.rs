//! The map that Label and Explore share: its camera, its tiles and what is drawn over it.

mod camera;
mod furniture;
mod tiles;

pub use camera::{Camera, Spot};
pub use furniture::{hint, scale_bar, status};
pub use tiles::{Kind, Layer, Tiles};

use super::widgets;
use crate::synth::Engine;

pub struct Map {
    pub camera: Camera,
    pub tiles: Tiles,
}

impl Map {
    pub fn new(size: [usize; 2]) -> Self {
        Self { camera: Camera::new(size), tiles: Tiles::default() }
    }
}

impl Layer {
    /// The real imagery, however far it is enlarged.
    pub fn imagery(engine: &Engine, kind: Kind) -> Self {
        let (engine, version) = (engine.clone(), std::sync::Arc::as_ptr(&engine.scene().imagery) as u64);
        Self::new(kind, version, 0, |_| None, move |id| widgets::to_egui(&engine.read(id.level, id.window())))
    }
}
