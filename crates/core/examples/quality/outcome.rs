//! A trial with every pass on, and its scores.

use anyhow::Result;
use keyscale_core::Image;
use keyscale_core::synth::Tuning;

use crate::scores::{Scores, Truth};
use crate::trial::{Picture, Setup, Trial};

pub struct Outcome<'a> {
    pub picture: &'a Picture,
    pub setup: Setup,
    pub trial: Trial,
    pub truth: Truth,
    pub pixels: Image,
    pub scores: Scores,
}

impl<'a> Outcome<'a> {
    pub fn new(picture: &'a Picture, setup: Setup) -> Result<Self> {
        let (trial, truth) = (picture.trial(setup)?, Truth::new(&picture.truth));
        let pixels = trial.synthesize(Tuning::ALL, 0)?;
        Ok(Self { picture, setup, scores: truth.score(&pixels), trial, truth, pixels })
    }
}
