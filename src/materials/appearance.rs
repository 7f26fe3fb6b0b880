//! How a class looks from the air, and what can be told from that.

use super::land_cover::LandCover;
use crate::raster::colour::{Colour, luma};

/// Ground is green if its green exceeds its other channels by this share of its light, in sum.
const GREEN: f32 = 0.22;
/// Green ground with this much relief is tree crowns. Rough grass and weeds have up to about 0.06.
const CROWNS: f32 = 0.066;
/// Green ground that is lighter than this is no crown and no water.
const LIGHT: f32 = 120.0;
/// Nor is it water if its blue is less than this share of its green.
const LEAFY: f32 = 0.7;

/// Hue counts for more than brightness, which differs between any two cameras. Haze washes out
/// a view from the air, so saturation is compared by its root.
pub fn tint(colour: Colour) -> Colour {
    let light = luma(colour) + 10.0;
    let red = (colour[0] - colour[1]) / light;
    let blue = (colour[2] - colour[1]) / light;
    let scale = 100.0 / red.hypot(blue).max(0.05).sqrt();
    [0.25 * light, red * scale, blue * scale]
}

/// A class as the imagery shows it, cleared of haze.
pub struct ClassAppearance {
    pub colour: Colour,
    pub roughness: f32,
    /// `None` if the imagery has no scale.
    pub relief: Option<f32>,
    pub softness: f32,
}

impl ClassAppearance {
    pub fn is_green(&self) -> bool {
        let [red, green, blue] = self.colour;
        2.0 * green - red - blue > GREEN * luma(self.colour) && green > 0.95 * red
    }

    /// What it is, for a class whose name does not say. Only greenery can be told from the air: water,
    /// asphalt and soil all pass for one another. Weeds can be as rough as trees, but only crowns and
    /// their shadows are metres wide.
    pub fn cover(&self) -> Option<LandCover> {
        let [_, green, blue] = self.colour;
        let light = luma(self.colour);
        if !self.is_green() {
            None
        } else if light < LIGHT && self.relief? > CROWNS {
            Some(LandCover::Trees)
        } else {
            (light >= LIGHT || blue < LEAFY * green).then_some(LandCover::Grass)
        }
    }
}
