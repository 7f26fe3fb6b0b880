//! Lengths, levels and where imagery lies on the Earth.

mod bounds;
mod crs;
mod georeference;
mod length;
mod level;
pub mod mercator;

pub use bounds::Bounds;
pub use crs::{Crs, GeoKeys};
pub use georeference::{Affine, Georeference, nearest_turn};
pub use length::{Metres, format_area, format_bytes, parse_number};
pub use level::{MAX_LEVEL, Window, deepest_level, level_at};
