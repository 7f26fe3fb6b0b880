//! How strongly a piece of photo is laid on the part of the parent that it was matched to.

use super::match_params::MatchParams;
use super::search::Match;
use crate::raster::colour::ramp;
use crate::synth::tuning::Pass;

/// Below this tint a colour is grey, and has no hue to go by.
const GREY: f32 = 0.07;
/// Contrasts, as ratios, are not told apart below this.
const FLAT: f32 = 0.01;
/// At a borrowed scale, a photo's specks of colour would pile up level on level into confetti.
const BORROWED_COLOUR: f32 = 0.3;

/// Why patches are being laid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Occasion {
    /// On the imagery.
    First,
    /// In place of another photo's.
    Handover,
    /// At a borrowed scale and for one level, over the last photo's, which they leave as they are.
    Borrowed,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Lighting {
    /// Follows the parent's roughness part of the way, so that a path through rough ground stays smooth.
    strength: f32,
    /// At a borrowed scale, the share of its contrast that the photo keeps.
    share: f32,
    /// The share of the photo's changes of hue that is kept.
    pub colourfulness: f32,
}

/// How many times the photo's contrast the parent has.
pub fn rougher(found: &Match) -> f32 {
    (found.parent.contrast + FLAT) / (found.photo.contrast + FLAT)
}

impl Lighting {
    /// At a `borrowed` scale, the photo keeps that share of its contrast.
    pub fn new(found: &Match, occasion: Occasion, borrowed: Option<f32>, params: MatchParams) -> Self {
        let MatchParams { soft, tuning, .. } = params;
        let strength = match occasion {
            _ if borrowed.is_some() || !tuning.runs(Pass::MatchContrast) => 1.0,
            Occasion::First => {
                // Only sharp imagery tells how rough the ground is at its finest. Cuts add a little grit.
                let grittier = (found.parent.grit + 0.2 * FLAT) / (found.photo.grit + 0.2 * FLAT);
                let sharp = (0.92 * grittier).clamp(0.35, 1.1);
                sharp + soft * (libm::powf(rougher(found), 0.4).clamp(0.6, 1.3) - sharp)
            }
            // A close photo of even ground has hardly any contrast when shrunk, and would leave its first levels soft.
            _ => rougher(found).sqrt().clamp(0.8, 1.1 + 0.5 * ramp(found.photo.contrast, 0.07, 0.02)),
        };
        // What is grey in a vivid photo must stay about grey under dull imagery, not overshoot into blue.
        // Their hues differ too, and what overshoots to one side shows as violet: so the share is squared.
        let dot = |a: [f32; 2], b: [f32; 2]| a[0] * b[0] + a[1] * b[1] + GREY * GREY;
        let as_vivid = dot(found.parent.tint, found.photo.tint) / dot(found.photo.tint, found.photo.tint);
        Self {
            strength,
            share: borrowed.unwrap_or(1.0),
            colourfulness: tuning.choose(
                Pass::MatchSaturation,
                (1.6 * as_vivid).clamp(0.3, 1.0).powi(2),
                1.0,
            ) * if borrowed.is_some() { BORROWED_COLOUR } else { 1.0 },
        }
    }

    /// One level down, where the parent says less of how rough it should be.
    pub fn deeper(self) -> Self {
        Self { strength: self.strength + 0.15 * (1.0 - self.strength), ..self }
    }

    pub fn gain(self) -> f32 {
        self.strength * self.share
    }
}
