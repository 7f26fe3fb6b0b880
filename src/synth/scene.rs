//! Everything that the synthesized pixels depend on.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::geo::Metres;
use crate::raster::hash::fingerprint;
use crate::raster::{Image, LabelMap, Plane};

/// How a class's detail is put together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Style {
    /// Small irregular patches: grass, sand, gravel, water.
    #[default]
    Natural,
    /// Large patches that keep rows unbroken: paving, slates, crops, ripples.
    Structured,
    /// Whole marked objects over a natural background: trees, bushes, boulders.
    Objects,
}

/// What a keyframe shows.
#[derive(Clone, Debug)]
pub enum Role {
    Ground,
    /// Ground with whole objects on it, where the mask is set.
    Objects(Plane<bool>),
    /// The border with another class; the mask, once it is marked, is set on this class's side.
    Transition {
        other: u8,
        own_side: Option<Plane<bool>>,
    },
}

/// A keyframe that is ready for use: seen from straight above, at a known scale.
#[derive(Debug)]
pub struct Sample {
    /// Changes whenever anything else here does.
    pub key: u64,
    /// Transparent pixels are never copied.
    pub pixels: Image,
    pub scale: Metres,
    /// Whether it must not be turned or flipped.
    pub grain: bool,
    pub role: Role,
}

/// One class's look.
#[derive(Clone, Debug)]
pub struct Material {
    pub class: u8,
    pub style: Style,
    /// A gain on the synthesized detail.
    pub detail: f32,
    /// The direction of a structured class's rows, in degrees clockwise from east.
    pub direction: Option<f32>,
    /// In the order of the class's keyframes; `None` for one that could not be read.
    pub samples: Vec<Option<Arc<Sample>>>,
}

impl Material {
    pub(super) fn key(&self) -> u64 {
        let samples: Vec<_> =
            self.samples.iter().map(|sample| sample.as_ref().map(|sample| sample.key)).collect();
        fingerprint(&(
            self.class,
            self.style,
            self.detail.to_bits(),
            self.direction.map(f32::to_bits),
            samples,
        ))
    }
}

#[derive(Clone, Debug)]
pub struct Scene {
    pub imagery: Arc<Image>,
    pub labels: Arc<LabelMap>,
    pub scale: Metres,
    pub materials: Vec<Material>,
    pub seed: u64,
}
