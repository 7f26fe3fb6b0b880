//! Parent level + labels + texture pyramids -> child level; plates and their cache.
//!
//! Imports run one way. From the bottom: `tile`, `frame`, `imagery`, `sensor`, `terrain`, `heading`,
//! `photos`, `scene`, `styles`, the two methods `live` and `paper`, `cache`, `plates`, `engine`, `survey`.

mod cache;
mod engine;
mod frame;
mod heading;
mod imagery;
mod live;
mod look;
mod memo;
mod paper;
mod photos;
mod plates;
mod scene;
mod sensor;
mod styles;
mod survey;
mod terrain;
#[cfg(test)]
mod tests;
mod tile;

pub use engine::{DEFAULT_CACHE_BYTES, Engine, Method};
pub use frame::{Frame, Origin};
pub use imagery::{ImagerySource, InMemory};
pub use look::{Look, photo_colour};
pub use photos::{LARGEST_SIDE, LazySample, Role, Rung, Sample, Service, Style, Surface, USABLE_SIDE};
pub use scene::Scene;
pub use sensor::Sensor;
pub use survey::{Survey, Trace};
pub use terrain::Terrain;
pub use tile::{TILE, TileId, whole_plates};
