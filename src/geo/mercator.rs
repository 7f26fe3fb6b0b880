//! The Web Mercator tile grid that web maps share.

use super::{Affine, Crs, Georeference};

/// The length of the equator in Web Mercator metres.
const EQUATOR: f64 = 2.0 * std::f64::consts::PI * 6_378_137.0;

/// The whole world as one raster of `side` pixels.
pub fn world(side: f64) -> Georeference {
    let pixel = EQUATOR / side;
    let transform = Affine([pixel, 0.0, -EQUATOR / 2.0, 0.0, -pixel, EQUATOR / 2.0]);
    Georeference { transform, crs: Crs::from_epsg(3857) }
}

/// The longitude and latitude of a point of the world as a unit square.
pub fn to_degrees([x, y]: [f64; 2]) -> [f64; 2] {
    [360.0 * x - 180.0, (std::f64::consts::PI * (1.0 - 2.0 * y)).sinh().atan().to_degrees()]
}
