//! Parent level + labels + texture pyramids -> child level; tiles and their cache.

mod cache;
mod chain;
mod engine;
mod exemplar;
mod frame;
mod index;
mod live;
mod paper;
mod pyramid;
mod scene;
mod styles;
mod survey;
#[cfg(test)]
mod tests;
mod tile;
mod views;

pub use engine::{DEFAULT_CACHE_BYTES, Engine, Method};
pub use frame::{Frame, Origin};
pub use pyramid::{Rung, Service};
pub use scene::{Material, Role, Sample, Scene, Style};
pub use survey::{Survey, Trace};
pub use tile::{TILE, TileId};
pub use views::{View, photo_colour};
