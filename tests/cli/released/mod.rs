//! What has been released keeps working: the library's items, and the program's flags and JSON keys.

mod api;
mod first;
mod second;

pub use first::{assert_has_keys, tile_json};
