//! Which features are kept of a shapefile or a GeoPackage, which may cover a whole country.

use super::drawing::{Shape, Space, bounds_of};
use crate::geo::Bounds;

/// Enough features to show a layer's fields, and all that most files have.
pub const FIRST_FEATURES: usize = 20_000;

#[derive(Clone, Copy)]
pub enum Part<'a> {
    /// The first features of each layer.
    Start,
    /// Those that meet one of the boxes that are given for their layer's coordinates.
    Within(&'a dyn Fn(&Space) -> Vec<Bounds>),
}

/// A [`Part`] of one layer.
pub struct Sieve {
    pub boxes: Option<Vec<Bounds>>,
}

impl Sieve {
    pub fn new(part: Part, space: &Space) -> Self {
        Self { boxes: if let Part::Within(boxes) = part { Some(boxes(space)) } else { None } }
    }

    /// Whether reading stops once this many features have been kept.
    pub fn ends_at(&self, count: usize) -> bool {
        self.boxes.is_none() && count >= FIRST_FEATURES
    }

    pub fn keeps(&self, shapes: &[Shape]) -> bool {
        let own = bounds_of(shapes);
        !shapes.is_empty() && self.boxes.as_ref().is_none_or(|all| all.iter().any(|one| one.meets(own, 0.0)))
    }
}
