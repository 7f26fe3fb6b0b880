//! Parent level + labels + texture pyramids -> child level; metatiles and their cache.
//!
//! Imports run one way. From the bottom: `tile`, `tuning`, `frame`, `imagery`, `sensor`, `upscale`, `base_layer`,
//! `deblur`, `heading`, `photos`, `scene`, `styles`, the two methods `live` and `paper`, `cache`, `metatiles`,
//! `engine`, `survey`.

mod base_layer;
mod cache;
mod deblur;
mod display;
mod engine;
mod frame;
mod heading;
mod imagery;
mod live;
mod memo;
mod metatiles;
mod paper;
mod photos;
mod scene;
mod sensor;
mod styles;
mod survey;
#[cfg(test)]
mod tests;
mod tile;
mod tuning;
mod upscale;

pub use base_layer::BaseLayer;
pub use cache::Budget;
pub use display::{DisplayMode, photo_colour};
pub use engine::{DEFAULT_CACHE_BYTES, Engine, Method};
pub use frame::{Frame, Origin};
pub use imagery::{ImagerySource, InMemory};
pub use live::UPSCALED_LEVEL;
pub use photos::{
    LARGEST_SIDE, LazySample, LevelPlan, MIN_SIDE, Pyramid, Role, Sample, Service, Style, Surface,
    USABLE_SIDE, check_usable,
};
pub use scene::Scene;
pub use sensor::Sensor;
pub use survey::{Survey, Trace};
pub use tile::{TILE, TileId, metatile_window, whole_metatiles};
pub use tuning::{Pass, Tuning};
pub use upscale::{UPSCALE_RIM, UPSCALE_SIDE, UPSCALE_ZOOM, UPSCALED_SIDE, Upscale};

/// Changes whenever the pixels that a project gets do, since tests hold it to the hashes of some renders: its first
/// half in `tests/cli/pinned.rs`, and its second in `synth/tests/upscaled.rs`.
pub const REVISION: &str = "c9578af5-218d027d";
