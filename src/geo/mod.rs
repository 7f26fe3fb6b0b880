//! Where imagery lies on the Earth. Lengths and levels come from the core.

mod crs;
mod georeference;
pub mod mercator;

pub use crs::{Crs, GeoKeys};
pub use georeference::{Affine, Georeference, nearest_turn};
pub use keyscale_core::geo::*;
