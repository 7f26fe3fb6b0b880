//! The map that Label and Explore share: its camera, its tiles and what is drawn over it.

mod camera;
mod furniture;
mod tiles;

pub use camera::{Camera, Spot};
pub use furniture::{hint, scale_bar, status};
pub use tiles::{Kind, TileSource, Tiles};

use super::widgets;
use crate::Job;
use crate::synth::{Engine, TileId};

pub struct Map {
    pub camera: Camera,
    pub tiles: Tiles,
}

impl Map {
    pub fn new(size: [usize; 2]) -> Self {
        Self { camera: Camera::new(size), tiles: Tiles::default() }
    }
}

impl TileSource {
    /// The real imagery, however far it is enlarged.
    pub fn imagery(engine: &Engine, kind: Kind) -> Self {
        let (engine, version) = (engine.clone(), engine.imagery().fingerprint());
        let make =
            move |id: TileId| Ok(widgets::to_egui(&engine.read(id.level, id.window(), &Job::new())?));
        Self::new(kind, version, 0, |_| None, make)
    }
}
