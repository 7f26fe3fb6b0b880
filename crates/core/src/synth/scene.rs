//! Everything that the synthesized pixels depend on.

use super::base_layer::BaseLayer;
use super::photos::Surface;
use crate::geo::Metres;

#[derive(Clone)]
pub struct Scene {
    pub base_layer: BaseLayer,
    /// Of an imagery pixel.
    pub scale: Metres,
    /// A class that has none is kept as it is.
    pub surfaces: Vec<Surface>,
}
