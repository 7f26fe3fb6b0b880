//! How one class of ground is to look.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::sample::LazySample;
use crate::raster::hash::fingerprint;

/// How a class's detail is put together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Style {
    /// Irregular patches: grass, sand, gravel, water, tree crowns.
    #[default]
    Natural,
    /// Large patches that keep rows unbroken: paving, slates, crops, ripples.
    Structured,
    /// Whole marked objects over a natural background: trees, bushes, boulders.
    Objects,
}

#[derive(Clone)]
pub struct Surface {
    pub class: u8,
    pub style: Style,
    /// A gain on the synthesized detail.
    pub detail: f32,
    /// The direction of a structured class's rows, in degrees clockwise from east.
    pub direction: Option<f32>,
    /// In the order of the class's keyframes; `None` for one that is known to be unreadable.
    pub samples: Vec<Option<Arc<LazySample>>>,
}

impl Surface {
    /// Whether anything is painted over its natural patches.
    pub(in crate::synth) fn is_styled(&self) -> bool {
        self.style != Style::Natural || self.samples.iter().flatten().any(|sample| sample.is_border)
    }

    /// Changes whenever the class's pyramid would.
    pub(in crate::synth) fn pyramid_key(&self) -> u64 {
        let keys: Vec<_> = self.samples.iter().map(|sample| Some(sample.as_ref()?.key)).collect();
        fingerprint(&(self.style, keys))
    }

    /// Changes whenever the class's pixels would.
    pub(in crate::synth) fn key(&self) -> u64 {
        let direction = self.direction.map(f32::to_bits);
        fingerprint(&(self.class, self.pyramid_key(), self.detail.to_bits(), direction))
    }
}
