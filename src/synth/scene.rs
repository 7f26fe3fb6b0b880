//! Everything that the synthesized pixels depend on.

use super::photos::Surface;
use super::terrain::Terrain;
use crate::geo::Metres;

#[derive(Clone)]
pub struct Scene {
    pub terrain: Terrain,
    /// Of an imagery pixel.
    pub scale: Metres,
    /// A class that has none is kept as it is.
    pub surfaces: Vec<Surface>,
}
