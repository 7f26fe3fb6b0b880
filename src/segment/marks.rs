//! The shapes that people paint.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::raster::shapes::{self, Point};

/// A painted shape, in the pixels of the picture that it was painted on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Shape {
    /// Everything within `radius` of a line.
    Stroke {
        /// Half the brush's width.
        radius: f32,
        /// The line's corners.
        points: Vec<Point>,
    },
    /// The inside of an outline, less the holes that follow it.
    Area(Vec<Vec<Point>>),
    /// The inside of an object's outline. It labels its own pixels alone, and a class that has nothing but objects is
    /// never looked for elsewhere.
    Object(Vec<Point>),
}

impl Shape {
    /// Its outline and its holes. A stroke has none.
    pub(crate) fn rings(&self) -> &[Vec<Point>] {
        match self {
            Self::Stroke { .. } => &[],
            Self::Area(rings) => rings,
            Self::Object(outline) => std::slice::from_ref(outline),
        }
    }

    /// Calls `run` with each covered row and its columns.
    pub(crate) fn cover(&self, size: [usize; 2], run: impl FnMut(usize, Range<usize>)) {
        match self {
            Self::Stroke { radius, points } => shapes::stroke(points, *radius, size, run),
            Self::Area(_) | Self::Object(_) => shapes::polygon(self.rings(), size, run),
        }
    }

    pub(crate) fn is_finite(&self) -> bool {
        let sound = |value: &f32| value.abs() < 1e9;
        match self {
            Self::Stroke { radius, points } => sound(radius) && points.as_flattened().iter().all(sound),
            Self::Area(_) | Self::Object(_) => self.rings().iter().flatten().flatten().all(sound),
        }
    }
}
