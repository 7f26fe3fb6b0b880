//! Lengths, levels and windows.

mod bounds;
mod length;
mod level;

pub use bounds::Bounds;
pub use length::{Metres, format_area, format_bytes, parse_number};
pub use level::{MAX_LEVEL, Window, deepest_level, level_at};
