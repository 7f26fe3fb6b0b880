use super::engine::Engine;
use super::frame::Origin;
use crate::raster::Plane;
use crate::raster::bands::Field;
pub const REACH: i64 = 48;
#[derive(Default)]
pub struct Stylist;
pub struct Canvas { pub level: u32, pub corner: [i64; 2], pub pixels: Field, pub labels: Plane<u8>, pub origins: Option<Plane<Option<Origin>>> }
pub fn paint(_: &Engine, _: &[u8], _: &mut Canvas) {}
