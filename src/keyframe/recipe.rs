//! A keyframe as it is saved: an untouched photo, and every setting that makes it usable.

use serde::{Deserialize, Serialize};

use super::Scale;
use crate::geo::Metres;
use crate::segment::Shape;

/// Whom a picture is by, and on what terms it may be used.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Credit {
    /// Who made it.
    pub author: String,
    /// Its licence.
    pub licence: String,
    /// Where it came from.
    pub source: String,
}

impl Credit {
    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl std::fmt::Display for Credit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let parts = [&self.author, &self.licence, &self.source].into_iter().filter(|part| !part.is_empty());
        f.write_str(&parts.map(String::as_str).collect::<Vec<_>>().join(", "))
    }
}

/// A rectangle on the ground as an oblique photo shows it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rectangle {
    /// In photo pixels, clockwise from the rectangle's top left.
    pub corners: [[f64; 2]; 4],
    /// Its width and depth on the ground.
    pub size: [Metres; 2],
    /// Radial lens correction: above 0 straightens barrel distortion, below 0 pincushion.
    #[serde(default)]
    pub lens: f64,
    /// Whether to keep the near part's sharpness, and synthesize what the far part lacks.
    #[serde(default)]
    pub fill: bool,
    /// The size of the result's pixels, if it is not to follow from the photo's sharpness.
    #[serde(default)]
    pub meters_per_pixel: Option<Metres>,
}

/// Which part of a photo is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Framing {
    /// All of it.
    #[default]
    Whole,
    /// A rectangle of the photo, turned about its centre.
    Crop {
        /// Left, top, width and height in photo pixels, before turning.
        rect: [f32; 4],
        /// Clockwise.
        degrees: f32,
    },
    /// A rectangle of the ground, seen again from straight above.
    Rectified(Rectangle),
}

/// What a keyframe is a picture of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Shows {
    /// Its class's ground.
    #[default]
    Ground,
    /// Whole objects, marked `inside`, on a background marked `outside`.
    Objects,
    /// The border of its class, marked `inside`, with the class of this id, marked `outside`.
    BorderWith(u8),
}

/// A ground photo and its settings. Make one with [`Project::import_photo`](crate::Project::import_photo).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
#[doc(alias = "Exemplar")]
pub struct Keyframe {
    /// What it is called.
    pub name: String,
    /// The original photo, relative to the project or library.
    pub file: String,
    /// Of the original photo. A rectified keyframe takes its scale from its rectangle instead.
    pub scale: Scale,
    /// Whom the photo is by.
    #[serde(default, skip_serializing_if = "is_default")]
    pub credit: Credit,
    /// Which part is used.
    #[serde(default, skip_serializing_if = "is_default")]
    pub framing: Framing,
    /// Parts of the original photo that are never sampled.
    #[serde(default, skip_serializing_if = "is_default")]
    pub painted_out: Vec<Shape>,
    /// Whether uneven light and vignetting are taken out.
    #[serde(default, skip_serializing_if = "is_default")]
    pub even_light: bool,
    /// Whether the photo has a direction, as ripples do, and must not be turned or flipped.
    #[serde(default, skip_serializing_if = "is_default")]
    #[doc(alias = "directional")]
    pub grain: bool,
    /// The size in pixels that it is grown to.
    #[serde(default, skip_serializing_if = "is_default")]
    pub grown: Option<[u32; 2]>,
    /// What it is a picture of.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shows: Shows,
    /// Strokes on the objects or on this class's side, in pixels of the prepared keyframe.
    #[serde(default, skip_serializing_if = "is_default")]
    pub inside: Vec<Shape>,
    /// Strokes on the background or on the other class's side.
    #[serde(default, skip_serializing_if = "is_default")]
    pub outside: Vec<Shape>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Keyframe {
    pub(crate) fn new(name: String, file: String, scale: Scale) -> Self {
        Self {
            name,
            file,
            scale,
            credit: Credit::default(),
            framing: Framing::Whole,
            painted_out: Vec::new(),
            even_light: false,
            grain: false,
            grown: None,
            shows: Shows::Ground,
            inside: Vec::new(),
            outside: Vec::new(),
        }
    }

    pub(crate) fn has_object(&self) -> bool {
        [&self.painted_out, &self.inside, &self.outside]
            .into_iter()
            .flatten()
            .any(|own| matches!(own, Shape::Object(_)))
    }

    /// What is wrong with these settings, whatever the photo.
    pub(crate) fn fault(&self) -> Option<&'static str> {
        let framed = match self.framing {
            Framing::Whole => true,
            Framing::Crop { rect, degrees } => rect.iter().chain([&degrees]).all(|v| v.abs() < 1e6),
            Framing::Rectified(r) => {
                r.corners.as_flattened().iter().all(|v| v.abs() < 1e7) && r.lens.is_finite()
            }
        };
        if !self.scale.meters_per_pixel.is_usable() {
            Some("a scale that is out of range")
        } else if !framed
            || ![&self.painted_out, &self.inside, &self.outside].into_iter().flatten().all(Shape::is_finite)
        {
            Some("a position that is out of range")
        } else {
            None
        }
    }
}
