//! How the parent is looked at when patches are laid on it.

use super::layout::{LARGEST_CELL, LARGEST_FIRST_CELL};
use crate::raster::colour::ramp;
use crate::synth::tuning::{Pass, Tuning};

/// Even the sharpest imagery is taken to be this soft, so that a photo's pixel grid is not matched to its own.
const SHARPEST: f32 = 0.35;
/// A photo is at least this many cells wide, or its patches would all look the same.
const CELLS_ACROSS: f32 = 3.5;

/// How many pieces are compared for one patch, and in how many turns. More match better, and repeat more.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub pieces: usize,
    pub turns: usize,
    /// The most pieces that are listed to choose from. More would hardly match better.
    pub places: usize,
    /// They are divided into this many parts each way, and so many cells each way choose from different parts.
    pub parts: usize,
}

impl Effort {
    /// Takes any piece.
    const fn least(self) -> Self {
        Self { pieces: 1, turns: 1, ..self }
    }
}

/// All lengths are in parent pixels, and blurs are standard deviations.
#[derive(Clone, Copy, Debug)]
pub struct MatchParams {
    /// From one patch to the next.
    pub cell: usize,
    /// The blur through which a photo is compared with the parent.
    pub blur: f32,
    /// What is finer than these blurs is taken from the photo: of brightness, and of hue.
    pub split: f32,
    pub hue_split: f32,
    /// What this blur shows of the photo's share is taken out again, so that the imagery stays true.
    pub relight: f32,
    /// From 0 on sharp imagery, or on none, to 1 on soft.
    pub soft: f32,
    pub effort: Effort,
    pub tuning: Tuning,
}

impl MatchParams {
    /// For patches that take over from those of another photo, whose finest octaves they replace.
    pub const HANDOVER: Self = Self {
        cell: LARGEST_CELL,
        blur: 0.6,
        split: 2.0,
        hue_split: 3.0,
        relight: 0.0,
        soft: 0.0,
        // What these are matched to is on its way out, and a leaf that stands twice is soon seen.
        effort: Effort { pieces: 24, turns: 2, places: 512, parts: 4 },
        tuning: Tuning::ALL,
    };

    /// For patches at a borrowed scale. Any piece will do.
    pub const BORROWED: Self = Self { effort: Self::HANDOVER.effort.least(), ..Self::HANDOVER };

    /// For patches on the imagery. The softer it is, the more of it a patch must cover to be told apart.
    pub fn of_imagery(softness: f32) -> Self {
        let blur = softness.max(SHARPEST);
        let cell = ((2.6 + 5.8 * blur).round() as usize).min(LARGEST_FIRST_CELL);
        Self {
            cell,
            blur: 1.15 * blur,
            split: 0.85 + 1.8 * softness,
            hue_split: (4.0 * softness).max(0.8),
            // Any wider, it would reach past the halo.
            relight: (0.92 * softness).clamp(SHARPEST, 1.2),
            soft: ramp(softness, 0.05, 0.3),
            effort: Effort { pieces: 16 * cell * cell + 112, turns: 8, places: 2048, parts: 2 },
            tuning: Tuning::ALL,
        }
    }

    /// For a photo of this narrowest side.
    pub fn fitted(self, narrowest: usize) -> Self {
        Self { cell: self.cell.min((narrowest as f32 / CELLS_ACROSS) as usize).max(2), ..self }
    }

    pub fn tuned(self, tuning: Tuning) -> Self {
        Self { effort: tuning.choose(Pass::Search, self.effort, self.effort.least()), tuning, ..self }
    }

    /// The same for two of them only if they make the same exemplar.
    pub fn key(self) -> impl std::hash::Hash {
        let blurs = [self.blur, self.split, self.hue_split].map(f32::to_bits);
        (self.cell, blurs, self.effort.places, self.effort.parts, self.tuning)
    }
}
