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
}

impl Shape {
    /// Calls `run` with each covered row and its columns.
    pub(crate) fn cover(&self, size: [usize; 2], run: impl FnMut(usize, Range<usize>)) {
        match self {
            Self::Stroke { radius, points } => shapes::stroke(points, *radius, size, run),
            Self::Area(rings) => shapes::polygon(rings, size, run),
        }
    }

    pub(crate) fn is_finite(&self) -> bool {
        let sound = |value: &f32| value.abs() < 1e9;
        match self {
            Self::Stroke { radius, points } => sound(radius) && points.as_flattened().iter().all(sound),
            Self::Area(rings) => rings.iter().flatten().flatten().all(sound),
        }
    }
}
