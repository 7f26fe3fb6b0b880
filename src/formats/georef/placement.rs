//! What one source says of a raster's place. Several may each know a part of it.

use crate::geo::{Affine, Crs, Georeference};

#[derive(Clone, Debug, Default)]
pub struct Placement {
    pub transform: Option<Affine>,
    pub crs: Option<Crs>,
    /// How many pixels the worst control point lies from where the transform puts it.
    pub misfit: f64,
}

impl Placement {
    pub fn new(transform: Option<Affine>, crs: Option<Crs>) -> Self {
        Self { transform: transform.filter(|transform| transform.is_usable()), crs, misfit: 0.0 }
    }

    /// From ground control points, each a pixel and its place on the map.
    pub fn fitted(points: &[[[f64; 2]; 2]], crs: Option<Crs>) -> Self {
        let mut placement = Self::new(Affine::fitted(points), crs);
        if let Some(back) = placement.transform.map(Affine::inverse) {
            let off =
                |&[[x, y], place]: &[[f64; 2]; 2]| (back.apply(place)[0] - x).hypot(back.apply(place)[1] - y);
            placement.misfit = points.iter().map(off).fold(0.0, f64::max);
        }
        placement
    }

    /// With what this lacks taken from another.
    pub fn or(self, other: Self) -> Self {
        let misfit = if self.transform.is_some() { self.misfit } else { other.misfit };
        Self { transform: self.transform.or(other.transform), crs: self.crs.or(other.crs), misfit }
    }

    pub fn georeference(self) -> Option<Georeference> {
        Some(Georeference { transform: self.transform?, crs: self.crs })
    }
}
